"""Turn what was typed into the library's keywords. No text from a form is ever taken for a path."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable
from typing import Any

from geoloc.app.menus import Field, Form
from geoloc.app.uploads import Files, Source
from geoloc.errors import InputError
from geoloc.io.osm_tags import is_osm
from geoloc.options import OPTIONS, values
from geoloc.options.units import read_amount


def as_list(value: Any) -> list[Any]:
    """A field's values. Some take several, such as timetables."""
    if isinstance(value, list):
        return value
    return [value] if value else []


def filled_in(fields: Iterable[Field], form: Form) -> dict[str, Any]:
    """The part of a form that counts: what the page shows in these fields, where that is anything."""
    found = {}
    for field in fields:
        value = form.get(field.name) or ""
        if not isinstance(value, list | bool):
            value = str(value).strip()
        # A choice that was made for another question is not on this one's list, which shows its default.
        if field.kind == "choice" and value not in [choice.value for choice in field.choices]:
            value = ""
        if value := value or field.default:
            found[field.name] = value
    return found


def read_form(fields: Iterable[Field], form: Form, files: Files) -> dict[str, Any]:
    """The values of those fields that were filled in."""
    by_name = {field.name: field for field in fields}
    given: dict[str, Any] = {}
    for name, value in filled_in(by_name.values(), form).items():
        field = by_name[name]
        if field.kind == "flag":
            given[field.goes_with or name] = not field.goes_with
        elif field.takes_file:
            sources = [_source(field, str(key), files) for key in as_list(value)]
            given[name] = sources if len(sources) > 1 else sources[0]
        elif name in OPTIONS and OPTIONS[name].value is values.COLUMNS:
            given[name] = list(map(str, value)) if isinstance(value, list) else values.COLUMNS.gather([value])
        else:
            given[name] = _value(field, str(value))
    return given


def _source(field: Field, key: str, files: Files) -> Source | str:
    """One of the study's files, or a word that the field takes in place of one."""
    if key in [choice.value for choice in field.choices] or (field.kind == "places" and is_osm(key)):
        return key
    if key not in files:
        raise InputError("Choose a file from the list, or drop one on the page.", option=field.name)
    return files[key]


def _value(field: Field, text: str) -> Any:
    match field.kind:
        case "kinds" if "=" in text:
            pairs = (part.rpartition("=") for part in text.split(","))
            return {kind.strip(): _amount(length, field) for kind, _, length in pairs}
        case "amount" | "kinds":
            return _amount(text, field)
        case "number" | "whole":
            return _number(text, field)
        case "each" if re.fullmatch(r"[-\d\s.,]+", text):
            _refuse_thousands(text, field)
            numbers = [_number(part, field) for part in text.split(",")]
            return numbers if len(numbers) > 1 else numbers[0]
        case "crs" if not re.fullmatch(r"([A-Za-z]+:)?\d+", text):
            raise InputError(f'"{text}" is not the code of a CRS, such as EPSG:32633.', option=field.name)
        case "text":
            try:
                return OPTIONS[field.name].value.read(text)
            except ArgumentTypeError as error:
                raise InputError(f"{error}.", option=field.name) from None
    return text


def _refuse_thousands(text: str, field: Field) -> None:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text):
        could_be_several = field.kind == "each" and not any(part.startswith("0") for part in text.split(","))
        as_several = f" For a list, write {text.replace(',', ', ')}." if could_be_several else ""
        raise InputError(
            f'Write "{text}" without commas: {text.replace(",", "")}.{as_several}', option=field.name
        )


def _amount(text: str, field: Field) -> float | str:
    """A bare number, or else the text with its unit, which the library converts."""
    amount = read_amount(text)
    if amount is not None and amount.unit is not None:
        return text.strip()
    return _number(text, field, example="400 or 2.5, with or without its unit")


def _number(text: str, field: Field, example: str = "400 or 2.5") -> float:
    _refuse_thousands(text, field)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not (math.isfinite(number) or (field.name == "max_length" and number > 0)):
        raise InputError(f'"{text}" is not a number. Write one such as {example}.', option=field.name)
    return int(number) if number.is_integer() else number


def with_files(value: Any, part: str) -> Any:
    """Keywords with each file as its `path`, to read it, or as its `name`, to write a script."""
    if isinstance(value, dict):
        return {key: with_files(item, part) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(with_files(item, part) for item in value)
    return getattr(value, part) if isinstance(value, Source) else value


def checked_form(form: Any) -> dict[str, Any]:
    """A form from a request or from a study's file, once each of its values has a shape that fields give."""
    if not isinstance(form, dict):
        raise InputError("The request has no form. Reload the page.")
    for name, value in form.items():
        if name == "pinned":
            is_plain = value is None or _is_list_of(
                lambda each: isinstance(each, str) or _is_pair(each), value
            )
        elif name.startswith("drawn_"):
            is_plain = value is None or _is_list_of(lambda ring: _is_list_of(_is_pair, ring), value)
        else:
            is_plain = _is_text(value) or _is_list_of(_is_text, value)
        if not is_plain:
            raise InputError("The form holds something that no field gives. Reload the page.", option=name)
    return form


def _is_list_of(is_item: Callable[[Any], bool], value: Any) -> bool:
    return isinstance(value, list) and all(map(is_item, value))


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < math.inf


def _is_pair(value: Any) -> bool:
    return _is_list_of(_is_finite, value) and len(value) == 2


def _is_text(value: Any) -> bool:
    return value is None or isinstance(value, str) or _is_finite(value)
