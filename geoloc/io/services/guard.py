"""Keep OSMnx's requests polite, bounded in time, and whole.

Left to itself, OSMnx retries a busy server for ever and in silence, and uses a reply that the server cut
short. It passes `settings.requests_kwargs` on to requests, whose hooks let a guard see each exchange.
"""

import io
import json
import re
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any

import requests

from geoloc.errors import DownloadError
from geoloc.io.services import POLICIES, REMEDY
from geoloc.io.streets.replies import parse_reply
from geoloc.progress import log

TRIES = 3
"""Overpass refuses the fourth identical query in a row."""
AFTER_429_SECONDS = 30.0
"""Overpass bans a client that asks again sooner."""
MISSING_NODE = {"lon": 0.0, "lat": 90.0}
"""The place given to a node that the server lacks, as OSMnx builds no graph without one."""
_RETRY_SECONDS = 15.0
_LONGEST_WAIT_SECONDS = 120.0
_STATUS_SECONDS = 10.0
_BUSY = (429, 502, 503, 504)

_not_before: dict[str, float] = {}
"""For each server's address, when it may be asked again. This outlasts a download that gave up."""
_introduced: set[str] = set()
"""The servers whose usage policy has been named."""


@dataclass
class DownloadGuard:
    """The hooks for one download, which may take several requests."""

    server: str
    url: str
    noun: str
    patience: float
    asks_status: bool
    theirs: Mapping[str, Any]
    """The user's own `requests_kwargs`."""
    tries: int = TRIES
    sent: int = 0
    is_over: bool = False
    """Whether the download was given up. Its request must then end, as the settings have changed."""

    def requests_kwargs(self) -> dict[str, Any]:
        """The user's arguments, with the hooks added. Only `auth` runs before a request is sent."""
        hooks = self.theirs.get("hooks", {}).get("response", [])
        hooks = [self._after, *([hooks] if callable(hooks) else hooks)]
        return {**self.theirs, "auth": self._before, "hooks": {"response": hooks}}

    def _before(self, request: Any) -> Any:
        self._check_wanted()
        self.sent += 1
        log(f"Downloading {self.noun} from OpenStreetMap{f', part {self.sent}' if self.sent > 1 else ''}...")
        if self.server not in _introduced:
            _introduced.add(self.server)
            log(f"Volunteers run {self.server}. Its usage policy is at {POLICIES[self.server]}")
        self._wait(_not_before.get(self.url, 0.0) - time.monotonic(), "asked for a pause")
        if self.asks_status:
            self._wait(self._seconds_until_slot(request.headers["User-Agent"]), "has no free slot")
        request.prepare_auth(self.theirs.get("auth"))
        return request

    def _check_wanted(self) -> None:
        if self.is_over:
            raise DownloadError("The download was cancelled.")

    def _wait(self, seconds: float, state: str) -> None:
        if seconds > _LONGEST_WAIT_SECONDS:
            raise DownloadError(f"{self.server} {state}, and wants a wait of {seconds:,.0f} s.", REMEDY)
        if seconds > 0:
            log(f"{self.server} {state}. Trying again in {seconds:.0f} s.")
            time.sleep(seconds)
        self._check_wanted()
        _not_before.pop(self.url, None)

    def _seconds_until_slot(self, agent: str) -> float:
        """As Overpass's status page says. A server that has no such page sets no limit."""
        options = {**self.theirs, "timeout": min(_STATUS_SECONDS, self.patience), "stream": True}
        try:
            status = requests.get(f"{self.url.rstrip('/')}/status", headers={"User-Agent": agent}, **options)
            page = _whole_body(status, options["timeout"]).decode(errors="replace")
        except (requests.RequestException, ValueError):
            return 0.0
        if status.status_code == 429:
            return _pause(status, 1)
        waits = re.findall(r"^Slot available after: .* in (\d+) seconds", page, re.MULTILINE)
        is_free = re.search(r"^[1-9]\d* slots? available now", page, re.MULTILINE)
        return 0.0 if is_free or not waits else min(map(float, waits)) + 1

    def _after(self, response: Any, **options: Any) -> Any:
        attempt = 1
        while response.status_code in _BUSY:
            response.close()
            pause, status = _pause(response, attempt), f"HTTP {response.status_code}"
            if response.status_code == 429:
                _not_before[self.url] = time.monotonic() + pause
            if attempt == self.tries:
                raise DownloadError(f"{self.server} is still busy ({status} {response.reason}).", REMEDY)
            self._wait(pause, f"is busy ({status})")
            response, attempt = response.connection.send(response.request, **options), attempt + 1
        if response.is_redirect:
            return response
        if not response.ok:
            response.close()
            status = f"HTTP {response.status_code} {response.reason}"
            raise DownloadError(f"{self.server} refused the request ({status}).", REMEDY)
        # OSMnx caches what it is given, so a reply that is not whole must not reach it.
        body = _whole_body(response, 3 * self.patience)
        self._check_wanted()
        if self.server == "Nominatim":
            _check_places(body)
            return response
        if b"duplicate_query" in body[:4096] and body.lstrip().startswith(b"<"):
            raise DownloadError("Overpass refused a query that it has just had (duplicate_query).", REMEDY)
        elements = parse_reply(body)
        missing = _missing_nodes(elements)
        return _with_nodes(response, elements, missing) if missing and self.noun == "streets" else response


def _pause(response: Any, attempt: int) -> float:
    """The seconds to wait after a busy server's reply. Retry-After holds seconds or a date."""
    asked, pause = response.headers.get("Retry-After", "").strip(), _RETRY_SECONDS * attempt
    with suppress(ValueError):
        pause = float(asked) if asked.isdecimal() else parsedate_to_datetime(asked).timestamp() - time.time()
    return max(pause, AFTER_429_SECONDS) if response.status_code == 429 else pause


def _whole_body(response: Any, seconds: float) -> bytes:
    """A socket's timeout starts afresh with every byte, so a timer ends a reply that only trickles."""

    def hang_up() -> None:
        with suppress(OSError, ValueError, RuntimeError):
            response.raw.shutdown()

    timer = threading.Timer(seconds, hang_up)
    timer.start()
    try:
        return bytes(response.content)
    except requests.RequestException as error:
        raise ValueError("it was cut short") from error
    finally:
        timer.cancel()


def _check_places(body: bytes) -> None:
    try:
        places = json.loads(body)
    except (ValueError, RecursionError) as error:
        raise ValueError("it is cut short, or is not JSON") from error
    if not isinstance(places, list) or not all(isinstance(place, dict) for place in places):
        raise ValueError("it is not a list of places")


def _missing_nodes(elements: list[Any]) -> set[int]:
    """The nodes of ways that the reply lacks, as where the server holds a clipped extract."""
    try:
        placed = {e["id"] for e in elements if e["type"] == "node" and "lon" in e and "lat" in e}
        return {node for e in elements if e["type"] == "way" for node in e["nodes"]} - placed
    except (KeyError, TypeError) as error:
        raise ValueError(f"its elements are malformed ({error!r})") from error


def _with_nodes(response: Any, elements: list[Any], missing: set[int]) -> Any:
    nodes = [{"type": "node", "id": node, **MISSING_NODE} for node in sorted(missing)]
    whole = requests.Response()
    whole.status_code, whole.url, whole.request = response.status_code, response.url, response.request
    whole.raw = io.BytesIO(json.dumps({"elements": elements + nodes}).encode())
    return whole
