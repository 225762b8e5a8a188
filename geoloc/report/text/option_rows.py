"""A paper's tables: the options side by side, and each of them by group and by neighbourhood."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from geoloc.model.answer import ZoneResult, ZoneTrips
from geoloc.model.result import Result
from geoloc.model.scored import GroupResult
from geoloc.objectives.registry import find
from geoloc.report.blocks import Row, Table
from geoloc.report.measures.units import SHARE, Unit, length
from geoloc.report.text.addresses import address, own_name, short_name, site_name
from geoloc.report.text.links import link_words
from geoloc.report.text.nouns import a_site, site_noun, sites
from geoloc.report.text.option_words import unlike_sizes
from geoloc.report.text.options import Option, Options
from geoloc.report.text.plan_table import BEST
from geoloc.report.text.site_facts import action, whereabouts
from geoloc.report.text.values import is_unproven, plain_aim, was_chosen
from geoloc.report.text.zone_rows import average_name, outside_the_zones
from geoloc.words import capital, headcount, heading, joined, listing, percent, reach

_MOST_ADDRESSES = 10
_MOST_COLUMNS = 4
_CHANGES = "A figure with a sign is the change from today."
_DRAWN = "No neighbourhoods were given, so these are areas with about as many people each."


def option_table(options: Options) -> Table:
    """Today and each option by the same measures, with its change from today and its loss to the best."""
    table, names = options.table, [column.name for column in options.columns]
    rows = table.today_rows
    for option in options.each:
        standings = {column.name: column.standing(option.index) for column in table.columns}
        rows.append(
            replace(
                table.row(option.index, option.mark, option.title),
                standings=standings,
                best_at=frozenset(name for name, standing in standings.items() if standing == BEST),
                where=list(filter(None, _where(option))),
                doubt="Not proven" if any(map(is_unproven, option.results)) else "",
            )
        )
    rows = [
        replace(row, figures={name: row.figures[name] for name in names if name in row.figures})
        for row in rows
    ]
    title = (
        "The options, and today"
        if table.today
        else "The options by every measure"
        if len(rows) > 1
        else "The plan by every measure"
    )
    return Table(title, rows, _CHANGES if table.today else "", heading="Option", style="options")


def _where(option: Option) -> Iterator[str]:
    result, network = option.result, option.result.question.network
    if result.pieces is not None:
        yield capital(whereabouts(result))
    elif len(result.sites) == 1:
        place, name = address(network, result.sites[0]), own_name(network, result.sites[0])
        if name and place.is_by_degrees:
            yield name
        else:
            yield from (joined(": ", *dict.fromkeys([name, place.heading])), place.where)
    elif len(result.sites) <= _MOST_ADDRESSES:
        yield sites(len(result.sites), "new") if result.sites else f"No new {site_noun()}"
        marked = zip(option.site_marks, result.sites, strict=True)
        yield from (f"{mark} {short_name(network, site)}" for mark, site in marked)
    else:
        yield from (sites(len(result.sites), "new"), whereabouts(result))
    if closed := [site_name(result.question, index) for index in result.closed_positions]:
        yield f"Closes {listing(closed, _MOST_ADDRESSES)}"
    if enlarged := [site_name(result.question, each.position) for each in result.enlarged or ()]:
        yield f"Enlarges {listing(enlarged, _MOST_ADDRESSES)}"
    if result.links:
        yield f"Adds {link_words(result.links)}"


def option_notes(options: Options) -> Iterator[str]:
    """Where the options are not like for like, what each aim favours, and how to read the table."""
    results = [result for option in options.each for result in option.results if was_chosen(result)]
    if not options.has_one_question:
        has_several_aims = len(set(map(plain_aim, results))) > 1
        lacks_costs = len(options.each) > 1 and options.column("spent") is None
        yield joined(
            " ",
            unlike_sizes(options),
            "No costs were given." if lacks_costs else "",
            "The options were chosen for different aims, so no one figure is fair to them all."
            if has_several_aims
            else "",
        )
    yield " ".join(dict.fromkeys(map(_meaning, results)))
    if options.lead.alone:
        yield (
            "“The site itself” is an option’s new site without the existing ones. In today’s row it is the "
            "existing sites."
        )
    if options.obnoxious and not options.question.by_air:
        yield (
            "By street, a home counts from the street or junction that it was placed on. The straight line "
            "runs to the home itself, so it can be the longer of the two."
        )


def _meaning(result: Result) -> str:
    meaning = re.sub("^It ", lambda _: f"Seeking the {plain_aim(result)} ", find(result.objective).meaning)
    if result.lam is None or result.lam > 1:
        return meaning
    return f"{meaning} The average makes up {percent(1 - result.lam)} of the blend."


def option_records(options: Options) -> list[dict[str, object]]:
    """The table of options for a spreadsheet, in plain numbers. Identical plans have a row each."""
    columns = options.table_within(options.radii or options.usual_radii).columns
    first_reach = next((each for each in columns if each.measure.key == "within_radius"), None)

    def figures(values: Sequence[float | None]) -> dict[str, object]:
        record: dict[str, object] = {each.name: value for each, value in zip(columns, values, strict=True)}
        for column, value in zip(columns, values, strict=True):
            if column.measure.unit.counts_people:
                record["share_within" if column is first_reach else f"{column.name}, share"] = column.share(
                    value
                )
        return record | {"trip_unit": options.question.unit}

    records: list[dict[str, object]] = []
    if options.today is not None:
        today = figures([column.today for column in columns])
        records.append({"option": None, "name": "Today", **today, "new_sites": 0, "closed": 0})
    named_results = [
        (position, option, name, own)
        for option in options.each
        for position, name, own in zip_longest(option.positions, option.names, option.results)
    ]
    for _, option, name, own in sorted(named_results, key=lambda each: each[0]):
        result = option.result
        plan = {"new_sites": len(result.sites), "closed": len(result.closed or ()), "does": action(result)}
        sought = {key: getattr(own, key) for key in ("objective", "value", "unit", "proven")}
        measured = figures([column.values[option.index] for column in columns])
        records.append({"option": option.mark, "name": name or option.title, **measured, **plan, **sought})
    return records


def _beside_today(
    options: Options, row: Row, unit: Unit, today: float | None, figure: Callable[[Result], float | None]
) -> Row:
    """A row with today's figure, and with each option's and its change from that one."""
    figures, changes = row.figures | ({} if today is None else {"Today": unit.figure(today)}), {}
    for option in options.each:
        name, value = capital(option.called), figure(option.result) if option.is_measured else None
        figures[name] = "–" if value is None else unit.figure(value)
        if value is not None and today is not None and option.result.compares_with_today:
            changes[name] = unit.change(value, today)
    return replace(row, figures=figures, changes={name: change for name, change in changes.items() if change})


def _in_parts(table: Table, options: Options) -> list[Table]:
    """A table with a column for each option, in as many parts as a page needs."""
    if len(options.each) <= _MOST_COLUMNS:
        return [table]
    names, tables = [capital(option.called) for option in options.each], []
    for start in range(0, len(names), _MOST_COLUMNS):
        own = options.each[start : start + _MOST_COLUMNS]
        others = {*names[:start], *names[start + _MOST_COLUMNS :]}
        rows = [
            replace(row, figures={name: text for name, text in row.figures.items() if name not in others})
            for row in table.rows
        ]
        marks = " to ".join(dict.fromkeys([own[0].mark, own[-1].mark]))
        tables.append(replace(table, title=f"{table.title}, with {marks}", rows=rows, is_aside=start > 0))
    return tables


def group_tables(options: Options) -> list[Table]:
    """Each group's share within reach, its average trip and how many of its members gain and lose."""
    lead, unit = options.lead, options.question.unit
    if not lead.groups:
        return []
    names = [None, *(name for name, group in lead.groups.items() if group.distances is not None)]
    note = _CHANGES if lead.before else ""

    def table(title: str, kind: Unit, figure: Callable[[Any], float | None]) -> Table:
        return Table(title, [_group_row(options, name, kind, figure) for name in names], note, "Group")

    tables = [
        table(
            f"{average_name(options.obnoxious)} by group",
            length(unit),
            lambda figures: figures.distances and figures.distances.mean,
        )
    ]
    if options.radii and all(result.radius == options.radii[0] for result in options.measured_results):
        title = f"Share within {reach(options.radii[0], unit)} by group"
        tables.insert(0, table(title, SHARE, lambda figures: figures.share_within))
    if lead.before is not None:
        rows = [
            Row(
                "",
                name or "Everyone",
                {capital(each.called): _shares(_members(each.result, name)) for each in options.measured},
            )
            for name in names
        ]
        tables.append(Table(f"Who ends up nearer to {a_site()}, and who farther", rows, heading="Group"))
    return [part for each in tables for part in _in_parts(each, options)]


def _members(result: Result, name: str | None) -> GroupResult | Result:
    """A group's figures, or without a name everyone's."""
    return result if name is None else result.groups[name]


def _group_row(options: Options, name: str | None, unit: Unit, figure: Callable[[Any], float | None]) -> Row:
    before = _members(options.lead, name).before
    today = None if before is None else figure(before)
    row = Row("", name or "Everyone", {})
    return _beside_today(options, row, unit, today, lambda result: figure(_members(result, name)))


def _shares(figures: GroupResult | Result) -> str:
    before = figures.before
    if before is None:
        return "–"
    nearer = before.people_nearer and f"{percent(before.people_nearer / figures.population)} nearer"
    farther = before.people_farther and f"{percent(before.people_farther / figures.population)} farther"
    return joined(", ", nearer or "", farther or "") or "no change"


def neighbourhood_tables(options: Options) -> list[Table]:
    """The share within reach in each neighbourhood, and then its average trip. The worst off come first."""
    lead, unit = options.lead, options.question.unit
    if not lead.zones:
        return []
    note = joined(
        " ", _CHANGES if lead.before else "", _DRAWN if options.drew_zones else "", outside_the_zones(lead)
    )
    means = _zone_rows(options, length(unit), lambda trips: trips.mean)
    tables = [Table(f"{average_name(options.obnoxious)} by neighbourhood", means, note, "Neighbourhood")]
    if options.radii:
        title = f"Share within {reach(options.radii[0], unit)} by neighbourhood"
        shares = _zone_rows(options, SHARE, lambda trips: trips.share_within)
        if any(zone.within_radius for result in options.measured_results for zone in result.zones or ()):
            tables.insert(0, Table(title, shares, _CHANGES if lead.before else "", "Neighbourhood"))
    return [part for each in tables for part in _in_parts(each, options)]


def _zone_rows(options: Options, unit: Unit, figure: Callable[[ZoneTrips], float | None]) -> list[Row]:
    zones, noun = options.lead.zones or (), options.question.served.noun

    def row(index: int) -> Row:
        zone, mark = zones[index], str(index + 1) if options.drew_zones else ""
        start = Row(mark, zone.name, {heading(noun): headcount(zone.population, noun)})
        today = None if zone.before is None else figure(zone.before)
        return _beside_today(
            options, start, unit, today, lambda result: figure(result.zones[index]) if result.zones else None
        )

    lived = [index for index, zone in enumerate(zones) if zone.mean is not None]
    sign = 1 if options.obnoxious != (unit is SHARE) else -1
    lived.sort(key=lambda index: sign * (figure(zones[index].before or zones[index]) or 0.0))
    return list(map(row, lived))


def _today(zone: ZoneResult) -> float | None:
    return None if zone.before is None else zone.before.mean


def zone_extremes(option: Option, options: Options) -> str:
    """A sentence on the neighbourhood whose average gains most by an option, and the one that loses most."""
    unit, result = length(options.question.unit), option.result
    changes = {
        zone.name: (zone.mean, today)
        for zone in (result.zones or () if option.is_measured and result.compares_with_today else ())
        if (today := _today(zone)) and zone.mean is not None and not unit.looks_equal(zone.mean, today)
    }
    if not changes:
        return ""
    clauses = []
    for pick, is_shorter in ((min, True), (max, False)):
        name = pick(changes, key=lambda name: changes[name][0] - changes[name][1])
        mean, today = changes[name]
        if (mean < today) == is_shorter:
            verb = "falls" if is_shorter else "rises"
            clauses.append(f"{verb} most in {name}, by {unit.between(mean, today)}")
    return f"The {average_name(options.obnoxious).lower()} {', and '.join(clauses)}."
