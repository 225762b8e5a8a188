"""Catchments in words: who moves, which sites grow, and each site's roll against its places."""

from collections.abc import Iterator, Sequence

from geoloc.model.catchments import Move
from geoloc.model.scored import Scored
from geoloc.report.blocks import Fact, Row, Table, continued
from geoloc.report.text.addresses import site_name
from geoloc.report.text.nouns import site_noun
from geoloc.words import amount, capital, counted, headcount, heading, listing, money, percent, portion, trip

NOT_SHOWN = "not shown"

_MOST_NAMED = 5


def names_by_number(plan: Scored, marks: Sequence[str] = ()) -> dict[int | None, str]:
    """What each site is called. A new one has its own name, or else its mark or its number."""
    marks = marks or [str(index + 1) for index in range(len(plan.sites))]
    new = [
        site.label or f"{capital(site_noun())} {mark}" for site, mark in zip(plan.sites, marks, strict=True)
    ]
    old = [site_name(plan.question, index) for index in range(len(plan.question.existing))]
    return {None: f"No {site_noun()}", **dict(enumerate([*new, *old], start=1))}


def changes_in_words(plan: Scored) -> list[str]:
    """What a plan does beside opening and closing sites, such as "enlarging North School"."""
    changes = []
    if plan.enlarged:
        names = [site_name(plan.question, each.position) for each in plan.enlarged]
        changes.append(f"enlarging {listing(names, _MOST_NAMED)}")
    if plan.areas is not None and not (plan.sites or plan.closed):
        is_kept = plan.moved == 0 and not any(row.moves for row in plan.areas)
        if not (is_kept and changes):
            changes.append("keeping today’s boundaries" if is_kept else "redrawing the boundaries")
    return changes


def catchment_facts(plan: Scored) -> Iterator[Fact]:
    """The enlargements, the areas, and who changes site."""
    question, noun = plan.question, plan.question.served.noun
    yield from continued(
        "Enlarges",
        [
            f"{site_name(question, each.position)}, by {headcount(each.capacity, noun)} places"
            + (f", for {money(each.cost)}" if each.cost else "")
            for each in plan.enlarged or ()
        ],
    )
    if plan.areas is None:
        return
    catchments = counted(len({row.site for row in plan.areas}), "catchment")
    yield "Boundaries", f"{counted(len(plan.areas), 'area')} in {catchments}"
    if plan.moves is not None:
        yield "Who moves", capital(who_moves(plan))


def who_moves(plan: Scored) -> str:
    """The people who change site, and the limit on them."""
    noun, limit = plan.question.served.noun, plan.question.plan.max_moved
    areas = sum(row.moves for row in plan.areas or ())
    if not areas:
        return f"nobody changes {site_noun()}"
    people = f"fewer than five {noun}" if plan.moved is None else portion(plan.moved, plan.population, noun)
    allowed = "" if limit is None else f", where {percent(limit)} may"
    return f"{people} in {counted(areas, 'area')} change {site_noun()}{allowed}"


def rolls_today(plan: Scored) -> dict[int, float | None] | None:
    """Each site's people under today's boundaries, by its number, where that may be told."""
    if plan.moves is None:
        return None
    rolls: dict[int, float | None] = dict.fromkeys(range(1, len(plan.people_per_site or ()) + 1), 0.0)
    for move in plan.moves:
        if move.site_before is not None and (so_far := rolls[move.site_before]) is not None:
            rolls[move.site_before] = None if move.people is None else so_far + move.people
    return rolls


def overfilled_today(plan: Scored) -> dict[int, float]:
    """The people whom today's boundaries send to a site beyond its places, by the site's number."""
    added = {len(plan.sites) + each.position + 1: each.capacity for each in plan.enlarged or ()}
    excess = {
        site: roll - places + added.get(site, 0.0)
        for site, roll in (rolls_today(plan) or {}).items()
        if roll and plan.capacities and (places := plan.capacities[site - 1]) is not None
    }
    return {site: people for site, people in excess.items() if people >= 0.5}


def overfilled_in_words(plan: Scored) -> str:
    """A sentence on those sites, the worst first, or nothing."""
    excess, names = overfilled_today(plan), names_by_number(plan, ())
    worst = [
        f"{names[site]} by {amount(excess[site], plan.question.served.noun)}"
        for site in sorted(excess, key=lambda site: -excess[site])
    ]
    return f"Today’s boundaries overfill {listing(worst, _MOST_NAMED)}." if worst else ""


def emptied_in_words(plan: Scored) -> str:
    """A sentence on the sites that stay open and lose all whom they have today, or nothing."""
    names, closed = names_by_number(plan, ()), {len(plan.sites) + each + 1 for each in plan.closed_positions}
    emptied = [
        names[site]
        for site, roll in (rolls_today(plan) or {}).items()
        if roll != 0 and site not in closed and not (plan.people_per_site or ())[site - 1]
    ]
    return f"That leaves {listing(emptied, _MOST_NAMED)} with nobody." if emptied else ""


def roll_table(plan: Scored, title: str, marks: Sequence[str] = ()) -> Table:
    """Each site's people against its places, today and under the plan."""
    noun, names, today = plan.question.served.noun, names_by_number(plan, marks), rolls_today(plan)
    new = len(plan.sites)
    added = {new + each.position: each.capacity for each in plan.enlarged or ()}
    closed = {new + position for position in plan.closed_positions}
    overfilled, rows = overfilled_today(plan), []
    for index, people in enumerate(plan.people_per_site or ()):
        places = plan.capacities[index] if plan.capacities else None
        figures, remarks = {}, []
        if today is not None:
            was = today[index + 1]
            figures["Today"] = "" if index < new else NOT_SHOWN if was is None else headcount(was, noun)
            if excess := overfilled.get(index + 1):
                remarks.append(f"{headcount(excess, noun)} over its places today.")
        figures[heading(noun)] = "closes" if index in closed else headcount(people, noun)
        if plan.capacities:
            is_limited = places is not None and index not in closed
            figures["Places"] = headcount(places or 0.0, noun) if is_limited else ""
            figures["Full"] = how_full(people, places) if is_limited and places else ""
        if plan.min_loads and any(plan.min_loads):
            figures["At least"] = "" if index in closed else headcount(plan.min_loads[index], noun)
        if index in added:
            remarks.append(f"Enlarged by {headcount(added[index], noun)} places.")
        rows.append(Row("", names[index + 1], figures, " ".join(remarks)))
    return Table(title, rows, heading=capital(site_noun()))


def how_full(people: float, places: float) -> str:
    """The share of a site's places that are taken. Only one that is overfilled has more than 100%."""
    share = people / (places or 1.0)
    return percent(share) if share <= 1 + 1e-6 else f"{max(1.01, share):.0%}"


def move_table(plan: Scored, title: str, marks: Sequence[str] = ()) -> Table | None:
    """Those who change site, the largest move first."""
    noun, names = plan.question.served.noun, names_by_number(plan, marks)
    moves = [move for move in plan.moves or () if move.site_before not in (None, move.site)]
    if not moves:
        return None

    def row(move: Move) -> Row:
        areas = sum(
            (each.site_before, each.site) == (move.site_before, move.site) for each in plan.areas or ()
        )
        people = NOT_SHOWN if move.people is None else headcount(move.people, noun)
        return Row(
            "",
            f"{names[move.site_before]} → {names[move.site]}",
            {heading(noun): people, "Areas": f"{areas:,}"},
        )

    rows = list(map(row, sorted(moves, key=lambda move: -(move.people or 0.0))))
    return Table(title, rows, heading="From → to")


def area_lines(plan: Scored, area: int, names: dict[int | None, str]) -> tuple[str, ...]:
    """An area's popup."""
    row = (plan.areas or ())[area]
    lines = [f"Goes to: {names[row.site]}"]
    if row.moves:
        lines.append(f"Today: {names[row.site_before]}")
    if row.people is not None:
        lines.append(capital(amount(row.people, plan.question.served.noun)))
    if row.mean is not None:
        lines.append(f"Average trip: {trip(row.mean, plan.question.unit)}")
    return tuple(lines)
