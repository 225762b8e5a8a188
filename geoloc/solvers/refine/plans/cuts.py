"""Where to cut edges next, so that the tables that bound a plan come nearer to the truth."""

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.refine.plans.best_plan import BestPlan
from geoloc.solvers.refine.plans.sharing import Ramps, Sharing, cut_at
from geoloc.solvers.refine.plans.tables import Edges, Tables
from geoloc.solvers.refine.subdivision import Subdivision, quarters
from geoloc.solvers.tolerances import CLOSED_GAP, NEGLIGIBLE

# A round cuts so many of the slackest open edges, besides those at the chosen sites.
_SLACKEST_EDGES = 40
# No edge is cut that is under this part of the usual trip, nor at a point this near an end, as a part of it.
_SHORTEST_EDGE = 1e-11
_NEAR_AN_END = 1e-6


def cut_places(state: BestPlan, near: Ints, chosen: Ints) -> Ints:
    """Cut the open edges at some nodes, unless shorter than all the chosen. Returns the nodes there."""
    problem = state.cut.problem
    graph = problem.graph
    beside = problem.open_edges & (np.isin(graph.u, near) | np.isin(graph.v, near))
    shortest = graph.length[chosen].min() if len(chosen) else 0.0
    # Cutting an edge beside a chosen one saves the round in which it would take its place.
    edges = np.flatnonzero(beside & (graph.length >= max(shortest, _SHORTEST_EDGE * state.cut.whole.scale)))
    state.budget.edges += len(edges)
    state.cut = cut_at(state.cut, [quarters(graph, edges), _just_apart(state, edges)])
    return np.append(near, np.arange(graph.nodes, state.cut.problem.graph.nodes))


def cut_everywhere(state: BestPlan) -> bool:
    """With no plan to say where it matters, cut the longest edges. Returns whether there were any."""
    problem = state.cut.problem
    matters = (problem.open_edges & state.plan.anywhere) | (problem.edge_weight > 0)
    state.cut = state.cut.at(*_quarter_worst(state, np.where(matters, problem.graph.length, 0.0), 1 / 4))
    return state.cut.problem.graph.nodes > problem.graph.nodes


def narrow_places(state: BestPlan, tables: Tables, promising: Bools) -> None:
    """Close the open nodes of some tables that are not promising, and the edges between two of them."""
    problem = state.cut.problem
    graph = problem.graph
    kept = problem.open_nodes.copy()
    columns = tables.open_nodes()
    free = np.flatnonzero(columns.listed < 0)
    kept[columns.u[free]] = promising[free]
    kept[state.sites] = True
    state.cut = state.cut.narrowed(problem.open_edges & (kept[graph.u] | kept[graph.v]), kept)


def cut_slack_places(state: BestPlan, chosen: Ints) -> None:
    """Cut the open edges whose slack loosens the bound: those at the chosen nodes, and the slackest."""
    tables = Tables(state.plan, state.cut, Edges.HALVES, state.budget, state.objective.loss)
    graph = tables.graph
    edges = tables.slack_edges
    edges = edges[tables.slack[edges] > CLOSED_GAP * state.rank.value / 4]
    beside = np.isin(graph.u[edges], chosen) | np.isin(graph.v[edges], chosen)
    slackest = edges[np.argsort(-tables.slack[edges], kind="stable")[:_SLACKEST_EDGES]]
    edges = np.union1d(edges[beside], slackest)
    state.budget.edges += len(edges)
    state.cut = state.cut.at(*quarters(graph, edges))


def cut_at_borders(cut: Subdivision, sites: Ints) -> Subdivision:
    """Cut until, along each edge with people, all trips to some nodes are linear and no two of them cross."""
    cut = cut_at(cut, [ramps.crossings(ramps.top) for ramps in Ramps.each(cut.problem, sites)])
    each = list(Ramps.each(cut.problem, sites))
    lines = np.array([ramps.lines() for ramps in each])
    borders = []
    for index, ramps in enumerate(each):
        at_u, at_v = (lines[:index] - lines[index]).transpose(1, 0, 2)
        other, edge = np.nonzero(at_u * at_v < 0)
        part = at_u[other, edge] / (at_u - at_v)[other, edge]
        inside = (part > NEGLIGIBLE) & (part < 1 - NEGLIGIBLE)
        borders.append((ramps.edges[edge[inside]], (part * ramps.length[edge])[inside]))
    return cut_at(cut, borders)


def _just_apart(state: BestPlan, edges: Ints) -> tuple[Ints, Floats]:
    """The points of some edges at exactly the separation from a site of the best plan."""
    if not (state.plan.separation and state.best):
        return edges[:0], np.empty(0)
    metres = state.plan.in_metres(state.cut)
    length = state.cut.problem.graph.length[edges]
    spare = state.plan.separation - metres.rows(np.append(state.sites, state.plan.nodes[state.best.kept]))
    with np.errstate(all="ignore"):
        parts = np.array([spare[:, end[edges]] / metres.length[edges] for end in (metres.u, metres.v)])
    end, site, edge = np.nonzero((parts > _NEAR_AN_END) & (parts < 1 - _NEAR_AN_END))
    return edges[edge], np.abs(end - parts[end, site, edge]) * length[edge]


def cut_people(state: BestPlan, relaxed: Edges, sites: Ints) -> None:
    """Cut the edges with people so that the tables are exact, or nearer to it, at these sites."""
    if not len(sites):
        return
    problem = state.cut.problem
    graph = problem.graph
    objective = state.objective
    ramps = Ramps.of(problem, sites)
    if relaxed is Edges.NEAREST and objective.radius is not None:
        few = not state.plan.anywhere and len(state.plan.nodes) <= 100
        each = Ramps.each(problem, state.plan.nodes) if few else [ramps]
        cuts = [own.crossings(objective.radius) for own in each]
    elif objective.far == 1 or objective.target:
        beyond = state.bound if objective.radius is None else objective.radius
        cuts = [ramps.crossings(np.where(ramps.top > beyond, ramps.top, np.inf))]
    elif state._capacitated and state.best and state.best.sharing:
        cuts = [_bends(state, state.best.sharing)]
    else:
        cuts = [ramps.crossings(ramps.top)]
    if relaxed is Edges.NEAREST and state.plan.anywhere and objective.radius is not None:
        cuts.append(quarters(graph, np.unique(cuts[0][0])))
    elif relaxed is Edges.NEAREST and objective.radius is None:
        cuts.append(_quarter_worst(state, np.where(problem.edge_weight > 0, graph.length, 0.0), 1 / 2))
    if state.plan.anywhere and relaxed is Edges.HALVES and objective.radius is None and objective.far < 1:
        cuts.append(_quarter_worst(state, problem.edge_weight * graph.length * problem.open_edges, 1 / 4))
    if objective.loss:
        # The error of a curved loss grows with the people of an edge and the square of its length.
        cuts.append(_quarter_worst(state, problem.edge_weight * graph.length**2, 1 / 64))
    state.cut = cut_at(state.cut, cuts)


def _quarter_worst(state: BestPlan, error: Floats, part: float) -> tuple[Ints, Floats]:
    """The quarters of the edges with more than a part of the greatest error, as far as the effort allows."""
    graph = state.cut.problem.graph
    room = state.room_to_cut
    state.cut_short |= bool(room < 3 * np.count_nonzero(error > part * error.max()))
    worst = np.argsort(-error, kind="stable")[: max(0, int(room) // 3)]
    return quarters(graph, worst[error[worst] > part * error.max()])


def _bends(state: BestPlan, sharing: Sharing) -> tuple[Ints, Floats]:
    """Where the trips to a site turn, on the edges that go to it."""
    problem = state.cut.problem
    edges, offsets = (np.empty(0, np.int64), np.empty(0))
    origins = sharing.cut.origin[sharing.cut.problem.edge_weight > 0]
    for ramps, shares in zip(Ramps.each(problem, sharing.sites), sharing.of_edges, strict=True):
        own = np.isin(state.cut.origin[ramps.edges], origins[shares > 0])
        more = ramps.crossings(np.where(own, ramps.top, np.inf))
        edges, offsets = np.append(edges, more[0]), np.append(offsets, more[1])
    return edges, offsets
