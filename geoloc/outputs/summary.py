"""An answer as plain text, for a terminal."""

import textwrap

from geoloc.outputs.accounts import Account, account
from geoloc.outputs.words import printable
from geoloc.results.parts import Answer

_WIDTH = 100


def summarize(answer: Answer) -> str:
    """An answer in a planner's words. Its warnings are left to the caller."""
    return as_text(account(answer))


def as_text(told: Account) -> str:
    """Set an account in lines, with a blank one between its parts."""
    parts = [
        [printable(told.title)],
        *(_wrapped(paragraph) for paragraph in told.lead),
        _table(told),
        _facts(told),
        *(_wrapped(note) for note in told.notes),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _wrapped(text: str, start: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent=" " * len(start),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _facts(told: Account) -> list[str]:
    width = max((len(label) for label, _ in told.facts), default=0)
    return [line for label, text in told.facts for line in _wrapped(text, f"  {printable(label):{width}}  ")]


def _table(told: Account) -> list[str]:
    """The figures in columns, with the place last so that a name of any width disturbs nothing."""
    if not told.rows:
        return []
    widths = {
        name: max(len(name), *(len(row.figures.get(name, "")) for row in told.rows)) for name in told.columns
    }
    margin = max(len(row.mark) for row in told.rows)

    def line(mark: str, figures: dict[str, str], place: str) -> str:
        cells = [f"{figures.get(name, ''):>{width}}" for name, width in widths.items()]
        return printable("  ".join(["", f"{mark:>{margin}}", *cells, place]))

    lines = [line("", {name: name for name in widths}, "Place")]
    for row in told.rows:
        lines += [line(row.mark, row.figures, row.place), *_wrapped(row.remark, " " * (margin + 6))]
    return lines
