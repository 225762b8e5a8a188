"""A document as a tagged PDF. typst sets it, from a template that takes every text as data."""

import json
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import cast

import typst

from geoloc.progress import logger
from geoloc.report.blocks import Document
from geoloc.report.drawing.fonts import FAMILY, OWN_FILES, fonts_for
from geoloc.report.printing.fitting import End, fit
from geoloc.report.printing.items import Sheets


def write_pdf(document: Document, path: Path, page_size: str) -> None:
    """It needs no network, and no fonts but those of typst and matplotlib."""
    sheets = Sheets(document, page_size)
    further, missing = fonts_for(json.dumps(sheets.content, ensure_ascii=False))
    # A tagged PDF may not hold a letter that it cannot show.
    boxes = dict.fromkeys(map(ord, missing), "□")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "paper.typ").write_bytes((files("geoloc.report.printing") / "paper.typ").read_bytes())
        compiler = typst.Compiler(
            str(folder / "paper.typ"),
            font_paths=sorted({str(file.parent) for file in (*OWN_FILES, *(font.path for font in further))}),
            ignore_system_fonts=True,
        )

        def write_content(stage: str) -> None:
            content = sheets.content | {"stage": stage, "fonts": [FAMILY, *(font.family for font in further)]}
            text = json.dumps(content, ensure_ascii=False).translate(boxes)
            (folder / "content.json").write_text(text, encoding="utf-8")

        def layout(is_endless: bool) -> list[End]:
            write_content("endless" if is_endless else "draft")
            return [End(*end) for end in json.loads(compiler.query("<ends>", field="value", one=True))]

        fit(sheets, layout)
        images = sheets.finish()
        for index, image in enumerate(images):
            (folder / f"image-{index}").write_bytes(image.data)
        write_content("final")
        path.write_bytes(cast(bytes, compiler.compile(pdf_standards="ua-1")))
    if missing or any(image.lacks_letters for image in images):
        logger.warning(
            f"No font on this system has some letters, which show as boxes in {path.name}. "
            "Install a font for their script, or write a .html or .docx."
        )
