"""The objectives, their values and their proofs in plain words."""

import math

from geoloc.model.result import Result
from geoloc.objectives.registry import find
from geoloc.problem.question import Question
from geoloc.words import amount, is_stand_in, number, percent, reach, subject, trip

OTHER_PEOPLE = "not for the same people"
"""It stands in place of a change between two sets of trips that different people make."""
_BY_AIR = " in a straight line"
_NEARLY_ALL = 0.01
"""A bound is of no use if it rules out less than this share of the people who are not reached."""


def aim(objective: str, question: Question, radius: float | None = None, target: float | None = None) -> str:
    """What an objective seeks: "shortest average trip"."""
    limit = "reach" if radius is None else reach(radius, question.unit)
    share = "everyone" if target in (None, 1) else f"{number(100 * (target or 1.0), 6)}%"
    if target is None or (target == 1 and question.beyond_reach()):
        share = "everyone who can be reached"
    words = find(objective).aim.format(noun=subject(question.served.noun), reach=limit, target=share)
    if is_for_standards_alone(question) and find(objective).finds_count:
        words = "fewest sites that meet the standards"
    elif question.rules.standards and find(objective).finds_count:
        words += ", and meet the standards"
    if is_stand_in(question.served.noun):
        stand_in = subject(question.served.noun)
        words = words.replace(f"fewest {stand_in}", f"least {stand_in}")
    return words + _BY_AIR if question.by_air else words


def is_for_standards_alone(question: Question) -> bool:
    """Whether standards took the place of a radius. A paper may still count the people within one."""
    return question.objective.finds_count and question.objective.radius is None


def manner(question: Question) -> str:
    """How distances are measured."""
    return "in a straight line" if question.by_air else "by street"


def aim_of(result: Result) -> str:
    """What a result's objective seeks."""
    return aim(result.objective, result.question, result.radius, result.target)


def plain_aim(result: Result) -> str:
    """The same, where the page has said already that distances run through the air."""
    return aim_of(result).removesuffix(_BY_AIR)


def term(result: Result) -> str:
    """The objective's technical name, with its λ or κ."""
    if result.kappa is not None:
        return f"{result.objective}, κ = {result.kappa:.3g} per {result.question.unit}"
    return result.objective if result.lam is None else f"{result.objective}, λ = {number(result.lam)}"


def sought(result: Result) -> str:
    """A result's aim with its technical name: "shortest average trip (median)"."""
    return f"{aim_of(result)} ({term(result)})"


def worth(objective: str, value: float, question: Question) -> str:
    """An objective's value with its unit."""
    kind = find(objective)
    if kind.finds_count:
        return number(value, 6)
    if kind.counts_people:
        return amount(value, question.served.noun)
    return trip(kind.shown(value), question.unit) if kind.power else number(value)


def has_useful_bound(result: Result) -> bool:
    """Whether the bound says more than that no trip is below 0, or that no more than everyone is reached."""
    kind = find(result.objective)
    if kind.sign > 0:
        return result.bound > 0
    everyone = result.demand.placed
    least = max(1e-9 * everyone, _NEARLY_ALL * (everyone - result.value))
    return math.isfinite(result.bound) and (not kind.counts_people or result.bound < everyone - least)


def shortfall(result: Result) -> str:
    """How much better than a result the best answer could be, as a percentage of the result."""
    value, bound = map(find(result.objective).shown, (result.value, result.bound))
    if not has_useful_bound(result):
        return "it is not known how much better is possible"
    if abs(value - bound) >= abs(value):
        return "a far better answer cannot be ruled out"
    return f"at most {percent(abs(value - bound) / abs(value))} better is possible"


def is_only_links(result: Result) -> bool:
    """Whether a plan adds the links that it was given, and nothing that a search chose."""
    return bool(result.links) and not (result.sites or result.closed or result.areas or result.enlarged)


def was_chosen(result: Result) -> bool:
    """Whether a search chose some of a plan for its objective."""
    return result.searched and not is_only_links(result)


def is_unproven(result: Result) -> bool:
    """Whether a search ended without a proof. Sites that were given need none."""
    return result.searched and not result.proven


def standing(result: Result) -> str:
    """The proof in a few words."""
    if not result.searched and result.phase is not None:
        stopped = ", from a search that was stopped" if result.phase.stopped else ""
        return f"phase {result.phase.number} of {result.phase.phases}{stopped}"
    if not result.searched:
        return "given, and not searched for"
    if result.rank is not None:
        ranking = "a ranking that was stopped" if result.rank.stopped else "the ranking"
        return f"number {result.rank.position} in {ranking}{', proven' if result.proven else ''}"
    return "proven" if result.proven else f"not proven ({shortfall(result)})"


def proof(result: Result) -> str:
    """Whether a result is proven, or else how far from the best it might be."""
    rival = "path" if result.pieces is not None else "place" if len(result.sites) == 1 else "choice of sites"
    if result.closed or result.areas or not result.sites or find(result.objective).finds_count:
        rival = "plan"
    if not result.searched and result.phase is not None:
        return "These are some of the sites of a larger plan."
    if is_only_links(result):
        return "The links were given. No search was made for better ones."
    if not result.searched:
        return "These sites were given. No search was made for better ones."
    if result.rank is not None and result.rank.position > 1 and result.proven:
        apart = "" if result.rank.apart is None else ", or one that is close to them,"
        return (
            f"Proven number {result.rank.position}: only a plan before it in the ranking{apart} does better."
        )
    if result.proven:
        kept = " that keeps what had been decided" if result.fixed and not result.areas else ""
        return f"Proven best: no other allowed {rival}{kept} does better."
    if not has_useful_bound(result):
        return "Not proven: this is the best that the search found, and a better one may exist."
    value, bound = (worth(result.objective, each, result.question) for each in (result.value, result.bound))
    return (
        f"Not proven: the {find(result.objective).measure} is {value}, and no {rival} can do better "
        f"than {bound} ({shortfall(result)})."
    )
