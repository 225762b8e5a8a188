"""geoloc's exceptions. Each message says what is wrong, where, and what to do."""

from importlib import import_module
from types import ModuleType


class GeolocError(Exception):
    """The base of every error that geoloc raises on purpose."""


class InputError(GeolocError, ValueError):
    """A file, table, graph or option cannot be used as given."""


class DownloadError(GeolocError):
    """OpenStreetMap's servers did not give a complete answer."""


class MissingExtraError(GeolocError, ImportError):
    """A feature needs an optional dependency that is not installed."""


def require(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs the "{extra}" extra. In geoloc\'s source folder, run: pip install ".[{extra}]"'
        ) from error
