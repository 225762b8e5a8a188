"""The answers that hold many sites or results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geoloc import methods
from geoloc.arrays import Bools, Floats
from geoloc.model.answer import (
    HIDDEN,
    OPTIONAL,
    UNLESS_EMPTY,
    Answer,
    Labelled,
    Offered,
    RuledOut,
    SearchWork,
)
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scored import Scored
from geoloc.model.what_if import WhatIf

_MOST_SCORES = 12
"""A paper has so many of an evaluation's scores as options. Its own table has them all."""


def curve_ends(sites: Sequence[Site]) -> dict[str, Site]:
    """The first and the last of a trade-off's sites, by their labels."""
    return {"one end of the curve": sites[0], "its other end": sites[-1]} if sites[1:] else {"": sites[0]}


@dataclass(frozen=True)
class Ranked:
    """A candidate, with the objective's value there."""

    site: Site
    value: float
    """Infinite, and null in JSON, for a site that fewer people can reach than the best."""
    worse_by: float
    near_best: bool
    nearest_home: float | None = field(default=None, metadata=OPTIONAL)
    """Among plots for an obnoxious site, the metres from its outline to the nearest home."""
    haul: float | None = field(default=None, metadata=OPTIONAL)
    """Among plots, its haul, if the question has an option of the haul."""
    scored: "Score | None" = field(default=None, kw_only=True, compare=False, repr=False, metadata=HIDDEN)
    """Every figure of the site. Only the copy of an answer that an output shows may have it."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Suitability(Answer):
    """An objective's value all over the network. The arrays follow the network's nodes and edges."""

    objective: str
    unit: str
    best: Result
    margin: float
    """The loss up to which a street counts as near the best: 0.05 is 5%."""
    node_values: Floats = field(metadata=HIDDEN)
    """The exact value with the site at each node."""
    edge_values: Floats = field(metadata=HIDDEN)
    """The best value among each edge's ends and cuts, or the optimum on an edge that holds it."""
    worse_by: Floats = field(metadata=HIDDEN)
    """Each edge's loss against the best, as a share of it. For variance it compares the square roots."""
    allowed: Bools = field(metadata=HIDDEN)
    """The edges on some part of which a site may go."""
    near_best: Bools = field(metadata=HIDDEN)
    """The allowed edges within `margin` of the best."""
    own_values: Floats | None = field(default=None, metadata=HIDDEN)
    """For the nearest home beside existing sites: each edge's own distance, which `worse_by` judges."""
    by_gain: bool = False
    """Whether a loss is a share of the best site's change from today, and not of its value."""
    ranking: tuple[Ranked, ...] = field(default=(), metadata=UNLESS_EMPTY)
    """Any candidates, the best first."""
    ruled_out: tuple[RuledOut, ...] = field(default=(), metadata=UNLESS_EMPTY)
    """Where any candidate is a plot, all those that are not in the ranking."""

    @property
    def withheld(self) -> Bools:
        """The edges of which nothing is told, since that would show where single people live."""
        return np.isnan(self.edge_values) & (self.question.served.gathered is not None)

    def scored_plans(self) -> tuple[Labelled, ...]:
        return (Labelled("", self.best),)

    def _with_row_scores(self) -> "Suitability":
        return methods.with_scored_ranking(self) if self.ranking else self

    def __repr__(self) -> str:
        if self.question.has_plots:
            counts = f"{len(self.ranking):,} plots ranked, {len(self.ruled_out):,} ruled out"
            return f"<Suitability: {self.objective}, {counts}>"
        return f"<Suitability: {self.objective}, {int(self.near_best.sum()):,} edges near the best>"


@dataclass(frozen=True)
class Step:
    """A site, and the range of λ over which it is best."""

    lambda_from: float
    lambda_to: float
    site: Site
    mean: float
    max: float | None = field(default=None, metadata=OPTIONAL)
    """The longest trip, on a cent-dian curve."""
    min: float | None = field(default=None, metadata=OPTIONAL)
    """The distance by street to the nearest people, on an anti-cent-dian curve."""
    nearest_home: float | None = field(default=None, metadata=OPTIONAL)
    """The metres in a straight line to the nearest home, on an anti-cent-dian curve."""
    scored: "Score | None" = field(default=None, kw_only=True, compare=False, repr=False, metadata=HIDDEN)
    """As for a ranked candidate."""


@dataclass(frozen=True)
class HaulStep(Step):
    """A site that no site with a shorter haul beats. No λ applies: its range is its place on a slider."""

    lambda_from: float = field(metadata=HIDDEN)
    lambda_to: float = field(metadata=HIDDEN)
    haul: float = field(kw_only=True)
    """The mean trip by street from all the people."""
    value: float = field(kw_only=True)
    """The objective's."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tradeoff(Answer):
    """The steps from λ = 0, where only the average counts, to λ = 1. There can be hundreds."""

    objective: str
    unit: str
    steps: tuple[Step, ...]
    sites: tuple[Site, ...]
    """The site of each step."""
    gap: float
    """At any λ, no site beats that λ's step by more than this distance.

    Against the haul: no site beats a step unless its haul is within this of the next step's, or longer.
    """
    proven: bool
    search: SearchWork
    haul_unit: str | None = field(default=None, metadata=OPTIONAL)
    """Given on a curve against the haul, whose steps run from the shortest haul to the least nuisance."""
    radius: float | None = field(default=None, metadata=OPTIONAL)
    ends: "tuple[Score, ...]" = field(default=(), metadata=HIDDEN)
    """The first and the last step with every figure. A study from 0.4 or before has none."""

    def scored_plans(self) -> tuple[Labelled, ...]:
        return tuple(Labelled(end.label, end) for end in self.ends)

    def _options(self, is_subject: bool) -> Offered:
        return [(label, self.question.with_fixed([site])) for label, site in curve_ends(self.sites).items()]

    def _with_row_scores(self) -> "Tradeoff":
        return methods.with_scored_steps(self)

    def __repr__(self) -> str:
        return f"<Tradeoff: {self.objective}, {len(self.steps)} steps>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Answer):
    """The best site for each of several objectives. Saved as HTML, it is the report."""

    title: str | None
    obnoxious: bool
    radius: float
    """The reach within which each result's `within_radius` counts people."""
    chose_radius: bool = field(default=False, metadata=HIDDEN)
    """Whether geoloc chose that, since the user gave none."""
    results: tuple[Result, ...]
    """One for each objective, in their order. A path, if one was asked for, comes last."""
    tradeoff: Tradeoff | None
    """None where several sites are placed at once."""
    suitability: Suitability | None = field(metadata=HIDDEN)
    """For the leading objective; None where several sites are placed at once."""
    command: str
    """The command line or library call that repeats the run."""
    what_if: WhatIf | None = field(default=None, metadata=HIDDEN)
    """For the report's pin; None for several sites, and by air."""
    values: tuple[Mapping[str, float], ...] = field(default=(), metadata=HIDDEN)
    """For each result, the value of every objective with its sites."""
    lead: int | None = field(default=None, metadata=OPTIONAL)
    """The position in `results` of the one that leads the report, unless that is the first."""
    order: tuple[int, ...] = field(default=(), metadata=HIDDEN)
    """The positions of the results that are options in the report. One that is an arbitrary tie is none."""
    haul_curve: Tradeoff | None = field(default=None, metadata=OPTIONAL)
    """The leading objective by air against the haul."""
    by_air: "Comparison | None" = field(default=None, metadata=HIDDEN)
    """In a study of format 3, results by air may follow those by street: the comparison of those alone."""

    _has_own_table = False

    @property
    def shown(self) -> "Comparison":
        """As readers get it: any results by air stand alone, and the curve is that against the haul."""
        if self.by_air is not None:
            return replace(self.by_air.shown, command=self.command, warnings=self.warnings)
        return self if self.haul_curve is None else replace(self, tradeoff=self.haul_curve)

    def scored_plans(self) -> tuple[Labelled, ...]:
        shown = self.shown
        results = [shown.results[index] for index in shown.order] or shown.results
        return tuple(Labelled("path" if each.pieces else each.objective, each) for each in results)

    def _options(self, is_subject: bool) -> Offered:
        shown = methods.options_of(self).each
        return [(each.title.lower() if shown[1:] else "", each.result) for each in shown]

    def _with_row_scores(self) -> "Comparison":
        parts = {"tradeoff": self.tradeoff, "haul_curve": self.haul_curve, "suitability": self.suitability}
        scored: dict[str, Any] = {name: part and part._with_row_scores() for name, part in parts.items()}
        return self if scored == parts else replace(self, **scored)

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(result.objective for result in self.results)}>"


@dataclass(frozen=True, eq=False)
class District:
    """A district with its result, or with the reason why it has none."""

    name: str
    shape: Any = field(repr=False, metadata=HIDDEN)
    """Its polygon, in the network's plane."""
    result: Result | None
    error: str | None
    reused: bool = False
    """Whether an earlier run had finished it."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Districts(Answer):
    """Each district's best site for its own people."""

    objective: str
    unit: str
    districts: tuple[District, ...]

    _is_list_of_options = True

    def scored_plans(self) -> tuple[Labelled, ...]:
        return tuple(Labelled(each.name, each.result) for each in self.districts if each.result)

    def _options(self, is_subject: bool) -> Offered:
        return [
            ("", self.question.with_fixed([site for _, own in self.scored_plans() for site in own.sites]))
        ]

    def __repr__(self) -> str:
        solved = sum(district.result is not None for district in self.districts)
        return f"<Districts: {self.objective}, {solved} of {len(self.districts)} solved>"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Score(Scored):
    """One of several plans in an answer. It has the figures of a result, but not the arrays for a map."""

    label: str
    worse_by: float | None = None
    """The loss against the best, as a share of it: 0.06 is 6% worse. None where the best is 0 or unknown.

    It is negative for a site that beats the best by standing where a new one may not.
    """

    def __repr__(self) -> str:
        return f"<Score: {self.label}, {self.objective} {self.value:.6g} {self.unit}>"

    def to_dict(self) -> dict[str, Any]:
        """The score as its evaluation's JSON has it."""
        return super()._passed_on()._keys()

    def _passed_on(self) -> Any:
        """By itself it is printed, mapped and saved as an evaluation of these sites alone."""
        return self.as_evaluation()._passed_on()

    def as_evaluation(self) -> "Evaluation":
        """The evaluation that has this score and no other."""
        return Evaluation(
            objective=self.objective,
            unit=self.unit,
            together=len(self.sites) > 1,
            scores=(self,),
            best=None,
            zones=self.zones,
            demand=self.demand,
            warnings=self.warnings,
            question=self.question,
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Answer):
    """The scores of given sites, each alone or together."""

    objective: str
    unit: str
    together: bool
    scores: tuple[Score, ...]
    best: Result | None
    """The optimum with as many sites as each score has; None without a search, or where there is none."""

    _is_list_of_options = True

    def scored_plans(self) -> tuple[Labelled, ...]:
        given = tuple(Labelled(score.label, score) for score in self.scores)
        return given if self.best is None else (*given, Labelled("The best", self.best))

    def _options(self, is_subject: bool) -> Offered:
        """As a paper's subject it gives its best scores in order, and then the best of all."""
        if not is_subject:
            return [(score.label if self.scores[1:] else "", score) for score in self.scores]
        sign = methods.find(self.objective).sign
        in_order = sorted(self.scores, key=lambda score: sign * score.value)[:_MOST_SCORES]
        found: list[tuple[str, Scored]] = [(score.label, score) for score in in_order]
        if self.best is not None:
            found.append(("The best" if self.best.proven else "The best that was found", self.best))
        return found

    def __repr__(self) -> str:
        return f"<Evaluation: {self.objective}, {len(self.scores)} scores>"

    def phases(self, sizes: Sequence[int], *, time_limit: float | str | None = None) -> "methods.Study":
        """The order in which to build sites that were scored `together`, as `Result.phases` gives it."""
        return methods.phases_of_given(self, sizes, time_limit)
