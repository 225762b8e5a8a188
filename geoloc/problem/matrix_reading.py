"""Read the sites of a question on a matrix: destinations, by their ids or from tables that have them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from geoloc.arrays import Bools, Ints
from geoloc.errors import InputError, concerning
from geoloc.io.features import read_site_rows
from geoloc.io.matrices.ids import as_ids, match_rows, read_keyed
from geoloc.io.matrices.places import with_places, with_shared_places
from geoloc.io.site_rows import SiteColumns, SiteRow, SiteRows
from geoloc.io.tables import names
from geoloc.io.tables.headings import DESTINATIONS
from geoloc.io.tables.keys import key_positions, refuse_repeats
from geoloc.io.tables.table import Table
from geoloc.io.tables.unpacking import exists, split_layer
from geoloc.model.matrix import DESTINATION, Matrix, MatrixStreets
from geoloc.model.network import LineSite, Site
from geoloc.notices import Notice, about_sites
from geoloc.options import OPTIONS
from geoloc.problem.features import CONFLICTS, TaskFeature
from geoloc.problem.rules import Rules
from geoloc.problem.same_places import same_places

_FEATURES = {"cost": TaskFeature.TIME, "direction": TaskFeature.DIRECTION, "links": TaskFeature.LINKS}

Listed = tuple[Ints, list[tuple[Table | None, int]]]
"""Some destinations, and for each the table and the row that describe it."""


class MatrixSites:
    """The sites of a question by their keywords. Their layers may give the matrix further places."""

    def __init__(
        self, matrix: Matrix, rules: Rules, given: Any, columns: SiteColumns, *, units: bool = False
    ) -> None:
        """With `units`, several sites may share a destination, and an existing site is a candidate too."""
        _check_rules(rules, matrix)
        self._may_repeat = ("existing", "fixed", "sites") if units else ()
        self._columns = columns
        self.network = matrix
        self.warnings: list[str] = []
        self.files: list[str] = []
        sources = rules.site_sources | {"sites": given}
        listed: dict[str, Listed] = {}
        for name, source in sources.items():
            if source is not None:
                with concerning(name):
                    listed[name] = self._read(source, name)
        self.network = with_shared_places(self.network)
        marked = {name: self._marked(each, name) for name, each in listed.items()}
        self.rows = {name: self._rows(each, marked[name]) for name, each in listed.items()}
        if rules.candidates is None:
            # An existing site is no candidate, unless the user lists it as one: then it may be built anew.
            every = np.arange(len(matrix.destinations))
            others = ("competitors",) if units else ("existing", "competitors")
            taken = np.concatenate(
                [every[:0], *(listed[name][0][marked[name]] for name in others if name in listed)]
            )
            self.rows["candidates"] = self._rows(self._described(every), ~np.isin(every, taken))

    def _rows(self, listed: Listed, allowed: Bools | None = None) -> SiteRows:
        columns, rows = listed
        kept = range(len(columns)) if allowed is None else np.flatnonzero(allowed).tolist()
        nodes = (len(self.network.origins) + columns).tolist()
        return SiteRows(
            [SiteRow(self.network.site_at(nodes[at]), at, *rows[at]) for at in kept], len(columns)
        )

    def _marked(self, listed: Listed, name: str) -> Bools:
        """Which of some destinations are sites.

        Ids stand for rows of the matrix's own layer. A column picks among those only if they are to be
        scored, or if it was named for their keyword.
        """
        tables = {id(table): table for table, _ in listed[1] if table is not None}
        if name != "sites" and not self._columns.is_named(name):
            tables.pop(id(self.network.site_table), None)
        marks = {key: self._columns.marked(name, table) for key, table in tables.items()}
        return np.array([(own := marks.get(id(table))) is None or own[row] for table, row in listed[1]], bool)

    def _described(self, columns: Ints) -> Listed:
        """Destinations with their rows in the matrix's own layer."""
        table, rows = self.network.site_table, self.network.site_rows
        found = np.full(len(columns), -1) if rows is None else rows[columns]
        return columns, [(table if row >= 0 else None, row) for row in found.tolist()]

    def _read(self, source: Any, name: str) -> Listed:
        """Destinations from ids, sites, and tables or layers that have their ids."""
        is_table = getattr(source, "ndim", 1) == 2 and hasattr(source, "iloc")
        single = is_table or isinstance(source, str) or not isinstance(source, Iterable)
        items, ids = [source] if single else list(source), self.network.destinations
        if any(isinstance(item, bool | np.bool_) for item in items):
            raise InputError(f"`{name}` takes the ids of destinations, not True and False.")
        texts = as_ids(map(_as_id, items))
        positions = key_positions(texts, ids)
        streets = self.network.built
        if streets is not None:
            # A node of the streets must not pass for an id that merely resembles it.
            positions[ids[positions] != texts] = -1
            if items and (positions < 0).all():
                return self._read_on_streets(streets, source if single else items, name)
        parts = [self._described(np.empty(0, np.int64))]
        for item, text, position in zip(items, texts, positions.tolist(), strict=True):
            if position >= 0 and not isinstance(item, PathLike):
                parts.append(self._described(np.array([position])))
            elif streets is not None:
                parts.append(self._read_on_streets(streets, item, name))
            elif isinstance(item, Site) and not text:
                raise InputError(
                    f"`{name}` has a site that is not a destination of this matrix. Give their ids."
                )
            elif hasattr(item, "iloc") or isinstance(item, PathLike) or exists(split_layer(text)[0]):
                parts.append(self._read_table(item, name))
            else:
                raise InputError(
                    f'`{name}` has "{text[:80]}", which is neither a file nor a destination of the matrix, '
                    f"such as {names.listing(ids, 3)}. Check it."
                )
        columns = np.concatenate([columns for columns, _ in parts])
        if name not in self._may_repeat and len(twice := np.flatnonzero(np.bincount(columns) > 1)):
            raise InputError(f'`{name}` has "{ids[twice[0]]}" more than once. Give each destination once.')
        return columns, [row for _, rows in parts for row in rows]

    def _read_on_streets(self, streets: MatrixStreets, source: Any, name: str) -> Listed:
        """The destinations that stand where some sites do, which are given as for the streets."""
        matrix = self.network
        (rows, _), warnings = read_site_rows(
            streets.network,
            source,
            motorways=streets.motorways,
            marks=partial(self._columns.marked, name),
        )
        refuse_lines(rows)
        said = {Notice.of(warning).values.get("as_read", warning) for warning in matrix.warnings}
        self.warnings += [about_sites(warning, name) for warning in warnings if warning not in said]
        self.files += dict.fromkeys(file for row in rows if row.table is not None for file in row.table.files)
        own = [
            replace(streets.site(node), label=label)
            for node, label in enumerate(matrix.destinations, len(matrix.origins))
        ]
        columns = same_places(streets.network, [row.site for row in rows], own)
        if (columns < 0).any():
            lacking = rows[int(columns.argmin())]
            raise InputError(
                f"The matrix has no trips to {np.count_nonzero(columns < 0):,} of the {len(rows):,} sites in "
                f"`{name}`, such as {lacking.site.label or f'number {lacking.position + 1}'}. "
                "Build it again with them as `include`."
            )
        if name not in self._may_repeat and len(twice := np.flatnonzero(np.bincount(columns) > 1)):
            raise InputError(
                f'`{name}` has more sites at "{own[twice[0]].label}" than the matrix has. '
                "Build it again with them as `include`."
            )
        described = self._described(columns)[1]
        return columns, [
            known if row.table is None else (row.table, row.row)
            for row, known in zip(rows, described, strict=True)
        ]

    def _read_table(self, source: Any, name: str) -> Listed:
        matrix = self.network
        layer = read_keyed(source, None, expect=DESTINATIONS, layer_option=None, crs_option=None)
        table = layer.table
        column, positions = match_rows(
            table, matrix.destinations, "destination", None, None, matrix.id_names[1]
        )
        refuse_repeats(table, column, positions)
        if (positions < 0).any():
            row = int(np.argmax(positions < 0))
            raise InputError(
                f'{table.where(row)}: "{table.texts(column)[row]}" is not a destination of the matrix. '
                f"Remove it from `{name}`, or add its trips."
            )
        self.network = with_places(matrix, layer, len(matrix.origins) + positions)
        self.warnings += table.warnings
        self.files += table.files
        return positions, [(table, row) for row in range(len(table))]


def refuse_lines(rows: Iterable[SiteRow]) -> None:
    """A matrix would have only the trips to the middle of a line."""
    if any(isinstance(row.site, LineSite) for row in rows):
        raise InputError("A site of a matrix is a point, and some of these are lines. Give points instead.")


def _as_id(item: Any) -> Any:
    """What could be a destination's id. A table, or a site that is not a matrix's destination, has none."""
    if isinstance(item, Site):
        return item.u if item.key == DESTINATION or (item.u == item.v and item.key is None) else ""
    return "" if hasattr(item, "iloc") else item


def _check_rules(rules: Rules, matrix: Matrix) -> None:
    option = next((name for name in rules.given if not matrix.takes(name)), None)
    if matrix.built is not None and option is not None:
        is_travel = "build_matrix" in OPTIONS[option].functions
        remedy = "Give it to build_matrix instead." if is_travel else "Leave it out, or ask on the streets."
        raise InputError(f"A question on a matrix takes no `{option}`. {remedy}")
    if option in _FEATURES:
        raise InputError(CONFLICTS[TaskFeature.MATRIX, _FEATURES[option]])
    if option is not None:
        raise InputError(
            f"`{option}` needs streets, and a matrix has none. Leave it out. To choose among the "
            "destinations, give `candidates`."
        )
