"""Read standards from a TOML file, a table or a layer, and their polygons with the figures in those."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geoloc.errors import InputError
from geoloc.io.features import read_districts
from geoloc.io.tables import names
from geoloc.io.tables.decoding import decode
from geoloc.io.tables.headers import column_names, filled_rows, fitted, is_footnote
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.read_table import TABLE_SUFFIXES, Sheet, open_sheet
from geoloc.io.tables.table import Table, as_text
from geoloc.io.tables.units import unit_in
from geoloc.io.tables.unpacking import existing_path, format_suffix, read_bytes, split_layer
from geoloc.model.space import Space
from geoloc.model.standard import Standard, check_radius, plain_share
from geoloc.options.units import Amount, read_amount

KEYS = tuple(part.name for part in fields(Standard))
EVERYONE = "Everyone"

_MOST_BYTES = 1_000_000
_NUMBER_AND_UNIT = re.compile(r"(.*\d)\s*(\D*)", re.DOTALL)


class StandardRows(NamedTuple):
    """One standard, with a row for each of its polygons. The radii still carry their units."""

    names: list[str]
    radii: list[Amount]
    shares: list[float]
    shapes: list[Any] | None = None
    warnings: tuple[str, ...] = ()


def read_standards(source: Any) -> tuple[list[Standard], list[str]]:
    """The standards in a file or a DataFrame, and warnings. Polygons are named from the file's own folder."""
    folder, table = Path(), None
    if not hasattr(source, "columns"):
        file, sheet = split_layer(source)
        path = existing_path(file)
        if path.suffix.lower() == ".toml":
            return _from_toml(path), []
        folder = path.parent
        if format_suffix(path) in TABLE_SUFFIXES:
            with open_sheet(path, KEYS, sheet, f'"{path.name}|NAME", in quotes', None) as opened:
                table = _every_row(opened)
    if table is None or table.find(*names.WKT):
        layer = read_layer(source, kinds=("polygon",), layer_option=None, crs_option=None, expect=KEYS)
        table = layer.table
        if layer.shapes is not None:
            return [Standard(_radius_column(table), table.find("share") or 1, each=layer)], []
    _radius_column(table)
    return _from_table(table, folder), table.warnings


def _radius_column(table: Table) -> str:
    if (column := table.find("radius")) is None:
        raise InputError(
            f'{table.name} has no column "radius". Its columns are {names.listing(table.cells)}, '
            f"and those of standards are {names.listing(KEYS)}."
        )
    return column


def _every_row(sheet: Sheet) -> Table:
    """The rows under the heading. A table of data would lose those that look like units or totals."""
    rows = list(filled_rows(sheet.rows()))
    heads = [at for at, (_, row) in enumerate(rows) if any(names.stem(cell) == "radius" for cell in row)]
    if not heads:
        return sheet.table(KEYS)
    width = max(len(row) for _, row in rows[heads[0] :])
    header = column_names(fitted(rows[heads[0]][1], width))
    radius = [names.stem(cell) for cell in rows[heads[0]][1]].index("radius")
    warnings, numbers, cells = list(sheet.warnings), [], []
    for at, (number, row) in enumerate(rows):
        own = fitted(row, width)
        if at <= heads[0] or at in heads:
            continue
        if is_footnote(own, width) and not as_text(own[radius])[:1].isdigit():
            warnings.append(f"{sheet.name}, row {number} was skipped as a note.")
        else:
            numbers.append(number)
            cells.append(own)
    grid = np.array(cells, object).reshape(len(cells), width)
    columns = dict(zip(header, grid.T, strict=True))
    return Table(sheet.name, columns, np.array(numbers), separator=sheet.separator, warnings=warnings)


@contextmanager
def _at(place: str) -> Iterator[None]:
    """Say where in a file an error lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}", option="standards") from error


def _from_toml(path: Path) -> list[Standard]:
    """The keys of one standard, or a list of [[standard]] tables, or a table under the name of each."""
    try:
        document = tomllib.loads(decode(read_bytes(path, _MOST_BYTES), path.name)[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"Cannot read {path.name}: {error}. It should have a line [[standard]] for each standard, "
            'followed by lines such as radius = "9min" and share = 0.9.'
        ) from error
    entries = list(_entries(document))
    found = []
    for number, entry in enumerate(entries, start=1):
        with _at(f"{path.name}, standard {number}"):
            found.append(_standard(entry, path.parent))
    return found


def _entries(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    own = {}
    for key, value in document.items():
        is_heading = key in ("standard", "standards")
        if is_heading and isinstance(value, list) and all(isinstance(item, dict) for item in value):
            yield from value
        elif is_heading and isinstance(value, dict):
            yield from _entries(value)
        elif isinstance(value, dict):
            yield value if "each" in value else {"name": key} | value
        else:
            own[key] = value
    if own:
        yield own


def _standard(entry: dict[str, Any], folder: Path) -> Standard:
    if wrong := [key for key in entry if key not in KEYS]:
        raise InputError(f'"{wrong[0]}" is no key of a standard. The keys are {names.listing(KEYS)}.')
    if "radius" not in entry:
        raise InputError('It has no radius. Give one, such as "800m" or "9min".')
    if "each" in entry:
        if not isinstance(entry["each"], str):
            raise InputError(f"Its each is {entry['each']!r}. Give the name of a file of polygons.")
        entry = entry | {"each": str(folder / Path(entry["each"]).expanduser())}
    return Standard(**entry)


def _from_table(table: Table, folder: Path) -> list[Standard]:
    columns = {key: column for key in KEYS if (column := table.find(key)) is not None}
    wrong = [column for column in table.cells if column not in columns.values() and any(table.texts(column))]
    if wrong:
        raise InputError(
            f'{table.name} has a column "{wrong[0]}", which is no key of a standard. '
            f"The keys are {names.listing(KEYS)}."
        )
    cells = {key: table.texts(column) for key, column in columns.items()}
    for key in cells.keys() & {"radius", "share"}:
        cells[key] = _figures(table, columns[key], is_share=key == "share")
    found = []
    for row in range(len(table)):
        with _at(table.where(row)):
            found.append(_standard({key: own[row] for key, own in cells.items() if own[row]}, folder))
    return found


def _figures(table: Table, column: str, *, is_share: bool) -> Any:
    """A column's text, with each number spelt as Python does, and with its own unit or else the heading's."""
    texts = table.texts(column)
    parts = {row: found for row, text in enumerate(texts) if (found := _NUMBER_AND_UNIT.fullmatch(text))}
    rows = [row for row, found in parts.items() if not found[1][0].isalpha()]
    digits = np.array([parts[row][1] for row in rows], object)
    some = table.take(np.array(rows, np.int64))
    try:
        numbers = replace(some, cells=some.cells | {column: digits}).numbers(column)
    except InputError as error:
        raise InputError(
            f'{table.name} has a figure in column "{column}" that is no number, or could be read in two '
            f"ways: {names.listing(texts[rows], 8)}. Write them as in 1500 m, 1.5 km or 90%."
        ) from error
    says_percent = "%" in column or not {"pct", "percent", "percentage"}.isdisjoint(names.words(column))
    usual = ("%" if says_percent else "") if is_share else unit_in(column) or ""
    for row, number in zip(rows, numbers.tolist(), strict=True):
        texts[row] = f"{number:.15g}{parts[row][2] or usual}"
    return texts


def standard_rows(network: Space, standard: Standard) -> StandardRows:
    """A standard's rows. The polygons are in the network's plane."""
    if standard.each is None:
        name = standard.name or standard.group or EVERYONE
        return StandardRows([name], [_radius(standard.radius)], [plain_share(standard.share)])
    if network.xy is None:
        raise InputError("A standard for each polygon needs to know where people live. Give coordinates.")
    each = standard.each
    columns = [value for value in (standard.radius, standard.share) if standard.names_column(value)]
    if (columns or standard.name) and not isinstance(each, Layer):
        expect = (*map(str, columns), standard.name or "", *names.LABEL)
        each = read_layer(each, kinds=("polygon",), layer_option=None, crs_option=None, expect=expect)
    if standard.name:
        each.table.require(standard.name, "the standard's name")
    polygons, warnings = read_districts(network, each, standard.name)
    if not polygons:
        raise InputError("A standard's each holds no polygon. Give one at least, or leave it out.")

    def of_polygons(key: str, plain: Callable[[Any], Any]) -> list[Any]:
        value = getattr(standard, key)
        if not standard.names_column(value):
            return [plain(value)] * len(polygons)
        table, found = each.table, []
        column = table.require(value, f"the standard's {key}")
        for row, text in enumerate(_figures(table, column, is_share=key == "share")):
            with _at(table.where(row)):
                found.append(plain(text))
        return found

    radii, shares = of_polygons("radius", _radius), of_polygons("share", plain_share)
    labels, shapes = map(list, zip(*polygons, strict=True))
    return StandardRows(labels, radii, shares, shapes, tuple(warnings))


def _radius(value: Any) -> Amount:
    check_radius(value)
    amount = read_amount(value)
    assert amount is not None
    return amount


def names_other_files(path: Path) -> bool:
    """Whether a file of standards would have polygons read from elsewhere."""
    return any(isinstance(standard.each, str) for standard in read_standards(path)[0])
