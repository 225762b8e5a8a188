"""Let the command's output survive a pipe's or a console's code page."""

import codecs
import io
import os
import sys
import unicodedata

_SPELLED = {"−": "-", "–": "-", "—": "-", "“": '"', "”": '"', "’": "'", "×": "x", "≤": "<=", "≥": ">="}
_SPELLING = "geoloc.spelling"


def prepare_streams() -> None:
    """Write UTF-8 to a file or a pipe, which Windows would give its code page, unless the user chose one."""
    codecs.register_error(_SPELLING, _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_its_own = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if keeps_its_own else "utf-8", errors=_SPELLING)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """What stands for a character that the stream lacks. A minus sign must not turn into a question mark."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start]
    plain = unicodedata.normalize("NFKD", lacking).encode("ascii", "ignore").decode()
    return _SPELLED.get(lacking) or plain or "?", error.start + 1
