"""Serve the app on loopback."""

import secrets
import socket
from dataclasses import replace
from typing import Self

import uvicorn

from geoloc.app import reading
from geoloc.app.guard import TokenGuard
from geoloc.app.routes import application, is_public
from geoloc.app.uploads import Source, new_id
from geoloc.app.work import Work
from geoloc.app.workspace import AppWorkspace
from geoloc.errors import InputError
from geoloc.io.prepared_file import is_study
from geoloc.io.tables.unpacking import existing_path, split_layer
from geoloc.options.facilities import FACILITIES


class AppServer:
    """It listens once it is made, and answers once it is run. Leaving its `with` tidies up."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"Cannot listen on port {port}: {error}. Give `port=0` for any free one."
            ) from error
        # Small replies would otherwise wait for the acknowledgement of their headers.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            self.workspace = AppWorkspace()
        except InputError as error:
            self._socket.close()
            raise InputError(f"{error} GEOLOC_DATA names the folder of the app's studies.") from error
        port, token = self._socket.getsockname()[1], secrets.token_urlsafe(32)
        self.url = f"http://127.0.0.1:{port}/?token={token}"
        config = uvicorn.Config(
            TokenGuard(application(self.workspace), token=token, port=port, is_public=is_public),
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)

    def begin_with(
        self, streets: str | None, population: str | None, facility: str | None = None, **form: str
    ) -> None:
        """Open the study that the owner named, or begin one with the files that they did."""
        workspace = self.workspace
        if streets is not None and is_study(streets) and population is None:
            if facility is not None:
                raise InputError("A study keeps its own question. Leave out `facility`.")
            workspace.open_file(existing_path(streets).resolve(), as_copy=False)
            return
        files = {}
        for role, named, layer_field in (
            ("streets", streets, "layer"),
            ("population", population, "population_layer"),
        ):
            if named == "ghsl":
                form[role] = named
            elif named is not None:
                file, layer = split_layer(named)
                files[key := new_id()] = Source(str(existing_path(file).absolute()), file, is_copy=False)
                form |= {role: key, layer_field: layer or ""}
        if facility is not None:
            form.setdefault("mode", FACILITIES[facility].mode)
        work = Work(inputs=form | {"start": "files"}) if streets or population else Work().with_inputs(form)
        if facility is not None:
            work = work.with_question({"facility": facility}).with_inputs({"mode": form["mode"]})
        study = workspace.begin(replace(work, files=files))
        if streets is not None:
            reading.read(study)

    def run(self) -> None:
        """Answer until Ctrl-C, or until `stop`."""
        self._server.run([self._socket])

    def stop(self) -> None:
        """End `run`, from another thread."""
        self._server.should_exit = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()
        self.workspace.close()
