"""Where a site may go: the rules of zones, clearances, candidates, motorways and bridges together."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints
from geoloc.errors import ImpossiblePlanError, InputError
from geoloc.model.network import Network, Site, any_plot
from geoloc.model.segments import Segments
from geoloc.model.space import Space
from geoloc.problem.blocking import Blockage
from geoloc.problem.exclusions import Frontage, Rule, Screening, blamed_option, nothing_left
from geoloc.problem.pieces import Cutting, EdgeMarks
from geoloc.problem.zones import TOUCH, Parts, join


class FeasibleRegion:
    """The places that the rules leave open. People and routes are not bound by them."""

    def __init__(
        self,
        network: Space,
        rules: list[Rule],
        candidates: Sequence[Site] | None,
        *,
        motorways: bool,
        bridges: bool,
        blockage: Blockage | None = None,
        streets: Bools | None = None,
        min_area: float | None = None,
        frontage: str | None = None,
    ) -> None:
        """`streets` are the only edges that a path may use."""
        self._streets = streets
        self.network, self.rules, self.motorways, self.bridges = network, rules, motorways, bridges
        self._blockage = blockage
        self._min_area = min_area
        self._frontage = frontage
        self.screening = self.screen(candidates or ())
        """The rules that each candidate breaks."""
        for keyword, value in (("min_area", min_area), ("frontage", frontage)):
            if value is not None and not any_plot(candidates):
                raise InputError(
                    f"`{keyword}` is for plots, and no candidate is one. Give polygons as `candidates`.",
                    option=keyword,
                )
        self.candidates: tuple[Site, ...] | None = None
        """Those that the rules allow, or None where a site may stand anywhere."""
        self.allowed: Ints = np.empty(0, np.int64)
        """Their positions among all that were given."""
        if candidates is not None:
            self.allowed = self.screening.allowed()
            self.candidates = tuple(candidates[position] for position in self.allowed.tolist())

    @property
    def _streets_of_sites(self) -> Network:
        return self.network.require_streets("A site that may stand anywhere")

    def with_bridges(self) -> Self:
        """The same region, in which the bridges are open too."""
        region = copy(self)
        region.bridges = True
        return region

    def screen(self, sites: Sequence[Site]) -> Screening:
        """Hold some sites against the rules."""
        if not sites:
            return Screening(self.network, sites, [], None, None)
        frontage = None
        if self._frontage is not None and any_plot(sites):
            from geoloc.io.plot_sites import frontage_streets

            streets = frontage_streets(self._streets_of_sites, self._frontage, motorways=self.motorways)
            frontage = Frontage(self._frontage, streets.gaps(self.network.ground(sites)))
        return Screening(self.network, sites, self.rules, self._min_area, self._blockage, frontage)

    def _closes(self, xy: Floats) -> Any:
        """For each rule, whether it closes each point."""
        return np.array([np.any([zone.closes(xy) for zone in rule.zones], axis=0) for rule in self.rules])

    def _no_ordinary_street(self, edges: Ints) -> InputError:
        """Why none of the edges that the zones leave can hold a site."""
        by = "".join(f" by {rule.name}" for rule in self.rules) if len(self.rules) < 2 else " by the zones"
        for kinds, remedy, motorways, bridges in (
            ("motorways and tunnels", "`motorways=True`", True, self.bridges),
            ("bridges", "`bridges=True`", self.motorways, True),
            ("motorways on bridges", "`motorways=True` and `bridges=True`", True, True),
        ):
            if self._streets_of_sites.site_edges(motorways=motorways, bridges=bridges)[edges].any():
                return ImpossiblePlanError(
                    f"Only {kinds} are left for a site{by}. Allow them with {remedy}, or add streets."
                )
        return ImpossiblePlanError(
            f"Only ferries and centroid connectors are left for a site{by}. Take in more streets."
        )

    @cached_property
    def _parts_by_rule(self) -> list[list[Parts]]:
        segments = Segments.of(self.network.shapes, self._streets_of_sites.length)
        return [[zone.closed_parts(segments) for zone in rule.zones] for rule in self.rules]

    @cached_property
    def _closed_by_rule(self) -> list[Parts]:
        return [join(parts) for parts in self._parts_by_rule]

    @cached_property
    def _lone_points(self) -> EdgeMarks:
        """The open points inside edges between two closed parts, as where a zone only touches a street."""
        edge, start, end = join([parts for of_rule in self._parts_by_rule for parts in of_rule], TOUCH)
        touch = np.flatnonzero((edge[1:] == edge[:-1]) & (start[1:] <= end[:-1]) & (start[1:] > 0))
        edge, offset = edge[touch], (end[touch] + start[touch + 1]) / 2
        share = offset / self._streets_of_sites.length[edge]
        points = shapely.line_interpolate_point(self._streets_of_sites.shapes[edge], share, normalized=True)
        is_open = ~self._closes(shapely.get_coordinates(points)).any(axis=0)
        return EdgeMarks(edge[is_open], offset[is_open])

    @cached_property
    def marks(self) -> list[EdgeMarks]:
        """Where edges must be cut, so that each piece is open or closed as a whole."""
        if self.candidates is not None:
            return [EdgeMarks.of_sites(self.network, self.candidates)]
        if not self.rules:
            return []
        edge, start, end = join(self._closed_by_rule)
        return [EdgeMarks(edge, start), EdgeMarks(edge, end), self._lone_points]

    def open_places(self, cutting: Cutting) -> tuple[Bools, Bools]:
        """Which pieces are open, and which nodes."""
        graph = cutting.graph
        pieces, nodes = np.ones(len(graph.u), bool), np.zeros(graph.nodes, bool)
        if self.candidates is not None:
            nodes[cutting.nodes_at(self.marks[0])] = True
            return ~pieces, nodes
        network = self._streets_of_sites
        if self.rules:
            closed_pieces: Any = np.array([cutting.covered_by(parts) for parts in self._closed_by_rule])
            closed_pieces |= cutting.is_way | cutting.is_link
            closed_nodes = self._closes(network.require_xy())
            pieces, nodes[: len(network.node_ids)] = ~closed_pieces.any(axis=0), ~closed_nodes.any(axis=0)
            nodes[cutting.nodes_at(self._lone_points)] = True
            if not (pieces.any() or nodes.any()):
                alone = closed_pieces.all(axis=1) & closed_nodes.all(axis=1)
                raise ImpossiblePlanError(
                    nothing_left("street", [rule.name for rule in self.rules], alone),
                    option=blamed_option([rule.keyword for rule in self.rules], alone),
                )
        touched = pieces | nodes[graph.u] | nodes[graph.v]
        ordinary = network.site_edges(motorways=self.motorways, bridges=self.bridges)[cutting.edge]
        ordinary &= ~(cutting.is_way | cutting.is_link)
        if self._streets is not None:
            ordinary &= self._streets[cutting.edge]
            if not (pieces & ordinary).any():
                raise InputError(
                    "No street that meets `along` is left for the line. "
                    "Widen it, or relax the zones or `motorways`."
                )
        if not ordinary.all():
            pieces &= ordinary
            nodes &= np.isin(np.arange(graph.nodes), [graph.u[ordinary], graph.v[ordinary]])
        nodes[graph.u[pieces]] = nodes[graph.v[pieces]] = True
        if not nodes.any():
            raise self._no_ordinary_street(cutting.edge[touched])
        if self._blockage is not None:
            served_pieces, served_nodes = self._blockage.served_places(cutting)
            pieces &= served_pieces
            nodes &= served_nodes
            if not nodes.any():
                raise ImpossiblePlanError(
                    "`blocked` cuts off every place that is allowed. Relax the other rules."
                )
        # No offset names a point inside an edge that takes time but has no length, such as a lift.
        return pieces & ((cutting.end > cutting.start) | (graph.length == 0)), nodes
