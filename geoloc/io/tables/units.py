"""The units of times, lengths and speeds: as a column's name gives them, or as the user states them."""

import re
from collections.abc import Container

from geoloc.errors import InputError
from geoloc.io.tables import names
from geoloc.options.units import SECONDS, SPELLINGS, WORDS

KILOMETRES_PER_HOUR = {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6, "knots": 1.852}
"""The size of each unit of speed."""
MINUTES = {unit: SECONDS[unit] / 60 for unit in ("min", "s", "h", "ms")}
"""The size of each unit of time."""

_TIME = "(?:travel|drive|walk)?(?:times?|durations?|tt|zeit|tiempo|tempo|temps)"
_DISTANCE = "distances?|dist|lengths?|distanz|distancia"
_LENGTH = f"{_DISTANCE}|leng?|km|mi|miles?|feet|(kilo)?met(er|re)s?"
_JOINED = re.compile(
    rf"({_TIME}|{_DISTANCE}|len|total|travel|drive|walk|bike|cost|ft|tf)(?:in)?({'|'.join(SPELLINGS)})"
)
"""A usual word with any unit, as in "distkm"."""
_ENDS_IN_UNIT = re.compile(
    r"(\w+?)(mins|minut(?:es?|en|os|i)|hrs|hours|stunden|heures|horas"
    r"|(?<!m)(?<!milli)(?:secs?|second(?:s|es?|en|i)?|sekunden|segundos))"
)
"""Any word with a unit of time that ends no ordinary word, as in FFSECS. The "min" of "admin" is none."""

# Each pattern matches whole words of a name. Those with `\w*` also end a word, as in MAXMPH.
_PER_HOUR = r" ?(per |p )?(h|hr|hour)"
_SPEEDS = {
    "km/h": rf"\w*(kph|kmph|kmh|kmhr)|kmu|kmt|(km|kilomet(er|re)s){_PER_HOUR}",
    "mph": rf"\w*(?<!k)mph|mph\w+|(mi|miles){_PER_HOUR}",
    "m/s": r"mps|(m|met(er|re)s) ?(per )?(s|sec|second)",
    "knots": r"knots?|kts?",
}


def in_words(unit: str) -> str:
    """A unit of time or length as a sentence has it: "minutes" for "min"."""
    return WORDS[unit].split()[0]


def split_words(name: str) -> list[str]:
    """A name's words, with such as "distkm" taken apart. The "s" of "times" is a plural."""
    parts: list[str] = []
    for word in names.words(name):
        joined = _JOINED.fullmatch(word) or _ENDS_IN_UNIT.fullmatch(word)
        parts += joined.groups() if joined and joined[2] != "s" else [word]
    return parts


def is_measure(word: str) -> bool:
    """Whether a word is a unit, or says "time" or "distance"."""
    return bool(word in SPELLINGS or re.fullmatch(f"{_TIME}|{_DISTANCE}", word) or _JOINED.fullmatch(word))


def says_time(name: str) -> bool:
    """Whether a name has a word such as "duration"."""
    return any(re.fullmatch(_TIME, word) for word in split_words(name))


def says_distance(name: str) -> bool:
    """Whether a name has a word such as "length"."""
    return any(re.fullmatch(_DISTANCE, word) for word in split_words(name))


def units_in(name: str) -> list[str]:
    """The different units of time and length in a name, in its own order. Those of km/h are neither."""
    words = split_words(name)
    # In "min_cost" and "s_dist", the first word is no unit.
    if len(words) > 1 and (words[0] == "min" or len(words[0]) == 1):
        words = words[1:]
    text = re.sub(rf"\b({_SPEEDS['km/h']}|{_SPEEDS['mph']})\b", "", " ".join(words))
    # In "peak_hour_time" and "time_on_foot", these words say when and how.
    words = re.sub(r"\b(hr|hour) |\bfoot\b", "", text).split()
    found = dict.fromkeys(SPELLINGS[word] for word in words if word in SPELLINGS)
    if says_time(name) != says_distance(name):
        return [unit for unit in found if (unit in SECONDS) == says_time(name)]
    return list(found)


def unit_in(name: str, among: Container[str] = WORDS) -> str | None:
    """The unit of a column by its name, if it is `among` some. Of several, the last counts."""
    return next((unit for unit in reversed(units_in(name)) if unit in among), None)


def speed_units_in(name: str) -> list[str]:
    """The different units of speed that a name mentions, in its own order."""
    text = " ".join(names.words(name))
    found = {unit: re.search(rf"\b({pattern})\b", text) for unit, pattern in _SPEEDS.items()}
    return [unit for _, unit in sorted((match.start(), unit) for unit, match in found.items() if match)]


def names_length(name: str) -> bool:
    """Whether a name speaks of a length, as `length_km` and `Miles` do. A street's FT means from-to."""
    return any(re.fullmatch(_LENGTH, word) for word in names.words(name))


def stated_speed_unit(unit: str | None) -> str | None:
    """The usual spelling of the user's `speed_unit`."""
    if unit is None:
        return None
    for usual, pattern in _SPEEDS.items():
        if re.fullmatch(pattern.replace(r"\w*", ""), " ".join(names.words(str(unit).lower()))):
            return usual
    raise InputError(f'`speed_unit` is "{unit}". Give one of {", ".join(_SPEEDS)}.')


def stated_time_unit(unit: str | None) -> str | None:
    """The usual spelling of the user's `time_unit`."""
    if unit is None:
        return None
    usual = SPELLINGS.get(names.fold(unit))
    if usual not in MINUTES:
        raise InputError(f'`time_unit` is "{unit}". Give one of {", ".join(MINUTES)}.')
    return usual
