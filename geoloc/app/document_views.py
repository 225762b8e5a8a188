"""The blocks of a document as the page takes them. Its maps and charts are left to the paper."""

from collections.abc import Iterable, Iterator
from typing import Any

from geoloc.report.blocks import Block, Cautions, Facts, Finding, Group, Paragraph, Points, Table


def block_views(blocks: Iterable[Block]) -> Iterator[dict[str, Any]]:
    """Each block that has something to say, with its `kind`."""
    for block in blocks:
        match block:
            case Group():
                yield from block_views(block.blocks)
            case Points():
                yield from block_views(block.items)
            case Paragraph(text) | Finding(text) if text:
                yield {"kind": "paragraph", "text": text}
            case Cautions(sentences) if sentences:
                yield {"kind": "cautions", "sentences": list(sentences)}
            case Facts(lines, role) if lines and role != "details":
                yield {"kind": "facts", "lines": list(lines)}
            case Table() if block.rows:
                yield _table_view(block)


def _table_view(table: Table) -> dict[str, Any]:
    columns = table.columns
    rows = [
        {
            "mark": row.mark,
            "place": row.place,
            "notes": row.notes,
            "cells": [[row.figures.get(name, ""), row.changes.get(name, "")] for name in columns],
        }
        for row in table.rows
    ]
    words = {name: getattr(table, name) for name in ("title", "heading", "lead", "note")}
    return {"kind": "table", "columns": columns, "rows": rows, **words}
