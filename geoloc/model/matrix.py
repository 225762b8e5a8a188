"""A user's own trips between origins, where people live, and destinations, where sites may stand."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.model.assignments import Assigned, Assignments
from geoloc.model.demand import Demand
from geoloc.model.network import Network, Site, Stretch
from geoloc.model.profile import Profile
from geoloc.model.space import Means, Space
from geoloc.model.transit import Transit
from geoloc.words import counted, percent

ORIGIN, DESTINATION = "origin", "destination"
"""The `key` of a site in a matrix, since both ends may have the same ids."""
ORIGINS_ALONE = "the matrix"
"""The source of people where none was given, and each origin counts as one."""

_RULES = (
    "existing",
    "candidates",
    "fixed",
    "competitors",
    "sites_column",
    "by",
    "name_column",
    "areas",
    "current",
    "proposed",
    "standards",
    "scenarios",
    "combine",
)
_RULES_WITH_STREETS = (*_RULES, "within", "avoid", "clearance", "sensitive", "motorways", "bridges")
_OF_THE_SITES = "site_table site_rows id_names transit crs mode source files credits"
"""The fields of a matrix that say nothing of its origins."""


@dataclass(frozen=True, eq=False)
class Flows(Assignments):
    """Who goes where: a row for each origin with people, or several where they are shared between sites."""

    matrix: "Matrix"
    origin: Ints
    site: Ints
    """The position in `people_per_site`, or -1 for those who reach no site or find no room."""
    people: Floats
    trip: Floats
    """With no site, it is the trip to the nearest open one, which may be infinite."""
    trip_before: Floats | None = None
    counted: tuple[float, float] | None = None
    """Where the rows are areas of single people: `lost_and_gained`, as it was counted at their homes."""

    @property
    def lost_and_gained(self) -> tuple[float, float]:
        """The people who have a trip today and none with these sites, and the reverse."""
        if self.counted is not None or self.trip_before is None:
            return self.counted or (0.0, 0.0)
        had, has = np.isfinite(self.trip_before), np.isfinite(self.trip)
        return float(self.people[had & ~has].sum()), float(self.people[has & ~had].sum())

    def take(self, rows: Bools) -> "Flows":
        """Some of the rows, without today's trips."""
        return Flows(self.matrix, self.origin[rows], self.site[rows], self.people[rows], self.trip[rows])

    def rows(self) -> Assigned:
        """A missing trip is NaN, as is a place that is not known."""
        matrix, xy = self.matrix, None
        if matrix.xy is not None and matrix.located[self.origin].any():
            xy = np.where(matrix.located[self.origin, None], matrix.xy[self.origin], np.nan)
        before = None if self.trip_before is None else _with_gaps(self.trip_before)
        places = {"origin": matrix.origins[self.origin]}
        return Assigned(places, xy, self.people, self.site, _with_gaps(self.trip), before)

    @property
    def unserved(self) -> float:
        """The people who have a trip, but find no room."""
        return float(self.people[(self.site < 0) & np.isfinite(self.trip)].sum())


def _with_gaps(trips: Floats) -> Floats:
    return np.where(np.isinf(trips), np.nan, trips)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MatrixStreets:
    """The streets on which a matrix was built."""

    network: Network
    edge: Ints
    offset: Floats
    """With `edge`, where each origin and then each destination lies on them."""
    motorways: bool
    """Whether sites could be put on motorways and in tunnels."""
    chosen: int
    """How many destinations, from the first on, are candidates that the user did not give."""
    direction: str
    profile: Profile | None
    has_own_speeds: bool
    blocked: Objects | None
    blocked_names: tuple[str, ...] = ()
    """These five say how the trips were measured, as in `Question`."""
    has_ways: bool = False
    """Whether some trips include the way from a far home to its street."""
    people: Demand | None = None
    """Those of its origins, as they were read for the streets."""
    speed_rules: Mapping[str, str | None] = field(default_factory=dict)
    """The columns of speeds or times that were named, and their units, by keyword."""

    def site(self, node: int) -> Site:
        """An origin or a destination as a site on the streets."""
        return self.network.site_at(int(self.edge[node]), float(self.offset[node]))

    def with_origins(self, junctions: Ints, sites: Ints) -> "MatrixStreets":
        """With some nodes of the streets as origins, and some of the matrix's as destinations."""
        network = self.network
        edge_at = np.zeros(len(network.node_ids), np.int64)
        for end in (network.v, network.u):
            edge_at[end] = np.arange(len(end))
        edge = edge_at[junctions]
        offset = np.where(network.u[edge] == junctions, 0.0, network.length[edge])
        return replace(
            self, edge=np.append(edge, self.edge[sites]), offset=np.append(offset, self.offset[sites])
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Matrix(Space):
    """Trips from origins to destinations. Get one from `read_matrix` or `build_matrix`.

    It takes a network's place in any question about point sites. Its nodes are the origins and then the
    destinations.
    """

    node_ids: Objects
    names: Objects
    """Each node's name or street, or None."""
    trips: Floats
    """A row for each origin and a column for each destination. A missing pair is infinite."""
    unit: str = field()
    located: Bools
    """The nodes whose places are known. In `xy` the others lie on one of these."""
    xy: Floats | None = None
    crs: CRS | None = None
    mode: str = "drive"
    source: str = ""
    files: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    site_table: Any = None
    """The table of the destinations' layer, for the columns that a plan names."""
    site_rows: Ints | None = None
    """Each destination's row in it, or -1."""
    id_names: tuple[str, str] = ("", "")
    """What the source calls its origins' ids and its destinations', to find them in other tables."""
    built: MatrixStreets | None = None
    transit: Transit | None = None

    def __repr__(self) -> str:
        return (
            f"<Matrix: {len(self.origins):,} origins, {len(self.destinations):,} destinations, {self.unit}>"
        )

    @property
    def origins(self) -> Objects:
        """The ids of the rows, as text."""
        return self.node_ids[: len(self.trips)]

    @property
    def destinations(self) -> Objects:
        """The ids of the columns, as text."""
        return self.node_ids[len(self.trips) :]

    @cached_property
    def missing(self) -> int:
        """How many pairs have no trip."""
        return int(np.count_nonzero(np.isinf(self.trips)))

    @cached_property
    def is_square(self) -> bool:
        """Whether the two ends are the same places, so that there are trips between sites."""
        return set(self.origins.tolist()) == set(self.destinations.tolist())

    def size(self, *, by_area: bool = False) -> tuple[str, str]:
        words = f"{counted(len(self.origins), 'origin')} by {counted(len(self.destinations), 'destination')}"
        words += f", in {self.unit}"
        if self.missing:
            words += f"; {percent(self.missing / self.trips.size)} of the pairs have no trip"
        if by_area:
            words += "; its origins are shown as areas of at least five people"
        return "Matrix", words

    @property
    def streets(self) -> Network | None:
        return None if self.built is None else self.built.network

    def require_streets(self, work: str = "This") -> Network:
        raise InputError(
            f"{work} needs streets, and a matrix has none. Keep to `read_matrix` and `read_demand`."
        )

    def at_junctions(self, values: NDArray[Any]) -> None:
        return None

    @property
    def identity(self) -> Mapping[str, str | list[Any]]:
        return {"kind": "matrix", "trips": [self.node_ids, self.trips, [self.unit]]}

    def with_areas(self, xy: Floats, means: Means, warnings: tuple[str, ...]) -> tuple["Matrix", Ints]:
        """The areas are its origins, with their people's mean trips.

        It is made anew from what places nobody, so any other field has its default.
        """
        count, sites = len(xy), self.site_nodes
        ids = np.array([f"Area {number + 1}" for number in range(count)], object)
        trips = np.column_stack([means(np.pad(column, (0, len(sites)))) for column in self.trips.T])
        about: dict[str, Any] = {name: getattr(self, name) for name in _OF_THE_SITES.split()}
        built = self.built
        if built is not None:
            nodes = built.network.with_areas(xy, means, warnings)[1]
            xy, built = built.network.require_xy()[nodes], built.with_origins(nodes, sites)
        coarse = replace(
            new_matrix(ids, self.destinations, trips, self.unit, built=built, warnings=warnings, **about),
            names=np.append(np.full(count, None), self.names[sites]),
            xy=np.concatenate([xy, self.require_xy()[sites]]),
            located=np.append(np.ones(count, bool), self.located[sites]),
        )
        return coarse, np.arange(count)

    def by_area(self, values: NDArray[Any], means: Means) -> NDArray[Any]:
        """Its origins are homes, so each area gets its people's mean, or 0 where values have no mean."""
        of_areas = means(values.astype(float))
        if values.dtype.kind != "f":
            of_areas = np.zeros(len(of_areas), values.dtype)
        return np.append(of_areas, values[self.site_nodes])

    @property
    def node_names(self) -> Objects:
        return self.names

    @property
    def site_nodes(self) -> Ints:
        return np.arange(len(self.trips), len(self.node_ids))

    @property
    def home_nodes(self) -> Ints:
        return np.arange(len(self.trips))

    def takes(self, keyword: str) -> bool:
        return keyword in (_RULES if self.built is None else _RULES_WITH_STREETS)

    @property
    def separation_unit(self) -> str:
        return self.unit if self.built is None and self.is_square else "m"

    @property
    def separation_measure(self) -> str:
        if self.built is not None:
            return "by street"
        return "either way" if self.is_square else "in a straight line"

    @property
    def site_columns(self) -> tuple[str, ...]:
        has_addresses = self.built is not None or self.names.any()
        return ("label", "address", "lon", "lat") if has_addresses else ("label", "lon", "lat")

    def street_site(self, site: Site) -> Site:
        return site if self.built is None else self.built.site(self.position(site)[0])

    @cached_property
    def _nodes(self) -> dict[tuple[Hashable, Hashable], int]:
        return {(name, self._end(node)): node for node, name in enumerate(self.node_ids)}

    def _end(self, node: int) -> str:
        return ORIGIN if node < len(self.trips) else DESTINATION

    def position(self, site: Site) -> tuple[int, float]:
        """The node of an origin or, by default, of a destination."""
        end = site.key or DESTINATION
        if site.u != site.v or (str(site.u), end) not in self._nodes:
            raise InputError(
                f'The matrix has no {ORIGIN if end == ORIGIN else DESTINATION} "{site.u}". Check its id.'
            )
        if site.offset != 0:
            raise InputError(f"A site of a matrix has no offset, and this one has {site.offset}. Give 0.")
        return self._nodes[str(site.u), end], 0.0

    def site(
        self, u: Hashable, v: Hashable | None = None, key: Hashable | None = None, offset: float = 0.0
    ) -> Site:
        """The site at the destination with the id `u`."""
        return self.site_at(*self.position(Site(u, u if v is None else v, key, offset)))

    def site_at(self, node: int, offset: float = 0.0) -> Site:
        """The origin or the destination at a node. Its id is its `label`, and its `u` and `v` too."""
        lon = lat = None
        if self.crs is not None and self.located[node]:
            lon, lat = self.to_lonlat(self.require_xy()[[node]])[0].tolist()
        name = self.node_ids[node]
        street = None if self.built is None else self.names[node]
        return Site(name, name, self._end(node), 0.0, lon, lat, street, name)

    def site_at_node(self, node: int) -> Site:
        return self.site_at(node)

    def nodes_at(self, nodes: Ints, offsets: Floats, tolerance: float) -> Ints:
        return nodes

    def place_key(self, site: Site) -> Hashable:
        return self.position(site)[0]

    def stretch_at(self, node: int, start: float, end: float) -> Stretch:
        return Stretch(self.node_ids[node], self.node_ids[node], self._end(node), 0.0, 0.0)

    def stretch_shape(self, stretch: Stretch) -> Any:
        return self.point(*self.position(Site(stretch.u, stretch.v, stretch.key, 0.0)))

    @cached_property
    def shapes(self) -> Objects:
        return np.asarray(shapely.points(self.require_xy()))

    def require_xy(self) -> Floats:
        """The nodes' coordinates, for work that cannot do without them."""
        if self.xy is None:
            raise InputError(
                "This matrix has no coordinates, which maps and geographic files need. "
                "Give layers for its two ends, as `origins` and `destinations`."
            )
        return self.xy

    def located_among(self, nodes: Ints) -> Ints:
        return nodes[self.located[nodes]]

    @property
    def has_site_places(self) -> bool:
        return bool(self.located[self.site_nodes].any())

    def require_site_places(self) -> None:
        self.require_xy()
        if not self.has_site_places:
            raise InputError("Maps and geographic files need the sites' places. Give them as `destinations`.")

    def point(self, node: int, offset: float) -> Any:
        """A node's point in the plane. Its coordinates are NaN if its place is not known."""
        return shapely.Point(self.require_xy()[node] if self.located[node] else (np.nan, np.nan))

    def points(self, nodes: Ints, offsets: Floats) -> Objects:
        xy = np.where(self.located[nodes, None], self.require_xy()[nodes], np.nan)
        return np.asarray(shapely.points(xy))

    def is_located(self, site: Site) -> bool:
        """Whether a site's place is known."""
        return bool(self.located[self.position(site)[0]])


def new_matrix(origins: Objects, destinations: Objects, trips: Floats, unit: str, **about: Any) -> Matrix:
    """A matrix whose places are not known."""
    ids = np.concatenate([origins, destinations]).astype(object)
    names, located = np.full(len(ids), None), np.zeros(len(ids), np.bool_)
    return Matrix(node_ids=ids, names=names, trips=trips, unit=unit, located=located, **about)
