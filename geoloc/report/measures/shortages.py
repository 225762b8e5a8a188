"""Those whom a plan leaves with no place, or with no trip."""

from collections.abc import Iterator

from geoloc.report.measures.base import Asked, Measure, register
from geoloc.report.measures.units import people
from geoloc.words import heading, worded_noun


@register(order=50)
def left_without(asked: Asked) -> Iterator[Measure]:
    """Each only where it tells the rows of a table apart, or somebody finds no room."""
    noun, rows = asked.question.served.noun, [*asked.plans, *filter(None, [asked.today])]
    if any(plan.unserved for plan in rows):
        yield Measure(
            key="unserved",
            name=f"{heading(noun)} with no place",
            figure=lambda plan: plan.unserved,
            unit=people(noun),
            clause=f"{{figure}} {worded_noun(noun)[0]}{{share}} have no place",
        )
    if len({round(plan.beyond_reach, 6) for plan in rows}) > 1:
        yield Measure(
            key="without",
            name=f"{heading(noun)} with no trip",
            figure=lambda plan: plan.beyond_reach,
            unit=people(noun),
            clause=f"{{figure}} {worded_noun(noun)[0]}{{share}} have no trip",
        )
