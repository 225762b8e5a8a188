"""The trips of whole areas, or of single homes, to each of some sites. An area's trip is its people's own."""

from typing import Any

import numpy as np
from scipy import sparse

from geoloc.arrays import Floats, Ints
from geoloc.solvers.discrete.catchments.aims import ClientTable
from geoloc.solvers.loss import LinearLoss, Loss, StepLoss
from geoloc.solvers.refine.plans.sharing import Sharing
from geoloc.solvers.refine.subdivision import Subdivision
from geoloc.solvers.site_trips import Reach, SiteTrips
from geoloc.solvers.standards import SpotStandards
from geoloc.solvers.work_budget import WorkBudget


class Clients:
    """The areas or, without any, the nodes and edges with people, on streets that may have been cut."""

    def __init__(self, cut: Subdivision, members: Any | None) -> None:
        """`members` has each area's share of the people at each spot of the whole problem."""
        problem, whole = cut.problem, cut.whole
        self._cut = cut
        self._nodes, edges = np.flatnonzero(problem.node_weight), np.flatnonzero(problem.edge_weight)
        self._spot = np.append(self._nodes, whole.graph.nodes + cut.origin[edges])
        self._weight = np.append(problem.node_weight[self._nodes], problem.edge_weight[edges])
        self._part = self._weight / np.append(whole.node_weight, whole.edge_weight)[self._spot]
        """Each home's share of its spot."""
        each_alone = sparse.eye_array(len(self._spot), format="csr")
        self._members = each_alone if members is None else members[:, self._spot].tocsr()
        self.share: Floats = self._members @ self._weight
        """Each client's share of all the people."""

    def table(
        self,
        trips: SiteTrips,
        sites: Ints,
        loss: Loss,
        standards: SpotStandards | None,
        longest: float,
        budget: WorkBudget,
        *,
        at_best: bool = False,
    ) -> ClientTable:
        """For sites at some nodes. Trips over `longest` cannot be made.

        With `at_best`, everyone has the shortest trip of their home, which gives a relaxation.
        """
        members, weight = self._members, self._weight
        distinct, row_of = np.unique(sites, return_inverse=True)
        losses, weights = [loss, LinearLoss()], [weight, weight]
        if standards is not None:
            losses += map(StepLoss, standards.radius.tolist())
            weights += list(self._part * standards.weight[:, self._spot].toarray())
        sums = np.zeros((len(losses), len(distinct), len(self.share)))
        farthest = np.zeros(sums.shape[1:])
        lived = np.flatnonzero(np.diff(members.indptr))
        for row, node in enumerate(distinct.tolist()):
            low, width, part = _ramps(trips.to_node(node), at_best=at_best)
            top = (low + width).max(axis=0)
            low[:, top > longest], top[top > longest] = 0.0, np.inf
            farthest[row, lived] = np.maximum.reduceat(top[members.indices], members.indptr[lived])
            means = {each: (part * each.mean_cost(low, width)).sum(axis=0) for each in set(losses)}
            for total, each, own in zip(sums, losses, weights, strict=True):
                total[row] = members @ (own * means[each])
        budget.count_plain_trees(len(distinct), self._cut.problem.graph.nodes)
        sums[:2, np.isinf(farthest)] = np.inf
        sums = sums[:, row_of]
        everyone = np.reshape([members @ own for own in weights[2:]], (-1, len(self.share)))
        return ClientTable(sums[:1], sums[1], farthest[row_of], self.share, sums[2:], everyone)

    def sharing(self, sites: Ints, shares: Floats) -> Sharing:
        """Who goes where, if sites at some nodes take these shares of the clients."""
        of_nodes, of_edges = np.split((self._members.T @ shares.T).T, [len(self._nodes)], axis=1)
        return Sharing(self._cut, sites, of_nodes, of_edges)


def _ramps(reach: Reach, *, at_best: bool) -> tuple[Floats, Floats, Floats]:
    """The least trip, the range and the share of the people in each part of each home.

    Its trips rise from its start, stay level, and fall to its end. A missing trip is given as the largest
    number.
    """
    homes = reach.homes
    first, level, last = (
        np.nan_to_num(each, posinf=1e300) for each in (reach.first, reach.level, reach.last)
    )
    if at_best or not (homes.rise.any() or homes.fall.any()):
        low = np.minimum(np.minimum(first, last), level)[None]
        return low, np.zeros_like(low), np.ones_like(low)

    def climbed(spare: Floats, slope: Floats) -> Floats:
        return np.asarray(np.divide(spare.clip(0, slope), slope, out=1.0 * (spare > 0), where=slope > 0))

    watershed = climbed(last + homes.fall - first, homes.rise + homes.fall)
    head = np.minimum(climbed(level - first, homes.rise), watershed)
    tail = np.minimum(climbed(level - last, homes.fall), 1 - watershed)
    part = np.array([head, (watershed - head) + (1 - watershed - tail), tail])
    low = np.where(part > 0, [first, level, last], 0.0)
    return low, np.array([head * homes.rise, np.zeros(len(head)), tail * homes.fall]), part
