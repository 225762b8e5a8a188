"""The parsed arguments, as the keywords of the library's functions."""

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from geoloc.errors import InputError
from geoloc.options import Option, checked, taken_by
from geoloc.options.facilities import FACILITIES
from geoloc.options.rows.outputs import PRESENTATION, UNITS


def is_given(arguments: Namespace, option: Option) -> bool:
    """Whether the option has a value. A switch that was left off has none."""
    value = getattr(arguments, option.name, None)
    return value is not None and not (value is False and option.default is False)


def keywords(arguments: Namespace, function: str) -> dict[str, Any]:
    """The keywords that were given for a public function, checked. Its own defaults serve for the rest."""
    found = {}
    for option in taken_by(function):
        if is_given(arguments, option):
            value = getattr(arguments, option.name)
            found[option.keyword] = option.value.gather(value) if option.value.repeats else value
            checked(option.keyword, found[option.keyword], function)
        elif option.name in arguments.remembered:
            found[option.keyword] = arguments.remembered[option.name]
    return found


def presentation(arguments: Namespace) -> dict[str, Any]:
    """The keywords of `save`."""
    given = {option.keyword: getattr(arguments, option.name, None) for option in PRESENTATION}
    given["units"] = given.pop(UNITS.keyword)
    if given["site_noun"] is None and getattr(arguments, "facility", None):
        given["site_noun"] = FACILITIES[arguments.facility].noun
    return given


def only_for(function: str, *, besides: Iterable[str]) -> list[Option]:
    """The options of a function that none of some others takes."""
    shared = taken_by(*besides)
    return [option for option in taken_by(function) if option not in shared]


def refuse(arguments: Namespace, options: Iterable[Option], reason: str) -> None:
    """Raise an error if any of these options was given, so that none is ignored in silence."""
    stray = next((option for option in options if is_given(arguments, option)), None)
    if stray is not None:
        flag = stray.negative_flag if getattr(arguments, stray.name) is False else stray.flag
        raise InputError(f"{flag} {reason}.")


def input_files(arguments: Namespace) -> list[str]:
    """Every file that the arguments name as an input."""
    files: list[str | None] = []
    for option in arguments.definition.options:
        if option.value.file is not None and is_given(arguments, option):
            value = getattr(arguments, option.name)
            files += map(option.value.file, value if option.value.repeats else [value])
    return [file for file in files if file]
