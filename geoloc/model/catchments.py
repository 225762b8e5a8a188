"""Catchments of whole areas, and the enlargements of sites: as they are read, decided and reported."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from geoloc.arrays import Ints
from geoloc.model.answer import HIDDEN
from geoloc.model.network import Site


@dataclass(frozen=True, eq=False)
class CatchmentAreas:
    """The user's areas that have been read, in the network's plane."""

    names: tuple[str, ...]
    shapes: tuple[Any, ...]
    borders: Ints
    """A row for each pair of neighbours. Islands have been joined, so these connect all the areas."""
    current: tuple[int, ...] | None = None
    """Each area's site today, as a position in `sites`, or -1 if it has none."""
    sites: tuple[Site, ...] = ()
    """The existing sites, as they were before any streets were blocked."""
    drawn: tuple[int, ...] | None = None
    """Where boundaries are to be scored: each area's position among the given sites and then the existing."""


@dataclass(frozen=True)
class Enlargement:
    """Further places at an existing site."""

    site: str
    """Its name, as the table of enlargements has it."""
    capacity: float
    """The places that it gains."""
    cost: float
    position: int = field(metadata=HIDDEN)
    """Among the existing sites."""


@dataclass(frozen=True, eq=False)
class Decided:
    """What a plan has decided beside its sites, so that it can be measured again as it is."""

    sites: tuple[Site, ...]
    """The new sites with which this holds."""
    owners: tuple[int, ...] | None
    """Each area's position among those and then the existing sites."""
    enlarged: tuple[Enlargement, ...] = ()


@dataclass(frozen=True, kw_only=True)
class AreaResult:
    """One area and its site. Sites are numbered from 1, in the order of `people_per_site`."""

    name: str
    people: float | None
    """None where it would tell of a few single people."""
    site: int
    site_before: int | None
    """Its site in the column `current`, if it has one there."""
    mean: float | None
    """Its people's average trip, if it has any."""
    mean_before: float | None = None
    shape: Any = field(repr=False, compare=False, metadata=HIDDEN)

    @property
    def moves(self) -> bool:
        """Whether it changes site."""
        return self.site_before not in (None, self.site)


@dataclass(frozen=True)
class Move:
    """The people who have one site today and another, or the same, under a plan."""

    site_before: int | None
    site: int
    people: float | None
    """None where it would tell of a few single people."""


def moves_of(areas: Iterable[AreaResult]) -> tuple[Move, ...]:
    """One for each pair of sites that has any people, in the order of today's sites."""
    people: dict[tuple[int, int], float] = defaultdict(float)
    for row in areas:
        people[row.site_before or 0, row.site] += row.people or 0.0
    return tuple(Move(was or None, now, total) for (was, now), total in sorted(people.items()) if total)
