"""What to call each row of a layer: its name, or else its id. Never a person's name."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from geoloc.arrays import Objects
from geoloc.io.tables import names
from geoloc.io.tables.counts import noun_for, plausible_columns
from geoloc.io.tables.headings import is_row_number
from geoloc.io.tables.numbers import is_number
from geoloc.io.tables.table import Table, as_text

# These patterns match a column's words, with spaces between them.
_PERSON = re.compile(
    r"owner|\bown|propri?et|eigen(tu|aa|tü)|tax ?pay|holder|occupant|tenant|lessee|grant(ee|or)|buyer|seller"
    r"|applicant|contact|\bmail|care ?of|\battn|manager|principal|director|chief|officer|councill?or|alderm"
    r"|member|\brep(resentative)?\b|patient|client|customer|resident\b|\bperson|user|editor|creat(or|ed)"
    r"|\bsup(ervisor)? ?name|supervisor$|commissioner$|trustee|senator|incumbent|mayor\b|teacher"
    r"|\b(first|last|sur|given|middle|family|fore|nick|[fl]) ?name|pr[eé]nom"
)
_NAME = re.compile(rf"name|\b({'|'.join(names.LABEL)}|nm|bezeichnung)\b")
_ROUTE = re.compile(r"(route|rte|line)( (shor\w*|long\w*)( name)?| ?(id|no|num\w*))?|ref")
_PARCEL = r"parcel\w*|par ?id|pid|pin|apn|bbl|pnu|uprn|idu|map ?(par\w*|lot)|plot|flurst\w*"
_LAND_NAME = re.compile(r"((site|parcel|plot|lot|park|building|bldg|facility|school|project) ?)?name")
_THING = re.compile(
    rf"\b({_PARCEL}|site|station|facility|location|district|ward|precinct|neighbou?rhood|nbhd|n ?hood"
    r"|zone|taz|tract|beat|sector|region)( ?(id|no|nr|num|number|code))?( \d+)?$"
)
_ID = re.compile(r"(?<!osm )(?<!node )\b(id|geoid( \d+)?)$|\d cd$|^(code|no|nr|number)$")
_ADDRESS = re.compile(r"addr|situs")
_NOT_OWN = re.compile(r"\b(street|st|str|road|file|layer|zoning|use|type|class|status|source)( ?name)?\b")
"""A column with such a word says where a thing is or of what kind, even if no two rows agree."""
_CODE = re.compile(r"(?!\d{4}-\d\d-\d\d|\d{3}-\d{3}-\d{4})(?=.*\d)[\w.-]{1,20}")
"""Such as a map and lot, but neither a date nor a telephone number."""
_LONGEST_NUMBER = 2
_SAMPLE_ROWS = 2_000


def row_labels(table: Table, *, ids: bool = True, numbered: bool = False) -> Objects:
    """Each row's name; or else its id, if `ids` will do; or else "".

    `numbered` says that the rows are districts, whose small numbers may stand under any heading.
    """
    column = next(_label_columns(table, ids, numbered), None)
    return np.full(len(table), "", object) if column is None else labels_in(table, column)


def labels_in(table: Table, column: str) -> Objects:
    """A column as text. Of a record of names, as Overture has, that is the primary one."""
    return np.array(list(map(_primary, table.cells[column].tolist())), object)


def _primary(cell: Any) -> str:
    if isinstance(cell, str) and cell.startswith("{") and '"primary"' in cell:
        with suppress(ValueError):
            cell = json.loads(cell)
    return as_text(cell.get("primary") if isinstance(cell, dict) else cell)


def _label_columns(table: Table, ids: bool, numbered: bool) -> Iterator[str]:
    """The columns that could label the rows, from the best down."""
    said = {column: " ".join(names.words(column)) for column in table.cells}
    people = [column for column in said if _PERSON.search(said[column])]
    if any(re.match(rf"({_PARCEL})(id|no|nr|num\w*)?\b", words) for words in said.values()):
        people += _owner_columns(said, people)
    sample = table.take(np.arange(min(len(table), _SAMPLE_ROWS)))
    texts = {column: labels_in(sample, column).tolist() for column in said if column not in people}
    usable = [column for column in texts if any(texts[column]) or any(table.texts(column))]

    def named(test: Callable[[str], object]) -> list[str]:
        return [column for column in usable if test(said[column])]

    def telling(columns: list[str]) -> list[str]:
        """Those that tell most rows apart, unlike the name of their town."""
        own = (column for column in columns if not _NOT_OWN.search(said[column]))
        return [
            column for column in own if 2 * len(set(texts[column]) - {""}) > sum(map(bool, texts[column]))
        ]

    yield from (column for name in (*names.LABEL, "names") for column in usable if names.fold(column) == name)
    yield from telling(named(_NAME.search))
    if not ids:
        return
    yield from sorted(named(_ROUTE.fullmatch), key=lambda column: said[column].endswith("id"))
    things = sorted(named(_THING.search), key=lambda column: not re.match(_PARCEL, said[column]))
    things = [column for column in things if not re.search(r"^(pop|area|dist|n |is )\b", said[column])]
    for columns in (things, named(_ID.search), named(_ADDRESS.search)):
        yield from telling(
            [column for column in columns if not is_row_number(column) and "global" not in said[column]]
        )
    yield from (column for column in usable if _are_codes(column, texts[column], numbered))
    yield from named(_NAME.search)
    yield from named(_THING.fullmatch)


def _owner_columns(said: dict[str, str], people: list[str]) -> list[str]:
    """A register of parcels calls its owners by many words, so any name but the land's may be a person's.

    With a mailing address and no other column for the owner, so may the bare "name".
    """
    owners = [
        column
        for column, words in said.items()
        if re.search(r"name(?!s)|\bnm\b", words) and not _LAND_NAME.fullmatch(words)
    ]
    has_mail = any("mail" in said[column] for column in people)
    if has_mail and not any(re.search(r"name|^own\w*( \d)?$", said[column]) for column in people):
        owners += [column for column in said if said[column] == "name"]
    return owners


def _are_codes(column: str, texts: list[str], numbered: bool) -> bool:
    """Whether a column with no telling name has a code of its own for each row."""
    is_figure = is_row_number(column) or plausible_columns([column]) or noun_for(column) != "people"
    if is_figure or names.fold(column) in map(names.fold, (*names.PLACE, *names.NODE, "u", "v")):
        return False
    if len(set(texts)) < max(len(texts), 2):
        return False
    if any(map(is_number, texts)):
        return numbered and all(text.isdecimal() and len(text) <= _LONGEST_NUMBER for text in texts)
    return all(map(_CODE.fullmatch, texts))
