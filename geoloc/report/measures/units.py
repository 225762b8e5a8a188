"""How each kind of figure is worded."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from geoloc.words import difference, headcount, is_stand_in, money, number, percent, trip, unit_for

_LEAST_WHOLE = 10.0
"""From so many metres or feet on, a length has no decimals."""


@dataclass(frozen=True)
class Unit:
    """The words for a figure, for the gap between two, and for the two directions of a change."""

    figure: Callable[[float], str]
    gap: Callable[[float], str]
    up: str = "higher"
    down: str = "lower"
    whole_from: float = math.inf
    """From this size on, figures are shown whole, and gaps are taken between those, as a reader would."""
    parts: float = 1.0
    """What "whole" means: with 60, a time is shown in whole seconds."""
    counts_people: bool = False
    """Whether a figure is a number of people, beside which stands their share of the population."""

    def between(self, first: float, second: float) -> str:
        """The gap between two figures."""
        if min(first, second) < self.whole_from:
            return self.gap(abs(first - second))
        return self.gap(abs(round(first * self.parts) - round(second * self.parts)) / self.parts)

    def change(self, value: float, today: float) -> str:
        """A figure less today's, with its sign, or nothing where the two look alike."""
        if self.looks_equal(value, today):
            return ""
        return ("+" if value > today else "−") + self.between(value, today)

    def looks_equal(self, first: float, second: float) -> bool:
        """Whether a reader could not tell two figures apart."""
        is_too_small = self.gap(abs(first - second)).startswith("under")
        return is_too_small or self.figure(first) == self.figure(second)


def length(unit: str, up: str = "longer", down: str = "shorter") -> Unit:
    """A distance in "m", or a travel time in "min"."""
    small = unit_for(0.0)[1]
    whole_from, parts = (_LEAST_WHOLE * small, 1 / small) if unit == "m" else (0.0, 60.0)
    return Unit(partial(trip, unit=unit), partial(difference, unit=unit), up, down, whole_from, parts)


def people(noun: str) -> Unit:
    """A number of people, or an amount of what stands in for them."""
    words = partial(headcount, noun=noun)
    down, whole_from = ("less", math.inf) if is_stand_in(noun) else ("fewer", 0.0)
    return Unit(words, words, "more", down, whole_from, counts_people=True)


def _points(gap: float) -> str:
    return "under 0.1 points" if gap < 0.001 else f"{number(100 * gap, 2)} points"


NUMBER = Unit(number, number)
MONEY = Unit(money, money, "more", "less")
SHARE = Unit(percent, _points)
