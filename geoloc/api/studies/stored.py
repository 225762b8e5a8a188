"""Turn answers into the records of a study's file, and back, by the table of layouts."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import shapely

from geoloc.api.studies.layouts import MAP, RULES, TYPES, Layout
from geoloc.errors import GeolocError
from geoloc.io.stored_notices import stored_notice
from geoloc.io.streets.draft import objects
from geoloc.io.streets.geopackage import StoredLayer
from geoloc.io.streets.modes import DRIVEN
from geoloc.io.studies.encoding import PLAIN, Decoder, Filed, Record, UnknownTypeError, encode
from geoloc.io.studies.file import in_layers
from geoloc.io.studies.fingerprints import fingerprint, network_fingerprint
from geoloc.io.studies.rows import Row
from geoloc.model.answer import Answer, SensitivePlaces
from geoloc.model.catchments import CatchmentAreas, Enlargement
from geoloc.model.demand import Demand
from geoloc.model.network import Site
from geoloc.model.profile import Profile
from geoloc.model.scenario import Scenario
from geoloc.model.space import Space
from geoloc.model.standard import ReadStandard
from geoloc.notices import Notice
from geoloc.problem.plan import Plan
from geoloc.problem.rules import InPlane, Neighbourhoods, Rules

_TYPE_NAMES = {layout.kind: name for name, layout in TYPES.items()}
_THE_STREETS, _THE_PEOPLE = "the streets", "the people"
"""The types of the records that stand for those in the file's own layers."""
_PHRASES = frozenset({"reasons", "plot_rules"})
"""The keys of texts that, like warnings, may be worded in both kinds of units."""


class Writer:
    """Makes the rows of one study."""

    def __init__(self, demand: Demand, *, is_private: bool) -> None:
        """`demand` is the file's own. A private file holds single people only by area."""
        self._in_layers = in_layers(demand)
        self.is_private = is_private
        self._filed: Filed = {}
        self._records: dict[int, tuple[Any, Record]] = {}
        """By its id, each value and its record. The value is kept so that the id stays its own."""

    def row(self, value: Any) -> Row:
        """That of an answer has its table too, for a GIS."""
        layer = partial(_layer, value) if isinstance(value, Answer) else None
        return Row(*encode(self._stored(value, None), self._filed), layer)

    def _stored(self, value: Any, expected: Layout | None) -> Any:
        if type(value) in PLAIN:
            return value
        if self.is_private and isinstance(value, Demand) and value.private and value.gathered is None:
            raise GeolocError(
                "A private study was given exact people. This is a fault in geoloc; please report it."
            )
        if id(value) in self._records:
            return self._records[id(value)][1]
        if expected is not None and isinstance(value, expected.kind):
            record = Record(None, self._values(value, expected))
        elif own := self._own_type(value):
            record = Record(own, {})
        elif name := next((_TYPE_NAMES[kind] for kind in type(value).__mro__ if kind in _TYPE_NAMES), None):
            record = Record(name, self._values(value, TYPES[name]))
        else:
            return _mapped(value, lambda item: self._stored(item, expected))
        self._records[id(value)] = value, record
        return record

    def _values(self, value: Any, layout: Layout) -> dict[str, Any]:
        known = dict(layout.worked_out(value))
        if "warnings" in layout.keys:
            warnings = known.get("warnings", value.warnings)
            known["warnings"] = type(warnings)(Notice.of(warning).to_dict() for warning in warnings)
        for key in _PHRASES.intersection(layout.keys):
            phrases = known[key] if key in known else getattr(value, key)
            known[key] = tuple(each.to_dict() if isinstance(each, Notice) else each for each in phrases)
        return {
            key: self._stored(known[key] if key in known else getattr(value, key), layout.nested.get(key))
            for key in layout.keys
        }

    def _own_type(self, value: Any) -> str | None:
        if self._in_layers is None:
            return None
        if isinstance(value, Space):
            is_own = network_fingerprint(value) == network_fingerprint(self._in_layers.network)
            return _THE_STREETS if is_own else None
        own = self._in_layers
        # The people of pooled scenarios stand on the same streets, and have a tally of their own.
        is_alike = isinstance(value, Demand) and (value.tally, bool(value.private)) == (
            own.tally,
            bool(own.private),
        )
        return _THE_PEOPLE if is_alike and fingerprint(value) == fingerprint(own) else None


class Reader:
    """Makes the values of one file's rows again. Nothing is measured, so every figure is as it was saved."""

    def __init__(self, demand: Demand | None, read: Callable[[str], bytes], file: str) -> None:
        """`demand` is that of a study on streets, as its file has it. `read` gives a part by its name."""
        self._network = None if demand is None else demand.network
        self._private = None if demand is None else demand.private
        self._own = {_THE_STREETS: self._network, _THE_PEOPLE: demand}
        self._decoder = Decoder(read)
        self._files = (file,)
        self._made: dict[Record, Any] = {}

    def value(self, text: str) -> Any:
        """Raises `UnknownTypeError` for what a later release wrote, and other errors for damage."""
        return self._value(self._decoder.decode(text), None)

    def _value(self, stored: Any, expected: Layout | None) -> Any:
        if type(stored) in PLAIN:
            return stored
        if not isinstance(stored, Record):
            return _mapped(stored, lambda item: self._value(item, expected))
        if stored.type in self._own:
            return self._own[stored.type]
        if stored not in self._made:
            if stored.type is not None and stored.type not in TYPES:
                raise UnknownTypeError(stored.type)
            if (layout := expected if stored.type is None else TYPES[stored.type]) is None:
                raise TypeError("a record stands where none belongs")
            self._made[stored] = self._make(stored.values, layout)
        return self._made[stored]

    def _make(self, stored: Mapping[str, Any], layout: Layout) -> Any:
        if unknown := sorted(stored.keys() - layout.keys):
            raise UnknownTypeError(f'key "{unknown[0]}"')
        stored = {**layout.added, **stored}
        values = {key: self._value(stored[key], layout.nested.get(key)) for key in layout.keys}
        if "warnings" in values:
            values["warnings"] = type(values["warnings"])(map(stored_notice, values["warnings"]))
        for key in _PHRASES.intersection(values):
            values[key] = tuple(map(stored_notice, values[key]))
        if layout.kind is Demand and values["private"] is None:
            values["private"] = self._private  # A district's people have no homes to tell it by.
        if layout.has_files:
            values["files"] = self._files
        made = (layout.make or layout.kind)(**values)
        if layout is RULES:
            _refuse_sources(self._network, made)
        elif layout is MAP:
            _refuse_sources(self._network, made.rules)
        elif layout.kind is Plan and not _is_read(made.enlarge):
            raise ValueError("a plan names a table, and does not hold its rows")
        elif layout.kind is Scenario:
            return _beside(Path(self._files[0]).absolute().parent, made)
        return made


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """A tuple, a list or a mapping with each of its items changed. Any other value stays as it is."""
    if type(value) in (tuple, list):
        return type(value)(map(change, value))
    return {key: change(item) for key, item in value.items()} if isinstance(value, Mapping) else value


def _refuse_sources(network: Space | None, rules: Rules) -> None:
    """Stored rules have been read. One that named a file or a server would have it read for a stranger."""
    sources = {each.name: getattr(rules, each.name) for each in fields(Rules) if each.type is Any}
    if rules.course is not None:
        sources["course"] = (rules.course.start, rules.course.end, rules.course.via)
    sensitive, profile = sources.pop("sensitive") or (), rules.profile
    are_places = type(sensitive) is tuple and all(isinstance(each, SensitivePlaces) for each in sensitive)
    if not (are_places and _is_read(tuple(sources.values()))):
        raise ValueError("a rule names a source, and does not hold its data")
    needs_slopes = network is not None and network.mode not in DRIVEN and profile and profile.elevation
    if needs_slopes and rules.slopes is None:
        raise ValueError("a profile names a raster, and the slopes are missing")


def _beside(folder: Path, scenario: Scenario) -> Scenario:
    """A stored scenario has been read, but for a timetable or heights. Those are sought beside the study."""
    profile = scenario.profile
    if not _is_read((scenario.blocked, profile)):
        raise ValueError("a scenario names a source, and does not hold its data")
    if profile is not None and profile.elevation is not None:
        profile = replace(profile, elevation=str(folder / Path(profile.elevation).name))
    feeds = scenario.gtfs and tuple(str(folder / Path(name).name) for name in scenario.gtfs)
    return replace(scenario, profile=profile, gtfs=feeds)


def _is_read(value: Any) -> bool:
    if type(value) in (tuple, dict):
        return all(map(_is_read, value.values() if type(value) is dict else value))
    kinds = int | float | Site | InPlane | Neighbourhoods | Profile | ReadStandard | Scenario
    return value is None or isinstance(value, kinds | CatchmentAreas | Enlargement)


def _layer(answer: Answer) -> StoredLayer:
    """The rows that an export of the answer has."""
    from geoloc.report.frames import table
    from geoloc.words import printable

    frame = table(answer)
    shapes = frame.pop("geometry").to_numpy()
    columns = {}
    for name, column in frame.items():
        if column.dtype.kind not in "ifb":
            gaps = column.isna()
            columns[name] = objects(
                None if gap else printable(cell) for cell, gap in zip(column, gaps, strict=True)
            )
        else:
            columns[name] = column.astype(float).to_numpy() if column.hasnans else column.to_numpy()
    return StoredLayer(columns, shapes=None if shapely.is_missing(shapes).all() else shapes)
