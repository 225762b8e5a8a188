"""Find a table's column of people, and read it."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.io.tables import names
from geoloc.io.tables.numbers import is_number
from geoloc.io.tables.table import Table, as_text
from geoloc.io.tables.totals import WORDS
from geoloc.notices import Notice, about_columns

ONE_EACH = "1"
"""As a column's name, says that every row is one person."""

_PEOPLE = "|".join(map(names.fold, names.POPULATION))
# Such as POP100, total_pop and "Residents 2020", but neither pop_density nor popup.
_PLAUSIBLE = re.compile(rf"(tot|total|sum|num|n|est|resident)?({_PEOPLE})(tot|total|sum|count|est)?\d*|totp")
# Such as "Pop %", "Population (per km²)" and "Residents ('000)".
_SCALED = re.compile(r"%|\b(per|pro|par|por|ha|share|1?000s?)\b|km|sq|dens|thousand|million", re.IGNORECASE)
_NOT_COUNTS = {*map(names.fold, (*names.PLACE, *names.NODE, "fid", "objectid", "index", "column 1"))}
_SAMPLE_ROWS = 200
_OFFICIAL = re.compile(
    r"b0100[13]0*1e?|p0*10*1n?|dp050001e|s0101c01001e|totp\d{4}|b(b|\d\db)tot|aantalinwoners"
    r"|all(people|persons|usualresidents|ages)|residencetypetotalmeasuresvalue"
)
"""The total population, as it is named in the US, the EU, Switzerland, the Netherlands and the UK."""
_NO_DATA = re.compile(
    r"[-\u2010-\u2015\u2212.…·*/]+|:( ?[a-z]{1,2})?|[xXcCFNSD]"
    r"|\(([XDSBNZ]|NA)\)|\[[a-z]{1,3}\]|\.\.C|n\.?p\.?"
)
"""What statistical agencies print in a cell that is nil, unknown or kept secret."""
_NO_DATA_CODES = (
    *(-1, -9, -99, -999, -9_999, -999_999, -9_999_999, -99_999_999, *range(-99_999, -99_990)),
    *(-111_111_111 * digit for digit in (2, 3, 5, 6, 8, 9)),
    *(-8_888, -9_998, -(2**15), -(2**31), 1 - 2**31),
)
_LOWEST_FLOAT = -3.4e38
"""Tables that were made from rasters keep their mark for no data."""
ALL_PEOPLE = re.compile(
    rf"_?t|tot|persons|people|both( sexes| genders)?|all(e|\W.*)?|ambos.*|({WORDS})(\W.*)?", re.IGNORECASE
)
"""The category, among sexes or ages, that holds all the others."""


_THINGS = frozenset({
    "jobs", "households", "dwellings", "homes", "pupils", "students", "children", "workers", "employees",
    "patients", "customers", "calls", "incidents", "visits", "trips", "orders",
})  # fmt: skip


def noun_for(column: str | None) -> str:
    """What a column counts, where its name is a plain word for something other than people."""
    word = names.stem(column or "").rstrip("0123456789")
    return word if word in _THINGS else "people"


def plausible_columns(columns: Iterable[str]) -> list[str]:
    """The columns whose names say that they count people."""
    return [name for name in columns if _PLAUSIBLE.fullmatch(names.stem(name)) and not _SCALED.search(name)]


def only_column(plausible: list[str], owner: str) -> str:
    """The one column that could hold the people."""
    if len(plausible) > 1:
        raise InputError(
            f"{owner} has several columns that could hold the people: {names.listing(plausible)}. "
            "Name one with `column`."
        )
    return plausible[0]


def people_column(table: Table, column: str | None) -> str | None:
    """The named column or the only plausible one; or None, where each row is one person."""
    if column == ONE_EACH and table.find(column) is None:
        return None
    return _guess_column(table) if column is None else table.require(column, "`column`")


def read_people(table: Table, column: str | None) -> Floats:
    """Each row's people."""
    chosen = people_column(table, column)
    if chosen is None:
        if column is None:
            table.warnings.append(f"{table.name} has no column of numbers, so each row counts as one person.")
        return np.ones(len(table))
    people = read_counts(table, chosen)
    if not people.any():
        raise InputError(
            f'{table.name} has no people: column "{chosen}" is zero or empty in every row. '
            "Name another with `column`."
        )
    return people


def read_counts(table: Table, column: str, *, report_gaps: bool = True) -> Floats:
    """A column of counts, with 0 where a cell is empty or has an agency's mark for no data."""
    cells = table.cells[column]
    marked = np.zeros(len(cells), bool)
    if cells.dtype == object:
        marks = {
            text for text in {cell for cell in cells if type(cell) is str} if _NO_DATA.fullmatch(text.strip())
        }
        marked[:] = [type(cell) is str and cell in marks for cell in cells]
        table = replace(table, cells={**table.cells, column: np.where(marked, "", cells)})
    counts = table.numbers(column, counts=True)
    if table.files:  # In a graph or a data frame, a negative count is more likely to be a slip.
        marked |= np.isin(counts, _NO_DATA_CODES) | (counts < _LOWEST_FLOAT)
    if (position := table.first_in_use(column, (counts < 0) & ~marked)) is not None:
        raise InputError(
            f'{table.where(position)}: {counts[position]:.12g} in column "{column}" is negative. '
            "Correct it, or leave it empty if it stands for no data."
        )
    if marked.any():
        used = names.listing(dict.fromkeys(map(as_text, cells[marked].tolist())), 4)
        warning = (
            f'{table.name}: "{column}" has a mark for no data ({used}) in {table.tally(marked)}, '
            "which count as nobody."
        )
        table.warnings.append(about_columns(warning, column))
    gaps = np.isnan(counts) & ~marked
    if report_gaps and gaps.any():
        warning = f'{table.name}: "{column}" is empty in {table.tally(gaps)}, which count as nobody.'
        table.warnings.append(about_columns(warning, column))
    return np.where(gaps | marked | (counts < 0), 0.0, counts)


def _under_population(columns: Iterable[str]) -> list[str]:
    """The columns that a merged "Population" heads, or their total; and those so named in a lower tier."""
    tiers = {
        name: name.split(names.TIER) for name in columns if names.TIER in name and not _SCALED.search(name)
    }
    headed = [name for name, parts in tiers.items() if plausible_columns(parts)]
    return [name for name in headed if ALL_PEOPLE.fullmatch(tiers[name][-1])] or headed


def _guess_column(table: Table) -> str | None:
    plausible = (
        plausible_columns(name for name in table.cells if names.TIER not in name)
        + _under_population(table.cells)
        or [name for name in table.cells if names.stem(name) in names.WEIGHT]
        or [name for name in table.cells if _OFFICIAL.fullmatch(names.fold(name))]
    )
    if plausible:
        column = only_column(plausible, table.name)
        if names.stem(column) not in map(names.fold, names.POPULATION):
            table.warnings.append(
                Notice(
                    f'{table.name}: column "{column}" was taken as the people.', "Name another with `column`."
                )
            )
        return column
    numeric = [
        name
        for name, cells in table.cells.items()
        if names.stem(name) not in _NOT_COUNTS and any(map(is_number, cells[:_SAMPLE_ROWS].tolist()))
    ]
    if numeric:
        raise InputError(
            f'{table.name} has no column named "population". Its columns of numbers are '
            f"{names.listing(numeric)}. Name one with `column`, or count each row once with `column=1`."
        )
    return None
