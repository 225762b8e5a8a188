"""Tell a long table from a wide one, and read it: a row for each pair."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Ints
from geoloc.errors import InputError
from geoloc.io.matrices.cells import CellReader
from geoloc.io.matrices.ids import as_ids
from geoloc.io.matrices.pairs import Pairs, check_size, empty_trips
from geoloc.io.tables import headings, names
from geoloc.io.tables.headings import DESTINATION_WORDS, DESTINATIONS, ORIGIN_WORDS, ORIGINS, VALUES
from geoloc.io.tables.table import Table
from geoloc.io.tables.units import unit_in
from geoloc.notices import Notice

Parts = Callable[[Sequence[str]], Iterable[Table]]
"""Gives a table's rows, some at a time, with at least the named columns."""

_MOST_COLUMNS = 200
"""Only so many are searched for the names of a long table's columns."""


@dataclass(frozen=True)
class NamedColumns:
    """The columns of a table, as far as the user has named them."""

    origin: str | None = None
    destination: str | None = None
    value: str | None = None
    skipped: tuple[str, ...] | None = None

    @property
    def expected(self) -> tuple[str, ...]:
        """The names that its heading may have."""
        return (*filter(None, (self.origin, self.destination, self.value)), *ORIGINS, *DESTINATIONS, *VALUES)

    def are_long(self, heading: Sequence[Any]) -> bool:
        """Whether a table with this heading is long: whether it names a column for each end."""
        if self.destination is not None or self.value is not None:
            return True
        columns = [
            cell
            for cell in heading[:_MOST_COLUMNS]
            if isinstance(cell, str) and any(map(str.isalpha, cell)) and cell not in (self.skipped or ())
        ]
        origins, destinations = _origins(columns), _destinations(columns)
        if self.origin is not None:
            origins = names.matching(self.origin, columns)
        if not origins or not destinations or origins == destinations:
            return False
        # A wide table may well have destinations called D and West End.
        is_plain = any(
            len(name) > 1 for name in headings.end_columns(columns, DESTINATIONS, DESTINATION_WORDS)
        )
        has_trips = any(
            headings.means_trips(name) or (len(name) > 1 and unit_in(name)) for name in columns[1:]
        )
        is_lettered = len(heading) == 3 and [names.fold(origins[0]), names.fold(destinations[0])] == [
            "o",
            "d",
        ]
        return (is_plain and len(origins[0]) > 1) or has_trips or is_lettered


def _origins(columns: Sequence[str]) -> list[str]:
    return _end_columns(columns, ORIGINS, ORIGIN_WORDS)


def _destinations(columns: Sequence[str]) -> list[str]:
    return _end_columns(columns, DESTINATIONS, DESTINATION_WORDS)


def _end_columns(columns: Sequence[str], usual: Sequence[str], words: frozenset[str]) -> list[str]:
    loose = headings.loose_end_columns(columns, words)
    return headings.end_columns(columns, usual, words) or (loose if len(loose) == 1 else [])


def from_long(heading: Table, parts: Parts, columns: NamedColumns, reader: CellReader) -> Pairs:
    """Read the ids in a first pass, so that the size is known before room is made for the trips."""
    named = (columns.origin, columns.destination, columns.value, *(columns.skipped or ()))
    taken = {heading.find(name) for name in named if name is not None}
    free = [column for column in heading.cells if column not in taken]
    origin = _choose(heading, columns.origin, _origins(free), "origin")
    destination = _choose(heading, columns.destination, _destinations(free), "destination")
    if origin == destination:
        raise InputError(f'`origin` and `destination` are both "{origin}". Name two columns.')
    others = [column for column in free if column not in (origin, destination)]
    value = _choose_value(heading, columns.value, others)

    origins: dict[str, int] = {}
    destinations: dict[str, int] = {}
    for part in parts([origin, destination]):
        _positions(part, origin, origins)
        _positions(part, destination, destinations)
        check_size(len(origins), len(destinations), heading.name)
    trips = empty_trips(len(origins), len(destinations), heading.name)
    for part in parts([origin, destination, value]):
        pair = _positions(part, origin, origins), _positions(part, destination, destinations)
        given = reader.read(part.cells[value][:, None], part.rows, np.array([value]))[:, 0]
        earlier = trips[pair]
        trips[pair] = given
        differs = (trips[pair] != given) | ((earlier != given) & ~np.isnan(earlier))
        if differs.any():
            raise _two_values(part, origin, destination, pair, int(differs.argmax()))
    trips[np.isnan(trips)] = np.inf
    return Pairs(as_ids(origins), as_ids(destinations), trips, (origin, destination), unit_in(value), value)


def _choose(table: Table, given: str | None, candidates: list[str], end: str) -> str:
    if given is not None:
        return table.require(given, f"`{end}`")
    if not candidates:
        raise InputError(
            f"{table.name} has the columns {names.listing(table.cells)}. Name the one of the ids of each "
            f"trip's {end} with `{end}`."
        )
    _note_choice(table, f"The {end}s", candidates, end)
    return str(table.find(candidates[0]))


def _choose_value(table: Table, given: str | None, others: list[str]) -> str:
    if given is not None:
        return table.require(given, "`value`")
    others = [column for column in others if not headings.is_id(column) and not headings.is_attribute(column)]
    measures = list(filter(headings.mentions_trips, others))
    usual = [column for column in others if names.stem(column) in map(names.fold, VALUES)]
    best = usual or measures or others
    if len(best) != 1:
        raise InputError(
            f"{table.name} has the columns {names.listing(table.cells)}. Name that of the trips with `value`."
        )
    _note_choice(table, "The trips", [*best, *(other for other in measures if other not in best)], "value")
    return best[0]


def _note_choice(table: Table, subject: str, candidates: list[str], option: str) -> None:
    if len(candidates) > 1:
        table.warnings.append(
            Notice(
                f'{subject} of {table.name} were taken from "{candidates[0]}", and not from '
                f"{names.listing(candidates[1:])}.",
                f"To change that, give `{option}`.",
            )
        )


def _positions(part: Table, column: str, known: dict[str, int]) -> Ints:
    """Each row's position among the ids. New ids are added to `known`."""
    codes, distinct = pd.factorize(part.cells[column], use_na_sentinel=False)
    ids = as_ids(distinct)
    if (ids == "").any():
        where = part.where(int(np.argmax((ids == "")[codes])))
        raise InputError(f'{where}: "{column}" is empty. Give the id, or remove the row.')
    return np.asarray(
        np.array([known.setdefault(name, len(known)) for name in ids.tolist()], np.int64)[codes]
    )


def _two_values(
    part: Table, origin: str, destination: str, pair: tuple[Ints, Ints], first: int
) -> InputError:
    last = np.flatnonzero((pair[0] == pair[0][first]) & (pair[1] == pair[1][first]))[-1]
    other = "an earlier row" if last == first else f"{part.row_word} {part.rows[last]}"
    start, end = as_ids([part.cells[origin][first], part.cells[destination][first]])
    return InputError(
        f'{part.where(first)}: the trip from "{start}" to "{end}" has another value in {other}. '
        "Keep one row for each pair, such as one mode and one time of day."
    )
