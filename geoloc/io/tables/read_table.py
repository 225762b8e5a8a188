"""Read a CSV, TSV or workbook, however it was saved."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from geoloc.errors import InputError
from geoloc.io.tables import limits
from geoloc.io.tables.decoding import decode
from geoloc.io.tables.headers import SAMPLE_ROWS, column_names, expected_names, find_table
from geoloc.io.tables.names import listing, matching
from geoloc.io.tables.table import Row, Table
from geoloc.io.tables.unpacking import (
    existing_path,
    format_suffix,
    read_bytes,
    reading,
    refuse_layer,
    zip_members,
)

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".dat")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_SUFFIXES = TEXT_SUFFIXES + WORKBOOK_SUFFIXES

_SEPARATORS = "\t;|,"
_SAMPLE_LETTERS = 20_000
_CORNERS = re.compile(r"\([^()\r\n]*\)+(, ?(?=\())?|\(+[-\d., ]{100,}")
"""The brackets of a shape in WKT, even one that is cut short, whose commas would outnumber the separators."""
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_FILLED_LINE = re.compile(r"[^\r\n]+")
_JSON_ROWS = re.compile(r'\s*\[\s*\[\s*"')
_DOCUMENTATION = re.compile(r"meta-?data|readme|notes|\.txt$", re.IGNORECASE)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)
_FEWEST_ROWS = 10
"""A shorter table was probably typed, and so may lack a last line break and round as it likes."""
_LAST_ROWS = 200
_PLAIN_NUMBER = re.compile(r"-?(\d+)([.,]\d*)?")


@dataclass(frozen=True)
class Sheet:
    """The rows of cells in a text file or a worksheet, before a table has been found in them."""

    name: str
    source: str | Sequence[Row]
    """Text, which is split anew for each pass over the rows, or the rows themselves."""
    separator: str | None = None
    warnings: tuple[str, ...] = ()

    def rows(self) -> Iterator[Row]:
        """Every row, blank ones too."""
        if isinstance(self.source, str):
            return _split(self.source, str(self.separator), self.name)
        return iter(self.source)

    def count_rows(self) -> int:
        """About how many rows there are, without splitting them into cells."""
        if isinstance(self.source, str):
            return sum(1 for _ in _FILLED_LINE.finditer(self.source))
        return len(self.source)

    def table(self, expect: Sequence[str]) -> Table:
        """The table below any titles, and above any totals and footnotes."""
        table = find_table(self.name, self.rows(), expect)
        warnings = list(self.warnings)
        if isinstance(text := self.source, str):
            last = text[max(text.rfind("\n"), text.rfind("\r")) + 1 :]
            number = _count_breaks(text) + 1
            if len(table) and table.rows[-1] == number and _is_cut_short(table, last, str(self.separator)):
                warnings.append(
                    f"{self.name} ends in the middle of row {number}. Check that it was not cut short."
                )
        return replace(table, separator=self.separator, warnings=warnings + table.warnings)


def read_table(
    source: str | PathLike[str],
    *,
    expect: Sequence[str] = (),
    sheet: str | None = None,
    sheet_option: str = "`layer`",
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in a file, which may be compressed.

    `expect` lists column names that it may have, to tell its heading from titles and its sheet from others.
    """
    path = existing_path(source)
    with open_sheet(path, expect, sheet, sheet_option, encoding) as opened:
        return replace(opened.table(expect), decimal=decimal, files=(str(path),))


@contextmanager
def open_sheet(
    path: Path, expect: Sequence[str], wanted: str | None, option: str, encoding: str | None
) -> Iterator[Sheet]:
    """A file's rows, or those of the worksheet or the zipped table that the user named with `option`."""
    if format_suffix(path) in WORKBOOK_SUFFIXES:
        from geoloc.io.tables.workbooks import read_sheet

        yield Sheet(*read_sheet(path, wanted, option, expect))
        return
    member = _zipped_table(path, wanted, option) if format_suffix(path) == ".zip" else None
    if member is None:
        refuse_layer(path, wanted)
    # The limit is global, but the default is too small for one detailed polygon in WKT.
    old_limit = csv.field_size_limit(limits.MAX_TABLE_BYTES)
    try:
        yield _read_text(path, member, expect, encoding)
    finally:
        csv.field_size_limit(old_limit)


def table_from_frame(frame: Any, name: str, decimal: str | None = None) -> Table:
    """A pandas DataFrame's columns and named index, with None for what is missing and not numeric."""
    # OSMnx and set_index keep ids in the index.
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    rows = frame.index.to_numpy()
    frame = frame.reset_index(levels) if levels else frame
    cells = {}
    for column, (_, series) in zip(column_names(frame.columns), frame.items(), strict=True):
        numeric = isinstance(series.dtype, np.dtype) and series.dtype.kind in "biuf"
        values = series.to_numpy() if numeric else series.to_numpy(object, copy=True)
        if not numeric:
            values[series.isna().to_numpy()] = None
        cells[column] = values
    return Table(name, cells, rows, decimal=decimal)


def _zipped_table(path: Path, wanted: str | None, option: str) -> str:
    members = [name for name in zip_members(path) if format_suffix(PurePosixPath(name)) in TEXT_SUFFIXES]
    if wanted is not None:
        fitting = [name for name in members if matching(wanted, [name, PurePosixPath(name).stem])]
    else:
        fitting = [name for name in members if not _DOCUMENTATION.search(name)] or members
    if not members:
        raise InputError(
            f"{path.name} holds no layer and no text table. Unpack it, and give the file itself."
        )
    if len(fitting) != 1:
        raise InputError(f"{path.name} holds the tables {listing(members)}. Choose one with {option}.")
    return fitting[0]


def is_json_table(path: Path) -> bool:
    """Whether a .json file is a list of rows, as the US Census Bureau's API gives."""
    if path.suffix.lower() != ".json" or not path.is_file():
        return False
    with reading(path), path.open("rb") as file:
        return _JSON_ROWS.match(file.read(200).decode("ascii", "ignore").replace("\0", "")) is not None


def _json_rows(text: str, name: str) -> list[Row]:
    try:
        return [["" if cell is None else str(cell) for cell in row] for row in json.loads(text)]
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"Cannot read {name}: {error}. It may be cut short; download it again.") from error


def _count_breaks(text: str) -> int:
    return max(text.count("\n"), text.count("\r"))


def _read_text(path: Path, member: str | None, expect: Sequence[str], encoding: str | None) -> Sheet:
    data = read_bytes(path, limits.MAX_TABLE_BYTES, member)
    name = path.name
    if data.startswith(b"PK\x03\x04"):
        raise InputError(f"{name} is a workbook or a zip file, not text. Rename it to end in .xlsx or .zip.")
    text, warnings = decode(data, name, encoding)
    del data
    remedy = "Keep only the study area's rows."
    limits.check_limit(_count_breaks(text), limits.MAX_ROWS, subject=name, unit="lines", remedy=remedy)
    if _JSON_ROWS.match(text):
        return Sheet(name, _json_rows(text, name), ",")
    if declared := _SEPARATOR_LINE.match(text):
        return Sheet(name, text[declared.end() :], declared[1], tuple(warnings))
    return Sheet(name, text, _separator(text, expect), tuple(warnings))


def _reader(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    """StringIO would copy the text at four bytes for each letter."""
    lines = (line[0] for line in _LINE.finditer(text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _split(text: str, separator: str, name: str) -> Iterator[list[str]]:
    count = 0
    try:
        for row in _reader(text, separator, strict=True):
            count += 1
            yield row
    except csv.Error as error:
        # Spaces after a closing quote do no harm, but a quote left open would swallow the rows below it.
        for row in islice(_reader(text, separator), count, None):
            if any("\n" in cell or "\r" in cell for cell in row):
                raise InputError(
                    f'{name}, row {count + 1}: a quote (") is not closed where its cell ends. Correct it.'
                ) from error
            yield row


def _separator(text: str, expect: Sequence[str]) -> str:
    """What separates the cells of the first rows, from the heading down."""
    from clevercsv import Detector

    start = _CORNERS.sub("", text[:1_000_000])[:_SAMPLE_LETTERS]
    lines = list(filter(str.strip, _FILLED_LINE.findall(start)))[:SAMPLE_ROWS] or [""]
    heading = np.argmax(expected_names([re.split(f"[{_SEPARATORS}]", line) for line in lines], expect))
    # Spaces are common inside cells, so they can separate only under a heading such as "u v length".
    is_spaced = max(expected_names([line.split(" ") for line in lines], expect)) > 1
    dialect = Detector().detect("\n".join(lines[heading:]), delimiters=_SEPARATORS + " " * is_spaced)
    return (dialect and dialect.delimiter) or "\t"


def _is_cut_short(table: Table, last_line: str, separator: str) -> bool:
    """Whether a last line with no line break lacks cells, or digits that nearly all the other rows have."""
    if last_line.count(separator) + 1 < len(table.cells):
        return True
    *above, last = (str(cell).strip() for cell in [*table.cells.values()][-1][-_LAST_ROWS:])
    if len(above) < _FEWEST_ROWS or not all(map(_PLAIN_NUMBER.fullmatch, above)):
        return False
    if not (number := _PLAIN_NUMBER.fullmatch(last)):
        return last in ("", "-")
    others = [match for match in map(_PLAIN_NUMBER.fullmatch, above) if match]
    if fraction := number[2]:
        longer = sum(len(other[2] or "") > len(fraction) for other in others)
    else:
        longer = sum(bool(other[2]) or len(other[1]) > len(number[1]) for other in others)
    return longer >= 0.85 * len(others)
