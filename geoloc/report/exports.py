"""An answer's table as a spreadsheet or as GIS layers."""

import shutil
import tempfile
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geoloc.errors import InputError
from geoloc.io.gpkg_updates import existing_layers, updating
from geoloc.io.sidecars import dataset_files
from geoloc.io.tables.shapefiles import truncated_part
from geoloc.model.answer import Answer
from geoloc.model.result_sets import Suitability
from geoloc.model.study import Paper
from geoloc.report.earlier_exports import exported_layers, free_name, is_exported_path, path_companion
from geoloc.report.frames import table, to_geodataframe
from geoloc.report.gis_layers import further_layers, link_rows
from geoloc.report.text.option_rows import option_records
from geoloc.report.text.options import options_of
from geoloc.words import joined, printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_NO_ROOM = "Check that the disk has room, or choose another place or format."
_LOCAL_PLANE = 'LOCAL_CS["Local plane",UNIT["metre",1]]'
_SHORT_NAMES = {
    "lambda_from": "lam_from",
    "lambda_to": "lam_to",
    "within_radius": "in_radius",
    "share_within": "share_in",
    "expected_in_time": "in_time",
    "nearest_home": "near_home",
    "onward_haul": "onward",
    "value_before": "before",
    "people_nearer": "nearer",
    "unreachable": "no_trip",
    "people_farther": "farther",
    "mean_saving": "saving",
    "kolm_pollak": "kolm_poll",
    "trip_before": "before",
}
"""A Shapefile's column names hold ten letters."""
_SHORT_TEXT = 254
"""A Shapefile's cells hold so many bytes."""


def write_csv(answer: Answer, path: Path, rows: Any = None) -> None:
    """The table, or other rows, with lines as WKT. Its BOM tells Excel that it is UTF-8."""
    network = answer.question.network
    if isinstance(answer, Paper):
        write_records(_credited(answer, pd.DataFrame(option_records(options_of(answer)))), path)
        return
    if rows is None:
        rows = table(answer) if network.xy is None else to_geodataframe(answer)
    frame = pd.DataFrame(rows)
    shapes = frame.pop("geometry").to_numpy() if "geometry" in frame else None
    if (shapely.get_dimensions(shapes) > 0).any():
        frame["wkt"] = shapely.to_wkt(shapes, rounding_precision=7)
    elif network.xy is not None and network.crs is None:
        frame["x"], frame["y"] = shapely.get_x(shapes), shapely.get_y(shapes)
    elif network.xy is not None and "lon" not in frame:
        frame["lon"], frame["lat"] = shapely.get_x(shapes), shapely.get_y(shapes)
    write_records(_credited(answer, frame), path)


def _thanks(answer: Answer) -> str:
    return printable(" ".join(answer.question.credits))


def _credited(answer: Answer, rows: Any) -> Any:
    """With the credits as a column, for a format that has no other place for them."""
    return rows.assign(credits=_thanks(answer)) if answer.question.credits else rows


def write_records(rows: Any, path: Path) -> None:
    """Rows that have no shapes, as CSV."""
    frame = pd.DataFrame(rows)
    _as_text(frame, inert).to_csv(path, index=False, encoding="utf-8-sig")


def inert(value: object) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _shortened(value: object) -> str:
    return printable(value).encode()[:_SHORT_TEXT].decode(errors="ignore")


def _as_text(frame: Any, clean: Callable[[object], str] = printable) -> Any:
    """A copy with every column but numbers and shapes as clean text. Node ids may be of any type."""
    frame = frame.copy()
    for name in frame.columns.drop("geometry", errors="ignore"):
        if frame[name].dtype.kind not in "ifb":
            frame[name] = frame[name].map(clean, na_action="ignore").astype(object)
    return frame


def write_layers(answer: Answer, path: Path, old: Path, assignments: Any = None) -> None:
    """The table as a GeoPackage, GeoJSON, Shapefile or KML that will replace `old`.

    `assignments` take its place, except in a GeoPackage, which has room for both.
    """
    suffix, frame = path.suffix.lower(), to_geodataframe(answer)
    beside = [] if assignments is None else [("assignments", assignments)]
    if beside and suffix != ".gpkg":
        frame = assignments
    elif suffix in (".geojson", ".kml") and (links := link_rows(answer)) is not None:
        whole = frame.select_dtypes("integer").columns
        frame = pd.concat([frame.astype(dict.fromkeys(whole, "Int64")), links], ignore_index=True)
    thanks = _thanks(answer)
    described = {"DESCRIPTION": thanks} if thanks else {}
    try:
        if suffix == ".geojson":
            _write_text(
                frame, path, "GeoJSON", layer=path.stem, layer_options={"RFC7946": "YES", **described}
            )
        elif suffix == ".kml":
            _write_text(
                frame.assign(Name=_placemarks(frame), Description=thanks), path, "KML", layer="geoloc"
            )
        elif suffix == ".shp":
            _write_shapefiles(_by_shape(answer, _credited(answer, frame)), path, old)
        else:
            ours = exported_layers(old)
            theirs = existing_layers(old).keys() - ours
            with updating(old, path, ours) as package:
                for name, layer in [*_by_shape(answer, frame), *further_layers(answer), *beside]:
                    _write(layer, package, "GPKG", layer=free_name(name, theirs), layer_options=described)
    except (DataLayerError, DataSourceError) as error:
        raise InputError(f"Cannot write {old}: {str(error).rstrip('. ')}. {_NO_ROOM}") from error


def _write(rows: Any, path: Path | BytesIO, driver: str, **options: Any) -> None:
    pyogrio.write_dataframe(_as_text(rows).set_crs(rows.crs or _LOCAL_PLANE), path, driver=driver, **options)


def _write_text(rows: Any, path: Path, driver: str, **options: Any) -> None:
    """Through memory, since these drivers do not notice a write that fails."""
    document = BytesIO()
    _write(rows, document, driver, **options)
    path.write_bytes(document.getvalue())


def _write_shapefiles(layers: list[tuple[str, Any]], path: Path, old: Path) -> None:
    if len(layers) > 1 and layers[-1][0] == "plots":
        raise InputError(
            f"Cannot write {old}: a Shapefile cannot hold plots beside other shapes. Choose .gpkg."
        )
    if len(layers) > 1 and (beside := path_companion(old)).exists() and not is_exported_path(beside):
        raise InputError(f"Cannot write {old}: the path would replace {beside.name}. Choose another name.")
    for target, (_, rows) in zip((path, path_companion(path)), layers, strict=False):
        # GDAL gives meanings to marks such as "!" that the user's own path may hold.
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / "layer.shp"
            _write(_as_text(rows, _shortened).rename(columns=_SHORT_NAMES), plain, "ESRI Shapefile")
            if not _is_whole(plain, len(rows)):
                raise InputError(f"Cannot write {old}: it was cut short. {_NO_ROOM}")
            for part in dataset_files(plain):
                shutil.copyfile(part, target if part == plain else target.with_suffix(part.suffix))


def _is_whole(shapefile: Path, count: int) -> bool:
    """GDAL does not notice a write that fails as it closes the files."""
    shapes, cells = (shapefile.with_suffix(suffix).read_bytes() for suffix in (".shx", ".dbf"))
    return (
        truncated_part(shapefile, shapefile.stem) is None
        and len(shapes) == 100 + 8 * count
        and int.from_bytes(cells[4:8], "little") == count
        and shapefile.with_suffix(".prj").read_bytes().endswith(b"]")
        and shapefile.with_suffix(".cpg").stat().st_size > 0
    )


def _placemarks(frame: Any) -> list[str]:
    """What Google Earth prints beside each row."""
    parts = frame.filter(["district", "option", "site", "label", "street", "link"]).astype(object)
    return [joined(" ", *(str(part) for part in row if pd.notna(part))) for row in parts.to_numpy()]


def _by_shape(answer: Answer, frame: Any) -> list[tuple[str, Any]]:
    """The rows of points, those of lines and those of plots, since a GIS layer holds only one kind."""
    dimension = shapely.get_dimensions(frame.geometry.to_numpy()).clip(min=0)
    is_scored = isinstance(answer, Suitability)
    names = ["sites", "suitability" if is_scored else "path", "plots"]
    if len(kinds := sorted(set(dimension.tolist()))) > 1:
        return [(names[kind], frame[dimension == kind].dropna(axis=1, how="all")) for kind in kinds]
    if kinds == [2]:
        return [("suitability" if is_scored else "sites", frame)]
    return [(names[max(kinds, default=0)], frame)]
