"""The pairs that a router marks with a number as having no route, and those that it leaves out as trivial."""

import re

import numpy as np
import pandas as pd

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.io.matrices.pairs import Pairs
from geoloc.io.tables import names
from geoloc.io.tables.keys import are_small_numbers
from geoloc.notices import Notice
from geoloc.words import counted

_HUGE = (1e15, 1e9, 1e6)
_HUGE_GAP = 100
"""Numbers from one of `_HUGE` up are marks if they are this many times the longest of the other trips."""
_LARGEST_INTEGERS = [(2**bits - 1) / scale for bits in (31, 32) for scale in (1, 10, 60, 600, 1000)]
"""As routers give them: whole, or turned from tenths or thousandths into seconds, minutes or metres."""
_LARGEST_FLOAT = 3.4e38
"""In single precision."""
_CODE = re.compile(r"9{3,}(\.9+)?|32767|65535|10{5,}")
_CODE_GAP = 2
_DOUBTFUL_GAP = 20
_LEAST_DOUBTFUL = 500
_FEWEST_ZEROS = 3
_CHANCE = 0.05
"""A diagonal that is less likely than this to be missing by chance was left out on purpose."""


def clear_no_route_numbers(pairs: Pairs, name: str) -> list[str]:
    """Make infinite, in place, the numbers that stand for no route, and say which. Doubtful ones stay."""
    trips, warnings = pairs.trips, []
    while (least := _least_mark(trips)) is not None:
        marked = np.isfinite(trips) & (trips >= least)
        more = " or more" if _longest(trips) > least else ""
        warnings.append(
            Notice(
                f"In {name}, {least:.12g}{more} was read as no route, "
                f"in {counted(int(marked.sum()), 'pair')}.",
                'To take every number as a trip, give `no_route="none"`.',
            )
        )
        trips[marked] = np.inf
    longest = _longest(trips)
    if longest >= _LEAST_DOUBTFUL and longest > _DOUBTFUL_GAP * _longest(trips, longest) > 0:
        warnings.append(
            Notice(
                f"In {name}, the trip of {longest:.12g} is far longer than any other.",
                f"If it means no route, give `no_route={longest:.12g}`.",
            )
        )
    return warnings + _doubt_zeros(pairs, name)


def _longest(trips: Floats, below: float = np.inf) -> float:
    return float(trips.max(where=trips < below, initial=0.0))


def _least_mark(trips: Floats) -> float | None:
    """The least of the highest numbers, if they are no trips."""
    longest = _longest(trips)
    if np.isclose(longest, _LARGEST_INTEGERS, rtol=1e-6).any() or longest >= _LARGEST_FLOAT:
        return longest
    if _CODE.fullmatch(f"{longest:.12g}") and longest > _CODE_GAP * _longest(trips, longest) > 0:
        return longest
    for huge in _HUGE:
        if longest >= huge:
            least = float(trips.min(where=trips >= huge, initial=np.inf))
            if least >= _HUGE_GAP * _longest(trips, huge) > 0:
                return least
    return None


def _doubt_zeros(pairs: Pairs, name: str) -> list[str]:
    """Travel models write 0 for a zone that is cut off, which would make it the best site."""
    zeros = pairs.trips == 0
    for ids, axis, way in ((pairs.destinations, 0, "to"), (pairs.origins, 1, "from")):
        counts = zeros.sum(axis=axis)
        doubtful = (counts >= _FEWEST_ZEROS) & (2 * counts > zeros.shape[axis])
        if doubtful.any():
            return [
                Notice(
                    f"In {name}, most trips {way} {names.listing(ids[doubtful], 5)} are 0.",
                    "If that means no route, give `no_route=0`.",
                )
            ]
    return []


def fill_diagonal(pairs: Pairs, diagonal: float | None, name: str) -> list[str]:
    """Give each place, in place, the trip to itself that it lacks. With no `diagonal`, that is a guess."""
    trips = pairs.trips
    columns = pd.Index(pairs.destinations).get_indexer(pairs.origins)
    rows = np.flatnonzero(columns >= 0)
    columns = columns[rows]
    own = trips[rows, columns]
    missing = np.isinf(own)
    if diagonal is not None:
        if not len(rows):
            raise InputError(f"No origin in {name} has a destination's id. Leave out `diagonal`.")
        trips[rows[missing], columns[missing]] = diagonal
        return []
    if not missing.any():
        return []
    ids = pairs.origins[rows[missing]]
    fact = f"{name} has no trip from a place to itself for {names.listing(ids, 5)}."
    are_codes = not are_small_numbers(pairs.origins[rows])
    others_missing = (np.isinf(trips).sum() - missing.sum()) / max(1, trips.size - len(rows))
    is_evident = are_codes or others_missing ** missing.sum() < _CHANCE or (~missing).sum() > 1
    if pairs.id_names is not None and is_evident and not own[~missing].any():
        trips[rows[missing], columns[missing]] = 0
        return [
            Notice(
                f"{fact} This diagonal was taken to be 0.", "Give `diagonal` another trip, or inf for none."
            )
        ]
    if are_codes or (missing.all() and len(rows) > 1):
        return [
            Notice(f"{fact}", "If these ids are the same places at both ends, give that trip as `diagonal`.")
        ]
    return []
