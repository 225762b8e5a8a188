"""What each address under /api does. A handler takes a request as JSON, and runs off the event loop."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import shapely

from geoloc.api.redrawing import area_at
from geoloc.app import actions, downloads, dropping, reading
from geoloc.app.answer_views import answer_view, score_view
from geoloc.app.asking import ON_THE_MAP
from geoloc.app.comparing import grid_view, kept_views, part_view
from geoloc.app.drawn import corners, in_plane, sites_at
from geoloc.app.forms import as_list, checked_form
from geoloc.app.jobs import BackgroundJob
from geoloc.app.open_study import OpenStudy
from geoloc.app.proposals import Proposal
from geoloc.app.repeating import Recipe
from geoloc.app.uploads import Source
from geoloc.app.views import given_view, session_view, state_view, town_view
from geoloc.app.work import Work
from geoloc.app.workspace import AppWorkspace, GoneError
from geoloc.errors import InputError
from geoloc.model.network import Site
from geoloc.options import OPTIONS
from geoloc.words import naming, printable

_POLL_SECONDS = 0.25
_LONGEST_TITLE = 200


@dataclass(frozen=True)
class Call:
    """One request."""

    workspace: AppWorkspace
    body: dict[str, Any]

    def study(self) -> OpenStudy:
        """The study that it names, or else the one that was used last."""
        return self.workspace.study(self.body.get("study"))

    def text(self, name: str) -> str:
        """One of its values as text."""
        return str(self.body.get(name) or "")

    def form(self, name: str = "form") -> dict[str, Any]:
        """One of its forms."""
        return checked_form(self.body.get(name))

    @property
    def ends_job(self) -> bool:
        """Whether the user has agreed to end the search that is running."""
        return bool(self.body.get("ends_job"))

    def proposal(self) -> tuple[OpenStudy, Proposal]:
        """The proposal that it names, with any `sites` in place of its own."""
        study, proposal = self.workspace.proposal(self.body.get("answer"))
        if self.body.get("sites") is None:
            return study, proposal
        return study, proposal.with_sites(self.sites(proposal))

    def sites(self, proposal: Proposal) -> tuple[Site, ...]:
        """The sites at its `sites`. Those of a proposal that have not moved stay what they were."""
        assert proposal.town is not None
        if proposal.is_line:
            raise InputError("A line cannot be moved. Draw zones for it instead.", option="sites")
        if proposal.result.areas is not None:
            raise InputError("Sites with catchments cannot be moved. Ask again instead.", option="sites")
        known = (*proposal.sites, *(site for site in proposal.result.sites if site not in proposal.sites))
        return sites_at(proposal.town, self.body.get("sites"), known, proposal.result.question.existing)


# Studies


def _state(call: Call) -> dict[str, Any]:
    study = call.study()
    if call.body.get("wait") and study.job is not None:
        study.job.done.wait(_POLL_SECONDS)
    return state_view(study)


def _studies(call: Call) -> list[dict[str, Any]]:
    for name in ("delete", "restore"):
        if name in call.body:
            call.workspace.delete(call.body[name], undo=name == "restore", ends_job=call.ends_job)
    return call.workspace.recent()


def _edit(call: Call) -> dict[str, Any]:
    """Change some fields of the `inputs`, the `question` or the `paper`, or the `title`."""
    inputs, question, paper = (
        call.form(name) if name in call.body else {} for name in ("inputs", "question", "paper")
    )

    def edited(work: Work) -> Work:
        if "title" in call.body:
            work = replace(work, title=printable(call.text("title"))[:_LONGEST_TITLE])
        work = replace(work, paper={name: value for name, value in {**work.paper, **paper}.items() if value})
        work = work.with_inputs(inputs).with_question(question)
        return replace(work, undecided=frozenset(key for key in work.undecided if not work.roles_of(key)))

    study = call.study()
    if study.work.kept and question.get("facility") not in (None, study.work.question.get("facility")):
        return state_view(reading.for_other_facility(call.workspace, study, question["facility"]))
    name = next(iter({**inputs, **question}), "paper" if paper else "title")
    words = f"“{OPTIONS[name].label}”" if name in OPTIONS and OPTIONS[name].label else f"the {name}"
    study.change(
        f"“{ON_THE_MAP[name]}”" if name in ON_THE_MAP else words, edited, continues=name not in ON_THE_MAP
    )
    return state_view(study)


def _go(call: Call, *, back: bool) -> dict[str, Any]:
    study = call.study()
    study.go(back=back)
    return state_view(study)


# Files


def _drop(call: Call) -> dict[str, Any]:
    dropped: dict[str, Source] = {}
    for batch, folder_name in call.form("batches").items():
        dropped |= call.workspace.uploads.of_batch(batch, str(folder_name or ""))
    skipped = list(map(str, as_list(call.body.get("skipped"))))
    return state_view(dropping.drop(call.workspace, call.study(), dropped, call.text("role"), skipped))


def _file(call: Call) -> dict[str, Any]:
    """Give a file another `role` or none, or `remove` it."""
    key, role = call.text("file"), call.text("role")

    def changed(work: Work) -> Work:
        if call.body.get("remove"):
            return work.without_file(key)
        if role and work.roles_of(key) == [role]:
            return work
        work = work.without_roles(key).with_role(key, role) if role else work.without_roles(key)
        return dropping.with_sure_roles(work)

    words = "the file's removal" if call.body.get("remove") else "the file's role"
    study = call.study()
    study.change(words, changed)
    return state_view(study)


# Jobs


def _read(call: Call) -> dict[str, Any]:
    return call.workspace.watch(reading.read(call.study(), ends_job=call.ends_job))


def _other_town(call: Call) -> dict[str, Any]:
    return state_view(reading.answer_other_town(call.workspace, call.study(), call.text("choice")))


def _solve(call: Call) -> dict[str, Any]:
    as_on_map = bool(call.body.get("as_on_map"))
    return call.workspace.watch(
        actions.solve(call.workspace, call.study(), as_on_map=as_on_map, ends_job=call.ends_job)
    )


def _follow_up(call: Call) -> dict[str, Any]:
    return call.workspace.watch(
        actions.follow_up(call.study(), call.text("kind"), call.form(), ends_job=call.ends_job)
    )


def _job(call: Call) -> dict[str, Any]:
    job = call.workspace.find_job(lambda job: job.id == call.body.get("job"))
    if call.body.get("stop"):
        job.stop()
    job.done.wait(_POLL_SECONDS)
    return job.status()


# Answers, options and scenarios


def _answer(call: Call) -> dict[str, Any]:
    study, proposal = call.proposal()
    with naming(study.work.names):
        return answer_view(proposal, study.id)


def _score(call: Call) -> dict[str, Any]:
    study, proposal = call.workspace.proposal(call.body.get("answer"))
    with naming(study.work.names):
        return score_view(proposal, None if call.body.get("sites") is None else call.sites(proposal))


def _place(call: Call) -> dict[str, Any]:
    """Put `sites` on the map, of which some are `pinned`. Without any, go back to those that were found."""
    study = call.study()

    def placed(work: Work) -> Work:
        if work.shown is None:
            raise InputError("Find an answer first.")
        if call.body.get("sites") is None:
            return work.with_sites_as_found()
        sites, pinned = call.sites(work.shown), as_list(call.body.get("pinned"))
        work.shown.outcome(sites)  # Sites that cannot be measured are refused before they are saved.
        return work.with_sites(sites, [position in pinned for position in range(len(sites))])

    study.change("the change of the sites", placed)
    return state_view(study)


def _give_area(call: Call) -> dict[str, Any]:
    """Give the area `at` a place on the map to the next site."""
    study = call.study()

    def given(work: Work) -> Work:
        if work.shown is None or not work.shown.can_redraw:
            raise InputError("Find an answer with catchments first.")
        result = work.shown.result
        (xy,) = in_plane(result.question.network, corners([call.body.get("at")], "sites"))
        if (area := area_at(result, shapely.Point(xy))) is None:
            raise InputError("No area lies there. Click inside one.", option="sites")
        return replace(work, shown=work.shown.with_area_moved(area))

    study.change("the change of a boundary", given)
    return state_view(study)


def _kept(call: Call) -> list[dict[str, Any]]:
    """The options, after one is kept under a `name`."""
    if "name" not in call.body:
        return kept_views(call.study().work.kept)
    study, proposal = call.proposal()
    study.change("keeping the option", lambda work: work.keeping(proposal, call.text("name")))
    return []


def _forget(call: Call) -> dict[str, Any]:
    study = call.study()
    study.change("the removal", lambda work: work.forgetting(call.body.get("id")))
    return state_view(study)


def _rename(call: Call) -> dict[str, Any]:
    study = call.study()
    study.change("the new name", lambda work: work.renaming(call.body.get("id"), call.text("name")))
    return state_view(study)


def _scenario(call: Call) -> dict[str, Any]:
    """Put the scenario of an `id` into the forms, keep theirs under a `name`, or add those of a `file`."""
    study = call.study()
    if "file" in call.body:
        actions.add_scenarios(study, call.text("file"))
    elif "name" in call.body:
        actions.keep_scenario(call.workspace, study, call.text("name"))
    elif chosen := next((each for each in study.work.scenarios if each.id == call.body.get("id")), None):
        study.change("opening the scenario", lambda work: work.in_scenario(chosen))
    return state_view(study)


def _part(call: Call) -> dict[str, Any]:
    parts = (part for work in call.study().history for part in work.parts)
    part = next((each for each in parts if each.id == call.body.get("id")), None)
    if part is None:
        raise GoneError("The server no longer has this answer. Reload the page.")
    with naming(call.study().work.names):
        return part_view(part)


def _open(call: Call) -> dict[str, Any]:
    study, proposal = call.proposal()
    with study.lock:
        work, _made = study.work.showing(proposal, call.workspace.folder)
        study.change("opening the option", lambda _: work)
    return state_view(study)


# Downloads


def _recipe_of(call: Call) -> Recipe:
    study, proposal = call.proposal()
    assert proposal.town is not None
    return Recipe(proposal, proposal.town, study.work, _file_name(study), call.workspace.folder)


def _file_name(study: OpenStudy) -> str:
    return f"{downloads.file_stem(study.name)}.gpkg"


def _recipe(call: Call) -> dict[str, Any]:
    recipe = _recipe_of(call)
    texts = {"command": recipe.command(), "python": recipe.python(), "note": recipe.note}
    return texts | {"files": recipe.files, "reads_study": recipe.reads_study}


def _export(call: Call) -> dict[str, Any]:
    """Write a file in a job of its own, beside any search."""
    kind, scratch = call.text("format"), call.workspace.folder

    def write(_: BackgroundJob) -> downloads.Download:
        if kind == "study":
            study = call.study()
            return downloads.written(scratch, _file_name(study), partial(study.folder.export, study.work))
        if kind in downloads.PAPERS:
            study = call.study()
            return replace(downloads.paper(scratch, study, kind), is_preview=kind == "preview")
        if kind == "drawn":
            return downloads.zipped(scratch, "geoloc-drawn", _recipe_of(call).folder)
        study, proposal = call.proposal()
        return downloads.of_answer(scratch, proposal.answer, kind, study.work.title or None)

    return call.workspace.watch(BackgroundJob("export", write))


HANDLERS: dict[str, Callable[[Call], Any]] = {
    "session": lambda call: session_view(call.workspace),
    "studies": _studies,
    "new": lambda call: state_view(call.workspace.begin(Work())),
    "state": _state,
    "edit": _edit,
    "undo": lambda call: _go(call, back=True),
    "redo": lambda call: _go(call, back=False),
    "drop": _drop,
    "file": _file,
    "read": _read,
    "town": _other_town,
    "study": lambda call: town_view(call.study()),
    "given": lambda call: given_view(call.study()),
    "solve": _solve,
    "follow": _follow_up,
    "job": _job,
    "answer": _answer,
    "score": _score,
    "place": _place,
    "area": _give_area,
    "kept": _kept,
    "forget": _forget,
    "rename": _rename,
    "scenario": _scenario,
    "grid": lambda call: grid_view(call.study().work),
    "part": _part,
    "open": _open,
    "recipe": _recipe,
    "export": _export,
}
