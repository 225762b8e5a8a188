"""The incumbent of a search on a cost matrix: its best choice of columns so far, and its lower bound."""

from collections.abc import Callable

from geoloc.arrays import Ints
from geoloc.solvers.discrete.cost_matrix import CostMatrix
from geoloc.solvers.discrete.median.swaps import descend
from geoloc.solvers.incumbent import Incumbent
from geoloc.solvers.work_budget import WorkBudget


class BestChoice(Incumbent):
    """Starts from some columns and a value that is known to be reached. `cutoff_under` gives its cutoff.

    Where the matrix is the relaxation of another problem, a subclass passes choices and bounds on to that.
    """

    def __init__(
        self,
        matrix: CostMatrix,
        chosen: Ints,
        value: float,
        cutoff_under: Callable[[float], float],
        budget: WorkBudget,
    ) -> None:
        super().__init__(chosen, value, budget)
        self.matrix = matrix
        self._cutoff_under = cutoff_under

    @property
    def cutoff(self) -> float:
        return self._cutoff_under(self.value)

    @property
    def fixing_cutoff(self) -> float:
        """A column is dropped for good once the bound on the choices that hold it comes up to this."""
        return self.cutoff

    @property
    def is_worth_proving(self) -> bool:
        """Whether a proof on this matrix would be of use to the caller."""
        return True

    def offer(self, chosen: Ints, columns: Ints | None = None) -> bool:
        """Keep a choice if it is better, and say so. It is first improved by swaps with any `columns`."""
        if columns is not None:
            chosen = descend(self.matrix, columns, chosen, self.budget)
        self.budget.spend(30_000 + 5 * self.matrix.size(chosen))
        value = self.matrix.value(chosen)
        # The same choice may come again with other rounding, so it must gain half of the cutoff's margin.
        if value >= (self.value + self.cutoff) / 2:
            return False
        self.chosen, self.value = chosen, value
        return True

    def _report(self) -> None:
        matrix = self.matrix
        size = float(matrix.weight @ matrix.limit) - self.value if matrix.is_covering else self.value
        gap = (self.value - max(0.0, self.bound)) / size if size > 0 else 0.0
        self.budget.clock.report("Choosing among the candidates", gap)
