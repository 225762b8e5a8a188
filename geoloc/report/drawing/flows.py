"""The map of a matrix, which has no streets: a straight line joins each origin to its site."""

from dataclasses import replace

import numpy as np

from geoloc.errors import InputError
from geoloc.model.access_result import Access
from geoloc.model.answer import Answer
from geoloc.model.matrix import Flows, Matrix
from geoloc.model.result import Result
from geoloc.report.drawing.catchments import site_colours, site_keys, site_names
from geoloc.report.drawing.layers import dots_title
from geoloc.report.drawing.scene import (
    INK,
    Areas,
    Column,
    Dots,
    MapLayer,
    Pins,
    Scene,
    Tint,
    straight_lines,
)
from geoloc.report.text.options import Option
from geoloc.report.text.site_facts import result_marks
from geoloc.words import headcount, heading, trip


def matrix_scene(drawn: Scene, answer: Answer, matrix: Matrix, option: Option | None = None) -> Scene:
    """A scene with only the places that are known, and with an answer's flows in place of streets.

    `option` is given where the answer is one of several.
    """
    matrix.require_site_places()
    layers: list[MapLayer] = [
        pins for layer in drawn.layers if isinstance(layer, Pins) and (pins := _placed(layer)).pins
    ]
    layers += [layer for layer in drawn.layers if isinstance(layer, Areas)]
    xy, demand = matrix.require_xy(), answer.question.served
    if (lived := (demand.on_nodes > 0) & matrix.located).any():
        people = demand.on_nodes[lived]
        layers.append(
            Dots(name="people", title=dots_title(demand), xy=xy[lived], people=people, colour="#7a55b0")
        )
    u = v = np.flatnonzero(matrix.located)
    if isinstance(answer, Result | Access) and isinstance(answer.assigned, Flows):
        flows = answer.assigned.take(matrix.located[answer.assigned.origin])
        if len((lost := flows.take(np.isinf(flows.trip))).origin):
            title = "No trip to an open site"
            layers.append(
                Dots(name="unreachable", title=title, xy=xy[lost.origin], people=lost.people, colour=INK)
            )
        nodes = np.array([matrix.position(site)[0] for site in answer.sites + answer.question.existing])
        flows = flows.take((flows.site >= 0) & matrix.located[nodes[flows.site]])
        if isinstance(answer, Result) and answer.market is not None:
            flows = _largest_of_each_origin(flows)
        if len(flows.origin):
            layers.append(_lines(answer, flows, len(u), option))
            u, v = np.append(flows.origin, u), np.append(nodes[flows.site], v)
    return replace(drawn, network=straight_lines(matrix, u, v), layers=layers)


def _largest_of_each_origin(flows: Flows) -> Flows:
    """Where some people of every origin choose every site, a line for each pair would bury the map."""
    largest = np.zeros(flows.origin.max(initial=0) + 1)
    np.maximum.at(largest, flows.origin, flows.people)
    return flows.take(flows.people == largest[flows.origin])


def _placed(layer: Pins) -> Pins:
    for pin in (pin for pin in layer.pins if layer.style == "pin" and np.isnan(pin.x)):
        raise InputError(f'The place of the site "{pin.title}" is not known. Add it to `destinations`.')
    return replace(layer, pins=[pin for pin in layer.pins if np.isfinite(pin.x)])


def _lines(answer: Result | Access, flows: Flows, others: int, option: Option | None) -> Tint:
    """Colours for the flows, which so many other edges follow."""
    question, rest = answer.question, np.full(others, np.nan)
    colours = site_colours(answer, own_colours=option is None)
    marks = result_marks(answer) if isinstance(answer, Result) else []
    of_option = ""
    if option is not None:
        marks, of_option = option.site_marks, f" with {option.called}"
    keys, note = site_keys(answer, marks, colours)
    classes, noun = np.append(flows.site, np.full(others, -1)), question.served.noun
    return Tint(
        name="catchments",
        title=f"Who goes where{of_option} (straight lines, not routes)",
        classes=classes,
        keys=[key._replace(weight=0.6) for key in keys],
        note=note,
        phrase="Goes to {}",
        details={
            "Goes to": Column(["", *site_names(answer, marks)], classes + 1),
            heading(noun): Column.of_numbers(
                np.append(flows.people, rest), lambda value: headcount(value, noun)
            ),
            "Trip": Column.of_numbers(np.append(flows.trip, rest), lambda value: trip(value, question.unit)),
        },
    )
