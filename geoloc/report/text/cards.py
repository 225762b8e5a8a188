"""One plan in brief, as the app shows it beside its map and in its table of plans."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import NamedTuple

from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.notices import Code, with_code
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Block, Cautions, Document, Fact, Facts, Finding, Highlight, Paragraph
from geoloc.report.text.accounts import result_title
from geoloc.report.text.addresses import existing_place, named
from geoloc.report.text.catchment_rows import catchment_facts
from geoloc.report.text.facts import gainers, ties
from geoloc.report.text.group_facts import group_line, group_trips
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.plans import losers
from geoloc.report.text.proposals import proposal
from geoloc.report.text.site_facts import whereabouts
from geoloc.report.text.values import OTHER_PEOPLE, aim_of, proof, standing, worth
from geoloc.solvers.tolerances import PROOF
from geoloc.words import amount, capital, counted, joined, listing, number, percent, portion, trip

_AS_GOOD = 1e3 * PROOF
"""Snapping a site again moves it by a rounding."""
_MOST_PLACES = 4


class Benchmark(NamedTuple):
    """The answer that sites which the user has placed are held against."""

    value: float
    sites: int
    words: str
    """What a sentence calls it, with {} where its number of sites may go."""
    unreachable: float


def card(
    result: Result, against: Benchmark | None, unchecked: Sequence[str] = (), *, is_moving: bool = False
) -> Document:
    """A search's answer or, `against` one, the user's own sites. Those may break the `unchecked` rules.

    Its title has the place and the gain, and its finding the proof. Moving sites have no address.
    """
    table, obnoxious = PlanTable.of(result), find(result.objective).obnoxious
    columns = dict.fromkeys([*table.leading(result), *table.columns])
    figures = [
        Highlight(each.name, each.text(0), "" if each.measure.is_own else each.today_text) for each in columns
    ]
    blocks: list[Block] = [
        Finding(_sureness(result, against), figures),
        Facts([*_gains(result), *(() if against else _reach_of_the_proof(result))]),
        *(
            Paragraph(group_line(name, group, result.question, result.radius, obnoxious=obnoxious))
            for name, group in result.groups.items()
        ),
        Cautions([f"Sites that you move are not held to the {rule}." for rule in unchecked]),
    ]
    yours = f"Your {'site' if len(result.sites) == 1 else 'sites'}"
    yours = "Your boundaries" if result.areas else yours
    title = f"{yours if is_moving else capital(proposal(result))}. {table.outcome(0, result)}"
    return Document(
        title,
        blocks,
        subtitle=result_title(result) if against is None else f"{yours} for the {aim_of(result)}",
    )


def best_so_far(objective: str, value: float, bound: float, question: Question) -> str:
    """How far a search has come."""
    kind = find(objective)
    ours, limit = kind.shown(value), kind.shown(bound)
    gap = (
        f"At most {percent(abs(ours - limit) / abs(ours))} better is possible."
        if abs(ours - limit) < abs(ours)
        else ""
    )
    return joined(" ", f"Best so far, by the {kind.measure}: {worth(objective, value, question)}.", gap)


def broken_rules(result: Result) -> dict[int, str]:
    """By their positions, why the rules allow none of some sites."""
    notices = with_code(result.warnings, Code.SITE_BREAKS_RULE)
    return {each.values["position"]: capital(each.values["reasons"]) for each in notices}


def tied_closures(result: Result, positions: Sequence[int]) -> list[Fact]:
    """The other existing sites whose closing would do just as well."""
    names = [existing_place(result.question, position) for position in positions]
    return [("Ties", f"Closing {listing(names, _MOST_PLACES)} instead is just as good")] if names else []


def _breaches(result: Result) -> str:
    numbers = [str(position + 1) for position in broken_rules(result)]
    if not numbers:
        return ""
    return (
        f"Sites {listing(numbers)} break the rules." if numbers[1:] else f"Site {numbers[0]} breaks a rule."
    )


def standing_facts(result: Result, against: Benchmark | None = None) -> list[Fact]:
    """Where a plan's sites are and how sure it is, above its figures in a table of plans."""
    state = capital(standing(result)) if against is None else _verdict(result, against)
    if result.searched and result.fixed:
        state += f", with {counted(len(result.fixed), 'pin')}"
    if result.rank is not None and abs(result.rank.behind) <= PROOF * abs(result.value):
        state += ", and as good as the first"
    if result.phase is not None:
        return [("Opens", _places(result, result.phase.opens)), ("Standing", state)]
    sites = [("Sites", _places(result, result.sites))] if result.pieces is None else []
    broken = [
        f"{named(result.question.network, result.sites[at])}: {why}"
        for at, why in broken_rules(result).items()
    ]
    return [*sites, *([("Breaks a rule", "\n".join(broken))] if broken else []), ("Standing", state)]


def effect_facts(result: Result) -> list[Fact]:
    """Who gains, who loses and how each group fares, below its figures there."""
    obnoxious = find(result.objective).obnoxious
    groups = [
        (f"Group {name}", group_trips(group, result.question, result.radius, obnoxious=obnoxious))
        for name, group in result.groups.items()
    ]
    return [*_gains(result), *groups]


def site_load(result: Result, index: int) -> str | None:
    """Whom a new site serves and what it holds, where that tells anything."""
    if result.people_per_site is None or find(result.objective).obnoxious:
        return None
    held = result.capacities and result.capacities[index]
    people = amount(result.people_per_site[index], result.question.served.noun)
    return joined(", ", people, f"room for {number(held, 6)}" if held else "")


def _places(result: Result, sites: Sequence[Site]) -> str:
    """A line for each site, or for the first few."""
    lines = [named(result.question.network, site) for site in sites[:_MOST_PLACES]]
    if more := len(sites) - len(lines):
        lines.append(f"and {more:,} more")
    return "\n".join(lines) or "No new site"


def _sureness(result: Result, against: Benchmark | None) -> str:
    return joined(" ", _breaches(result), _proof(result) if against is None else _verdict(result, against))


def _proof(result: Result) -> str:
    if result.searched and result.fixed and result.proven and result.rank is None:
        pinned = counted(len(result.fixed), "site")
        if broken_rules(result):
            return f"With {pinned} pinned, no other choice of the rest does better."
        return f"Proven best with {pinned} pinned: no other choice of the rest does better."
    return proof(result)


def _reach_of_the_proof(result: Result) -> Iterator[Fact]:
    """What a reader of "best" should know at once: among what, for whom, and what else is as good."""
    if tried := len(result.question.candidates):
        yield "Chosen among", counted(tried, "place")
    kind = find(result.objective)
    if kind.rests_on_one_home and not kind.obnoxious:
        most = trip(float(result.distances.percentiles[99]), result.question.unit)
        yield "Most trips", f"99 in 100 are within {most}. A few people may decide the longest."
    yield from ties(result)


def _gains(result: Result) -> Iterator[Fact]:
    """What closes, who gains and who loses; or where a line runs."""
    before, noun = result.before, result.question.served.noun
    if result.pieces is not None:
        yield "The line", whereabouts(result)
    if result.closed:
        yield "Closes", "; ".join(existing_place(result.question, each) for each in result.closed_positions)
    yield from catchment_facts(result)
    if before is not None and (result.sites or result.links or result.areas or result.enlarged):
        yield (
            "Who is affected" if find(result.objective).obnoxious else "Who gains",
            capital(gainers(result, before)),
        )
    if before is not None and before.people_farther is not None:
        yield "Who loses", capital(losers(result, before))
    if result.beyond_reach:
        yield "With no trip", portion(result.beyond_reach, result.population, noun)


def _verdict(result: Result, rival: Benchmark) -> str:
    kind, count = find(result.objective), rival.sites
    sites = "" if count == len(result.sites) else " single site" if count == 1 else f" {count} sites"
    sites = " plan with no new site" if sites and not count else sites
    words = rival.words.replace("{}", sites)
    if kind.needs_everyone() and not isclose(result.unreachable or 0.0, rival.unreachable):
        return f"The trips are {OTHER_PEOPLE} as with {words}, so they do not compare"
    ours, theirs = kind.shown(result.value), kind.shown(rival.value)
    loss = kind.sign * (ours - theirs)
    if abs(loss) <= _AS_GOOD * abs(theirs):
        return f"As good as {words}"
    side = "worse" if loss > 0 else "better"
    if abs(loss) >= abs(theirs):  # Such a share would say little.
        own, other = (
            worth(result.objective, value, result.question) for value in (result.value, rival.value)
        )
        return f"Far {side} than {words}: {own} against {other}"
    return capital(f"{percent(abs(loss) / theirs)} {side} than {words}")
