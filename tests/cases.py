"""Small networks, as the twin and as geoloc take them."""

import networkx as nx
import numpy as np

import geoloc
from tests.brute import Twin


def random_twin(seed, *, along=False, existing=False, candidates=False, closed=False, most_nodes=8):
    """A connected multigraph with loops, parallel edges, ties, empty nodes and zero lengths."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, most_nodes + 1))
    pairs = [(int(random.integers(node)), node) for node in range(1, count)]
    pairs += random.integers(count, size=(random.integers(count + 1), 2)).tolist()
    lengths = random.choice([0, 1, 1, 2, 2, 3, 4, 5, 7, 12], len(pairs))
    lengths[0] = max(lengths[0], 1)
    on_edges = random.choice([0, 0, 1, 4], len(pairs)) * along
    on_nodes = random.choice([0, 0, 1, 1, 2, 5], count) * (not along or random.random() < 0.5)
    on_nodes[-1] += not (on_nodes.any() or on_edges.any())
    edges = [
        (u, v, int(size), int(people)) for (u, v), size, people in zip(pairs, lengths, on_edges, strict=True)
    ]

    def points(most):
        chosen = random.integers(len(edges), size=random.integers(1, most + 1)).tolist()
        return [(edge, int(random.integers(lengths[edge] + 1))) for edge in chosen]

    shut = tuple(
        edge for edge in range(1, len(edges)) if closed and not on_edges[edge] and random.random() < 0.4
    )
    return Twin(
        on_nodes.tolist(), edges, points(2) if existing else [], points(5) if candidates else None, shut
    )


def load(twin, unit=1.0):
    """A twin's network and demand. An edge's key is its position, and lengths are times `unit`."""
    graph = nx.MultiGraph()
    graph.add_nodes_from((node, {"people": people}) for node, people in enumerate(twin.nodes))
    for key, (u, v, length, people) in enumerate(twin.edges):
        kind = "motorway" if key in twin.closed else "residential"
        graph.add_edge(u, v, key, length=length * unit, people=people, highway=kind)
    network = geoloc.read_network(graph)
    return network, geoloc.Demand.from_attributes(network, nodes="people", edges="people")


def rules(twin, network, unit=1.0):
    """A twin's existing sites and candidates, as keywords."""

    def sites(points):
        return [site_of(twin, network, edge, offset * unit) for edge, offset in points] if points else None

    return {"existing": sites(twin.existing), "candidates": sites(twin.candidates)}


def site_of(twin, network, edge, offset):
    u, v, _, _ = twin.edges[edge]
    return network.site(u, v, edge, offset)


def offset_of(twin, place, offset, unit=1.0):
    """An offset along a site's or a stretch's edge, as the twin measures it."""
    u, _, length, _ = twin.edges[place.key]
    return np.clip(offset / unit if place.u == u else length - offset / unit, 0, length)


def street_grid(size=7, spacing=100.0, people=1.0):
    """A square town in UTM coordinates, whose nodes are (column, row)."""
    graph = nx.grid_2d_graph(size, size)
    graph.graph["crs"] = "EPSG:32631"
    for (column, row), attributes in graph.nodes.items():
        attributes.update(x=500_000 + column * spacing, y=5_000_000 + row * spacing, people=people)
    nx.set_edge_attributes(graph, spacing, "length")
    return graph


def random_town(seed, size=16):
    """Uneven blocks, dead ends and two crowded districts: too large for every node to be scored."""
    random = np.random.default_rng(seed)
    graph = street_grid(size)
    for _, _, attributes in graph.edges(data=True):
        attributes.update(
            length=random.uniform(100, 260), people=random.exponential() * (random.random() < 0.3)
        )
    spare = sorted(set(graph.edges) - set(nx.minimum_spanning_tree(graph, "length").edges))
    graph.remove_edges_from(edge for edge in spare if random.random() < 0.5)
    centres = random.uniform(0, size, (2, 2))
    for node, attributes in graph.nodes.items():
        near = np.hypot(*(centres - node).T).min() < size / 4
        attributes["people"] = random.exponential(10) * (random.random() < (0.6 if near else 0.03))
    return geoloc.read_network(graph)
