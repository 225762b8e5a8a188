"""The files that the page offers."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from geoloc.api.studies.study import Study
from geoloc.app.drawn import Folder
from geoloc.app.menus import Field
from geoloc.app.open_study import OpenStudy
from geoloc.app.storage import KEPT_OF_THE_PAPER
from geoloc.app.uploads import new_id
from geoloc.errors import InputError
from geoloc.model.result import Result
from geoloc.options.values import MenuItem

FORMATS = {
    "html": "Report",
    "gpkg": "GeoPackage",
    "geojson": "GeoJSON",
    "shp": "Shapefile",
    "kml": "KML",
    "csv": "CSV",
    "assignments": "Who goes where",
}
"""Those of one proposal."""
PAPERS = {"paper": "html", "paper-pdf": "pdf", "paper-docx": "docx", "preview": "html"}
PAPER_FIELDS = (
    Field("each_site_out", "Show each site out in turn", "flag"),
    Field("author", "Author", "text"),
    Field("site_noun", "What a site is called", "text", "Such as library. If empty, the kind of facility."),
    Field("people_noun", "What the people are called", "text", "Such as pupils."),
    Field("currency", "Currency", "text", "Such as £, for any costs."),
    Field(
        "units", "Lengths", "choice", choices=(MenuItem("", "Metres"), MenuItem("imperial", "Miles and feet"))
    ),
    Field(
        "markdown",
        "Your own text",
        "long",
        "It follows the first page. A line that begins with # is a heading.",
    ),
)


@dataclass(frozen=True, eq=False)
class Download:
    """A file that is ready for the browser."""

    path: Path
    folder: Folder
    id: str = field(default_factory=new_id)
    is_preview: bool = False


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


def paper(parent: Path, opened: OpenStudy, kind: str) -> Download:
    """The options side by side, with what followed from them. With none, it has the answer on the map."""
    work = opened.work
    shown = [work.shown.kept_as("On the map", {})] if work.shown else []
    options = work.kept or shown
    plans = {"", *(each.plan_id for each in options)}
    answers = {each.name: each.result for each in options}
    answers |= {each.name: each.answer for each in work.parts if each.about in plans}
    if not answers:
        raise InputError("The paper needs an option. Find an answer, and keep it.")
    study = Study(answers, title=work.title or None)
    if any(town.demand.gathered for town in work.towns):  # Without their homes nothing can be measured again.
        opened.folder.share_scenarios(study)
    else:
        study.scenarios = {each.name: each.for_any_sites(work.files) for each in work.scenarios}
    study._presentation = {
        name: str(value) for name, value in work.names.items() if name in KEPT_OF_THE_PAPER
    }
    save = partial(
        study.save, units=work.paper.get("units"), each_site_out=bool(work.paper.get("each_site_out"))
    )
    return written(parent, f"{file_stem(opened.name)}.{PAPERS[kind]}", save)
