"""A document: what a reader is told, as a list of blocks. Every writer takes this, and nothing else."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

from geoloc.notices import Notice
from geoloc.options import worded
from geoloc.words import letter

Fact = tuple[str, str]
"""A label and its text. With an empty label, it continues the line before."""


class Span(NamedTuple):
    """A part of a paragraph in one style."""

    text: str
    is_bold: bool = False
    is_italic: bool = False
    is_code: bool = False


@dataclass(frozen=True)
class Paragraph:
    """A few sentences."""

    text: str
    mark: str = ""
    """That of the option which it is about."""
    is_remark: bool = False
    spans: Sequence[Span] = ()
    """The same text in parts, where some of it is stressed."""
    below: Sequence["Block"] = ()
    """What belongs under it, where it is an item of a list."""


@dataclass(frozen=True)
class Points:
    """A list of short paragraphs."""

    items: Sequence[Paragraph]
    title: str = ""
    start: int | None = None
    """The number of the first item, if they are numbered."""


class Highlight(NamedTuple):
    """A figure that a reader remembers, and today's if there is one."""

    name: str
    figure: str
    today: str


@dataclass(frozen=True)
class Finding:
    """The paragraph at which a reader could stop."""

    text: str
    highlights: Sequence[Highlight]
    mark: str = ""


@dataclass(frozen=True)
class Cautions:
    """What could change the decision."""

    sentences: Sequence[str]


@dataclass(frozen=True)
class Warnings:
    """Those of the run. A terminal gets them from the caller, on standard error."""

    messages: Sequence[str]

    @property
    def for_readers(self) -> list[str]:
        """In a report's own words and units, without their advice about options."""
        return [worded(Notice.of(message).in_units().fact, "report") for message in self.messages]


@dataclass(frozen=True)
class Facts:
    """Labelled lines. A page sets the decision apart, and leaves the details to experts."""

    lines: Sequence[Fact]
    role: Literal["decision", "facts", "details"] = "facts"
    title: str = ""


@dataclass(frozen=True)
class CodeBlock:
    """Lines to copy."""

    text: str
    title: str


@dataclass(frozen=True)
class Row:
    """One line of a table. Its `mark` is also on its pin. A site that exists already has none."""

    mark: str
    place: str
    figures: dict[str, str]
    remark: str = ""
    changes: Mapping[str, str] = field(default_factory=dict)
    """By column, its figure less today's."""
    standings: Mapping[str, str] = field(default_factory=dict)
    """By column, how it stands to the best of the rows."""
    best_at: frozenset[str] = frozenset()
    where: Sequence[str] = ()
    """Further lines under its place, of which the first matters most."""
    doubt: str = ""

    def cell(self, column: str) -> str:
        """A figure with its change, on one line."""
        figure, change = self.figures.get(column, ""), self.changes.get(column)
        if change is None:
            return figure
        return f"{figure} {change}" if figure.endswith(")") else f"{figure} ({change})"

    @property
    def lines(self) -> list[str]:
        """The figures and the remark, as a popup lists them."""
        return [*labelled(self.figures), *filter(None, [self.remark])]

    @property
    def notes(self) -> list[str]:
        """All that stands under its place."""
        where = "".join(f"{', ' if line[0].islower() else '; '}{line}" for line in self.where)[2:]
        return list(filter(None, [where, self.doubt and f"{self.doubt}.", self.remark]))


@dataclass(frozen=True)
class Table:
    """Rows of figures. Its title is its caption, and without one it takes that of its section."""

    title: str
    rows: Sequence[Row]
    note: str = ""
    heading: str = "Place"
    """What its first column is called."""
    lead: str = ""
    """What it shows, in a few sentences that stand before it."""
    style: Literal["figures", "places", "options", "steps", "words"] = "figures"
    """The cells of "words" are text. The rows of "places", "options" and "steps" are on the map."""
    is_aside: bool = False
    """Whether few readers need it. A page folds it away, and a terminal leaves it out."""

    @property
    def columns(self) -> list[str]:
        """The names of its figures. Today may lack some, so the fullest row gives their order."""
        fullest = max((row.figures for row in self.rows if row.mark), key=len, default={})
        names = list(dict.fromkeys(name for row in self.rows for name in row.figures))
        return list(fullest) if len(fullest) == len(names) else names


class Axis(NamedTuple):
    """One side of a chart, with a label at each tick."""

    title: str
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share(self, value: float) -> float:
        """How far along it a value lies."""
        return (value - self.low) / (self.high - self.low)


@dataclass(frozen=True)
class Line:
    """A line of a chart, or with one point a dot. The key lists it if it has a name."""

    points: Sequence[tuple[float, float]]
    colour: str
    name: str = ""
    dashes: tuple[int, ...] = ()
    has_dots: bool = False
    marks: Mapping[int, str] = field(default_factory=dict)
    """By position, the points that carry a mark."""


@dataclass(frozen=True)
class Chart:
    """Lines between two axes. The title is its caption. The description is for those who cannot see it."""

    x: Axis
    y: Axis
    lines: Sequence[Line]
    description: str
    title: str = ""
    lead: str = ""
    note: str = ""
    is_small: bool = False
    """Small figures that follow one another stand side by side."""


@dataclass(frozen=True)
class Slider:
    """A chart along whose first line the reader moves, while the map follows. In print it is the chart."""

    chart: Chart
    question: str
    ends: tuple[str, str]
    rows: Sequence[Row]
    """One for each point."""
    title: str = ""
    lead: str = ""
    weights: Callable[[], list[dict[str, Any]]] | None = None
    """For a trade-off, gives each step's place and the range of the slider over which it is best."""
    readings: Sequence[str] = ()
    """What stands beside the question at each point. Without any, that is the weight."""
    options: Sequence[str] = ()
    """The mark of the option that each point shows, if the map is one of options."""


@dataclass(frozen=True)
class Map:
    """A map, with a caption and a description as a chart has. Only the writers that show it draw it."""

    draw: Callable[[], Any]
    """Gives its `Scene`, or None where there is nothing to show. It is called more than once."""
    description: str
    title: str = ""
    lead: str = ""
    is_main: bool = False
    """Whether it is the one that a page lets the reader explore, and that a picture shows."""
    draw_still: Callable[[], Any] | None = None
    """Gives the scene for print, where nobody can switch between layers."""
    switches: Sequence[tuple[str, str]] = ()
    """The mark and the name of each option that has a button. Today's mark is empty."""
    slider: Slider | None = None
    what_if: Callable[[], dict[str, Any] | None] | None = None
    """Gives the data of the pin that the reader can move."""
    is_small: bool = False
    """Small figures that follow one another stand side by side. A close-up has no legend."""

    def still(self) -> Any:
        """Its scene for print."""
        return (self.draw_still or self.draw)()


@dataclass(frozen=True)
class Group:
    """Blocks that belong together. A page sets the groups within a group side by side."""

    blocks: Sequence["Block"]
    title: str = ""
    name: str = ""
    """A group with a name is a section of its document, and this is its anchor."""
    is_appendix: bool = False
    """Whether a section has a letter in place of a number."""
    starts_page: bool = False
    """Whether in print it begins a sheet, where that leaves no large gap."""
    is_aside: bool = False
    """Whether a page folds a section away on a phone, until the reader opens it."""


Block = Paragraph | Points | Finding | Cautions | Warnings | Facts | CodeBlock | Table | Chart | Map | Group
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Document:
    """An answer in words, tables and maps. Only `term` and the details may hold technical words."""

    title: str
    blocks: Sequence[Block]
    term: str = ""
    """The objective's technical name."""
    is_paper: bool = False
    """Whether it is read from top to bottom, and not beside one map."""
    colours: Mapping[str, str] = field(default_factory=dict)
    """That of each option, by its mark."""
    credits: Sequence[str] = ()
    """Whom to thank, unless its map says so."""
    subtitle: str = ""
    author: str = ""
    date: str = ""

    @property
    def numbers(self) -> dict[str, str]:
        """By the name of each section that has a title: "1", "2" and so on, and then "Appendix A"."""
        sections = [each for each in self.blocks if isinstance(each, Group) and each.name and each.title]
        body = [each.name for each in sections if not each.is_appendix]
        appendices = [each.name for each in sections if each.is_appendix]
        return {name: str(number) for number, name in enumerate(body, 1)} | {
            name: f"Appendix {letter(index)}" for index, name in enumerate(appendices)
        }

    def each(self, kind: type[Kind]) -> list[Kind]:
        """All its blocks of one kind, in order."""
        return [block for block in _flat(self.blocks) if isinstance(block, kind)]

    @property
    def main_map(self) -> Map | None:
        """The map that a page lets the reader explore."""
        return next((block for block in self.each(Map) if block.is_main), None)

    def keeping(self, is_kept: Callable[[Block], bool]) -> "Document":
        """With only some of its blocks, and with none that is empty."""
        return replace(self, blocks=_kept(self.blocks, is_kept))

    def in_words(self) -> "Document":
        """Without its maps and charts."""
        return self.keeping(lambda block: not isinstance(block, Map | Chart))

    def as_drawn(self) -> "Document":
        """Without the maps that have nothing to show."""
        return self.keeping(lambda block: not isinstance(block, Map) or block.draw() is not None)


def _flat(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from _flat(block.blocks) if isinstance(block, Group) else [block]


def _kept(blocks: Sequence[Block], is_kept: Callable[[Block], bool]) -> list[Block]:
    inner = (
        replace(each, blocks=_kept(each.blocks, is_kept)) if isinstance(each, Group) else each
        for each in blocks
    )
    return [block for block in inner if not _is_empty(block) and is_kept(block)]


def _is_empty(block: Block) -> bool:
    match block:
        case Paragraph(text) | CodeBlock(text):
            return not text
        case Table():
            return not (block.rows or block.lead or block.note)
        case Points(parts) | Cautions(parts) | Warnings(parts) | Facts(parts) | Group(parts):
            return not parts
    return False


def continued(label: str, lines: list[str]) -> list[Fact]:
    """Several lines under one label."""
    return [("" if index else label, line) for index, line in enumerate(lines)]


def labelled(figures: dict[str, str]) -> list[str]:
    """Each figure after its name."""
    return [f"{name}: {figure}" for name, figure in figures.items()]


def places(rows: Sequence[Row], heading: str = "Place") -> Table:
    """An answer's own table, whose rows are on its map."""
    return Table("", rows, heading=heading, style="places")
