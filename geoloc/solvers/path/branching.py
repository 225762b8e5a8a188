"""Branch and bound on the Lagrangian bound, for a loss that sums over people.

The first region holds every path. As its bound rises it loses the streets that no better path can take, and
what is left is tabulated more finely. It is then split by where a path begins, where it ends, and which nodes
it passes, until a region's walks are few enough to list. The ends of each of those are placed exactly.
"""

import heapq
import math
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.progress import Clock
from geoloc.solvers.discrete.subgradient import ITERATIONS, has_stalled
from geoloc.solvers.path.ascent import Adam
from geoloc.solvers.path.clients import gather_clients
from geoloc.solvers.path.cost_table import Bands, share_in_reach
from geoloc.solvers.path.edits import keep_simple, length_of, shorten
from geoloc.solvers.path.listing import list_walks
from geoloc.solvers.path.longest_walk import turns_of
from geoloc.solvers.path.placing import is_closed, place_on_walk
from geoloc.solvers.path.relaxation import Multipliers, Region, RegionBound, Relaxation, Walk
from geoloc.solvers.path.route import NO_NODE, Route
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.path.spans import trips_along
from geoloc.solvers.tolerances import CLOSED_GAP, MARGIN
from geoloc.solvers.work_budget import OutOfTimeError

# The first region is tabulated so many times, each with pieces half as long as the one before, and again
# whenever it has shrunk to this share of its steps.
_TABLES, _SHRUNK = 4, 0.7
_MOST_ENTRIES = 40_000_000
_MOST_PAIRS = 600_000_000
_MOST_CLIENTS = 60_000
_FEWEST_CLIENTS = 64
# The shortest end piece is this share of the length, and the shortest client this share of the mean trip.
_END_PIECE, _CLIENT_PIECE = 1 / 256, 1 / 96
_END_PIECES = 6000
# No band is dearer than so many times the best path, so that little is lost to cancellation.
_DEAREST = 1e4

# The most rounds of ascent on each table and on each later region.
_ROUNDS = 3
# Regions are split by an end while the walks' ends lie this share of the length apart.
_LEAST_SPREAD = 0.03
MOST_LISTED_STEPS = 1500
_MOST_LISTED = 1000
# A region that cannot be split gets so many times the usual effort of listing.
_LAST_RESORT = 100
_MOST_CELLS = 2000
_MOST_DETOUR_TREES = 64
_WALKS_KEPT = 240
_STORED_BYTES = 200 << 20
_WORK_PER_CELL = 400_000
_WORK_PER_REGION = 3_000_000


class _Branch(NamedTuple):
    region: Region
    multipliers: Floats


class _Ascent(NamedTuple):
    """The best bound on a region with its multipliers, and the latest walks. A closed region is None."""

    bound: float
    multipliers: Floats
    left: RegionBound | None
    walks: list[Walk]


class PathBranching:
    """A search that can be taken up again. It holds the best path, and a bound that is true at all times."""

    def __init__(self, question: PathProblem, route: Route, cost: float, clock: Clock) -> None:
        self.question, self.route, self.cost, self._clock = question, route, cost, clock
        self.work = 0.0
        self._turns = turns_of(question)
        self._waiting: list[tuple[float, int, _Branch | tuple[int, ...]]] = []
        self._order = count()
        self._current = 0.0
        """The bound on the region in hand."""
        self._given_up = math.inf
        self._placed: set[tuple[int, ...]] = set()
        self._walks: deque[Route] = deque(maxlen=_WALKS_KEPT)
        self.steps_left = int(question.allowed.sum())
        """How many steps a better path may still take."""
        self._steps = self._search()

    @property
    def bound(self) -> float:
        """No path costs less."""
        waiting = self._waiting[0][0] if self._waiting else math.inf
        return max(0.0, min(self.cost, self._current, waiting, self._given_up))

    @property
    def _cutoff(self) -> float:
        return self.cost * (1 - CLOSED_GAP / 2)

    def advance(self, work: float) -> bool:
        """Search on for some steps of work. Returns whether there is more to do."""
        until = self.work + work
        try:
            for _ in self._steps:
                self._clock.report("Bounding the path", 1 - self.bound / self.cost if self.cost else 0.0)
                if self._clock.expired or is_closed(self.bound, self.cost):
                    return False
                if self.work >= until:
                    return True
        except OutOfTimeError:
            pass
        return False

    def routes(self) -> list[Route]:
        """The latest walks of the bound, without their cycles, if they then keep to the rules."""
        question = self.question
        streets, rules = question.ahead, question.rules
        routes = []
        for steps, before, after in self._walks:
            kept: list[int] = []
            position: dict[int, int] = {}
            for step, node in zip(steps[:-1].tolist(), streets.head[steps].tolist(), strict=False):
                if node in position:
                    del kept[position[node] :]
                    position = {other: at for other, at in position.items() if at <= len(kept)}
                else:
                    kept.append(step)
                    position[node] = len(kept)
            route = Route(np.array([*kept, steps[-1]]), before, after)
            excess = max(0.0, length_of(streets, route) - rules.max_length)
            route = shorten(streets, route, *((0.0, excess) if rules.end == NO_NODE else (excess, 0.0)))
            route, is_simple = keep_simple(streets, route, question.work.taken)
            if is_simple and question.allows(route):
                routes.append(route)
        return routes

    def _search(self) -> Iterator[None]:
        """The whole search. It yields after each small part."""
        yield from self._narrow_first_region()
        self._current = math.inf
        while self._waiting and not is_closed(self._waiting[0][0], self.cost):
            self._current, _, part = heapq.heappop(self._waiting)
            if isinstance(part, _Branch):
                yield from self._examine(part)
            else:
                self._place(part)
            self._current = math.inf
            yield

    def _wait(self, bound: float, part: _Branch | tuple[int, ...]) -> None:
        if not is_closed(bound, self.cost):
            heapq.heappush(self._waiting, (bound, next(self._order), part))

    def _narrow_first_region(self) -> Iterator[None]:
        question = self.question
        problem = question.problem
        region = Region.of(question)
        if region.limit == 0 or not region.fits(question):
            self._given_up = 0.0
            return
        if region.is_empty:
            self._wait_for_single_steps({})
            return
        trips = trips_along(question, self.route)
        span = region.limit * float(question.pace[problem.open_edges].max())
        across = 2 * float(problem.graph.tree(np.array([0])).max() + problem.graph.length.max())
        bands = Bands.of(question.goal.loss, min(trips.max + span, across) or 1.0, _DEAREST * self.cost)
        typical = min([trips.mean or span, *question.goal.loss.breakpoints])
        ascent = None
        for table in count(1):
            coarseness = 2 ** max(0, _TABLES - table)
            _, least, most = region.end_pieces
            longest = (most - least).sum() / max(_END_PIECES / coarseness, len(region.whole) / 2)
            region = region.with_pieces_up_to(max(longest, coarseness * _END_PIECE * region.limit))
            relaxation = self._tabulated(region, bands, typical * _CLIENT_PIECE * coarseness)
            multipliers = self._first_multipliers(relaxation, ascent)
            self._relaxation = relaxation
            if ascent is None:
                edges = np.unique(region.steps >> 1)
                costs = relaxation.costs_of_edges(edges)
                self._wait_for_single_steps(dict(zip(edges.tolist(), costs.tolist(), strict=True)))
            ascent = yield from self._ascend(region, multipliers)
            if ascent.left is None or self._list(ascent):
                return
            tabulated, region = len(region.steps), ascent.left.region
            self.steps_left = len(region.steps)
            if table >= _TABLES and self.steps_left > _SHRUNK * tabulated:
                self._split(ascent, ascent.multipliers)
                return

    def _wait_for_single_steps(self, bounds: dict[int, float]) -> None:
        """A path within one edge belongs to no region. `bounds` has those that are known, by edge."""
        question = self.question
        head, rules, via = question.ahead.head, question.rules, set(question.constraints.via.tolist())
        for edge in np.flatnonzero(question.problem.open_edges).tolist():
            for step in (2 * edge, 2 * edge + 1):
                ends = int(head[step ^ 1]), int(head[step])
                has_required = rules.start in (NO_NODE, ends[0]) and rules.end in (NO_NODE, ends[1])
                if question.allowed[step] and has_required and via.issubset(ends):
                    self._wait(bounds.get(edge, 0.0), (step,))

    def _tabulated(self, region: Region, bands: Bands, shortest: float) -> Relaxation:
        question = self.question
        problem = question.problem
        nodes = np.unique(question.ahead.head[region.steps])
        is_part = region.pieces.most < question.ahead.length[region.pieces.step]
        rows = len(nodes) + len(np.unique(region.steps >> 1)) + int(is_part.sum())
        share = share_in_reach(problem, bands, nodes)
        pairs = rows + 50 * share * problem.graph.nodes
        most = min(_MOST_ENTRIES / (share * rows), _MOST_PAIRS / pairs, _MOST_CLIENTS)
        clients = gather_clients(problem, bands.loss, self.cost, max(_FEWEST_CLIENTS, int(most)), shortest)
        relaxation = Relaxation(question, region, clients, bands, self.cost, self._clock)
        self.work += 2 * len(clients.weight) * pairs + 15 * len(relaxation.table.level)
        return relaxation

    def _first_multipliers(self, relaxation: Relaxation, earlier: _Ascent | None) -> Floats:
        graph = self.question.problem.graph
        if earlier is None:
            halves = np.full(
                relaxation.depth.shape, 0.5 / (relaxation.depth.shape[1] if relaxation.is_cover else 1)
            )
            return Multipliers(halves, np.zeros(graph.nodes), np.zeros(graph.nodes), np.zeros(1)).joined()
        old = self._relaxation.parts(earlier.multipliers)
        same = len(relaxation.clients.weight) == len(self._relaxation.clients.weight)
        rows = slice(None) if same else relaxation.clients.counterparts(self._relaxation.clients, graph)
        return old._replace(bands=old.bands[rows]).joined()

    def _ascend(self, region: Region, multipliers: Floats) -> Generator[None, None, _Ascent]:
        """Raise the bound on the region in hand, and narrow the region after each round."""
        multipliers = multipliers.astype(np.float64)
        best, highest = multipliers.copy(), -math.inf
        relaxation = self._relaxation
        gap = max(0.0, self.cost - self._current) / relaxation.gain
        ascent = Adam(multipliers, gap, relaxation.depth.shape if relaxation.is_cover else (0, 0))
        history: list[float] = []
        walks: list[Walk] = []
        function = RegionBound(self._relaxation, region, self._turns)
        while len(history) < _ROUNDS and not has_stalled(history, 1, self.cost):
            np.minimum(multipliers, function.upper, out=multipliers)
            walks = []
            for _ in range(ITERATIONS):
                bound, walk = function.solve(multipliers)
                self.work += function.work
                self._current = max(self._current, bound)
                if walk is None or is_closed(bound, self.cost):
                    return _Ascent(bound, best, None, [])
                walks.append(walk)
                if bound > highest:
                    best, highest = multipliers.copy(), bound
                ascent.step(function.subgradient(walk), function.upper)
                yield
            history.append(highest)
            self._walks.extend(self._as_route(region, walk) for walk in walks[::3])
            region = self._within_detour(function.narrowed(best, self._cutoff))
            self.work += 3 * function.work + _WORK_PER_REGION
            if region.is_empty or region.limit == 0:
                return _Ascent(self.cost, best, None, [])
            function = RegionBound(self._relaxation, region, self._turns)
        return _Ascent(self._current, best, function, walks)

    def _as_route(self, region: Region, walk: Walk) -> Route:
        step, _, most = region.pieces.take(np.array([walk.start, walk.end]))
        before, after = (self.question.ahead.length[step] - most).tolist()
        return Route(np.concatenate([step[:1] ^ 1, walk.whole, step[1:]]), before, after)

    def _within_detour(self, region: Region) -> Region:
        """Where a region's two ends are near each other, the limit on the detour shortens its paths."""
        question = self.question
        starts, ends = region.pieces.take(region.starts), region.pieces.take(region.ends)
        sources, targets = (np.unique(question.ahead.head[each.step ^ 1]) for each in (starts, ends))
        if question.rules.max_detour == math.inf or region.is_empty or len(sources) > _MOST_DETOUR_TREES:
            return region
        between = np.array(
            [question.distances(node, region.limit * (1 + MARGIN))[targets] for node in sources]
        )
        direct = between[np.isfinite(between)].max(initial=0.0) + starts.most.max() + ends.most.max()
        return replace(region, limit=min(region.limit, float(question.rules.max_detour * direct)))

    def _examine(self, branch: _Branch) -> Iterator[None]:
        ascent = yield from self._ascend(*branch)
        if ascent.left is not None and not self._list(ascent):
            has_room = len(self._waiting) * branch.multipliers.nbytes < _STORED_BYTES
            self._split(ascent, ascent.multipliers.astype(np.float32) if has_room else branch.multipliers)

    def _list(self, ascent: _Ascent, effort: int = 1) -> bool:
        """List a region's walks if that is as quick as a round of ascent, and else try the best one met."""
        left = ascent.left
        assert left is not None
        if len(left.region.steps) > MOST_LISTED_STEPS:
            return False
        limits = effort * ITERATIONS * left.work, effort * _MOST_LISTED
        walks, is_complete, work = list_walks(left, ascent.multipliers, self._cutoff, *limits)
        self.work += work + _WORK_PER_REGION
        if is_complete:
            for steps, bound in walks.items():
                self._wait(max(bound, ascent.bound), steps)
        elif walks:
            self._place(min(walks, key=walks.__getitem__))
        return is_complete

    def _place(self, steps: tuple[int, ...]) -> None:
        if steps in self._placed:
            return
        self._placed.add(steps)
        route, self.cost, bound, cells = place_on_walk(self.question, np.array(steps), self.cost, _MOST_CELLS)
        self.route = route or self.route
        self._given_up = min(self._given_up, max(bound, self._current))
        self.work += (2 + cells) * (_WORK_PER_CELL + 100 * self.question.problem.graph.nodes)

    def _split(self, ascent: _Ascent, multipliers: Floats) -> None:
        assert ascent.left is not None
        parts = self._by_an_end(ascent.left.region, ascent.walks) or self._by_a_node(
            ascent.left, ascent.walks
        )
        if not parts and not self._list(ascent, _LAST_RESORT):
            self._given_up = min(self._given_up, ascent.bound)
        for region in parts:
            if not region.is_empty:
                self._wait(ascent.bound, _Branch(region, multipliers))

    def _by_an_end(self, region: Region, walks: list[Walk]) -> list[Region]:
        """Two regions that part the walks at the end where they lie farther apart, if that is far."""
        question = self.question
        graph, node = question.problem.graph, question.ahead.head[region.pieces.step ^ 1]
        span = region.limit * float(question.pace[region.steps >> 1].mean())
        parts: list[Region] = []
        widest = _LEAST_SPREAD * span
        for name, used in (("starts", [w.start for w in walks]), ("ends", [w.end for w in walks])):
            pieces: Ints = getattr(region, name)
            from_one = graph.tree(node[used[-1:]])[node]
            from_one = graph.tree(node[used][[from_one[used].argmax()]])[node]
            lead = from_one - graph.tree(node[used][[from_one[used].argmax()]])[node]
            is_near = lead[pieces] < lead[used].mean()
            spread = float(np.abs(lead[used] - lead[used].mean()).mean()) / 2
            if spread > widest and 0 < is_near.sum() < len(pieces):
                widest = spread
                parts = [replace(region, **{name: pieces[side]}) for side in (is_near, ~is_near)]
        return parts

    def _by_a_node(self, function: RegionBound, walks: list[Walk]) -> list[Region]:
        """With and without the node that most nearly half of the walks pass."""
        region, head = function.region, self.question.ahead.head
        nodes = np.setdiff1d(function.nodes, region.required)
        if len(nodes) == 0:
            return []
        passed = np.concatenate([np.unique(function.inner_nodes(walk)) for walk in walks])
        share = np.bincount(passed, minlength=self.question.problem.graph.nodes)[nodes] / len(walks)
        node = nodes[np.abs(share - 0.5).argmin()]
        is_apart = head[region.pieces.step ^ 1] != node
        without = replace(
            region,
            whole=region.whole[(head[region.whole] != node) & (head[region.whole ^ 1] != node)],
            starts=region.starts[is_apart[region.starts]],
            ends=region.ends[is_apart[region.ends]],
        )
        return [without, replace(region, required=np.append(region.required, node))]
