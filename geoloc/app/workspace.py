"""What one run of the app holds: its uploads, the studies that are open, and the downloads that it made."""

import pickle
import shutil
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoloc.app.attachments import manifest_of
from geoloc.app.jobs import BackgroundJob
from geoloc.app.open_study import OpenStudy
from geoloc.app.proposals import Proposal
from geoloc.app.storage import StudyFolder, data_folder, sweep, try_lock
from geoloc.app.uploads import Uploads, new_id
from geoloc.app.work import Work
from geoloc.errors import GeolocError, InputError
from geoloc.io.atomic import explaining
from geoloc.words import listing, printable

_MOST_OPEN = 4
"""The studies that were used longest ago leave the memory, and wait on the disk with their way back."""
_MOST_JOBS = 16


class GoneError(GeolocError):
    """The server does not have what a page asked for."""


class AppWorkspace:
    """It holds a scratch folder until it is closed."""

    def __init__(self) -> None:
        running = data_folder() / "running"
        self.folder = running / new_id()
        with explaining(data_folder()):
            sweep(running)
            self.folder.mkdir(parents=True, mode=0o700)
            self._scratch_lock = try_lock(self.folder)
        self.uploads = Uploads(self.folder)
        self._open: dict[str, OpenStudy] = {}
        """The one that was used last comes last."""
        self._held: dict[str, StudyFolder] = {}
        self._jobs: deque[BackgroundJob] = deque(maxlen=_MOST_JOBS)
        self._lock = threading.RLock()

    def begin(self, work: Work) -> OpenStudy:
        """A new study in the user's data folder."""
        with explaining(data_folder()):
            study = OpenStudy(StudyFolder.new(), work)
        study.take(work)
        return self._use(study)

    def open_file(self, file: Path, *, as_copy: bool) -> OpenStudy:
        """Edit a study in the owner's own file, or a copy of one that was uploaded."""
        for folder in () if as_copy else StudyFolder.every():
            if folder.index.get("outside") == str(file) and not folder.index.get("deleted"):
                return self.study(folder.id)
        folder = StudyFolder.new(None if as_copy else file)
        try:
            folder.receive(file)
            study = self._load(folder)
        except BaseException:
            folder.index["deleted"] = True
            folder.release()
            raise
        folder.note(name=study.name, about="", created=time.time(), changed=time.time())
        withheld = manifest_of(file).get("withheld")
        if as_copy and isinstance(withheld, list) and withheld:
            names = listing([printable(str(name)) for name in withheld], 6)
            study.tell(
                f"These stayed with the sender, as they may list single people or are too large: {names}."
            )
        return study

    def study(self, key: Any = None) -> OpenStudy:
        """A study by its id. Without one it is the study that was used last, or a new one."""
        with self._lock:
            if not key:
                return next(reversed(self._open.values())) if self._open else self.begin(Work())
            if key in list(self._open):
                return self._use(self._open[key])
            folder = self.folder_of(key)
            if folder.index.get("deleted"):
                raise GoneError("This study was deleted.")
            return self._load(folder)

    def folder_of(self, key: Any) -> StudyFolder:
        """A study's folder, which this app then holds until it ends."""
        with self._lock:
            folder = self._held.get(str(key)) or next((f for f in StudyFolder.every() if f.id == key), None)
            if folder is None:
                raise GoneError("The app no longer has this study.")
            folder.hold()
            return self._held.setdefault(folder.id, folder)

    def _load(self, folder: StudyFolder) -> OpenStudy:
        work = folder.load()
        study = OpenStudy(folder, work)
        if (waiting := self.folder / f"{folder.id}.pickle").is_file():
            study.work, study.past, study.future, study.version = pickle.loads(waiting.read_bytes())
            waiting.unlink()
        elif work.lacks_files(work.question):  # They stayed on another computer.
            study.work = work.without_missing_files()
            if work.shown is not None:
                with suppress(InputError):
                    work, _made = work.showing(work.shown.changed(draft=work.question), self.folder)
                    files = {key: folder.own_copy(key, source) for key, source in work.files.items()}
                    study.work = replace(work, files=files)
        return self._use(study)

    def _use(self, study: OpenStudy) -> OpenStudy:
        with self._lock:
            self._held[study.id] = study.folder
            self._open.pop(study.id, None)
            self._open[study.id] = study
            for old in list(self._open.values())[:-_MOST_OPEN]:
                if not (old.is_busy or old.unsaved) and self._set_aside(old):
                    del self._open[old.id]
                    old.folder.unload()
        return study

    def _set_aside(self, study: OpenStudy) -> bool:
        """Write a study's way back into this run's own scratch folder. Says whether it could."""
        if not (study.past or study.future):
            return True
        try:
            packed = pickle.dumps((study.work, study.past, study.future, study.version))
            (self.folder / f"{study.id}.pickle").write_bytes(packed)
        except (OSError, pickle.PicklingError, TypeError, AttributeError):
            return False
        return True

    def delete(self, key: Any, *, undo: bool = False, ends_job: bool = False) -> None:
        """Take a study off the list, or put it back. Its folder goes when the app ends."""
        with self._lock:
            if not undo and (study := self._open.get(str(key))):
                study.require_idle(ends_job=ends_job)
                study.close()
                del self._open[study.id]
            self.folder_of(key).note(deleted=not undo)

    def recent(self) -> list[dict[str, Any]]:
        """All the user's studies, the newest first. Those that share a name are numbered."""
        folders = [each for each in StudyFolder.every() if not each.is_blank and "changed" in each.index]
        folders = [each for each in folders if not each.index.get("deleted") or each.id in self._held]
        seen, rows = Counter[str](), []
        for each in sorted(folders, key=lambda each: each.index.get("created", each.index["changed"])):
            seen[name := str(each.index.get("name"))] += 1
            rows.append(
                {key: each.index.get(key) for key in ("about", "changed", "deleted")}
                | {"id": each.id, "name": f"{name} ({seen[name]})" if seen[name] > 1 else name}
                | {"outside": bool(each.index.get("outside"))}
                | {"files": [Path(file["name"]).name for file in each.index.get("files", {}).values()]}
            )
        return sorted(rows, key=lambda row: -row["changed"])

    def proposal(self, key: Any) -> tuple[OpenStudy, Proposal]:
        """A proposal by its id, with its study."""
        with self._lock:
            studies = list(reversed(self._open.values()))
        for study in studies:
            for work in study.history:
                if found := next((each for each in work.proposals if each.id == key), None):
                    return study, found
        raise GoneError("The server no longer has this answer. Reload the page.")

    def watch(self, job: BackgroundJob) -> dict[str, Any]:
        """Let a job be found by its id, and give its status."""
        self._jobs.append(job)
        return job.status()

    def find_job(self, is_it: Callable[[BackgroundJob], bool]) -> BackgroundJob:
        """One of the last jobs, or that of an open study."""
        with self._lock:
            jobs = [*self._jobs, *filter(None, (study.job for study in self._open.values()))]
        job = next(filter(is_it, jobs), None)
        if job is None:
            raise GoneError("The server no longer has this job. Start it again.")
        return job

    def close(self) -> None:
        """End every search, and remove all that no study needs."""
        with self._lock:
            for job in self._jobs:
                job.give_way()
            for study in self._open.values():
                study.close()
            for folder in self._held.values():
                folder.release()
            if self._scratch_lock is not None:
                self._scratch_lock.release()
            shutil.rmtree(self.folder, ignore_errors=True)
