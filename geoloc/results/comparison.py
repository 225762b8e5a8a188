"""Several objectives side by side: the matter of a report."""

from dataclasses import dataclass, field

from geoloc.results.parts import HIDDEN, Answer
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability
from geoloc.results.tradeoff import Tradeoff


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Answer):
    """The best site for each of several objectives. Saved as HTML, it is the report."""

    title: str | None
    obnoxious: bool
    radius: float
    """The reach within which each result's `within_radius` counts people."""
    results: tuple[Result, ...]
    """One for each objective, the leading one first. A path, if one was asked for, comes last."""
    tradeoff: Tradeoff | None
    """None where several sites are placed at once."""
    suitability: Suitability | None = field(metadata=HIDDEN)
    """For the leading objective; None where several sites are placed at once."""
    command: str
    """The command line or library call that repeats the run."""

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(result.objective for result in self.results)}>"
