"""The unit of a source's lengths. A GIS that measures in longitude and latitude writes degrees."""

from dataclasses import replace

import numpy as np
import shapely

from geoloc.arrays import Floats
from geoloc.io.streets.coordinates import floats
from geoloc.io.streets.draft import Columns, Draft
from geoloc.io.tables.names import fold
from geoloc.io.tables.units import split_words, unit_in
from geoloc.options.units import METRES, SPELLINGS

_LENGTH_WORDS = frozenset({"length", "distance", "len", "dist", "in"})
# A degree is 111 km north to south, and less from east to west. No other unit is near that.
_METRES_PER_DEGREE = (10_000, 150_000)
# Half of all streets are shorter than this many degrees, and hardly any shorter than so many kilometres.
_USUAL_DEGREES = 0.01


def unit_of(column: str) -> float | None:
    """The metres in the unit that a column's name gives, as in `length_km` or `Distance (ft)`."""
    is_length = all(word in _LENGTH_WORDS or word in SPELLINGS for word in split_words(column))
    unit = unit_in(column, METRES) if is_length else None
    return None if unit is None else METRES[unit]


def in_stated_unit(length: Floats, column: str, data: Columns) -> tuple[Floats, tuple[str, ...]]:
    """Where a column without a unit disagrees with one such as `length_m`, that one counts."""
    if unit_of(column) is not None:
        return length, ()
    for name, values in data.items():
        if (unit := unit_of(name)) is None:
            continue
        metres = floats(values) * unit
        if not (metres >= 0).all() or np.isclose(metres.sum(), length.sum(), rtol=0.05):
            continue
        # A "distance" may be to anything, so it only replaces lengths that are plainly degrees.
        if fold(name).startswith("len") or _are_degrees(length, metres):
            return metres, (f'Column "{column}" is not in metres, so the lengths are those of "{name}".',)
    return length, ()


def without_degrees(draft: Draft) -> Draft:
    """Drop lengths in degrees from a projected draft, so that its edges get measured; or warn of them."""
    length = draft.length
    if length is None or not np.isfinite(length).all() or length.min() < 0:
        return draft
    if draft.crs is not None and draft.xy is not None:
        chords = np.hypot(*(draft.xy[draft.u] - draft.xy[draft.v]).T)
        if not _are_degrees(length, chords if draft.lines is None else shapely.length(draft.lines)):
            return draft
        how = "along their lines" if draft.lines is not None else "straight from node to node"
        note = f"The edges' lengths are in degrees, so the edges were measured in metres, {how}."
        return replace(draft, length=None, warnings=(*draft.warnings, note))
    if 0 < np.median(length) < _USUAL_DEGREES and length.max() < 1:
        note = (
            f"Half of the edges are shorter than {np.median(length):.2g}, which looks like degrees. "
            "The lengths were taken as metres: give them in metres, or give the nodes lon and lat."
        )
        return replace(draft, warnings=(*draft.warnings, note))
    return draft


def _are_degrees(length: Floats, metres: Floats) -> bool:
    both = (length > 0) & (metres > 0)
    least, most = _METRES_PER_DEGREE
    return bool(both.any() and least < np.median(metres[both] / length[both]) < most)
