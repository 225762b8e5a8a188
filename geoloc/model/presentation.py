"""How the user wants an answer to be presented. It changes no figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import Any, Self

from geoloc.errors import InputError
from geoloc.options import OPTIONS
from geoloc.words import lengths_in, naming, printable

_NAMES = {"site_noun": "station", "people_noun": "pupils", "currency": "$"}
_KEPT = {"kept": True}
"""Marks what the user says in a paper, which a study keeps."""


@dataclass(frozen=True, kw_only=True)
class Presentation:
    """The keywords of `save`, checked, with None for those that were not given."""

    title: str | None = None
    tiles: str | None = None
    units: str | None = None
    page_size: str | None = None
    author: str | None = field(default=None, metadata=_KEPT)
    site_noun: str | None = field(default=None, metadata=_KEPT)
    people_noun: str | None = field(default=None, metadata=_KEPT)
    currency: str | None = field(default=None, metadata=_KEPT)
    markdown: str | None = field(default=None, metadata=_KEPT)
    """What the file `text` holds."""
    text: str | PathLike[str] | None = None

    def __post_init__(self) -> None:
        for keyword, option in (("units", OPTIONS["report_units"]), ("page_size", OPTIONS["page_size"])):
            if (value := getattr(self, keyword)) is not None and option.value.check:
                object.__setattr__(self, keyword, option.value.check(value, keyword))
        if not isinstance(self.author, str | None):
            raise InputError(f"`author` is {self.author!r}. Give it as text.")
        for keyword, example in _NAMES.items():
            if (word := getattr(self, keyword)) is None:
                continue
            if not isinstance(word, str) or printable(word) != word or {"{", "}"} & set(word):
                raise InputError(f'`{keyword}` is {word!r}. Give a plain word, such as "{example}".')
            object.__setattr__(self, keyword, word.strip())
        if not isinstance(self.text, str | PathLike | None):
            raise InputError(f"`text` is a {type(self.text).__name__}. Give the path of a Markdown file.")

    @property
    def sheet(self) -> str:
        """The size of the paper."""
        return self.page_size or ("letter" if self.units == "imperial" else "a4")

    @property
    def kept(self) -> dict[str, Any]:
        """The keywords that make again what a study keeps of it."""
        names = (each.name for each in fields(self) if each.metadata == _KEPT)
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    @contextmanager
    def wording(self) -> Iterator[None]:
        """Within it, sentences have these units and these names."""
        with lengths_in(self.units), naming(self.kept):
            yield

    def over(self, kept: dict[str, Any]) -> Self:
        """With what a study has kept, wherever nothing was given."""
        names = {each.name for each in fields(self) if each.metadata == _KEPT} - self.kept.keys()
        return replace(self, **{name: value for name, value in kept.items() if name in names})
