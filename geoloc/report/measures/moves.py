"""Those whom new boundaries give another site."""

from collections.abc import Iterator

from geoloc.report.measures.base import Asked, Measure, register
from geoloc.report.measures.units import people
from geoloc.words import heading


@register(order=55)
def moved(asked: Asked) -> Iterator[Measure]:
    """Only where today's boundaries are known. Today has no such figure."""
    noun = asked.question.served.noun
    if any(plan.moved is not None for plan in asked.plans):
        yield Measure(
            key="moved",
            name=f"{heading(noun)} who move",
            figure=lambda plan: plan.moved,
            unit=people(noun),
            clause=f"{{figure}} {noun}{{share}} move",
        )
