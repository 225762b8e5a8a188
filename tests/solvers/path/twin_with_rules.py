"""The best path under terminals, vias, one-way streets and a limit on the detour, by brute force.

It shares no code with the solver. Its answer is an allowed path's value, so it is never better than the best.
"""

import math
from itertools import combinations

import numpy as np

from tests.solvers.path.twin import FINALISTS, Twin

GRID = np.stack(np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 9))).reshape(2, -1)
SIGN = {"coverage": -1, "attendance": -1}
SLACK = 1e-9


class TwinWithRules:
    """A walk is a list of (edge, from, to, forwards). Its path starts x metres in and stops y short."""

    def __init__(self, problem, rules):
        graph = problem.graph
        self.problem, self.rules, self.people = problem, rules, Twin(problem)
        self.metres = graph.length if rules.metres is None else rules.metres
        direction = np.zeros(len(graph.u)) if rules.direction is None else rules.direction
        self.moves = []
        for edge in np.flatnonzero(problem.open_edges).tolist():
            if direction[edge] >= 0:
                self.moves.append((edge, graph.u[edge], graph.v[edge], True))
            if direction[edge] <= 0:
                self.moves.append((edge, graph.v[edge], graph.u[edge], False))
        self.between = np.where(np.eye(graph.nodes), 0.0, np.inf)
        for edge, tail, head, _ in self.moves:
            self.between[tail, head] = min(self.between[tail, head], self.metres[edge])
        for node in range(graph.nodes):
            self.between = np.minimum(self.between, self.between[:, [node]] + self.between[node])

    def walks(self):
        waiting = [[move] for move in self.moves]
        while waiting:
            walk = waiting.pop()
            yield walk
            if walk[-1][2] not in [move[2] for move in walk[:-1]]:
                used = {move[0] for move in walk}
                waiting += [
                    [*walk, move] for move in self.moves if move[1] == walk[-1][2] and move[0] not in used
                ]

    def is_allowed(self, walk, x, y):
        rules, first, last = self.rules, walk[0], walk[-1]
        length = sum(self.metres[move[0]] for move in walk) - x - y
        inner = [move[2] for move in walk[:-1]]
        allowed = (
            (length >= -SLACK)
            & (length <= rules.max_length + SLACK)
            & all(move in self.moves for move in walk)
        )
        allowed &= ((x > 0) | (first[1] not in inner)) & ((y > 0) | (last[2] not in inner))
        allowed &= (x > 0) | (y > 0) | (first[1] != last[2])
        allowed &= not self.has_hairpin(walk)
        if rules.start >= 0:
            allowed &= (x == 0) & (first[1] == rules.start)
        if rules.end >= 0:
            allowed &= (y == 0) & (last[2] == rules.end)
        for node in rules.via:
            allowed &= (node in inner) | ((x == 0) & (first[1] == node)) | ((y == 0) & (last[2] == node))
        if rules.max_detour < math.inf:
            allowed &= length <= rules.max_detour * np.minimum(length, self.direct(walk, x, y)) + SLACK
        return allowed

    def has_hairpin(self, walk):
        """Whether two moves, with 25 m or less between them, differ too much in their directions."""
        if self.rules.bearing is None:
            return False
        bearing = np.degrees(self.rules.bearing.reshape(-1, 2))
        for one, other in combinations(range(len(walk)), 2):
            (edge, _, _, forwards), (onward, _, _, on_forwards) = walk[one], walk[other]
            turn = (bearing[onward, int(not on_forwards)] - bearing[edge, int(forwards)]) % 360 - 180
            if (
                abs(turn) > self.rules.max_turn
                and sum(self.metres[m[0]] for m in walk[one + 1 : other]) <= 25
            ):
                return True
        return False

    def direct(self, walk, x, y):
        """The shortest allowed way between the two ends that passes a node, with their edges two-way."""
        first, last = walk[0], walk[-1]
        outs = [(first[2], self.metres[first[0]] - x), (first[1], x)]
        ins = [(last[1], self.metres[last[0]] - y), (last[2], y)]
        return np.min(
            [out + self.between[one, other] + into for one, out in outs for other, into in ins], axis=0
        )

    def pieces(self, walk, x, y):
        pieces = []
        for position, (edge, _, _, forwards) in enumerate(walk):
            metres, length = self.metres[edge], self.problem.graph.length[edge]
            start = x / (metres or 1) if position == 0 else 0.0
            end = 1 - y / (metres or 1) if position == len(walk) - 1 else 1.0
            shares = (start, end) if forwards else (1 - start, 1 - end)
            pieces.append((edge, shares[0] * length, shares[1] * length))
        return pieces

    def zoom(self, walk, objective, rounds):
        """The least signed value on ever finer grids, each also moved onto the limit on the length."""
        box = self.metres[[walk[0][0], walk[-1][0]]].reshape(2, 1)
        excess = sum(self.metres[move[0]] for move in walk) - min(self.rules.max_length, 1e9)
        centre, size, least = box / 2, box / 2, math.inf
        for _ in range(rounds):
            x, y = centre + size * GRID
            trials = np.hstack([[x, y], [x, excess - x], [excess - y, y], centre]).clip(0, box)
            trials = trials[:, self.is_allowed(walk, *trials)]
            if trials.size == 0:
                break
            values = SIGN.get(objective, 1) * self.people.value(self.pieces(walk, *trials), objective)
            centre, size, least = trials[:, [values.argmin()]], size / 2, values.min()
        return least

    def best(self, objective):
        """The best value of any allowed path of some length, times the objective's sign."""
        walks = sorted(self.walks(), key=lambda walk: self.zoom(walk, objective, 1))
        return min((self.zoom(walk, objective, 16) for walk in walks[:FINALISTS]), default=math.inf)

    def allows(self, pieces):
        """Whether a solver's pieces, which have some length, keep to the rules."""
        graph = self.problem.graph
        walk, left = [], []
        for edge, start, end in pieces:
            u, v, length = graph.u[edge], graph.v[edge], graph.length[edge]
            forwards = start < end if length > 0 else walk[-1][2] == u
            walk.append((edge, u, v, True) if forwards else (edge, v, u, False))
            uncovered = (start, length - end) if forwards else (length - start, end)
            left.append(np.array(uncovered) * self.metres[edge] / (length or 1))
        return bool(self.is_allowed(walk, left[0][:1], left[-1][1:]).item())
