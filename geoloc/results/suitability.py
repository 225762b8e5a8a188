"""How good every street would be as a site."""

from dataclasses import dataclass, field

from geoloc.arrays import Bools, Floats
from geoloc.results.parts import HIDDEN, Answer
from geoloc.results.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Suitability(Answer):
    """An objective's value all over the network. The arrays follow the network's nodes and edges."""

    objective: str
    unit: str
    best: Result
    margin: float
    """The loss up to which a street counts as near the best: 0.05 is 5%."""
    node_values: Floats = field(metadata=HIDDEN)
    """The exact value with the site at each node."""
    edge_values: Floats = field(metadata=HIDDEN)
    """The best value among each edge's ends and cuts, or the optimum on an edge that holds it."""
    worse_by: Floats = field(metadata=HIDDEN)
    """Each edge's loss against the best, as a share of it. For variance it compares the square roots."""
    allowed: Bools = field(metadata=HIDDEN)
    """The edges on some part of which a site may go."""
    near_best: Bools = field(metadata=HIDDEN)
    """The allowed edges within `margin` of the best."""

    def __repr__(self) -> str:
        return f"<Suitability: {self.objective}, {int(self.near_best.sum()):,} edges near the best>"
