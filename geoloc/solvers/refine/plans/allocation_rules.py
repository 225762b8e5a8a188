"""What a plan asks of who goes where, beyond the capacities."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.plans.enlargements import NO_ENLARGEMENTS, Enlargements

NO_SITE = -1
"""The current site of an area that has none. Its people do not count as moved."""
GONE = -2
"""That of an area whose site is closed or cut off. Its people must move."""


@dataclass(frozen=True, eq=False)
class WholeAreas:
    """Each goes whole to one site, and the areas of a site form one piece."""

    names: tuple[str, ...]
    members: Any
    """A sparse matrix of each area's share of the people at each spot: the nodes, and then the edges."""
    borders: Ints
    current: Ints | None = None
    """The column of each one's site today."""
    max_moved: float | None = None
    """The greatest share of the population who may change site."""


@dataclass(frozen=True, eq=False)
class AllocationRules:
    """Their columns are those of the plan's constraints."""

    min_load: Floats
    enlargements: Enlargements = NO_ENLARGEMENTS
    areas: WholeAreas | None = None
    longest: float = np.inf
    """A longer trip crosses blocked streets."""

    def take(self, columns: Ints) -> "AllocationRules":
        """The same on some of the columns. Any site with an enlargement is among them."""
        areas = self.areas
        if areas is not None and areas.current is not None:
            position = np.full(len(self.min_load), GONE)
            position[columns] = np.arange(len(columns))
            areas = replace(
                areas, current=np.where(areas.current < 0, areas.current, position[areas.current.clip(min=0)])
            )
        return AllocationRules(self.min_load[columns], self.enlargements.take(columns), areas, self.longest)
