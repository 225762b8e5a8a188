"""Catchments of whole areas: Kong's two regions, and Cambridge's census blocks among its schools.

python -m benchmarks.catchments [zya1] [gya1] [cambridge] [--seconds 25] [--units 2500]

`--seconds` limits Kong's. Cambridge's limit is in units: the time of one SciPy shortest-path tree on Rome.
"""

import argparse
import time

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

import geoloc
from benchmarks.capacities import gap
from benchmarks.common import (
    city_problem,
    in_new_process,
    peak_megabytes,
    print_header,
    print_row,
    published_data,
    scipy_tree_seconds,
    timed,
)

INSTANCES = ("zya1", "gya1", "cambridge")
ANY_PLANE, SOMEWHERE = "EPSG:32649", np.array([5e5, 4e6])
"""Kong's polygons have no CRS. Only their borders matter, since the trips are given."""


def warm_up():
    """Load the compiled kernels, so that no clock includes that."""
    x, y = 100.0 * np.mgrid[:12, :12].reshape(2, -1)
    regions = pd.DataFrame({"x": x, "y": y, "people": 1 + np.arange(144) % 5, "cost": 1.0})
    regions["capacity"] = np.where(np.arange(144) % 7, 0, 60)
    squares = shapely.box(x, y, x + 100, y + 100)
    geoloc.locate(**kong_question(gpd.GeoDataFrame(regions, geometry=squares)), count=8)


def kong_question(areas):
    """Trips are straight lines, and an area with a capacity is a candidate."""
    sites = areas[areas.capacity > 0]
    trips = cdist(areas[["x", "y"]], sites[["x", "y"]])
    shapes = areas.geometry.translate(*(SOMEWHERE - areas.total_bounds[:2]))
    shapes = shapes.set_crs(ANY_PLANE, allow_override=True)
    origins = gpd.GeoDataFrame({"id": range(len(areas))}, geometry=shapes.representative_point())
    matrix = geoloc.read_matrix(trips, unit="m", origins=origins)
    return {
        "network": matrix,
        "demand": geoloc.read_demand(matrix, areas.people.to_numpy()),
        "capacity": sites.capacity.tolist(),
        "site_cost": sites.cost.tolist(),
        "budget": sites.cost.sum(),
        "areas": gpd.GeoDataFrame(geometry=shapes),
    }


def measured(question, seconds):
    """The answer, and the last cells of its row."""
    warm_up()
    start = time.process_time()
    result, took = timed(geoloc.locate, **question, time_limit=seconds)
    cpu = time.process_time() - start
    return result, (gap(result.value, result.bound), f"{took:.1f}", f"{cpu:.1f}", f"{peak_megabytes():,.0f}")


def solve_kong(name, seconds):
    """A total is the cost of the sites plus the people's kilometres."""
    folder = published_data() / "service_areas"
    known = pd.read_csv(folder / "published.csv", index_col=0).loc[name]
    areas = gpd.read_file(folder / f"{name}.gpkg")
    question = kong_question(areas) | {"count": int(known.sites), "budget": known.cost_of_sites + 0.01}
    result, cells = measured(question, seconds)
    total = result.spent + result.value * result.people / 1000
    return f"{total:,.1f}", f"{total / known.connected_total - 1:.3%}", *cells


def solve_cambridge(_, seconds):
    """Every school holds the same, and a tenth of the places are spare."""
    folder = published_data() / "cambridge_ma"
    blocks = gpd.read_file(folder / "DEMOGRAPHICS_Blocks1990.geojson")
    schools = gpd.read_file(folder / "LANDMARK_PublicSchools.geojson")
    network = geoloc.read_network(folder / "TRANS_Centerlines.geojson", mode="walk")
    demand = geoloc.read_demand(network, blocks, column="POP100")
    question = {"network": network, "demand": demand, "existing": schools, "count": 0, "areas": blocks}
    result, cells = measured(question | {"capacity": demand.tally.placed / len(schools) / 0.9}, seconds)
    return f"{result.value:,.1f} m", "", *cells


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("instances", nargs="*", metavar="INSTANCE", help=f"of {', '.join(INSTANCES)} (all)")
    parser.add_argument("--seconds", type=float, default=25, help="the time limit on Kong's regions")
    parser.add_argument("--units", type=float, default=2500, help="the time limit on Cambridge")
    options = parser.parse_args()
    print_header("Instance", "Found", "Above Kong's", "Gap", "Seconds", "CPU seconds", "Peak MB")
    for name in options.instances or INSTANCES:
        if name == "cambridge":
            seconds = options.units * scipy_tree_seconds(city_problem("rome").graph)
            print_row(f"{name}, in {seconds:.0f} s", *in_new_process(solve_cambridge, name, seconds))
        else:
            print_row(name, *in_new_process(solve_kong, name, options.seconds))


if __name__ == "__main__":
    main()
