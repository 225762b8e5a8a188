"""Theorems 1 to 5 of Hansen, Labbé and Thisse, "From the median to the generalized center"."""

import networkx as nx
import numpy as np
import pytest

import geoloc
from tests.brute import Twin
from tests.cases import load, offset_of


class Tree:
    """A tree with whole numbers of people, whose total W is odd, so that its median is one node."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        count = int(random.integers(4, 11))
        people = random.choice([0, 1, 1, 2, 3], count)
        people[[0, -1]] += 1
        people[0] += 1 - people.sum() % 2
        edges = [
            (int(random.integers(node)), node, int(random.integers(1, 7)), 0) for node in range(1, count)
        ]
        self.twin, self.total = Twin(people.tolist(), edges), int(people.sum())
        self.town = load(self.twin)
        self.median, self.center = self.best("median"), self.best("center")

    def best(self, objective, lam=None):
        site = geoloc.locate(*self.town, objective, lam=lam).sites[0]
        return site.key, offset_of(self.twin, site, site.offset)

    def is_centdian(self, edge, x, lam):
        best = geoloc.locate(*self.town, "centdian", lam=lam).value
        return np.isclose(self.twin.value("centdian", edge, x, lam), best)

    def from_median(self, edge, x):
        return self.twin.distances(*self.median, edge, x)[0]

    def on_path(self, edge, x):
        by_way = self.from_median(edge, x) + self.twin.distances(*self.center, edge, x)[0]
        return np.isclose(by_way, self.from_median(*self.center))

    def people_behind(self, edge):
        """Those on the median's side of an edge."""
        u, v, length, _ = self.twin.edges[edge]
        rest = nx.Graph(row[:2] for row in self.twin.edges)
        rest.remove_edge(u, v)
        near = (u, v)[self.from_median(edge, [0, length]).argmin()]
        return sum(self.twin.nodes[node] for node in nx.node_connected_component(rest, near))


@pytest.fixture(params=range(10), scope="module")
def tree(request):
    return Tree(request.param)


def test_1_the_centdians_are_the_path_from_the_median_to_the_center(tree):
    def pairs(edge, x):
        return np.column_stack([tree.twin.value(objective, edge, x) for objective in ("median", "center")])

    curve = geoloc.tradeoff(*tree.town)
    all_pairs = np.vstack([pairs(*line) for line in tree.twin.grid()])
    for edge, x in tree.twin.grid():
        lead = pairs(edge, x)[:, None] - all_pairs
        beaten_on_both = ((lead.min(axis=2) > -1e-9) & (lead.max(axis=2) > 1e-9)).any(axis=1)
        assert (beaten_on_both != tree.on_path(edge, x)).all()
        best_somewhere = np.any([tree.is_centdian(edge, x, step.lambda_to) for step in curve.steps], axis=0)
        assert (best_somewhere == tree.on_path(edge, x)).all()
        assert tree.twin.efficient(edge, x)[best_somewhere].all()


def test_2_the_median_serves_small_lambdas_and_the_center_large_ones(tree):
    assert tree.is_centdian(*tree.median, 1 / (tree.total + 1))
    assert tree.is_centdian(*tree.center, (tree.total - 2) / (2 * (tree.total - 1)))


def test_3_a_point_between_nodes_is_a_centdian_for_one_lambda_only(tree):
    for edge, x in tree.twin.grid(2):
        for inner in x[1::2][tree.on_path(edge, x[1::2])][:1]:
            lam = 1 - tree.total / (2 * tree.people_behind(edge))
            assert [tree.is_centdian(edge, inner, lam + step)[0] for step in (-1e-2, 0, 1e-2)] == [
                False,
                True,
                False,
            ]


def test_4_the_center_is_the_only_centdian_from_one_up(tree):
    for objective, lam in (
        ("centdian", 1),
        ("centdian", 1.7),
        ("centdian", 40),
        ("generalized-center", None),
    ):
        (tie,) = geoloc.locate(*tree.town, objective, lam=lam).ties
        ends = [offset_of(tree.twin, tie, x) for x in (tie.start, tie.end)]
        assert tree.twin.distances(*tree.center, tie.key, ends).max() < 1e-9


@pytest.mark.parametrize("lam", [0.02, 0.2, 0.5, 1.0])
def test_5_the_median_is_never_much_worse(tree, lam):
    total = tree.total
    ratio = (
        tree.twin.value("centdian", *tree.median, lam)[0]
        / geoloc.locate(*tree.town, "centdian", lam=lam).value
    )
    most = 1 if lam <= 1 / (total + 1) else (2 * lam * (total - 1) + 2) / (lam * (total - 3) + 3)
    assert 1 - 1e-9 <= ratio <= most + 1e-9


def test_2_and_5_need_whole_numbers_of_people():
    """With W = 1 they would make the median best up to λ = 1/2."""
    twin = Twin([0.6, 0.4], [(0, 1, 10, 0)])
    assert twin.value("centdian", 0, 0, 0.4)[0] == pytest.approx(6.4)
    assert geoloc.locate(*load(twin), "centdian", lam=0.4).value == pytest.approx(5)
