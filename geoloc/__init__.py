"""Find the provably best place for a facility on real streets."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Names load on first use, so that `geoloc --help` does not wait for numpy, numba or geopandas.
_HOMES = {
    "Demand": "demand",
    "DownloadError": "errors",
    "GeolocError": "errors",
    "InputError": "errors",
    "Network": "network",
    "Site": "network",
    "fetch_network": "inputs.download",
    "read_demand": "inputs.people",
    "read_network": "inputs.streets",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'geoloc' has no attribute {name!r}")
    return getattr(import_module(f"geoloc.{_HOMES[name]}"), name)
