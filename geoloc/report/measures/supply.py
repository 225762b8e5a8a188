"""What each person has of the sites' supply."""

from collections.abc import Iterator

from geoloc.report.measures.base import Asked, Measure, register
from geoloc.report.measures.units import NUMBER, people
from geoloc.words import heading, subject

THOUSAND = 1000


@register(order=5)
def supply(asked: Asked) -> Iterator[Measure]:
    """Only the plans whose sites were given a supply have these figures."""
    noun, stranded = asked.question.served.noun, asked.question.beyond_reach()
    yield Measure(
        key="supply",
        name=f"Supply for each 1,000 {subject(noun)}",
        figure=lambda plan: plan.supply.mean * THOUSAND if plan.supply else None,
        unit=NUMBER,
        more_is_better=True,
    )
    yield Measure(
        key="no_supply",
        name=f"{heading(noun)} with no supply",
        figure=lambda plan: plan.supply.people_without + stranded if plan.supply else None,
        unit=people(noun),
        clause=f"{{figure}} {subject(noun)}{{share}} have no supply",
    )
