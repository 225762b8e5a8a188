"""The layout of the two charts. Templates draw them as SVG, so they show even where scripts are off."""

import math
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats
from geoloc.outputs import steps
from geoloc.outputs.words import number
from geoloc.results.comparison import Comparison
from geoloc.results.tradeoff import Tradeoff

WIDTH, HEIGHT = 380, 270
LEFT, RIGHT, TOP, BOTTOM = 46, 364, 30, 228


class Axis(NamedTuple):
    """A scale from values to the chart's own coordinates."""

    title: str
    low: float
    high: float
    start: float
    end: float
    ticks: list[tuple[float, str]]

    def at(self, value: float) -> float:
        """Where a value lies."""
        return round(self.start + (self.end - self.start) * (value - self.low) / (self.high - self.low), 1)


class Chart(NamedTuple):
    """Two axes, and lines of points in the chart's own coordinates."""

    x: Axis
    y: Axis
    lines: list[list[tuple[float, float]]]


def axis(title: str, values: Floats, unit: str, start: float, end: float) -> Axis:
    """An axis with round ticks that take in all the values."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-9 * max(abs(high), 1.0):
        low, high = low - 0.05 * low, high + (0.05 * high or 1.0)
    scale = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(scale * factor for factor in (1, 2, 2.5, 5, 10) if (high - low) / (scale * factor) <= 5)
    ticks = step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    divisor, unit = (1000, "km") if unit == "m" and high >= 2000 else (1, unit)
    labels = [(tick, number(tick / divisor, 7)) for tick in ticks.tolist()]
    return Axis(f"{title} ({unit})", ticks[0], ticks[-1], start, end, labels)


def curve_chart(curve: Tradeoff) -> Chart:
    """The extreme against the average, with a point for each step."""
    means = np.array([step.mean for step in curve.steps])
    extremes = np.array([steps.extreme(step) for step in curve.steps])
    average, extreme = steps.axes(curve)
    x = axis(average, means, curve.setting.unit, LEFT, RIGHT)
    y = axis(extreme, extremes, curve.setting.unit, BOTTOM, TOP)
    return Chart(x, y, [[(x.at(mean), y.at(edge)) for mean, edge in zip(means, extremes, strict=True)]])


def uncrowded(points: list[tuple[float, float]], indices: list[int]) -> list[int]:
    """Those of some points whose numbered discs would not overlap; the two ends come first."""
    kept: list[int] = []
    for index in [indices[0], indices[-1], *indices[1:-1]]:
        if all(math.dist(points[index], points[other]) >= 19 for other in kept):
            kept.append(index)
    return kept


def reach_chart(comparison: Comparison) -> Chart:
    """For each result, the share of people within each distance."""
    curves = [result.distances.percentiles for result in comparison.results]
    title = "Distance by street" if comparison.setting.unit == "m" else "Travel time"
    x = axis(title, np.concatenate([[0.0], *curves]), comparison.setting.unit, LEFT, RIGHT)
    y = axis(f"Share of {comparison.setting.demand.noun} within it", np.array([0.0, 100.0]), "%", BOTTOM, TOP)
    return Chart(x, y, [[(x.at(far), y.at(share)) for share, far in enumerate(curve)] for curve in curves])
