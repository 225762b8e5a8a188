"""A Lagrangian bound on the number of sites that meet some standards.

Each point gets a price. A plan's columns gain at least the price of the points that they reach, and that is
at least the price of the cheapest people who meet each standard: a fractional knapsack. So the plan has at
least as many columns as it takes of those that gain the most. Any prices give a bound.

They come from primal-dual steps on the linear relaxation (Chambolle and Pock). The sites take multiplicative
steps, which are no shorter for there being thousands of columns that are nearly alike.
"""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.standards.cover import SHORTFALL, Cover
from geoloc.solvers.discrete.subgradient import has_stalled
from geoloc.solvers.tolerances import LP_TOLERANCE
from geoloc.solvers.work_budget import WorkBudget

_ITERATIONS = 50
_MOST_ROUNDS = 40
_STALLED_ROUNDS = 4
_SITE_STEP = 0.7
_PRICE_STEP = 0.35
_PEOPLE_STEP = 0.7
# No column's amount falls below this share of the greatest, so that it can come back.
_LEAST_AMOUNT = 1e-7
# Between passes over all columns, the steps keep to those with this share of the greatest amount or gain.
_IN_USE = 1e-4
_PROMISING = 0.97


class CountBound:
    """For the new columns of a cover, with some others open. `value` is fractional, and `least` whole."""

    def __init__(self, cover: Cover, existing: Ints, budget: WorkBudget) -> None:
        given = cover.parts(existing).clip(max=1)
        self._kept = given < 1
        self._cover = replace(cover.for_points(self._kept), share=cover.share - cover.totals(given))
        self._room = 1 - given[self._kept]
        """The part of each point that is still to be reached."""
        self._budget = budget
        cover = self._cover
        self._size = cover.weight * cover.worth[cover.standard]
        self._need = (cover.share - 2 * SHORTFALL) * cover.worth
        self._levels = np.ones(len(cover.share))
        """The price of each standard's marginal people."""
        self._prices = np.ones(len(self._size))
        self._served = self._room * cover.share.clip(0, 1)[cover.standard]
        columns = cover.reach.shape[0]
        self.amounts: Floats = np.full(columns, max(1.0, self._need.clip(min=0).sum()) / columns)
        """Each column's value in the linear relaxation, nearly."""
        self.gains: Floats = np.ones(columns)
        """At the best prices. Those that decide the bound are near the greatest."""
        self.value = 0.0

    @property
    def least(self) -> float:
        """No fewer new sites meet the standards. It is infinite if no number does."""
        return float(np.ceil(self.value - LP_TOLERANCE))

    def replace_columns(self, kept: Ints, reach: object, amounts: Floats) -> None:
        """Keep some columns, and add others that stand for the same places as the rest."""
        from scipy import sparse

        added = sparse.csr_array(reach)[:, np.flatnonzero(self._kept)]
        self._cover = replace(
            self._cover, reach=sparse.vstack([self._cover.reach[kept], added], format="csr")
        )
        self.amounts = np.append(self.amounts[kept], amounts)
        self.gains = np.append(self.gains[kept], np.full(len(amounts), self.gains.max()))

    def raise_to(self, goal: float, steps: float, rounds: int = _MOST_ROUNDS) -> None:
        """Go on until `least` reaches a goal, the bound stalls, or so many steps or rounds are spent."""
        budget = self._budget
        until = budget.steps + steps
        values = [0.0]
        for _ in range(rounds):
            self._take(self._iterate())
            values.append(self.value)
            ceiling = min(goal, self.least + 1) if self.value else goal
            has_ended = self.least >= goal or has_stalled(values, _STALLED_ROUNDS, ceiling)
            if has_ended or budget.steps > until or budget.clock.expired:
                return

    def _iterate(self) -> Floats:
        """A round of steps. Returns the mean of its prices, which is smoother than any of them."""
        cover, size, standard = self._cover, self._size, self._cover.standard
        is_promising = self.gains >= _PROMISING * min(1.0, self.gains.max())
        core = np.flatnonzero((self.amounts >= _IN_USE * self.amounts.max()) | is_promising)
        reach, amounts = cover.reach[core], self.amounts[core]
        total = np.bincount(standard, size, len(self._need)).clip(min=LP_TOLERANCE)
        parts = amounts @ reach
        mean = np.zeros(len(size))
        for _ in range(_ITERATIONS):
            amounts *= np.exp(_SITE_STEP * (reach @ (size * self._prices) - 1).clip(-1, 1))
            amounts = amounts.clip(_LEAST_AMOUNT * amounts.max(), 1)
            served = (self._served + _PEOPLE_STEP * (self._levels[standard] - self._prices)).clip(
                0, self._room
            )
            ahead, before, parts = 2 * served - self._served, parts, amounts @ reach
            self._prices = (self._prices + _PRICE_STEP * (ahead - 2 * parts + before)).clip(min=0)
            lacking = self._need - np.bincount(standard, size * ahead, len(total))
            self._levels = (self._levels + _PRICE_STEP * lacking / total).clip(min=0)
            self._served = served
            mean += self._prices / _ITERATIONS
        self.amounts[core] = amounts
        self._budget.spend(_ITERATIONS * (100_000 + 3 * reach.nnz + 30 * len(size)) + 4 * cover.reach.nnz)
        return mean

    def _take(self, prices: Floats) -> None:
        """Note the bound that some prices give."""
        self.gains = self._cover.reach @ (self._size * prices)
        wanted = self._cheapest(prices)
        if wanted <= 0:
            return
        best = np.append(0.0, np.cumsum(-np.sort(-self.gains[self.gains > 0])))
        is_enough = best[-1] >= wanted * (1 - LP_TOLERANCE)
        self.value = max(
            self.value, float(np.interp(wanted, best, np.arange(len(best)))) if is_enough else np.inf
        )

    def _cheapest(self, prices: Floats) -> float:
        """The least price of enough people for every standard."""
        order = np.lexsort((prices, self._cover.standard))
        standard, size = self._cover.standard[order], (self._size * self._room)[order]
        totals = np.bincount(standard, size, len(self._need))
        before = np.cumsum(size) - size - (np.cumsum(totals) - totals)[standard]
        return float(prices[order] @ (self._need[standard] - before).clip(0, size))
