"""A document set in lines under a printed map. Lengths are in inches."""

import textwrap
from itertools import zip_longest
from typing import NamedTuple

from geoloc.report.blocks import Document, Fact, Facts, Finding, Paragraph, Row, Table
from geoloc.words import printable

LETTER = 0.066
"""About the width of a letter."""
_LABEL = 1.5
_MARK = 0.4
_LEAST_ROOM = 2.6
_HEADING_LETTERS = 13
_MOST_LINES = 21
"""More would crowd out the map. The text is never made smaller to fit."""
_LEAST_ROWS = 5
_MOST_WRAPS = 3
_NEVER_CUT = ("Proof",)


class Cell(NamedTuple):
    """A text, and where on its line it starts or, for a figure, ends."""

    text: str
    x: float
    quiet: bool = False
    align: str = "left"


Line = list[Cell]


def caption(document: Document, width: float) -> list[Line]:
    """The decision and the opening paragraph, and then as much of one table and of the facts as fits."""
    decision = [line for block in document.each(Facts) if block.role == "decision" for line in block.lines]
    lines = [line for block in document.each(Facts) if block.role == "facts" for line in block.lines]
    texts = [block.text for block in document.each(Finding)]
    texts += [block.text for block in document.each(Paragraph) if block.text and not block.is_remark]
    first = [*decision, *(("In short", text) for text in texts[:1])]
    opening = _facts(first, width, _MOST_LINES * 2 // 3)
    closing = _facts([fact for fact in lines if fact[0] in _NEVER_CUT], width, _MOST_LINES)
    others = [fact for fact in lines if fact[0] not in _NEVER_CUT]
    room = _MOST_LINES - len(opening) - len(closing)
    table = next((each for each in document.each(Table) if each.rows), Table("", []))
    if decision:  # Then the facts hold the answer, and the table only its background.
        facts = _facts(others, width, room - (min(len(table.rows) + 1, _LEAST_ROWS) if table.rows else 0))
        return [*opening, *facts, *closing, *_table(table, width, room - len(facts))]
    rows = _table(table, width, room)
    return [*opening, *rows, *_facts(others, width, room - len(rows)), *closing]


def wrapped(text: str, letters: float, most: int = _MOST_WRAPS) -> list[str]:
    """A text in a few lines, cut short if it needs more."""
    return textwrap.wrap(printable(text), max(20, int(letters)), max_lines=most, placeholder=" …")


def _facts(facts: list[Fact], width: float, most: int) -> list[Line]:
    """Each label beside its text, for as many whole facts as fit in so many lines."""
    lines: list[Line] = []
    for label, text in facts:
        texts = textwrap.wrap(printable(text), int((width - _LABEL) / LETTER))
        own = list(zip_longest(wrapped(label, _LABEL / LETTER - 1), texts, fillvalue=""))
        if len(lines) + len(own) > most:
            break
        lines += [[Cell(left, 0, quiet=True), Cell(right, _LABEL)] for left, right in own]
    return lines


def _table(table: Table, width: float, most: int) -> list[Line]:
    """The headings and the first rows in at most so many lines, with a note of what is left out."""
    rows = table.rows
    ends: dict[str, float] = {}
    headings = {name: textwrap.wrap(printable(name), _HEADING_LETTERS) for name in table.columns}
    room = width
    for name, heading in reversed(headings.items()):
        ends[name] = room
        room -= LETTER * (2 + max(map(len, [*heading, *(row.figures.get(name, "") for row in rows[:most])])))
    lines = [
        [
            Cell(text, ends[name], quiet=True, align="right")
            for name, text in zip(headings, texts, strict=True)
        ]
        for texts in zip_longest(*headings.values(), fillvalue="")
    ]
    for count, row in enumerate(rows):
        own = _row(row, ends, room, width)
        if len(lines) + len(own) + (0 if row is rows[-1] else 1) > most:
            rest = f"The page and the summary list the other {len(rows) - count:,}."
            return [*lines, [Cell(rest, _MARK, quiet=True)]]
        lines += own
    return lines


def _row(row: Row, ends: dict[str, float], room: float, width: float) -> list[Line]:
    """The place beside its figures or, if they leave it too little room, on a line above them."""
    figures = [Cell(figure, ends[name], align="right") for name, figure in row.figures.items()]
    name = ": ".join([row.place, *row.where[:1]])
    beside = wrapped(name, (room - _MARK) / LETTER) or [""]
    if len(beside) <= 2 and (room >= _LEAST_ROOM or len(beside) == 1):
        first, *rest = beside
        return [[Cell(row.mark, 0), Cell(first, _MARK), *figures], *([Cell(line, _MARK)] for line in rest)]
    place = textwrap.shorten(printable(name), int((width - _MARK) / LETTER), placeholder=" …")
    return [[Cell(row.mark, 0), Cell(place, _MARK)], figures]
