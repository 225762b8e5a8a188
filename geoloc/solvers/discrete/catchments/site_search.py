"""A best-first search for the sites and the enlargements, with clients split and contiguity left out.

A choice is judged by a transportation problem. Its duals give a Benders cut: a linear bound on every other
choice. So of the many choices within two moves, few need be judged. Side rows count at fixed prices, and only
the tightest scenario's loads count, which makes this a heuristic.
"""

import heapq

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.catchments.formulation import Prices, packed
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem, SiteChoice
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.transport import share_out
from geoloc.solvers.work_budget import WorkBudget

# So many of the most promising moves are also tried in pairs.
_PAIRED_MOVES = 400
_MOST_CUTS = 300
# Choices are of interest if they are within this share of the best.
_NEAR_BEST = 0.01


class SiteSearch:
    """An option is a column at one size: as it is, or with one enlargement. The last option is no site."""

    def __init__(self, problem: CatchmentProblem, prices: Prices, budget: WorkBudget) -> None:
        self._problem, self._budget = problem, budget
        limits, offers = problem.limits, problem.enlargements
        room = problem.greatest_capacity.clip(max=problem.load.sum()).sum(axis=1)
        scenario = int((room / problem.load.sum(axis=1)).argmin())
        self._load, self._cost = problem.load[scenario], prices.cost
        self._column = np.concatenate([np.arange(len(limits.cost)), offers.column, [-1]])
        held = problem.capacity[scenario].clip(max=self._load.sum())
        self._capacity = np.concatenate([held, held[offers.column] + offers.capacity, [0.0]])
        self._spending = np.concatenate([limits.cost, offers.cost, [0.0]])
        self._is_new = np.append(~limits.existing[self._column[:-1]], False)
        self._dearest = (
            float((self._cost / self._load.clip(min=self._load.mean())).max(where=problem.usable, initial=0))
            or 1.0
        )
        self._intercepts: list[float] = []
        self._slopes: list[Floats] = []
        self._add_cut(prices.of_clients)
        self._values: dict[tuple[int, ...], float] = {}
        self._waiting: list[tuple[float, tuple[int, ...]]] = []

    def ranked(self) -> list[SiteChoice]:
        """Every choice that has been judged, the best first."""
        return [
            self._choice(np.array(key, np.int64))
            for key in sorted(self._values, key=self._values.__getitem__)
        ]

    def offer(self, sites: SiteChoice) -> None:
        """Begin from one more choice."""
        plain = np.setdiff1d(sites.columns, self._problem.enlargements.column[sites.built])
        self._judge(np.append(plain, len(self._cost) + sites.built))

    def run(self, until: float) -> None:
        """Look around the best choice that has not been looked around, and so on. Later runs go on."""
        budget = self._budget
        while self._waiting and budget.steps < until and not budget.clock.expired:
            value, key = self._waiting[0]
            options = np.array(key, np.int64)
            leaving, joining, bounds = self._neighbours(options)
            while len(bounds) and self._waiting[0][1] == key:
                best = int(bounds.argmin())
                if bounds[best] > value * (1 + _NEAR_BEST):
                    break
                if budget.steps > until or budget.clock.expired:
                    return
                bounds[best] = np.inf
                trial = np.append(np.setdiff1d(options, leaving[:, best]), joining[:, best])
                if self._judge(trial[self._column[trial] >= 0]):
                    slopes = self._slopes[-1]
                    change = slopes[joining].sum(axis=0) - slopes[leaving].sum(axis=0)
                    bounds = np.maximum(bounds, self._intercepts[-1] + slopes[options].sum() + change)
                budget.spend(50_000 + 10 * len(bounds))
            if self._waiting[0][1] == key:
                heapq.heappop(self._waiting)

    def _choice(self, options: Ints) -> SiteChoice:
        built = options[options >= len(self._cost)] - len(self._cost)
        return SiteChoice(np.sort(self._column[options]), np.sort(built))

    def _judge(self, options: Ints) -> bool:
        """Find a choice's value and its cut, unless it is known or not allowed."""
        key = tuple(sorted(options.tolist()))
        if key in self._values or not self._problem.allows(self._choice(options)):
            return False
        columns, load = self._column[options], self._load
        cost, capacity = self._cost[columns], self._capacity[options]
        least = np.minimum(self._problem.min_load[columns], capacity)
        # The places up to a site's least load are a site of their own, which pays its clients to come.
        bonus = len(options) * self._dearest * least.any()
        unserved = 2 * len(options) * self._dearest * load.clip(min=load.mean())
        rows = np.vstack([cost[least > 0] - bonus * load, cost, unserved])
        room = np.concatenate([least[least > 0], capacity - least, [np.inf]])
        shares, prices, steps = share_out(rows, load, room, self._budget.clock)
        self._budget.spend(300_000 + 2 * steps)
        value = float(rows[shares > 0] @ shares[shares > 0] + bonus * least.sum())
        self._add_cut((rows + np.outer(prices, load)).min(axis=0))
        self._values[key] = value
        heapq.heappush(self._waiting, (value, key))
        return True

    def _add_cut(self, multipliers: Floats) -> None:
        slopes = packed(self._cost[self._column[:-1]] - multipliers, self._load, self._capacity[:-1])
        self._budget.spend(10 * self._cost.size + 30_000 * len(slopes))
        self._intercepts.append(float(multipliers.sum()))
        self._slopes.append(np.append(slopes, 0.0))
        if len(self._slopes) > _MOST_CUTS:
            del self._intercepts[1], self._slopes[1]

    def _moves(self, options: Ints) -> tuple[Ints, Ints]:
        """The option that leaves and the one that joins, in each move that the kinds of site allow."""
        limits, column, is_new = self._problem.limits, self._column, self._is_new
        leaving, joining = (
            each.ravel() for each in np.meshgrid(np.append(options, len(column) - 1), np.arange(len(column)))
        )
        is_old = ~is_new & (column >= 0)
        replaces = ~np.isin(column[joining], column[options]) & (is_old[leaving] == is_old[joining])
        replaces &= ~np.append(limits.forced, False)[column[leaving]]
        allowed = (replaces | (column[leaving] == column[joining])) & (leaving != joining)
        return leaving[allowed], joining[allowed]

    def _neighbours(self, options: Ints) -> tuple[Ints, Ints, Floats]:
        """The two options that leave and the two that join, and a bound, for each choice that may do."""
        limits, nothing = self._problem.limits, len(self._column) - 1
        slopes = np.array(self._slopes)
        here = np.array(self._intercepts) + slopes[:, options].sum(axis=1)
        leaving, joining = self._moves(options)
        paired = np.argsort(slopes[0, joining] - slopes[0, leaving], kind="stable")[:_PAIRED_MOVES]
        first, second = (paired[each] for each in np.triu_indices(len(paired), 1))
        are_apart = (leaving[first] != leaving[second]) | (leaving[first] == nothing)
        are_apart &= (joining[first] != joining[second]) | (joining[first] == nothing)
        first, second = first[are_apart], second[are_apart]
        leaving, joining = (
            np.hstack([[each, np.full(len(each), nothing)], [each[first], each[second]]])
            for each in (leaving, joining)
        )

        def total(values: Floats) -> Floats:
            return np.asarray(
                values[options].sum() + values[joining].sum(axis=0) - values[leaving].sum(axis=0)
            )

        count, held = total(1.0 * self._is_new), self._capacity[options].sum()
        fits = (count >= limits.least) & (count <= limits.most)
        fits &= total(self._spending) <= limits.budget * ROUNDING
        fits &= total(self._capacity) * ROUNDING >= min(held, self._load.sum())
        leaving, joining = leaving[:, fits], joining[:, fits]
        self._budget.spend(1_000_000 + 100 * len(fits))
        bounds = np.full(leaving.shape[1], -np.inf)
        limit = self._values[tuple(options.tolist())] * (1 + _NEAR_BEST)
        for cut in np.argsort(-here, kind="stable").tolist():
            change = slopes[cut][joining].sum(axis=0) - slopes[cut][leaving].sum(axis=0)
            bounds = np.maximum(bounds, here[cut] + change)
            alive = bounds <= limit
            leaving, joining, bounds = leaving[:, alive], joining[:, alive], bounds[alive]
            self._budget.spend(30_000 + 20 * len(alive))
        return leaving, joining, bounds
