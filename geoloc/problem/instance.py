"""A problem for the solvers, with the way back to the caller's terms."""

from dataclasses import dataclass

import numpy as np

from geoloc.model.densities import EXACT, Misfit
from geoloc.objectives.base import Objective
from geoloc.problem.pieces import Cutting
from geoloc.solvers.problem import Problem


@dataclass(frozen=True, eq=False)
class Instance:
    """The problem's weights are shares of `people`, and its edges are the cutting's pieces."""

    problem: Problem
    cutting: Cutting
    people: float
    misfit: Misfit
    """How far the problem's steps are from the demand's density functions, in the problem's costs."""
    unlinked: Problem | None = None
    """The problem without the plan's new links, if it has any."""

    @property
    def today(self) -> Problem:
        """The problem on the streets as they are today."""
        return self.unlinked or self.problem

    def slack(self, objective: Objective, value: float, sites: int) -> float:
        """How much the steps can change the value of so many sites, old and new, or that of better ones."""
        if self.misfit == EXACT:
            return 0.0
        graph, homes = self.problem.graph, self.problem.homes
        spread = 2 * (graph.tree(np.flatnonzero(homes)[:1]).max() + graph.length.max())
        return objective.form.density_error(self.misfit, value, sites, float(spread))
