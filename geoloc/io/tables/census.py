"""Reduce a census table to rows that count each person once."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from geoloc.arrays import Bools, Floats, Ints, pair_keys
from geoloc.errors import InputError
from geoloc.io.tables import names
from geoloc.io.tables.counts import ALL_PEOPLE, noun_for, people_column, plausible_columns, read_counts
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.levels import find_larger_areas
from geoloc.io.tables.numbers import is_number
from geoloc.io.tables.table import Table
from geoloc.io.tables.totals import doubtful_totals, find_totals

_MOST_CATEGORIES = 150
_MOST_PLACES = 0.8
"""A breakdown, unlike flats at one address, repeats at least this share of the places."""
_PERIOD = re.compile(
    r"(census|ref|reference)?(year|date)|yr|jahr|annee|ano|anno|jaar|vuosi|ar|rok|(time)?period(en?|o)?|time"
    r"|stichtag|quarter|month"
)
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)|^(?:19|20)\d\d(?=\d{4}$)")
_PARTS = re.compile(
    r"sex|gender|geschlecht|geslacht|(?<![a-z])(age|alter|race)|edad|idade|leeftijd|birth|born|cohort|ethnic"
    r"|nationalit|citizen|religion|tenure|categories|subgroup|^(flat|apartment|floor|dwelling|household)",
    re.IGNORECASE,
)
"""The names of the columns whose categories divide a place's people, and so add up to them."""
_VARIABLE = re.compile(
    r"variable|indicator|measure|metric|statistic|characteristic|variant|scenario|projection|forecast|series",
    re.IGNORECASE,
)
"""The names of the columns whose categories count other things, or the same people once more."""
_NO_COUNT = re.compile(
    r"%|\b(median|mean|average|percent\w*|share|rate|ratio|density|index|margin of error)\b", re.IGNORECASE
)
_US_LEVELS = {"state": 2, "county": 3, "tract": 6, "block group": 1, "block": 4}


def count_once(found: Layer, column: str | None, key: str | None = None, groups: Sequence[str] = ()) -> Layer:
    """The rows without totals, and with one year. A place is known by its `key` column, or else by its shape.

    A key's rows for each sex or age are added up, in the people's column and those of `groups`.
    """
    quiet = replace(found.table, warnings=[])
    chosen = people_column(replace(quiet, cells={n: c for n, c in quiet.cells.items() if n != key}), column)
    if chosen is None or not len(quiet):
        return found
    people = read_counts(quiet, chosen)
    places = _place_numbers(found, key)
    counted = [chosen, *filter(None, map(quiet.find, groups))]
    others = [name for name in quiet.cells if name != key and name not in counted]
    found, places = _filled_down(found, places, others, key)
    for name in others:
        areas = _areas_over_time(found.table, name, places, others)
        if (kept := _one_category(found.table, name, areas, people)) is not None:
            found = found.take(kept)
            places, people = places[kept], people[kept]
    totals = np.zeros(len(people), bool) if key else find_larger_areas(found.table, people)
    totals |= find_totals(found.table, np.where(totals, 0.0, people), places < 0)
    if totals.any():
        table = found.table
        table.warnings.append(
            f"{table.name}: {table.tally(totals)} add up others, and were skipped as totals."
        )
        found = found.take(~totals)
        places, people = places[~totals], people[~totals]
    table = found.table
    if key is None and (suspects := doubtful_totals(table, people) & (places >= 0)).any():
        table.warnings.append(
            f"{table.name}: {table.tally(suspects)} look like totals, but were counted as places. "
            "If they add up other rows, delete them."
        )
    varying = [name for name in others if _categories(table, name, places, most=len(table)) is not None]
    parts = [name for name in varying if _PARTS.search(name)]
    _refuse_unlike_rows(found, places, varying, parts, chosen)
    if parts:
        table.warnings.append(f'{table.name} has a row for each "{parts[-1]}", and these were added up.')
        return found if key is None else _add_up(found, places, parts, counted)
    doubtful = varying or [name for name in others if _repeats_in_some(table, name, places)]
    if doubtful and key is None:
        table.warnings.append(
            f'{table.name} repeats places with another "{doubtful[0]}", and their people were added up. '
            "If these rows count the same people, keep only one for each place."
        )
    elif key is None and _is_listed_twice(places, people):
        table.warnings.append(
            f"{table.name} repeats most places with the same count, and these were added up. "
            "If the rows were copied twice, keep only one for each place."
        )
    return found


def _refuse_unlike_rows(
    found: Layer, places: Ints, varying: list[str], parts: list[str], column: str
) -> None:
    """A place's rows add up only if each is known to count some of its people.

    The name of the counted `column` may say so, or that of the column which tells the rows apart.
    """
    table = found.table
    if places.max() < 1 and (found.shapes is None or not found.has_kind("polygon").any()):
        return  # Two rows at one point show no pattern.
    is_of_people = bool(plausible_columns([column])) or noun_for(column) != "people"
    cells = places
    for part in parts:
        cells = np.unique(pair_keys(cells, _numbered(table.texts(part).tolist())[0]), return_inverse=True)[1]
    cells = np.where(places < 0, -1, cells)
    # A column of words says more of what the rows are than one of figures, such as their margins of error.
    for name in sorted(varying, key=lambda name: is_number(table.cells[name][0])):
        labels = _numbered(table.texts(name).tolist())[1]
        are_people = name in parts or (is_of_people and not _VARIABLE.search(name))
        is_unlike = any(map(_NO_COUNT.search, labels)) or (
            not are_people and _categories(table, name, cells, most=len(table)) is not None
        )
        if is_unlike:
            raise InputError(
                f'{table.name} lists each place once for each "{name}" ({names.listing(labels, 4)}), and '
                f'"{column}" of unlike rows cannot be added up. Filter it to the rows whose "{name}" counts '
                'all people. If the rows are parts of the people, rename that column "subgroup".'
            )


def _is_listed_twice(places: Ints, people: Floats) -> bool:
    sizes = np.bincount(places[places >= 0])
    if np.count_nonzero(sizes > 1) < _MOST_PLACES * np.count_nonzero(sizes) or len(np.unique(people)) < 3:
        return False
    return bool(len(np.unique(pair_keys(places, people)[places >= 0])) == np.count_nonzero(sizes) > 0)


def _filled_down(found: Layer, places: Ints, columns: list[str], key: str | None) -> tuple[Layer, Ints]:
    """Merged cells give a place only in the first of its rows for each year, sex or age."""
    table = found.table
    blank = places < 0
    if blank.sum() < _MOST_PLACES * (~blank).sum():
        return found, places
    rows = np.arange(len(table))
    above = np.maximum.accumulate(np.where(blank, 0, rows))
    for column in columns:
        if (categories := _categories(table, column, places[above])) is None:
            continue
        codes, labels = categories
        if _PARTS.search(column) or _is_period(column, labels):
            source = np.where(np.bincount(codes)[codes] >= _MOST_PLACES * (~blank).sum(), above, rows)
            cells = table.cells if key is None else {**table.cells, key: table.cells[key][source]}
            table.warnings.append(
                f'{table.name}: the rows for each "{column}" that have no place were given the one above.'
            )
            return replace(found.take(source), table=replace(table, cells=cells)), places[source]
    return found, places


def _areas_over_time(table: Table, column: str, places: Ints, columns: list[str]) -> Ints:
    """An area's centre or outline may move from one year to the next, while its name or code stays."""
    if not _PERIOD.fullmatch(names.stem(column)) or _categories(table, column, places) is not None:
        return places
    periods = len(set(table.texts(column).tolist()))
    if not 1 < periods <= _MOST_CATEGORIES:
        return places
    for other in columns:
        if other != column and names.stem(other) not in map(names.fold, names.PLACE):
            areas, labels = _numbered(table.texts(other).tolist())
            is_own = len(labels) > 2 and len(labels) * periods >= _MOST_PLACES * len(np.unique(places))
            if is_own and _categories(table, column, areas) is not None:
                return areas
    return places


def _repeats_in_some(table: Table, column: str, places: Ints) -> bool:
    """Whether a column is named as a period or a sex, and differs among the rows of any place."""
    if not (_PERIOD.fullmatch(names.stem(column)) or _PARTS.search(column)):
        return False
    placed = places >= 0
    pairs = pair_keys(places, _numbered(table.texts(column).tolist())[0])[placed]
    return len(np.unique(pairs)) > len(np.unique(places[placed]))


def _place_numbers(found: Layer, key: str | None) -> Ints:
    """The same number for the rows of one place, and -1 for those with none."""
    if key is not None:
        texts = found.table.texts(key)
        return np.where(texts == "", -1, _numbered(texts.tolist())[0])
    if found.places is not None:
        marks = found.places.xy
    elif found.shapes is not None:
        marks = shapely.bounds(found.shapes)
    else:
        return np.arange(len(found.table))
    placed = ~np.isnan(marks).any(axis=1)
    numbers = np.full(len(marks), -1)
    numbers[placed] = np.unique(pair_keys(*marks[placed, :2].T), return_inverse=True)[1]
    for side in marks[placed, 2:].T:
        numbers[placed] = np.unique(pair_keys(numbers[placed], side), return_inverse=True)[1]
    return numbers


def _numbered(values: list[str]) -> tuple[Ints, list[str]]:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values]), list(numbers)


def _categories(
    table: Table, column: str, places: Ints, most: int = _MOST_CATEGORIES
) -> tuple[Ints, list[str]] | None:
    """Each row's category and their names, if the column tells apart the rows of most places."""
    placed = places >= 0
    sizes = np.bincount(places[placed])
    count = np.count_nonzero(sizes)
    if not count or np.count_nonzero(sizes > 1) < _MOST_PLACES * count:
        return None
    codes, labels = _numbered(table.texts(column).tolist())
    if len(labels) > most:
        return None
    pairs = np.unique(places[placed] * len(labels) + codes[placed])
    varies = np.count_nonzero(np.bincount(pairs // len(labels)) > 1) >= _MOST_PLACES * count
    is_shared = np.bincount(pairs % len(labels)).max() >= _MOST_PLACES * count
    return (codes, labels) if varies and is_shared else None


def _one_category(table: Table, column: str, places: Ints, people: Floats) -> Bools | None:
    """The rows to keep, where a column lists each place's years, or its total beside its parts."""
    found = _categories(table, column, places)
    if found is None:
        return None
    codes, labels = found
    said = f'{table.name} lists each place once for each "{column}" ({names.listing(labels, 4)})'
    if _is_period(column, labels):
        if (latest := _latest(labels)) is None:
            raise InputError(f"{said}, which would count its people several times. Keep the rows of one.")
        kept = labels.index(latest)
        reason = "the latest"
    elif (total := next(_total_categories(codes, labels, places, people), None)) is not None:
        kept = total
        reason = "the total"
    else:
        return None
    table.warnings.append(f'{said}. Only "{labels[kept]}", {reason}, was read.')
    return np.asarray(codes == kept)


def _is_period(column: str, labels: list[str]) -> bool:
    """Years of birth or of building divide the people, and so are no periods."""
    if re.search("birth|born|cohort|buil|constr|geburt|bau", names.fold(column)):
        return False
    dated = [_YEAR.subn("", label) for label in labels if label]
    # "Census 2011" and "Census 2021" are periods, but "before 1990" and "after 1990" are not.
    is_dated = (
        all(count == 1 for _, count in dated) and len({re.sub(r"\d", "", rest) for rest, _ in dated}) == 1
    )
    return bool(_PERIOD.fullmatch(names.stem(column))) or is_dated


def _latest(labels: list[str]) -> str | None:
    """The last of some periods, if their years, or what follows a year, put them in order."""
    years = {label: _YEAR.search(label) for label in labels if label}
    last = max((year[0] for year in years.values() if year), default="")
    of_last_year = [label for label, year in years.items() if year and year[0] == last]
    is_sorted = len({re.sub(r"\d", "0", label) for label in of_last_year}) == 1 and of_last_year[
        0
    ].startswith(last)
    return max(of_last_year) if all(years.values()) and (len(of_last_year) == 1 or is_sorted) else None


def _total_categories(codes: Ints, labels: list[str], places: Ints, people: Floats) -> Iterator[int]:
    """The largest category, if it is called a total or is the sum of the others in each place."""
    sums = np.bincount(codes, people)
    largest = int(np.argmax(sums))
    named = [code for code, label in enumerate(labels) if ALL_PEOPLE.fullmatch(label)]
    yield from (code for code in named if sums[code] == sums[largest])
    excess = np.bincount(places + 1, np.where(codes == largest, people, -people))
    if len(labels) > 2 and len(excess) > 4 and np.abs(excess).sum() <= 0.01 * sums[largest]:
        yield largest


def _add_up(found: Layer, places: Ints, parts: list[str], counted: list[str]) -> Layer:
    """One row for each place, unless a place has several rows of one sex and age."""
    table = replace(found.table, warnings=[])
    if len(set(zip(places.tolist(), *map(table.texts, parts), strict=True))) < len(table):
        return found
    _, first, owners = np.unique(places, return_index=True, return_inverse=True)
    sums = {name: np.bincount(owners, read_counts(found.table, name)) for name in counted}
    found = found.take(first)
    return replace(found, table=replace(found.table, cells={**found.table.cells, **sums}))


def with_us_geoid(table: Table) -> Table:
    """The Census Bureau's API gives an area's code in parts, and its shapes have them joined."""
    columns = {level: found[0] for level in _US_LEVELS if (found := names.matching(level, table.cells))}
    if "block" in columns:
        columns.pop("block group", None)  # It is the block's first digit.
    if not {"state", "county"} <= columns.keys() or names.matching("geoid", table.cells):
        return table
    parts = [[text.zfill(_US_LEVELS[level]) for text in table.texts(name)] for level, name in columns.items()]
    codes = ["".join(row) for row in zip(*parts, strict=True)]
    if not all(map(str.isdecimal, codes)):
        return table
    return replace(table, cells={**table.cells, "GEOID": np.array(codes, object)})
