"""What a measure is, what it is taken from, and the one list of them."""

import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from pathlib import Path

from geoloc.model.answer import Distances, SupplyFigures
from geoloc.model.study import Aim
from geoloc.problem.question import Question
from geoloc.report.measures.units import Unit


@dataclass(frozen=True, kw_only=True)
class Figures:
    """One plan in one scenario. Today is the plan that opens and closes nothing."""

    distances: Distances
    """Everyone's trips."""
    within: Mapping[float, float] = field(default_factory=dict)
    """By radius, the people within it."""
    expected: Mapping[float, float] = field(default_factory=dict)
    """By radius, the people whose real trip is expected within it."""
    values: Mapping[Aim, float] = field(default_factory=dict)
    alone: "Figures | None" = None
    """Beside existing obnoxious sites, the figures of the new ones by themselves."""
    unserved: float = 0.0
    beyond_reach: float = 0.0
    nearest_home: float | None = None
    haul: float | None = None
    supply: SupplyFigures | None = None
    spent: float | None = None
    """None where the new sites have no known cost."""
    moved: float | None = None
    """The people who change site, where today's boundaries are known."""
    opens_sites: bool = False
    length: float | None = None
    """That of a path."""
    has_people_of_today: bool = True
    """Whether those who have a trip are the same as today, so that the averages compare."""


@dataclass(frozen=True, kw_only=True)
class Asked:
    """What any plan of a table was asked for. It decides which measures the table has."""

    question: Question
    obnoxious: bool
    radii: tuple[float, ...]
    aims: tuple[Aim, ...]
    plans: tuple[Figures, ...]
    today: Figures | None


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A figure with its words, its unit, and which way is better."""

    key: str
    """Its column in an export. A Shapefile keeps ten letters."""
    name: str
    figure: Callable[[Figures], float | None]
    """None where a plan has no such figure. It is never given a plan that could not be measured."""
    unit: Unit
    more_is_better: bool = False
    clause: str = ""
    """A statement with {figure} for a figure or a change, and {share} for the share after a count. By
    default it is "the <name> is {figure}{share}"."""
    needs_everyone: bool = False
    """Whether the figure flatters a plan that leaves people without a trip or a place."""
    is_own: bool = False
    """Whether it is a new site's own effect. Today's figure is then that of the existing ones."""
    line: str | None = None
    """The `line` of the objectives that seek the best of it."""
    radius: float | None = None
    """The reach, if it counts the people within one."""
    aim: Aim | None = None
    """The objective whose value it is, if it is no usual figure."""


Source = Callable[[Asked], Iterable[Measure]]

_LAST = 100
SOURCES: dict[Source, int] = {}
"""What gives a table its measures, each with its place among the columns."""


def register(order: int = _LAST) -> Callable[[Source], Source]:
    """Make the measures that a function yields known to every output, wherever it is defined."""

    def add(source: Source) -> Source:
        SOURCES[source] = order
        return source

    return add


def measures_of(asked: Asked) -> list[Measure]:
    """All that apply to a table, in the order of its columns."""
    _import_all()
    return [measure for source in sorted(SOURCES, key=SOURCES.__getitem__) for measure in source(asked)]


@cache
def _import_all() -> None:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"{__package__}.{module.name}")
