// Put a scene on a Leaflet map, and tie it to the page's legend and tables.

// The parts of streets that have another colour than the rest of their street.
function readOverlay(map, { lines, classes, weights }, grain) {
  const { first, count, places } = unpackLines(lines, grain);
  return { first, count, ...projected(map, places), classes: unpack(classes), weights: unpack(weights) };
}

function readLayer(map, layer, grain) {
  if (layer.kind === "Tint") {
    const details = layer.details.map(([label, column]) => [label, unpackColumn(column)]);
    return { ...layer, classes: unpack(layer.classes), details, overlay: layer.overlay && readOverlay(map, layer.overlay, grain) };
  }
  if (layer.kind === "Dots") {
    const people = unpack(layer.people).map((steps) => steps * layer.step);
    return { ...layer, ...projected(map, unpackPlaces(layer.points, grain)), people };
  }
  if (layer.kind === "Shapes") return { ...layer, leaflet: shapesLayer(layer, grain) };
  if (layer.kind === "Areas") return { ...layer, leaflet: areasLayer(layer, grain) };
  const markers = layer.pins.map((pin) => pinMarker(pin, layer.style));
  return { ...layer, markers, leaflet: L.layerGroup(markers) };
}

function frame(map, data) {
  const bounds = L.latLngBounds(data.bounds);
  const options = { paddingTopLeft: [16, 40], paddingBottomRight: [16, 14], animate: false };
  map.invalidateSize({ animate: false });
  // Set directly, because setMinZoom would start an animated zoom of its own.
  Object.assign(map.options, { minZoom: -30, maxZoom: data.earth ? 20 : 30 });
  map.fitBounds(bounds, options);
  map.setMinZoom(map.getZoom() - 3);
  if (!data.earth) map.setMaxZoom(map.getZoom() + 10);
}

function addControls(map, data) {
  L.control.scale({ metric: !data.imperial, imperial: data.imperial, position: "bottomleft" }).addTo(map);
  const button = element("button", "whole", "Whole map");
  L.DomEvent.disableClickPropagation(button).on(button, "click", () => frame(map, data));
  Object.assign(L.control({ position: "topright" }), { onAdd: () => button }).addTo(map);
  if (data.tiles) L.tileLayer(data.tiles, { maxZoom: 20, maxNativeZoom: data.tilesMaxZoom, opacity: 0.7 }).addTo(map);
}

// On a page that scrolls, the wheel and a finger belong to the page until the map has been clicked.
function yieldToScrolling(map) {
  const hold = (active) => {
    const scrolls = document.documentElement.scrollHeight > innerHeight + 1;
    const state = active || !scrolls ? "enable" : "disable";
    map.scrollWheelZoom[state]();
    if (matchMedia("(pointer: coarse)").matches) map.dragging[state]();
  };
  map.on("click zoomstart", () => hold(true)).on("blur", () => hold(false));
  hold(false);
}

function connectLegend(layers, refresh) {
  const boxes = new Map(layers.map((layer) => [layer, document.querySelector(`input[name="${layer.name}"]`)]));
  const exclusive = (layer) => layer.kind === "Areas" || (layer.kind === "Tint" && !layer.halo);
  for (const [layer, box] of boxes) {
    if (!box) continue;
    box.checked = layer.shown;
    box.addEventListener("change", () => {
      for (const other of exclusive(layer) ? layers.filter(exclusive) : []) {
        if (other !== layer) other.shown = boxes.get(other).checked = false;
      }
      layer.shown = box.checked;
      refresh();
    });
  }
}

function connectMarks(map, layers) {
  for (const button of document.querySelectorAll("button[data-show]")) {
    const marked = ({ mark, title }) => [mark, title].includes(button.dataset.show) || mark === `${button.dataset.show}1`;
    const layer = layers.find((each) => each.markers && each.pins.some(marked));
    button.addEventListener("click", () => {
      if (!layer) return;
      if (!layer.shown) document.querySelector(`input[name="${layer.name}"]`).click();
      map.getContainer().scrollIntoView({ block: "nearest" });
      layer.markers[layer.pins.findIndex(marked)].openPopup();
    });
  }
}

// Paper has its own size, and a canvas must be redrawn for it before the browser lays the page out.
function connectPrinting(map, data) {
  for (const [event, printing] of [["beforeprint", true], ["afterprint", false]]) {
    addEventListener(event, () => {
      for (const details of document.querySelectorAll("details:not(.unprinted)")) details.open = printing;
      map.closePopup().getContainer().classList.toggle("printing", printing);
      frame(map, data);
    });
  }
}

function describe(map, streets, edges, layers, place) {
  if (document.querySelector(".what-if.active")) return; // The click moves the pin.
  const scale = map.getZoomScale(map.getZoom(), 0);
  const spot = map.project(place);
  const edge = nearestEdge(streets, edges, scale, spot);
  const lines = [];
  for (const layer of layers.filter((each) => each.shown)) {
    if (layer.describePlace && edge !== null) {
      lines.push(...layer.describePlace(place));
    } else if (layer.kind === "Tint" && edge !== null) {
      lines.push(...layer.details.filter(([, text]) => text(edge)).map(([label, text]) => `${label}: ${text(edge)}`));
    } else if (layer.kind === "Dots") {
      const dot = mergedDots(layer, scale).list.find(({ x, y, radius }) => spot.distanceTo([x, y]) <= radius + 2);
      if (dot) lines.push(`${layer.title}. At this dot: ${figure(dot.people)}`);
    }
  }
  if (edge === null && !lines.length) return;
  const title = edge === null ? "" : streets.name(edge) || "Unnamed street";
  map.openPopup(popupContent(title, lines), place, { maxWidth: 260 });
}

// What folium's own markers and popups expect, for those who add them to the map.
function welcomeFolium() {
  Object.assign(L.Icon.Default.prototype.options, { iconUrl: IMAGES.icon, iconRetinaUrl: IMAGES.icon, shadowUrl: IMAGES.shadow });
  L.Icon.Default.prototype._getIconUrl = L.Icon.prototype._getIconUrl;
  window.$ ??= (html) => Object.assign(document.createElement("template"), { innerHTML: html }).content.children;
}

function draw(id, data) {
  // A popup opens below the buttons in the top corners.
  L.Popup.mergeOptions({ autoPanPaddingTopLeft: [6, 84], maxHeight: 190 });
  const map = L.map(id, { crs: data.earth ? L.CRS.EPSG3857 : L.CRS.Simple, zoomSnap: 0.05 });
  map.attributionControl.setPrefix(false); // It shows only the credits of layers that the user adds.
  const streets = readStreets(map, data);
  const layers = data.layers.map((layer) => readLayer(map, layer, data.grain));
  const markers = layers.flatMap((layer) => layer.markers ?? []);
  const shown = (kind) => layers.filter((layer) => layer.kind === kind && layer.shown);
  const canvas = element("canvas", "streets");
  map.createPane("streets").style.zIndex = 350;
  frame(map, data);
  const overlay = L.svgOverlay(canvas, data.bounds, { pane: "streets" }).addTo(map);
  if (data.basemap) addBasemap(map, data.basemap);
  let edges = [];

  function paint() {
    const view = currentView(map);
    const printing = map.getContainer().classList.contains("printing");
    const density = printing ? 2.5 : Math.min(devicePixelRatio, 2);
    Object.assign(canvas, { width: view.width * density, height: view.height * density });
    overlay.setBounds(view.bounds);
    const pen = Object.assign(canvas.getContext("2d"), { lineJoin: "round" });
    pen.scale(density, density);
    edges = visibleEdges(streets, view);
    paintStreets(pen, streets, view, edges, shown("Tint"), data.colours.street);
    for (const dots of shown("Dots")) {
      paintDots(pen, dots, view);
      const note = document.querySelector(`[data-largest="${dots.name}"]`);
      if (note) note.textContent = `(largest dot at this zoom: ${figure(dots.merged.most)})`;
    }
    const spots = markers.filter((each) => map.hasLayer(each)).map((each) => map.project(each.getLatLng()));
    const taken = spots.flatMap(({ x, y }) => [0, 24].map((up) => ({ x: x - view.left, y: y - view.top - up })));
    fanOut(map, markers);
    for (const { min, max } of arrangeNames(map)) {
      for (let x = min.x; x < max.x + 20; x += 20) taken.push({ x: x + view.margin.x, y: (min.y + max.y) / 2 + view.margin.y });
    }
    if (!data.tiles) paintLabels(pen, streets, view, edges, data.colours.ground, taken);
  }

  function refresh() {
    for (const { leaflet, shown: on } of layers) if (leaflet) map[on ? "addLayer" : "removeLayer"](leaflet);
    paint();
  }

  map.getContainer().style.background = data.colours.ground;
  map.on("moveend", paint).on("click", ({ latlng }) => describe(map, streets, edges, layers, latlng));
  // A page that was hidden while it loaded, as a notebook's cell can be, gets its first view once it has a size.
  if (map.getSize().x * map.getSize().y === 0) map.once("resize", () => frame(map, data));
  addControls(map, data);
  connectLegend(layers, refresh);
  connectMarks(map, layers);
  connectPrinting(map, data);
  yieldToScrolling(map);
  welcomeFolium();
  refresh();
  if (data.slider) connectSlider(map, data.slider);
  connectOptions(layers, refresh);
  connectCounts(layers, refresh);
  if (data.whatIf) connectWhatIf(map, streets, layers, data.whatIf);
  return map;
}
