"""Add layers to a GeoPackage that may hold the user's own."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from geoloc.errors import InputError

_REGISTERS = (
    *("gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions", "gpkg_data_columns"),
    *("gpkg_metadata_reference", "gpkg_contents"),
)
"""The tables that list a layer by its `table_name`."""


def existing_layers(path: Path) -> dict[str, set[str]]:
    """The columns of each table, by its name in lower case. A file that is no database has none."""
    if not path.is_file():
        return {}
    with path.open("rb") as file:
        if file.read(15) != b"SQLite format 3":
            return {}
    try:
        with closing(sqlite3.connect(path, timeout=1)) as database:
            listed = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
            names = [name for (name,) in listed if not name.startswith(("gpkg_", "rtree_", "sqlite_"))]
            layers = {name.lower(): _columns(database, name) for name in names}
            database.execute("SELECT 1 FROM gpkg_contents")
    except sqlite3.Error as error:
        raise InputError(
            f"Cannot add layers to {path}: {error}. Close it elsewhere, or choose another name."
        ) from error
    # SQLite removes its log when the last program closes the file.
    if path.with_name(f"{path.name}-wal").exists():
        raise InputError(
            f"Cannot write {path}: another program has it open. Close it, or choose another name."
        )
    return layers


def _columns(database: sqlite3.Connection, table: str) -> set[str]:
    try:
        return {name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", (table,))}
    except sqlite3.OperationalError:  # A view may call functions that only a GIS has.
        return set()


@contextmanager
def updating(old: Path, new: Path, replaced: Iterable[str]) -> Iterator[Path]:
    """Yield a copy of `old` without the `replaced` layers, for GDAL to add to. It then becomes `new`."""
    replaced = set(replaced)
    with writing_layers(old, new) as package:
        copy_without(old, package, replaced)
        yield package


def copy_without(old: Path, package: Path, replaced: set[str]) -> None:
    """Copy a GeoPackage without some layers, if it has any others."""
    if existing_layers(old).keys() - replaced:
        shutil.copyfile(old, package)
        drop_layers(package, replaced)


@contextmanager
def writing_layers(old: Path, new: Path) -> Iterator[Path]:
    """Yield a path for GDAL to write, which becomes `new` if it is whole. Errors name `old`."""
    import pyogrio.errors

    # GDAL gives meanings to marks such as "!" that the user's own path may hold.
    with tempfile.TemporaryDirectory(dir=None if {"!", ";"} & set(str(new)) else new.parent) as folder:
        package = Path(folder) / "layers.gpkg"
        try:
            yield package
            _check_whole(package)
        except (sqlite3.Error, pyogrio.errors.DataLayerError, pyogrio.errors.DataSourceError) as error:
            reason = str(error).rpartition("failed: ")[2][:200].rstrip(". ")
            raise InputError(
                f"Cannot write {old}: {reason}. Check that the disk has room, or choose another place."
            ) from error
        shutil.copyfile(package, new)  # On Windows, a moved file would stay as private as this folder.


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def drop_layers(package: Path, layers: Iterable[str]) -> None:
    """Remove some layers, which are named in lower case, with their indexes."""
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("PRAGMA secure_delete = ON")
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
        for layer in layers:
            shapes = "SELECT column_name FROM gpkg_geometry_columns WHERE lower(table_name) = ?"
            for (column,) in database.execute(shapes, (layer,)).fetchall():
                database.execute(f"DROP TABLE IF EXISTS {_quoted(f'rtree_{layer}_{column}')}")
            database.execute(f"DROP TABLE IF EXISTS {_quoted(layer)}")
            for register in filter(tables.__contains__, _REGISTERS):
                database.execute(f"DELETE FROM {register} WHERE lower(table_name) = ?", (layer,))


def _check_whole(package: Path) -> None:
    """GDAL does not report a write that fails as it closes the file, such as that of the spatial index."""
    with closing(sqlite3.connect(package)) as database:
        (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise sqlite3.DatabaseError(verdict)
    with package.open("r+b") as file:  # A disk that stopped GDAL has no room for another page either.
        size = file.seek(0, 2)
        file.write(bytes(1 << 16))
        file.flush()
        file.truncate(size)
