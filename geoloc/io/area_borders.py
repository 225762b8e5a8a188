"""Which areas are neighbours. A corner is no border, a sliver or an overlap is, and islands are joined."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.graph.graph import Graph
from geoloc.model.network import Network

# A gap is a sliver up to this part of a usual area's width, and so many metres at most.
_SLIVER, _WIDEST_SLIVER = 0.02, 3.0
# Outlines that do not coincide must run side by side for so many slivers' widths.
_LEAST_BORDER = 4.0
# A shared line that is shorter than this part of a sliver's width is a corner that was rounded.
_ROUNDED_CORNER = 0.01
# Where most areas touch no other, as blocks between streets do, gaps count up to so many times the usual one.
_WIDEST_GAP = 2.0


def find_borders(shapes: Objects, streets: Network | None) -> tuple[Ints, Ints]:
    """The pairs of neighbours, and further pairs that join each island to the nearest area."""
    real = np.flatnonzero(shapely.area(shapes) > 0)
    borders = _shared_borders(shapes[real])
    links = _island_links(shapes[real], borders, streets)
    unplaced = np.setdiff1d(np.arange(len(shapes)), real)
    return np.vstack([real[borders], np.column_stack([unplaced, 0 * unplaced + real[0]])]), real[links]


def _shared_borders(shapes: Objects) -> Ints:
    sliver = min(_WIDEST_SLIVER, _SLIVER * float(np.sqrt(np.median(shapely.area(shapes)))))
    tree = shapely.STRtree(shapes)
    gap, pairs = sliver, _pairs_within(tree, sliver)
    if len(shapes) > 2 and len(np.unique(pairs)) < len(shapes) / 2:
        gaps = tree.query_nearest(shapes, exclusive=True, return_distance=True, all_matches=False)[1]
        gap = _WIDEST_GAP * float(np.median(gaps))
        pairs = _pairs_within(tree, gap)
    outlines = shapely.boundary(shapes)
    shared = shapely.length(shapely.intersection(outlines[pairs[:, 0]], outlines[pairs[:, 1]]))
    is_border = shared > _ROUNDED_CORNER * sliver
    one, other = pairs[~is_border].T
    along = np.maximum(*(_length_along(outlines[a], shapes[b], gap) for a, b in ((one, other), (other, one))))
    is_border[~is_border] = along > _LEAST_BORDER * sliver
    return np.asarray(pairs[is_border], np.int64)


def _pairs_within(tree: shapely.STRtree, distance: float) -> Ints:
    pairs = tree.query(tree.geometries, "dwithin", distance).T
    return np.asarray(pairs[pairs[:, 0] < pairs[:, 1]])


def _length_along(outlines: Objects, shapes: Objects, gap: float) -> Floats:
    """How far each outline runs within a gap of its shape.

    What a corner adds to that grows in step with the gap, so the length at twice the gap tells how much.
    """
    near = shapely.intersection(shapes, shapely.buffer(shapely.envelope(outlines), 2 * gap, quad_segs=1))
    narrow, wide = (
        shapely.length(shapely.intersection(outlines, shapely.buffer(near, width, quad_segs=4)))
        for width in (gap, 2 * gap)
    )
    return np.asarray(2 * narrow - wide)


def _island_links(shapes: Objects, borders: Ints, streets: Network | None) -> Ints:
    """Join the smallest group of areas to the nearest other, until all are one."""
    graph = sparse.coo_array((np.ones(len(borders)), tuple(borders.T)), shape=(len(shapes), len(shapes)))
    count, group = connected_components(graph, directed=False)
    by_street = _StreetDistances(streets, shapes) if streets is not None and count > 1 else None
    links = []
    for _ in range(count - 1):
        labels, sizes = np.unique(group, return_counts=True)
        is_own = group == labels[sizes.argmin()]
        others = np.flatnonzero(~is_own)
        if by_street:
            others = by_street.nearest(is_own)
        own = np.flatnonzero(is_own)
        (nearest, other), gaps = shapely.STRtree(shapes[others]).query_nearest(
            shapes[own], return_distance=True
        )
        pairs = np.column_stack([own[nearest], others[other]])[gaps == gaps.min()]
        apart = shapely.distance(*(shapely.centroid(shapes[end]) for end in pairs.T))
        links.append(pairs[apart.argmin()])
        group[is_own] = group[links[-1][1]]
    return np.array(links, np.int64).reshape(-1, 2)


class _StreetDistances:
    """An area stands at the junctions in it or, if it has none, at the nearest."""

    def __init__(self, streets: Network, shapes: Objects) -> None:
        self._graph = Graph(len(streets.node_ids), streets.u, streets.v, streets.length)
        junctions = shapely.STRtree(shapely.points(streets.require_xy()))
        inside = junctions.query(shapes, "intersects")
        lacking = np.setdiff1d(np.arange(len(shapes)), inside[0])
        area, node = junctions.query_nearest(shapes[lacking], all_matches=False)
        self._area, self._node = np.hstack([inside, [lacking[area], node]])

    def nearest(self, is_own: Bools) -> Ints:
        """The other areas that are nearest to some."""
        inside = is_own[self._area]
        away = np.where(inside, np.inf, self._graph.tree(np.unique(self._node[inside]))[self._node])
        return np.unique(self._area[away == away.min()])
