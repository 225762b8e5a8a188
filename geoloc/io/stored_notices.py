"""The warnings in a file. Some files hold bare sentences, and this is the only place that reads any.

The patterns describe sentences that are already in files. Never edit one to follow a warning's new wording.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

from geoloc.notices import Code, Notice
from geoloc.words import land_area, lengths_in, short_length, speed, square_metres, trip

_SITES = r"(?P<keyword>Existing|Sites)\b.*?: left out "
_DAY = r"\w+ \d{4}-\d\d-\d\d"
_AGAINST = rf", against (?P<usual_trips>[\d,]+) on (?P<usual_day>{_DAY})\."
_FACTS = {
    Code.SITES_WITHOUT_LOCATION: _SITES + r"for having no location: (?P<names>.*)\.",
    Code.SITES_TOO_FAR: _SITES + r"as more than (?P<metres>[\d,]+) m from any street: (?P<names>.*)\.",
    Code.SITES_CUT_OFF: (
        r"The blocked streets cut off (?P<cut_off>[\d,]+) of the (?P<sites>.*?), "
        r"which the figures leave out: (?P<names>.*)\."
    ),
    Code.UNSHOWN_MEASURE: r'"(?P<name>.*)" measures (?P<measure>.*), which this paper does not show\..*',
    Code.FLAT_SPEED: r'Times are for "(?P<mode>\w+)" at (?P<speed>\S+) km/h on every street\.',
    Code.ASSUMED_SPEED: (
        r"With no speed given for (?P<edges>[\d,]+) of (?P<all_edges>[\d,]+) edges?, "
        r"(?P<assumed>.*) is assumed\."
    ),
    Code.SPEED_GAPS: (
        r'Column "(?P<column>.*)" is empty or gives no (?P<quantity>\w+) for (?P<edges>[\d,]+) edges?, '
        r"first in (?P<first>.*), so usual speeds apply there\."
    ),
    Code.SPEED_UNIT_GUESSED: r'Column "(?P<column>.*)" was taken to be in (?P<unit>km/h|mph|m/s|knots)\..*',
    Code.UNLIKELY_SPEED: (
        r'Column "(?P<column>.*)" gives a typical speed of (?P<speed>\S+) km/h, '
        r'which is unlikely for "(?P<mode>\w+)"\.'
    ),
    Code.LITTLE_SERVICE: (
        rf"(?P<feed>.*) has little service on (?P<day>{_DAY}): (?P<trips>\S+ trips?){_AGAINST}"
    ),
    Code.DAY_WITHOUT_SERVICE: rf"(?P<feed>.*) has no service on (?P<day>{_DAY}){_AGAINST}",
    Code.WEEKS_WITHOUT_SERVICE: rf"(?P<feed>.*) has no service on (?P<day>{_DAY})\.",
    Code.HOUR_WITHOUT_SERVICE: (
        r"There is no service from any stop on the map in the (?P<minutes>\d+) minutes from (?P<time>\S+), .*"
    ),
    Code.AGAINST_ONE_WAY: r"The path runs against one-way streets for (?P<length>.*)\.",
    Code.ONE_WAY_IGNORED: r"One-way streets \((?P<share>.*) of all\) were ignored\..*",
    Code.NO_ONE_WAY: r"No street is one-way here, .*",
    Code.ESTIMATED: r"The figures for streets are estimates, off by (?P<error>.*) at most\.",
    Code.RANKING_STOPPED: r"The ranking was stopped before its end, .*",
    Code.PHASES_STOPPED: r"The work on the phases was stopped before its end\.",
    Code.NAMED_ORIGINS: r'(?P<before>.*?), at "[^"]*"(, "[^"]*")*( and [\d,]+ more)?(?P<after>.*)',
}
_WHOLE_NUMBERS = {"metres", "cut_off", "edges", "all_edges", "usual_trips", "minutes"}
_BETWEEN_SENTENCES = re.compile(r"(?<=[.?!]) (?=[A-Z`])")
_OPTION = re.compile(r"`[a-z_]+[`(=]")
_LENGTH = re.compile(r'"[^"]*"|\b(?P<size>\d[\d,]*(\.\d+)?) (?P<unit>km/h|km|m²|m|ha)(?![\w/])')
_UNITS: dict[str, Callable[[float], str]] = {
    "m": short_length,
    "km": lambda size: trip(1000 * size),
    "km/h": speed,
    "m²": square_metres,
    "ha": lambda size: land_area(10_000 * size),
}
_QUOTED = re.compile(r'(?="(.+?)"(?:[ .,:;)]|$))')


def stored_notice(stored: str | Mapping[str, Any]) -> Notice:
    """A warning as a file has it: the parts of a notice, or a bare sentence."""
    if not isinstance(stored, str):
        return Notice(**stored)
    fact, advice = _fact_and_advice(stored)
    values: dict[str, Any] = {"columns": tuple(_QUOTED.findall(stored))}
    for code, pattern in _FACTS.items():
        if found := re.fullmatch(pattern, fact, re.DOTALL):
            values |= {name: _value(name, text) for name, text in found.groupdict().items()}
            return _with_lengths(Notice(fact, advice, code, values))
    return _with_lengths(Notice(fact, advice, values=values))


def _with_lengths(notice: Notice) -> Notice:
    """A bare sentence has its lengths in words alone, so they are read back to be worded in miles too."""

    def length(found: re.Match[str]) -> str:
        return _UNITS[found["unit"]](float(found["size"].replace(",", ""))) if found["unit"] else found[0]

    with lengths_in("imperial"):
        texts = {"fact": notice.fact} | {name: notice.values.get(name, "") for name in ("length", "assumed")}
        imperial = {name: _LENGTH.sub(length, text) for name, text in texts.items() if text}
    return notice if imperial.get("fact", "") == notice.fact else notice.with_values(imperial=imperial)


def _fact_and_advice(warning: str) -> tuple[str, str]:
    """The advice is the last sentences that each name an option. The first sentence is always fact."""
    sentences = _BETWEEN_SENTENCES.split(warning)
    facts = len(sentences)
    while facts > 1 and _OPTION.search(sentences[facts - 1]):
        facts -= 1
    return " ".join(sentences[:facts]), " ".join(sentences[facts:])


def _value(name: str, text: str) -> str | int:
    if name in _WHOLE_NUMBERS:
        return int(text.replace(",", ""))
    return text.lower() if name == "keyword" else text
