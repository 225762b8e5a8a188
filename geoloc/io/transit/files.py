"""The files of a GTFS feed as tables of text. A faulty row is set aside, and a faulty optional cell ignored.

pandas parses them, and not gtfs-kit's `read_feed`, which takes an id such as "NA" for a gap and names neither
the file nor the row of a fault.
"""

import csv
import io
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.tables.decoding import decode
from geoloc.io.tables.names import listing
from geoloc.words import counted

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
NONE = -1
"""The position that an empty cell refers to."""
REMEDY = "Correct the feed, or ask its publisher to."

COLUMNS = {
    "agency.txt": (),
    "stops.txt": ("stop_id", "stop_lat", "stop_lon"),
    "routes.txt": ("route_id",),
    "trips.txt": ("service_id", "trip_id"),
    "stop_times.txt": ("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
    "calendar.txt": ("service_id", *WEEKDAYS, "start_date", "end_date"),
    "calendar_dates.txt": ("service_id", "date", "exception_type"),
    "frequencies.txt": ("trip_id", "start_time", "end_time", "headway_secs"),
    "transfers.txt": ("transfer_type",),
    "pathways.txt": ("from_stop_id", "to_stop_id"),
    "shapes.txt": ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"),
}
"""The files that are read, and the columns that each needs."""
REQUIRED_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")

_WITHOUT_SERVICE = ("agency.txt", "transfers.txt", "pathways.txt", "shapes.txt")
"""No vehicle depends on these files, so one that cannot be read is set aside whole."""
_BLANKS = ("", "nan", "na", "<na>", "null", "none")
"""How programs write an empty cell in a column of numbers or times."""
_BEYOND_THE_HEADER = "cell"
_CELL = r' *+(?:"(?:[^"]|"")*+"[^,]*+|(?!")[^,]*+)'
_CLOSED = re.compile(f"{_CELL}(?:,{_CELL})*+")
"""A line in which every cell that begins with a quotation mark has a closing one."""


class Fault(NamedTuple):
    """Some rows of a file that are wrong in the same way."""

    first: str
    """Such as `bus.zip, stops.txt, row 12: stop_lat "91" is not a number from -90 to 90`."""
    rows: int
    outcome: str
    costs_service: bool = False

    def __str__(self) -> str:
        return f"{self.first}. {self.outcome}"


class FeedFile:
    """One file. A column that it lacks reads as empty cells. Reading a column finds its faults."""

    def __init__(self, name: str, cells: Any, faults: list[Fault]) -> None:
        """`cells` is a data frame of categories, indexed by the rows' numbers as a spreadsheet shows them."""
        self.name = name
        self.sound: Bools = np.ones(len(cells), bool)
        """Which rows have not been set aside."""
        self._cells, self._faults = cells, faults
        self._holds_service = not name.endswith(_WITHOUT_SERVICE)

    def __len__(self) -> int:
        return len(self._cells)

    def take(self, rows: Ints | Bools) -> "FeedFile":
        """Some of the rows, under their old numbers."""
        taken = FeedFile(self.name, self._cells.iloc[rows], self._faults)
        taken.sound = self.sound[rows]
        return taken

    def without_repeats(self) -> "FeedFile":
        """Without the rows that repeat an earlier one in every cell."""
        return self.take(~self._cells.duplicated().to_numpy())

    def where(self, rows: Bools) -> str:
        """The first of some rows, for a message: `bus.zip, stops.txt, row 12`."""
        return f"{self.name}, row {self._cells.index[np.argmax(rows)]}"

    def set_aside(self, rows: Bools, column: str, problem: str) -> None:
        """Count these rows as faulty. They are then no longer `sound`."""
        self._report(rows, column, problem, "Such rows were set aside", self._holds_service)
        self.sound = self.sound & ~rows

    def ignore(self, rows: Bools, column: str, problem: str) -> None:
        """Count the cells of a column in these rows as faulty. The caller takes them to be empty."""
        self._report(rows, column, problem, "Such cells were taken to be empty", costs_service=False)

    def _report(self, rows: Bools, column: str, problem: str, outcome: str, costs_service: bool) -> None:
        rows = rows & self.sound
        if count := int(rows.sum()):
            cell = self.texts(column)[np.argmax(rows)][:60]
            subject = f'{column} "{cell}"' if cell else column
            first = f"{self.where(rows)}: {subject} {problem}"
            self._faults.append(Fault(first, count, f"{outcome} ({counted(count, 'row')}).", costs_service))

    def _converted(self, column: str, convert: Callable[[Any], Any]) -> Any:
        """A column, with each distinct text converted only once. `convert` is given a series."""
        if column not in self._cells:
            return np.asarray(convert(pd.Series([""], dtype=object))).repeat(len(self))
        cells = self._cells[column].cat
        return np.asarray(convert(pd.Series(cells.categories, dtype=object).str.strip()))[cells.codes]

    def texts(self, column: str) -> Objects:
        """A column as trimmed text."""
        return np.asarray(self._converted(column, lambda texts: texts), object)

    def has(self, column: str) -> Bools:
        """Which cells of a column of names or ids are not empty."""
        return np.asarray(self._converted(column, lambda texts: texts != ""), bool)

    def has_value(self, column: str) -> Bools:
        """Which cells of a column of numbers or times are not empty."""
        return np.asarray(self._converted(column, lambda texts: ~texts.str.lower().isin(_BLANKS)), bool)

    def _parsed(self, column: str, convert: Callable[[Any], Any], kind: str, optional: bool) -> Floats:
        values = np.asarray(self._converted(column, convert), float)
        values[np.isinf(values)] = np.nan
        is_given = self.has_value(column)
        if optional:
            self.ignore(np.isnan(values) & is_given, column, f"is not {kind}")
        else:
            self.set_aside(~is_given, column, "is empty")
            self.set_aside(np.isnan(values), column, f"is not {kind}")
        return values

    def numbers(self, column: str, least: float, most: float = np.inf, *, optional: bool = False) -> Floats:
        """A column of numbers within bounds, with NaN where there is none."""

        def convert(texts: Any) -> Any:
            values = pd.to_numeric(texts, errors="coerce")
            return values.where(values.between(least, most))

        bounds = f"from {least:g} up" if most == np.inf else f"from {least:g} to {most:g}"
        return self._parsed(column, convert, f"a number {bounds}", optional)

    def codes(self, column: str, allowed: Sequence[int], *, default: int | None = None) -> Ints:
        """A column of the reference's numbered choices. Without a default it may not be empty."""

        def convert(texts: Any) -> Any:
            values = pd.to_numeric(texts, errors="coerce")
            return values.where(values.isin(allowed))

        codes = self._parsed(column, convert, f"one of {', '.join(map(str, allowed))}", default is not None)
        return np.nan_to_num(codes, nan=default or 0).astype(np.int8)

    def seconds(self, column: str, *, optional: bool = False) -> Floats:
        """A column of times as seconds, with NaN where there is none. Hours may pass 24."""

        def convert(texts: Any) -> Any:
            parts = texts.str.extract(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$").astype(float)
            return 3600 * parts[0] + 60 * parts[1] + parts[2].fillna(0)

        return self._parsed(column, convert, "a time such as 08:15:00", optional)

    def dates(self, column: str) -> Objects:
        """A column of dates, as YYYYMMDD."""

        def convert(texts: Any) -> Any:
            digits = pd.to_numeric(texts.str.replace("-", ""), errors="coerce")
            digits = digits.where(digits.between(10_000_101, 99_991_231))
            dates = pd.to_datetime(digits.map("{:.0f}".format), format="%Y%m%d", errors="coerce")
            return digits.where(dates.notna())

        digits = self._parsed(column, convert, "a date such as 20190513", optional=False)
        return np.nan_to_num(digits).astype(np.int64).astype(str).astype(object)

    def identified(self, column: str) -> tuple["FeedFile", Any]:
        """The rows that a column names, each once, and the index of those names."""
        self.set_aside(~self.has(column), column, "is empty")
        repeated = pd.Series(self.texts(column)).where(self.sound).duplicated().to_numpy()
        self.set_aside(repeated, column, "is also in an earlier row")
        named = self.take(self.sound)
        return named, pd.Index(named.texts(column), dtype=object)

    def positions(self, column: str, ids: Any, source: str, *, needed: bool = True) -> Ints:
        """Each cell's position among the ids of another file, or else `NONE`.

        A row that names an unknown id is set aside if that is `needed`.
        """

        def convert(texts: Any) -> Any:
            exact = ids.get_indexer(texts)
            # pandas writes the ids of a column that has gaps with decimals.
            return np.where(exact == NONE, ids.get_indexer(texts.str.removesuffix(".0")), exact)

        positions: Ints = self._converted(column, convert)
        report = self.set_aside if needed else self.ignore
        report((positions == NONE) & self.has_value(column), column, f"is not in {source}")
        return positions

    def required_positions(self, column: str, ids: Any, source: str) -> Ints:
        """The same, for a column that may not be empty."""
        positions = self.positions(column, ids, source)
        self.set_aside(positions == NONE, column, "is empty")
        return positions


def parse_file(feed: str, file: str, data: bytes, faults: list[Fault]) -> FeedFile:
    """One of the reference's files. Its faults are added to the list as they are found."""
    name = f"{feed}, {file}"
    text, guesses = decode(data, name)
    if guesses:
        faults.append(Fault(f"{name} is not UTF-8, as GTFS requires", 0, "Its names may look wrong."))
    try:
        cells = _parse(text.strip())
        _check_quotes(text, cells)
    except (pd.errors.ParserError, csv.Error):
        try:
            cells = _parse(_without_stray_quotes(text.strip(), name, faults))
        except pd.errors.ParserError as error:
            raise InputError(f"{name} is not a table of text. {REMEDY}", option="gtfs") from error
    problem = ""
    if not len(cells) and file in REQUIRED_FILES:
        problem = " has no rows"
    lacking = [column for column in COLUMNS[file] if column not in cells]
    if lacking and len(cells):
        problem = f", row 1: there is no column {lacking[0]}. Its columns are {listing(cells.columns[:-1])}"
    if problem and file not in _WITHOUT_SERVICE:
        raise InputError(f"{name}{problem}. {REMEDY}", option="gtfs")
    if problem:
        faults.append(Fault(f"{name}{problem}", 0, "The file was set aside."))
        cells = pd.DataFrame()
    parsed = FeedFile(name, cells, faults)
    parsed.set_aside(parsed.has(_BEYOND_THE_HEADER), _BEYOND_THE_HEADER, "lies beyond the last column")
    return parsed


def _check_quotes(text: str, cells: Any) -> None:
    """pandas lets any later quotation mark close a stray one, and takes the rows between for one cell."""
    if any("\n" in "".join(cells[column].cat.categories) for column in cells):
        for _ in csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True):
            pass


def _without_stray_quotes(text: str, name: str, faults: list[Fault]) -> str:
    """The reference allows no line break in a cell, so a quotation that its line leaves open is a slip."""
    lines = re.split(r"\r\n?|\n", text)
    rows = [row for row, line in enumerate(lines) if '"' in line and not _CLOSED.fullmatch(line)]
    for row in rows:
        lines[row] = lines[row].replace('"', "")
    if rows:
        first = f"{name}, row {rows[0] + 1}: a quotation mark is never closed"
        outcome = f"Such rows were read without their quotation marks ({counted(len(rows), 'row')})."
        faults.append(Fault(first, len(rows), outcome))
    return "\n".join(lines)


def _parse(text: str) -> Any:
    """The cells. A further column shows the rows that have too many."""
    if not text:
        return pd.DataFrame()
    header = text[:100_000].splitlines()[0]
    options: dict[str, Any] = {"header": None, "na_filter": False, "skipinitialspace": True}
    headings = [*pd.read_csv(io.StringIO(header), dtype=str, **options).iloc[0], _BEYOND_THE_HEADER]
    cells = pd.read_csv(
        io.BytesIO(f"{header},{text[len(header) :]}".encode()),
        usecols=range(len(headings)),
        dtype="category",
        skip_blank_lines=False,
        **options,
    )
    cells.index += 1
    cells.columns = [heading.strip().lower() for heading in headings]
    cells = cells.iloc[1:, ~cells.columns.duplicated()]
    return cells[(cells != "").any(axis=1)]
