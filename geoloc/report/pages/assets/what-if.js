// The "what if here?" pin: the reader drags it, and the page scores the street under it.

const KEY_MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = 8; // An arrow key moves the pin by at least so many pixels.
const SNAP = 14; // Within so many pixels, the pin goes to a candidate or to an option's site.

// The nearest point of any street: its edge, its share of that edge's line, and its pixel at zoom 0.
function nearestStreetPoint({ first, count, x, y }, spot) {
  let best = { away: Infinity };
  for (let edge = 0; edge < count; edge++) {
    for (let point = first[edge] + 1; point < first[edge + 1]; point++) {
      const across = x[point] - x[point - 1], down = y[point] - y[point - 1];
      const left = spot.x - x[point - 1], up = spot.y - y[point - 1];
      const on = Math.max(0, Math.min(1, (left * across + up * down) / (across * across + down * down) || 0));
      const away = (left - on * across) ** 2 + (up - on * down) ** 2;
      if (away < best.away) best = { away, edge, point, on, x: x[point - 1] + on * across, y: y[point - 1] + on * down };
    }
  }
  let [before, whole] = [0, 0];
  for (let point = first[best.edge] + 1; point < first[best.edge + 1]; point++) {
    const length = Math.hypot(x[point] - x[point - 1], y[point] - y[point - 1]);
    if (point === best.point) before = whole + best.on * length;
    whole += length;
  }
  return { ...best, share: before / whole || 0 };
}

function onPiece({ firstPiece, start }, { edge, share }) {
  let piece = firstPiece[edge];
  while (piece + 1 < firstPiece[edge + 1] && start[piece + 1] <= share) piece++;
  const end = piece + 1 < firstPiece[edge + 1] ? start[piece + 1] : 1;
  return { piece, share: Math.min(1, (share - start[piece]) / (end - start[piece]) || 0) };
}

const [FOOT, MILE] = [0.3048, 1609.344];

function tripText(value, { unit, imperial }) {
  if (unit !== "m") {
    const seconds = value < 60 ? Math.round(60 * value) : 60 * Math.round(value);
    const parts = [seconds >= 60 && `${Math.floor(seconds / 60)} min`, seconds % 60 && `${seconds % 60} s`];
    return parts.filter(Boolean).join(" ") || "0 s";
  }
  if (imperial) return value >= 999.5 * FOOT ? `${(value / MILE).toFixed(2)} mi` : `${figure(value / FOOT)} ft`;
  return value >= 999.5 ? `${(value / 1000).toFixed(2)} km` : `${figure(value)} m`;
}

function againstLead({ value, today, sign, power, measure }, own) {
  const shown = (each) => (power > 1 ? Math.abs(each) ** (1 / power) : each);
  const scale = today === null ? shown(value) : sign * (shown(today) - shown(value));
  const loss = (sign * (shown(own) - shown(value))) / scale;
  if (!Number.isFinite(loss)) return "";
  if (Math.abs(loss) < 0.005) return `${measure}: about the same as with option A.`;
  if (today === null) return `${measure}: ${figure(100 * Math.abs(loss))}% ${loss > 0 ? "worse" : "better"} than with option A.`;
  return loss > 0.995 ? `${measure}: no gain on today.` : `${measure}: it gains ${figure(100 * (1 - loss))}% as much over today as option A.`;
}

function whatIfFigures(data, { mean, far, near, within }) {
  const trips = data.obnoxious
    ? { "Nearest home by street": near, "Average distance": mean }
    : { "Average trip": mean, "Longest trip": far };
  const figures = Object.entries(trips).map(([name, value]) => [name, tripText(value, data)]);
  return [...figures, [data.within, figure((within * data.people) / data.nounSize)]];
}

function connectWhatIf(map, streets, layers, data) {
  const panel = document.querySelector(".what-if");
  const part = (name) => panel.querySelector(`[data-part="${name}"]`);
  const icon = pinIcon({ mark: "?", colour: "#1f2933", ink: "#fff" }, "pin");
  const pin = L.marker(map.getCenter(), { icon, draggable: true, zIndexOffset: 4000, title: "What if here? Drag it, or use the arrow keys" });
  let graph = null;
  let waiting = false;

  // The place on the streets for a site near this one.
  function snapped(place, reach = SNAP) {
    const away = ({ at }) => map.project(at).distanceTo(map.project(place));
    const known = data.places.reduce((best, each) => (away(each) < away(best) ? each : best));
    if (away(known) <= reach) return { ...known, allowed: true };
    const street = nearestStreetPoint(streets, map.project(place, 0));
    return { ...street, at: map.unproject([street.x, street.y], 0) };
  }

  function judge(street) {
    graph ??= readGraph(data);
    const site = onPiece(graph, street);
    if (graph.cutOff[site.piece]) return { measures: {}, figures: [], verdicts: ["The blocked streets cut this place off."] };
    const measures = measureTrips(tripsTo(graph, site), data.radius, data.formula);
    if (data.formula && data.lead.countsPeople) measures.value *= data.people;
    const verdicts = [data.formula && againstLead(data.lead, measures.value)];
    if (!street.allowed && !graph.allowed[site.piece]) verdicts.push("The rules allow no new site here.");
    return { measures, figures: whatIfFigures(data, measures), verdicts: verdicts.filter(Boolean) };
  }

  function show(street) {
    const { measures, figures, verdicts } = judge(street);
    part("place").textContent = `${street.name || streets.name(street.edge) || "An unnamed street"}.`;
    part("verdict").textContent = verdicts.join(" ");
    part("figures").replaceChildren(
      ...figures.map(([name, text]) => {
        const cell = element("div", "");
        cell.append(element("dt", "", name), element("dd", "", text));
        if (data.beside[name]) cell.append(element("dd", "beside", data.beside[name]));
        return cell;
      }),
    );
    panel.dataset.score = JSON.stringify({ edge: street.edge, share: street.share, ...measures });
  }

  function moveTo(street) {
    pin.setLatLng(street.at);
    show(street);
  }

  function showSoon() {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      if (map.hasLayer(pin)) show(snapped(pin.getLatLng()));
    });
  }

  // Look ever further ahead, until the nearest street lies that way. So the pin also crosses a park or a river.
  function step(event) {
    if (!KEY_MOVES[event.key]) return;
    L.DomEvent.stop(event);
    const way = L.point(KEY_MOVES[event.key]);
    const from = map.project(pin.getLatLng());
    for (let pixels = KEY_STEP; pixels < 2 * map.getSize().x; pixels *= 1.5) {
      const street = snapped(map.unproject(from.add(way.multiplyBy(pixels))), KEY_STEP - 1);
      const moved = map.project(street.at).subtract(from);
      if (moved.x * way.x + moved.y * way.y >= KEY_STEP / 2) {
        moveTo(street);
        map.panInside(pin.getLatLng(), { padding: [40, 40] });
        return;
      }
    }
  }

  pin.on("drag", showSoon).on("dragend", () => moveTo(snapped(pin.getLatLng())));
  map.on("click", ({ latlng }) => map.hasLayer(pin) && moveTo(snapped(latlng)));
  pin.on("add", () => {
    pin.getElement().dataset.mark = "?";
    pin.getElement().addEventListener("keydown", step);
  });
  part("toggle").addEventListener("click", () => {
    const shown = panel.classList.toggle("active");
    part("toggle").setAttribute("aria-pressed", shown);
    map.closePopup().invalidateSize({ animate: false });
    if (!shown) return pin.remove();
    moveTo(snapped(map.getCenter()));
    pin.addTo(map).getElement().focus({ preventScroll: true });
    panel.scrollIntoView({ block: "end" });
  });
  panel.hidden = false;

  // A click on a street then tells of that very place, as the pin would, and not of the street's best spot.
  const suitability = layers.find((layer) => layer.name === "suitability");
  if (suitability && data.formula) {
    suitability.describePlace = (place) => {
      const { figures, verdicts } = judge(snapped(place));
      return ["With the site here:", ...figures.map((pair) => pair.join(": ")), ...verdicts];
    };
  }
}
