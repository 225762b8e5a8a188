"""The scenarios of a study: its town with other people, another way to travel, or blocked streets."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from geoloc.app.forms import as_list
from geoloc.app.menus import Form
from geoloc.app.towns import Town
from geoloc.app.uploads import Files, new_id
from geoloc.model.scenario import ON_STREETS, Scenario
from geoloc.words import capital, joined

TRAVEL = (*ON_STREETS, "drawn_blocked", "existing_capacity")
"""The fields of a question that are a part of its scenario."""
_PEOPLE_AND_MODE = ("population", "join", "mode", "gtfs", "departure", "matrix")


@dataclass(frozen=True, eq=False)
class NamedScenario:
    """A `Scenario` with the forms that make it."""

    name: str
    town: Town
    value: Scenario
    travel: Form = field(default_factory=dict)
    """Those of `TRAVEL` that it sets."""
    is_own: bool = False
    """Whether the user has made or named it. Any other is a reading of the town, which may be corrected."""
    id: str = field(default_factory=new_id)

    @classmethod
    def of(cls, town: Town, name: str) -> "NamedScenario":
        """A town as it was read."""
        return cls(name, town, Scenario(town.demand, mode=_own_mode(town)))

    @property
    def is_in_forms(self) -> bool:
        """Whether the forms can describe it. One from a script or a file may set what they do not have."""
        return bool(self.travel) or not self.value.given((*ON_STREETS, "gtfs", "existing_capacity"))

    def for_any_sites(self, files: Files) -> Scenario:
        """A timetable's matrix has trips to some sites only, so its feeds serve if they are at hand."""
        network, keys = self.town.network, as_list(self.town.form.get("gtfs"))
        if not (network.transit and network.built and network.built.people and files.keys() >= set(keys)):
            return replace(self.value, mode=_own_mode(self.town))
        feeds = tuple(files[key].path for key in keys)
        return replace(self.value, demand=network.built.people, gtfs=feeds, **vars(network.transit.journeys))


def _own_mode(town: Town) -> str | None:
    """A scenario that names no mode travels as today does, which may be by a timetable."""
    return town.network.mode if town.network.takes("cost") else None


def differ_in_kind(one: Town, other: Town, *also: str) -> bool:
    """Whether two readings have other people or another way to travel, so that neither corrects the other."""
    return any(one.form.get(name) != other.form.get(name) for name in (*_PEOPLE_AND_MODE, *also))


def usual_name(town: Town, files: Files) -> str:
    """Who its people are, and how they travel."""
    source = files.get(str(town.form.get("join") or town.form.get("population")))
    people = joined(" ", Path(source.name).name.partition(".")[0] if source else "", town.form.get("column"))
    return joined(", ", people, town.travel) if people else capital(town.travel)
