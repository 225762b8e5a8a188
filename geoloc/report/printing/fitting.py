"""Fit the figures of a PDF to its pages, so that none is left with a large gap. Lengths are in inches.

The maps are drawn only afterwards, each at the size that it was given here.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from geoloc.report.printing.items import Item, Sheets

_MOST_PASSES = 12
_SMALL_GAP, _LARGE_GAP = 1.5, 2.7
"""A figure changes its size to close the first. To close the second, the order or a page break gives way."""
_LEAST_FIGURE, _SMALL_MAP, _MOST_MAP = 1.7, 2.7, 6.2
"""Heights. A map is made smaller than the second only where nothing else closes a large gap."""
_SLACK = 0.3
_HEADINGS = ("heading", "label")


class End(NamedTuple):
    """Where an item ends: its page, and how far below the top of that page's text."""

    page: int
    y: float


Layout = Callable[[bool], list[End]]
"""Gives the end of each item. With True, all stand on one endless page."""


def fit(sheets: Sheets, layout: Layout) -> None:
    """Change the sizes of the figures and, where that is not enough, their order and the page breaks."""
    if any(item.get("has_own_page") for item in sheets.items):
        _fit_own_pages(sheets, layout(True))
    settled: set[int] = set()
    for _ in range(_MOST_PASSES):
        if not _close_gaps(sheets, layout(False), settled):
            return


def _fit_own_pages(sheets: Sheets, ends: list[End]) -> None:
    """The maps of the sections that begin a page get one height, with which most of those fill their page."""
    items, rows, heights = sheets.items, [], []
    starts = [index for index, item in enumerate(items) if item.get("level") == 1]
    for start, stop in pairwise([*starts, len(items)]):
        maps = [item for item in items[start:stop] if item.get("is_map") and item["is_alone"]]
        if items[start]["has_own_page"] and maps:
            spare = sheets.height - (ends[stop - 1].y - (ends[start - 1].y if start else 0.0))
            heights.append(_height(maps[0]) + spare - _SLACK)
            rows.append(maps[0])
    fitting = [height for height in heights if height >= _SMALL_MAP]
    for row in rows:
        sheets.resize(row, min([*fitting, _MOST_MAP]) if fitting else _height(row))
        row.update(is_alone=False, shares_scale=True)


def _close_gaps(sheets: Sheets, ends: list[End], settled: set[int]) -> bool:
    """Mend the first gap after each page break, as that moves all up to the next. False if none is left."""
    items, has_changed, has_moved = sheets.items, False, False
    for last in range(len(items) - 1):
        following = items[last + 1]
        gap = sheets.height - ends[last].y
        body = next(
            (index for index in range(last + 1, len(items)) if items[index]["kind"] not in _HEADINGS), last
        )
        is_page_end = items[last]["kind"] not in _HEADINGS and ends[body].page > ends[last].page
        if is_page_end and gap > _SMALL_GAP and not has_moved:
            has_moved = _close_gap(sheets, ends, last, body, settled)
            has_changed |= has_moved
        if following.get("starts_page"):
            has_moved = False
    return has_changed


def _close_gap(sheets: Sheets, ends: list[End], last: int, body: int, settled: set[int]) -> bool:
    """The item `last` ends a page, and `body` is the first after it that is no heading."""
    items, gap = sheets.items, sheets.height - ends[last].y
    row, has_break = items[body], items[last + 1].get("starts_page")
    if not has_break and row["kind"] != "figures":
        return False  # A table or a paragraph runs on from this page, or else is short.
    fitting = 0.0 if has_break else _height(row) - (ends[body].y - gap) - _SLACK
    room = fitting if row.get("is_alone") else 0.0
    if room and (_SMALL_MAP if row["is_map"] else _LEAST_FIGURE) <= room < _height(row):
        sheets.resize(row, room)
        return True
    above = [item for item, end in zip(items, ends, strict=True) if end.page == ends[last].page]
    for item in above:
        if item.get("is_map") and item["is_alone"] and id(item) not in settled:
            settled.add(id(item))
            sheets.resize(item, min(_MOST_MAP, _height(item) + gap - _SLACK))
            return True
    if gap < _LARGE_GAP:
        return False
    following = items[body + 1] if body + 1 < len(items) else {"kind": "heading"}
    if has_break:
        items[last + 1]["starts_page"] = False
    elif row.get("shares_scale"):  # It stays between its option's words and close-ups.
        if not _SMALL_MAP <= fitting < _height(row):
            return False
        for item in items:
            if item.get("shares_scale"):
                sheets.resize(item, fitting)
    elif following["kind"] not in (*_HEADINGS, "figures") and "is_map" in row:
        items[body], items[body + 1] = following, row
    elif _LEAST_FIGURE <= room < _height(row):
        sheets.resize(row, room)
    else:
        return False
    return True


def _height(row: Item) -> float:
    return float(row["figures"][0]["height"])
