"""Read one matrix of an Open Matrix (OMX) file, as travel models write their skims."""

from pathlib import Path
from typing import Any

import numpy as np

from geoloc.arrays import Objects
from geoloc.errors import InputError, require
from geoloc.io.matrices import units
from geoloc.io.matrices.cells import CellReader
from geoloc.io.matrices.ids import as_ids
from geoloc.io.matrices.long_tables import NamedColumns
from geoloc.io.matrices.pairs import BLOCK_CELLS, Pairs, empty_trips
from geoloc.io.tables import names
from geoloc.io.tables.units import unit_in


def from_omx(path: Path, columns: NamedColumns, reader: CellReader, layer: str | None) -> Pairs:
    """`value` or `layer` names the matrix, and `origin` and `destination` the lookups of the zones' ids."""
    h5py = require("h5py", extra="omx", purpose="Reading an OMX file")
    if columns.skipped is not None:
        raise InputError("An OMX file has only trips in its columns. Leave out `skip_columns`.")
    try:
        with h5py.File(path, "r") as file:
            matrices = {name: part for name, part in file["data"].items() if getattr(part, "ndim", 0) == 2}
            name = _chosen(matrices, columns.value or layer, f"{path.name} holds the matrices", "`value`")
            return _read(matrices[name], name, dict(file.get("lookup", {})), columns, reader)
    except (OSError, KeyError, AttributeError) as error:
        raise InputError(
            f"Cannot read {path.name} as an Open Matrix (OMX) file. It may be cut short; export it again."
        ) from error


def _chosen(parts: dict[str, Any], wanted: str | None, opening: str, option: str) -> str:
    found = list(parts) if wanted is None else names.matching(wanted, parts)
    if len(found) != 1:
        raise InputError(f"{opening} {names.listing(parts)}. Choose one with {option}.")
    return found[0]


def _read(
    matrix: Any, name: str, lookups: dict[str, Any], columns: NamedColumns, reader: CellReader
) -> Pairs:
    rows, width = matrix.shape
    trips = empty_trips(rows, width, reader.table.name)
    shared = (columns.origin or columns.destination) if rows == width else None
    origin, origins = _ids(lookups, 0, rows, columns.origin or shared, reader)
    destination, destinations = _ids(lookups, 1, width, columns.destination or shared, reader)
    no_route = np.ravel(matrix.attrs.get("NA", []))
    step = max(1 + BLOCK_CELLS // width, (matrix.chunks or [1])[0])
    for start in range(0, rows, step):
        block = matrix[start : start + step]
        if no_route.dtype.kind in "iuf":
            block = np.where(np.isin(block, no_route), np.nan, block)
        trips[start : start + step] = reader.read(block, origins[start : start + step], destinations)
    stated = (value for key, value in matrix.attrs.items() if names.fold(key) in ("unit", "units"))
    unit = units.spelt(str(_text(next(stated, "")))) or unit_in(name)
    return Pairs(origins, destinations, trips, (origin, destination), unit, name)


def _ids(
    lookups: dict[str, Any], axis: int, count: int, wanted: str | None, reader: CellReader
) -> tuple[str, Objects]:
    """The name and the ids of the lookup for an axis. One with repeats, as of districts, holds no ids."""
    source, option = reader.table.name, ("`origin`", "`destination`")[axis]
    fitting = {
        name: as_ids(map(_text, lookup[:].tolist()))
        for name, lookup in lookups.items()
        if lookup.shape == (count,) and lookup.attrs.get("DIM", axis) == axis
    }
    fitting = {name: ids for name, ids in fitting.items() if len(set(ids)) == count}
    if fitting or wanted is not None:
        name = _chosen(fitting, wanted, f"{source} has the lookups of ids", option)
        return name, fitting[name]
    note = f"{source} has no lookup of its zones' ids, so they were numbered from 1."
    if note not in reader.table.warnings:
        reader.table.warnings.append(note)
    return "", as_ids(range(1, count + 1))


def _text(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, bytes) else value
