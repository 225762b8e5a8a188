"""A travel profile in words."""

from pathlib import Path

import numpy as np

from geoloc.model.access_result import Access
from geoloc.model.blocks import closing
from geoloc.model.profile import OTHER_CLASSES, SET_ASIDE, Fit, Profile
from geoloc.model.result import Result
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact
from geoloc.report.measures.reach import IN_TIME
from geoloc.words import capital, counted, listing, number, percent, portion, printable, reach

_USUAL_RANGE = (0.1, 0.9)
_MOST_BLOCKS = 4


def profile_line(profile: Profile) -> str:
    """A profile's name, and what it does."""
    return f'"{profile.name}": {_effects(profile)}'


def _effects(profile: Profile) -> str:
    parts = [_speeds(profile)]
    if profile.junction_delay:
        parts.append(f"{number(profile.junction_delay)} s at each junction")
    if profile.signal_seconds:
        parts.append(f"{number(profile.signal_seconds)} s more at any mapped signals")
    if profile.start_up:
        parts.append(f"{number(profile.start_up)} min to start")
    if profile.elevation is not None:
        parts.append(f"slopes from {Path(profile.elevation).name}")
    if len(parts) == 1:
        parts.append("no waiting")
    return listing(parts)


def _speeds(profile: Profile) -> str:
    factors = set(profile.class_factors.values())
    if factors == {1.0}:
        return "each street’s given or assumed speed"
    if len(factors) == 1:
        return f"{number(100 * min(factors))}% of each street’s speed"
    return f"{number(100 * min(factors))}% to {number(100 * max(factors))}% of each street’s speed by class"


def fit_line(fit: Fit) -> str:
    """What a profile was fitted to, and how well."""
    return (
        f"{counted(fit.trips, 'trip')} in {fit.source}, with a median error of {percent(fit.median_error)} "
        "on trips held out of the fit"
    )


def travel_facts(question: Question) -> list[Fact]:
    """The profile of an answer's minutes, and its blocked streets."""
    facts = []
    if (profile := question.profile) is not None:
        facts.append(("Speeds", f'{capital(_effects(profile))} (the profile "{profile.name}")'))
        if profile.fit is not None:
            facts.append(("Fitted to", fit_line(profile.fit)))
    if question.blocked is not None:
        facts.append(("Blocked", f"Nobody may pass at {blocked_places(question)}"))
    return facts


def blocked_places(question: Question) -> str:
    """Where streets are blocked: by the user's names, and by their number where shapes have none."""
    streets, given = question.network.streets, question.blocked
    rows = set() if streets is None or given is None else set(closing(streets, given).tolist())
    shapes = len(rows)
    # A number is an id, which tells a reader nothing.
    names = [
        name for row, name in enumerate(question.blocked_names) if row in rows and name and not name.isdigit()
    ]
    places = [f"“{name}”" for name in dict.fromkeys(names)]
    if not 0 < len(places) <= _MOST_BLOCKS:
        return counted(shapes, "place")
    if unnamed := shapes - len(names):
        places.append(counted(unnamed, "other place"))
    return listing(places)


def in_time_facts(answer: Result | Access) -> list[Fact]:
    """The same as a labelled line, which stands before that of the modelled times."""
    if answer.expected_within is None or answer.radius is None:
        return []
    people = portion(answer.expected_within, answer.population, answer.question.served.noun)
    limit = reach(answer.radius, answer.question.unit)
    return [(IN_TIME, f"{people} within {limit}, allowing for how much real trips vary")]


def as_modelled(answer: Result | Access) -> str:
    """The words that set the modelled share apart from an expected one."""
    return "" if answer.expected_within is None else " by the modelled times"


def profile_facts(profile: Profile) -> list[Fact]:
    """All that a profile holds, as labelled lines."""
    facts = [("Profile", profile_line(profile))]
    factors = profile.class_factors
    if len(factors) > 1:
        roads = sorted(factors, key=lambda road: road == OTHER_CLASSES)
        facts.append(("By class", ", ".join(f"{road} {number(100 * factors[road])}%" for road in roads)))
    if (fit := profile.fit) is not None:
        causes = [f"{rows:,} {SET_ASIDE.get(cause, cause)}" for cause, rows in fit.set_aside.items()]
        total = counted(sum(fit.set_aside.values()), "row")
        facts += [
            ("Fitted to", fit_line(fit)),
            ("At the limits", f"the median error is {percent(fit.error_at_limits)}"),
            ("Set aside", f"{total}: {listing(causes)}" if causes else "no rows"),
        ]
    if profile.scatter:
        low, high = np.quantile(profile.scatter, _USUAL_RANGE)
        facts.append(("Scatter", f"8 trips in 10 take {low:.2f} to {high:.2f} times the modelled time"))
    return facts


def profile_summary(profile: Profile) -> str:
    """A profile as it prints."""
    facts = profile_facts(profile)
    width = max(len(label) for label, _ in facts)
    return "\n".join(printable(f"{label:{width}}  {text}") for label, text in facts)
