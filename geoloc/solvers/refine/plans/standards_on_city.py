"""Sites anywhere that meet some standards, and a bound on how few can, where no table of trips would serve.

The people are gathered into cells, so that a site reaches some hundreds of them whatever the radius. For the
bound each edge stands for its points, and those that decide it are halved. Sites are sought among nodes: by
cells first, and then by the people themselves.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.standards.annealing import anneal
from geoloc.solvers.discrete.standards.bound import CountBound
from geoloc.solvers.discrete.standards.cover import Cover
from geoloc.solvers.refine.plans.question import StreetPlan, standards_reached
from geoloc.solvers.refine.plans.street_cover import Places, StreetCover
from geoloc.solvers.refine.subdivision import Subdivision, no_longer_than
from geoloc.solvers.sites import draw_seeds, two_way, voronoi
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.work_budget import WorkBudget

# No edge that matters is longer than this part of the least radius, as far as so many cuts a node allow.
_LONGEST_EDGE = 1 / 6
_CUTS_PER_NODE = 0.5
# A site reaches about so many cells, as a sample of so many nodes tells.
_CELLS_IN_REACH = 200
_SAMPLE = 100
# The bound has so many rounds. Each halves the places whose gain is this near to the greatest.
_MOST_HALVINGS = 12
_ROUNDS_PER_HALVING = 4
_DECISIVE = 0.995
_MOST_HALVED = 1_500
# Sites are sought among so many nodes, and then among so many around each site.
_MOST_NODES = 10_000
_AROUND = 60
_MOST_RETRIES = 3


class StandardsOnCity:
    """Existing sites stay open. Any other constraint is left to the caller, and can only raise the count."""

    def __init__(
        self, plan: StreetPlan, standards: SpotStandards, cut: Subdivision, budget: WorkBudget
    ) -> None:
        problem = cut.problem
        matters = problem.open_edges | (standards.anyone[cut.whole.graph.nodes + cut.origin] > 0)
        longest = _LONGEST_EDGE * float(standards.radius[standards.radius > 0].min(initial=problem.scale))
        most = int(_CUTS_PER_NODE * problem.graph.nodes)
        self.cut = no_longer_than(cut, np.flatnonzero(matters), longest, most)
        self._plan, self._standards, self._budget = plan, standards, budget
        self._random = np.random.default_rng(0)
        self._existing = plan.nodes[plan.existing]
        self._open = np.flatnonzero(self.cut.problem.open_nodes)
        self._exact = StreetCover(standards, self.cut)
        self._by_cell = self._with_cells()
        self._amounts = np.ones(self.cut.problem.graph.nodes)
        """How much of a site the linear relaxation puts beside each node."""

    def _with_cells(self) -> StreetCover:
        sample = self._random.permutation(self._open)[:_SAMPLE]
        in_reach = self._exact.reach(Places.at_nodes(sample), self._budget).nnz / len(sample)
        graph = self.cut.problem.graph
        count = int(graph.nodes * _CELLS_IN_REACH / max(in_reach, 1.0))
        if in_reach < 2 * _CELLS_IN_REACH or count >= graph.nodes:
            return self._exact
        nodes, nowhere = np.arange(graph.nodes), np.full(graph.nodes, np.inf)
        seeds = draw_seeds(graph, nodes, np.ones(graph.nodes), count, nowhere, self._random)
        return StreetCover(self._standards, self.cut, voronoi(graph, seeds))

    def least(self, steps: float, goal: float) -> float:
        """No fewer new sites, anywhere, meet the standards. It is infinite if no number does."""
        budget, problem = self._budget, self.cut.problem
        graph, until = problem.graph, budget.steps + steps
        edges = np.flatnonzero(problem.open_edges & (graph.length > 0))
        alone = np.setdiff1d(self._open, np.append(graph.u[edges], graph.v[edges]))
        nodes = np.append(self._existing, alone)
        start, end = np.zeros(len(edges)), graph.length[edges]
        columns = np.arange(len(nodes) + len(edges))
        places = Places.gathered(
            len(columns),
            (columns[: len(nodes)], Places.at_nodes(nodes)),
            (columns[len(nodes) :], Places.along(graph, edges, start, end)),
        )
        cover = self._by_cell.of(places, budget)
        if cover.missing(cover.totals(cover.parts(columns))).any():
            return np.inf
        bound = CountBound(cover, columns[: len(self._existing)], budget)
        for _ in range(_MOST_HALVINGS):
            bound.raise_to(goal, until - budget.steps, _ROUNDS_PER_HALVING)
            if budget.steps > until or budget.clock.expired or bound.is_settled or not 0 < bound.least < goal:
                break
            gains = np.where(end - start > self._shortest, bound.gains[len(nodes) :], 0.0)
            best = np.argsort(-gains, kind="stable")[:_MOST_HALVED]
            best = best[gains[best] >= _DECISIVE * min(1.0, bound.gains.max())]
            rest = np.setdiff1d(np.arange(len(edges)), best)
            middle = (start[best] + end[best]) / 2
            halves = np.tile(edges[best], 2), np.append(start[best], middle), np.append(middle, end[best])
            bound.replace_columns(
                np.append(columns[: len(nodes)], len(nodes) + rest),
                self._by_cell.reach(Places.along(graph, *halves), budget),
                np.tile(bound.amounts[len(nodes) + best] / 2, 2),
            )
            edges, start, end = (
                np.append(old[rest], new) for old, new in zip((edges, start, end), halves, strict=True)
            )
        beside = np.append(nodes, graph.u[edges])
        self._amounts = np.bincount(beside, bound.amounts, graph.nodes).astype(np.float64)
        return bound.least

    @cached_property
    def _shortest(self) -> float:
        """A shorter part of an edge reaches hardly anybody whom its middle does not."""
        return float(self._standards.radius.max()) / 200

    @cached_property
    def _nodes(self) -> Ints:
        """Those among which sites are sought: all, or those that the relaxation uses and others at random."""
        odds = self._amounts[self._open] / self._amounts.sum() + 1 / len(self._open)
        return np.sort(self._open[np.argsort(self._random.exponential(size=len(odds)) / odds)[:_MOST_NODES]])

    @cached_property
    def _coarse(self) -> Cover:
        return self._by_cell.of(Places.at_nodes(np.append(self._nodes, self._existing)), self._budget)

    def meet(self, count: int, start: Ints, steps: float) -> tuple[Ints, Floats]:
        """The nodes of so many new sites, from some others, and the share that each standard then reaches."""
        chosen = self._resized(np.flatnonzero(np.isin(self._nodes, start)), min(count, len(self._nodes)))
        sites = self._anneal(self._coarse, self._nodes, chosen, 0.8 * steps, is_polish=False)
        reached = self._reached(sites)
        cover = self._coarse
        claimed = cover.totals(
            cover.parts(np.append(np.searchsorted(self._nodes, sites), self._old(self._nodes)))
        )
        if cover.missing(claimed).any() or not cover.missing(reached).any():
            return sites, reached
        near = self.around(sites, _AROUND)
        cover = exact = self._exact.of(Places.at_nodes(np.append(near, self._existing)), self._budget)
        for _ in range(_MOST_RETRIES):
            sites = self._anneal(cover, near, np.searchsorted(near, sites), 0.4 * steps, is_polish=True)
            reached = self._reached(sites)
            claimed = cover.totals(cover.parts(np.append(np.searchsorted(near, sites), self._old(near))))
            if cover.missing(claimed).any() or not exact.missing(reached).any():
                break
            cover = cover.stricter(exact.missing(reached))
        return sites, reached

    def _old(self, nodes: Ints) -> Ints:
        """The columns of the existing sites, which come after those of some nodes."""
        return len(nodes) + np.arange(len(self._existing))

    def _anneal(self, cover: Cover, nodes: Ints, chosen: Ints, steps: float, *, is_polish: bool) -> Ints:
        existing = np.arange(cover.reach.shape[0]) >= len(nodes)
        limits = Constraints.of(len(existing), existing=existing, count=len(chosen))
        found = anneal(
            cover, limits, np.append(chosen, self._old(nodes)), self._budget, steps, is_polish=is_polish
        )
        return nodes[found[~existing[found]]]

    def _resized(self, chosen: Ints, count: int) -> Ints:
        """So many columns of the coarse cover: without the least missed, or with those that add the most."""
        cover, old = self._coarse, self._old(self._nodes)
        size = cover.weight * cover.worth[cover.standard]
        while len(chosen) != count:
            parts = cover.parts(np.append(chosen, old))
            if len(chosen) > count:
                own = cover.reach[chosen].tocoo()
                lost = size[own.col] * (parts[own.col].clip(max=1) - (parts[own.col] - own.data).clip(max=1))
                chosen = np.delete(chosen, np.bincount(own.row, lost, len(chosen)).argmin())
                continue
            is_wanted = (cover.missing(cover.totals(parts)) > 0)[cover.standard]
            gains = (cover.reach @ (size * (1 - parts).clip(min=0) * (is_wanted + 0.01)))[: len(self._nodes)]
            gains[chosen] = -1.0
            chosen = np.append(chosen, gains.argmax())
            self._budget.spend(2 * cover.reach.nnz)
        return chosen

    def around(self, sites: Ints, count: int) -> Ints:
        """So many of the open nodes that are nearest to each of some sites."""
        if not len(sites):
            return sites
        graph = two_way(self.cut.problem.graph)
        owner, away = voronoi(graph, sites)[self._open], graph.tree(sites)[self._open]
        order = np.lexsort((away, owner))
        rank = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
        return np.union1d(sites, self._open[order[rank < count]])

    def _reached(self, sites: Ints) -> Floats:
        plan = replace(self._plan, standards=self._standards)
        self._budget.count_plain_trees(3, self.cut.problem.graph.nodes)
        return standards_reached(plan, self.cut.points(sites), plan.existing)
