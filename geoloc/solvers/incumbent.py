"""What every search for a least value keeps: its best choice so far, and its lower bound."""

from abc import ABC, abstractmethod

import numpy as np

from geoloc.arrays import Ints
from geoloc.solvers.work_budget import WorkBudget


class Incumbent(ABC):
    """A subclass says how a choice is measured, and how near a bound must come to prove it."""

    def __init__(self, chosen: Ints, value: float, budget: WorkBudget, bound: float = -np.inf) -> None:
        self.chosen, self.value, self.bound = chosen, value, bound
        self.budget = budget

    @property
    @abstractmethod
    def cutoff(self) -> float:
        """A bound that comes up to this shows that nothing is better than `value`."""

    @property
    def proven(self) -> bool:
        """Whether the bound has come up to the cutoff."""
        return self.bound >= self.cutoff

    @property
    def over(self) -> bool:
        """Whether the search should return what it has."""
        return self.proven or self.budget.spent

    def note(self, bound: float) -> None:
        """Take a lower bound on the choices that have not been ruled out."""
        self.bound = max(self.bound, min(bound, self.cutoff))
        self._report()

    @abstractmethod
    def _report(self) -> None:
        """Show the gap that is left."""
