"""Read scenarios from a TOML file, or from a table with a row for each."""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from geoloc.errors import InputError, in_scenario
from geoloc.io.read_demand import read_demand
from geoloc.io.read_matrix import read_matrix
from geoloc.io.read_network import read_network
from geoloc.io.tables.decoding import decode
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.table import Table
from geoloc.io.tables.unpacking import existing_path, read_bytes, split_layer
from geoloc.model.demand import Demand
from geoloc.model.scenario import Scenario
from geoloc.options import OPTIONS

_OF_THE_PEOPLE = ("population", "column", "streets", "matrix")
KEYS = ("name", *_OF_THE_PEOPLE, *(part.name for part in fields(Scenario) if part.name != "demand"))
_SYNONYMS = {"scenario": "name", "demand": "population", "people": "population", "network": "streets"}
_FILES = ("population", "streets", "matrix", "blocked", "gtfs", "profile")
_NUMBERS = ("weight", "percentile", "max_rides")
_NOT_FILES = {"profile": ("typical", "limits"), "population": ("ghsl",)}
_REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
"""These keys are for the reader of the file."""
_MOST_BYTES = 1_000_000

Entry = dict[str, Any]


@dataclass(frozen=True)
class ScenarioFile:
    """A path or a DataFrame. `find` gives the file that it names, which is by default in its own folder."""

    source: Any
    find: Callable[[str], str] | None = None

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """The keys of each scenario by its name, with the full paths of its files."""
        folder, name = Path(), "The table"
        if not hasattr(self.source, "iloc"):
            path = existing_path(split_layer(self.source)[0])
            folder, name = path.parent, path.name
        rows = _toml_entries(path) if name.lower().endswith(".toml") else _table_entries(self.source)
        found: dict[str, Entry] = {}
        for where, entry in rows:
            entry = {_key(key, where): value for key, value in entry.items()}
            entry = {key: value for key, value in entry.items() if key not in _REMARKS}
            if not (own := str(entry.pop("name", "")).strip()):
                raise InputError(
                    f'{where}: the scenario has no name. Give it one under "name".', option="scenarios"
                )
            if own in found:
                raise InputError(
                    f'{where}: two scenarios are called "{own}". Rename one.', option="scenarios"
                )
            with in_scenario(own):
                found[own] = entry | {
                    key: self._paths(key, entry[key], folder) for key in _FILES if key in entry
                }
        if not found:
            raise InputError(f"{name} holds no scenario. Give it one at least.", option="scenarios")
        return found

    def _paths(self, key: str, value: Any, folder: Path) -> Any:
        if isinstance(value, list) and key in ("blocked", "gtfs"):
            return [self._paths(key, each, folder) for each in value]
        if not isinstance(value, str):
            raise InputError(f'Its "{key}" is {value!r}. Give the name of a file, in quotes.')
        if value in _NOT_FILES.get(key, ()):
            return value
        return self.find(value) if self.find else str(folder / Path(value).expanduser())

    @property
    def files(self) -> list[Any]:
        """Itself, and all that it names."""
        named = [entry[key] for entry in self.entries.values() for key in _FILES if key in entry]
        return [
            self.source,
            *(file for each in named for file in (each if isinstance(each, list) else [each])),
        ]

    @property
    def groups(self) -> list[str]:
        """The groups that the question's own people must have."""
        own = [entry for entry in self.entries.values() if entry.keys().isdisjoint(_OF_THE_PEOPLE)]
        return [str(entry[key]) for entry in own for key in ("group", "without") if key in entry]

    def read(self, demand: Demand) -> dict[str, Scenario]:
        """Its scenarios, for a question about these people."""
        scenarios = {}
        for name, entry in self.entries.items():
            with in_scenario(name):
                scenarios[name] = _scenario(dict(entry), demand)
        return scenarios


def _key(key: str, where: str) -> str:
    plain = "_".join(key.lower().replace("-", " ").split())
    if (plain := _SYNONYMS.get(plain, plain)) in (*KEYS, *_REMARKS):
        return plain
    near = get_close_matches(plain, KEYS, 1)
    remedy = f'Did you mean "{near[0]}"?' if near else f"The keys are {', '.join(KEYS)}."
    raise InputError(f'{where}: "{key}" is no key of a scenario. {remedy}', option="scenarios")


def _toml_entries(path: Path) -> Iterator[tuple[str, Entry]]:
    """A table under the name of each scenario, or a list of [[scenario]] tables that have their names."""
    try:
        document = tomllib.loads(decode(read_bytes(path, _MOST_BYTES), path.name)[0])
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'Cannot read {path.name}: {error}. Each scenario has a line such as ["Bridge out"], '
            'followed by lines such as blocked = "bridge.geojson".',
            option="scenarios",
        ) from error
    for heading, value in document.items():
        entries = [(heading, value)]
        if heading in ("scenario", "scenarios") and isinstance(value, list):
            entries = [("", each) for each in value]
        elif heading in ("scenario", "scenarios") and isinstance(value, dict) and "name" not in value:
            entries = list(value.items())
        for number, (name, entry) in enumerate(entries, start=1):
            if not isinstance(entry, dict):
                raise InputError(
                    f'{path.name}: "{name or heading}" stands outside any scenario. '
                    'Put it under a line such as ["2035"], or remove it.',
                    option="scenarios",
                )
            yield f"{path.name}, scenario {name or number}", {"name": name} | entry


def _table_entries(source: Any) -> Iterator[tuple[str, Entry]]:
    expected = (*KEYS, *_SYNONYMS, *_REMARKS)
    table = read_layer(source, kinds=("point",), layer_option=None, crs_option=None, expect=expected).table
    cells = {column: table.texts(column) for column in table.cells}
    columns = {_key(column, table.name): column for column, texts in cells.items() if any(texts)}
    values = {key: _values(table, key, column) for key, column in columns.items()}
    for row in range(len(table)):
        yield (
            table.where(row),
            {key: values[key][row] for key, column in columns.items() if cells[column][row]},
        )


def _values(table: Table, key: str, column: str) -> list[Any]:
    texts = table.texts(column)
    if key in _NUMBERS:
        return [int(each) if each.is_integer() else each for each in table.numbers(column).tolist()]
    if key != "existing_capacity":
        return list(texts)
    # One number is spelt as the table's others are. A list has spaces after its commas, or semicolons.
    is_number = np.array([text[:1].isdigit() and ";" not in text and ", " not in text for text in texts])
    numbers = iter(table.take(is_number).numbers(column, counts=True).tolist())
    return [
        next(numbers) if is_one else text and OPTIONS[key].value.read(text.replace(";", ","))
        for text, is_one in zip(texts, is_number, strict=True)
    ]


def _scenario(entry: Entry, demand: Demand) -> Scenario:
    population, column, streets, matrix = (entry.pop(key, None) for key in _OF_THE_PEOPLE)
    entry |= {key: str(entry[key]) for key in ("group", "without") if key in entry}
    groups = [entry[key] for key in ("group", "without") if key in entry]
    if streets and matrix:
        raise InputError('It has both "streets" and "matrix". Give one of them.')
    if (
        column is not None
        and str(column) in demand.groups
        and not (population or streets or matrix or groups)
    ):
        return Scenario(group=str(column), **entry)
    if not (population or streets or matrix) and column is None:
        return Scenario(**entry)
    network = demand.network
    if matrix:
        network = read_matrix(matrix, unit=network.unit)
    elif streets:
        network = read_network(streets, entry.get("mode", "walk" if "gtfs" in entry else network.mode))
    if not population and not demand.files:
        raise InputError(
            'The question\'s people are not from a file. Give the scenario its own "population".'
        )
    on = "nodes" if demand.along.at_points.all() or matrix else "edges"
    return Scenario(read_demand(network, population or demand.files[0], column, on, groups=groups), **entry)
