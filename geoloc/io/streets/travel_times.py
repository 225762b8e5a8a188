"""Travel times: the minutes that each edge takes.

Arrays of two rows hold a value for each direction: from u to v, and back.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Bools, Floats
from geoloc.errors import InputError
from geoloc.io.streets import ferries, named_columns, tags
from geoloc.io.streets.columns import each_distinct, find, is_numeric, name_words, named_column
from geoloc.io.streets.directions import listed_backwards, tag_column
from geoloc.io.streets.modes import DRIVEN
from geoloc.io.streets.named_columns import both_directions, speeds_in
from geoloc.io.streets.opposites import opposite_pairs
from geoloc.io.streets.osm import SIDED_SPEEDS
from geoloc.io.streets.speeds import FERRY_SPEED, MODE_SPEEDS, assumed_codes, class_speed, minutes_at
from geoloc.io.tables import units
from geoloc.io.tables.names import listing
from geoloc.model.network import Network
from geoloc.notices import Code, Notice, in_units, with_lengths
from geoloc.words import counted, speed


class _Source(NamedTuple):
    """Where the user says that the speeds or times are, and in what unit."""

    speed_column: str | None
    time_column: str | None
    speed_unit: str | None
    time_unit: str | None


def edge_minutes(
    network: Network,
    speed_column: str | None = None,
    time_column: str | None = None,
    *,
    speed_unit: str | None = None,
    time_unit: str | None = None,
) -> tuple[Floats, list[str]]:
    """The minutes along each edge for questions without a direction, and warnings of whatever was assumed.

    A column is in the unit that is given, or else in the one that its name states, or else in km/h or
    minutes. Where the two directions of a two-way street differ, it takes their mean time.
    """
    source = _Source(speed_column, time_column, speed_unit, time_unit)
    minutes, warnings = _minutes(network, source, is_directed=False)
    return np.asarray(minutes.mean(axis=0)), warnings


def directed_minutes(
    network: Network,
    speed_column: str | None = None,
    time_column: str | None = None,
    *,
    speed_unit: str | None = None,
    time_unit: str | None = None,
) -> tuple[Floats, Floats, list[str]]:
    """The minutes along each edge from u to v, those from v to u, and warnings of whatever was assumed.

    A one-way edge has its own time in both: `Network.direction` says which of them may be used.
    """
    source = _Source(speed_column, time_column, speed_unit, time_unit)
    (forward, backward), warnings = _minutes(network, source, is_directed=True)
    return forward, backward, warnings


def _minutes(network: Network, source: _Source, *, is_directed: bool) -> tuple[Floats, list[str]]:
    source = _checked(network, source)
    column = source.time_column or source.speed_column
    if column is None:
        warnings: list[str] = []
        return _as_travelled(
            network, _usual_minutes(network, np.True_, warnings, source.speed_unit)
        ), warnings
    minutes, warnings = _given_minutes(network, column, source, is_directed=is_directed)
    gaps = np.isnan(minutes[0])
    noun = "time" if source.time_column else "speed"
    if gaps.all():
        raise InputError(
            f'Column "{column}" of the streets is empty, or holds only codes for "not known", such as -1. '
            f"Name another with `{noun}_column`."
        )
    if gaps.any():
        warnings.append(
            Notice.coded(
                Code.SPEED_GAPS,
                'Column "{column}" is empty or gives no {quantity} for {tally}, so usual speeds apply there.',
                column=column,
                quantity=noun,
                tally=network.edge_tally(gaps),
                edges=int(gaps.sum()),
                first=network.edge_row(int(np.argmax(gaps))),
            )
        )
        minutes[:, gaps] = _usual_minutes(network, gaps, warnings, source.speed_unit)[:, gaps]
    return _as_travelled(network, minutes), warnings


def _checked(network: Network, source: _Source) -> _Source:
    """The options with the columns' own names and the units' usual spellings."""
    data = network.edge_data
    speed_column, time_column, speed_unit, time_unit = source
    if speed_column is not None and time_column is not None:
        raise InputError("Give `speed_column` or `time_column`, but not both.")
    if time_unit is not None and time_column is None:
        raise InputError("`time_unit` is the unit of a `time_column`. Name that too, or leave it out.")
    uses_limits = time_column is None and network.mode in DRIVEN and bool(_limit_columns(network))
    if speed_unit is not None and speed_column is None and not uses_limits:
        raise InputError("`speed_unit` is the unit of a `speed_column`. Name that too, or leave it out.")
    return _Source(
        None if speed_column is None else named_column(data, speed_column, "speed_column"),
        None if time_column is None else named_column(data, time_column, "time_column"),
        units.stated_speed_unit(speed_unit),
        units.stated_time_unit(time_unit),
    )


def _given_minutes(
    network: Network, column: str, source: _Source, *, is_directed: bool
) -> tuple[Floats, list[str]]:
    """The minutes by the user's column, and by its opposite if it has one, with NaN where they give none."""
    if source.time_column:
        unit, warnings = named_columns.unit_of_times(network, column, source.time_unit)
    else:
        unit, warnings = named_columns.unit_of_speeds(network, column, source.speed_unit)

    def read(name: str, is_open: Bools) -> Floats:
        named_columns.check_cells(network, name, "time" if source.time_column else "speed", is_open)
        if source.time_column:
            return named_columns.times_in(network, name, unit)
        return minutes_at(network.length, speeds_in(network, name, unit))

    pair = next((pair for pair in opposite_pairs(network.edge_data) if column in pair), None)
    if pair is None:
        minutes = read(column, np.ones(len(network.u), dtype=bool))
    else:
        # Whatever stands for a closed direction, such as 0, -1 or 1000000, is no figure.
        is_open = (network.direction >= 0, network.direction <= 0)
        sides = [
            np.where(side, read(name, side)[0], np.nan) for name, side in zip(pair, is_open, strict=True)
        ]
        minutes = both_directions(sides)
        if is_directed:
            warnings.append(f'Column "{pair[0]}" was used along each line, and "{pair[1]}" against it.')
            warnings += _half_known(network, pair, sides)
        else:
            minutes[:] = minutes[pair.index(column)]
    typical = _as_travelled(network, minutes).mean(axis=0)
    warnings += named_columns.implausible_speeds(network, column, typical, unit)
    warnings += named_columns.instant_edges(network, column, typical)
    warnings += _assumed_code_warnings(network, [column])
    return minutes, warnings


def _half_known(network: Network, pair: tuple[str, str], sides: list[Floats]) -> list[str]:
    """A warning of two-way streets with a figure for one direction only, since they may be one-way."""
    halves = (network.direction == 0) & (np.isnan(sides[0]) != np.isnan(sides[1]))
    if not halves.any():
        return []
    return [
        Notice(
            f'Only one of "{pair[0]}" and "{pair[1]}" has a figure for {network.edge_tally(halves)}, so it '
            "serves both directions.",
            "If such streets are one-way, mark them in a `direction_column`.",
        )
    ]


def _assumed_code_warnings(network: Network, columns: list[str]) -> list[str]:
    """A warning of speed limits such as XX:urban, whose country is not known."""
    texts = [network.edge_data[name] for name in columns if not is_numeric(network.edge_data[name])]
    codes = {code for cells in texts for found in each_distinct(assumed_codes, cells) for code in found}
    if not codes:
        return []
    return [
        Notice(
            f"The speed limits {listing(sorted(codes), 5)} are not known, so a figure that is usual "
            "for such a zone is assumed.",
            "Name better figures with `speed_column` or `time_column`.",
        )
    ]


def _as_travelled(network: Network, minutes: Floats) -> Floats:
    """The time of a one-way edge's closed direction must not count."""
    return np.select([network.direction > 0, network.direction < 0], list(minutes), minutes)


def _limit_columns(network: Network) -> list[str]:
    """The columns of speed limits that have OpenStreetMap's names."""
    found = (tag_column(network.edge_data, key) for key in ("maxspeed", *SIDED_SPEEDS))
    return [column for column in found if column is not None]


def _limits(network: Network, unit: str | None, warnings: list[str]) -> Floats:
    """The speeds that the streets give under OpenStreetMap's and OSMnx's names."""
    data, columns = network.edge_data, _limit_columns(network)
    if columns and not tags.is_from_osm(data):
        unit, doubts = named_columns.unit_of_speeds(network, columns[0], unit)
        warnings += doubts
    warnings += _assumed_code_warnings(network, columns)
    unit = unit or "km/h"
    # OSMnx derives `speed_kph` from `maxspeed` alone, so a limit for one direction says more.
    return _first_known(
        _sided_limits(network, unit),
        speeds_in(network, find(data, ["speed_kph"])),
        speeds_in(network, find(data, ["maxspeed"]), unit),
    )


def _sided_limits(network: Network, unit: str) -> Floats:
    """The speed limits that OpenStreetMap gives for one direction of a way."""
    data, ids = network.edge_data, network.node_ids
    limits = np.stack([speeds_in(network, tag_column(data, key), unit)[0] for key in SIDED_SPEEDS])
    if np.isnan(limits).all():
        return limits
    # OSMnx copies a way's tags to both its arcs, and marks the one that runs against the way.
    against = tags.says(data, ("reversed",), len(network.u), ("true", "1").__contains__)
    against ^= listed_backwards(data, ids[network.u], ids[network.v])
    return np.where(against, limits[::-1], limits)


def _first_known(*choices: Floats) -> Floats:
    return np.select([~np.isnan(choice) for choice in choices], choices, np.nan)


def _usual_minutes(
    network: Network, needed: Bools | np.bool_, warnings: list[str], unit: str | None
) -> Floats:
    """By the mode's pace; or for driving by the speed limits, and by road class where there is none."""
    data, count, flat = network.edge_data, len(network.u), MODE_SPEEDS[network.mode]
    afloat = tags.ferries(data, count)
    speeds = speeds_in(network, find(data, [ferries.SPEED_COLUMN]))
    ferry = with_lengths(lambda: f"a ferry's {speed(FERRY_SPEED)}")
    fallbacks: dict[str, Floats] = {ferry: np.where(afloat, FERRY_SPEED, np.nan)}
    if network.mode in DRIVEN:
        speeds = _first_known(speeds, _limits(network, unit, warnings))
        if (column := find(data, (tags.STANDARD_CLASS, *tags.CLASS_COLUMNS))) is not None:
            fallbacks["their road class's usual speed"] = each_distinct(class_speed, data[column]).astype(
                float
            )
        fallbacks[with_lengths(lambda: speed(flat))] = np.full(count, flat)
    else:
        fact = 'Times are for "{mode}" at {pace} on every street.'
        warnings.append(
            with_lengths(
                lambda: Notice.coded(
                    Code.FLAT_SPEED, fact, mode=network.mode, speed=f"{flat:g}", pace=speed(flat)
                )
            )
        )
        speeds[:, ~afloat] = flat
    speeds = _as_travelled(network, speeds)
    for assumed, usual in fallbacks.items():
        unknown = np.isnan(speeds) & ~np.isnan(usual)
        if edges := int((unknown.any(axis=0) & needed).sum()):
            warnings.append(with_lengths(partial(_assumed_speed, network, needed, edges, assumed)))
        speeds = np.where(unknown, usual, speeds)
    return minutes_at(network.length, speeds)


def _assumed_speed(network: Network, needed: Bools | np.bool_, edges: int, assumed: str) -> Notice:
    return Notice.coded(
        Code.ASSUMED_SPEED,
        "With no speed given for {edges:,} of {total}, {assumed} is assumed.",
        f"Name better figures with `speed_column` or `time_column`{_unused_speeds(network, needed)}.",
        edges=edges,
        all_edges=len(network.u),
        total=counted(len(network.u), "edge"),
        assumed=str(in_units(assumed)),
    )


def _unused_speeds(network: Network, needed: Bools | np.bool_) -> str:
    """The end of a sentence that names the columns that may hold speeds, where the user named none."""
    used = {*_limit_columns(network), "speed_kph", ferries.SPEED_COLUMN}
    likely = [
        name
        for name in network.edge_data
        if name not in used and ("speed" in name_words(name) or units.speed_units_in(name))
    ]
    return f", such as {listing(likely, 3)}" if likely and needed.all() else ""
