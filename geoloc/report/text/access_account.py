"""Today's access in words."""

from collections.abc import Iterator
from dataclasses import replace

from geoloc.model.access_result import Access, Neighbourhood
from geoloc.model.network import Site
from geoloc.model.scored import Scored
from geoloc.objectives.registry import find
from geoloc.report.blocks import Block, Document, Fact, Facts, Row, continued, places
from geoloc.report.text.addresses import address, existing_place, kind_of
from geoloc.report.text.facts import further_facts, spread_facts, trip_facts, within_facts
from geoloc.report.text.group_facts import group_facts
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.site_facts import served
from geoloc.report.text.supply_facts import (
    per_thousand,
    site_supply,
    supply_details,
    supply_facts,
    supply_in_brief,
)
from geoloc.report.text.values import worth
from geoloc.words import amount, capital, counted, letter, listing, money, portion, reach, trip

_RANKS = ("nearest", "second nearest", "third nearest")


def access_account(access: Access) -> Document:
    """How far people travel, who travels farthest, and whom each site serves."""
    question = access.question
    sites = (
        f"at least {counted(access.nearest, 'unit' if access.units else 'site')}"
        if access.nearest
        else f"a {kind_of(access.sites)}"
    )
    brief = f"Half of the trips are no longer than {trip(access.distances.p50, question.unit)}"
    if access.radius is not None and access.within_radius is not None:
        how = "within" if access.expected_within is None else "expected within"
        people = access.within_radius if access.expected_within is None else access.expected_within
        within = portion(people, access.population, question.served.noun)
        brief = f"{within} {how} {reach(access.radius, question.unit)} of {sites}"
        if (beyond := access.population - people) > 1e-9 * access.population:
            brief += f", and {amount(beyond, question.served.noun)} beyond"
    title = f"Access to {counted(len(access.sites), kind_of(access.sites))}"
    if access.nearest:
        title = f"Access to the {nearest_words(access)} of {counted(len(access.sites), 'site')}"
        if access.units:
            title = f"Access to the {nearest_words(access)} of {counted(sum(access.units), 'unit')}"
    if access.supply:
        title = f"The supply of {counted(len(access.sites), 'site')}, shared among those in reach"
        brief = supply_in_brief(access, access.supply)
    facts = [
        *supply_facts(access),
        *scope_facts(access),
        *(within_facts(access, access.within_radius) if access.expected_within is not None else ()),
        *trip_facts(access.distances, access.farthest, question),
        *further_facts(PlanTable.of(access)),
        *_as_a_plan(access),
    ]
    if access.unreachable:
        facts.append(("No trip for", portion(access.unreachable, access.population, question.served.noun)))
    worst = [
        f"{letter(index)}. {neighbourhood_name(access, each)}: {neighbourhood_figures(access, each)}"
        for index, each in enumerate(access.worst_served)
    ]
    facts += [*group_facts(access.groups, question, access.radius), *continued("Worst served", worst)]
    equivalent = trip(access.distances.kolm_pollak, question.unit)
    fair = f"{equivalent} (Kolm-Pollak, in which long trips count for more)"
    blocks: list[Block] = [
        Facts([("In brief", brief)], "decision"),
        Facts(facts),
        places(access_rows(access)),
        Facts([*spread_facts(access), *supply_details(access), ("Equivalent trip", fair)], "details"),
    ]
    return Document(title, blocks)


def _as_a_plan(access: Access) -> Iterator[Fact]:
    """What the sites achieve by an objective, beside today and the best, and what they lack or cost."""
    question, before, best = access.question, access.before, access.best
    if find(access.objective).line != "Average trip":
        yield capital(find(access.objective).measure), worth(access.objective, access.value, question)
    compared = {
        "Existing sites alone": before,
        "The best" if best and best.proven else "The best found": best,
    }
    for label, other in compared.items():
        if other is not None:
            yield label, f"{find(access.objective).measure} {worth(access.objective, other.value, question)}"
    if access.unserved:
        yield "No room for", portion(access.unserved, access.population, question.served.noun)
    if access.spent is not None:
        yield "Cost", money(access.spent)


def shown_sites(access: Access) -> tuple[Site, ...]:
    """Its sites are named as existing ones are, unless it has those too."""
    if not access.question.existing:
        return access.sites
    return tuple(
        replace(site, label=site.label or f"Site {order}") for order, site in enumerate(access.sites, 1)
    )


def scope_facts(access: Scored) -> Iterator[Fact]:
    """Which site the figures on trips are for, where a reader could doubt it."""
    if access.nearest or access.supply:
        which = nearest_words(access)
        yield (
            "The trips below",
            f"are to the {which} site. A site’s people are those for whom it is the {which}",
        )


def nearest_words(access: Scored) -> str:
    """Which site the figures are for: "nearest", "second nearest" and so on."""
    rank = access.nearest or 1
    if rank <= len(_RANKS):
        return _RANKS[rank - 1]
    suffix = "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{suffix} nearest"


def access_rows(access: Access) -> list[Row]:
    """Each site under its own name, with the people nearest to it."""
    question = access.question.with_existing(shown_sites(access))
    return [
        Row("", existing_place(question, index), access_figures(access, index))
        for index in range(len(access.sites))
    ]


def access_figures(access: Access, index: int) -> dict[str, str]:
    """The people of one site, its supply, and its units if any site has several."""
    figures = served(access.people_per_site[index], access) | site_supply(access, index)
    if access.units and max(access.units) > 1:
        figures["Units"] = str(access.units[index])
    return figures


def neighbourhood_name(access: Access, neighbourhood: Neighbourhood) -> str:
    """Its streets, or else where it is."""
    return listing(neighbourhood.streets) or f"Around {address(access.question.network, neighbourhood.place)}"


def neighbourhood_figures(access: Access, neighbourhood: Neighbourhood) -> str:
    """Its people and their trip."""
    people = amount(neighbourhood.people, access.question.served.noun)
    supply = (
        ""
        if neighbourhood.supply is None
        else f", supply {per_thousand(neighbourhood.supply)} for each 1,000"
    )
    return f"{people}, {trip(neighbourhood.mean, access.question.unit)} on average{supply}"
