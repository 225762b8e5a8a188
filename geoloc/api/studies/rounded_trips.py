"""Round the figures that are one person's own trip, since their digits could name that person's junction."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geoloc.arrays import Floats
from geoloc.io.gathering import coarse_trip, two_digits
from geoloc.model.access_result import Neighbourhood
from geoloc.model.answer import Answer, Distances, RuledOut, SupplyFigures, ZoneTrips
from geoloc.model.demand import FEWEST_PEOPLE, is_enough
from geoloc.model.result_sets import Comparison, HaulStep, Step, Suitability
from geoloc.model.scored import Change, Scored
from geoloc.model.study import StudyOption
from geoloc.notices import Code, Notice
from geoloc.objectives.registry import find, names

ROUNDED = Notice.coded(
    Code.ROUNDED_TRIPS,
    "A figure that is one person’s own trip, such as the longest or a percentile, is rounded to 50 m or half "
    "a minute, and to two digits at most, so that it does not show where they live. Averages and counts are "
    "exact.",
)

_AVERAGES = ("median", "antimedian", "kolm-pollak")
"""The objectives whose value is a distance to which everyone adds. Any other may rest on one person."""
_ORDER_STATISTICS = ("min", "max", "p10", "p25", "p50", "p75", "p90", "p95", "percentiles")
_FROM_A_HOME = ("nearest_home", "data_edge")
"""Metres in a straight line. The edge of the data runs around the outermost homes."""
_VALUES = ("value", "best_value", "fixed_value", "node_values", "edge_values", "own_values")
_RATIOS_OF_VALUES = (
    "worse_by", "gives_up", "regret", "gain_lost", "worst_regret", "mean_regret", "worst_gain_lost",
)  # fmt: skip

Rounding = Callable[[Any], Any]


def rests_on_one_trip(objective: str) -> bool:
    """Whether one person's trip may be read from an objective's value, as from a center's."""
    kind = find(objective)
    is_distance = kind.power == 1 and not (kind.counts_people or kind.finds_count)
    return is_distance and kind.name not in _AVERAGES


def rounded(record: Any, answer: Answer | None) -> Any:
    """A record with its own such figures rounded. It is an answer, or a part of one.

    Rounding it again changes nothing.
    """
    if isinstance(record, StudyOption):
        unit = (record.as_first or record.result).question.unit
        values, today = (_by_objective(each, unit) for each in (record.values, record.values_today))
        return replace(record, values=values, values_today=today)
    if answer is None:
        return record
    trip = partial(coarse_trip, unit=answer.question.unit)
    roundings = dict.fromkeys(_FROM_A_HOME, partial(coarse_trip, unit="m")) | _of_trips(record, trip)
    if isinstance(record, Comparison):
        roundings["values"] = lambda rows: tuple(_by_objective(row, answer.question.unit) for row in rows)
    objective = getattr(answer, "objective", None)
    if objective is not None and rests_on_one_trip(objective):
        roundings |= dict.fromkeys(_VALUES, trip) | dict.fromkeys(_RATIOS_OF_VALUES, _whole_percent)
        if isinstance(record, Scored):
            roundings |= _of_a_search(record, trip)
    old = {name: getattr(record, name, None) for name in roundings}
    new = {name: roundings[name](value) for name, value in old.items() if value is not None}
    return replace(record, **new) if new else record


def in_bands(found: Suitability) -> Suitability:
    """With each street's value and loss in coarse steps. Exact ones bend, or jump, at every home."""
    kind, unit = find(found.objective), found.question.unit
    if rests_on_one_trip(found.objective):
        return found

    def coarse(values: Floats) -> Any:
        if kind.counts_people:
            return two_digits(FEWEST_PEOPLE * np.round(values / FEWEST_PEOPLE))
        return coarse_trip(values, unit) if kind.power == 1 else two_digits(values)

    values = {name: getattr(found, name) for name in ("node_values", "edge_values", "own_values")}
    steps = np.ceil(np.round(found.worse_by / found.margin, 6)) if found.margin else None
    return replace(
        found,
        worse_by=_whole_percent(found.worse_by) if steps is None else np.round(steps * found.margin, 6),
        **{name: coarse(own) for name, own in values.items() if own is not None},
    )


def _of_trips(record: Any, trip: Rounding) -> dict[str, Any]:
    """How each field of a record is rounded, whatever the objective."""
    match record:
        case Distances():
            return dict.fromkeys(_ORDER_STATISTICS, trip)
        case SupplyFigures():
            return dict.fromkeys(_ORDER_STATISTICS, two_digits)
        case ZoneTrips() | Neighbourhood():
            return {"max": trip}
        case HaulStep():
            return {"min": trip}
        case Step():  # The weight at which two sites are equally good gives the gap between their extremes.
            return {"min": trip, "max": trip, "lambda_from": _whole_percent, "lambda_to": _whole_percent}
        case Change():
            means = {"mean_saving": record.people_nearer, "mean_loss": record.people_farther or 0.0}
            of_few = [name for name, people in means.items() if not is_enough(people)]
            return dict.fromkeys(["max_saving", "max_loss", *of_few], trip)
        case RuledOut():
            return {"shortfall": lambda share: round(share, 1)}
    return {}


def _of_a_search(result: Scored, trip: Callable[..., Any]) -> dict[str, Rounding]:
    """A bound with no proof is rounded away from the value, so that it still holds."""
    sign = find(result.objective).sign

    def behind_the_first(rank: Any) -> Any:
        first = trip(result.value - sign * rank.behind)
        return replace(rank, behind=sign * (trip(result.value) - first))

    outward = partial(trip, to_whole=np.floor if sign > 0 else np.ceil)
    return {"bound": trip if result.proven else outward, "rank": behind_the_first}


def _by_objective(values: Mapping[str, float], unit: str) -> dict[str, float]:
    """Some values, each under a key that begins with its objective's name if it is an objective's."""
    single = tuple(f"{name} " for name in names() if rests_on_one_trip(name))
    return {
        key: coarse_trip(value, unit) if f"{key} ".startswith(single) else value
        for key, value in values.items()
    }


def _whole_percent(share: Any) -> Any:
    return np.round(share, 2) if isinstance(share, np.ndarray) else round(share, 2)
