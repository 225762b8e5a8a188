"""A travel profile: how the speeds of the streets become the minutes of a trip."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from geoloc import methods
from geoloc.arrays import Bools, Floats
from geoloc.checks import check_number, check_positive
from geoloc.errors import InputError
from geoloc.options.units import HEIGHT_METRES, converted, height_unit
from geoloc.words import listing, printable

_PICTURES = (".png", ".svg", ".pdf")
OTHER_CLASSES = "other"
"""The key of `speed_factor` for every road class that has no factor of its own."""
SIGNAL_JUNCTIONS = 2.0
"""Unless a profile says otherwise, signals add as much as this many junctions."""
SET_ASIDE = {
    "blank": "with a blank",
    "not_positive": "with a time of 0 or less",
    "off_the_streets": "with an end far from the streets",
    "outlier": "with an outlying time",
}
"""Why rows of trips are set aside, in words that follow their number."""

_NOT_STORED = {"stored": False}


class FittedTrips(NamedTuple):
    """The observed minutes of each trip that could be routed, and those by a fit that left the trip out."""

    observed: Floats
    modelled: Floats
    is_outlier: Bools


@dataclass(frozen=True, eq=False)
class Slopes:
    """What a raster of heights does to the streets of one network."""

    raster: str
    factors: Floats
    """Each edge's time as a multiple of that on the flat, with a row from u to v and a row back."""
    warnings: tuple[str, ...]
    unit: str | None = None
    """The `elevation_unit` with which the raster was read."""


@dataclass(frozen=True, kw_only=True)
class Fit:
    """How well a calibrated profile matches the trips that it was fitted to."""

    source: str
    """The trips in words, such as a file's name."""
    trips: int
    """How many trips were fitted."""
    set_aside: Mapping[str, int]
    """The other rows by cause: "blank", "not_positive", "off_the_streets" or "outlier"."""
    median_error: float
    """The median of |modelled − observed| / observed, each trip being modelled by a fit that left it out."""
    error_at_limits: float
    """The same error at the speed limits."""
    warnings: tuple[str, ...] = ()
    times: FittedTrips | None = field(default=None, compare=False, repr=False, metadata=_NOT_STORED)
    """A file does not keep these."""

    def __post_init__(self) -> None:
        for name in ("trips", "median_error", "error_at_limits"):
            check_number(getattr(self, name), name)
        object.__setattr__(self, "set_aside", {cause: int(rows) for cause, rows in self.set_aside.items()})
        object.__setattr__(self, "warnings", tuple(self.warnings))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Profile:
    """How the speeds of the streets become the minutes of a trip. Give it to a question as `profile`.

    It is frozen: `dataclasses.replace` makes a changed copy.

    Parameters
    ----------
    name
        What answers call it.
    speed_factor
        It multiplies every speed. A mapping gives each road class its own, and the rest that of "other".
    junction_delay
        Seconds for each junction of three or more streets that a trip passes.
    signal_delay
        Further seconds for each set of traffic signals. The default is twice `junction_delay`.
    start_up
        Minutes that are added once to every trip, such as a crew's turnout.
    elevation
        The path of a raster of heights. Its slopes slow a walk or a ride.
    elevation_unit
        The unit of those heights: "m", "ft", "dm", "cm" or "mm". The default is the one that the raster
        states, or else metres. Without it, a raster whose unit is in doubt is refused.
    scatter
        Equally likely ratios of real to modelled time. With them, an answer with a radius also gives the
        share of people who can be expected in time.
    fit
        For a profile from `calibrate`: the `trips` fitted, the rows `set_aside`, and the `median_error`.

    Raises
    ------
    InputError
        If a value is out of range.

    Examples
    --------
    >>> import geoloc
    >>> engine = geoloc.Profile(name="engine", speed_factor=0.8, junction_delay=2, start_up=1.5)
    >>> geoloc.Profile.from_dict(engine.to_dict()) == engine
    True
    """

    name: str = "custom"
    speed_factor: float | Mapping[str, float] = 1.0
    junction_delay: float = 0.0
    signal_delay: float | None = None
    start_up: float = 0.0
    elevation: str | os.PathLike[str] | None = None
    elevation_unit: str | None = None
    scatter: tuple[float, ...] = ()
    fit: Fit | None = None
    files: tuple[str, ...] = field(default=(), metadata=_NOT_STORED)
    """The full paths of the files that it came from, which no output may overwrite."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"The profile's name is {self.name!r}. Give it as text.")
        checked = {
            "speed_factor": _checked_factors(self.speed_factor),
            "junction_delay": _seconds(self.junction_delay, "junction_delay"),
            "start_up": _seconds(self.start_up, "start_up"),
            "elevation": _checked_path(self.elevation),
            "elevation_unit": _checked_height_unit(self.elevation_unit),
            "scatter": _checked_scatter(self.scatter),
        }
        if self.signal_delay is not None:
            checked["signal_delay"] = _seconds(self.signal_delay, "signal_delay")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(json.dumps(self.to_dict(), sort_keys=True))

    def __repr__(self) -> str:
        return f"<Profile: {self.name}>"

    @property
    def class_factors(self) -> dict[str, float]:
        """The speed factor of each road class that has its own, and that of all others under "other"."""
        if isinstance(self.speed_factor, Mapping):
            return {OTHER_CLASSES: 1.0, **self.speed_factor}
        return {OTHER_CLASSES: self.speed_factor}

    @property
    def signal_seconds(self) -> float:
        """What each set of signals adds to a trip."""
        return SIGNAL_JUNCTIONS * self.junction_delay if self.signal_delay is None else self.signal_delay

    @property
    def is_free_flowing(self) -> bool:
        """Whether trips run at the streets' own speeds, and never stop on the way."""
        has_stops = self.junction_delay > 0 or self.signal_seconds > 0
        return set(self.class_factors.values()) == {1.0} and not has_stops and self.fit is None

    def scaled(self, speeds: float | Mapping[str, float]) -> Self:
        """This profile with its speeds multiplied by a factor, or by one for each road class."""
        own = self.class_factors
        further = Profile(speed_factor=speeds).class_factors
        factors = {
            road: own.get(road, own[OTHER_CLASSES]) * further.get(road, further[OTHER_CLASSES])
            for road in own | further
        }
        return replace(self, speed_factor=factors if len(factors) > 1 else factors[OTHER_CLASSES], fit=None)

    def to_dict(self) -> dict[str, Any]:
        """The profile as plain data, which JSON and TOML can hold. What it lacks is left out."""
        values = {name: getattr(self, name) for name in _stored_fields(Profile)}
        if self.fit is not None:
            values["fit"] = {name: getattr(self.fit, name) for name in _stored_fields(Fit)}
        present = {name: value for name, value in values.items() if value is not None and value != ()}
        return dict(json.loads(json.dumps(present)))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The profile that `to_dict` gave these values."""
        keys = _stored_fields(Profile)
        unknown = [f'"{key}"' for key in values if key not in keys]
        if unknown:
            raise InputError(f"A profile has no {listing(unknown)}. Its keys are {listing(keys)}.")
        try:
            fit = Fit(**values["fit"]) if "fit" in values else None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError('The profile\'s "fit" is damaged. Remove it, or calibrate again.') from error
        return cls(**{**values, "fit": fit})

    @classmethod
    def load(cls, source: "str | os.PathLike[str] | Profile", mode: str = "drive") -> "Profile":
        """Read a profile from its file, or get one of those that have a name.

        Parameters
        ----------
        source
            A TOML file, "limits" or "typical".
        mode
            The mode of travel for "typical", which slows only a drive.

        Returns
        -------
        Profile
            The profile.

        Raises
        ------
        InputError
            If the file cannot be read, has a later format, or holds an unknown key or a bad value.

        Examples
        --------
        >>> import geoloc
        >>> geoloc.Profile.load("typical").speed_factor
        0.9
        """
        return methods.read_profile(source, mode)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the profile, or the picture of its fit, whole or not at all.

        Parameters
        ----------
        path
            A .toml file for the profile, or a .png, .svg or .pdf for what `plot` draws.

        Raises
        ------
        InputError
            If the format is unknown, the file cannot be written, or there is no fit to draw.

        Examples
        --------
        >>> import geoloc
        >>> geoloc.Profile(speed_factor=0.8).save("slow.toml")
        """
        suffix = Path(path).suffix.lower()
        if suffix == ".toml":
            methods.write_profile(self, path)
        elif suffix in _PICTURES:
            methods.write_fit(self, path)
        else:
            raise InputError(
                f"Cannot write {path}: a profile is saved as .toml, and its picture as .png, .svg or .pdf."
            )

    def plot(self, ax: Any = None) -> Any:
        """Draw the observed times of a calibrated profile's trips against the modelled ones.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default they are those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes.

        Raises
        ------
        InputError
            If the profile does not come straight from `calibrate`. A file does not keep the trips.
        """
        return methods.plot_fit(self, ax)

    def __str__(self) -> str:
        warnings = () if self.fit is None else self.fit.warnings
        return "\n".join(
            [methods.profile_summary(self), *(printable(f"Warning: {line}") for line in warnings)]
        )


def _stored_fields(kind: type) -> list[str]:
    return [part.name for part in fields(kind) if part.metadata != _NOT_STORED]


def _seconds(value: object, keyword: str) -> float:
    return check_number(converted(value, keyword, "s"), keyword)


def _checked_factors(factors: object) -> float | dict[str, float]:
    if not isinstance(factors, Mapping):
        return check_positive(factors, "speed_factor")
    checked = {}
    for road, factor in factors.items():
        try:
            checked[str(road).strip().casefold()] = check_positive(factor, "speed_factor")
        except InputError as error:
            raise InputError(f'`speed_factor` of "{road}" is {factor!r}. Give a number above 0.') from error
    return checked


def _checked_path(path: object) -> str | None:
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`elevation` is {path!r}. Give the path of a raster of heights.")
    return str(Path(path).expanduser().resolve())


def _checked_height_unit(given: object) -> str | None:
    unit = height_unit(given) if isinstance(given, str) else None
    if unit is None and given is not None:
        raise InputError(f"`elevation_unit` is {given!r}. Give one of {', '.join(HEIGHT_METRES)}.")
    return unit


def _checked_scatter(ratios: object) -> tuple[float, ...]:
    if isinstance(ratios, str) or not isinstance(ratios, Iterable):
        raise InputError(f"`scatter` is {ratios!r}. Give a list of ratios of real to modelled time.")
    return tuple(sorted(check_positive(ratio, "scatter") for ratio in ratios))
