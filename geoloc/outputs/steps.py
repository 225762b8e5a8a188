"""A trade-off's steps: which of them to show, and what each one trades."""

import numpy as np

from geoloc.outputs.goals import is_obnoxious
from geoloc.outputs.words import number, shift
from geoloc.results.parts import Setting
from geoloc.results.tradeoff import Step, Tradeoff

MOST_LISTED = 10


def extreme(step: Step) -> float:
    """The longest trip, or on an obnoxious curve the distance to the nearest home."""
    return step.max if step.max is not None else step.min or 0.0


def axes(curve: Tradeoff) -> tuple[str, str]:
    """The names of the average and of the extreme."""
    if is_obnoxious(curve.objective):
        return "Average distance", "Nearest home"
    return "Average trip", "Longest trip"


def listed(curve: Tradeoff) -> list[int]:
    """The steps worth a row and a pin: the two ends, then whichever differs most from those chosen."""
    if len(curve.steps) <= MOST_LISTED:
        return list(range(len(curve.steps)))
    points = np.array([(step.mean, extreme(step), step.lambda_from) for step in curve.steps])
    points /= np.maximum(np.ptp(points, axis=0), 1e-12)
    chosen = [0, len(points) - 1]
    while len(chosen) < MOST_LISTED:
        apart = np.abs(points[:, None] - points[chosen]).sum(axis=2).min(axis=1)
        if apart.max() < 0.1:
            break
        chosen.append(int(apart.argmax()))
    return sorted(chosen)


def span(step: Step) -> str:
    """The range of λ over which a step is best."""
    for decimals in range(2, 7):
        start, end = f"{step.lambda_from:.{decimals}f}", f"{step.lambda_to:.{decimals}f}"
        if start != end:
            return f"{start} to {end}"
    return number(step.lambda_from)


def exchange(setting: Setting, obnoxious: bool, average: float, edge: float) -> str:
    """What a move gains and costs, from the changes in the average and in the extreme distance."""
    unit = setting.unit
    overall = shift(average, unit, "longer", "shorter")
    if obnoxious:
        nearest = shift(edge, unit, "farther away", "nearer")
        return f"the nearest home is {nearest}; the average distance is {overall}"
    if setting.demand.noun == "people" and abs(edge) >= 1e-6:
        longest = f"the farthest resident is {shift(edge, unit, 'farther away', 'nearer')}"
    else:
        longest = f"the longest trip is {shift(edge, unit, 'longer', 'shorter')}"
    return f"{longest}; the average trip is {overall}"


def against_first(curve: Tradeoff, index: int) -> str:
    """A step compared with the first, which has the best average."""
    obnoxious = is_obnoxious(curve.objective)
    if index == 0:
        return "The greatest average distance." if obnoxious else "The shortest average trip."
    first, step = curve.steps[0], curve.steps[index]
    words = exchange(curve.setting, obnoxious, step.mean - first.mean, extreme(step) - extreme(first))
    return f"Against site 1, {words}."
