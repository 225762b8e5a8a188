"""The layers that geoloc writes to a GeoPackage, and the one that holds an export's own sites or path."""

from os import PathLike
from pathlib import Path
from typing import Any

from geoloc.io.tables.layer import Layer
from geoloc.io.tables.vectors import translating

ANSWER_COLUMNS = {"objective", "value", "unit"}
EXPORTED_COLUMNS = {
    "sites": ANSWER_COLUMNS,
    "assignments": {"people", "site", "trip"},
    "path": ANSWER_COLUMNS,
    "plots": {"objective", "area", "to_street"},
    "nearest_homes": {"site", "nearest_home"},
    "suitability": ANSWER_COLUMNS,
    "tradeoff": {"objective", "site", "mean", "proven"},
    "haul_curve": {"objective", "haul"},
    "districts": {"district", "error"},
    "catchments": {"u", "v", "key", "nearest"},
    "streets": {"u", "v", "key", "trip", "trip_unit"},
    "reach": {"site", "existing", "trip_unit"},
    "zones": {"name", "people", "mean", "max", "within_radius"},
    "links": {"link", "length"},
    "ties": {"u", "v", "key", "start", "end"},
}
"""Some columns that each exported layer always has."""


def with_own_layer(source: Any) -> Any:
    """An exported GeoPackage as "FILE|sites" or "FILE|path". Any other source stays as it is."""
    if not isinstance(source, str | PathLike):
        return source
    path = Path(source).expanduser()
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return source
    import pyogrio

    with translating(path):
        layers = {name for name, _ in pyogrio.list_layers(path)}
        own = layers & {"sites", "path"}
        if len(own) != 1 or "plots" in layers or not layers <= EXPORTED_COLUMNS.keys():
            return source
        (name,) = own
        is_export = "trip_unit" in pyogrio.read_info(path, layer=name)["fields"]
    return f"{path}|{name}" if is_export else source


def without_links(layer: Layer) -> Layer:
    """An export with one layer has a plan's new links after its sites. They are no sites."""
    if layer.shapes is None or not {"link", "trip_unit"} <= layer.table.cells.keys():
        return layer
    return layer.take(layer.table.texts("trip_unit") != "")
