"""A document as one flat list of plain items, with its numbers, captions and images. PDF and Word set these.

An item is a dictionary that JSON can hold, and its "kind" says what it is. Lengths are in inches.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from math import ceil
from textwrap import shorten
from typing import Any

from geoloc import __version__
from geoloc.report.blocks import (
    Block,
    Cautions,
    Chart,
    CodeBlock,
    Document,
    Facts,
    Finding,
    Group,
    Map,
    Paragraph,
    Points,
    Row,
    Span,
    Table,
    Warnings,
)
from geoloc.report.drawing.legend import legends
from geoloc.report.drawing.scene import EXISTING, Pins, ink_on
from geoloc.report.drawing.still import Image, chart_image, fitted_frame, map_image
from geoloc.words import joined, printable

Item = dict[str, Any]

PAGE_SIZES = {"a4": (8.27, 11.69), "letter": (8.5, 11.0)}
_SIDE, _TOP, _BOTTOM = 0.85, 0.85, 0.95
_GUTTER = 0.14
_MAP_HEIGHT, _SMALL_MAP_HEIGHT, _SMALL_HEIGHT, _CHART_HEIGHT = 4.1, 3.0, 1.9, 2.4
_LEGEND_WIDTH, _MOST_LEGEND_LINES = 1.7, 18
"""A short legend stands beside a map that leaves it so much room."""
_DPI, _QUALITY = 220, 78
_MOST_COLUMNS = 6
"""A table of more columns of figures is continued below itself."""
_LEAST_SECTIONS = 4
"""Fewer need no table of contents."""


class Sheets:
    """`content` is all that a writer needs, beside the images that `finish` gives."""

    def __init__(self, document: Document, page_size: str) -> None:
        self._document = document = document.as_drawn()
        width, height = PAGE_SIZES[page_size]
        self._width = width - 2 * _SIDE
        self.height = height - _TOP - _BOTTOM
        self._drawn: list[Map | Chart] = []
        blocks, main = document.blocks, document.main_map
        layers = main.draw().layers if main and not document.is_paper else []
        pins = [pin for layer in reversed(layers) if isinstance(layer, Pins) for pin in layer.pins]
        self._colours = {pin.mark: pin.colour for pin in pins} | dict(document.colours)
        has_contents = document.is_paper and len(document.numbers) >= _LEAST_SECTIONS
        items = [*self._items(blocks[:1]), {"kind": "contents"}] if has_contents else []
        thanks = dict.fromkeys([*(main.draw().credits if main else ()), *document.credits])
        self.content: Item = _printable(
            {
                "title": document.title.strip() or "Untitled",
                "short_title": shorten(document.title, 100, placeholder=" …"),
                "subtitle": document.subtitle,
                "author": document.author,
                "byline": joined("  ·  ", document.author, document.date),
                "credits": joined(" ", *thanks, f"Made with geoloc {__version__}."),
                "page": {"width": width, "height": height, "side": _SIDE, "top": _TOP, "bottom": _BOTTOM},
                "items": [*items, *self._items(blocks[has_contents:])],
            }
        )
        self.items: list[Item] = self.content["items"]
        for contents, heading in pairwise(self.items):
            if contents["kind"] == "contents" and heading["kind"] == "heading":
                heading["starts_page"] = True

    def _items(self, blocks: Sequence[Block], level: int = 0, section: str = "") -> Iterator[Item]:
        """`level` is that of the heading above them, and `section` its text."""
        for are_small, run in groupby(_abreast(blocks), _is_small):
            if are_small:
                yield from self._small_figures([each for each in run if isinstance(each, Map | Chart)])
            else:
                for block in run:
                    yield from self._of(block, level, section)

    def _of(self, block: Block, level: int, section: str) -> Iterator[Item]:
        match block:
            case Group():
                number = self._document.numbers.get(block.name, "") if self._document.is_paper else ""
                headings = _heading(block.title, level + 1, number, starts_page=block.starts_page)
                yield from headings
                yield from self._items(block.blocks, level + len(headings), block.title or section)
            case Paragraph():
                yield from _text(block.text, block.spans, is_remark=block.is_remark)
            case Points():
                yield from _label(block.title)
                points = [
                    self._mark(item.mark)
                    | {"spans": _spans(item.text, item.spans), "below": list(self._items(item.below, level))}
                    for item in block.items
                ]
                yield {"kind": "list", "start": block.start, "points": points}
            case Finding():
                highlights = [each._asdict() for each in block.highlights]
                yield {"kind": "finding", "text": block.text, "highlights": highlights}
            case Cautions():
                yield {"kind": "cautions", "title": "Bear in mind", "sentences": list(block.sentences)}
            case Warnings():
                yield from _label("Warnings from the run")
                for message in block.for_readers:
                    yield from _text(message, is_remark=True)
            case CodeBlock():
                yield from _label(block.title)
                yield {"kind": "code", "lines": block.text.split("\n")}
            case Facts():
                yield from _label(block.title)
                yield {"kind": "facts", "lines": block.lines, "role": block.role}
            case Table():
                yield from _text(block.lead)
                yield from self._tables(block, section)
                yield from _text(block.note, is_remark=True)
            case Chart():
                yield from _text(block.lead)
                yield self._large_figure(block)
            case Map():
                yield from _text(block.lead)
                yield self._large_figure(block)
                if slider := block.slider:
                    yield from self._of(
                        replace(slider.chart, title=slider.title, lead=slider.lead), level, ""
                    )

    def _mark(self, mark: str) -> Item:
        colour = self._colours.get(mark, EXISTING)
        return {"mark": mark, "colour": colour, "ink": ink_on(colour)}

    def _tables(self, table: Table, section: str) -> Iterator[Item]:
        if not table.rows:
            return
        names, is_words = table.columns, table.style == "words"
        parts = max(1, ceil(len(names) / _MOST_COLUMNS))
        size = ceil(len(names) / parts)
        title = table.title or section or self._document.title
        for part in range(parts):
            own = names[part * size : (part + 1) * size]
            caption = None if is_words else _caption("Table", f"{title}, continued" if part else title)
            yield {
                "kind": "table",
                "caption": caption,
                "columns": [table.heading, *own],
                "rows": [self._table_row(row, own, has_notes=not part) for row in table.rows],
                "is_words": is_words,
            }

    def _table_row(self, row: Row, names: list[str], *, has_notes: bool) -> Item:
        cells = [
            {
                "figure": row.figures.get(name, "–"),
                "change": row.changes.get(name, ""),
                "best": name in row.best_at,
            }
            for name in names
        ]
        return self._mark(row.mark) | {
            "place": row.place,
            "notes": row.notes if has_notes else [],
            "cells": cells,
        }

    def _small_figures(self, blocks: list[Map | Chart]) -> Iterator[Item]:
        """Two or three in a row."""
        are_close_ups = all(isinstance(each, Map) and each.still().is_close_up for each in blocks)
        if len(blocks) == 1 and not are_close_ups:
            yield from self._of(blocks[0], 0, "")
            return
        count = min(len(blocks), 3 if are_close_ups and len(blocks) != 4 else 2)
        room = (self._width - _GUTTER * (count - 1)) / count
        for start in range(0, len(blocks), count):
            row = blocks[start : start + count]
            for block in row:
                yield from _text(block.lead)
            size = {"width": room, "height": _SMALL_HEIGHT}
            if not are_close_ups and isinstance(row[0], Map):
                size["height"] = fitted_frame(row[0].still(), room, _SMALL_MAP_HEIGHT)[1]
            yield _row([self._figure(block) | size for block in row], count)

    def _large_figure(self, block: Map | Chart) -> Item:
        row = _row([self._figure(block)], 1) | {"is_alone": True, "is_map": isinstance(block, Map)}
        self.resize(row, _MAP_HEIGHT if row["is_map"] else _CHART_HEIGHT)
        return row

    def _figure(self, block: Map | Chart) -> Item:
        keys = legends(block.still()) if isinstance(block, Map) and not block.still().is_close_up else []
        self._drawn.append(block)
        return {
            "image": len(self._drawn) - 1,
            "description": block.description or block.title,
            "caption": _caption("Figure", block.title or block.description),
            "legends": [{"title": title, "entries": [each._asdict() for each in own]} for title, own in keys],
            "note": block.note if isinstance(block, Chart) else "",
        }

    def resize(self, row: Item, height: float) -> None:
        """Give a figure that stands alone so much height at most. A narrow map has its legend beside it."""
        (figure,) = row["figures"]
        block, width = self._drawn[figure["image"]], self._width
        if isinstance(block, Map):
            across, height = fitted_frame(block.still(), width, height)
            lines = sum(1 + len(legend["entries"]) for legend in figure["legends"])
            row["has_legend_beside"] = across <= width - _LEGEND_WIDTH and lines <= _MOST_LEGEND_LINES
            width -= _LEGEND_WIDTH if row["has_legend_beside"] else 0.0
        figure.update(width=width, height=height)

    def finish(self) -> list[Image]:
        """Number the captions, and draw the figures at their sizes. Each has its image's position."""
        figures = [figure for item in self.items for figure in item.get("figures", ())]
        for captioned in (figures, [item for item in self.items if item.get("caption")]):
            for number, each in enumerate(captioned, 1):
                each["caption"]["number"] = number
        frames = {figure["image"]: (figure["width"], figure["height"]) for figure in figures}
        return [
            chart_image(block, frames[index])
            if isinstance(block, Chart)
            else map_image(block.still(), frames[index], _DPI, _QUALITY)
            for index, block in enumerate(self._drawn)
        ]


def _row(figures: list[Item], columns: int) -> Item:
    return {"kind": "figures", "figures": figures, "columns": columns, "has_legend_beside": False}


def _caption(kind: str, text: str) -> Item:
    return {"kind": kind, "number": 1, "text": text}


def _abreast(blocks: Sequence[Block], *, are_small: bool = False) -> Iterator[Block]:
    """The blocks without their unnamed, untitled groups. The figures of groups side by side are small."""
    for block in blocks:
        if isinstance(block, Group) and not (block.title or block.name):
            is_row = len(block.blocks) > 1 and all(isinstance(each, Group) for each in block.blocks)
            yield from _abreast(block.blocks, are_small=are_small or is_row)
        else:
            yield replace(block, is_small=True) if are_small and isinstance(block, Map | Chart) else block


def _is_small(block: Block) -> bool:
    return isinstance(block, Map | Chart) and block.is_small


def _heading(text: str, level: int, number: str, *, starts_page: bool) -> list[Item]:
    item = {
        "kind": "heading",
        "text": text,
        "level": level,
        "number": number,
        "starts_page": starts_page,
        "has_own_page": starts_page,
    }
    return [item] if text.strip() else []


def _label(text: str) -> list[Item]:
    return [{"kind": "label", "text": text}] if text else []


def _spans(text: str, spans: Sequence[Span] = ()) -> list[Item]:
    return [span._asdict() for span in spans or [Span(text)]]


def _text(text: str, spans: Sequence[Span] = (), *, is_remark: bool = False) -> list[Item]:
    return (
        [{"kind": "paragraph", "spans": _spans(text, spans), "is_remark": is_remark}] if text.strip() else []
    )


def _printable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _printable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_printable, value))
    return printable(value) if isinstance(value, str) else value
