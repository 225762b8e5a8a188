"""The unit of a matrix: as its source states it, or else assumed aloud."""

import re
from collections.abc import Iterable

import numpy as np

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.io.tables import names
from geoloc.io.tables.units import in_words, says_distance
from geoloc.notices import Notice
from geoloc.options.units import METRES, SECONDS, SPELLINGS

_TOO_SHORT = {"min": (0.2, "hours"), "s": (10, "minutes"), "m": (50, "kilometres or miles")}
_TOO_LONG = {"min": (180, "seconds or metres"), "h": (24, "minutes"), "km": (2000, "metres")}
"""For each unit, the median trip beyond which another unit is likelier, and that unit."""
_LONGEST_R5_MINUTES = 180
"""r5py and r5r give minutes as "travel_time", and by default stop at two hours."""
_SAMPLE_SIDE = 300


def spelt(word: str) -> str | None:
    """The unit that one word stands for."""
    return SPELLINGS.get(word.strip(" .()[]").casefold())


def checked(unit: object) -> str | None:
    """The user's unit, in its short form if it is a known one."""
    if unit is None:
        return None
    if not isinstance(unit, str) or not unit.strip():
        raise InputError(f'`unit` is {unit!r}. Give a word, such as "min" or "m".')
    return spelt(unit) or unit.strip()


def conversion(unit: str, wanted: str, name: str) -> float:
    """The factor that turns a cell's own unit into the matrix's."""
    for sizes in (SECONDS, METRES):
        if unit in sizes and wanted in sizes:
            return sizes[unit] / sizes[wanted]
    raise InputError(
        f'{name} has trips in {in_words(unit)}, which cannot be given in "{wanted}". Keep either times or '
        "distances, and leave out `unit`."
    )


def in_notes(notes: Iterable[str]) -> str | None:
    """The only unit that titles and notes name, as in "Times in seconds", "Drive (min)" or "Unit: km"."""
    pattern = r"(?:^|\bin |[(\[:,=] ?)(\w+)\.?(?=$|[)\],;.])|\bin (\w{2,})\b"
    phrases = [match for note in notes for match in re.findall(pattern, note.strip(), re.IGNORECASE)]
    found = {spelt(first or second) for first, second in phrases} - {None}
    return found.pop() if len(found) == 1 else None


def settle(
    given: str | None, stated: str | None, column: str | None, trips: Floats, name: str
) -> tuple[str, list[str]]:
    """The unit, and a warning if it was assumed or is doubtful. `column` holds a long table's trips."""
    subject = f"The trips in {name}" if column is None else f'The trips of "{column}" in {name}'
    if given is not None:
        if stated is None or stated == given:
            return given, []
        return given, [
            Notice(
                f"{subject} are headed as {in_words(stated)}.", "`unit` renames them, and converts nothing."
            )
        ]
    unit = stated or ("m" if says_distance(column or "") else "min")
    sample = trips[:: 1 + trips.shape[0] // _SAMPLE_SIDE, :: 1 + trips.shape[1] // _SAMPLE_SIDE]
    sample = sample[np.isfinite(sample) & (sample > 0)]
    doubt = _doubt(unit, sample)
    is_r5 = re.fullmatch(r"traveltime(p\d+)?", names.fold(column)) and (sample <= _LONGEST_R5_MINUTES).all()
    if not doubt and (stated or is_r5):
        return unit, []
    return unit, [
        Notice(
            f"{subject} were taken to be in {in_words(unit)}.{doubt}", "If they are not, give their `unit`."
        )
    ]


def _doubt(unit: str, sample: Floats) -> str:
    """A sentence for trips that are implausible in this unit, or else nothing."""
    if not len(sample):
        return ""
    middle = float(np.median(sample))
    if unit in _TOO_SHORT and middle < _TOO_SHORT[unit][0]:
        likelier = _TOO_SHORT[unit][1]
    elif unit in _TOO_LONG and middle > _TOO_LONG[unit][0]:
        likelier = _TOO_LONG[unit][1]
    else:
        return ""
    return f" A typical one is {middle:,.6g}, which looks more like {likelier}."
