"""A Lagrangian bound on the paths in a region, for a loss that sums over people.

A client's cost is a sum over the bands of cost, of whether the path fails to come below each. A path that
comes below a band has at least one more stretch than inner node below it, which is the number of its entries.
So for any multiplier m from 0 to 1, the band costs at least m·(1 − entries). That is a sum of prizes along
the path, and the walk with the greatest prize bounds all paths.

Three more rules have multipliers: no node is passed twice, some nodes must be passed, and the true length is
within the limit, which takes back most of what a walk gains from the rounding of lengths.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Bools, Floats, Ints
from geoloc.kernels import inlined, kernel
from geoloc.progress import Clock
from geoloc.solvers.path.clients import Clients
from geoloc.solvers.path.cost_table import BLOCK, LEVELS, Bands, CostTable, Stretches, tabulate
from geoloc.solvers.path.longest_walk import (
    EndPieces,
    Prizes,
    Ticks,
    WalkGraph,
    fill_walks,
    join_walks,
    trace_walk,
)
from geoloc.solvers.path.route import NO_NODE
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.tolerances import MARGIN, SUM_ERROR

# The units of the three rules' multipliers, as shares of what a good path gains.
_ONCE, _REQUIRED, _LENGTH = 0.002, 0.05, 0.03
# An excess of length is counted in this share of the limit.
_EXCESS = 0.1
_FEWEST_TICKS, _USUAL_TICKS = 64, 256
# Ticks are made finer while the edges that are rounded up add more than this share to the length.
_MOST_SPARE = 0.05
_MOST_STATES = 20_000_000
_WORK_PER_CALL = 150_000


@dataclass(frozen=True, eq=False)
class Region:
    """The paths of two steps or more that keep to some whole steps and end pieces, and pass some nodes."""

    whole: Ints
    pieces: EndPieces
    starts: Ints
    ends: Ints
    """Positions in `pieces`."""
    required: Ints
    limit: float

    @classmethod
    def of(cls, question: PathProblem) -> "Region":
        """All the paths that keep to the rules."""
        rules, streets, allowed = question.rules, question.ahead, question.allowed
        steps = np.arange(len(allowed))
        tail, head, metres = streets.head[steps ^ 1], streets.head, streets.length
        limit = min(rules.max_length, float(question.metres[question.problem.open_edges].sum()))
        reach = limit * (1 + MARGIN)
        is_terminal = np.isin(head, (rules.start, rules.end))
        whole = allowed & (tail != head) & (metres <= reach) & ~is_terminal & ~is_terminal[steps ^ 1]
        parts = []
        for terminal, usable in ((rules.start, allowed[steps ^ 1]), (rules.end, allowed)):
            usable = usable & ~is_terminal[steps ^ 1]
            if terminal == NO_NODE:
                parts.append(np.array([steps, 0 * metres, metres.clip(max=reach)])[:, usable])
            else:
                parts.append(np.array([steps, metres, metres])[:, usable & (head == terminal)])
        return cls.with_ends(np.flatnonzero(whole), parts[0], parts[1], question.constraints.via, limit)

    @classmethod
    def with_ends(cls, whole: Ints, starts: Floats, ends: Floats, required: Ints, limit: float) -> "Region":
        """From the pieces at each end, as columns. Those that serve both are held once."""
        (step, least, most), piece = np.unique(np.hstack([starts, ends]), axis=1, return_inverse=True)
        pieces = EndPieces(step.astype(np.int64), least, most)
        at_start, at_end = np.split(piece.ravel(), [starts.shape[1]])
        return cls(whole, pieces, np.sort(at_start), np.sort(at_end), required, limit)

    @property
    def is_empty(self) -> bool:
        """Whether a path has nowhere to begin or to end."""
        return not (len(self.starts) and len(self.ends))

    @cached_property
    def end_pieces(self) -> EndPieces:
        """Those at either end."""
        return self.pieces.take(np.union1d(self.starts, self.ends))

    @cached_property
    def steps(self) -> Ints:
        """The steps that a path may take, in whole or in part."""
        outward = self.pieces.step
        return np.unique(np.concatenate([self.whole, outward[self.starts] ^ 1, outward[self.ends]]))

    def ticks(self, question: PathProblem) -> Ticks:
        """Lengths that are fine enough, as far as memory allows."""
        edges, room = np.unique(self.whole >> 1), _MOST_STATES / len(self.steps)
        count = int(np.clip(0.8 * room, _FEWEST_TICKS, _USUAL_TICKS))
        ticks = Ticks.of(question, edges, self.limit, count)
        while ticks.spare > _MOST_SPARE * count and 2 * count <= room:
            count *= 2
            ticks = Ticks.of(question, edges, self.limit, count)
        return ticks

    def fits(self, question: PathProblem) -> bool:
        """Whether its walks fit in memory."""
        return self.is_empty or self.ticks(question).most * len(self.steps) <= 1.25 * _MOST_STATES

    def with_pieces_up_to(self, longest: float) -> "Region":
        """The same paths, with each end piece that varies by more than a length cut evenly."""
        parts = []
        for step, least, most in (self.pieces.take(self.starts), self.pieces.take(self.ends)):
            count = np.ceil((most - least) / longest).astype(np.int64).clip(min=1)
            piece = np.repeat(np.arange(len(step)), count)
            number = np.arange(len(piece)) - (np.cumsum(count) - count)[piece]
            size = ((most - least) / count)[piece]
            high = np.where(number + 1 == count[piece], most[piece], least[piece] + (number + 1) * size)
            parts.append(np.array([step[piece], least[piece] + number * size, high]))
        return Region.with_ends(self.whole, parts[0], parts[1], self.required, self.limit)


class Multipliers(NamedTuple):
    """Views of the parts of one vector, so that a step of the ascent moves them all."""

    bands: Floats
    """A row for each client."""
    once: Floats
    required: Floats
    """For each node."""
    length: Floats

    def joined(self) -> Floats:
        """A new vector of them all."""
        return np.concatenate([part.ravel() for part in self])


class Relaxation:
    """The clients, and their table for the nodes, edges and end pieces of a region and of its parts."""

    def __init__(
        self, question: PathProblem, region: Region, clients: Clients, bands: Bands, cost: float, clock: Clock
    ) -> None:
        """`cost` is that of a good path."""
        problem, pieces = question.problem, region.pieces
        graph, head = problem.graph, question.ahead.head
        self.question, self.clients = question, clients
        nodes = np.unique(head[np.concatenate([region.whole, region.whole ^ 1, pieces.step ^ 1])])
        edges = np.union1d(region.whole >> 1, pieces.step >> 1)
        at_edge, at_offset = problem.ends_at(nodes)
        edge, length = pieces.step >> 1, graph.length[pieces.step >> 1]
        self.reaches_node: Bools = pieces.most >= question.metres[edge]
        used = np.where(self.reaches_node, length, np.minimum(pieces.most * question.pace[edge], length))
        is_back = pieces.step & 1 == 1
        stretches = [
            [at_edge, at_offset, at_offset],
            [edges, np.zeros(len(edges)), graph.length[edges]],
            [edge, np.where(is_back, length - used, 0.0), np.where(is_back, length, used)],
        ]
        (on_edge, low, high), row = np.unique(np.hstack(stretches), axis=1, return_inverse=True)
        self.node_row, self.edge_row = np.zeros(graph.nodes, np.int64), np.zeros(len(graph.u), np.int64)
        self.node_row[nodes], self.edge_row[edges], self.piece_row = np.split(
            row.ravel(), np.cumsum([len(nodes), len(edges)])
        )
        rows = Stretches(on_edge.astype(np.int64), low.copy(), high.copy())
        self.table = tabulate(problem, clients, bands, rows, clock)
        self.row_size: Ints = np.diff(self.table.first).sum(axis=0)
        lowest = LEVELS * np.arange(len(bands.heights), dtype=float)
        self.depth: Floats = (self.table.top[:, None] - lowest).clip(0, LEVELS)
        """How many levels of each band lie below each client's top."""
        self.per_level: Floats = np.outer(clients.weight, bands.heights) / LEVELS
        self.is_cover = bands.outer > 0
        in_full = np.ones(self.depth.shape)
        in_full[:, len(lowest) - bands.outer :] = 0.0
        self.true_lines, self.unserved = self.gains(in_full)
        """What each client truly gains at each level, and the cost with no path."""
        unserved = self.unserved
        self.gain = (min(cost, unserved - cost) if unserved > cost else cost) or 1.0
        """What a good path gains, or costs if that is less. It is the scale of the rules' multipliers."""

    def parts(self, vector: Floats) -> Multipliers:
        """The parts of a vector of multipliers."""
        size, nodes = self.depth.size, len(self.node_row)
        bands = vector[:size].reshape(self.depth.shape)
        return Multipliers(bands, vector[size : size + nodes], vector[size + nodes : -1], vector[-1:])

    def gains(self, shares: Floats) -> tuple[Floats, float]:
        """What a client gains at each level if each band counts by a share, and the cost with no path."""
        if self.is_cover:
            shares = shares / shares.sum(axis=1, keepdims=True).clip(min=1)
        lines, unserved = _gain_lines(shares, self.per_level, self.depth)
        return lines, unserved - self.clients.overstated

    def costs_of_edges(self, edges: Ints) -> Floats:
        """The least that a path within each of some edges costs."""
        rows, unserved = self.edge_row[edges], self.unserved
        return unserved - SUM_ERROR * abs(unserved) - _sum_rows(self.table, self.true_lines, rows)[rows]


@kernel
def _gain_lines(shares: Floats, per_level: Floats, depth: Floats) -> tuple[Floats, float]:
    """For each client and band, the gain at its lowest level, and the fall with each further level."""
    lines = np.empty((shares.shape[0], shares.shape[1], 2))
    total = 0.0
    for client in range(shares.shape[0]):
        gain = 0.0
        for band in range(shares.shape[1] - 1, -1, -1):
            fall = shares[client, band] * per_level[client, band]
            gain += fall * depth[client, band]
            lines[client, band, 0], lines[client, band, 1] = gain, fall
        total += gain
    return lines, total


@inlined
def gain_at(lines: Floats, client: int | np.int64, level: int) -> float:
    """What a client gains at a level below its top."""
    row, band = np.uint32(client), np.uint32(level // LEVELS)
    return lines[row, band, 0] - lines[row, band, 1] * np.uint8(level)  # type: ignore[no-any-return]


@kernel
def _sum_rows(table: CostTable, lines: Floats, rows: Ints) -> Floats:
    """What all the clients gain from each of some rows. Other rows get 0."""
    first, client, level, _ = table
    sums = np.zeros(first.shape[1] - 1)
    for block in range(len(first)):
        own = lines[block * BLOCK :]
        for row in rows:
            total = 0.0
            for entry in range(np.uint64(first[block, row]), np.uint64(first[block, row + 1])):
                total += gain_at(own, client[entry], level[entry])
            sums[row] += total
    return sums


@kernel
def _count_misses(table: CostTable, depth: Floats, stretches: Ints, nodes: Ints, misses: Floats) -> None:
    """For each client and band, 1 less a walk's entries, from the rows of its stretches and inner nodes."""
    misses[:] = 0.0
    for block in range(len(table.first)):
        for rows, sign in ((stretches, 1.0), (nodes, -1.0)):
            for row in rows:
                for entry in range(
                    np.uint64(table.first[block, row]), np.uint64(table.first[block, row + 1])
                ):
                    client, level = block * BLOCK + np.int64(table.client[entry]), table.level[entry]
                    band = level // LEVELS
                    short = sign * (level % LEVELS) / depth[client, band]
                    misses[client, band] += sign - short
                    if band + 1 < depth.shape[1]:
                        misses[client, band + 1] += short
    for index in range(len(misses)):
        entries = 0.0
        for band in range(misses.shape[1]):
            entries += misses[index, band]
            misses[index, band] = (1 - entries) * depth[index, band] / LEVELS


class Walk(NamedTuple):
    """Two of a region's pieces, and the whole steps between them."""

    start: int
    whole: Ints
    end: int


class Priced(NamedTuple):
    """What some multipliers make of a region. No path costs less than `constant` less its prizes."""

    constant: float
    lines: Floats
    of_rows: Floats
    """The clients' gains."""
    of_nodes: Floats
    of_edges: Floats
    of_pieces: Floats
    """The prizes, which add the rules' multipliers to those gains."""


class RegionBound:
    """The bound on one region, as a function of the multipliers."""

    def __init__(self, relaxation: Relaxation, region: Region, turns: sparse.csr_array) -> None:
        self.relaxation, self.region, self._turns = relaxation, region, turns
        question = relaxation.question
        self._head = head = question.ahead.head
        self.ticks = region.ticks(question)
        self._starts, self._ends = region.pieces.take(region.starts), region.pieces.take(region.ends)
        self.ahead = WalkGraph.of(turns, self.ticks, region.whole, self._starts, self._ends)
        self._best = np.empty((self.ticks.most + 1, len(self.ahead.step)))
        self.nodes: Ints = np.unique(
            head[np.concatenate([region.whole, region.whole ^ 1, region.end_pieces.step ^ 1])]
        )
        """Those that can be inner nodes."""
        pieces = relaxation.piece_row[np.append(region.starts, region.ends)]
        rows = relaxation.node_row[self.nodes], relaxation.edge_row[region.whole >> 1], pieces
        self._rows = np.unique(np.concatenate(rows))
        entries = int(relaxation.row_size[self._rows].sum())
        self.work = entries + 3 * self._best.size + 10 * relaxation.depth.size + _WORK_PER_CALL
        """The steps of work in one bound."""

    @cached_property
    def upper(self) -> Floats:
        """The greatest that each multiplier may be. The least is 0."""
        relaxation = self.relaxation
        once, required = np.zeros((2, len(relaxation.node_row)))
        once[self.nodes] = required[self.region.required] = np.inf
        return Multipliers(np.ones(relaxation.depth.shape), once, required, np.array([np.inf])).joined()

    def price(self, multipliers: Floats) -> Priced:
        """The prizes under some multipliers."""
        relaxation, region = self.relaxation, self.region
        given, gain = relaxation.parts(multipliers), relaxation.gain
        lines, unserved = relaxation.gains(given.bands)
        of_rows = _sum_rows(relaxation.table, lines, self._rows)
        once, required = given.once * (_ONCE * gain), given.required * (_REQUIRED * gain)
        per_metre = float(given.length[0] * _LENGTH * gain) / (_EXCESS * region.limit)
        terms = np.array([unserved, -once.sum(), required.sum(), -per_metre * region.limit])
        at_outer_node = required[self._head[region.pieces.step]] * relaxation.reaches_node
        return Priced(
            float(terms.sum() - SUM_ERROR * np.abs(terms).sum()),
            lines,
            of_rows,
            of_nodes=required - once - of_rows[relaxation.node_row],
            of_edges=of_rows[relaxation.edge_row] - per_metre * relaxation.question.metres,
            of_pieces=of_rows[relaxation.piece_row] - per_metre * region.pieces.least + at_outer_node,
        )

    def _prizes(self, priced: Priced, graph: WalkGraph, starts: Ints, ends: Ints) -> Prizes:
        at_tail = priced.of_nodes[self._head[graph.step ^ 1]]
        whole = at_tail + priced.of_edges[graph.step >> 1]
        return Prizes(whole, priced.of_pieces[starts], at_tail[graph.end] + priced.of_pieces[ends])

    def solve(self, multipliers: Floats) -> tuple[float, Walk | None]:
        """The bound, and the walk that gives it. It is infinite if there is none."""
        region, priced = self.region, self.price(multipliers)
        prizes = self._prizes(priced, self.ahead, region.starts, region.ends)
        finished = fill_walks(self.ahead, prizes, self._best)
        end = int(finished.argmax())
        if finished[end] == -np.inf:
            return np.inf, None
        start, whole = trace_walk(self.ahead, prizes, self._best, end)
        return priced.constant - float(finished[end]), Walk(region.starts[start], whole, region.ends[end])

    def inner_nodes(self, walk: Walk) -> Ints:
        """The nodes between a walk's steps."""
        return self._head[np.append(self.region.pieces.step[walk.start] ^ 1, walk.whole)]

    def subgradient(self, walk: Walk) -> Floats:
        """By how much a walk breaks each rule that has a multiplier."""
        relaxation, region = self.relaxation, self.region
        vector = np.empty(len(self.upper))
        found = relaxation.parts(vector)
        pieces, nodes = np.array([walk.start, walk.end]), self.inner_nodes(walk)
        stretches = np.append(relaxation.piece_row[pieces], relaxation.edge_row[walk.whole >> 1])
        _count_misses(relaxation.table, relaxation.depth, stretches, relaxation.node_row[nodes], found.bands)
        found.once[:] = np.bincount(nodes, minlength=len(found.once)) - 1
        found.required[:] = -found.once
        np.subtract.at(
            found.required, self._head[region.pieces.step[pieces]], relaxation.reaches_node[pieces]
        )
        length = relaxation.question.metres[walk.whole >> 1].sum() + region.pieces.least[pieces].sum()
        found.length[0] = (length - region.limit) / (_EXCESS * region.limit)
        return vector

    def walk_back(self, priced: Priced) -> tuple[WalkGraph, Floats, Floats]:
        """The program from the far end: its graph, its table, and the best prize with each first piece."""
        region = self.region
        behind = WalkGraph.of(self._turns, self.ticks, region.whole ^ 1, self._ends, self._starts)
        best = np.empty(self._best.shape)
        return (
            behind,
            best,
            fill_walks(behind, self._prizes(priced, behind, region.ends, region.starts), best),
        )

    def narrowed(self, multipliers: Floats, cutoff: float) -> Region:
        """The region without the steps and pieces that no path takes which costs less than `cutoff`."""
        region, ahead, priced = self.region, self.ahead, self.price(multipliers)
        with_end = fill_walks(ahead, self._prizes(priced, ahead, region.starts, region.ends), self._best)
        behind, best_behind, with_start = self.walk_back(priced)
        number = np.zeros(len(self._head), np.int64)
        number[behind.step] = np.arange(len(behind.step))
        with_step = join_walks(ahead.ticks, self._best, best_behind, number[ahead.step ^ 1])
        with_step -= priced.of_edges[ahead.step >> 1]
        needed = priced.constant - cutoff
        return replace(
            region,
            whole=np.sort(ahead.step[with_step > needed]),
            starts=region.starts[with_start > needed],
            ends=region.ends[with_end > needed],
        )
