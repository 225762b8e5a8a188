"""Let only the owner in, and tell the browser to run nothing but the app's own scripts."""

import secrets
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
}


class TokenGuard:
    """ASGI middleware that checks each request's host, origin and token before anything reads its body.

    The token is in no cookie, since a browser would send that to every other port of the host.
    `is_public` tells the paths that need none, as a browser asks for them by itself.
    """

    def __init__(self, app: ASGIApp, *, token: str, port: int, is_public: Callable[[str], bool]) -> None:
        self._app, self._token, self._is_public = app, token, is_public
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())

    def _refusal(self, request: HTTPConnection) -> PlainTextResponse | None:
        host, foreign = request.headers.get("host", ""), "geoloc answers only its own page, on this computer."
        if host not in self._hosts or request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse(foreign, 403)
        if self._is_token(request.query_params.get("token")):
            return None
        # The images, scripts and links of another site's page carry no Origin.
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            return PlainTextResponse(foreign, 403)
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._is_token(bearer) or (
            request.scope["method"] == "GET" and self._is_public(request.scope["path"])
        ):
            return None
        return PlainTextResponse("Open the whole address that `geoloc app` printed, with its token.", 401)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(HTTPConnection(scope)) or self._app)(scope, receive, send_with_headers)
