"""What is asked of a path."""

from dataclasses import dataclass
from typing import Any

from geoloc.model.network import Network, Site
from geoloc.options import checked


@dataclass(frozen=True, kw_only=True, eq=False)
class Course:
    """The keywords of `locate_path`. Once they are read, the terminals are `Site`s and `via` is a tuple."""

    max_length: float | None = None
    start: Any = None
    end: Any = None
    via: Any = None
    obey_one_way: bool = False
    along: str | None = None
    max_detour: float | None = None
    max_turn: float | None = None
    stop_spacing: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for keyword in (
            "max_length",
            "obey_one_way",
            "along",
            "max_detour",
            "max_turn",
            "stop_spacing",
            "seed",
        ):
            object.__setattr__(self, keyword, checked(keyword, getattr(self, keyword)))

    @property
    def places(self) -> list[tuple[str, Site]]:
        """Each place that the path must touch, after its keyword."""
        given = [("start", self.start), *(("via", site) for site in self.via or ()), ("end", self.end)]
        return [(keyword, site) for keyword, site in given if site is not None]

    def warnings(self, network: Network) -> list[str]:
        """What an old prepared file lacks to obey one-way streets."""
        return [network.direction_warning] if self.obey_one_way and network.direction_warning else []
