"""Plain trees and hierarchy sweeps against networkx."""

import re

import networkx as nx
import numba
import numpy as np
import pytest

from geoloc.graph import hierarchy
from geoloc.graph.graph import Graph, Point
from geoloc.graph.simd import LANES
from geoloc.graph.voronoi import nearest_few


def random_graph(seed, nodes, edges):
    random = np.random.default_rng(seed)
    u = np.append(np.arange(1, nodes), random.integers(nodes, size=edges))
    v = np.append(random.integers(np.arange(1, nodes)), random.integers(nodes, size=edges))
    return Graph(nodes, u, v, random.choice([0, 1, 1, 2, 0.1, 0.2, 7.3, 50], len(u)))


def all_pairs(graph):
    twin = nx.MultiGraph()
    twin.add_weighted_edges_from(zip(graph.u.tolist(), graph.v.tolist(), graph.length.tolist(), strict=True))
    return nx.floyd_warshall_numpy(twin, range(graph.nodes))


@pytest.mark.parametrize("most_neighbours", [0, 3, hierarchy.MOST_NEIGHBOURS])
@pytest.mark.parametrize(("nodes", "edges"), [(2, 3), (17, 0), (40, 20), (150, 80), (70, 2500)])
def test_every_tree_is_right_however_much_is_contracted(nodes, edges, most_neighbours, monkeypatch):
    monkeypatch.setattr(hierarchy, "MOST_NEIGHBOURS", most_neighbours)
    graph = random_graph(nodes, nodes, edges)
    expected = all_pairs(graph)
    assert graph.rows(np.arange(2)) == pytest.approx(expected[:2])
    assert (graph.hierarchy.core == nodes) >= (most_neighbours == 0)
    np.testing.assert_allclose(graph.rows(np.arange(nodes)), expected, atol=1e-12)


def test_a_tree_from_points_inside_edges():
    graph = Graph(3, np.array([0, 1, 2]), np.array([1, 2, 0]), np.array([10.0, 1.0, 2.0]))
    assert graph.tree_from([Point(0, 1.0)]).tolist() == [1, 4, 3]
    assert graph.tree_from([Point(0, 1.0), Point(1, 0.25)]).tolist() == [1, 0.25, 0.75]


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="there is no machine code without the JIT")
def test_the_sweep_is_vectorised():
    contracted = random_graph(0, 40, 20).hierarchy
    fresh = numba.njit(hierarchy.sweep_block.py_func)  # Cached code cannot be inspected.
    ends, starts = np.zeros((LANES, 2), np.int64), np.zeros((LANES, 2))
    fresh(contracted, contracted.length, ends, starts, hierarchy.new_block(40))
    assembly = fresh.inspect_asm(fresh.signatures[0])
    assert re.search(r"addpd|fadd\S*\s+v\d+\.2d|fadd\.2d", assembly)
    assert not re.search(r"addsd|fadd\s+d\d", assembly)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_nearest_few_sources_are_those_of_separate_trees(k):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        u, v = (
            np.append(np.arange(11), rng.integers(12, size=8)),
            np.append(np.arange(1, 12), rng.integers(12, size=8)),
        )
        graph, sources = Graph(12, u, v, rng.integers(0, 4, len(u)).astype(float)), rng.integers(12, size=4)
        each = np.array([graph.tree(sources[[position]]) for position in range(len(sources))])
        distance, owner = nearest_few(graph, sources, k)
        assert distance.tolist() == np.sort(each, axis=0)[:k].tolist()
        assert np.take_along_axis(each, owner, 0).tolist() == distance.tolist()
        assert all(len(set(own)) == k for own in owner.T.tolist())
