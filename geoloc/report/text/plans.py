"""What a plan closes, spends and fills, and who loses by it."""

from collections.abc import Iterator, Sequence

from geoloc.model.result import Result
from geoloc.model.scored import Change, Scored
from geoloc.objectives.registry import find
from geoloc.report.blocks import Fact
from geoloc.report.text.catchment_rows import how_full
from geoloc.report.text.links import link_words
from geoloc.report.text.matrices import apart
from geoloc.report.text.values import aim_of, is_for_standards_alone, worth
from geoloc.words import amount, counted, difference, joined, listing, money, number, portion


def statuses(result: Scored) -> list[str]:
    """For each site, new and then existing: "new", "existing" or "closes"."""
    closed = set(result.closed_positions)
    old = ["closes" if index in closed else "existing" for index in range(len(result.question.existing))]
    return ["new"] * len(result.sites) + old


def closing(result: Result) -> list[int]:
    """The positions, among the existing sites, of those that close."""
    return list(result.closed_positions)


def served_today(result: Result, position: int) -> str:
    """The people who go today to an existing site that closes, or nothing if that is not known."""
    if result.people_per_closed is None:
        return ""
    people = result.people_per_closed[result.closed_positions.index(position)]
    return portion(people, result.population, result.question.served.noun)


def fixed_steps(result: Result) -> str:
    """A sentence that tells what the fixed sites achieve from what the further ones add, or nothing."""
    if result.fixed_value is None or not result.fixed:
        return ""
    fixed, further = len(result.fixed), len(result.sites) - len(result.fixed)
    values = {
        "today": None if result.before is None else result.before.value,
        f"with the {'site' if fixed == 1 else 'sites'} already decided": result.fixed_value,
        f"with the further {'site' if further == 1 else 'sites'} too": result.value,
    }
    steps = [
        f"{worth(result.objective, value, result.question)} {when}"
        for when, value in values.items()
        if value is not None
    ]
    return f"The {find(result.objective).measure} is {listing(steps)}."


def fullness(result: Result, index: int) -> dict[str, str]:
    """What a site holds, and how much of that is taken."""
    if result.capacities is None or result.people_per_site is None:
        return {}
    capacity = result.capacities[index]
    if capacity is None:
        return {"Capacity": "no limit"}
    return {"Capacity": number(capacity, 6), "Full": how_full(result.people_per_site[index], capacity)}


def plan_title(result: Result) -> str | None:
    """The title of a result that is not simply the best so many new sites."""
    count, closed = len(result.sites), len(result.closed or ())
    found = "" if result.proven else " found"
    if find(result.objective).finds_count:
        new = "new site" if result.question.existing else "site"
        return f"The {aim_of(result)}: {counted(count, new) if count else 'no new site'}{found}"
    if not (count or closed) and (result.areas or result.enlarged):
        things = joined(
            " and ", "boundaries" if result.areas else "", "enlargements" if result.enlarged else ""
        )
        return f"Best {things}{found} for the {aim_of(result)}"
    if result.links and not (count or closed):
        return f"The existing sites with {link_words(result.links)}"
    if count and not closed:
        return _beside_fixed(result, len(result.fixed), found) if result.fixed else None
    steps = joined(" and ", f"close {counted(closed, 'site')}", f"open {count:,}" if count else "")
    if count == closed:
        steps = f"move {counted(count, 'site')}" if count else "no new site"
    return f"Best plan{found} for the {aim_of(result)}: {steps}"


def _beside_fixed(result: Result, fixed: int, found: str) -> str:
    further = len(result.sites) - fixed
    if not further:
        return f"The {counted(fixed, 'site')} already decided, scored for the {aim_of(result)}"
    sites = "further site" if further == 1 else f"{further:,} further sites"
    return f"Best {sites}{found} for the {aim_of(result)}, with {fixed:,} already decided"


def _usable_room(
    result: Result, loads: Sequence[float], capacities: Sequence[float | None]
) -> Iterator[float]:
    """The room at each open site with a capacity. Room that no further whole place fits into is none."""
    rows = result.assigned.rows() if result.keeps_places_whole and result.assigned else None
    for site, (people, capacity, status) in enumerate(zip(loads, capacities, statuses(result), strict=True)):
        if capacity is None or status == "closes":
            continue
        room, rounding = capacity - people, 1e-9 * capacity
        others = () if rows is None else rows.people[rows.site != site]
        yield room if room > rounding and room + rounding >= min(others, default=0.0) else 0.0


def plan_facts(result: Result) -> Iterator[Fact]:
    """What is spent, how full the sites are, and how far apart."""
    noun = result.question.served.noun
    if result.spent is not None:
        of = "" if result.budget is None else f" of a budget of {money(result.budget)}"
        yield "Spent", money(result.spent) + of
    if result.capacities is not None and result.people_per_site is not None:
        rooms = list(_usable_room(result, result.people_per_site, result.capacities))
        full = rooms.count(0.0)
        sites = f"{full:,} of {counted(len(rooms), 'site')} {'is' if full == 1 else 'are'} full"
        if full < len(rooms):
            sites += f", and there is room for another {amount(sum(rooms), noun)}"
        yield "Capacity", sites
    if result.unserved:
        yield "No place for", portion(result.unserved, result.population, noun)
    seeks_everyone = result.target is None and not is_for_standards_alone(result.question)
    if find(result.objective).finds_count and result.searched and seeks_everyone:
        remote = result.people - (result.within_radius or 0.0)
        if remote > 1e-6 * result.people:
            yield (
                "Too remote",
                f"{portion(remote, result.population, noun)} live beyond that reach of any street",
            )
    if result.separation:
        yield ("Separation", f"new sites are at least {apart(result)} from all others")


def losers(result: Result, before: Change) -> str:
    """Who ends up with a longer trip than they have today."""
    if not before.people_farther:
        return "nobody has a longer trip"
    unit, noun, lost = result.question.unit, result.question.served.noun, result.trips_lost_and_gained[0]
    stranded = f"{portion(lost, result.population, noun)} lose their only trip to a site" if lost else ""
    if lost and not before.max_loss:
        return stranded
    people = portion(before.people_farther - lost, result.population, noun)
    mean, most = (difference(loss or 0.0, unit) for loss in (before.mean_loss, before.max_loss))
    return joined("; ", stranded, f"{people} have a longer trip, by {mean} on average and {most} at most")
