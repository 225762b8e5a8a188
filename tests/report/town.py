"""A small town with awkward names, and every kind of answer about it."""

from dataclasses import replace
from functools import cache

import geopandas
import networkx as nx
import shapely
from pyproj import Geod

import geoloc
from geoloc.model.result_sets import District, Districts

AWKWARD = [
    'O\'Connell "Lane" & Co \\n',
    "<b>Bold</b></script><!--",
    "{{ 7*7 }} {% if %} {# Road",
    "=SUM(1,2) `${x}` $a^$",
    "Töölöntie ул. Мира",
]
"""The streets that run east, from south to north."""
AVENUES = [f"Avenue {number}" for number in range(7)]
"""The streets that run north, from west to east. Node 10 r + c is where street r meets avenue c."""
FARM = 99
"""The end of a long, bent lane east of node 26."""
GEOD = Geod(ellps="WGS84")


def place(row, column, west=10.0):
    """The longitude and latitude of a point of the grid, whose blocks are about 140 m by 110 m."""
    return (west + 0.002 * column + 180) % 360 - 180, 50 + 0.001 * row


def block(row, column):
    """The two ends of the stretch of street that runs east from a point of the grid."""
    return place(row, column), place(row, column + 1)


def graph(west=10.0):
    """The grid, with most of its people in the west."""
    streets = nx.MultiGraph(crs="EPSG:4326")

    def add_node(node, row, column, people):
        x, y = place(row, column, west)
        streets.add_node(node, x=x, y=y, population=people)

    def add_edge(u, v, name, *bends):
        ends = [(streets.nodes[node]["x"], streets.nodes[node]["y"]) for node in (u, v)]
        line = shapely.LineString([ends[0], *bends, ends[1]])
        people = 10 * (1 + u % 7) ** 2
        streets.add_edge(u, v, name=name, geometry=line, length=GEOD.geometry_length(line), population=people)

    for row in range(5):
        for column in range(7):
            node = 10 * row + column
            add_node(node, row, column, (7 - column) ** 2 * 10 + row)
            if column:
                add_edge(node - 1, node, AWKWARD[row])
            if row:
                add_edge(node - 10, node, AVENUES[column])
    add_node(FARM, 2, 12, 5)
    add_edge(26, FARM, "Farm Lane", place(5, 8, west), place(0, 10, west))
    return streets


def read(streets, on="nodes"):
    """A graph's network and its people."""
    network = geoloc.read_network(streets)
    return network, geoloc.Demand.from_attributes(network, **{on: "population"})


@cache
def town(on="nodes"):
    """The town's network and its people."""
    return read(graph(), on)


def stripped(keep=()):
    """The town with no names and no coordinates, or with those to keep as metres on an unknown plane."""
    streets = nx.MultiGraph()
    for node, data in graph().nodes(data=True):
        plane = {"x": 1000 + 71_700 * (data["x"] - 10), "y": 1000 + 111_200 * (data["y"] - 50)}
        streets.add_node(node, population=data["population"], **{axis: plane[axis] for axis in keep})
    streets.add_edges_from((u, v, {"length": length}) for u, v, length in graph().edges(data="length"))
    return read(streets)


def zone(west, east):
    """The ground between two avenues, which may be fractions."""
    return geopandas.GeoDataFrame(geometry=[shapely.box(*place(-1, west), *place(6, east))], crs=4326)


def depots(network):
    """Two labelled sites, in the north-west and south-east corners."""
    return [replace(network.site(40), label="The old depot"), replace(network.site(6), label=AWKWARD[1])]


def districts():
    """The west and the east, each for its own people, and a district that failed."""
    network, _ = town()
    found = []
    for name, west, east in (("West", -0.5, 2.5), (AWKWARD[3], 2.5, 13)):
        people = {node: count for node, count in graph().nodes(data="population") if west < node % 10 < east}
        result = geoloc.locate(network, geoloc.read_demand(network, people), within=zone(west, east))
        found.append(District(name, result.question.within, result, None))
    lake = zone(-3, -1).to_crs(network.crs).geometry[0]
    found.append(District("Lake", lake, None, "No street lies in this district."))
    whole = answer("median")
    return Districts(
        objective="median",
        unit="m",
        districts=tuple(found),
        demand=whole.demand,
        warnings=(),
        question=whole.question,
    )


QUESTIONS = {
    "median": lambda: geoloc.locate(*town()),
    "center": lambda: geoloc.locate(*town(), "center"),
    "variance": lambda: geoloc.locate(*town(), "variance"),
    "coverage": lambda: geoloc.locate(*town(), "coverage", radius=300),
    "obnoxious": lambda: geoloc.locate(*town(), "anticenter", cost="length", inset="none"),
    "along": lambda: geoloc.locate(*town("edges")),
    "zones": lambda: geoloc.locate(*town(), within=zone(2.5, 8), avoid=zone(3.5, 4.5), clearance=20),
    "candidates": lambda: geoloc.locate(*town(), candidates=depots(town()[0])),
    "existing": lambda: geoloc.locate(*town(), existing=depots(town()[0])),
    "several": lambda: geoloc.locate(*town(), count=3),
    "path": lambda: geoloc.locate_path(*town(), "center", max_length=700),
    "tradeoff": lambda: geoloc.tradeoff(*town()),
    "obnoxious tradeoff": lambda: geoloc.tradeoff(*town(), "anticentdian", cost="length", inset="none"),
    "evaluation": lambda: geoloc.evaluate(*town(), depots(town()[0])),
    "together": lambda: geoloc.evaluate(*town(), depots(town()[0]), together=True),
    "suitability": lambda: geoloc.suitability(*town()),
    "report": lambda: geoloc.compare(*town(), radius=300, max_length=300, title=AWKWARD[2]),
    "obnoxious report": lambda: geoloc.compare(*town(), obnoxious=True),
    "timed report": lambda: geoloc.compare(*town("edges"), cost="time", existing=depots(town()[0])),
    "plans": lambda: geoloc.compare(*town(), count=2),
    "districts": districts,
}


@cache
def answer(kind):
    """The answer to one of the questions."""
    return QUESTIONS[kind]()


def prose(answer):
    """An answer's summary with its line breaks and padding undone."""
    return " ".join(str(answer).split())
