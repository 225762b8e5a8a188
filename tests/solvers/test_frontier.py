"""Trade-off curves against the brute-force twin."""

from itertools import pairwise

import numpy as np
import pytest

import geoloc
from tests.brute import Twin
from tests.cases import load, offset_of, random_twin, rules


def extreme(step):
    return step.min if step.max is None else step.max


@pytest.mark.parametrize("objective", ["centdian", "anticentdian"])
@pytest.mark.parametrize("seed", range(24))
def test_each_step_is_best_over_its_whole_range(seed, objective):
    along, unit = seed % 3 == 0, (1.0, 37.1)[seed % 2]
    twin = random_twin(seed, along=along, existing=seed % 4 == 1, candidates=seed % 11 == 10, most_nodes=14)
    network, demand = load(twin, unit)
    curve = geoloc.tradeoff(network, demand, objective, **rules(twin, network, unit))
    steps = curve.steps
    assert (steps[0].lambda_from, steps[-1].lambda_to) == (0, 1)
    assert all(one.lambda_to == two.lambda_from for one, two in pairwise(steps))
    assert all(step.lambda_from < step.lambda_to for step in steps)
    assert curve.gap <= 1e-6 * max(step.mean for step in steps)
    assert curve.proven or along
    for step in steps[:: 1 + len(steps) // 4]:
        at = step.site.key, offset_of(twin, step.site, step.site.offset, unit)
        for lam in (step.lambda_from, step.lambda_to):  # The optimum is concave in λ, so the ends decide.
            value = (lam * extreme(step) + (1 - lam) * step.mean) / unit
            assert twin.value(objective, *at, lam)[0] == pytest.approx(value, abs=1e-9)
            assert value == pytest.approx(twin.optimum(objective, lam), abs=curve.gap / unit + 1e-9)


def test_a_breakpoint_is_exact():
    curve = geoloc.tradeoff(*load(Twin([3, 1], [(0, 1, 10, 0)])))
    rows = [(step.lambda_from, step.lambda_to, step.site.offset, step.mean, step.max) for step in curve.steps]
    assert np.array(rows) == pytest.approx(np.array([(0, 1 / 3, 0, 2.5, 10), (1 / 3, 1, 5, 5, 5)]))


def test_a_gliding_site_is_followed_to_the_tolerance_and_not_called_proven():
    town = load(Twin([1, 0], [(0, 1, 12, 2)]))
    coarse, fine = (geoloc.tradeoff(*town, tolerance=tolerance) for tolerance in (1e-3, 1e-6))
    assert 2 < len(coarse.steps) < len(fine.steps)
    assert 0 < fine.gap < coarse.gap <= 1e-3 * coarse.steps[0].mean
    assert not fine.proven
    assert (fine.steps[0].site.offset, fine.steps[-1].site.offset) == pytest.approx((3, 6))
