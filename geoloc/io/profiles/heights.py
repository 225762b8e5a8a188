"""Heights in metres from a raster, which is refused where its figures may be anything else."""

from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from scipy import ndimage

from geoloc.arrays import Bools, Floats
from geoloc.errors import InputError
from geoloc.io import plane
from geoloc.io.people.rasters import apply_affine, open_raster
from geoloc.io.streets import earth
from geoloc.io.tables import limits, names
from geoloc.model.network import Network
from geoloc.options.units import HEIGHT_METRES, height_unit

UNIT_REMEDY = f"Give the profile the `elevation_unit` of its heights: {', '.join(HEIGHT_METRES)}."
_HEIGHTS_ON_EARTH = (-450.0, 9_000.0)
_MOST_CODES = 3
"""A raster has no more marks for no data than this, so further figures beyond all heights are heights too."""
_CLIFF_STEPS = 5.0
_LOWEST_CLIFF_METRES = 2.0


def read_heights(network: Network, path: Path, xy: Floats, unit: str | None) -> Floats:
    """The height in metres at each point, between those of the nearest cells; NaN where there is none."""
    with open_raster(path) as raster:
        _refuse_picture(raster, path.name, unit)
        places = apply_affine(~raster.transform, _in_raster_crs(network, raster, xy, path.name))
        covered = ((places >= 0) & (places <= [raster.width, raster.height])).all(axis=1)
        heights = np.full(len(xy), np.nan)
        if covered.any():
            heights[covered] = _interpolate(raster, places[covered], path.name, unit)
    if np.isnan(heights).all():
        raise InputError(f"The elevation in {path.name} does not cover the streets. Check its area and CRS.")
    return heights


def _refuse_picture(raster: Any, name: str, unit: str | None) -> None:
    has_colours = raster.count > 2 and (raster.dtypes[0] == "uint8" or raster.colorinterp[0].name == "red")
    if has_colours or (raster.colorinterp[0].name == "palette" and unit is None):
        raise InputError(
            f"{name} is a picture in colours, such as Terrain-RGB or a shaded relief, and its bands are not "
            "heights. Give a raster with the heights themselves in its first band."
        )


def _in_raster_crs(network: Network, raster: Any, xy: Floats, name: str) -> Floats:
    if raster.transform.is_identity or raster.transform.is_degenerate:
        raise InputError(f"{name} does not say where its cells lie. Export it as a georeferenced GeoTIFF.")
    if network.crs is None:
        return xy
    if not raster.crs and np.abs(raster.bounds).max() > 360:
        raise InputError(
            f"{name} has no CRS, and its coordinates are not degrees. Assign it its CRS in a GIS."
        )
    system = raster.crs.to_wkt() if raster.crs else earth.LONLAT
    return np.column_stack(plane.transformer(network.crs, system, name).transform(*xy.T))


def _metres_in_unit(raster: Any, name: str, unit: str | None) -> float:
    """By the user, the band or the CRS's vertical axis. On a grid in feet, either unit is likely."""
    stated = unit or next(filter(None, map(height_unit, names.words(raster.units[0] or ""))), None)
    if stated is not None:
        return HEIGHT_METRES[stated]
    system = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else CRS(earth.LONLAT)
    for axis in system.axis_info:
        if axis.direction == "up":
            return float(axis.unit_conversion_factor)
    if system.is_projected and system.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"The grid of {name} is in feet, and its heights may be in feet or in metres. {UNIT_REMEDY}"
        )
    return 1.0


def _interpolate(raster: Any, places: Floats, name: str, unit: str | None) -> Floats:
    """Bilinear heights at some columns and rows of a raster, of which only their window is read."""
    left, top = np.floor(places.min(axis=0) - 1).clip(min=0).astype(int).tolist()
    right, bottom = np.minimum(np.ceil(places.max(axis=0) + 1), raster.shape[::-1]).astype(int).tolist()
    limits.check_limit(
        (right - left) * (bottom - top),
        limits.MAX_RASTER_CELLS,
        subject=f"The part of {name} that covers the streets",
        unit="cells",
        remedy="Use a coarser raster: cells of 10 to 30 m are fine enough.",
    )
    cells = raster.read(1, window=((top, bottom), (left, right)), masked=True).astype(float).filled(np.nan)
    cells = (cells * raster.scales[0] + raster.offsets[0]) * _metres_in_unit(raster, name, unit)
    if len(too_high := np.unique(cells[cells > _HEIGHTS_ON_EARTH[1]])) > _MOST_CODES:
        raise InputError(
            f"{name} has heights such as {too_high[0]:,.0f} m, which no place has. They are probably in "
            f"feet, decimetres or centimetres. {UNIT_REMEDY}"
        )
    cells[(cells < _HEIGHTS_ON_EARTH[0]) | (cells > _HEIGHTS_ON_EARTH[1])] = np.nan
    known = cells[~np.isnan(cells)]
    for filling in {0.0, known.min(initial=0.0), known.max(initial=0.0)}:
        cells[_filled_gaps(cells, filling)] = np.nan
    # A cell's height is that of its centre.
    rows_and_columns = (places - [left + 0.5, top + 0.5]).T[::-1]
    return np.asarray(ndimage.map_coordinates(cells, rows_and_columns, order=1, mode="nearest"))


def _filled_gaps(cells: Floats, filling: float) -> Bools:
    """The patches of one figure that have cliffs round them. The sea and a lake have shores instead."""
    patch, count = ndimage.label(cells == filling)
    if not count:
        return np.zeros(cells.shape, bool)
    beside = np.concatenate(
        [np.maximum(patch[1:], patch[:-1]), np.maximum(patch[:, 1:], patch[:, :-1])], None
    )
    step = np.abs(np.concatenate([np.diff(cells, axis=0), np.diff(cells, axis=1)], None))
    on_land = step[(beside == 0) & ~np.isnan(step)]
    cliff = max(_CLIFF_STEPS * on_land.sum() / (len(on_land) or 1), _LOWEST_CLIFF_METRES)
    rim = (beside > 0) & (step > 0)
    votes = np.bincount(beside[rim], np.where(step[rim] > cliff, 1, -1), count + 1)
    return np.asarray((votes > 0)[patch])
