import json
from typing import NamedTuple

import pytest

from geoloc.cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def geoloc(capsys, monkeypatch, tmp_path):
    """Run the command in an empty folder. Text is split at spaces, and anything else is one argument."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GEOLOC_CACHE", str(tmp_path / "cache"))

    def run(*parts):
        arguments = [
            word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])
        ]
        try:
            status = main(arguments)
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run
