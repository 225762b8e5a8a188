"""Where studies are kept, and how the work in one is written and read.

Each study has a folder in the user's data folder, with its uploads and an index. Only the index holds paths.
The study's file may come from anybody, so what the app reads from it is checked as a request is. In the
folder it is a working copy, with the exact homes of single people. The one for download has none.
"""

import json
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from geoloc.api.studies.people import everyone_in, other_people, people_in
from geoloc.api.studies.study import Study, read_study, replace_working_copy, save_working_copy
from geoloc.app.attachments import attach, attached, detach, manifest_of
from geoloc.app.drawn import sites_at, spot
from geoloc.app.facilities import with_known_facility
from geoloc.app.forms import checked_form
from geoloc.app.proposals import Baseline, Proposal, StudyPart
from geoloc.app.scenarios import NamedScenario
from geoloc.app.towns import Town
from geoloc.app.uploads import Source, link, new_id, parts_of
from geoloc.app.work import LAST_SEARCH, Work
from geoloc.errors import GeolocError, InputError
from geoloc.io.prepared_file import is_study
from geoloc.model.demand import Demand
from geoloc.model.result import Result
from geoloc.objectives.registry import kinds
from geoloc.words import printable

_KEY = "app"
"""The entry of a study's metadata that holds the forms."""
_FORMS = 3
"""The version of the forms. Empty fields stood for other values in 1, and 2 has only one reading."""
KEPT_OF_THE_PAPER = ("markdown", "author", "site_noun", "people_noun", "currency")
"""The fields of the paper that any study keeps."""
_STORED_TOWN = {"start": "study"}
_DAMAGE = (GeolocError, LookupError, TypeError, ValueError, AttributeError)


def data_folder() -> Path:
    """Where the app keeps its studies."""
    return Path(os.environ.get("GEOLOC_DATA") or user_data_path("geoloc")).expanduser().absolute()


def try_lock(folder: Path) -> FileLock | None:
    """Hold a folder for this process, or None if another does. The system frees it when a process dies."""
    lock = FileLock(folder / "lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        return None
    return lock


class StudyFolder:
    """One study's folder."""

    def __init__(self, key: str) -> None:
        self.id = key
        self.path = data_folder() / "studies" / key
        self._lock: FileLock | None = None
        self._study: Study | None = None
        self._scenarios: tuple[NamedScenario, ...] | None = None
        """Those that the study has been given."""
        self._attached: object = None
        try:
            self.index: dict[str, Any] = json.loads((self.path / "index.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            self.index = {}

    @classmethod
    def new(cls, outside: Path | None = None) -> "StudyFolder":
        """An empty folder, which is held. `outside` is the owner's own file of the study, if it has one."""
        folder = cls(new_id())
        folder.path.mkdir(parents=True, mode=0o700)
        folder.hold()
        folder.index = {"outside": outside and str(outside)}
        return folder

    @classmethod
    def every(cls) -> Iterator["StudyFolder"]:
        """Those of all the user's studies."""
        for path in (data_folder() / "studies").glob("*"):
            if re.fullmatch(r"[0-9a-f]{16}", path.name):
                yield cls(path.name)

    @property
    def file(self) -> Path:
        """The study's GeoPackage. It exists once streets and people have been read."""
        return Path(self.index.get("outside") or self.path / "study.gpkg")

    @property
    def is_blank(self) -> bool:
        """Whether there is nothing to come back to."""
        return not (self.file.is_file() or (self.index.get("files") and not self.index.get("outside")))

    def hold(self) -> None:
        """Keep other apps from editing it."""
        self._lock = self._lock or try_lock(self.path)
        if self._lock is None:
            raise InputError("This study is open in another geoloc app. End that one first.")

    def release(self) -> None:
        """Remove what the study does not need, or all of it if it is blank or deleted, and let others in."""
        is_gone = self.is_blank or self.index.get("deleted")
        needed = self.index.get("files", {})
        unneeded = [path for path in self.path.glob("files/*") if path.name not in needed]
        for path in [*unneeded, *self.path.glob(".geoloc-*")]:
            shutil.rmtree(path, ignore_errors=True)
        if self._lock is not None:
            self._lock.release()
            self._lock = None
        if is_gone:
            shutil.rmtree(self.path, ignore_errors=True)

    def unload(self) -> None:
        """Free the memory of its streets and answers."""
        self._study = None

    def note(self, **entries: Any) -> None:
        """Change the index, whole or not at all."""
        self.index |= entries
        scratch = self.path / "index.new"
        scratch.write_text(json.dumps(self.index), encoding="utf-8")
        scratch.replace(self.path / "index.json")

    def own_copy(self, key: str, source: Source) -> Source:
        """An upload in this folder, with its sidecars."""
        folder, file = self.path / "files" / key, Path(source.path)
        if not source.is_copy or file.parent == folder:
            return source
        folder.mkdir(parents=True, exist_ok=True)
        for part in parts_of(file):
            if not (folder / part.name).exists():
                link(part, folder / part.name)
        return replace(source, path=str(folder / file.name))

    def save(self, work: Work, **listed: Any) -> None:
        """Write all the work. `listed` is what the list of studies shows of it."""
        files = {key: asdict(source) for key, source in work.files.items()}
        created = self.index.get("created", self.index.get("changed", time.time()))
        self.note(files=files, draft=_draft(work), created=created, changed=time.time(), **listed)
        if self.index.get("outside"):
            self._save_outside(work)
        elif work.town is None:
            self._study = None
            self.file.unlink(missing_ok=True)
        elif self._study is not None and _can_hold(self._study, work):
            save_working_copy(self._filled(self._study, work), self.file)
        else:  # A study's file has its first people for good, so other people need a new file.
            scratch, earlier = self.path / f".geoloc-{new_id()}" / "study.gpkg", self._study
            scratch.parent.mkdir()
            self._study = self._scenarios = None
            study = Study(demand=work.towns[0].demand if work.scenarios else work.town.demand)
            study.metadata = dict(earlier.metadata) if earlier else {}
            replace_working_copy(self._filled(study, work), scratch, self.file)
            scratch.parent.rmdir()
            self._study = study

    def _save_outside(self, work: Work) -> None:
        """The owner may pass this file on as it is."""
        assert self._study is not None
        _can_hold(self._study, work)
        self._filled(self._study, work).save(self.file)
        decisive = [(key, work.roles_of(key)) for key in work.files], [town.id for town in work.towns]
        if decisive != self._attached and (work.files or manifest_of(self.file)):
            attach(work, self.file)
        self._attached = decisive

    def _filled(self, study: Study, work: Work) -> Study:
        if work.scenarios != self._scenarios:
            study.scenarios = {each.name: each.value for each in work.scenarios}
            self._scenarios = work.scenarios
        _fill(study, work)
        return study

    def share_scenarios(self, study: Study) -> None:
        """Give another study the scenarios of this one's file, with what was measured in them."""
        if self._study is not None:
            study._take_scenarios(self._study)

    def export(self, work: Work, path: Path) -> None:
        """Write the study as it may be passed on, with its files."""
        if not self.file.is_file():
            attach(work, path, draft=_draft(work))
            return
        study = read_study(self.file)
        if any(each.private and each.gathered is None for each in study._people()):
            study.save(path)
        else:
            shutil.copyfile(self.file, path)
        attach(work, path)

    def receive(self, file: Path) -> None:
        """Take the files that a study's file holds and, unless it stays outside, a copy of it."""
        held = {key: asdict(source) for key, source in attached(file, self.path / "files")}
        self.index["files"] = held | self.index.get("files", {})
        if self.index.get("outside"):
            return
        if is_study(file):
            shutil.copyfile(file, self.file)
            detach(self.file)
        else:
            self.index["draft"] = manifest_of(file).get("draft", {})

    def load(self) -> Work:
        """The work as it was last saved."""
        files = {key: Source(**each) for key, each in self.index.get("files", {}).items()}
        work = Work(files={key: source for key, source in files.items() if Path(source.path).exists()})
        self._scenarios = None
        if not self.file.is_file():
            try:
                return _with_draft(work, self.index.get("draft", {}))
            except _DAMAGE:
                return work
        self._study = read_study(self.file)
        try:
            return _read(self._study, self._study.metadata.get(_KEY, {}), self._study.notes, work)
        except _DAMAGE:  # The forms are damaged, but the answers have their questions.
            return _read(self._study, {}, {}, work)


def _draft(work: Work) -> dict[str, Any]:
    forms = {"inputs": work.inputs, "question": work.question, "paper": work.paper}
    return {"title": work.title, **forms, "undecided": sorted(work.undecided)}


def _with_draft(work: Work, draft: dict[str, Any]) -> Work:
    inputs, question, paper = (
        checked_form(draft.get(name, getattr(work, name))) for name in ("inputs", "question", "paper")
    )
    undecided = frozenset(work.files.keys() & draft.get("undecided", ()))
    title = printable(str(draft.get("title", "")))
    return replace(
        work,
        inputs=inputs,
        question=with_known_facility(question),
        paper=paper,
        undecided=undecided,
        title=title,
    )


def _can_hold(study: Study, work: Work) -> bool:
    """Whether a study's file can keep the town on the map, and still has a use for its first people."""
    assert work.town is not None
    if completes(work.town.demand, study.demand):
        study.take_people(work.town.demand)
    towns = work.towns if work.scenarios or work.shown else [work.town]
    return any(town.demand is study.demand for town in towns)


def completes(read: Demand, held: Demand) -> bool:
    """Whether people that were read are the exact ones of a private study."""
    return held.gathered is not None and read.gathered is None and not other_people(held, read)


def sweep(running: Path) -> None:
    """Remove what apps that were killed have left: their scratch folders, and uploads that nothing needs."""
    for path in running.glob("*"):
        if path.is_dir() and (lock := try_lock(path)):
            lock.release()
            shutil.rmtree(path, ignore_errors=True)
    for folder in StudyFolder.every():
        with suppress(GeolocError, OSError):
            folder.hold()
            folder.release()


def _fill(study: Study, work: Work) -> None:
    """Give a study the answers of some work, and in its notes and metadata all the rest."""
    answers = {each.name: each.result for each in work.kept} | {each.name: each.answer for each in work.parts}
    notes: dict[str, Any] = {each.name: {"kept": _packed(each)} for each in work.kept}
    notes |= {
        each.name: {"form": each.form, "about": each.about, "read": each.town and each.town.form}
        for each in work.parts
    }
    if work.shown is not None:
        name = next((name for name, each in answers.items() if each is work.shown.result), LAST_SEARCH)
        answers[name] = work.shown.result
        notes.setdefault(name, {})["shown"] = _packed(work.shown)
    if [(name, id(each)) for name, each in study.items()] != [
        (name, id(each)) for name, each in answers.items()
    ]:
        study.clear()
        study.update(answers)
    study.title = work.title or None
    study.notes = notes
    own = {name: value for name, value in work.paper.items() if name in KEPT_OF_THE_PAPER}
    study._presentation = own
    assert work.town is not None
    base = next((town for town in work.towns if town.demand is study.demand), None)
    study.metadata[_KEY] = {
        **_draft(work),
        "read": base.form if base else _STORED_TOWN,
        "scenarios": {
            each.name: {"read": each.town.form, "travel": each.travel, "is_own": each.is_own}
            for each in work.scenarios
        },
        "current": next((each.name for each in work.scenarios if each.town is work.town), None),
        "version": _FORMS,
    }


def _packed(proposal: Proposal) -> dict[str, Any]:
    network = proposal.result.question.network
    return {
        "form": proposal.form,
        "draft": proposal.draft,
        "moved": proposal.moved and [spot(network, site) for site in proposal.moved],
        "cut_short": proposal.cut_short,
        "rival": proposal.baseline,
        "read": proposal.town and proposal.town.form,
        "found_as": proposal.found_as,
    }


def _unpacked(result: Result, name: str, packed: dict[str, Any], town: Town) -> Proposal:
    baseline = None
    if packed.get("rival"):
        value, spots, words, *unreachable = packed["rival"]
        baseline = Baseline(
            float(value), checked_form({"pinned": spots})["pinned"], str(words), *map(float, unreachable)
        )
    return Proposal(
        result,
        checked_form(packed.get("form", {})),
        sites_at(town, packed["moved"], result.sites)
        if packed.get("moved") and not town.demand.gathered
        else None,
        name,
        bool(packed.get("cut_short")),
        baseline,
        checked_form(packed["draft"]) if packed.get("draft") else None,
        town,
        found_as=str(packed.get("found_as") or new_id()),
    )


def _with_first_defaults(form: dict[str, Any]) -> dict[str, Any]:
    """A question's form of version 1, with what its empty fields stood for. Anything else stays as it is."""
    if not isinstance(objective := form.get("objective"), str):
        return form
    usual: dict[str, Any] = {"cost": "length"}
    if any(kind.obnoxious for kind in kinds() if kind.name == objective):
        usual["inset"] = "none"
    elif objective.startswith("line-"):
        usual |= {"no_obey_one_way": not form.pop("obey_one_way", False), "max_length": "inf"}
    return usual | {"direction": "ignore"} | {name: value for name, value in form.items() if value}


class _Towns:
    """One `Town` for each set of people in a study's file."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._towns: list[Town] = []

    def of(self, demand: Demand, form: Any) -> Town:
        """A form serves only if it can be read again. Where the people are only by area, it has to be."""
        for town in self._towns:
            if town.demand is demand or not other_people(town.demand, demand):
                return town
        read = checked_form(form or _STORED_TOWN)
        self._towns.append(
            Town(demand, _STORED_TOWN if demand.gathered or self._work.lacks_files(read) else read)
        )
        return self._towns[-1]


def _read(study: Study, stored: dict[str, Any], notes: dict[str, Any], work: Work) -> Work:
    if stored.get("version") is None:
        stored, notes = json.loads(json.dumps([stored, notes]), object_hook=_with_first_defaults)
    towns = _Towns(work)
    base = towns.of(study.demand, stored.get("read"))
    scenarios = []
    for name, value in study.scenarios.items():
        forms = stored.get("scenarios", {}).get(name, {})
        town = towns.of(value.demand or study.demand, forms.get("read"))
        scenarios.append(
            NamedScenario(
                name, town, value, checked_form(forms.get("travel", {})), bool(forms.get("is_own", True))
            )
        )

    def proposal(result: Result, name: str, packed: dict[str, Any]) -> Proposal:
        return _unpacked(result, name, packed, towns.of(everyone_in(result), packed.get("read")))

    def part(name: str, answer: Any, note: dict[str, Any]) -> StudyPart:
        town = towns.of(next(people_in(answer), study.demand), note.get("read"))
        return StudyPart.of(
            name, answer, checked_form(note.get("form", {})), str(note.get("about", "")), town
        )

    shown, answers = None, dict(study)
    option = next((name for name, note in notes.items() if "shown" in note), "")
    if isinstance(answers.get(option), Result):
        packed = notes[option]["shown"]
        shown = proposal(
            answers[option], "" if option == LAST_SEARCH or packed.get("moved") else option, packed
        )
        answers.pop(LAST_SEARCH, None)
    results = {name: each for name, each in answers.items() if isinstance(each, Result)}
    current = (
        shown.town
        if shown
        else next((each.town for each in scenarios if each.name == stored.get("current")), base)
    )
    assert current is not None
    work = _with_draft(work, {"inputs": _STORED_TOWN, "question": {"objective": "median"}} | stored)
    return replace(
        work,
        inputs=current.inputs if work.lacks_files(work.inputs) else work.inputs,
        title=study.title or "",
        paper={**work.paper, **checked_form(study._presentation)},
        town=current,
        scenarios=tuple(scenarios),
        shown=shown,
        kept=tuple(
            proposal(each, name, notes.get(name, {}).get("kept", {})) for name, each in results.items()
        ),
        parts=tuple(
            part(name, each, notes.get(name, {})) for name, each in answers.items() if name not in results
        ),
    )
