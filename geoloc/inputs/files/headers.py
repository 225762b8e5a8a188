"""Find the table in a sheet's rows: below any titles, and above any totals and footnotes."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from geoloc.errors import InputError
from geoloc.inputs.files.names import fold, stem
from geoloc.inputs.files.numbers import is_number
from geoloc.inputs.files.table import Table

Row = Sequence[Any]
SAMPLE_ROWS = 100

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|totale|totaal|totalt|sum|summe|suma|soma|gesamt|insgesamt|yhteensä|razem"
    r"|итого|всего|合计|合計|总计|합계)( general| geral| général)?\W*",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*!!.*|-|°|m|km|ft|deg|degrees|met(er|re)s|people|persons|count|number", re.I
)


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row if str(cell).strip()]


def expected_names(rows: Sequence[Row], expect: Sequence[str]) -> list[int]:
    """How many of the expected column names each of the first rows holds."""
    wanted = {fold(name) for name in expect} - {""}
    spelled = (
        {spell(cell) for cell in row if isinstance(cell, str) and len(cell) < 200 for spell in (fold, stem)}
        for row in rows[:SAMPLE_ROWS]
    )
    return [len(wanted & names) for names in spelled]


def _header_position(rows: Sequence[Row], expect: Sequence[str]) -> int:
    """The first row with the most expected names, or else the last full row of words above the numbers."""
    sample = [_filled(row) for row in rows[:SAMPLE_ROWS]]
    usual = Counter(len(cells) for cells in reversed(sample)).most_common(1)[0][0]
    wide = [position for position, cells in enumerate(sample) if len(cells) >= max(min(usual, 2), usual - 1)]
    matches = expected_names(rows, expect)
    best = max(wide, key=lambda position: (matches[position], -position))
    if matches[best]:
        return best
    words = [position for position in wide if not any(map(is_number, sample[position]))]
    above = [position for position in words if position + 1 not in words]
    if not above or any(
        sum(map(is_number, sample[position])) > 1 for position in wide if position < above[0]
    ):
        return wide[0]
    header = above[0]
    return header if header + 1 < len(sample) else wide[0]


def _is_subheading(rows: Sequence[Row], position: int) -> bool:
    """Whether a row holds units or descriptions, rather than data with a slip in it."""
    if position + 1 >= len(rows) or any(map(is_number, rows[position])):
        return False
    pairs = zip(rows[position], rows[position + 1], strict=False)
    words = [str(cell).strip() for cell, below in pairs if is_number(below) and str(cell).strip()]
    return any(map(_UNIT.fullmatch, words)) or len({word for word in words if len(word) > 3}) > 1


def _is_footer(row: Row, width: int) -> bool:
    cells = _filled(row)
    words = [cell.strip() for cell in cells if not is_number(cell) and isinstance(cell, str)]
    if len(cells) == 1 and width > 1 and words:
        return bool(re.match(r"[#*©`]|\w+:( |$)|\S+( \S+){3}", words[0])) and "((" not in words[0]
    return len(words) == 1 and bool(_TOTAL.fullmatch(words[0]))


def _column_names(header: Row) -> list[str]:
    """Names without stray spaces. A repeated name gets a number, in brackets so that it still matches."""
    names: list[str] = []
    for number, cell in enumerate(header, start=1):
        whole = isinstance(cell, float) and cell.is_integer()
        name = " ".join(str(int(cell) if whole else cell).split()) or f"column {number}"
        names.append(name)
    repeated = {name for name, count in Counter(names).items() if count > 1}
    return [f"{name} ({number})" if name in repeated else name for number, name in enumerate(names, start=1)]


def find_table(name: str, sheet: Sequence[Row], expect: Sequence[str]) -> Table:
    """The table in these rows, with each row numbered as a spreadsheet would."""
    numbers = [
        number for number, row in enumerate(sheet, start=1) if row and (str(row[0]).strip() or _filled(row))
    ]
    rows = [sheet[number - 1] for number in numbers]
    if not rows:
        raise InputError(f"{name} is empty. Export it again.")
    header = _header_position(rows, expect)
    if all(map(is_number, _filled(rows[header]))):
        raise InputError(f"{name} has no row of column names. Add one above row {numbers[header]}.")
    names = _column_names(rows[header])
    first, last = header + 1 + _is_subheading(rows, header + 1), len(rows)
    while last > first and _is_footer(rows[last - 1], len(_filled(rows[header]))):
        last -= 1
    if first == last:
        raise InputError(f"{name} has column names but no rows. Export it again.")
    body = [
        row if len(row) == len(names) else _fit(row, len(names), f"{name}, row {number}")
        for row, number in zip(rows[first:last], numbers[first:last], strict=True)
    ]
    grid = np.array(body, object)
    cells = {
        column: grid[:, position]
        for position, column in enumerate(names)
        if str(rows[header][position]).strip() or _filled(grid[:, position].tolist())
    }
    warnings = [
        f'{name}, row {numbers[position]} ("{str(_filled(rows[position])[0]).strip()[:40]}") '
        f"was skipped as {kind}."
        for positions, kind in (
            (range(header + 1, first), "part of the heading"),
            (range(last, len(rows)), "a total or a footnote"),
        )
        for position in positions[:3]
    ]
    return Table(name, cells, np.array(numbers[first:last]), warnings=warnings)


def _fit(row: Row, width: int, where: str) -> Row:
    if _filled(row[width:]):
        raise InputError(
            f"{where} has {len(row)} cells, but there are {width} column names. "
            "Put quotes around values that hold the separator, such as numbers with commas."
        )
    return [*row[:width], *[""] * (width - len(row))]
