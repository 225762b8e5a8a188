"""Join a heading of several rows, as merged cells leave it, into one row of names."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest

from geoloc.io.tables.names import TIER, fold, stem
from geoloc.io.tables.numbers import is_number, is_year
from geoloc.io.tables.table import Row, as_text

UNIT = re.compile(
    r"[(\[].*[)\]]|.*!!.*|-|°|m|km|ft|deg|degrees|met(er|re)s|people|persons|count|number", re.I
)
"""What a row under the column names may say of a column."""


def join_tiers(rows: list[Row], numbers: list[int], expect: Sequence[str]) -> None:
    """Make one row of the tiers above the first figures, in the first rows of a sheet and their `numbers`."""
    wanted = {fold(name) for name in expect} - {""}
    widths = Counter(sum(bool(str(cell).strip()) for cell in row) for row in reversed(rows))
    width, _ = widths.most_common(1)[0]
    data = next((position for position, row in enumerate(rows) if _has_figures(row, width)), 0)
    if data == 0 or data + 1 == len(rows):
        return
    counted = {column for row in rows[data : data + 3] for column, cell in enumerate(row) if is_number(cell)}
    lowest = data - 1
    while lowest > 0:
        is_open = _lacks_first_name(rows[: lowest + 1], rows[lowest + 1 :])
        if is_open and lowest > 1 and len(_labels(rows[lowest - 1])) == 1 and as_text(rows[lowest - 1][0]):
            del rows[lowest - 1], numbers[lowest - 1]  # A note between two tiers.
            lowest -= 1
            continue
        if numbers[lowest - 1] + 1 < numbers[lowest] and not is_open:
            return
        pairs = zip_longest(rows[lowest - 1], rows[lowest], fillvalue="")
        upper, lower = zip(*((as_text(above), as_text(below)) for above, below in pairs), strict=True)
        is_middle = is_open and not upper[0]
        if not is_middle and not _are_tiers(upper, lower, counted, wanted):
            return
        rows[lowest - 1] = _joined(upper, lower, wanted)
        del rows[lowest], numbers[lowest]
        lowest -= 1


def _labels(row: Row) -> list[str]:
    return [text for text in map(as_text, row) if text]


def _lacks_first_name(heading: Sequence[Row], body: Sequence[Row]) -> bool:
    """Whether the lowest tier leaves it to one of the two rows above to name the first columns."""
    is_unnamed = not any(map(as_text, heading[-1][:1])) and bool(as_text(body[0][0]))
    return is_unnamed and any(
        as_text(row[0]) and not as_text(row[0]).endswith(":") and len(_labels(row)) > 2
        for row in heading[-3:-1]
    )


def _has_figures(row: Row, width: int) -> bool:
    """Whether a row holds data. A line such as `Version | 3` above a wider table does not."""
    filled = [cell for cell in row if str(cell).strip()]
    is_note = str(filled[0]).strip().endswith(":")
    return (
        len(filled) >= min(width, 3)
        and not is_note
        and any(is_number(cell) and not is_year(cell) for cell in filled)
    )


def _are_tiers(
    upper: Sequence[str], lower: Sequence[str], counted: set[int], wanted: Collection[str]
) -> bool:
    headed = [column for column, name in enumerate(lower) if name and column in counted]
    if not headed or all(UNIT.fullmatch(lower[column]) for column in headed):
        return False
    labels = [name for name in upper if name]
    first = next(column for column, pair in enumerate(zip(upper, lower, strict=True)) if any(pair))
    if labels[0].endswith(":") or (upper[first] and len(labels) == 1):
        return False  # A note or a title.
    has_figure = any(is_number(cell) and not is_year(cell) for cell in lower)
    if has_figure and len(set(labels)) == len(upper) and all(fold(name) in wanted for name in upper):
        return False  # A row with few entries, under a whole heading.
    if not (upper[first] and lower[first]):
        return True
    spans = any(column > first and upper[column] in ("", upper[column - 1]) for column in headed)
    above, below = (sum(stem(name) in wanted for name in tier) for tier in (upper, lower))
    return spans and (above > below or upper[first] == lower[first])


def _joined(upper: Sequence[str], lower: Sequence[str], wanted: Collection[str]) -> list[str]:
    """A merged cell has its text in its first column, and heads those after it."""
    names = []
    spanning = ""
    uses = Counter(lower)
    for above, below in zip(upper, lower, strict=True):
        spanning = above or spanning
        if not below or above == below or (above and UNIT.fullmatch(below) and upper.count(above) == 1):
            names.append(above)
            spanning = spanning if below and above != below else ""
        elif not spanning or (stem(below) in wanted and uses[below] == 1):
            names.append(below)
        else:
            names.append(f"{spanning}{TIER}{below}")
    return names
