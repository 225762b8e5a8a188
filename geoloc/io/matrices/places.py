"""Give the origins and the destinations of a matrix their places, from layers."""

from dataclasses import replace

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.io.plane import transformer
from geoloc.io.streets.earth import LONLAT, could_be_degrees, local_plane, project
from geoloc.io.tables import names
from geoloc.io.tables.labels import row_labels
from geoloc.io.tables.layer import Layer
from geoloc.model.matrix import Matrix


def with_places(matrix: Matrix, layer: Layer, nodes: Ints) -> Matrix:
    """The matrix with places and names for those nodes that lack them. `nodes` has -1 for other rows.

    A polygon stands at a point inside it.
    """
    if layer.shapes is None:
        return matrix
    rows = np.flatnonzero((nodes >= 0) & ~shapely.is_missing(layer.shapes))
    rows = rows[~matrix.located[nodes[rows]]]
    if not len(rows):
        return matrix
    layer, nodes = layer.take(rows), nodes[rows]
    xy, crs = shapely.get_coordinates(shapely.point_on_surface(layer.shapes)), matrix.crs
    on_earth = layer.crs is not None or (could_be_degrees(xy) and not layer.table.find(*names.X))
    on_earth = on_earth or layer.table.find(*names.LONGITUDE) is not None
    if matrix.xy is not None and on_earth != (crs is not None):
        raise InputError(
            f"{layer.table.name} has {'a' if on_earth else 'no'} CRS, unlike the other places of the matrix. "
            "Give all in longitude and latitude, or as layers with their CRS."
        )
    if on_earth:
        lonlat = _in_degrees(layer, xy)
        crs = crs or local_plane(lonlat)
        xy = project(lonlat, LONLAT, crs)
        if not np.isfinite(xy).all():
            raise InputError(f"{layer.table.name} lies a world away from the other places. Check its CRS.")
    placed = np.tile(xy[0], (len(matrix.node_ids), 1)) if matrix.xy is None else matrix.xy.copy()
    located, labels = matrix.located.copy(), matrix.names.copy()
    placed[nodes], located[nodes] = xy, True
    given = row_labels(layer.table, ids=False)
    is_named = (given != "") & (given != matrix.node_ids[nodes])
    labels[nodes[is_named]] = given[is_named]
    return replace(matrix, xy=placed, crs=crs, located=located, names=labels)


def with_shared_places(matrix: Matrix) -> Matrix:
    """Where the two ends are the same places, the layer of one serves for the other."""
    if matrix.xy is None or not matrix.is_square or matrix.located.all():
        return matrix
    origins, destinations = np.argsort(matrix.origins), len(matrix.origins) + np.argsort(matrix.destinations)
    source = np.arange(len(matrix.node_ids))
    source[origins], source[destinations] = destinations, origins
    source = np.where(matrix.located, np.arange(len(source)), source)
    return replace(matrix, xy=matrix.xy[source], located=matrix.located[source], names=matrix.names[source])


def _in_degrees(layer: Layer, xy: Floats) -> Floats:
    way = transformer(layer.known_crs(), LONLAT, layer.table.name)
    lonlat = np.column_stack(way.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
    if not could_be_degrees(lonlat):
        swapped = could_be_degrees(lonlat[:, ::-1])
        remedy = "Longitude and latitude seem to be swapped." if swapped else layer.crs_remedy
        raise InputError(f"The coordinates of {layer.table.name} are nowhere on Earth. {remedy}")
    return lonlat
