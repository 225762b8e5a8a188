"""The table of the user's neighbourhoods."""

from collections.abc import Callable
from functools import partial

from geoloc.model.answer import Answer, ZoneResult
from geoloc.model.scored import Scored
from geoloc.objectives.registry import find
from geoloc.report.blocks import Row, Table
from geoloc.report.text.supply_facts import SUPPLY_COLUMN, per_thousand
from geoloc.words import capital, headcount, heading, joined, percent, portion, reach, trip

_ROUNDING = 1e-6


def zone_source(answer: Answer) -> tuple[Answer, bool]:
    """The result within an answer whose zones are shown, and whether its sites are obnoxious."""
    plans = [plan for _, plan in answer.scored_plans()]
    source = next((plan for plan in plans if answer.zones and plan.zones == answer.zones), answer)
    return source, any(find(plan.objective).obnoxious for plan in plans)


def zone_table(answer: Answer, obnoxious: bool) -> Table | None:
    """A row for each zone, the worst off first."""
    if not answer.zones:
        return None
    sign = 1 if obnoxious else -1
    in_order = sorted(answer.zones, key=lambda zone: (not zone.people, sign * (zone.mean or 0)))
    rows = [Row("", zone.name, zone_figures(answer, zone, obnoxious)) for zone in in_order]
    arrows = ""
    if any(zone.before for zone in answer.zones):
        arrows = "Today’s figure stands before each arrow. A figure with no arrow is the same as today’s."
    note = joined(" ", arrows, outside_the_zones(answer))
    return Table("By neighbourhood", rows, note, heading="Neighbourhood")


def average_name(obnoxious: bool) -> str:
    """What a zone's mean is called."""
    return "Average distance" if obnoxious else "Average trip"


def zone_figures(answer: Answer, zone: ZoneResult, obnoxious: bool) -> dict[str, str]:
    """A zone's people and their trips, each after today's if that differs."""
    noun, unit = answer.question.served.noun, answer.question.unit
    figures = {heading(noun): headcount(zone.population, noun)}
    if zone.beyond_reach:
        figures["With no trip"] = headcount(zone.beyond_reach, noun)
    if zone.mean is None:
        return figures
    figures[average_name(obnoxious)] = _change(zone, "mean", partial(trip, unit=unit))
    if not obnoxious:
        figures["Longest trip"] = _change(zone, "max", partial(trip, unit=unit))
    if (radius := getattr(answer, "radius", None)) is not None and zone.within_radius is not None:
        share = _change(zone, "within_radius", lambda people: percent(people / zone.population))
        figures[f"Within {reach(radius, unit)}"] = share
    if zone.value is not None and isinstance(answer, Scored):
        figures[capital(find(answer.objective).measure)] = _change(
            zone, "value", lambda people: percent(people / zone.population)
        )
    if zone.supply is not None:
        figures[SUPPLY_COLUMN] = per_thousand(zone.supply.mean)
    return figures


def _change(zone: ZoneResult, name: str, words: Callable[[float], str]) -> str:
    values = (getattr(trips, name) for trips in (zone.before, zone) if trips is not None)
    return " → ".join(dict.fromkeys(words(value) for value in values if value is not None))


def outside_the_zones(answer: Answer) -> str:
    """A sentence on those who live in none of the zones, if there are any."""
    missing = answer.people - sum(zone.population - zone.beyond_reach for zone in answer.zones or ())
    if missing <= _ROUNDING * answer.people:
        return ""
    return f"These leave out {portion(missing, answer.population, answer.question.served.noun)}."
