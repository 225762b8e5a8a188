"""Find a wide table in a sheet's rows: below any titles, and above any footnotes.

The rows are split anew for each pass, so that the cells are never all in memory at once.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Ints, Objects
from geoloc.errors import InputError
from geoloc.io.matrices import units
from geoloc.io.matrices.cells import CellReader
from geoloc.io.matrices.ids import as_ids
from geoloc.io.matrices.pairs import BLOCK_CELLS, MAX_PAIRS, check_size
from geoloc.io.matrices.wide_tables import SAMPLE_ROWS, Grid
from geoloc.io.tables import headings
from geoloc.io.tables.headers import filled_rows, fitted, is_footnote, table_rows
from geoloc.io.tables.numbers import is_number
from geoloc.io.tables.read_table import Sheet
from geoloc.io.tables.table import Row, as_text
from geoloc.io.tables.units import unit_in

_LABELLED = re.compile(r"(sources?|notes?):|.*:$", re.IGNORECASE)
_MOST_TITLES = 40
_MOST_TIERS = 4
_FEWEST_ROWS = 6
"""The rows that are looked at, however wide they are."""
_MOST_OTHER_LINES = 20
"""A first check of the size allows for so many columns and rows that hold no trips."""


def first_rows(sheet: Sheet) -> list[list[str]]:
    """The text of the rows that could be titles or the heading, and of some more, up to their last cell."""
    rows: list[list[str]] = []
    for _, row in islice(filled_rows(sheet.rows()), _MOST_TITLES + SAMPLE_ROWS):
        rows.append(as_ids(row[: _extent(row)]).tolist())
        if len(rows) >= _FEWEST_ROWS and sum(map(len, rows)) > BLOCK_CELLS:
            break
    return rows


def _extent(row: Row) -> int:
    return len(row) - _blanks(row[::-1])


def _blanks(row: Row) -> int:
    return next(position for position, cell in enumerate(row) if as_text(cell))


def find_grid(sheet: Sheet, first: list[list[str]], reader: CellReader) -> Grid:
    """The heading and the cells. `first` is what `first_rows` gave."""
    name = sheet.name
    margin = min((_blanks(row) for row in first if sum(map(bool, row)) > 1), default=0)
    lines = [row[margin:] for row in first]
    top = _first_tier(lines, reader)
    if top is None or top + 1 == len(lines):
        raise InputError(f"There are no trips in {name}. It needs a heading, and a row for each origin.")
    below = top + 1
    while below < min(len(lines) - 1, top + _MOST_TIERS) and _is_tier(lines[below], lines[below - 1], reader):
        below += 1
    labels, notes = _labels(lines[top:below], lines[below:], name)
    notes += [" ".join(filter(None, row)) for row in first[:top]]
    width = len(labels)
    height = sheet.count_rows() - below
    if max(0, height - _MOST_OTHER_LINES) * max(0, width - _MOST_OTHER_LINES) > MAX_PAIRS:
        check_size(height, width - 1, name)

    def body() -> Iterator[tuple[int, Row]]:
        return ((number, row[margin:]) for number, row in islice(filled_rows(sheet.rows()), below, None))

    row_numbers, footnotes = _survey(body(), width, reader)

    def cells() -> Iterator[Row]:
        for _, row in islice(body(), len(row_numbers)):
            yield row if len(row) == width else fitted(row, width)

    def blocks(kept: Ints) -> Iterator[NDArray[Any]]:
        rows = cells()
        while block := list(islice(rows, 1 + BLOCK_CELLS // width)):
            yield np.array(block, object)[:, kept]

    sample = np.array(list(islice(cells(), min(SAMPLE_ROWS, len(lines)))), object)
    return Grid(
        labels,
        sample,
        row_numbers,
        lambda column: (row[column] for row in cells()),
        blocks,
        notes + footnotes,
    )


def _first_tier(lines: list[list[str]], reader: CellReader) -> int | None:
    """The first row of the table. Two cells above a wider row of words are a title still."""
    for position in table_rows(lines) if lines else ():
        row, following = lines[position], lines[position + 1 : position + _MOST_TIERS]
        is_above_heading = any(
            len(other) > 2 and not any(map(reader.is_figure, other)) for other in following
        )
        if len(row) > 2 or (len(row) == 2 and not is_above_heading):
            return position
    return None


def _is_tier(row: list[str], above: list[str], reader: CellReader) -> bool:
    """Whether a row under the first of the heading belongs to it too."""
    if not row:
        return False
    rest = [cell for cell in row[1:] if not reader.is_gap(cell)]
    if rest and not any(map(reader.is_figure, rest)):
        return True
    # The destinations' ids may be numbers, and pandas gives the name of the index a row of its own.
    is_corner = not row[0] or (headings.is_id(row[0]) and not headings.is_row_number(row[0]))
    is_open = not above[0] or len(set(above[1:])) < len(row) - 1
    return is_corner and (len(row) == 1 or is_open or not row[0])


def _is_unit_row(row: list[str]) -> bool:
    filled = list(filter(None, row[1:]))
    found = [cell for cell in filled if units.spelt(cell) or headings.means_trips(cell)]
    # A lone "S" may be a destination or a region.
    is_plain = len(found) == len(filled) or any(len(cell) > 1 for cell in found)
    return bool(filled) and is_plain and 2 * len(found) >= len(filled)


def _labels(tiers: list[list[str]], body: list[list[str]], name: str) -> tuple[Objects, list[str]]:
    """A name for each column, and what else the heading says."""
    named = [row for row in tiers if len(tiers) == 1 or not _is_unit_row(row)] or tiers
    # Of the rows that tell most columns apart, the one that names the ids' column wins, or else the lowest.
    main = max(reversed(named), key=lambda row: (len(set(row[1:]) - {""}), bool(row[0])))
    if is_number(main[0]) and len(main) >= max(map(len, body)):
        raise InputError(
            f"{name} has no heading, since its first cell is a number. Add a row of the destinations' ids "
            "and a column of the origins', with a word or nothing in the corner."
        )
    # R's write.table begins the heading with the first destination.
    if not headings.is_id(main[0]) and np.mean([len(row) == len(main) + 1 for row in body]) > 0.5:
        return as_ids(["", *main]), []
    labels = [*main, *[""] * (max(map(len, tiers)) - len(main))]
    notes = []
    for row in reversed(tiers):
        if len(row) == 1:
            labels[0] = row[0]
        elif row not in named:
            notes += row
            labels = _with_units(labels, row)
        else:
            labels[: len(row)] = [label or cell for label, cell in zip(labels, row, strict=False)]
    return as_ids(labels), notes


def _with_units(labels: list[str], row: Sequence[str]) -> list[str]:
    """Where a row gives the columns different units, each goes into its column's name."""
    found = [unit_in(cell) for cell in row]
    if len(set(found[1:]) - {None}) < 2:
        return labels
    marked = [f"{label} ({unit})" if unit else label for label, unit in zip(labels, found, strict=False)]
    return [labels[0], *marked[1:], *labels[len(marked) :]]


def _survey(body: Iterator[tuple[int, Row]], width: int, reader: CellReader) -> tuple[Ints, list[str]]:
    """The numbers of the origins' rows, and the footnotes under them. It also finds the decimal mark."""
    name = reader.table.name
    row_numbers: list[int] = []
    footnotes: list[tuple[int, str]] = []
    for number, row in body:
        is_apart = bool(row_numbers) and (bool(footnotes) or number > row_numbers[-1] + 1)
        row_numbers.append(number)
        if _is_note(row, width, is_apart, reader):
            footnotes.append((number, " ".join(filter(None, map(as_text, row)))))
            continue
        footnotes.clear()
        if any(map(as_text, row[width:])):
            raise InputError(
                f"{name}, row {number} has {_extent(row)} cells, but the heading has {width}. Give every "
                "column a name, and put quotes around values that hold the separator."
            )
        reader.note_decimal(row[1:])
    if footnotes:
        number, text = footnotes[0]
        reader.table.warnings.append(f'{name}: the notes from row {number} on ("{text[:40]}") were skipped.')
    kept = row_numbers[: len(row_numbers) - len(footnotes)]
    check_size(len(kept), 1, name)
    return np.array(kept, np.int64), [text for _, text in footnotes]


def _is_note(row: Row, width: int, is_apart: bool, reader: CellReader) -> bool:
    """Whether a row could be a footnote. An origin that reaches nothing has no figures either."""
    if not any(map(as_text, row)):
        return True
    if any(map(reader.is_figure, row[1:])):
        return _LABELLED.match(as_text(row[0])) is not None
    if any(as_text(cell) and reader.is_gap(cell) for cell in row[1:]):
        return False
    start = as_text(row[0])
    return (
        not start
        or bool(_LABELLED.match(start))
        or is_footnote([start], width)
        or (is_apart and " " in start)
    )
