"""The street network, and the sites and stretches that name places on it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.ops import substring

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.model.space import Means, Space
from geoloc.words import counted, trip

FAR_END = 1e-300
"""The offset of v on an edge of length 0, where it must differ from u's, since the edge may take time."""

FRONTAGE_METRES = 25.0
"""A plot fronts a street whose centre line is no farther from it than this."""
FARTHEST_SITE_METRES = 1_000.0
"""No site is moved farther than this to reach a street."""


@dataclass(frozen=True)
class Site:
    """A point on edge (u, v, key), `offset` from `u`, in the caller's own node ids."""

    u: Hashable
    v: Hashable
    key: Hashable
    offset: float
    lon: float | None = None
    lat: float | None = None
    street: str | None = None
    label: str | None = None
    """The user's own name for a site that they gave."""
    row: int | None = field(default=None, compare=False, metadata={"json": "unless None"})
    """Where several candidates have one place and one name: its position among those given, from 0."""

    def is_same_row(self, other: "Site") -> bool:
        """Whether two sites are equal, and are not known to come from different rows."""
        return self == other and (self.row == other.row or None in (self.row, other.row))


@dataclass(frozen=True)
class Stretch:
    """The part of edge (u, v, key) between two offsets from `u`; a point where they are equal."""

    u: Hashable
    v: Hashable
    key: Hashable
    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class LineSite(Site):
    """A site that is a line, which people reach at its nearest point. As a `Site`, it is its middle."""

    pieces: tuple[Stretch, ...] = field(repr=False)
    """The streets that it follows, in its own order."""
    length: float
    """The metres of those streets."""
    unmatched: float = 0.0
    """The metres of the line as it was drawn that follow no street, and so serve nobody."""


@dataclass(frozen=True, kw_only=True)
class PlotSite(Site):
    """A site that is a plot of land. As a `Site`, it is its frontage, to which trips by street go."""

    outline: Any = field(repr=False, metadata={"json": False})
    """Its polygon, in the network's plane."""
    area: float
    """In square metres."""
    to_street: float
    """The metres between the outline and that point of a street."""

    @property
    def has_frontage(self) -> bool:
        """Whether a street runs along it or through it."""
        return self.to_street <= FRONTAGE_METRES


def any_plot(sites: Iterable[Site] | None) -> bool:
    """Whether any of some sites is a plot."""
    return any(isinstance(site, PlotSite) for site in sites or ())


@dataclass(frozen=True)
class Detached:
    """The streets that were left out because they do not connect to the main component."""

    components: int = 0
    nodes: int = 0
    edges: int = 0
    length: float = 0.0
    shapes: Objects | None = None
    node_data: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    edge_data: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """A row for every edge that the network lacks, with twins and rows without a line among them."""
    may_hold_homes: Bools | None = None
    """Which of `shapes` are not motorways, tunnels or scraps of path. None stands for all."""


@dataclass(frozen=True, eq=False, repr=False)
class Network(Space):
    """Connected streets, with one edge at least. Get one from `read_network` or `fetch_network`.

    Nodes and edges are positions in flat arrays. All geometry lies in one plane, in metres.
    """

    node_ids: Objects
    u: Ints
    v: Ints
    keys: Objects
    length: Floats
    names: Objects
    """Each edge's street name, or None."""
    through: Bools
    """Motorways, tunnels and whatever is `off_street`: they carry trips, but hold no homes."""
    direction: Ints
    """1 for one-way from u to v, -1 for one-way back, and 0 for two-way, for the `mode`."""
    xy: Floats | None = None
    """Each node's place in the plane, or None for a network without coordinates."""
    drawn: Objects | None = None
    """Each edge's line from u to v, or None where all are straight. Read it through `shapes`."""
    crs: CRS | None = None
    """The plane's projection, or None where its place on Earth is unknown."""
    twins: Mapping[tuple[Hashable, Hashable, Hashable], int] = field(default_factory=dict)
    """The caller's directed edges that were merged into their opposites, and the edge that each became."""
    node_data: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    edge_data: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The source's attributes: numbers with NaN for a gap, and anything else as objects with None."""
    twin_data: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """The same attributes of each edge's merged twin, with a gap where it has none."""
    share: Floats | None = None
    """Each edge's part of its source line, or None where no line was cut.

    Numbers in `edge_data` are already multiplied by it, so counts add up. Divide a rate, such as a speed.
    """
    mode: str = "drive"
    detached: Detached = field(default_factory=Detached)
    source: str = ""
    """The source in words, for reports: a file's name or a place."""
    files: tuple[str, ...] = ()
    """The full paths of the files that were read, which no output may overwrite."""
    downloaded: Any = None
    """The polygon, in degrees, whose streets were fetched from OpenStreetMap."""
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    bridges: Bools | None = None
    """The edges on bridges, which hold no point site unless asked. None marks none."""
    off_street: Bools | None = None
    """Ferries and centroid connectors, which never hold a site. None marks none."""
    direction_warning: str | None = None
    """For a question that obeys `direction`: what an old prepared file lacks of it, in a sentence."""
    rows: Objects | None = None
    """Where each edge is in its source, such as "row 12" or "feature 7"; None for a source without rows."""
    boundary: Any = None
    """The place, in the plane, where the streets were downloaded with a margin around it.

    New sites and the people served stay inside it.
    """

    def __repr__(self) -> str:
        return f"<Network: {len(self.node_ids):,} nodes, {len(self.u):,} edges>"

    def size(self, *, by_area: bool = False) -> tuple[str, str]:
        sizes = f"{counted(len(self.node_ids), 'node')}, {counted(len(self.u), 'edge')}"
        return "Streets", f"{trip(float(self.length.sum()))} ({sizes})"

    @property
    def streets(self) -> "Network":
        return self

    def require_streets(self, work: str = "This") -> "Network":
        return self

    def at_junctions(self, values: NDArray[Any]) -> NDArray[Any]:
        return values[: len(self.node_ids)]

    @property
    def identity(self) -> Mapping[str, str | list[Any]]:
        attributes = [self.edge_data[name] for name in sorted(self.edge_data)]
        return {
            "kind": "streets",
            "mode": self.mode,
            "streets": [self.node_ids, self.u, self.v, self.length],
            "attributes": [self.direction, self.through, *attributes],
        }

    def with_areas(self, xy: Floats, means: Means, warnings: tuple[str, ...]) -> tuple["Network", Ints]:
        """Streets place nobody, so they stay as they are. An area is shown at its nearest node."""
        from scipy.spatial import KDTree

        return self, np.asarray(KDTree(self.require_xy()).query(xy)[1], np.int64)

    def by_area(self, values: NDArray[Any], means: Means) -> NDArray[Any]:
        return values

    @property
    def own_names(self) -> Sequence[Hashable]:
        return [*self.node_ids, *self.keys, *(key for _, _, key in self.twins)]

    @property
    def node_names(self) -> Objects:
        names, named = np.full(len(self.node_ids), None), np.flatnonzero(self.names.astype(bool))
        for end in (self.v, self.u):
            names[end[named]] = self.names[named]
        return names

    @property
    def site_nodes(self) -> None:
        return None

    def takes(self, keyword: str) -> bool:
        return True

    @property
    def separation_unit(self) -> str:
        return "m"

    @property
    def separation_measure(self) -> str:
        return "by street"

    @property
    def site_columns(self) -> tuple[str, ...]:
        return ("label", "street", "address", "lon", "lat", "u", "v", "key", "offset")

    def street_site(self, site: Site) -> Site:
        return site

    def is_located(self, site: Site) -> bool:
        return self.xy is not None

    def located_among(self, nodes: Ints) -> Ints:
        return nodes[:0] if self.xy is None else nodes

    @property
    def has_site_places(self) -> bool:
        return self.xy is not None

    def require_site_places(self) -> None:
        self.require_xy()

    def in_margin(self, shapes: Objects) -> Bools:
        """Which shapes lie wholly outside the `boundary`, if there is one."""
        if self.boundary is None:
            return np.zeros(len(shapes), bool)
        shapely.prepare(self.boundary)
        return np.asarray(~shapely.intersects(self.boundary, shapes))

    def site_edges(self, *, motorways: bool = False, bridges: bool = False) -> Bools:
        """Which edges may hold a site. `motorways` allows tunnels too."""
        allowed = ~self.through | motorways
        if self.off_street is not None:
            allowed &= ~self.off_street
        if self.bridges is not None and not bridges:
            allowed &= ~self.bridges
        return allowed

    def site(
        self, u: Hashable, v: Hashable | None = None, key: Hashable | None = None, offset: float = 0.0
    ) -> Site:
        """The site at node `u`, or the one `offset` from `u` along edge (u, v, key)."""
        if v is not None:
            return self.site_at(*self.position(Site(u, v, key, offset)))
        node = self.node_index(u)
        edges = np.flatnonzero((self.u == node) | (self.v == node))
        edge = int(edges[np.lexsort((self.length[edges] == 0, self.through[edges]))[0]])
        return self.site_at(edge, 0.0 if self.u[edge] == node else max(float(self.length[edge]), FAR_END))

    @cached_property
    def _node_indices(self) -> dict[Hashable, int]:
        return {node: index for index, node in enumerate(self.node_ids.tolist())}

    def node_index(self, node: Hashable) -> int:
        """The position of one of the caller's nodes."""
        if node not in self._node_indices:
            raise InputError(f"Node {node!r} is not in the network's main component. Check its id and type.")
        return self._node_indices[node]

    @cached_property
    def _by_u(self) -> tuple[Ints, Ints]:
        """The edges in the order of their u, and where each node's begin."""
        order = np.argsort(self.u, kind="stable")
        return order, np.searchsorted(self.u[order], np.arange(len(self.node_ids) + 1))

    def edge_index(self, u: Hashable, v: Hashable, key: Hashable | None = None) -> tuple[int, bool]:
        """The position of one of the caller's edges, and whether the network holds it from `v` to `u`."""
        if (u, v, key) in self.twins:
            return self.twins[u, v, key], True
        ends = self.node_index(u), self.node_index(v)
        order, first = self._by_u
        for backwards, (tail, head) in ((False, ends), (True, ends[::-1])):
            for edge in order[first[tail] : first[tail + 1]].tolist():
                if self.v[edge] == head and (key is None or self.keys[edge] == key):
                    return edge, backwards
        raise InputError(f"The network has no edge {(u, v, key)!r}. Check its ends and its key.")

    def position(self, site: Site) -> tuple[int, float]:
        """A site as an edge's position and an offset from that edge's own `u`."""
        edge, backwards = self.edge_index(site.u, site.v, site.key)
        length = float(self.length[edge])
        if not 0 <= site.offset <= length * (1 + 1e-9):
            raise InputError(
                f"Offset {site.offset} is not on edge {(site.u, site.v, site.key)!r}. Give 0 to {length:g}."
            )
        offset = min(float(site.offset), length)
        return edge, max(length, FAR_END) - offset if backwards else offset

    def edge_name(self, edge: int) -> tuple[Hashable, Hashable, Hashable]:
        """The caller's (u, v, key) for an edge."""
        return self.node_ids[self.u[edge]], self.node_ids[self.v[edge]], self.keys[edge]

    def edge_row(self, edge: int) -> str:
        """An edge as its source knows it, for a message: `row 12 (Mill Road)`."""
        place = f"edge {self.edge_name(edge)!r}" if self.rows is None else self.rows[edge]
        return f"{place} ({self.names[edge]})" if self.names[edge] else place

    def edge_tally(self, edges: Bools) -> str:
        """Some of the edges, for a message: `2 edges, first in row 12 (Mill Road)`."""
        return f"{counted(int(edges.sum()), 'edge')}, first in {self.edge_row(int(np.argmax(edges)))}"

    def site_at(self, edge: int, offset: float) -> Site:
        """The site at an offset along the edge in this position."""
        lon = lat = None
        if self.crs is not None:
            lon, lat = self.to_lonlat(shapely.get_coordinates(self.point(edge, offset)))[0].tolist()
        at = self.stretch_at(edge, float(offset), float(offset))
        return Site(at.u, at.v, at.key, at.start, lon, lat, self.names[edge])

    def site_at_node(self, node: int) -> Site:
        edge = int(np.argmax((self.u == node) | (self.v == node)))
        return self.site_at(edge, 0.0 if self.u[edge] == node else float(self.length[edge]))

    def nodes_at(self, edges: Ints, offsets: Floats, tolerance: float) -> Ints:
        at_v = np.where(offsets >= self.length[edges] - tolerance, self.v[edges], -1)
        return np.where(offsets <= tolerance, self.u[edges], at_v)

    def place_key(self, site: Site) -> Hashable:
        """Its node if it is at one, whichever edge names it."""
        edge, offset = self.position(site)
        ends = {0.0: int(self.u[edge]), round(float(self.length[edge]), 6): int(self.v[edge])}
        return ends.get(round(offset, 6), (edge, round(offset, 6)))

    def sites_at(self, edges: Ints, offsets: Floats) -> list[Site]:
        """As `site_at`, for many at once."""
        places: list[list[Any]] = [[None, None]] * len(edges)
        if self.crs is not None:
            places = self.to_lonlat(shapely.get_coordinates(self.points(edges, offsets))).tolist()
        stretches = map(self.stretch_at, edges.tolist(), offsets.tolist(), offsets.tolist())
        return [
            Site(at.u, at.v, at.key, at.start, lon, lat, street)
            for at, (lon, lat), street in zip(stretches, places, self.names[edges], strict=True)
        ]

    def span(self, stretch: Stretch) -> tuple[int, float, float]:
        """A stretch as an edge's position and two offsets from that edge's own `u`."""
        edge, start = self.position(Site(stretch.u, stretch.v, stretch.key, stretch.start))
        return edge, start, self.position(Site(stretch.u, stretch.v, stretch.key, stretch.end))[1]

    def line_at(self, spans: Sequence[tuple[int, float, float]], unmatched: float = 0.0) -> LineSite:
        """The line along some parts of edges, each given as `span` gives it."""
        reached = np.cumsum([abs(end - start) for _, start, end in spans])
        middle = int(np.searchsorted(reached, reached[-1] / 2))
        edge, start, end = spans[middle]
        beyond = min(float(reached[middle] - reached[-1] / 2), abs(end - start))
        offset = max(0.0, end - beyond) if start < end else end + beyond
        pieces = tuple(self.stretch_at(*span) for span in spans)
        return LineSite(
            **vars(self.site_at(edge, offset)), pieces=pieces, length=float(reached[-1]), unmatched=unmatched
        )

    def checked(self, site: Site) -> Site:
        """A caller's site as this network names it. Raises `InputError` if it is not on the network."""
        if isinstance(site, LineSite):
            return replace(self.line_at(list(map(self.span, site.pieces)), site.unmatched), label=site.label)
        position = self.position(site)
        if isinstance(site, PlotSite):
            return site
        return replace(self.site_at(*position), label=site.label, row=site.row)

    def stretch_at(self, edge: int, start: float, end: float) -> Stretch:
        """A part of the edge in this position. The far end of an edge of length 0 is named from that end."""
        u, v, key = self.edge_name(edge)
        if self.length[edge] > 0:
            return Stretch(u, v, key, start, end)
        return Stretch(v, u, key, 0.0, 0.0) if start > 0 else Stretch(u, v, key, 0.0, 0.0)

    def stretch_shape(self, stretch: Stretch) -> Any:
        edge, backwards = self.edge_index(stretch.u, stretch.v, stretch.key)
        length = float(self.length[edge])
        shares = [offset / length if length else 0.0 for offset in (stretch.start, stretch.end)]
        start, end = np.clip([1 - share if backwards else share for share in shares], 0.0, 1.0)
        line = self.shapes[edge]
        return substring(line, start, end, normalized=True) if line.length else shapely.get_point(line, 0)

    @cached_property
    def shapes(self) -> Objects:
        """Each edge's line in the plane, from u to v."""
        if self.drawn is not None:
            return self.drawn
        xy = self.require_xy()
        return np.asarray(shapely.linestrings(np.stack([xy[self.u], xy[self.v]], axis=1)))

    @cached_property
    def index(self) -> shapely.STRtree:
        """The spatial index of `shapes`."""
        return shapely.STRtree(self.shapes)

    @property
    def bounds(self) -> Floats:
        return super().bounds if self.drawn is None else np.asarray(shapely.total_bounds(self.drawn))

    def require_xy(self) -> Floats:
        """The nodes' coordinates, for work that cannot do without them."""
        if self.xy is None:
            raise InputError(
                "This network has no coordinates, which maps and geographic files need. "
                "Give its nodes x and y, or lon and lat."
            )
        return self.xy

    def point(self, edge: int, offset: float) -> Any:
        """The point in the plane at an offset along an edge."""
        if self.drawn is None:
            line = shapely.LineString(self.require_xy()[[self.u[edge], self.v[edge]]])
        else:
            line = self.drawn[edge]
        share = offset / self.length[edge] if self.length[edge] > 0 else 0.0
        return shapely.line_interpolate_point(line, share, normalized=True)

    def points(self, edges: Ints, offsets: Floats) -> Objects:
        """As `point`, for many at once."""
        length = self.length[edges]
        share = np.divide(offsets, length, out=np.zeros(len(edges)), where=length > 0)
        return np.asarray(shapely.line_interpolate_point(self.shapes[edges], share, normalized=True))

    def ground(self, sites: Sequence[Site]) -> Objects:
        """The ground that each of some sites takes up: a plot's polygon, or else its point."""
        shapes = np.empty(len(sites), object)
        for index, site in enumerate(sites):
            shapes[index] = site.outline if isinstance(site, PlotSite) else self.point(*self.position(site))
        return shapes
