"""The scenarios that a study was given: how they are read, and what has been measured in them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from geoloc.api.studies.grid import KeptScores
from geoloc.api.studies.study_scenarios import matrix_travel
from geoloc.model.demand import Demand
from geoloc.model.scenario import BY_TRANSIT, ON_STREETS, Scenario
from geoloc.problem.reading import noted
from geoloc.problem.rules import Provenance
from geoloc.problem.scenarios import read_scenarios, scenario_sources


@dataclass
class GivenScenarios:
    """Each method takes `today`, the people of the paper's today."""

    named: dict[str, Scenario] = field(default_factory=dict)
    """The user may change these at any time."""
    read: dict[str, Scenario] = field(default_factory=dict)
    """The same when they were last read."""
    scores: KeptScores = field(default_factory=dict)
    """It also has those of the scenarios that answers bring."""
    files: tuple[str, ...] = ()
    """All that they were read from, which no output may overwrite."""

    def add(self, source: Any, today: Demand) -> None:
        """Those of a mapping or a file. One of the same name is replaced."""
        if not isinstance(source, Mapping):
            from geoloc.io.scenario_files import ScenarioFile

            file = ScenarioFile(source)
            self.files += noted(Provenance(), file.files).files
            source = file.read(_street_people(today))
        self.named.update(source)

    def unread(self, today: Demand) -> dict[str, Scenario]:
        """Those that were put in since the last time, read. They count as read once they are accepted."""
        new = {name: each for name, each in self.named.items() if each is not self.read.get(name)}
        read = {name: _read(name, each, today) for name, each in new.items()}
        self.files += noted(Provenance(), scenario_sources(new, read)).files
        return read

    def accept(self, read: Mapping[str, Scenario]) -> None:
        """What was measured under these names before is forgotten."""
        self.named.update(read)
        self.read = dict(self.named)
        self.scores = {name: each for name, each in self.scores.items() if name not in read}

    def keep(self, scores: KeptScores) -> None:
        """Add some scores to those that it has."""
        self.scores = self.scores | {name: self.scores.get(name, {}) | each for name, each in scores.items()}


def _street_people(people: Demand) -> Demand:
    """Those of a matrix that geoloc built, as they were read for its streets."""
    built = people.network.built
    return built.people if built is not None and built.people is not None else people


def _read(name: str, given: Any, today: Demand) -> Scenario:
    """One that was given people or a mode keeps those people, whoever a later today is of."""
    if isinstance(given, Scenario) and _street_people(today) is not today:
        given = _beside_a_matrix(given, today)
    (read,) = read_scenarios({name: given}, today).values()
    return replace(read, demand=read.demand or today) if given.demand or given.mode else read


def _beside_a_matrix(given: Scenario, today: Demand) -> Scenario:
    """Other people or other travel need a matrix of their own, which is built as today's was."""
    changes = given.given(("demand", "group", "without", "mode", *ON_STREETS, *BY_TRANSIT))
    people = given.demand or _street_people(today)
    if not changes or not people.network.takes("cost"):
        return given
    travels_alike = (
        given.mode is None and given.cost != "length" and people.network.mode == today.network.mode
    )
    usual = matrix_travel(today.network) if travels_alike else {}
    return replace(given, demand=people, **{key: usual[key] for key in usual.keys() - changes.keys()})
