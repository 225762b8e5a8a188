"""The table of kept scenarios, and the parts that follow it."""

from collections.abc import Iterator, Sequence
from typing import Any
from weakref import WeakKeyDictionary, ref

import shapely

from geoloc.api.studies.paper import side_by_side
from geoloc.app.actions import outdated
from geoloc.app.answer_views import benchmark
from geoloc.app.restoring import keywords_of
from geoloc.app.scenarios import Scenario, StudyPart
from geoloc.model.answer import SensitivePlaces
from geoloc.model.network import Site
from geoloc.model.profile import Profile
from geoloc.options import OPTIONS
from geoloc.problem.rules import InPlane, Neighbourhoods
from geoloc.report.blocks import Paragraph
from geoloc.report.text.accounts import account
from geoloc.report.text.cards import effect_facts, standing_facts
from geoloc.report.text.options import options_of
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.terms import other_scenarios
from geoloc.report.text.values import aim_of
from geoloc.words import capital, counted, listing, number, trip

_MOST_LISTED = 3
_TABLES: WeakKeyDictionary[Scenario, tuple[list[ref[Scenario]], list[dict[str, Any]]]] = WeakKeyDictionary()
"""By its first scenario, the last table that was made, after all that are in it."""


def kept_views(kept: Sequence[Scenario]) -> list[dict[str, Any]]:
    """The columns of the table, all measured against one today."""
    if not kept:
        return []
    members = [ref(scenario) for scenario in kept]
    if _TABLES.get(kept[0], ([], []))[0] != members:
        _TABLES[kept[0]] = members, list(_columns(kept))
    return _TABLES[kept[0]][1]


def _columns(kept: Sequence[Scenario]) -> Iterator[dict[str, Any]]:
    """What was found in each one's `rows`, and what was `asked`."""
    options = options_of(side_by_side({scenario.id: scenario.result for scenario in kept}), merged=False)
    cautions = list(other_scenarios(options, [f"“{scenario.name}”" for scenario in kept]))
    for scenario, option in zip(kept, options.each, strict=True):
        rows = standing_facts(scenario.result, benchmark(scenario) if scenario.baseline else None)
        if scenario.draft and outdated(scenario, scenario.draft):
            rows.append(("Note", "It was kept with changes that are not solved"))
        rows += options.table.figures(option.index).items()
        yield {
            "id": scenario.id,
            "name": scenario.name,
            "rows": rows + (effect_facts(option.result) if option.is_measured else []),
            "today": options.table.figures_today,
            "asked": _asked(scenario),
            "cautions": cautions,
        }


def _asked(scenario: Scenario) -> list[tuple[str, str]]:
    result = scenario.result
    rows = [("Aim", capital(aim_of(result)))]
    given = keywords_of(result.question) if result.question.can_be_asked else {}
    if result.searched and result.fixed:
        rows.append(("Pinned", _in_words(result.fixed)))
    if not scenario.is_line:
        given["count"] = len(result.sites)
    if result.question.network.mode == "walk":
        given.pop("direction", None)
    for name, option in OPTIONS.items():
        value = given.get(name)
        if option.default is True:  # Its label is that of the field which turns it off.
            value = value is False
        if option.label and option.keyword == name and value is not None and value is not False:
            choice = next((each.label for each in option.value.choices if each.value == value), None)
            rows.append((option.label, choice or _in_words(value)))
    return rows


def _in_words(value: Any) -> str:
    """A value that has been read, so that two which differ seldom have the same words."""
    match value:
        case bool():
            return "Yes"
        case int() | float():
            return number(value, 6)
        case Profile():
            return value.name
        case InPlane():
            area, length = float(shapely.area(value.shapes).sum()), float(shapely.length(value.shapes).sum())
            size = f"{number(area / 1e6)} km²" if area else trip(length)
            return f"{counted(len(value.shapes), 'area' if area else 'line')}, {size}"
        case Neighbourhoods():
            return listing(value.names, _MOST_LISTED)
        case Site():
            return value.label or value.street or "a place on an unnamed street"
        case SensitivePlaces():
            return f"{value.kind}: {trip(value.metres)}"
        case (None | InPlane() as features, metres):
            return f"{trip(metres)} from {'homes' if features is None else _in_words(features)}"
        case [Site(), _, *_]:
            return f"{len(value):,}: {_listed(value)}"
        case [*_]:
            return _listed(value)
    return str(value)


def _listed(values: Sequence[Any]) -> str:
    return listing([_in_words(each) for each in values], _MOST_LISTED)


def part_view(part: StudyPart) -> dict[str, Any]:
    """The plans of a ranking or of phases, or what any other answer has found."""
    lines = []
    if not part.members and not hasattr(part.answer, "items"):
        words = account(part.answer)
        lines = [block.text for block in words.each(Paragraph) if block.text and not block.is_remark] or [
            words.title
        ]
    return {"id": part.id, "name": part.name, "lines": lines, "plans": _plans(part.members)}


def _plans(members: Sequence[Scenario]) -> list[dict[str, Any]]:
    if not members:
        return []
    table = PlanTable.of(*(member.result for member in members))
    return [
        {
            "id": member.id,
            "name": member.name,
            "rows": [*standing_facts(member.result), *table.figures(index).items()],
        }
        for index, member in enumerate(members)
    ]
