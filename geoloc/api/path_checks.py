"""The checks of a path against its rules, made apart from the search."""

from collections.abc import Sequence

import numpy as np

from geoloc.graph.graph import Point
from geoloc.problem.instance import Instance
from geoloc.problem.pieces import nodes_at
from geoloc.solvers.path.route import NO_NODE
from geoloc.solvers.path.rules import PathRules
from geoloc.solvers.problem import Span


def path_excesses(instance: Instance, rules: PathRules, pieces: Sequence[Span]) -> dict[str, float]:
    """By how much of each rule a path passes it. It is 0 or less where the rule is kept."""
    cutting, problem = instance.cutting, instance.problem
    starts = [nodes_at(problem.graph, Point(edge, start)) for edge, start, _ in pieces]
    ends = [nodes_at(problem.graph, Point(edge, end)) for edge, _, end in pieces]
    touched = {node for nodes in (*starts, *ends) for node in nodes}
    has_terminals = rules.start in (NO_NODE, *starts[0]) and rules.end in (NO_NODE, *ends[-1])
    edges = np.array([piece.edge for piece in pieces])
    metres = np.array(
        [cutting.metres(edge, end) - cutting.metres(edge, start) for edge, start, end in pieces]
    )
    length = float(np.abs(metres).sum())
    return {
        "terminals and vias": float(not (has_terminals and touched.issuperset(rules.via))),
        "allowed streets": float(not problem.open_edges[edges[metres != 0]].all()),
        "one-way streets": float(rules.direction is not None and (rules.direction[edges] * metres < 0).any()),
        "`max_length`": (length - rules.max_length) / max(length, 1.0),
    }
