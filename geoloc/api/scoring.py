"""The one function that scores a plan in a scenario, and the measuring of given sites for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress, groupby
from typing import Any, TypeVar

import numpy as np

from geoloc.api.catchment_checks import area_warnings
from geoloc.api.location_model import LocationModel
from geoloc.api.nuisance import describe_nuisance, with_data_area
from geoloc.api.outcome import Outcome
from geoloc.errors import ImpossiblePlanError
from geoloc.io.tables.names import listing
from geoloc.model.catchments import Decided
from geoloc.model.network import Site
from geoloc.model.result_sets import Score, curve_ends
from geoloc.model.scored import Link, Scored
from geoloc.objectives.base import Objective
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.choice.base import AllocationRule, OpenSites
from geoloc.problem.choice.by_area import AreaFlows
from geoloc.problem.features import CATCHMENTS, PLANS, TaskFeature
from geoloc.problem.instance import Instance
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.rules import InPlane
from geoloc.progress import Clock

Kind = TypeVar("Kind", bound=Scored)

_PARAMETERS = ("lam", "kappa", "radius", "target")
"""Those that `Scored` has fields for."""


def score(
    kind: type[Kind], outcome: Outcome, sites: Sequence[Site], warnings: Sequence[str], /, **own: Any
) -> Kind:
    """Every figure of the new `sites`, from how they serve the people.

    `own` are the fields that only this kind of answer has, and any that it gives in its own way. A `Score` is
    one of many, so it goes without the arrays for a map and the survey of a nuisance's surroundings.
    """
    model = outcome.model
    builder, objective = model.builder, model.objective
    unit, factor = model.units
    question = _with_decision(own.pop("question", None) or model.question, outcome, sites)
    warnings = [*warnings, *area_warnings(outcome, sites)]
    figures = {
        "objective": objective.name,
        **_parameters(objective),
        "value": outcome.value * factor,
        "unit": unit,
        "sites": tuple(sites),
        "distances": outcome.distances,
        "farthest": outcome.farthest,
        **outcome.reach_figures,
        "before": outcome.before,
        "alone": outcome.alone,
        "people_per_site": outcome.people_per_site if _has_loads(outcome) else None,
        "capacities": outcome.capacities,
        "unserved": outcome.unserved,
        "unreachable": outcome.unreachable or None,
        "groups": outcome.groups(),
        "zones": outcome.zones,
        "standards": outcome.standards,
        **outcome.flows.figures(model.instance.people),
        "links": _links(builder.rules.links),
        **_closures(outcome),
        **_catchments(outcome),
        **_path(outcome),
        "demand": builder.demand.tally,
        "question": question if kind is Score else with_data_area(builder, question),
    }
    if kind is not Score:
        figures |= _for_maps(outcome)
        if objective.obnoxious and builder.network.site_nodes is None:
            nuisance, first, last = describe_nuisance(outcome, sites)
            figures |= nuisance
            warnings = [*first, *warnings, *last]
    return kind(**figures | own, warnings=tuple(dict.fromkeys(warnings)))


def _parameters(objective: Objective) -> dict[str, Any]:
    """An objective's parameters as fields of `Scored`."""
    given = objective.parameters
    others = {name: value for name, value in given.items() if name not in _PARAMETERS}
    return {name: value for name, value in given.items() if name in _PARAMETERS} | {"parameters": others}


def _is_path(sites: OpenSites) -> bool:
    return bool(sites.pieces) and not sites.piece_sites


def _has_loads(outcome: Outcome) -> bool:
    """Whether there is anything to tell of how many people go to each site."""
    model, sites = outcome.model, outcome.sites
    is_plan = model.objective.finds_count or not (PLANS | CATCHMENTS).isdisjoint(model.plan.features)
    is_plan |= model.builder.rules.areas is not None
    return bool(model.builder.existing) or (len(sites.points) > 1 and not _is_path(sites)) or is_plan


def _links(links: InPlane | None) -> tuple[Link, ...] | None:
    if links is None:
        return None
    names = links.names or [""] * len(links.shapes)
    return tuple(Link(name, shape.length, shape) for name, shape in zip(names, links.shapes, strict=True))


def _closures(outcome: Outcome) -> dict[str, Any]:
    """The existing sites that close, and the people who go to them today."""
    model, closes = outcome.model, ~outcome.sites.kept
    if not model.plan.close:
        return {}
    figures: dict[str, Any] = {"closed": list(compress(model.builder.existing, closes))}
    if outcome.today is not None:
        shares = outcome.today.shares(len(closes))[closes]
        figures["people_per_closed"] = tuple((shares * model.instance.people).tolist())
    return figures


def _catchments(outcome: Outcome) -> dict[str, Any]:
    """The areas and their sites, the least loads, and the enlargements."""
    model, sites, flows = outcome.model, outcome.sites, outcome.flows
    figures: dict[str, Any] = {}
    if isinstance(flows, AreaFlows):
        figures |= flows.area_figures(model.instance.people, outcome.today)
    if model.plan.enlarge is not None:
        figures["enlarged"] = sites.enlarged
    if sites.min_load is not None:
        figures["min_loads"] = tuple(sites.min_load.tolist())
    return figures


def _with_decision(question: Question, outcome: Outcome, sites: Sequence[Site]) -> Question:
    """With the catchments and the enlargements, so that the plan is the same when it is measured again."""
    flows, enlarged = outcome.flows, outcome.sites.enlarged
    owners = tuple(flows.of_areas.tolist()) if isinstance(flows, AreaFlows) else None
    if owners is None and not enlarged and question.plan.decided is None:
        return question
    return replace(question, plan=replace(question.plan, decided=Decided(tuple(sites), owners, enlarged)))


def _path(outcome: Outcome) -> dict[str, Any]:
    """The course of a path that was sought."""
    model, sites = outcome.model, outcome.sites
    if not _is_path(sites):
        return {}
    cutting = model.instance.cutting
    names = (cutting.network.names[cutting.edge[span.edge]] for span in sites.pieces)
    pieces = cutting.stretches(sites.pieces)
    length = sum(abs(piece.end - piece.start) for piece in pieces)
    return {
        "pieces": pieces,
        # The check of the constraints has shown that any excess is rounding.
        "length": min(length, model.path_rules.max_length) if model.path_rules else length,
        "streets": tuple(name for name, _ in groupby(filter(None, names))),
        "stops": tuple(map(cutting.site, sites.stops)) or None,
    }


def _for_maps(outcome: Outcome) -> dict[str, Any]:
    """Who goes where, and the arrays that follow the network's nodes."""
    builder, flows, today = outcome.model.builder, outcome.flows, outcome.today
    found: dict[str, Any] = {"assigned": outcome.assignments()}
    if flows.node_levels is not None:
        found["node_levels"] = builder.on_served_nodes(flows.node_levels, np.nan)
    if _has_loads(outcome):
        found["catchments"] = builder.network.at_junctions(builder.on_served_nodes(flows.owners.of_nodes, -1))
    if today and today.is_nearest and flows.is_nearest:
        after, before = (builder.network.at_junctions(each.trips.at_nodes) for each in (flows, today))
        if after is not None and before is not None:
            found["trip_changes"] = builder.on_served_nodes(after - before, 0.0)
    return found


def ends_of_curve(builder: ProblemBuilder, objective: Objective, sites: Sequence[Site]) -> tuple[Score, ...]:
    """The scores of the first and the last of a trade-off's sites."""
    return scores_of_sites(builder, objective, curve_ends(sites))


def scores_of_sites(
    builder: ProblemBuilder, objective: Objective, sites: Mapping[str, Site]
) -> tuple[Score, ...]:
    """The score of each of some sites, by its label, as the only new one."""
    scorer, scores = Scorer(builder, objective, Plan()), []
    for label, site in sites.items():
        outcome = scorer.measure([site])
        question = outcome.model.question.with_fixed([site])
        scores.append(score(Score, outcome, [site], (), label=label, question=question))
    return tuple(scores)


def outcome_of(model: LocationModel, sites: OpenSites, choice: AllocationRule | None = None) -> Outcome:
    """How some sites serve a question's people: by its own rule for who goes where, or by another."""
    if TaskFeature.AIR in model.builder.metric.kind:
        from geoloc.api.air_outcome import AirOutcome

        return AirOutcome(model, sites, choice or model.choice)
    return Outcome(model, sites, choice or model.choice)


class Scorer:
    """One question, against which any new sites are measured. It is posed once, and so is today."""

    def __init__(
        self, builder: ProblemBuilder, objective: Objective, plan: Plan, kappa: float | None = None
    ) -> None:
        self._model = LocationModel(builder, builder.instance, objective, plan, Clock(), kappa)
        self.warnings: list[str] = []
        """Of the density functions that could not be followed closely enough."""

    def share_kappa(self, kappa: float) -> None:
        """Measure all further sites under one κ."""
        self._model = self._model.scored_with(kappa, self._model.objective.radius)

    def measure(
        self,
        sites: Sequence[Site],
        capacity: Sequence[float] | None = None,
        closed: Sequence[int] = (),
        *,
        attraction: Sequence[float] | None = None,
        choice: AllocationRule | None = None,
    ) -> Outcome:
        """Some new sites beside the existing ones but the `closed`. Densities keep their tolerance.

        A `choice` takes the place of the question's own rule for who goes where.
        """
        builder, objective = self._model.builder, self._model.objective
        held, pull = (None if each is None else np.array(each, np.float64) for each in (capacity, attraction))

        def attempt(instance: Instance) -> tuple[Outcome, float]:
            model = self._model
            if instance is not model.instance:
                model = LocationModel(builder, instance, objective, model.plan, Clock(), model.kappa)
            given = model.with_given(sites, held, pull)
            given = replace(given, kept=~np.isin(np.arange(len(given.kept)), closed))
            outcome = outcome_of(model, model.as_decided(given, sites), choice)
            return outcome, outcome.value

        _, outcome, _, warnings = builder.settle(objective, len(sites), attempt)
        self.warnings += warnings
        if not outcome.flows.trips.share_made:
            ids = listing([str(site.label) for site in sites], 5)
            raise ImpossiblePlanError(f"The matrix has no trip to {ids} for anyone. Give other `sites`.")
        return outcome
