"""Ask a study's question, and those that follow from its answer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

from geoloc.api.studies.study_scenarios import BASELINE
from geoloc.app.asking import Asked, changes_between, is_better, read_question
from geoloc.app.forms import read_form, with_files
from geoloc.app.jobs import BackgroundJob
from geoloc.app.menus import Form, field_of, trip_unit
from geoloc.app.open_study import OpenStudy
from geoloc.app.proposals import Proposal, StudyPart, with_broken_rules
from geoloc.app.reading import with_town_as_scenario
from geoloc.app.scenarios import TRAVEL, NamedScenario
from geoloc.app.tasks import TODAY
from geoloc.app.towns import Town
from geoloc.app.work import Work
from geoloc.app.workspace import AppWorkspace
from geoloc.errors import InputError
from geoloc.io.scenario_files import ScenarioFile
from geoloc.model.network import Site
from geoloc.model.result import Result
from geoloc.model.scenario import Scenario
from geoloc.objectives.median import Median
from geoloc.objectives.registry import find
from geoloc.options import OPTIONS
from geoloc.problem.plan import Plan
from geoloc.problem.question import Question
from geoloc.problem.rules import Rules
from geoloc.problem.scenarios import read_scenario, read_scenarios
from geoloc.progress import Watcher
from geoloc.report.text.cards import best_so_far
from geoloc.report.text.proposals import proposal
from geoloc.words import joined, naming

_SPEED_ERROR = 0.1

FOLLOW_UPS = {
    "alternatives": ("Rank the alternatives", ("alternatives", "apart"), "Alternatives"),
    "phases": ("Find the order of building", ("phases",), "Phases"),
    "sensitivity": ("Test whether the choice is firm", ("people_error", "speed_error", "runs"), "Firmness"),
}
"""The methods of a result that ask further, each with its button, its options and its name in the study."""


def solve(workspace: AppWorkspace, study: OpenStudy, *, as_on_map: bool, ends_job: bool) -> BackgroundJob:
    """Search for the answer to the study's question, and put it on the map.

    `as_on_map` asks for as many sites as the map has, with the pins that are on those.
    """
    with study.lock:
        study.require_idle(ends_job=ends_job)
        if as_on_map:
            study.change("the number of sites", Work.with_count_of_the_map)
        work, town = study.work, study.work.town
    work.require_decided()
    if town is None or not work.is_read:
        raise InputError("The streets or the people have changed. Show them on the map first.")
    known = (*work.shown.sites, *work.shown.result.sites) if work.shown else ()
    asked = _asked(work, workspace, known)
    moved_before = work.shown and work.shown.moved

    def landed(work: Work, found: Proposal) -> Work:
        shown, result = work.shown, found.result
        if work.town is not town:  # Another scenario was opened meanwhile.
            return work.keeping(found, "") if town in work.towns else work
        if shown is None:
            return replace(work, shown=found)
        is_same_question = not changes_between(shown.form, asked.form, is_moved=False)
        if is_same_question and shown.result.searched and not (result.proven or shown.result.rank):
            found = shown.changed(moved=None) if is_better(shown.result, result) else found
        if shown.moved not in (None, moved_before) and not found.is_line:  # They were moved meanwhile.
            found = found.with_sites(shown.sites)
        return replace(work, shown=found)

    def search(job: BackgroundJob) -> Proposal | None:
        job.best = partial(_best_so_far, job.watcher, asked)
        result = with_broken_rules(asked.solve())
        is_cut_short = (job.watcher.stopped or "time_limit" in asked.keywords) and not result.proven
        found = Proposal(result, asked.form, cut_short=is_cut_short, town=town)
        with study.lock:
            if job.done.is_set() and study.job not in (job, None) and study.work.shown is not work.shown:
                return None  # It was left behind, and a later search has ended first.
            study.change("the search", partial(landed, found=found))
            return study.work.shown

    def measure_today(_: BackgroundJob) -> StudyPart:
        scenario = next((each.name for each in work.scenarios if each.town is town), "")
        return _add_part(study, joined(", ", "Today", scenario), asked.solve(), asked.form, "", town)

    if asked.aim.is_today:
        return study.start(TODAY, measure_today, ends_job=ends_job)
    return study.start("solve", search, ends_job=ends_job)


def _asked(work: Work, workspace: AppWorkspace, known: Sequence[Site]) -> Asked:
    assert work.town is not None
    asked = read_question(work.town, work.question, work.files, workspace.folder, known)
    if "combine" not in asked.keywords:
        return asked
    scenarios = {each.name: each.for_any_sites(work.files) for each in work.scenarios}
    return replace(asked, keywords=asked.keywords | {"scenarios": scenarios})


def _best_so_far(watcher: Watcher, asked: Asked) -> str:
    best = watcher.best
    if best is None or best.objective != asked.aim.kind.name:
        return ""
    question = Question(
        asked.town.demand, Median(), Rules(), Plan(), unit=trip_unit(asked.town.network, asked.form)
    )
    return best_so_far(best.objective, best.value, best.bound, question)


def _add_part(
    study: OpenStudy, name: str, answer: Any, form: Form, about: str, town: Town | None
) -> StudyPart:
    """It replaces the last one of its kind that is about the same answer, or the same today."""

    def is_replaced(earlier: StudyPart) -> bool:
        if not about:
            return earlier.is_today and earlier.town is town
        return earlier.about == about and earlier.name.split()[0] == name.split()[0]

    with study.lock:
        work = replace(study.work, parts=tuple(each for each in study.work.parts if not is_replaced(each)))
        part = StudyPart.of(work.free_name(name), answer, form, about, town)
        study.change(f"“{part.name}”", lambda _: replace(work, parts=(*work.parts, part)))
    return part


def keep_scenario(workspace: AppWorkspace, study: OpenStudy, name: str) -> None:
    """Keep the people and the travel of the forms, so that every option is measured with them."""
    work, town = study.work, study.work.town
    if town is None or not work.is_read:
        raise InputError("The streets or the people have changed. Show them on the map first.")
    travel = {field: work.question[field] for field in TRAVEL if field in work.question}
    asked = read_question(town, {"objective": "median", **travel}, work.files, workspace.folder)
    keywords = {key: value for key, value in with_files(asked.keywords, "path").items() if key in TRAVEL}
    name = work.free_scenario_name(name)
    value = replace(read_scenario(Scenario(**keywords), town.demand), demand=town.demand)
    new = NamedScenario(name, town, value, travel, is_own=True)

    def adding(work: Work) -> Work:
        work = with_town_as_scenario(work, BASELINE) if "blocked" in keywords else work
        unblocked = work.with_question({"blocked": None, "drawn_blocked": None})
        return replace(unblocked, scenarios=(*work.scenarios, new))

    study.change("keeping the scenario", adding)
    blocks = (
        "Its blocked streets apply only while it is chosen in the question." if "blocked" in keywords else ""
    )
    study.tell(joined(" ", f"“{name}” is kept. Under Options, each option is measured in it.", blocks))


def add_scenarios(study: OpenStudy, key: str) -> None:
    """Add those of a dropped file. A path in it is never followed: it names one of the study's own files."""
    work, town = study.work, study.work.town
    if town is None or not work.is_read or key not in work.files:
        raise InputError("Show the streets and the people on the map first.", option="files")

    def find(name: str) -> str:
        wanted = PureWindowsPath(name).name
        for source in reversed(list(work.files.values())):
            if Path(source.name).name == wanted:
                return source.path
        raise InputError(f'It names "{wanted}", which is not among the files. Drop that too.', option="files")

    read = read_scenarios(ScenarioFile(work.files[key].path, find), town.demand)

    def adding(work: Work) -> Work:
        for name, value in read.items():
            own = town if value.demand is None else Town(value.demand, {"start": "study"})
            new = NamedScenario(
                work.free_scenario_name(name), own, replace(value, demand=own.demand), is_own=True
            )
            work = replace(work, scenarios=(*work.scenarios, new))
        return with_town_as_scenario(work, BASELINE)

    study.change("adding the scenarios", adding)


def follow_up(study: OpenStudy, kind: str, form: Form, *, ends_job: bool) -> BackgroundJob:
    """Ask further about the answer on the map. What is found belongs to that answer."""
    work, shown = study.work, study.work.shown
    if kind not in FOLLOW_UPS or shown is None:
        raise InputError("Find an answer first.")
    study.require_idle(ends_job=ends_job)
    if not work.is_read or shown.outdated(work.question):
        raise InputError("This answer is out of date. Solve it again first.", option=kind)
    if not (shown.moved is None and shown.result.searched) and kind != "phases":
        raise InputError("That looks into a best answer. Optimise, or go back to the best.", option=kind)
    given = read_form([field_of(OPTIONS[name]) for name in FOLLOW_UPS[kind][1]], form, {})
    keywords: dict[str, Any] = {OPTIONS[name].keyword: value for name, value in given.items()}
    if "alternatives" in keywords:
        keywords["count"] = keywords.pop("alternatives")
    if kind == "sensitivity" and "speeds" not in keywords:
        keywords |= _usual_speed_error(shown.result)
    if kind == "phases":
        keywords = {"sizes": keywords.get("phases") or [1 for _ in shown.sites]}

    def run(_: BackgroundJob) -> StudyPart:
        answer = getattr(shown.answer, kind)(**keywords)
        with naming(work.names):
            name = f"{FOLLOW_UPS[kind][2]} of {proposal(shown.answer)}"
        return _add_part(study, name, answer, shown.form, shown.plan_id, shown.town)

    return study.start(kind, run, ends_job=ends_job)


def _usual_speed_error(result: Result) -> dict[str, float]:
    """Minutes on streets rest on assumed speeds, so a test of them varies those too."""
    if result.question.unit == "min" and result.question.network.takes("profile"):
        return {"speeds": _SPEED_ERROR}
    if find(result.objective).rests_on_one_home and not result.capacities:
        raise InputError(
            "This aim looks at the extreme trip alone, so no error in the numbers of people can change it.",
            option="sensitivity",
        )
    return {}
