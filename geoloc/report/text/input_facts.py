"""The labelled lines on the streets, the people and the travel behind an answer."""

from dataclasses import replace

import numpy as np

from geoloc.model.credits import sentences_of_credit
from geoloc.model.demand import CUT_OFF, Demand, Tally
from geoloc.model.network import Network
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact, continued
from geoloc.report.text.matrices import built_facts
from geoloc.report.text.profiles import travel_facts
from geoloc.words import (
    amount,
    capital,
    counted,
    is_stand_in,
    joined,
    percent,
    portion,
    trip,
)

_CAUSES = {
    "too_far": "too far from any street",
    "beyond_the_streets": "in areas beyond the streets",
    CUT_OFF: "cut off by the blocked streets",
    "unreachable": "with no trip to a site",
}
_DIRECTIONS = {
    "to": "from home to the site",
    "from": "from the site to home",
    "round": "there and back, added up",
}


def input_facts(question: Question, tally: Tally) -> list[Fact]:
    """The people behind an answer, and how their trips run."""
    noun = question.served.noun
    counts = amount(question.counted or tally.population, noun)
    if is_stand_in(noun):
        counts += ", standing in for people"
    facts = [("Counted", counts), *continued("With no trip", beyond_reach(question, tally))]
    facts += continued("Left out", uncounted(question, tally))
    if question.served.source and not is_stand_in(noun):
        facts.append(("Counted from", question.served.source))
    if question.by_air:
        start = "the edge of the plot" if question.has_plots else "the site"
        facts.append(("Distances", f"In a straight line from {start} to where people live"))
    if way := direction_words(question):
        facts.append(("Trips", capital(way)))
    return facts + travel_facts(question) + built_facts(question) + chosen_facts(question)


def chosen_facts(question: Question) -> list[Fact]:
    """The rules that the user left open, as geoloc chose them."""
    words = {
        "cost": "distances in a straight line",
        "inset": f"sites at least {trip(question.rules.inset or 0.0)} inside the edge of the data",
        "direction": "one-way streets taken both ways"
        if question.direction == "ignore"
        else "one-way streets obeyed",
        "profile": "typical speeds",
    }
    chosen = [words[keyword] for keyword in question.rules.provenance.chosen]
    return [("Chosen by geoloc", capital("; ".join(chosen)))] if chosen else []


def input_details(question: Question) -> list[Fact]:
    """The size of the streets or of the matrix, and the condition on a path's streets as it was typed."""
    facts = [question.network.size(by_area=question.served.gathered is not None)]
    if (course := question.rules.course) is not None and course.along is not None:
        facts.append(("Allowed streets", f"Those where {course.along}"))
    return facts


def direction_words(question: Question) -> str:
    """Which way trips run, where that matters."""
    way = _DIRECTIONS.get(question.direction)
    return f"{way}, obeying one-way streets" if way else ""


def data_credits(demand: Demand) -> tuple[str, ...]:
    """Whom to thank for the streets and the people, as sentences."""
    return sentences_of_credit([*demand.network.credits, *demand.credits])


def detached(network: Network) -> str:
    """The streets that do not connect to the rest, if there are any."""
    lost = network.detached
    if not lost.components:
        return ""
    share = percent(lost.length / ((lost.length + float(network.length.sum())) or 1.0))
    pieces = counted(lost.components, "piece")
    return f"{trip(lost.length)} ({share}) in {pieces} with no connection to the rest"


def placement(demand: Demand) -> str:
    """Where on the network the people were put."""
    if demand.gathered:
        return "each at their own home, which is not shown"
    nodes = int(np.count_nonzero(demand.on_nodes))
    lived = demand.along.people > 0
    far = lived & (False if demand.ways is None else demand.ways > 0)
    along = demand.along.take(lived & ~far)
    points, edges = int(along.at_points.sum()), len(np.unique(along.edge[~along.at_points]))
    at_nodes = f"at {counted(nodes, 'node')}" if nodes else ""
    at_points = f"at {counted(points, 'point')} between nodes" if points else ""
    along_edges = f"along {counted(edges, 'edge')}" if edges else ""
    off_streets = f"at {counted(int(far.sum()), 'place')} off the streets" if far.any() else ""
    return joined(" and ", at_nodes, at_points, along_edges, off_streets)


def left_out(tally: Tally, noun: str) -> list[str]:
    """Those who were not placed, by cause."""
    return [
        f"{portion(people, tally.read, noun)} {cause_words(cause)}"
        for cause, people in tally.left_out.items()
        if people > 0
    ]


def beyond_reach(question: Question, tally: Tally) -> list[str]:
    """Those who count in every share and in no trip, by cause. By air there are none."""
    causes = {} if question.by_air else tally.beyond_reach_by_cause
    noun = question.served.noun
    return [
        f"{portion(people, tally.population, noun)} {cause_words(cause)}" for cause, people in causes.items()
    ]


def uncounted(question: Question, tally: Tally) -> list[str]:
    """Those who count in no figure. By air, being far from a street is no cause."""
    noun = question.served.noun
    if question.counted is None:
        inside = tally.beyond_reach_by_cause
        outside = {cause: people - inside.get(cause, 0.0) for cause, people in tally.left_out.items()}
        real = {cause: people for cause, people in outside.items() if people > 1e-9 * tally.left_out[cause]}
        return left_out(replace(tally, left_out=real), noun)
    if question.counted <= tally.placed * (1 + 1e-9):
        return left_out(tally, noun)
    missing = tally.read - question.counted
    if missing <= 1e-6 * tally.read:
        return []
    return [f"{portion(missing, tally.read, noun)} with no known home"]


def cause_words(cause: str) -> str:
    """Why people were left out."""
    return _CAUSES.get(cause, cause.replace("_", " "))
