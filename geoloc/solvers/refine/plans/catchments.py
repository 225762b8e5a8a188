"""A plan with areas, least loads or enlargements, at sites that stand on given nodes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.solvers.discrete.catchments.aims import ClientTable, Found, loss_for, solve_catchments
from geoloc.solvers.discrete.catchments.causes import percentage
from geoloc.solvers.discrete.catchments.constraints import Contiguity, SideRow
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem
from geoloc.solvers.discrete.catchments.search import CatchmentSearch
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.loss import LinearLoss
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.plans.allocation_rules import NO_SITE, AllocationRules
from geoloc.solvers.refine.plans.area_tables import Clients
from geoloc.solvers.refine.plans.sharing import Sharing
from geoloc.solvers.refine.subdivision import Subdivision, no_longer_than
from geoloc.solvers.site_trips import SiteTrips
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import NEGLIGIBLE
from geoloc.solvers.work_budget import WorkBudget
from geoloc.words import number

EFFORT = 300
"""The size of a network that deserves as much work as a search for catchments."""

# Without areas, the edges with people are cut to this part of the town's width, with so many cuts at most.
_SHORT_EDGE = 0.01
_MOST_CUTS = 600


class Allocated(NamedTuple):
    """A plan, with its value and a bound in the terms of its objective."""

    columns: Ints
    """The open sites: the new ones, and then the existing ones that stay."""
    built: Ints
    owners: Ints | None
    """The position in `columns` of each area's site."""
    sharing: Sharing | None
    """Who goes where, if there are no areas."""
    value: float
    bound: float


@dataclass(frozen=True, eq=False)
class CatchmentTable:
    """Some people and their trips to a site on each of some nodes, which are the table's columns."""

    cut: Subdivision
    nodes: Ints
    site_trips: Callable[[Problem], SiteTrips]
    limits: Constraints
    rules: AllocationRules
    aim: PlanObjective
    people: float
    budget: WorkBudget
    noun: str = "people"
    placed_share: float = 1.0
    standards: SpotStandards | None = None

    @property
    def is_exact(self) -> bool:
        """Whether every plan is one of the table's. It is not so where people along an edge may part."""
        return self.rules.areas is not None or not self.cut.problem.edge_weight.any()

    @cached_property
    def clients(self) -> Clients:
        """The areas, or the homes."""
        return Clients(self._finer, self.rules.areas and self.rules.areas.members)

    @cached_property
    def _finer(self) -> Subdivision:
        if self.is_exact:
            return self.cut
        lived = np.flatnonzero(self.cut.problem.edge_weight)
        return no_longer_than(self.cut, lived, _SHORT_EDGE * self.cut.whole.scale, _MOST_CUTS)

    def posed(self, *, at_best: bool = False) -> tuple[CatchmentProblem, ClientTable]:
        """The problem on the table. With `at_best` it is a relaxation."""
        rules, areas = self.rules, self.rules.areas
        trips, loss = self.site_trips(self._finer.problem), loss_for(self.aim)
        table = self.clients.table(
            trips, self.nodes, loss, self.standards, rules.longest, self.budget, at_best=at_best
        )
        problem = CatchmentProblem(
            cost=table.cost,
            load=self.people * table.share[None],
            capacity=self.limits.capacity[None],
            min_load=rules.min_load,
            limits=replace(self.limits, split=self.limits.split and areas is None, further=()),
            enlargements=rules.enlargements,
            side_rows=(*self._moves(table.share), *self._standards(table)),
            contiguity=Contiguity(areas.borders, table.share) if areas else None,
            names=areas.names if areas else (),
            noun=self.noun,
        )
        if areas is None and self.aim.share_to_serve < 1:
            return _with_no_place(problem, table)
        return problem, table

    def _moves(self, share: Floats) -> list[SideRow]:
        areas = self.rules.areas
        if areas is None or areas.current is None or areas.max_moved is None:
            return []
        moves = (np.arange(len(self.nodes))[:, None] != areas.current) & (areas.current != NO_SITE)
        words = f"the `max_moved` of {number(100 * areas.max_moved, 6)}%"
        return [
            SideRow(
                moves * share * self.placed_share,
                areas.max_moved,
                words,
                lambda least: f"at least {percentage(least)} must change site",
            )
        ]

    def _standards(self, table: ClientTable) -> Iterator[SideRow]:
        if self.standards is None:
            return
        names, shares, weight = self.standards.names, self.standards.share, self.standards.weight
        totals = table.of_standards.sum(axis=1)
        for name, share, beyond, total, whole in zip(
            names, shares, table.beyond, totals, weight.sum(axis=1), strict=True
        ):
            if whole - total > NEGLIGIBLE:
                raise InputError(
                    f"The standard {name} is for a group that is also where none of the people live, and so "
                    "in no catchment. Read that group as the people, or leave the standard out.",
                    option="standards",
                )
            yield SideRow(beyond, float(total - share), f"the standard {name}", partial(_most_reached, total))

    def solve(self, start: Ints) -> Allocated:
        """The best plan, with a bound for sites on these nodes. Some columns are known to be promising."""
        current = self.rules.areas.current if self.rules.areas else None
        found = solve_catchments(*self.posed(), self.aim, current, self.budget, start)
        return self.allocated(found if self.is_exact else found._replace(bound=self._bound(found)))

    def allocated(self, found: Found) -> Allocated:
        """A plan of the problem on this table, in the terms of the streets."""
        (columns, built), shares, _ = found.plan
        rows = np.flatnonzero(columns < len(self.nodes))
        rows = rows[np.argsort(self.limits.existing[columns[rows]], kind="stable")]
        columns, shares = columns[rows], shares[rows]
        if self.rules.areas:
            return Allocated(columns, built, shares.argmax(axis=0), None, found.value, found.bound)
        sharing = self.clients.sharing(self.nodes[columns], shares)
        return Allocated(columns, built, None, sharing, found.value, found.bound)

    def _bound(self, found: Found) -> float:
        """A trip is concave along an edge, so for the mean its people may stand in halves at its ends."""
        aim, loss, problem = self.aim, loss_for(self.aim), self._finer.problem
        if aim.far or aim.target is not None:
            return 0.0
        relaxed = self
        if isinstance(loss, LinearLoss):
            lumped = replace(
                problem, node_weight=problem.lumped_weight(), edge_weight=0 * problem.edge_weight
            )
            relaxed = replace(self, cut=Subdivision.of(lumped), standards=None)
        search = CatchmentSearch(relaxed.posed(at_best=True)[0], self.budget.part(0.3))
        return loss.value_of(min(search.run(found.plan.sites.columns).bound, loss.loss_of(found.value)))


def _most_reached(total: float, least_beyond: float) -> str:
    return f"no more than {percentage(total - least_beyond, up=True)} can be reached"


def _with_no_place(problem: CatchmentProblem, table: ClientTable) -> tuple[CatchmentProblem, ClientTable]:
    """With a last site that takes anyone, and at which all count as lost."""
    limits, longest = problem.limits, float(table.longest.max(where=np.isfinite(table.longest), initial=1.0))
    last = Constraints.of(1, existing=True, closable=False)
    arrays = ("existing", "closable", "capacity", "cost", "copies")
    longer: dict[str, Any] = {name: np.append(getattr(limits, name), getattr(last, name)) for name in arrays}
    limits = replace(
        limits,
        **longer,
        conflicts=None if limits.conflicts is None else np.pad(limits.conflicts, (0, 1)),
    )
    share = table.share
    table = ClientTable(
        np.hstack([table.cost, share[None, None]]),
        np.vstack([table.mean, (limits.most + limits.kept + 1) * longest * share]),
        np.vstack([table.longest, 0 * share]),
        share,
        np.hstack([table.beyond, table.of_standards[:, None]]),
        table.of_standards,
    )
    side_rows = (replace(row, use=use) for row, use in zip(problem.side_rows, table.beyond, strict=True))
    problem = replace(
        problem,
        cost=table.cost,
        side_rows=tuple(side_rows),
        capacity=limits.capacity[None],
        min_load=np.append(problem.min_load, 0.0),
        limits=limits,
    )
    return problem, table
