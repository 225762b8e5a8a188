"""The supply for each person in words. Readers get it for each 1,000."""

from collections.abc import Iterator

from geoloc.model.scored import Scored, Supply
from geoloc.report.blocks import Fact
from geoloc.report.measures.supply import THOUSAND
from geoloc.words import headcount, number, portion, reach, subject

SUPPLY_COLUMN = "Supply for each 1,000"

_DECAYS = {
    "none": "",
    "linear": ", whose share falls evenly with the trip",
    "gaussian": ", whose share falls with the trip as a bell curve does",
}


def per_thousand(supply: float) -> str:
    """A supply for one person, as that for 1,000."""
    return number(supply * THOUSAND)


def supply_title(access: Scored, supply: Supply) -> str:
    """What the figures are: "Supply (doctors) for each 1,000 people"."""
    column = f" ({supply.name})" if supply.name else ""
    return f"Supply{column} for each 1,000 {subject(access.question.served.noun)}"


def supply_in_brief(access: Scored, supply: Supply) -> str:
    """The mean, in one line."""
    brief = f"{supply_title(access, supply)}: {per_thousand(supply.mean)} on average"
    return f"{brief}, or one for every {number(1 / supply.mean)}" if 0 < supply.mean < 1 / THOUSAND else brief


def supply_facts(access: Scored) -> Iterator[Fact]:
    """How the supply is shared and spread, and who has none."""
    supply, noun = access.supply, access.question.served.noun
    if supply is None or access.radius is None:
        return
    within = f"the {subject(noun)} within {reach(access.radius, access.question.unit)}{_DECAYS[supply.decay]}"
    yield "Supply", f"{number(supply.total, 6)} in all. Each site’s is shared among {within}"
    half, tenth = per_thousand(supply.p50), per_thousand(supply.p90)
    spread = f"from {per_thousand(supply.min)} to {per_thousand(supply.max)}"
    yield "For each 1,000", f"{spread}; half have no more than {half}, nine in ten no more than {tenth}"
    yield (
        "With none",
        portion(supply.people_without + access.question.beyond_reach(), access.population, noun),
    )


def supply_details(access: Scored) -> Iterator[Fact]:
    """The method and the inequality, for experts."""
    if access.supply is not None:
        yield (
            "Method",
            f"two-step floating catchment, decay {access.supply.decay}; "
            f"the supply’s Gini {access.supply.gini:.2f}",
        )


def site_supply(access: Scored, index: int) -> dict[str, str]:
    """What a site has, and for how many."""
    if access.supply is None:
        return {}
    held, people = access.supply.per_site[index], access.supply.people_in_reach[index]
    return {
        "Supply": number(held, 6),
        "In reach": headcount(people, access.question.served.noun),
        "For each 1,000 of those": per_thousand(held / people) if people else "–",
    }
