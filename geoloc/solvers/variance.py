"""The least variance of the distances (Hansen and Zheng; López de los Mozos and Mesa)."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels import kernel
from geoloc.solvers.curves import as_table, lowest, nothing_found
from geoloc.solvers.measures import moments, raise_by_slope
from geoloc.solvers.objective import Objective
from geoloc.solvers.people import People
from geoloc.solvers.profile import Batch, moment_curves

_FEW_PLACES = 8
_HALVINGS = 4


class Variance(Objective):
    """Its floors are on the standard deviation, which changes no faster than the site moves."""

    power = 2

    def score(self, places: Ints, offset: Floats, watched: Ints) -> None:
        at, people = self.survey.places.take(places), self.survey.people
        variance = np.empty(len(places))

        def look(sources: Ints, block: Floats, rows: Ints, floors: Floats) -> None:
            variance[sources] = moments(block, people, at.home[sources], offset[sources])[1]
            raise_by_slope(block, np.sqrt(variance[sources]), rows, floors[0])

        self.survey.look(at, offset, look, self.floors, watched)
        self.offer(places, offset, variance)

    def bounds(self, places: Ints) -> Floats:
        return self.slope_bounds(self.floors[0], places).clip(min=0) ** 2

    def sharpen(self, places: Ints, bounds: Floats) -> Floats:
        """Halve the places that are left: a tree from the middle costs far less than a search."""
        survey, at = self.survey, self.survey.places.take(places)
        if 2 * survey.graph.hierarchy.core > survey.graph.nodes:  # On a dense graph it costs more.
            return bounds
        which, start, width = np.arange(len(places)), np.zeros(len(places)), at.length
        left, right = self.floors[0, at.u], self.floors[0, at.v]
        for halvings in range(_HALVINGS + 1):
            below = ((left + right - width) / 2).clip(min=0) ** 2
            alive = below <= self.ceiling
            which, start, width, left, right = (part[alive] for part in (which, start, width, left, right))
            # Where halving rules nothing out, as on a ring, more of it would only double the work again.
            if halvings == _HALVINGS or len(which) < _FEW_PLACES or len(which) > 1.5 * len(places):
                break
            width = width / 2
            variance = survey.moments_at(places[which], start + width)[1]
            self.offer(places[which], start + width, variance)
            middle = np.sqrt(variance)
            which, start, width = np.tile(which, 2), np.concatenate([start, start + width]), np.tile(width, 2)
            left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
        sharper = np.full(len(places), np.inf)
        np.minimum.at(sharper, which, below[alive])
        return sharper

    def search(self, batch: Batch) -> Floats:
        return _search(batch, self.survey.people, self.ceiling, self.tie, self.level)


@kernel
def _search(batch: Batch, people: People, ceiling: float, tie: float, level: float) -> Floats:
    found = nothing_found()
    for index in range(len(batch.place)):
        a, b = batch.trees[batch.from_u[index]], batch.trees[batch.from_v[index]]
        _, variance = moment_curves(a, b, batch.length[index], batch.home[index], people)
        ceiling = lowest(variance, float(batch.place[index]), ceiling, tie, level, found)
    return as_table(found, ceiling)
