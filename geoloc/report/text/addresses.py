"""Where a site is, as one would tell a visitor: its street and the streets that cross it."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from heapq import heappop, heappush
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np
import shapely

from geoloc.model.network import LineSite, Network, PlotSite, Site, Stretch
from geoloc.model.space import Space
from geoloc.problem.question import Question
from geoloc.report.text.nouns import site_noun
from geoloc.words import capital, joined, listing, trip

_CORNER = 3.0
"""Within this many metres of a junction, a site is at it."""
_LONGEST_WALK = 30
"""The edges to follow in search of a cross street."""
_MOST_ADDRESSES = 300
_STREETS_OF_LINE = 3
_OFFERED = re.compile(r"Candidate \d+")
"""The id that problem/tabulation gives such a junction."""


class Address(NamedTuple):
    """A street, and where on it."""

    street: str
    where: str = ""
    has_name: bool = True
    is_by_degrees: bool = False

    def __str__(self) -> str:
        return joined(", ", self.street, self.where)

    @property
    def heading(self) -> str:
        """The street as it begins a line. A real name keeps its own letter case."""
        return self.street if self.has_name else capital(self.street)

    @property
    def brief(self) -> str:
        """The street alone, if it has a name that tells it from others."""
        return self.street if self.has_name else str(self).replace(", ", " ", 1)

    @property
    def after_at(self) -> str:
        """The whole address as it follows "at", without a second "at"."""
        if self.is_by_degrees:
            return f"{self.where.removeprefix('at ')}, on {self.street}"
        if self.has_name and self.where.startswith("at "):
            return f"the corner of {self.street} and {self.where.removeprefix('at ')}"
        return str(self)

    @property
    def line(self) -> str:
        """The whole address as it begins a line."""
        return joined(", ", self.heading, self.where)


class _Crossing(NamedTuple):
    distance: float
    street: str


class _Directory:
    """A network's street names, indexed so that hundreds of addresses cost no more than a few."""

    def __init__(self, network: Network) -> None:
        self.network: Network = proxy(network)
        self.named = np.flatnonzero(network.names.astype(bool))
        ends = np.concatenate([network.u, network.v])
        order = np.argsort(ends, kind="stable")
        self._edges = order % len(network.u)
        self._first = np.searchsorted(ends[order], np.arange(len(network.node_ids) + 1))

    def crossing(self, edge: int, node: int, distance: float) -> _Crossing | None:
        """Follow an edge's street through one of its ends, as far as a street of another name."""
        network = self.network
        street, walked = network.names[edge], {edge}
        for _ in range(_LONGEST_WALK):
            met = self._edges[self._first[node] : self._first[node + 1]].tolist()
            onward = [other for other in met if other not in walked]
            names = [str(name) for name in network.names[onward] if name and name != street]
            if names:
                return _Crossing(distance, min(names, key=lambda name: (-names.count(name), name)))
            if not onward:
                break
            edge = min(onward, key=lambda other: network.names[other] != street)
            walked.add(edge)
            distance += float(network.length[edge])
            node = int(network.u[edge] + network.v[edge]) - node
        return None

    @cached_property
    def _street_lengths(self) -> Counter[str]:
        lengths: Counter[str] = Counter()
        for name, length in zip(self.network.names[self.named], self.network.length[self.named], strict=True):
            lengths[str(name)] += length
        return lengths

    def corner(self, node: int) -> list[str]:
        """The streets that meet at a node, the longest first, whichever edge leads there."""
        met = self._edges[self._first[node] : self._first[node + 1]]
        names = {str(name) for name in self.network.names[met] if name}
        return sorted(names, key=lambda name: (-self._street_lengths[name], name))

    @cached_property
    def _tree(self) -> Any:
        return shapely.STRtree(self.network.shapes[self.named])

    def nearest(self, edge: int, offset: float) -> _Crossing | None:
        """The named street that is nearest in a straight line, or along the streets if there is no map."""
        if not len(self.named):
            return None
        if self.network.xy is None:
            return self._nearest_by_street(edge, offset)
        found, distances = self._tree.query_nearest(self.network.point(edge, offset), return_distance=True)
        return _Crossing(float(distances[0]), str(self.network.names[self.named[found.min()]]))

    def _nearest_by_street(self, edge: int, offset: float) -> _Crossing | None:
        """Dijkstra's search, as far as the first node on a named street."""
        network, settled = self.network, set()
        queue = sorted(
            [(offset, int(network.u[edge])), (network.length[edge] - offset, int(network.v[edge]))]
        )
        while queue:
            distance, node = heappop(queue)
            if node in settled:
                continue
            settled.add(node)
            met = self._edges[self._first[node] : self._first[node + 1]].tolist()
            if names := [str(name) for name in network.names[met] if name]:
                return _Crossing(float(distance), min(names))
            for other in met:
                heappush(
                    queue, (distance + network.length[other], int(network.u[other] + network.v[other]) - node)
                )
        return None


_DIRECTORIES: WeakKeyDictionary[Network, _Directory] = WeakKeyDictionary()


def address(space: Space, site: Site) -> Address:
    """A site by its street and cross streets, or by its nodes where streets have no names."""
    if (network := space.streets) is None:
        return Address(str(space.names[space.position(site)[0]] or site.u))
    site = space.street_site(site)
    if network not in _DIRECTORIES:
        _DIRECTORIES[network] = _Directory(network)
    directory = _DIRECTORIES[network]
    edge, offset = network.position(site)
    ends = (int(network.u[edge]), offset), (int(network.v[edge]), float(network.length[edge]) - offset)
    node, distance = min(ends, key=lambda end: end[1])
    if distance <= _CORNER and len(streets := directory.corner(node)) > 1:
        return Address(streets[0], f"at {streets[1]}")
    crossings = sorted(filter(None, (directory.crossing(edge, *end) for end in ends)))
    if street := network.names[edge]:
        return Address(str(street), _between(crossings))
    if nearest := directory.nearest(edge, offset):
        # Following a track to its end may lead far past a street that lies just beside it.
        is_met = crossings and (crossings[0].street == nearest.street or crossings[0].distance <= _CORNER)
        return Address("an unnamed street", _between(crossings if is_met else [nearest]), has_name=False)
    if network.crs is not None:
        return Address("an unnamed street", _in_degrees(network, edge, offset), False, is_by_degrees=True)
    if distance <= 1e-9 * network.length[edge]:
        return Address(f"node {network.node_ids[node]}", has_name=False)
    return Address(f"edge {site.u} to {site.v}", f"{trip(site.offset)} from node {site.u}", has_name=False)


def course(network: Space, line: LineSite) -> str:
    """A given line by its length and the streets that it follows the farthest."""
    return f"{trip(line.length)} along {main_streets(network, line.pieces)}"


def main_streets(network: Space, pieces: Sequence[Stretch]) -> str:
    """The streets that some pieces follow the farthest."""
    metres: dict[str, float] = defaultdict(float)
    for edge, start, end in map(network.require_streets().span, pieces):
        if network.names[edge]:
            metres[str(network.names[edge])] += abs(end - start)
    names = sorted(metres, key=metres.__getitem__, reverse=True)
    more = " streets" if len(names) > _STREETS_OF_LINE else ""
    return listing(names, _STREETS_OF_LINE) + more or "unnamed streets"


def kind_of(sites: Sequence[Site]) -> str:
    """What to call each of some sites: "line" if they all are."""
    return "line" if sites and all(isinstance(site, LineSite) for site in sites) else "site"


def own_name(space: Space, site: Site) -> str:
    """The user's name for a site. A junction that geoloc offered as a candidate has only a number."""
    is_offered = space.built is not None and space.built.chosen and _OFFERED.fullmatch(site.label or "")
    return "" if is_offered else site.label or ""


def _numbered(name: str, site: Site) -> str:
    """Candidates that share a name and a place are told apart by their rows."""
    return name if site.row is None else f"{name} (candidate {site.row + 1})"


def named(network: Space, site: Site) -> str:
    """A site's address, after the user's own name for it. A name needs no coordinates beside it."""
    name = own_name(network, site)
    if isinstance(site, LineSite):
        return _numbered(joined(": ", name, course(network, site)), site)
    place = address(network, site)
    if name == place.line or (name and place.is_by_degrees):
        return _numbered(name, site)
    return _numbered(joined(": ", name, place.line), site)


def short_name(network: Space, site: Site) -> str:
    """A site's own name, or else its street."""
    return _numbered(own_name(network, site) or address(network, site).brief, site)


def site_name(question: Question, index: int) -> str:
    """An existing site by the user's own name for it, or else by its position in their list."""
    site = question.existing[index]
    return site.label or f"Existing {site_noun(kind_of([site]))} {index + 1}"


def existing_place(question: Question, index: int) -> str:
    """An existing site's name and address. Among very many, the name alone: addresses take time to find."""
    name = site_name(question, index)
    if len(question.existing) > _MOST_ADDRESSES:
        return name
    return named(question.network, replace(question.existing[index], label=name))


def coordinates(network: Space, site: Site) -> str:
    """Latitude and longitude as a web map takes them, x and y on a local plane, or nothing."""
    if isinstance(site, LineSite):
        return ""
    if site.lon is not None and site.lat is not None:
        of_plot = ", at the street" if isinstance(site, PlotSite) else ""
        return f"{site.lat:.6f}, {site.lon:.6f} (lat, lon{of_plot})"
    if not network.is_located(site):
        return ""
    point = network.point(*network.position(site))
    return f"x {point.x:.1f}, y {point.y:.1f}"


def _in_degrees(network: Network, edge: int, offset: float) -> str:
    """Where a place is on a map that names no street, to about a metre."""
    lon, lat = network.to_lonlat(shapely.get_coordinates(network.point(edge, offset)))[0]
    return f"at {abs(lat):.5f}°{'S' if lat < 0 else 'N'} {abs(lon):.5f}°{'W' if lon < 0 else 'E'}"


def _between(crossings: list[_Crossing]) -> str:
    if not crossings:
        return ""
    near, far = crossings[0], crossings[-1]
    if near.distance <= _CORNER:
        return f"at {near.street}"
    if near.street == far.street:
        return f"{trip(near.distance)} from {near.street}"
    return f"between {near.street} and {far.street}"
