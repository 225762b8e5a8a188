// Markers, and lines and zones.

function pinIcon({ mark, colour, ink }, style) {
  const body = element("span", `mark ${style}${mark.length > 2 ? " long" : ""}`);
  body.style.setProperty("--colour", colour);
  body.style.setProperty("--ink", ink);
  body.append(element("b", "", mark));
  // A pin stands on its site with its tip. Every other mark is centred on it.
  const box = style === "pin" ? { iconSize: [30, 36], iconAnchor: [15, 36], popupAnchor: [0, -34] } : { iconSize: [20, 20] };
  return L.divIcon({ html: body, className: "spot", ...box });
}

function pinMarker(pin, style) {
  const title = [pin.mark, pin.title].filter(Boolean).join(": ");
  const zIndexOffset = { pin: 2000, square: 1000, disc: 500, speck: 0 }[style];
  const marker = L.marker(pin.at, { icon: pinIcon(pin, style), title, zIndexOffset, riseOnHover: true, style });
  marker.on("add", () => (marker.getElement().dataset.mark = pin.mark));
  return marker.bindPopup(() => popupContent(pin.title, pin.lines), { maxWidth: 260 });
}

// Pins that would hide each other lean apart, each about its own tip.
function fanOut(map, markers) {
  const groups = [];
  for (const marker of markers.filter((each) => each.options.style === "pin" && map.hasLayer(each))) {
    const spot = map.latLngToLayerPoint(marker.getLatLng());
    const group = groups.find((each) => each.some((other) => other.spot.distanceTo(spot) < 24));
    (group ?? groups[groups.push([]) - 1]).push({ marker, spot });
  }
  for (const group of groups) {
    const lean = Math.min(70, 360 / group.length);
    group.sort((a, b) => a.spot.x - b.spot.x);
    group.forEach(({ marker }, order) => {
      marker.getElement().style.setProperty("--lean", `${(order - (group.length - 1) / 2) * lean}deg`);
    });
  }
}

function shapesLayer({ lines, colour, style }, grain) {
  const { first, count, places } = unpackLines(lines, grain);
  const parts = Array.from({ length: count }, (_, line) => places.slice(first[line], first[line + 1]));
  const common = { color: colour, interactive: false, className: style };
  return L.layerGroup(
    {
      area: () => [L.polygon(parts, { ...common, weight: 1, fillOpacity: 0.16 })],
      outline: () => [L.polygon(parts, { ...common, weight: 2, dashArray: "7 5", fill: false })],
      line: () => [L.polyline(parts, { ...common, weight: 2.5 })],
      route: () => [
        L.polyline(parts, { color: "#fff", interactive: false, weight: 9 }),
        L.polyline(parts, { ...common, weight: 5 }),
      ],
    }[style](),
  );
}
