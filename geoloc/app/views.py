"""The one state that the page is drawn from, and the town that goes with it."""

from contextlib import suppress
from typing import Any

from geoloc.app.actions import FOLLOW_UPS
from geoloc.app.asking import ON_THE_MAP, aim_in, outdated
from geoloc.app.downloads import FORMATS, PAPER_FIELDS
from geoloc.app.drawn import DRAWINGS
from geoloc.app.forms import as_list
from geoloc.app.map_views import GRAIN, given_map, town_map
from geoloc.app.menus import field_of, file_roles, is_input, menu, packed_field, tasks_for
from geoloc.app.open_study import OpenStudy
from geoloc.app.proposals import StudyPart
from geoloc.app.roles import lies_elsewhere, likely_roles
from geoloc.app.scenarios import NamedScenario
from geoloc.app.tasks import TASKS, task_of
from geoloc.app.towns import Town, shown_input_fields
from geoloc.app.uploads import MAX_UPLOAD_BYTES
from geoloc.app.verdicts import Bounds, Content, verdict
from geoloc.app.work import Work
from geoloc.app.workspace import AppWorkspace
from geoloc.errors import GeolocError, InputError
from geoloc.objectives.median import Median
from geoloc.options import OPTIONS, worded
from geoloc.options.facilities import FACILITIES
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.rules import Rules
from geoloc.report.drawing.scene import SITES, ink_on
from geoloc.report.inputs import input_warnings, inputs_in_words
from geoloc.report.text.input_facts import input_details, input_facts
from geoloc.words import amount, joined

_SHOWN_AT_ONCE = ("existing", "candidates", "within", "avoid", "blocked")
_MOST_SAMPLED = 40
_COLUMNS_OF = {
    **dict.fromkeys(
        ("existing_capacity", "closable", "existing_units", "existing_attraction"), ("existing",)
    ),
    **dict.fromkeys(("capacity", "site_cost", "attraction", "min_load"), ("candidates",)),
    **dict.fromkeys(("speed_column", "time_column"), ("streets",)),
    **dict.fromkeys(("current", "proposed"), ("areas",)),
    "sites_column": ("existing", "candidates"),
}
"""For each field that may name a column, the roles of the files that have it."""


def session_view(workspace: AppWorkspace) -> dict[str, Any]:
    """What stays the same while the app runs."""
    return {
        "server": workspace.folder.name,
        "formats": list(FORMATS.items()),
        "palette": [{"colour": colour, "ink": ink_on(colour)} for colour in SITES],
        "limit": MAX_UPLOAD_BYTES,
        "facilities": [
            {"id": key, "label": each.label, "about": each.about, "mode": each.mode}
            for key, each in FACILITIES.items()
        ],
        "roles": [[name, option.label, is_input(option)] for name, option in file_roles().items()],
        "paper_fields": list(map(packed_field, PAPER_FIELDS)),
        "follow_ups": [
            {"id": kind, "label": label, "fields": [packed_field(field_of(OPTIONS[name])) for name in names]}
            for kind, (label, names, _) in FOLLOW_UPS.items()
        ],
    }


def state_view(study: OpenStudy) -> dict[str, Any]:
    """A study as it stands. Its town and its answers are large, so it names them by their ids."""
    with study.lock:
        work, other = study.work, study.other_town
        state = {
            "id": study.id,
            "version": study.version,
            "name": study.name,
            "unsaved": study.unsaved,
            "undo": study.past[-1].words if study.past else None,
            "redo": study.future[-1].words if study.future else None,
            "notices": study.notices,
            "earlier": study.earlier,
            "job": study.job and study.job.status(),
            "other_town": other
            and {"files": list(map(work.file_name, other.files)), "may_replace": other.may_replace},
        }
    town, shown, place = work.town, work.shown, work.place
    pinned, loose = work.pinned_and_loose()
    return (
        state
        | _question_view(work)
        | {
            "title": work.title,
            "inputs": work.inputs,
            "input_fields": list(map(packed_field, shown_input_fields(work.inputs, work.files, town))),
            "files": [_file_view(work, key, place) for key in work.files],
            "town": town and town.id,
            "is_read": work.is_read,
            "paper": work.paper,
            "shown": shown and shown.id,
            "outdated": _labels(work, shown.outdated(work.question)) if shown else [],
            "sites": [
                {"at": at, "pinned": is_pinned}
                for at, is_pinned in zip(shown.spots if shown else [], pinned, strict=True)
            ],
            "loose_pins": loose,
            "given": _given(work) | _marks(work),
            "shown_as": next((each.id for each in work.kept if work.is_shown(each)), None),
            "kept": [each.id for each in work.kept],
            "parts": [_listed_part(work, part) for part in work.parts],
            "scenarios": [
                {
                    "id": each.id,
                    "name": each.name,
                    "is_current": each is _current(work),
                    "is_in_forms": each.is_in_forms,
                }
                for each in work.scenarios
            ],
        }
    )


def _current(work: Work) -> NamedScenario | None:
    """The scenario that the forms describe. Of several, it is the one that says most."""
    fitting = [
        each
        for each in work.scenarios
        if each.is_in_forms and each.town is work.town and each.travel.items() <= work.question.items()
    ]
    return max(fitting, key=lambda each: len(each.travel), default=None)


def _question_view(work: Work) -> dict[str, Any]:
    if work.town is None:
        return {"question": work.question, "question_fields": [], "tasks": [], "task": None, "drawings": []}
    network, task = work.town.network, task_of(work.question)
    aim, order = aim_in(network, work.question), TASKS[task].fields
    fields = aim.fields(network, work.question) if aim else []
    fields.sort(key=lambda field: order.index(field.name) if field.name in order else len(order))
    names = {field.name for field in fields}
    return {
        "question": work.question,
        "question_fields": [
            packed_field(field) | {"columns": _columns(work, field.name)} for field in fields
        ],
        "tasks": [
            {"id": key, "label": TASKS[key].label, "button": TASKS[key].button}
            for key in dict.fromkeys([*tasks_for(network, aim), task])
        ],
        "task": task,
        "drawings": [
            {"name": name, **each._asdict()} for name, each in DRAWINGS.items() if each.option in names
        ],
    }


def _columns(work: Work, field: str) -> list[tuple[str, str]]:
    """The columns that a field may name, each with its first values."""
    forms = {**work.inputs, **work.question}
    keys = [key for role in _COLUMNS_OF.get(field, ()) for key in as_list(forms.get(role))]
    dropped = [key for key in keys if key in work.files and work.files[key].is_copy]
    return [column for key in dropped for column in verdict(key, work.files[key]).columns.items()]


def _labels(work: Work, changes: list[str]) -> list[str]:
    """What has changed, as the page calls it."""
    labels = {"objective": "Aim", **ON_THE_MAP}
    named = [labels.get(name) or getattr(OPTIONS.get(name), "label", name) for name in changes]
    named = ["Aim"] if "objective" in changes else named
    return named if work.is_read else ["Streets and people", *named]


def _file_view(work: Work, key: str, place: Bounds | None) -> dict[str, Any]:
    view = {
        "id": key,
        "name": work.file_name(key),
        "roles": work.roles_of(key),
        "is_asked": key in work.undecided,
    }
    if not work.files[key].is_copy:  # It may be far larger than an upload.
        return view
    found = verdict(key, work.files[key])
    return view | {
        "verdict": found.words,
        "is_broken": found.content == Content.BROKEN,
        "has_scenarios": found.content == Content.SCENARIOS,
        "is_elsewhere": lies_elsewhere(found.bounds, place),
        "samples": list(found.columns.items())[:_MOST_SAMPLED],
        "likely": likely_roles(found.content),
    }


def _listed_part(work: Work, part: StudyPart) -> dict[str, Any]:
    is_here = part.town is work.town
    plans = {each.plan_id for each in part.members} | {part.about}
    view = {"id": part.id, "name": part.name, "is_here": is_here, "is_today": part.is_today, "outdated": []}
    if part.is_today and is_here and work.town is not None:
        view["outdated"] = _labels(work, outdated(part.form, work.town.network, work.question))
    option = next((each.name for each in work.kept if each.plan_id == part.about), None)
    return view | {
        "is_of_shown": work.shown is not None and work.shown.plan_id in plans,
        "option": option,
        "stands_alone": not part.about,
    }


def town_view(study: OpenStudy) -> dict[str, Any]:
    """The streets and people, who was left out, and what can be asked."""
    town = study.work.town
    if town is None:
        raise InputError("The study has no streets yet. Show them on the map first.")
    demand = town.demand
    scene, thanks = town_map(demand)
    if town.network.unit is not None:
        question = Question(demand, Median(), Rules(), Plan(), unit=town.network.unit)
        facts = [*input_details(question), *input_facts(question, demand.tally)]
    else:
        facts = list(inputs_in_words(demand))
    return {
        "id": study.id,
        "town": town.id,
        "form": town.form,
        "summary": joined(", ", amount(demand.tally.placed, demand.noun), town.travel),
        "mode": town.network.mode if town.network.streets is not None else None,
        "stand_in": demand.noun if _lacks_people(town) else None,
        "scene": scene,
        "credits": thanks,
        "facts": facts,
        "warnings": [worded(each, "app") for each in input_warnings(demand)],
        "questions": menu(town.network),
    }


def _lacks_people(town: Town) -> bool:
    """The demo is known to count buildings."""
    return town.demand.noun != "people" and not town.form.get("population") and town.form["start"] != "demo"


def _given(work: Work) -> dict[str, list[str]]:
    """The files of the question's sites and zones."""
    chosen = {
        name: [key for key in as_list(work.question.get(name)) if key in work.files]
        for name in _SHOWN_AT_ONCE
    }
    return {name: keys for name, keys in chosen.items() if keys}


def _marks(work: Work) -> dict[str, Any]:
    """The column that picks the sites in those files, if the question names one."""
    return {"sites_column": column} if (column := work.question.get("sites_column")) else {}


def given_view(study: OpenStudy) -> dict[str, Any]:
    """The question's sites and zones on the map, so that they can be checked before it is solved."""
    work, town = study.work, study.work.town
    view: dict[str, Any] = {"town": town and town.id, "grain": GRAIN, "layers": [], "facts": []}
    if town is None or town.network.site_nodes is not None:
        return view
    sources: dict[str, Any] = {
        name: [work.files[key].path for key in keys] for name, keys in _given(work).items()
    }
    with suppress(GeolocError):  # The search says what is wrong, beside the field.
        question = ProblemBuilder.read(town.network, town.demand, Rules(**sources | _marks(work))).question(
            Median(), Plan()
        )
        sites = {"Existing sites": question.existing, "Candidates": question.candidates}
        view |= {
            "layers": given_map(question),
            "facts": [(name, f"{len(each):,}") for name, each in sites.items() if each],
        }
    return view
