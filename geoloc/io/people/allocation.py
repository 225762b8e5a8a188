"""Put the people of points and polygons on the streets."""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, Objects
from geoloc.io.people import extents, grids, lumping
from geoloc.io.people.accounting import BEYOND, NO_LOCATION, Accounting, lived_edges
from geoloc.io.people.serving import StreetSegments
from geoloc.io.people.snapping import Snapped, StreetIndex
from geoloc.io.plane import parts_of
from geoloc.model.demand import DETACHED, NEAR_METRES, TOO_FAR, Along, Demand, Homes
from geoloc.model.network import Network
from geoloc.model.positions import points_along
from geoloc.notices import Notice, with_lengths
from geoloc.words import land_area, short_length

_SLACK_METRES = 20.0
"""How far an outline may lie from the middle of a street that bounds it. Small polygons get less."""
_SETBACK_METRES = 50.0
"""A polygon that no street serves, but that has streets this near, fronts on them."""
_FRONTAGE_METRES = 10.0
"""A point's people live this far to each side of it, in whole steps, so that neighbours share stretches."""
_BATCH_CELLS = 20_000
_SLIVER = 1e-9
_RIM = 0.25
"""The part of the greatest distance by which the streets' own area reaches past the outermost of them."""


class _HomeRows(NamedTuple):
    shapes: Objects
    """The shapes as the source has them."""
    areas: Objects
    """Where the people are taken to live."""
    counts: Floats
    """A column for the people, and one for each group."""
    rows: Ints
    """Their positions among all the homes."""

    def take(self, rows: Bools) -> "_HomeRows":
        return self if rows.all() else _HomeRows._make(column[rows] for column in self)


def place(
    accounting: Accounting,
    shapes: Objects,
    counts: Floats,
    on: str,
    max_distance: float,
    *,
    outline: bool = False,
) -> Any:
    """Enter the people of valid shapes in the network's plane, `on` its nodes or its edges.

    With `outline`, another thread finds the extent of the shapes meanwhile, and that is returned.
    """
    from geoloc.kernels import in_threads

    given = shapes.copy()
    placer = _Placer(accounting, max_distance)
    counts = accounting.columns(counts)
    lists_empty = not counts[:, 0].all()
    accounting.leave_out(NO_LOCATION, counts[shapely.is_missing(shapes)], "in rows that have no location.")
    if accounting.streets.boundary is None:
        placer.leave_out_as_too_far(counts[shapely.is_empty(shapes)])
    shapes, counts = _split(shapes, counts)
    is_point = shapely.get_dimensions(shapes) == 0
    lived = np.asarray(counts.any(axis=1))
    cell = grids.cell_outline(shapely.get_coordinates(shapes[is_point]))
    homes = _HomeRows(shapes, shapes, counts, np.arange(len(shapes))).take(lived)
    accounting.all_homes = Homes(homes.shapes, homes.counts, cell)
    if accounting.streets.boundary is not None:
        homes = _clipped(accounting.streets, homes, cell, in_margin=False)
        accounting.read_only(homes.counts)
    put = partial(_place_homes, accounting, placer, homes, cell, on)
    if not outline:
        return put()
    extent = partial(extents.of_shapes, accounting.streets, given, cell, lists_empty=lists_empty)
    return in_threads(lambda job: job(), [put, extent])[1]


def place_margin(accounting: Accounting, read: Homes, on: str, max_distance: float) -> None:
    """Enter those whom `place` passed over, as they live outside the network's boundary."""
    homes = _HomeRows(read.given, read.given, read.people, np.arange(len(read.given)))
    homes = _clipped(accounting.streets, homes, read.cell, in_margin=True)
    accounting.read_only(homes.counts)
    _place_homes(accounting, _Placer(accounting, max_distance), homes, read.cell, on)


def _clipped(network: Network, homes: _HomeRows, cell: Floats | None, *, in_margin: bool) -> _HomeRows:
    """The homes on one side of the network's boundary. A polygon or a cell across it is shared by area."""
    areas = Homes(homes.shapes, homes.counts, cell).shapes
    outside = network.in_margin(areas)
    across = ~outside & ~shapely.covers(network.boundary, areas)
    parts = (shapely.difference if in_margin else shapely.intersection)(areas[across], network.boundary)
    shapes, share = homes.shapes.copy(), 1.0 * (outside == in_margin)
    # The buffer drops the lines and points where the two only touch.
    shapes[across] = shapely.buffer(parts, 0)
    share[across] = shapely.area(shapes[across]) / shapely.area(areas[across])
    return _HomeRows(shapes, shapes, homes.counts * share[:, None], homes.rows).take(share > _SLIVER)


def streets_of(demand: Demand, shapes: Objects, people: Floats, on: str) -> tuple[Ints, Along, Floats]:
    """Place single points and polygons as a demand's were. Returns each row's home, the rows, and their ways.

    Polygons are not yet lumped.
    """
    trail: list[tuple[Ints, Along, Floats]] = []
    near = np.inf if demand.ways is None else NEAR_METRES
    placer = _Placer(Accounting(demand.network, "the homes", people), np.inf, trail, near)
    homes = _HomeRows(shapes, shapes, people[:, None], np.arange(len(shapes)))
    is_point = shapely.get_dimensions(shapes) == 0
    placer.spread(homes.take(~is_point))
    if on == "nodes":
        placer.put_at_nodes(homes.take(is_point), None if demand.all_homes is None else demand.all_homes.cell)
    else:
        placer.put_beside_streets(homes.take(is_point))
    home, rows, ways = zip(*trail, strict=True)
    along = Along(*map(np.concatenate, zip(*rows, strict=True)))
    return np.concatenate(home), along._replace(people=along.people[:, 0]), np.concatenate(ways)


def _place_homes(
    accounting: Accounting, placer: "_Placer", homes: _HomeRows, cell: Floats | None, on: str
) -> None:
    is_point = shapely.get_dimensions(homes.shapes) == 0
    points, polygons = homes.take(is_point), homes.take(~is_point)
    if len(polygons.counts):
        placer.spread(placer.trim(polygons))
    if on == "nodes":
        accounting.lump_onto_nodes()
        placer.put_at_nodes(points, cell)
    elif cell is not None:
        area = shapely.Polygon(cell).area
        accounting.warnings.append(
            with_lengths(
                lambda: (
                    f"The points of {accounting.source} form a regular grid, so each stands for its cell "
                    f"of {land_area(area)}."
                )
            )
        )
        placer.spread_cells(points, cell)
    else:
        placer.put_beside_streets(points)


def _split(shapes: Objects, counts: Floats) -> tuple[Objects, Floats]:
    """Single points and polygons. The parts of a shape share its people by area, or else equally."""
    are_points = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all()
    if are_points and not shapely.is_empty(shapes).any():
        return shapes, counts
    parts, owners = parts_of(shapes)
    area = shapely.area(parts)
    weight = np.where(np.bincount(owners, area)[owners] > 0, area, 1.0)
    collapsed = (area == 0) & (shapely.get_dimensions(parts) > 0)
    parts[collapsed] = shapely.centroid(parts[collapsed])
    return parts, counts[owners] * (weight / np.bincount(owners, weight)[owners])[:, None]


class _Placer:
    def __init__(
        self,
        accounting: Accounting,
        max_distance: float,
        trail: list[tuple[Ints, Along, Floats]] | None = None,
        near: float = NEAR_METRES,
    ) -> None:
        """`trail` collects the rows that are placed, each with the position of its home, and its way.

        A home has a way where it is farther than `near` from its street.
        """
        self._near = near
        self._accounting, self._max_distance, self._trail = accounting, max_distance, trail
        self._network = network = accounting.streets
        detached = network.detached.shapes
        lived = network.detached.may_hold_homes
        if detached is not None and lived is not None:
            detached = detached[lived]
        self._streets = StreetIndex(network, lived_edges(network), detached)

    @cached_property
    def _segments(self) -> StreetSegments:
        return StreetSegments(self._streets)

    def _put(self, homes: Ints, along: Along, ways: Floats) -> None:
        self._accounting.put_along(along, ways)
        if self._trail is not None:
            self._trail.append((homes, along, ways))

    def leave_out_as_too_far(self, counts: Floats, shapes: Objects | None = None) -> None:
        reason = with_lengths(
            lambda: Notice(
                f"more than {short_length(self._max_distance)} from any street.",
                "Check that the streets cover the same area, or raise `max_distance`.",
            )
        )
        self._accounting.leave_out(TOO_FAR, counts, reason, shapes)

    def _leave_out_as_detached(self, counts: Floats, shapes: Objects) -> None:
        reason = (
            "on streets that do not connect to the main network. "
            "If they should, load a larger area of streets, or mend the gap."
        )
        self._accounting.leave_out(DETACHED, counts, reason, shapes)

    def _snap(self, homes: _HomeRows, points: Objects) -> tuple[_HomeRows, Snapped]:
        """The homes whose nearest street is near enough and connected, and where their points meet it."""
        snapped = self._streets.snap(points)
        near = snapped.distance <= self._max_distance
        doubtful = ~near & (shapely.get_dimensions(homes.areas) > 0)
        near[doubtful] = self._streets.reach(homes.areas[doubtful], self._max_distance)
        detached = near & self._streets.are_detached(snapped.edge)
        self._leave_out_as_detached(homes.counts[detached], homes.shapes[detached])
        self.leave_out_as_too_far(homes.counts[~near], homes.shapes[~near])
        kept = near & ~detached
        return homes.take(kept), Snapped._make(column[kept] for column in snapped)

    def put_at_nodes(self, points: _HomeRows, cell: Floats | None) -> None:
        """Each point's people go to the nearest street, and then to a node of it or a point inside it.

        The centre of a grid's `cell` has no way to go if the cell itself is on a street.
        """
        network = self._network
        points, (edge, offset, distance) = self._snap(points, points.areas)
        far = distance > self._near
        if cell is not None:
            cells = Homes(points.shapes[far], points.counts[far], cell).shapes
            far[far] = ~self._streets.reach(cells, _SETBACK_METRES)
        offset = lumping.targets(network.length, edge, offset, points.counts[:, 0])
        self._put(points.rows, Along(edge, offset, offset, points.counts), distance * far)
        moves = network.require_xy()[np.where(offset == 0, network.u[edge], network.v[edge])]
        inside = (offset > 0) & (offset < network.length[edge])
        moves[inside] = points_along(network, edge[inside], offset[inside])
        moves -= shapely.get_coordinates(points.areas)
        self._accounting.note_homes(points.shapes, points.counts[:, 0], np.hypot(*moves.T))

    def put_beside_streets(self, homes: _HomeRows, *, fronting: bool = False) -> None:
        """Each home's people go to a short stretch of the nearest street, or by a way to one point of it.

        Polygons that are `fronting` on a street have no way to go, however far off their middles are.
        """
        middles = homes.areas.copy()
        polygons = shapely.get_dimensions(homes.areas) > 0
        middles[polygons] = shapely.point_on_surface(middles[polygons])
        homes, (edge, offset, distance) = self._snap(homes, middles)
        length = self._network.length[edge]
        steps = np.maximum(np.round(length / _FRONTAGE_METRES), 10)
        middle = np.round(offset * steps / np.where(length > 0, length, 1))
        far = (distance > self._near) & (not fronting)
        half = (middle > 0) & (middle < steps) & ~far
        start, end = (middle - half) / steps * length, (middle + half) / steps * length
        self._put(homes.rows, Along(edge, start, end, homes.counts), distance * far)
        self._accounting.note_homes(homes.shapes, homes.counts[:, 0], distance)

    def spread(self, polygons: _HomeRows) -> None:
        """Each polygon's people go evenly along the streets that serve it, or else to the nearest."""
        unserved = self._serve(polygons, np.zeros(len(polygons.counts)))
        gaps = self._streets.gaps(unserved.areas)
        fronting = gaps <= min(_SETBACK_METRES, self._max_distance)
        self.put_beside_streets(self._serve(unserved.take(fronting), gaps[fronting]), fronting=True)
        self.put_beside_streets(unserved.take(~fronting))

    def spread_cells(self, centres: _HomeRows, cell: Floats) -> None:
        """As `spread`, for the cells of a grid. A million of them are never all drawn at once."""

        def drawn(rows: Bools | Ints) -> _HomeRows:
            shapes, counts = centres.shapes[rows], centres.counts[rows]
            return _HomeRows(shapes, Homes(shapes, counts, cell).shapes, counts, centres.rows[rows])

        inner = np.ones(len(centres.counts), bool)
        if np.isfinite(self._max_distance):
            surroundings, area = self._surroundings
            reach = 1.1 * float(np.hypot(*cell.T).max())
            near = shapely.dwithin(surroundings, centres.shapes, reach)
            self.leave_out_as_too_far(centres.counts[~near], centres.shapes[~near])
            inner = shapely.contains_xy(area.buffer(-reach), shapely.get_coordinates(centres.shapes))
            self.spread(self.trim(drawn(near & ~inner)))
        for rows in np.array_split(np.flatnonzero(inner), 1 + inner.sum() // _BATCH_CELLS):
            self.spread(drawn(rows))

    def _serve(self, polygons: _HomeRows, gaps: Floats) -> _HomeRows:
        """Place the people of the polygons that streets serve across these gaps, and return the others."""
        if not len(gaps):
            return polygons
        slack = gaps + np.minimum(_SLACK_METRES, np.sqrt(shapely.area(polygons.areas)) / 4)
        polygon, edge, start, end = self._segments.serving(polygons.areas, slack)
        frontage = np.bincount(polygon, end - start, len(gaps))
        share = (end - start) / frontage[polygon]
        detached = self._streets.are_detached(edge)
        along = Along(edge, start, end, polygons.counts[polygon] * share[:, None])
        self._put(polygons.rows[polygon[~detached]], along.take(~detached), np.zeros((~detached).sum()))
        lost, kept = (np.bincount(polygon, share * rows, len(gaps)) for rows in (detached, ~detached))
        self._leave_out_as_detached(polygons.counts * lost[:, None], polygons.shapes)
        self._accounting.note_homes(polygons.shapes, polygons.counts[:, 0] * kept, gaps)
        return polygons.take(frontage == 0)

    def _around_streets(self, margin: float) -> Any:
        """What lies within a margin of the network's convex hull, or of a detached street outside that."""
        lines = self._streets.lines
        detached = self._streets.are_detached(self._streets.edges)
        hull = shapely.convex_hull(shapely.linestrings(shapely.get_coordinates(lines[~detached])))
        shapely.prepare(hull)
        outlying = shapely.convex_hull(lines[detached][~shapely.covers(hull, lines[detached])])
        area = shapely.union_all([hull.buffer(margin), *shapely.buffer(outlying, margin, quad_segs=3)])
        shapely.prepare(area)
        return area

    @cached_property
    def _surroundings(self) -> tuple[Any, Any]:
        """Where people may be near enough, and the narrower area that counts as the streets' own."""
        return self._around_streets(self._max_distance), self._around_streets(_RIM * self._max_distance)

    def trim(self, polygons: _HomeRows) -> _HomeRows:
        """Of a polygon that reaches far beyond the streets, keep the share that lies in their area."""
        if np.isinf(self._max_distance):
            return polygons
        surroundings, area = self._surroundings
        near = shapely.intersects(surroundings, polygons.areas)
        self.leave_out_as_too_far(polygons.counts[~near], polygons.shapes[~near])
        shapes, areas, counts, rows = (column[near] for column in polygons)
        cut = ~shapely.covers(surroundings, areas)
        # Where people go on past the surroundings, the map was cut out of a larger town. Those on its
        # fringe then live on streets that were not loaded, and would otherwise pile up along its rim.
        fringe = np.flatnonzero(~cut & ~shapely.covers(area, areas))
        beside = shapely.STRtree(areas[cut & (counts[:, 0] > 0)]).query_nearest(
            areas[fringe], max_distance=self._max_distance, all_matches=False
        )
        cut[fringe[beside[0]]] = True
        whole = areas[cut]
        inside = shapely.intersection(whole, area)
        kept = counts[cut] * np.minimum(shapely.area(inside) / shapely.area(whole), 1)[:, None]
        reason = Notice(
            "in the parts of polygons or cells that reach far beyond the streets.",
            "Load a larger area of streets, or raise `max_distance`.",
        )
        self._accounting.leave_out(BEYOND, counts[cut] - kept, reason, shapely.difference(whole, area))
        areas[cut], counts[cut] = inside, kept
        return _HomeRows(shapes, areas, counts, rows).take(counts.any(axis=1))
