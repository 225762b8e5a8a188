"""People from GHS-POP, which the user names as `ghsl` or `ghsl:2020`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np
import shapely
from pyproj import CRS

from geoloc.errors import DownloadError, InputError, require
from geoloc.io.people import rasters
from geoloc.io.people.accounting import Accounting
from geoloc.io.people.allocation import place
from geoloc.io.streets import earth
from geoloc.model.demand import Demand
from geoloc.model.network import Network
from geoloc.notices import with_lengths
from geoloc.words import percent, short_length

YEARS = range(1975, 2031, 5)
LAST_ESTIMATE = 2020
"""The default year. Later ones are projections."""
_MOLLWEIDE = "ESRI:54009"


def is_ghsl(source: Any) -> TypeGuard[str]:
    """Whether a source names GHS-POP, and is not a file."""
    named = isinstance(source, str) and re.fullmatch(r"ghsl(:[^/\\]*)?", source, re.IGNORECASE) is not None
    return named and not Path(source).is_file()


def read_ghsl(network: Network, source: str, on: str, max_distance: float) -> Demand:
    """The people in the cells around the streets."""
    year = _year(source)
    if network.crs is None:
        raise InputError(
            "GHS-POP needs the streets' place on Earth. Name their CRS with `read_network(crs)`."
        )
    require("rasterio", extra="raster", purpose="Reading GHS-POP")
    paths, notes = _tiles(network, year, max_distance)
    found = []
    for path in paths:
        with suppress(rasters.NoCoverError):
            found.append(rasters.read_cells(network, path, None, _MOLLWEIDE, max_distance))
    name = f"GHS-POP {year}"
    if not found:
        raise InputError(f"The tiles of {name} in {paths[0].parent} do not cover the streets. Delete them.")
    shapes = np.concatenate([cells.shapes for cells in found])
    counts = np.concatenate([cells.counts for cells in found])
    accounting = Accounting(network, f"{name} around the streets", counts)
    kind = "a projection" if year > LAST_ESTIMATE else "an estimate"
    accounting.warnings += [
        with_lengths(
            lambda: (
                f"{name} is {kind} that spreads census totals over built-up land, in cells of "
                f"{short_length(100)}. A local census is more exact. "
                "The grid runs on beyond the streets, and people there are left out."
            )
        ),
        *notes,
        *(warning for cells in found for warning in cells.warnings),
    ]
    place(accounting, shapes, counts, on, max_distance)
    # The grid covers the world, and a cell without data is sea. Only a missing tile can be a gap.
    extent = shapely.union_all([cells.extent for cells in found]) if notes else None
    credit = f"Population: GHS-POP R2023A ({year}), European Commission, Joint Research Centre, CC BY 4.0"
    return accounting.close(credits=(credit,), extent=extent)


def _year(source: str) -> int:
    _, colon, year = source.partition(":")
    if colon and year.strip() not in map(str, YEARS):
        raise InputError(
            f'GHS-POP has no year "{year[:20]}". Give every fifth year from {YEARS[0]} to {YEARS[-1]}, '
            f"as in ghsl:{LAST_ESTIMATE}."
        )
    return int(year) if colon else LAST_ESTIMATE


def _tiles(network: Network, year: int, margin: float) -> tuple[list[Path], list[str]]:
    """The files of the tiles around the streets, and warnings of streets in tiles that the server lacks."""
    from geoloc.io.services import ghsl

    assert network.crs is not None
    system = CRS(_MOLLWEIDE)
    of_nodes = ghsl.rows_and_columns(earth.project(network.require_xy(), network.crs, system))
    tiles = ghsl.tiles_around(rasters.surroundings(network, system, margin, "GHS-POP"), year)
    shares = {tile: float((of_nodes == (tile.row, tile.column)).all(axis=1).mean()) for tile in tiles}
    # A tile that is known to be sea is asked for again only if streets lie in it.
    paths = {
        tile: ghsl.fetch_tile(tile)
        for tile, share in shares.items()
        if share or not tile.path.with_suffix(".sea").exists()
    }
    missing = [tile for tile, path in paths.items() if path is None]
    if len(missing) == len(paths):
        raise DownloadError(
            f"{ghsl.base_url()} has no tile {', '.join(tile.label for tile in missing)} of GHS-POP {year} "
            "(HTTP 404). Check GEOLOC_GHSL_URL and the streets' CRS, or give a file as `read_demand(source)`."
        )
    for tile in missing:
        with suppress(OSError):
            tile.path.with_suffix(".sea").touch()
    notes = [
        f"The server has no tile {tile.label} of GHS-POP, so it was taken for sea, with nobody in it. "
        f"But {percent(shares[tile])} of the junctions lie there."
        for tile in missing
        if shares[tile]
    ]
    return [path for path in paths.values() if path is not None], notes
