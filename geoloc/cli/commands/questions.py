"""The commands that put a question to one of the public functions."""

from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

import geoloc
from geoloc.cli.arguments import is_given, keywords, only_for, refuse
from geoloc.cli.command import COMMON_INPUTS, STREETS_AND_PEOPLE, Command
from geoloc.cli.facilities import choose_question
from geoloc.cli.reading import read_inputs
from geoloc.cli.remembering import remember
from geoloc.cli.scenarios import has_scenarios, prepare_scenarios, scenario_keywords
from geoloc.cli.studies import (
    ON_WORKERS,
    check_follow_ups,
    check_study,
    follow_up_questions,
    sites_from_study,
)
from geoloc.cli.transit import ask_by_transit, prepare_transit
from geoloc.cli.writing import deliver
from geoloc.errors import InputError
from geoloc.io.commands import without_folders
from geoloc.objectives.registry import create
from geoloc.options import OPTIONS, checked
from geoloc.options.rows.outputs import ASSIGNMENTS, REPORT, USUAL
from geoloc.options.rows.question import PARAMETERS
from geoloc.options.rows.scenarios import BY_MODE
from geoloc.options.rows.studies import AFRESH, FOLLOW_UPS, NAME, STUDY
from geoloc.options.rows.transit import TRANSIT

_OUTPUTS = (*USUAL, STUDY, NAME, AFRESH)
_WITH_TRANSIT = (*_OUTPUTS, *TRANSIT.options)


def _ask(arguments: Namespace, function: str) -> Any:
    """Read the inputs, and call the function with them and with every option that it takes."""
    remember(arguments, function)
    if function == "access" and "sites" not in keywords(arguments, function):
        if not arguments.existing:
            raise InputError("geoloc access needs --sites or --existing, or a study that has existing sites.")
        arguments.sites, arguments.existing = arguments.existing, None
    _check_question(keywords(arguments, function), is_complete=arguments.facility is None)
    check_study(arguments)
    if has_scenarios(arguments):
        prepare_scenarios(arguments)
    else:
        refuse(arguments, BY_MODE, "goes with --no-car. Add that, or leave this out")
        prepare_transit(arguments)
    network, demand = read_inputs(arguments)
    choose_question(arguments, function, network)
    check_study(arguments, demand)
    if is_given(arguments, OPTIONS["gtfs"]) and not has_scenarios(arguments):
        return ask_by_transit(arguments, function, network.require_streets("A timetable"), demand)
    # Reading a matrix splits the lists of its ids, so the keywords are gathered again.
    question = sites_from_study(keywords(arguments, function), demand.network)
    if has_scenarios(arguments):
        question |= scenario_keywords(arguments, demand)
    return getattr(geoloc, function)(network, demand, **question)


def _answer(arguments: Namespace) -> None:
    """Run a command that has one function: ask it, and deliver its answer."""
    (function,) = arguments.definition.functions
    deliver(arguments, _ask(arguments, function))


def _check_question(given: dict[str, Any], *, is_complete: bool) -> None:
    """A slip in the objective or the plan should not wait for a download. --for may yet bring a radius."""
    from geoloc.api.solving import check_plan
    from geoloc.problem.plan import Plan

    if "objective" in given:
        parameters = {option.keyword: given.get(option.keyword) for option in PARAMETERS.options}
        parameters["radius"] = checked("radius", parameters["radius"])
        if parameters["radius"] is None and not is_complete:
            parameters["radius"] = 1.0
        objective = create(given["objective"], **parameters)
        check_plan(
            objective, Plan(**{part.name: given[part.name] for part in fields(Plan) if part.name in given})
        )


def _locate(arguments: Namespace) -> None:
    check_follow_ups(arguments)
    if arguments.per is None:
        for_districts = only_for("locate_per", besides=("locate",))
        if arguments.sensitivity:
            for_districts = [option for option in for_districts if option.name not in ON_WORKERS]
        refuse(arguments, for_districts, "goes with --per. Add that, or leave this out")
        result = _ask(arguments, "locate")
        deliver(arguments, result, follow_up_questions(arguments, result))
    else:
        for_one_area = [*only_for("locate", besides=("locate_per",)), *BY_MODE, ASSIGNMENTS]
        refuse(arguments, for_one_area, "does not go with --per. Solve each district with --within")
        deliver(arguments, _ask(arguments, "locate_per"))


def _tradeoff(arguments: Namespace) -> None:
    if arguments.objective is None:
        if arguments.against and arguments.facility is None:
            arguments.objective = "anticenter"
        elif arguments.obnoxious and not arguments.against:
            arguments.objective = "anticentdian"
        elif arguments.cost == "air" and arguments.facility is None:
            raise InputError("--cost air is for obnoxious sites. Add --obnoxious, or --against haul.")
    _answer(arguments)


def _compare(arguments: Namespace) -> None:
    deliver(arguments, replace(_ask(arguments, "compare"), command=without_folders(arguments.line)))


LOCATE = Command(
    "locate",
    "find the best site, or the best several",
    _locate,
    functions=("locate", "locate_per"),
    own=(*_WITH_TRANSIT, *BY_MODE, ASSIGNMENTS, *FOLLOW_UPS.options, OPTIONS["seed"]),
    objective="median",
    lists_objectives=True,
    common=f"{COMMON_INPUTS} objective radius count existing candidates map",
    example=(
        "# Where do two more fire stations bring the most people within 5 minutes?\n"
        "geoloc locate streets.osm.pbf --population blocks.gpkg --for fire \\\n"
        "    --existing stations.gpkg --count 2 --radius 5min --map plan.html"
    ),
)
CURVE = Command(
    "curve",
    "find what each further site buys",
    _answer,
    functions=("count_curve",),
    own=(*_WITH_TRANSIT, *BY_MODE, replace(REPORT, help="write the paper, with the chart and the slider")),
    objective="median",
    lists_objectives=True,
    common=f"{COMMON_INPUTS} objective radius counts existing candidates map",
    example=(
        "# What does each of up to five more fire stations buy?\n"
        "geoloc curve streets.osm.pbf --population blocks.gpkg --for fire \\\n"
        "    --existing stations.gpkg --counts 1-5 --map curve.html"
    ),
)
TRADEOFF = Command(
    "tradeoff",
    "find the best site for every balance of efficiency and fairness",
    _tradeoff,
    functions=("tradeoff",),
    own=(
        *_OUTPUTS,
        replace(OPTIONS["objective"], help="which, with `against`", default="anticenter"),
        replace(OPTIONS["obnoxious"], help="trade the average distance against that of the nearest people"),
    ),
    common=f"{COMMON_INPUTS} cost obnoxious against existing candidates map",
    example=(
        "# How does a clinic move as the longest walk counts for more?\n"
        "geoloc tradeoff streets.osm.pbf --population blocks.gpkg --for clinic \\\n"
        "    --map tradeoff.html"
    ),
)
PATH = Command(
    "path",
    "find the best path, for a bus line, a greenway or a pipe",
    _answer,
    functions=("locate_path",),
    readers=STREETS_AND_PEOPLE,
    own=(
        *_OUTPUTS,
        ASSIGNMENTS,
        replace(
            OPTIONS["objective"],
            help="coverage, median, attendance, kolm-pollak, center or variance (coverage with `radius`, "
            "and else median)",
            default=None,
        ),
    ),
    common=f"{COMMON_INPUTS} objective radius max_length start end map",
    example=(
        "# Which bus line of 5 km has the most people within 400 m?\n"
        "geoloc path streets.osm.pbf --population blocks.gpkg --for bus \\\n"
        "    --max-length 5km --map line.html"
    ),
)
EVALUATE = Command(
    "evaluate",
    "score given sites beside the best",
    _answer,
    functions=("evaluate",),
    own=(*_WITH_TRANSIT, *BY_MODE),
    objective="median",
    lists_objectives=True,
    common=f"{COMMON_INPUTS} sites together objective radius existing map",
    example=(
        "# How good is each plot on offer for a school, beside the best place?\n"
        "geoloc evaluate streets.osm.pbf --population blocks.gpkg --for school \\\n"
        "    --sites offers.gpkg --existing schools.gpkg --map scores.html"
    ),
)
SUITABILITY = Command(
    "suitability",
    "score every street as a site",
    _answer,
    functions=("suitability",),
    own=_WITH_TRANSIT,
    refused={"time_limit": "--time-limit does not apply, since every street is scored. Leave it out."},
    objective="median",
    lists_objectives=True,
    common=f"{COMMON_INPUTS} objective radius existing avoid margin map",
    example=(
        "# Which streets are nearly as good for a clinic as the best one?\n"
        "geoloc suitability streets.osm.pbf --population blocks.gpkg --for clinic \\\n"
        "    --existing clinics.gpkg --map streets.html"
    ),
)
COMPARE = Command(
    "compare",
    "compare objectives, and write a report",
    _compare,
    functions=("compare",),
    own=(*_WITH_TRANSIT, REPORT),
    lists_objectives=True,
    common=f"{COMMON_INPUTS} objectives radius count existing candidates report",
    example=(
        "# Where would each aim put a clinic, and who is then within 1 km?\n"
        "geoloc compare streets.osm.pbf --population blocks.gpkg --for clinic \\\n"
        "    --existing clinics.gpkg --radius 1km --report report.html"
    ),
)
ACCESS = Command(
    "access",
    "measure how well given sites serve people today",
    _answer,
    functions=("access",),
    own=(*_WITH_TRANSIT, *BY_MODE, ASSIGNMENTS, replace(OPTIONS["sites"], required=False)),
    common=f"{COMMON_INPUTS} sites radius cost groups by map",
    example=(
        "# Who is within 4 minutes of today's fire stations, ward by ward?\n"
        "geoloc access streets.osm.pbf --population blocks.gpkg --for fire \\\n"
        "    --sites stations.gpkg --by wards.gpkg --map today.html"
    ),
)
