"""Take each kind of source from its rows to a demand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Objects
from geoloc.errors import InputError
from geoloc.io.people import keys, large_tables, proxies, rasters
from geoloc.io.people.accounting import UNMATCHED, Accounting
from geoloc.io.people.allocation import place
from geoloc.io.people.beyond_reach import with_too_far_inside
from geoloc.io.people.groups import check_no_shares_added, read_groups
from geoloc.io.people.nearby_rows import in_use_within
from geoloc.io.plane import to_plane
from geoloc.io.tables import names
from geoloc.io.tables.census import count_once, with_us_geoid
from geoloc.io.tables.counts import noun_for, read_people
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.read_layer import read_layer
from geoloc.io.tables.table import Table
from geoloc.model.demand import DETACHED, Demand, Group, Homes
from geoloc.model.network import Network

DEFAULT_MAX_DISTANCE = 500.0

_FARTHEST_AFFECTED_METRES = 5_000.0
"""People this far from the streets may still count, for a nuisance that travels by air."""


@dataclass(frozen=True)
class Request:
    """The options that hold for every kind of source, as `read_demand` describes them."""

    network: Network
    column: str | None
    on: str
    max_distance: float
    key: str | None
    decimal: str | None
    encoding: str | None
    groups: tuple[str, ...] = ()

    def read(self, source: Any, layer: str | None = None, crs: Any = None, *, joined: bool = False) -> Layer:
        """The rows of a source of people, with their shapes if they have any."""
        if isinstance(source, Mapping) or (getattr(source, "ndim", 0) == 1 and not hasattr(source, "crs")):
            return self._by_node(source)
        named = [*([self.column] if self.column else names.POPULATION), *(self.key or "").split("=")]
        return read_layer(
            source,
            kinds=("point", "polygon"),
            layer=layer,
            crs=crs,
            layer_option=None if joined else "`read_demand(layer)`",
            crs_option="`read_demand(crs)`",
            expect=(*named, *names.NODE),
            decimal=self.decimal,
            encoding=self.encoding,
            most_drawn=large_tables.LARGE_ROWS,
        )

    def _by_node(self, people: Any) -> Layer:
        """A mapping or a pandas Series, as a table."""
        if not hasattr(people, "items"):
            raise InputError(
                "An array does not say where its people are. Give a mapping from node to people."
            )
        nodes, counts = (np.fromiter((item[side] for item in people.items()), object) for side in (0, 1))
        ids = (self.key or "node").rpartition("=")[2]
        cells = {ids: nodes, self.column or "population": counts}
        return Layer(Table(f"the {type(people).__name__}", cells, nodes, ids, self.decimal), None, None)

    def without_source(self) -> Demand:
        """The best that the streets' own source offers."""
        network = self.network
        return (
            (self.from_prepared(Path(network.files[0])) if network.files else None)
            or proxies.own_people(network, self.column, self.on, self.decimal, self.groups, prefer=self.on)
            or proxies.best_proxy(network, None, self.on, self.max_distance)
        )

    def from_prepared(self, path: Path) -> Demand | None:
        """The people in a prepared file, or None for any other file."""
        if path.suffix.lower() != ".gpkg":
            return None
        from geoloc.io.prepared import is_prepared, load_demand

        if not is_prepared(path):
            return None
        demand = with_too_far_inside(load_demand(self.network, path))
        ignored = {
            "`column`": self.column,
            "`on`": self.on == "edges" and demand.along.at_points.all(),
            "`max_distance`": self.max_distance != DEFAULT_MAX_DISTANCE,
            "`key`": self.key,
        }
        notes = [
            f"{path.name} holds its people as they were prepared, so {name} has no effect."
            for name, given in ignored.items()
            if given
        ]
        groups = {name: _prepared_group(demand, name, path) for name in self.groups}
        return replace(demand, warnings=(*demand.warnings, *notes), groups=groups or demand.groups)

    def from_raster(self, path: Path, crs: Any) -> Demand:
        """The people in a raster's cells."""
        if self.key is not None:
            raise InputError(f"`key` does not apply to {path.name}, which is a raster. Leave it out.")
        cells = rasters.read_cells(self.network, path, self.column, crs, self.max_distance, self.groups)
        accounting = self._accounting(cells.source, cells.counts)
        accounting.warnings += cells.warnings
        place(accounting, cells.shapes, cells.counts, self.on, self.max_distance)
        return accounting.close(files=(str(path),), extent=cells.extent)

    def from_layer(self, found: Layer) -> Demand:
        """The people at points, in polygons or at named nodes."""
        network = self.network
        if self.key is None:
            found = in_use_within(network, found, max(self.max_distance, _FARTHEST_AFFECTED_METRES))
        if found.places is not None and network.xy is not None and not self._may_name_nodes(found.table):
            return self._from_large_table(count_once(found, self.column, groups=self.groups))
        found = found.drawn()
        if self._is_the_streets(found) and (
            demand := proxies.own_people(
                network, self.column, self.on, self.decimal, self.groups, prefer="edges"
            )
        ):
            return demand
        if (ids := self._node_ids(found)) is not None:
            return self._at_nodes(self._once_by_key(found, ids), ids)
        if found.shapes is None:
            table = found.table
            _check_not_transposed(table)
            raise InputError(
                f"{table.name} does not say where its people are: it has only {names.listing(table.cells)}. "
                "Give it columns named lon and lat, x and y, or wkt; name its column of node ids with `key`; "
                "or give polygons as `read_demand(source)` and this table as `join`."
            )
        _check_no_lines(found)
        found = count_once(found, self.column, groups=self.groups)
        table = found.table
        counts = self._counts(table)
        accounting = self._accounting(table.name, counts)
        shapes = to_plane(network, found)
        _note_repeats(table, shapes, counts[:, 0])
        accounting.warnings += table.warnings
        return self._place(accounting, shapes, counts, table.files)

    def _accounting(self, source: str, counts: Floats) -> Accounting:
        return Accounting(self.network, source, counts, noun_for(self.column), self.groups)

    def _may_name_nodes(self, table: Table) -> bool:
        fits = len(table) <= len(self.network.node_ids)
        return self.key is not None or (fits and table.find(*names.NODE) is not None)

    def _from_large_table(self, found: Layer) -> Demand:
        table = found.table
        counts = self._counts(table)
        accounting = self._accounting(table.name, counts)
        shapes, counts = large_tables.condense(self.network, found, counts, self.max_distance)
        accounting.warnings += table.warnings
        return self._place(accounting, shapes, counts, table.files)

    def _once_by_key(self, found: Layer, key: str) -> Table:
        table = count_once(found, self.column, key, self.groups).table
        check_no_shares_added(found.table, table, self.groups)
        return table

    def _counts(self, table: Table) -> Floats:
        """A column for the people, and one for each group."""
        return read_groups(table, read_people(table, self.column), self.groups)

    def _place(
        self, accounting: Accounting, shapes: Objects, counts: Floats, files: tuple[str, ...]
    ) -> Demand:
        extent = place(accounting, shapes, counts, self.on, self.max_distance, outline=True)
        return accounting.close(files=files, extent=extent)

    def _is_the_streets(self, found: Layer) -> bool:
        """Whether the streets' own lines or edge table were given as the people too."""
        ours, theirs = ({Path(file).resolve() for file in part.files} for part in (found.table, self.network))
        if ours.isdisjoint(theirs):
            return False
        if found.shapes is None:
            return found.table.find(*names.NODE) is None or found.table.find("length") is not None
        return bool(found.has_kind("line").any())

    def _node_ids(self, found: Layer) -> str | None:
        """The column of node ids to go by: where there is nothing else, or the points are those nodes."""
        network = self.network
        table = found.table
        if self.key is not None and found.shapes is not None and found.has_kind("polygon").any():
            raise InputError(f"`key` links the polygons of {table.name} to a table. Give that with `join`.")
        if found.shapes is None or network.xy is None or self.key is not None:
            return keys.node_column(network, table, self.key)
        column = next((name for name in table.cells if names.fold(name) in map(names.fold, names.NODE)), None)
        if column is None or len(table) > len(network.xy) or not found.has_kind("point").all():
            return None
        nodes = keys.find_nodes(network, table.cells[column])
        if (nodes < 0).any():
            return None
        points = to_plane(network, replace(found, table=replace(table, warnings=[])))
        return column if shapely.dwithin(points, shapely.points(network.xy[nodes]), 0.01).all() else None

    def _at_nodes(self, table: Table, ids: str) -> Demand:
        counts = self._counts(table)
        texts = table.texts(ids)
        nodes = keys.find_nodes(self.network, table.cells[ids])
        accounting = self._accounting(table.name, counts)
        accounting.warnings += table.warnings
        unknown = (nodes < 0) & counts.any(axis=1)
        reason = f'at nodes that the main network does not have ("{ids}" {names.listing(texts[unknown], 5)}).'
        accounting.leave_out(DETACHED, counts[unknown], f"{reason} Check the ids, or give coordinates.")
        nodes, counts = nodes[nodes >= 0], counts[nodes >= 0]
        if self.network.boundary is not None:
            points = shapely.points(self.network.require_xy()[nodes])
            if (outside := self.network.in_margin(points)).any():
                lived = np.asarray(counts.any(axis=1))
                accounting.all_homes = Homes(points[lived], counts[lived])
                nodes, counts = nodes[~outside], counts[~outside]
                accounting.read_only(counts)
        accounting.put_on_nodes(nodes, counts)
        if self.on == "edges":
            accounting.spread_from_nodes()
        return accounting.close(files=table.files)

    def from_join(self, found: Layer, joined: Layer) -> Demand:
        """The people of one table, in the shapes of another. The two may come in either order."""
        found = found.drawn()
        joined = joined.drawn()
        if found.shapes is None and joined.shapes is not None:
            found, joined = replace(joined, crs=found.crs or joined.crs), found
        _check_no_lines(found)
        _check_not_transposed(joined.table)
        census = with_us_geoid(joined.table)
        own, key = keys.key_columns(found.table, census, self.key)
        census = keys.in_use_if_matched(census, key, found.table.texts(own))
        census = self._once_by_key(Layer(census, None, None), key)
        rows = keys.join(found.table, census, own, key)
        columns = replace(census, cells={name: cells for name, cells in census.cells.items() if name != key})
        counts = self._counts(columns)
        shapes = to_plane(self.network, found)
        source = f"{census.name} joined to {found.table.name}"
        accounting = self._accounting(source, counts)
        accounting.warnings += [*found.table.warnings, *census.warnings]
        _leave_out_unmatched(accounting, census, key, counts, rows)
        shares = keys.share_out(counts, rows, shapes)
        matched = rows >= 0
        return self._place(accounting, shapes[matched], shares[matched], found.table.files + census.files)


def _prepared_group(demand: Demand, name: str, path: Path) -> Group:
    found = [name] if name in demand.groups else names.matching(name, demand.groups)
    if len(found) != 1:
        held = f"the groups {names.listing(demand.groups)}" if demand.groups else "no groups"
        raise InputError(
            f'{path.name} was prepared with {held}, and not with "{name}". '
            "Prepare it again from its sources, with `groups`."
        )
    return demand.groups[found[0]]


def _check_not_transposed(table: Table) -> None:
    if "Label (Grouping)" in table.cells:
        raise InputError(
            f"{table.name} has a column for each area, as data.census.gov shows a table. "
            'Download it there as a ZIP file, whose "Data" table has a row for each.'
        )


def _check_no_lines(found: Layer) -> None:
    lines = found.has_kind("line")
    if lines.any():
        raise InputError(
            f"{found.table.where(int(np.argmax(lines)))} is a line, but people must be points or polygons. "
            "If the streets themselves hold the counts, give `column` without `read_demand(source)`."
        )


def _note_repeats(table: Table, shapes: Objects, people: Floats) -> None:
    """A census that lists each area once for every year would count its people several times."""
    rows = np.flatnonzero((shapely.area(shapes) > 0) & (people > 0))
    outlines = np.column_stack(
        [shapely.bounds(shapes[rows]), shapely.get_coordinates(shapely.centroid(shapes[rows]))]
    )
    again = np.zeros(len(shapes), bool)
    again[np.delete(rows, np.unique(outlines, axis=0, return_index=True)[1])] = True
    if again.any():
        table.warnings.append(
            f"{table.name}: an earlier polygon is repeated in {table.tally(again)}, and their people were "
            "added up. If these are different years, or totals beside their parts, keep only one."
        )


def _leave_out_unmatched(accounting: Accounting, census: Table, key: str, counts: Floats, rows: Ints) -> None:
    unmatched = ~np.isin(np.arange(len(census)), rows)
    where = f"{unmatched.sum():,} of {len(census):,} rows of {census.name}"
    examples = names.listing(census.texts(key)[unmatched], 5)
    accounting.leave_out(UNMATCHED, counts[unmatched], f"in {where}, whose keys match no shape: {examples}.")
