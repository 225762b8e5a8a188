"""The labelled lines that describe a result and its inputs."""

from collections.abc import Iterator

from geoloc.demand import Tally
from geoloc.network import Network
from geoloc.outputs.addresses import address, coordinates
from geoloc.outputs.goals import GOALS, is_obnoxious, proof, worth
from geoloc.outputs.words import amount, capital, counted, listing, number, portion, shift, trip
from geoloc.results.parts import Setting
from geoloc.results.result import Change, Result

Fact = tuple[str, str]

_CAUSES = {"too_far": "too far from any street"}


def result_facts(result: Result) -> list[Fact]:
    """Where the answer is, how far people travel, and how sure it is."""
    distances = _distances if is_obnoxious(result.objective) else _trips
    facts = [*_whereabouts(result), *_value(result), *distances(result)]
    if result.before is not None:
        facts += _gains(result, result.before)
    return [*facts, *_ties(result), ("Proof", proof(result))]


def input_facts(setting: Setting, tally: Tally) -> list[Fact]:
    """The streets and the people behind an answer, in a line each."""
    noun = setting.demand.noun
    counts = amount(tally.placed, noun) + ("" if noun == "people" else ", standing in for people")
    if lost := left_out(tally, noun):
        counts += f"; left out: {listing(lost)}"
    return [("Streets", extent(setting.network)), ("Counted", counts)]


def extent(network: Network) -> str:
    """The size of a network."""
    sizes = f"{counted(len(network.node_ids), 'node')}, {counted(len(network.u), 'edge')}"
    return f"{trip(float(network.length.sum()))} ({sizes})"


def left_out(tally: Tally, noun: str) -> list[str]:
    """Those who were not placed, by cause."""
    return [
        f"{portion(people, tally.read, noun)} {cause_words(cause)}"
        for cause, people in tally.left_out.items()
        if people > 0
    ]


def cause_words(cause: str) -> str:
    """Why people were left out."""
    return _CAUSES.get(cause, cause.replace("_", " "))


def route(result: Result) -> str:
    """A path's street names in order."""
    return " → ".join(result.streets or ())


def _whereabouts(result: Result) -> Iterator[Fact]:
    network = result.setting.network
    if result.pieces is not None and result.length:
        yield "Length", trip(result.length)
        for label, site in zip(("From", "To"), result.sites, strict=False):
            yield label, address(network, site).line
            if place := coordinates(network, site):
                yield "", place
        if result.streets:
            yield "Along", route(result)
    elif result.pieces is not None or len(result.sites) == 1:
        site = result.sites[0]
        if result.pieces is not None:
            yield "Length", "0 m: the path has shrunk to a single point"
        yield "Site", ": ".join(filter(None, [site.label, address(network, site).line]))
        if place := coordinates(network, site):
            yield "Coordinates", place


def _value(result: Result) -> Iterator[Fact]:
    setting = result.setting
    if result.within_radius is not None and result.radius is not None:
        within = portion(result.within_radius, result.demand.placed, setting.demand.noun)
        yield f"Within {trip(result.radius, setting.unit)}", within
    if result.objective in ("centdian", "anticentdian", "generalized-center"):
        yield capital(GOALS[result.objective].measure), worth(result.objective, result.value, setting)


def _trips(result: Result) -> Iterator[Fact]:
    trips, unit = result.distances, result.setting.unit
    average = trip(trips.mean, unit)
    if result.best_mean is not None:
        average += f"; the shortest possible is {trip(result.best_mean, unit)}"
    yield "Average trip", average
    yield "Longest trip", f"{trip(trips.max, unit)}, from {address(result.setting.network, result.farthest)}"
    yield "Most trips", f"half within {trip(trips.p50, unit)}, nine in ten within {trip(trips.p90, unit)}"
    yield "Spread", f"{trip(trips.std, unit)} (standard deviation); Gini {trips.gini:.2f}"


def _distances(result: Result) -> Iterator[Fact]:
    distances, unit = result.distances, result.setting.unit
    nearest = f"{trip(distances.min, unit)} by street"
    if result.nearest_home is not None:
        nearest += f", {trip(result.nearest_home)} in a straight line"
    yield "Nearest home", nearest
    yield "Average distance", trip(distances.mean, unit)
    yield (
        "Most homes",
        f"nine in ten beyond {trip(distances.p10, unit)}, half beyond {trip(distances.p50, unit)}",
    )


def _gains(result: Result, before: Change) -> Iterator[Fact]:
    setting, old, new = result.setting, before.distances, result.distances
    unit, obnoxious = setting.unit, is_obnoxious(result.objective)
    pairs = [("average distance" if obnoxious else "average trip", old.mean, new.mean)]
    pairs.append(("nearest home", old.min, new.min) if obnoxious else ("longest trip", old.max, new.max))
    changes = [
        f"{name} {trip(was, unit)} → {trip(now, unit)} ({shift(now - was, unit, 'more', 'less')})"
        for name, was, now in pairs
    ]
    if result.objective not in ("median", "center", "antimedian", "anticenter"):
        was, now = (worth(result.objective, value, setting) for value in (before.value, result.value))
        changes.insert(0, f"{GOALS[result.objective].measure} {was} → {now}")
    yield "Before", f"{counted(len(setting.existing), 'existing site')}, which the trips above include"
    yield from (("" if index else "Before → after", change) for index, change in enumerate(changes))
    yield "Who is affected" if obnoxious else "Who gains", gainers(result, before)


def gainers(result: Result, before: Change) -> str:
    """Who ends up nearer to a site than they were."""
    if before.people_nearer <= 0:
        return "Nobody ends up nearer to a site"
    unit = result.setting.unit
    people = portion(before.people_nearer, result.demand.placed, result.setting.demand.noun)
    savings = f"{trip(before.mean_saving, unit)} on average and {trip(before.max_saving, unit)} at most"
    return f"{people} end up nearer to a site, by {savings}"


def _ties(result: Result) -> Iterator[Fact]:
    length = sum(abs(tie.end - tie.start) for tie in result.ties)
    if length > 1e-3:
        stretches = counted(sum(tie.end != tie.start for tie in result.ties), "stretch", "stretches")
        yield "Ties", f"{trip(length)} of street, in {stretches}, is just as good"
    elif len(result.ties) > 1:
        yield "Ties", f"{number(len(result.ties))} places are equally good"
