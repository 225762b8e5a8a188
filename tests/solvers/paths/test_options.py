import math

import pytest

from geoloc.errors import InputError
from tests.solvers.paths.cases import make_problem, solve

STREET = make_problem([1, 1], [(0, 1, 5, 0)])


@pytest.mark.parametrize("limit", [-1, -math.inf, math.nan])
def test_a_limit_below_zero_is_refused(limit):
    with pytest.raises(InputError, match=r"max_length.*0 or more"):
        solve(STREET, "median", limit)


def test_an_infinite_limit_is_no_limit():
    assert solve(STREET, "median", math.inf).value == 0


def test_an_objective_without_a_path_form_is_refused():
    with pytest.raises(InputError, match=r'"antimedian" has no path form.*variance, median, center'):
        solve(STREET, "antimedian")
