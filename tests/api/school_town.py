"""Seeded towns of square areas, and the best catchments in them by trying every assignment."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations, product

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

import geoloc

CRS, WEST, SOUTH, SIDE = "EPSG:32619", 325_000, 4_693_000, 100.0


@dataclass
class SchoolTown:
    """Each area has a junction in its middle, where its people live. A site is named after its node."""

    graph: nx.Graph
    """Its edges are the streets, and also the borders."""
    people: np.ndarray
    trips: np.ndarray
    areas: gpd.GeoDataFrame

    def on_streets(self, **along):
        network = geoloc.read_network(self.graph, mode="walk")
        return network, geoloc.Demand.from_attributes(network, nodes="people", **along)

    def as_matrix(self):
        places = self.sites(range(len(self.people)))
        places["id"] = range(len(places))
        matrix = geoloc.read_matrix(self.trips, unit="m", origins=places, destinations=places)
        return matrix, geoloc.read_demand(matrix, self.people)

    def sites(self, nodes, **columns):
        nodes = list(nodes)
        names = {"id": nodes, "name": [f"School {node}" for node in nodes]}
        return gpd.GeoDataFrame(names | columns, geometry=self.areas.centroid.iloc[nodes].values, crs=CRS)

    def is_whole(self, owners):
        pieces = (self.graph.subgraph(np.flatnonzero(np.equal(owners, site))) for site in set(owners))
        return all(map(nx.is_connected, pieces))

    def assignments(self, sites):
        """Every way to give the areas to so many sites, with each site's in one piece."""
        return _whole_assignments(tuple(self.graph.edges), sites)

    def best(self, sites, capacity, *, least=0, current=None, max_moved=1.0, measure=None):
        """The least value with these sites open, or infinity."""
        owners, sites = self.assignments(len(sites)), np.array(sites)
        loads = np.stack([(owners == slot) @ self.people for slot in range(len(sites))], axis=1)
        fits = ((loads <= capacity) & (loads >= least)).all(axis=1)
        if current is not None:
            fits &= (sites[owners] != current) @ self.people <= max_moved * self.people.sum()
        trips = self.trips[sites[owners[fits]], np.arange(len(self.people))]
        values = measure(trips) if measure else trips @ self.people / self.people.sum()
        return values.min(initial=np.inf)


@cache
def _whole_assignments(borders, sites):
    graph = nx.Graph(borders)
    areas = len(graph)
    is_whole = np.zeros(2**areas, bool)
    is_whole[0] = True
    for size in range(1, areas + 1):
        for part in combinations(range(areas), size):
            is_whole[sum(1 << area for area in part)] = nx.is_connected(graph.subgraph(part))
    owners = np.array(list(product(range(sites), repeat=areas)))
    masks = [(owners == site) @ (1 << np.arange(areas)) for site in range(sites)]
    return owners[is_whole[masks].all(axis=0)]


def school_town(seed, rows=3, columns=3):
    """Streets wind, so the nearest site's areas need not be one piece. Some areas are empty."""
    random = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    graph.graph["crs"] = CRS
    people = random.integers(5, 60, len(graph)) * (random.random(len(graph)) < 0.85) * 1.0
    boxes = []
    for node in graph:
        x, y = WEST + SIDE * (node % columns), SOUTH + SIDE * (node // columns)
        graph.nodes[node].update(x=x, y=y, people=people[node])
        boxes.append(shapely.box(x - SIDE / 2, y - SIDE / 2, x + SIDE / 2, y + SIDE / 2))
    for _, _, edge in graph.edges(data=True):
        edge.update(length=SIDE * random.uniform(1, 3), along=random.uniform(0, 20))
    trips = nx.floyd_warshall_numpy(graph, range(len(graph)), weight="length")
    areas = gpd.GeoDataFrame({"name": [f"Block {node}" for node in graph]}, geometry=boxes, crs=CRS)
    return SchoolTown(graph, people, trips, areas)
