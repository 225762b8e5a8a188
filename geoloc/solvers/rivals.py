"""Look for a rival to a point: an open place that is no farther from anyone, and nearer to someone.

A rival lies in the ball around every home that reaches just to the point. The balls of a few witnesses
leave few places to try, and whoever a failed rival lets down most becomes a witness.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.distances.lanes import LANES
from geoloc.solvers.problem import Problem
from geoloc.solvers.survey import Survey

_TRIED_AT_ONCE = LANES // 2
_MOST_WITNESSES = 96


class Routes(NamedTuple):
    """Every home's distance from a point: by way of its edge's u, and by way of its v."""

    via_u: Floats
    via_v: Floats


class Rival(NamedTuple):
    """A point that dominates another."""

    routes: Routes
    to_u: float
    to_v: float
    lived: bool
    """Whether people live all along its edge, so that it is nearer to someone wherever it stands."""


class Rivals:
    """Tests points for efficiency. It has a survey of its own, whose kept trees it may replace at will."""

    def __init__(self, problem: Problem) -> None:
        survey = self.survey = Survey(problem)
        self._nodes = np.flatnonzero(problem.homes & (problem.cap > 0))
        self.homes = survey.row[self._nodes]
        """The rows of the homes that a new site can serve."""
        self._cap = problem.cap[self._nodes]
        self._u, self._v = survey.row[survey.places.u], survey.row[survey.places.v]
        self.noise = 1e-12 * survey.scale
        self._witnesses = np.zeros(min(_MOST_WITNESSES, survey.room), np.int64)
        self._balls = np.empty((len(self._witnesses), survey.graph.nodes))
        self._called = 0

    def find(self, routes: Routes, own: Routes, place: int) -> list[Rival]:
        """Some rivals to a point, or none if it is efficient. `own` holds the trees of its place's ends."""
        trips = self.trips(routes)
        # Someone who keeps to an existing site has nothing to lose.
        radii = np.where(trips < self._cap - self.noise, trips + self.noise, np.inf)
        if not len(trips):
            return []
        if rivals := list(self._on_place(place, own, trips, radii)):
            return rivals
        nearest = int(radii.argmin())
        trees, slots = self.survey.keep(self._nodes[nearest : nearest + 1])
        in_ball = trees[slots[0]] <= radii[nearest]
        places = np.flatnonzero(in_ball[self._u] | in_ball[self._v])
        places = self._in_all_balls(places[places != place], radii)
        while len(places):
            tried, places, let_down = places[:_TRIED_AT_ONCE], places[_TRIED_AT_ONCE:], []
            for batch in self.survey.batches(tried):
                for index, other in enumerate(batch.place.tolist()):
                    ends = Routes(
                        *(batch.trees[row[index], self.homes] for row in (batch.from_u, batch.from_v))
                    )
                    if rivals := list(self._on_place(other, ends, trips, radii)):
                        return rivals
                    let_down.append(int((np.minimum(*ends) - radii).argmax()))
            if len(places):
                self._call(np.setdiff1d(let_down, self._witnesses[: self._called]))
                places = self._in_all_balls(places, radii)
        return []

    def _call(self, witnesses: Ints) -> None:
        """New witnesses take the seats of the oldest."""
        seats = (self._called + np.arange(len(witnesses))) % len(self._witnesses)
        trees, slots = self.survey.keep(self._nodes[witnesses])
        self._witnesses[seats], self._balls[seats] = witnesses, trees[slots]
        self._called += len(witnesses)

    def _in_all_balls(self, places: Ints, radii: Floats) -> Ints:
        """The places that every witness's ball touches, those with the most to spare first."""
        balls, reach = self._balls[: self._called], radii[self._witnesses[: self._called], None]
        nearest = np.minimum(balls.take(self._u[places], axis=1), balls.take(self._v[places], axis=1))
        beyond = (nearest - reach).max(axis=0, initial=-np.inf)
        return places[np.argsort(beyond, kind="stable")[: np.count_nonzero(beyond <= 0)]]

    def _on_place(self, place: int, ends: Routes, trips: Floats, radii: Floats) -> Iterator[Rival]:
        """Each home forbids the offsets beyond its ball. Trips are concave, so only the ends left matter."""
        length, lived = float(self.survey.places.length[place]), self.survey.places.home[place] >= 0
        low, high = radii - ends.via_u, length - radii + ends.via_v
        if ((low < 0) & (high > length)).any():
            return
        forbids = np.flatnonzero((low < high) & (low < length) & (high > 0))
        forbids = forbids[np.argsort(low[forbids])]
        starts = np.maximum.accumulate(np.concatenate([[0.0], high[forbids]]))
        stops = np.append(low[forbids], length)
        free, clearly = starts <= stops, 100 * self.noise
        for offset in {*starts[free].tolist(), *stops[free].tolist()}:
            routes = Routes(ends.via_u + offset, ends.via_v + length - offset)
            among_people = bool(lived and clearly < offset < length - clearly)
            if among_people or (trips - np.minimum(*routes)).max() > clearly:
                yield Rival(routes, offset, length - offset, among_people)

    def lead(self, rival: Rival, ahead: Floats, trips: Floats) -> float:
        """How far a point can move before the rival, moving along or keeping still, stops dominating it.

        `ahead` is each home's distance in the direction of the move, which falls as the point moves. The
        distance the other way rises as fast as any of the rival's can, so it is never overtaken.
        """
        longest, (via_u, via_v) = 0.0, rival.routes
        for pace, room in ((1, rival.to_v), (0, np.inf), (-1, rival.to_u)):
            lines = [(via_u, pace), (via_v, -pace), (self._cap, 0)]
            spans = [
                (ahead - start) / (slope + 1)
                if slope >= 0
                else np.where(start <= ahead + 4 * self.noise, np.inf, 0)
                for start, slope in lines
            ]
            no_farther = min(room, np.max(spans, axis=0).min())
            nearer = np.inf if rival.lived else 0.0
            for (start, slope), span in zip(lines[:2], spans, strict=False):
                until = np.minimum(span, self._cap - start) if slope > 0 else span
                nearer = max(nearer, until[start < trips - 100 * self.noise].max(initial=0.0))
            longest = max(longest, min(no_farther, nearer))
        return float(longest)

    def trips(self, routes: Routes) -> Floats:
        """Every home's trip, with the site at a point."""
        return np.minimum(np.minimum(*routes), self._cap)
