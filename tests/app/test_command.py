import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from geoloc.cli import main
from tests.app.conftest import at
from tests.app.serving import Client, running


@contextmanager
def started(folder, *words):
    command = [sys.executable, "-m", "geoloc", "app", *words, "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, Client(process.stdout.readline().strip())
        finally:
            process.kill()


def files_in(folder):
    return {path.name for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_it_and_removes_the_uploads_that_no_study_needs(data_folder, town, name):
    with started(town) as (process, client):
        client.upload("patients.csv", b"lon,lat\n1,2")
        assert "patients.csv" in files_in(data_folder)
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == 0
    assert not files_in(data_folder)


def test_the_work_on_named_files_is_there_after_a_kill(data_folder, town):
    with started(town, "streets.geojson", "--population", "people.csv", "--column", "adults") as (_, client):
        town_read = client.call("study", study=client.do("read")["id"])
        assert "1,274 people" in dict(town_read["facts"])["Placed"]
        client.upload("patients.csv", b"lon,lat\n1,2")
        client.ask()
        before = client.do("place", sites=[at(1, 1)], pinned=[0])
    with running() as server:
        client = Client(server.url)
        after = client.do("state", study=before["id"])
        assert (after["sites"], after["question"]) == (before["sites"], before["question"])
        assert client.call("recipe", answer=after["shown"])["command"].startswith(
            "geoloc locate streets.geojson"
        )
        assert "patients.csv" not in files_in(data_folder)


def test_what_keeps_it_from_starting_is_named(server, monkeypatch, capsys, town):
    assert main(["app", "missing.gpkg", "--no-browser"]) == 2
    assert "no file" in capsys.readouterr().err
    assert main(["app", "--port", server.url.split(":")[2].partition("/")[0], "--no-browser"]) == 2
    assert "--port 0" in capsys.readouterr().err
    monkeypatch.setenv("GEOLOC_DATA", str(town / "people.csv"))
    assert main(["app", "--no-browser"]) == 2
    assert "GEOLOC_DATA" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert main(["app"]) == 2
    assert '"app" extra' in capsys.readouterr().err
