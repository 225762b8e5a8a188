"""Reading streets: an extract beside OSMnx, and how time grows with a layer of lines.

python -m benchmarks.streets
"""

import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import osmium
import osmnx
import shapely

from benchmarks.common import data_folder, peak_megabytes, print_header, print_row, timed
from geoloc import read_network


def compare_with_osmnx():
    """OSMnx reads only XML, so it gets the same data converted beforehand."""
    extract = data_folder() / "porto_alegre" / "poa_osm.pbf"
    with tempfile.TemporaryDirectory() as folder:
        xml = Path(folder) / "streets.osm"
        with osmium.SimpleWriter(str(xml)) as writer:
            osmium.apply(str(extract), writer)
        _, unit = timed(osmnx.graph_from_xml, xml, clock=time.process_time)
        print_header("Porto Alegre", "CPU seconds", "of OSMnx")
        print_row("OSMnx, from XML", f"{unit:.2f}", "1")
        for name, path in (("XML", xml), ("PBF", extract)):
            _, seconds = timed(read_network, path, clock=time.process_time)
            print_row(f"geoloc, from {name}", f"{seconds:.2f}", f"{seconds / unit:.2f}")


def untidy_grid(side):
    """Long avenues, and cross streets that each stop a little short of them."""
    column, row = np.divmod(np.arange(side * side), side)
    south = 100.0 * np.column_stack([column, row]) + (50, 0)
    streets = np.stack([south, south + np.array([5, 50]), south + np.array([0, 100])], axis=1)
    streets += np.random.default_rng(0).uniform(-0.2, 0.2, streets.shape)
    avenues = [[(0, 100 * row), (100 * side, 100 * row)] for row in range(side + 1)]
    lines = [*shapely.linestrings(streets), *shapely.linestrings(avenues)]
    return geopandas.GeoDataFrame(geometry=lines, crs="+proj=tmerc +lat_0=42 +lon_0=12 +datum=WGS84")


def grow_lines():
    print_header("Lines", "edges", "CPU seconds", "µs per line", "peak MB")
    for side in (50, 158, 500):
        lines = untidy_grid(side)
        network, seconds = timed(read_network, lines, clock=time.process_time)
        each = f"{1e6 * seconds / len(lines):.0f}"
        print_row(f"{len(lines):,}", f"{len(network.u):,}", f"{seconds:.2f}", each, f"{peak_megabytes():.0f}")


if __name__ == "__main__":
    compare_with_osmnx()
    print()
    grow_lines()
