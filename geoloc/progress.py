"""Progress on standard error, and the clock that ends a search early."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0


def say(message: str) -> None:
    """Tell the user about a wait that is about to begin."""
    print(message, file=sys.stderr, flush=True)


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


class Clock:
    """Tells a search when to stop, and shows its progress once it has run for a while."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._start = _now()
        self._limit = float("inf") if time_limit is None else time_limit
        self._deadline = self._start + self._limit
        self._next_report = self._start + _QUIET_SECONDS
        self._line_open = False
        self.interrupted = False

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

    def report(self, message: str) -> None:
        """Show progress. Call it freely: most calls print nothing."""
        now = _now()
        if now < self._next_report:
            return
        line = f"[{now - self._start:.0f} s] {message}"
        if sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
            self._line_open = True
            self._next_report = now + 0.25
        else:
            say(line)
            self._next_report = now + _LOG_SECONDS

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
            if self._line_open:
                print("\r\x1b[K", end="", file=sys.stderr, flush=True)
