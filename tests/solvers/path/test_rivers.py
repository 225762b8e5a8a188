import geopandas as gpd
import pytest

import geoloc
from tests.solvers.path.cases import OBJECTIVES

BUDGET = 10_000


def best_path(lines, objective):
    network = geoloc.read_network(lines)
    demand = geoloc.Demand.from_attributes(network, edges="AreaSqKM")
    return geoloc.locate_path(network, demand, objective, max_length=BUDGET)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_river_that_is_a_tree_is_solved_with_proof(data, objective):
    result = best_path(gpd.read_file(data / "rivers" / "walker.gpkg"), objective)
    assert result.proven
    assert result.length == pytest.approx(BUDGET)
    assert "Walker Creek" in result.streets


def test_a_braided_river_gets_a_proven_path(data):
    result = best_path(gpd.read_file(data / "rivers" / "new_hope.gpkg"), "median")
    assert result.proven and result.bound == pytest.approx(result.value, rel=1e-4)
    assert result.length == pytest.approx(BUDGET)
