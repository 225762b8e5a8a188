"""The map of each kind of answer."""

from collections.abc import Iterator
from dataclasses import replace
from functools import singledispatch

import numpy as np
import shapely

from geoloc.arrays import Floats
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.matrix import Matrix
from geoloc.model.result import Result
from geoloc.model.result_sets import (
    Comparison,
    Districts,
    Evaluation,
    Suitability,
    Tradeoff,
)
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.study import Paper
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.drawing.access_layers import access_layers, reach_layers
from geoloc.report.drawing.blocked_layers import blocked_layers
from geoloc.report.drawing.boundary_layers import boundary_layers
from geoloc.report.drawing.built_matrix import built_scene
from geoloc.report.drawing.catchments import catchment_layers, site_colours
from geoloc.report.drawing.change_map import change_layers, loser_layers
from geoloc.report.drawing.choice_layers import benefit_layers
from geoloc.report.drawing.count_layers import count_layers
from geoloc.report.drawing.flows import matrix_scene
from geoloc.report.drawing.follow_up_layers import sensitivity_layers
from geoloc.report.drawing.layers import people_layers, polygons, zone_layers
from geoloc.report.drawing.link_layers import link_layers
from geoloc.report.drawing.neighbourhood_layers import neighbourhood_layers
from geoloc.report.drawing.nuisance_layers import nuisance_layers, radius_layers
from geoloc.report.drawing.option_layers import option_layers
from geoloc.report.drawing.pins import (
    closing_layers,
    farthest_layers,
    given_layers,
    line_layers,
    new_site_pins,
    path_layers,
    pin,
    result_lines,
    step_pins,
    tie_layers,
)
from geoloc.report.drawing.plot_layers import home_line_layers, outline_layers, without_covered_plots
from geoloc.report.drawing.scene import (
    EXISTING,
    INK,
    STEP,
    Areas,
    MapLayer,
    Pin,
    Pins,
    Scene,
    Shapes,
    Tint,
    site_colour,
)
from geoloc.report.drawing.suitability_layers import suitability_layers
from geoloc.report.text import steps
from geoloc.report.text.addresses import kind_of
from geoloc.report.text.choice_facts import existing_units
from geoloc.report.text.district_rows import district_row
from geoloc.report.text.options import Options, options_of
from geoloc.report.text.scores import evaluation_table, ranking_rows, score_rows
from geoloc.report.text.site_facts import BEST_MARK, result_marks
from geoloc.report.text.zone_rows import zone_source
from geoloc.words import listing

_SURROUNDINGS = 0.25
"""A close-up shows this share of its own size around its streets."""


def scene(answer: Answer) -> Scene:
    """An answer's own layers, with the people and the rules of its question."""
    if isinstance(answer, Comparison | Paper):
        return options_scene(options_of(answer))
    question = answer.question
    question.network.require_xy()
    own = answer.result if isinstance(answer, Sensitivity) else answer
    result = own if isinstance(own, Result) else None
    zones = list(neighbourhood_layers(*zone_source(answer)))
    if isinstance(own, Result | Access) and own.areas:  # The catchments are the answer.
        zones = [replace(layer, shown=False) for layer in zones]
    given = given_layers(question, result, existing_units(result))
    drawn = _with_question(question, [*zones, *_own_layers(answer), *link_layers(answer), *given])
    if not isinstance(question.network, Matrix):
        return drawn
    shown = answer.best if isinstance(answer, Suitability) else own
    if question.network.built is not None:
        return built_scene(drawn, shown, question.network.built, question.network.transit)
    return matrix_scene(drawn, shown, question.network)


def options_scene(options: Options) -> Scene:
    """One map of several options, whose layers switch between them."""
    question = options.question
    question.network.require_xy()
    zones = [
        _of_first_option(options, layer) for layer in neighbourhood_layers(options.lead, options.obnoxious)
    ]
    given = given_layers(question, units=existing_units(options.lead))
    drawn = _with_question(question, [*option_layers(options), *zones, *given])
    if not isinstance(question.network, Matrix):
        return drawn
    if question.network.built is not None:
        return built_scene(drawn, options, question.network.built, question.network.transit)
    return matrix_scene(drawn, options.lead, question.network, options.measured[0])


def _of_first_option(options: Options, areas: Areas) -> Areas:
    """In a study the title names the option, and areas with long, made-up names show their numbers."""
    if not options.is_study:
        return areas
    areas = replace(areas, title=f"{areas.title}, with option A")
    if not options.drew_zones:
        return areas
    pins = [each._replace(label=str(number)) for number, each in enumerate(areas.pins, 1)]
    return replace(areas, pins=pins, shown=False)


def surroundings(drawn: Scene, tint: Tint) -> Floats | None:
    """The corners of a close-up of the streets that a layer colours, if it colours any."""
    lines = [lines for lines, _, _ in tint.strokes(drawn.network)]
    if not lines:
        return None
    low, high = np.reshape(shapely.total_bounds(np.concatenate(lines)), (2, 2))
    whole = drawn.bounds()
    room = _SURROUNDINGS * max((high - low).max(), _SURROUNDINGS * np.ptp(whole, axis=0).max())
    return np.asarray(np.array([low - room, high + room]).clip(whole[0], whole[1]))


def uncovered(layers: list[MapLayer]) -> list[MapLayer]:
    """The layers of a still map, without the existing sites that a mark for closing stands on."""
    marks = [layer for layer in layers if isinstance(layer, Pins) and "closed" in layer.name]
    taken = {(each.x, each.y) for layer in marks for each in layer.pins}
    layers = [
        replace(layer, pins=[each for each in layer.pins if (each.x, each.y) not in taken])
        if isinstance(layer, Pins) and layer.name == "existing"
        else layer
        for layer in layers
    ]
    return [layer for layer in layers if not isinstance(layer, Pins) or layer.pins]


def _with_question(question: Question, own: list[MapLayer]) -> Scene:
    """Add the rules and the people. Of the colourings that ask to be shown, only the first is."""
    halos = [layer for layer in own if isinstance(layer, Tint) and layer.halo]
    colourings = [layer for layer in own if _is_colouring(layer)]
    first = next((layer for layer in colourings if layer.shown), None)
    layers = [
        *(layer for layer in own if not isinstance(layer, Tint | Areas)),
        *zone_layers(question),
        *blocked_layers(question),
        *nuisance_layers(question),
        *halos,
        *(replace(layer, shown=layer is first) for layer in colourings),
        *people_layers(question.served, shown=first is None),
    ]
    drawn = Scene.of(question.served, without_covered_plots(layers))
    thanks = question.credits
    return replace(drawn, credits=thanks, arrows=question.direction != "ignore")


def _is_colouring(layer: MapLayer) -> bool:
    return isinstance(layer, Areas) or (isinstance(layer, Tint) and not layer.halo)


@singledispatch
def _own_layers(answer: Answer) -> Iterator[MapLayer]:
    raise TypeError(f"There is no map of a {type(answer).__name__}.")


_own_layers.register(count_layers)
_own_layers.register(sensitivity_layers)


def _best_layer(result: Result, marks: list[str], colours: list[str]) -> Pins:
    new = "new " if result.question.existing else ""
    title = f"Best {new}site{'s' if len(result.sites) > 1 else ''}{'' if result.proven else ' found'}"
    if not result.searched:
        title = "Given sites"
    elif result.fixed:
        title = "New sites, of which " + listing(marks[: len(result.fixed)]) + " had been decided"
    return Pins(name="sites", title=title, pins=new_site_pins(result, marks, colours, result_lines(result)))


@_own_layers.register
def _access(access: Access) -> Iterator[MapLayer]:
    yield from boundary_layers(access)
    yield from access_layers(access)


@_own_layers.register
def _result(result: Result) -> Iterator[MapLayer]:
    if result.pieces is not None:
        yield from path_layers(result, "", site_colour(0), result_lines(result))
        yield from reach_layers(result) if result.radius else ()
        yield from change_layers(result)
    else:
        marks = result_marks(result)
        if result.sites:
            yield _best_layer(result, marks, site_colours(result))
        yield from outline_layers(result.sites, "site-plots", "Outline of each new site", site_colour(0))
        yield from home_line_layers([result])
        yield from closing_layers(result)
        yield from tie_layers(result)
        yield from radius_layers([result])
        yield from boundary_layers(result, marks, site_colours(result)[: len(marks)])
        yield from benefit_layers(result)
        yield from change_layers(result)
        yield from (replace(layer, shown=not result.areas) for layer in loser_layers(result))
        if not find(result.objective).obnoxious:
            yield from catchment_layers(result, marks)
    yield from farthest_layers(result.question.network, {"": result})


@_own_layers.register
def _tradeoff(curve: Tradeoff) -> Iterator[MapLayer]:
    title = "Best sites as the haul grows" if curve.haul_unit else "Best sites as the weight grows"
    yield Pins(name="steps", title=title, pins=step_pins(curve, steps.listed(curve)))


@_own_layers.register
def _evaluation(evaluation: Evaluation) -> Iterator[MapLayer]:
    network, table, pins = evaluation.question.network, evaluation_table(evaluation), []
    for index, score in enumerate(evaluation.scores):
        whole, *parts = score_rows(evaluation, table, index)
        for site, row in zip(score.sites, parts or [whole], strict=True):
            pins.append(pin(network, site, row.mark, site_colour(1), whole.lines + row.lines))
    given = [site for score in evaluation.scores for site in score.sites]
    title = "Numbers of the scored lines" if kind_of(given) == "line" else "Scored sites"
    if pins:
        yield Pins(name="scored", title=title, pins=pins)
    yield from line_layers(network, given, "scored-lines", "Scored lines", site_colour(1))
    yield from outline_layers(given, "scored-plots", "Scored plots", site_colour(1))
    if len(evaluation.scores) == 1:
        yield from boundary_layers(evaluation.scores[0])
    best = evaluation.best
    if best and best.pieces is not None:
        yield from path_layers(best, "", site_colour(0), result_lines(best))
    elif best and best.sites:
        count = len(best.sites)
        yield _best_layer(best, [BEST_MARK] * count, [site_colour(0)] * count)
        yield from outline_layers(best.sites, "site-plots", "Outline of each best site", site_colour(0))
        yield from home_line_layers([best])


@_own_layers.register
def _districts(answer: Districts) -> Iterator[MapLayer]:
    network, sites, failures = answer.question.network, [], []
    for index, district in enumerate(answer.districts):
        row = district_row(district, index)
        if district.result is not None:
            lines = [f"District: {district.name}", *row.lines]
            sites += [pin(network, site, row.mark, site_colour(0), lines) for site in district.result.sites]
        elif len(ground := polygons(network, district.shape)):
            x, y = shapely.get_coordinates(shapely.point_on_surface(ground[shapely.area(ground).argmax()]))[0]
            failures.append(Pin(x, y, row.mark, EXISTING, row.place, tuple(row.lines)))
    if sites:
        yield Pins(name="sites", title="Each district’s best site", pins=sites)
    if failures:
        yield Pins(name="failures", title="Districts not solved", pins=failures, style="disc")
    if len(outlines := polygons(network, [district.shape for district in answer.districts])):
        yield Shapes(name="districts", title="Districts", shapes=outlines, colour=INK, style="outline")


@_own_layers.register
def _suitability(suitability: Suitability) -> Iterator[MapLayer]:
    yield from (layer for layer in _own_layers(suitability.best) if not isinstance(layer, Tint))
    yield from ranking_layers(suitability)
    if suitability.question.ranks_streets:
        yield from suitability_layers(suitability)


def ranking_layers(suitability: Suitability) -> Iterator[Pins]:
    """The candidates after the best, each with its rank."""
    network = suitability.question.network
    ranked = zip(suitability.ranking, ranking_rows(suitability), strict=False)
    if runners_up := [pin(network, each.site, row.mark, STEP, row.lines) for each, row in ranked][1:]:
        yield Pins(name="ranking", title="The next best candidates, in order", pins=runners_up, style="disc")
