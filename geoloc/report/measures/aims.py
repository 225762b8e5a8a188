"""The value of each objective that none of the usual figures shows."""

from collections.abc import Iterator
from dataclasses import replace

from geoloc.model.study import Aim
from geoloc.objectives.registry import find
from geoloc.report.measures.base import Asked, Figures, Measure, register
from geoloc.report.measures.units import NUMBER, length, people
from geoloc.words import capital, joined, reach, subject

_OF_A_SERVICE = ("Average trip", "Longest trip", "Spread")
_OF_A_NUISANCE = ("Nearest home", "Average distance")


@register(order=40)
def further_aims(asked: Asked) -> Iterator[Measure]:
    """A measure for each, whose name has its parameters if another aim shares its objective."""
    for aim in asked.aims:
        if not has_usual_measure(aim, asked.obnoxious):
            yield _of_aim(asked, aim)


def has_usual_measure(aim: Aim, obnoxious: bool) -> bool:
    """Whether a table has a column for an aim's value already."""
    return find(aim.objective).line in ("Within", *(_OF_A_NUISANCE if obnoxious else _OF_A_SERVICE))


def _of_aim(asked: Asked, aim: Aim) -> Measure:
    kind, question = find(aim.objective), asked.question
    unit = length(question.unit)
    if kind.counts_people:
        unit = replace(people(question.served.noun), up="higher", down="lower")
    elif kind.finds_count or not kind.power:
        unit = NUMBER

    def value(plan: Figures) -> float | None:
        return float(kind.shown(plan.values[aim])) if aim in plan.values else None

    name = kind.measure
    if sum(other.objective == aim.objective for other in asked.aims) > 1:
        limit = "" if aim.radius is None else f"within {reach(aim.radius, question.unit)}"
        name += f" ({joined(', ', limit, aim.parameters)})"
    return Measure(
        key="value" if aim == asked.aims[0] else f"value_{asked.aims.index(aim) + 1}",
        name=capital(name),
        figure=value,
        unit=unit,
        clause=f"the {name} is {{figure}} {subject(question.served.noun)}{{share}}"
        if kind.counts_people
        else "",
        more_is_better=kind.sign < 0,
        needs_everyone=bool(kind.power),
        aim=aim,
    )
