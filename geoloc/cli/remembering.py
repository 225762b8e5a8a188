"""A command whose streets are a study takes what that study's answers were asked with, and says so."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import geoloc
from geoloc.cli.arguments import is_given, refuse
from geoloc.objectives.registry import find
from geoloc.options import OPTIONS, taken_by
from geoloc.options.facilities import FACILITIES
from geoloc.options.rows.transit import TRANSIT
from geoloc.options.units import read_amount
from geoloc.progress import log
from geoloc.words import counted, listing, reach

if TYPE_CHECKING:
    from geoloc.model.scored import Scored
    from geoloc.problem.question import Question

_SPEEDS = ("speed_column", "time_column", "speed_unit", "time_unit", "profile")
_READ_ALREADY = ("existing", "sites", "by", "blocked", "profile")
"""No flag could hold these as the study has them."""


def remember(arguments: Namespace, function: str) -> None:
    """Fill in what no flag gives: the existing sites, the travel, the radius and the neighbourhoods."""
    from geoloc.io.prepared_file import is_study

    if arguments.streets is None or not is_study(arguments.streets):
        refuse(arguments, [OPTIONS["afresh"]], "goes with a study as STREETS. Leave it out")
        return
    if arguments.afresh:
        return
    names = {option.name for option in taken_by(function) if option.applies_to(function)}
    names |= {option.name for option in TRANSIT.options if option in arguments.definition.options}
    if function == "tradeoff" and not arguments.against:
        names.discard("radius")
    taken = {
        name: value
        for name, value in _known(arguments, geoloc.read_study(arguments.streets), names).items()
        if name in names and value is not None and not is_given(arguments, OPTIONS[name])
    }
    for name, value in taken.items():
        if name in _READ_ALREADY:
            arguments.remembered[name] = value
        else:
            setattr(arguments, name, value)
    if words := list(filter(None, (_in_words(*each) for each in taken.items()))):
        log(f"Taken from the study: {listing(words)}. A flag overrules each, and --afresh all.")


def _known(arguments: Namespace, study: "geoloc.Study", names: set[str]) -> dict[str, Any]:
    """What the study has that suits the flags, by the names of the options."""
    from geoloc.problem.same_town import same_streets

    def is_on_its_streets(question: "Question") -> bool:
        streets = question.network.streets
        return streets is not None and same_streets(streets, study.network)

    answers = [each for each in study.values() if not isinstance(each, geoloc.Study)]
    plans = [plan for each in answers for _, plan in each.scored_plans()[:1]]
    plans = [plan for plan in plans if is_on_its_streets(plan.question)]
    known: dict[str, Any] = {"by": next(filter(None, (plan.question.rules.by for plan in plans)), None)}
    today, _ = study._today()
    if today is None:
        return known
    question = next((plan.question for _, plan in today.scored_plans()[:1]), today.question)
    if question.objective.obnoxious != _seeks_a_nuisance(arguments):  # It is about another kind of facility.
        return known
    known["sites" if arguments.command == "access" else "existing"] = study.existing or None
    unit = _unit_of_flags(arguments) or question.unit
    if not is_given(arguments, OPTIONS["gtfs"]) and is_on_its_streets(question):
        travel = _travel(arguments, question, unit)
        if "gtfs" in travel and "gtfs" not in names:
            return known  # The command takes no timetable, and so measures other trips.
        known |= travel
    asked = [each for each in answers if not getattr(each, "chose_radius", False)]
    return known | {"radius": _radius([plan for each in asked for _, plan in each.scored_plans()[:1]], unit)}


def _seeks_a_nuisance(arguments: Namespace) -> bool:
    flags = vars(arguments)
    named = flags.get("objective") or ",".join(flags.get("objectives") or ()).partition(",")[0]
    named = named or (FACILITIES[arguments.facility].objective if arguments.facility else None)
    return bool(flags.get("obnoxious") or (named and find(named).obnoxious))


def _unit_of_flags(arguments: Namespace) -> str | None:
    """That of the trips, if some flag decides it."""
    if cost := vars(arguments).get("cost"):
        return "min" if cost == "time" else "m"
    if any(is_given(arguments, OPTIONS[name]) for name in ("gtfs", "no_car", *_SPEEDS)):
        return "min"
    radius = read_amount(vars(arguments).get("radius"))
    return None if radius is None or radius.unit is None else "min" if radius.is_time else "m"


def _travel(arguments: Namespace, question: "Question", unit: str) -> dict[str, Any]:
    """Without what geoloc chose for that question, which it chooses again to suit this one."""
    from geoloc.api.studies.study_scenarios import travel_keywords

    travel = travel_keywords(question)
    if "gtfs" in travel:
        travel |= {"gtfs": list(travel["gtfs"]), "departure": f"{travel['departure']:%Y-%m-%d %H:%M}"}
        return travel | {"direction": None} if unit == question.unit else {}
    left_open = set(question.rules.provenance.chosen)
    if unit != question.unit or vars(arguments).get("cost") == "air":
        left_open |= {"cost", *_SPEEDS}
    elif any(is_given(arguments, OPTIONS[name]) for name in _SPEEDS):
        left_open |= set(_SPEEDS)
    if travel.get("cost") == "length" and arguments.facility is None:
        left_open.add("cost")  # Only --for would choose another unasked.
    streets = question.network.streets
    has_one_way_trips = streets is not None and streets.mode != "walk" and streets.direction.any()
    if travel.get("direction") == "ignore" and not has_one_way_trips:
        left_open.add("direction")
    return {name: value for name, value in travel.items() if name not in left_open}


def _radius(plans: "list[Scored]", unit: str) -> str | None:
    radius = next((plan.radius for plan in plans if plan.radius and plan.question.unit == unit), None)
    return None if radius is None else f"{radius!r}{unit}"


def _in_words(name: str, value: Any) -> str:
    match name:
        case "existing" | "sites":
            return counted(len(value), "existing site")
        case "by":
            return counted(len(value.names), "neighbourhood")
        case "blocked":
            return "the blocked streets"
        case "profile":
            return f"the profile “{value.name}”"
        case "radius":
            amount = read_amount(value)
            assert amount is not None
            return f"a radius of {reach(amount.number, 'min' if amount.is_time else 'm')}"
    return "" if value == OPTIONS[name].default else " ".join(OPTIONS[name].arguments(value))
