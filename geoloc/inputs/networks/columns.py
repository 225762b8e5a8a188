"""Attributes as arrays: numbers with NaN for a gap, and anything else as objects with None."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Ints, Objects
from geoloc.inputs.networks.draft import Columns, objects


def is_missing(value: object) -> bool:
    """Whether a cell holds nothing."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_numeric(values: NDArray[Any]) -> bool:
    """Whether a column is held as numbers."""
    return values.dtype.kind in "iuf"


def as_column(values: Sequence[Any]) -> NDArray[Any]:
    """Python values as numbers if they all are, and else as they came."""
    kinds = set(map(type, values))
    if kinds == {int} and max(map(abs, values)) < 2**63:
        return np.array(values, dtype=np.int64)
    if all(issubclass(kind, Real) and kind is not bool for kind in kinds - {type(None)}):
        return np.array(values, dtype=np.float64)
    return objects(None if is_missing(value) else value for value in values)


def from_records(records: Sequence[Mapping[Any, Any]], skip: Iterable[str] = ()) -> dict[str, NDArray[Any]]:
    """One column for each attribute that any record has."""
    skipped = set(skip)
    names = dict.fromkeys(name for record in records for name in record)
    return {
        str(name): as_column([record.get(name) for record in records])
        for name in names
        if name not in skipped
    }


def from_frame(frame: Any, skip: Iterable[str | None] = ()) -> dict[str, NDArray[Any]]:
    """The columns of a pandas frame, without its geometry."""
    skipped = set(skip)
    columns = {}
    for name, series in frame.items():
        if name in skipped or series.dtype.name == "geometry":
            continue
        if series.dtype.kind in "iuf":
            whole = series.dtype.kind != "f" and not series.hasnans
            columns[str(name)] = (
                series.to_numpy(np.int64) if whole else series.to_numpy(float, na_value=np.nan)
            )
        else:
            columns[str(name)] = as_column(series.astype(object).where(series.notna(), None).tolist())
    return columns


def take(columns: Columns, rows: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Some rows of every column."""
    return {name: values[rows] for name, values in columns.items()}


def take_or_gap(columns: Columns, rows: Ints) -> dict[str, NDArray[Any]]:
    """Some rows of every column, with a gap wherever the row is -1."""
    return {
        name: np.where(rows >= 0, values[rows], np.nan if is_numeric(values) else np.array(None))
        for name, values in columns.items()
    }


def find(columns: Iterable[str], names: Iterable[str]) -> str | None:
    """The column that has the first of these lower-case names, whatever its own case."""
    by_folded = {str(column).strip().casefold(): column for column in reversed(list(columns))}
    return next((by_folded[name] for name in names if name in by_folded), None)


def each_distinct(convert: Callable[[Any], Any], values: NDArray[Any]) -> Objects:
    """Convert a column of few distinct values, each only once. Lists arrive as tuples, and gaps as None."""
    known: dict[Any, Any] = {}

    def converted(value: Any) -> Any:
        if isinstance(value, list | set | dict | np.ndarray):
            value = tuple(map(str, value))
        elif value != value:
            value = None
        if value not in known:
            known[value] = convert(value)
        return known[value]

    return objects(map(converted, values.tolist()))


def plain(value: Any) -> Any:
    """An id as a Python value rather than a NumPy one."""
    return value.item() if isinstance(value, np.generic) else value
