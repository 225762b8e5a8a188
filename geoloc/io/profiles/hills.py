"""How much the slopes of a raster of heights slow a walk or a ride."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import spsolve

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.io.profiles.heights import UNIT_REMEDY, read_heights
from geoloc.io.streets import tags
from geoloc.io.streets.speeds import MODE_SPEEDS
from geoloc.io.tables.unpacking import existing_path
from geoloc.model.network import Network
from geoloc.model.profile import Slopes
from geoloc.words import percent

_STEP_METRES = 30.0
"""Heights are read at most this far apart along a street, which is about a cell of the global rasters."""
_STEEPEST = 0.6
"""A steeper slope is taken for an error in the raster, such as the side of a building."""
_STEEPEST_TOWN = ((0.35, 0.03, 0.0), (0.15, 0.5, 3_000.0))
"""A slope, the greatest share of a town's streets that is steeper, and the metres that may be so anyway.

The world's steepest streets have the first slope, which only stairs and the errors of a raster exceed. A few
streets may all have the second, but a town's streets also run along its hillsides.
"""

# The mean speeds of Parkin and Rotheram's cyclists in m/s, and their change for a slope of 1.
_RIDE_FLAT = 6.01
_RIDE_UPHILL = -40.02
_RIDE_DOWNHILL = 23.79
_RIDE_FASTEST = 35 / 3.6


def walking_factor(slope: Floats) -> Floats:
    """The time of a walk as a multiple of that on the flat, by Tobler's hiking function."""
    return np.asarray(np.exp(3.5 * (np.abs(slope + 0.05) - 0.05)))


def cycling_factor(slope: Floats) -> Floats:
    """The same for a ride, by Parkin and Rotheram's regression. Where walking is quicker, the rider walks."""
    speed = _RIDE_FLAT + np.where(slope > 0, _RIDE_UPHILL, _RIDE_DOWNHILL) * np.abs(slope)
    riding = np.minimum(speed, _RIDE_FASTEST) / _RIDE_FLAT
    pushing = MODE_SPEEDS["walk"] / MODE_SPEEDS["bike"] / walking_factor(slope)
    return np.asarray(1 / np.maximum(riding, pushing))


def read_slopes(network: Network, raster: str, unit: str | None = None) -> Slopes:
    """The slopes of a network's streets, for its mode. `unit` is the user's for the raster's heights."""
    path = existing_path(raster)
    count, nodes = len(network.u), len(network.node_ids)
    afloat = tags.ferries(network.edge_data, count)
    off_ground = tags.bridges(network.edge_data, count) | tags.tunnels(network.edge_data, count) | afloat
    steps = np.where(off_ground, 1, np.ceil(network.length / _STEP_METRES).clip(min=1)).astype(np.int64)
    edge = np.repeat(np.arange(count), steps)
    step = np.arange(len(edge)) - (np.cumsum(steps) - steps)[edge]
    run = (network.length / steps)[edge]

    # Each step links two points. The nodes come first among those, and then the points inside the edges.
    inner = step > 0
    starts = np.where(inner, nodes + np.cumsum(inner) - 1, network.u[edge])
    links = np.stack([starts, np.where(step + 1 < steps[edge], np.roll(starts, -1), network.v[edge])])
    shares = (step / steps[edge])[inner]
    points = shapely.line_interpolate_point(network.shapes[edge[inner]], shares, normalized=True)
    xy = np.concatenate([network.require_xy(), shapely.get_coordinates(points)])
    heights = read_heights(network, path, xy, unit)

    # The raster has the ground under a bridge, and above a tunnel.
    on_ground = ~off_ground[edge]
    heights[np.bincount(links[:, on_ground].ravel(), minlength=len(heights)) == 0] = np.nan
    missing = np.isnan(heights[links]).any(axis=0) & on_ground
    rise = np.diff(_filled(heights, links, run)[links], axis=0)[0]
    slope = np.divide(rise, run, out=np.zeros(len(run)), where=(run > 0) & ~afloat[edge])
    if unit is None:
        _check_slopes(path.name, slope[on_ground & ~missing], run[on_ground & ~missing])
    slope = slope.clip(-_STEEPEST, _STEEPEST)
    factor = walking_factor if network.mode == "walk" else cycling_factor
    factors = np.stack([np.bincount(edge, factor(way)) / steps for way in (slope, -slope)])
    if not missing.any():
        return Slopes(raster, factors, (), unit)
    share = percent(run[missing].sum() / (run.sum() or 1.0))
    how = "count as flat" if np.allclose(slope[missing], 0) else "run evenly between the heights around them"
    return Slopes(
        raster, factors, (f"{path.name} has no heights for {share} of the streets, which {how}.",), unit
    )


def _check_slopes(name: str, slope: Floats, run: Floats) -> None:
    """Refuse slopes that no town has. Heights in a smaller unit give such, and so does a shaded picture."""
    for limit, share, metres in _STEEPEST_TOWN:
        steep = run[np.abs(slope) > limit].sum()
        if steep > max(share * run.sum(), metres):
            raise InputError(
                f"By {name}, {percent(steep / run.sum())} of the streets are steeper than {limit:.0%}, which "
                "hardly any town is. Its heights are probably not in metres but in feet, decimetres or "
                f"centimetres, or it is a picture of the relief. {UNIT_REMEDY}"
            )


def _filled(heights: Floats, links: Ints, run: Floats) -> Floats:
    """The heights, where those that are not known run evenly between those that are.

    Each lies at the mean height of its neighbours, weighted by their nearness. So a dead end is level.
    """
    unknown = np.isnan(heights)
    if unknown.all() or not unknown.any():
        return np.nan_to_num(heights)
    needed = unknown[links].any(axis=0)
    nearness = sparse.coo_array(
        (1 / run[needed].clip(min=1.0), tuple(links[:, needed])), shape=(len(heights),) * 2
    )
    laplacian = sparse.csr_array(sparse.csgraph.laplacian(nearness + nearness.T))[unknown]
    heights = heights.copy()
    heights[unknown] = spsolve(laplacian[:, unknown], -laplacian[:, ~unknown] @ heights[~unknown])
    return heights
