"""Long work on a thread of its own, which the page can watch and stop."""

import threading
import time
from collections.abc import Callable
from typing import Any

from geoloc.app.uploads import new_id
from geoloc.errors import OPTION, GeolocError
from geoloc.options import first_named, worded
from geoloc.progress import Watcher, logger
from geoloc.words import capital

_GRACE_SECONDS = 1.5
"""A job that has not heard its stop by then is left behind."""


def described(error: BaseException) -> dict[str, Any]:
    """An error for the page: its words, and the field that it belongs beside."""
    if isinstance(error, MemoryError):
        return {"message": "There is not enough memory. Clip the streets and the people.", "field": None}
    if not isinstance(error, GeolocError | OSError):
        logger.error("The app could not answer a request.", exc_info=error)
        return {"message": f"This is a fault in geoloc, so please report it: {error!r}", "field": None}
    field = getattr(error, "option", None)
    named = first_named(str(error))
    if named and named.keyword == field:  # Its field has another name where two options share a keyword.
        field = named.name
    message = worded(str(error), "app")
    if OPTION.match(str(error)):  # An option's plain words begin the sentence.
        message = capital(message)
    return {"message": message, "field": field, "kind": type(error).__name__}


class BackgroundJob:
    """Whatever the work raises ends the job, and nothing else. It begins once the job `after` has ended."""

    def __init__(
        self, kind: str, work: Callable[["BackgroundJob"], Any], after: "BackgroundJob | None" = None
    ) -> None:
        self.id = new_id()
        self.kind = kind
        self.watcher = Watcher()
        self.outcome: Any = None
        """What it made. It has an `id`."""
        self.best: Callable[[], str] = str
        """Gives the value and the gap of the best so far, in words."""
        self.done = threading.Event()
        self._error: dict[str, Any] | None = None
        self._start = time.monotonic()
        self._is_replaced = self._has_ended = False
        self._after = after
        threading.Thread(target=self._run, args=(work,), name=f"geoloc-{kind}", daemon=True).start()

    def stop(self) -> None:
        """A search ends with the best so far. Not all work can be ended, so none is waited for long."""
        if self.watcher.stopped:
            return
        self.watcher.stop()
        timer = threading.Timer(0.0 if self.kind in ("read", "export") else _GRACE_SECONDS, self.done.set)
        timer.daemon = True
        timer.start()

    def give_way(self) -> None:
        """Stop for a newer job. If this one has not begun, it never does."""
        self._is_replaced = True
        self.stop()

    def _run(self, work: Callable[["BackgroundJob"], Any]) -> None:
        try:
            if self._after is not None:
                self._after.done.wait()
                self._after = None
            if not self._is_replaced:
                with self.watcher.watching():
                    self.outcome = work(self)
        except Exception as error:
            if not self.done.is_set() and not (self.watcher.stopped and self.kind == "read"):
                self.outcome = None
                self._error = described(error)
        finally:
            self._has_ended = True
            self.done.set()

    def status(self) -> dict[str, Any]:
        """How far it has come."""
        return {
            "id": self.id,
            "kind": self.kind,
            "done": self.done.is_set(),
            "is_finishing": self.done.is_set() and not self._has_ended,
            "stopped": self.watcher.stopped,
            "seconds": time.monotonic() - self._start,
            "message": self.watcher.message,
            "best": self.best(),
            "outcome": self.outcome and self.outcome.id,
            "error": self._error,
        }
