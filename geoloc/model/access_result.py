"""How well given sites serve the people, with no search."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geoloc.arrays import Floats, Ints
from geoloc.model.answer import HIDDEN, OPTIONAL, Labelled, Offered
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scored import GroupResult, Scored


@dataclass(frozen=True)
class Neighbourhood:
    """People with long trips who live near one another."""

    streets: tuple[str, ...]
    """The names of their streets, those with the most people first. It is empty where none has a name."""
    place: Site
    """Where its longest trip starts."""
    people: float
    mean: float
    max: float
    supply: float | None = field(default=None, metadata=OPTIONAL)
    """The mean supply for one of its people."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Access(Scored):
    """Everyone's trip to the nearest of some sites."""

    people_per_site: tuple[float, ...] = field()
    groups: Mapping[str, GroupResult] = field()
    catchments: Ints = field(metadata=HIDDEN)
    """It always has these three."""
    worst_served: tuple[Neighbourhood, ...]
    """Those with the longest mean trips first or, with a supply, those who together lack the most of it."""
    node_trips: Floats = field(metadata=HIDDEN)
    """The trip from each node of the network."""
    best: Result | None = field(default=None, metadata=OPTIONAL)
    worse_by: float | None = field(default=None, metadata=OPTIONAL)
    """After a search, these two are as in an evaluation."""

    def scored_plans(self) -> tuple[Labelled, ...]:
        if self.best is None:
            return super().scored_plans()
        return Labelled("These sites", self), Labelled("The best", self.best)

    def _options(self, is_subject: bool) -> Offered:
        return [("by the nearest site" if self.nearest else "", self)]

    def __repr__(self) -> str:
        return f"<Access: {len(self.sites):,} sites, mean {self.distances.mean:.6g} {self.question.unit}>"
