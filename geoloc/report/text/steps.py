"""A trade-off in words: which steps to show, and what each one trades."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats
from geoloc.model.result_sets import Step, Tradeoff
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Block, Document, Facts, Paragraph, Row, places
from geoloc.report.text.addresses import named
from geoloc.report.text.facts import further_figures
from geoloc.report.text.hauls import HAUL, haul_lead, haul_proof, haul_row, haul_steps, nuisance_name
from geoloc.words import difference, percent, shift, trip

WEIGHT = "Weight"

_SHORT_CURVE = 15
_MOST_LISTED = 10
"""A short curve is listed in full, and a longer one by so many of its steps."""
_LEAST_GAP = 0.001
"""A smaller gap than this means nothing to a reader, and is rounded up to it."""


def curve_account(curve: Tradeoff) -> Document:
    """The steps that matter most, each against the one with the best average."""
    average, edge = axes(curve)
    shown, count = listed(curve), len(curve.steps)
    facts = Facts([("Proof", curve_proof(curve))])
    if curve.haul_unit:
        rows = [step_row(curve, index) for index in range(count)]
        title = f"{edge} against {average.lower()}"
        return Document(title, [Paragraph(haul_lead(curve)), places(rows), facts], curve.objective)
    turns = (
        f"The more the {edge.lower()} counts, the further the best site moves: {count:,} sites take turns."
    )
    if count == 1:
        turns = "There is nothing to trade: one site is best for both."
    omission = (
        f"Listed are the {len(shown)} sites that differ most. The other {count - len(shown):,} lie "
        "between them on the curve, and are in every exported table."
    )
    blocks: list[Block] = [
        Paragraph(f"{weight_meaning(curve)} {turns}"),
        places([step_row(curve, index) for index in shown]),
        facts,
        Paragraph(omission if len(shown) < count else "", is_remark=True),
    ]
    return Document(f"{average} against {edge.lower()}", blocks, curve.objective)


def weight_meaning(curve: Tradeoff) -> str:
    """What the weight of a step stands for."""
    edge = axes(curve)[1].lower()
    return f"At a weight of 0% only the average counts, and at 100% only the {edge}."


def step_row(curve: Tradeoff, index: int) -> Row:
    """One step of a trade-off."""
    row = haul_row(curve, index) if curve.haul_unit else _weight_row(curve, index)
    return replace(row, figures=row.figures | further_figures(curve.steps[index].scored))


def _weight_row(curve: Tradeoff, index: int) -> Row:
    step, unit = curve.steps[index], curve.question.unit
    average, edge = axes(curve)
    figures = {WEIGHT: _span(step), average: trip(step.mean, unit), edge: trip(extreme(step), unit)}
    if step.nearest_home is not None and not curve.question.by_air:
        figures["Straight line"] = trip(step.nearest_home)
    return Row(
        str(index + 1), named(curve.question.network, step.site), figures, _against_first(curve, index)
    )


def curve_proof(curve: Tradeoff) -> str:
    """Whether a trade-off is exact, or else how near."""
    if curve.haul_unit:
        return haul_proof(curve)
    if curve.proven:
        return "Proven: at every weight, no other allowed place does better."
    if not math.isfinite(curve.gap):
        return "Not proven: these are the best that the search found before it stopped."
    gap = difference(max(curve.gap, _LEAST_GAP), curve.question.unit)
    return f"Not exact, but at any weight no place does better by more than about {gap}."


def extreme(step: Step) -> float:
    """The longest trip, or on an obnoxious curve the distance to the nearest home."""
    return step.max if step.max is not None else step.min or 0.0


def points(curve: Tradeoff) -> Floats:
    """Each step's two figures, in the order of `axes`."""
    if curve.haul_unit:
        return np.array([(step.haul, step.value) for step in haul_steps(curve)])
    return np.array([(step.mean, extreme(step)) for step in curve.steps])


def units(curve: Tradeoff) -> tuple[str, str]:
    """Those of `points`."""
    return (curve.haul_unit, curve.unit) if curve.haul_unit else (curve.question.unit, curve.question.unit)


def axes(curve: Tradeoff) -> tuple[str, str]:
    """The names of the average and of the extreme."""
    if curve.haul_unit:
        return HAUL, nuisance_name(curve)
    if find(curve.objective).obnoxious:
        return "Average distance", "Nearest home"
    return "Average trip", "Longest trip"


def listed(curve: Tradeoff) -> list[int]:
    """The steps worth a row and a pin: the two ends, then whichever differs most from those chosen."""
    if len(curve.steps) <= _SHORT_CURVE:
        return list(range(len(curve.steps)))
    rows = np.column_stack([points(curve), [step.lambda_from for step in curve.steps]])
    rows /= np.maximum(np.ptp(rows, axis=0), 1e-12)
    chosen = [0, len(rows) - 1]
    while len(chosen) < _MOST_LISTED:
        apart = np.abs(rows[:, None] - rows[chosen]).sum(axis=2).min(axis=1)
        if apart.max() < 0.1:
            break
        chosen.append(int(apart.argmax()))
    return sorted(chosen)


def uncrowded(curve: Tradeoff, points: Sequence[Sequence[float]], room: float) -> list[int]:
    """The listed steps whose numbers fit on a chart with these points. The two ends come first."""
    first, *between, last = listed(curve)
    kept: list[int] = []
    for index in (first, last, *between):
        if all(math.dist(points[index], points[other]) >= room for other in kept):
            kept.append(index)
    return kept


def _span(step: Step) -> str:
    """The range of weights over which a step is best, in percent."""
    for decimals in range(5):
        start, end = (f"{100 * weight:.{decimals}f}%" for weight in (step.lambda_from, step.lambda_to))
        shown = {float(text[:-1]) / 100 for text in (start, end)}
        if start != end and shown & {0, 1} <= {step.lambda_from, step.lambda_to}:
            return f"{start} to {end}"
    return percent(step.lambda_from)


def exchange(question: Question, obnoxious: bool, average: float, edge: float) -> str:
    """What a move gains and costs, from the changes in the average and in the extreme distance."""
    unit = question.unit
    overall = shift(average, unit, "longer", "shorter")
    if obnoxious:
        nearest = shift(edge, unit, "farther away", "nearer")
        return f"the nearest home is {nearest}; the average distance is {overall}"
    if question.served.noun == "people" and abs(edge) >= 1e-6:
        longest = f"the farthest resident is {shift(edge, unit, 'farther away', 'nearer')}"
    else:
        longest = f"the longest trip is {shift(edge, unit, 'longer', 'shorter')}"
    return f"{longest}; the average trip is {overall}"


def _against_first(curve: Tradeoff, index: int) -> str:
    """A step compared with the first, which has the best average."""
    obnoxious = find(curve.objective).obnoxious
    if index == 0:
        return "The greatest average distance." if obnoxious else "The shortest average trip."
    first, step = curve.steps[0], curve.steps[index]
    words = exchange(curve.question, obnoxious, step.mean - first.mean, extreme(step) - extreme(first))
    return f"Against site 1, {words}."
