"""Each node's nearest and second nearest site, in memory that does not grow with the number of sites."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.directed import DirectedGraph
from geoloc.graph.graph import Graph
from geoloc.graph.simd import LANES
from geoloc.graph.voronoi import nearest_few

# The most distances from trees that are held at once.
_BATCH = 4_000_000


class TwoNearest(NamedTuple):
    """Where the two trips are equal, the owner may be any site."""

    owner: Ints
    first: Floats
    second: Floats


def two_nearest(graph: Graph, sites: Ints) -> TwoNearest:
    """The trips to some nodes. The second is infinite if there is only one."""
    if isinstance(graph, DirectedGraph) and graph.round_trip:
        return _site_by_site(graph, sites)
    (first, second), owners = nearest_few(graph, sites, 2)
    return TwoNearest(owners[0].clip(0), first.copy(), second.copy())


def _site_by_site(graph: Graph, sites: Ints) -> TwoNearest:
    """Both legs of a round trip are to one site, so no tree serves several."""
    owner = np.zeros(graph.nodes, np.int64)
    first, second = np.full((2, graph.nodes), np.inf)
    for position, trips in enumerate(each_tree(graph, sites)):
        owner[trips < first] = position
        second = np.minimum(second, np.maximum(first, trips))
        first = np.minimum(first, trips)
    return TwoNearest(owner, first, second)


def each_tree(graph: Graph, sites: Ints) -> Iterator[Floats]:
    """Every node's trip to each of some nodes in turn."""
    step = max(LANES, _BATCH // graph.nodes)
    for begin in range(0, len(sites), step):
        yield from graph.rows(sites[begin : begin + step])
