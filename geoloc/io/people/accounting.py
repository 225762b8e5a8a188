"""Account for everyone in a source: on the streets, or left out for a cause."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import GeolocError, InputError
from geoloc.io.people import lumping
from geoloc.io.people.beyond_reach import in_mapped_area
from geoloc.model.demand import TOO_FAR, Along, Demand, Dropped, Group, Homes, Tally
from geoloc.model.network import Network
from geoloc.model.space import Space
from geoloc.notices import Notice, about_columns, with_lengths
from geoloc.words import worded_noun

BEYOND = "beyond_the_streets"
NO_LOCATION = "without_a_location"
UNMATCHED = "in_unmatched_rows"

_SUM_ERROR = 1e-9
"""The part of the people by which rounding may keep the accounts from adding up."""


class NobodyError(InputError):
    """A source holds no people at all."""


class UnplacedError(InputError):
    """A source has people, and none of them can be placed."""


def lived_edges(network: Network) -> Bools:
    """The edges that may hold homes: all but motorways and tunnels, unless there is nothing else."""
    return network.through if network.through.all() else ~network.through


def figure(people: float) -> str:
    """A count for a message."""
    return f"{people:,.0f}" if people >= 10 else f"{people:.2g}"


class Accounting:
    """Collects the people of one source as they are placed or left out.

    Counts have a row for each place. Their first column is the people, and the others are the `groups`, so
    that one placement serves all. Without groups, a flat array will do.
    """

    def __init__(
        self, network: Space, source: str, read: Floats, noun: str = "people", groups: Sequence[str] = ()
    ) -> None:
        self.network, self.source, self.noun, self.groups = network, source, noun, groups
        with np.errstate(over="ignore"):
            self._read = self.columns(read).sum(axis=0)
        if self._read[0] == 0:
            raise NobodyError(f"There are no people in {source}: every count is zero or empty. Check it.")
        if np.isinf(self._read).any():
            raise InputError(f"The counts in {source} are too large to add up. Check them.")
        self.warnings: list[str] = []
        self.all_homes: Homes | None = None
        """Every home in the source. Its `people` has a column for the people, and one for each group."""
        self._on_nodes = np.zeros((len(network.node_ids), len(self._read)))
        self._along = [self._nobody()]
        self._far = self._nobody(), np.empty(0)
        """The people who have a way to their street, and its metres."""
        self._homes: list[tuple[Objects, Floats, Floats]] = []
        self._dropped = [Dropped.nobody()]
        self._left_out: dict[str, Floats] = {}
        self._too_far = [(np.empty(0, object), self.columns(np.empty(0)))]
        self._reasons: dict[str, str] = {}

    @property
    def streets(self) -> Network:
        """Those along which people are placed, where they do not go by the ids of nodes."""
        return self.network.require_streets()

    def columns(self, counts: Floats) -> Floats:
        """Counts with a column for the people, and one for each group."""
        return counts.reshape(len(counts), 1 + len(self.groups))

    def _nobody(self) -> Along:
        return Along.nobody()._replace(people=self.columns(np.empty(0)))

    def put_on_nodes(self, nodes: Ints, counts: Floats) -> None:
        """Place people at nodes."""
        self._on_nodes += sum_by(nodes, self.columns(counts), len(self._on_nodes))

    def put_along(self, along: Along, ways: Floats | None = None) -> None:
        """Place people along stretches, or at points of edges. Those at points may have `ways` to them."""
        network = self.streets
        along = along._replace(people=self.columns(along.people))
        if ways is not None:
            far = (ways > 0) & along.people.any(axis=1)
            self._far = Along.joined(self._far[0], along.take(far)), np.append(self._far[1], ways[far])
            along = along.take(~far)
        at_end = along.at_points & ((along.start == 0) | (along.start == network.length[along.edge]))
        edge, offset, _, counts = along.take(at_end)
        self.put_on_nodes(np.where(offset == 0, network.u[edge], network.v[edge]), counts)
        self._along.append(along.take(~at_end & along.people.any(axis=1)))

    def put_on_edges(self, counts: Floats) -> None:
        """Place each edge's people evenly along it."""
        self.put_along(Along(np.arange(len(counts)), np.zeros(len(counts)), self.streets.length, counts))

    def note_homes(self, shapes: Objects, people: Floats, distances: Floats) -> None:
        """Record where placed people came from, and how far they were moved."""
        lived = people > 0
        self._homes.append((shapes[lived], people[lived], distances[lived]))

    def leave_out(self, cause: str, counts: Floats, reason: str, shapes: Objects | None = None) -> None:
        """Count people as left out. `reason` follows "Left out 12 of 345 people (3.5%)" in the warning."""
        if not counts.any():
            return
        counts = self.columns(counts)
        self._left_out[cause] = self._left_out.get(cause, 0.0) + counts.sum(axis=0)
        self._reasons[cause] = reason
        if shapes is not None:
            if cause == TOO_FAR:
                self._too_far.append((shapes, counts))
            lost = counts[:, 0] > 0
            self._dropped.append(Dropped(shapes[lost], counts[lost, 0], np.full(lost.sum(), cause, object)))

    def read_only(self, counts: Floats) -> None:
        """Of those who are not yet accounted for, count only these. The others are no loss."""
        self._read = sum(self._left_out.values(), self.columns(counts).sum(axis=0))
        if not counts[:, 0].any():
            raise UnplacedError(
                f"Nobody in {self.source} lives in {self.network.source}. Check where the two lie."
            )

    def lump_onto_nodes(self) -> None:
        """Gather everyone along an edge at its nearer end, or at a point inside it if both are far off."""
        parts = lumping.split(self.streets.length, self._merged_along())
        far, ways = self._far
        parts, ways = Along.joined(parts, far), np.append(np.zeros(len(parts.edge)), ways)
        offset = lumping.targets(self.streets.length, parts.edge, parts.start, parts.people[:, 0])
        self._along, self._far = [], (self._nobody(), np.empty(0))
        self.put_along(parts._replace(start=offset, end=offset), ways)

    def spread_from_nodes(self) -> None:
        """Spread each node's people evenly over the near halves of the streets that meet there."""
        network = self.streets
        edges = np.flatnonzero(lived_edges(network) & (network.length > 0))
        half = np.tile(network.length[edges] / 2, 2)
        node = np.concatenate([network.u[edges], network.v[edges]])
        counts = self._on_nodes[node] * half[:, None] / np.bincount(node, half)[node, None]
        start = half * np.repeat([0, 1], len(edges))
        self._on_nodes[node] = 0
        self.put_along(Along(np.tile(edges, 2), start, start + half, counts))

    def close(self, **about: Any) -> Demand:
        """The demand, once it is certain that everyone is accounted for. `about` holds its other fields."""
        along = self._merged_along()
        if len(self._far[1]):
            far, ways = lumping.shared_ways(self.streets, *self._far)
            about["ways"] = np.append(np.zeros(len(along.edge)), ways)
            along = Along.joined(along, far)
        homes = self.all_homes
        placed = self._on_nodes.sum(axis=0) + along.people.sum(axis=0)
        remote, counts = map(np.concatenate, zip(*self._too_far, strict=True))
        inside = counts[in_mapped_area(self.network, remote)].sum(axis=0)
        everyone, *groups = (
            Group(
                self._on_nodes[:, column].copy(),
                along._replace(people=along.people[:, column].copy()),
                self._tally(column, float(placed[column]), float(inside[column])),
                None if homes is None else homes.people[:, column].copy(),
            )
            for column in range(len(placed))
        )
        losses = [self._loss(cause, everyone.tally, self.noun) for cause in everyone.tally.left_out]
        if placed[0] == 0:
            raise UnplacedError(f"Nobody in {self.source} could be placed on the streets. {' '.join(losses)}")
        for name, group in zip(self.groups, groups, strict=True):
            losses += self._group_losses(name, group.tally, everyone.tally)
        if self._homes:
            columns = map(np.concatenate, zip(*self._homes, strict=True))
            about |= dict(zip(("homes", "home_people", "snap_distances"), columns, strict=True))
        return Demand(
            self.network,
            everyone.on_nodes,
            everyone.along,
            everyone.tally,
            noun=self.noun,
            source=self.source,
            warnings=tuple(dict.fromkeys([*self.warnings, *losses])),
            dropped=Dropped(*map(np.concatenate, zip(*self._dropped, strict=True))),
            all_homes=None if homes is None else replace(homes, people=np.asarray(everyone.in_homes)),
            groups=dict(zip(self.groups, groups, strict=True)),
            **about,
        )

    def _tally(self, column: int, placed: float, too_far_inside: float) -> Tally:
        read = float(self._read[column])
        left_out = {cause: float(lost[column]) for cause, lost in self._left_out.items() if lost[column]}
        found = placed + sum(left_out.values())
        if not math.isclose(found, read, rel_tol=_SUM_ERROR):
            raise GeolocError(
                f"{self.source} has {read:.12g} {self.noun}, but {found:.12g} were accounted for. "
                "This is a fault in geoloc; please report it."
            )
        return Tally(read, placed if left_out else read, left_out, too_far_inside)

    def _loss(self, cause: str, tally: Tally, noun: str) -> str:
        return with_lengths(lambda: self._worded_loss(cause, tally, noun))

    def _worded_loss(self, cause: str, tally: Tally, noun: str) -> Notice:
        people, (noun, size) = tally.left_out[cause], worded_noun(noun)
        share = f"{people / tally.read:.1%}" if people >= tally.read / 1000 else "under 0.1%"
        reason = Notice.of(self._reasons[cause]).in_units()
        loss = (
            f"Left out {figure(people / size)} of {figure(tally.read / size)} {noun} ({share}) {reason.fact}"
        )
        if inside := tally.beyond_reach_by_cause.get(cause):
            who = (
                "them"
                if math.isclose(inside, people)
                else f"the {figure(inside / size)} inside the mapped area"
            )
            loss = f"{loss} Shares count {who} as beyond reach."
        return Notice(loss, reason.advice)

    def _group_losses(self, name: str, tally: Tally, everyone: Tally) -> list[str]:
        """Losses that the warnings about the people would not lead one to expect."""
        return [
            about_columns(self._loss(cause, tally, f'in the group "{name}"'), name)
            for cause, lost in tally.left_out.items()
            if lost / tally.read > 2 * everyone.left_out.get(cause, 0.0) / everyone.read or not tally.placed
        ]

    def _merged_along(self) -> Along:
        """All stretches in order, and each only once."""
        edge, start, end, counts = Along.joined(*self._along)
        order = np.lexsort((end, start, edge))
        edge, start, end = edge[order], start[order], end[order]
        first = np.ones(len(edge), bool)
        first[1:] = (np.diff(edge) != 0) | (np.diff(start) != 0) | (np.diff(end) != 0)
        return Along(
            edge[first], start[first], end[first], np.add.reduceat(counts[order], first.nonzero()[0])
        )


def sum_by(rows: Ints, counts: Floats, size: int) -> Floats:
    """Each column's totals for each of `size` rows."""
    return np.column_stack([np.bincount(rows, column, size) for column in counts.T]).astype(float, copy=False)
