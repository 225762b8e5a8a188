"""Command lines that users copy: quoted for their shell, and without the folders of their computer."""

import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

_ARGUMENT = re.compile(
    r"""(?<=')[^'\n]+(?='(?:[\s,)\]]|$))|(?<=")[^"\n]+(?="(?:[\s,)\]]|$))|[^\s'"(),=\[\]]+"""
)
_PLAIN_ON_WINDOWS = re.compile(r"[\w+=:./\\-]+")


def command_line(words: Iterable[str]) -> str:
    """The words, quoted for this system's shell."""
    return " ".join(map(_quoted_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """cmd and PowerShell give meanings to marks such as | and >, which `subprocess` would leave bare."""
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # Backslashes count double before a quotation mark, and so before the closing one.
    escaped = re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word)
    return f'"{escaped}"'


def without_folders(command: str) -> str:
    """A command line or a call with each file by its name alone: folders tell of the author's computer."""

    def name(found: re.Match[str]) -> str:
        flag, path = re.fullmatch(r"(--[\w-]+=)?(.*)", found[0]).groups("")  # type: ignore[union-attr]
        folder, slash, rest = re.sub(r"\\+", "/", path).rstrip("/").rpartition("/")
        if not slash or "://" in path:
            return found[0]
        try:
            is_path = PureWindowsPath(path).root or path.startswith("~") or Path(folder).is_dir()
        except OSError:
            is_path = False
        return flag + rest if is_path else found[0]

    return _ARGUMENT.sub(name, command)
