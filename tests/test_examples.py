"""The examples and the notebooks run as they stand."""

import runpy
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]


def run_example(name, monkeypatch, folder, *arguments):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    return runpy.run_path(str(ROOT / "examples" / name))


@pytest.mark.parametrize(
    "name", sorted({file.name for file in ROOT.glob("examples/*.py")} - {"next_station.py"})
)
def test_an_example_prints_its_answer_and_writes_a_page(name, monkeypatch, tmp_path, capsys):
    run_example(name, monkeypatch, tmp_path)
    assert "Proof" in capsys.readouterr().out
    assert len(list(tmp_path.glob("*.html"))) == 1


def test_a_ninth_fire_station_for_cambridge(data, monkeypatch, tmp_path):
    names = "TRANS_Centerlines", "DEMOGRAPHICS_Blocks1990", "PUBLICSAFETY_FireStations"
    files = [data / "cambridge_ma" / f"{name}.geojson" for name in names]
    study = run_example("next_station.py", monkeypatch, tmp_path, *files, "--column", "POP100")["study"]
    assert [(result.proven, len(result.people_per_site)) for result in study.results] == [(True, 9)] * 3
    assert study.results[0].value < study.results[0].before.value


@pytest.mark.parametrize("file", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda file: file.stem)
def test_a_notebook_runs_and_draws(file, tmp_path):
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("image/png" in output.get("data", ()) for output in outputs)
