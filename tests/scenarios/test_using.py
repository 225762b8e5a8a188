"""Scenarios as a planner gives them: blocks, timetables, modes, files, the command and a saved study."""

import json

import networkx as nx
import pandas as pd
import pytest
import shapely

import geoloc
from geoloc import Scenario
from geoloc.cli import main
from tests.timetables import MONDAY, calls, feed, lonlat, stop, write_feed

BRIDGE = shapely.LineString([(10.025, -0.001), (10.025, 0.001)])
"""It crosses the one street, between nodes 2 and 3."""
PEOPLE = pd.DataFrame(
    {
        "node": range(5),
        "population": [90, 40, 30, 20, 40],
        "later": [10, 10, 10, 60, 90],
        "no_car": [9, 0, 0, 0, 30],
    }
)


def street(east=0.0):
    graph = nx.path_graph(5)
    graph.graph["crs"] = "EPSG:4326"
    for node in graph:
        graph.add_node(node, x=lonlat(node)[0] + east, y=0.0)
    nx.set_edge_attributes(graph, 1000.0, "length")
    return graph


@pytest.fixture(scope="module")
def town():
    network = geoloc.read_network(street())
    return network, geoloc.read_demand(network, PEOPLE, "population", groups=["no_car"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")
    nx.write_graphml(street(), folder / "streets.graphml")
    PEOPLE.to_csv(folder / "people.csv", index=False)
    (folder / "bridge.geojson").write_text(shapely.to_geojson(BRIDGE))
    rides = [
        row
        for minute in range(0, 50, 5)
        for row in calls(f"t{minute}", ("E", f"08:{minute:02}"), ("W", f"08:{minute + 4:02}"))
    ]
    write_feed(folder / "bus.zip", feed([stop("W", 0), stop("E", 4)], rides))
    return folder


def nodes_of(network, result):
    return sorted(round((site.lon - 10) * 100) for site in result.sites)


@pytest.mark.parametrize("existing", [[], [0]])
def test_a_site_beyond_a_closed_bridge_serves_its_own_side(town, existing):
    network, demand = town
    futures = {"Open": Scenario(), "Out": Scenario(blocked=BRIDGE)}
    options = {"count": 2 - len(existing), "existing": list(map(network.site, existing)) or None}
    result = geoloc.locate(
        network, demand, "coverage", radius=2000, **options, scenarios=futures, combine="worst"
    )
    assert [each.share_within for each in result.scenarios.values()] == pytest.approx([1, 1])
    assert result.proven
    if existing:
        assert result.scenarios["Out"].before.within_radius == pytest.approx(160)


def test_an_average_is_of_the_people_whom_the_block_leaves_as_in_a_question_of_its_own(town):
    alone = geoloc.locate(*town, count=2, blocked=BRIDGE)
    result = geoloc.locate(*town, count=2, scenarios={"Out": Scenario(blocked=BRIDGE)})
    assert (result.value, result.bound, result.demand) == (alone.value, alone.bound, alone.demand)


def test_walkers_riders_and_drivers_count_each_person_once(town, folder, capsys):
    timetable = {"gtfs": folder / "bus.zip", "departure": f"{MONDAY} 08:00"}
    result = geoloc.locate(*town, scenarios=Scenario.by_mode("no_car", **timetable))
    assert {name: each.population for name, each in result.scenarios.items()} == {
        "Walkers": 39,
        "Riders": 39,
        "Drivers": 181,
    }
    assert (result.population, result.unit) == (220, "min")
    at_the_stop = geoloc.access(*town, [town[0].site(0)], scenarios=Scenario.by_mode("no_car", **timetable))
    assert [at_the_stop.scenarios[name].distances.max for name in ("Walkers", "Riders")] == pytest.approx(
        [48, 6], abs=1
    )
    assert at_the_stop.people_per_site == (220,) and "Riders" in str(at_the_stop)
    flags = ["--no-car", "no_car", "--gtfs", str(folder / "bus.zip"), "--departure", f"{MONDAY} 08:00"]
    assert command(folder, capsys, *flags)["value"] == pytest.approx(result.value)


def command(folder, capsys, *flags):
    people = ["--population", str(folder / "people.csv"), "--column", "population"]
    assert not main(["locate", str(folder / "streets.graphml"), *people, *flags, "--json"])
    return json.loads(capsys.readouterr().out)


FILES = {
    "named.toml": '["2025"]\n["2035"]\ncolumn = "later"\nweight = 1.5\n["Out"]\nblocked = "bridge.geojson"\n',
    "listed.toml": '[[scenario]]\nname = 2025\n[[scenario]]\nname = "2035"\npopulation = "people.csv"\n'
    'column = "later"\nweight = 1.5\n[[scenario]]\nname = "Out"\nblocked = ["bridge.geojson"]\n',
    "sparse.csv": "notes,blocked,weight,column,name\n,,1,,2025\nUp,,1.5,later,2035\n,bridge.geojson,1,,Out\n",
    "table.csv": "Scenario;Column;Weight;Blocked\n2025;;;\n2035;later;1,5;\nOut;;;bridge.geojson\n",
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_the_same_scenarios(town, folder, capsys, name):
    later = geoloc.read_demand(town[0], PEOPLE, "later")
    futures = {"2025": Scenario(), "2035": Scenario(later, weight=1.5), "Out": Scenario(blocked=BRIDGE)}
    (folder / name).write_text(FILES[name])
    answer = command(folder, capsys, "--scenarios", str(folder / name))
    assert list(answer["scenarios"]) == list(futures)
    assert answer["value"] == pytest.approx(geoloc.locate(*town, scenarios=futures).value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", '["2035"]\nwieght = 2\n', '"wieght" is no key of a scenario. Did you mean "weight"'),
        ("a.csv", "name,colour\n2035,red\n", '"colour" is no key'),
        ("a.csv", "name,weight\nA,1\nA,2\n", 'row 3: two scenarios are called "A"'),
        ("a.toml", 'combine = "worst"\n[a]\n', '"combine" stands outside any scenario'),
        ("a.toml", "[a]\nweight = 0\n", 'Scenario "a": `weight` is 0'),
    ],
)
def test_a_slip_in_a_file_is_named(town, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(geoloc.InputError, match=message):
        geoloc.locate(*town, scenarios=tmp_path / name)


def test_what_cannot_be_combined_is_refused_by_name(town):
    elsewhere = geoloc.read_demand(geoloc.read_network(street(east=1.0)), PEOPLE, "population")
    one = {"A": Scenario()}
    for options, message in [
        ({"scenarios": {"Far": Scenario(elsewhere)}}, 'Scenario "Far": .* another town'),
        ({"scenarios": one | {"B": Scenario(cost="time")}}, 'Scenario "B": Its trips are in "min"'),
        ({"scenarios": {"A": Scenario(group="old")}}, 'no group "old"'),
        ({"scenarios": one, "objective": "variance"}, '"variance" has no form with scenarios'),
        ({"scenarios": one, "combine": "mean"}, "`combine`"),
        ({"combine": "worst"}, "`combine` needs `scenarios`"),
        ({"scenarios": {}}, "`scenarios` is empty"),
    ]:
        with pytest.raises(geoloc.InputError, match=message):
            geoloc.locate(*town, **options)
    result = geoloc.locate(*town, count=2, scenarios=one)
    for follow_up in (result.alternatives, result.sensitivity, lambda: result.phases([1, 1])):
        with pytest.raises(geoloc.InputError, match="`scenarios`"):
            follow_up()


def test_a_saved_study_keeps_each_scenario_and_no_single_home(town, tmp_path):
    network, demand = town
    homes = pd.DataFrame({"lon": [10.0301 + number / 2000 for number in range(20)], "lat": 0.0, "people": 1})
    patients = geoloc.read_demand(network, homes, "people")
    futures = {"Everyone": Scenario(), "Patients": Scenario(patients), "Out": Scenario(blocked=BRIDGE)}
    result = geoloc.locate(network, demand, existing=[network.site(0)], scenarios=futures, combine="worst")
    assert patients.private and "In each scenario" in str(result)
    geoloc.Study({"Plan": result}).save(tmp_path / "futures.gpkg")
    opened = geoloc.read_study(tmp_path / "futures.gpkg")["Plan"]
    assert opened.to_dict()["scenarios"] == result.to_dict()["scenarios"]
    assert opened.question.rules.scenarios["Patients"].demand.gathered
    assert opened.scenarios["Patients"].question.demand.gathered
    result.save(tmp_path / "plan.html")
    assert "In each scenario" in (tmp_path / "plan.html").read_text(encoding="utf-8")
