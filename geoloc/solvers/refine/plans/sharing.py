"""People shared among sites with capacities: along streets, and as trips."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.plans.causes import check_room
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.discrete import Discrete
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Problem
from geoloc.solvers.reach import with_existing
from geoloc.solvers.refine.plans.two_nearest import each_tree
from geoloc.solvers.refine.subdivision import Subdivision, quarters
from geoloc.solvers.routes import Routes
from geoloc.solvers.sites import catchments, two_way
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import NEGLIGIBLE, OPERATION_ERROR
from geoloc.solvers.trips import Origins, Trips, trips_to
from geoloc.solvers.work_budget import WorkBudget

if TYPE_CHECKING:
    from geoloc.solvers.discrete.standards.constraint import Standards

_ROUNDS = 3
_STEPS_TO_SHARE = 2e8
_MORE_WITH_STANDARDS = 10
_CUTS_PER_SITE = 50
_SHORTEST_PART = 1e-7
# Up to so many sites, each is measured by a plain tree, which owes nothing to the search's tables.
_FEW_SITES = 24
# A smaller share of a place that seems to have no site is only rounding.
_LEAST_UNSERVED = 1e-8


@dataclass(frozen=True, eq=False)
class Sharing:
    """Who goes where under capacities. Rows are the new sites, and then the existing ones that stay."""

    cut: Subdivision
    """The problem, with its edges cut where their people part."""
    sites: Ints
    """Their nodes there."""
    of_homes: Floats
    """The share that each site takes of each node with people, in order. They may add up to under 1."""
    of_edges: Floats
    """The same for each edge with people. It is taken evenly all along the edge."""


class Ramps(NamedTuple):
    """The trips to some sites along the edges with people. They climb from each end to a top."""

    at_nodes: Floats
    edges: Ints
    length: Floats
    ends: Floats
    """The trips at u (row 0) and at v (row 1)."""
    runs: Floats
    top: Floats

    @classmethod
    def of(cls, problem: Problem, sites: Ints) -> "Ramps":
        """For the nearest of some nodes."""
        return cls.to_existing(with_existing(problem, sites))

    @classmethod
    def each(cls, problem: Problem, sites: Ints) -> Iterator["Ramps"]:
        """For each of some nodes alone."""
        return map(cls.to_existing, _with_each_site(problem, sites))

    @classmethod
    def to_existing(cls, problem: Problem) -> "Ramps":
        """For a problem's existing sites."""
        graph = problem.graph
        edges = np.flatnonzero(problem.edge_weight)
        tree = problem.to_existing
        length = graph.length[edges]
        nodes = np.array([graph.u[edges], graph.v[edges]])
        if graph.directed:
            routes = Routes(problem, [])
            top, *runs = routes.ramps(*routes.before)
            return cls(tree, edges, length, tree[nodes], np.array(runs), top)
        top = (tree[nodes].sum(axis=0) + length) / 2
        return cls(tree, edges, length, tree[nodes], (top - tree[nodes]).clip(0, length), top)

    @property
    def mean(self) -> Floats:
        """Each edge's mean trip."""
        return np.asarray(self.top - (self.runs * (self.top - self.ends)).sum(axis=0) / (2 * self.length))

    def at(self, offsets: Floats) -> Floats:
        """The trips at rows of offsets, inside the edges."""
        left = np.array([self.runs[0] - offsets, self.runs[1] - (self.length - offsets)]).clip(min=0)
        slope = np.divide(self.top - self.ends, self.runs, out=np.zeros_like(self.runs), where=self.runs > 0)
        return np.asarray(self.top - (left * slope[:, None]).sum(axis=0))

    def lines(self) -> Floats:
        """The trips just inside u (row 0) and v (row 1), if they are linear along each edge."""
        near_u, near_v = self.at(np.outer([0.25, 0.75], self.length))
        return np.array([1.5 * near_u - 0.5 * near_v, 1.5 * near_v - 0.5 * near_u])

    def crossings(self, level: Floats | float) -> tuple[Ints, Floats]:
        """The points inside edges at which the trips climb to a level."""
        end, edge = np.nonzero((self.ends < level) & (level <= self.top))
        climbed = (np.broadcast_to(level, len(self.top))[edge] - self.ends[end, edge]) / (
            self.top[edge] - self.ends[end, edge]
        )
        run = self.runs[end, edge] * climbed
        length = self.length[edge]
        inside = (run > NEGLIGIBLE * length) & (run < (1 - NEGLIGIBLE) * length)
        # Two ramps that meet at their top give one point.
        inside &= (end == 0) | (climbed < 1) | (self.runs[:, edge].sum(axis=0) < (1 - NEGLIGIBLE) * length)
        return self.edges[edge[inside]], np.where(end == 0, run, length - run)[inside]


def _with_each_site(problem: Problem, sites: Ints) -> Iterator[Problem]:
    """The problem with each of some nodes in turn as its only existing site."""
    graph = problem.graph
    if len(sites) <= _FEW_SITES or (isinstance(graph, DirectedGraph) and graph.round_trip):
        return (with_existing(problem, site) for site in sites[:, None])
    return (replace(problem, to_existing=tree) for tree in each_tree(graph, sites))


def cut_at(cut: Subdivision, points: list[tuple[Ints, Floats]]) -> Subdivision:
    """Cut at several lists of edges and offsets."""
    return cut.at(np.concatenate([edges for edges, _ in points]), np.concatenate([x for _, x in points]))


def standard_crossings(cut: Subdivision, standards: SpotStandards, sites: Ints) -> list[tuple[Ints, Floats]]:
    """Where the trips of each standard's people to the nearest of some nodes climb to its radius."""
    found = [(np.empty(0, np.int64), np.empty(0))]
    for radius in np.unique(standards.radius).tolist():
        rows = standards.weight[np.flatnonzero(standards.radius == radius)]
        along = rows.sum(axis=0)[cut.whole.graph.nodes + cut.origin] * (cut.problem.graph.length > 0)
        if along.any():
            found.append(Ramps.of(replace(cut.problem, edge_weight=along), sites).crossings(radius))
    return found


def standards_at(cut: Subdivision, standards: SpotStandards, sites: Ints, budget: WorkBudget) -> "Standards":
    """The standards at some nodes, for shares of the nodes with people and then of such edges."""
    from geoloc.solvers.refine.plans.street_cover import Places, StreetCover

    clients = np.flatnonzero(np.append(cut.problem.node_weight, cut.problem.edge_weight))
    return StreetCover(standards, cut).constraint(Places.at_nodes(sites), budget, clients)


def share_streets(
    cut: Subdivision,
    sites: Ints,
    capacity: Floats,
    people: float,
    objective: PlanObjective,
    budget: WorkBudget,
    standards: SpotStandards | None = None,
) -> Sharing:
    """Share out people who live along edges. Edges whose people part are cut finer, and shared out again."""
    from geoloc.solvers.discrete.plans.solve import solve_discrete

    limits = Constraints.of(len(sites), existing=True, capacity=capacity, count=0)
    objective = objective.simplified()._replace(target=None)
    check_room(limits, people, objective, "people")
    if objective.radius is not None:
        cut = cut_at(cut, [own.crossings(objective.radius) for own in Ramps.each(cut.problem, sites)])
    if standards is not None:
        cut = cut_at(
            cut, [own for site in sites[:, None] for own in standard_crossings(cut, standards, site)]
        )
    for left in range(_ROUNDS - 1, -1, -1):
        problem = cut.problem
        graph = problem.graph
        homes = np.flatnonzero(problem.node_weight)
        edges = np.flatnonzero(problem.edge_weight)
        trips = np.empty((len(sites), len(homes) + len(edges)))
        for row, ramps in zip(trips, Ramps.each(problem, sites), strict=True):
            row[:] = np.append(ramps.at_nodes[homes], ramps.mean if objective.is_sum_of_trips else ramps.top)
        budget.count_plain_trees(len(sites), graph.nodes)
        weight = people * np.append(problem.node_weight[homes], problem.edge_weight[edges])
        # Sites that are fixed need little work, and must be given their people however the search ended.
        own = WorkBudget(budget.clock, 0)
        own.usual = own.allowed = _STEPS_TO_SHARE
        kept = limits if standards is None else limits.adding(standards_at(cut, standards, sites, budget))
        own.allowed *= 1 if standards is None else _MORE_WITH_STANDARDS
        shares = solve_discrete(Discrete(trips, weight, weight, kept), objective, own).shares
        budget.spend(own.steps)
        of_homes, of_edges = shares[:, : len(homes)], shares[:, len(homes) :]
        if not left or budget.clock.expired:
            break
        # Where catchments meet, some node has edges that go to different sites.
        owner = of_edges.argmax(axis=0)
        ends = np.array([graph.u[edges], graph.v[edges]])
        some = np.zeros(graph.nodes, np.int64)
        some[ends] = owner
        parting = np.zeros(graph.nodes, np.bool_)
        parting[ends[some[ends] != owner]] = True
        mixed = parting[ends].any(axis=0) | ((of_edges > 0) & (of_edges < 1)).any(axis=0)
        # Where two sites are reached through one node, any edge beyond may go to either. So not all are cut.
        mixed = edges[mixed & (graph.length[edges] > _SHORTEST_PART * cut.whole.scale)]
        largest = np.argsort(-(problem.edge_weight * graph.length)[mixed], kind="stable")
        cut = cut.at(*quarters(graph, mixed[largest[: _CUTS_PER_SITE * len(sites)]]))
    return Sharing(cut, sites, of_homes, of_edges)


def shared_trips(sharing: Sharing) -> Trips:
    """Everyone's trip to their own site, or to the nearest for those with no place, on the whole problem.

    Only the origins are those of the problem as it is cut.
    """
    cut = sharing.cut
    if len(sharing.sites) > _FEW_SITES and not cut.problem.edge_weight.any():
        trips = _trips_from_homes(sharing)
    else:
        trips = _trips_site_by_site(sharing)
    nodes = cut.whole.graph.nodes
    edge, offset = trips.farthest
    origin = int(cut.origin[edge])
    return replace(
        trips,
        via=np.where((trips.via >= 0) & (trips.via < nodes), trips.via, -1),
        at_nodes=trips.at_nodes[:nodes],
        farthest=Point(origin, float(min(cut.start[edge] + offset, cut.whole.graph.length[origin]))),
        rounding=OPERATION_ERROR * float(cut.whole.graph.length.max()),
    )


def _with_the_rest(shares: Floats) -> list[Floats]:
    """Each site's shares, and last those of the people who have no place."""
    rest = 1 - shares.sum(axis=0)
    return [*shares, np.where(rest > _LEAST_UNSERVED, rest, 0.0)]


def _trips_site_by_site(sharing: Sharing) -> Trips:
    """Each site's people are measured as a problem of their own."""
    problem = sharing.cut.problem
    parts = []
    sites = []
    homes = np.flatnonzero(problem.node_weight)
    edges = np.flatnonzero(problem.edge_weight)
    nearest = with_existing(problem, sharing.sites)
    shares = zip(_with_the_rest(sharing.of_homes), _with_the_rest(sharing.of_edges), strict=True)
    served_by = chain(_with_each_site(problem, sharing.sites), [nearest])
    for site, (own, (of_homes, of_edges)) in enumerate(zip(served_by, shares, strict=True)):
        if not (of_homes.any() or of_edges.any()):
            continue
        on_nodes, on_edges = np.zeros(problem.graph.nodes), np.zeros(len(problem.graph.u))
        on_nodes[homes] = problem.node_weight[homes] * of_homes
        on_edges[edges] = problem.edge_weight[edges] * of_edges
        trips = trips_to(replace(own, node_weight=on_nodes, edge_weight=on_edges), [])
        # Every site's tree together would take memory by their number.
        parts.append(replace(trips, at_nodes=np.empty(0)))
        sites.append(np.full(len(trips.low), site if site < len(sharing.sites) else -1))
    low, width, weight, via = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("low", "width", "weight", "via")
    )
    farthest = max(parts, key=lambda part: part.max).farthest
    origins = Origins.joined([part.require_origins() for part in parts])
    return Trips(low, width, weight, via, nearest.to_existing, farthest, 0.0, np.concatenate(sites), origins)


def _trips_from_homes(sharing: Sharing) -> Trips:
    """The same for people on nodes, from trees that are grown many at a time."""
    problem = sharing.cut.problem
    graph = problem.graph
    homes = np.flatnonzero(problem.node_weight)
    nearest = np.full(graph.nodes, np.inf)
    shares = _with_the_rest(sharing.of_homes)
    served = [np.flatnonzero(own) for own in shares]
    trips = []
    for tree, own in zip(each_tree(graph, sharing.sites), served, strict=False):
        trips.append(tree[homes[own]])
        np.minimum(nearest, tree, out=nearest)
    low = np.concatenate([*trips, nearest[homes[served[-1]]]])
    nodes = homes[np.concatenate(served)]
    share = np.concatenate([row[own] for row, own in zip(shares, served, strict=True)])
    site = np.append(np.arange(len(sharing.sites)), -1).repeat(list(map(len, served)))
    farthest = problem.point_at(int(nodes[low.argmax()]))
    origins = Origins.of(graph, nodes, nodes[:0], low[:0], low[:0])
    weight = share * problem.node_weight[nodes]
    return Trips(low, np.zeros(len(low)), weight, nodes, nearest, farthest, 0.0, site, origins)


def owners(sharing: Sharing) -> Ints:
    """For each node, the site that takes the most of its people, or of those of the nearest node with any."""
    problem = sharing.cut.problem
    graph = problem.graph
    homes = np.flatnonzero(problem.node_weight)
    edges = np.flatnonzero(problem.edge_weight)
    ends = np.concatenate([homes, graph.u[edges], graph.v[edges]])
    weight = np.concatenate([problem.node_weight[homes], np.tile(problem.edge_weight[edges], 2)])
    of_homes, of_edges = sparse.csr_array(sharing.of_homes.T), sparse.csr_array(sharing.of_edges.T)
    shares = sparse.vstack([of_homes, of_edges, of_edges])
    shares = sparse.hstack([shares, sparse.csr_array(1 - shares.sum(axis=1).reshape(-1, 1))], format="csr")
    people = sparse.csr_array((weight, (ends, np.arange(len(ends)))), shape=(graph.nodes, len(ends)))
    taken = (people @ shares).tocoo()
    order = np.lexsort((taken.col, -taken.data, taken.row))
    lived, first = np.unique(taken.row[order], return_index=True)
    _, nearest = catchments(two_way(graph), lived.astype(np.int64), np.zeros(len(lived)))
    nearest[lived] = np.arange(len(lived))
    site = taken.col[order][first][nearest].astype(np.int64)
    return np.where(site < len(sharing.sites), site, -1)
