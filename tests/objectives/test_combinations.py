"""Every cell of the manual's table of what works with what."""

import ast
import inspect
from pathlib import Path

import geopandas
import pandas
import pytest
import shapely

import geoloc
from geoloc.dispatch.table import supports
from geoloc.objectives import registry
from geoloc.problem.features import CONFLICTS, TaskFeature
from scripts import combinations
from tests.cases import street_grid


@pytest.fixture(scope="module")
def town():
    network = geoloc.read_network(street_grid(3))
    return network, geoloc.Demand.from_attributes(network, nodes="people")


def asking_for(feature, network, folder):
    """The keywords that ask for a feature. `question` and `demand` replace the usual ones."""
    sites = [network.site((0, 0)), network.site((1, 2)), network.site((2, 1))]
    whole = geopandas.GeoDataFrame(geometry=[shapely.box(499_900, 4_999_900, 500_300, 5_000_300)], crs=32631)
    diagonal = geopandas.GeoSeries(
        [shapely.LineString([(500_000, 5_000_000), (500_100, 5_000_100)])], crs=32631
    )
    return {
        TaskFeature.EVALUATE: lambda: {"question": geoloc.evaluate, "sites": sites},
        TaskFeature.SUITABILITY: lambda: {"question": geoloc.suitability},
        TaskFeature.DISTRICTS: lambda: {"question": geoloc.locate_per, "districts": whole, "store": folder},
        TaskFeature.TRADEOFF: lambda: {"question": geoloc.tradeoff},
        TaskFeature.PATH: lambda: {"question": geoloc.locate_path, "max_length": 0},
        TaskFeature.SEVERAL: lambda: {"count": 2},
        TaskFeature.CAPACITY: lambda: {"capacity": 1e6},
        TaskFeature.BUDGET: lambda: {"site_cost": 2, "budget": 9},
        TaskFeature.CLOSURES: lambda: {"existing": sites, "close": 1},
        TaskFeature.SEPARATION: lambda: {"existing": sites[:1], "separation": 50},
        TaskFeature.STANDARDS: lambda: {"standards": [geoloc.Standard(350, 0.5)]},
        TaskFeature.AREAS: lambda: {
            "areas": geopandas.GeoSeries(
                shapely.buffer(shapely.points(network.xy), 50, cap_style="square"), crs=network.crs
            ),
            "cost": "length",
        },
        TaskFeature.MIN_LOAD: lambda: {"min_load": 1},
        TaskFeature.ENLARGEMENTS: lambda: {
            "existing": sites[:1],
            "existing_capacity": 2,
            "enlarge": pandas.DataFrame({"site": [1], "capacity": [4], "cost": [1]}),
        },
        TaskFeature.LINKS: lambda: {"links": diagonal, "cost": "length"},
        TaskFeature.SCENARIOS: lambda: {"scenarios": {"Now": geoloc.Scenario()}},
        TaskFeature.EXISTING: lambda: {"existing": sites[:1]},
        TaskFeature.LINES: lambda: {"existing": [network.line_at([(0, 0.0, 50.0)])], "cost": "length"},
        TaskFeature.PLOTS: lambda: {"candidates": whole, "cost": "air"},
        TaskFeature.CANDIDATES: lambda: {"candidates": sites},
        TaskFeature.TIME: lambda: {"cost": "time"},
        TaskFeature.AIR: lambda: {"cost": "air"},
        TaskFeature.HAUL: lambda: {"max_haul": 200},
        TaskFeature.DIRECTION: lambda: {"direction": "round", "cost": "length"},
        TaskFeature.MATRIX: lambda: {
            "network": (matrix := geoloc.read_matrix([[10, 200], [120, 40], [300, 90]], unit="m")),
            "demand": geoloc.read_demand(matrix, [1, 2, 3]),
        },
        TaskFeature.DENSITIES: lambda: {
            "demand": geoloc.Demand.from_densities(
                network, {((0, 0), (0, 1)): lambda y: 1 + y}, tolerance=0.01
            )
        },
    }[feature]()


def ask(town, kind, features, folder):
    network, demand = town
    keywords = {"demand": demand, "question": geoloc.locate}
    for feature in features:
        keywords |= asking_for(feature, network, folder)
    question = keywords.pop("question")
    if kind.obnoxious and "count" in keywords:
        keywords["separation"] = 50
    if kind.needs_radius and question is not geoloc.tradeoff:
        keywords["radius"] = 150
    if kind.takes("busy") and question in (geoloc.locate, geoloc.evaluate):
        keywords["busy"] = 0.3
    if kind.has_competitors and question in (geoloc.locate, geoloc.evaluate):
        keywords["competitors"] = [0] if "network" in keywords else [network.site((2, 2))]
    return question(keywords.pop("network", network), objective=kind.name, **keywords)


@pytest.mark.parametrize("feature", TaskFeature, ids=lambda feature: feature.name)
@pytest.mark.parametrize("name", registry.names())
def test_a_cell_works_or_is_refused_with_the_alternatives(town, tmp_path, name, feature):
    kind = registry.find(name)
    if supports(kind, feature):
        answer = ask(town, kind, [feature], tmp_path)
        assert answer.to_dict()["objective"] == name
        assert name in str(answer)
        return
    if kind.obnoxious and feature is TaskFeature.STANDARDS:
        with pytest.raises(geoloc.InputError, match=f'"{name}" keeps a site away from people'):
            ask(town, kind, [feature], tmp_path)
        return
    with pytest.raises(geoloc.InputError, match=f'"{name}" has no') as refusal:
        ask(town, kind, [feature], tmp_path)
    able = [other.name for other in registry.kinds() if supports(other, feature)]
    assert set(str(refusal.value).rpartition("from: ")[2].rstrip(".").split(", ")) <= set(able)


@pytest.mark.parametrize("pair", CONFLICTS, ids=lambda pair: "-".join(feature.name for feature in pair))
def test_a_conflict_is_refused(town, tmp_path, pair):
    keywords = asking_for(pair[0], town[0], tmp_path) | asking_for(pair[1], town[0], tmp_path)
    taken = inspect.signature(keywords.get("question", geoloc.locate)).parameters
    if any(feature.option and feature.option not in taken for feature in pair) and "question" in keywords:
        assert not any(supports(kind, *pair) for kind in registry.kinds())  # The app's menus ask this.
        return
    kind = max(registry.kinds(), key=lambda kind: sum(supports(kind, each) for each in pair))
    with pytest.raises(geoloc.InputError) as refusal:
        ask(town, kind, pair, tmp_path)
    assert str(refusal.value) == CONFLICTS[pair]


def test_the_manual_has_the_table():
    assert combinations.PAGE.read_text(encoding="utf-8") == combinations.page()


def test_nothing_branches_on_an_objectives_name():
    names = set(registry.names())
    for file in Path(geoloc.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare | ast.Match):
                tested = {part.value for part in ast.walk(node) if isinstance(part, ast.Constant)}
                assert not tested & names, f"{file}:{node.lineno}"
