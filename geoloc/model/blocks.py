"""Which streets the shapes of `blocked` touch."""

import numpy as np
import shapely
from shapely.ops import substring

from geoloc.arrays import Ints, Objects
from geoloc.model.network import Network

LINE_REACH_METRES = 0.2
"""A line closes the streets this near to it, so that a copy of a street's own line closes that street."""
_LINE_END_METRES = 1.0
"""So much of each end of a line is ignored, or a closed bridge would also close the junctions at its ends."""


def without_ends(shapes: Objects) -> Objects:
    """The same shapes, with each line a little shorter."""
    shortened = shapes.copy()
    for row in np.flatnonzero(shapely.get_dimensions(shapes) == 1):
        length = shapes[row].length
        end = min(_LINE_END_METRES, length / 4)
        shortened[row] = substring(shapes[row], end, length - end)
    return shortened


def closing(network: Network, shapes: Objects) -> Ints:
    """The positions of the shapes that close a street."""
    reach = np.where(shapely.get_dimensions(shapes) == 1, LINE_REACH_METRES, 0.0)
    return np.unique(network.index.query(without_ends(shapes), "dwithin", reach)[0])


def bridges_in(network: Network, shapes: Objects) -> Ints:
    """The edges on bridges that pass through the polygons among some shapes."""
    if network.bridges is None:
        return np.empty(0, np.int64)
    edges = np.unique(network.index.query(shapes[shapely.get_dimensions(shapes) == 2], "intersects")[1])
    return np.asarray(edges[network.bridges[edges]])
