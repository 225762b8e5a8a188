"""The tutorials run as they stand."""

import re
import shlex
import shutil
from pathlib import Path

from geoloc.cli import main

ROOT = Path(__file__).parents[1]


def run_steps(page, monkeypatch, tmp_path):
    """A table is saved under the name that the text last gave before it."""
    shutil.copytree(ROOT / "geoloc" / "data", tmp_path / "geoloc" / "data")
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for step in re.finditer(r"```(console|csv|python)\n(.*?)```", text, re.DOTALL):
        kind, block = step.groups()
        if kind == "console":
            assert main(shlex.split(block)[1:]) == 0, block
        elif kind == "csv":
            Path(re.findall(r"\w+\.csv", text[: step.start()])[-1]).write_text(block, encoding="utf-8")
        else:
            exec(block, {})
    assert all(Path(name).exists() for name in re.findall(r"\w+\.(?:html|gpkg|pdf)", text))


def test_every_step_runs(monkeypatch, tmp_path, capsys):
    run_steps("tutorial.md", monkeypatch, tmp_path)
    printed = capsys.readouterr().out
    assert "Proven best" in printed
    assert re.search(r"The old depot is [\d.]+% worse", printed)
    assert "What if here?" in Path("report.html").read_text(encoding="utf-8")


def test_the_study_runs(monkeypatch, tmp_path, capsys):
    run_steps("tutorial-study.md", monkeypatch, tmp_path)
    assert "Option C, “Fairest”: a new site at" in " ".join(capsys.readouterr().out.split())
    paper = Path("paper.html").read_text(encoding="utf-8")
    assert all(words in paper for words in ("sets 3 options", "differ in the number", "How firm is option B"))
