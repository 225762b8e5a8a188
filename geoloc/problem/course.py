"""From what is asked of a path to the rules of its solver."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy
import shapely

from geoloc.arrays import Bools, Floats
from geoloc.errors import InputError
from geoloc.model.course import Course
from geoloc.model.network import Network, Site, Stretch
from geoloc.notices import Code, Notice, with_lengths
from geoloc.problem.instance import Instance
from geoloc.problem.pieces import Cutting, EdgeMarks
from geoloc.solvers.path.route import NO_NODE
from geoloc.solvers.path.rules import PathRules
from geoloc.words import trip

# A turn is measured between the directions in which two streets run for so far from their junction.
_BEARING_METRES = 10.0
# A place that is no farther than this from a street that meets `along` is moved onto it.
_FARTHEST_MOVE_METRES = 100.0


def streets_of(course: Course, network: Network) -> Bools | None:
    """The edges that meet `along`, or None if it was not given."""
    if course.along is None:
        return None
    from geoloc.io.streets.selection import edges_along

    return edges_along(network, course.along)


def may_wind(course: Course, network: Network) -> bool:
    """Whether the streets that a path may use have a cycle of more than one edge."""
    streets = streets_of(course, network)
    usable = network.u != network.v if streets is None else streets & (network.u != network.v)
    nodes, ends = len(network.node_ids), (network.u[usable], network.v[usable])
    links = scipy.sparse.coo_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
    return bool(usable.sum() > nodes - scipy.sparse.csgraph.connected_components(links, directed=False)[0])


def path_rules(course: Course, instance: Instance, *, in_metres: bool) -> PathRules:
    """The rules for the solver. `in_metres` says whether the graph's own lengths are metres."""
    cutting, problem = instance.cutting, instance.problem
    graph, network = problem.graph, cutting.network
    on_open_street = {*graph.u[problem.open_edges].tolist(), *graph.v[problem.open_edges].tolist()}
    nodes: dict[str, list[int]] = {"start": [], "via": [], "end": []}
    for keyword, site in course.places:
        (node,) = cutting.nodes_at(EdgeMarks.of_sites(network, [site])).tolist()
        if node not in on_open_street:
            raise InputError(
                f"{_called(keyword, site)} is not on a street that the line may use. "
                "Move it, or relax `along`, the zones or `motorways`.",
                option=keyword,
            )
        nodes[keyword].append(node)
    return PathRules(
        max_length=math.inf if course.max_length is None else course.max_length,
        start=next(iter(nodes["start"]), NO_NODE),
        end=next(iter(nodes["end"]), NO_NODE),
        via=tuple(nodes["via"]),
        max_detour=math.inf if course.max_detour is None else course.max_detour,
        direction=network.direction[cutting.edge] if course.obey_one_way else None,
        metres=None if in_metres else cutting.end - cutting.start,
        max_turn=math.inf if course.max_turn is None else course.max_turn,
        bearing=None if course.max_turn is None else _bearings(cutting),
        stop_spacing=course.stop_spacing or 0.0,
        seed=course.seed,
    )


def _bearings(cutting: Cutting) -> Floats:
    """The direction in which each step leaves its node. It is NaN inside an edge, where no path turns."""
    network = cutting.network
    if network.xy is None:
        raise InputError(
            "`max_turn` needs the streets' coordinates, and this network has none. Leave it out.",
            option="max_turn",
        )
    shapes = network.shapes[cutting.edge]
    drawn = shapely.length(shapes)
    near = np.minimum(drawn, _BEARING_METRES)
    at_ends = (cutting.start == 0, cutting.end == network.length[cutting.edge])
    bearings = []
    for at_end, offsets in zip(at_ends, ((0 * near, near), (drawn, drawn - near)), strict=True):
        one, other = (shapely.line_interpolate_point(shapes, offset) for offset in offsets)
        east, north = (of(other) - of(one) for of in (shapely.get_x, shapely.get_y))
        is_measured = at_end & ~cutting.is_way & (np.hypot(east, north) > 0)
        bearings.append(np.where(is_measured, np.arctan2(north, east), np.nan))
    return np.column_stack(bearings).ravel()


def onto_streets(network: Network, site: Site, keyword: str, streets: Bools) -> tuple[Site, list[str]]:
    """A terminal or a via on the nearest of some streets, and a warning if it had to move there."""
    edge, offset = network.position(site)
    ends = [
        node for node, at in ((network.u[edge], 0), (network.v[edge], network.length[edge])) if offset == at
    ]
    meeting = np.isin(network.u, ends) | np.isin(network.v, ends)
    if streets[edge] or (streets & meeting).any() or network.xy is None:
        return site, []
    from geoloc.io.people.snapping import StreetIndex

    nearest = StreetIndex(network, streets).snap(np.array([network.point(edge, offset)]))
    moved, distance = (
        network.site_at(int(nearest.edge[0]), float(nearest.offset[0])),
        float(nearest.distance[0]),
    )
    street = moved.street or "an unnamed street"
    if distance > _FARTHEST_MOVE_METRES:
        raise InputError(
            f"{_called(keyword, site)} is {trip(distance)} from the nearest street that meets `along`, "
            f"which is {street}. Move it there, or allow its own street too.",
            option=keyword,
        )
    warning = with_lengths(
        lambda: f"{_called(keyword, site)} was moved by {trip(distance)} to {street}, which the line may use."
    )
    return replace(moved, label=site.label), [warning]


def wrong_way_warnings(network: Network, pieces: Sequence[Stretch]) -> list[str]:
    """A warning if a path, taken from its start, runs against one-way streets."""
    spans = map(network.span, pieces)
    against = sum(
        abs(end - start) for edge, start, end in spans if network.direction[edge] * (end - start) < 0
    )
    if not against:
        return []
    fact = "The path runs against one-way streets for {length}."
    return [with_lengths(lambda: Notice.coded(Code.AGAINST_ONE_WAY, fact, length=trip(against)))]


def _called(keyword: str, site: Site) -> str:
    """A terminal or a via as the subject of a message."""
    name = f' "{site.label}"' if site.label else f" on {site.street}" if site.street else ""
    return f"The place{name} in `via`" if keyword == "via" else f"The `{keyword}`{name}"
