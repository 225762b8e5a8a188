"""Read the scenarios of a question, so that none needs a file again but for a timetable."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoloc.errors import InputError, concerning
from geoloc.errors import in_scenario as in_scenario
from geoloc.io.profiles.files import read_profile
from geoloc.model.demand import Demand, people_needed
from geoloc.model.scenario import BY_TRANSIT, ON_STREETS, Scenario
from geoloc.options import checked
from geoloc.problem.rules import InPlane
from geoloc.problem.same_town import check_same_town
from geoloc.problem.scenario_people import in_mode, part_of

if TYPE_CHECKING:
    from geoloc.io.scenario_files import ScenarioFile


def _as_file(scenarios: Any) -> "ScenarioFile | None":
    if isinstance(scenarios, Mapping):
        return None
    from geoloc.io.scenario_files import ScenarioFile

    if isinstance(scenarios, str | PathLike) or hasattr(scenarios, "iloc"):
        return ScenarioFile(scenarios)
    return scenarios if isinstance(scenarios, ScenarioFile) else None


def read_scenarios(scenarios: Any, demand: Demand) -> dict[str, Scenario]:
    """Each of some named scenarios, or of those in a file, read for a question about these people."""
    if file := _as_file(scenarios):
        scenarios = file.read(demand)
    if not isinstance(scenarios, Mapping) or not all(
        isinstance(each, Scenario) for each in scenarios.values()
    ):
        raise InputError(
            '`scenarios` takes a dict by name, such as {"2035": geoloc.Scenario(people)}, or a file.'
        )
    if not scenarios:
        raise InputError("`scenarios` is empty. Give one at least, or leave it out.")
    read = {}
    for key, scenario in scenarios.items():
        if not (name := str(key).strip()) or name in read:
            raise InputError(f'`scenarios` has the name "{key}", which is blank or repeated. Give another.')
        with in_scenario(name):
            read[name] = read_scenario(scenario, demand)
    return read


def scenario_sources(given: Any, read: Mapping[str, Scenario]) -> list[Any]:
    """Whatever some scenarios were read from, so that no output overwrites it."""
    sources = file.files if (file := _as_file(given)) else []
    for scenario in (*(given.values() if isinstance(given, Mapping) else ()), *read.values()):
        sources += [scenario.blocked, *getattr(scenario.profile, "files", ())]
        sources += scenario.gtfs if isinstance(scenario.gtfs, tuple) else ()
        if scenario.demand is not None:
            sources += [*scenario.demand.files, *scenario.demand.network.files]
    return sources


def unit_of(scenario: Scenario, usual: str) -> str:
    """That of the trips in a scenario that has been read, where the question's is the `usual` one."""
    if scenario.demand is not None and scenario.demand.network.unit is not None:
        return scenario.demand.network.unit
    if scenario.cost is not None:
        return "min" if scenario.cost == "time" else "m"
    return usual if scenario.gtfs is None else "min"


def read_scenario(scenario: Scenario, demand: Demand) -> Scenario:
    """The scenario of a question about some people. One that was read before stays as it is.

    Its demand is None for those people, and otherwise is its group's, on the streets of its mode. Blocked
    shapes lie in the plane of its own streets. Another town is refused.
    """
    people = scenario.demand or demand
    if people.gathered is not None:
        raise people_needed(people, "A scenario")
    check_same_town(demand.network, people.network)
    if mode := scenario.mode or ("walk" if scenario.gtfs is not None else None):
        people = in_mode(people, mode)
    if (group := scenario.group or scenario.without) is not None:
        people = part_of(people, group, others=scenario.without is not None)
    network, travel = people.network, scenario.given(ON_STREETS)
    if travel.get("cost") == "air":
        raise InputError('A scenario is measured along streets. Give `cost` as "length" or "time".')
    if not network.takes("cost") and (option := next(iter(scenario.given(("gtfs", *ON_STREETS))), None)):
        raise InputError(f"A matrix has its own trips, and takes no `{option}`. Give it another matrix.")
    travel |= {name: checked(name, travel[name]) for name in ("cost", "direction") if name in travel}
    for name, value in scenario.given(BY_TRANSIT[1:]).items():
        checked(name, value)
    if scenario.profile is not None:
        with concerning("profile"):
            travel["profile"] = read_profile(scenario.profile, network.mode)
    if scenario.blocked is not None and not isinstance(scenario.blocked, InPlane):
        from geoloc.io.features import read_named_shapes

        shapes, names, _ = read_named_shapes(network.require_streets(), scenario.blocked)
        travel["blocked"] = InPlane(shapes, tuple(names) if any(names) else ())
    if isinstance(feeds := scenario.gtfs, str | PathLike | list | tuple):
        feeds = feeds if isinstance(feeds, list | tuple) else [feeds]
        travel["gtfs"] = tuple(str(Path(feed).expanduser().absolute()) for feed in feeds)
    own = None if people is demand else people
    return replace(scenario, demand=own, group=None, without=None, mode=None, **travel)
