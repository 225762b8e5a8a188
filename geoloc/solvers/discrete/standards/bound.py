"""A Lagrangian bound on the number of sites that meet some standards.

Each point gets a price. A plan's columns gain at least the price of the points that they reach, and that is
at least the price of the cheapest people who meet each standard: a fractional knapsack. So the plan has at
least as many columns as it takes of those that gain the most. Any prices give a bound.
The cuts of `knapsack_cuts` have prices too.

They come from primal-dual steps on the linear relaxation (Chambolle and Pock). The sites take multiplicative
steps, which are no shorter for there being thousands of columns that are nearly alike.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.standards.cover import SHORTFALL, Cover
from geoloc.solvers.discrete.standards.knapsack_cuts import Cuts, broken_cuts
from geoloc.solvers.discrete.subgradient import has_stalled
from geoloc.solvers.tolerances import LP_TOLERANCE
from geoloc.solvers.work_budget import WorkBudget

_ITERATIONS = 50
_MOST_ROUNDS = 40
_STALLED_ROUNDS = 6
_ROUNDS_PER_CUTS = 2
# After so many rounds, further cuts seldom add this much of a site.
_ROUNDS_TO_SETTLE = 12
_UNSETTLED = 0.2
_SITE_STEP = 0.7
_PRICE_STEP = 0.35
_PEOPLE_STEP = 0.7
_CUT_STEP = 1.0
# No column's amount falls below this share of the greatest, so that it can come back.
_LEAST_AMOUNT = 1e-7
# Between passes over all columns, the steps keep to those with this share of the greatest amount or gain.
_IN_USE = 1e-4
_PROMISING = 0.99
# A column that gains more than it costs has at least this share of the greatest amount, times the excess.
_REVIVED = 0.01
# Each round's prices are mixed with those before, which keep this weight.
_MEMORY = 0.5


class CountBound:
    """For the new columns of a cover, with some others open. `value` is fractional, and `least` whole."""

    def __init__(self, cover: Cover, existing: Ints, budget: WorkBudget) -> None:
        given = cover.parts(existing).clip(max=1)
        self._kept = given < 1
        self._cover = replace(
            cover.for_points(self._kept), share=cover.share - 2 * SHORTFALL - cover.totals(given)
        )
        self._room = 1 - given[self._kept]
        """The part of each point that is still to be reached."""
        self._budget = budget
        cover = self._cover
        self._size = cover.weight * cover.worth[cover.standard]
        self._need = cover.share * cover.worth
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
        self._cuts = Cuts.none(len(self._size))
        self._in_cuts = self._cuts.coefficients(cover.reach)
        self._cut_prices: Floats = np.empty(0)
        self._mean, self._cut_mean = self._prices, self._cut_prices
        self._rounds = 0
        self._random = np.random.default_rng(0)

    @property
    def least(self) -> float:
        """No fewer new sites meet the standards. It is infinite if no number does."""
        return float(np.ceil(self.value - LP_TOLERANCE))

    @property
    def is_settled(self) -> bool:
        """Whether the relaxation's own count is too low for better prices to raise `least`. It is a guess."""
        return self._rounds >= _ROUNDS_TO_SETTLE and bool(self.amounts.sum() < self.least - _UNSETTLED)

    def replace_columns(self, kept: Ints, reach: Any, amounts: Floats) -> None:
        """Keep some columns, and add others that stand for the same places as the rest."""
        added = reach[:, np.flatnonzero(self._kept)]
        self._cover = replace(
            self._cover, reach=sparse.vstack([self._cover.reach[kept], added], format="csr")
        )
        self._in_cuts = sparse.vstack([self._in_cuts[kept], self._cuts.coefficients(added)], format="csr")
        self.amounts = np.append(self.amounts[kept], amounts)
        self.gains = np.append(self.gains[kept], np.full(len(amounts), self.gains.max()))

    def raise_to(self, goal: float, steps: float, rounds: int = _MOST_ROUNDS) -> None:
        """Go on until `least` reaches a goal, the bound stalls, or so many steps or rounds are spent."""
        budget = self._budget
        until = budget.steps + steps
        values = [0.0]
        for _ in range(rounds):
            prices, cut_prices = self._iterate()
            self._mean = _MEMORY * self._mean + (1 - _MEMORY) * prices
            self._cut_mean = _MEMORY * self._cut_mean + (1 - _MEMORY) * cut_prices
            self._take(self._mean, self._cut_mean)
            self._rounds += 1
            if self._rounds % _ROUNDS_PER_CUTS == 0:
                self._renew_cuts(np.flatnonzero(cut_prices > 0))
            values.append(self.value)
            ceiling = min(goal, self.least + 1) if self.value else goal
            has_ended = self.least >= goal or self.is_settled or has_stalled(values, _STALLED_ROUNDS, ceiling)
            if has_ended or budget.steps > until or budget.clock.expired:
                return

    def _renew_cuts(self, kept: Ints) -> None:
        added = broken_cuts(self._cover, self._room, self.amounts, self._random)
        self._cuts = self._cuts.take(kept).join(added)
        self._in_cuts = sparse.hstack(
            [self._in_cuts[:, kept], added.coefficients(self._cover.reach)], format="csr"
        )
        self._cut_prices = np.append(self._cut_prices[kept], np.zeros(len(added.divisor)))
        self._cut_mean = np.append(self._cut_mean[kept], np.zeros(len(added.divisor)))
        self._budget.spend(3e6 * len(self._need) + 15 * (self._cover.reach.nnz + self._in_cuts.nnz))

    def _iterate(self) -> tuple[Floats, Floats]:
        """A round of steps. Returns the mean prices of points and of cuts, which are smoother than any."""
        cover, size, standard = self._cover, self._size, self._cover.standard
        is_promising = self.gains >= _PROMISING * min(1.0, self.gains.max())
        core = np.flatnonzero((self.amounts >= _IN_USE * self.amounts.max()) | is_promising)
        reach, amounts = cover.reach[core], self.amounts[core]
        total = np.bincount(standard, size, len(self._need)).clip(min=LP_TOLERANCE)
        parts = amounts @ reach
        in_cuts = self._in_cuts[core]
        filled = amounts @ in_cuts
        cut_step = _CUT_STEP / ((amounts * in_cuts.sum(axis=1)) @ in_cuts).clip(min=1)
        mean, cut_mean = np.zeros(len(size)), np.zeros(len(filled))
        for _ in range(_ITERATIONS):
            gains = reach @ (size * self._prices) + in_cuts @ self._cut_prices
            amounts *= np.exp(_SITE_STEP * (gains - 1).clip(-1, 1))
            amounts = amounts.clip(_LEAST_AMOUNT * amounts.max(), 1)
            served = (self._served + _PEOPLE_STEP * (self._levels[standard] - self._prices)).clip(
                0, self._room
            )
            ahead, before, parts = 2 * served - self._served, parts, amounts @ reach
            self._prices = (self._prices + _PRICE_STEP * (ahead - 2 * parts + before)).clip(min=0)
            lacking = self._need - np.bincount(standard, size * ahead, len(total))
            self._levels = (self._levels + _PRICE_STEP * lacking / total).clip(min=0)
            self._served = served
            before, filled = filled, amounts @ in_cuts
            self._cut_prices = (self._cut_prices + cut_step * (1 - 2 * filled + before)).clip(min=0)
            mean += self._prices / _ITERATIONS
            cut_mean += self._cut_prices / _ITERATIONS
        self.amounts[core] = amounts
        self._budget.spend(
            _ITERATIONS * (100_000 + 2 * (reach.nnz + in_cuts.nnz) + 30 * len(size)) + 4 * cover.reach.nnz
        )
        return mean, cut_mean

    def _take(self, prices: Floats, cut_prices: Floats) -> None:
        """Note the bound of some prices, as they are and lowered just where a column gains too much."""
        reach, in_cuts = self._cover.reach, self._in_cuts
        self.gains = gains = reach @ (self._size * prices) + in_cuts @ cut_prices
        self._note(gains, self._cheapest(prices) + cut_prices.sum())
        over = np.flatnonzero(gains > 1)
        self.amounts[over] = self.amounts[over].clip(min=_REVIVED * self.amounts.max() * (gains[over] - 1))
        prices = prices / _greatest(reach[over], gains[over])
        cut_prices = cut_prices / _greatest(in_cuts[over], gains[over])
        self._note(
            reach @ (self._size * prices) + in_cuts @ cut_prices, self._cheapest(prices) + cut_prices.sum()
        )

    def _note(self, gains: Floats, wanted: float) -> None:
        best = np.append(0.0, np.cumsum(-np.sort(-gains[gains > 0])))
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


def _greatest(rows: Any, gains: Floats) -> Floats:
    """For each point or cut, the greatest gain among some columns that have it, or else 1."""
    greatest = np.ones(rows.shape[1])
    np.maximum.at(greatest, rows.indices, gains.repeat(np.diff(rows.indptr)))
    return greatest
