"""The rows that a study has read from one file or written to it, and how each is encoded."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from geoloc.api.studies.private_answers import private
from geoloc.api.studies.stored import Writer
from geoloc.errors import InputError
from geoloc.io.studies.file import (
    Version,
)
from geoloc.io.studies.rows import MATRIX, MEASUREMENTS, OPTION, SCENARIO, SCORES, Key, Row, row_digest
from geoloc.model.answer import Answer
from geoloc.model.demand import Demand
from geoloc.model.scenario import Scenario
from geoloc.model.study import Measurements, NestedStudy

_DEEPEST_METADATA = 50
"""Deeper values might be written, and then be too deep for Python to read."""
_FROZEN = (Answer, Demand, Measurements, Scenario)


class SavedRows(NamedTuple):
    """What a study has read from one file, or written to it."""

    history: dict[Key, list[str]]
    frozen: dict[Key, Any]
    """The answers and the matrix at that time. One that is still in its place has not changed."""

    def version(self, key: Key, value: Any, writer: Writer) -> Version:
        """A row as it is now."""
        if key in self.frozen and self.frozen[key] is value:
            return Version(self.history[key][-1], lambda: _row(key, value, writer))
        row = _row(key, value, writer)
        return Version(row_digest(key, row.text), lambda: row)

    def remember(self, digests: Mapping[Key, str], values: Mapping[Key, Any]) -> None:
        """Note the study's rows as they are now."""
        for key in self.history.keys() - values.keys():
            del self.history[key]
        for key in values:
            earlier = [each for each in self.history.get(key, ()) if each != digests[key]]
            self.history[key] = [*earlier, digests[key]]
        self.frozen.clear()
        self.frozen.update(each for each in values.items() if isinstance(each[1], _FROZEN))


def _row(key: Key, value: Any, writer: Writer) -> Row:
    kind, name = key
    if kind not in (OPTION, SCENARIO) and key not in (MATRIX, MEASUREMENTS, SCORES):
        return _metadata_row(name, value)
    if kind == OPTION and not isinstance(value, _FROZEN):  # It is a study within the study.
        refuse_nesting(name, value)
        value = NestedStudy(value.title, dict(value))
    if writer.is_private and key != MEASUREMENTS:
        value = private(value)
    try:
        return writer.row(value)
    except InputError as error:
        raise InputError(f'Cannot save "{name}". {error} Remove it from the study.') from error
    except RecursionError:
        raise InputError(f'Cannot save "{name}": a value is nested too deeply. Flatten it.') from None


def refuse_nesting(name: str, inner: Mapping[str, Any]) -> None:
    """Refuse a study within a study, if it holds a further one."""
    if any(isinstance(each, Mapping) for each in inner.values()):
        raise InputError(f'"{name}" is a study that holds a study. Add its answers one by one instead.')


def _metadata_row(name: object, value: object) -> Row:
    if not isinstance(name, str):
        raise InputError(f"A study's metadata has the key {name!r}. Give it as text.")
    level = [value]
    for _ in range(_DEEPEST_METADATA):
        holders = {id(each): each for each in level if isinstance(each, dict | list | tuple)}.values()
        level = [item for each in holders for item in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise InputError(f'The metadata "{name}" is nested over {_DEEPEST_METADATA} deep. Flatten it.')
    try:
        return Row(json.dumps(value))
    except (TypeError, ValueError) as error:
        raise InputError(f'The metadata "{name}" is not plain JSON: {error}. Convert it.') from error
