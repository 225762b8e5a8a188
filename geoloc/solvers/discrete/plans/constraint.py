"""What a constraint on a plan tells the searches, which know nothing else of it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.work_budget import WorkBudget


class Rows(NamedTuple):
    """A sparse matrix over a program's first variables, and the least and the most that its rows come to."""

    matrix: Any
    lower: Floats | float = -np.inf
    upper: Floats | float = np.inf


class Pairs(NamedTuple):
    """The variables that hold the share of a client that goes to a site."""

    variable: Ints
    column: Ints
    client: Ints


@dataclass(eq=False)
class Variables:
    """Those of a program, each from 0 up to its `most`. The first count the sites on each column."""

    most: Floats
    pairs: Pairs | None = None
    """They are always there for a constraint that `reads_shares`."""

    def add(self, most: Floats) -> Ints:
        """The positions of further variables, which cost nothing and need not be whole."""
        self.most = np.append(self.most, most)
        return np.arange(len(self.most) - len(most), len(self.most))

    def matrix(self, height: int, *parts: tuple[Floats | float, Ints, Ints]) -> Any:
        """So many sparse rows. Each part gives the values, the rows and the variables of some entries."""
        from scipy import sparse

        values = np.concatenate([np.broadcast_to(value, len(row)) for value, row, _ in parts])
        rows = np.concatenate([row for _, row, _ in parts])
        variables = np.concatenate([variable for _, _, variable in parts])
        return sparse.csr_array((values, (rows, variables)), shape=(height, len(self.most)))


class Constraint(ABC):
    """A rule on the open columns of one table, and perhaps on who goes where."""

    @property
    @abstractmethod
    def words(self) -> str:
        """Its name in an error. It completes 'No plan serves everyone under ...'."""

    @property
    def reads_shares(self) -> bool:
        """Whether it matters who goes where. A program then shares the clients out, if nothing else will."""
        return False

    @property
    def most_entries(self) -> float:
        """The size of the largest table on which its program is worth solving."""
        return np.inf

    @property
    def steps(self) -> float:
        """The work of `excess_after`, where that is more than the size of its answer."""
        return 0.0

    @abstractmethod
    def take(self, columns: Ints) -> Self:
        """The same on some of the columns."""

    def for_clients(self, kept: Bools) -> Self:
        """The same where the table keeps only some of its clients."""
        return self

    @abstractmethod
    def rows(self, variables: Variables) -> list[Rows]:
        """What it adds to an integer program."""

    def cuts(self, usage: Floats, gains: Floats) -> Rows | None:
        """Upper limits on the columns alone that a fractional choice breaks, for the Lagrangian bound.

        The `gains` rank columns that are used alike. An entry should be about 1 for a site that matters.
        """
        return None

    @abstractmethod
    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        """By how much a choice breaks it, where about 1 is wholly. The check is that this is 0.

        `shares` has a row for each chosen column. Without them it is the least that any could leave.
        """

    def excess_after(self, chosen: Ints) -> Floats | float:
        """The least excess if each column replaces each chosen one, and in a last row if it is added."""
        return 0.0

    def broken(self, chosen: Ints, shares: Floats | None = None) -> list[str]:
        """The names of its parts that a choice breaks, if it has several, with the worst first."""
        return []

    def mend(self, limits: Any, chosen: Ints, budget: WorkBudget, steps: float) -> Ints | None:
        """Where single moves cannot: a choice that the `Constraints` allow, and that breaks this one less."""
        return None

    def fewest_sites(self, existing: Bools, budget: WorkBudget, steps: float) -> float:
        """No fewer new sites keep it, beside the existing columns. It is infinite if no number does."""
        return 0.0
