"""The trips to each of some sites, for the rules that look beyond the nearest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.graph.graph import Point
from geoloc.problem.metrics.base import Metric
from geoloc.solvers.problem import Problem
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.site_trips import HomeStretches, NearSites, Reach
from geoloc.solvers.trips import Origins, Trips


class EachSite:
    """A problem's homes, cut at the sites so that no site lies inside one."""

    def __init__(self, metric: type[Metric], problem: Problem, points: Sequence[Point]) -> None:
        graph = problem.graph
        bare = metric.with_existing(problem, np.empty(0, np.int64))
        anywhere = replace(bare, open_nodes=np.ones(graph.nodes, np.bool_))
        cut, self._nodes = Subdivision.of(anywhere).with_nodes_at(points)
        self._trips = metric.site_trips(replace(cut.problem, start_up=problem.start_up))
        self._node_count = graph.nodes
        homes, parts = self._trips.homes, cut.problem.graph
        spot, start, end = homes.spot.copy(), homes.start.copy(), homes.end.copy()
        rows = np.flatnonzero(spot >= parts.nodes)
        part = spot[rows] - parts.nodes
        edge = cut.origin[part]
        spot[rows] = graph.nodes + edge
        start[rows] = cut.start[part] / graph.length[edge]
        end[rows] = ((cut.start[part] + parts.length[part]) / graph.length[edge]).clip(max=1)
        self.homes = homes._replace(spot=spot, start=start, end=end)
        """Their spots are those of the problem."""

    def reaches(self, radius: float = np.inf) -> Iterator[Reach]:
        """The trips to one site after another. They are true as far as the radius."""
        for node in self._nodes.tolist():
            reach = self._trips.to_node(node, radius)
            yield reach._replace(homes=self.homes, at_nodes=reach.at_nodes[: self._node_count])

    def nearest_few(self, units: Ints, k: int) -> tuple[NearSites, NearSites]:
        """As `SiteTrips.nearest_few`, where each site counts as so many."""
        of_homes, (lines, site) = self._trips.nearest_few(self._nodes.repeat(units), k)
        return of_homes, NearSites(lines[..., : self._node_count], site[:, : self._node_count])


def rows_of(problem: Problem, homes: HomeStretches, first: Floats, last: Floats, at_nodes: Floats) -> Trips:
    """Trips that run evenly from `first` at the start of each home to `last` at its end."""
    graph = problem.graph
    low, high = np.minimum(first, last), np.maximum(first, last)
    is_made, falls = np.isfinite(high), last < first
    width = np.subtract(high, low, out=np.zeros(len(low)), where=is_made)
    origins = Origins(
        homes.spot, np.where(falls, homes.end, homes.start), np.where(falls, homes.start, homes.end)
    )
    longest = int(np.where(is_made, high, -1.0).argmax())
    spot = int(homes.spot[longest])
    if spot < graph.nodes:
        farthest = problem.point_at(spot)
    else:
        edge = spot - graph.nodes
        farthest = Point(edge, float(origins.end[longest] * graph.length[edge]))
    via = np.where(homes.spot < graph.nodes, homes.spot, -1)
    return Trips(low, width, homes.weight, via, at_nodes, farthest, 0.0, origins=origins)
