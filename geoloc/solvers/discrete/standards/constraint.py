"""Standards as a constraint on a plan: a side row on the people within each one's radius."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import kernel
from geoloc.solvers.discrete.plans.constraint import Constraint, Rows, Variables
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.discrete.programs import SCALED_VALUE
from geoloc.solvers.discrete.standards.annealing import anneal
from geoloc.solvers.discrete.standards.bound import CountBound
from geoloc.solvers.discrete.standards.cover import SHORTFALL, Cover, Lists
from geoloc.solvers.work_budget import WorkBudget

_MOST_FOR_HIGHS = 1_000_000
# With no more entries than this, HiGHS is quicker than a search or a bound of our own.
_FEW_ENTRIES = 600
# A cut is added if it is broken by this part of a site, and a round adds so many for single points.
_BROKEN = 0.01
_MOST_POINT_CUTS = 10


@dataclass(frozen=True, eq=False)
class Standards(Constraint):
    """At least a share of each standard's people are within its radius of their site."""

    names: tuple[str, ...]
    cover: Cover
    client: Ints | None = None
    """Where people may pass their nearest site: the client with which each point goes, or -1 for none."""

    @property
    def words(self) -> str:
        return "the `standards`"

    @property
    def reads_shares(self) -> bool:
        return self.client is not None

    @property
    def most_entries(self) -> float:
        return np.inf if self.cover.reach.nnz <= _MOST_FOR_HIGHS else -1.0

    @property
    def steps(self) -> float:
        return 500_000 + 8 * float(self.cover.reach.nnz)

    def take(self, columns: Ints) -> "Standards":
        return replace(self, cover=self.cover.take(columns))

    def for_clients(self, kept: Bools) -> "Standards":
        if self.client is None:
            return self
        return replace(self, client=np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[self.client])

    def reached(self, chosen: Ints, shares: Floats | None = None) -> Floats:
        """The share that each standard reaches."""
        parts = self.cover.parts(chosen)
        if shares is not None and self.client is not None:
            entries = self.cover.reach[chosen].tocoo()
            taken = entries.data * shares[entries.row, self.client[entries.col]]
            parts = np.where(self.client < 0, parts, np.bincount(entries.col, taken, len(parts)))
        return self.cover.totals(parts)

    def excess(self, chosen: Ints, shares: Floats | None = None) -> float:
        return float(self.cover.missing(self.reached(chosen, shares)).sum())

    def broken(self, chosen: Ints, shares: Floats | None = None) -> list[str]:
        missing = self.cover.missing(self.reached(chosen, shares))
        return [self.names[row] for row in np.argsort(-missing, kind="stable").tolist() if missing[row]]

    def excess_after(self, chosen: Ints) -> Floats:
        cover = self.cover
        parts = cover.parts(chosen)
        own = cover.reach[chosen]
        held = own.tocoo()
        lost = cover.weight[held.col] * (
            parts[held.col].clip(max=1) - (parts[held.col] - held.data).clip(max=1)
        )
        lacking = np.tile(cover.share - SHORTFALL - cover.totals(parts), (len(chosen) + 1, 1))
        np.add.at(lacking, (held.row, cover.standard[held.col]), lost)
        points = _Points(cover.standard, cover.weight, parts, Lists.of(own.T.tocsr()))
        return _excess_after(Lists.of(cover.reach), points, lacking).T

    def rows(self, variables: Variables) -> list[Rows]:
        """A point that goes to its nearest site has a variable of its own: the part of it that is reached."""
        cover, standards = self.cover, len(self.cover.share)
        shared: list[tuple[Floats, Ints, Ints]] = []
        if self.client is not None:
            shared = [self._on_pairs(variables)]
            cover = cover.for_points(self.client < 0)
        cover = cover.merged()
        points = np.arange(len(cover.weight))
        own = variables.add(np.ones(len(points)))
        entries = cover.reach.tocoo()
        reached = variables.matrix(len(points), (1.0, points, own), (-entries.data, entries.col, entries.row))
        totals = variables.matrix(standards, (cover.weight, cover.standard, own), *shared)
        need = cover.share - SHORTFALL / 2
        return [Rows(reached, upper=0.0), Rows(totals * SCALED_VALUE, lower=need * SCALED_VALUE)]

    def _on_pairs(self, variables: Variables) -> tuple[Floats, Ints, Ints]:
        """What each pair of a site and a client gives each standard."""
        assert variables.pairs is not None and self.client is not None
        cover, pairs = self.cover, variables.pairs
        entries = cover.reach.tocoo()
        clients = 1 + max(self.client.max(initial=0), pairs.client.max(initial=0))
        variable = np.full((cover.reach.shape[0], clients + 1), -1)
        variable[pairs.column, pairs.client] = pairs.variable
        own = variable[entries.row, self.client[entries.col]]
        point = entries.col[own >= 0]
        return cover.weight[point] * entries.data[own >= 0], cover.standard[point], own[own >= 0]

    def cuts(self, usage: Floats, gains: Floats) -> Rows | None:
        """Benders cuts (Cordeau, Furini and Ljubić), and a site for each point that no plan can leave out."""
        if not usage.any():
            return None
        cover = self.cover
        parts = usage @ cover.reach
        need = cover.share - SHORTFALL - cover.totals(1.0 * (parts >= 1))
        benders = ((cover.by_standard * (parts < 1)) @ cover.reach.T).toarray()
        spare = cover.totals(np.ones(len(parts))) - cover.share + SHORTFALL
        needed = np.flatnonzero(cover.weight > spare[cover.standard])
        needed = needed[np.argsort(parts[needed], kind="stable")[:_MOST_POINT_CUTS]]
        rows = np.vstack([benders, cover.reach[:, needed].T.toarray() > 0])
        need = np.append(need, np.ones(len(needed)))
        rows = np.minimum(rows, need[:, None])
        scale = rows.max(axis=1)
        broken = (scale > 0) & (need - rows @ usage > _BROKEN * scale)
        return Rows(
            sparse.csr_array(-rows[broken] / scale[broken, None]), upper=-need[broken] / scale[broken]
        )

    def mend(self, limits: Any, chosen: Ints, budget: WorkBudget, steps: float) -> Ints | None:
        if self.cover.reach.nnz <= _FEW_ENTRIES:
            return None
        assert isinstance(limits, Constraints)
        return anneal(self.cover.merged(), limits, chosen, budget, steps)

    def fewest_sites(self, existing: Bools, budget: WorkBudget, steps: float) -> float:
        cover = self.cover
        if cover.missing(cover.totals(cover.parts(np.arange(len(existing))))).any():
            return np.inf
        if cover.reach.nnz <= _FEW_ENTRIES:
            return 0.0
        bound = CountBound(cover.merged(), np.flatnonzero(existing), budget)
        bound.raise_to(np.inf, steps)
        return bound.least


class _Points(NamedTuple):
    standard: Ints
    weight: Floats
    parts: Floats
    slots: Lists
    """The chosen columns that reach each."""


@kernel
def _excess_after(reach: Lists, points: _Points, lacking: Floats) -> Floats:
    """A row for each column. `lacking` has what each standard lacks without each slot, and last with all."""
    excess = np.zeros((len(reach.first) - 1, len(lacking)))
    gain = np.zeros(lacking.shape[1])
    regained = np.zeros(lacking.shape)
    for column in range(len(excess)):
        for entry in range(reach.first[column], reach.first[column + 1]):
            point, part = reach.index[entry], reach.part[entry]
            room = 1 - points.parts[point]
            if room <= -1:
                continue
            standard, added = points.standard[point], min(part, max(room, 0.0))
            gain[standard] += points.weight[point] * added
            for own in range(points.slots.first[point], points.slots.first[point + 1]):
                instead = min(part, max(room + points.slots.part[own], 0.0))
                regained[points.slots.index[own], standard] += points.weight[point] * (instead - added)
        for standard in range(len(gain)):
            for slot in range(len(lacking)):
                excess[column, slot] += max(
                    lacking[slot, standard] - gain[standard] - regained[slot, standard], 0.0
                )
                regained[slot, standard] = 0.0
            gain[standard] = 0.0
    return excess
