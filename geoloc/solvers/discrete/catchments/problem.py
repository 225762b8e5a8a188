"""Sites and clients, where a plan says who goes where as well as which sites open and grow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.catchments.constraints import Contiguity, SideRow
from geoloc.solvers.discrete.plans.constraints import ROUNDING, Constraints
from geoloc.solvers.discrete.plans.enlargements import NO_ENLARGEMENTS, Enlargements
from geoloc.solvers.tolerances import LP_TOLERANCE, NEGLIGIBLE


class SiteChoice(NamedTuple):
    """The open columns and the enlargements that are built, each in ascending order."""

    columns: Ints
    built: Ints


class Catchments(NamedTuple):
    """A plan that keeps every constraint."""

    sites: SiteChoice
    shares: Floats
    """The share of each client (across) that each open site takes."""
    value: float


@dataclass(frozen=True, eq=False)
class CatchmentProblem:
    """Every client must be served. There is one site at most on a column."""

    cost: Floats
    """Tables with a row for each site and a column for each client, from 0 up and infinite where a client
    cannot go. A plan's value is the greatest of their sums."""
    load: Floats
    """A row for each scenario, with what each client takes of a site's room."""
    capacity: Floats
    """A row for each scenario, with what each site holds."""
    min_load: Floats
    """What each open site has at least, in every scenario."""
    limits: Constraints
    """The count, the closures, the budget, the separation, and whether clients may be split."""
    enlargements: Enlargements = NO_ENLARGEMENTS
    side_rows: tuple[SideRow, ...] = ()
    contiguity: Contiguity | None = None
    names: Sequence[str] = ()
    """Those of the clients, if they are areas."""
    noun: str = "people"

    @cached_property
    def usable(self) -> Bools:
        """The pairs of a site and a client that a plan may have."""
        usable = np.isfinite(self.cost).all(axis=0)
        if not self.limits.split:
            usable &= (self.load[:, None] <= self.greatest_capacity[:, :, None] * ROUNDING).all(axis=0)
        return np.asarray(usable)

    @cached_property
    def greatest_capacity(self) -> Floats:
        """What each site holds with the largest enlargement that the budget allows."""
        return self.capacity + self.enlargements.largest(len(self.min_load), self.limits.budget)

    @property
    def implied_min_load(self) -> Floats:
        """A little under what each open site has in the first scenario, as the others hold no more."""
        people = float(self.load[0].sum())
        held = self.greatest_capacity[0].clip(max=people)
        largest = np.sort(held)[::-1][: self.limits.most + self.limits.kept]
        others = largest.sum() - np.maximum(held, largest[-1])
        return np.asarray(np.maximum(self.min_load, people - others) - LP_TOLERANCE * people)

    @cached_property
    def ceiling(self) -> float:
        """Every plan's value is under this."""
        return 1.01 * float(self.cost.max(axis=1, where=self.usable, initial=0.0).sum(axis=1).max()) or 1.0

    @cached_property
    def typical(self) -> float:
        """The order of size of a good plan's value."""
        sites = len(self.min_load)
        rank = min(sites - 1, sites // max(1, self.limits.most + self.limits.kept))
        paid = np.partition(self.cost[0], rank, axis=0)[rank]
        return float(paid.sum(where=np.isfinite(paid))) or self.ceiling

    @property
    def has_choice(self) -> bool:
        """Whether anything but who goes where is left to decide."""
        return not self.limits.forced.all() or len(self.enlargements.column) > 0

    def take(self, columns: Ints) -> "CatchmentProblem":
        """The problem on some of the columns, among which are all the existing sites."""
        return replace(
            self,
            cost=self.cost[:, columns],
            capacity=self.capacity[:, columns],
            min_load=self.min_load[columns],
            limits=self.limits.take(columns),
            enlargements=self.enlargements.take(columns),
            side_rows=tuple(row.take(columns) for row in self.side_rows),
        )

    def at(self, sites: SiteChoice) -> "CatchmentProblem":
        """The problem of who goes where, with these sites open and no other."""
        return replace(
            self.take(sites.columns),
            capacity=self.capacity_of(sites),
            limits=Constraints.of(len(sites.columns), existing=True, count=0, split=self.limits.split),
            enlargements=NO_ENLARGEMENTS,
        )

    def capacity_of(self, sites: SiteChoice) -> Floats:
        """What each open site holds in each scenario."""
        return (self.capacity + self.enlargements.places(sites.built, len(self.min_load)))[:, sites.columns]

    def allows(self, sites: SiteChoice) -> bool:
        """Whether a choice keeps the constraints that do not depend on who goes where."""
        spare = self.limits.budget * ROUNDING - float(self.limits.cost[sites.columns].sum())
        return self.limits.allows(sites.columns) and self.enlargements.allows(*sites, spare)

    def checked(self, sites: SiteChoice, shares: Floats) -> Catchments | None:
        """A plan with its value, or None if it breaks a constraint."""
        columns = sites.columns
        held = self.load @ shares.T
        slack = NEGLIGIBLE * self.load.sum(axis=1, keepdims=True)
        each = (*self.side_rows, *filter(None, [self.contiguity]))
        if (
            not self.allows(sites)
            or np.abs(shares.sum(axis=0) - 1).max() > NEGLIGIBLE
            or (held > self.capacity_of(sites) + slack).any()
            or (held < self.min_load[columns] - slack).any()
            or any(constraint.excess(columns, shares) for constraint in each)
        ):
            return None
        site, client = np.nonzero(shares)
        value = float((self.cost[:, columns[site], client] @ shares[site, client]).max())
        return Catchments(sites, shares, value) if np.isfinite(value) else None


def whole_shares(owner: Ints, sites: int) -> Floats:
    """The shares in which each client goes to the site in some position."""
    return np.asarray(owner == np.arange(sites)[:, None], np.float64)
