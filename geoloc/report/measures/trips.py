"""How far people travel to a service."""

from collections.abc import Iterator

from geoloc.objectives.registry import find
from geoloc.report.measures.base import Asked, Measure, register
from geoloc.report.measures.units import length


@register(order=10)
def average_and_longest(asked: Asked) -> Iterator[Measure]:
    """Every table of a service begins with these two."""
    if asked.obnoxious:
        return
    to_line = " to the line" if all(plan.length is not None for plan in asked.plans) else ""
    yield Measure(
        key="mean",
        name=f"Average trip{to_line}",
        figure=lambda plan: plan.distances.mean,
        unit=length(asked.question.unit),
        needs_everyone=True,
        line="Average trip",
    )
    yield Measure(
        key="max",
        name=f"Longest trip{to_line}",
        figure=lambda plan: plan.distances.max,
        unit=length(asked.question.unit),
        needs_everyone=True,
        line="Longest trip",
    )


@register(order=30)
def spread(asked: Asked) -> Iterator[Measure]:
    """The standard deviation, where a plan was chosen for it."""
    if any(find(aim.objective).line == "Spread" for aim in asked.aims):
        yield Measure(
            key="std",
            name="Spread of trips",
            figure=lambda plan: plan.distances.std,
            unit=length(asked.question.unit, "wider", "narrower"),
            needs_everyone=True,
            line="Spread",
        )
