"""Find the column that holds some known ids, and match its rows to them."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Ints, Objects
from geoloc.errors import InputError
from geoloc.io.tables import headings, names
from geoloc.io.tables.counts import plausible_columns
from geoloc.io.tables.numbers import tidy
from geoloc.io.tables.table import Table

INDEX = "the index"
"""The column that stands for a data frame's index, where that has no name."""
_PADDING = re.compile(
    r"^(?:\d{3}[\dA-Z]{2,4}US|[a-z]+\d+:(?=\w+ : )|'|=\")?0*(?=.)|(?<=\d)(?:\.0+|\"| : .*)$"
)
"""Leading zeros, and what the US census, Nomis and spreadsheets put around a code."""
_SAMPLE_ROWS = 2000
_SHORTEST_CODE = 5
"""Whole numbers with fewer digits may be found in two tables by chance."""


def key_positions(wanted: Objects, offered: Objects) -> Ints:
    """Where each key is offered, or -1. Padding is ignored only where no two keys differ by it alone."""
    exact = {key: position for position, key in enumerate(offered.tolist()) if key}
    positions = np.array([exact.get(key, -1) for key in wanted.tolist()], np.int64)
    if (positions < 0).any():
        asked = _by_bare_key(wanted)
        known = _by_bare_key(offered)
        respelt = {key: exact[known[bare]] for bare, key in asked.items() if bare in known}
        positions[positions < 0] = [respelt.get(key, -1) for key in wanted[positions < 0].tolist()]
    return positions


def _by_bare_key(keys: Objects) -> dict[str, str]:
    bare = {key: _PADDING.sub("", tidy(key)) for key in set(keys.tolist()) - {""}}
    uses = Counter(bare.values())
    return {short: key for key, short in bare.items() if uses[short] == 1}


def are_small_numbers(ids: Objects) -> bool:
    """Whether these ids could be anything that is counted from 0 or 1."""
    return all(name.isdecimal() and len(name) < _SHORTEST_CODE for name in ids.tolist())


class _Merit(NamedTuple):
    """What speaks for a column as that of the ids, from the strongest reason down."""

    is_named_by_heading: bool
    has_usual_name: bool
    fits: bool
    ids_found: int
    is_not_row_numbers: bool


def key_column(
    table: Table, ids: Objects, *, heading: str, usual: Iterable[str], owners: str, option: str | None = None
) -> str:
    """The column that holds some ids. Row numbers and counts may fit by chance, so they come last.

    `heading` is what their own table calls the ids, and `usual` are other names for them. A message calls
    them those of `owners`, and offers the `option` that names the column, if there is one.
    """
    # Few ids in a long table could all lie between the rows of a sample.
    step = 1 + min(len(table), 10 * len(ids)) // _SAMPLE_ROWS
    sample = table.take(np.arange(0, len(table), step))
    found = {column: key_positions(sample.texts(column), ids) for column in table.cells}
    counts = {column: len(np.unique(rows[rows >= 0])) for column, rows in found.items()}
    usual = set(map(names.fold, usual))
    not_ids = {*plausible_columns(table.cells), *filter(None, map(table.find, names.PLACE))}

    def merit(column: str) -> _Merit:
        is_numbering = headings.is_row_number(column) or (
            column == INDEX and np.array_equal(table.cells[column], np.arange(len(table)))
        )
        fits = 2 * counts[column] >= max(counts.values()) and column not in not_ids
        return _Merit(
            counts[column] == max(counts.values()) and headings.are_same_ids(heading, column),
            fits and names.fold(column) in usual,
            fits and not is_numbering,
            counts[column],
            not is_numbering,
        )

    merits = {column: merit(column) for column in table.cells if counts[column]}
    remedy = f"Name their column with {option}." if option else 'Call their column "id", and no other.'
    if not merits:
        raise InputError(
            f"No column of {table.name} holds ids of {owners}, such as {names.listing(ids, 3)}. "
            f"Its columns are {names.listing(table.cells)}. Add one that does."
        )
    best = max(merits, key=merits.__getitem__)
    rivals = [
        other for other in merits if counts[other] >= counts[best] and (found[other] != found[best]).any()
    ]
    tied = [other for other in rivals if merits[other] == merits[best]]
    if option and not merits[best].is_named_by_heading:
        tied = tied or [other for other in rivals if merits[other].fits and headings.is_id(other)]
    if tied:
        raise InputError(
            f"{table.name} has several columns that could hold the ids: {names.listing([best, *tied])}. "
            + (remedy if option else "Remove all but one.")
        )
    is_named = merits[best].is_named_by_heading or merits[best].has_usual_name
    is_own_index = best == INDEX and merits[best].is_not_row_numbers
    held = "its row numbers" if best == INDEX and not is_own_index else f'"{best}"'
    taken = f"The ids of {table.name} were taken from {held}"
    if others := [other for other in rivals if other != INDEX and other not in not_ids]:
        table.warnings.append(f"{taken}, but {names.listing(others)} would fit too. {remedy}")
    elif are_small_numbers(ids) and not is_named and not is_own_index:
        table.warnings.append(f"{taken}.")
    return best


def refuse_repeats(table: Table, column: str, positions: Ints) -> None:
    """Refuse an id that has two rows. `positions` number the ids, and are -1 for those that are not used."""
    rows = np.flatnonzero(positions >= 0)
    _, first, group = np.unique(positions[rows], return_index=True, return_inverse=True)
    for row, earlier in zip(rows.tolist(), rows[first[group]].tolist(), strict=True):
        if row != earlier:
            raise InputError(
                f'{table.where(row)}: "{table.texts(column)[row]}" in column "{column}" is also in '
                f"{table.row_word} {table.rows[earlier]}. Keep one row for each id, "
                "such as one year or the total."
            )
