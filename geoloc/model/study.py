"""A study as data: as its file keeps it, and as its paper shows it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from geoloc.model.answer import HIDDEN, Answer, Labelled
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.result_sets import Score
from geoloc.model.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class NestedStudy:
    """A study that is a value of another, as the file keeps it."""

    title: str | None
    answers: Mapping[str, Answer]


class Aim(NamedTuple):
    """An objective as it was asked for."""

    objective: str
    radius: float | None
    """Its own, if its value depends on one."""
    parameters: str
    """Its others, in words."""

    @property
    def key(self) -> str:
        """Its name among an option's `values`."""
        return " ".join(str(part) for part in self if part)


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyOption:
    """One set of sites in a paper, with its figures in the paper's scenario."""

    name: str
    result: Result
    """In the paper's scenario it has the paper's neighbourhoods and, unless it has its own, the radius."""
    scenario: int
    """0 if it was chosen in the paper's scenario. Options that share any other have the same number."""
    as_first: Result | None = None
    """Where it was chosen in another scenario: its sites measured in the paper's, if they can be."""
    reached: Mapping[float, tuple[float, float | None]] = field(default_factory=dict)
    """By each of the paper's radii, the people within it: with these sites, and today."""
    values: Mapping[str, float] = field(default_factory=dict)
    """The value of each further aim by its key, and the figures that `expected_key` and `OWN_WITHIN` name."""
    values_today: Mapping[str, float] = field(default_factory=dict)
    """The same with the existing sites alone."""


OWN_WITHIN = "own within"
"""The people within the paper's first radius of the new obnoxious sites alone."""


def expected_key(radius: float) -> str:
    """The name of the people whose real trip is expected within a radius."""
    return f"expected within {radius}"


@dataclass(frozen=True, eq=False)
class Source:
    """An answer that brought options to a paper, and has more to tell than their figures."""

    name: str
    """It is empty where the paper is this answer's own."""
    answer: Answer
    positions: tuple[int, ...]
    """Those of its options."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Measurements:
    """All that a paper measures beyond the study's own answers."""

    questions: tuple[Any, ...]
    answers: tuple[Result, ...]
    """The result of each of `questions`, which come from answers that have sites but are no result."""
    results: tuple[Result, ...]
    options: tuple[StudyOption, ...]
    """Each of `results` with its further figures."""
    radii: tuple[float, ...]
    drew_zones: bool
    inner: "tuple[Measurements, ...]" = ()
    """Those of the studies within the study, each of which has a paper of its own."""


class Ranking(NamedTuple):
    """The best plans for one question, in order."""

    results: tuple[Result, ...]


class Phasing(NamedTuple):
    """A plan after each of its phases."""

    results: tuple[Result, ...]


class ScenarioScores(NamedTuple):
    """Today and each option of a paper in one scenario. One that cannot be measured there is None."""

    name: str
    unit: str
    radius: float | None
    """The first that was asked for in that unit."""
    has_today: bool
    today: Score | None
    options: tuple[Score | None, ...]
    causes: tuple[str, ...]
    """Why some cannot be measured."""


@dataclass(frozen=True, eq=False)
class Outage:
    """A plan without one of its sites, or with them all."""

    site: Site | None
    is_new: bool
    score: Score | None
    """None if nobody then has a site."""


FollowUp = Ranking | Phasing | Sensitivity


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Paper(Answer):
    """The options of a study side by side, and the questions that followed from them."""

    title: str | None
    options: tuple[StudyOption, ...]
    radii: tuple[float, ...]
    """The reaches within which people are counted, in the unit of the paper's trips."""
    aims: tuple[Aim, ...]
    """Every objective that any answer was asked for."""
    sources: tuple[Source, ...]
    follow_ups: tuple[FollowUp, ...]
    drew_zones: bool
    """Whether geoloc drew the neighbourhoods, since the user gave none."""
    scenarios: tuple[ScenarioScores, ...] = ()
    """There are none where the paper's own is the only one."""
    own_scenario: str = ""
    """The name of the one that every other figure is measured in, if that is among them."""
    outages: Mapping[int | None, tuple[Outage, ...]] = field(default_factory=dict)
    """If they were asked for: by an option's position, or None for today."""
    chose_radius: bool = False
    """Whether it chose the radii too."""
    keys: Mapping[str, Any] = field(metadata=HIDDEN)
    """The study's own `to_dict()`."""
    presentation: Mapping[str, Any] = field(default_factory=dict, metadata=HIDDEN)

    @property
    def _kept_presentation(self) -> dict[str, Any]:
        return dict(self.presentation)

    def _keys(self) -> dict[str, Any]:
        return dict(self.keys)

    def scored_plans(self) -> tuple[Labelled, ...]:
        return tuple(Labelled(each.name, each.as_first or each.result) for each in self.options)

    def __repr__(self) -> str:
        return f"<Paper: {len(self.options)} options>"
