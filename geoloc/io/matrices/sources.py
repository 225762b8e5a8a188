"""Send each kind of source to its reader: an array, a data frame, a router's reply, or a file of these."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoloc.errors import InputError, require
from geoloc.io.matrices import units
from geoloc.io.matrices.cells import CellReader
from geoloc.io.matrices.long_tables import NamedColumns, from_long
from geoloc.io.matrices.omx import from_omx
from geoloc.io.matrices.pairs import MAX_PAIRS, Pairs, check_size, from_array
from geoloc.io.matrices.replies import from_reply, read_json
from geoloc.io.matrices.wide_sheets import find_grid, first_rows
from geoloc.io.matrices.wide_tables import from_frame, from_grid
from geoloc.io.tables import limits
from geoloc.io.tables.headers import column_names
from geoloc.io.tables.read_table import is_json_table, open_sheet, table_from_frame
from geoloc.io.tables.table import Table
from geoloc.io.tables.unpacking import existing_path, format_suffix, reading, refuse_layer, split_layer
from geoloc.io.tables.vectors import PARQUET_SUFFIXES, is_vector_file, read_vector_file, translating

_LONG_COLUMNS = 3
"""A long table has at least its two ends and its trips, so a row with fewer cells is a note."""
_PARQUET_ROWS = 1_000_000
"""How many rows of a long Parquet file are read at a time."""


def read_pairs(
    source: Any, columns: NamedColumns, reader: CellReader, layer: str | None, encoding: str | None
) -> Pairs:
    """The trips. The reader's table gets the source's name, files and warnings."""
    source, layer = split_layer(source, layer)
    if not isinstance(source, str | PathLike):
        if layer is not None:
            raise InputError(f"A {type(source).__name__} has no layers. Leave out `layer`.")
        return _from_object(source, columns, reader)
    path = existing_path(source)
    reader.table = replace(reader.table, name=path.name, files=(str(path),))
    suffix = format_suffix(path)
    if suffix == ".omx":
        return from_omx(path, columns, reader, layer)
    if suffix == ".npy":
        refuse_layer(path, layer)
        return _from_object(_load_array(path), columns, reader)
    if suffix in PARQUET_SUFFIXES:
        refuse_layer(path, layer)
        return _from_parquet(path, columns, reader)
    if is_json_table(path) or not is_vector_file(path):
        return _from_sheet(path, columns, reader, layer, encoding)
    if suffix == ".json" and (contents := read_json(path, encoding)) is not None:
        refuse_layer(path, layer)
        return _from_object(contents, columns, reader)
    frame, _, files, notes = read_vector_file(path, ("line",), layer, "`layer`", encoding)
    reader.table = replace(reader.table, files=files, warnings=notes)
    if columns.are_long(list(frame.columns)):
        frame.index += 1  # An attribute table counts its rows from 1.
    return _from_object(frame, columns, reader)


def _from_object(source: Any, columns: NamedColumns, reader: CellReader) -> Pairs:
    if isinstance(source, dict):
        return from_reply(source, columns, reader)
    if isinstance(source, list) and source and all(isinstance(record, dict) for record in source):
        source = pd.DataFrame(source)
    if not hasattr(source, "iloc"):
        if columns != NamedColumns():
            raise InputError(
                "An array has no named columns. "
                "Leave out `origin`, `destination`, `value` and `skip_columns`."
            )
        return from_array(source, reader)
    frame = source.to_frame() if source.ndim == 1 else source
    is_stacked = frame.index.nlevels == 2 and frame.shape[1] == 1
    if is_stacked and not columns.are_long(frame.index.names):
        frame = frame.rename_axis(["origin", "destination"])
    check_size(min(len(frame), 1), min(frame.shape[1], 1), reader.table.name)
    if not columns.are_long([*filter(None, frame.index.names), *frame.columns]):
        return from_frame(frame, columns, reader)
    table = _as_table(frame, reader)
    return from_long(table, lambda _: [table], columns, reader)


def _as_table(frame: Any, reader: CellReader) -> Table:
    """A long data frame's cells. Timedeltas stay in their array, where they need far less room."""
    spans = [name for name, kind in frame.dtypes.items() if isinstance(name, str) and kind.kind == "m"]
    table = table_from_frame(frame.drop(columns=spans), reader.table.name)
    cells = table.cells | {name: frame[name].to_numpy() for name in spans}
    return replace(reader.table, cells=cells, rows=table.rows)


def _from_sheet(
    path: Path, columns: NamedColumns, reader: CellReader, layer: str | None, encoding: str | None
) -> Pairs:
    with open_sheet(path, columns.expected, layer, "`layer`", encoding) as sheet:
        reader.table = replace(reader.table, name=sheet.name, separator=sheet.separator)
        first = first_rows(sheet)
        is_named = columns.destination is not None or columns.value is not None
        full_rows = (row for row in first if sum(map(bool, row)) >= _LONG_COLUMNS)
        heading = [] if is_named else next(filter(columns.are_long, full_rows), None)
        if heading is None:
            reader.table.warnings.extend(sheet.warnings)
            return from_grid(find_grid(sheet, first, reader), columns, reader)
        table = sheet.table([*columns.expected, *heading])
    reader.table = replace(reader.table, warnings=table.warnings)
    pairs = from_long(table, lambda _: [table], columns, reader)
    above = takewhile(lambda row: not any(map(reader.is_figure, row)), first)
    notes = [" ".join(row) for row in above if sum(map(bool, row)) < _LONG_COLUMNS]
    return replace(pairs, unit=pairs.unit or units.in_notes(notes))


def _load_array(path: Path) -> Any:
    """Mapped, so that its size is known before it is read."""
    with reading(path):
        try:
            return np.load(path, mmap_mode="r", allow_pickle=False)
        except ValueError as error:
            raise InputError(f"Cannot read {path.name} as an array of numbers. Save it again.") from error


def _from_parquet(path: Path, columns: NamedColumns, reader: CellReader) -> Pairs:
    """The size is checked from the file's footer. A long table is then read a part at a time."""
    parquet = require("pyarrow.parquet", extra="parquet", purpose="Reading Parquet")
    with translating(path), reading(path):
        file = parquet.ParquetFile(path)
    with file:
        heading, rows = file.schema_arrow.names, file.metadata.num_rows
        if not columns.are_long(heading):
            check_size(rows, max(1, len(heading) - 1), path.name)
            with translating(path):
                frame = file.read().to_pandas(self_destruct=True)
            return _from_object(frame, columns, reader)
        remedy = "Keep one row for each pair, and fewer origins or destinations."
        limits.check_limit(rows, MAX_PAIRS, subject=path.name, unit="rows", remedy=remedy)
        stored = dict(zip(column_names(heading), heading, strict=True))

        def parts(wanted: Sequence[str]) -> Iterator[Table]:
            first = 1
            with translating(path):
                for batch in file.iter_batches(_PARQUET_ROWS, columns=[stored[name] for name in wanted]):
                    frame = batch.to_pandas(ignore_metadata=True)
                    frame.index += first
                    first += len(frame)
                    yield _as_table(frame, reader)

        empty = replace(reader.table, cells=dict.fromkeys(stored, np.empty(0)))
        return from_long(empty, parts, columns, reader)
