"""The files that the page offers."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from geoloc.api.studies.study import Study
from geoloc.app.drawn import Folder
from geoloc.app.uploads import new_id
from geoloc.app.work import Work
from geoloc.errors import InputError
from geoloc.model.result import Result

FORMATS = {
    "html": "Report",
    "gpkg": "GeoPackage",
    "geojson": "GeoJSON",
    "shp": "Shapefile",
    "kml": "KML",
    "csv": "CSV",
    "assignments": "Who goes where",
}
"""Those of one scenario."""
PAPERS = {"paper": "html", "paper-pdf": "pdf", "paper-docx": "docx"}


@dataclass(frozen=True, eq=False)
class Download:
    """A file that is ready for the browser."""

    path: Path
    folder: Folder
    id: str = field(default_factory=new_id)


def file_stem(name: str) -> str:
    """A study's name as any system takes it for a file."""
    return re.sub(r"\W+", "-", name.removesuffix(".gpkg")).strip("-")[:50] or "study"


def written(parent: Path, name: str, write: Callable[[Path], object]) -> Download:
    """A file that a function writes."""
    folder = Folder(parent)
    write(folder.path / name)
    return Download(folder.path / name, folder)


def zipped(parent: Path, stem: str, contents: Folder) -> Download:
    """A folder as one file."""
    folder = Folder(parent)
    return Download(Path(shutil.make_archive(str(folder.path / stem), "zip", contents.path)), folder)


def of_answer(parent: Path, answer: Result, kind: str, title: str | None) -> Download:
    """An answer in one of `FORMATS`."""
    if kind not in FORMATS:
        raise InputError(f"Choose a format from: {', '.join(FORMATS)}.")
    if kind == "assignments":
        return written(parent, "geoloc-assignments.gpkg", answer.save_assignments)
    if kind == "html":
        return written(parent, "geoloc-report.html", lambda path: answer.save(path, title=title))
    download = written(parent, f"geoloc-sites.{kind}", answer.save)
    return zipped(parent, "geoloc-sites", download.folder) if kind == "shp" else download


def paper(parent: Path, work: Work, name: str, kind: str) -> Download:
    """The kept scenarios side by side, with what followed from them. With none, it has the one on the map."""
    options = {each.name: each.result for each in work.kept}
    if not options and work.shown is not None:
        options = {"On the map": work.shown.answer}
    if not options:
        raise InputError("The paper needs a scenario. Find an answer, and keep it.")
    study = Study(options | {each.name: each.answer for each in work.parts}, title=work.title or None)
    return written(parent, f"{file_stem(name)}.{PAPERS[kind]}", study.save)
