// Markers, and lines and zones.

function pinIcon({ mark, colour, ink, label }, style) {
  const body = element("span", `mark ${style}${mark.length > 2 ? " long" : ""}`);
  body.style.setProperty("--colour", colour);
  body.style.setProperty("--ink", ink);
  body.append(element("b", "", mark));
  // A pin stands on its site with its tip. Every other mark is centred on it.
  const box = style === "pin" ? { iconSize: [30, 36], iconAnchor: [15, 36], popupAnchor: [0, -34] } : { iconSize: [20, 20] };
  const html = element("div", "");
  html.append(...(style === "name" ? [] : [body]), ...(label ? [element("span", `name by-${style}`, label)] : []));
  return L.divIcon({ html, className: "spot", ...box });
}

function pinMarker(pin, style) {
  const title = [pin.mark, pin.title].filter(Boolean).join(": ");
  const zIndexOffset = { pin: 2000, disc: 1500, square: 1000 }[style] ?? 0;
  // The Tab key stops only at marks that are few.
  const keyboard = zIndexOffset > 0;
  const marker = L.marker(pin.at, { icon: pinIcon(pin, style), title, zIndexOffset, keyboard, style });
  marker.on("add", () => (marker.getElement().dataset.mark = pin.mark));
  return marker.bindPopup(() => popupContent(pin.title, pin.lines), { maxWidth: 260 });
}

// A pin that would hide another leans aside about its own tip, by the first of these angles that frees it.
const LEANS = [0, 45, -45, 90, -90, 135, -135, 180];
const [HEAD_HEIGHT, HEAD_WIDTH] = [21, 29];

function fanOut(map, markers) {
  const heads = [];
  for (const marker of markers.filter((each) => each.options.style === "pin" && map.hasLayer(each))) {
    const tip = map.latLngToLayerPoint(marker.getLatLng());
    const near = heads.filter((head) => head.distanceTo(tip) < HEAD_HEIGHT + HEAD_WIDTH);
    const choices = LEANS.map((lean) => {
      const angle = (lean * Math.PI) / 180;
      const head = tip.add([HEAD_HEIGHT * Math.sin(angle), -HEAD_HEIGHT * Math.cos(angle)]);
      return { lean, head, room: Math.min(HEAD_WIDTH, ...near.map((other) => other.distanceTo(head))) };
    });
    const { lean, head } = choices.reduce((best, each) => (each.room > best.room ? each : best));
    heads.push(head);
    marker.getElement().style.setProperty("--lean", `${lean}deg`);
  }
}

// A name that would run off the map or meet a mark or another name moves to the left of its own mark, or else is hidden.
// The names of pins are placed first, and are never hidden. Those of areas come next, and may lie over small marks.
function arrangeNames(map) {
  const all = (selector) => [...map.getContainer().querySelectorAll(selector)];
  const frame = map.getContainer().getBoundingClientRect();
  const marks = all(".mark.pin, .mark.square, .mark.disc").map((mark) => ({ mark, box: mark.getBoundingClientRect() }));
  const taken = [];
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const name of [".by-pin", ".by-name", ".by-disc", ".name:not(.by-pin, .by-name, .by-disc)"].flatMap(all)) {
    const [ofPin, ofArea] = ["by-pin", "by-name"].map((kind) => name.classList.contains(kind));
    const inTheWay = marks.filter(({ mark }) => mark.parentNode !== name.parentNode && (!ofArea || mark.matches(".pin")));
    const fits = (leftward) => {
      name.classList.toggle("leftward", leftward);
      const box = name.getBoundingClientRect();
      return (leftward ? box.left > frame.left : box.right < frame.right) && ![...taken, ...inTheWay.map((each) => each.box)].some((other) => overlap(box, other));
    };
    const isShown = fits(false) || (!ofArea && fits(true)) || ofPin;
    name.classList.toggle("crowded", !isShown);
    if (isShown) taken.push(name.getBoundingClientRect());
  }
  const boxes = [...taken, ...marks.map(({ box }) => box)];
  return boxes.map((box) => L.bounds([box.left - frame.left, box.top - frame.top], [box.right - frame.left, box.bottom - frame.top]));
}

function areasLayer({ areas, colours, opacity, pins }, grain) {
  const weight = areas.length > 60 ? 0.4 : 1.5; // Hundreds of outlines would hide the colours.
  const polygons = areas.map((rings, index) => {
    const style = { color: "#fff", weight, fillColor: colours[index], fillOpacity: opacity, bubblingMouseEvents: false };
    const polygon = L.polygon(unpackPaths(rings, grain), style).on("add", () => polygon.bringToBack());
    return polygon.bindPopup(() => popupContent(pins[index].title, pins[index].lines));
  });
  const names = pins.filter((pin) => pin.label).map((pin) => L.marker(pin.at, { icon: pinIcon(pin, "name"), interactive: false, keyboard: false }));
  return L.layerGroup([...polygons, ...names]);
}

function shapesLayer({ lines, colour, style }, grain) {
  const parts = unpackPaths(lines, grain);
  const common = { color: colour, interactive: false, className: style };
  return L.layerGroup(
    {
      area: () => [L.polygon(parts, { ...common, weight: 1, fillOpacity: 0.16 })],
      plot: () => [L.polygon(parts, { ...common, weight: 1.5, fillOpacity: 0.55 })],
      outline: () => [L.polygon(parts, { ...common, weight: 1.5, dashArray: "6 4", fill: false })],
      thin: () => [L.polyline(parts, { ...common, weight: 0.8, opacity: 0.7 })],
      line: () => [L.polyline(parts, { ...common, weight: 2.5 })],
      route: () => [
        L.polyline(parts, { color: "#fff", interactive: false, weight: 9 }),
        L.polyline(parts, { ...common, weight: 5 }),
      ],
    }[style](),
  );
}
