"""The search for the least loss: each round solves a relaxation on a cost matrix, and cuts edges finer."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from geoloc.arrays import Ints
from geoloc.graph.graph import Point
from geoloc.solvers.discrete.cost_matrix import CostMatrix
from geoloc.solvers.discrete.median.best_choice import BestChoice
from geoloc.solvers.discrete.median.lagrangian import Ascent, gains_of
from geoloc.solvers.discrete.median.search import search_median
from geoloc.solvers.discrete.median.swaps import descend, shake
from geoloc.solvers.refine.median.best_sites import BestSites
from geoloc.solvers.refine.median.column_generation import ColumnGeneration
from geoloc.solvers.refine.median.pricing import ColumnPricer
from geoloc.solvers.refine.median.quick_bounds import isolation_bound
from geoloc.solvers.refine.median.relaxation import Relaxation
from geoloc.solvers.sites import first_sites
from geoloc.solvers.tolerances import CLOSED_GAP
from geoloc.solvers.work_budget import OutOfTimeError, WorkBudget

MATRIX_ENTRIES = 12_000_000
"""About the most entries in a cost matrix, at 12 bytes each."""

_SHAKES = 8


def minimise(
    relaxation: Relaxation, count: int, budget: WorkBudget, start: Sequence[Point] = (), enough: float = 0.0
) -> tuple[list[Point], float]:
    """At most `count` sites, and a bound on the loss of any. A loss under `enough` ends the search."""
    relaxation.cut, sites = relaxation.cut.with_nodes_at(first_sites(relaxation.cut.whole, count, start))
    best = BestSites(relaxation, count, budget, sites, enough)
    rounds = _Refinement(best)
    most_nodes = 4 * relaxation.cut.whole.graph.nodes + 50_000
    going = True
    best.note(isolation_bound(relaxation.cut.whole, relaxation.loss, count))
    with suppress(OutOfTimeError):
        while going and not best.over and relaxation.cut.problem.graph.nodes < most_nodes:
            going = rounds.run_round()
    exact = best.proven and relaxation.tolerance <= CLOSED_GAP
    return relaxation.cut.points(best.chosen), best.value if exact else best.bound


class _Refinement:
    def __init__(self, best: BestSites) -> None:
        self.best = best
        self.relaxation, self.count, self.budget = best.relaxation, best.count, best.budget
        self.generation = ColumnGeneration(best, MATRIX_ENTRIES)
        self.hint = best.chosen
        """Nodes at the candidates that looked best in the round before, understated or not."""

    def run_round(self) -> bool:
        """Solve one relaxation and refine it. Returns whether another round could do more."""
        best, relaxation, budget = self.best, self.relaxation, self.budget
        relaxation.pose(np.union1d(best.chosen, self.hint), best.chosen)
        budget.count_plain_trees(10, relaxation.cut.problem.graph.nodes)
        columns = ColumnPricer(relaxation, budget)
        if self.generation.is_needed(columns):
            self.generation.run_round(columns)
            self.hint = best.chosen
            return True
        matrix = columns.matrix(np.arange(len(relaxation.candidates.u)), relaxation.limit)
        self._swap(matrix)
        if best.over:
            return False
        ascent, chosen = self._choose(matrix)
        if best.over:
            return False
        gains = gains_of(matrix, relaxation.multipliers)
        alive = np.zeros(matrix.columns, np.bool_)
        alive[ascent.columns] = ascent.bounds().if_chosen < best.cutoff
        if not alive.any():
            best.note(np.inf)
        self.hint = np.unique(relaxation.candidates.u[chosen])
        return not best.over and relaxation.refine(alive, gains, chosen, budget)

    def _swap(self, matrix: CostMatrix) -> None:
        at = self.relaxation.candidates
        sites = self.best.chosen
        nodes = np.flatnonzero(at.edge < 0)
        starts = [sites] if np.array_equal(sites, self.hint) else [sites, self.hint]
        for start in starts:
            chosen = nodes[np.argsort(~np.isin(at.u[nodes], start), kind="stable")[: self.count]]
            chosen = shake(matrix, nodes, descend(matrix, nodes, chosen, self.budget), _SHAKES, self.budget)
            self.best.adopt(chosen)

    def _choose(self, matrix: CostMatrix) -> tuple[Ascent, Ints]:
        """The multipliers and the best candidates of one round's matrix."""
        relaxation = self.relaxation
        # Where every share is whole, adding the shares up is the same as taking the best of them.
        choice = _RelaxedChoice(matrix._replace(adds=matrix.adds and not matrix.is_covering), self.best)
        needed = np.flatnonzero(relaxation.candidates.needed)
        ascent = search_median(choice, self.count, needed, relaxation.multipliers)
        relaxation.multipliers = ascent.multipliers
        return ascent, choice.chosen


class _RelaxedChoice(BestChoice):
    """The best choice in one round's matrix, which passes its sites and its bounds on to the streets."""

    def __init__(self, matrix: CostMatrix, streets: BestSites) -> None:
        relaxation = streets.relaxation
        sites = relaxation.candidates.positions(streets.chosen)
        super().__init__(matrix, sites, streets.value, relaxation.cutoff, streets.budget)
        self._streets = streets

    @property
    def fixing_cutoff(self) -> float:
        """Candidates are dropped for later rounds too, so only a loss that is truly reached may drop them."""
        return self._streets.cutoff

    @property
    def over(self) -> bool:
        return super().over or self._streets.over

    @property
    def is_worth_proving(self) -> bool:
        """It is not once the matrix has understated a choice. Edges must then be cut finer first."""
        return self._streets.relaxation.proves(self.cutoff, self._streets.value)

    def offer(self, chosen: Ints, columns: Ints | None = None) -> bool:
        is_better = super().offer(chosen, columns)
        if is_better:
            self._streets.adopt(self.chosen)
        return is_better

    def _report(self) -> None:
        self._streets.note(self.bound)
