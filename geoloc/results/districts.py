"""One answer for each of many districts."""

from dataclasses import dataclass, field
from typing import Any

from geoloc.results.parts import HIDDEN, Answer
from geoloc.results.result import Result


@dataclass(frozen=True, eq=False)
class District:
    """A district with its result, or with the reason why it has none."""

    name: str
    shape: Any = field(repr=False, metadata=HIDDEN)
    """Its polygon, in the network's plane."""
    result: Result | None
    error: str | None
    reused: bool = False
    """Whether an earlier run had finished it."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Districts(Answer):
    """Each district's best site for its own people."""

    objective: str
    unit: str
    districts: tuple[District, ...]

    def __repr__(self) -> str:
        solved = sum(district.result is not None for district in self.districts)
        return f"<Districts: {self.objective}, {solved} of {len(self.districts)} solved>"
