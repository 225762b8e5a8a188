"""Write an answer in the format that a file's suffix names."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoloc.errors import InputError
from geoloc.io.atomic import check_target, explaining, is_input, writing
from geoloc.io.tables.unpacking import existing_path
from geoloc.model.presentation import Presentation
from geoloc.progress import logger

if TYPE_CHECKING:
    from geoloc.model.answer import Answer
    from geoloc.model.space import Space
    from geoloc.report.blocks import Document

LAYERS = (".gpkg", ".geojson", ".shp", ".kml")
PICTURES = (".png", ".svg", ".pdf")
PAPERS = (".html", ".pdf", ".docx")
TABLES = (*LAYERS, ".csv")
FORMATS = (".html", ".docx", *LAYERS, ".csv", ".json", *PICTURES)


def check_format(path: str | PathLike[str]) -> str:
    """The format that a path names, as a suffix in lower case. Any that `save` cannot write is refused."""
    return check_suffix(path, FORMATS)


def check_suffix(path: str | PathLike[str], formats: Sequence[str]) -> str:
    """A path's suffix in lower case, if it is one of some formats."""
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        raise InputError(
            f"Cannot tell what to write to {path}. End its name with one of {', '.join(formats)}."
        )
    return suffix


def check_placed(network: "Space", suffix: str) -> None:
    """Refuse a format that needs coordinates, or a place on Earth, which the network lacks."""
    if suffix not in (".json", ".csv"):
        network.require_site_places()
    if network.crs is None and suffix in (".geojson", ".kml"):
        raise InputError(
            f"A {suffix} file holds longitude and latitude, and this network's place on Earth is unknown. "
            "Write .gpkg, .shp or .csv instead."
        )


def read_presentation(**keywords: Any) -> Presentation:
    """The keywords of `save`, with the file of the user's own text read."""
    shown = Presentation(**keywords)
    if shown.text is None:
        return shown
    from geoloc.io.tables.decoding import decode

    file = existing_path(shown.text)
    try:
        markdown, is_guessed = decode(file.read_bytes(), file.name)
    except InputError:
        raise InputError(f"{file.name} is not plain text. Save it as plain text or Markdown.") from None
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Give `text` a Markdown file.") from error
    if is_guessed:
        logger.warning(f"{file.name} is not UTF-8. If its letters look wrong, save it in UTF-8.")
    return replace(shown, markdown=markdown)


def save(answer: "Answer", path: str | PathLike[str], shown: Presentation, *, as_map: bool = False) -> None:
    """Write an answer whole or not at all, and never over one of its inputs.

    With `as_map`, the page of a paper has its words beside its map.
    """
    from geoloc.report.earlier_exports import is_exported_path, path_companion

    suffix, question = check_format(path), answer.question
    told = None
    if suffix in (*PAPERS, *PICTURES):
        from geoloc.report.documents.answers import document

        shown = shown.over(answer._kept_presentation)
        with shown.wording():
            told = document(answer, shown.title)
    if told is None or not told.is_paper or suffix not in PAPERS or as_map:  # A paper can do without a map.
        check_placed(question.network, suffix)
    inputs = question.files + question.network.files + question.served.files
    inputs += (fspath(shown.text),) if shown.text else ()
    target = check_target(path, inputs)
    with explaining(target):
        beside = path_companion(target)
        is_stale = suffix == ".shp" and is_exported_path(beside) and not is_input(beside, inputs)
    with writing(target, inputs, [beside] if is_stale else []) as scratch:
        if told is not None:
            with shown.wording():
                write_document(told, scratch, shown, as_map=as_map)
        elif suffix == ".json":
            _write_json(answer.to_dict(), scratch)
        else:
            from geoloc.report.exports import write_csv, write_layers

            if suffix == ".csv":
                write_csv(answer, scratch)
            else:
                write_layers(answer, scratch, target)


def write_document(document: "Document", path: Path, shown: Presentation, *, as_map: bool = False) -> None:
    """Only the writer that is needed is imported, since most load slowly."""
    suffix, today = path.suffix.lower(), date.today()
    if shown.markdown and suffix in PAPERS:
        from geoloc.report.documents.own_text import with_own_text

        document = with_own_text(document, shown.markdown)
    document = replace(document, author=shown.author or "", date=f"{today.day} {today:%B %Y}")
    if suffix == ".html":
        from geoloc.report.pages.page import Page

        Page(document, shown.tiles, beside_its_map=as_map).save(path)
    elif suffix == ".pdf":
        from geoloc.report.printing.pdf import write_pdf

        write_pdf(document, path, shown.sheet)
    elif suffix == ".docx":
        from geoloc.report.printing.word import write_word

        write_word(document, path, shown.sheet)
    else:
        from geoloc.report.drawing.picture import write_picture

        write_picture(document, path)


def save_json(keys: dict[str, Any], path: str | PathLike[str], inputs: Sequence[str]) -> None:
    """Write what several answers give together, in the same way."""
    with writing(path, inputs) as scratch:
        _write_json(keys, scratch)


def _write_json(keys: dict[str, Any], path: Path) -> None:
    path.write_text(json.dumps(keys, indent=2) + "\n", encoding="utf-8")


def save_assignments(answer: "Answer", path: str | PathLike[str]) -> None:
    """Write who goes where, in the same way. A GeoPackage has it among the answer's layers."""
    from geoloc.report.assignment_table import assignments
    from geoloc.report.exports import write_csv, write_layers

    suffix, question = check_suffix(path, TABLES), answer.question
    check_placed(question.network, suffix)
    inputs = question.files + question.network.files + question.served.files
    target = check_target(path, inputs)
    with writing(target, inputs) as scratch:
        if suffix == ".csv":
            write_csv(answer, scratch, assignments(answer))
        else:
            write_layers(answer, scratch, target, assignments(answer))
