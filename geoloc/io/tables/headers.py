"""Find the table in a sheet's rows: below any titles, and above any totals and footnotes."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Ints
from geoloc.errors import InputError
from geoloc.io.tables.names import fold, stem
from geoloc.io.tables.numbers import is_number, parse, tidy
from geoloc.io.tables.table import Row, Table, as_text
from geoloc.io.tables.tiers import UNIT, join_tiers
from geoloc.io.tables.totals import WORDS

Rows = NDArray[Any]
SAMPLE_ROWS = 100
_MOST_WARNINGS = 3

_CHUNK_ROWS = 20_000
_MOST_FOOTNOTES = 200

_TOTAL = re.compile(
    rf"(grand |sub-?|column |overall )?({WORDS})"
    r"( general| geral| général| population| persons| residents)?\W*"
    r"|all (areas|districts|wards|zones|tracts|blocks|cells)",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"\d+[.,]\d+")
_SUBTOTAL = re.compile(r"\s*(grand |sub-? ?)?total", re.IGNORECASE)
_NOTE = re.compile(r"(info|notes?|footnotes?|sources?|quelle|copyright)\W*$|\(c\) |©", re.IGNORECASE)
_US_LABELS = {"Geographic Area Name", "Geography"}
"""The Census Bureau explains its column names in a second row."""


def _filled(row: Iterable[Any]) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]


def filled_rows(sheet: Iterable[Row]) -> Iterator[tuple[int, Row]]:
    """The rows that are not blank, each after its number as a spreadsheet shows it."""
    return ((number, row) for number, row in enumerate(sheet, start=1) if any(map(as_text, row)))


def fitted(row: Row, width: int) -> list[Any]:
    """A row cut to a width, or filled up to it with empty cells."""
    return list(islice(chain(row, repeat("")), width))


def _could_be_name(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 200 and not _FRACTION.fullmatch(cell)


def expected_names(rows: Sequence[Row], expect: Sequence[str]) -> list[int]:
    """How many of the expected column names each of the first rows holds."""
    wanted = {fold(name) for name in expect} - {""}
    spelled = (
        {spell(cell) for cell in row if _could_be_name(cell) for spell in (fold, stem)}
        for row in rows[:SAMPLE_ROWS]
    )
    return [len(wanted & names) for names in spelled]


def _is_value(cell: Any) -> bool:
    """A number, or the code of an area or a cell, which marks a row as data where its count is missing."""
    return is_number(cell) or re.search(r"\d{8}|mN\d+E\d", str(cell)) is not None


def _is_setting(cells: Row) -> bool:
    """Whether a row is a setting such as `Units : | Persons`, which Nomis prints above a table."""
    return len(cells) == 2 and str(cells[0]).strip().endswith(":") and not str(cells[1]).strip().endswith(":")


def usual_width(rows: Sequence[Row]) -> int:
    """How many cells most rows have. In a tie the lower rows count, since titles stand above a table."""
    return Counter(len(cells) for cells in reversed(rows)).most_common(1)[0][0]


def table_rows(rows: Sequence[Row]) -> list[int]:
    """The positions of the rows that are about as wide as most, and so are neither titles nor settings."""
    usual = usual_width(rows)
    wide = [position for position, cells in enumerate(rows) if len(cells) >= max(min(usual, 2), usual - 1)]
    return [position for position in wide if not _is_setting(rows[position])] or wide


def _header_position(rows: Sequence[Row], expect: Sequence[str]) -> int:
    """The first row with the most expected names, or else the last full row of words above the numbers."""
    sample = [_filled(row) for row in rows[:SAMPLE_ROWS]]
    usual, wide = usual_width(sample), table_rows(sample)
    matches = expected_names(rows, expect)
    best = max(wide, key=lambda position: (matches[position], -position))
    for position in wide[:3]:
        is_explained = position + 1 < len(sample) and not _US_LABELS.isdisjoint(sample[position + 1])
        if is_explained and max(matches) <= matches[position] + ("id" in sample[best]):
            return position
    if matches[best]:
        return best
    words = [position for position in wide if not any(map(_is_value, sample[position]))]
    if (
        len(words) > 1
        and _is_subheading(rows, words[-1])
        and all(map(UNIT.fullmatch, map(str, sample[words[-1]])))
    ):
        words.pop()
    words = [position for position in words if len(sample[position]) >= usual] or words
    above = [position for position in words if position + 1 not in words]
    if not above or any(
        sum(map(is_number, sample[position])) > 1 for position in wide if position < above[0]
    ):
        return wide[0]
    header = above[0]
    return header if header + 1 < len(sample) else wide[0]


def _is_subheading(rows: Sequence[Row] | Rows, position: int) -> bool:
    """Whether a row holds units or descriptions, rather than data with a slip in it."""
    if position + 1 >= len(rows):
        return False
    if any(map(is_number, rows[position])):
        return _numbers_the_columns(rows[position], rows[position + 1])
    pairs = zip(rows[position], rows[position + 1], strict=False)
    words = [str(cell).strip() for cell, below in pairs if is_number(below) and str(cell).strip()]
    if words and not _US_LABELS.isdisjoint(rows[position]):
        return True
    return any(map(UNIT.fullmatch, words)) or len({word for word in words if len(word) > 3}) > 1


def _numbers_the_columns(row: Row, below: Row) -> bool:
    """Yearbooks print 1, 2, 3 and so on under the heading, also above a column of names."""
    cells = [as_text(cell) for cell in _filled(row)]
    is_series = len(cells) > 3 and cells == [str(number + 1) for number in range(len(cells))]
    return is_series and not all(map(is_number, _filled(below)))


def _is_category(rows: Rows, position: int) -> bool:
    """Whether a row's "Total" is one of the sexes or ages that each place has a row for."""
    return any(
        column and isinstance(cell, str) and _TOTAL.fullmatch(cell) and (rows[:, column] == cell).sum() > 2
        for column, cell in enumerate(rows[position])
    )


def is_footnote(row: Row, width: int) -> bool:
    """Whether a row under a table of this width reads as a note."""
    cells = _filled(row)
    if width > 1 and _NOTE.match(str(cells[0]).strip()) and not any(map(is_number, cells)):
        return True
    if len(cells) != 1 or width == 1 or not isinstance(cells[0], str) or is_number(cells[0]):
        return False
    return bool(re.match(r"[#*©`]|\w+:( |$)|\S+( \S+){3}", cells[0].strip())) and "((" not in cells[0]


def _is_total(rows: Rows, position: int, *, add_up: bool = True) -> bool:
    """Whether a row sums up others. A full row that adds nothing up is a place, such as a petrol station."""
    row = rows[position]
    cells = _filled(row)
    words = [str(cell).strip() for cell in cells if not is_number(cell)]
    if len(words) != 1 or not _TOTAL.fullmatch(words[0]) or _is_category(rows, position):
        return False
    if len(cells) < len(_filled(rows[0])) or (len(cells) == 2 and _SUBTOTAL.match(words[0])):
        return True
    above = rows[1 : position if add_up else 1]
    return any(
        math.isclose(
            total, sum(_value(other[column], mark) for other in above if column < len(other)), rel_tol=1e-3
        )
        for column, cell in enumerate(row)
        for mark in ".,"
        if (total := _value(cell, mark))
    )


def _value(cell: Any, decimal: str) -> float:
    return (parse(tidy(cell), decimal) or 0.0) if isinstance(cell, str) else cell if is_number(cell) else 0.0


def _notes_apart(rows: Rows, numbers: Ints) -> int:
    """The position of the notes that a blank row sets apart below the figures, or else the table's length."""
    gaps = np.flatnonzero(np.diff(numbers[1:]) > 1) + 2
    if not len(gaps) or not 2 < gaps[0] >= len(rows) - _MOST_FOOTNOTES:
        return len(rows)
    start = int(gaps[0])
    figures = [column for column, cell in enumerate(rows[start - 1]) if column and is_number(cell)]
    notes = (" ".join(map(str, _filled(row))) for row in rows[start:])
    is_prose = any(re.search(r"([^\W\d]+\W+){4}[^\W\d]", note) for note in notes)
    has_figures = any(is_number(cell) for row in rows[start:] for cell in row[1:])
    return start if figures and is_prose and not has_figures else len(rows)


def _rows_to_skip(rows: Rows, numbers: Ints) -> dict[int, str]:
    """The positions below the first row, the heading, that hold no data, and what each holds instead."""
    skipped = {1: "part of the heading"} if _is_subheading(rows, 1) else {}
    width = len(_filled(rows[0]))
    notes = _notes_apart(rows, numbers)
    for position in range(len(rows) - 1, 0, -1):
        if position < notes and not is_footnote(rows[position], width) and not _is_total(rows, position):
            break
        skipped[position] = "a total or a footnote"
    for position, cell in enumerate(rows[1:, 0], start=1):
        if _SUBTOTAL.match(str(cell)) and _is_total(rows, position, add_up=False):
            skipped.setdefault(position, "a total")
    return dict(sorted(skipped.items()))


def column_names(header: Row) -> list[str]:
    """Names without stray spaces. A repeated name gets a number, in brackets so that it still matches."""
    names: list[str] = []
    for number, cell in enumerate(header, start=1):
        whole = isinstance(cell, float) and cell.is_integer()
        name = " ".join(str(int(cell) if whole else cell).split()) or f"column {number}"
        names.append(name)
    repeated = {name for name, count in Counter(names).items() if count > 1}
    return [f"{name} ({number})" if name in repeated else name for number, name in enumerate(names, start=1)]


def find_table(name: str, sheet: Iterable[Row], expect: Sequence[str]) -> Table:
    """The table in these rows, with each row numbered as a spreadsheet would."""
    filled = filled_rows(sheet)
    start = list(islice(filled, SAMPLE_ROWS + 1))
    if not start:
        raise InputError(f"{name} is empty. Export it again.")
    first_numbers, first_rows = [number for number, _ in start], [row for _, row in start]
    join_tiers(first_rows, first_numbers, expect)
    header = _header_position(first_rows, expect)
    if all(map(is_number, _filled(first_rows[header]))):
        raise InputError(f"{name} has no row of column names. Add one above row {first_numbers[header]}.")
    names = column_names(first_rows[header])
    below = chain(zip(first_numbers[header:], first_rows[header:], strict=True), filled)
    rows, numbers, overlong = _gather(below, len(names))
    skipped = _rows_to_skip(rows, numbers)
    kept = np.delete(np.arange(len(rows)), [0, *skipped])
    if not len(kept):
        raise InputError(f"{name} has column names but no rows. Export it again.")
    is_overlong = np.isin(numbers[kept], list(overlong))
    if is_overlong.any():
        number = numbers[kept][np.argmax(is_overlong)]
        raise InputError(
            f"{name}, row {number} has {overlong[number]} cells, but there are {len(names)} column names. "
            "Put quotes around values that hold the separator, such as numbers with commas."
        )
    grid = rows[kept[0] : kept[-1] + 1] if kept[-1] - kept[0] < len(kept) else rows[kept]
    cells = {
        column: grid[:, position]
        for position, column in enumerate(names)
        if str(rows[0, position]).strip() or _filled(grid[:, position].tolist())
    }
    warnings = [
        f'{name}, row {numbers[position]} ("{str(_filled(rows[position])[0]).strip()[:40]}") '
        f"was skipped as {kind}."
        for position, kind in list(skipped.items())[:_MOST_WARNINGS]
    ]
    if len(skipped) > _MOST_WARNINGS:
        warnings.append(f"{name}: {len(skipped):,} such rows were skipped in all.")
    return Table(name, cells, numbers[kept], warnings=warnings)


def _gather(numbered: Iterator[tuple[int, Row]], width: int) -> tuple[Rows, Ints, dict[int, int]]:
    """Rows of one width, their numbers, and the widths of those that were cut.

    Equal texts share one object, since a grid repeats its coordinates and its counts a thousand times.
    """
    rows = np.empty((0, width), object)
    numbers = []
    overlong = {}
    while chunk := list(islice(numbered, _CHUNK_ROWS)):
        texts: dict[str, str] = {}
        cells: list[Any] = []
        for number, row in chunk:
            if len(row) > width and _filled(row[width:]):
                overlong[number] = len(row)
                cells += fitted(_filled(row), width)
            else:
                cells += row if len(row) == width else fitted(row, width)
        shared = (texts.setdefault(cell, cell) if type(cell) is str else cell for cell in cells)
        rows.resize((len(rows) + len(chunk), width), refcheck=False)  # In place, so never held twice.
        rows[-len(chunk) :] = np.fromiter(shared, object, len(cells)).reshape(-1, width)
        numbers.append(np.array([number for number, _ in chunk]))
    return rows, np.concatenate(numbers), overlong
