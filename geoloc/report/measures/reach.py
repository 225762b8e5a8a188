"""Who is within each radius."""

from collections.abc import Iterator

from geoloc.report.measures.base import Asked, Figures, Measure, register
from geoloc.report.measures.units import SHARE, people
from geoloc.words import heading, reach, worded_noun

IN_TIME = "Expected in time"


@register(order=20)
def within_each_radius(asked: Asked) -> Iterator[Measure]:
    """The share that is expected in time leads the modelled count, where real trips scatter."""
    for radius in asked.radii:
        is_first = radius == asked.radii[0]
        if not asked.obnoxious:
            yield _expected(asked, radius)
        if not (asked.obnoxious and is_first):  # A nuisance has that one among its own measures.
            yield within(asked, radius, " of any site" if asked.obnoxious and asked.today else "")


def within(asked: Asked, radius: float, of: str) -> Measure:
    """The people within a radius. `of` says of which sites."""
    noun = asked.question.served.noun
    limit = f"within {reach(radius, asked.question.unit)}{of}"
    return Measure(
        key="within_radius" if radius == asked.radii[0] else f"within_{radius:g}",
        name=f"{heading(noun)} {limit}",
        figure=lambda plan: plan.within.get(radius),
        unit=people(noun),
        more_is_better=not asked.obnoxious,
        clause=f"{{figure}} {worded_noun(noun)[0]}{{share}} are {limit}",
        line="Within",
        radius=radius,
    )


def _expected(asked: Asked, radius: float) -> Measure:
    def share(plan: Figures) -> float | None:
        return plan.expected[radius] / asked.question.population if radius in plan.expected else None

    is_first = radius == asked.radii[0]
    limit = "in time" if is_first else f"within {reach(radius, asked.question.unit)}"
    return Measure(
        key="expected_in_time" if is_first else f"expected_{radius:g}",
        name=IN_TIME if is_first else f"Expected {limit}",
        figure=share,
        unit=SHARE,
        more_is_better=True,
        clause=f"the share expected {limit} is {{figure}}",
        radius=radius,
    )
