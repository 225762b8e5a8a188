"""What a report rests on: its inputs, its rules and its assumptions."""

from collections.abc import Iterator

from geoloc.io.profiles.files import LIMITS
from geoloc.model.demand import NEAR_METRES
from geoloc.model.result import Result
from geoloc.model.transit import Transit
from geoloc.notices import in_units
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact
from geoloc.report.text.choice_facts import choice_assumption
from geoloc.report.text.hauls import meaning
from geoloc.report.text.input_facts import (
    data_credits,
    detached,
    direction_words,
    input_details,
    input_facts,
    placement,
)
from geoloc.report.text.nuisance_facts import haul_rules, nuisance_rules
from geoloc.report.text.profiles import profile_line
from geoloc.report.text.transit import journey_assumptions
from geoloc.words import capital, counted, joined, listing, short_length, trip

_TRAVEL = {"drive": "by car", "walk": "on foot", "bike": "by bicycle", "emergency": "by emergency vehicle"}
_NO_PRICES = (
    "The price and ownership of land, and planning rules other than those listed, are not considered."
)
_BY_AIR = (
    "Distances are straight lines. Wind, hills and buildings steer smell and noise, but are left out.",
    "Where the data gives an area or a grid’s cell, its people are spread evenly over it, and the nearest "
    "home is at its nearest edge.",
    "The haul follows the streets, each taken both ways, from everyone who lives near one.",
    "Only those in the data count, and each counts the same. What lies beyond its edge is unknown.",
    _NO_PRICES,
)


def technical_inputs(question: Question) -> Iterator[Fact]:
    """The size of the network, and where on it the people were put."""
    yield from input_details(question)
    if question.network.site_nodes is None and not question.by_air:
        yield "Placed", placement(question.served)


def inputs(question: Question, *, with_rules: bool) -> Iterator[Fact]:
    """The streets, the people, who was left out, and where a site may go."""
    if transit := question.network.transit:
        yield "Timetables", listing(transit.feeds)
    network, demand = question.network.streets, question.served
    if network is None:
        yield "Table of trips", question.network.source or "A table of trips"
    else:
        yield "Streets", joined(": ", network.source, trip(float(network.length.sum())))
        if network.boundary is not None:
            yield "Around the place", "Streets and existing sites count, and people only for a nuisance"
        if lost := detached(network):
            yield "Streets left out", lost
    yield from input_facts(question, demand.tally)
    if question.existing:
        yield "Existing sites", f"{len(question.existing):,}"
    if with_rules:
        yield "A site must be", capital(listing(site_rules(question)) or "on a street")
    if thanks := data_credits(demand):
        yield "Data credits", " ".join(thanks)


def site_rules(question: Question) -> list[str]:
    """Where a site may stand, in words that follow "a site must be"."""
    network = question.network.streets
    if network is None:
        return ["at one of the places in the table"]
    if question.has_plots:
        among = f"one of the {counted(len(question.candidates) + len(question.ruled_out), 'plot')} given"
        return [among, *map(in_units, question.plot_rules), *haul_rules(question)]
    allowed = network.site_edges(motorways=True, bridges=True)
    on_motorways, on_bridges = allowed & network.through, allowed & ~network.site_edges(motorways=True)
    barred = ["motorways", "tunnels"] if not question.rules.motorways and on_motorways.any() else []
    if not question.bridges and not question.candidates and on_bridges.any():
        barred.append("bridges")
    rules = [
        (network.boundary is not None, "inside the place"),
        (question.within is not None, "inside the allowed area"),
        (question.avoid is not None, "outside the areas to avoid"),
        (
            len(question.clearances) > sum(bool(each.metres) for each in question.sensitive),
            "outside the clearances",
        ),
        (bool(question.candidates), f"at one of {counted(len(question.candidates), 'candidate')}"),
        (bool(barred), f"off {listing(barred)}"),
    ]
    return [rule for applies, rule in rules if applies] + nuisance_rules(question)


def how_measured(question: Question, *, to_lines: bool = False) -> str:
    """What a report's first figures are figures of, in a line."""
    if question.by_air:
        return f"Distances are straight lines. {meaning(question)}"
    if to_lines:
        return "A trip runs along the streets from home to where people join the line, and has no ride in it."
    if question.network.transit:
        return "Trips are on foot and by public transport, and their times include waiting."
    if question.network.streets is None:
        return f"Trips are as given in {question.network.source or 'a table'}."
    way = joined(", ", _TRAVEL.get(question.network.mode, "along the streets"), direction_words(question))
    if question.profile is not None and "profile" not in question.rules.provenance.chosen:
        way += f', at the speeds of the profile "{question.profile.name}"'
    return f"Trips are {way}."


def assumptions(result: Result) -> Iterator[str]:
    """What the model takes for granted, a sentence or two each."""
    question = result.question
    if question.by_air:
        yield from _BY_AIR
        return
    if question.network.streets is None:
        yield "Trips are those in the table that was given. Only the people in it count, and each the same."
    else:
        yield from _along_streets(question, question.network.transit, has_ways=_has_ways(question))
    if find(result.objective).obnoxious:
        yield "Smell and noise travel by air, so check the distance in a straight line too."
    elif result.stops:
        yield "People join the line at its nearest stop. Stops are evenly spaced, whatever the kerb allows."
    elif result.pieces is not None:
        yield "People can join the line anywhere along it. Its stops and its timetable are not considered."
    elif result.areas:
        yield "Each area goes whole to one site, so some people are sent past their nearest one."
    elif result.min_loads:
        yield "No open site has fewer than its least, so some people are sent past their nearest one."
    elif result.capacities:
        yield "No site takes more than it holds, so some people are sent past their nearest one."
    elif choice := choice_assumption(result):
        yield choice
    else:
        yield "Everyone goes to the nearest site, and no site is ever full."
    yield _NO_PRICES


def _has_ways(question: Question) -> bool:
    """Whether some trips include the way from a far home to its street."""
    if question.network.built is not None:
        return question.network.built.has_ways
    gathered = question.served.gathered
    return gathered.has_ways if gathered else question.served.ways is not None


def _along_streets(question: Question, transit: Transit | None, *, has_ways: bool) -> Iterator[str]:
    if transit is not None:
        yield from journey_assumptions(transit.journeys)
    elif question.unit == "m":
        yield "Distances follow the shortest route along the streets."
    else:
        route = joined(" ", "the quickest route", _TRAVEL.get(question.network.mode))
        yield f"Times follow {route}, under the profile {profile_line(question.profile or LIMITS)}."
    if has_ways:
        yield (
            "Each home is placed on a nearby street. The way from there to the home counts where it is over "
            f"{short_length(NEAR_METRES)}, as a straight walk."
        )
    else:
        yield "Each home is placed on a nearby street. The way from there to the front door is not counted."
    if way := direction_words(question):
        yield f"Trips run {way}. Banned turns are not known, and a U-turn is free on any two-way street."
    elif question.network.mode != "walk" and question.rules.course is None:
        yield (
            "Every street is treated as two-way. One-way streets and banned turns would lengthen trips, "
            "and could move the best site."
        )
    yield "Only those on this map count, and each counts the same. What lies beyond its edge is unknown."
