"""Scenarios on Porto Alegre: the worst of three populations, pooling, and HiGHS on the plain formulation.

python -m benchmarks.scenarios [worst] [pooled] [highs]

Times are processor times, and the unit is one SciPy tree on Rome.
"""

import argparse
import time
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import dijkstra

import geoloc
from benchmarks.common import (
    in_new_process,
    load_city,
    peak_megabytes,
    print_header,
    print_row,
    scipy_matrix,
    scipy_tree_seconds,
    timed,
)

PARTS = ("worst", "pooled", "highs")
COUNT = 10
CANDIDATES, CLIENTS = 100, 300
"""The size of the race with HiGHS, whose plain formulation has a variable for each pair."""


def populations(demand, nodes=None):
    """Today's people, and two futures in which the north and the east grow. `nodes` keeps only some homes."""
    network = demand.network
    across = (network.xy - network.xy.min(axis=0)) / np.ptp(network.xy, axis=0)
    today = demand.on_nodes if nodes is None else demand.on_nodes * np.isin(np.arange(len(across)), nodes)
    growth = {"Today": 1.0, "North": 0.3 + 3 * across[:, 1] ** 2, "East": 0.3 + 3 * across[:, 0] ** 2}
    return {
        name: geoloc.read_demand(network, dict(zip(network.node_ids, today * factor, strict=True)))
        for name, factor in growth.items()
    }


def as_scenarios(people):
    return {name: geoloc.Scenario(demand) for name, demand in people.items()}


def warm_up():
    """Load the compiled kernels, so that no clock includes that."""
    network, demand = geoloc.load_demo()
    options = {"scenarios": as_scenarios(populations(demand)), "combine": "worst"}
    geoloc.locate(network, demand, count=3, time_limit=2, **options)
    geoloc.locate(
        network, demand, count=4, candidates=list(map(network.site, network.node_ids[::20])), **options
    )


def cpu(function, *args, **options):
    return timed(function, *args, clock=time.process_time, **options)


def gap_of(result):
    return 1 - result.bound / result.value


def city_job(job):
    """A result's value, bound and gap, its seconds, and the peak of memory."""
    warm_up()
    network, demand = load_city("porto_alegre")
    scenarios = as_scenarios(populations(demand))
    if job == "travel":
        scenarios = {
            name: replace(scenario, cost="time", profile=geoloc.Profile(junction_delay=delay))
            for (name, scenario), delay in zip(scenarios.items(), (0, 5, 20), strict=True)
        }
    options = (
        {} if job == "one" else {"scenarios": scenarios, "combine": "worst" if job == "worst" else "pooled"}
    )
    result, seconds = cpu(geoloc.locate, network, demand, count=COUNT, **options)
    return result.value, result.bound, gap_of(result), seconds, peak_megabytes()


def city(jobs, tree):
    print_header("Ten medians anywhere", "Value", "Bound", "Gap", "Seconds", "Trees on Rome", "Peak MB")
    for job, name in jobs.items():
        value, bound, gap, seconds, peak = in_new_process(city_job, job)
        figures = f"{value:,.5g}", f"{bound:,.5g}", f"{gap:.2%}", f"{seconds:.1f}", f"{seconds / tree:,.0f}"
        print_row(name, *figures, f"{peak:,.0f}")
    print()


def plain_formulation(trips, shares, gap):
    """The least t above each scenario's mean, with a variable for each site and for each client at each."""
    sites, clients = trips.shape
    pairs = sites * clients
    opened = sparse.hstack([np.ones((1, sites)), sparse.csr_array((1, pairs + 1))])
    each = sparse.kron(np.ones((1, sites)), sparse.eye_array(clients))
    served = sparse.hstack([sparse.csr_array((clients, sites)), each, sparse.csr_array((clients, 1))])
    of_pair = sparse.kron(sparse.eye_array(sites), np.ones((clients, 1)))
    links = sparse.hstack([-of_pair, sparse.eye_array(pairs), sparse.csr_array((pairs, 1))])
    means = np.array([np.concatenate([np.zeros(sites), (trips * own).ravel(), [-1.0]]) for own in shares])
    rows = [(opened, COUNT, COUNT), (served, 1, 1), (links, -np.inf, 0), (means, -np.inf, 0)]
    return milp(
        np.append(np.zeros(sites + pairs), 1.0),
        constraints=[LinearConstraint(*row) for row in rows],
        integrality=np.arange(sites + pairs + 1) < sites,
        bounds=Bounds(0, np.append(np.ones(sites + pairs), np.inf)),
        options={"mip_rel_gap": gap, "time_limit": 600},
    )


def race():
    """HiGHS gets the table of trips, and must come to the gap that geoloc left."""
    warm_up()
    network, demand = load_city("porto_alegre")
    random = np.random.default_rng(0)
    odds = demand.on_nodes / demand.on_nodes.sum()
    homes, nodes = (random.choice(len(odds), size, replace=False, p=odds) for size in (CLIENTS, CANDIDATES))
    people = populations(demand, homes)
    candidates = [network.site(node) for node in network.node_ids[nodes]]
    options = {"scenarios": as_scenarios(people), "combine": "worst", "direction": "ignore"}
    result, own = cpu(geoloc.locate, network, demand, count=COUNT, candidates=candidates, **options)
    trips = dijkstra(scipy_matrix(network), indices=nodes)[:, homes]
    shares = [each.on_nodes[homes] / each.on_nodes.sum() for each in people.values()]
    found, theirs = cpu(plain_formulation, trips, shares, gap_of(result))
    print_header(f"The worst of three, {CANDIDATES} candidates, {CLIENTS} homes", "Value", "Gap", "Seconds")
    print_row("geoloc", f"{result.value:,.6g}", f"{gap_of(result):.2%}", f"{own:.1f}")
    print_row("HiGHS", f"{found.fun:,.6g}", f"{found.mip_gap:.2%}", f"{theirs:.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    jobs = {"worst": "The worst of three populations"} if "worst" in parts else {}
    if "pooled" in parts:
        jobs |= {
            "one": "One population",
            "pooled": "Three, pooled",
            "travel": "Three with other speeds, pooled",
        }
    if jobs:
        city(jobs, scipy_tree_seconds(load_city("rome")[0], time.process_time))
    if "highs" in parts:
        race()


if __name__ == "__main__":
    main()
