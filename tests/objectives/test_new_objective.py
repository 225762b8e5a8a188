"""One new file is all that an objective needs."""

import re
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import geoloc
from geoloc.cli import main
from geoloc.objectives import registry
from tests.cases import load, offset_of, random_twin, rules, street_grid

NAME = "root-mean-square"


@pytest.fixture(autouse=True)
def registered():
    runpy.run_path(str(Path(__file__).with_name("root_mean_square.py")))
    yield
    del registry._registered[NAME]


@pytest.mark.parametrize("seed", range(6))
def test_it_is_located_with_a_true_bound(seed):
    twin = random_twin(seed, along=seed % 2, existing=seed % 3 == 0, most_nodes=5)
    network, demand = load(twin)

    def true(edge, x):
        return np.sqrt(twin.value("variance", edge, x) + twin.value("median", edge, x) ** 2)

    result = geoloc.locate(network, demand, NAME, **rules(twin, network))
    (site,) = result.sites
    least = min(true(*line).min() for line in twin.grid(40))
    assert result.value == pytest.approx(true(site.key, [offset_of(twin, site, site.offset)])[0], abs=1e-9)
    assert least - 0.01 <= result.bound <= result.value <= least + 1e-4
    assert result.proven or any("approached" in warning for warning in result.warnings)


def test_it_is_scored_mapped_and_reported(tmp_path, capsys):
    graph = street_grid(3)
    graph.nodes[0, 0]["people"] = 1.5
    network = geoloc.read_network(graph)
    demand = geoloc.Demand.from_attributes(network, nodes="people")
    people = dict(graph.nodes(data="people"))
    true = {
        node: (sum(people[home] * trip**2 for home, trip in trips.items()) / 9.5) ** 0.5
        for node, trips in nx.all_pairs_dijkstra_path_length(graph, weight="length")
    }
    rated = geoloc.suitability(network, demand, NAME)
    assert rated.node_values == pytest.approx([true[node] for node in network.node_ids])
    assert (rated.unit, rated.best.value, rated.best.proven) == ("m", pytest.approx(true[1, 1]), True)
    (score,) = geoloc.evaluate(network, demand, [network.site((2, 2))], NAME).scores
    assert (score.value, score.worse_by) == pytest.approx((true[2, 2], true[2, 2] / true[1, 1] - 1))
    assert f"Root-mean-square trip  {true[1, 1]:.0f} m" in str(rated.best)

    geoloc.compare(network, demand, [NAME, "center"]).save(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"The root-mean-square trip is then {true[1, 1]:.0f} m" in re.sub("<[^>]*>", "", report)
    assert "counts long trips for more" in report
    with pytest.raises(SystemExit):
        main(["locate", "--help"])
    assert "The least root mean square of the trips." in capsys.readouterr().out
    with pytest.raises(geoloc.InputError, match=r"no form with capacities.*median, center"):
        geoloc.locate(network, demand, NAME, capacity=20)


def test_the_recipes_in_the_manual_run(capsys):
    page = Path(__file__).parents[2] / "docs" / "architecture.md"
    objective, parameter, _ = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
    assert objective == Path(__file__).with_name("root_mean_square.py").read_text(encoding="utf-8")
    try:
        exec(parameter, {"__name__": __name__})
    finally:
        registry._registered.pop("excess", None)
    assert capsys.readouterr().out == "{'allowance': 400}\n"
