"""The bound, the cuts and the moves of standards on small tables, against every choice of columns."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

from geoloc.progress import Clock
from geoloc.solvers.discrete.standards.bound import CountBound
from geoloc.solvers.discrete.standards.constraint import Standards
from geoloc.solvers.discrete.standards.cover import Cover
from geoloc.solvers.discrete.standards.knapsack_cuts import broken_cuts
from geoloc.solvers.work_budget import WorkBudget

COLUMNS, POINTS = 9, 18


def draw(seed):
    """Two standards, with points that are reached wholly or in part."""
    random = np.random.default_rng(seed)
    reach = random.uniform(-3, 2, (COLUMNS, POINTS)).clip(0, 1)
    weight = random.dirichlet(np.ones(POINTS // 2), 2).ravel()
    cover = Cover(sparse.csr_array(reach), np.arange(2).repeat(POINTS // 2), weight, np.array([0.8, 0.6]))

    def missing(chosen):
        reached = (weight * reach[list(chosen)].sum(axis=0).clip(max=1)).reshape(2, -1).sum(axis=1)
        return (cover.share - reached).clip(min=0).sum()

    return cover, missing


def least(cover):
    bound = CountBound(cover, np.empty(0, np.int64), WorkBudget(Clock(), 0))
    bound.raise_to(np.inf, 1e9, 12)
    return bound.least


@pytest.mark.parametrize("seed", range(3))
def test_no_cut_and_no_bound_rules_out_a_plan(seed):
    cover, missing = draw(seed)
    choices = [chosen for size in range(1, COLUMNS) for chosen in combinations(range(COLUMNS), size)]
    plans = [list(chosen) for chosen in choices if not missing(chosen)]
    cuts = broken_cuts(cover, np.ones(POINTS), np.full(COLUMNS, 0.2), np.random.default_rng(0))
    rows = cuts.coefficients(cover.reach).toarray()
    assert rows.size and all((rows[plan].sum(axis=0) >= 1).all() for plan in plans)
    assert len(plans[0]) - 1 <= least(cover) <= len(plans[0])


def test_the_bound_counts_whole_sites():
    """The linear relaxation needs only half of each."""
    assert least(Cover(sparse.csr_array(np.eye(6)), np.arange(6), np.ones(6), np.full(6, 0.5))) == 6


def test_the_excess_after_each_move_is_that_of_the_choice_that_it_gives():
    cover, missing = draw(0)
    chosen = [1, 4]
    after = [
        [missing([*chosen[:slot], new, *chosen[slot + 1 :]]) for new in range(COLUMNS)] for slot in range(3)
    ]
    assert Standards(("a", "b"), cover).excess_after(np.array(chosen)) == pytest.approx(
        np.array(after), abs=1e-8
    )
