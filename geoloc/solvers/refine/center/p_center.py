"""The p-center problem, by bisection on the radius with constraint generation, as in Chen and Chen.

To try a radius, cover a few active demand points. If that fails, the radius is too small for everyone.
Otherwise either the cover serves everyone, or its farthest people become active demand points too.
"""

import numpy as np

from geoloc.graph.graph import Point
from geoloc.solvers.discrete.covers import NoCover, find_cover
from geoloc.solvers.discrete.narrowing import PATIENCE_GROWTH, next_level
from geoloc.solvers.problem import Problem
from geoloc.solvers.reach import graph_of
from geoloc.solvers.refine.center.active_demand import ActiveDemand, Positions
from geoloc.solvers.refine.center.assignment import Assignment
from geoloc.solvers.refine.center.directed_center import DirectedAssignment, DirectedDemand
from geoloc.solvers.sites import first_sites, split_points
from geoloc.solvers.tolerances import CLOSED_GAP, FORMULA_ERROR
from geoloc.solvers.work_budget import WorkBudget

AnyAssignment = Assignment | DirectedAssignment

# About the most distances that the active demand points may keep, at 12 bytes each.
_MOST_ENTRIES = 30_000_000
# The part of the usual effort that a radius gets at first.
_FIRST_PATIENCE = 0.03
# Under this gap the best sites are likely to be optimal.
_SMALL_GAP = 0.01


def solve_center(problem: Problem, count: int, budget: WorkBudget) -> tuple[list[Point], float]:
    """At most `count` sites, and a bound on the longest trip to any."""
    search = _CenterSearch(problem, count, budget)
    patience = budget.share(_FIRST_PATIENCE)
    while not search.over:
        search.narrow(patience)
        patience *= PATIENCE_GROWTH
    return search.best.sites, search.best.radius if search.proven else search.bound


class _CenterSearch:
    def __init__(self, problem: Problem, count: int, budget: WorkBudget) -> None:
        self.problem, self.count, self.budget = problem, count, budget
        self.active = (DirectedDemand if problem.graph.directed else ActiveDemand)(problem, budget)
        self.slides = bool(problem.open_edges.any())
        self.best = self.latest = self._measure(first_sites(problem, count))
        self.bound = 0.0

    @property
    def cutoff(self) -> float:
        return self.best.radius * (1 - CLOSED_GAP)

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def over(self) -> bool:
        return self.proven or self.budget.spent or self.active.entries > _MOST_ENTRIES

    def _measure(self, sites: list[Point]) -> AnyAssignment:
        graph = self.problem.graph
        self.budget.count_plain_trees(1, graph.nodes)
        self.budget.spend(500_000 + (200 + len(sites)) * len(graph.u))
        if isinstance(self.active, DirectedDemand):
            if graph_of(self.problem).round_trip:
                self.budget.count_plain_trees(2 * len(sites), graph.nodes)
            return DirectedAssignment(self.problem, sites, self.active)
        return Assignment(self.problem, sites)

    def narrow(self, patience: float) -> None:
        """Halve the gap from both sides, up to the radii that cannot be decided in `patience` steps."""
        undecided: list[float] = []
        may_be_optimal = False
        tried_to_prove = np.inf
        while not self.over:
            upper = self.best.radius
            undecided = [radius for radius in undecided if self.bound < radius < upper]
            middle = next_level(self.bound, upper, undecided)
            if middle is None:
                return
            radius = min(self.cutoff, middle)
            # One failed cover just under the best radius proves it, which halving would never quite do.
            if may_be_optimal and not undecided and upper < tried_to_prove:
                radius = self.cutoff
                tried_to_prove = upper
            outcome = self._decide(radius, patience)
            may_be_optimal = outcome is NoCover.IMPOSSIBLE or upper - self.bound < _SMALL_GAP * upper
            if outcome is NoCover.IMPOSSIBLE:
                self.bound = radius if self.slides else min(upper, self.active.next_radius(radius))
            elif outcome is NoCover.UNDECIDED:
                undecided.append(radius)

    def _decide(self, radius: float, patience: float) -> NoCover | None:
        """Find sites that keep everyone within the radius, or say why not."""
        active, budget = self.active, self.budget
        until = budget.steps + patience
        self.latest = self.best
        self._activate(self.best, radius)
        while budget.steps < until and not self.over:
            budget.note(self.best.radius, self.bound, on_streets=True)
            places = active.places(radius)
            bits, before = (
                active.covered(at, radius) for at in (places, self._as_positions(self.latest.sites))
            )
            cover = find_cover(bits, active.to_existing > radius, before, self.count, budget, patience)
            if isinstance(cover, NoCover):
                return cover
            self.latest = self._measure(self._recentre(places.take(cover), radius))
            self._keep(self.latest)
            if self.best.radius <= radius * (1 + CLOSED_GAP / 10):
                return None
            if not self._activate(self.latest, radius):
                break
        return NoCover.UNDECIDED

    def _activate(self, measured: AnyAssignment, radius: float) -> int:
        """Make active demand points of the farthest people beyond the radius, and say how many are new."""
        return self.active.add(measured.farthest(radius)[: self.count + 1], self.best.radius)

    def _as_positions(self, sites: list[Point]) -> Positions:
        graph = self.problem.graph
        edges, offsets = split_points(sites)
        u, v = graph.u[edges].astype(np.int64), graph.v[edges].astype(np.int64)
        return Positions(u, v, offsets, graph.length[edges] - offsets, edges)

    def _recentre(self, cover: Positions, radius: float) -> list[Point]:
        """The cover's sites, each moved to the middle of its demand points if that brings them nearer."""
        count = len(cover.u)
        distances = self.active.distances(cover)
        group = np.where(self.active.to_existing > radius, distances.argmin(axis=0), count)
        reached = np.zeros(count + 1)
        np.maximum.at(reached, group, distances.min(axis=0))
        middles, radii = self.active.middles(group, count)
        nodes = np.where(radii < reached[:count], middles, np.where(cover.edge < 0, cover.u, -1))
        return [
            self.problem.point_at(node) if node >= 0 else Point(edge, offset)
            for node, edge, offset in zip(
                nodes.tolist(), cover.edge.tolist(), cover.to_u.tolist(), strict=True
            )
        ]

    def _keep(self, measured: AnyAssignment) -> None:
        """Slide some sites while that helps, and keep them if they are the best so far."""
        graph = self.problem.graph
        while self.slides and measured.radius > 0 and not self.budget.spent:
            longest_slide = graph.length[split_points(measured.sites)[0]].max()
            if measured.radius - longest_slide >= self.best.radius:
                return
            self.budget.edges += len(measured.sites)
            before = measured.radius
            slid = self._measure(measured.slide(self.budget))
            measured = slid if slid.radius <= before * (1 + FORMULA_ERROR) else measured
            if slid.radius > before * (1 - CLOSED_GAP):
                break
        if measured.radius < self.best.radius:
            self.best = measured
