"""The fewest sites that give 80% of each of 20 districts a site within a radius, and a race with HiGHS.

    python -m benchmarks.standards [--race]

Times are processor time, in SciPy trees on Rome.
"""

import argparse
import time
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from benchmarks.common import (
    city_problem,
    in_new_process,
    load_city,
    peak_megabytes,
    print_header,
    print_row,
    scipy_matrix,
    scipy_tree_seconds,
    timed,
)

CITY = "porto_alegre"
SHARE = 0.8
CASES = [("nodes", 3000), ("nodes", 2000), ("edges", 2000), ("nodes", 1500)]
RACES = [(2000, 1000)]
"""Radii, and numbers of candidates."""


def districts(network, demand):
    """Twenty rectangles with about as many people each: five strips from south to north, each cut in four."""
    import geopandas

    people = demand.on_nodes + np.bincount(network.u[demand.along.edge], demand.along.people, len(network.xy))
    x, y = network.xy.T

    def cuts(values, weights, parts):
        inner = (
            np.quantile(values, np.arange(1, parts) / parts, weights=weights, method="inverted_cdf") + 0.01
        )
        return np.concatenate([[values.min() - 5000], inner, [values.max() + 5000]])

    boxes = []
    rows = cuts(y, people, 5)
    for south, north in pairwise(rows):
        columns = cuts(x, people * ((y > south) & (y < north)), 4)
        boxes += shapely.box(columns[:-1], south, columns[1:], north).tolist()
    return geopandas.GeoDataFrame(geometry=boxes, crs=network.crs)


def some_nodes(network, count):
    return np.sort(np.random.default_rng(0).permutation(len(network.xy))[:count])


def solve(on, radius, candidates=0):
    """With sites anywhere, or among so many nodes."""
    import geoloc

    network, demand = load_city(CITY, on)
    asked = {"standards": [geoloc.Standard(radius, SHARE, each=districts(network, demand))]}
    if candidates != 0:
        asked["candidates"] = [
            network.site_at_node(node) for node in some_nodes(network, candidates).tolist()
        ]
    geoloc.locate(*geoloc.load_demo(), "fewest", standards=[geoloc.Standard(900, SHARE)])  # Load the kernels.
    result, seconds = timed(geoloc.locate, network, demand, "fewest", **asked, clock=time.process_time)
    assert all(row.met for row in result.standards)
    return result.value, result.bound, seconds, peak_megabytes()


def plain_formulation(radius, candidates, gap, limit):
    """A variable for each site and each home, a row for each home and each district, and HiGHS's defaults."""
    import highspy

    network, demand = load_city(CITY)
    began = time.process_time()
    homes, sites = np.flatnonzero(demand.on_nodes), some_nodes(network, candidates)
    streets = scipy_matrix(network)
    parts = np.array_split(sites, 1 + len(sites) // 500)
    within = sparse.vstack(
        [sparse.csr_array(dijkstra(streets, indices=own, limit=radius)[:, homes] <= radius) for own in parts]
    )
    inside = np.array(
        [shapely.contains_xy(box, *network.xy[homes].T) for box in districts(network, demand).geometry]
    )
    people = inside * demand.on_nodes[homes]
    people /= people.sum(axis=1, keepdims=True)
    rows = sparse.block_array([[1.0 * within.T, -sparse.eye_array(len(homes))], [None, people]], format="csr")
    highs = highspy.Highs()
    highs.silent()
    size = rows.shape[1]
    highs.addVars(size, np.zeros(size), np.ones(size))
    chosen = np.arange(len(sites), dtype=np.int32)
    highs.changeColsCost(len(sites), chosen, np.ones(len(sites)))
    highs.changeColsIntegrality(len(sites), chosen, np.ones(len(sites), np.uint8))
    least = np.append(np.zeros(len(homes)), np.full(len(people), SHARE))
    entries = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), rows.data
    highs.addRows(len(least), least, np.full(len(least), np.inf), rows.nnz, *entries)
    highs.setOptionValue("mip_abs_gap", gap + 0.999)  # Its bound is not rounded up.
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(time.process_time() - began > limit))
    highs.run()
    info = highs.getInfo()
    return info.objective_function_value, np.ceil(info.mip_dual_bound - 1e-6), time.process_time() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--race", action="store_true", help="race HiGHS, which gets twice as long")
    race = parser.parse_args().race
    tree = scipy_tree_seconds(city_problem("rome").graph, time.process_time)
    print(f"A SciPy tree on Rome takes {1000 * tree:.1f} ms.\n")
    if not race:
        print_header("People on", "Radius", "Sites", "Bound", "Trees", "MB")
        for on, radius in CASES:
            value, bound, seconds, memory = in_new_process(solve, on, radius)
            print_row(
                on, f"{radius:,} m", f"{value:g}", f"{bound:g}", f"{seconds / tree:,.0f}", f"{memory:.0f}"
            )
        return
    print_header("Radius", "Candidates", "geoloc", "Trees", "HiGHS", "Trees")
    for radius, candidates in RACES:
        value, bound, seconds, _ = in_new_process(solve, "nodes", radius, candidates)
        theirs = in_new_process(plain_formulation, radius, candidates, value - bound, 2 * seconds)
        print_row(
            f"{radius:,} m",
            f"{candidates:,}",
            f"{value:g}, bound {bound:g}",
            f"{seconds / tree:,.0f}",
            f"{theirs[0]:g}, bound {theirs[1]:g}",
            f"{theirs[2] / tree:,.0f}",
        )


if __name__ == "__main__":
    main()
