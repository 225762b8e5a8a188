// Which layers the map has, and which of them show. The map and its legend both read this.

import { html, when } from "./lit-html.js";
import { checkbox, painted } from "./parts.js";
import { answer, partOnMap, score, sites, state, update } from "./state.js";

const MOST_KEYED_SITES = 12;
const PEOPLE = ["people", "density"];

const quickLayers = new WeakMap();

// The colouring that comes with the figures, as a layer like any other.
function quickLayer(tint) {
  if (!quickLayers.has(tint)) {
    const keys = tint.keys ?? sites().map(({ colour }, index) => ({ colour, weight: 1.2, label: `Site ${index + 1}` }));
    const labelled = keys.length <= MOST_KEYED_SITES ? keys.map(({ label, colour }) => [label, colour]) : [];
    quickLayers.set(tint, { ...tint, kind: "Tint", name: "trips", shown: true, details: [], keys, legend: labelled });
  }
  return quickLayers.get(tint);
}

function isColouring({ kind, halo }) {
  return kind === "Areas" || (kind === "Tint" && !halo);
}

// The user's own choices hold. Otherwise an answer hides the town's layers, and one colouring shows at a time.
export function currentLayers() {
  const found = partOnMap() ?? answer();
  const { layers, grain } = state.town.scene;
  const given = !found && state.given?.town === state.town.town ? state.given : null;
  const isMoving = Boolean(state.live?.score);
  const own = (found?.layers ?? []).filter(({ stays }) => stays || !isMoving);
  const quick = score()?.tint ? [quickLayer(score().tint)] : [];
  const isColoured = [...quick, ...own].some(isColouring);
  const entries = [
    ...[...quick, ...own].map((layer) => ({ layer, grain: found.grain, usual: layer.shown })),
    ...(given?.layers ?? []).map((layer) => ({ layer, grain: given.grain, usual: layer.shown })),
    ...layers.map((layer) => ({ layer, grain, usual: layer.shown && !(PEOPLE.includes(layer.name) ? isColoured || partOnMap() : found) })),
  ].map((entry) => ({ ...entry, shown: state.layers[entry.layer.name] ?? entry.usual }));
  const colourings = entries.filter(({ layer, shown }) => shown && isColouring(layer));
  const first = colourings.find(({ layer }) => state.layers[layer.name]) ?? colourings[0];
  return entries.map((entry) => ({ ...entry, shown: colourings.includes(entry) ? entry === first : entry.shown }));
}

function choose(layer, isShown, entries) {
  const others = isColouring(layer) ? entries.filter((each) => isColouring(each.layer)).map((each) => [each.layer.name, undefined]) : [];
  update({ layers: { ...state.layers, ...Object.fromEntries(others), [layer.name]: isShown } });
}

function symbol(layer) {
  if (layer.kind === "Pins") return html`<span class="mark ${layer.style}" .style=${painted(layer.pins[0])}>${layer.pins[0].mark}</span>`;
  return when(["Dots", "Shapes"].includes(layer.kind), () => html`<i class="swatch ${layer.kind === "Dots" ? "dot" : layer.style}" .style=${painted(layer)}></i>`);
}

export function legend() {
  const entries = currentLayers().filter(({ layer }) => layer.kind !== "Pins" || layer.pins.length);
  const entry = ({ layer, shown }) => {
    const keys = layer.legend.filter(([label]) => label && shown).map(([label, colour]) => html`<span .style=${painted({ colour })}>${label}</span>`);
    return html`<div class="entry ${keys.length ? "wide" : ""}">
      <label>${checkbox(shown, (isOn) => choose(layer, isOn, entries))}${symbol(layer)}${layer.title}</label><span class="ramp">${keys}</span>
    </div>`;
  };
  const stars = () => html`<div class="entry"><span class="mark disc">★</span>Where the sites were before you moved them</div>`;
  return html`<fieldset class="legend" id="legend" aria-label="Layers">${entries.map(entry)}${when(answer()?.best.length, stars)}</fieldset>`;
}
