"""A study while the app has it open: its work, the way back, and its one job."""

import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from geoloc.app.jobs import BackgroundJob, described
from geoloc.app.storage import StudyFolder
from geoloc.app.verdicts import Bounds
from geoloc.app.work import Work, origin_of
from geoloc.errors import GeolocError
from geoloc.options.facilities import FACILITIES
from geoloc.words import counted, joined

_MOST_STEPS = 100
_MOST_PAST_ANSWERS = 10
_MOST_PAST_TOWNS = 4
"""The way back ends before it holds more answers or readings than these, since each takes memory."""


class BusyError(GeolocError):
    """What was asked would end the job that is running. The page asks the user, and may then insist."""


class OtherTown(NamedTuple):
    """The chosen streets are not in the study's town, and the user has to say what follows."""

    place: Bounds | None
    files: list[str]
    """Those that belong to the other town."""
    may_replace: bool
    """Whether the study could go on with it, as it has no answers."""


class UndoStep(NamedTuple):
    """The work on the other side of a change, and what the change was."""

    work: Work
    words: str


class OpenStudy:
    """Every change goes through `change`, which saves it. Pages that show the same study share all of it."""

    def __init__(self, folder: StudyFolder, work: Work) -> None:
        self.id = folder.id
        self.folder = folder
        self.work = work
        self.other_town: OtherTown | None = None
        self.past: list[UndoStep] = []
        self.future: list[UndoStep] = []
        self.job: BackgroundJob | None = None
        self.version = 0
        """It rises with every change."""
        self.notices: list[str] = []
        """What the last change had to say."""
        self.earlier: str | None = None
        """The id of the study that the notices speak of."""
        self.unsaved = ""
        """Why the last change could not be saved."""
        self.lock = threading.RLock()
        self._is_closed = False

    @property
    def name(self) -> str:
        """Its title, or else the town's name."""
        work = self.work
        start, origin = origin_of(work.town.form) if work.town else work.origin
        if self.folder.index.get("outside"):
            origin = self.folder.file.name
        elif start in ("demo", "study"):
            origin = "Central Helsinki" if start == "demo" else work.town and work.town.network.source
        elif start != "place":
            source = work.files.get(str(origin))
            origin = source.name if source else work.town and work.town.network.source
            origin = origin and Path(origin).name.partition(".")[0]
        return work.title or str(origin or "A new study")

    @property
    def is_busy(self) -> bool:
        """Whether its job is running."""
        return self.job is not None and not self.job.done.is_set()

    @property
    def history(self) -> list[Work]:
        """The work as it is, and as undoing or redoing could make it."""
        return [self.work, *(step.work for step in (*reversed(self.past), *self.future))]

    def change(self, words: str, make: Callable[[Work], Work], *, continues: bool = False) -> None:
        """Make a change that can be undone. One that `continues` the last is undone together with it."""
        with self.lock:
            work = make(self.work)
            if work is self.work:
                return
            if not (continues and self.past and self.past[-1].words == words and not self.future):
                self.past = _recent([*self.past, UndoStep(self.work, words)])
            self.future = []
            self.take(work)

    def go(self, *, back: bool) -> None:
        """Undo the last change, or redo the last that was undone."""
        with self.lock:
            source, target = (self.past, self.future) if back else (self.future, self.past)
            if source:
                work, words = source.pop()
                target.append(UndoStep(self.work, words))
                self.take(work)

    def take(self, work: Work) -> None:
        """Make some work the study's own, and save it."""
        with self.lock:
            if self._is_closed:
                return
            self.notices = []
            self.earlier = self.other_town = None
            if self.job is not None and self.job.done.is_set():
                self.job = None
            self.work = work = work.tidied()
            try:
                files = {key: self.folder.own_copy(key, source) for key, source in work.files.items()}
                self.work = replace(work, files=files)
                self.folder.save(self.work, name=self.name, about=self._about())
                self.unsaved = ""
            except (GeolocError, OSError) as error:
                self.unsaved = described(error)["message"]
            self.version += 1

    def tell(self, *notices: str, earlier: str | None = None) -> None:
        """Say what the last change did."""
        with self.lock:
            self.notices, self.earlier = list(notices), earlier
            self.version += 1

    def ask(self, other_town: OtherTown) -> None:
        """Wait for the user's choice, until the next change."""
        with self.lock:
            self.other_town = other_town
            self.version += 1

    def require_idle(self, *, ends_job: bool) -> None:
        """Refuse to end a search unless the user has agreed. A reading loses nothing by it."""
        if self.job is not None and self.is_busy and self.job.kind != "read" and not ends_job:
            raise BusyError("A search is running. To go on ends it, and keeps the best that it has found.")

    def start(
        self, kind: str, work: Callable[[BackgroundJob], Any], *, ends_job: bool = False
    ) -> BackgroundJob:
        """Start a job in place of the last, which it waits for."""
        with self.lock:
            self.require_idle(ends_job=ends_job)
            if self.job is not None:
                self.job.give_way()
            self.job = BackgroundJob(kind, work, after=self.job)
            self.version += 1
            return self.job

    def close(self) -> None:
        """Wait for any save to end, and save nothing more."""
        with self.lock:
            self._is_closed = True
            if self.job is not None:
                self.job.give_way()

    def _about(self) -> str:
        facility = FACILITIES.get(str(self.work.question.get("facility")))
        counts = {"option": len(self.work.kept), "scenario": len(self.work.scenarios)}
        return joined(
            ", ", facility and facility.label, *(counted(n, noun) for noun, n in counts.items() if n)
        )


def _recent(steps: list[UndoStep]) -> list[UndoStep]:
    steps = steps[-_MOST_STEPS:]
    while len({id(step.work.shown.result) for step in steps if step.work.shown}) > _MOST_PAST_ANSWERS:
        del steps[0]
    while len({id(step.work.town) for step in steps}) > _MOST_PAST_TOWNS + len(steps[-1].work.scenarios):
        del steps[0]
    return steps
