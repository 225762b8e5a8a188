"""How a plan fares when its question is asked again with errors in the people and the speeds."""

from dataclasses import dataclass, field

from geoloc import methods
from geoloc.model.answer import HIDDEN, OPTIONAL, Answer, Labelled
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.result_sets import Score

FIRM_REGRET = 0.02
"""A choice is firm if it never falls short of the best by more than this share."""
FIRM_GAIN_LOST = 0.1
"""Beside existing sites, nor by more than this share of the best plan's change from today."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """One draw of the errors, with the best plan for it."""

    sites: tuple[Site, ...]
    """Those of the best plan. There are none if no plan was found."""
    closed: tuple[Site, ...] | None = field(default=None, metadata=OPTIONAL)
    best_value: float | None
    value: float
    """That of the plan that is tested."""
    regret: float | None
    """How far it falls short of the best, as a share of that. None where either leaves people out."""
    gain_lost: float | None = field(default=None, metadata=OPTIONAL)
    """Beside existing sites, the same shortfall as a share of the best plan's change from today."""
    unserved: float | None = field(default=None, metadata=OPTIONAL)
    """The people for whom the tested plan has no room."""
    proven: bool
    """Whether the best plan is proven best or, if there is none, that no plan keeps the constraints."""
    draw: int | None = field(default=None, metadata=HIDDEN)
    """Its number among the draws of the test's seed. A study from 0.3 has none."""
    scored: Score | None = field(default=None, compare=False, repr=False, metadata=HIDDEN)
    """Every figure of the tested plan. Only the copy of an answer that an output shows may have it."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Answer):
    """A plan held against the best one for each of several draws of errors in the inputs."""

    result: Result = field(metadata=HIDDEN)
    """The plan that is tested."""
    objective: str
    unit: str
    sites: tuple[Site, ...]
    people_error: float
    speed_error: float
    road_classes: int = 0
    """How many had a speed of their own to be off."""
    seed: int
    worst_regret: float
    """The most by which the plan falls short of the best in any run, as a share: 0.01 is 1%."""
    mean_regret: float
    worst_gain_lost: float | None = field(default=None, metadata=OPTIONAL)
    firm: bool
    """Whether the plan always has room, and stays within `FIRM_REGRET` and `FIRM_GAIN_LOST` of the best."""
    proven: bool
    """Whether every run's best plan is proven. Otherwise the regrets are against the best that were found."""
    runs: tuple[Run, ...]

    _is_list_of_options = True

    def scored_plans(self) -> tuple[Labelled, ...]:
        return self.result.scored_plans()

    def _with_row_scores(self) -> "Sensitivity":
        return methods.with_scored_runs(self)

    def __repr__(self) -> str:
        return f"<Sensitivity: {len(self.runs)} runs, worst regret {self.worst_regret:.3g}>"
