"""The log, the progress of long work, and the clock that ends a search early."""

import logging
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar, copy_context
from typing import NamedTuple, TypeVar

from geoloc.errors import GeolocError

Reply = TypeVar("Reply")

_LOOK_SECONDS = 0.1
_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0
_BAR_WIDTH = 20

logger = logging.getLogger("geoloc")


class ConsoleHandler(logging.Handler):
    """Shows the log on standard error. On a terminal, each line of progress replaces the one before."""

    def __init__(self) -> None:
        super().__init__()
        self._open_line = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.clear_line()
        line = self.format(record)
        self._open_line = line if getattr(record, "progress", False) and sys.stderr.isatty() else ""
        try:
            print(line, end="" if self._open_line else "\n", file=sys.stderr, flush=True)
        except (OSError, ValueError):  # Standard error was closed.
            self._open_line = ""

    def clear_line(self) -> None:
        """Erase the last line of progress, with spaces, as an older Windows console has no code for it."""
        if self._open_line:
            print(f"\r{' ' * len(self._open_line)}\r", end="", file=sys.stderr, flush=True)
            self._open_line = ""


console = ConsoleHandler()


def _is_watched() -> bool:
    """Whether somebody sits at a terminal or a notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


def log(message: str, level: int = logging.INFO, *, progress: bool = False) -> None:
    """Log a wait or a choice. Where logging has not been set up for it, a terminal or notebook shows it."""
    if watcher := _watcher.get():
        watcher.message = message
    elif logger.isEnabledFor(level):
        logger.log(level, "%s", message, extra={"progress": progress})
    elif logger.level == logging.NOTSET and logging.root.manager.disable < level and _is_watched():
        console.handle(logging.makeLogRecord({"msg": message, "progress": progress}))


def progress_bar(share: float) -> str:
    """How much is done, in letters that any terminal has."""
    return f"[{'#' * int(share * _BAR_WIDTH):.<{_BAR_WIDTH}}]"


class _Pauses:
    """The time spent compiling, which happens once and is no part of any search."""

    depth = 0
    seconds = 0.0
    since = 0.0


def pause_clocks() -> None:
    """Stop all clocks until the matching `resume_clocks`. Calls may nest."""
    _Pauses.since = _now()
    _Pauses.depth += 1


def resume_clocks() -> None:
    """Let the clocks go on from where they were stopped."""
    _Pauses.seconds = time.monotonic() - _Pauses.since
    _Pauses.depth -= 1


def _now() -> float:
    return _Pauses.since if _Pauses.depth else time.monotonic() - _Pauses.seconds


class BestSoFar(NamedTuple):
    """The value of the best answer that a search has found, and the bound on any."""

    objective: str
    value: float
    bound: float


class Watcher:
    """Hears the progress of one thread's work, and can expire its clocks from any other thread."""

    def __init__(self) -> None:
        self.message = ""
        """The last report."""
        self.best: BestSoFar | None = None
        self.stopped = False

    def stop(self) -> None:
        """Do as Ctrl-C does."""
        self.stopped = True

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Take the log of this thread, and the clocks that it makes."""
        token = _watcher.set(self)
        try:
            yield
        finally:
            _watcher.reset(token)


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_sought: ContextVar[tuple[str, Callable[[float], float]] | None] = ContextVar("sought", default=None)
"""The objective of the user's own question, and the way from a solver's values to its values."""


@contextmanager
def _seeking(sought: tuple[str, Callable[[float], float]] | None) -> Iterator[None]:
    token = _sought.set(sought)
    try:
        yield
    finally:
        _sought.reset(token)


def seeking(objective: str | None) -> AbstractContextManager[None]:
    """Within it, `report_best` is about this objective. With None it is about one step, and is not heard."""
    return _seeking(None if objective is None else (objective, float))


def converting_best(convert: Callable[[float], float]) -> AbstractContextManager[None]:
    """Within it, a value that is reported is converted first."""
    outer = _sought.get()
    return _seeking(outer and (outer[0], lambda value: outer[1](convert(value))))


def report_best(value: float, bound: float) -> None:
    """Tell a watcher how far the whole search has come."""
    watcher, sought = _watcher.get(), _sought.get()
    if watcher is not None and sought is not None and abs(value) < float("inf"):
        watcher.best = BestSoFar(sought[0], sought[1](value), sought[1](bound))


def until_stopped(wait: Callable[[], Reply]) -> Reply:
    """Call something that cannot be interrupted. If a watcher stops the work, the call is left behind."""
    watcher = _watcher.get()
    if watcher is None:
        return wait()
    reply: futures.Future[Reply] = futures.Future()

    def call() -> None:
        try:
            reply.set_result(wait())
        except BaseException as error:
            reply.set_exception(error)

    threading.Thread(target=copy_context().run, args=(call,), daemon=True).start()
    while not futures.wait([reply], _LOOK_SECONDS).done:
        if watcher.stopped:
            raise GeolocError("The download was cancelled.")
    return reply.result()


class Clock:
    """Tells a search when to stop, and shows its progress once it has run for a while."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._start = _now()
        self._limit = float("inf") if time_limit is None else time_limit
        self._deadline = self._start + self._limit
        self._next_report = self._start + _QUIET_SECONDS
        self._watcher = _watcher.get()
        self._interrupted = False

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C, or a watcher, has ended the search."""
        return self._interrupted or (self._watcher is not None and self._watcher.stopped)

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._interrupted = value

    def restart(self) -> "Clock":
        """Give the next search the whole time limit again."""
        self._deadline = _now() + self._limit
        return self

    @property
    def remaining(self) -> float:
        """Seconds left: infinite without a limit, and 0 after Ctrl-C."""
        return 0.0 if self.interrupted else max(0.0, self._deadline - _now())

    @property
    def expired(self) -> bool:
        """Whether the search should return what it has."""
        return self.remaining == 0.0

    def part(self, share: float) -> "Clock":
        """A clock for a step that may take this share of the time left. It hears this one's Ctrl-C."""
        return self if self.remaining == float("inf") else _PartClock(self, share * self.remaining)

    def overtime(self) -> "Clock":
        """A clock for a step that may outlast the time limit. It hears this one's Ctrl-C."""
        return _PartClock(self, float("inf"))

    def report(self, message: str, gap: float | None = None) -> None:
        """Log progress. Call it freely: most calls log nothing.

        A `gap` may be that of only one step of the search, so a watcher is not told it.
        """
        if self._watcher is not None:
            self._watcher.message = message
            return
        now = _now()
        if now < self._next_report:
            return
        if gap is not None:
            message += f"; the gap between the best sites and the bound is {gap:.2%}"
        log(f"[{now - self._start:.0f} s] {message}", progress=True)
        self._next_report = now + (0.25 if sys.stderr is not None and sys.stderr.isatty() else _LOG_SECONDS)

    @contextmanager
    def running(self) -> Iterator["Clock"]:
        """Let the first Ctrl-C expire the clock. A second one interrupts as usual."""

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        takes_over = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if takes_over:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield self
        finally:
            if takes_over:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            console.clear_line()


class _PartClock(Clock):
    def __init__(self, whole: Clock, seconds: float) -> None:
        super().__init__(seconds)
        self._whole = whole

    @property
    def interrupted(self) -> bool:
        return self._whole.interrupted

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._whole.interrupted = value
