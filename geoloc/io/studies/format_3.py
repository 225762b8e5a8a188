"""Migrate the rows of a study from format 3 to format 4.

Format 3 named each value by its class, and left out the fields that had their defaults. format_3.json has
those classes, fields and defaults as they were, and is never edited. Records are filled from it, and then
reshaped. No object is built here, so the classes of today may change freely.
"""

import json
from collections.abc import Callable, Mapping
from functools import cache
from importlib import resources
from math import isclose
from pathlib import PureWindowsPath
from typing import Any

from geoloc.io.commands import without_folders
from geoloc.io.studies.encoding import Decoder, Filed, Record, UnknownTypeError, encode
from geoloc.io.studies.rows import MATRIX, METADATA, NOTE, OPTION, Key, Row

Values = dict[str, Any]

_TYPES = {
    **dict.fromkeys(("Result", "ResultData"), "result"),
    **dict.fromkeys(("Access", "AccessData"), "access"),
    **dict.fromkeys(("Comparison", "ComparisonData"), "comparison"),
    **dict.fromkeys(("CountCurve", "CountCurveData"), "count curve"),
    **dict.fromkeys(("Districts", "DistrictsData"), "districts"),
    **dict.fromkeys(("Evaluation", "EvaluationData"), "evaluation"),
    **dict.fromkeys(("Sensitivity", "SensitivityData"), "sensitivity"),
    **dict.fromkeys(("Suitability", "SuitabilityData"), "suitability"),
    **dict.fromkeys(("Tradeoff", "TradeoffData"), "tradeoff"),
    **dict.fromkeys(("Demand", "DemandData"), "people"),
    **dict.fromkeys(("Profile", "ProfileData"), "profile"),
    "NestedStudy": "study",
    "Question": "question",
    "Site": "site",
    "LineSite": "line",
    "PlotSite": "plot",
    "Step": "step",
    "HaulStep": "haul step",
    "Network": "streets",
    "Matrix": "matrix",
    "AssignedRows": "street trips",
    "Flows": "matrix trips",
    "the people": "the people",
    "the streets": "the streets",
}
"""The type that each class becomes. The others become records with no type."""
_WITH_A_QUESTION = ("result", "access", "districts", "tradeoff")
_KEPT_OF_A_MATRIX = (
    *("trips", "unit", "names", "xy", "located", "crs", "site_table", "site_rows", "id_names"),
    *("streets", "transit", "mode", "source", "credits", "warnings"),
)
_PROOF = 1e-6
"""No release called a value proven that was farther than this from its bound, relatively."""


def migrated(texts: Mapping[Key, str], read: Callable[[str], bytes]) -> dict[Key, Row]:
    """The rows as format 4 has them. `read` gives a part by its name."""
    decoder = _Decoder(read)
    filed: Filed = {}
    rows = {}
    for key, text in texts.items():
        try:
            is_record = key[0] == OPTION or key == MATRIX
            rows[key] = Row(*encode(decoder.decode(text), filed)) if is_record else Row(text)
        except _FalseProofError:
            raise ValueError(f'"{key[1]}" is called proven, and does not meet its bound') from None
    return rows | _app_rows(texts)


class _FalseProofError(ValueError):
    """Format 3 has no digests, so only an edit that contradicts the proof can be told."""


@cache
def _schema() -> dict[str, Any]:
    text = (resources.files(__package__) / "format_3.json").read_text(encoding="utf-8")
    return dict(json.loads(text))


class _Decoder(Decoder):
    def sequence(self, items: list[Any]) -> Any:
        return items

    def record(self, data: dict[str, Any], records: list[Record]) -> Record:
        name, stored = data["is"], data["fields"]
        if name not in _schema():
            raise UnknownTypeError(name)
        required, defaults = _schema()[name]["required"], _schema()[name]["defaults"]
        if unknown := sorted(stored.keys() - {*required, *defaults}):
            raise UnknownTypeError(f"{name}.{unknown[0]}")
        values = {key: self.value(item, records) for key, item in stored.items()}
        # A record that is a default had no number in the file, so it takes none here.
        values |= {key: self.value(item, []) for key, item in defaults.items() if key not in stored}
        kind = _TYPES.get(name)
        return Record(kind, _reshaped(kind or name, values))


def _reshaped(kind: str, values: Values) -> Values:
    if "setting" in values:
        values["map"] = values.pop("setting")
    if kind in _WITH_A_QUESTION:
        values.setdefault("question", None)
    match kind:
        case "result" if values["proven"] and not isclose(values["value"], values["bound"], rel_tol=_PROOF):
            raise _FalseProofError
        case "question":
            objective = values.pop("objective").values
            values["objective"] = objective["name"]
            values |= {"parameters": objective["parameters"], "traits": objective["traits"]}
        case "comparison":
            values["command"] = without_folders(values["command"])
        case "profile" if values["elevation"]:
            values["elevation"] = PureWindowsPath(values["elevation"]).name  # It takes either slash.
        case "Slopes":
            del values["raster"]
        case "people":
            del values["densities"]
        case "street trips":
            return dict(values["table"].values)
        case "matrix":
            ids, origins = values["node_ids"], len(values["trips"])
            ends = {"origins": ids[:origins], "destinations": ids[origins:]}
            return ends | {key: values[key] for key in _KEPT_OF_A_MATRIX}
    return values


def _app_rows(texts: Mapping[Key, str]) -> dict[Key, Row]:
    """The app kept the forms of all answers in its one entry. Each becomes the note of its own answer."""
    entry = METADATA, "app"
    notes: dict[str, Values] = {}
    try:
        app = json.loads(texts[entry])
        for name, packed in app.pop("kept", {}).items():
            notes[name] = {"kept": packed}
        for name, form in app.pop("parts", {}).items():
            notes[name] = {"form": form}
        if shown := app.pop("shown", None):
            notes.setdefault(shown.pop("option"), {})["shown"] = shown
    except (LookupError, TypeError, AttributeError):  # There is no such entry, or it is not the app's.
        return {}
    rows = {(NOTE, name): Row(json.dumps(note)) for name, note in notes.items() if (OPTION, name) in texts}
    return rows | {entry: Row(json.dumps(app))}
