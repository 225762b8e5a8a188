"""A document for Word, whose headings, tables and captions are Word's own, so that a planner can edit it."""

from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor

from geoloc.report.blocks import Document
from geoloc.report.printing.items import Item, Sheets
from geoloc.words import joined

_INK, _QUIET, _NAVY, _RULE, _WASH, _BEST = "1B2733", "56626E", "14385C", "D3D9DF", "F1F5F9", "E6F0F8"
_STYLES = {
    "Normal": (10.5, _INK, False, 0, 6),
    "Title": (24, _NAVY, True, 0, 6),
    "Subtitle": (11, _QUIET, False, 0, 8),
    "Heading 1": (15, _NAVY, True, 16, 6),
    "Heading 2": (12, _NAVY, True, 12, 4),
    "Heading 3": (10.5, _NAVY, True, 10, 3),
    "Caption": (9, _NAVY, True, 10, 4),
    "Footer": (7.5, _QUIET, False, 0, 0),
    "Label": (10.5, _NAVY, True, 10, 3),
    "Finding": (12, _INK, False, 4, 8),
    "Remark": (9, _QUIET, False, 4, 6),
    "Table Text": (9, _INK, False, 2, 2),
    "Legend": (8.5, _INK, False, 0, 3),
    "Code": (8.5, _INK, False, 0, 0),
    "toc 1": (10.5, _INK, False, 0, 2),
}
"""Each style's points, colour, boldness, and the points above and below it."""
_SYMBOLS = {"disc": "●", "square": "■", "area": "█", "line": "▬", "dashes": "╍", "band": "▬"}
_FIGURE_COLUMN, _LABEL_COLUMN, _LEAST_FIRST_COLUMN = 0.95, 1.5, 1.6
_LONGEST_PROPERTY = 255
_MAP_HEIGHT = 3.4
"""Word lays out its own pages, and two such maps fit on one."""


def write_word(document: Document, path: Path, page_size: str) -> None:
    """Every text is the text of a run, and never markup or a field."""
    _Writer(Sheets(document, page_size)).document.save(str(path))


def _element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run().element.append(_element("fldChar", fldCharType=kind))


def _begin_field(paragraph: Any, instruction: str) -> None:
    _field_mark(paragraph, "begin")
    code = _element("instrText")
    code.text = instruction
    paragraph.add_run().element.append(code)
    _field_mark(paragraph, "separate")


def _field(paragraph: Any, instruction: str, result: str) -> None:
    """A number that Word keeps up to date."""
    _begin_field(paragraph, instruction)
    paragraph.add_run(result)
    _field_mark(paragraph, "end")


def _run(paragraph: Any, text: str, colour: str = "", *, is_bold: bool = False, points: float = 0) -> None:
    run = paragraph.add_run(text)
    run.bold = is_bold or None
    if colour:
        run.font.color.rgb = RGBColor.from_string(colour.removeprefix("#").upper())
    if points:
        run.font.size = Pt(points)


def _add_spans(paragraph: Any, spans: list[Item]) -> None:
    for span in spans:
        run = paragraph.add_run(span["text"])
        run.bold, run.italic = span["is_bold"] or None, span["is_italic"] or None
        if span["is_code"]:
            run.font.name = "Courier New"


def _add_caption(paragraph: Any, caption: Item) -> None:
    paragraph.add_run(f"{caption['kind']} ")
    _field(paragraph, f"SEQ {caption['kind']} \\* ARABIC", str(caption["number"]))
    paragraph.add_run(f". {caption['text']}")


def _shade(cell: Any, colour: str) -> None:
    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", color="auto", fill=colour))


def _heading_text(item: Item) -> str:
    return joined(". ", item["number"], item["text"])


class _Writer:
    """Adds the items to a new document."""

    def __init__(self, sheets: Sheets) -> None:
        for row in (item for item in sheets.items if item.get("is_map")):
            sheets.resize(row, _MAP_HEIGHT)
        self._content, self._images = sheets.content, sheets.finish()
        self.document: Any = docx.Document()
        self._width = self._content["page"]["width"] - 2 * self._content["page"]["side"]
        self._set_styles()
        self._set_page()
        self._paragraph("Title", self._content["title"])
        for line in filter(None, (self._content["subtitle"], self._content["byline"])):
            self._paragraph("Subtitle", line)
        for item in self._content["items"]:
            self._add(item)

    def _set_styles(self) -> None:
        styles = self.document.styles
        for name, (points, colour, is_bold, above, below) in _STYLES.items():
            if name not in styles:
                styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
            style = styles[name]
            style.element.get_or_add_rPr().clear()
            style.font.name = "Courier New" if name == "Code" else "Calibri"
            style.font.size, style.font.bold = Pt(points), is_bold
            style.font.color.rgb = RGBColor.from_string(colour)
            style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(above), Pt(below)
            style.paragraph_format.line_spacing = 1.05
            style.paragraph_format.keep_with_next = is_bold
        # Looking a style up by its name is slow, and a paper may have thousands of cells.
        self._style_ids = {style.name: style.style_id for style in styles}
        borders = _element("tblBorders")
        for side in ("bottom", "insideH"):
            borders.append(_element(side, val="single", sz=4, color=_RULE))
        ruled = styles.add_style("Ruled Table", WD_STYLE_TYPE.TABLE)
        ruled.base_style = styles["Normal Table"]
        ruled.element.append(_element("tblPr"))
        ruled.element[-1].append(borders)

    def _set_page(self) -> None:
        section, page, about = self.document.sections[0], self._content["page"], self.document.core_properties
        section.page_width, section.page_height = Inches(page["width"]), Inches(page["height"])
        section.left_margin = section.right_margin = Inches(page["side"])
        section.top_margin, section.bottom_margin = Inches(page["top"]), Inches(page["bottom"])
        section.footer.paragraphs[0].text = self._content["credits"]
        number = section.footer.add_paragraph(style="Footer")
        number.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        _field(number, "PAGE", "1")
        about.title, about.author = (self._content[key][:_LONGEST_PROPERTY] for key in ("title", "author"))
        about.comments, about.language = "", "en"
        about.created = about.modified = datetime.now(UTC)

    def _styled(self, paragraph: Any, style: str) -> Any:
        paragraph._p.style = self._style_ids[style]
        return paragraph

    def _paragraph(self, style: str, text: str = "") -> Any:
        return self._styled(self.document.add_paragraph(text), style)

    def _add(self, item: Item, depth: int = 0) -> None:
        match item["kind"]:
            case "heading":
                heading = self._paragraph(f"Heading {min(item['level'], 3)}", _heading_text(item))
                heading.paragraph_format.page_break_before = item["has_own_page"] or None
            case "label":
                self._paragraph("Label", item["text"])
            case "paragraph":
                _add_spans(self._paragraph("Remark" if item["is_remark"] else "Normal"), item["spans"])
            case "list":
                self._list(item, depth)
            case "code":
                for line in item["lines"]:
                    self._paragraph("Code", line)
            case "contents":
                self._contents()
            case "finding":
                self._finding(item)
            case "cautions":
                self._paragraph("Label", item["title"])
                for sentence in item["sentences"]:
                    self._paragraph("List Bullet", sentence)
            case "facts":
                self._facts(item)
            case "table":
                self._table(item)
            case "figures":
                self._figures(item)

    def _list(self, item: Item, depth: int) -> None:
        """Word's numbered style would count on from an earlier list, so the numbers are text."""
        level = ("", " 2", " 3")[min(depth, 2)]
        for index, point in enumerate(item["points"]):
            mark = point["mark"] if item["start"] is None else f"{item['start'] + index}."
            paragraph = self._paragraph(f"List{level}" if mark else f"List Bullet{level}")
            if mark:
                _run(paragraph, f"{mark}\t", point["colour"], is_bold=True)
            _add_spans(paragraph, point["spans"])
            for each in point["below"]:
                self._add(each, depth + 1)

    def _contents(self) -> None:
        """Word adds the pages when the field is updated."""
        self._paragraph("Label", "Contents")
        headings = [
            item for item in self._content["items"] if item["kind"] == "heading" and item["level"] == 1
        ]
        lines = [self._paragraph("toc 1") for _ in headings]
        _begin_field(lines[0], 'TOC \\o "1-1" \\h')
        for line, heading in zip(lines, headings, strict=True):
            line.add_run(_heading_text(heading))
        _field_mark(lines[-1], "end")

    def _grid(self, rows: int, widths: list[float], style: str | None = "Ruled Table") -> list[Any]:
        """The rows of a new table. None is split between two pages."""
        table = self.document.add_table(rows, len(widths), style)
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Inches(width)
        for row in (found := list(table.rows)):
            row._tr.get_or_add_trPr().append(_element("cantSplit"))
            for cell, width in zip(row.cells, widths, strict=True):
                cell.width = Inches(width)
                self._styled(cell.paragraphs[0], "Table Text")
        self._paragraph("Code")  # Word would join two tables that touch.
        return found

    def _finding(self, item: Item) -> None:
        self._paragraph("Finding", item["text"])
        if highlights := item["highlights"]:
            (row,) = self._grid(1, [self._width / len(highlights)] * len(highlights), None)
            for cell, each in zip(row.cells, highlights, strict=True):
                _shade(cell, _WASH)
                _run(cell.paragraphs[0], each["name"] + "\n", _QUIET)
                _run(cell.paragraphs[0], each["figure"], _NAVY, is_bold=True, points=16)
                _run(cell.paragraphs[0], each["today"] and f"\ntoday {each['today']}", _QUIET)

    def _facts(self, item: Item) -> None:
        rows = self._grid(len(item["lines"]), [_LABEL_COLUMN, self._width - _LABEL_COLUMN])
        for row, (label, text) in zip(rows, item["lines"], strict=True):
            _run(row.cells[0].paragraphs[0], label, _QUIET)
            _run(row.cells[1].paragraphs[0], text, is_bold=item["role"] == "decision")

    def _table(self, item: Item) -> None:
        if item["caption"]:
            _add_caption(self._paragraph("Caption"), item["caption"])
        count = len(item["columns"]) - 1
        width = min(_FIGURE_COLUMN, (self._width - _LEAST_FIRST_COLUMN) / max(count, 1))
        if item["is_words"]:
            width = self._width / (count + 1)
        header, *rows = self._grid(1 + len(item["rows"]), [self._width - count * width, *[width] * count])
        header._tr.get_or_add_trPr().append(_element("tblHeader"))
        for cell, name in zip(header.cells, item["columns"], strict=True):
            _shade(cell, _WASH)
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            cell.paragraphs[0].paragraph_format.keep_with_next = True
            _run(cell.paragraphs[0], name, _NAVY, is_bold=True)
        for row, own in zip(rows, item["rows"], strict=True):
            self._table_row(row, own)
        for row in () if item["is_words"] else (header, *rows):
            for cell in row.cells[1:]:
                cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def _table_row(self, row: Any, own: Item) -> None:
        first, *cells = row.cells
        _run(first.paragraphs[0], own["mark"] and f"{own['mark']} ", own["colour"], is_bold=True)
        _run(first.paragraphs[0], own["place"])
        _run(first.paragraphs[0], "".join(f"\n{note}" for note in own["notes"]), _QUIET, points=8)
        for cell, each in zip(cells, own["cells"], strict=True):
            _run(cell.paragraphs[0], each["figure"], is_bold=each["best"])
            if each["change"]:
                _run(cell.paragraphs[0], f"\n{each['change']}", _QUIET, points=8)
            if each["best"]:
                _shade(cell, _BEST)

    def _figures(self, item: Item) -> None:
        """Several stand in the cells of a table."""
        if item["columns"] == 1:
            self._figure(self.document, self._paragraph("Caption"), item["figures"][0], self._width)
            return
        width = self._width / item["columns"]
        (row,) = self._grid(1, [width] * item["columns"], None)
        for cell, figure in zip(row.cells, item["figures"], strict=False):
            self._figure(cell, self._styled(cell.paragraphs[0], "Caption"), figure, width - 0.16)

    def _figure(self, parent: Any, caption: Any, figure: Item, room: float) -> None:
        _add_caption(caption, figure["caption"])
        paragraph, file = parent.add_paragraph(), BytesIO(self._images[figure["image"]].data)
        paragraph.paragraph_format.keep_with_next = bool(figure["legends"])
        picture = paragraph.add_run().add_picture(file, width=Inches(min(room, figure["width"])))
        picture._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        picture._inline.docPr.set("descr", figure["description"])
        for legend in figure["legends"]:
            line = self._styled(parent.add_paragraph(), "Legend")
            _run(line, legend["title"] and f"{legend['title']}:  ", is_bold=True)
            for entry in legend["entries"]:
                _run(line, _SYMBOLS[entry["symbol"]], entry["colour"])
                _run(line, f"\u00a0{entry['label']}    ")
        if figure["note"]:
            self._styled(parent.add_paragraph(figure["note"]), "Remark")
