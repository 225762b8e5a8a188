"""Every node's value from clusters of people, against the exact values."""

import re

import numpy as np
import pytest

import geoloc
from benchmarks.networks import streets
from geoloc.progress import Clock
from geoloc.report.text.near_best import room_to_move
from geoloc.solvers.single import estimates
from tests.solvers.refine.twin import Twin, random_problem


@pytest.mark.parametrize("people", ["nodes", "both"])
@pytest.mark.parametrize("clusters", [7, 100])
def test_the_mean_is_within_its_error(monkeypatch, people, clusters):
    monkeypatch.setattr(estimates, "CLUSTERS", clusters)
    for seed in range(6):
        problem = random_problem(seed, people, "anywhere", nodes=30)
        twin, (values, error) = Twin(problem, "median"), estimates.estimate_moments(problem, Clock())[0]
        exact = np.array([twin.value([problem.point_at(node)]) for node in range(30)])
        assert np.abs(values - exact).max() <= error + 1e-12
        assert (error == 0) == (people == "nodes" and clusters == 100)


@pytest.mark.parametrize("objective", ["median", "variance", "antimedian"])
def test_a_comparison_states_its_error_and_suitability_stays_exact(monkeypatch, objective):
    monkeypatch.setattr(estimates, "CLUSTERS", 90)
    network, demand = streets(400)
    rough = geoloc.compare(network, demand, [objective]).suitability
    exact = geoloc.suitability(network, demand, objective)
    root = 0.5 if objective == "variance" else 1
    stated = float(re.search(r"off by (\S+) m", rough.warnings[-1])[1])
    assert 0 < np.abs(rough.node_values**root - exact.node_values**root).max() <= stated < 150
    assert "estimates, off by" in room_to_move(rough)
    assert "estimates" not in room_to_move(exact)
