"""The best site for every balance between the average trip and the extreme one."""

from dataclasses import dataclass, field

from geoloc.network import Site
from geoloc.results.parts import OPTIONAL, Answer, Effort


@dataclass(frozen=True)
class Step:
    """A site, and the range of λ over which it is best."""

    lambda_from: float
    lambda_to: float
    site: Site
    mean: float
    max: float | None = field(default=None, metadata=OPTIONAL)
    """The longest trip, on a cent-dian curve."""
    min: float | None = field(default=None, metadata=OPTIONAL)
    """The distance by street to the nearest people, on an anti-cent-dian curve."""
    nearest_home: float | None = field(default=None, metadata=OPTIONAL)
    """The metres in a straight line to the nearest home, on an anti-cent-dian curve."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tradeoff(Answer):
    """The steps from λ = 0, where only the average counts, to λ = 1. There can be hundreds."""

    objective: str
    unit: str
    steps: tuple[Step, ...]
    sites: tuple[Site, ...]
    """The site of each step."""
    gap: float
    """At any λ, no site beats that λ's step by more than this distance."""
    proven: bool
    search: Effort

    def __repr__(self) -> str:
        return f"<Tradeoff: {self.objective}, {len(self.steps)} steps>"
