"""The program on some of the pairs, and the Lagrangian bound that its duals give on all of them."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Bools, Floats
from geoloc.solvers.discrete.catchments.constraints import ROW_SCALE
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem, SiteChoice
from geoloc.solvers.discrete.plans.constraint import Pairs, Rows, Variables
from geoloc.solvers.discrete.plans.constraints import ROUNDING
from geoloc.solvers.discrete.plans.min_sum import DUST
from geoloc.solvers.discrete.plans.site_constraints import Budget
from geoloc.solvers.discrete.programs import SCALED_VALUE, Program
from geoloc.solvers.tolerances import FORMULA_ERROR
from geoloc.solvers.work_budget import WorkBudget

# An elastic program may break a row. Doing so for all the people costs so many times the dearest plan.
_ELASTIC_COST = 30.0


class Prices(NamedTuple):
    """A bound on every plan, and what a plan adds to it by what it uses."""

    bound: float
    of_sites: Floats
    """For opening each column."""
    of_pairs: Floats
    """For sending all of a client to a site. It is below 0 where the program would gain by the pair."""
    of_room: Floats
    """The worth of a unit of load at each site, by scenario. It is below 0 where a least load binds."""
    of_side_rows: Floats
    of_clients: Floats
    cost: Floats
    """The tables of costs and the side rows as one table, each at its price."""


class Formulation:
    """The variables are the sites, the enlargements, the pairs, and then any that need not be whole."""

    def __init__(self, problem: CatchmentProblem, pairs: Bools, *, elastic: bool) -> None:
        """An `elastic` program has a solution whichever sites open. It leaves contiguity out."""
        self.problem = problem
        self.choices = len(problem.min_load) + len(problem.enlargements.column)
        """The number of variables for the sites and the enlargements."""
        column, client = np.nonzero(pairs)
        self.pairs = Pairs(self.choices + np.arange(len(column)), column, client)
        self.scale = SCALED_VALUE / problem.typical
        """A cost in the program is the problem's times this."""
        self._load_scale = ROW_SCALE / problem.load.sum(axis=1)
        self._variables = Variables(np.ones(self.choices + len(column)), self.pairs)
        self._costs: list[tuple[Floats | float, object]] = []
        self._blocks = {
            "sites": self._site_rows(),
            "value": self._value_rows(),
            "clients": [self._client_rows()],
            "capacities": self._capacity_rows(),
            "least loads": self._least_load_rows(),
            "side rows": [row for each in problem.side_rows for row in each.rows(self._variables)],
        }
        if elastic:
            for name, sign in (("clients", 1.0), ("least loads", 1.0), ("side rows", -1.0)):
                self._blocks[name] = [self._with_slack(rows, sign, name) for rows in self._blocks[name]]
        self._blocks["links"] = [self._link_rows()]
        if problem.contiguity and not elastic:
            self._blocks["links"] += problem.contiguity.rows(self._variables)
            least = problem.implied_min_load
            self._blocks["links"] += problem.contiguity.enclosure_rows(
                self._variables, problem.load[0], least
            )

    def _site_rows(self) -> list[Rows]:
        limits, offers, variables = self.problem.limits, self.problem.enlargements, self._variables
        rows = replace(limits, budget=np.inf, further=()).rows(variables)
        if np.isfinite(limits.budget):
            rows += Budget(np.append(limits.cost, offers.cost), limits.budget).rows(variables)
        sites, row = np.unique(offers.column, return_inverse=True)
        built = (1.0, row, len(limits.cost) + np.arange(len(row)))
        return [
            *rows,
            Rows(variables.matrix(len(sites), built, (-1.0, np.arange(len(sites)), sites)), upper=0),
        ]

    def _value_rows(self) -> list[Rows]:
        """With several tables of costs, one more variable is at least the sum of each."""
        variable, column, client = self.pairs
        costs = self.problem.cost[:, column, client] * self.scale
        if len(costs) == 1:
            self._costs.append((costs[0], variable))
            return []
        greatest = self._variables.add(np.array([np.inf]))
        self._costs.append((1.0, greatest))
        first = np.zeros(len(variable), np.int64)
        return [
            Rows(self._variables.matrix(1, (own, first, variable), (-1.0, np.array([0]), greatest)), upper=0)
            for own in costs
        ]

    def _client_rows(self) -> Rows:
        entries = (1.0, self.pairs.client, self.pairs.variable)
        return Rows(self._variables.matrix(self.problem.load.shape[1], entries), 1.0, 1.0)

    def _capacity_rows(self) -> list[Rows]:
        """A row for each site in each scenario. That of a site with no limit is empty."""
        problem, (variable, column, client) = self.problem, self.pairs
        offers, sites = problem.enlargements, np.arange(len(problem.min_load))
        rows = []
        for load, capacity, scale in zip(problem.load, problem.capacity, self._load_scale, strict=True):
            factor = np.where(capacity < load.sum(), scale, 0.0)
            matrix = self._variables.matrix(
                len(sites),
                (factor[column] * load[client], column, variable),
                (-factor * capacity.clip(max=load.sum()), sites, sites),
                (
                    -factor[offers.column] * offers.capacity.clip(max=load.sum()),
                    offers.column,
                    len(sites) + np.arange(len(offers.column)),
                ),
            )
            rows.append(Rows(matrix, upper=0.0))
        return rows

    def _least_load_rows(self) -> list[Rows]:
        problem, (variable, column, client) = self.problem, self.pairs
        least, sites = problem.min_load, np.arange(len(problem.min_load))
        if not least.any():
            return []
        return [
            Rows(
                scale
                * self._variables.matrix(
                    len(sites), ((least[column] > 0) * load[client], column, variable), (-least, sites, sites)
                ),
                lower=0.0,
            )
            for load, scale in zip(problem.load, self._load_scale, strict=True)
        ]

    def _link_rows(self) -> Rows:
        """Nobody goes to a closed site."""
        variable, column, _ = self.pairs
        linked = np.flatnonzero(~self.problem.limits.forced[column])
        each = np.arange(len(linked))
        parts = (1.0, each, variable[linked]), (-1.0, each, column[linked])
        return Rows(self._variables.matrix(len(each), *parts), upper=0.0)

    def _with_slack(self, rows: Rows, sign: float, name: str) -> Rows:
        problem, entries = self.problem, rows.matrix.tocoo()
        each = np.arange(entries.shape[0])
        slack = self._variables.add(np.full(len(each), np.inf))
        price = _ELASTIC_COST * problem.ceiling * self.scale / ROW_SCALE
        if name == "clients":
            dearest = problem.cost.max(axis=(0, 1), where=problem.usable, initial=0.0)
            price = 2 * (price * (self._load_scale @ problem.load) + self.scale * dearest) + 1.0
        self._costs.append((price, slack))
        parts = (entries.data, entries.row, entries.col), (sign, each, slack)
        return rows._replace(matrix=self._variables.matrix(len(each), *parts))

    def program(self, budget: WorkBudget) -> Program:
        """For HiGHS."""
        cost = np.zeros(len(self._variables.most))
        for values, variables in self._costs:
            cost[variables] = values  # type: ignore[call-overload]
        program = Program(cost, self._variables.most, budget)
        for block in self._blocks.values():
            for matrix, lower, upper in block:
                matrix.eliminate_zeros()
                program.add_rows(matrix, lower, upper)
        budget.spend(3_000_000 + 3 * self.problem.cost.size)
        return program

    def sites(self, values: Floats) -> SiteChoice:
        """Those of a solution in which they are whole."""
        columns, built = np.split(values[: self.choices] > 0.5, [len(self.problem.min_load)])
        return SiteChoice(np.flatnonzero(columns), np.flatnonzero(built))

    def shares(self, values: Floats) -> Floats:
        """Those of a solution, with a row for every column."""
        shares = np.zeros(self.problem.usable.shape)
        shares[self.pairs.column, self.pairs.client] = values[self.pairs.variable]
        return np.where(shares > DUST, shares, 0.0)

    def without(self, sites: SiteChoice) -> Rows:
        """The row that rules out one choice of sites."""
        signs = np.ones((1, self.choices))
        signs[0, np.append(sites.columns, len(self.problem.min_load) + sites.built)] = -1.0
        return Rows(sparse.csr_array(signs), lower=1.0 - len(sites.columns) - len(sites.built))

    @cached_property
    def _relaxed_rows(self) -> list[tuple[str, Rows]]:
        return [(name, rows) for name, block in self._blocks.items() if name != "links" for rows in block]

    def prices(self, duals: Floats) -> Prices:
        """Every row but the links is priced. Any duals give a true bound, so rounding does no harm."""
        problem = self.problem
        priced = np.where(problem.usable, 0.0, np.inf)
        of_choices, constant, size = np.zeros(self.choices), 0.0, 0.0
        by_block: dict[str, list[Floats]] = {name: [] for name in self._blocks}
        for name, (matrix, lower, upper) in self._relaxed_rows:
            own, duals = np.split(duals, [matrix.shape[0]])
            limit = np.where(own > 0, lower, upper)
            own = np.where(np.isfinite(limit), own / self.scale, 0.0)
            terms = own * np.where(own == 0, 0.0, limit)
            constant, size = constant + terms.sum(), size + np.abs(terms).sum()
            of_choices[: matrix.shape[1]] -= (own @ matrix)[: self.choices]
            by_block[name].append(own)
        weights = -self.scale * np.ravel(by_block["value"]) if by_block["value"] else np.ones(1)
        for weight, cost in zip(weights / max(1.0, weights.sum()), problem.cost, strict=True):
            priced += weight * np.where(problem.usable, cost, 0.0)
        of_side_rows = -ROW_SCALE * np.ravel(by_block["side rows"])
        for price, row in zip(of_side_rows, problem.side_rows, strict=True):
            priced += price * row.use
        is_limited = problem.capacity < problem.load.sum(axis=1, keepdims=True)
        of_room = -np.array(by_block["capacities"]) * is_limited
        if by_block["least loads"]:
            of_room -= np.array(by_block["least loads"]) * (problem.min_load > 0)
        of_room *= self._load_scale[:, None]
        of_clients = by_block["clients"][0]
        reduced = priced + of_room.T @ problem.load - of_clients
        of_sites, of_enlargements = np.split(of_choices, [len(reduced)])
        of_sites = of_sites + packed(reduced, problem.load.sum(axis=0), problem.greatest_capacity.sum(axis=0))
        limits = problem.limits
        bound = (
            constant
            + of_sites[limits.forced].sum()
            + of_sites[limits.existing & ~limits.forced].clip(max=0).sum()
            + np.sort(of_sites[~limits.existing])[: limits.most].clip(max=0).sum()
            + of_enlargements.clip(max=0).sum()
            - FORMULA_ERROR * size
        )
        of_sites[limits.forced] = 0.0
        return Prices(float(bound), of_sites, reduced, of_room, of_side_rows, of_clients, priced)


def packed(reduced: Floats, load: Floats, capacity: Floats) -> Floats:
    """The least that each site's clients can add up to, by its continuous knapsack.

    Where that is full, its price is added to the site's row of `reduced`.
    """
    rent = np.zeros(len(reduced))
    for site in np.flatnonzero((reduced < 0) @ load > capacity * ROUNDING).tolist():
        wanted = np.flatnonzero((reduced[site] < 0) & (load > 0))
        gain = -reduced[site, wanted] / load[wanted]
        order = np.argsort(-gain)
        last = np.searchsorted(np.cumsum(load[wanted[order]]), capacity[site])
        price = gain[order[min(int(last), len(order) - 1)]]
        reduced[site] += price * load
        rent[site] = price * capacity[site] * ROUNDING
    return np.asarray(reduced.clip(max=0).sum(axis=1) - rent)
