"""Sites, stretches and paths as shapes in the network's plane."""

from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.model.network import LineSite, PlotSite, Site
from geoloc.model.scored import Scored
from geoloc.model.space import Space

# The ends of two pieces are rounded to this, so that they meet.
_JOIN_METRES = 1e-6


def site_point(network: Space, site: Site) -> Any:
    """Where a site's pin stands: on its street's true line, or inside a plot."""
    if isinstance(site, PlotSite):
        return site.outline.point_on_surface()
    return network.point(*network.position(site))


def cut_lines(lines: Objects, start: Floats, end: Floats) -> Objects:
    """The part of each line between two shares of its length."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    if not len(xy):
        return lines
    steps = np.append(0.0, np.hypot(*np.diff(xy, axis=0).T) * (np.diff(line) == 0))
    run = np.cumsum(steps)
    run -= run[np.searchsorted(line, line)]
    length = shapely.length(lines)
    bends = (run > (start * length)[line]) & (run < (end * length)[line])
    first, last = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (start, end)
    )
    owner = np.concatenate([np.arange(len(lines)), line[bends], np.arange(len(lines))])
    order = np.argsort(owner, kind="stable")
    return np.asarray(
        shapely.linestrings(np.concatenate([first, xy[bends], last])[order], indices=owner[order])
    )


def path_shape(result: Scored) -> Any:
    """A path as one line that is cut at its two ends, or as a point where it has shrunk to one."""
    network = result.question.network
    parts = [network.stretch_shape(piece) for piece in result.pieces or ()]
    xy = shapely.get_coordinates(parts or site_point(network, result.sites[0]))
    xy = xy[np.concatenate([[True], np.hypot(*np.diff(xy, axis=0).T) > 1e-7])]
    return shapely.LineString(xy) if len(xy) > 1 else shapely.Point(xy[0])


def line_shape(network: Space, line: LineSite) -> Any:
    """A given line as the streets that it was matched to."""
    parts = [network.stretch_shape(piece) for piece in line.pieces]
    drawn = [part for part in parts if part.length > 0]
    if not drawn:
        return site_point(network, line)
    return shapely.line_merge(
        shapely.set_precision(shapely.MultiLineString(drawn), _JOIN_METRES), directed=True
    )


def on_earth(network: Space, xy: Floats) -> Floats:
    """Longitudes and latitudes that run on past 180°, so that a map of Fiji stays in one piece."""
    if not len(xy):
        return xy
    lonlat = network.to_lonlat(xy)
    anchor = network.to_lonlat(network.require_xy()[:1])[0, 0]
    lonlat[:, 0] -= 360 * np.round((lonlat[:, 0] - anchor) / 360)
    return lonlat
