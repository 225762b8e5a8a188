// Bring the map into line with the state: its town, its layers, the sites and the zones.

import { act, addSite, finishDrawing, moveSite, removeSite, saveSites } from "./actions.js";
import { Board } from "./board.js";
import { currentLayers } from "./layers.js";
import { fanOut, pinIcon, pinMarker } from "./report.js";
import { answer, FEWEST_CORNERS, formOf, partOnMap, sites, state, update } from "./state.js";

const DRAWN_STYLES = {
  drawn_within: { color: "#007a5a", dashArray: "6 4", fill: false },
  drawn_avoid: { color: "#a3321f", fillOpacity: 0.12 },
  drawn_blocked: { color: "#a3321f", weight: 5 },
  drawn_links: { color: "#007a5a", weight: 5 },
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = 10;
const LONG_KEY_STEP = 50;
// A click within so many pixels of a drawing's first or last corner finishes it.
const CLOSING_PIXELS = 8;
const GREY = { colour: "#55606b", ink: "#fff" };

// What has been drawn, so that only what changed is drawn again.
let drawn = null;

export function drawMap() {
  const container = document.getElementById("map");
  const scene = container && state.town?.scene;
  if (drawn && (drawn.board.scene !== scene || drawn.board.map.getContainer() !== container)) {
    drawn.board.remove();
    drawn = null;
  }
  if (!scene) return;
  drawn ??= newBoard(container, scene);
  drawn.board.show((partOnMap() ?? answer())?.ground ?? scene, currentLayers(), { isMoving: state.dragging && state.live?.sites !== state.live?.scored });
  drawSites();
  drawMarks();
  drawn.board.map.doubleClickZoom[state.tool ? "disable" : "enable"]();
}

function newBoard(container, scene) {
  const board = new Board(container, scene);
  const { map } = board;
  map.on("click", ({ latlng }) => (state.tool ? useTool(latlng) : board.describe(latlng)));
  map.on("keydown", ({ originalEvent: { key, target } }) => {
    if (state.tool && key === "Enter" && target === container) useTool(map.getCenter());
  });
  map.on("zoomend", () => fanOut(map, drawn.markers));
  return { board, markers: [], marks: L.layerGroup().addTo(map), marksAs: "" };
}

function useTool({ lat, lng }) {
  const { tool } = state;
  if (tool.shape === "area") return act("area", { at: [lat, lng] });
  if (!tool.corners) return addSite([lat, lng]);
  if (tool.shape === "point") {
    update({ tool: { ...tool, corners: [[lat, lng]] } });
    return finishDrawing();
  }
  const pixel = (corner) => drawn.board.map.project(corner);
  const isAt = (corner) => corner && pixel(corner).distanceTo(pixel([lat, lng])) < CLOSING_PIXELS;
  if (!isAt(tool.corners[0]) && !isAt(tool.corners.at(-1))) return update({ tool: { ...tool, corners: [...tool.corners, [lat, lng]] } });
  return tool.corners.length >= FEWEST_CORNERS[tool.shape] ? finishDrawing() : undefined;
}

function drawSites() {
  const { markers, board } = drawn;
  const placed = sites().every(({ at }) => Array.isArray(at)) ? sites() : [];
  for (const marker of markers.splice(placed.length)) marker.remove();
  placed.forEach((site, index) => {
    if (markers[index]?.options.colour !== site.colour && !(state.dragging && markers[index])) {
      markers[index]?.remove();
      markers[index] = siteMarker(site, index);
    }
    if (!state.dragging) markers[index].setLatLng(site.at);
    markers[index].getElement().classList.toggle("pinned", site.pinned);
  });
  if (!state.dragging) fanOut(board.map, markers);
}

function siteMarker(site, index) {
  const { map } = drawn.board;
  const mark = String(index + 1);
  const marker = L.marker(site.at, {
    icon: pinIcon({ mark, ...site }, "pin"),
    title: `Site ${mark}: drag it, or press the arrow keys`,
    draggable: answer().movable,
    autoPan: true,
    zIndexOffset: 2000,
    style: "pin",
    colour: site.colour,
  }).addTo(map);
  const moveTo = ({ lat, lng }) => moveSite(index, [lat, lng]);
  marker.on("dragstart", () => update({ dragging: true }));
  marker.on("drag", () => moveTo(marker.getLatLng()));
  marker.on("dragend", () => {
    update({ dragging: false });
    saveSites();
  });
  const node = Object.assign(marker.getElement(), { id: `site-${mark}` });
  node.addEventListener("keydown", (event) => {
    if (event.key === "Delete") removeSite(index);
    if (!ARROWS[event.key]) return;
    L.DomEvent.stop(event);
    // It goes on from where the keys have led. From the street that it snapped to, it could never get away.
    const from = state.keyed?.index === index ? state.keyed.at : sites()[index].at;
    const at = map.unproject(map.project(from).add(L.point(ARROWS[event.key]).multiplyBy(event.shiftKey ? LONG_KEY_STEP : KEY_STEP)));
    update({ keyed: { index, at } });
    map.panInside(at, { padding: [40, 40] });
    moveTo(at);
    saveSites();
  });
  for (const type of ["blur", "pointerdown"]) node.addEventListener(type, () => update({ keyed: null }));
  return marker;
}

// What was drawn, the pins that are on no site, and where the sites were before they were moved.
function drawMarks() {
  const { tool, study } = state;
  const drawings = study.drawings.map((drawing) => ({ ...drawing, shapes: formOf("question")[drawing.name] ?? [] }));
  const shown = answer();
  const before = state.live?.score && shown && !shown.best.length ? shown.sites.map(({ at }) => at) : (shown?.best ?? []);
  const vacated = before.filter((place) => !sites().some(({ at }) => String(at) === String(place)));
  const text = JSON.stringify([drawings, tool, study.loose_pins, vacated]);
  if (text === drawn.marksAs) return;
  drawn.marksAs = text;
  const marks = drawn.marks.clearLayers();
  const style = (name) => ({ weight: 2, interactive: false, className: `zone ${name}`, ...DRAWN_STYLES[name] });
  const disc = (at, mark, title) => Array.isArray(at) && pinMarker({ at, mark, title, lines: [], ...GREY }, "disc").addTo(marks);
  for (const { name, label, shape, shapes } of drawings) {
    shapes.forEach((corners, index) => {
      if (shape === "point") return disc(corners[0], label[0], label);
      const figure = L[shape === "line" ? "polyline" : "polygon"](corners, style(name)).addTo(marks);
      // The number is that in the question's list, where each can be removed.
      return shapes.length > 1 && figure.bindTooltip(String(index + 1), { permanent: true, direction: "center" });
    });
  }
  if (tool?.corners) {
    L.polyline(tool.corners, { ...style(tool.name), fill: false }).addTo(marks);
    for (const corner of tool.corners) L.circleMarker(corner, { ...style(tool.name), radius: 4 }).addTo(marks);
  }
  for (const at of study.loose_pins) disc(at, "P", "A pin, which the next search keeps");
  for (const at of vacated) disc(at, "★", "A site was here before you moved them");
}
