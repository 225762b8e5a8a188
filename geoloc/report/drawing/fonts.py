"""The fonts of pictures and PDFs. matplotlib brings DejaVu Sans, and the system's fonts add what it lacks."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.font_manager import findSystemFonts
from matplotlib.ft2font import FT2Font

FAMILY = "DejaVu Sans"
_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
OWN_FILES = tuple(_FOLDER / name for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf"))


class Font(NamedTuple):
    """A font's file, its family, and the code points that it has."""

    path: Path
    family: str
    letters: frozenset[int]


class Fonts(NamedTuple):
    """The further fonts that a text needs, each with the letters that it is for, and those that none has."""

    further: list[Font]
    missing: set[str]


def fonts_for(text: str) -> Fonts:
    """The system is searched only if the text has letters that DejaVu Sans lacks."""
    wanted = {ord(letter) for letter in set(text) if not letter.isspace()} - _own_letters()
    further = []
    while wanted and (useful := [font for font in system_fonts() if font.letters & wanted]):
        best = max(useful, key=lambda font: len(font.letters & wanted))
        further.append(best._replace(letters=best.letters & wanted))
        wanted -= further[-1].letters
    return Fonts(further, set(map(chr, wanted)))


@cache
def _own_letters() -> frozenset[int]:
    return frozenset(FT2Font(str(OWN_FILES[0])).get_charmap())


@cache
def system_fonts() -> list[Font]:
    """Those of regular weight that have outlines."""
    fonts = []
    for path in sorted(findSystemFonts()):
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):  # A damaged font, or one of bitmaps.
            continue
        if font.scalable and not font.style_flags:
            fonts.append(Font(Path(path), font.family_name, frozenset(font.get_charmap())))
    return fonts
