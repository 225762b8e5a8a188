"""The planner's own sections, from Markdown. HTML in it stays text, and no image or link is followed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from geoloc.report.blocks import Block, CodeBlock, Document, Group, Paragraph, Points, Row, Span, Table


def with_own_text(document: Document, markdown: str) -> Document:
    """In a paper the sections follow the summary. Beside a map they follow the answer."""
    tokens = MarkdownIt("commonmark", {"html": False}).enable("table").parse(markdown)
    sections = _under_headings(SyntaxTreeNode(tokens).children)
    if opening := [block for block in sections if not isinstance(block, Group)]:
        sections = [Group(opening), *sections[len(opening) :]]
    named = [
        replace(each, name=f"text-{number}")
        for number, each in zip(count(1), sections)
        if isinstance(each, Group)
    ]
    place = 1 if document.is_paper else len(document.blocks)
    return replace(document, blocks=[*document.blocks[:place], *named, *document.blocks[place:]])


def _under_headings(nodes: Sequence[SyntaxTreeNode]) -> list[Block]:
    """What precedes the first heading, and then a group for each heading that no earlier one outranks."""
    starts: list[int] = []
    for index, node in enumerate(nodes):
        if node.type == "heading" and (not starts or node.tag <= nodes[starts[-1]].tag):
            starts.append(index)
    ends = [*starts, len(nodes)]
    blocks = [block for node in nodes[: ends[0]] for block in _blocks(node)]
    for start, end in zip(starts, ends[1:], strict=True):
        # A blank paragraph keeps a heading that has nothing under it yet.
        body = _under_headings(nodes[start + 1 : end]) or [Paragraph(" ")]
        blocks.append(Group(body, _paragraph(nodes[start]).text))
    return blocks


def _blocks(node: SyntaxTreeNode) -> Iterator[Block]:
    match node.type:
        case "paragraph" | "heading":
            yield _paragraph(node)
        case "bullet_list" | "ordered_list":
            start = int(node.attrs.get("start", 1)) if node.type == "ordered_list" else None
            yield Points([_item(each) for each in node.children], start=start)
        case "fence" | "code_block":
            yield CodeBlock(node.content.rstrip("\n"), "")
        case "table":
            yield _table(node)
        case _:
            for child in node.children:
                yield from _blocks(child)


def _item(node: SyntaxTreeNode) -> Paragraph:
    blocks = list(_blocks(node))
    if blocks and isinstance(first := blocks[0], Paragraph):
        return replace(first, below=blocks[1:])
    return Paragraph("", below=blocks)


def _table(node: SyntaxTreeNode) -> Table:
    (heading, *headings), *lines = (
        [_paragraph(cell).text for cell in row.children] for part in node.children for row in part.children
    )
    # Spaces tell apart the columns that have one heading.
    names = [name + " " * headings[:index].count(name) for index, name in enumerate(headings)]
    rows = [Row("", first, dict(zip(names, cells, strict=True))) for first, *cells in lines]
    return Table("", rows, heading=heading, style="words")


def _paragraph(node: SyntaxTreeNode) -> Paragraph:
    spans = [span for span in _spans(node, Span("")) if span.text]
    return Paragraph("".join(span.text for span in spans), spans=spans)


def _spans(node: SyntaxTreeNode, style: Span) -> Iterator[Span]:
    match node.type:
        case "text" | "code_inline":
            yield style._replace(text=node.content, is_code=node.type == "code_inline")
        case "softbreak" | "hardbreak":
            yield style._replace(text=" ")
        case "strong":
            style = style._replace(is_bold=True)
        case "em":
            style = style._replace(is_italic=True)
    for child in node.children:
        yield from _spans(child, style)
    if node.type == "link" and node.markup != "autolink":
        yield style._replace(text=f" ({node.attrs['href']})")
