"""What standards add to the rounds of a plan on streets: where to cut, and how to begin on a city."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import ImpossiblePlanError, NoPlanError
from geoloc.solvers.discrete.plans.discrete import Allocation
from geoloc.solvers.refine.plans.best_plan import BestPlan
from geoloc.solvers.refine.plans.cuts import cut_places
from geoloc.solvers.refine.plans.sharing import cut_at, standard_crossings
from geoloc.solvers.refine.plans.standards_on_city import StandardsOnCity
from geoloc.solvers.refine.plans.tables import Edges, PlanColumns, Tables
from geoloc.solvers.refine.subdivision import no_longer_than
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import NEGLIGIBLE
from geoloc.words import counted, listing

# All edges are cut at their rims at the start if there are so few pairs of an edge and a place with people,
# and so few rims. Later, those beside a chosen site are if they have so few each.
_FEW_PAIRS = 100_000
_FEW_RIMS = 600
_RIMS_PER_EDGE = 8
# People along an edge are cut to this part of the least radius, with at most so many further nodes.
_LONGEST_LIVED = 1 / 4
_MOST_CUTS = 2_000
# The shares of the usual effort for the bound on a city's count, and for each count that is tried.
_FOR_THE_BOUND = 0.25
_FOR_A_COUNT = 0.1
# The first count that is tried is this much above the bound.
_ABOVE_THE_BOUND = 0.03
_MOST_TRIES = 2
# Ties are broken among so many nodes around each site.
_FOR_TIES = 12


def cut_at_first(state: BestPlan, standards: SpotStandards) -> bool:
    """Cut a small town at all its rims. Says whether nodes then reach all whom any point does."""
    whole, cut = state.cut.whole.graph, state.cut
    if len(lived := np.flatnonzero(standards.anyone[whole.nodes + cut.origin])):
        least = float(standards.radius[standards.radius > 0].min(initial=np.inf))
        state.cut = no_longer_than(cut, lived, _LONGEST_LIVED * least, _MOST_CUTS)
        return False
    edges = np.flatnonzero(cut.problem.open_edges & state.plan.anywhere)
    if len(edges) * standards.weight.nnz > _FEW_PAIRS or whole.directed:
        return False
    rims = _rims(state, standards, edges)
    if len(rims[0]) <= _FEW_RIMS:
        state.cut = cut.at(*rims)
    return len(rims[0]) <= _FEW_RIMS


def _rims(state: BestPlan, standards: SpotStandards, edges: Ints) -> tuple[Ints, Floats]:
    """The points inside some two-way edges at exactly a standard's radius from a node with its people."""
    graph = state.cut.problem.graph
    people = standards.weight[:, : state.cut.whole.graph.nodes].tocoo()
    ends, position = np.unique(np.append(graph.u[edges], graph.v[edges]), return_inverse=True)
    if not len(ends):
        return edges, np.empty(0)
    state.budget.count_plain_trees(len(ends), graph.nodes)
    spare = (standards.radius[people.row] - graph.rows(ends.astype(np.int64))[:, people.col])[
        position.reshape(2, -1)
    ]
    length = graph.length[edges, None]
    is_inside = (spare > NEGLIGIBLE * length) & (spare < (1 - NEGLIGIBLE) * length)
    end, edge, point = np.nonzero(is_inside & (spare.sum(axis=0) < length))
    return edges[edge], np.abs(end * length[edge, 0] - spare[end, edge, point])


def refine_at(state: BestPlan, standards: SpotStandards, chosen: PlanColumns) -> bool:
    """Cut where some columns claimed too many, and seek a true plan there. Says whether anything was cut."""
    problem, nodes = state.cut.problem, state.cut.problem.graph.nodes
    graph, free = problem.graph, chosen.take(chosen.listed < 0)
    near = np.union1d(free.u, free.v).astype(np.int64)
    edges = np.flatnonzero(problem.open_edges & (np.isin(graph.u, near) | np.isin(graph.v, near)))
    is_along = standards.anyone[state.cut.whole.graph.nodes :].any()
    rims = (edges[:0], np.empty(0)) if is_along or graph.directed else _rims(state, standards, edges)
    if 0 < len(rims[0]) <= _RIMS_PER_EDGE * len(edges):
        state.cut = state.cut.at(*rims)
    elif len(near):
        cut_places(state, near, edges[:0])
    near = np.append(near, np.arange(nodes, state.cut.problem.graph.nodes))
    state.cut = cut_at(state.cut, standard_crossings(state.cut, standards, np.unique(chosen.u)))
    sites = state.find_sites(near)
    if is_along and len(sites):
        everyone = np.append(sites, state.plan.nodes[state.plan.constraints.forced[: len(state.plan.nodes)]])
        state.cut = cut_at(state.cut, standard_crossings(state.cut, standards, everyone))
    return state.cut.problem.graph.nodes > nodes


def begin_on_city(state: BestPlan, standards: SpotStandards) -> None:
    """Bound the count, and seek sites that meet the standards: as many as are asked for, or the fewest."""
    plan, objective, budget = state.plan, state.objective, state.budget
    if objective.target:
        people = np.append(plan.problem.node_weight, plan.problem.edge_weight)
        standards = standards.adding("the `target`", objective.radius or 0.0, objective.target, people)
    city = StandardsOnCity(plan, standards, state.cut, budget)
    most, is_count = plan.constraints.most, objective.target is not None
    least = max(
        city.least(budget.share(_FOR_THE_BOUND), np.inf if is_count else most + 1),
        int(not plan.constraints.kept),
    )
    none = np.empty(0, np.int64)
    if least > most:
        raise _too_few(city, standards, least, state)
    if is_count:
        state.note(least)
        sites = _fewest(city, standards, int(least), most, state)
    else:
        sites = city.meet(most, none, budget.share(_FOR_A_COUNT))[0]
    if is_count and plan.constraints.is_plain and not plan.separation:
        _offer(state, city, sites)
    else:
        state.cut, state.sites = state.cut.with_nodes_at(city.cut.points(sites))
        state.promising = state.sites


def _too_few(city: StandardsOnCity, standards: SpotStandards, least: float, state: BestPlan) -> NoPlanError:
    most = state.plan.constraints.most
    text, broken = "No plan meets the `standards`, with however many sites.", []
    if np.isfinite(least):
        broken = standards.missed(city.meet(most, np.empty(0, np.int64), state.budget.share(0.01))[1])
        text = (
            f"The `standards` take {counted(int(least), 'new site')} at least, and this plan has {most:,}. "
            f"The nearest plan that was found misses {listing(broken, 4)}."
        )
    error = ImpossiblePlanError(f"{text} Relax them, or allow more sites.")
    error.broken = broken
    return error


def _fewest(city: StandardsOnCity, standards: SpotStandards, least: int, most: int, state: BestPlan) -> Ints:
    """Add sites until they are enough, and then take one away for as long as they still are."""
    budget = state.budget
    count, sites = min(most, least + int(_ABOVE_THE_BOUND * least)), np.empty(0, np.int64)
    step = max(1, int(_ABOVE_THE_BOUND * least))
    best = None
    tries = 0
    while True:
        sites, reached = city.meet(count, sites, budget.share(_FOR_A_COUNT if not budget.spent else 0.01))
        if not standards.missed(reached):
            best = sites
            budget.note(len(best), least)
            if len(best) <= least or budget.spent:
                return best
            count, tries = len(best) - 1, 0
        elif best is not None and not budget.spent and _tries_again(len(best) - least, tries, budget.allowed):
            tries += 1
        elif best is not None or count == most or len(sites) < count:
            return sites if best is None else best
        else:
            count, step = min(most, count + step), 2 * step


def _tries_again(gap: int, tries: int, allowed: float) -> bool:
    """A count that failed is tried until a time limit, or without one a few times if the gap is wide."""
    return bool(np.isinf(allowed)) or (gap > 1 and tries < _MOST_TRIES)


def _offer(state: BestPlan, city: StandardsOnCity, sites: Ints) -> None:
    """Measure some sites, with their ties broken among the nodes around them."""
    state.cut = city.cut
    tables = Tables(state.plan, state.cut, Edges.MIDDLE, state.budget, is_bound=False)
    near = city.around(sites, 1 if state.budget.clock.expired else _FOR_TIES)
    table = tables.table(tables.at_nodes(near))
    table = replace(table, constraints=replace(table.constraints, count=None))
    columns = np.append(state.plan.existing, len(state.plan.nodes) + np.searchsorted(near, sites))
    state.offer(state.cut, table, Allocation(columns, table.nearest(columns), len(sites), 0.0), exact=False)
