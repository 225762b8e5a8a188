"""Steps that raise the bound of a region, by Kingma and Ba's Adam.

A walk that circles one block enters some bands dozens of times. A plain subgradient step is as short as those
few allow, so here each multiplier's step is scaled by its own recent subgradients.
"""

import math

import numpy as np

from geoloc.arrays import Floats
from geoloc.kernels import kernel
from geoloc.solvers.tolerances import SUM_ERROR

# The first step is this times the root of the gap, and has halved after so many steps.
_FIRST_STEP, _HALF_LIFE = 0.12, 60
_MEAN_MEMORY, _SQUARE_MEMORY = 0.8, 0.95
# A subgradient whose square stays under this is followed in proportion.
_LEAST_SQUARE = 0.1


class Adam:
    """Moves some multipliers in place. `gap` is the share of a good path's gain that the bound lacks.

    The first multipliers are a table of the shape `shared`, each of whose rows adds up to 1 at most.
    """

    def __init__(self, multipliers: Floats, gap: float, shared: tuple[int, ...]) -> None:
        self._shared = shared
        self._multipliers = multipliers
        self._mean, self._square = np.zeros((2, len(multipliers)))
        self._size = _FIRST_STEP * math.sqrt(min(gap, 1.0))
        self._steps = 0

    def step(self, subgradient: Floats, upper: Floats) -> None:
        """Follow a subgradient, keeping each multiplier from 0 to its upper limit."""
        self._steps += 1
        size, filled = self._size / (1 + self._steps / _HALF_LIFE), 1 - _SQUARE_MEMORY**self._steps
        _move(self._multipliers, self._mean, self._square, subgradient, upper, size, 1 / filled)
        _share(self._multipliers, self._square, self._shared[0], self._shared[1], 1 / filled)


@kernel
def _move(
    multipliers: Floats,
    mean: Floats,
    square: Floats,
    subgradient: Floats,
    upper: Floats,
    size: float,
    scale: float,
) -> None:
    for index in range(len(multipliers)):
        mean[index] += (1 - _MEAN_MEMORY) * (subgradient[index] - mean[index])
        square[index] += (1 - _SQUARE_MEMORY) * (subgradient[index] ** 2 - square[index])
        moved = multipliers[index] + size * mean[index] / math.sqrt(scale * square[index] + _LEAST_SQUARE)
        multipliers[index] = max(0.0, min(moved, upper[index]))


@kernel
def _share(multipliers: Floats, square: Floats, rows: int, columns: int, scale: float) -> None:
    """Lower each row to a sum of 1, in proportion to its steps' scales: Michelot's projection."""
    for row in range(rows):
        own = range(row * columns, (row + 1) * columns)
        for _ in range(columns):
            excess, ease = -1.0, 0.0
            for index in own:
                if multipliers[index] > 0:
                    excess += multipliers[index]
                    ease += 1 / math.sqrt(scale * square[index] + _LEAST_SQUARE)
            if excess <= SUM_ERROR:
                break
            for index in own:
                fall = excess / ease / math.sqrt(scale * square[index] + _LEAST_SQUARE)
                multipliers[index] = max(0.0, multipliers[index] - fall)
