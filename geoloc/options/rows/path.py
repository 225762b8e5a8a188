"""What is asked of a path."""

import re
from dataclasses import replace
from typing import Any

from geoloc.errors import InputError
from geoloc.options import values
from geoloc.options.option import Option, Topic
from geoloc.options.rows.functions import PATH

_LON_LAT = re.compile(r"\s*(-?\d+\.\d*)\s*,\s*(-?\d+\.\d*)\s*")
_LIMIT = values.limit("RATIO")


def _read_place(typed: str) -> str | tuple[float, float]:
    numbers = _LON_LAT.fullmatch(typed)
    return (float(numbers[1]), float(numbers[2])) if numbers else typed


def _write_place(place: Any) -> str:
    return ",".join(map(str, place)) if isinstance(place, tuple) else str(place)


def _check_detour(value: Any, keyword: str) -> float | None:
    assert _LIMIT.check is not None
    ratio: float | None = _LIMIT.check(value, keyword)
    if ratio is not None and ratio < 1:
        raise InputError(
            f"`{keyword}` is {ratio:g}, but no line is shorter than the direct route. "
            "Give a ratio from 1 up, such as 1.2 for a line that may be 20% longer."
        )
    return ratio


def _check_condition(value: Any, keyword: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(
            f"`{keyword}` takes a condition as text, such as \"highway IN ('primary', 'secondary')\"."
        )
    return value


_PLACE = values.Value(
    "FILE|LON,LAT|NODE",
    "file",
    read=_read_place,
    write=_write_place,
    file=lambda place: place if isinstance(place, str) else None,
)

COURSE = Topic(
    "the course of a path",
    (
        Option(
            "start",
            _PLACE,
            PATH,
            help="the terminal at which the path begins",
            words="start",
            label="The line starts at",
            prominent=True,
        ),
        Option(
            "end",
            _PLACE,
            PATH,
            help="the terminal at which it ends",
            words="end",
            label="The line ends at",
            prominent=True,
        ),
        Option(
            "via",
            replace(_PLACE, control="places", repeats=True),
            PATH,
            help="places that it must pass, in any order",
            words="places to pass",
            label="The line passes",
        ),
        Option(
            "max_detour",
            replace(_LIMIT, check=_check_detour),
            PATH,
            help="its greatest length, as a multiple of the shortest route between its ends",
            words="greatest detour",
            label="Greatest detour",
            hint="1.2 allows a line 20% longer than the direct route between its ends.",
            prominent=True,
        ),
        Option(
            "max_turn",
            values.number("DEGREES", most=180),
            PATH,
            help="its sharpest turn, in degrees from straight on; 120 rules out hairpins",
            words="sharpest turn",
            label="Sharpest turn, in degrees",
            hint="90 is a street corner. 120 rules out hairpins, and 180 allows any turn.",
        ),
        Option(
            "stop_spacing",
            values.POSITIVE_METRES,
            PATH,
            help="give it stops, evenly spaced at most this far apart; people then go to those",
            words="spacing of stops",
            label="Stops at most this far apart",
            hint="As in 400m. Without it, people reach the line anywhere along it.",
            prominent=True,
        ),
        Option(
            "obey_one_way",
            values.SWITCH,
            PATH,
            help="whether it must be possible to drive it from its start to its end (it must)",
            words="rule on one-way streets",
            label="The line may run against one-way streets",
            default=True,
        ),
        Option(
            "along",
            values.Value("CONDITION", check=_check_condition),
            PATH,
            help="the streets that it may use, as a condition like that of `where`",
            words="condition on the line's streets",
            label="The line may only use streets where",
            hint="As in: highway IN ('primary', 'secondary')",
        ),
    ),
    manual="[Paths](paths.md)",
    section="The line",
)
