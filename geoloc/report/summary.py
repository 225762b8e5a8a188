"""A document as plain text, for a terminal."""

import textwrap
from collections.abc import Iterator, Sequence

from geoloc.report.blocks import (
    Block,
    Cautions,
    CodeBlock,
    Document,
    Facts,
    Finding,
    Group,
    Paragraph,
    Points,
    Table,
    Warnings,
)
from geoloc.words import printable

_WIDTH = 100
_LEAST_ROOM = 45
"""With fewer columns than this left beside a table's figures, each place gets a line of its own."""


def as_text(document: Document) -> str:
    """Set a document in lines, with a blank one between its parts. Its warnings are left to the caller."""
    title = f"{document.title} ({document.term})" if document.term else document.title
    blocks = document.in_words().keeping(_is_printed).blocks
    parts = [_wrapped(title), *_parts(blocks), _wrapped(" ".join(document.credits))]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _is_printed(block: Block) -> bool:
    return not (isinstance(block, Warnings | CodeBlock) or (isinstance(block, Table) and block.is_aside))


def _parts(blocks: Sequence[Block]) -> Iterator[list[str]]:
    for block in _with_one_list(blocks):
        match block:
            case Group():
                yield [*_wrapped(block.title), "-" * min(len(block.title), _WIDTH)] if block.title else []
                yield from _parts(block.blocks)
            case Paragraph() | Finding():
                yield _wrapped(block.text)
            case Points(title=""):
                yield from (_wrapped(item.text) for item in block.items)
            case Points():
                items = [line for item in block.items for line in _wrapped(item.text, "  - ")]
                yield [*_wrapped(block.title), *items]
            case Cautions():
                yield [line for caution in block.sentences for line in _wrapped(caution, "Caution: ")]
            case Facts():
                yield [*_wrapped(block.title), *_facts(block)]
            case Table():
                yield [*_wrapped(block.title), *_wrapped(block.lead), *_table(block), *_wrapped(block.note)]


def _with_one_list(blocks: Sequence[Block]) -> list[Block]:
    """The decision and the details join the facts, so that all their texts start in one column."""
    lists = [block for block in blocks if isinstance(block, Facts) and not block.title]
    first = next((each for each in lists if each.role == "facts"), None)
    if first is None:
        return list(blocks)
    whole = Facts([line for each in lists for line in each.lines])
    others = [id(each) for each in lists if each is not first]
    return [whole if block is first else block for block in blocks if id(block) not in others]


def _wrapped(text: str, start: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _facts(facts: Facts) -> list[str]:
    width = max(len(label) for label, _ in facts.lines)
    return [line for label, text in facts.lines for line in _wrapped(text, f"  {printable(label):{width}}  ")]


def _table(table: Table) -> list[str]:
    """The figures in columns, with the place last so that a name of any width disturbs nothing."""
    rows = table.rows
    if not rows:
        return []
    widths = {name: max(len(name), *(len(row.cell(name)) for row in rows)) for name in table.columns}
    margin = max(len(row.mark) for row in rows)

    def cells(mark: str, texts: list[str]) -> str:
        padded = [f"{text:>{width}}" for text, width in zip(texts, widths.values(), strict=True)]
        return printable("  ".join(["", f"{mark:>{margin}}", *padded, ""]))

    header, indent = cells("", list(widths)), " " * (margin + 6)
    beside = _WIDTH - len(header) >= min(_LEAST_ROOM, max(len(row.place) for row in rows))
    lines = [header + table.heading if beside else header.rstrip()]
    for row in rows:
        figures = cells(row.mark, [row.cell(name) for name in widths])
        lines += (
            [figures + printable(row.place)] if beside else [figures.rstrip(), *_wrapped(row.place, indent)]
        )
        lines += [line for note in row.notes for line in _wrapped(note, indent)]
    return lines
