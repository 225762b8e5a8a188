"""The table of options, the grid of options by scenarios, and the parts of a study."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary, ref

import shapely

from geoloc.api.studies.contents import contents_of
from geoloc.api.studies.paper import grid_of, side_by_side
from geoloc.app.answer_views import benchmark
from geoloc.app.document_views import block_views
from geoloc.app.map_views import GRAIN, answer_map, follow_up_map
from geoloc.app.proposals import Proposal, StudyPart
from geoloc.app.restoring import keywords_of
from geoloc.app.work import Work
from geoloc.errors import InputError
from geoloc.model.access_result import Access
from geoloc.model.answer import SensitivePlaces
from geoloc.model.network import Site
from geoloc.model.profile import Profile
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.standard import ReadStandard
from geoloc.options import OPTIONS, worded
from geoloc.problem.rules import InPlane
from geoloc.report.blocks import Document
from geoloc.report.documents.answers import document
from geoloc.report.text.accounts import account
from geoloc.report.text.cards import effect_facts, standing_facts
from geoloc.report.text.follow_ups import follow_up_account
from geoloc.report.text.options import options_of
from geoloc.report.text.scenario_grid import ScenarioGrid
from geoloc.report.text.terms import other_scenarios
from geoloc.report.text.values import aim_of
from geoloc.words import capital, counted, listing, number, percent, reach, trip

_MOST_LISTED = 3
_TABLES: WeakKeyDictionary[Proposal, tuple[list[ref[Proposal]], list[dict[str, Any]]]] = WeakKeyDictionary()
"""By its first proposal, the last table that was made, after all that are in it."""


def kept_views(kept: Sequence[Proposal]) -> list[dict[str, Any]]:
    """The columns of the table, all measured against one today."""
    if not kept:
        return []
    members = [ref(proposal) for proposal in kept]
    if _TABLES.get(kept[0], ([], []))[0] != members:
        _TABLES[kept[0]] = members, list(_columns(kept))
    return _TABLES[kept[0]][1]


def _columns(kept: Sequence[Proposal]) -> Iterator[dict[str, Any]]:
    """What was found in each one's `rows`, and what was `asked`."""
    options = options_of(side_by_side({proposal.id: proposal.result for proposal in kept}), merged=False)
    cautions = list(other_scenarios(options, [f"“{proposal.name}”" for proposal in kept]))
    for proposal, option in zip(kept, options.each, strict=True):
        rows = standing_facts(proposal.result, benchmark(proposal) if proposal.baseline else None)
        if proposal.draft and proposal.outdated(proposal.draft):
            rows.append(("Note", "It was kept with changes that are not solved"))
        rows += options.table.figures(option.index).items()
        yield {
            "id": proposal.id,
            "name": proposal.name,
            "rows": rows + (effect_facts(option.result) if option.is_measured else []),
            "today": options.table.figures_today,
            "asked": _asked(proposal),
            "cautions": cautions,
        }


def _asked(proposal: Proposal) -> list[tuple[str, str]]:
    result = proposal.result
    rows = [("Aim", capital(aim_of(result)))]
    given = keywords_of(result.question) if result.question.can_be_asked else {}
    if result.searched and result.fixed:
        rows.append(("Pinned", _in_words(result.fixed)))
    if not proposal.is_line:
        given["count"] = len(result.sites)
    if result.question.network.mode == "walk":
        given.pop("direction", None)
    for name, option in OPTIONS.items():
        value = given.get(name)
        if option.default is True:  # Its label is that of the field which turns it off.
            value = value is False
        if option.label and option.keyword == name and value is not None and value is not False:
            choice = next((each.label for each in option.value.choices if each.value == value), None)
            if name == "radius":
                choice = reach(value, result.question.unit)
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
        case ReadStandard():
            terms = dict.fromkeys(zip(value.shares, value.radii, strict=True))
            return listing(
                [f"{percent(share)} within {number(radius, 6)}" for share, radius in terms], _MOST_LISTED
            )
        case object(names=names):
            return _listed(names)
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


def grid_view(work: Work) -> list[dict[str, Any]]:
    """Today and every option in each of the study's scenarios, as the paper has them."""
    if not (work.kept and work.scenarios):
        return []
    results = {each.name: each.result for each in work.kept}
    try:
        grid = grid_of(results, {each.name: each.for_any_sites(work.files) for each in work.scenarios}, {})
        paper = replace(side_by_side(results), scenarios=grid.scenarios, own_scenario=grid.own)
    except InputError as error:
        return [{"kind": "cautions", "sentences": [worded(str(error), "app")]}]
    return list(block_views([ScenarioGrid(options_of(paper, merged=False)).overview()]))


def part_view(part: StudyPart) -> dict[str, Any]:
    """The document of a follow-up or of any other answer, its layers for the map, and the plans to open."""
    answer = part.answer
    layers: dict[str, Any] = {"layers": [], "ground": None}
    is_follow_up = isinstance(answer, Mapping | Sensitivity)
    if is_follow_up and (subjects := contents_of({"": answer}).follow_ups):
        words, layers = follow_up_account(subjects[0]), follow_up_map(subjects[0])
    elif isinstance(answer, Access):
        words, layers = document(answer), answer_map(answer, with_sites=True)
    else:
        words = Document(part.name, []) if isinstance(answer, Mapping) else account(answer)
    return layers | {
        "id": part.id,
        "name": part.name,
        "title": words.title,
        "blocks": list(block_views(words.blocks)),
        "grain": GRAIN,
        "plans": [{"id": each.id, "name": each.name} for each in part.members],
    }
