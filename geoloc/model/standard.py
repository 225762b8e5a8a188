"""A standard of service: as it is given, once it has been read, and how a plan fares by it."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from geoloc.errors import InputError
from geoloc.options.units import read_amount
from geoloc.words import number, reach


@dataclass(frozen=True, eq=False)
class Standard:
    """At least a share of some people are within a radius of their site.

    Parameters
    ----------
    radius
        The longest trip that counts: a number in the unit of the trips, or as in "800m" or "9min".
    share
        The share of the people who must be within it: 0.9, or "90%". With 1 it caps the longest trip.
    group
        One of the demand's groups, whose members count in place of everyone.
    each
        Polygons, in each of which it must hold: a file, a GeoDataFrame or shapely geometry. `radius` and
        `share` may then name their columns.
    name
        What its row is called or, with `each`, the column that names the polygons.

    Raises
    ------
    InputError
        If the radius or the share cannot be used.

    Examples
    --------
    >>> import geoloc
    >>> network, demand = geoloc.load_demo()
    >>> sites = geoloc.locate(network, demand).sites
    >>> today = geoloc.access(network, demand, sites, standards=[geoloc.Standard("100m", 0.9)])
    >>> today.standards[0].met
    False
    """

    radius: Any
    share: float | str = 1
    _: KW_ONLY
    group: str | None = None
    each: Any = None
    name: str | None = None

    def __post_init__(self) -> None:
        if not self.names_column(self.radius):
            check_radius(self.radius)
        if not self.names_column(self.share):
            plain_share(self.share)
        for key, value in (("group", self.group), ("name", self.name)):
            if not isinstance(value, str | None):
                raise InputError(f"A standard's {key} is {value!r}. Give it as text.", option="standards")

    def names_column(self, value: Any) -> bool:
        """Whether its radius or its share is the name of a column of the polygons."""
        is_text = self.each is not None and isinstance(value, str)
        return is_text and read_amount(value.strip().removesuffix("%")) is None


def standard_words(share: float, radius: float, unit: str, group: str | None = None) -> str:
    """What a standard asks: "90% within 800 m"."""
    whose = "" if group is None else f" of {group}"
    return f"{number(100 * share, 6)}%{whose} within {reach(radius, unit)}"


def check_radius(radius: Any) -> None:
    """Refuse what is no length, no time and no number above 0."""
    amount = read_amount(radius)
    is_trip = amount is not None and (amount.to("m") is not None or amount.is_time)
    if not (amount and is_trip and 0 < amount.number < float("inf")):
        raise InputError(
            f"A standard's radius is {radius!r}. Give a number above 0, a length such as 800m, "
            "or a time such as 9min.",
            option="standards",
        )


def plain_share(share: Any) -> float:
    """A share or a percentage as a number above 0 and up to 1."""
    is_percentage = isinstance(share, str) and share.strip().endswith("%")
    amount = read_amount(share.strip().removesuffix("%") if is_percentage else share)
    if amount is not None and amount.unit is None:
        plain = amount.number / 100 if is_percentage else amount.number
        if 0 < plain <= 1:
            return plain
    raise InputError(
        f"A standard's share is {share!r}. Give a share above 0 and up to 1, such as 0.9 or 90%.",
        option="standards",
    )


@dataclass(frozen=True, eq=False)
class ReadStandard:
    """A standard that has been read. It has one row, or one for each polygon."""

    names: tuple[str, ...]
    radii: tuple[float, ...]
    """In the unit of the trips."""
    shares: tuple[float, ...]
    group: str | None = None
    shapes: tuple[Any, ...] | None = None
    """The polygons, in the network's plane."""


@dataclass(frozen=True, kw_only=True)
class StandardResult:
    """How a plan fares by one standard, or by one in one of its polygons."""

    name: str
    radius: float
    share: float
    """The share that must be within the radius."""
    reached: float | None
    """The share that is, or None where nobody lives."""
    met: bool
    people: float
    """Those of whom these are shares. They include any who can reach no site."""
    beyond_reach: float = field(default=0.0, metadata={"json": "unless empty"})
    group: str | None = field(default=None, metadata={"json": "unless None"})
    reached_before: float | None = field(default=None, metadata={"json": "unless None"})
    met_before: bool | None = field(default=None, metadata={"json": "unless None"})
    """These two are for the existing sites alone."""

    @property
    def population(self) -> float:
        """The same as `people`."""
        return self.people

    @property
    def terms(self) -> tuple[str, float, float, str | None]:
        """What tells it from the other rows, whatever the plan."""
        return self.name, self.radius, self.share, self.group
