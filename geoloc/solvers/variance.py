"""The least variance of the distances (Hansen and Zheng; López de los Mozos and Mesa)."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels import kernel
from geoloc.solvers.curves import as_table, lowest, nothing_found
from geoloc.solvers.halving import halve
from geoloc.solvers.measures import moments, raise_by_slope
from geoloc.solvers.objective import Objective
from geoloc.solvers.people import People
from geoloc.solvers.profile import Batch, moment_curves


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
        at = self.survey.places.take(places)
        ends = self.floors[0][[at.u, at.v]]
        return halve(self, places, ends, lambda *points: np.sqrt(self.survey.moments_at(*points)[1]))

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
