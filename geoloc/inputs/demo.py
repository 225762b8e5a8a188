"""The streets and buildings that ship with geoloc."""

from pathlib import Path

from geoloc.demand import Demand
from geoloc.inputs.people import read_demand
from geoloc.inputs.streets import read_network
from geoloc.network import Network


def load_demo(mode: str = "walk", on: str = "nodes") -> tuple[Network, Demand]:
    """Central Helsinki from OpenStreetMap, with its buildings' floor area standing in for people."""
    network = read_network(Path(__file__).parent.parent / "data" / "helsinki.osm.pbf", mode)
    return network, read_demand(network, on=on)
