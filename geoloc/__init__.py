"""Find the provably best place for a facility on real streets."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geoloc.demand import Demand as Demand
    from geoloc.errors import DownloadError as DownloadError
    from geoloc.errors import GeolocError as GeolocError
    from geoloc.errors import InputError as InputError
    from geoloc.errors import MissingExtraError as MissingExtraError
    from geoloc.inputs.demo import load_demo as load_demo
    from geoloc.inputs.download import fetch_network as fetch_network
    from geoloc.inputs.people import read_demand as read_demand
    from geoloc.inputs.prepared import save_prepared as save_prepared
    from geoloc.inputs.streets import read_network as read_network
    from geoloc.network import Network as Network
    from geoloc.network import Site as Site
    from geoloc.results.comparison import Comparison as Comparison
    from geoloc.results.districts import Districts as Districts
    from geoloc.results.evaluation import Evaluation as Evaluation
    from geoloc.results.result import Result as Result
    from geoloc.results.suitability import Suitability as Suitability
    from geoloc.results.tradeoff import Tradeoff as Tradeoff
    from geoloc.siting.compare import compare as compare
    from geoloc.siting.districts import locate_per as locate_per
    from geoloc.siting.evaluate import evaluate as evaluate
    from geoloc.siting.locate import locate as locate
    from geoloc.siting.path import locate_path as locate_path
    from geoloc.siting.suitability import suitability as suitability
    from geoloc.siting.tradeoff import tradeoff as tradeoff

__version__ = "0.1.0"

# Names load on first use, so that `geoloc --help` does not wait for numpy, numba or geopandas.
_HOMES = {
    "Comparison": "results.comparison",
    "Demand": "demand",
    "Districts": "results.districts",
    "DownloadError": "errors",
    "Evaluation": "results.evaluation",
    "GeolocError": "errors",
    "InputError": "errors",
    "MissingExtraError": "errors",
    "Network": "network",
    "Result": "results.result",
    "Site": "network",
    "Suitability": "results.suitability",
    "Tradeoff": "results.tradeoff",
    "compare": "siting.compare",
    "evaluate": "siting.evaluate",
    "fetch_network": "inputs.download",
    "load_demo": "inputs.demo",
    "locate": "siting.locate",
    "locate_path": "siting.path",
    "locate_per": "siting.districts",
    "read_demand": "inputs.people",
    "read_network": "inputs.streets",
    "save_prepared": "inputs.prepared",
    "suitability": "siting.suitability",
    "tradeoff": "siting.tradeoff",
}
if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'geoloc' has no attribute {name!r}")
        return getattr(import_module(f"geoloc.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*_HOMES, "__version__"]
