"""Standards as solvers get them: arrays over a problem's spots, which are its nodes and then its edges."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from geoloc.arrays import Floats
from geoloc.solvers.tolerances import NEGLIGIBLE
from geoloc.solvers.trips import Trips


@dataclass(frozen=True, eq=False)
class SpotStandards:
    """A row for each standard that has people."""

    names: tuple[str, ...]
    """As an error names them."""
    radius: Floats
    """Without any start-up."""
    share: Floats
    weight: Any
    """A sparse matrix of the share of each one's population at each spot. The rest reach no site."""

    def adding(self, name: str, radius: float, share: float, weight: Floats) -> "SpotStandards":
        """The same with one more."""
        from scipy import sparse

        rows = sparse.vstack([self.weight, sparse.csr_array(weight[None])], format="csr")
        return replace(
            self,
            names=(*self.names, name),
            radius=np.append(self.radius, radius),
            share=np.append(self.share, share),
            weight=rows,
        )

    def missed(self, reached: Floats) -> list[str]:
        """The names of those that some shares fall short of, the worst first."""
        lacking = self.share - 2 * NEGLIGIBLE - reached
        return [self.names[row] for row in np.argsort(-lacking, kind="stable").tolist() if lacking[row] > 0]

    @cached_property
    def anyone(self) -> Floats:
        """A weight for each spot that has anybody of any standard. They add up to 1."""
        total = self.weight.sum(axis=0)
        return np.asarray(total / (total.sum() or 1.0))


def people_within(at_spots: Any, radii: Floats, trips: Trips, weights: Floats) -> Floats:
    """Of each row of people at the spots, those with a place within its radius.

    `weights` are those of the spots from which the trips were measured.
    """
    spot = trips.require_origins().spot
    within = np.zeros(len(radii))
    for radius in np.unique(radii).tolist():
        rows = np.flatnonzero(radii == radius)
        parts = trips.weight * trips.reached(radius) / weights[spot]
        within[rows] = at_spots[rows] @ np.bincount(spot, parts, len(weights))
    return within
