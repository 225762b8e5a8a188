"""Speeds and times from the streets' own columns: their unit, their gaps, and whether they are plausible.

Arrays of two rows hold a value for each direction: from u to v, and back.
"""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Bools, Floats
from geoloc.errors import InputError
from geoloc.io.streets import tags
from geoloc.io.streets.columns import each_distinct, find, is_numeric, name_words
from geoloc.io.streets.modes import DRIVEN
from geoloc.io.streets.speeds import FASTEST, minutes_at, parse_speed
from geoloc.io.tables import numbers, units
from geoloc.model.network import Network
from geoloc.notices import Code, Notice, with_lengths
from geoloc.words import counted, number
from geoloc.words import speed as worded_speed

_NOT_KNOWN = numbers.EMPTY | {"n/a", "#n/a", "<null>", "-", "?", "unknown", "signals", "variable"}
# A tool's column of times has a fixed unit. The tool is known by a column that only it writes.
_TOOL_UNITS = (
    ("travel_time", ("speed_kph", "osmid"), "s"),  # OSMnx
    ("time", ("d_weighted",), "s"),  # dodgr
    ("time_weighted", ("d_weighted",), "s"),
    ("cost", ("kmh",), "h"),  # osm2po
    ("reverse_cost", ("kmh",), "h"),
)
# The median km/h of a town's streets lies between these.
_PLAUSIBLE = {**dict.fromkeys(DRIVEN, (8.0, 130.0)), "bike": (4.0, 45.0), "walk": (1.5, 9.0)}
_FASTEST_MPH_LIMIT = 85
_LEAST_ODD_SHARE = 0.2
"""Limits in km/h are nearly all multiples of 10. Of those in mph, this share at least ends in 5."""
_SHORT_METRES = 50.0
"""A shorter edge may take no time merely because its time was rounded."""


def unit_of_speeds(network: Network, column: str, stated: str | None) -> tuple[str, list[str]]:
    """The unit of a column's bare numbers, and a warning if that was assumed."""
    named = units.speed_units_in(column)
    if stated is not None or len(named) == 1:
        return stated or named[0], []
    figures = speeds_in(network, column)[0]
    if np.array_equal(figures, speeds_in(network, column, "mph")[0], equal_nan=True):
        return "km/h", []  # Every cell has a unit of its own.
    unit = named[-1] if named else "km/h"
    doubt = "Its figures look like limits in mph. If they are" if _look_like_mph(figures) else "If it is mph"
    remedy = "If that is wrong, give its `speed_unit`." if named else f'{doubt}, give `speed_unit="mph"`.'
    fact = 'Column "{column}" was taken to be in {unit}.'
    return unit, [Notice.coded(Code.SPEED_UNIT_GUESSED, fact, remedy, column=column, unit=unit)]


def _look_like_mph(figures: Floats) -> bool:
    limits = figures[~np.isnan(figures)].round(6)
    are_limits = (limits % 5 == 0).all() and limits.max() <= _FASTEST_MPH_LIMIT
    return bool(are_limits and (limits % 10 == 5).mean() >= _LEAST_ODD_SHARE)


def unit_of_times(network: Network, column: str, stated: str | None) -> tuple[str, list[str]]:
    """The unit of a column's bare numbers, and a warning unless the user or the name said minutes."""
    if stated is not None:
        return stated, []
    named = [unit for unit in units.units_in(column) if unit in units.MINUTES]
    if not named and "time" not in name_words(column):
        _refuse_other_quantity(column)
    for name, signs, unit in _TOOL_UNITS:
        if column.casefold() == name and find(network.edge_data, signs):
            named = [unit]
    if named == ["min"]:
        return "min", []
    if len(named) == 1:
        return named[0], [f'Column "{column}" was read as {units.in_words(named[0])}.']
    if np.array_equal(times_in(network, column), times_in(network, column, "h"), equal_nan=True):
        return "min", []  # Every cell has a unit of its own.
    unit = named[-1] if named else "min"
    return unit, [
        Notice(
            f'Column "{column}" was taken to be in {units.in_words(unit)}.',
            "If it is not, give its `time_unit`.",
        )
    ]


def _refuse_other_quantity(column: str) -> None:
    if units.speed_units_in(column):
        remedy = "speeds. Name it with `speed_column`"
    elif units.names_length(column):
        remedy = "lengths. Name a column of times"
    else:
        return
    raise InputError(
        f'`time_column` "{column}" seems to hold {remedy}, or give its `time_unit` if it does hold times.'
    )


def speeds_in(network: Network, column: str | None, unit: str = "km/h") -> Floats:
    """The km/h in a column for each direction, with NaN for a gap and for a code such as 0, -1 or 999."""
    if column is None:
        return np.full((2, len(network.u)), np.nan)
    size = units.KILOMETRES_PER_HOUR[unit]
    sides = []
    for cells in _sides(network, column):
        if is_numeric(cells):
            # Numbers were shared out where a line was cut. A piece without length takes no time at any speed.
            share = 1.0 if network.share is None else network.share
            speeds = np.divide(cells * size, share, out=np.ones(len(cells)), where=np.greater(share, 0))
        else:
            speeds = each_distinct(lambda cell: parse_speed(cell, size), cells).astype(float)
        sides.append(np.where((speeds > 0) & (speeds <= FASTEST), speeds, np.nan))
    return both_directions(sides)


def times_in(network: Network, column: str, unit: str = "min") -> Floats:
    """The minutes in a column for each direction, with NaN for a gap and for a code such as -1."""
    size = units.MINUTES[unit]
    sides = []
    for cells in _sides(network, column):
        if is_numeric(cells):
            minutes = cells * size
        else:
            minutes = each_distinct(_time_parser(cells, size), cells).astype(float)
            minutes *= 1.0 if network.share is None else network.share
        sides.append(np.where(np.isfinite(minutes) & (minutes >= 0), minutes, np.nan))
    return both_directions(sides)


def _time_parser(cells: NDArray[Any], size: float) -> Callable[[Any], float]:
    """A reader of the minutes in a cell: a number of `size` minutes, a timedelta, `90 s` or `0:01:30`."""
    import pandas as pd

    decimal = numbers.evident_decimal(cells) or "."

    def parse(cell: Any) -> float:
        text = numbers.tidy(str(cell))
        if numbers.is_number(text):
            value = numbers.parse(text, decimal)
            return np.nan if value is None else value * size
        try:
            return float(pd.Timedelta(cell if isinstance(cell, timedelta) else text).total_seconds()) / 60
        except (ValueError, OverflowError):
            return np.nan

    return parse


def _sides(network: Network, column: str) -> list[NDArray[Any]]:
    """A column for the edges, and for their twins if they have any."""
    return [network.edge_data[column], *([network.twin_data[column]] if network.twins else [])]


def both_directions(sides: list[Floats]) -> Floats:
    """Two rows from one or two, where a direction without a value takes that of the other."""
    rows = np.stack([sides[0], sides[-1]])
    return np.where(np.isnan(rows), rows[::-1], rows)


def check_cells(network: Network, column: str, noun: str, checked: Bools) -> None:
    """Refuse text in the `checked` edges that is neither a "speed" or "time" nor a mark for "not known"."""
    for is_twin, cells in enumerate(_sides(network, column)):
        if is_numeric(cells):
            continue
        parse = parse_speed if noun == "speed" else _time_parser(cells, 1.0)
        unread = np.isnan(each_distinct(parse, cells).astype(float))
        wrong = checked & unread & ~each_distinct(_means_not_known, cells).astype(bool)
        if wrong.any():
            edge, count = int(np.argmax(wrong)), int(wrong.sum())
            row = f"the opposite of {network.edge_row(edge)}" if is_twin else network.edge_row(edge)
            others = f" In all, {counted(count, 'edge')} have such a cell." if count > 1 else ""
            raise InputError(
                f'{network.source}, {row}: "{cells[edge]}" in column "{column}" is not a {noun}. '
                f"Correct it, or leave it empty.{others}"
            )


def _means_not_known(cell: Any) -> bool:
    """Whether a cell that gave no figure is a gap, or a number that can only be a code, such as "0 mph"."""
    texts = [numbers.tidy(part).casefold() for part in tags.parts(cell)]
    return all(text in _NOT_KNOWN or numbers.is_number(text.split()[0]) for text in texts)


def implausible_speeds(network: Network, column: str, minutes: Floats, unit: str) -> list[str]:
    """A warning if the `minutes` that a column gave in this unit mean an unlikely speed for the mode."""
    timed = (minutes > 0) & (network.length > 0)
    if not timed.any():
        return []
    speed = float(np.median(minutes_at(network.length[timed], 1.0) / minutes[timed]))
    least, most = _PLAUSIBLE[network.mode]
    if least <= speed <= most:
        return []
    if unit in units.MINUTES:
        option = "time_unit"
        others = {other: speed * units.MINUTES[unit] / size for other, size in units.MINUTES.items()}
    else:
        option, sizes = "speed_unit", units.KILOMETRES_PER_HOUR
        others = {other: speed * size / sizes[unit] for other, size in sizes.items()}
    fitting = [other for other, value in others.items() if least <= value <= most]
    remedy = f"Check its `{option}`, the `mode`, and that the lengths are metres."
    if len(fitting) == 1:
        remedy = f'With `{option}="{fitting[0]}"` it would give {number(others[fitting[0]])} km/h.'
    fact = 'Column "{column}" gives a typical speed of {pace}, which is unlikely for "{mode}".'
    return [
        with_lengths(
            lambda: Notice.coded(
                Code.UNLIKELY_SPEED,
                fact,
                remedy,
                column=column,
                speed=number(speed),
                pace=worded_speed(speed),
                mode=network.mode,
            )
        )
    ]


def instant_edges(network: Network, column: str, minutes: Floats) -> list[str]:
    """A warning of long edges that take no time, since 0 may have been meant as "not known"."""
    instant = (minutes == 0) & (network.length > _SHORT_METRES)
    if not instant.any():
        return []
    return [
        f'Column "{column}" is 0 for {network.edge_tally(instant)}, so trips take no time there. '
        'If 0 means "not known", leave those cells empty.'
    ]
