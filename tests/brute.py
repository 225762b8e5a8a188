"""The brute-force twin of the single-site solvers. It imports nothing from geoloc.

Lengths are whole numbers and existing sites lie at whole offsets, so every measure is one polynomial, of
degree four at most, on each cell: a small part of a unit. The twin looks at every cell of every edge.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

MAXIMISED = ("antimedian", "anticenter", "anticentdian", "coverage")


@dataclass
class Twin:
    """People on nodes, and edges as (u, v, length, people). Points are (edge, offset)."""

    nodes: list
    edges: list
    existing: list = field(default_factory=list)
    candidates: list | None = None
    closed: tuple = ()
    """Edges that hold no site."""
    _groups: dict = field(default_factory=dict, repr=False)

    @property
    def cell(self):
        """Where an existing site holds one end of a street, its farthest person moves at half speed."""
        return 1 / 12 if self.existing and any(row[3] for row in self.edges) else 1 / 4

    @cached_property
    def between(self):
        table = np.where(np.eye(len(self.nodes)), 0.0, np.inf)
        for u, v, length, _ in self.edges:
            table[u, v] = table[v, u] = min(table[u, v], length)
        for via in range(len(self.nodes)):
            table = np.minimum(table, table[:, [via]] + table[[via]])
        return table

    @cached_property
    def _columns(self):
        return np.array([row[:3] for row in self.edges]).T

    def distances(self, edge, x, other, y):
        """From the offsets x of one edge (rows) to the offsets y of other edges (columns)."""
        (a, b, length, _), (p, q, size) = self.edges[edge], self._columns[:, other]
        x, y = np.reshape(x, (-1, 1)), np.atleast_2d(y)
        best = np.where(np.equal(other, edge), abs(x - y), np.inf)
        for start, first in ((a, x), (b, length - x)):
            for end, last in ((p, y), (q, size - y)):
                best = np.minimum(best, first + self.between[start, end.astype(int)] + last)
        return best

    def trips(self, edge, x, other, y):
        """The same, where people may use an existing site instead."""
        trips = self.distances(edge, x, other, y)
        for old, offset in self.existing:
            trips = np.minimum(trips, self.distances(old, offset, other, y))
        return trips

    def at_node(self, node):
        return next(
            (edge, 0.0 if u == node else length)
            for edge, (u, v, length, _) in enumerate(self.edges)
            if node in (u, v)
        )

    @cached_property
    def _homes(self):
        """Columns of edge, start, end and people. No existing site lies inside a home."""
        homes = [(*self.at_node(node), count) for node, count in enumerate(self.nodes) if count]
        homes = [(edge, x, x, count) for edge, x, count in homes]
        for edge, (_, _, size, count) in enumerate(self.edges):
            if count:
                marks = sorted([0, size, *(x for old, x in self.existing if old == edge)])
                parts = list(pairwise(marks))
                homes += [
                    (edge, a, b, count * ((b - a) / size if size else 1 / len(parts))) for a, b in parts
                ]
        edge, *rest = np.array(homes, float).T
        return edge.astype(int), *rest

    def groups(self, edge, x):
        """For sites at offsets x, groups of people within which the trip is linear: its two ends, and shares.

        On either side of the site, a home's trips climb from both ends to a single peak.
        """
        other, start, end, people = self._homes
        x = np.reshape(x, (-1, 1))
        cut = np.where(other == edge, x, start).clip(start, end)
        low, high, share = [], [], []
        for a, b in ((start + 0 * cut, cut), (cut, end + 0 * cut)):
            ends = [self.trips(edge, x, other, y) for y in (a, b)]
            peak = (sum(ends) + b - a) / 2
            low, high = low + ends, [*high, peak, peak]
            share += [
                np.where(end > start, (peak - at) / (end - start).clip(1e-9), 1 / 4) * people for at in ends
            ]
        return np.hstack(low), np.hstack(high), np.hstack(share) / people.sum()

    def value(self, objective, edge, x, lam=None, radius=None):
        key = edge, np.asarray(x, float).tobytes()
        if key not in self._groups:
            self._groups[key] = self.groups(edge, x)
        low, high, share = self._groups[key]
        mean, far, near = (share * (low + high) / 2).sum(axis=1), high.max(axis=1), low.min(axis=1)
        if objective == "variance":
            simpson = sum(
                w * (d - mean[:, None]) ** 2 for w, d in ((1, low), (4, (low + high) / 2), (1, high))
            )
            return (share * simpson / 6).sum(axis=1)
        if objective == "coverage":
            part = ((radius - low) / np.maximum(high - low, 1e-300)).clip(0, 1)
            return (share * np.where(high <= radius + 1e-10, 1, part)).sum(axis=1)
        if objective in ("centdian", "anticentdian"):
            return lam * (far if objective == "centdian" else near) + (1 - lam) * mean
        plain = {"median": mean, "antimedian": mean, "center": far, "anticenter": near}
        return far - mean if objective == "generalized-center" else plain[objective]

    def grid(self, parts=1):
        """Every open edge with offsets all along it, or else the candidates."""
        if self.candidates is not None:
            return [(edge, np.array([float(x)])) for edge, x in self.candidates]
        step = self.cell / parts
        lengths = {edge: row[2] for edge, row in enumerate(self.edges) if edge not in self.closed}
        return [(edge, np.arange(round(length / step) + 1) * step) for edge, length in lengths.items()]

    def _everyone(self, edge, x):
        homes = [self.at_node(node) for node, count in enumerate(self.nodes) if count]
        homes += [
            (e, np.arange(0, row[2] + 0.01, self.cell / 2)) for e, row in enumerate(self.edges) if row[3]
        ]
        return np.hstack([self.trips(edge, x, *home) for home in homes])

    @cached_property
    def _rivals(self):
        return np.unique(np.vstack([self._everyone(*line) for line in self.grid(2)]), axis=0)

    def efficient(self, edge, x):
        """Whether no point of a fine grid dominates each of these."""
        leads = (own - self._rivals for own in self._everyone(edge, x))
        return np.array(
            [not ((lead.min(axis=1) > -1e-9) & (lead.max(axis=1) > 1e-9)).any() for lead in leads], bool
        )

    def optimum(self, objective, lam=None, radius=None):
        sign = -1 if objective in MAXIMISED else 1
        picky = objective == "generalized-center" or (lam or 0) > 1
        best = np.inf
        for edge, x in self.grid():
            cells = x[:-1][self.efficient(edge, x[:-1] + self.cell / 2)] if picky and len(x) > 1 else x[:-1]
            x = np.concatenate([x[self.efficient(edge, x)], cells, cells + self.cell]) if picky else x
            if len(cells):
                x = np.concatenate([x, *self._turning_points(objective, edge, cells, lam, radius)])
            if len(x):
                best = min(best, (sign * self.value(objective, edge, x, lam, radius)).min())
        return sign * best

    def _turning_points(self, objective, edge, cells, lam, radius):
        """Five samples give a cell's polynomial."""
        t = np.linspace(0.1, 0.9, 5)
        samples = self.value(objective, edge, (cells[:, None] + self.cell * t).ravel(), lam, radius).reshape(
            -1, 5
        )
        curves = np.polyfit(t, samples.T, 4).T
        slopes = np.where(abs(curves) > 1e-10, curves, 0)[:, :-1] * [4, 3, 2, 1]
        may_turn = slopes[:, :-1].any(axis=1) & (abs(slopes[:, :-1]).sum(axis=1) >= abs(slopes[:, -1]))
        for start, slope in zip(cells[may_turn], slopes[may_turn], strict=True):
            yield start + self.cell * np.roots(slope).real.clip(0, 1)
