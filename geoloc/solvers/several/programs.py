"""Integer programs, solved by HiGHS within the effort allowed."""

from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.several.effort import Effort


class Program(NamedTuple):
    """Minimise cost · x, with lower ≤ matrix · x ≤ upper and 0 ≤ x ≤ most."""

    cost: Floats
    matrix: Any
    lower: Floats
    upper: Floats
    most: Floats
    integers: int = 0
    """How many of the variables, from the first on, are whole numbers."""


class Answer(NamedTuple):
    """The best values found, if any, and a bound on the cost: infinite if there is no solution."""

    values: Floats | None
    bound: float

    def chosen(self, columns: int) -> Ints | None:
        """Which of the first variables are 1."""
        return None if self.values is None else np.flatnonzero(self.values[:columns] > 0.5)


def run(program: Program, effort: Effort, steps: float = np.inf, **options: float) -> Answer:
    """Solve a program, or stop after about so many steps. `options` go to HiGHS."""
    import highspy

    highs = _load(program)
    settings = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": effort.clock.remaining}
    for name, value in (settings | options).items():
        highs.setOptionValue(name, value)
    until = effort.steps + steps
    # HiGHS looks up about once for each linear program that it solves, at points that always recur.
    between_looks = 300_000 + 150 * program.matrix.nnz

    def watch(event: Any) -> None:
        # Python handles Ctrl-C only while it runs, so this call is also what lets the clock hear it.
        effort.spend(between_looks)
        if effort.spent or effort.steps > until:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(watch)
    highs.run()
    effort.spend(1_000_000 + 300 * program.matrix.nnz)
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    kinds = highspy.HighsModelStatus
    if status == kinds.kInfeasible:
        return Answer(None, np.inf)
    sound = status in (kinds.kOptimal, kinds.kInterrupt, kinds.kTimeLimit, kinds.kSolutionLimit)
    values = np.array(solution.col_value) if sound and solution.value_valid else None
    return Answer(values, info.mip_dual_bound if sound and info.valid else -np.inf)


def _load(program: Program) -> Any:
    import highspy

    highs = highspy.Highs()
    highs.silent()
    matrix, size = program.matrix.tocsr(), len(program.cost)
    highs.addVars(size, np.zeros(size), program.most)
    highs.changeColsCost(size, np.arange(size, dtype=np.int32), program.cost)
    whole = np.arange(program.integers, dtype=np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    rows = (matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float))
    highs.addRows(matrix.shape[0], program.lower, program.upper, matrix.nnz, *rows)
    return highs
