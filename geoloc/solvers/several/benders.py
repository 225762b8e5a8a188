"""A table as a program for HiGHS, by Benders cuts, as in Duran-Mateluna, Ales and Elloumi.

At any level, a client pays at least that level less what each chosen column would save it from there. Every
such cut is true, so a program that has only some of them gives a bound.
"""

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.several.effort import Effort
from geoloc.solvers.several.programs import Program
from geoloc.solvers.several.table import Table

# HiGHS's tolerances are absolute, near 1e-7. With the value scaled to this they are far within a proof.
_SCALED_VALUE = 1e6

Levels = list[Floats]
"""Rounds of cuts: a level for each client, or minus infinity for no cut."""


class Master:
    """The variables are the columns, and then what each client pays above the least that it could."""

    def __init__(self, table: Table, count: int, value: float, levels: Levels, effort: Effort) -> None:
        self._table, self._effort = table, effort
        self._scale = _SCALED_VALUE / (1.0 if table.adds else value)
        self._least = 0 * table.limit if table.adds else table.paid(np.arange(table.columns))
        self._base = float((table.weight * self._least).sum())
        is_column = np.arange(table.columns + len(table.weight)) < table.columns
        self._program = Program(np.where(is_column, 0.0, 1.0), np.where(is_column, 1.0, np.inf), effort)
        self._program.add_rows(sparse.csr_array(1.0 * is_column[None]), upper=count)
        self._levels: Levels = []
        for level in levels:
            self._cut(level)

    def _cut(self, level: Floats) -> None:
        table = self._table
        level = np.where(level > self._least, np.minimum(level, table.limit), -np.inf)
        self._levels.append(level)
        part, weight = table.part(np.arange(table.columns), level), table.weight * self._scale
        saved = weight[part.client] * (level[part.client] - part.cost)
        columns = sparse.csc_array((saved, part.client, part.first), shape=(len(weight), table.columns))
        rows = np.flatnonzero(np.isfinite(level))
        matrix = sparse.hstack([columns, sparse.eye_array(len(weight))], format="csr")[rows]
        self._program.add_rows(matrix, lower=weight[rows] * (level - self._least)[rows])
        self._effort.spend(1_000_000 + 2 * len(table.cost) + 100 * len(saved))

    def _broken(self, values: Floats) -> Floats:
        """The cuts that a solution breaks the most: at the cost where a client has one column in all."""
        table = self._table
        if table.adds:
            return np.full(len(table.weight), -np.inf)
        used = np.flatnonzero(values[: table.columns] > 1e-9)
        part = table.part(used)
        order = np.lexsort((part.cost, part.client))
        client, cost = part.client[order], part.cost[order]
        share = np.repeat(values[used], np.diff(part.first))[order]
        totals = np.bincount(client, share, len(table.weight))
        served = np.cumsum(share) - (np.cumsum(totals) - totals)[client] >= 1 - 1e-7
        level = table.limit.copy()
        np.minimum.at(level, client[served], cost[served])
        due = level - np.bincount(client, share * (level[client] - cost).clip(min=0), len(level))
        self._effort.spend(200 * len(cost))
        short = table.weight * self._scale * (due - self._least) - values[table.columns :]
        return np.where(short > 1e-6, level, -np.inf)

    def relax(self, until: float) -> tuple[Floats, Floats, Levels] | None:
        """The relaxation's prices, use of each column, and useful cuts; None if the steps reach `until`."""
        while (values := self._program.relax(until).values) is not None:
            broken = self._broken(values)
            if np.isinf(broken).all():
                usage = values[: self._table.columns]
                prices, binding = self._prices()
                return prices, usage, binding + self._nearest(np.flatnonzero(usage > 1e-6))
            if self._effort.steps > until:
                break
            self._cut(broken)
        return None

    def _prices(self) -> tuple[Floats, Levels]:
        """Each client's levels, averaged by their duals, and the cuts that bind."""
        duals, prices, binding = self._program.duals[1:], self._least.copy(), []
        for level in self._levels:
            rows, dual = np.flatnonzero(np.isfinite(level)), np.zeros(len(level))
            dual[rows], duals = duals[: len(rows)].clip(0, 1), duals[len(rows) :]
            prices[rows] += dual[rows] * (level - self._least)[rows]
            binding.append(level if self._table.adds else np.where(dual > 0, level, -np.inf))
        return np.minimum(prices, self._table.limit), binding

    def _nearest(self, used: Ints) -> Levels:
        """Cuts at each client's cheapest two of some columns, which whole answers are likely to need."""
        if self._table.adds:
            return []
        part, cheapest, second = self._table.part(used), self._table.paid(used), self._table.limit.copy()
        dearer = part.cost > cheapest[part.client]
        np.minimum.at(second, part.client[dearer], part.cost[dearer])
        return [cheapest, second]

    def solve(self, cutoff: float, until: float) -> tuple[Ints | None, float, Floats]:
        """The best whole columns under the cuts so far, if any; a bound; and the cuts that they break."""
        scaled = (cutoff - self._base) * self._scale
        values, bound = self._program.solve(self._table.columns, until, scaled)
        bound = cutoff if bound >= scaled else self._base + bound / self._scale
        if values is None:
            return None, bound, np.empty(0)
        return np.flatnonzero(values[: self._table.columns] > 0.5), bound, self._broken(values)
