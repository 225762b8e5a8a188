"""An objective's value on every street, since the exact best spot is seldom for sale."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.api.arguments import Arguments
from geoloc.api.defaults import read_question
from geoloc.api.location_model import LocationModel
from geoloc.api.nuisance import without_existing
from geoloc.api.screening import screen_plots
from geoloc.api.solving import calibrate, find_sites
from geoloc.arrays import Bools, Floats
from geoloc.dispatch.table import candidate_values, check_support, estimated_values, node_values
from geoloc.model.answer import RuledOut
from geoloc.model.demand import Demand
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.result_sets import Ranked, Suitability
from geoloc.model.space import Space
from geoloc.notices import Code, Notice, with_lengths
from geoloc.objectives.anticenter import Anticenter
from geoloc.objectives.base import Objective
from geoloc.objectives.registry import find
from geoloc.options import checked
from geoloc.problem.builder import ProblemBuilder, Settled
from geoloc.problem.features import TaskFeature
from geoloc.problem.instance import Instance
from geoloc.problem.plan import Plan
from geoloc.problem.rules import Rules
from geoloc.progress import Clock
from geoloc.solvers.tolerances import PROOF
from geoloc.words import trip


def suitability(
    network: Space,
    demand: Demand,
    objective: str | Objective = "median",
    *,
    margin: float = 0.05,
    lam: float | None = None,
    radius: float | str | None = None,
    aversion: float | None = None,
    kappa: float | None = None,
    existing: Any = None,
    candidates: Any = None,
    sites_column: Any = None,
    within: Any = None,
    avoid: Any = None,
    clearance: Any = None,
    motorways: bool = False,
    bridges: bool = False,
    cost: str | None = None,
    speed_column: str | None = None,
    time_column: str | None = None,
    speed_unit: str | None = None,
    time_unit: str | None = None,
    profile: Any = None,
    blocked: Any = None,
    direction: str | None = None,
    inset: float | str | None = None,
    sensitive: Any = None,
    max_haul: float | str | None = None,
    haul_cost: str | None = None,
    haul_to: Any = None,
    min_area: float | str | None = None,
    frontage: str | Sequence[str] | None = None,
    by: Any = None,
    name_column: str | None = None,
) -> Suitability:
    """Score every node and street as a site, and mark the streets that are nearly as good as the best.

    Parameters
    ----------
    network, demand
        The streets or a matrix, and the people there.
    margin
        The loss up to which a street counts as near the best: 0.05 is 5%. Beside existing sites it is a
        share of what the best site gains on today.
    objective, lam, aversion, kappa, radius
        As in `locate`.
    sites_column
        As in `locate`.
    existing, candidates, within, avoid, clearance, motorways, bridges
        As in `locate`.
    inset, sensitive, max_haul, haul_cost, haul_to, min_area, frontage
        As in `locate`.
    cost, speed_column, time_column, speed_unit, time_unit, profile, blocked, direction
        As in `locate`.
    by, name_column
        As in `locate`: the figures for each neighbourhood.

    Returns
    -------
    Suitability
        Its `to_geodataframe` has a row for each street, or for each plot. Its `ranking` orders the
        candidates, or a matrix's destinations. Among plots, `ruled_out` gives the others with their rules.

    Raises
    ------
    InputError
        If an input cannot be used, the options do not combine, or the rules leave no place for a site.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> streets = geoloc.suitability(network, demand, margin=0.02).to_geodataframe()
    >>> bool(streets[streets.near_best].worse_by.max() <= 0.02)
    True
    """
    arguments = Arguments(locals())
    rules = arguments.bound(Rules)
    margin = checked("margin", margin)
    check_support(find(objective), TaskFeature.SUITABILITY)
    sought = arguments.objective()
    builder, clock = (
        read_question(network, demand, rules, [sought], TaskFeature.SUITABILITY, radius=radius),
        Clock(),
    )
    check_support(sought, TaskFeature.SUITABILITY, *builder.features)
    with clock.running():
        sought = calibrate(builder, sought, 1, clock)
        return rate_streets(
            builder, sought, find_sites(builder, sought, Plan(), clock), margin, clock, exact=True
        )


def _node_values(builder: ProblemBuilder, objective: Objective, clock: Clock) -> Settled[Floats]:
    """The value at each node of an instance. Nodes that only part two steps of a density get the worst."""
    if not builder.demand.densities:
        task = LocationModel(builder, builder.instance, objective, Plan(), clock).task()
        return Settled(builder.instance, node_values(task), 0.0)

    def attempt(instance: Instance) -> tuple[Floats, float]:
        problem, cuts = instance.problem, map(instance.cutting.nodes_at, builder.region.marks)
        nodes = np.unique(np.concatenate([np.arange(len(builder.network.node_ids)), *cuts]))
        values = np.full(problem.graph.nodes, objective.sign * np.inf)
        for node in nodes.tolist():
            values[node] = objective.value(builder.metric.trips(problem, [problem.point_at(node)]))
            if clock.interrupted:
                raise KeyboardInterrupt
        return values, float(min(filter(None, values[nodes]), default=0.0))

    return builder.settle(objective, 1, attempt)


def rate_streets(
    builder: ProblemBuilder,
    objective: Objective,
    best: Result,
    margin: float,
    clock: Clock,
    *,
    exact: bool = False,
) -> Suitability:
    """The suitability of every street, beside a known best site. Unless `exact`, a city's is estimated."""
    if isinstance(objective, Anticenter) and best.alone and best.before:
        own = replace(best, value=best.alone.value, before=None, alone=None, ties=())
        return _capped(rate_streets(without_existing(builder), objective, own, margin, clock), best)
    network, estimate = builder.network, None
    rough: tuple[str, ...] = ()
    model = LocationModel(builder, builder.instance, objective, Plan(), clock)
    of_plots = candidate_values(model.task())
    if of_plots is None and not (exact or builder.demand.densities):
        estimate = estimated_values(model.task())
    if of_plots is not None:
        instance, values = builder.instance, _at_frontages(model, of_plots)
    elif estimate:
        instance, values = builder.instance, estimate[0]
    else:
        instance, values, _, rough = _node_values(builder, objective, clock)
    caveats: list[str] = []
    if estimate and estimate[1]:
        fact = "The figures for streets are estimates, off by {error} at most."
        error, unit = estimate[1], builder.metric.unit
        caveats.append(with_lengths(lambda: Notice.coded(Code.ESTIMATED, fact, error=trip(error, unit))))
    problem, streets = instance.problem, ~instance.cutting.is_way
    edge = instance.cutting.edge[streets]
    graph = problem.graph
    unit, factor = model.units
    values = values * factor
    if builder.blockage is not None:
        values[~builder.blockage.served_places(instance.cutting)[1]] = objective.sign * np.inf
    # An edge goes by its best open node, or, if it has none, by its best node of all.
    anywhere, where_open = np.full((2, len(network.names)), np.inf)
    usable = problem.open_edges[streets] if builder.region.candidates is None else np.ones(len(edge), bool)
    for ends in (graph.u[streets], graph.v[streets]):
        np.minimum.at(anywhere, edge, objective.sign * values[ends])
        is_open = usable & problem.open_nodes[ends]
        np.minimum.at(where_open, edge[is_open], objective.sign * values[ends[is_open]])
    best_edges = [
        network.position(Site(place.u, place.v, place.key, 0.0))[0] for place in best.ties or best.sites
    ]
    where_open[best_edges] = objective.sign * best.value
    allowed = np.isfinite(where_open)
    edge_values = objective.sign * where_open
    edge_values[~allowed] = objective.sign * anywhere[~allowed]
    worse_by = _worse_by(objective, edge_values, best)
    ranking: tuple[Ranked, ...] = ()
    ruled_out: tuple[RuledOut, ...] = ()
    if builder.candidates is not None:
        nodes = instance.cutting.nodes_at(builder.region.marks[0])
        of_candidates = values[nodes] if of_plots is None else of_plots * factor
        ranking = _ranking(model, of_candidates, problem.open_nodes[nodes], best, margin)
        ranking, ruled_out = screen_plots(builder, objective, ranking)
    return Suitability(
        objective=objective.name,
        unit=unit,
        best=best,
        margin=margin,
        node_values=values[: len(network.node_ids)],
        edge_values=edge_values,
        worse_by=worse_by,
        allowed=allowed,
        near_best=allowed & (np.abs(worse_by) <= margin + PROOF),
        by_gain=best.before is not None,
        zones=best.zones,
        ranking=ranking,
        ruled_out=ruled_out,
        demand=best.demand,
        warnings=tuple(dict.fromkeys([*best.warnings, *builder.warnings, *rough, *caveats])),
        question=replace(best.question, ruled_out=ruled_out),
    )


def _at_frontages(model: LocationModel, of_plots: Floats) -> Floats:
    """At each node the value of the best plot that fronts it, and at the others the worst possible."""
    sign = model.objective.sign
    costs = np.full(model.instance.problem.graph.nodes, np.inf)
    np.minimum.at(costs, model.nodes[: len(of_plots)], sign * of_plots)
    return np.asarray(sign * costs)


def _capped(own: Suitability, best: Result) -> Suitability:
    """With the objective's values, which no new site can lift above the existing sites' nearest home."""
    assert best.before is not None
    today = best.before.value
    return replace(
        own,
        best=best,
        node_values=own.node_values.clip(max=today),
        edge_values=own.edge_values.clip(max=today),
        own_values=own.edge_values,
        warnings=best.warnings,
        question=replace(best.question, ruled_out=own.ruled_out),
    )


def _worse_by(objective: Objective, values: Floats, best: Result) -> Floats:
    """The losses against the best, as shares of its value or, beside existing sites, of its change."""
    shown = objective.shown(best.value)
    loss = objective.sign * (objective.shown(values) - shown)
    loss[np.abs(loss) <= PROOF * abs(shown)] = 0.0
    whole = shown if best.before is None else abs(objective.shown(best.before.value) - shown)
    if whole > PROOF * abs(shown):
        return np.asarray(loss / whole)
    if best.before is not None and not objective.obnoxious:
        return np.ones(len(loss))  # No place gains anything, so none is near the best.
    return np.where(loss > 0, np.inf, 0.0)


def _ranking(
    model: LocationModel, own: Floats, is_open: Bools, best: Result, margin: float
) -> tuple[Ranked, ...]:
    """The candidates that the rules allow, with the best first."""
    candidates, objective = model.builder.candidates or (), model.objective
    worse_by = _worse_by(objective, own, best)
    worse_by[np.abs(worse_by) <= PROOF] = 0.0
    by_value = np.where(np.isinf(worse_by), objective.sign * own, 0.0)  # No loss is a share of a best of 0.
    order = np.lexsort((np.array([site not in best.sites for site in candidates]), by_value, worse_by))
    return tuple(
        Ranked(candidates[row], float(own[row]), float(worse_by[row]), bool(worse_by[row] <= margin + PROOF))
        for row in order[is_open[order]].tolist()
    )
