"""The keywords that every question shares."""

from dataclasses import dataclass, fields, replace
from typing import Any

from geoloc.arrays import Objects
from geoloc.errors import InputError
from geoloc.model.course import Course
from geoloc.model.profile import Slopes
from geoloc.options.units import read_amount
from geoloc.options.values import metres

SITE_KEYWORDS = ("existing", "candidates", "fixed", "competitors")
"""The keywords that give sites."""
FOR_TIME = ("speed_column", "time_column", "speed_unit", "time_unit", "profile")
"""The keywords that only say how long a trip takes."""


@dataclass(frozen=True, eq=False)
class InPlane:
    """Shapes that have been read, in the network's plane."""

    shapes: Objects
    names: tuple[str, ...] = ()
    """For blocks and the features of a clearance, if any has a name: that of each shape, or else ""."""


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """The user's named polygons that have been read, in the network's plane."""

    names: tuple[str, ...]
    shapes: tuple[Any, ...]


@dataclass(frozen=True)
class Provenance:
    """What reading the sources of some rules had to say."""

    warnings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    """The full paths of the files that were read, which no output may overwrite."""
    credits: tuple[str, ...] = ()
    chosen: tuple[str, ...] = ()
    """The keywords that the user left open, and geoloc chose."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Rules:
    """Where sites are and may be, and how trips are measured. `locate` describes the keywords.

    They begin as the user gave them. Once they are read, amounts are plain numbers, sites are tuples of
    `Site`, zones, blocks, links and the features of a clearance are `InPlane`, sensitive places are
    `SensitivePlaces`, a profile is `Profile`, and `by` is `Neighbourhoods`. So no file is needed again. A
    public question leaves `cost`, `direction`, `profile` and `inset` open with None, and `api/defaults.py`
    chooses them.
    """

    existing: Any = None
    fixed: Any = None
    candidates: Any = None
    competitors: Any = None
    within: Any = None
    avoid: Any = None
    clearance: Any = None
    motorways: bool = False
    bridges: bool = False
    cost: str | None = "length"
    speed_column: str | None = None
    time_column: str | None = None
    speed_unit: str | None = None
    time_unit: str | None = None
    profile: Any = None
    blocked: Any = None
    links: Any = None
    direction: str | None = "ignore"
    inset: Any = None
    sensitive: Any = None
    max_haul: Any = None
    haul_cost: str | None = None
    haul_to: Any = None
    min_area: Any = None
    frontage: str | None = None
    course: Course | None = None
    """What is asked of a path, if it is one that is sought."""
    sites_column: Any = None
    """It picks the rows of the files of sites. Once those are read it is None."""
    by: Any = None
    name_column: str | None = None
    standards: Any = None
    """Once they are read, a tuple of `ReadStandard`."""
    areas: Any = None
    """Once they are read, `CatchmentAreas`."""
    current: str | None = None
    proposed: str | None = None
    scenarios: Any = None
    """Once they are read: each `Scenario` by its name, as `read_scenario` gives it."""
    combine: str = "pooled"
    slopes: Slopes | None = None
    """What was read from the profile's raster of heights."""
    counts_margin: bool = False
    """Whether the people in a download's margin count, as they do for a nuisance."""
    provenance: Provenance = Provenance()

    def with_choices(self, **choices: Any) -> "Rules":
        """The same rules with some that geoloc chose."""
        chosen = tuple(dict.fromkeys([*self.provenance.chosen, *choices]))
        return replace(self, provenance=replace(self.provenance, chosen=chosen), **choices)

    @property
    def site_sources(self) -> dict[str, Any]:
        """What each keyword for sites was given."""
        return {name: getattr(self, name) for name in SITE_KEYWORDS}

    @property
    def by_length(self) -> "Rules":
        """The same rules in metres, without the keywords that only say how long a trip takes."""
        unset: dict[str, Any] = dict.fromkeys(FOR_TIME)
        return replace(self, cost="length", **unset)

    @property
    def given(self) -> dict[str, Any]:
        """The keywords that do not have their defaults."""
        values = {part.name: (getattr(self, part.name), part.default) for part in fields(self)}
        del values["provenance"], values["slopes"], values["counts_margin"]
        return {
            name: value
            for name, (value, default) in values.items()
            if value is not None and (default is None or value != default)
        }


def clearance_pairs(clearance: Any) -> list[tuple[Any, float]]:
    """Pairs of features and metres. Metres alone are kept from homes, which None stands for."""
    if clearance is None:
        return []
    if read_amount(clearance):
        clearance = (None, clearance)
    is_list = isinstance(clearance, list | tuple)
    if is_list and len(clearance) == 2 and read_amount(clearance[1]) and not _is_rule(clearance[0]):
        kept = metres(clearance[1], "clearance")
        return [(clearance[0], kept)] if kept > 0 else []
    if isinstance(clearance, dict):
        return clearance_pairs(list(clearance.items()))
    if is_list and all(_is_rule(item) for item in clearance):
        return [pair for item in clearance for pair in clearance_pairs(item)]
    raise InputError(
        "`clearance` takes (features, metres), metres alone to keep from homes, or a list of these. "
        'A length may carry its unit, as in "0.5km".'
    )


def _is_rule(item: Any) -> bool:
    is_pair = isinstance(item, list | tuple) and len(item) == 2
    return read_amount(item[1] if is_pair else item) is not None
