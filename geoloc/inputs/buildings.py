"""Buildings from the streets' own source, which stand in for people where no population is given."""

from typing import NamedTuple

from geoloc.arrays import Floats, Objects
from geoloc.network import Network


class Buildings(NamedTuple):
    """Each building's centre, as a point in the network's plane, and its floor area in m²."""

    shapes: Objects
    floor_area: Floats


def read_buildings(network: Network) -> Buildings | None:
    """The source's buildings, or None where it has too few to stand for the town."""
    return None
