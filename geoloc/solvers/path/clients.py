"""The people as clients, for a bound: those of a node, a piece of an edge, or a cluster of homes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.graph.graph import Graph
from geoloc.solvers.loss import LinearLoss, Loss
from geoloc.solvers.problem import Problem

_NO_EDGE = -1
# Across an edge under this share of the longest, people would not be shared accurately.
_LEAST_LENGTH = 1e-6
# A street's people stay on it if moving them could overstate the cost of a good path by more than this share.
_MOST_OVERSTATED = 0.001


class Clients(NamedTuple):
    """A client's trips pass one of its `node[first[client]:first[client + 1]]`, which is `start` away."""

    weight: Floats
    first: Ints
    node: Ints
    start: Floats
    edge: Ints
    """The edge of a client that is a piece of one, from `low` to `high`."""
    low: Floats
    high: Floats
    overstated: float = 0.0
    """The most by which they can overstate the cost of a path."""

    def counterparts(self, other: "Clients", graph: Graph) -> Ints:
        """For each of these, one of some other clients of the same people that lies near it."""
        at_node = np.zeros(graph.nodes, np.int64)
        nearest_last = np.argsort(-other.start, kind="stable")
        owner = np.repeat(np.arange(len(other.weight)), np.diff(other.first))
        at_node[other.node[nearest_last]] = owner[nearest_last]
        one, another = self.first[:-1], self.first[1:] - 1
        own = self.node[np.where(self.start[one] <= self.start[another], one, another)]
        return at_node[_nearest(graph, np.unique(other.node))[own]]


def _nearest(graph: Graph, nodes: Ints) -> Ints:
    """For every node, the nearest of some."""
    first, head, length, _ = graph.arcs
    streets = sparse.csr_array((length, head, first), (graph.nodes, graph.nodes))
    _, _, nearest = sparse.csgraph.dijkstra(streets, indices=nodes, min_only=True, return_predecessors=True)
    return np.asarray(nearest)


def gather_clients(problem: Problem, loss: Loss, cost: float, most: int, shortest: float) -> Clients:
    """No more than `most` clients.

    `cost` is that of a good path, and pieces of edges need not be shorter than `shortest`.
    """
    overstated = 0.0
    is_crowded = most < np.count_nonzero(problem.node_weight) + 2 * np.count_nonzero(problem.edge_weight)
    growth = (1.0, 0.0) if isinstance(loss, LinearLoss) else loss.growth
    if is_crowded and growth is not None:
        problem, overstated = _at_junctions(problem, loss, growth, _MOST_OVERSTATED * cost)
    return _pieces(problem, most, shortest)._replace(overstated=overstated)


def _at_junctions(
    problem: Problem, loss: Loss, growth: tuple[float, float], allowed: float
) -> tuple[Problem, float]:
    """Share the people of each street between its two junctions, by their nearness to each.

    Along a street in which a path does not end, the trip is concave. So is a concave loss of it, which is
    then no less than that mean of the junctions' losses. A loss that grows as e^(bd) is no less than
    e^(−b²l²/8) times that mean on a street of length l, but for a constant, by Hoeffding's lemma.
    """
    graph = problem.graph
    ends, edges = np.append(graph.u, graph.v), np.tile(np.arange(len(graph.u)), 2)
    is_inside = (np.bincount(ends, minlength=graph.nodes) == 2) & (problem.to_existing > 0)
    is_inside[ends[graph.length[edges] <= _LEAST_LENGTH * graph.length.max()]] = False
    is_inside[0] = False  # A ring has no junction of its own.
    touches = sparse.csr_array((np.ones(len(ends)), (ends, edges)))
    street = sparse.csgraph.connected_components(touches[is_inside].T @ touches[is_inside])[1]
    of_node = np.zeros(graph.nodes, np.int64)
    of_node[ends] = street[edges]
    length = np.bincount(street, graph.length).astype(float)
    people = np.bincount(street, problem.edge_weight)
    people += np.bincount(of_node, problem.node_weight * is_inside, len(people))
    if_path_ends = people * loss.cost(length)
    moves = if_path_ends <= allowed
    is_inside &= moves[of_node]
    slope, rate = growth
    lost = -np.expm1(-((max(rate, 0.0) * length) ** 2) / 8)
    kept = 1 - lost
    overstated = 2 * if_path_ends[moves].max(initial=0.0)
    if rate > 0:
        overstated += (people * lost)[moves].sum() * slope / rate
    weight = problem.node_weight * np.where(is_inside, kept[of_node], 1.0)
    weight += touches @ (problem.edge_weight * (moves * kept)[street] / 2)
    # A current that enters inside a street divides between its ends in just that way.
    sign = sparse.csr_array((np.repeat([1.0, -1.0], len(graph.u)), (ends, edges)))
    conductance = np.divide(1, graph.length, out=np.zeros(len(graph.u)), where=graph.length > 0)
    laplacian = (sign.multiply(conductance) @ sign.T).tocsc()[:, is_inside]
    if is_inside.any():
        weight -= laplacian @ sparse.linalg.spsolve(laplacian[is_inside], weight[is_inside])
    weight = np.where(is_inside, 0.0, weight.clip(min=0))
    staying = problem.edge_weight * ~moves[street]
    return replace(problem, node_weight=weight, edge_weight=staying), float(overstated)


def _pieces(problem: Problem, most: int, shortest: float) -> Clients:
    graph = problem.graph
    nodes, edges = np.flatnonzero(problem.node_weight), np.flatnonzero(problem.edge_weight)
    spare = most - len(nodes) - len(edges)
    if spare < 0:
        return _clusters(problem, most)
    length = graph.length[edges]
    pieces = np.ceil(length / max(shortest, length.sum() / max(spare, 1))).astype(np.int64).clip(min=1)
    edge, count = np.repeat(edges, pieces), np.repeat(pieces, pieces)
    number = np.arange(len(edge)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    low, high = (graph.length[edge] * (share / count) for share in (number, number + 1))
    zeros = np.zeros(len(nodes))
    return Clients(
        weight=np.append(problem.node_weight[nodes], problem.edge_weight[edge] / count),
        first=np.append(np.arange(len(nodes)), len(nodes) + 2 * np.arange(len(edge) + 1)),
        node=np.append(nodes, np.column_stack([graph.u[edge], graph.v[edge]])).astype(np.int64),
        start=np.append(zeros, np.column_stack([low, graph.length[edge] - high])),
        edge=np.append(np.full(len(nodes), _NO_EDGE), edge),
        low=np.append(zeros, low),
        high=np.append(zeros, high),
    )


def _clusters(problem: Problem, most: int) -> Clients:
    """Each home goes to the nearest of some homes, which are drawn by their people."""
    graph = problem.graph
    lumped = problem.lumped_weight()
    count = min(most, int(problem.homes.sum()))
    centres = np.random.default_rng(0).choice(graph.nodes, count, replace=False, p=lumped / lumped.sum())
    centre = _nearest(graph, centres)
    nodes, edges = np.flatnonzero(problem.node_weight), np.flatnonzero(problem.edge_weight)
    u, v = graph.u[edges], graph.v[edges]
    client = np.unique(centre[np.concatenate([nodes, u, u])], return_inverse=True)[1]
    halves = np.tile(problem.edge_weight[edges] / 2, 2)
    weight = np.append(problem.node_weight[nodes], halves)
    members = sparse.csr_array((weight, (client, np.concatenate([nodes, u, v]))))
    zeros = np.zeros(members.shape[0])
    return Clients(
        np.bincount(client, weight).astype(float),
        members.indptr.astype(np.int64),
        members.indices.astype(np.int64),
        np.zeros(members.nnz),
        np.full(len(zeros), _NO_EDGE),
        zeros,
        zeros,
    )
