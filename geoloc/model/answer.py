"""The parts that every kind of answer shares."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from math import isinf
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from geoloc import methods
from geoloc.arrays import Floats, Objects
from geoloc.model.demand import Tally
from geoloc.model.network import Site
from geoloc.model.standard import StandardResult

HIDDEN = {"json": False}
"""Marks a field that `to_dict` leaves out."""
OPTIONAL = {"json": "unless None"}
"""Marks a field that `to_dict` gives only where it applies."""
UNLESS_EMPTY = {"json": "unless empty"}


@dataclass(frozen=True)
class Distances:
    """How far people travel to their nearest site."""

    mean: float
    std: float
    min: float
    max: float
    p10: float
    p25: float
    p50: float
    p75: float
    p90: float
    p95: float
    gini: float
    percentiles: Floats = field(repr=False, compare=False, metadata=HIDDEN)
    """101 distances: those within which 0%, 1%, ... 100% of people live."""
    kolm_pollak: float = float("nan")
    """The trip that, if everyone made it, would be as good as the unequal ones: ln mean(e^(κd)) / κ."""
    kappa: float = float("nan")
    """Its κ, for a metre or a minute. Two such measures compare only under one κ."""


@dataclass(frozen=True)
class SupplyFigures:
    """What some people have of the sites' supply. Every figure is for one person."""

    mean: float
    min: float
    max: float
    p10: float
    p25: float
    p50: float
    p75: float
    p90: float
    p95: float
    gini: float
    people_without: float
    """Those who have none."""
    percentiles: Floats = field(repr=False, compare=False, metadata=HIDDEN)


@dataclass(frozen=True)
class OwnEffect:
    """The figures of new obnoxious sites by themselves, as if the existing ones were not there."""

    value: float
    distances: Distances
    within_radius: float | None = field(default=None, metadata=OPTIONAL)
    share_within: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class ZoneTrips:
    """The trips of the people in one zone. Each figure is None where there is nobody, or no radius."""

    mean: float | None = None
    max: float | None = None
    within_radius: float | None = None
    share_within: float | None = None
    value: float | None = field(default=None, metadata=OPTIONAL)
    """Its part of the value of an objective that counts units, or of a market share."""
    supply: SupplyFigures | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True)
class ZoneResult(ZoneTrips):
    """How an answer serves one of the user's neighbourhoods."""

    name: str
    people: float
    beyond_reach: float = field(default=0.0, metadata=UNLESS_EMPTY)
    """Those who live in it and whom no site can reach. They are among `people`, and in no figure on trips."""
    lacks_beyond_reach: bool = field(default=False, repr=False, metadata=HIDDEN)
    """Whether `people` is without them, as a study's file may have it."""
    shape: Any = field(repr=False, compare=False, metadata=HIDDEN)
    """Its polygon, in the network's plane."""
    before: ZoneTrips | None = field(default=None, metadata=OPTIONAL)

    @property
    def population(self) -> float:
        """All who live in it. Its shares are of these."""
        return self.people + self.beyond_reach if self.lacks_beyond_reach else self.people


@dataclass(frozen=True)
class SearchWork:
    """What a search cost."""

    trees: int
    edges: int


@dataclass(frozen=True)
class RuledOut:
    """A candidate that may not be chosen, with every rule that it breaks."""

    site: Site
    rules: tuple[str, ...]
    """Their keywords, such as "clearance" or "min_area". A plot far from any street has "frontage" too."""
    reasons: tuple[str, ...]
    """How it breaks each of them, in a planner's words."""
    shortfall: float = field(default=0.0, metadata=HIDDEN)
    """The shares by which it misses them, added up. The nearest miss has the least."""
    nearest_home: float | None = field(default=None, metadata=OPTIONAL)
    haul: float | None = field(default=None, metadata=OPTIONAL)
    """In a suitability, these two are as for the plots that are ranked."""


class SensitivePlaces(NamedTuple):
    """Places of one kind, such as schools, and the metres that a site keeps from them."""

    kind: str
    metres: float
    shapes: Objects


def _shares(figures: Any, population: float, question: "methods.Question") -> dict[str, Any]:
    """The fields of an answer, or of a part of one, that follow from the people of whom its shares are."""

    def shared(part: Any, people: float) -> Any:
        return part and replace(part, **_shares(part, people, question))

    def group(name: str, members: Any) -> Any:
        members = replace(members, beyond_reach=question.beyond_reach(name))
        return shared(members, members.population)

    makers: dict[str, Callable[[Any], Any]] = {
        "before": lambda before: shared(before, population),
        "alone": lambda alone: shared(alone, population),
        "groups": lambda groups: {name: group(name, members) for name, members in groups.items()},
        "zones": lambda zones: tuple(shared(zone, zone.population) for zone in zones),
    }
    found = {name: make(part) for name, make in makers.items() if (part := getattr(figures, name, None))}
    if hasattr(figures, "share_within"):
        within = figures.within_radius
        found["share_within"] = None if within is None or not population else min(within / population, 1.0)
    return found


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if is_dataclass(value):
        return {
            part.name: plain(getattr(value, part.name))
            for part in fields(value)
            if part.metadata != HIDDEN
            and not (part.metadata == OPTIONAL and getattr(value, part.name) is None)
            and not (part.metadata == UNLESS_EMPTY and not getattr(value, part.name))
        }
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and isinf(value):
        return None
    return value if value is None or isinstance(value, bool | int | float) else str(value)


class Labelled(NamedTuple):
    """One of an answer's plans."""

    label: str
    """What tells it from the answer's others. It is empty where there is just the one."""
    scored: "methods.Scored"


Offered = Sequence[tuple[str, "methods.Scored | methods.Question"]]
"""Options for a paper with their labels: plans, or questions whose fixed sites are yet to be measured."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Answer(ABC):
    """What every answer holds, and how it prints, maps and saves itself."""

    demand: Tally
    warnings: tuple[str, ...]
    question: "methods.Question" = field(metadata=HIDDEN)
    """What was asked, as it was read. Sites that were given to be scored are its fixed ones."""
    zones: tuple[ZoneResult, ...] | None = field(default=None, metadata=OPTIONAL)
    """With `by`, a row for each neighbourhood. An answer of several results has those of the leading one."""
    standards: tuple[StandardResult, ...] | None = field(default=None, metadata=OPTIONAL)
    """The same with `standards`: a row for each, or for each of its polygons."""

    _is_list_of_options: ClassVar[bool] = False
    """Whether its page and its PDF are the paper that a study of it alone would have."""
    _has_own_table: ClassVar[bool] = True
    """Whether it has more to tell in a paper than the figures of its options."""

    def __post_init__(self) -> None:
        """Every `share_within` is set here, so that none can disagree with its `within_radius`."""
        for name, value in _shares(self, self.population, self.question).items():
            object.__setattr__(self, name, value)

    @property
    def population(self) -> float:
        """The people of whom every share is. Unlike `people`, it has those who are beyond reach."""
        return self.question.population

    @property
    def people(self) -> float:
        """The people whose distances count: those on the streets, or by air all whose homes are known."""
        return self.demand.placed if self.question.counted is None else self.question.counted

    @abstractmethod
    def __repr__(self) -> str: ...

    @abstractmethod
    def scored_plans(self) -> tuple[Labelled, ...]:
        """Every plan of which it holds the figures, in the order in which a reader meets them."""

    def _options(self, is_subject: bool) -> Offered:
        """What it brings to a paper. `is_subject` says that the paper is about this answer alone."""
        return self.scored_plans()

    def _with_row_scores(self) -> Self:
        """With a score for each step, candidate or run that is shown, if some measure needs it."""
        return self

    @property
    def direction(self) -> str:
        """Which way trips run: "to", "from" or "round", or "ignore" where every street counts as two-way."""
        return self.question.direction

    @property
    def profile(self) -> str | None:
        """The name of the travel profile, or None where trips are not minutes along streets."""
        return None if self.question.profile is None else self.question.profile.name

    @property
    def chosen(self) -> dict[str, Any]:
        """The rules that were left open, each with the value that geoloc chose."""
        rules = self.question.rules
        values = {"cost": "air", "direction": self.direction, "profile": self.profile, "inset": rules.inset}
        return {keyword: values[keyword] for keyword in rules.provenance.chosen}

    def _passed_on(self) -> Self:
        """The answer as every output has it: one on single people places none of them."""
        shown = self._with_row_scores()
        return methods.private(shown) if self.question.served.private else shown

    def to_dict(self) -> dict[str, Any]:
        """The answer as `--json` prints it."""
        return self._passed_on()._keys()

    def _keys(self) -> dict[str, Any]:
        keys: dict[str, Any] = plain(self)
        if self.question.direction != "ignore":
            keys["direction"] = self.question.direction
        if self.question.credits:
            keys["credits"] = list(self.question.credits)
        if self.chosen:
            keys["chosen"] = self.chosen
        if (profile := self.question.profile) is not None:
            values = profile.to_dict()
            if profile.elevation is not None:
                values["elevation"] = Path(profile.elevation).name  # Its folder may hold a login name.
            keys |= {"profile": profile.name, "profile_values": values}
        return keys | {
            "population": self.population,
            "demand": keys.pop("demand"),
            "warnings": keys.pop("warnings"),
        }

    def to_geodataframe(self) -> Any:
        """The answer as a GeoDataFrame in longitude and latitude: a row for each site, path or street.

        Returns
        -------
        geopandas.GeoDataFrame
            With the answer's figures as columns.

        Raises
        ------
        InputError
            If the network has no coordinates.

        Examples
        --------
        >>> import geoloc
        >>> geoloc.locate(*geoloc.load_demo()).to_geodataframe().geom_type.tolist()
        ['Point']
        """
        return methods.to_geodataframe(self._passed_on())

    def explore(
        self, *, tiles: str | None = None, m: Any = None, name: str | None = None, title: str | None = None
    ) -> Any:
        """Show the answer on a folium map: a new one, which opens with no network, or your own.

        Parameters
        ----------
        tiles
            A provider's name or an address, for a background behind a new map.
        m
            A `folium.Map`, which gets a `FeatureGroup` for each of the answer's layers.
        name
            What the names of those layers begin with. The default is the objective, or the kind of answer.
        title
            The heading of a new map.

        Returns
        -------
        folium.Map
            The new map, or `m` itself.

        Raises
        ------
        InputError
            If the network has no coordinates, or if `m` is given and they have no place on Earth.

        Examples
        --------
        >>> import folium, geoloc
        >>> mine = folium.Map()
        >>> geoloc.locate(*geoloc.load_demo()).explore(m=mine, name="Library") is mine
        True
        """
        return methods.explore(self._passed_on(), tiles, m, name, title)

    def save(
        self,
        path: str | PathLike[str],
        *,
        tiles: str | None = None,
        title: str | None = None,
        units: str | None = None,
        page_size: str | None = None,
        text: str | PathLike[str] | None = None,
        author: str | None = None,
        site_noun: str | None = None,
        people_noun: str | None = None,
        currency: str | None = None,
    ) -> None:
        """Write the answer, whole or not at all, in the format that the file's suffix names.

        Parameters
        ----------
        path
            A document (.html, .pdf, .docx), a layer (.gpkg, .geojson, .shp, .kml), a table (.csv, .json) or a
            picture (.png, .svg). For an answer with several options, the document is a paper.
        tiles
            A background for a page, which then needs a connection.
        title
            The heading of a document or a picture.
        units
            "imperial" words them in miles and feet. Layers and tables stay in metres.
        page_size
            "a4" or "letter", for a .pdf or a .docx. The default is A4, or Letter with imperial units.
        text
            A Markdown file of your own sections, which a document has after its summary.
        author
            Whom a document names under its title.
        site_noun, people_noun
            What is sited, in the singular, and who is served, in the plural: "station" and "pupils".
        currency
            That of the costs. A sign such as "$" stands before an amount, and a word such as "EUR" after it.

        Raises
        ------
        InputError
            If the format is unknown, the file cannot be written, or it is one of the inputs.

        Examples
        --------
        >>> import geoloc
        >>> geoloc.locate(*geoloc.load_demo()).save("site.geojson")
        """
        shown = methods.read_presentation(
            tiles=tiles,
            title=title,
            units=units,
            page_size=page_size,
            text=text,
            author=author,
            site_noun=site_noun,
            people_noun=people_noun,
            currency=currency,
        )
        is_paper = self._is_list_of_options and Path(path).suffix.lower() in (".html", ".pdf", ".docx")
        methods.save((methods.own_paper(self) if is_paper else self)._passed_on(), path, shown)

    @property
    def _kept_presentation(self) -> dict[str, Any]:
        """What its study has kept of the keywords of `save`."""
        return {}

    def __str__(self) -> str:
        return methods.summarize(self._passed_on())

    def _repr_html_(self) -> str:
        return methods.to_html(self._passed_on())
