"""The app's addresses."""

import json
import re
from collections.abc import Awaitable, Callable
from functools import cache
from importlib.resources import files
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from geoloc.app.downloads import Download
from geoloc.app.handlers import HANDLERS, Call
from geoloc.app.jobs import described
from geoloc.app.open_study import BusyError
from geoloc.app.uploads import TooLargeError
from geoloc.app.workspace import AppWorkspace, GoneError
from geoloc.errors import GeolocError, InputError
from geoloc.report.pages.page import page_assets

_MAX_REQUEST_BYTES = 1_000_000
_PREVIEW_POLICY = (
    "sandbox allow-scripts; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data:; font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
"""A paper has its scripts within it. In a sandbox they have no origin, and so cannot read the token."""


def _length(request: Request) -> int:
    """The body's stated length, beyond which the server reads nothing."""
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.headers:
        raise TooLargeError("The request does not say how long it is.")
    return int(length)


async def _json(request: Request) -> dict[str, Any]:
    if _length(request) > _MAX_REQUEST_BYTES:
        raise TooLargeError("The request is too long. Draw fewer zones, or give them as a file.")
    try:
        body = json.loads(await request.body())
    except (ValueError, RecursionError):
        body = None
    if not isinstance(body, dict):
        raise InputError("The request is not a JSON object. Reload the page.")
    return body


def _route(path: str, method: str, answer: Callable[[Request], Awaitable[Any]]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            found = await answer(request)
            return found if isinstance(found, Response) else _reply(found)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:
            statuses = (
                (TooLargeError, 413),
                (GoneError, 404),
                (BusyError, 409),
                (GeolocError, 400),
                (Exception, 500),
            )
            return _reply(
                {"error": described(error)}, next(n for kind, n in statuses if isinstance(error, kind))
            )

    return Route(path, endpoint, methods=[method])


def _reply(content: Any, status: int = 200) -> Response:
    """In ASCII, since a name in a user's file may hold what UTF-8 cannot."""
    return Response(json.dumps(content, allow_nan=False), status, media_type=JSONResponse.media_type)


@cache
def _static() -> dict[str, tuple[str, str]]:
    """The page, its styles and its modules. The report's own scripts are one more module."""
    theirs, folder = page_assets(), files("geoloc.app") / "static"
    ours = {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir() if file.is_file()}
    functions = re.findall(r"^function (\w+)", theirs["scripts"], re.MULTILINE)
    scripts = {
        "/app.js": f"{theirs['leaflet']!s}\n;import('/modules/main.js');",
        "/modules/report.js": f"{theirs['scripts']!s}\nexport {{ {', '.join(functions)} }};",
    }
    scripts |= {f"/modules/{name}": text for name, text in ours.items() if name.endswith(".js")}
    return {
        "/": (ours["index.html"], "text/html"),
        "/app.css": ("\n".join([theirs["leaflet_styles"], theirs["styles"], ours["app.css"]]), "text/css"),
    } | {path: (text, "text/javascript") for path, text in scripts.items()}


def is_public(path: str) -> bool:
    """Whether a path is a part of the empty page, or a preview, whose own id cannot be guessed."""
    return path in _static() or path.startswith("/previews/")


def application(workspace: AppWorkspace) -> Starlette:
    """The app, without its guard."""
    static = _static()

    async def page(request: Request) -> Response:
        text, media_type = static[request.url.path]
        return Response(text, media_type=media_type)

    async def call(request: Request) -> Any:
        handler = HANDLERS.get(request.path_params["name"])
        if handler is None:
            raise GoneError("There is no such address.")
        return await run_in_threadpool(handler, Call(workspace, await _json(request)))

    async def upload(request: Request) -> Any:
        batch, name = (request.query_params.get(part, "") for part in ("batch", "name"))
        await workspace.uploads.receive(batch, name, _length(request), request.stream())
        return {}

    def made(request: Request) -> Download:
        key = request.path_params["id"]
        found: Download = workspace.find_job(
            lambda job: isinstance(job.outcome, Download) and job.outcome.id == key
        ).outcome
        return found

    async def download(request: Request) -> Response:
        path = made(request).path
        return FileResponse(path, filename=path.name, media_type="application/octet-stream")

    async def preview(request: Request) -> Response:
        if not (paper := made(request)).is_preview:
            raise GoneError("There is no such preview.")
        return FileResponse(
            paper.path, media_type="text/html", headers={"Content-Security-Policy": _PREVIEW_POLICY}
        )

    return Starlette(
        routes=[
            *(_route(path, "GET", page) for path in static),
            _route("/api/{name}", "POST", call),
            _route("/files", "PUT", upload),
            _route("/downloads/{id}", "GET", download),
            _route("/previews/{id}", "GET", preview),
        ]
    )
