"""Whom each place on the streets reaches of the standards' people, by searches that end at the radius."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.graph.dijkstra import Arcs
from geoloc.graph.directed import DirectedGraph, paced
from geoloc.graph.graph import Graph
from geoloc.graph.heap import pop, push
from geoloc.kernels import inner, kernel
from geoloc.solvers.discrete.standards.constraint import Standards
from geoloc.solvers.discrete.standards.cover import Cover, Lists
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.tolerances import ALLOWANCE, TINY
from geoloc.solvers.work_budget import WorkBudget

# One call of the kernel makes about so many entries.
_STRIDE = 2_000_000
_STEPS_PER_NODE = 100
# A part of an edge that is this near to none or to all of it is so but for rounding.
_SLIVER = 1e-10


class Places(NamedTuple):
    """Column i stands for the segments `first[i]:first[i + 1]`, and reaches whom any point of them does.

    A segment is a part of an edge, or else a node, which has itself for both ends and -1 for its edge.
    """

    first: Ints
    edge: Ints
    ends: Ints
    """Its u and its v."""
    starts: Floats
    """The least trip from it to each of these."""

    @classmethod
    def at_nodes(cls, nodes: Ints) -> "Places":
        """Just those nodes."""
        ends = np.column_stack([nodes, nodes]).astype(np.int64)
        return cls(np.arange(len(nodes) + 1), np.full(len(nodes), -1), ends, np.zeros(ends.shape))

    @classmethod
    def along(cls, graph: Graph, edges: Ints, start: Floats, end: Floats) -> "Places":
        """The parts of some edges between two offsets. For a round trip, each stands for its whole edge."""
        starts = np.column_stack([start, graph.length[edges] - end])
        if isinstance(graph, DirectedGraph):
            paces = np.column_stack([graph.backward[edges], graph.forward[edges]])
            starts = paced(starts * (not graph.round_trip), paces)
        return cls.on_edges(graph, edges, starts)

    @classmethod
    def on_edges(cls, graph: Graph, edges: Ints, starts: Floats) -> "Places":
        """Parts of some edges, from which the least trips to their ends are known."""
        ends = np.column_stack([graph.u[edges], graph.v[edges]]).astype(np.int64)
        return cls(np.arange(len(edges) + 1), edges.astype(np.int64), ends, starts)

    @classmethod
    def gathered(cls, columns: int, *parts: tuple[Ints, "Places"]) -> "Places":
        """From places of one segment each, with the column that each belongs to."""
        owner = np.concatenate([own for own, _ in parts])
        order = np.argsort(owner, kind="stable")
        return cls(
            np.searchsorted(owner[order], np.arange(columns + 1)),
            np.concatenate([places.edge for _, places in parts])[order],
            np.concatenate([places.ends for _, places in parts])[order],
            np.concatenate([places.starts for _, places in parts])[order],
        )


class _People(NamedTuple):
    """The people of one standard at one node, or along one edge."""

    u: Ints
    v: Ints
    edge: Ints
    forward: Floats
    backward: Floats
    """What the edge costs each way."""
    radius: Floats
    point: Ints
    part: Floats
    """The point of the cover that they belong to, and their part of it."""


class StreetCover:
    """The standards' people on a subdivision. Each node and each edge has a point for each standard."""

    def __init__(self, standards: SpotStandards, cut: Subdivision, cells: Ints | None = None) -> None:
        """With a cell for each node, those of one cell are one point, which never understates a cover."""
        self._graph = graph = cut.problem.graph
        self._names, self._share = standards.names, standards.share
        whole = cut.whole.graph
        length = whole.length[cut.origin]
        part = np.divide(graph.length, length, out=np.zeros(len(length)), where=length > 0)
        at_nodes = standards.weight[:, : whole.nodes].tocoo()
        along = (standards.weight[:, whole.nodes + cut.origin] * part).tocoo()
        along.eliminate_zeros()
        self.spot: Ints = np.append(at_nodes.col, graph.nodes + along.col).astype(np.int64)
        """That of each point, unless they are cells."""
        self._standard = standard = np.append(at_nodes.row, along.row).astype(np.int64)
        self._weight = weight = np.append(at_nodes.data, along.data)
        edge = np.append(np.full(at_nodes.nnz, -1), along.col).astype(np.int64)
        u, v = (np.append(at_nodes.col, end[along.col]).astype(np.int64) for end in (graph.u, graph.v))
        point = np.arange(len(u))
        if cells is not None:
            _, first, point = np.unique(
                standard * graph.nodes + cells[u], return_index=True, return_inverse=True
            )
            self._standard, self._weight = standard[first], np.bincount(point, weight)
        costs = [graph.length] * 2
        if isinstance(graph, DirectedGraph):
            costs = [paced(graph.length, pace) for pace in (graph.forward, graph.backward)]
        forward, backward = (cost[edge].clip(min=TINY) for cost in costs)
        radius = standards.radius[standard]
        self._people = _People(u, v, edge, forward, backward, radius, point, weight / self._weight[point])
        rows = np.arange(len(u))
        incidence = (np.ones(2 * len(u)), (np.append(u, v), np.tile(rows, 2)))
        self._at_node = Lists.of(sparse.csr_array(incidence, shape=(graph.nodes, len(u))))

    def of(self, places: Places, budget: WorkBudget) -> Cover:
        """The cover that has a column for each place."""
        return Cover(self.reach(places, budget), self._standard, self._weight, self._share)

    def constraint(self, places: Places, budget: WorkBudget, clients: Ints | None = None) -> Standards:
        """The standards on some places. Where who goes where matters, `clients` are a table's spots."""
        client = None
        if clients is not None:
            at_spot = np.full(self._graph.nodes + len(self._graph.u), -1)
            at_spot[clients] = np.arange(len(clients))
            client = at_spot[self.spot]
        return Standards(self._names, self.of(places, budget), client)

    def reach(self, places: Places, budget: WorkBudget) -> Any:
        """Its matrix alone."""
        graph, points = self._graph, len(self._weight)
        is_round = isinstance(graph, DirectedGraph) and graph.round_trip
        back = graph.inward.arcs if isinstance(graph, DirectedGraph) and is_round else graph.arcs
        columns = len(places.first) - 1
        blocks = [sparse.csr_array((0, points))]
        done = 0
        while done < columns:
            room = min(_STRIDE, (columns - done) * points) + points
            found = Lists(np.zeros(columns - done + 1, np.int64), np.empty(room, np.int32), np.empty(room))
            some = places._replace(first=places.first[done:])
            count, settled = _fill(
                (graph.arcs, back), is_round, some, self._people, self._at_node, (points, len(graph.u)), found
            )
            size = found.first[count]
            entries = (
                found.part[:size].copy(),
                found.index[:size].copy(),
                found.first[: count + 1].astype(np.int32),
            )
            blocks.append(sparse.csr_array(entries, shape=(count, points)))
            budget.spend(100_000 + _STEPS_PER_NODE * settled)
            done += count
        return sparse.vstack(blocks, format="csr")


@kernel
def _fill(
    legs: tuple[Arcs, Arcs],
    is_round: bool,
    places: Places,
    people: _People,
    at_node: Lists,
    sizes: tuple[int, int],
    found: Lists,
) -> tuple[int, int]:
    """Fill in columns while any would fit. Returns how many, and how many nodes were settled.

    `sizes` are the numbers of points and of edges.
    """
    points, edges = sizes
    nodes, arcs = len(at_node.first) - 1, len(legs[0].head)
    radius = 0.0
    for own in people.radius:
        radius = max(radius, own * ALLOWANCE**2)
    heap = np.empty(arcs + 2 * edges + 4), np.empty(arcs + 2 * edges + 4, np.int32)
    out, back = np.full(nodes, np.inf), np.full(nodes, np.inf if is_round else 0.0)
    met, met_back = np.empty(2 * nodes, np.int64), np.empty(2 * nodes, np.int64)
    is_own = np.full(edges + 1, -1)  # The last column that stood for a part of each edge.
    seen = np.full(len(people.u), -1)
    entry_of = np.full(points, -1)
    size = settled = column = 0
    while column + 1 < len(places.first) and size + points <= len(found.part):
        count = _grow(legs[0], places, column, radius, out, met, heap)
        count_back = _grow(legs[1], places, column, radius, back, met_back, heap) if is_round else 0
        for segment in range(places.first[column], places.first[column + 1]):
            is_own[places.edge[segment]] = column
        for index in range(count):
            for entry in range(at_node.first[met[index]], at_node.first[met[index] + 1]):
                row = at_node.index[entry]
                if seen[row] == column:
                    continue
                seen[row] = column
                is_under = people.edge[row] >= 0 and is_own[people.edge[row]] == column
                part = 1.0 if is_under else _part_within(people, row, out, back, is_round)
                point = people.point[row]
                if part > 0 and entry_of[point] < found.first[column]:
                    entry_of[point] = size
                    found.index[size], found.part[size] = point, 0.0
                    size += 1
                if part > 0:
                    found.part[entry_of[point]] += part * people.part[row]
        for index in range(count):
            out[met[index]] = np.inf
        for index in range(count_back):
            back[met_back[index]] = np.inf
        settled += count + count_back
        column += 1
        found.first[column] = size
    return column, settled


@inner
def _grow(
    arcs: Arcs,
    places: Places,
    column: int,
    radius: float,
    distance: Floats,
    met: Ints,
    heap: tuple[Floats, Ints],
) -> int:
    """Dijkstra's algorithm from a column, up to a radius. It lists the nodes that it meets, and its ends."""
    keys, queue = heap
    size = count = 0
    for segment in range(places.first[column], places.first[column + 1]):
        for side in range(2):
            end, start = places.ends[segment, side], min(places.starts[segment, side], 2 * radius + 1)
            if distance[end] == np.inf:
                met[count] = end
                count += 1
            if start < distance[end]:
                distance[end] = start
                size = push(keys, queue, size, start, end)
    while size > 0:
        reach, node = keys[0], queue[0]
        size = pop(keys, queue, size)
        if reach > distance[node]:
            continue
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other, further = arcs.head[arc], reach + arcs.length[arc]
            if further <= radius and further < distance[other]:
                if distance[other] == np.inf:
                    met[count] = other
                    count += 1
                distance[other] = further
                size = push(keys, queue, size, further, other)
    return count


@inner
def _part_within(people: _People, row: int, out: Floats, back: Floats, is_round: bool) -> float:
    """The part of some people that is within their radius, given the trips of their ends."""
    u, v, radius = people.u[row], people.v[row], people.radius[row] * ALLOWANCE**2
    if people.edge[row] < 0:
        return 1.0 if out[u] + back[u] <= radius else 0.0
    from_u, from_v = people.forward[row], people.backward[row]
    if is_round:
        # A round trip that enters at one end and leaves at the other is the same all along the edge.
        if min(out[u] + from_u + back[v], out[v] + from_v + back[u]) <= radius:
            return 1.0
        from_u = from_v = from_u + from_v
    part = max(radius - out[u] - back[u], 0.0) / from_u + max(radius - out[v] - back[v], 0.0) / from_v
    return 0.0 if part < _SLIVER else 1.0 if part > 1 - _SLIVER else part
