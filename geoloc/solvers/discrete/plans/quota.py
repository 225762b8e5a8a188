"""A limit on a second sum, such as the share that a plan with shorter trips may leave uncovered."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.constraint import Constraint, Rows, Variables
from geoloc.solvers.discrete.plans.formulation import client_block
from geoloc.solvers.discrete.plans.local_search import exchange_savings
from geoloc.solvers.discrete.plans.min_sum import MinSum
from geoloc.solvers.discrete.programs import SCALED_VALUE
from geoloc.solvers.work_budget import WorkBudget

_MOST_ENTRIES = 2_000


@dataclass(frozen=True, eq=False)
class Quota(Constraint):
    """The value of another problem on the same columns, with its own allocation, is at most `most`."""

    problem: MinSum
    most: float
    budget: WorkBudget

    @property
    def words(self) -> str:
        return "the share to be covered"

    @property
    def most_entries(self) -> float:
        return _MOST_ENTRIES

    def take(self, columns: Ints) -> "Quota":
        return replace(self, problem=self.problem.take(columns))

    def rows(self, variables: Variables) -> list[Rows]:
        block = client_block(self.problem, variables)
        entries = (block.cost * SCALED_VALUE, np.zeros(len(block.cost), np.int64), block.variables)
        return [*block.rows, Rows(variables.matrix(1, entries), upper=self.most * SCALED_VALUE)]

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        return max(0.0, self.problem.evaluate(chosen, self.budget).value - self.most)

    def excess_after(self, chosen: Ints) -> Floats:
        held = self.problem.evaluate(chosen, self.budget)
        return (held.value - exchange_savings(self.problem, held, self.budget) - self.most).clip(min=0)
