"""Make sure that an uploaded file holds its own data, and points at no other file or address.

GDAL chooses a driver by a file's contents, whatever its name, and some drivers follow links. So only known
formats are let in, and each that GDAL will open must be what its name says.
"""

import json
import os
import re
import shutil
import sqlite3
import stat
import tomllib
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from defusedxml import ElementTree

from geoloc.errors import InputError
from geoloc.io.prepared_file import connect
from geoloc.io.tables.unpacking import format_suffix, is_packed, reading, zip_members
from geoloc.io.tables.vectors import VECTOR_SUFFIXES

SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".tfw")
_PACKABLE = (".csv", ".tsv", ".txt", ".osm", ".graphml")
"""GDAL never opens these, so they may be compressed."""
_PLAIN = (*_PACKABLE, ".pbf", ".xlsx", ".xls", ".ods", ".parquet", ".geoparquet", ".prj", ".cpg", ".tfw")
_RASTERS = (".tif", ".tiff", ".asc")
"""These are opened with their own driver alone."""
_ARCHIVES = (".zip", ".kmz")
_STARTS = {
    ".gpkg": rb"SQLite format 3\0",
    ".shp": rb"\0\0\x27\x0a",
    ".shx": rb"\0\0\x27\x0a",
    ".dbf": rb"[^<{].{0,14}\0",
    ".fgb": rb"fgb.fgb[\0\1]",
}
_LINKING = re.compile(
    rb"<(OGRVRT|VRTDataset|OGRWFS|WFS_Capab|GDALTileIndex)|gdal_streamed_alg", re.IGNORECASE
)
_HEAD_BYTES = 1 << 16
_ZIP_DATE = 1e9
"""With one date for every member, an archive that is dropped twice has the same content twice."""


class OtherKindError(InputError):
    """A file is of a kind that the app does not take. The page lists all such files in one line."""


def check_name(name: str) -> None:
    """Refuse a name that is a path, or whose format the app does not take."""
    if not re.fullmatch(r"[^./\\:\x00-\x1f-][^/\\:\x00-\x1f]*", name) or len(name.encode()) > 200:
        raise InputError(f'"{name[:80]}" is not a plain name for a file. Rename it.')
    if not _is_taken(PurePosixPath(name)):
        raise OtherKindError(_not_taken(name))


def screen(path: Path) -> None:
    """Refuse a file that could lead a reader elsewhere. An archive keeps only the members that passed."""
    suffix = format_suffix(path)
    if suffix in _ARCHIVES:
        _screen_archive(path)
        return
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if _LINKING.search(head.replace(b"\0", b"")):
        raise _points_elsewhere(path.name)
    if suffix in _STARTS and not re.match(_STARTS[suffix], head, re.DOTALL):
        raise _misnamed(path)
    if suffix in _CHECKS:
        _CHECKS[suffix](path)


def _is_taken(path: PurePosixPath) -> bool:
    known = _PACKABLE if is_packed(Path(path.name)) else (*_PLAIN, *_RASTERS, *_ARCHIVES, *_STARTS, *_CHECKS)
    return format_suffix(path) in known


def _not_taken(name: str) -> str:
    return (
        f"The app does not take files like {name}. Give a GeoPackage, Shapefile, GeoJSON, KML, CSV, "
        "workbook, GeoTIFF, GraphML or OpenStreetMap extract, or name the file when you start the app."
    )


def _points_elsewhere(name: str) -> InputError:
    return InputError(f"{name} points at other files or addresses. Export the data itself, as a GeoPackage.")


def _misnamed(path: Path) -> InputError:
    return InputError(f"{path.name} is damaged, or is not a {path.suffix} file. Export it again.")


def _screen_archive(path: Path, *, is_inner: bool = False) -> None:
    """A timetable may be a zip of zips, and no reader looks deeper than that."""
    members = zip_members(path)
    with TemporaryDirectory(dir=path.parent) as folder:
        with reading(path), zipfile.ZipFile(path) as given, zipfile.ZipFile(f"{folder}/new", "w") as new:
            for entry in given.infolist():
                leaves = re.search(r"^[/\\]|:|(^|[/\\])\.\.([/\\]|$)|[{}]", entry.filename)
                if leaves or stat.S_ISLNK(entry.external_attr >> 16):
                    raise _points_elsewhere(path.name)
            for member in map(PurePosixPath, dict.fromkeys(members)):
                suffix = format_suffix(member)
                is_nested = suffix == ".zip" and not is_inner
                if (
                    _is_taken(member)
                    and (is_nested or suffix not in _ARCHIVES)
                    and member.parent.suffix != ".gdb"
                ):
                    copy = Path(folder, member.name)
                    with given.open(str(member)) as packed, copy.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
                    if is_nested:
                        _screen_archive(copy, is_inner=True)
                    else:
                        screen(copy)
                    os.utime(copy, (_ZIP_DATE, _ZIP_DATE))
                    new.write(copy, str(member))
                    copy.unlink()
                elif suffix in (*VECTOR_SUFFIXES, ".vrt", ".img", ".gdbtable"):
                    raise InputError(_not_taken(f"{member.name} in {path.name}"))
        Path(folder, "new").replace(path)


def _screen_geopackage(path: Path) -> None:
    """GDAL's SQLite has modules and functions that read other files. Python's lacks them, and says so."""
    try:
        with connect(path, "immutable=1") as database:
            tables = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
            for (name,) in tables.fetchall():
                quoted = name.replace('"', '""')
                database.execute(f'EXPLAIN SELECT * FROM "{quoted}"')
    except sqlite3.Error as error:
        raise _points_elsewhere(path.name) if "no such" in str(error) else _misnamed(path) from error


def _screen_json(path: Path) -> None:
    """An old form of GeoJSON gives its CRS as a link, which GDAL would fetch."""

    def inspect(pairs: list[tuple[str, Any]]) -> None:
        keys = [(key.partition("\0")[0].lower(), value) for key, value in pairs]
        kinds = [value.lower() for key, value in keys if key == "type" and isinstance(value, str)]
        if any(kind.startswith(("link", "url", "gdal")) for kind in kinds) and "properties" in dict(keys):
            raise _points_elsewhere(path.name)

    document = path.read_bytes()
    try:
        json.loads(
            document.decode(json.detect_encoding(document), "replace"),
            object_pairs_hook=inspect,
            strict=False,
        )
    except (json.JSONDecodeError, RecursionError) as error:
        raise _misnamed(path) from error


def _screen_kml(path: Path) -> None:
    try:
        with path.open("rb") as file:
            tags = [element.tag.rpartition("}")[2] for _, element in ElementTree.iterparse(file, ["start"])]
    except (ValueError, SyntaxError, LookupError) as error:
        raise _misnamed(path) from error
    if tags[0] != "kml":
        raise _misnamed(path)
    if "NetworkLink" in tags:
        raise _points_elsewhere(path.name)


def _screen_profile(path: Path) -> None:
    """A travel profile may name a raster of heights."""
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise _misnamed(path) from error
    if "elevation" in values:
        raise InputError(
            f"{path.name} points at a raster of heights, which the app does not follow. "
            "Remove its line on the elevation, or use the profile in a command."
        )


_CHECKS: dict[str, Callable[[Path], None]] = {
    ".gpkg": _screen_geopackage,
    ".geojson": _screen_json,
    ".json": _screen_json,
    ".kml": _screen_kml,
    ".toml": _screen_profile,
}
