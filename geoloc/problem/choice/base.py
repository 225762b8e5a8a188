"""The interface of a rule for who goes where."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.graph.graph import Point
from geoloc.model.catchments import Enlargement
from geoloc.problem.metrics.base import Metric
from geoloc.solvers.problem import Problem, Span
from geoloc.solvers.refine.plans.sharing import Sharing
from geoloc.solvers.trips import Trips


@dataclass(frozen=True, eq=False)
class OpenSites:
    """The sites that people can use. Positions count the new sites, and then all the existing ones."""

    points: Sequence[Point]
    """The new sites, or a path's two ends."""
    existing: Ints
    """The node of each existing site."""
    kept: Bools
    """Which of those stay open."""
    capacity: Floats
    """By position. It is infinite for no limit."""
    pieces: Sequence[Span] = ()
    """A path. Or, if any of the new sites is a line, all of them, with a point as a piece of no length."""
    piece_sites: Sequence[int] = ()
    """The position of each piece's site. It is empty for a path, whose people all count for its start."""
    stops: Sequence[Point] = ()
    """Where people reach a path, if not all along it."""
    line_nodes: Sequence[tuple[int, int]] = ()
    """Each node of an existing line, after the line's place among the existing sites."""
    sharing: tuple[Sharing, Ints] | None = None
    """Who goes where under capacities, if the search has found it, and the position of each of its sites."""
    units: Floats | None = None
    """By position. Without them, each site has one."""
    attraction: Floats | None = None
    """By position. Without them, each site has 1."""
    min_load: Floats | None = None
    """By position, if the plan has least loads."""
    owners: Ints | None = None
    """The position of each area's site, if that has been decided."""
    enlarged: tuple[Enlargement, ...] = ()
    """Their places are in `capacity`."""

    @property
    def serving_pieces(self) -> Sequence[Span]:
        """The pieces, or else a path's stops as pieces of no length."""
        return [Span(edge, offset, offset) for edge, offset in self.stops] or self.pieces

    @property
    def open_positions(self) -> Ints:
        """The positions of the new sites, and of the existing ones that stay."""
        new = len(self.points)
        return np.append(np.arange(new), new + np.flatnonzero(self.kept))

    def as_decided(self, owners: Sequence[int] | Ints | None, enlarged: Sequence[Enlargement]) -> "OpenSites":
        """With some catchments, and some enlargements at the sites that stay."""
        built = tuple(each for each in enlarged if self.kept[each.position])
        capacity = self.capacity.copy()
        for each in built:
            capacity[len(self.points) + each.position] += each.capacity
        of_areas = None if owners is None else np.array(owners, np.int64)
        return replace(self, capacity=capacity, owners=of_areas, enlarged=built)

    def kept_points(self, problem: Problem) -> list[Point]:
        """The existing sites that stay."""
        return [problem.point_at(node) for node in self.existing[self.kept].tolist()]

    def open_points(self, problem: Problem) -> list[Point]:
        """The new sites, and the existing ones that stay. None of them may be a line."""
        assert not (self.pieces or self.line_nodes)
        return [*self.points, *self.kept_points(problem)]

    def of_open(self, values: Floats | None) -> Floats:
        """Those sites' values, of values by position that are 1 unless given."""
        return np.ones(len(self.open_positions)) if values is None else values[self.open_positions]

    def as_today(self) -> "OpenSites":
        """All the existing sites, and no new one."""
        old = slice(len(self.points), None)
        units, attraction = (None if each is None else each[old] for each in (self.units, self.attraction))
        kept = np.ones(len(self.existing), np.bool_)
        return replace(
            self, points=[], kept=kept, capacity=self.capacity[old], units=units, attraction=attraction
        )


class Competitors(NamedTuple):
    """The sites that are not ours."""

    nodes: Ints
    attraction: Floats


NO_COMPETITORS = Competitors(np.empty(0, np.int64), np.empty(0))


class SharedSupply(NamedTuple):
    """What some sites have for one person."""

    rows: Trips
    """Every node and street, with the supply in place of the trip. Where nobody lives, the weight is 0."""
    people: Floats
    """For each open site, the people who share in it, each counted by the weight of their trip."""


class Owners(NamedTuple):
    """The position of the site that each uses, or -1 for none."""

    of_nodes: Ints
    of_rows: Ints


class AllocationFlows(ABC):
    """Who goes where: rows of people, each with a home, a share, a trip and a site."""

    trips: Trips
    """The rows. Those who find no room have the trip to the nearest site."""
    is_nearest: bool
    """Whether everyone goes to the nearest open site."""
    was_hurried: bool = False
    """Whether time ran out while people were assigned, so that a better assignment may exist."""
    node_levels: Floats | None = None
    """For a map, what each node gets where more than the nearest site counts: units, a share or a supply."""
    supply: SharedSupply | None = None

    @cached_property
    def owners(self) -> Owners:
        """The site of each node and of each row. It is found only if it is needed."""
        return self._find_owners()

    @abstractmethod
    def _find_owners(self) -> Owners: ...

    def shares(self, sites: int) -> Floats:
        """The share of all people that goes to each of so many positions."""
        return np.bincount(self.owners.of_rows + 1, self.trips.weight, 1 + sites)[1:].astype(np.float64)

    def visits(self) -> tuple[Trips, Ints]:
        """The rows of the table of who goes where, and the position of each one's site."""
        return self.trips, self.owners.of_rows

    def figures(self, people: float) -> dict[str, Any]:
        """The fields of a result that only this rule fills, for so many people."""
        return {}


class AllocationRule(ABC):
    """A rule for who goes where."""

    @abstractmethod
    def flows(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        """Where a problem's people go. Its existing sites are all of those in `sites`, open or not."""

    def today(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        """The same for the existing sites alone, which a plan's rules do not bind."""
        return self.flows(metric, problem, sites)

    @property
    def for_visitors(self) -> "AllocationRule":
        """The rule for a group's members who live apart from all the people, and take no site's room."""
        return self
