"""Given sites, scored beside the best ones."""

from dataclasses import dataclass, field

from geoloc.network import Site
from geoloc.results.parts import OPTIONAL, Answer, Distances
from geoloc.results.result import Result


@dataclass(frozen=True)
class Score:
    """How well one site, or one set of sites, serves the objective."""

    label: str
    sites: tuple[Site, ...]
    value: float
    worse_by: float | None
    """The loss against the best, as a share of it: 0.06 is 6% worse. None where the best is 0 or unknown.

    It is negative for a site that beats the best by standing where a new one may not.
    """
    distances: Distances
    people_per_site: tuple[float, ...] | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Answer):
    """The scores of given sites, each alone or together."""

    objective: str
    unit: str
    together: bool
    scores: tuple[Score, ...]
    best: Result | None
    """The optimum with as many sites as each score has; None where the objective places only one."""

    def __repr__(self) -> str:
        return f"<Evaluation: {self.objective}, {len(self.scores)} scores>"
