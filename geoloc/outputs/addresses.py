"""Where a site is, as one would tell a visitor: its street and the streets that cross it."""

from typing import NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Ints
from geoloc.network import Network, Site
from geoloc.outputs.words import capital, trip

_CORNER = 1.0
"""Within this many metres of a junction, a site is at it."""
_LONGEST_WALK = 30
"""The edges to follow in search of a cross street."""


class Address(NamedTuple):
    """A street, and where on it."""

    street: str
    where: str = ""

    def __str__(self) -> str:
        return f"{self.street}, {self.where}" if self.where else self.street

    @property
    def heading(self) -> str:
        """The street as it begins a line. A real name keeps its own letter case."""
        return (
            capital(self.street) if self.street.startswith(("an unnamed ", "node ", "edge ")) else self.street
        )

    @property
    def line(self) -> str:
        """The whole address as it begins a line."""
        return str(Address(self.heading, self.where))


class _Crossing(NamedTuple):
    distance: float
    street: str


def address(network: Network, site: Site) -> Address:
    """A site by its street and cross streets, or by its nodes where streets have no names."""
    edge, offset = network.position(site)
    ends = (network.u[edge], offset), (network.v[edge], network.length[edge] - offset)
    found = [_crossing(network, edge, int(node), float(distance)) for node, distance in ends]
    crossings = sorted(crossing for crossing in found if crossing)
    street = network.names[edge]
    if crossings:
        return Address(str(street or "an unnamed street"), _between(crossings))
    if street:
        return Address(str(street))
    if nearby := _nearest_name(network, edge, offset):
        return Address("an unnamed street", f"near {nearby}")
    for node, distance in ends:
        if distance <= 1e-9 * network.length[edge]:
            return Address(f"node {network.node_ids[node]}")
    return Address(f"edge {site.u} to {site.v}", f"{trip(site.offset)} from node {site.u}")


def coordinates(network: Network, site: Site) -> str | None:
    """Latitude and longitude as a web map takes them, or x and y on a local plane."""
    if site.lon is not None and site.lat is not None:
        return f"{site.lat:.6f}, {site.lon:.6f} (latitude, longitude)"
    if network.xy is None:
        return None
    point = network.point(*network.position(site))
    return f"x {point.x:.1f}, y {point.y:.1f}"


def _between(crossings: list[_Crossing]) -> str:
    near, far = crossings[0], crossings[-1]
    if near.distance <= _CORNER:
        return f"at {near.street}"
    if near.street == far.street:
        return f"{trip(near.distance)} from {near.street}"
    return f"between {near.street} and {far.street}"


def _edges_at(network: Network, node: int) -> Ints:
    return np.flatnonzero((network.u == node) | (network.v == node))


def _crossing(network: Network, edge: int, node: int, distance: float) -> _Crossing | None:
    """Follow an edge's street through one of its ends, as far as a street of another name."""
    street, walked = network.names[edge], {edge}
    for _ in range(_LONGEST_WALK):
        onward = [int(other) for other in _edges_at(network, node) if other not in walked]
        names = [str(name) for name in network.names[onward] if name and name != street]
        if names:
            return _Crossing(distance, min(names, key=lambda name: (-names.count(name), name)))
        onward = [other for other in onward if network.names[other] == street]
        if not onward:
            break
        edge = onward[0]
        walked.add(edge)
        distance += float(network.length[edge])
        node = int(network.u[edge] + network.v[edge]) - node
    return None


def _nearest_name(network: Network, edge: int, offset: float) -> str | None:
    named = np.flatnonzero(network.names.astype(bool))
    if network.xy is None or not len(named):
        return None
    distances = shapely.distance(network.shapes[named], network.point(edge, offset))
    return str(network.names[named[np.argmin(distances)]])
