"""The best choice for all the scenarios so far, and the local search that improves it."""

from collections.abc import Callable, Sequence

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.scenarios.stack import Stack, after_moves
from geoloc.solvers.incumbent import Incumbent
from geoloc.solvers.tolerances import CLOSED_GAP, LEAST_GAIN, SUM_ERROR
from geoloc.solvers.trips import Trips
from geoloc.solvers.work_budget import WorkBudget

Measure = Callable[[Ints], Sequence[Trips] | None]
"""Gives each scenario's true trips to some columns, or None if they cannot serve some scenario."""

# The steps of measuring one scenario: for each client, and beside those. Capacities take far more.
_STEPS_PER_CLIENT, _STEPS_TO_MEASURE, _STEPS_TO_SHARE = 500, 200_000, 2_000_000
# Where the table only bounds a choice's value, so many of the moves that look best are measured.
_MOVES_MEASURED = 8


class BestForAll(Incumbent):
    """It seeks a value under `ceiling`. With `settles`, the first such choice is enough."""

    def __init__(
        self,
        stack: Stack,
        measure: Measure,
        budget: WorkBudget,
        ceiling: float = np.inf,
        settles: bool = False,
    ) -> None:
        super().__init__(np.empty(0, np.int64), np.inf, budget, bound=0.0)
        self.stack = stack
        self._measure, self._ceiling, self._settles = measure, ceiling, settles
        self._values: dict[bytes, float] = {}
        self.seen: list[Floats] = []
        """The sums in the table of each choice that was offered."""
        self.alive = np.ones(len(stack.trips), np.bool_)
        """The columns that a better choice may hold."""

    @property
    def found(self) -> bool:
        """Whether it has a choice under the ceiling."""
        return self.value < self._ceiling

    @property
    def cutoff(self) -> float:
        return min(self._ceiling, self.value * (1 - CLOSED_GAP))

    @property
    def over(self) -> bool:
        return super().over or (self._settles and self.found)

    def _report(self) -> None:
        if self.found and not self._settles:
            self.budget.clock.report("Choosing for all the scenarios", 1 - self.bound / (self.value or 1.0))

    def value_of(self, chosen: Ints) -> float:
        """A choice's true value, which is infinite if it is not allowed."""
        stack = self.stack
        if (key := np.sort(chosen).tobytes()) in self._values:
            return self._values[key]
        self.seen.append(sums := stack.sums_at(chosen))
        value = float(sums.max())
        serves = stack.loss.maximised or np.isfinite(stack.trips[chosen].min(axis=0)).all()
        if not (serves and stack.constraints.allows(chosen)) or stack.constraints.excess(chosen):
            value = np.inf
        elif stack.capacitated or not stack.exact:
            each = _STEPS_TO_SHARE if stack.capacitated else _STEPS_TO_MEASURE
            self.budget.spend(len(stack.people) * (each + _STEPS_PER_CLIENT * stack.trips.shape[1]))
            trips = self._measure(chosen)
            value = np.inf if trips is None else float(stack.sums_of(trips).max())
        self._values[key] = value
        return value

    def offer(self, chosen: Ints) -> None:
        """Keep a choice if it is better."""
        if len(chosen) and (value := self.value_of(chosen)) < self.value:
            self.chosen, self.value = np.sort(chosen), value

    def _after_moves(self, chosen: Ints) -> Floats:
        stack = self.stack
        self.budget.spend(200_000 + 4 * stack.costs.size * (1 + len(stack.offsets) * bool(stack.far)))
        sums = stack.offsets + (1 - stack.far) * after_moves(stack.costs, stack.shares, chosen)
        if stack.far:
            sums += stack.far * after_moves(stack.costs, stack.shares, chosen, stack.members)
        return sums

    def descend(self, chosen: Ints | None, multipliers: Floats | None = None) -> Ints | None:
        """Offer what the best moves in the table make of a choice, for its value or for a weighted sum."""
        if chosen is None or not len(chosen):
            return None
        limits = self.stack.constraints

        def merit(sums: Floats) -> Floats:
            # Where several sums are the greatest, a move that lowers only one of them is a gain too.
            return np.asarray(
                sums.max(axis=-1) + 1e-3 * sums.mean(axis=-1) if multipliers is None else sums @ multipliers
            )

        self.offer(chosen)
        while not (self.budget.clock.expired and self.found) and not (self._settles and self.found):
            allowed = limits.moves(chosen)
            excess = np.where(allowed, limits.excess_after(chosen), np.inf)
            merits = np.where(allowed & (excess <= excess.min()), merit(self._after_moves(chosen)), np.inf)
            held = limits.excess(chosen), float(merit(self.stack.sums_at(chosen))) * (1 - LEAST_GAIN)
            moved = _moved(chosen, int(merits.argmin()), merits.shape[1])
            if not allowed.any() or (limits.excess(moved), merits.min()) >= held:
                break
            chosen = moved
        self.offer(chosen)
        return chosen

    def improve(self) -> None:
        """Where the table only bounds a value, measure the moves from the best choice that look best."""
        stack = self.stack
        while len(self.chosen) and not self.over and (stack.capacitated or not stack.exact):
            held = self.chosen
            values = np.where(stack.constraints.moves(held), self._after_moves(held).max(axis=-1), np.inf)
            for move in np.argsort(values, axis=None, kind="stable")[:_MOVES_MEASURED].tolist():
                if values.flat[move] < self.cutoff and not self.over:
                    self.offer(_moved(held, move, values.shape[1]))
            if self.chosen is held:
                return

    def shorten_trips(self, most: float) -> None:
        """Of the choices whose value is at most so much, move to one with a shorter mean trip."""
        stack = self.stack
        made = np.isfinite(stack.trips)
        trips = np.where(made, stack.trips, 2 * stack.trips.max(where=made, initial=1.0))
        everyone = stack.shares.sum(axis=0, keepdims=True)
        most *= 1 + SUM_ERROR
        while not self.budget.clock.expired:
            held = self.chosen
            means = after_moves(trips, everyone, held)[..., 0]
            keeps = stack.constraints.moves(held) & (self._after_moves(held).max(axis=-1) <= most)
            keeps[-1] = False
            keeps &= stack.constraints.excess_after(held) == 0
            keeps &= means < float(everyone[0] @ trips[held].min(axis=0)) * (1 - LEAST_GAIN)
            moves = np.flatnonzero(keeps)
            trials = (
                _moved(held, move, keeps.shape[1])
                for move in moves[np.argsort(means.flat[moves], kind="stable")][:_MOVES_MEASURED].tolist()
            )
            if (better := next((trial for trial in trials if self.value_of(trial) <= most), None)) is None:
                return
            self.chosen, self.value = np.sort(better), self.value_of(better)


def _moved(chosen: Ints, move: int, columns: int) -> Ints:
    """A choice after one of `Constraints.moves`, by its flat position."""
    position, column = divmod(move, columns)
    return np.append(np.delete(chosen, position) if position < len(chosen) else chosen, column)
