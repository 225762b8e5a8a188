"""How well people are served today, and who is served worst."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoloc.model.answer import Distances, ZoneResult, ZoneTrips
from geoloc.report.street_trips import trips_today
from geoloc.report.text.catchment_rows import overfilled_in_words
from geoloc.report.text.nouns import a_site, sites
from geoloc.report.text.options import Options
from geoloc.report.text.plan_table import Column
from geoloc.words import amount, capital, joined, listing, percent, reach, trip

_MOST_NAMED = 3


def _counts_within(options: Options) -> list[Column]:
    """The counts of people within each radius that was asked for, which today has a figure for."""
    return [
        each for each in options.table.columns if each.measure.line == "Within" and each.today is not None
    ]


def today_in_brief(options: Options) -> str:
    """A sentence on today by the measure that the first option was chosen for, or nothing."""
    column = options.main_column
    if column.today is None or column.measure.is_own:
        return ""
    of = f" of {a_site()}" if column.measure.line == "Within" and not options.obnoxious else ""
    today = f"{capital(options.table.today_name)}, {column.statement_today}{of}."
    return joined(" ", today, overfilled_in_words(options.lead))


def today_in_full(options: Options, trips: Distances) -> str:
    """The sites, who is within each radius, and how long the trips are."""
    question = options.question
    noun, unit = question.served.noun, question.unit
    sentences = [f"{capital(options.table.today_name)}, there {_there_are(len(question.existing))}."]
    for column in _counts_within(options):
        beyond = column.measure.unit.between(column.population, column.today or 0.0)
        rest = "" if beyond in ("0", "under 1") else f", and {beyond} are not"
        sentences.append(f"{capital(column.statement_today)} of {a_site()}{rest}.")
    sentences.append(
        f"The average trip is {trip(trips.mean, unit)}. One trip in ten is longer than "
        f"{trip(trips.p90, unit)}, and the longest is {trip(trips.max, unit)}."
    )
    if failed := [row.name for row in options.lead.standards or () if row.met_before is False]:
        sentences.append(f"The standard is not met for {listing(list(dict.fromkeys(failed)), 5)}.")
    if options.today and options.today.unserved:
        sentences.append(f"There is no room for {amount(options.today.unserved, noun)}.")
    return joined(" ", *sentences, overfilled_in_words(options.lead))


def _there_are(count: int) -> str:
    return f"{'is' if count == 1 else 'are'} {sites(count)}"


def worst_served(options: Options, trips: Distances) -> str:
    """By neighbourhood if there are any, or else by street, and then by group."""
    zones = [(zone, zone.before) for zone in options.lead.zones or () if zone.before and zone.before.mean]
    places = " ".join(_worst_zones(options, zones)) if len(zones) > 1 else _worst_streets(options, trips)
    return joined(" ", places, _worst_group(options, trips))


def _worst_zones(options: Options, zones: list[tuple[ZoneResult, ZoneTrips]]) -> Iterator[str]:
    unit, noun = options.question.unit, options.question.served.noun
    if options.drew_zones:  # Their names have commas in them.
        zones = [(replace(zone, name=f"“{zone.name}”"), today) for zone, today in zones]
    beyond = {
        zone.name: zone.population - today.within_radius
        for zone, today in zones
        if today.within_radius is not None and zone.population - today.within_radius >= 1
    }
    if not (options.radii and beyond):
        zones = sorted(zones, key=lambda each: -(each[1].mean or 0.0))[: min(_MOST_NAMED, len(zones) - 1)]
        names = [f"{zone.name} ({trip(today.mean or 0.0, unit)})" for zone, today in zones]
        yield f"The average trip is longest in {listing(names)}."
        return
    limit = reach(options.radii[0], unit)
    shares = {zone.name: today.share_within or 0.0 for zone, today in zones if zone.name in beyond}
    worst = sorted(shares, key=lambda name: (shares[name], -beyond[name]))[: min(_MOST_NAMED, len(zones) - 1)]
    names = [f"{name} ({percent(shares[name])})" for name in worst]
    yield f"The share within {limit} is lowest in {listing(names)}."
    most = max(beyond, key=beyond.__getitem__)
    yield f"The greatest number beyond {limit} is in {most}: {amount(beyond[most], noun)}."


def _worst_streets(options: Options, trips: Distances) -> str:
    """The named streets with the most people among the tenth who travel farthest."""
    question = options.question
    demand, streets = question.served, question.network.streets
    if streets is None or demand.gathered or (along := trips_today(question)) is None:
        return ""
    spread = np.bincount(demand.along.edge, demand.along.people, len(streets.u))
    degrees = np.bincount(np.append(streets.u, streets.v), minlength=len(demand.on_nodes))
    people = spread + sum(demand.on_nodes[end] / degrees[end] for end in (streets.u, streets.v))
    is_far = (along.range_by_edge()[1] >= trips.p90) & (people > 0) & streets.names.astype(bool)
    by_street: Counter[str] = Counter()
    for name, count in zip(streets.names[is_far], people[is_far], strict=True):
        by_street[str(name)] += count
    names = listing([name for name, _ in by_street.most_common(_MOST_NAMED)])
    return f"Many of those with the longest trips live on {names}." if names else ""


def _worst_group(options: Options, trips: Distances) -> str:
    means = {name: each.before.distances.mean for name, each in options.lead.groups.items() if each.before}
    worst = max(means, key=means.__getitem__, default=None)
    if worst is None or means[worst] <= trips.mean:
        return ""
    return f"For the group “{worst}”, the average trip is {trip(means[worst], options.question.unit)}."
