"""`compare` in units and its growth with the network, and the time and size of a paper in each format.

python -m benchmarks.reports [compare] [html] [pdf] [docx]
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import geoloc
from benchmarks.common import data_folder, load_city, print_header, print_row, scipy_tree_seconds, timed
from benchmarks.networks import streets


def compare():
    """Each time is the middle of three."""
    geoloc.compare(*streets(21_000))  # Compiling is no part of any figure.
    print_header("Network", "Seconds", "Units", "Stated error")
    for name, load in {
        "Moscow": lambda: load_city("moscow"),
        "25,000 nodes": lambda: streets(25_000),
        "250,000 nodes": lambda: streets(250_000),
    }.items():
        network, demand = load()
        runs = []
        for fresh in (replace(network) for _ in range(3)):
            comparison, seconds = timed(geoloc.compare, fresh, replace(demand, network=fresh))
            runs.append((seconds, seconds / scipy_tree_seconds(network)))
        seconds, units = np.median(runs, axis=0)
        print_row(name, f"{seconds:.2f}", f"{units:.0f}", comparison.suitability.warnings[-1])


def clinic_options(count):
    """Plans of one to three new clinics in Porto Alegre, beside an existing one in every tenth cell."""
    folder = data_folder() / "porto_alegre"
    network = geoloc.read_network(folder / "poa_osm.pbf", mode="walk")
    cells = pd.read_csv(folder / "poa_hexgrid.csv")
    demand = geoloc.read_demand(network, folder / "poa_hexgrid.csv", "population")
    existing = cells[["lon", "lat"]].iloc[::10]
    nodes = np.random.default_rng(0).choice(network.node_ids, (count, 3), replace=False)
    plans = [[network.site(node) for node in row[: 1 + index % 3]] for index, row in enumerate(nodes)]
    return {
        f"Plan {number}": geoloc.locate(network, demand, fixed=sites, count=len(sites), existing=existing)
        for number, sites in enumerate(plans, 1)
    }


def papers(suffixes):
    """In processor time, with measuring the options alike. A first paper loads the libraries."""
    unit = scipy_tree_seconds(load_city("rome")[0], time.process_time)
    options = list(clinic_options(30).items())
    print_header("Format", "3 options, units", "MB", "30 options, units", "MB", "Times as long")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in suffixes:
            path, cells = Path(folder, f"paper.{suffix}"), []
            geoloc.Study(options[:1]).save(path)
            for count in (3, 30):
                seconds = timed(geoloc.Study(options[:count]).save, path, clock=time.process_time)[1]
                cells += [round(seconds / unit), round(path.stat().st_size / 1e6, 1)]
            print_row(suffix, *cells, f"{cells[2] / cells[0]:.1f}")


if __name__ == "__main__":
    parts = sys.argv[1:] or ["compare", "html", "pdf", "docx"]
    if "compare" in parts:
        compare()
    if suffixes := [part for part in parts if part != "compare"]:
        papers(suffixes)
