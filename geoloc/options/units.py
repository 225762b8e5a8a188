"""The units of lengths, times and areas, and the one reader of an amount that carries its unit."""

import re
from datetime import timedelta
from numbers import Real
from typing import NamedTuple

from geoloc.errors import InputError

METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
HEIGHT_METRES = {"m": 1.0, "ft": METRES["ft"], "dm": 0.1, "cm": 0.01, "mm": 0.001}
SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
SQUARE_METRES = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "ft2": 0.09290304, "ac": 4046.8564224}
_KINDS = {"a length": METRES, "a time": SECONDS, "an area": SQUARE_METRES}
_EXAMPLES = {
    "a length": "400m, 1.5km, 2640ft or 0.5mi",
    "a time": "30s, 4min or 1h",
    "an area": "5000m2, 2ha or 5 acres",
}

WORDS = {
    "ms": "milliseconds millisecond millis msecs msec ms",
    "s": "seconds second secs sec s sek sekunden seconden segundos seconde secondes secondi",
    "min": "minutes minute mins min minuten minutos minuti",
    "h": "hours hour hrs hr h stunden horas heures",
    "m": "metres metre meters meter m metros metri",
    "km": "kilometres kilometre kilometers kilometer kms km",
    "ft": "feet foot ft",
    "yd": "yards yd",
    "mi": "miles mile mi",
}
"""How each unit of time or length is spelt. The first spelling is its name in a sentence."""
SPELLINGS = {word: unit for unit, words in WORDS.items() for word in words.split()}
_AREA_WORDS = {
    "m2": "m2 m² sqm",
    "ha": "hectares hectare ha",
    "km2": "km2 km²",
    "ft2": "ft2 ft² sqft",
    "ac": "acres acre ac",
}
_UNITS = SPELLINGS | {word: unit for unit, words in _AREA_WORDS.items() for word in words.split()}
_AMOUNT = re.compile(r"([-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan))\s*(.*)")

LIKELY_MINUTES = 100.0
"""A bare radius below this may well be meant as minutes."""


class Amount(NamedTuple):
    """A number, and the short form of its unit. A bare number has none."""

    number: float
    unit: str | None

    @property
    def is_time(self) -> bool:
        """Whether its unit is one of time."""
        return self.unit in SECONDS

    def to(self, unit: str) -> float | None:
        """Its size in a unit, or None if it measures something else. A bare number is in that unit."""
        if self.unit in (None, unit):
            return self.number
        for sizes in _KINDS.values():
            if self.unit in sizes and unit in sizes:
                # Rounding keeps 1.1 km from becoming 1100.0000000000002 m.
                return float(f"{self.number * sizes[self.unit] / sizes[unit]:.15g}")
        return None


def read_amount(value: object) -> Amount | None:
    """The amount in a number, a `timedelta` or text such as "1.5 km", or None if there is none."""
    if isinstance(value, timedelta):
        return Amount(value.total_seconds(), "s")
    if isinstance(value, Real):
        return None if isinstance(value, bool) else Amount(float(value), None)
    found = _AMOUNT.fullmatch(value.strip().casefold()) if isinstance(value, str) else None
    if found is None:
        return None
    word = "".join(found[2].split())
    return Amount(float(found[1]), _UNITS.get(word)) if not word or word in _UNITS else None


def height_unit(word: str) -> str | None:
    """The unit of heights that a word spells."""
    word = word.strip().casefold()
    prefixed = re.fullmatch(r"(deci|centi|milli)met(re|er)s?", word)
    unit = f"{word[0]}m" if prefixed else SPELLINGS.get(word, word)
    return unit if unit in HEIGHT_METRES else None


def is_time(value: object) -> bool:
    """Whether a value carries a unit of time."""
    amount = read_amount(value)
    return amount is not None and amount.is_time


def kind_of(unit: str | None) -> str:
    """What a unit measures, with its article."""
    return next(kind for kind, sizes in _KINDS.items() if unit in sizes)


def examples(*units: str) -> str:
    """The ways to write amounts of the kinds that some units measure."""
    return ", or ".join(f"{kind} such as {_EXAMPLES[kind]}" for kind in map(kind_of, units))


def converted(value: object, keyword: str, *units: str) -> object:
    """An amount as a plain number, in the first of some units that suits it.

    Anything that is neither text nor a `timedelta` is left for the check of a number.
    """
    if not isinstance(value, str | timedelta):
        return value
    amount = read_amount(value)
    if amount is None:
        raise InputError(f"`{keyword}` is {value!r}. Give a number, or {examples(*units)}.")
    for unit in units:
        if (number := amount.to(unit)) is not None:
            return number
    raise InputError(f'`{keyword}` is "{value}", which is {kind_of(amount.unit)}. Give {examples(*units)}.')
