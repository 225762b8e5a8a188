"""Find coordinates by their columns' names, such as "Lon_WGS84" and "start_station_latitude"."""

from collections.abc import Iterable
from typing import NamedTuple

from geoloc.io.tables import names

_ENDS = (
    (("from", "origin", "orig", "o", "start", "source", "src", "pickup"), ("station", "1", "vx0")),
    (
        ("to", "destination", "dest", "d", "end", "target", "dst", "dropoff"),
        ("incident", "scene", "2", "vx1"),
    ),
)
"""The words for where a trip or an edge starts, and for where it ends: the plain ones, and then the weak."""
_END_WORDS = frozenset(word for end in _ENDS for words in end for word in words)


class AxisColumns(NamedTuple):
    """Two columns whose names differ only by their axis."""

    x: str
    y: str
    in_degrees: bool
    """Whether they are named as longitude and latitude."""
    words: tuple[str, ...]
    """What else their names say."""


def axis_columns(columns: Iterable[str], *, in_degrees: bool) -> list[AxisColumns]:
    """Every pair that is named as longitude and latitude, or else as x and y."""
    columns = list(columns)
    xs, ys = (
        {rest: name for name in reversed(columns) if (rest := _without_axis(name, axis)) is not None}
        for axis in ((names.LONGITUDE, names.LATITUDE) if in_degrees else (names.X, names.Y))
    )
    return [
        AxisColumns(xs[rest], ys[rest], in_degrees, rest) for rest in xs if ys.get(rest, xs[rest]) != xs[rest]
    ]


def _without_axis(name: str, axis: tuple[str, ...]) -> tuple[str, ...] | None:
    """A name's other words, if one is the axis. It may be joined to an end's word, as in "fromlon"."""
    words = names.words(name)
    others = tuple(word for word in words if word not in axis)
    if len(others) < len(words):
        return others
    folded = names.fold(name)
    joined = (rest for word in axis for rest in (folded.removesuffix(word), folded.removeprefix(word)))
    return next(((rest,) for rest in joined if rest != folded and rest in _END_WORDS), None)


def end_axis_columns(columns: Iterable[str]) -> tuple[AxisColumns, AxisColumns] | None:
    """The coordinates of each row's start and of its end. Of two pairs, one may go unnamed."""
    columns = list(columns)
    for in_degrees in (True, False):
        pairs = axis_columns(columns, in_degrees=in_degrees)
        ranked = sorted((rank, len(pair.words), pair) for pair in pairs if (rank := _end_rank(pair)))
        start, end = (next((pair for (_, own), _, pair in ranked if own == side), None) for side in (0, 1))
        others = [pair for pair in pairs if pair not in (start, end) and not _end_rank(pair)]
        if len(others) == 1:
            start, end = (start or others[0], end) if end else (start, others[0])
        if start and end:
            return start, end
    return None


def _end_rank(pair: AxisColumns) -> tuple[int, int] | None:
    """How weak the best word for an end is in a pair's names, and which end it stands for."""
    whole = "".join(pair.words)
    said = {whole} if whole in _END_WORDS else set(pair.words)
    ranks = [
        (weak, side) for side, end in enumerate(_ENDS) for weak, words in enumerate(end) if said & set(words)
    ]
    return min(ranks, default=None)
