"""With --for, a command fills in whatever its other flags leave open, and says what it chose."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from geoloc.cli.arguments import keywords
from geoloc.errors import InputError
from geoloc.objectives.registry import find, kinds
from geoloc.options import OPTIONS
from geoloc.options.facilities import FACILITIES, Facility
from geoloc.options.units import LIKELY_MINUTES, read_amount

if TYPE_CHECKING:
    from geoloc.model.space import Space
    from geoloc.problem.features import TaskFeature

_FEATURES = {
    "curve": "SEVERAL",
    "tradeoff": "TRADEOFF",
    "path": "PATH",
    "evaluate": "EVALUATE",
    "suitability": "SUITABILITY",
}
"""What each command asks of an objective."""
_ONLY_FOR_POINTS = ("locate", "curve", "tradeoff", "suitability", "compare")
_DETOUR = 1.3
"""Between given ends no one length suits every line, so it may be so much longer than the direct route."""


def choose_mode(arguments: Namespace) -> None:
    """Before the streets are read. A matrix, a timetable and a prepared file bring their own mode."""
    if arguments.facility is None:
        return
    from geoloc.io.prepared_file import is_prepared

    facility = FACILITIES[arguments.facility]
    if facility.max_length and arguments.command in _ONLY_FOR_POINTS:
        raise InputError(
            f"--for {arguments.facility} is a line, and geoloc {arguments.command} places points. "
            f"Run geoloc path --for {arguments.facility} with the same streets and people."
        )
    if not (vars(arguments).get("matrix") or _has_timetable(arguments) or is_prepared(arguments.streets)):
        _fill(arguments, "mode", facility.mode)


def choose_question(arguments: Namespace, function: str, network: "Space") -> None:
    """Once the streets are read, choose what suits them, the command and the flags that were given."""
    if arguments.facility is None:
        return
    from geoloc.dispatch.table import supports
    from geoloc.problem.features import TaskFeature

    facility, features = FACILITIES[arguments.facility], _features(arguments, function, network)
    if arguments.streets is not None and arguments.mode is None and network.mode != facility.mode:
        arguments.prepared_mode = network.mode
    standard = _choose_measure(arguments, facility, network)
    has_radius = standard is not None or vars(arguments).get("radius") is not None

    def fits(name: str, *more: TaskFeature) -> bool:
        return supports(find(name), *features, *more) and (has_radius or not find(name).needs_radius)

    may_obey = network.takes("direction") and not _has_timetable(arguments) and network.mode != "walk"
    has_one_way_trips = may_obey and network.require_streets().direction.any()
    direction = facility.direction if has_one_way_trips else None
    obeying = [TaskFeature.DIRECTION] if direction not in (None, "ignore") else []
    objectives = _choose_objectives(arguments, facility, fits, obeying)
    if arguments.command != "tradeoff" or arguments.against:
        _fill(arguments, "radius", standard)
    if all(fits(name, *obeying) for name in objectives) and vars(arguments).get("cost") != "air":
        _fill(arguments, "direction", direction)
    if arguments.command == "path":
        _choose_length(arguments, facility)
        _fill(arguments, "max_turn", None if network.xy is None else facility.max_turn)


def choices_line(arguments: Namespace) -> str | None:
    """What --for chose, as the flags that would say the same."""
    if arguments.facility is None:
        return None
    chosen = [name for name in OPTIONS if name in arguments.chosen]
    words = [word for name in chosen for word in OPTIONS[name].arguments(getattr(arguments, name))]
    line = f"Chosen for {FACILITIES[arguments.facility].label.lower()}: {' '.join(words) or 'nothing more'}"
    if arguments.prepared_mode:
        line += f"\nThe streets were prepared with --mode {arguments.prepared_mode}, and trips keep to that."
    return line


def _fill(arguments: Namespace, name: str, value: Any) -> None:
    """Give an option a value, if the command has a use for it and the user gave none."""
    command = arguments.definition
    is_offered = any(option.name == name and command.offers(option) for option in command.options)
    if is_offered and value is not None and getattr(arguments, name) is None:
        setattr(arguments, name, value)
        arguments.chosen.append(name)


def _has_timetable(arguments: Namespace) -> bool:
    """The question will then be asked of a matrix, which is yet to be built on the streets."""
    return bool(vars(arguments).get("gtfs"))


def _features(arguments: Namespace, function: str, network: "Space") -> "list[TaskFeature]":
    """What the command and its flags ask of an objective."""
    from geoloc.problem.features import TaskFeature
    from geoloc.problem.plan import Plan
    from geoloc.problem.reading import space_features

    given = keywords(arguments, function)
    plan = Plan(**{part.name: given[part.name] for part in fields(Plan) if part.name in given})
    asked = {
        TaskFeature.MATRIX: _has_timetable(arguments),
        TaskFeature.DISTRICTS: given.get("districts"),
        TaskFeature.AIR: given.get("cost") == "air",
    }
    features = [
        *plan.features,
        *space_features(network),
        *(feature for feature, is_asked in asked.items() if is_asked),
    ]
    if arguments.command in _FEATURES:
        features.append(
            TaskFeature.HAUL if given.get("against") else TaskFeature[_FEATURES[arguments.command]]
        )
    return features


def _choose_measure(arguments: Namespace, facility: Facility, network: "Space") -> str | None:
    """Choose minutes where the standard is in them. Returns the standard that suits the trips, if any."""
    standards = {text: amount for text in facility.standards if (amount := read_amount(text))}
    radius = read_amount(vars(arguments).get("radius"))
    if network.unit is not None:
        unit = network.unit
    elif _has_timetable(arguments):
        unit = "min"
    else:
        is_timed = bool(standards) and standards[facility.standards[0]].is_time
        # Nobody means a drive of 2,000 minutes.
        if is_timed and (radius is None or (radius.unit is None and radius.number < LIKELY_MINUTES)):
            _fill(arguments, "cost", "time")
        unit = "min" if arguments.cost == "time" else "m"
    return next((text for text, amount in standards.items() if amount.to(unit) is not None), None)


def _choose_objectives(
    arguments: Namespace, facility: Facility, fits: Callable[..., bool], obeying: "list[TaskFeature]"
) -> list[str]:
    """Choose the objective, or those to compare. Returns the ones that the question then has."""
    own = next(filter(fits, (facility.objective, facility.otherwise)), facility.objective)
    is_obnoxious = find(own).obnoxious
    if arguments.command == "compare":
        is_obnoxious = is_obnoxious or arguments.obnoxious
        alike = [kind for kind in (find(own), *kinds()) if kind.obnoxious == is_obnoxious]
        names = dict.fromkeys(kind.name for kind in alike if kind.compared or kind.name == own)
        usable = [name for name in names if fits(name, *obeying)] or [own]
        _fill(arguments, "objectives", [",".join(usable)])
        return ",".join(arguments.objectives).split(",")
    if arguments.command == "tradeoff" and not arguments.against:
        if is_obnoxious and arguments.objective is None and not arguments.obnoxious:
            _fill(arguments, "objective", "anticentdian")
        return [arguments.objective or ("anticentdian" if arguments.obnoxious else "centdian")]
    if arguments.command == "tradeoff" and not is_obnoxious:
        own = "anticenter"  # Only a nuisance is traded against its haul.
    if arguments.command != "access":  # It tells of the trips, whatever such a facility is sited for.
        _fill(arguments, "objective", own)
    return [vars(arguments).get("objective") or "median"]


def _choose_length(arguments: Namespace, facility: Facility) -> None:
    if facility.max_length is None or arguments.max_length is not None or arguments.max_detour is not None:
        return
    if arguments.via is not None:
        return  # Only the planner knows how far the line may go out of its way.
    if arguments.start is not None and arguments.end is not None:
        _fill(arguments, "max_detour", _DETOUR)
    else:
        _fill(arguments, "max_length", facility.max_length)
