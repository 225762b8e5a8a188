"""Each area goes whole to one site. Or, without areas, every open site gets at least so many people."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import NoPlanError
from geoloc.model.catchments import AreaResult, CatchmentAreas, moves_of
from geoloc.problem.choice.base import AllocationFlows, AllocationRule, OpenSites, Owners
from geoloc.problem.choice.capacitated import SharedFlows
from geoloc.problem.choice.nearest import Nearest
from geoloc.problem.metrics.base import Metric
from geoloc.progress import Clock
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.objective import PlanObjective
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.plans.allocation_rules import NO_SITE, AllocationRules, WholeAreas
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.trips import Origins, Trips
from geoloc.solvers.work_budget import CountedClock, WorkBudget


@dataclass(frozen=True, eq=False)
class _Searched(AllocationRule):
    """A rule that finds who goes where by the search for catchments, unless that has been decided."""

    objective: PlanObjective
    """For the routes, without the start-up."""
    people: float
    split: bool
    clock: Clock
    otherwise: AllocationRule
    """Who goes where without this rule."""
    noun: str
    placed_share: float

    @property
    def for_visitors(self) -> AllocationRule:
        return Nearest()

    def _search(self, metric: Metric, problem: Problem, sites: OpenSites, areas: WholeAreas | None) -> Any:
        from geoloc.solvers.refine.plans.catchments import EFFORT, CatchmentTable

        positions = sites.open_positions
        least = np.zeros(len(sites.capacity)) if sites.min_load is None else sites.min_load
        longest = np.inf if metric.closed is None else metric.closed.cost / 2
        table = CatchmentTable(
            *_cut_at_sites(metric, problem, sites),
            site_trips=metric.site_trips,
            limits=Constraints.of(
                len(positions), existing=True, capacity=sites.capacity[positions], count=0, split=self.split
            ),
            rules=AllocationRules(least, areas=areas, longest=longest).take(positions),
            aim=self.objective,
            people=self.people,
            # The time limit is for the search for sites.
            budget=WorkBudget(CountedClock(self.clock), EFFORT // 3),
            noun=self.noun,
            placed_share=self.placed_share,
        )
        return table.solve(np.empty(0, np.int64))


def _cut_at_sites(metric: Metric, problem: Problem, sites: OpenSites) -> tuple[Subdivision, Ints]:
    """The routes alone, with a node at each open site."""
    bare = metric.with_existing(replace(problem, start_up=0.0), np.empty(0, np.int64))
    cut, new = Subdivision.of(bare), np.empty(0, np.int64)
    if sites.points:
        cut, new = cut.with_nodes_at(sites.points)
    return cut, np.append(new, sites.existing[sites.kept])


class WithLeastLoads(_Searched):
    """Where the usual rule gives every site enough people, that is where they go."""

    def flows(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        positions = sites.open_positions
        if sites.min_load is None or not sites.min_load[positions].any():
            return self.otherwise.flows(metric, problem, sites)
        usual = (Nearest() if sites.sharing else self.otherwise).flows(metric, problem, sites)
        loads = usual.shares(len(sites.capacity))[positions] * self.people
        fits = (loads * ROUNDING >= sites.min_load[positions]) & (
            loads <= sites.capacity[positions] * ROUNDING
        )
        if fits.all():
            return usual
        sharing, positions = sites.sharing or (self._search(metric, problem, sites, None).sharing, positions)
        return SharedFlows(metric, sharing, positions, problem.start_up)

    def today(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        return self.otherwise.flows(metric, problem, sites)


@dataclass(frozen=True, eq=False)
class ByArea(_Searched):
    """Boundaries that are given are kept, even where they overfill a site or come in pieces."""

    shapes: CatchmentAreas
    areas: WholeAreas
    """Their current sites are positions among the existing ones."""

    def flows(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        owners, current = sites.owners, self.areas.current
        if current is not None:
            current = np.where(current < 0, current, current + len(sites.points))
        if owners is None:
            found = self._search(metric, problem, sites, replace(self.areas, current=current))
            owners = sites.open_positions[found.owners]
        return AreaFlows(metric, problem, sites, self, owners, current)

    def today(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        """The current boundaries, or the best. Failing that, or beside drawn ones, areas do not count."""
        if self.areas.current is None and self.shapes.drawn is not None:
            return self.otherwise.flows(metric, problem, sites)
        try:
            return self.flows(metric, problem, replace(sites, owners=self.areas.current, min_load=None))
        except NoPlanError:
            return self.otherwise.flows(metric, problem, sites)


class AreaFlows(AllocationFlows):
    """Each row of its trips has the people of one area."""

    is_nearest = False

    def __init__(
        self,
        metric: Metric,
        problem: Problem,
        sites: OpenSites,
        rule: ByArea,
        owners: Ints,
        current: Ints | None,
    ) -> None:
        """An area whose owner is below 0 goes to the open site that is nearest on average."""
        from geoloc.solvers.discrete.catchments.problem import whole_shares
        from geoloc.solvers.loss import LinearLoss
        from geoloc.solvers.refine.plans.area_tables import Clients

        self._metric, self._shapes, self._current = metric, rule.shapes, current
        self._positions = positions = sites.open_positions
        cut, nodes = _cut_at_sites(metric, problem, sites)
        clients = Clients(cut, rule.areas.members)
        self.share = clients.share
        """Each area's share of all the people."""
        self.lacks_site = ~np.isin(owners, positions)
        if self.lacks_site.any():
            budget = WorkBudget(Clock(), 0)
            table = clients.table(metric.site_trips(cut.problem), nodes, LinearLoss(), None, np.inf, budget)
            owners = _filled_in(
                owners, self.lacks_site, positions[table.mean.argmin(axis=0)], self.share, rule
            )
        self.of_areas = owners
        """The position of each area's site."""
        slots = np.searchsorted(positions, owners)
        self._sharing = clients.sharing(nodes, whole_shares(slots, len(positions)))
        trips, self._area = _by_area(metric.shared_trips(self._sharing), rule.areas.members, slots)
        self.trips = replace(trips, site=owners[self._area]).later(problem.start_up)

    def _find_owners(self) -> Owners:
        of_nodes = np.append(self._positions, -1)[self._metric.main_sites(self._sharing)]
        return Owners(of_nodes, self.of_areas[self._area])

    @property
    def mean_trips(self) -> list[float | None]:
        """Each area's, if it has people who all have a trip."""
        trips = self.trips
        totals = np.bincount(self._area, trips.weight * (trips.low + trips.width / 2), len(self.share))
        pairs = zip(totals.tolist(), self.share.tolist(), strict=True)
        return [total / share if share and total < np.inf else None for total, share in pairs]

    @property
    def moved_share(self) -> float | None:
        """The share of the people who change site, if today's sites are known."""
        if (current := self._current) is None:
            return None
        return float(self.share[(current != NO_SITE) & (current != self.of_areas)].sum())

    def area_figures(self, people: float, today: AllocationFlows | None) -> dict[str, Any]:
        """The fields of a result on its areas, for so many people."""
        count = len(self.share)
        current = np.full(count, NO_SITE) if self._current is None else self._current
        before = [site + 1 if site >= 0 else None for site in current.tolist()]
        means, earlier = self.mean_trips, today.mean_trips if isinstance(today, AreaFlows) else [None] * count
        rows = tuple(
            AreaResult(
                name=self._shapes.names[area],
                people=float(self.share[area] * people),
                site=int(self.of_areas[area]) + 1,
                site_before=before[area],
                mean=means[area],
                mean_before=earlier[area],
                shape=self._shapes.shapes[area],
            )
            for area in range(count)
        )
        if self.moved_share is None:
            return {"areas": rows}
        return {"areas": rows, "moved": self.moved_share * people, "moves": moves_of(rows)}


def _filled_in(owners: Ints, lacking: Any, nearest: Ints, share: Floats, rule: ByArea) -> Ints:
    """An area that lacks a site gets its nearest or, if it is empty, that of a neighbour."""
    owners = np.where(lacking, np.where(share > 0, nearest, -1), owners)
    area, other = np.vstack([rule.areas.borders, rule.areas.borders[:, ::-1]]).T
    while (is_rim := (owners[area] < 0) & (owners[other] >= 0)).any():
        owners[area[is_rim]] = owners[other[is_rim]]
    return owners


def _by_area(trips: Trips, members: Any, slots: Ints) -> tuple[Trips, Ints]:
    """Part each row among the areas that send its spot's people to its site, and give each part's area.

    An area has the same band of a spot's people under any boundaries, so two plans compare person by person.
    """
    assert trips.site is not None
    origins, width = trips.require_origins(), slots.max() + 1
    spot = np.arange(members.shape[1]).repeat(np.diff(members.indptr))
    passed = np.cumsum(members.data) - members.data
    low = passed - passed[members.indptr[spot]]
    keys = spot * width + slots[members.indices]
    order = np.argsort(keys, kind="stable")
    first, stop = (
        np.searchsorted(keys[order], origins.spot * width + trips.site, side) for side in ("left", "right")
    )
    counts = stop - first
    row = np.arange(len(first)).repeat(counts)
    entry = order[np.arange(len(row)) - np.repeat(np.cumsum(counts) - counts - first, counts)]
    share = members.data[entry]
    parted = replace(
        trips,
        low=trips.low[row],
        width=trips.width[row],
        weight=trips.weight[row] * share / np.bincount(row, share)[row],
        via=trips.via[row],
        origins=Origins._make(each[row] for each in origins),
        band=np.array([low[entry], low[entry] + share]),
    )
    return parted, members.indices[entry].astype(np.int64)
