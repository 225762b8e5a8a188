"""What each column does for each standard: the data of a partial set covering problem with several quotas."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.tolerances import NEGLIGIBLE

SHORTFALL = NEGLIGIBLE
"""A share that falls short of its standard by less than this has met it."""

_MORE = 1.5


class Lists(NamedTuple):
    """A sparse matrix as kernels read it. Row i has the entries `first[i]:first[i + 1]`."""

    first: Any
    index: Any
    part: Floats

    @classmethod
    def of(cls, matrix: Any) -> "Lists":
        """From compressed rows."""
        return cls(matrix.indptr.astype(np.int64), np.asarray(matrix.indices, np.int32), matrix.data)


@dataclass(frozen=True, eq=False)
class Cover:
    """A point is some people of one standard. The parts of it that open columns reach add up, to at most 1.

    That is exact for people at one place. For those along a street it never understates.
    """

    reach: Any
    """Compressed rows: for each column, the part of each point that is within its standard's radius."""
    standard: Ints
    weight: Floats
    """Each point's share of the population of its standard."""
    share: Floats
    """What each standard asks for."""

    def take(self, columns: Ints) -> "Cover":
        """The same on some of the columns."""
        return replace(self, reach=self.reach[columns])

    def for_points(self, kept: Bools) -> "Cover":
        """The same with only some of the points."""
        return Cover(self.reach[:, np.flatnonzero(kept)], self.standard[kept], self.weight[kept], self.share)

    def totals(self, parts: Floats) -> Floats:
        """The share that each standard reaches with so much of each point."""
        return np.bincount(self.standard, self.weight * parts.clip(max=1), len(self.share)).astype(np.float64)

    def parts(self, chosen: Ints) -> Floats:
        """What some columns reach of each point, added up."""
        return np.asarray(self.reach[chosen].sum(axis=0), np.float64)

    def missing(self, reached: Floats) -> Floats:
        """What each standard lacks."""
        return (self.share - SHORTFALL - reached).clip(min=0)

    @cached_property
    def by_standard(self) -> Any:
        """The weights as a sparse matrix, with a row for each standard."""
        points = np.arange(len(self.weight))
        return sparse.csr_array((self.weight, (self.standard, points)), shape=(len(self.share), len(points)))

    @cached_property
    def worth(self) -> Floats:
        """About how many sites the whole of each standard's people would take."""
        best = (self.reach @ self.by_standard.T).max(axis=0).toarray().ravel()
        return np.asarray(1 / np.where(best > 0, best, 1.0))

    def merged(self) -> "Cover":
        """With the points that the same columns reach as one, and without those that none does."""
        signature = self.reach.T @ np.random.default_rng(0).random((self.reach.shape[0], 2))
        keys = np.column_stack([self.standard, signature])
        _, first, merged = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        weight = np.bincount(merged.ravel(), self.weight)
        is_reached = signature[first, 0] > 0
        first = first[is_reached]
        return Cover(self.reach[:, first], self.standard[first], weight[is_reached], self.share)

    def stricter(self, missed: Floats) -> "Cover":
        """For a search whose plan truly missed some standards by so much, as parts of points overlapped.

        They ask for more. Where there is no more, a point counts only if one column reaches it all.
        """
        share = self.share + _MORE * missed
        is_full = share > self.totals(np.ones(len(self.weight)))
        reach = self.reach.copy()
        reach.data[(is_full & (missed > 0))[self.standard[reach.indices]] & (reach.data < 1)] = 0.0
        reach.eliminate_zeros()
        return replace(self, reach=reach, share=np.where(is_full, self.share, share))

    def beside(self, given: Ints) -> "Cover":
        """What is left to do beside some open columns: the points that those do not wholly reach."""
        done = self.parts(given) >= 1
        return replace(self.for_points(~done), share=self.share - self.totals(done.astype(np.float64)))
