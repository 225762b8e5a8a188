"""A seeded grid with a river that one street crosses, and its trips by networkx."""

from functools import cached_property

import geopandas
import networkx as nx
import numpy as np
import shapely

import geoloc

CRS = "EPSG:32633"
ORIGIN = np.array([500_000.0, 5_000_000.0])
COLUMNS, ROWS = 4, 3


class RiverTown:
    """The river runs between the second and the third column of junctions, and the bridge is in the south."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        grid = nx.grid_2d_graph(COLUMNS, ROWS)
        grid.remove_edges_from(((1, row), (2, row)) for row in range(1, ROWS))
        self.xy = ORIGIN + 400 * np.array(list(grid)) + random.uniform(-90, 90, (len(grid), 2))
        self.graph = nx.convert_node_labels_to_integers(grid)
        for u, v, edge in self.graph.edges(data=True):
            edge["length"] = float(np.hypot(*(self.xy[u] - self.xy[v])))
        self.people = random.integers(20, 200, len(grid)).astype(float)
        self.old = (self.people * random.uniform(0, 0.5, len(grid))).round()
        self.west = np.arange(len(grid)) < 2 * ROWS

    def frame(self, shapes, **columns):
        return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=CRS)

    def points(self, nodes, **columns):
        return self.frame(
            shapely.points(self.xy[list(nodes)]), name=[f"n{node}" for node in nodes], **columns
        )

    def line(self, u, v):
        return shapely.LineString(self.xy[[u, v]])

    @cached_property
    def streets(self):
        return self.frame(self.line(*edge) for edge in self.graph.edges)

    @cached_property
    def homes(self):
        return self.frame(shapely.points(self.xy), population=self.people, old=self.old)

    @cached_property
    def read(self):
        network = geoloc.read_network(self.streets)
        return network, geoloc.read_demand(network, self.homes, "population", groups="old")

    @cached_property
    def banks(self):
        x, y = ORIGIN
        boxes = shapely.box([x - 300, x + 600], y - 300, [x + 600, x + 1500], y + 1100)
        return self.frame(boxes, name=["West", "East"], reach=[650, 800], wanted=[0.7, 0.9])

    @cached_property
    def trips(self):
        """In the network's own metres, which are true ones where the CRS's are not quite."""
        scale = self.read[0].length.sum() / self.graph.size("length")
        return scale * nx.floyd_warshall_numpy(self.graph, range(len(self.xy)), weight="length")
