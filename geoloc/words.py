"""Numbers and names as a reader wants them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from string import ascii_uppercase
from typing import NamedTuple

# Control codes, line separators, overrides of the writing direction, and halves of surrogate pairs.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


FOOT, MILE = 0.3048, 1609.344
_MILES_FROM = 999.5 * FOOT
_IMPERIAL = ContextVar("imperial", default=False)
_UNIT = re.compile(r"^(k?m²?|metres) of ")
_SINGULARS = {"people": "person", "children": "child"}
_STAND_IN_UNITS = {"m": ("ft", FOOT), "m²": ("sq ft", FOOT**2)}


@contextmanager
def lengths_in(units: str | None) -> Iterator[None]:
    """Within it, every length is worded in these units: "imperial", or else metric. Values stay in metres."""
    token = _IMPERIAL.set(units == "imperial")
    try:
        yield
    finally:
        _IMPERIAL.reset(token)


class Names(NamedTuple):
    """The user's own words for what is sited, for who is served, and for money. Any may be empty."""

    site_noun: str = ""
    people_noun: str = ""
    currency: str = ""


_NO_NAMES = Names()
NAMES = ContextVar("names", default=_NO_NAMES)


@contextmanager
def naming(given: Mapping[str, object]) -> Iterator[None]:
    """Within it, sentences use those of the `Names` that are given, unless others are in use already."""
    in_use = NAMES.get()._asdict()
    token = NAMES.set(Names(*(word or str(given.get(name) or "") for name, word in in_use.items())))
    try:
        yield
    finally:
        NAMES.reset(token)


def is_imperial() -> bool:
    """Whether lengths are worded in miles and feet."""
    return _IMPERIAL.get()


def unit_for(value: float, unit: str = "m") -> tuple[str, float]:
    """The unit in which such a figure is worded, and its size in the figure's own unit."""
    if unit != "m":
        return unit, 1.0
    if is_imperial():
        return ("mi", MILE) if abs(value) >= _MILES_FROM else ("ft", FOOT)
    return ("km", 1000.0) if abs(value) >= 999.5 else ("m", 1.0)


def printable(text: object) -> str:
    """Text that cannot move a terminal's cursor, break a line or spoil a file."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "\ufffd", str(text))


def number(value: float, digits: int = 3) -> str:
    """A number with so many significant digits, or all its whole ones, and never an exponent."""
    if not math.isfinite(value):
        return str(value)
    if abs(value) < 1e-9:
        return "0"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def _clock(minutes: float) -> str:
    """A time to the second, since "2.30 min" reads as 2:30. From an hour on, seconds tell nothing."""
    if not abs(minutes) < 60:
        return f"{minutes:,.0f} min"
    whole, seconds = divmod(round(60 * abs(minutes)), 60)
    words = joined(" ", f"{whole} min" if whole else "", f"{seconds} s" if seconds else "") or "0 s"
    return f"-{words}" if minutes < 0 else words


def trip(value: float, unit: str = "m") -> str:
    """A distance or a travel time: 940 m, 4.21 km, 6 min 49 s."""
    if unit == "min":
        return _clock(value)
    if unit != "m":
        return f"{value:,.{2 if abs(value) < 9.995 else 1}f} {unit}"
    name, size = unit_for(value)
    if name in ("m", "ft"):
        return f"{number(value / size, 2)} {name}"
    return f"{value / size:,.{0 if abs(value) >= 99.95 * size else 2}f} {name}"


def reach(value: float, unit: str) -> str:
    """A distance or a time that the user chose, as they would write it: 3 km, 1.25 km, 7 min 30 s."""
    if unit == "min" and 0 < value < 60 and math.isclose(60 * value, round(60 * value)):
        return _clock(value)
    if unit == "m" and is_imperial():
        in_feet = value < _MILES_FROM or (value < MILE and round(value / FOOT, 3) % 100 == 0)
        return f"{number(value / FOOT)} ft" if in_feet else f"{number(value / MILE)} mi"
    return f"{number(value / 1000, 6)} km" if unit == "m" and value >= 1000 else f"{number(value, 6)} {unit}"


def short_length(length: float) -> str:
    """A length in the small unit, however long it is: 1,250 m."""
    return f"{number(length / FOOT)} ft" if is_imperial() else f"{number(length, 6)} m"


def speed(kph: float) -> str:
    """A speed: 4.8 km/h."""
    return f"{number(kph * 1000 / MILE, 2)} mph" if is_imperial() else f"{number(kph)} km/h"


def square_metres(area: float) -> str:
    """An area: 12,500 m²."""
    return f"{number(area / FOOT**2, 2)} sq ft" if is_imperial() else f"{number(area, 2)} m²"


def land_area(area: float) -> str:
    """An area of land: 6.25 ha."""
    size, unit = (area / (43_560 * FOOT**2), "acres") if is_imperial() else (area / 10_000, "ha")
    return f"{size:,.{0 if size >= 10 else 2}f} {unit}"


def percent(share: float) -> str:
    """A share as a percentage, which says 100% only of the whole."""
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{number(100 * share, 2)}%"


def headcount(value: float, noun: str) -> str:
    """The figure of an amount. People come in whole numbers, though a grid's cells hold fractions."""
    if is_stand_in(noun) or not math.isfinite(value):
        return number(value / worded_noun(noun)[1], 2)
    return "under 1" if 1e-9 < value <= 0.5 else f"{round(value):,}"


def amount(value: float, noun: str) -> str:
    """So many people, or so much of their stand-in."""
    figure = headcount(value, noun)
    words = worded_noun(noun)[0]
    return f"{figure} {_singular(words) if figure in ('1', 'under 1') and not is_stand_in(noun) else words}"


def _singular(noun: str) -> str:
    if noun in _SINGULARS:
        return _SINGULARS[noun]
    return (
        re.sub("ies$", "y", noun).removesuffix("s") if " " not in noun and not noun.endswith("ses") else noun
    )


def money(value: float) -> str:
    """An amount in the user's currency, if they gave one: $900,000, or 900,000 EUR."""
    figure, currency = number(value, 9), NAMES.get().currency
    return f"{figure} {currency}" if currency.rstrip(".")[-1:].isalpha() else f"{currency}{figure}"


def worded_noun(noun: str) -> tuple[str, float]:
    """What is counted as it is worded, and the size of its unit. Only a stand-in for people has a unit."""
    unit, _, thing = noun.partition(" of ")
    if is_imperial() and thing and unit in _STAND_IN_UNITS:
        name, size = _STAND_IN_UNITS[unit]
        return f"{name} of {thing}", size
    return noun if is_stand_in(noun) else NAMES.get().people_noun or noun, 1.0


def subject(noun: str) -> str:
    """What is counted, without its unit: "m² of floor area" is floor area."""
    return _UNIT.sub("", noun) if is_stand_in(noun) else worded_noun(noun)[0]


def is_stand_in(noun: str) -> bool:
    """Whether what is counted is a length or an area, for want of people."""
    return _UNIT.match(noun) is not None


def heading(noun: str) -> str:
    """What is counted, as a column or a legend is headed. A unit keeps its letter case."""
    return worded_noun(noun)[0] if is_stand_in(noun) else capital(subject(noun))


def portion(part: float, whole: float, noun: str) -> str:
    """So many people, with their share of all. That of less than one person would tell nothing."""
    if headcount(part, noun) == "under 1" and whole >= 100:
        return amount(part, noun)
    return f"{amount(part, noun)} ({percent(part / whole if whole else 0.0)})"


def joined(separator: str, *parts: str | None) -> str:
    """Those of some parts that are not empty, in one line."""
    return separator.join(filter(None, parts))


def listing(items: Sequence[str], most: int | None = None) -> str:
    """A, B and C; or, beyond the most that are wanted, A, B and 5 more."""
    if most is not None and len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return joined(" and ", ", ".join(items[:-1]), *items[-1:])


def capital(text: str) -> str:
    """Text with its first letter raised, and the rest as it was."""
    return text[:1].upper() + text[1:]


def difference(size: float, unit: str) -> str:
    """The gap between two trips, which is never rounded to none."""
    return "under 1 s" if unit == "min" and 0 < 60 * size < 1 else trip(size, unit)


def shift(change: float, unit: str, more: str, less: str) -> str:
    """A change in words: 140 m longer."""
    if abs(change) < 1e-6:
        return "the same"
    return f"{difference(abs(change), unit)} {more if change > 0 else less}"


def letter(index: int) -> str:
    """A, B, ... Z, AA, AB: the marks of things compared."""
    return (letter(index // 26 - 1) if index >= 26 else "") + ascii_uppercase[index % 26]


def site_marks(mark: str, count: int) -> list[str]:
    """The marks of the sites of one option: A for a single one, or else A1, A2 and so on."""
    return [mark] if count == 1 else [f"{mark}{order + 1}" for order in range(count)]


def counted(count: int, thing: str, plural: str = "") -> str:
    """One site, or 2 sites."""
    return f"{count:,} {thing if count == 1 else plural or thing + 's'}"


def round_figure(distance: float) -> float:
    """The nearest figure that is easy to say, such as 500, 1,500 or 4,000."""
    if distance <= 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(distance))
    nearest = min((power * step for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10)), key=lambda r: abs(r - distance))
    return float(f"{nearest:.2g}")  # In floating point, 6 times 0.1 is not 0.6.
