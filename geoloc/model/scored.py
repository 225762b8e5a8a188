"""The figures of one plan in one scenario. Every answer is a list of these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from geoloc import methods
from geoloc.arrays import Floats, Ints
from geoloc.model.answer import (
    HIDDEN,
    OPTIONAL,
    UNLESS_EMPTY,
    Answer,
    Distances,
    Labelled,
    OwnEffect,
    RuledOut,
    SupplyFigures,
)
from geoloc.model.assignments import Assignments
from geoloc.model.catchments import AreaResult, Enlargement, Move
from geoloc.model.network import Site, Stretch


@dataclass(frozen=True)
class Change:
    """Today, measured as the plan is, and who gains and loses by the plan."""

    value: float
    """The objective with the existing sites alone."""
    distances: Distances
    """The trips with the existing sites alone."""
    people_nearer: float
    mean_saving: float
    """How much shorter the trip is, on average, for those who gain."""
    max_saving: float
    within_radius: float | None = field(default=None, metadata=OPTIONAL)
    """With a radius: the people who have a place at an existing site within it."""
    share_within: float | None = field(default=None, kw_only=True, metadata=OPTIONAL)
    people_farther: float | None = field(default=None, metadata=OPTIONAL)
    """With closures or capacities, those whose trip is longer than today's, or who lose their place."""
    mean_loss: float | None = field(default=None, metadata=OPTIONAL)
    """How much longer it is, on average, for them."""
    max_loss: float | None = field(default=None, metadata=OPTIONAL)
    unserved: float | None = field(default=None, metadata=OPTIONAL)
    """With capacities, the people for whom no existing site has room. Their trips are to the nearest."""
    expected_within: float | None = field(default=None, metadata=OPTIONAL)
    """Under a profile with scatter, the people whose real trip is expected within the radius."""
    expected_in_time: float | None = field(default=None, metadata=OPTIONAL)
    """Their share of the population."""


@dataclass(frozen=True)
class Link:
    """A line, such as a footbridge, that a plan adds to the streets."""

    name: str
    length: float
    shape: Any = field(repr=False, metadata=HIDDEN)
    """In the network's plane."""


@dataclass(frozen=True)
class NearBoth:
    """The people within a radius of both a new obnoxious site and an existing one."""

    radius: float
    people: float


@dataclass(frozen=True)
class GroupResult:
    """How an answer serves one of the demand's groups."""

    people: float
    distances: Distances | None
    """None if the group has nobody here. Its κ is that of the whole answer."""
    within_radius: float | None = field(default=None, metadata=OPTIONAL)
    share_within: float | None = field(default=None, kw_only=True, metadata=OPTIONAL)
    before: Change | None = field(default=None, metadata=OPTIONAL)
    value: float | None = field(default=None, metadata=OPTIONAL)
    """Its part of the value of an objective that counts units, or of a market share."""
    supply: SupplyFigures | None = field(default=None, metadata=OPTIONAL)
    beyond_reach: float = field(default=0.0, metadata=UNLESS_EMPTY)
    """The members in the mapped area, beside `people`, whom no site can reach."""

    @property
    def population(self) -> float:
        """All its members in the mapped area. Its shares are of these."""
        return self.people + self.beyond_reach


@dataclass(frozen=True)
class Market:
    """Who chooses the competitors, and from whom the new sites take their people."""

    people_per_competitor: tuple[float, ...]
    taken_from_competitors: tuple[float, ...]
    """How many fewer choose each competitor than today. Closures can make it negative."""
    taken_from_existing: tuple[float, ...]
    """The same for each of our existing sites."""
    attraction: tuple[float, ...]
    """That of each of our sites, new and then existing."""
    competitor_attraction: tuple[float, ...]


@dataclass(frozen=True)
class Supply(SupplyFigures):
    """The supply for each person, by floating catchments."""

    total: float
    """What all the sites have."""
    per_site: tuple[float, ...]
    people_in_reach: tuple[float, ...]
    """Those who share in each site, each counted by the weight of their trip."""
    decay: str
    name: str | None = field(metadata=OPTIONAL)
    """The column that it was read from."""
    at_nodes: Floats = field(repr=False, compare=False, metadata=HIDDEN)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scored(Answer):
    """One plan, measured for some people and their way of travel. `api/scoring.py` fills every figure."""

    objective: str
    value: float
    unit: str
    """The unit of `value` and `bound`: "m", "min", their squares, or for coverage the people's noun."""
    bound: float | None = field(default=None, metadata=OPTIONAL)
    """After a search: no plan is better. If nothing bounds a greatest value, it is infinite: null in JSON."""
    proven: bool | None = field(default=None, metadata=OPTIONAL)
    sites: tuple[Site, ...]
    """The new sites, or those that were given to be measured."""
    distances: Distances
    farthest: Site | None
    """Where the people with the longest trip live. Of single people, only their area is passed on, if any."""
    parameters: Mapping[str, Any] = field(default_factory=dict, metadata=UNLESS_EMPTY)
    """The objective's parameters that have no field of their own."""
    lam: float | None = field(default=None, metadata=OPTIONAL)
    kappa: float | None = field(default=None, metadata=OPTIONAL)
    """The Kolm-Pollak κ that was used, for a metre or a minute."""
    radius: float | None = field(default=None, metadata=OPTIONAL)
    target: float | None = field(default=None, metadata=OPTIONAL)
    """The share of the population that must have a site within `radius`. None is all who can."""
    within_radius: float | None = field(default=None, metadata=OPTIONAL)
    """The people within `radius` of a site."""
    share_within: float | None = field(default=None, metadata=OPTIONAL)
    """Their share of the population."""
    expected_within: float | None = field(default=None, metadata=OPTIONAL)
    """Under a profile with scatter, the people whose real trip is expected within the radius."""
    expected_in_time: float | None = field(default=None, metadata=OPTIONAL)
    """Their share of the population."""
    nearest_home: float | None = field(default=None, metadata=OPTIONAL)
    """For an obnoxious site, the metres in a straight line to the nearest home."""
    home_lines: tuple[Any, ...] = field(default=(), metadata=HIDDEN)
    """Where any of those sites is a plot, the shortest line from each to a home, in the network's plane."""
    on_rim: bool = field(default=False, metadata=HIDDEN)
    """Whether an obnoxious site lies where the loaded streets end."""
    cost: str | None = field(default=None, metadata=OPTIONAL)
    """It is "air" where distances are straight lines."""
    counted: float | None = field(default=None, metadata=OPTIONAL)
    """By air, the people who count. Unlike `demand.placed`, it has those who live too far from a street."""
    data_edge: float | None = field(default=None, metadata=OPTIONAL)
    """For obnoxious sites, the least metres to ground of which nothing says who lives there."""
    near_unknown: bool = field(default=False, metadata=HIDDEN)
    """Whether that ground is nearer than the nearest known home. The first warning then says so."""
    suggested_inset: float | None = field(default=None, metadata=OPTIONAL)
    """An inset that prevents this, if one leaves room."""
    inset: float | None = field(default=None, metadata=OPTIONAL)
    haul: float | None = field(default=None, metadata=OPTIONAL)
    """The mean trip by street from all the people to an obnoxious site; of several, the longest."""
    onward_haul: float | None = field(default=None, metadata=OPTIONAL)
    """With `haul_to`, the part of `haul` that runs from the site onward."""
    haul_unit: str | None = field(default=None, metadata=OPTIONAL)
    max_haul: float | None = field(default=None, metadata=OPTIONAL)
    alone: OwnEffect | None = field(default=None, metadata=OPTIONAL)
    """Beside existing obnoxious sites, the figures of the new ones by themselves."""
    near_both: NearBoth | None = field(default=None, metadata=OPTIONAL)
    nearest_sensitive: Mapping[str, float] | None = field(default=None, metadata=OPTIONAL)
    """The metres in a straight line from an obnoxious site to the nearest sensitive place of each kind."""
    before: Change | None = field(default=None, metadata=OPTIONAL)
    people_per_site: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)
    """With several sites or existing ones, the people who go to each: new sites first, then existing."""
    capacities: tuple[float | None, ...] | None = field(default=None, metadata=OPTIONAL)
    """What each site in `people_per_site` holds, or None where it has no limit."""
    unserved: float | None = field(default=None, metadata=OPTIONAL)
    """With capacities, the people for whom no site has room. A plan leaves any only if it counts people."""
    unreachable: float | None = field(default=None, metadata=OPTIONAL)
    """In a matrix, the people with no trip to an open site. Without a radius, `demand` leaves them out."""
    closed: list[Site] | None = field(default=None, metadata=OPTIONAL)
    """The existing sites that close. They keep their positions in `people_per_site`, with nobody."""
    people_per_closed: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)
    """The people who go to each of `closed` today."""
    links: tuple[Link, ...] | None = field(default=None, metadata=OPTIONAL)
    """The plan's new links. `before` is without them."""
    spent: float | None = field(default=None, metadata=OPTIONAL)
    """What the new sites and any enlargements cost."""
    enlarged: tuple[Enlargement, ...] | None = field(default=None, metadata=OPTIONAL)
    """The rows of `enlarge` that were chosen. Their places are in `capacities`."""
    min_loads: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)
    """The fewest people that each site in `people_per_site` may have while it is open."""
    areas: tuple[AreaResult, ...] | None = field(default=None, metadata=OPTIONAL)
    """A row for each polygon of `areas`, in their order."""
    moved: float | None = field(default=None, metadata=OPTIONAL)
    """With `current`, the people who change site."""
    moves: tuple[Move, ...] | None = field(default=None, metadata=OPTIONAL)
    """With `current`, the people of each pair of a site today and a site under the plan."""
    groups: Mapping[str, GroupResult] = field(default_factory=dict, metadata=UNLESS_EMPTY)
    combine: str | None = field(default=None, metadata=OPTIONAL)
    """With scenarios: whether the figures above are those of all of them "pooled", or of the "worst"."""
    scenarios: Mapping[str, "Scored"] = field(default_factory=dict, metadata=UNLESS_EMPTY)
    """The same plan in each scenario, by name."""
    people_by_units: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)
    """Where units count, the people with none within `radius`, with one, with two, and so on."""
    units: tuple[int, ...] | None = field(default=None, metadata=OPTIONAL)
    """Where units or the second nearest site count, those of each new site and then of each existing one."""
    market: Market | None = field(default=None, metadata=OPTIONAL)
    nearest: int | None = field(default=None, metadata=OPTIONAL)
    """From 2 up, every figure is for the second nearest site, the third, and so on."""
    supply: Supply | None = field(default=None, metadata=OPTIONAL)
    breaches: tuple[RuledOut, ...] = field(default=(), metadata=UNLESS_EMPTY)
    """Where any given site is a plot, those that break a zone, a clearance or the least area."""
    node_levels: Floats | None = field(default=None, metadata=HIDDEN)
    """For each node of the network, its units within `radius`, or the share there who choose our sites."""
    assigned: Assignments | None = field(default=None, metadata=HIDDEN)
    """Who goes where. Read it through `assignments()`."""
    catchments: Ints | None = field(default=None, metadata=HIDDEN)
    """For each node of the network, the position in `people_per_site` of its site, or -1 for none."""
    trip_changes: Floats | None = field(default=None, metadata=HIDDEN)
    """With existing sites and no capacities, how much longer the trip from each node becomes."""
    pieces: tuple[Stretch, ...] | None = field(default=None, metadata=OPTIONAL)
    """A path in order. It enters each stretch at `start` and leaves at `end`, which may be the smaller."""
    length: float | None = field(default=None, metadata=OPTIONAL)
    streets: tuple[str, ...] | None = field(default=None, metadata=OPTIONAL)
    """The names of a path's streets, in order."""
    stops: tuple[Site, ...] | None = field(default=None, metadata=OPTIONAL)
    """With `stop_spacing`, a path's stops from its start to its end. People reach it only there."""

    _has_own_table = False

    def scored_plans(self) -> tuple[Labelled, ...]:
        return (Labelled("", self),)

    @property
    def keeps_places_whole(self) -> bool:
        """Whether all the people of one place had to go to one site."""
        return not self.question.plan.split

    @property
    def passes_nearest(self) -> bool:
        """Whether people may be sent to another site than their nearest."""
        return bool(self.capacities or self.areas or self.min_loads)

    @property
    def beyond_reach(self) -> float:
        """Those of the population who have no trip to an open site, and so are in no figure on trips."""
        return self.question.beyond_reach() + (self.unreachable or 0.0)

    @property
    def trips_lost_and_gained(self) -> tuple[float, float]:
        """In a matrix: the people who have a trip today and none with these sites, and the reverse."""
        return (0.0, 0.0) if self.assigned is None else self.assigned.lost_and_gained

    @property
    def beyond_reach_today(self) -> float:
        """Those of the population who have no trip to an existing site."""
        lost, gained = self.trips_lost_and_gained
        return max(0.0, self.beyond_reach - lost + gained)

    @property
    def compares_with_today(self) -> bool:
        """Whether today's trips and these are those of the same people, so that their averages compare."""
        return not any(self.trips_lost_and_gained)

    @property
    def closed_positions(self) -> tuple[int, ...]:
        """The positions, among the existing sites, of those that close."""
        # Two sites may be equal in every field, so those that close are told by identity.
        closing = set(map(id, self.closed or ()))
        return tuple(position for position, site in enumerate(self.question.existing) if id(site) in closing)

    def assignments(self) -> Any:
        """Who goes where: a row for each place and each site that serves it.

        Returns
        -------
        geopandas.GeoDataFrame
            With `people`, `site`, `trip` and, beside existing sites, `trip_before`. Sites are numbered from
            1, in the order of `people_per_site`. Without coordinates it is a pandas DataFrame.

        Raises
        ------
        InputError
            If the answer holds no trips: it was made by hand, or read from a study of single people.

        Examples
        --------
        >>> import geoloc
        >>> rows = geoloc.locate(*geoloc.load_demo(), count=2).assignments()
        >>> sorted(set(rows["site"]))
        [1, 2]
        """
        return methods.assignments(self)

    def save_assignments(self, path: str | PathLike[str]) -> None:
        """Write `assignments()`, whole or not at all, in the format that the file's suffix names.

        Parameters
        ----------
        path
            A layer (.geojson, .shp, .kml), a table (.csv), or a .gpkg, which also gets the other layers.

        Raises
        ------
        InputError
            If the format is unknown, the file cannot be written, or it is one of the inputs.

        Examples
        --------
        >>> import geoloc
        >>> geoloc.locate(*geoloc.load_demo()).save_assignments("trips.csv")
        """
        methods.save_assignments(self, path)


def merit(scored: Scored) -> float:
    """Its value, as one to compare with those of other scenarios: a share, if it counts people."""
    return scored.value / scored.population if scored.question.objective.counts_people else scored.value


def worst_of(scenarios: Mapping[str, Scored]) -> str:
    """The scenario that is served worst. For the fewest sites, it has the least share in reach."""
    objective = next(iter(scenarios.values())).question.objective
    if objective.finds_count:
        return min(scenarios, key=lambda name: scenarios[name].share_within or 0.0)
    return max(scenarios, key=lambda name: objective.sign * merit(scenarios[name]))
