"""What the new sites cost, and how long a line is."""

from collections.abc import Iterator

from geoloc.report.measures.base import Asked, Measure, register
from geoloc.report.measures.units import MONEY, length


@register(order=60)
def line_length(asked: Asked) -> Iterator[Measure]:
    """Only where every plan is a line."""
    if all(plan.length is not None for plan in asked.plans):
        yield Measure(key="length", name="Length", figure=lambda plan: plan.length, unit=length("m"))


@register(order=60)
def cost(asked: Asked) -> Iterator[Measure]:
    """Only where some plan has a cost. One that opens no site costs nothing."""
    if any(plan.spent is not None for plan in asked.plans):
        yield Measure(
            key="spent", name="Cost", figure=lambda plan: plan.spent if plan.opens_sites else 0.0, unit=MONEY
        )
