"""The rounds of a search whose cost matrix would be too large to hold.

Sites and multipliers are found on a pool of candidates, at first with the clients in clusters. One pass over
all candidates, with every client, makes the bound valid for the whole problem. Its best join the next pool.
"""

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.cost_matrix import CostMatrix
from geoloc.solvers.discrete.median.lagrangian import Ascent, gains_of, lower_bounds
from geoloc.solvers.discrete.median.swaps import descend, shake
from geoloc.solvers.discrete.subgradient import WARM_ITERATION, WARM_STEP_SIZE, has_stalled
from geoloc.solvers.refine.median.best_sites import BestSites
from geoloc.solvers.refine.median.clusters import Clusters, rank_within
from geoloc.solvers.refine.median.group_pricing import price_all
from geoloc.solvers.refine.median.pricing import ColumnPricer

# The first rounds have multipliers for clusters. After them each client has its own.
_CLUSTER_ROUNDS = 2
# In one round a client's multiplier rises by about this part at most, so dearer entries are left out.
_BOX = 0.05
# The most rounds of one ascent, on clusters and on clients, and its most part of the usual effort.
_CLUSTER_ASCENT = 20
_CLIENT_ASCENT = 8
_ASCENT_EFFORT = 0.15
_LEAST_STEP_SIZE = 0.003
_SHAKES = 150
_LIKELY_PER_SITE = 6
# A round has stalled if it leaves this part of the gap. Until one does, only a small matrix is solved whole.
_STALLED_GAP = 0.8
_SMALL_MATRIX = 1 / 8
# The most columns in a pool: so many, and so many more for each site, for the swaps and for the multipliers.
_POOL = 2000
_SWAP_POOL_PER_SITE = 100
_ASCENT_POOL_PER_SITE = 300
# A node's odds of joining the pool are at most 1 by its gain. These are for a node that is new, for one that
# the relaxation uses by more than `_LEAST_USAGE`, and for any node.
_NEW_ODDS = 0.3
_USED_ODDS = 3.0
_LEAST_ODDS = 1e-30
_LEAST_USAGE = 0.003


class ColumnGeneration:
    """Keeps, from round to round, how promising each node is. No matrix has more than `room` entries."""

    def __init__(self, best: BestSites, room: int) -> None:
        self._best = best
        self._relaxation, self._budget = best.relaxation, best.budget
        # Time must be left for a bound after the work on a matrix.
        self._room = min(room, max(room / 16, self._budget.affordable / 400))
        self._step_size = WARM_STEP_SIZE
        self._random = np.random.default_rng(0)
        self._rounds = 0
        self._next_shake = 2
        self._stalled = False
        self._odds = np.empty(0)
        """For each node, the odds that its candidates are drawn for the pool."""
        self._usage: Floats = np.empty(0)
        """For each node, about how much of a site the linear relaxation puts there."""

    def is_needed(self, columns: ColumnPricer) -> bool:
        """Whether the matrix of all candidates is too large, or larger than these rounds could make it."""
        relaxation = self._relaxation
        every = np.arange(len(relaxation.candidates.u))
        room = self._room if self._stalled or relaxation.is_reduced else _SMALL_MATRIX * self._room
        if (
            len(every) * len(relaxation.weight) <= room
            or relaxation.candidates.needed.sum() <= self._best.count
        ):
            return False
        return self._entries(columns, every, relaxation.limit) * len(every) > room

    def _entries(self, columns: ColumnPricer, candidates: Ints, limit: Floats) -> float:
        """About how many entries each of some candidates has."""
        sample = self._random.choice(candidates, min(len(candidates), 32), replace=False)
        return 1 + len(columns.matrix(sample, limit).cost) / len(sample)

    def run_round(self, columns: ColumnPricer) -> None:
        """Improve the sites and the multipliers, find a bound, and rule candidates out."""
        best, relaxation = self._best, self._relaxation
        candidates = relaxation.candidates
        gap = best.value - best.bound
        sites = candidates.positions(best.chosen)
        self._rounds += 1
        # Finer clusters tell good sites from better, once the pool is known to hold them.
        room = self._room / 10
        fineness = 1 if self._rounds <= _CLUSTER_ROUNDS else 3
        clusters = Clusters(
            relaxation, columns.matrix(sites, relaxation.limit), room * fineness, self._random
        )
        self._budget.count_plain_trees(8, relaxation.cut.problem.graph.nodes)
        order = self._ranked(sites, clusters.cells)
        size = min(int(room / clusters.entries), _POOL + _SWAP_POOL_PER_SITE * best.count)
        pool = order[candidates.edge[order] < 0][: max(3 * best.count, size)]
        matrix = columns.matrix(pool, relaxation.limit, clusters.cluster)
        chosen = descend(matrix, np.arange(len(pool)), np.arange(min(best.count, len(pool))), self._budget)
        best.adopt(pool[chosen])
        if self._rounds <= _CLUSTER_ROUNDS and clusters.cluster is not None:
            ascent = Ascent.begin(
                matrix, best.count, np.arange(len(pool)), clusters.means(relaxation.multipliers)
            )
            self._ascend(ascent, pool, matrix.value(chosen), _CLUSTER_ASCENT)
            chosen = self._search(matrix, pool, chosen, ascent.multipliers)
            paid = columns.matrix(pool[chosen], relaxation.limit).paid(np.arange(len(chosen)))
            relaxation.multipliers = np.minimum(
                clusters.disaggregate(ascent.multipliers, paid), relaxation.limit
            )
        else:
            self._ascend_on_clients(
                columns, order[candidates.needed[order]], min(best.value, matrix.value(chosen))
            )
            chosen = self._search(matrix, pool, chosen, clusters.means(relaxation.multipliers))
        best.adopt(pool[chosen])
        if best.over:
            return
        gains, alive = self._bound(columns)
        self._stalled = best.value - best.bound > _STALLED_GAP * gap
        if not best.over:
            relaxation.refine_roughly(alive, gains, pool[chosen], self._budget)

    def _ranked(self, sites: Ints, cells: Ints) -> Ints:
        """The candidates in the order in which they join the pool, the best sites first."""
        candidates = self._relaxation.candidates
        graph = self._relaxation.cut.problem.graph
        if len(self._odds):
            node_odds = np.pad(self._odds, (0, graph.nodes - len(self._odds)), constant_values=_NEW_ODDS)
            odds = np.where(
                candidates.edge < 0,
                node_odds[candidates.u],
                np.sqrt(node_odds[candidates.u] * node_odds[candidates.v]),
            )
            turn = self._random.exponential(size=len(odds)) ** 0.5 / (odds + _LEAST_ODDS)
        else:
            # The hierarchy's top rows are the junctions of main roads.
            rank = rank_within(
                2 * cells[candidates.u] + (candidates.edge >= 0), -graph.hierarchy.row[candidates.u]
            )
            turn = rank + self._random.random(len(rank))
        turn[sites] = -1.0
        return np.argsort(turn, kind="stable")

    def _ascend(self, ascent: Ascent, pool: Ints, target: float, rounds: int) -> None:
        """Raise the multipliers while that pays, and note the nodes that the relaxation then uses."""
        relaxation, budget = self._relaxation, self._budget
        bounds = [-np.inf]
        until = budget.steps + budget.share(_ASCENT_EFFORT)
        for _ in range(rounds):
            bounds.append(ascent.iterate(target, budget).bound)
            stalled = has_stalled(bounds[2:], 2, target)  # The first round may not rise at all.
            if stalled or bounds[-1] >= relaxation.cutoff(target) or budget.spent or budget.steps > until:
                break
        self._usage = np.bincount(
            relaxation.candidates.u[pool], ascent.usage, relaxation.cut.problem.graph.nodes
        ).astype(float)

    def _ascend_on_clients(self, columns: ColumnPricer, order: Ints, target: float) -> None:
        relaxation = self._relaxation
        count = self._best.count
        limit = relaxation.limit
        if not relaxation.adds and self._rounds > 1:
            size = np.abs(relaxation.multipliers)
            limit = np.minimum(limit, relaxation.multipliers + _BOX * (size + relaxation.weight @ size) / 2)
        fitting = int(
            self._room / 2 / self._entries(columns, order[: _POOL + _SWAP_POOL_PER_SITE * count], limit)
        )
        pool = order[: max(3 * count, min(fitting, _POOL + _ASCENT_POOL_PER_SITE * count))]
        ascent = Ascent.begin(
            columns.matrix(pool, limit), count, np.arange(len(pool)), relaxation.multipliers
        )
        if self._rounds > 1:
            ascent.step_size = self._step_size
            ascent.iterations = WARM_ITERATION
        self._ascend(ascent, pool, target, _CLIENT_ASCENT)
        relaxation.multipliers = ascent.multipliers
        self._step_size = min(WARM_STEP_SIZE, max(_LEAST_STEP_SIZE, 4 * ascent.step_size))

    def _search(self, matrix: CostMatrix, pool: Ints, chosen: Ints, multipliers: Floats) -> Ints:
        """A better choice: by swaps from the columns that the relaxation uses, and then by shakes."""
        budget = self._budget
        count = len(chosen)
        every = np.arange(len(pool))
        usage = self._usage[self._relaxation.candidates.u[pool]]
        gains = gains_of(matrix, multipliers)
        used = np.argsort(-usage, kind="stable")
        chosen = min(chosen, descend(matrix, every, used[:count], budget), key=matrix.value)
        # Shakes that found nothing are tried again ever more seldom.
        if self._rounds < self._next_shake:
            return chosen
        gainful = np.argsort(-gains, kind="stable")[: _LIKELY_PER_SITE * count]
        core = np.unique(np.concatenate([chosen, used[: _LIKELY_PER_SITE * count], gainful]))
        shaken = descend(matrix, every, shake(matrix, core, chosen, _SHAKES, budget), budget)
        if matrix.value(shaken) >= matrix.value(chosen):
            self._next_shake = 3 * self._rounds // 2
        return shaken

    def _bound(self, columns: ColumnPricer) -> tuple[Floats, Bools]:
        """Bound the loss by every candidate's gain, and find those that a better choice could hold."""
        best, relaxation = self._best, self._relaxation
        candidates = relaxation.candidates
        total = float((relaxation.weight * relaxation.multipliers).sum())
        needed = np.flatnonzero(candidates.needed)
        gains = np.zeros(len(candidates.u))
        alive = np.zeros(len(candidates.u), np.bool_)
        gains[needed], group = price_all(columns, needed, (total - best.value) / best.count, self._random)
        lower = lower_bounds(total, gains[needed], best.count)
        alive[needed] = lower.if_chosen < best.cutoff
        best.note(lower.bound if alive.any() else np.inf)
        rank = np.argsort(np.argsort(-gains[needed], kind="stable"))
        # Neighbours gain much the same, and one of them in the pool does most of the good.
        odds = 1 / (1 + rank / (20 * best.count)) / (1 + 4 * rank_within(group, gains[needed]))
        self._odds = np.pad(self._odds, (0, len(self._usage) - len(self._odds))) / 3
        np.maximum.at(
            self._odds, np.concatenate([candidates.u[needed], candidates.v[needed]]), np.tile(odds, 2)
        )
        self._odds[self._usage > _LEAST_USAGE] = _USED_ODDS
        return gains, alive
