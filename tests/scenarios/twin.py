"""A small town with several futures, and an enumeration of its plans that shares no code with geoloc."""

from dataclasses import dataclass, field
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
from scipy.optimize import linprog

import geoloc

RADIUS, KAPPA, LAM, TARGET = 260.0, 0.01, 0.3, 0.6
PARAMETERS = {
    "median": {},
    "center": {},
    "centdian": {"lam": LAM},
    "coverage": {"radius": RADIUS},
    "fewest": {"radius": RADIUS, "target": TARGET},
    "kolm-pollak": {"kappa": KAPPA},
    "attendance": {"radius": RADIUS},
}


@dataclass
class Future:
    people: np.ndarray
    trips: np.ndarray
    """From each node (rows) to each."""
    weight: float
    graph: nx.Graph


@dataclass
class Town:
    futures: dict = field(default_factory=dict)

    @classmethod
    def of(cls, seed, size=12, same_streets=False):
        random = np.random.default_rng(seed)
        streets = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, size // 3))
        town = cls()
        for number, name in enumerate("abc"):
            if not (same_streets and number):
                graph = streets.copy()
                nx.set_edge_attributes(
                    graph, {e: float(random.integers(60, 240)) for e in graph.edges}, "length"
                )
            people = random.integers(1, 60, size) * (random.random(size) < 0.7) * (1.0 + number)
            people[number] += 5
            trips = nx.floyd_warshall_numpy(graph, range(size), "length")
            town.futures[name] = Future(people, trips, float(random.integers(1, 4)), graph)
        return town

    def load(self, as_matrix=False, **of_the_last):
        """The question's streets and people, and the scenarios."""
        spaces, scenarios = {}, {}
        for name, future in self.futures.items():
            if id(future.graph) not in spaces:
                table = pd.DataFrame(future.trips)
                spaces[id(future.graph)] = (
                    geoloc.read_matrix(table, unit="m") if as_matrix else geoloc.read_network(future.graph)
                )
            demand = geoloc.read_demand(
                spaces[id(future.graph)], dict(enumerate(future.people)), keep_homes=True
            )
            scenarios[name] = geoloc.Scenario(
                demand, weight=future.weight, **(of_the_last if name == "c" else {})
            )
        return scenarios["a"].demand.network, scenarios["a"].demand, scenarios

    def value(self, objective, combine, sites, capacities=None):
        """The value of some open nodes. Where the objective counts people, it is a share."""
        rows = []
        for name, future in self.futures.items():
            lived = future.people > 0
            people, trips = future.people[lived], future.trips[np.ix_(lived, sites)]
            found = _allocated(objective, people, trips, capacities and capacities[name])
            if found is None:
                return None
            rows.append((*found, people.sum(), future.weight))
        totals, longest, people, weights = map(np.array, zip(*rows, strict=True))
        if combine == "pooled":
            totals, people, longest = (
                np.array([weights @ totals]),
                np.array([weights @ people]),
                longest.max(),
            )
        means = totals / people
        if objective in ("coverage", "fewest", "attendance"):
            return 1 - means.max()
        far = {"center": 1.0, "centdian": LAM}.get(objective, 0.0)
        return (
            np.log(means).max() / KAPPA
            if objective == "kolm-pollak"
            else (far * longest + (1 - far) * means).max()
        )

    def best(
        self,
        objective,
        combine,
        candidates,
        count,
        existing=(),
        close=0,
        allows=lambda new, kept: True,
        held=None,
    ):
        """The best value over every allowed plan. `held` gives a scenario's capacity for an open node."""
        values = []
        for size in range(len(candidates) + 1) if objective == "fewest" else count:
            for new in combinations(candidates, size):
                for kept in combinations(existing, len(existing) - close):
                    if not (sites := [*new, *kept]) or not allows(new, kept):
                        continue
                    capacities = held and {
                        name: [held(name, node) for node in sites] for name in self.futures
                    }
                    if (value := self.value(objective, combine, sites, capacities)) is not None:
                        values.append(value)
            if objective == "fewest" and max(values, default=0) >= TARGET - 1e-12:
                return size
        if objective == "fewest" or not values:
            return None
        return max(values) if objective in ("coverage", "attendance") else min(values)


def _allocated(objective, people, trips, capacities):
    """The total loss and the longest trip, with people split between sites as is best for the objective."""
    costs = trips
    if objective in ("coverage", "fewest"):
        costs = 1.0 * (trips > RADIUS)
    elif objective == "attendance":
        costs = 1 - 2 ** (-trips / RADIUS)
    elif objective == "kolm-pollak":
        costs = np.exp(KAPPA * trips)
    if not capacities:
        return people @ costs.min(axis=1), trips.min(axis=1).max()
    may_lose = objective in ("coverage", "fewest", "attendance")
    far = {"center": 1.0, "centdian": LAM}.get(objective, 0.0)
    clients, sites = trips.shape
    each = np.kron(np.eye(clients), np.ones(sites + 1))
    loads = np.kron(np.ones(clients), np.eye(sites + 1)[:sites])
    best = None
    for longest in np.unique(trips)[::-1] if far else [trips.max()]:
        usable = np.column_stack([trips <= longest, np.full(clients, may_lose)]).ravel()
        cost = np.column_stack([costs, np.ones(clients)]).ravel()
        found = linprog(cost[usable], loads[:, usable], capacities, each[:, usable], people)
        if not found.success:
            break
        merit = far * longest + (1 - far) * found.fun / people.sum()
        best = min(best or (np.inf,), (merit, found.fun, longest))
    return best and best[1:]
