"""An answer's table as a spreadsheet or as GIS layers."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geoloc.errors import InputError
from geoloc.outputs.frames import table, to_geodataframe
from geoloc.outputs.wording.facts import data_credits
from geoloc.outputs.wording.words import printable
from geoloc.results.comparison import Comparison
from geoloc.results.parts import Answer
from geoloc.results.suitability import Suitability

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_LOCAL_PLANE = 'LOCAL_CS["Local plane",UNIT["metre",1]]'
_SHORT_NAMES = {
    "lambda_from": "lam_from",
    "lambda_to": "lam_to",
    "within_radius": "in_radius",
    "nearest_home": "near_home",
    "value_before": "before",
    "people_nearer": "nearer",
    "mean_saving": "saving",
}
"""A Shapefile's column names hold ten letters."""


def write_csv(answer: Answer, path: Path) -> None:
    """The table, with lines as WKT. Its BOM tells Excel that it is UTF-8."""
    network = answer.setting.network
    frame = pd.DataFrame(table(answer) if network.xy is None else to_geodataframe(answer))
    if "geometry" in frame:
        shapes = frame.pop("geometry").to_numpy()
        if (shapely.get_dimensions(shapes) > 0).any():
            frame["wkt"] = shapely.to_wkt(shapes, rounding_precision=7)
        elif network.crs is None:
            frame["x"], frame["y"] = shapely.get_x(shapes), shapely.get_y(shapes)
    _as_text(frame, _inert).to_csv(path, index=False, encoding="utf-8-sig")


def _inert(value: object) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _as_text(frame: Any, clean: Any = printable) -> Any:
    """A copy with every column but numbers and shapes as clean text. Node ids may be of any type."""
    frame = frame.copy()
    for name in frame.columns:
        if name != "geometry" and not pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(clean, na_action="ignore").astype(object)
    return frame


def write_layers(answer: Answer, path: Path) -> None:
    """The table with its shapes, as a GeoPackage, GeoJSON, Shapefile or KML."""
    suffix, frame = path.suffix.lower(), _as_text(to_geodataframe(answer))
    if frame.crs is None and suffix in (".geojson", ".kml"):
        raise InputError(
            f"A {suffix} file holds longitude and latitude, and this network's place on Earth is unknown. "
            "Write .gpkg, .shp or .csv instead."
        )
    try:
        if suffix == ".geojson":
            pyogrio.write_dataframe(frame, path, driver="GeoJSON", layer_options={"RFC7946": "YES"})
        elif suffix == ".kml":
            pyogrio.write_dataframe(frame.assign(Name=_names(frame)), path, driver="KML")
        elif suffix == ".shp":
            _write_shapefiles(_layers(answer, frame), path)
        else:
            _write_geopackage(answer, _layers(answer, frame), path)
    except (DataLayerError, DataSourceError) as error:
        raise InputError(f"Cannot write {path.name}: {error}. Choose another place or format.") from error


def _names(frame: Any) -> list[str]:
    """What Google Earth prints beside each placemark."""
    parts = [
        frame[name].fillna("").astype(str)
        for name in ("district", "option", "site", "street")
        if name in frame
    ]
    return [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]


def _layers(answer: Answer, frame: Any) -> dict[str, Any]:
    """The rows by kind of shape, since a GIS layer holds only one."""
    kinds = ("sites", "suitability" if isinstance(answer, Suitability) else "path", "districts")
    dimensions = shapely.get_dimensions(frame.geometry.to_numpy())
    frame = frame.set_crs(frame.crs or _LOCAL_PLANE)
    layers = {name: frame[dimensions == dimension] for dimension, name in enumerate(kinds)}
    layers = {name: rows for name, rows in layers.items() if len(rows)}
    return (
        layers
        if len(layers) == 1
        else {name: rows.dropna(axis=1, how="all") for name, rows in layers.items()}
    )


def _write_shapefiles(layers: dict[str, Any], path: Path) -> None:
    for order, (name, rows) in enumerate(layers.items()):
        target = path.with_stem(f"{path.stem}_{name}") if order else path
        rows = _as_text(rows, lambda text: text.encode()[:254].decode(errors="ignore"))
        pyogrio.write_dataframe(rows.rename(columns=_SHORT_NAMES), target, driver="ESRI Shapefile")


def _write_geopackage(answer: Answer, layers: dict[str, Any], path: Path) -> None:
    if isinstance(answer, Comparison):
        for name, part in (("tradeoff", answer.tradeoff), ("suitability", answer.suitability)):
            if part is not None:
                (layers[name],) = _layers(part, _as_text(to_geodataframe(part))).values()
    thanks = printable(" ".join(data_credits(answer.setting.demand)))
    for name, rows in layers.items():
        pyogrio.write_dataframe(rows, path, layer=name, driver="GPKG", layer_options={"DESCRIPTION": thanks})
