"""The best path under any rules, by bounding every walk: on a tree, or wherever the walks are few."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.progress import Clock
from geoloc.solvers.path.placing import is_closed, place_on_walk
from geoloc.solvers.path.route import NO_NODE, Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.path.walks import Branches, Walks, WalkSums, sum_each_walk, walks_from

# With cycles, walks are listed only if there are this few, and few enough to measure on every node and edge.
_MOST_WALKS = 20_000
_MOST_MEASURED = 3_000_000
# The cells of the ends' plane that may be examined in all, with cycles and on a tree, and on any one walk.
_MOST_CELLS = 3000
_MOST_CELLS_ON_TREE = 300_000
_MOST_CELLS_ON_WALK = 2000


class EnumerationOutcome(NamedTuple):
    """The best path met, if there is one, and a bound on the cost of all others."""

    route: Route | None
    cost: float
    bound: float
    edges: int = 0

    @property
    def is_complete(self) -> bool:
        """Whether no path is better."""
        return bool(is_closed(self.bound, self.cost))


def search_walks(question: PathProblem, known: EnumerationOutcome, clock: Clock) -> EnumerationOutcome:
    """Improve on a known path. Where the walks are too many to list, it comes back as it is."""
    graph = question.problem.graph
    size = graph.nodes + len(graph.u)
    sum_walks: Callable[[Walks], WalkSums]
    if len(graph.u) == graph.nodes - 1:
        branches = Branches(question, clock)
        if not branches.complete:
            return known
        search = _WalkSearch(question, known, graph.nodes, _MOST_CELLS_ON_TREE)
        sum_walks = branches.sum_each_walk
    else:
        search = _WalkSearch(question, known, min(_MOST_WALKS, _MOST_MEASURED // size), _MOST_CELLS)
        if not search.has_room_for_all():
            return known
        sum_walks = partial(sum_each_walk, question)
    return search.run(sum_walks, clock)


class _WalkSearch:
    """Takes the first steps in the order of their best bounds, and the walks from each in the same way."""

    def __init__(self, question: PathProblem, known: EnumerationOutcome, room: int, cells: int) -> None:
        self.question, self.room = question, room
        self.cells_left = cells
        self.route, self.cost = known.route, known.cost
        self.known_bound = known.bound
        streets = question.ahead
        start = question.rules.start
        self.first_steps: Ints = streets.steps
        if start != NO_NODE:
            self.first_steps = streets.steps[streets.first[start] : streets.first[start + 1]]

    def _walks(self, first: int) -> Walks:
        return walks_from(self.question.ahead, self.question.constraints, first, self.room)

    def has_room_for_all(self) -> bool:
        """Whether the walks from all the first steps together are fewer than there is room for."""
        count = 0
        for first in self.first_steps.tolist():
            count += len(self._walks(first).step)
            if count >= self.room:
                return False
        return True

    def _is_wanted(self, walks: Walks) -> Bools:
        """The walks with the required nodes. Where a path and its reverse are the same, only one of them."""
        rules = self.question.rules
        first = walks.step[0]
        if self.question.one_way or rules.start != NO_NODE or rules.end != NO_NODE:
            return walks.has_required
        return np.asarray(walks.has_required & (walks.step ^ 1 >= first))

    def _bounds(self, walks: Walks, sum_walks: Callable[[Walks], WalkSums]) -> Floats:
        """A bound on each walk, which is infinite for one that is not wanted."""
        wanted = self._is_wanted(walks)
        if not wanted.any():
            return np.full(len(wanted), np.inf)
        length = self.question.problem.graph.length[walks.step >> 1]
        whole, highest_mean = sum_walks(walks)
        return np.where(
            wanted, self.question.goal.least_costs(whole, length.clip(min=length[0]), highest_mean), np.inf
        )

    def run(self, sum_walks: Callable[[Walks], WalkSums], clock: Clock) -> EnumerationOutcome:
        """Search until every walk is closed, or the work or the time runs out."""
        least = np.zeros(len(self.first_steps))
        for index, first in enumerate(self.first_steps.tolist()):
            if not clock.expired:
                least[index] = self._bounds(self._walks(first), sum_walks).min()
        left_open = math.inf
        done = 0
        for index in np.argsort(least, kind="stable"):
            if is_closed(least[index], self.cost) or self.cells_left <= 0 or clock.expired:
                left_open = min(left_open, least[index])
                break
            walks = self._walks(int(self.first_steps[index]))
            left_open = min(left_open, self._search(walks, self._bounds(walks, sum_walks), clock))
            done += 1
            clock.report(f"Paths from {done:,} of {len(least):,} first steps")
        return EnumerationOutcome(
            self.route, self.cost, max(self.known_bound, min(float(left_open), self.cost)), done
        )

    def _search(self, walks: Walks, bounds: Floats, clock: Clock) -> float:
        """Place the ends on each walk that may beat the best path. Returns the least bound left open."""
        left_open = math.inf
        for walk in np.argsort(bounds, kind="stable"):
            if is_closed(bounds[walk], self.cost) or self.cells_left <= 0 or clock.expired:
                return min(left_open, float(bounds[walk]))
            cells = min(self.cells_left, _MOST_CELLS_ON_WALK)
            route, self.cost, bound, used = place_on_walk(self.question, walks.steps(walk), self.cost, cells)
            self.route = route or self.route
            self.cells_left -= used
            left_open = min(left_open, max(bound, float(bounds[walk])))
        return left_open
