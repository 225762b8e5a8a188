"""What Windows does otherwise, imitated so that it is tested on any system."""

import io
import os
import sys
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

import geoloc
from geoloc.cli.streams import prepare_streams
from geoloc.io.commands import command_line
from geoloc.io.prepared_file import sqlite_address
from tests.io.profiles.towns import town


@pytest.mark.parametrize(
    ("path", "address"),
    [
        (PureWindowsPath(r"\\server\gis\town.gpkg"), "file:////server/gis/town.gpkg"),
        (PureWindowsPath(r"C:\My maps\#1?.gpkg"), "file:///C:/My%20maps/%231%3F.gpkg"),
        (PurePosixPath("/maps/100%.gpkg"), "file:///maps/100%25.gpkg"),
    ],
)
def test_sqlite_is_given_no_host(path, address):
    assert sqlite_address(path) == address


def test_no_output_is_renamed_out_of_a_folder_that_was_made_private(tmp_path, monkeypatch):
    network = town({0: (0, 0), 1: (100, 0)}, [(0, 1, {})])[1]
    result = geoloc.locate(network, geoloc.read_demand(network))
    private, renamed, mkdir = set(), [], os.mkdir

    def making(path, mode=0o777, **options):
        if mode == 0o700:
            private.add(Path(path))
        mkdir(path, mode, **options)

    def noting(move):
        return lambda source, target: (renamed.append(Path(source)), move(source, target))

    monkeypatch.setattr(os, "mkdir", making)
    monkeypatch.setattr(os, "replace", noting(os.replace))
    monkeypatch.setattr(os, "rename", noting(os.rename))
    for name in ("sites.csv", "sites.gpkg", "sites.shp"):
        result.save(tmp_path / name)
    geoloc.Study({"A": result}).save(tmp_path / "study.gpkg")
    assert len(renamed) >= 4
    assert not [file for file in renamed if private & set(file.parents)]


def test_a_command_is_quoted_for_cmd(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["geoloc", r"C:\maps\town.gpkg", "sites.gpkg|clinics", "beds>3", 'name = "A"', "My maps\\", ""]
    quoted = r'''geoloc C:\maps\town.gpkg "sites.gpkg|clinics" "beds>3" "name = ""A""" "My maps\\" ""'''
    assert command_line(words) == quoted


@pytest.mark.parametrize(
    ("chosen", "written"), [("", "−69 m, Łąka 東".encode()), ("cp437", b"-69 m, ?aka ?")]
)
def test_redirected_output_keeps_its_minus_signs(monkeypatch, chosen, written):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    file = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(file, encoding="cp437"))
    monkeypatch.setattr(sys, "stderr", None)
    prepare_streams()
    print("−69 m, Łąka 東", end="", flush=True)
    assert file.getvalue() == written
