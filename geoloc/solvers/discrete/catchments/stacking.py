"""The problems of several scenarios as one, whose sites and whose areas' sites are the same in all."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats
from geoloc.solvers.discrete.catchments.aims import ClientTable
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem


class ScenarioPart(NamedTuple):
    """One scenario's problem. All have the same columns."""

    name: str
    problem: CatchmentProblem
    table: ClientTable
    weight: float
    """What its people count for in all, with any who are beyond reach."""
    lost: float
    """The share of those who are beyond reach, where the objective counts people."""


def stacked(parts: Sequence[ScenarioPart], *, worst: bool) -> tuple[CatchmentProblem, ClientTable]:
    """For the worst scenario, or for all pooled. Capacities and side rows hold in each.

    An area is one client. Without areas, each scenario has clients of its own, who add nothing to the others.
    """
    first = parts[0].problem
    ends = np.cumsum([len(part.table.share) for part in parts])

    def placed(index: int, values: Floats) -> Floats:
        """A scenario's values, for all the clients."""
        if first.contiguity:
            return values
        widths = [(0, 0)] * (values.ndim - 1) + [(ends[index] - values.shape[-1], ends[-1] - ends[index])]
        return np.pad(values, widths)

    weights = np.array([part.weight for part in parts]) / sum(part.weight for part in parts)
    costs = np.array(
        [
            placed(index, (1 - part.lost) * part.table.cost[0] + part.lost * part.table.share)
            for index, part in enumerate(parts)
        ]
    )
    share, mean = (
        sum(
            (
                weight * placed(index, values)
                for index, (weight, values) in enumerate(zip(weights, each, strict=True))
            ),
            np.zeros(1),
        )
        for each in ([part.table.share for part in parts], [part.table.mean for part in parts])
    )
    table = parts[0].table._replace(
        cost=costs if worst else np.einsum("k,ksc->sc", weights, costs)[None],
        mean=mean,
        longest=np.max([placed(index, part.table.longest) for index, part in enumerate(parts)], axis=0),
        share=share,
    )
    problem = replace(
        first,
        cost=table.cost,
        load=np.vstack([placed(index, part.problem.load) for index, part in enumerate(parts)]),
        capacity=np.vstack([part.problem.capacity for part in parts]),
        side_rows=tuple(
            replace(row, use=placed(index, row.use), name=f'{row.name} in "{part.name}"')
            for index, part in enumerate(parts)
            for row in part.problem.side_rows
        ),
        contiguity=first.contiguity and replace(first.contiguity, weight=share),
    )
    return problem, table
