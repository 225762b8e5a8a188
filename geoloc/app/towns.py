"""A town: the streets or the matrix, and the people, as a form says to read them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import geoloc
from geoloc.app.columns import CountColumns, file_columns, headings
from geoloc.app.forms import as_list, filled_in, read_form, with_files
from geoloc.app.menus import READERS, Field, Form, field_of, input_fields
from geoloc.app.uploads import Files, Source, new_id
from geoloc.app.verdicts import Bounds, in_degrees, verdict
from geoloc.errors import GeolocError, InputError
from geoloc.io.demo import DEMO_FILE
from geoloc.io.people.accounting import lived_edges
from geoloc.io.people.snapping import StreetIndex
from geoloc.io.prepared_file import is_prepared, opened
from geoloc.io.tables.counts import ONE_EACH
from geoloc.model.demand import Demand
from geoloc.model.space import Space
from geoloc.options import OPTIONS, taken_by
from geoloc.options.values import MenuItem
from geoloc.words import joined, number

_DESTINATIONS = {"candidates": "sites", "existing": "include"}
"""The question's sites to which the trips by public transport are found, and their keywords for that."""

Calls = dict[str, dict[str, Any]]
"""The keywords of some public functions, in the order in which they are called."""


@dataclass(frozen=True, eq=False)
class Town:
    """People on streets, or in a matrix."""

    demand: Demand
    form: Form
    """What they were read from, as `reading_form` gives it."""
    streets: tuple[Calls, Space] | None = None
    """The streets before any timetable was added, with the call that read them."""
    id: str = field(default_factory=new_id)

    @property
    def network(self) -> Space:
        """The streets, or the matrix."""
        return self.demand.network

    @property
    def inputs(self) -> dict[str, Any]:
        """The fields of the first step that read it."""
        return {name: value for name, value in self.form.items() if name not in _DESTINATIONS}

    @property
    def travel(self) -> str:
        """How its people travel, in words."""
        if self.network.transit is not None:
            return "on foot and by public transport"
        if self.network.streets is None:
            return "by your own table of trips"
        return next(
            each.label for each in OPTIONS["mode"].value.choices if each.value == self.network.mode
        ).lower()

    @cached_property
    def index(self) -> StreetIndex:
        """The streets onto which a dragged site snaps, as a site from a file does."""
        network = self.network.require_streets()
        return StreetIndex(network, lived_edges(network) | network.site_edges(bridges=True))


def bounds_of(network: Space) -> Bounds | None:
    """Where on Earth some streets are."""
    return None if network.crs is None or network.xy is None else in_degrees(network.bounds, network.crs)


@contextmanager
def _blaming(option: str) -> Iterator[None]:
    """An error that names no option belongs beside the file or the place that was being read."""
    try:
        yield
    except GeolocError as error:
        raise InputError(str(error), option=getattr(error, "option", None) or option) from error


@lru_cache(maxsize=8)
def _prepared_mode(path: str) -> str | None:
    with suppress(GeolocError):
        if is_prepared(path):
            with opened(Path(path)) as (about, _):
                return str(about["streets"]["mode"])
    return None


def _start(form: Form) -> str:
    return str(form["start"]) if form.get("start") in list(READERS) else "files"


def _fields(form: Form, files: Files) -> list[Field]:
    streets = files.get(str(form.get("streets"))) if _start(form) == "files" else None
    found = input_fields({**form, "start": _start(form)}, _prepared_mode(streets.path) if streets else None)
    if form.get("gtfs"):
        found += [field_of(OPTIONS[name]) for name in _DESTINATIONS]
    return found


def reading_form(inputs: Form, question: Form, files: Files) -> dict[str, Any]:
    """All that decides what is read. While it stays the same, the town does."""
    form = {**inputs, **{name: question.get(name) for name in _DESTINATIONS}}
    found = {"start": _start(form)} | filled_in(_fields(form, files), form)
    if groups := [name for name in found.pop("groups", ()) if name != found.get("column")]:
        found["groups"] = groups
    return found


def reading_calls(form: Form, files: Files) -> Calls:
    """The calls that read a town. One that is in a study's file has none for its streets."""
    options, start = read_form(_fields(form, files), form, files), _start(form)

    def keywords(function: str) -> dict[str, Any]:
        return {each.keyword: options[each.name] for each in taken_by(function) if each.name in options}

    if start == "place" and "place" not in options:
        raise InputError('Give the name of a town, such as "Piedmont, California".', option="place")
    source = {"files": "streets", "matrix": "matrix"}.get(start)
    if source and source not in options:
        raise InputError("Choose a file from the list, or drop one on the page.", option=source)
    people = keywords("read_demand")
    streets = keywords(READERS[start])
    for shared in ("decimal", "encoding"):  # They describe the people's table.
        streets.pop(shared, None)
    if start == "demo":
        source_of_demo = Source(str(DEMO_FILE), str(DEMO_FILE), is_copy=False)
        calls = {"read_network": {"source": source_of_demo} | keywords("read_network")}
    else:
        calls = {} if start == "study" else {READERS[start]: streets}
    calls["read_demand"] = people
    if "gtfs" in options:
        if "departure" not in options:
            raise InputError(
                "A timetable needs a date and a time, such as 2019-05-13 14:00.", option="departure"
            )
        sites = {keyword: options[name] for name, keyword in _DESTINATIONS.items() if name in options}
        calls["build_matrix"] = sites | keywords("build_matrix")
    return calls


def read_streets(form: Form, files: Files, earlier: Town | None) -> tuple[Calls, Space]:
    """A form's streets, with the call that read them. An earlier town's serve if they are the same."""
    calls = reading_calls(form, files)
    call = {name: keywords for name, keywords in calls.items() if name not in ("read_demand", "build_matrix")}
    return call, _read_streets(call, earlier)


def read_people(form: Form, files: Files, streets: tuple[Calls, Space], earlier: Town | None) -> Town:
    """The town of a form, on its streets."""
    asked, (calls, network) = reading_calls(form, files), streets
    people, transit = asked["read_demand"], asked.get("build_matrix")
    if not calls and earlier is not None and "source" not in people:
        return replace(earlier, form=form)
    with _blaming("population"):
        demand: Demand = geoloc.read_demand(network, **with_files(people, "path"))
    if transit is not None:
        with _blaming("gtfs"):
            demand = geoloc.build_matrix(
                network.require_streets("A timetable"), demand, **with_files(transit, "path")
            )[1]
    return Town(demand, form, (calls, network))


def _read_streets(call: Calls, earlier: Town | None) -> Space:
    if not call:
        if earlier is None:
            raise InputError("Choose what to start from.", option="start")
        return earlier.network
    if earlier is not None and earlier.streets is not None and earlier.streets[0] == call:
        return earlier.streets[1]
    ((function, keywords),) = call.items()
    with _blaming({"fetch_network": "place", "read_matrix": "matrix"}.get(function, "streets")):
        network: Space = getattr(geoloc, function)(**with_files(keywords, "path"))
        if network.streets is not None:
            network.require_xy()
    return network


def people_columns(form: Form, files: Files) -> CountColumns:
    """The columns of the people's file, or of its census table."""
    about_people = [each for each in _fields(form, files) if OPTIONS[each.name].applies_to("read_demand")]
    given = read_form(about_people, form, files)
    source = given.get("join") or given.get("population")
    if not isinstance(source, Source):
        return CountColumns({})
    options: dict[str, Any] = {name: given[name] for name in ("decimal", "encoding") if name in given}
    if "join" not in given:
        options |= {
            name: given[f"population_{name}"] for name in ("layer", "crs") if f"population_{name}" in given
        }
    with _blaming("population"):
        return file_columns(source.path, **options)


def shown_input_fields(form: Form, files: Files, town: Town | None) -> list[Field]:
    """The fields of the first step, where the columns are lists to choose from."""
    fields = {each.name: each for each in _fields(form, files) if each.name not in _DESTINATIONS}
    try:
        columns = people_columns(form, files)
    except GeolocError:  # Reading the town will say what is wrong.
        columns = CountColumns({})
    named = [
        MenuItem(name, _column_label(name, total, columns.samples.get(name)))
        for name, total in columns.totals.items()
    ]
    others = tuple(each for each in named if each.value != (form.get("column") or columns.likeliest))
    if "groups" in fields:
        fields["groups"] = replace(fields["groups"], kind="ticks", choices=others)
        if not (others and len(named) > 1) and not form.get("groups"):
            del fields["groups"]
    if columns.rows is not None:
        named.append(MenuItem(ONE_EACH, f"Each row is one person: {number(columns.rows)} in all"))
    if named:
        first = () if columns.likeliest else (MenuItem("", "Choose…"),)
        fields["column"] = replace(
            fields["column"], kind="choice", choices=(*first, *named), default=columns.likeliest or ""
        )
    else:
        fields["column"] = replace(fields["column"], section=fields["on"].section)
    matrix = files.get(str(form.get("matrix"))) if "matrix" in fields else None
    if matrix is not None and (names := headings(matrix.path)):
        choices = (MenuItem("", "Tell it by its name"), *(MenuItem(name, name) for name in names))
        for name in ("origin", "destination", "value"):
            fields[name] = replace(fields[name], kind="choice", choices=choices)
    if "departure" in fields:
        feeds = [verdict(key, files[key]).words for key in as_list(form.get("gtfs")) if key in files]
        fields["departure"] = replace(fields["departure"], hint=". ".join([*feeds, fields["departure"].hint]))
    if _start(form) == "study" and town is not None and town.network.streets is not None:
        mode, hint = (
            town.network.mode,
            "The study holds its streets for that alone. For another way, drop their file.",
        )
        own = tuple(each for each in OPTIONS["mode"].value.choices if each.value == mode)
        return [replace(field_of(OPTIONS["mode"]), choices=own, default=mode, hint=hint), *fields.values()]
    return list(fields.values())


def _column_label(name: str, total: str, samples: str | None) -> str:
    return joined(" ", f"{name}: {total} in all" if total else name, samples and f"({samples})")
