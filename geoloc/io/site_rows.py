"""Sites with the rows that they were read from, for the columns that a plan names."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geoloc.arrays import Bools
from geoloc.errors import InputError
from geoloc.model.network import Site

if TYPE_CHECKING:
    from geoloc.io.tables.table import Table

YES = ("1", "true", "t", "yes", "y")
NO = ("0", "false", "f", "no", "n")
ANY_FILE = ""
_KEYWORDS = ("sites", "existing", "candidates", "fixed", "competitors", "haul_to")


class SiteRow(NamedTuple):
    """One site, and where it stood in its source."""

    site: Site
    position: int
    """Among all the rows and places that were given, even those that were left out."""
    table: "Table | None" = None
    row: int = 0


class SiteRows(NamedTuple):
    """The sites of one source."""

    rows: list[SiteRow]
    given: int
    """How many rows and places it had."""


def marked_rows(table: "Table", name: str) -> Bools:
    """The rows that are sites: those with a yes, or a number above 0, in a column. A blank is no site."""
    column = table.require(name, "`sites_column` or `supply`")
    texts = [text.lower() for text in table.texts(column)]
    if set(texts) <= {*YES, *NO, ""}:
        marked = np.isin(texts, YES)
    else:
        numbers = table.numbers(column, counts=True)
        if (row := table.first_in_use(column, numbers < 0)) is not None:
            raise InputError(
                f'{table.where(row)}: "{texts[row]}" in column "{column}" is below 0. Correct it.'
            )
        marked = numbers > 0
    if not marked.any():
        raise InputError(
            f'No row of {table.name} has a yes or a number above 0 in column "{column}". Check it.'
        )
    return marked


class SiteColumns:
    """Picks the rows that are sites in the files of one question, by its `sites_column`.

    One column's name serves every file that has such a column. A name for a keyword, as in
    `{"existing": "open"}` or "existing=open", is for the files of that keyword alone, and they must have it.
    """

    def __init__(self, given: Any) -> None:
        self._columns = columns_by_keyword(given)
        self._used: set[str] = set()
        self._lacking: list[Table] = []

    def marked(self, keyword: str, table: "Table") -> Bools | None:
        """The rows of a keyword's table that are sites, or None if all are."""
        key = keyword if keyword in self._columns else ANY_FILE
        if keyword not in _KEYWORDS or (column := self._columns.get(key)) is None:
            return None
        if key == ANY_FILE and not table.find(column):
            self._lacking.append(table)
            return None
        self._used.add(key)
        return marked_rows(table, column)

    def is_named(self, keyword: str) -> bool:
        """Whether a keyword has a column of its own."""
        return keyword in self._columns

    def checked(self) -> list[str]:
        """Once all is read, refuse a column that no file had. Returns warnings of the files without it."""
        for key, column in self._columns.items():
            if key in self._used:
                continue
            if key == ANY_FILE and self._lacking:
                self._lacking[0].require(column, "`sites_column`")
            files = "no sites come from" if key == ANY_FILE else f"`{key}` is not"
            raise InputError(
                f'The column "{column}" was named, but {files} a file or a table. Give one.',
                option="sites_column",
            )
        return [
            f'{table.name} has no column "{self._columns[ANY_FILE]}", so all its rows are sites.'
            for table in self._lacking
        ]


def columns_by_keyword(given: Any) -> dict[str, str]:
    """The columns in a `sites_column`. One that is for no keyword stands under `ANY_FILE`."""
    if not given:
        return {}
    if isinstance(given, str):
        pairs = [part.partition("=") for part in given.split(",")]
        if not all(sign and keyword.strip() in _KEYWORDS for keyword, sign, _ in pairs):
            return {ANY_FILE: given}
        return {keyword.strip(): column.strip() for keyword, _, column in pairs}
    is_mapping = isinstance(given, Mapping) and all(isinstance(column, str) for column in given.values())
    if not (is_mapping and set(given) <= {ANY_FILE, *_KEYWORDS}):
        raise InputError(
            f"`sites_column` is {given!r}. Give a column's name, or one for each of some keywords: "
            f"{', '.join(_KEYWORDS)}.",
            option="sites_column",
        )
    return dict(given)
