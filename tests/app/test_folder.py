"""A study's folder opens whole in each version of its forms.

folder_3.zip is version 3 as its first code saved it, and is never written again.
tests/studies has the earlier ones.
"""

import shutil
from pathlib import Path

from tests.app.serving import Client, running


def test_version_3_keeps_its_scenarios_follow_ups_text_and_open_question(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GEOLOC_DATA", "app")
    shutil.unpack_archive(Path(__file__).with_name("folder_3.zip"))
    (folder,) = Path("app/studies").iterdir()
    with running() as server:
        client = Client(server.url)
        state = client.do("state", study=folder.name)
        assert (state["title"], state["is_read"], state["outdated"]) == ("Stations", True, [])
        assert state["paper"] == {"markdown": "# Our view\n\nBuild it.", "units": "imperial"}
        assert [each["is_current"] for each in state["scenarios"]] == [False, True]
        assert [each["option"] for each in state["parts"]] == ["By car"]
        assert [file["name"] for file in state["files"] if file["is_asked"]] == ["budget.csv"]
        state = client.do("open", answer=state["kept"][0])
        assert (len(state["files"]), len(state["sites"]), state["unsaved"]) == (4, 2, "")
