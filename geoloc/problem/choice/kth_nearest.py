"""Everyone is served from the k-th nearest site, as when the nearer ones are busy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from geoloc.arrays import Floats
from geoloc.problem.choice.base import AllocationFlows, AllocationRule, OpenSites, Owners
from geoloc.problem.choice.each_site import EachSite, rows_of
from geoloc.problem.metrics.base import Metric
from geoloc.solvers.problem import Problem
from geoloc.solvers.site_trips import CutHomes, HomeStretches, Reach
from geoloc.solvers.trips import Trips


@dataclass(frozen=True)
class KthNearest(AllocationRule):
    """Each of a site's units counts as a site. There must be k of them at least."""

    k: int
    units: Sequence[int] | None = None
    """Those of each open site. The default is 1."""

    def flows(self, metric: Metric, problem: Problem, sites: OpenSites) -> AllocationFlows:
        each = EachSite(type(metric), problem, sites.open_points(problem))
        units = np.full(len(sites.open_positions), self.units or 1).clip(max=self.k)
        of_homes, of_nodes = each.nearest_few(units, self.k)
        pieces = self._straight_pieces(each.homes, of_homes.lines)
        homes = pieces.homes
        rising, level, falling = of_homes.lines
        near = pieces.of(Reach(each.homes, rising, level, falling, np.empty(0)))
        rank = np.argsort(near.at(0.5), axis=0, kind="stable")[self.k - 1]
        first, last = (near.at(end)[rank, np.arange(len(rank))] for end in (0.0, 1.0))
        at_nodes = of_nodes.lines[0, self.k - 1]
        positions = sites.open_positions.repeat(units)
        owners = Owners(
            np.where(np.isfinite(at_nodes), positions[of_nodes.site[self.k - 1]], -1),
            np.where(np.isfinite(first), positions[of_homes.site[rank, pieces.home]], -1),
        )
        return _KthFlows(rows_of(problem, homes, first, last, at_nodes), owners)

    def _straight_pieces(self, homes: HomeStretches, lines: Floats) -> CutHomes:
        """Cut wherever the k-th nearest trip may bend: where two of the k lowest lines of a kind cross."""
        first, level, last = np.sort(lines, axis=1)[:, : self.k]
        kinds = (first, homes.rise), (level, 0 * homes.rise), (last + homes.fall, -homes.fall)
        cuts = []
        for (starts, slope), (others, other_slope) in combinations(kinds, 2):
            for start in starts:
                with np.errstate(invalid="ignore", divide="ignore"):
                    share = (others - start) / (slope - other_slope)
                row, home = np.nonzero((share > 0) & (share < 1))
                cuts.append((home, share[row, home]))
        return CutHomes(homes, *map(np.concatenate, zip(*cuts, strict=True)))


class _KthFlows(AllocationFlows):
    is_nearest = False

    def __init__(self, trips: Trips, owners: Owners) -> None:
        self.trips = trips
        self._owners = owners

    def _find_owners(self) -> Owners:
        return self._owners
