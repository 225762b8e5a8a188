"""When to stop: by the clock if it has a limit, and otherwise by counting work, so that answers repeat."""

import math
import time

from geoloc.progress import Clock, report_best
from geoloc.solvers.tolerances import TINY

# Work is counted in steps, each about the reading of one number from a cost matrix.
_LEAST_STEPS = 2e9
_STEPS_PER_EDGE = 2e7
_MOST_STEPS = 6e10
_STEPS_PER_SECOND = 1e9
_SMALL_GAP = 1e-3


class OutOfTimeError(Exception):
    """The clock ran out during work that is of no use unfinished."""


class EarlierClock(Clock):
    """Runs out some seconds before another clock, to leave time for measuring and naming the answer."""

    def __init__(self, clock: Clock, seconds: float) -> None:
        super().__init__()
        self._clock = clock
        self._seconds = min(seconds, clock.remaining / 2)

    @property
    def remaining(self) -> float:
        return max(0.0, self._clock.remaining - self._seconds)


class CountedClock(Clock):
    """Runs out with another clock, but shows no limit until then, so that a search counts its work."""

    def __init__(self, clock: Clock) -> None:
        super().__init__()
        self._clock = clock

    @property
    def interrupted(self) -> bool:
        return self._clock.interrupted

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._clock.interrupted = value

    @property
    def remaining(self) -> float:
        return 0.0 if self._clock.expired else math.inf


class WorkBudget:
    """Counts a search's work, and says when it must end."""

    def __init__(self, clock: Clock, edges: int) -> None:
        self.clock = clock
        self.usual = min(_MOST_STEPS, _LEAST_STEPS + _STEPS_PER_EDGE * edges)
        """The steps allowed where there is no time limit."""
        self.allowed = self.usual if math.isinf(clock.remaining) else math.inf
        self._start = time.monotonic()
        self.steps = 0.0
        self.trees = 0
        self.edges = 0
        self.is_whole = False
        """Whether the values and bounds that are noted for the streets are those of the whole question."""

    @property
    def affordable(self) -> float:
        """The steps that the time left allows, at the speed so far; infinite without a time limit."""
        seconds = time.monotonic() - self._start
        speed = (self.steps + _STEPS_PER_SECOND) / (seconds + 1)
        return self.clock.remaining * min(_STEPS_PER_SECOND, max(speed, _STEPS_PER_SECOND / 10))

    def share(self, part: float) -> float:
        """The steps in a part of the usual effort, or of what is affordable if that is less."""
        return part * min(self.usual, self.affordable)

    def part(self, part: float) -> "WorkBudget":
        """A further budget, of a part of the usual effort, for work that is worth doing however this ends."""
        own = WorkBudget(self.clock, 0)
        own.usual = own.allowed = part * self.usual
        return own

    def spend(self, steps: float) -> None:
        """Count some work."""
        self.steps += steps

    def count_plain_trees(self, trees: int, nodes: int) -> None:
        """Count trees by Dijkstra's algorithm, with the reading of them."""
        self.trees += trees
        self.spend(trees * (100_000 + 150 * nodes))

    @property
    def spent(self) -> bool:
        """Whether the search should return what it has."""
        return self.steps >= self.allowed or self.clock.expired

    def note(self, value: float, bound: float, *, on_streets: bool = False) -> None:
        """Show the gap that is left. Once it is small, only a little more is spent on closing it."""
        if on_streets and self.is_whole:
            report_best(value, bound)
        gap = abs(value - bound) / max(abs(value), abs(bound), TINY)
        if gap < _SMALL_GAP and math.isfinite(self.allowed):
            self.allowed = min(self.allowed, self.steps + max(_LEAST_STEPS, self.usual / 4))
        self.clock.report(f"{self.trees:,} trees grown", gap)
