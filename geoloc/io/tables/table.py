"""A table in memory, whose errors name the file, the row and the column."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.tables import numbers
from geoloc.io.tables.names import listing, matching
from geoloc.notices import Notice, about_columns

Row = Sequence[Any]
"""The cells of one line of a file."""

_EVIDENCE_ROWS = 500


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of equal length. Text stays text, leading zeros too, until `numbers` is asked for it."""

    name: str
    cells: dict[str, NDArray[Any]]
    rows: NDArray[Any]
    """What messages call each row: its number as a spreadsheet shows it, or its id."""
    row_word: str = "row"
    decimal: str | None = None
    """The decimal mark, where the user has named it."""
    separator: str | None = None
    files: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)
    """What was skipped or guessed. `numbers` may add to it, so collect it last."""
    is_used: Callable[[NDArray[Any]], Bools] | None = None
    """Which of some `rows` are in use, unless all are. It is asked only of rows with a faulty cell."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'`decimal` is "{self.decimal}". Give "." or ",".')

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, positions: Ints | Bools) -> "Table":
        """Some of the rows, under their old numbers."""
        cells = {column: values[positions] for column, values in self.cells.items()}
        return replace(self, cells=cells, rows=self.rows[positions])

    def release(self) -> None:
        """Free the cells of a table that has been read, whoever else still holds it."""
        self.cells.clear()

    def where(self, position: int) -> str:
        """The start of a message about the row in this position: `people.csv, row 12`."""
        return f"{self.name}, {self.row_word} {self.rows[position]}"

    def tally(self, which: Bools) -> str:
        """Some of the rows, for a message: `2 of 40 rows (first in row 12)`."""
        word = self.row_word
        first = self.rows[np.argmax(which)]
        return f"{which.sum():,} of {len(self):,} {word}s (first in {word} {first})"

    def first_in_use(self, column: str, faulty: Bools) -> int | None:
        """The position of the first faulty cell that matters. If none does, they are noted as passed over."""
        positions = np.flatnonzero(faulty)
        if not len(positions):
            return None
        if self.is_used is not None:
            positions = positions[self.is_used(self.rows[positions])]
        if len(positions):
            return int(positions[0])
        warning = (
            f'{self.name}: "{column}" has no usable figure in {self.tally(faulty)}, which are not in use.'
        )
        if warning not in self.warnings:
            self.warnings.append(about_columns(warning, column))
        return None

    def find(self, *names: str) -> str | None:
        """The column for the first of these names that has one, whatever its letter case, spaces and unit."""
        for name in names:
            found = matching(name, self.cells)
            if len(found) == 1 or (found and self._are_equal(found)):
                return found[0]
            if found:
                raise InputError(
                    f'{self.name} has several columns that could be "{name}": {listing(found)}. '
                    "Rename or remove all but one."
                )
        return None

    def _are_equal(self, columns: list[str]) -> bool:
        return all(np.array_equal(self.cells[columns[0]], self.cells[other]) for other in columns[1:])

    def require(self, name: str, option: str) -> str:
        """The column that the user named with this option."""
        column = self.find(name)
        if column is None:
            raise InputError(
                f'{self.name} has no column "{name}". Its columns are {listing(self.cells)}. '
                f"Name one with {option}."
            )
        return column

    def texts(self, column: str) -> Objects:
        """A column as trimmed text: "" where empty, and "12" for the number 12.0."""
        cells = self.cells[column].tolist()
        return np.array([cell.strip() if type(cell) is str else as_text(cell) for cell in cells], object)

    def numbers(self, column: str, *, counts: bool = False, endless: bool = False) -> Floats:
        """A column as finite numbers, with NaN where a cell is empty, or is faulty in a row not in use.

        `counts` marks a column of people, where 1.234 is as likely to be a thousand as one. `endless` allows
        infinity.
        """
        cells = self.cells[column]
        values = cells.astype(float) if cells.dtype.kind in "biuf" else self._parse(column, counts)
        if not endless and np.isinf(values).any():
            raise self._not_a_number(column, int(np.argmax(np.isinf(values))))
        return values

    def coordinates(self, column: str, *, in_degrees: bool = False) -> Floats:
        """A column's own decimal mark comes first, as the user's may be meant for the counts beside it."""
        cells = self.cells[column].tolist() if self.cells[column].dtype == object else []
        decimal = numbers.evident_decimal(cells)
        if decimal is None and in_degrees:  # Degrees have no thousands.
            decimal = "," if any("," in str(cell) for cell in cells) else "."
        return replace(self, decimal=decimal or self.decimal, is_used=None).numbers(column)

    def _parse(self, column: str, counts: bool) -> Floats:
        cells = self.cells[column].tolist()
        decimal = self.decimal or numbers.evident_decimal(cells) or self._settle_decimal(column, counts)
        try:
            if decimal == "." and "_" not in "".join(cells):  # Python would read 1_2 as twelve.
                return np.array([cell or "nan" for cell in cells], float)
        except (TypeError, ValueError):
            pass
        parsed = [_as_number(cell, decimal) for cell in cells]
        position = self.first_in_use(column, np.array([value is None for value in parsed], bool))
        if position is not None:
            raise self._not_a_number(column, position, decimal)
        return np.array(parsed, float)

    def _settle_decimal(self, column: str, counts: bool) -> str:
        """The decimal mark of a column whose own marks, if it has any, all look like 1.234 or 1,234."""
        cells = self.cells[column].tolist()
        marked = (
            position
            for position, cell in enumerate(cells)
            if isinstance(cell, str) and ("." in cell or "," in cell) and numbers.is_number(cell)
        )
        position = next(marked, None)
        if position is None:
            return "."
        text = numbers.tidy(cells[position])
        mark = "." if "." in text else ","
        shown = {numbers.evident_decimal(other[:_EVIDENCE_ROWS]) for other in self.cells.values()} - {None}
        evident = shown.pop() if len(shown) == 1 else None
        if evident and (evident != mark or not counts):
            return evident
        subject = self._cell(column, position, text)
        # Whole counts beside 1.234 suggest thousands, even in a file whose other columns have decimal points.
        beside_whole = counts and mark == "." and any(str(cell).strip().isdecimal() for cell in cells)
        if self.separator != "," or beside_whole or evident == ",":
            raise InputError(
                f"{subject} could be {numbers.parse(text, '.'):g} or {numbers.parse(text, ','):g}. "
                'Name the decimal mark with `decimal="."` or `decimal=","`.'
            )
        warning = Notice(
            f"{subject} was read as {numbers.parse(text, '.'):g}.", 'If that is wrong, use `decimal=","`.'
        )
        if (counts or mark == ",") and warning not in self.warnings:
            self.warnings.append(about_columns(warning, column))
        return "."

    def _cell(self, column: str, position: int, text: str) -> str:
        """A cell as a message names it. Its column may have no name."""
        cell = f'{self.where(position)}: "{text}"'
        return f'{cell} in column "{column}"' if column else cell

    def _not_a_number(self, column: str, position: int, decimal: str | None = None) -> InputError:
        cell = self.cells[column][position]
        problem = f"{self._cell(column, position, str(cell).strip()[:60])} is not a number"
        if decimal and numbers.is_number(cell):
            return InputError(
                f'{problem} with the decimal mark "{decimal}". Write all numbers one way, or check `decimal`.'
            )
        return InputError(f"{problem}. Write a number there.")


def as_text(cell: Any) -> str:
    """A cell as trimmed text."""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(int(cell)) if float(cell).is_integer() else str(cell)
    return "" if cell is None else str(cell).strip()


def _as_number(cell: Any, decimal: str) -> float | None:
    if isinstance(cell, str):
        text = numbers.tidy(cell)
        return np.nan if text.casefold() in numbers.EMPTY else numbers.parse(text, decimal)
    try:
        return np.nan if cell is None else float(cell)
    except (TypeError, ValueError, OverflowError):
        return None
