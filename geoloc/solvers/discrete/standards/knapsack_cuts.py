"""Knapsack-cover inequalities (Carr, Fleischer, Leung and Phillips) for standards that a few sites meet.

The linear relaxation meets 80% with 0.8 of a site. But take any set of a standard's points. Even with all
the others reached, some amount of them must be, and no site counts for more than that amount. Mixed-integer
rounding then adds that sites which each give 0.7 of it count for a half.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.standards.cover import Cover
from geoloc.solvers.tolerances import LP_TOLERANCE, MARGIN

# Cuts are sought from so many sets of points, each improved so often, with the most used columns.
_STARTS = 48
_IMPROVEMENTS = 3
_MOST_COLUMNS = 200
# A standard gets so many cuts at a time, each broken by this much, unless it takes more sites than this.
_CUTS_AT_ONCE = 3
_BROKEN = 0.01
_MOST_SITES = 8.0
_DIVISORS = np.array(
    [1.0, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7, 0.65, 0.6, 0.55, 0.47, 0.44, 0.41, 0.38, 0.31, 0.28]
)


class Cuts(NamedTuple):
    """Each says that a plan's columns have coefficients that add up to 1 at least."""

    weights: Any
    """A sparse row for each: its points' weights, over the amount of them that must be reached."""
    divisor: Floats

    @classmethod
    def none(cls, points: int) -> "Cuts":
        """No cut yet."""
        return cls(sparse.csr_array((0, points)), np.empty(0))

    def take(self, which: Ints) -> "Cuts":
        """Some of them."""
        return Cuts(self.weights[which], self.divisor[which])

    def join(self, other: "Cuts") -> "Cuts":
        """These, and then some others."""
        return Cuts(
            sparse.vstack([self.weights, other.weights], format="csr"), np.append(self.divisor, other.divisor)
        )

    def coefficients(self, reach: Any) -> Any:
        """A sparse row for each of some columns."""
        matrix = (reach @ self.weights.T).tocsr()
        matrix.data = _rounded(matrix.data * (1 + MARGIN), self.divisor[matrix.indices])
        return matrix


def _rounded(parts: Floats, divisor: Floats) -> Floats:
    """The coefficients of columns that give these parts of what is needed. The function is subadditive."""
    sites = np.ceil(1 / divisor)
    last = 1 / divisor - (sites - 1)
    whole, rest = np.divmod(parts / divisor, 1.0)
    return np.asarray(((whole + (rest / last).clip(max=1)) / sites).clip(max=1))


def broken_cuts(cover: Cover, room: Floats, amounts: Floats, random: np.random.Generator) -> Cuts:
    """Cuts that some amounts of the columns break. Only the `room` of each point is still to be reached."""
    used = np.flatnonzero(amounts > LP_TOLERANCE * amounts.max())
    by_point = cover.reach[used].tocsc()
    rows, divisors = [sparse.csr_array((0, len(room)))], [np.empty(0)]
    for standard in np.flatnonzero((cover.share > 0) & (cover.share * cover.worth <= _MOST_SITES)).tolist():
        points = np.flatnonzero(cover.standard == standard)
        own = by_point[:, points].tocsr()
        weight = cover.weight[points]
        gives = amounts[used] * (own @ weight)
        columns = np.argsort(-gives, kind="stable")[: min(_MOST_COLUMNS, np.count_nonzero(gives))]
        if not len(columns):
            continue
        spare = float(weight @ room[points] - cover.share[standard])
        # The columns that are left out are allowed for by using the others more.
        usage = amounts[used][columns] * gives.sum() / gives[columns].sum()
        weights, divisor = _for_one(own[columns].toarray(), usage, weight, room[points], spare, random)
        found = sparse.csr_array(weights)
        rows.append(
            sparse.csr_array(
                (found.data, points[found.indices], found.indptr), shape=(len(divisor), len(room))
            )
        )
        divisors.append(divisor)
    return Cuts(sparse.vstack(rows, format="csr"), np.concatenate(divisors))


def _for_one(
    reach: Floats, usage: Floats, weight: Floats, room: Floats, spare: float, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The weights and the divisors of the most broken cuts, for a standard that can do without `spare`.

    The columns that count in full and the points that the others reach the least are chosen in turn.
    """
    pairs = reach[random.choice(len(usage), (2, _STARTS), p=usage / usage.sum())] > 0.5
    flips = random.random((2, _STARTS, 1)) < 0.5
    sets = (pairs[0] ^ flips[0]) & ((pairs[1] ^ flips[1]) | (random.random((_STARTS, 1)) < 0.5))
    sets[0] = True
    tried = []
    for _ in range(_IMPROVEMENTS + 1):
        needed = sets @ (weight * room) - spare
        weights = sets * weight / np.where(needed > LP_TOLERANCE, needed, LP_TOLERANCE)[:, None]
        tried.append(weights[needed > LP_TOLERANCE])
        reached = ((weights @ reach.T < 1) * usage) @ reach
        order = np.argsort(reached / room, axis=1, kind="stable")
        needed = np.cumsum((weight * room)[order], axis=1) - spare
        given = np.cumsum(np.take_along_axis(reached * weight, order, axis=1), axis=1)
        ratio = np.divide(
            given + LP_TOLERANCE, needed, out=np.full(needed.shape, np.inf), where=needed > LP_TOLERANCE
        )
        np.put_along_axis(sets, order, np.arange(len(weight)) <= ratio.argmin(axis=1)[:, None], axis=1)
    weights = np.concatenate(tried)
    parts = weights @ reach.T
    _, distinct = np.unique((parts.clip(max=1) @ usage).round(3), return_index=True)
    distinct = distinct[:_STARTS]
    totals = _rounded(parts[distinct], _DIVISORS[:, None, None]) @ usage
    best = np.argsort(totals.min(axis=0, initial=np.inf), kind="stable")[:_CUTS_AT_ONCE]
    best = best[totals.min(axis=0, initial=np.inf)[best] < 1 - _BROKEN]
    return weights[distinct[best]], _DIVISORS[totals[:, best].argmin(axis=0)]
