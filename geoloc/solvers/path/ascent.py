"""Steps that raise the bound of a region, by Kingma and Ba's Adam.

A walk that circles one block enters some bands dozens of times. A plain subgradient step is as short as those
few allow, so here each multiplier's step is scaled by its own recent subgradients.
"""

import math

import numpy as np

from geoloc.arrays import Floats
from geoloc.kernels import kernel

# The first step is this times the root of the gap, and has halved after so many steps.
_FIRST_STEP, _HALF_LIFE = 0.12, 60
_MEAN_MEMORY, _SQUARE_MEMORY = 0.8, 0.95
# A subgradient whose square stays under this is followed in proportion.
_LEAST_SQUARE = 0.1


class Adam:
    """Moves some multipliers in place. `gap` is the share of a good path's gain that the bound lacks."""

    def __init__(self, multipliers: Floats, gap: float) -> None:
        self._multipliers = multipliers
        self._mean, self._square = np.zeros((2, len(multipliers)))
        self._size = _FIRST_STEP * math.sqrt(min(gap, 1.0))
        self._steps = 0

    def step(self, subgradient: Floats, upper: Floats) -> None:
        """Follow a subgradient, keeping each multiplier from 0 to its upper limit."""
        self._steps += 1
        size, filled = self._size / (1 + self._steps / _HALF_LIFE), 1 - _SQUARE_MEMORY**self._steps
        _move(self._multipliers, self._mean, self._square, subgradient, upper, size, 1 / filled)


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
