"""The layers that mark places: sites, paths, ties and the farthest homes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from geoloc.model.network import LineSite, Site
from geoloc.model.result import Result
from geoloc.model.result_sets import Tradeoff
from geoloc.model.space import Space
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import labelled
from geoloc.report.drawing.plot_layers import RULED_OUT, candidate_plot_layers, outline_layers
from geoloc.report.drawing.scene import EXISTING, INK, STEP, MapLayer, Pin, Pins, Shapes
from geoloc.report.geometry import line_shape, path_shape, site_point
from geoloc.report.text.addresses import address, coordinates, existing_place, kind_of, named, site_name
from geoloc.report.text.choice_facts import competitor_figures, competitor_name, joined_site
from geoloc.report.text.course_facts import vias
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.plans import closing
from geoloc.report.text.plots import MOST_MISSES, marked, plot_figures, plot_label, why_not
from geoloc.report.text.site_facts import shared_mark, site_lines
from geoloc.report.text.steps import step_row
from geoloc.report.text.values import aim_of
from geoloc.words import capital, joined, trip

MOST_SPECKS = 2000
"""A browser slows down with more markers than this. The legend says when some are left off."""
_MOST_LABELS = 16
"""More names than this would bury the map."""
_DECIDED = ["Already decided, and not searched for"]
_CLOSES = "#8c1d18"
_TIED = "#8a6d00"
_COMPETITOR = "#7b2d8e"
_CANDIDATE = "#8d98a3"


def pin(network: Space, site: Site, mark: str, colour: str, lines: Iterable[str] = ()) -> Pin:
    """A pin whose popup gives the site's address, some lines and its coordinates."""
    point = site_point(network, site)
    popup = tuple(dict.fromkeys([*lines, *labelled(plot_figures(site)), coordinates(network, site)]))
    return Pin(point.x, point.y, mark, colour, named(network, site), popup)


def result_lines(result: Result) -> list[str]:
    """A result in a popup."""
    return [capital(aim_of(result)), *labelled(PlanTable.of(result).figures(0))]


def step_pins(curve: Tradeoff, indices: Iterable[int]) -> list[Pin]:
    """Numbered pins for some steps of a trade-off."""
    rows = {index: step_row(curve, index) for index in indices}
    network = curve.question.network
    return [pin(network, curve.steps[index].site, row.mark, STEP, row.lines) for index, row in rows.items()]


def new_site_pins(
    result: Result, marks: Sequence[str], colours: Sequence[str], lines: list[str]
) -> list[Pin]:
    """A result's new sites. After some lines on them all, each of several tells whom it serves."""
    network, is_named = result.question.network, len(result.sites) <= _MOST_LABELS
    decided = len(result.fixed or ()) if result.searched else 0
    openings = [_DECIDED] * decided + [lines] * len(result.sites)
    pins = [
        pin(
            network, site, marks[index], colours[index], [*openings[index], *site_lines(result, index)]
        )._replace(label=plot_label(network, site) if is_named else "")
        for index, site in enumerate(result.sites)
    ]
    if not find(result.objective).counts_units:
        return pins
    # Units that share a place would hide each other, so the first stands for them all. An existing site that
    # they join has its name on the map already.
    counts = Counter(result.sites)
    return [
        pins[index]._replace(
            mark=shared_mark(result, index, marks),
            label=_with_units(pins[index].label if joined_site(result, index) is None else "", counts[site]),
        )
        for index, site in enumerate(result.sites)
        if result.sites.index(site) == index
    ]


def _with_units(label: str, units: int) -> str:
    return joined(": ", label, f"{units} units" if units > 1 else "")


def existing_layer(
    question: Question, lines: Mapping[int, list[str]], units: Sequence[int] | None = None
) -> Pins:
    """The existing sites that have lines for a popup. A few are named on the map, and many recede.

    `units` has the number of units at each site. One that has several is marked even among many.
    """
    network, are_few = question.network, len(question.existing) <= _MOST_LABELS
    pins = []
    for index in list(lines)[:MOST_SPECKS]:
        point = site_point(network, question.existing[index])
        label = _with_units(site_name(question, index) if are_few else "", units[index] if units else 1)
        pins.append(
            Pin(point.x, point.y, "", EXISTING, existing_place(question, index), tuple(lines[index]), label)
        )
    title = "Names of the existing lines" if kind_of(question.existing) == "line" else "Existing sites"
    layer = _specks("existing", title, pins, len(lines))
    return replace(layer, style="square" if are_few else "chip")


def line_layers(
    network: Space, sites: Iterable[Site], name: str, title: str, colour: str
) -> Iterator[Shapes]:
    """Those of some sites that are lines, as the streets that they follow."""
    shapes = shapely.get_parts([line_shape(network, site) for site in sites if isinstance(site, LineSite)])
    if len(drawn := shapes[shapely.length(shapes) > 0]):
        yield Shapes(name=name, title=title, shapes=drawn, colour=colour, style="route")


def closing_layers(result: Result, title: str = "To close") -> Iterator[Pins]:
    """The existing sites that a result closes."""
    if indices := closing(result):
        lines = {index: [title, *site_lines(result, len(result.sites) + index)] for index in indices}
        layer = existing_layer(result.question, lines)
        pins = [
            each._replace(mark="×", colour=_CLOSES, label=site_name(result.question, index))
            for index, each in zip(indices, layer.pins, strict=False)
        ]
        yield Pins(name="closed", title=title, pins=pins, style="disc")


def given_layers(
    question: Question, result: Result | None = None, units: Sequence[int] = ()
) -> Iterator[MapLayer]:
    """The existing sites, with any `units` of each, and the candidates. Closing sites are left out."""
    network, closed = question.network, set(closing(result) if result else ())
    staying = [index for index in range(len(question.existing)) if index not in closed]
    if staying:
        lines = {index: ["Existing site"] for index in staying}
        for index in staying:
            if result:
                lines[index] += site_lines(result, len(result.sites) + index)
            elif units and max(units) > 1:
                lines[index] += labelled({"Units": str(units[index])})
        yield existing_layer(question, lines, units)
    yield from line_layers(network, question.existing, "existing-lines", "Existing lines", EXISTING)
    if question.competitors:
        yield _competitor_layer(question, result)
    yield from outline_layers(question.existing, "existing-plots", "Existing plots", EXISTING)
    if question.haul_to:
        ends = [pin(network, site, "", INK)._replace(label=site.label or "") for site in question.haul_to]
        yield Pins(name="haul-to", title="Where the haul goes on to", pins=ends, style="square")
    yield from candidate_plot_layers(question)
    if question.candidates:
        pins = [
            _candidate(network, site, _CANDIDATE, "Candidate site")
            for site in question.candidates[:MOST_SPECKS]
        ]
        yield _specks("candidates", "Candidates", pins, len(question.candidates))
    yield from _ruled_out_layers(question)


def _ruled_out_layers(question: Question) -> Iterator[Pins]:
    """The nearest misses under their marks in the table. The others are specks, for those who ask."""
    pins = [
        _candidate(question.network, each.site, RULED_OUT, "Ruled out:", why_not(each))._replace(mark=mark)
        for mark, each in marked(question.ruled_out)[: MOST_MISSES + MOST_SPECKS]
    ]
    if pins:
        title = "Nearest misses" if pins[MOST_MISSES:] else "Excluded plots"
        yield Pins(name="ruled-out", title=title, pins=pins[:MOST_MISSES], style="disc")
    if rest := [each._replace(mark="") for each in pins[MOST_MISSES:]]:
        others = _specks(
            "others-ruled-out", "The other excluded plots", rest, len(question.ruled_out) - MOST_MISSES
        )
        yield replace(others, shown=False)


def _candidate(network: Space, site: Site, colour: str, *lines: str) -> Pin:
    point = site_point(network, site)
    return Pin(
        point.x,
        point.y,
        "",
        colour,
        site.label or site.street or "Candidate",
        (*labelled(plot_figures(site)), *lines),
    )


def _competitor_layer(question: Question, result: Result | None) -> Pins:
    pins, are_few = [], len(question.competitors) <= _MOST_LABELS
    for index, site in enumerate(question.competitors[:MOST_SPECKS]):
        point = site_point(question.network, site)
        lines = ("Competitor", *labelled(competitor_figures(result, index) if result else {}))
        name = competitor_name(question, index)
        pins.append(Pin(point.x, point.y, "", _COMPETITOR, name, lines, name if are_few else ""))
    layer = _specks("competitors", "Competitors", pins, len(question.competitors))
    return replace(layer, style="square" if are_few else "chip")


def _specks(name: str, title: str, pins: list[Pin], total: int) -> Pins:
    if total > MOST_SPECKS:
        title += f" (the first {MOST_SPECKS:,} of {total:,})"
    return Pins(name=name, title=title, pins=pins[:MOST_SPECKS], style="speck")


def path_layers(result: Result, mark: str, colour: str, lines: list[str]) -> Iterator[MapLayer]:
    """A path and its two ends, or the point that it has shrunk to."""
    shape = path_shape(result)
    lines = [*lines, f"Length: {trip(result.length or 0.0)}"]
    title = f"The course of option {mark}" if mark else "Best path" if result.proven else "Best path found"
    network = result.question.network
    ends = [
        pin(network, site, mark, colour, lines)._replace(label="" if mark else joined(": ", role, site.label))
        for role, site in zip(("Start", "End"), result.sites, strict=False)
    ]
    if shape.length:
        yield Shapes(name=f"path{mark}", title=title, shapes=np.array([shape]), colour=colour, style="route")
        yield Pins(name=f"ends{mark}", title="Ends of the path", pins=ends, style="disc")
        if result.stops:
            stops = [pin(network, site, "", INK, [f"Stop {n}"]) for n, site in enumerate(result.stops, 1)]
            yield Pins(name=f"stops{mark}", title=joined(" ", "Stops", mark), pins=stops, style="speck")
        passed = [pin(network, site, "", INK)._replace(label=site.label or "") for site in vias(result)]
        if passed:
            yield Pins(name=f"via{mark}", title="Places that it must pass", pins=passed, style="square")
    else:
        yield Pins(name=f"ends{mark}", title=f"{title}: a single point", pins=[ends[0]._replace(label="")])


def tie_layers(result: Result) -> Iterator[MapLayer]:
    """The stretches and points that are as good as the site."""
    shapes = np.array([result.question.network.stretch_shape(tie) for tie in result.ties], dtype=object)
    lines = shapely.length(shapes) > 1e-3
    if lines.any():
        yield Shapes(
            name="ties", title="Equally good stretches", shapes=shapes[lines], colour=_TIED, style="route"
        )
    if len(shapes) > 1 and not lines.all():
        points = shapely.get_coordinates(shapely.centroid(shapes[~lines])).tolist()
        pins = [Pin(x, y, "", _TIED, "An equally good place") for x, y in points]
        yield _specks("tied-points", "Equally good places", pins, len(pins))


def farthest_layers(network: Space, results: dict[str, Result]) -> Iterator[MapLayer]:
    """One remote farm can decide an answer, so show the home with the longest trip to each marked result."""
    marks: dict[Site, list[str]] = {}
    for mark, result in results.items():
        if result.farthest and not find(result.objective).obnoxious and result.market is None:
            marks.setdefault(result.farthest, []).append(mark)
    pins = []
    for site, own in marks.items():
        longest = {mark: trip(results[mark].distances.max, results[mark].question.unit) for mark in own}
        lines = [f"Longest trip{mark and ' with option '}{mark}: {text}" for mark, text in longest.items()]
        pins.append(pin(network, site, "⌂", INK, lines)._replace(title=address(network, site).line))
    if pins:
        place = "area" if any(each.question.served.gathered for each in results.values()) else "home"
        yield Pins(name="farthest", title=f"The {place} with the longest trip", pins=pins, style="disc")
