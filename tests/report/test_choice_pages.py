"""What a reader is told of units, competitors, the second nearest site and a supply."""

import re

import pytest

import geoloc
from geoloc.report.drawing.scenes import scene
from tests.studies import towns


@pytest.fixture(scope="module")
def town():
    network, demand = towns.small_town()
    return network, demand, towns.sites(network, (0, 0), (5, 1), (1, 4))


def shown_colouring(answer):
    return next(layer for layer in scene(answer).layers if layer.shown and hasattr(layer, "classes"))


def test_units_that_share_a_place_have_one_row_and_one_pin(town):
    network, demand, sites = town
    result = geoloc.locate(
        network, demand, "expected-coverage", radius=400, busy=0.5, count=2, candidates=sites[2:]
    )
    assert "out 50% of the time" in str(result)
    assert re.search(r"\n +1,2 .* 100% +2 .*\n.*\(lat, lon\)(\n(?! +2 )|$)", str(result))
    (pin,) = next(layer for layer in scene(result).layers if layer.name == "sites").pins
    assert pin.label == "2 units"
    colouring = shown_colouring(result)
    assert {colouring.keys[kind].label for kind in colouring.classes} == {"no unit", "2 units"}


def test_a_market_states_its_attractions_and_no_trips(town):
    network, demand, sites = town
    ask = {"radius": 200, "existing": sites[:1], "competitors": sites[1:], "attraction": 2}
    result = geoloc.locate(network, demand, "market-share", candidates=towns.sites(network, (3, 3)), **ask)
    assert "2 for our sites, and 1 for the competitors" in str(result)
    assert "Loses to us" in str(result)
    assert "Who gains" not in str(result)
    assert "competitors" in [layer.name for layer in scene(result).layers]
    assert shown_colouring(result).title == "Share who choose our sites"


def test_the_map_of_the_second_nearest_has_its_trips(town):
    network, demand, sites = town
    second = geoloc.access(network, demand, sites, nearest=2)
    trips = second.question.meter.trips(sites, 2)
    assert shown_colouring(second).title == "Trip to the second nearest site"
    assert trips.first[trips.start == 0] == pytest.approx(second.node_trips[network.u])


def test_a_supply_is_shown_for_each_thousand(town):
    network, demand, sites = town
    access = geoloc.access(network, demand, sites, radius=10_000, supply=[1, 2, 3])
    assert f"for each 1,000 people: {6000 / access.people:.3g} on average" in str(access)
    assert shown_colouring(access).title == "Supply for each 1,000 people"


def test_an_existing_site_with_several_units_is_marked(town):
    network, demand, sites = town
    units = [1, 3, 1]
    result = geoloc.locate(
        network, demand, "expected-coverage", radius=250, busy=0.4, existing=sites, existing_units=units
    )
    second = geoloc.access(network, demand, sites, nearest=2, units=units)
    paper = geoloc.Study({"One more": result}).paper()
    for answer, name in ((result, "existing"), (paper, "existing"), (second, "sites")):
        pins = next(layer for layer in scene(answer).layers if layer.name == name).pins
        assert [pin.label.endswith(": 3 units") for pin in pins] == [False, True, False]
        assert ["Units: 3" in pin.lines for pin in pins] == [False, True, False]
