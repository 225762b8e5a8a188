"""geoloc's exceptions. Each message says what is wrong, where, and what to do.

Errors, warnings and log messages name an option as Python does, in backticks: `max_distance`, or
`cost="time"`. Where two options share a keyword, the function is named too: `read_demand(crs)`.
`geoloc.options.worded` turns each into a flag, a label or plain words. The first sentence states the fact.
A warning's advice about options is a part of its own (see `geoloc.notices`), which a report leaves out.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

OPTION = re.compile(r"`(?:(?P<function>[a-z_]+)\()?(?P<keyword>[a-z_]+)(?:=(?P<value>[^`()]+))?\)?`")
"""An option, as a message names it."""


class GeolocError(Exception):
    """The base of every error that geoloc raises on purpose."""


class InputError(GeolocError, ValueError):
    """A file, table, graph or option cannot be used as given.

    `options` are the keywords that its message names. `option` is the one that the error concerns, or None:
    by default, the first of them.
    """

    def __init__(self, message: str = "", *details: object, option: str | None = None) -> None:
        super().__init__(message, *details)
        self.options = tuple(named["keyword"] for named in OPTION.finditer(message))
        self.option = option or next(iter(self.options), None)


@contextmanager
def concerning(option: str) -> Iterator[None]:
    """While an option's source is read, an `InputError` that names no option concerns that one."""
    try:
        yield
    except InputError as error:
        error.option = error.option or option
        raise


@contextmanager
def in_scenario(name: str | None) -> Iterator[None]:
    """An `InputError` in here says which scenario it concerns, if any."""
    try:
        yield
    except InputError as error:
        if name is not None:
            error.args = (f'Scenario "{name}": {error}',)
            error.option = "scenarios"
        raise


class NoPlanError(InputError):
    """A question has no plan to show. Catch this only where it does not matter whether one exists."""

    broken: Sequence[str] = ()
    """What the nearest plan that was found breaks, the worst first."""


class ImpossiblePlanError(NoPlanError):
    """It is proven that no plan keeps every rule."""


class TooFewPlacesError(ImpossiblePlanError):
    """There are fewer places than sites, where candidates that share a place count as one."""


class PlanNotFoundError(NoPlanError):
    """No plan was found, though there may be one: the search was stopped, gave up, or could not be made."""


class DownloadError(GeolocError):
    """A server of streets or of people did not give a complete answer.

    `fact` is its message without the `remedy`, for a caller that can do without the download.
    """

    def __init__(self, fact: str = "", remedy: str = "") -> None:
        super().__init__(f"{fact} {remedy}" if remedy else fact)
        self.fact = fact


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
