"""The map of each kind of answer."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import singledispatch

import numpy as np
import shapely

from geoloc.network import Site
from geoloc.outputs import steps
from geoloc.outputs.accounts import Row, account, named, site_rows, step_row
from geoloc.outputs.addresses import coordinates
from geoloc.outputs.drawing.layers import catchment_layers, people_layers, suitability_layers, zone_layers
from geoloc.outputs.drawing.scene import EXISTING, INK, Layer, Pin, Pins, Scene, Shapes, Tint, site_colour
from geoloc.outputs.geometry import path_shape, site_point, stretch_shape
from geoloc.outputs.goals import GOALS, aim_of, is_obnoxious, worth
from geoloc.outputs.words import capital, letter, trip
from geoloc.results.comparison import Comparison
from geoloc.results.evaluation import Evaluation
from geoloc.results.parts import Answer, Setting
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability
from geoloc.results.tradeoff import Tradeoff

_MOST_TIED_POINTS = 500


def scene(answer: Answer) -> Scene:
    """An answer's own layers, with the people and the rules of its question."""
    setting = answer.setting
    setting.network.require_xy()
    own = list(own_layers(answer))
    tinted = any(isinstance(layer, Tint) and layer.shown for layer in own)
    pins = [layer for layer in own if not isinstance(layer, Tint)]
    layers = [
        *pins,
        *_given_sites(answer),
        *zone_layers(setting),
        *people_layers(setting.demand, shown=not tinted),
        *(layer for layer in own if isinstance(layer, Tint)),
    ]
    return Scene.of(setting.demand, layers)


def pin(setting: Setting, site: Site, mark: str, colour: str, lines: Iterable[str | None] = ()) -> Pin:
    """A pin whose popup gives the site's address, some lines and its coordinates."""
    point = site_point(setting.network, site)
    told = tuple(filter(None, [*lines, coordinates(setting.network, site)]))
    return Pin(point.x, point.y, mark, colour, named(setting, site), told)


def row_lines(row: Row) -> list[str]:
    """A row's figures, as a popup lists them."""
    return [f"{name}: {figure}" for name, figure in row.figures.items()]


def result_lines(result: Result) -> list[str]:
    """A result in a popup."""
    trips, unit = result.distances, result.setting.unit
    figures = {
        capital(GOALS[result.objective].measure): worth(result.objective, result.value, result.setting)
    }
    if is_obnoxious(result.objective):
        figures |= {
            "Average distance": trip(trips.mean, unit),
            "Distance to the nearest home": trip(trips.min, unit),
        }
    else:
        figures |= {"Average trip": trip(trips.mean, unit), "Longest trip": trip(trips.max, unit)}
    return [capital(aim_of(result)), *(f"{name}: {figure}" for name, figure in figures.items())]


def _given_sites(answer: Answer) -> Iterator[Layer]:
    setting = answer.setting
    if setting.existing:
        served = {row.mark: row_lines(row) for row in site_rows(answer)} if isinstance(answer, Result) else {}
        marks = [f"E{index + 1}" for index in range(len(setting.existing))]
        pins = [
            pin(setting, site, mark, EXISTING, served.get(mark, ["Existing site"]))
            for mark, site in zip(marks, setting.existing, strict=True)
        ]
        yield Pins(name="existing", title="Existing sites", pins=pins, style="square")
    if setting.candidates:
        points = [site_point(setting.network, site) for site in setting.candidates]
        pins = [
            Pin(point.x, point.y, "", EXISTING, site.label or site.street or "Candidate", ("Candidate site",))
            for point, site in zip(points, setting.candidates, strict=True)
        ]
        yield Pins(name="candidates", title="Candidates", pins=pins, style="speck")


@singledispatch
def own_layers(answer: Answer) -> Iterator[Layer]:
    """The layers that show an answer itself."""
    raise TypeError(f"There is no map of a {type(answer).__name__}.")


@own_layers.register
def _result(result: Result) -> Iterator[Layer]:
    if result.pieces is not None:
        yield from _path(result, "", site_colour(0))
    else:
        rows = site_rows(result)
        pins = [
            pin(result.setting, site, rows[index].mark, site_colour(index), row_lines(rows[index]))
            if rows
            else pin(result.setting, site, "★", site_colour(0), result_lines(result))
            for index, site in enumerate(result.sites)
        ]
        title = f"Best site{'s' if len(pins) > 1 else ''}{'' if result.proven else ' found'}"
        yield Pins(name="sites", title=title, pins=pins)
        yield from _ties(result)
        yield from catchment_layers(result, [row.mark for row in rows])
    yield from _farthest([("", result)])


def _path(result: Result, mark: str, colour: str) -> Iterator[Layer]:
    shape, lines = path_shape(result), [*result_lines(result), f"Length: {trip(result.length or 0.0)}"]
    if shape.length:
        title = f"Path {mark}" if mark else "Best path" if result.proven else "Best path found"
        yield Shapes(name="path", title=title, shapes=np.array([shape]), colour=colour, style="route")
    ends = [
        pin(result.setting, site, mark, colour, lines) for site in result.sites[: 2 if shape.length else 1]
    ]
    yield Pins(name="ends", title="Ends of the path", pins=ends, style="disc")


def _ties(result: Result) -> Iterator[Layer]:
    shapes = np.array([stretch_shape(result.setting.network, tie) for tie in result.ties], dtype=object)
    lines = shapely.length(shapes) > 1e-3
    if lines.any():
        yield Shapes(
            name="ties", title="Equally good stretches", shapes=shapes[lines], colour="#e69f00", style="route"
        )
    if len(shapes) > 1 and not lines.all():
        points = shapely.get_coordinates(shapely.centroid(shapes[~lines]))[:_MOST_TIED_POINTS].tolist()
        pins = [Pin(x, y, "", "#e69f00", "An equally good place") for x, y in points]
        yield Pins(name="tied-points", title="Equally good places", pins=pins, style="speck")


def _farthest(results: list[tuple[str, Result]]) -> Iterator[Layer]:
    """One remote farm can decide an answer, so show where the longest trip starts."""
    told: dict[Site, list[str]] = {}
    for mark, result in results:
        if not is_obnoxious(result.objective):
            longest = trip(result.distances.max, result.setting.unit)
            told.setdefault(result.farthest, []).append(
                f"Longest trip{' to ' + mark if mark else ''}: {longest}"
            )
    if told:
        pins = [pin(results[0][1].setting, site, "⌂", INK, lines) for site, lines in told.items()]
        yield Pins(name="farthest", title="Farthest home", pins=pins, style="disc")


@own_layers.register
def _tradeoff(curve: Tradeoff) -> Iterator[Layer]:
    yield Pins(name="steps", title="Best sites as λ grows", pins=step_pins(curve, steps.listed(curve)))


def step_pins(curve: Tradeoff, indices: Iterable[int]) -> list[Pin]:
    """Numbered pins for some steps of a trade-off."""
    rows = {index: step_row(curve, index) for index in indices}
    return [
        pin(curve.setting, curve.steps[index].site, row.mark, EXISTING, [*row_lines(row), row.remark])
        for index, row in rows.items()
    ]


@own_layers.register
def _evaluation(evaluation: Evaluation) -> Iterator[Layer]:
    setting, rows = evaluation.setting, {row.mark: row for row in account(evaluation).rows}
    pins = []
    for index, score in enumerate(evaluation.scores):
        whole = rows[letter(index)]
        for order, site in enumerate(score.sites):
            mark = whole.mark + (str(order + 1) if len(score.sites) > 1 else "")
            lines = [*row_lines(rows.get(mark, whole)), whole.remark]
            pins.append(pin(setting, site, mark, site_colour(1), lines))
    yield Pins(name="scored", title="Scored sites", pins=pins)
    if best := evaluation.best:
        pins = [pin(setting, site, "★", site_colour(0), result_lines(best)) for site in best.sites]
        yield Pins(name="sites", title="Best" if best.proven else "Best found", pins=pins)


@own_layers.register
def _suitability(suitability: Suitability) -> Iterator[Layer]:
    yield from (layer for layer in own_layers(suitability.best) if not isinstance(layer, Tint))
    yield from suitability_layers(suitability)


@own_layers.register
def _comparison(comparison: Comparison) -> Iterator[Layer]:
    marked = [(letter(index), result) for index, result in enumerate(comparison.results)]
    for index, (mark, result) in enumerate(marked):
        if result.pieces is not None:
            yield from _path(result, mark, site_colour(index))
            continue
        several, rows = len(result.sites) > 1, site_rows(result)
        pins = [
            pin(
                result.setting,
                site,
                mark + str(order + 1) * several,
                site_colour(index),
                result_lines(result) + (row_lines(rows[order]) if rows else []),
            )
            for order, site in enumerate(result.sites)
        ]
        yield Pins(name=f"site-{mark}", title=capital(aim_of(result)), pins=pins)
    if comparison.tradeoff is not None and len(comparison.tradeoff.steps) > 1:
        pins = step_pins(comparison.tradeoff, steps.listed(comparison.tradeoff))
        yield Pins(name="steps", title="Sites on the trade-off curve", pins=pins, style="disc", shown=False)
    yield from _farthest(marked)
    lead = comparison.results[0]
    marks = [row.mark if row.mark.startswith("E") else f"A{row.mark}" for row in site_rows(lead)]
    if len(lead.sites) == 1:
        marks[:1] = ["A"]
    for layer in catchment_layers(lead, marks):
        yield replace(layer, shown=layer.shown and comparison.suitability is None)
    if comparison.suitability is not None:
        yield from suitability_layers(comparison.suitability)
