"""A comparison beside existing sites: the gain, the others' sites, ties, and a nuisance's own effect."""

import geopandas
import networkx as nx
import numpy as np
import pytest
import shapely

import geoloc
from tests.api.sampled_town import town


def road(*people, step=100):
    graph = nx.path_graph(len(people))
    nx.set_edge_attributes(graph, step, "length")
    for node, record in graph.nodes(data=True):
        record.update(x=1000.0 + step * node, y=1000.0)
    network = geoloc.read_network(graph)
    return network, geoloc.read_demand(network, dict(enumerate(people)))


def test_a_street_is_judged_by_its_share_of_the_gain():
    network, demand = road(1000, 0, 0, 0, 10)
    rated = geoloc.suitability(network, demand, existing=[0], margin=0.3)
    assert rated.worse_by == pytest.approx([0.75, 0.5, 0.25, 0])
    assert rated.near_best.tolist() == [False, False, True, True]
    assert "keep at least 70% of the best site’s gain" in " ".join(str(rated).split())


def test_no_street_is_near_the_best_where_none_gains_anything():
    rated = geoloc.suitability(*road(5, 5, 5), "coverage", radius=100, existing=[1])
    assert not rated.near_best.any()
    assert "No allowed choice improves on today" in str(rated)


@pytest.mark.parametrize("seed", range(4))
def test_no_result_loses_on_its_own_aim_however_hurried(seed):
    network, demand = town(seed, along=False)
    results = geoloc.compare(network, demand, "median,center,centdian", count=3, time_limit=1e-6).results
    trips = np.array([(each.distances.mean, each.distances.max) for each in results])
    best = np.column_stack([trips, trips.mean(axis=1)]).min(axis=0)
    assert [each.value for each in results] == pytest.approx(best)
    assert all(each.bound <= each.value for each in results)


def test_of_sites_that_tie_a_result_takes_those_of_another():
    coverage, median = geoloc.compare(*road(1, 1, 1, 9, 1), "coverage,median", radius=1000).results
    assert coverage.proven
    assert coverage.distances.mean == pytest.approx(median.value)


def test_an_aim_that_no_site_improves_does_not_lead():
    comparison = geoloc.compare(*road(1, 0, 5, 0, 9), "center,median", existing=[2])
    text = " ".join(str(comparison).split())
    assert [each.objective for each in comparison.results] == ["center", "median"]
    assert comparison.lead == 1
    assert "For the shortest average trip, the best choice is a new site at node 4" in text
    assert "No allowed choice improves on today for the longest trip." in text


def test_the_least_exposure_leads_where_every_place_is_among_homes():
    network, _ = road(*[1] * 11)
    blocks = shapely.box([0, 1500], 0, [1500, 3000], 2000)
    homes = geopandas.GeoDataFrame({"people": [9000, 300]}, geometry=blocks)
    demand = geoloc.read_demand(network, homes, "people")
    comparison = geoloc.compare(network, demand, obnoxious=True, cost="air", radius=100)
    assert comparison.results[0].value == 0
    assert comparison.results[comparison.lead].objective == "exposure"
    assert "Caution: Every allowed place is among homes" in str(comparison)


def test_a_nuisance_has_its_own_figures_and_keeps_away_though_an_old_one_decides_the_value():
    network, demand = road(10, 0, 20, 0, 0, 0, 0, 0, 0, 0, 5)
    comparison = geoloc.compare(network, demand, "anticenter", existing=[1], radius=150)
    (result,) = comparison.results
    assert (result.value, result.within_radius) == pytest.approx((100, 30))
    assert (result.alone.value, result.alone.within_radius) == pytest.approx((400, 0))
    assert np.flatnonzero(comparison.suitability.near_best).tolist() == [5, 6]
    assert "The nearest home to the new site is then 400 m." in " ".join(str(comparison).split())
