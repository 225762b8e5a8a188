import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas
import pytest

import geoloc
from geoloc.model.demand import Tally
from geoloc.model.result_sets import Step
from geoloc.report.text.site_facts import whereabouts
from geoloc.words import trip
from tests.report.town import AWKWARD, QUESTIONS, answer, depots, prose, stripped, town, zone


def line(*people, length=1000):
    """A straight street with no coordinates, and so many people at each of its nodes."""
    graph = nx.path_graph(len(people))
    nx.set_edge_attributes(graph, length, "length")
    nx.set_node_attributes(graph, dict(enumerate(people)), "population")
    network = geoloc.read_network(graph)
    return network, geoloc.Demand.from_attributes(network, nodes="population")


@pytest.mark.parametrize("kind", QUESTIONS)
def test_every_answer_prints_its_people_and_no_warning_or_raw_value(kind):
    text = str(replace(answer(kind), warnings=("A warning.",)))
    assert f"{answer(kind).demand.placed:,.0f} people" in text
    assert not re.search(r"A warning|\bNone\b|\bnan\b|np\.|\de-\d", text)


def test_a_site_is_told_by_street_coordinates_trips_and_proof():
    result, text = answer("center"), prose(answer("center"))
    site = result.sites[0]
    assert text.startswith(f"Best site for the shortest worst-case trip (center) Site {site.street}, ")
    assert f"{site.lat:.6f}, {site.lon:.6f}" in text
    assert f"Longest trip {result.value / 1000:.2f} km, from " in text
    assert "Proven best" in text


def test_the_figures_are_those_of_the_trips():
    text = prose(geoloc.locate(*line(6, 3, 1), radius=1000))
    for told in ("Site Node 0", "Average trip 500 m", "2.00 km, from node 2", "Within 1 km 9 people (90%)"):
        assert told in text


def test_a_variance_is_shown_as_its_root_beside_the_best_average():
    text = prose(geoloc.locate(*line(6, 3, 1), "variance"))
    assert "Spread 274 m" in text
    assert "Average trip 625 m; the shortest possible is 500 m" in text


def test_an_answer_without_proof_gives_its_bound_and_gap():
    result = geoloc.locate(*line(6, 3, 1))
    text = prose(replace(result, proven=False, bound=450.0))
    assert text.startswith("Best site found")
    assert "Not proven: the average trip is 500 m, and no place can do better than 450 m" in text
    assert "(at most 10% better is possible)" in text
    assert "Proven" not in text


def test_ties_are_told():
    assert "2.00 km of street (2 stretches) is just as good" in prose(geoloc.locate(*line(1, 0, 1)))
    assert "2 places are equally good" in prose(geoloc.locate(*line(0, 1, 0), "anticenter"))


def test_an_obnoxious_site_gives_the_straight_line_too():
    result = answer("obnoxious")
    assert f"{result.value:.0f} m by street, {result.nearest_home:.0f} m in a straight line" in prose(result)


def test_existing_sites_give_before_and_after_and_who_gains():
    network, demand = line(6, 3, 1)
    text = prose(geoloc.locate(network, demand, existing=[network.site(2)]))
    assert "average trip 1.50 km → 300 m (1.20 km less)" in text
    assert "6 people (60%) end up nearer to a site, by 2.00 km on average" in text
    assert "1 new 6 60% Node 0 existing 4 40% Existing site 1: Node 2" in text


def test_a_path_lists_its_streets_in_order():
    result = replace(answer("path"), streets=("A St", "B St", "C St", "A St"))
    assert "700 m along A St, B St and C St" in prose(result)
    assert "A St → B St → C St → A St" in prose(result)
    assert "shrunk to a single point" in prose(geoloc.locate_path(*line(6, 3, 1), max_length=0))


def test_a_tradeoff_says_what_each_step_gains_and_costs():
    text = prose(geoloc.tradeoff(*line(6, 3, 1)))
    assert "1 0% to 17% 500 m 2.00 km Node 0" in text
    assert "the farthest resident is 1.00 km nearer; the average trip is 200 m longer" in text
    assert "nothing to trade" in prose(geoloc.tradeoff(*line(1, 5, 1)))


def test_a_long_curve_lists_its_ends_and_a_few_between():
    curve = geoloc.tradeoff(*line(6, 3, 1))
    edges, site = np.linspace(0, 1, 301), curve.sites[0]
    steps = tuple(Step(edges[i], edges[i + 1], site, 500 + i, max=2000 - i) for i in range(300))
    text = str(replace(curve, steps=steps))
    numbers = [int(number) for number in re.findall(r"^ +(\d+) +[\d.]+% to", text, re.MULTILINE)]
    assert (numbers[0], numbers[-1], len(numbers)) == (1, 300, 10)
    assert "The other 290" in text


def test_an_evaluation_says_how_much_worse_each_site_is():
    network, demand = line(6, 3, 1)
    sites = [replace(network.site(1), label="The old depot"), network.site(0)]
    text = prose(geoloc.evaluate(network, demand, sites))
    assert "The old depot is 40% worse than the best site." in text
    assert "Site 2 is as good as the best site." in text
    bound = prose(geoloc.evaluate(network, demand, [network.site(0)], candidates=[network.site(2)]))
    assert "67% better than the best site, but the rules allow no new site there" in bound
    assert "Together they are" in prose(answer("together"))


def test_a_comparison_tells_aims_that_share_a_site_once():
    text = prose(geoloc.compare(*line(6, 3, 1), "median,center,centdian"))
    assert (
        "Option B, a new site at node 1, gives both the shortest worst-case trip and the best balance" in text
    )
    assert "The same choice also gives the shortest worst" in prose(
        geoloc.compare(*line(1, 5, 1), "median,center")
    )


def test_districts_have_a_row_each_even_if_all_failed():
    districts = answer("districts")
    assert "Lake: not solved No street lies in this district." in prose(districts)
    assert f"{AWKWARD[3]}: {whereabouts(districts.districts[1].result)}" in prose(districts)
    assert "No site was found for 1 district" in prose(replace(districts, districts=districts.districts[2:]))


def test_districts_with_several_sites_each_keep_their_own_people_and_unit(tmp_path):
    areas = pandas.concat([zone(-0.5, 2.5), zone(2.5, 13)]).assign(name=["West", "East"])
    found = geoloc.locate_per(*town(), areas, count=2, cost="time", workers=1, store=tmp_path)
    west = found.districts[0].result
    assert prose(found).startswith("Best 2 sites in each of 2 districts")
    assert f"1 {west.demand.placed:,.0f} {trip(west.value, 'min')}" in prose(found)
    assert found.to_geodataframe()["people"].sum() == pytest.approx(found.demand.placed)


def test_minutes_stay_minutes():
    network, demand = town()
    for timed in (
        geoloc.locate(network, demand, "variance", radius=1, cost="time", existing=depots(network)),
        geoloc.tradeoff(network, demand, cost="time"),
        geoloc.evaluate(network, demand, depots(network), cost="time"),
    ):
        text = prose(timed)
        assert " min" in text
        assert not re.search(r"\d k?m (?!\(\d+ nodes|from|of street)", text)


def test_a_stand_in_is_never_called_people_and_those_left_out_are_told():
    network, demand = line(6, 3, 1)
    demand = replace(demand, noun="m² of floor area", tally=Tally(12, 10, {"too_far": 2}))
    text = prose(geoloc.locate(network, demand, "coverage", radius=500))
    assert "the most floor area within 500 m" in text
    assert "Left out 2 m² of floor area (17%) too far from any street" in text
    assert text.count("people") == text.count("in for people") == 2
    assert "resident" not in prose(geoloc.tradeoff(network, demand))


def test_a_network_without_coordinates_prints_every_kind_of_answer():
    network, demand = stripped()
    for told in (geoloc.compare(network, demand, max_length=300), geoloc.suitability(network, demand)):
        assert "node " in str(told).lower()


def test_a_gap_that_is_too_small_to_show_is_no_caution():
    result = geoloc.locate(*line(6, 3, 1), existing=[2])
    hardly = replace(result, proven=False, value=result.before.value - 0.02, bound=result.before.value - 0.04)
    assert "a better choice may" not in prose(hardly)


def test_a_wide_gap_is_told_first_and_beside_existing_sites_it_goes_by_the_gain():
    result = geoloc.locate(*line(6, 3, 1), existing=[2])
    assert "Caution" not in prose(replace(result, proven=False, bound=result.value - 10))
    wide = str(replace(result, proven=False, bound=result.value - 100))
    assert wide.split("\n\n")[1].startswith("Caution: This site is the best found, but a better choice may")


def test_a_place_that_another_beats_for_everyone_is_not_blamed_on_the_rules():
    star = nx.Graph()
    star.add_weighted_edges_from([(0, 1, 2), (1, 2, 2), (3, 0, 9), (3, 1, 9), (3, 2, 9)], "length")
    network = geoloc.read_network(star)
    text = prose(
        geoloc.evaluate(network, geoloc.read_demand(network, {0: 1, 1: 5, 2: 1}), [3], "generalized-center")
    )
    assert "no other beats for everyone at once" in text
    assert "rules" not in text


def test_sites_that_were_given_are_not_called_the_best():
    text = prose(geoloc.locate(*line(6, 3, 1), fixed=[2]))
    assert text.startswith("The given site, scored for")
    assert "roven" not in text
