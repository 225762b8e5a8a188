"""Streets and a matrix share an interface, and neither is a kind of the other."""

import ast
import re
from pathlib import Path

import pandas as pd
import pytest

import geoloc

PACKAGE = Path(geoloc.__file__).parent
KINDS = {"Matrix", "Network", "MatrixMetric", "MatrixProblem", "NodeCutting"}
FLAG = re.compile(r"_?((is|has|is_on|not)_(a_)?(matrix|network|streets)|on_(matrix|streets))")


def names_in(node):
    return {getattr(each, "id", None) or getattr(each, "attr", None) for each in ast.walk(node)}


def is_a_test(node):
    """Whether some code asks which of the two it has, by the class or by a flag."""
    match node:
        case ast.Call(func=ast.Name("isinstance" | "issubclass"), args=[_, kinds]) | ast.MatchClass(kinds):
            return bool(names_in(kinds) & KINDS)
        case ast.Compare(left=ast.Call(func=ast.Name("type"))):
            return bool(names_in(node) & KINDS)
        case ast.Attribute(attr=name) | ast.FunctionDef(name=name):
            return bool(FLAG.fullmatch(name))
    return False


def asks(source):
    return any(map(is_a_test, ast.walk(ast.parse(source))))


@pytest.mark.parametrize(
    "source",
    [
        "isinstance(network, Matrix)",
        "not isinstance(network, geoloc.Network | None)",
        "type(network) is Matrix",
        "match network:\n case Matrix(): pass",
        "metric.on_streets",
        "def _is_on_matrix(): pass",
    ],
)
def test_each_way_of_asking_is_found(source):
    assert asks(source)


def test_at_most_four_modules_ask_for_a_matrix():
    """Others ask `Space` for what they need, such as the streets to draw."""
    asking = [path for path in PACKAGE.rglob("*.py") if asks(path.read_text(encoding="utf-8"))]
    assert len(asking) <= 4, asking


def test_few_modules_ask_whether_sites_are_listed():
    """Only a matrix has `site_nodes`, so that question must not become a test for one in every module."""
    question = re.compile(r"site_nodes\)? is (not )?None")
    asking = [path for path in PACKAGE.rglob("*.py") if question.search(path.read_text(encoding="utf-8"))]
    assert len(asking) <= 15, asking


@pytest.fixture
def matrix():
    return geoloc.read_matrix(pd.DataFrame({"from_id": ["a", "b"], "to_id": "a", "minutes": [1.0, 2.0]}))


def test_a_matrix_has_no_edges(matrix):
    assert not issubclass(geoloc.Matrix, geoloc.Network)
    assert not issubclass(geoloc.Network, geoloc.Matrix)
    assert not [
        name for name in ("u", "v", "keys", "length", "through", "direction") if hasattr(matrix, name)
    ]


def test_an_origin_and_a_destination_with_one_id_are_two_places(matrix):
    origin, destination = matrix.site("a", key="origin"), matrix.site("a")
    assert destination == geoloc.Site("a", "a", "destination", 0.0, label="a")
    assert [matrix.position(site) for site in (origin, destination)] == [(0, 0.0), (2, 0.0)]
    with pytest.raises(geoloc.InputError, match="has no offset"):
        matrix.site("a", offset=5)


@pytest.mark.parametrize(
    "work",
    [
        lambda matrix, people: geoloc.read_network(matrix),
        lambda matrix, people: geoloc.build_matrix(matrix, people),
        lambda matrix, people: geoloc.calibrate(matrix, pd.DataFrame()),
        lambda matrix, people: geoloc.Demand.from_densities(matrix, {}),
        lambda matrix, people: people.to_graph(),
    ],
)
def test_work_on_streets_refuses_a_matrix(matrix, work):
    with pytest.raises(geoloc.InputError, match="needs streets, and a matrix has none"):
        work(matrix, geoloc.read_demand(matrix))
