"""Network Voronoi cells: which of some sources are nearest to each node."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.dijkstra import Arcs
from geoloc.graph.graph import Graph
from geoloc.graph.heap import pop, push
from geoloc.kernels import inlined, kernel


def catchments(graph: Graph, sources: Ints, starts: Floats, tolerance: float = 0.0) -> tuple[Floats, Ints]:
    """Each node's distance to the nearest source, and that source's position.

    Of those that tie, to a relative tolerance, it is the first. Trips must have one leg.
    """
    distance = graph.tree(sources, starts)
    owner = np.full(graph.nodes, -1)
    nearest = np.flatnonzero(starts <= distance[sources] * (1 + tolerance))
    _hand_down(graph.arcs, distance, 1 + tolerance, nearest, sources[nearest].astype(np.int64), owner)
    return distance, owner


@kernel
def _hand_down(arcs: Arcs, distance: Floats, stretch: float, labels: Ints, roots: Ints, owner: Ints) -> None:
    """Follow the tree's own arcs, on which the sum that Dijkstra's algorithm made recurs to the last bit."""
    stack = np.empty(len(owner), np.int64)
    for index in range(len(roots)):
        if owner[roots[index]] >= 0:
            continue
        owner[roots[index]], stack[0] = labels[index], roots[index]
        size = 1
        while size > 0:
            size -= 1
            node = stack[size]
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                other = arcs.head[arc]
                if owner[other] < 0 and distance[node] + arcs.length[arc] <= distance[other] * stretch:
                    owner[other] = labels[index]
                    stack[size] = other
                    size += 1


def nearest_few(graph: Graph, sources: Ints, k: int) -> tuple[Floats, Ints]:
    """The distances of each node (columns) to its k nearest sources, rising, and those sources' positions.

    Where there are fewer, the distance is infinite and the position -1. Trips must have one leg.
    """
    distance, owner = np.full((graph.nodes, k), np.inf), np.full((graph.nodes, k), -1)
    _spread_labels(graph.arcs, sources.astype(np.int64), distance, owner)
    return distance.T, owner.T


@kernel
def _spread_labels(arcs: Arcs, sources: Ints, distance: Floats, owner: Ints) -> None:
    """Dijkstra's algorithm, in which a node is closed once for each of its k labels."""
    k = distance.shape[1]
    keys = np.empty(k * len(arcs.head) + len(sources) + 1)
    queue = np.empty(len(keys), np.int32)
    closed = np.zeros(len(distance), np.int64)
    size = 0
    for source in range(len(sources)):
        if _insert(distance, owner, sources[source], 0, 0.0, source):
            size = push(keys, queue, size, 0.0, sources[source])
    while size > 0:
        reach, node = keys[0], queue[0]
        size = pop(keys, queue, size)
        if closed[node] == k or distance[node, closed[node]] > reach:
            continue
        source = owner[node, closed[node]]
        closed[node] += 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other, further = arcs.head[arc], reach + arcs.length[arc]
            if further < np.inf and _insert(distance, owner, other, closed[other], further, source):
                size = push(keys, queue, size, further, other)


@inlined
def _insert(distance: Floats, owner: Ints, node: int, closed: int, reach: float, source: int) -> bool:
    """Give a node a label, in place of its last or of the source's own, if that is worse and still open."""
    slot = 0
    while slot < distance.shape[1] - 1 and owner[node, slot] != source:
        slot += 1
    if slot < closed or (reach, source) >= (distance[node, slot], owner[node, slot]):
        return False
    while slot > closed and (reach, source) < (distance[node, slot - 1], owner[node, slot - 1]):
        distance[node, slot], owner[node, slot] = distance[node, slot - 1], owner[node, slot - 1]
        slot -= 1
    distance[node, slot], owner[node, slot] = reach, source
    return True
