"""The scenarios of a command: those of --scenarios, or the walkers, riders and drivers of --no-car."""

from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import geoloc
from geoloc.cli.arguments import is_given, keywords, refuse
from geoloc.options import OPTIONS
from geoloc.options.rows.scenarios import NO_CAR, RIDERS
from geoloc.options.rows.transit import TRANSIT

if TYPE_CHECKING:
    from geoloc.model.demand import Demand


def has_scenarios(arguments: Namespace) -> bool:
    """Whether the question is asked for several scenarios."""
    return is_given(arguments, OPTIONS["scenarios"]) or is_given(arguments, NO_CAR)


def prepare_scenarios(arguments: Namespace) -> None:
    """Check their options before anything is read, and have the people read with the groups they need."""
    from geoloc.io.scenario_files import ScenarioFile

    if not is_given(arguments, OPTIONS["gtfs"]):
        refuse(arguments, (*TRANSIT.options, RIDERS), "goes with --gtfs. Add that, or leave this out")
    if is_given(arguments, NO_CAR):
        refuse(
            arguments,
            [OPTIONS["scenarios"], OPTIONS["matrix"]],
            "does not go with --no-car. Give one of them",
        )
        needed = [arguments.no_car]
    else:
        needed = ScenarioFile(arguments.scenarios).groups
    given = keywords(arguments, "read_demand").get("groups", [])
    if lacking := [group for group in dict.fromkeys(needed) if group not in given]:
        arguments.groups = [*(arguments.groups or []), *lacking]


def scenario_keywords(arguments: Namespace, demand: "Demand") -> dict[str, Any]:
    """The keyword `scenarios`, where it is more than the file. A timetable is for those with no mode."""
    from geoloc.io.scenario_files import ScenarioFile

    names = {option.keyword for option in TRANSIT.options}
    timetable = {name: value for name, value in keywords(arguments, "build_matrix").items() if name in names}
    if is_given(arguments, NO_CAR):
        riders = {"riders": arguments.riders} if is_given(arguments, RIDERS) else {}
        return {"scenarios": geoloc.Scenario.by_mode(arguments.no_car, **riders, **timetable)}
    if not timetable:
        return {}
    return {
        "scenarios": {
            name: each if each.mode else replace(each, **timetable | each.given(tuple(names)))
            for name, each in ScenarioFile(arguments.scenarios).read(demand).items()
        }
    }
