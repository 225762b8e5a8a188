"""The trip from every point of every street, whether or not anyone lives there."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, pair_keys
from geoloc.model.network import Site


class Stretches(NamedTuple):
    """Parts of edges, each of one kind. They are in order, and `start` and `end` are shares of the edge."""

    edge: Ints
    start: Floats
    end: Floats
    kind: Ints

    def merged(self) -> "Stretches":
        """With each run of one kind along an edge as one stretch."""
        opens = np.append(True, (np.diff(self.edge) != 0) | (np.diff(self.kind) != 0))
        return Stretches(self.edge[opens], self.start[opens], self.end[np.roll(opens, -1)], self.kind[opens])


class StreetTrips(NamedTuple):
    """Stretches that cover every edge in order. Along each, the trip runs evenly from `first` to `last`."""

    edge: Ints
    start: Floats
    end: Floats
    """Both are shares of the edge."""
    first: Floats
    last: Floats
    site: Ints
    """The position of the nearest site. Where blocks cut a stretch off, it is -1 and the trips are NaN."""

    def cut(self, edge: Ints, share: Floats) -> "StreetTrips":
        """The same trips, with further cuts at some shares of some edges."""
        inside = share < 1
        own = pair_keys(self.edge, self.start)
        keys = np.unique(np.concatenate([own, pair_keys(edge[inside], share[inside])]))
        row = np.searchsorted(own, keys, "right") - 1
        edges = self.edge[row]
        start = keys.imag
        end = np.where(np.append(np.diff(edges) == 0, False), np.roll(start, -1), 1.0)
        slope = (self.last - self.first)[row] / (self.end - self.start)[row]
        first, last = (self.first[row] + slope * (at - self.start[row]) for at in (start, end))
        return StreetTrips(edges, start, end, first, last, self.site[row])

    def cut_at(self, limits: Sequence[float]) -> "StreetTrips":
        """The same trips, cut wherever they cross one of some limits."""
        rise = (self.last - self.first)[:, None]
        above = np.array(limits, np.float64) - self.first[:, None]
        part = np.divide(above, rise, out=np.zeros_like(above), where=rise != 0)
        row, limit = np.nonzero((part > 0) & (part < 1))
        return self.cut(self.edge[row], self.start[row] + part[row, limit] * (self.end - self.start)[row])

    def bands(self, limits: Sequence[float]) -> Stretches:
        """Stretches whose kind is the number of these rising limits that their trips exceed, or -1."""
        cut = self.cut_at(limits)
        kind = np.where(np.isnan(cut.middle), -1, np.searchsorted(limits, cut.middle))
        return Stretches(cut.edge, cut.start, cut.end, kind).merged()

    def minus(self, other: "StreetTrips") -> "StreetTrips":
        """By how much these trips are longer than some others."""
        ours = self.cut(other.edge, other.start)
        theirs = other.cut(self.edge, self.start)
        return ours._replace(
            first=np.nan_to_num(ours.first - theirs.first), last=np.nan_to_num(ours.last - theirs.last)
        )

    @property
    def middle(self) -> Floats:
        """The trip from the middle of each stretch."""
        return (self.first + self.last) / 2

    @property
    def catchments(self) -> Stretches:
        """Stretches whose kind is their site."""
        return Stretches(self.edge, self.start, self.end, self.site).merged()

    def mean_by_edge(self) -> Floats:
        """The mean trip along each edge."""
        share = np.where(np.isnan(self.middle), 0.0, self.end - self.start)
        total, reached = (
            np.bincount(self.edge, each) for each in (np.nan_to_num(self.middle) * share, share)
        )
        return np.asarray(np.divide(total, reached, out=np.full(len(total), np.nan), where=reached > 0))

    def range_by_edge(self) -> tuple[Floats, Floats]:
        """The shortest and the longest trip from each edge."""
        firsts = np.flatnonzero(self.start == 0)
        return (
            np.fmin.reduceat(np.minimum(self.first, self.last), firsts),
            np.fmax.reduceat(np.maximum(self.first, self.last), firsts),
        )


class StreetMeter(ABC):
    """Measures as an answer's question does. Nothing is measured unless a map or a file asks for it."""

    @abstractmethod
    def without_links(self) -> "StreetMeter":
        """The meter of the streets as they are today."""

    @abstractmethod
    def trips(
        self, sites: Sequence[Site], nearest: int = 1, units: Sequence[int] | None = None
    ) -> StreetTrips:
        """The trips to the nearest of some sites or lines. Of two equally near, the first counts.

        With `nearest` from 2 up, they are to the second nearest of the sites' `units`, and so on.
        """
