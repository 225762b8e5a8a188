"""What no path can beat, where no walk bounds it: for the longest trip, the variance, or for want of time."""

import math
from dataclasses import replace

import numpy as np

from geoloc.solvers.path.route import VARIANCE
from geoloc.solvers.path.rules import PathProblem
from geoloc.solvers.problem import Problem
from geoloc.solvers.trips import Trips, measure_trips


def lower_bound(question: PathProblem, at_a_point: float) -> float:
    """A bound on the cost of any path, given one on the value of single sites.

    A path that takes T to travel brings each person between 0 and T / 2 nearer than its own midpoint does.
    So a value that is a length falls by T / 2 at most. The gains have a standard deviation of T / 4 at most
    (Popoviciu's inequality), and that of the trips can fall by no more. Stops add up to half their spacing
    to a trip, which widens that range.
    """
    problem, goal = question.problem, question.goal
    rules = question.rules
    slowest = float(question.pace[problem.open_edges].max(initial=0.0))
    span = rules.max_length * slowest if slowest > 0 else 0.0
    if span == 0:
        return goal.loss.loss_of(at_a_point)
    if goal.kind == VARIANCE:
        return max(0.0, math.sqrt(at_a_point) - (span + min(span, rules.stop_spacing * slowest)) / 4) ** 2
    everywhere = goal.cost(_trips_to_open_streets(problem))
    if goal.loss.maximised or at_a_point <= span / 2:
        return everywhere
    return max(goal.loss.loss_of(at_a_point - span / 2), everywhere)


def _trips_to_open_streets(problem: Problem) -> Trips:
    """The trips if the facility were everywhere that it may be."""
    graph = problem.graph
    served = np.where(problem.open_edges, problem.edge_weight, 0.0)
    everywhere = replace(
        problem,
        node_weight=problem.node_weight + np.bincount(graph.u, served, graph.nodes),
        edge_weight=problem.edge_weight - served,
        to_existing=np.minimum(problem.to_existing, graph.tree(np.flatnonzero(problem.open_nodes))),
    )
    return measure_trips(everywhere, [])
