"""Tell the rows of a layer that lie near the streets from those of a wider area, which may be faulty."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Bools
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.plane import to_plane
from geoloc.io.tables.layer import Layer
from geoloc.model.network import Network


def in_use_within(network: Network, layer: Layer, metres: float) -> Layer:
    """The layer, of which only the rows within so many metres of a street must have valid figures."""
    if network.xy is None or (layer.shapes is None and layer.places is None):
        return layer
    places = replace(layer, table=replace(layer.table, cells={}, warnings=[]))
    return replace(layer, table=replace(layer.table, is_used=partial(_are_near, network, places, metres)))


def _are_near(network: Network, layer: Layer, metres: float, rows: NDArray[Any]) -> Bools:
    # All rows are projected, since the CRS and the order of the axes are judged by the whole layer.
    shapes = to_plane(network, layer.drawn())
    asked = np.flatnonzero(np.isin(layer.table.rows, rows))
    gaps = StreetIndex(network, np.ones(len(network.u), bool)).gaps(shapes[asked])
    return np.isin(rows, layer.table.rows[asked[gaps <= metres]])
