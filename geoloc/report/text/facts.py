"""The labelled lines that give a result's figures."""

from collections.abc import Iterator

from geoloc.model.access_result import Access
from geoloc.model.answer import Distances
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scored import Change, Scored
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact, continued
from geoloc.report.measures.reach import IN_TIME
from geoloc.report.text.addresses import address
from geoloc.report.text.catchment_rows import catchment_facts
from geoloc.report.text.choice_facts import (
    market_facts,
    unit_facts,
)
from geoloc.report.text.group_facts import group_facts
from geoloc.report.text.nouns import a_site
from geoloc.report.text.nuisance_facts import nuisance_facts
from geoloc.report.text.plan_table import Column, PlanTable
from geoloc.report.text.plans import losers, plan_facts
from geoloc.report.text.plots import rule_facts
from geoloc.report.text.profiles import as_modelled, in_time_facts
from geoloc.report.text.site_facts import (
    place_facts,
)
from geoloc.report.text.values import OTHER_PEOPLE, manner, proof, worth
from geoloc.words import (
    capital,
    counted,
    difference,
    heading,
    joined,
    number,
    portion,
    reach,
    trip,
)

_WITH_OWN_LINES = {
    "mean", "max", "min", "std", "own_min", "own_within", "within_radius", "expected_in_time", "value",
    "nearest_home", "haul", "unserved", "without", "spent", "length", "moved",
}  # fmt: skip
"""The keys of the measures that a summary tells in fuller words. Any other gets a plain line."""

_OF_A_SUPPLY = ("supply", "no_supply")


def result_facts(result: Result) -> list[Fact]:
    """How far people travel, what changes, and how sure the answer is."""
    kind = find(result.objective)
    figures = list(_value(result))
    if not kind.has_competitors:  # Most people may choose a competitor, so trips to our sites would mislead.
        figures += _distances(result) if kind.obnoxious else _trips(result)
    leading = (IN_TIME, "Within") if kind.line == "Within" else kind.line or capital(kind.measure)
    figures.sort(key=lambda fact: not fact[0].startswith(leading))
    table = PlanTable.of(result)
    facts = [
        *place_facts(result),
        *catchment_facts(result),
        *plan_facts(result),
        *figures,
        *further_facts(table),
    ]
    if result.unreachable and result.demand == result.question.served.tally:
        facts.append(
            ("No trip for", portion(result.unreachable, result.population, result.question.served.noun))
        )
    if result.before is not None:
        facts += _gains(result, result.before, table)
    facts += group_facts(
        result.groups, result.question, result.radius, obnoxious=kind.obnoxious, measure=kind.measure
    )
    return [
        *facts,
        *nuisance_facts(result),
        *rule_facts(result.question),
        *ties(result),
        ("Proof", proof(result)),
    ]


def further_columns(table: PlanTable) -> list[Column]:
    """The measures that have neither a line of their own in a summary, nor a field of their own."""
    return [column for column in table.columns if column.measure.key not in _WITH_OWN_LINES]


def further_figures(plan: Scored | None) -> dict[str, str]:
    """Those of a plan by name, for its row in a table of steps or candidates."""
    return {} if plan is None else dict(further_facts(PlanTable.of(plan)))


def further_facts(table: PlanTable) -> list[Fact]:
    """A line for each of those, for a table of one plan."""
    columns = [column for column in further_columns(table) if column.measure.key not in _OF_A_SUPPLY]
    return [(column.name, column.text(0)) for column in columns]


def spread_facts(answer: Result | Access) -> list[Fact]:
    """How unequal the trips are, in the terms of statistics."""
    trips = answer.distances
    return [
        ("Inequality", f"standard deviation {trip(trips.std, answer.question.unit)}; Gini {trips.gini:.2f}")
    ]


def within_facts(answer: Result | Access, within: float | None, of: str = "") -> Iterator[Fact]:
    """Who is expected within the radius, if that is known, and then who is modelled to be."""
    if within is not None and answer.radius is not None:
        yield from in_time_facts(answer)
        people = portion(within, answer.population, answer.question.served.noun)
        yield f"Within {reach(answer.radius, answer.question.unit)}", people + of + as_modelled(answer)


def _value(result: Result) -> Iterator[Fact]:
    kind = find(result.objective)
    if not kind.has_competitors:
        yield from within_facts(result, (result.alone or result).within_radius, _of_the_new(result, "of"))
    if kind.line is None or kind.power > 1:
        yield kind.line or capital(kind.measure), _worth(result, result.value)
    yield from unit_facts(result)
    yield from market_facts(result)


def _worth(result: Result, value: float) -> str:
    """A value of the result's objective. One that needs the share to be understood has it."""
    kind = find(result.objective)
    if kind.counts_units or kind.has_competitors:
        return portion(value, result.population, result.question.served.noun)
    return worth(result.objective, value, result.question)


def _of_the_new(result: Result, preposition: str) -> str:
    """The words that set a nuisance's own figures apart from those with the existing sites."""
    if result.alone is None:
        return ""
    return f" {preposition} {'the new site' if len(result.sites) == 1 else 'a new site'}"


def _trips(result: Result) -> Iterator[Fact]:
    if result.pieces is not None:
        place = "stop" if result.stops else "point of the line"
        yield "The trips below", f"are from home to the nearest {place}, without any ride along it"
    yield from trip_facts(result.distances, result.farthest, result.question, result.best_mean)


def trip_facts(
    trips: Distances, farthest: Site | None, question: Question, best_mean: float | None = None
) -> Iterator[Fact]:
    """How far people travel, and who travels farthest."""
    unit = question.unit
    average = trip(trips.mean, unit)
    if best_mean is not None:
        average += f"; the shortest possible is {trip(best_mean, unit)}"
    yield "Average trip", average
    way = "to" if question.direction == "from" else "from"
    if question.served.gathered:
        way += " the area around"
    start = f"{way} {address(question.network, farthest)}" if farthest else ""
    yield "Longest trip", joined(", ", trip(trips.max, unit), start)
    yield "Most trips", f"half within {trip(trips.p50, unit)}, nine in ten within {trip(trips.p90, unit)}"


def _distances(result: Result) -> Iterator[Fact]:
    distances, question, unit = (result.alone or result).distances, result.question, result.question.unit
    nearest = trip(distances.min, unit)
    if question.network.streets is not None and question.network.transit is None:
        nearest += f" {manner(question)}"
        if result.nearest_home is not None and not question.by_air:
            nearest += f", {trip(result.nearest_home)} in a straight line"
    nearest += _of_the_new(result, "from")
    if result.home_lines and question.served.lives_in_areas:
        nearest += ", to the edge of a populated area"
    yield "Nearest home", nearest
    yield "Average distance", trip(distances.mean, unit) + _of_the_new(result, "from")
    yield (
        "Most homes",
        f"nine in ten beyond {trip(distances.p10, unit)}, half beyond {trip(distances.p50, unit)}",
    )


def _gains(result: Result, before: Change, table: PlanTable) -> Iterator[Fact]:
    kind, leading, noun = find(result.objective), table.leading(result), result.question.served.noun
    columns = [
        each
        for each in dict.fromkeys([*leading, *table.columns])
        if each.measure.key not in ("spent", "moved")
    ]
    # Those who are left with no place or no trip come first, since the averages are without them.
    columns.sort(key=lambda column: column.measure.key not in ("unserved", "without"))
    if kind.has_competitors:
        yield "Before → after", _from_to(leading[-1], noun)
        return
    changes = [_from_to(each, noun) for each in columns if each.today is not None and not each.measure.is_own]
    if kind.obnoxious:
        was, now = (trip(each.distances.min, result.question.unit) for each in (before, result))
        changes.append(f"nearest home {was} → {now}")
    yield from continued("With the old sites" if kind.obnoxious else "Before → after", changes)
    if result.sites or result.links or result.areas or result.enlarged:
        label = "Who is affected" if kind.obnoxious else "Who is nearer" if kind.counts_units else "Who gains"
        yield label, capital(gainers(result, before))
    if before.people_farther is not None:
        yield "Who loses", capital(losers(result, before))


def _from_to(column: Column, noun: str) -> str:
    """Today's figure and the plan's, and for a trip the change."""
    today, value, unit = column.today, column.values[0], column.measure.unit
    name = column.name.removeprefix(f"{heading(noun)} ")
    figures = [column.today_text, column.text(0)]
    if unit.counts_people:
        figures = [portion(people or 0.0, column.population, noun) for people in (today, value)]
    words = f"{name[0].lower()}{name[1:]} {' → '.join(figures)}"
    if today is None or value is None or not column.measure.needs_everyone:
        return words
    if not column.has_people_of_today(0):
        return f"{words} ({OTHER_PEOPLE})"
    if unit.looks_equal(value, today):
        return f"{words} (about the same)"
    return f"{words} ({unit.between(value, today)} {'more' if value > today else 'less'})"


def gainers(result: Result, before: Change) -> str:
    """Who ends up nearer to a site than they were."""
    if before.people_nearer <= 0:
        return f"nobody ends up nearer to {a_site()}"
    unit = result.question.unit
    people = portion(before.people_nearer, result.population, result.question.served.noun)
    mean, most = (difference(saving, unit) for saving in (before.mean_saving, before.max_saving))
    return f"{people} end up nearer to {a_site()}, by {mean} on average and {most} at most"


def ties(result: Result) -> Iterator[Fact]:
    """How many other places are as good as the site."""
    length = sum(abs(tie.end - tie.start) for tie in result.ties)
    if length > 1e-3:
        stretches = counted(sum(tie.end != tie.start for tie in result.ties), "stretch", "stretches")
        yield "Ties", f"{trip(length)} of street ({stretches}) is just as good"
    elif len(result.ties) > 1:
        yield "Ties", f"{number(len(result.ties))} places are equally good"
