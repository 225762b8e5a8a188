"""Read a wide table: a row for each origin, and a column for each destination."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.matrices import units
from geoloc.io.matrices.cells import CellReader
from geoloc.io.matrices.ids import as_ids
from geoloc.io.matrices.long_tables import NamedColumns
from geoloc.io.matrices.pairs import BLOCK_CELLS, Pairs, check_size, empty_trips
from geoloc.io.tables import headings, names, numbers
from geoloc.io.tables.keys import are_small_numbers
from geoloc.io.tables.units import unit_in
from geoloc.notices import Notice

SAMPLE_ROWS = 20
_FEWEST_COUNTED = 5
"""So many trips do not go up in steps of one by chance."""
_FEWEST_COMPARED = 3
_COORDINATE_SPREAD = 0.1
"""A town's coordinates differ by less than this share of their size, and its trips by more."""
_MOST_LONG_COLUMNS = 15
_IF_LONG = "If it has a row for each pair, name its columns with `origin`, `destination` and `value`."


@dataclass(frozen=True)
class Grid:
    """The cells under a heading, before it is known which columns hold trips."""

    labels: Objects
    sample: NDArray[Any]
    """The first rows."""
    rows: NDArray[Any]
    """What messages call each row."""
    column: Callable[[int], Iterable[Any]]
    blocks: Callable[[Ints], Iterable[NDArray[Any]]]
    """Gives these columns of all rows, some rows at a time."""
    notes: Sequence[str] = ()
    """The titles and footnotes, which may state the unit."""


def from_frame(frame: Any, columns: NamedColumns, reader: CellReader) -> Pairs:
    """A data frame whose origins are its index or a column."""
    notes = []
    while frame.columns.nlevels > 1 and frame.columns.get_level_values(0).nunique() == 1:
        notes.append(str(frame.columns[0][0]))  # pivot_table puts the values' name above the destinations.
        frame = frame.droplevel(0, axis=1)
    if frame.columns.nlevels > 1 and frame.columns.get_level_values(-1).is_unique:
        frame = frame.droplevel(list(range(frame.columns.nlevels - 1)), axis=1)
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        raise InputError(f"{reader.table.name} has several levels of ids. Keep one for each end.")
    check_size(len(frame), max(1, frame.shape[1] - 1), reader.table.name)
    step = 1 + BLOCK_CELLS // max(1, frame.shape[1])

    def blocks(kept: Ints) -> Iterable[NDArray[Any]]:
        kinds = {kind.kind for kind in frame.dtypes.iloc[kept]}
        for start in range(0, len(frame), step):
            block = frame.iloc[start : start + step, kept]
            if kinds <= set("iuf"):
                yield block.to_numpy(float, na_value=np.nan)
            else:
                yield block.to_numpy() if kinds == {"m"} else block.to_numpy(object)

    sample = frame.head(SAMPLE_ROWS).to_numpy(object)
    labels = as_ids(frame.columns)
    grid = Grid(labels, sample, frame.index.to_numpy(), lambda column: frame.iloc[:, column], blocks, notes)
    index_name = "" if frame.index.name is None else str(frame.index.name)
    if columns.origin not in (None, index_name):
        column: int | None = _named_column(labels, str(columns.origin), reader.table.name, "`origin`")
    elif columns.origin is None and headings.is_row_number(index_name) and frame.index.dtype.kind in "iu":
        column = _id_column(grid, reader)
        if column is None and not numbers.is_number(labels[0]) and _counts_rows(frame.index):
            reader.table.warnings.append(
                Notice(
                    f'The origins of {reader.table.name} are its row numbers, and "{labels[0]}" is a '
                    "destination.",
                    "If a column holds their ids, name it with `origin`.",
                )
            )
    else:
        column = None
    origins = as_ids(frame.index if column is None else grid.column(column))
    pairs = _read(grid, origins, column, columns, reader)
    heading = index_name if column is None else labels[column]
    return replace(pairs, id_names=(heading, str(frame.columns.name or "")))


def from_grid(grid: Grid, columns: NamedColumns, reader: CellReader) -> Pairs:
    """A file's cells, among which the origins' ids must be."""
    name, labels = reader.table.name, grid.labels
    if columns.origin is not None:
        column = _named_column(labels, columns.origin, name, "`origin`")
    elif (found := _id_column(grid, reader)) is not None:
        column = found
    elif _begins_with_codes(grid):
        column = 0
        reader.table.warnings.append(
            f'The ids of {name} were taken from "{labels[0]}". If that is a destination, add a column of ids.'
        )
    elif len(grid.rows) == len(labels) and all(cell == "0" for cell in _diagonal(grid.sample)):
        reader.table.warnings.append(f"{name} has no column of ids, so its rows were named as its columns.")
        return replace(_read(grid, labels, None, columns, reader), id_names=("", ""))
    else:
        _refuse_long(labels, name)
        raise InputError(
            f'{name} may have no column of ids, since its first, "{labels[0]}", could hold trips. '
            "If it holds the origins' ids, name it with `origin`. Otherwise add a column that does."
        )
    pairs = _read(grid, as_ids(grid.column(column)), column, columns, reader)
    return replace(pairs, id_names=(labels[column], ""))


def _diagonal(sample: NDArray[Any]) -> list[str]:
    return [re.sub(r"[.,]0*$", "", cell) for cell in as_ids(sample.diagonal()).tolist()]


def _named_column(labels: Objects, wanted: str, name: str, option: str) -> int:
    found = names.matching(wanted, labels)
    if not found:
        raise InputError(
            f'{name} has no column "{wanted}". Its columns are {names.listing(labels, 8)}. '
            f"Name one with {option}."
        )
    return int(np.argmax(labels == found[0]))


def _holds_words(cells: NDArray[Any], reader: CellReader) -> bool:
    return not any(map(reader.is_figure, cells)) and not all(map(reader.is_gap, cells))


def _id_column(grid: Grid, reader: CellReader) -> int | None:
    """The first column that is named as ids are or that holds words. Row numbers are the last resort."""
    labels = grid.labels.tolist()
    if not headings.is_attribute(labels[0]) and _begins_with_ids(grid, reader):
        return 0
    row_numbers = None
    for column, label in enumerate(labels):
        if headings.is_attribute(label):
            continue
        if headings.is_row_number(label):
            if row_numbers is None and (column == 0 or label):
                row_numbers = column
        elif headings.is_id(label) or _holds_words(grid.sample[:, column], reader):
            return column
        elif row_numbers is not None:
            break
    return row_numbers


def _begins_with_ids(grid: Grid, reader: CellReader) -> bool:
    """Whether the first column holds text, is headed as the origins, or is the only index."""
    label, cells = grid.labels[0], grid.sample[:, 0]
    if any(not reader.is_figure(cell) and not reader.is_gap(cell) for cell in cells):
        return True
    if _is_text_among_numbers(grid.sample) or headings.ORIGIN_WORDS.intersection(names.words(label)):
        return True
    return not label and not _counts_rows(cells) and not any(map(headings.is_id, grid.labels[1:2]))


def _is_text_among_numbers(sample: NDArray[Any]) -> bool:
    """In a workbook or a data frame, ids such as "007" are text and trips are not."""
    is_text = [isinstance(cell, str) and cell != "" for cell in sample[0]]
    return len(is_text) > 1 and is_text[0] and not any(is_text[1:])


def _counts_rows(cells: Iterable[Any]) -> bool:
    """Whether these cells are 0, 1, 2 and so on, or 1, 2, 3."""
    texts = as_ids(cells).tolist()
    return any(texts == [str(start + row) for row in range(len(texts))] for start in (0, 1))


def _begins_with_codes(grid: Grid) -> bool:
    """Whether the numbers under an unknown first heading are evidently ids, and not trips."""
    ids, labels = as_ids(grid.sample[:, 0]), grid.labels.tolist()
    if headings.means_trips(labels[0]) or all(map(numbers.is_number, labels[1:])):
        return True
    if set(ids.tolist()) <= set(labels[1:]):
        return True
    if not all(name.isdecimal() or name.startswith("0") for name in ids.tolist()):
        return False
    is_padded = any(re.match(r"0\d", name) for name in ids.tolist())
    longest_trip = max((len(re.split("[.,]", cell)[0]) for cell in as_ids(grid.sample[:, -1])), default=0)
    is_long = not are_small_numbers(ids) and min(map(len, ids)) > longest_trip + 1
    # "A" beside "B", or "site1" beside "site2", is a destination whose trips happen to count up.
    is_like_next = _pattern(labels[0]) == _pattern(labels[1])
    return is_padded or is_long or (len(ids) > 2 and _counts_rows(ids) and not is_like_next)


def _pattern(label: str) -> str:
    return re.sub(r"\d+|(?<![^\W_])\w$", "#", label)


def _other_columns(grid: Grid, candidates: list[int], reader: CellReader) -> list[int]:
    """The columns that hold no trips, going by their names or by their words."""
    labels = grid.labels
    found = [
        column
        for column in candidates
        if headings.is_id(labels[column])
        or headings.is_attribute(labels[column])
        or (len(grid.sample) > 1 and _holds_words(grid.sample[:, column], reader))
    ]
    # Destinations may be called X and Y if there are no others, or if the alphabet goes on.
    axes = [column for column in candidates if labels[column].casefold() in ("x", "y")]
    is_alphabet = any(label.casefold() in ("w", "z") for label in labels[candidates].tolist())
    are_places = not is_alphabet or all(_are_coordinates(grid.sample[:, axis]) for axis in axes)
    if len(axes) == 2 and are_places and set(candidates) - {*found, *axes}:
        found += axes
    for column in reversed(candidates[1:]):
        if not headings.is_summary(labels[column]) and column not in found:
            break
        found.append(column)
    return sorted(set(found))


def _are_coordinates(cells: NDArray[Any]) -> bool:
    texts = [text.replace(",", ".") for text in as_ids(cells).tolist()]
    values = np.array([numbers.parse(text, ".") or np.nan for text in texts])
    is_clustered = 0 < np.ptp(values) < _COORDINATE_SPREAD * np.abs(values).max()
    return bool(is_clustered or (values < 0).all())


def _refuse_long(labels: Objects, name: str) -> None:
    """Refuse a narrow table in which a column is named for what was measured, and not for a place."""
    measures = list(filter(headings.means_trips, labels[:_MOST_LONG_COLUMNS]))
    if measures and len(labels) <= _MOST_LONG_COLUMNS:
        raise InputError(
            f'Read as a wide table, {name} has the destination "{measures[0]}". {_IF_LONG} '
            "If it is wide, list the columns that hold no trips with `skip_columns`."
        )


def _trip_columns(grid: Grid, id_column: int | None, columns: NamedColumns, reader: CellReader) -> Ints:
    name, labels = reader.table.name, grid.labels
    candidates = [column for column in range(len(labels)) if column != id_column]
    if columns.skipped is not None:
        skipped = [_named_column(labels, label, name, "`skip_columns`") for label in columns.skipped if label]
        return np.setdiff1d(candidates, skipped).astype(np.int64)
    skipped = _other_columns(grid, candidates, reader)
    if id_column is not None and max(set(candidates) - set(skipped), default=0) > id_column:
        skipped = sorted({*range(id_column), *skipped})  # Trips are on one side of the ids only.
    kept = np.setdiff1d(candidates, skipped).astype(np.int64)
    remedy = "List the columns that hold no trips with `skip_columns`."
    _refuse_long(labels[kept if len(kept) > 1 else candidates], name)
    if skipped:
        shown = names.listing(
            label or f"column {column + 1}" for column, label in zip(skipped, labels[skipped], strict=True)
        )
        reader.table.warnings.append(f"{name}: {shown} did not seem to be trips, and went unused. {remedy}")
    if len(grid.sample) >= _FEWEST_COUNTED and len(kept) and _counts_rows(grid.sample[:, kept[0]]):
        reader.table.warnings.append(
            f'{name}: "{labels[kept[0]]}" was read as a destination, but it counts the rows. {remedy}'
        )
    return kept


def _check_ids(ids: Objects, end: str, rows: NDArray[Any] | None, name: str) -> None:
    for label, count in Counter(ids.tolist()).items():
        if count > 1 or not label:
            fault = f'the {end} "{label}" {count:,} times' if label else f"{end}s with no id"
            where = "" if rows is None else f", as in row {rows[ids == label][-1]}"
            raise InputError(f"Read as a wide table, {name} has {fault}{where}. {_IF_LONG}")


def _read(
    grid: Grid, origins: Objects, id_column: int | None, columns: NamedColumns, reader: CellReader
) -> Pairs:
    name = reader.table.name
    _check_ids(origins, "origin", grid.rows, name)
    kept = _trip_columns(grid, id_column, columns, reader)
    destinations, unit = _without_unit(grid.labels[kept], name)
    _check_ids(destinations, "destination", None, name)
    while len(origins) > 1 and headings.is_summary(origins[-1]):
        reader.table.warnings.append(f'{name}: the last row, "{origins[-1]}", was skipped as a total.')
        origins = origins[:-1]
    trips = empty_trips(len(origins), len(destinations), name)
    start = 0
    for block in grid.blocks(kept):
        stop = min(start + len(block), len(origins))
        trips[start:stop] = reader.read(block[: stop - start], grid.rows[start:stop], destinations)
        start = stop
    if columns.skipped is None:
        _doubt_nearest(trips, destinations, reader)
    corner = "" if id_column is None else grid.labels[id_column]
    in_corner = unit_in(corner) if len(corner) > 1 else None
    return Pairs(origins, destinations, trips, unit=unit or in_corner or units.in_notes(grid.notes))


def _doubt_nearest(trips: Floats, destinations: Objects, reader: CellReader) -> None:
    """A column of small numbers that are no trips would be the best site, whatever it is called."""
    if min(trips.shape) < _FEWEST_COMPARED:
        return
    column = int(trips[0].argmin())
    if np.isfinite(trips[:, column]).all() and (trips[:, column] <= trips.min(axis=1)).all():
        reader.table.warnings.append(
            Notice(
                f'{reader.table.name}: "{destinations[column]}" is the nearest destination of every origin.',
                "If that column holds no trips, list it with `skip_columns`.",
            )
        )


def _without_unit(labels: Objects, name: str) -> tuple[Objects, str | None]:
    """The ids in headings such as "Mill (min)", and their unit, if every heading has one."""
    matches = [re.fullmatch(r"(.+?)(?:\s*[(\[](\w+)[)\]]|_(\w{2,}))", label) for label in labels.tolist()]
    found = {match and units.spelt(match[2] or match[3]) for match in matches}
    if not found or None in found:
        return labels, None
    if len(found) > 1:
        raise InputError(
            f"The columns of {name} have the units {names.listing(sorted(map(str, found)))}. Give all in one "
            "unit, or list those of the others with `skip_columns`."
        )
    return as_ids(match[1] for match in matches if match), found.pop()
