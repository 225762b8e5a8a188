"""Which paths are allowed, and a problem with all that the searches share."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.path.adjacency import (
    Adjacency,
    RouteScratch,
    build_streets,
    distances_from,
    new_workspace,
)
from geoloc.solvers.path.constraints import PathConstraints, Turns, new_tree_cache, obeys
from geoloc.solvers.path.goal import Goal
from geoloc.solvers.path.route import NO_NODE, Route
from geoloc.solvers.problem import Problem
from geoloc.solvers.tolerances import MARGIN


@dataclass(frozen=True, eq=False, kw_only=True)
class PathRules:
    """What a path must do, besides keeping to the problem's open edges."""

    max_length: float = math.inf
    start: int = NO_NODE
    end: int = NO_NODE
    via: tuple[int, ...] = ()
    """Nodes to pass, in any order."""
    max_detour: float = math.inf
    """The most that its length may be, as a multiple of the shortest allowed route between its ends."""
    direction: Ints | None = None
    """For each edge, 1 if the path may run only from u to v, -1 if only back, and 0 if either way."""
    metres: Floats | None = None
    """Each edge's length, where the graph's own lengths are times."""
    max_turn: float = math.inf
    """The sharpest turn that it may make, in degrees from straight on."""
    bearing: Floats | None = None
    """With `max_turn`, the direction in radians in which each step leaves its node, or NaN for none."""
    stop_spacing: float = 0.0
    """Above 0, people reach it only at evenly spaced stops, which are at most so many metres apart."""
    seed: int = 0
    """The same seed gives the same path."""

    @property
    def required(self) -> list[int]:
        """The distinct nodes that the path must touch, with its start first and its end last."""
        via = [node for node in self.via if node not in (self.start, self.end)]
        return [node for node in dict.fromkeys([self.start, *via, self.end]) if node != NO_NODE]


@dataclass(frozen=True, eq=False)
class PathProblem:
    """People, a goal and rules. Routes on it are measured in metres, and trips in the graph's own lengths."""

    problem: Problem
    goal: Goal
    rules: PathRules

    @property
    def metres(self) -> Floats:
        """Each edge's length as a part of a path."""
        return self.problem.graph.length if self.rules.metres is None else self.rules.metres

    @cached_property
    def pace(self) -> Floats:
        """What a metre of each edge adds to a trip."""
        length = self.problem.graph.length
        return np.divide(length, self.metres, out=np.ones(len(length)), where=self.metres > 0)

    @cached_property
    def density(self) -> Floats:
        """The share of people on each unit of each edge's own length."""
        length = self.problem.graph.length
        return np.asarray(self.problem.edge_weight / np.where(length > 0, length, 1.0))

    @property
    def has_existing(self) -> bool:
        """Whether somebody is served already."""
        return bool(np.isfinite(self.problem.to_existing).any())

    @cached_property
    def allowed(self) -> Bools:
        """The steps that a path may take."""
        allowed = np.repeat(self.problem.open_edges, 2)
        if self.rules.direction is not None:
            allowed &= np.column_stack([self.rules.direction >= 0, self.rules.direction <= 0]).ravel()
        return allowed

    @cached_property
    def one_way(self) -> bool:
        """Whether some edge may be taken in one direction only."""
        return bool((self.allowed[0::2] != self.allowed[1::2]).any())

    @property
    def is_plain(self) -> bool:
        """Whether a path need only keep to open edges and to its length, and there is no other service."""
        return not (self.rules.required or self.one_way or self.has_existing or self.rules.max_turn < 180)

    @cached_property
    def ahead(self) -> Adjacency:
        """The allowed steps."""
        return build_streets(self.problem.graph, self.allowed, self.metres)

    @cached_property
    def behind(self) -> Adjacency:
        """The steps that are allowed in reverse, for searches from a path's end towards its start."""
        return build_streets(self.problem.graph, self.allowed[np.arange(len(self.allowed)) ^ 1], self.metres)

    @cached_property
    def work(self) -> RouteScratch:
        """Room for searches along the steps."""
        return new_workspace(self.problem.graph)

    @cached_property
    def constraints(self) -> PathConstraints:
        """The rules as kernels read them."""
        rules = self.rules
        return PathConstraints(
            limit=float(rules.max_length),
            start=int(rules.start),
            end=int(rules.end),
            via=np.array([node for node in rules.required if node not in (rules.start, rules.end)], np.int64),
            detour=float(rules.max_detour),
            allowed=self.allowed,
            one_way=self.one_way,
            turns=Turns(
                np.full(len(self.allowed), np.nan) if rules.bearing is None else rules.bearing,
                math.cos(math.radians(rules.max_turn)) - MARGIN if rules.max_turn < 180 else -2.0,
            ),
            cache=new_tree_cache(self.problem.graph.nodes if rules.max_detour < math.inf else 0),
        )

    def allows(self, route: Route) -> bool:
        """Whether a simple route keeps to all the rules."""
        return obeys(self.ahead, self.work, self.constraints, route)

    def distances(self, node: int, limit: float = math.inf, *, towards: bool = False) -> Floats:
        """The metres along allowed steps from a node to every other, or else from every other towards it."""
        found = np.empty(self.problem.graph.nodes)
        distances_from(self.behind if towards else self.ahead, self.work, int(node), float(limit), found)
        return found

    def route_at(self, edge: int, offset: float) -> Route:
        """The path that is only a point, which is given by an offset in the graph's own lengths."""
        metres = float(self.metres[edge])
        length = float(self.problem.graph.length[edge])
        before = metres if 0 < length <= offset else min(metres, float(offset / (self.pace[edge] or 1.0)))
        if self.allowed[2 * edge + 1] and not self.allowed[2 * edge]:
            return Route(np.array([2 * edge + 1], np.int64), metres - before, before)
        return Route(np.array([2 * edge], np.int64), before, metres - before)
