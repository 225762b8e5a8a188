"""The whole table, and how to look an option up in it."""

from typing import Any

from geoloc.options.option import Option
from geoloc.options.rows import (
    app,
    calibration,
    choice,
    matrix,
    outputs,
    path,
    people,
    plan,
    question,
    rules,
    scenarios,
    streets,
    studies,
    transit,
    travel,
)

TOPICS = (
    streets.STREETS,
    matrix.MATRIX,
    people.PEOPLE,
    question.QUESTION,
    question.PARAMETERS,
    travel.TRAVEL,
    transit.TRANSIT,
    transit.BUILT_MATRIX,
    rules.RULES,
    rules.NUISANCE,
    plan.PLAN,
    plan.CATCHMENTS,
    plan.STANDARDS,
    scenarios.SCENARIOS,
    choice.UNITS_AND_COMPETITORS,
    choice.SHARED_ACCESS,
    path.COURSE,
    question.DISTRICTS,
    studies.FOLLOW_UPS,
    studies.STUDIES,
    calibration.CALIBRATION,
    outputs.OUTPUTS,
    app.APP,
)
OPTIONS = {option.name: option for topic in TOPICS for option in topic.options}


def find(keyword: str, function: str | None = None) -> Option:
    """The option that a keyword stands for. `function` tells apart those that share one, such as `crs`.

    Raises `KeyError` if there is none.
    """
    sharing = [option for option in OPTIONS.values() if option.keyword == keyword]
    for option in sharing:
        if function in option.functions:
            return option
    if keyword not in OPTIONS and len(sharing) == 1:
        return sharing[0]
    return OPTIONS[keyword]


def taken_by(*functions: str) -> list[Option]:
    """The options of any of these public functions, in the table's order."""
    return [option for option in OPTIONS.values() if not set(functions).isdisjoint(option.functions)]


def checked(keyword: str, value: Any, function: str | None = None) -> Any:
    """The value as the library uses it, once it has passed its option's check.

    None passes where it is the default. Raises `InputError`, which names the option.
    """
    option = find(keyword, function)
    if option.value.check is None or (value is None and option.default is None):
        return value
    is_shared = option.keyword in OPTIONS and option.keyword != option.name
    return option.value.check(value, f"{option.functions[0]}({keyword})" if is_shared else keyword)
