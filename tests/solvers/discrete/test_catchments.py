"""The search for catchments where all plans nearly tie, and where its first plan is not the best."""

from itertools import combinations

import numpy as np
import pytest

from geoloc.progress import Clock
from geoloc.solvers.discrete.catchments import search
from geoloc.solvers.discrete.catchments.constraints import Contiguity
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem, SiteChoice, whole_shares
from geoloc.solvers.discrete.plans.constraints import Constraints
from geoloc.solvers.work_budget import WorkBudget
from tests.api.school_town import school_town


@pytest.mark.parametrize("seed", range(4))
def test_near_ties_are_proven_without_annealing(seed, monkeypatch):
    monkeypatch.setattr(search, "_STRAIGHT_TO_HIGHS", 0)
    monkeypatch.setattr(search, "anneal", lambda *_: None)
    town, random, scenarios = school_town(seed), np.random.default_rng(seed), 1 + seed % 2
    cost, load = random.uniform(1, 1.01, (scenarios, 4, 9)), random.uniform(1, 2, (scenarios, 9))
    capacity = 0.6 * load.sum(axis=1, keepdims=True) * np.ones(4)
    owners = town.assignments(2)
    fits = np.all([(owners == site) @ load.T <= capacity[:, 0] for site in range(2)], axis=(0, 2))
    plans = sorted(
        (cost[:, np.array(sites)[owner], np.arange(9)].sum(axis=1).max(), sites, owner.tolist())
        for sites in combinations(range(4), 2)
        for owner in owners[fits]
    )
    limits = Constraints.of(4, count=2, split=False)
    contiguity = Contiguity(np.array(town.graph.edges), load[0])
    found = search.CatchmentSearch(
        CatchmentProblem(cost, load, capacity, np.zeros(4), limits, contiguity=contiguity),
        WorkBudget(Clock(), 0),
    )
    _, sites, owner = plans[1]
    found.offer(SiteChoice(np.array(sites), np.empty(0, int)), whole_shares(np.array(owner), 2))
    found.run()
    assert (found.best.value, found.bound) == pytest.approx((plans[0][0],) * 2, rel=1e-9)
