"""Branch on the longest trip. Between two radii, a cent-dian's value is at least the smaller radius, blended
with the least mean trip under the larger one.
"""

from bisect import insort
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.median.swaps import descend
from geoloc.solvers.loss import LinearLoss
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.centdian.limited_median import Ascending, LimitedMedian
from geoloc.solvers.refine.median.directed_relaxations import median_relaxation, without_dominated
from geoloc.solvers.refine.median.refinement import minimise
from geoloc.solvers.refine.subdivision import Subdivision, no_longer_than
from geoloc.solvers.trips import trips_to
from geoloc.solvers.work_budget import OutOfTimeError, WorkBudget

# The median, which starts the search, may take this part of its steps.
_MEDIAN_SHARE = 0.1
# The bounds between an edge's ends are loose if it is longer than this part of the median's longest trip.
# Such edges are cut, at so many points or at a quarter as many as there are nodes.
_LONGEST_EDGE = 0.025
_FEW_NODES = 200
# An ascent has stalled if so many rounds have closed less than this part of its gap.
_STALLED_ROUNDS = 6
_STALLED_GAIN = 0.03
# A range of radii is halved while it accounts for this part of its gap, or for the next if its ascent stalls.
_WIDE = 0.5
_NARROW = 0.1


@dataclass(eq=False)
class _Level:
    """A radius, and the bounds on the mean under it after each round."""

    ascent: Ascending
    means: list[float] = field(default_factory=list)

    def has_stalled(self, gap: float) -> bool:
        """`gap` is in terms of the mean."""
        recent, earlier = self.means[-_STALLED_ROUNDS:], self.means[:-_STALLED_ROUNDS]
        return len(earlier) > _STALLED_ROUNDS and max(recent) - max(earlier) < _STALLED_GAIN * gap


class CentdianSearch:
    """Seeks so many sites with the least `far` × the longest trip + (1 − `far`) × the mean."""

    def __init__(self, problem: Problem, far: float, count: int, budget: WorkBudget) -> None:
        self._problem, self._far, self._count, self._budget = without_dominated(problem), far, count, budget
        self._cut = Subdivision.of(self._problem)
        self.points: Sequence[Point] = ()
        self.value, self.bound = np.inf, 0.0

    def run(self, steps: float) -> None:
        """Improve `points`, `value` and `bound` for about so many steps, or until that stalls."""
        budget = self._budget
        until = budget.steps + steps
        trial = WorkBudget(budget.clock, 0)
        trial.usual = trial.allowed = _MEDIAN_SHARE * min(steps, budget.share(1))
        median, least_mean = minimise(median_relaxation(self._problem, LinearLoss()), self._count, trial)
        budget.spend(trial.steps)
        budget.trees += trial.trees
        longest = self._offer(median)
        self.bound = least_mean
        if longest > least_mean:
            edges = np.flatnonzero(self._problem.open_edges | (self._problem.edge_weight > 0))
            room = max(_FEW_NODES, self._problem.graph.nodes // 4)
            self._cut = no_longer_than(self._cut, edges, _LONGEST_EDGE * longest, room)
            with suppress(OutOfTimeError):
                self._branch(
                    LimitedMedian(self._cut.problem, self._count, self._far, longest, budget),
                    least_mean,
                    longest,
                    until,
                )

    def _branch(self, median: LimitedMedian, least_mean: float, longest: float, until: float) -> None:
        far, budget = self._far, self._budget
        levels = [_Level(median.begin(longest, self._nodes_near(self.points)))]
        while not budget.spent and budget.steps < until:
            # No longest trip is under the mean, and a bound on the mean holds for every smaller radius too.
            radii = np.array([least_mean, *(level.ascent.radius for level in levels)])
            means = [max([least_mean, *level.means]) for level in levels]
            bounds = far * radii + (1 - far) * np.maximum.accumulate([least_mean, *means[::-1]])[::-1]
            weakest = int(bounds.argmin())
            self.bound = min(float(bounds[weakest]), self.value)
            budget.note(self.value, self.bound)
            gap = self.value - self.bound
            if weakest == len(levels) or gap <= 0:
                return
            level, width = levels[weakest], far * (radii[weakest + 1] - radii[weakest])
            has_stalled = level.has_stalled(gap / (1 - far))
            if level.means and width > (_NARROW if has_stalled else _WIDE) * gap:
                ascent = replace(level.ascent, radius=float(radii[weakest : weakest + 2].mean()))
                level = _Level(ascent)
                insort(levels, level, key=lambda each: each.ascent.radius)
            elif has_stalled:
                return
            trips = median.trips(level.ascent.pool)
            if len(level.means) > 1:
                self._round(median, level.ascent, trips)
            level.means.append(median.ascend(level.ascent, trips))

    def _nodes_near(self, points: Sequence[Point]) -> Ints:
        graph = self._problem.graph
        ends = np.array([[graph.u[edge], graph.v[edge]] for edge, _ in points])
        is_second = [2 * offset > graph.length[edge] for edge, offset in points]
        nodes = np.unique(ends[np.arange(len(ends)), np.array(is_second, np.int64)])
        is_open = self._problem.open_nodes
        return np.asarray(nodes[is_open[nodes]] if is_open[nodes].any() else np.flatnonzero(is_open)[:1])

    def _round(self, median: LimitedMedian, ascent: Ascending, trips: Floats) -> None:
        """Choose among the pool: for the mean within the radius, and then by swaps for the value itself."""
        start = np.argsort(-ascent.usage, kind="stable")[: self._count]
        chosen = descend(median.pool_matrix(ascent, trips), np.arange(len(trips)), start, self._budget)
        weight = median.table.weight
        trips = np.minimum(np.hstack([trips, median.witness_trips(ascent.pool)]), median.existing_trips())
        value, has_improved = np.inf, True
        while has_improved and not self._budget.spent:
            has_improved = False
            for slot in range(len(chosen)):
                after = np.minimum(trips, trips[np.delete(chosen, slot)].min(axis=0, initial=np.inf))
                values = self._far * after.max(axis=1) + (1 - self._far) * (after[:, : len(weight)] @ weight)
                self._budget.spend(3 * after.size)
                if values.min() < value:
                    has_improved |= values.argmin() != chosen[slot]
                    chosen[slot], value = values.argmin(), values.min()
        if value < self.value + median.table.error:
            self._offer(list(map(self._cut.whole_point, median.points(ascent.pool[np.unique(chosen)]))))

    def _offer(self, points: Sequence[Point]) -> float:
        """Measure some sites, and keep them if they are the best so far. Returns their longest trip."""
        trips = trips_to(self._problem, points)
        self._budget.count_plain_trees(1, self._problem.graph.nodes)
        if (value := self._far * trips.max + (1 - self._far) * trips.mean) < self.value:
            self.points, self.value = points, value
        return trips.max
