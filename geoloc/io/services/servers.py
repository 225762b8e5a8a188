"""Run one of OSMnx's functions against Nominatim or Overpass, and leave its settings as they were."""

import json
import os
import socket
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import osmnx
import requests

from geoloc.errors import DownloadError, InputError
from geoloc.io.services import REMEDY, USER_AGENT, cache_folder
from geoloc.io.services.guard import TRIES, DownloadGuard
from geoloc.progress import logger, until_stopped

_Reply = TypeVar("_Reply")
_CONNECT_SECONDS = {"Overpass": 15.0, "Nominatim": 5.0}
_SEARCH_SECONDS = 12.0
"""Nominatim answers in a second or two, where Overpass may work for minutes."""
# OSMnx says so in errors whose class is private.
_NOTHING_FOUND = ("returned 0 results", "No data elements", "No matching features", "Found no graph nodes")
_SETTINGS_LOCK = threading.Lock()


def ask(
    server: str, noun: str, request: Callable[[], _Reply], *, tries: int = TRIES, **changes: Any
) -> _Reply | None:
    """What OSMnx returns under these changed settings, or None if it found nothing."""
    with _SETTINGS_LOCK:
        setting = f"{server.lower()}_url"
        url = os.environ.get(f"GEOLOC_{server.upper()}_URL") or str(getattr(osmnx.settings, setting))
        host = f"{server} at {urlsplit(url).hostname or url}"
        guard = _guard(server, url, noun, tries)
        try:
            with _changed(_connection(guard) | _cache() | {setting: url} | changes):
                try:
                    return until_stopped(lambda: _past_damaged_entries(request))
                finally:
                    guard.is_over = True
        except InputError:
            raise
        except requests.Timeout as error:
            raise DownloadError(f"{host} timed out without an answer.", REMEDY) from error
        except requests.RequestException as error:
            raise DownloadError(f"Cannot reach {host}. Check your connection.", REMEDY) from error
        except OSError as error:
            raise DownloadError(
                f"Cannot keep the download ({error}). Make room, or set GEOLOC_CACHE to another folder."
            ) from error
        except (ValueError, LookupError, AttributeError, TypeError) as error:
            if any(words in str(error) for words in _NOTHING_FOUND):
                return None
            raise DownloadError(f"Cannot use the reply of {host}: {str(error)[:300]}.", REMEDY) from error


@contextmanager
def _changed(changes: dict[str, Any]) -> Iterator[None]:
    """OSMnx's settings are global, and it also replaces the process's way of looking up hosts."""
    before, look_up = {name: getattr(osmnx.settings, name) for name in changes}, socket.getaddrinfo
    try:
        vars(osmnx.settings).update(changes)
        yield
    finally:
        vars(osmnx.settings).update(before)
        socket.getaddrinfo = look_up


def _guard(server: str, url: str, noun: str, tries: int) -> DownloadGuard:
    settings = osmnx.settings
    asks_status = server == "Overpass" and settings.overpass_rate_limit
    patience = min(float(settings.requests_timeout), _SEARCH_SECONDS if server == "Nominatim" else inf)
    return DownloadGuard(server, url, noun, patience, asks_status, settings.requests_kwargs, tries)


def _connection(guard: DownloadGuard) -> dict[str, Any]:
    settings = osmnx.settings
    patience, agent = guard.patience, settings.http_user_agent
    return {
        "cache_only_mode": False,
        "default_crs": "epsg:4326",
        "doh_url_template": None,
        "http_user_agent": f"{USER_AGENT} {agent}" if agent.startswith("OSMnx Python package") else agent,
        # The guard waits for a slot instead, aloud and not for ever.
        "overpass_rate_limit": False,
        "overpass_settings": settings.overpass_settings.replace("{timeout}", f"{max(1.0, patience):.0f}"),
        "requests_kwargs": guard.requests_kwargs(),
        "requests_timeout": (min(_CONNECT_SECONDS[guard.server], patience), patience * 1.1),
    }


def _cache() -> dict[str, Any]:
    """OSMnx's cache, but not in the current folder, which is its default."""
    if not osmnx.settings.use_cache:
        return {}
    is_theirs = str(osmnx.settings.cache_folder) != "./cache" and not os.environ.get("GEOLOC_CACHE")
    folder = Path(osmnx.settings.cache_folder) if is_theirs else cache_folder() / "osm"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        logger.warning(f"Cannot keep downloads in {folder}. Set GEOLOC_CACHE to a folder that you may write.")
        return {"use_cache": False}
    return {"cache_folder": folder}


def _past_damaged_entries(request: Callable[[], _Reply]) -> _Reply:
    """An interrupted run can leave half an entry in OSMnx's cache, on which every later run would fail."""
    while True:
        try:
            return request()
        except json.JSONDecodeError as error:
            if not _delete_entries(error.doc.encode()):
                raise
        except UnicodeDecodeError as error:
            if not _delete_entries(error.object):
                raise


def _delete_entries(contents: bytes) -> bool:
    deleted = False
    for entry in Path(osmnx.settings.cache_folder).glob("[0-9a-f]" * 40 + ".json"):
        with suppress(OSError):
            if entry.stat().st_size == len(contents) and entry.read_bytes() == contents:
                entry.unlink()
                deleted = True
    return deleted
