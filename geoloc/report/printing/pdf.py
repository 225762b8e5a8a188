"""A document as a tagged PDF. typst sets it, from a template that takes every text as data."""

import json
import tempfile
from importlib.resources import files
from pathlib import Path

import typst

from geoloc.progress import logger
from geoloc.report.blocks import Document
from geoloc.report.drawing.fonts import FAMILY, OWN_FILES, fonts_for
from geoloc.report.printing.items import Sheets


def write_pdf(document: Document, path: Path, page_size: str) -> None:
    """It needs no network, and no fonts but those of typst and matplotlib."""
    sheets = Sheets(document, page_size)
    data = json.dumps(sheets.content, ensure_ascii=False)
    further, missing = fonts_for(data)
    if missing or any(image.lacks_letters for image in sheets.images):
        logger.warning(
            f"No font on this system has some letters, which show as boxes in {path.name}. "
            "Install a font for their script, or write a .html or .docx."
        )
    # A tagged PDF may not hold a letter that it cannot show.
    data = data.translate(dict.fromkeys(map(ord, missing), "□"))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "paper.typ").write_bytes((files("geoloc.report.printing") / "paper.typ").read_bytes())
        (folder / "content.json").write_text(data, encoding="utf-8")
        for index, image in enumerate(sheets.images):
            (folder / f"image-{index}").write_bytes(image.data)
        font_folders = {str(file.parent) for file in (*OWN_FILES, *(font.path for font in further))}
        pdf = typst.compile(
            str(folder / "paper.typ"),
            font_paths=sorted(font_folders),
            ignore_system_fonts=True,
            sys_inputs={"fonts": json.dumps([FAMILY, *(font.family for font in further)])},
            pdf_standards="ua-1",
        )
    path.write_bytes(pdf)
