"""A curve of nuisance against haul in words: what each step gains, and what it costs in driving."""

from typing import cast

from geoloc.model.result_sets import HaulStep, Tradeoff
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.report.blocks import Row
from geoloc.report.text.addresses import named
from geoloc.report.text.nuisance_facts import haul_ends
from geoloc.report.text.values import manner, worth
from geoloc.words import amount, capital, difference, heading, is_stand_in, reach, trip, unit_for

HAUL = "Average haul"


def meaning(question: Question) -> str:
    """What the haul is, as a sentence."""
    onward = f", and on to {haul_ends(question)}" if question.haul_to else ""
    return f"The haul is the average trip by street from everyone’s home to the site{onward}."


def haul_steps(curve: Tradeoff) -> tuple[HaulStep, ...]:
    """The steps of a curve against the haul."""
    return cast("tuple[HaulStep, ...]", curve.steps)


def nuisance_name(curve: Tradeoff) -> str:
    """What is traded against the haul."""
    kind, question = find(curve.objective), curve.question
    if kind.counts_people:
        return f"{heading(question.served.noun)} within {reach(curve.radius or 0.0, question.unit)}"
    return kind.line or capital(kind.measure)


def haul_row(curve: Tradeoff, index: int) -> Row:
    """One step, against the one before it."""
    steps, question, unit = haul_steps(curve), curve.question, curve.haul_unit or "m"
    step = steps[index]
    figures = {
        HAUL: trip(step.haul, unit),
        nuisance_name(curve): worth(curve.objective, step.value, question),
    }
    remark = "The shortest haul."
    if index:
        gain, cost = _between(curve, step, steps[index - 1]), step.haul - steps[index - 1].haul
        remark = f"Against site {index}, {_gain(curve, gain)} for {difference(cost, unit)} more haul"
        if find(curve.objective).power and question.unit == "m" and gain >= 1:
            quiet = 100 * unit_for(0.0)[1]
            remark += (
                f". That is {difference(quiet * cost / gain, unit)} of haul for each {trip(quiet)} of quiet"
            )
        remark += "."
    return Row(str(index + 1), named(question.network, step.site), figures, remark)


def _between(curve: Tradeoff, step: HaulStep, other: HaulStep) -> float:
    """The gain from one step to another. People are shown as whole numbers, so it is that between those."""
    gain = abs(step.value - other.value)
    if not find(curve.objective).counts_people or is_stand_in(curve.question.served.noun):
        return gain
    return abs(round(step.value) - round(other.value)) or min(gain, 0.5)


def _gain(curve: Tradeoff, gain: float) -> str:
    kind, question = find(curve.objective), curve.question
    if kind.counts_people:
        return f"it spares {amount(gain, question.served.noun)}"
    if gain < 1 and question.unit == "m":
        return f"the {kind.measure} hardly grows"
    return f"the {kind.measure} grows by {difference(gain, question.unit)}"


def haul_lead(curve: Tradeoff) -> str:
    """What the whole curve says."""
    first, last = haul_steps(curve)[0], haul_steps(curve)[-1]
    if first is last:
        verdict = "There is nothing to trade: the site with the shortest haul is also the best."
        return f"{meaning(curve.question)} {verdict}"
    cost = difference(last.haul - first.haul, curve.haul_unit or "m")
    gain = _gain(curve, _between(curve, last, first))
    return (
        f"{meaning(curve.question)} The nuisance is measured {manner(curve.question)}. "
        f"From the first site to the last, {gain} for {cost} more haul."
    )


def haul_proof(curve: Tradeoff) -> str:
    """How sure the steps are, and what may lie between them."""
    if not curve.proven:
        return "Not proven: these are the best that the search found before it stopped."
    proven = "Proven: no allowed place beats a step without a longer haul."
    if len(curve.steps) == 1:
        return proven
    spacing = difference(curve.gap, curve.haul_unit or "m")
    return f"{proven} Other good places may lie between steps, within {spacing} of haul below the next."
