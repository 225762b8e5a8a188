"""Round limits between the colours of a map, and their labels."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from geoloc.arrays import Floats
from geoloc.words import unit_for

_ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10])
_SECONDS = np.array([1, 2, 5, 10, 15, 20, 30, 45, 60])


def round_breaks(rough: Floats, low: float, high: float, unit: str = "") -> list[float]:
    """Round numbers near the positive ones among some, as far as they lie between two limits.

    Lengths are round in the unit in which they are worded, and so are times under a minute.
    """
    sizes = np.array([unit_for(value, unit)[1] for value in rough[rough > 0].tolist()])
    rough = rough[rough > 0] / sizes
    scale = 10.0 ** np.floor(np.log10(rough))
    rounded = _ROUND[np.abs(rough[:, None] / scale[:, None] - _ROUND).argmin(axis=1)] * scale
    breaks = {
        round(float(f"{value:.3g}") * size, 9) for value, size in zip(rounded, sizes.tolist(), strict=True)
    }
    if unit == "min":
        seconds = _SECONDS[np.abs(60 * rough[rough < 1, None] - _SECONDS).argmin(axis=1)]
        breaks = {value for value in breaks if value >= 1} | set((seconds / 60).tolist())
    return sorted(value for value in breaks if low * (1 + 1e-9) < value < high * (1 - 1e-9))


def band_labels(breaks: Sequence[float], words: Callable[[float], str]) -> list[str]:
    """The labels of the bands that one or more breaks part. A break belongs to the band below it."""
    between = [f"{words(low)} to {words(high)}" for low, high in pairwise(breaks)]
    return [f"up to {words(breaks[0])}", *between, f"over {words(breaks[-1])}"]


def spread(ramp: Sequence[str], count: int) -> list[str]:
    """So many colours from all along a ramp."""
    return [ramp[round(place)] for place in np.linspace(0, len(ramp) - 1, count)]
