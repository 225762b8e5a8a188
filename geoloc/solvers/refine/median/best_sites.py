"""The best sites of a search so far, and its bound."""

import numpy as np

from geoloc.arrays import Ints
from geoloc.solvers.incumbent import Incumbent
from geoloc.solvers.refine.median.relaxation import Relaxation
from geoloc.solvers.trips import trips_to
from geoloc.solvers.work_budget import WorkBudget


class BestSites(Incumbent):
    """What the rounds of one search share: nodes of the relaxation's subdivision, and their loss."""

    def __init__(
        self, relaxation: Relaxation, count: int, budget: WorkBudget, sites: Ints, enough: float
    ) -> None:
        super().__init__(sites, np.inf, budget, bound=0.0)
        self.relaxation, self.count = relaxation, count
        self._enough = enough
        self._measured: set[bytes] = set()
        self.offer(sites)

    @property
    def cutoff(self) -> float:
        return self.relaxation.cutoff(self.value)

    @property
    def proven(self) -> bool:
        return self.relaxation.proves(self.bound, self.value)

    @property
    def over(self) -> bool:
        return super().over or self.value < self._enough

    def offer(self, sites: Ints) -> None:
        """Measure some nodes on the whole problem, and keep them if they are the best so far."""
        cut = self.relaxation.cut
        sites = np.unique(sites)
        if sites.tobytes() in self._measured:
            return
        self._measured.add(sites.tobytes())
        loss = self.relaxation.loss.total(trips_to(cut.whole, cut.points(sites)))
        self.budget.count_plain_trees(1, cut.whole.graph.nodes)
        self.budget.spend(10_000 * len(sites))
        if loss < self.value:
            self.chosen, self.value = sites, loss

    def adopt(self, candidates: Ints) -> None:
        """Offer the nodes of some candidates."""
        self.offer(self.relaxation.candidates.u[candidates])

    def _report(self) -> None:
        value_of = self.relaxation.loss.value_of
        self.budget.note(value_of(self.value), value_of(self.bound), on_streets=True)
