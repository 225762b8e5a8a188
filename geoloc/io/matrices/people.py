"""Put people on the origins of a matrix."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Objects
from geoloc.errors import InputError
from geoloc.io.matrices.ids import as_ids, match_rows, read_keyed, without_ids
from geoloc.io.matrices.places import with_places, with_shared_places
from geoloc.io.people.accounting import UNMATCHED, Accounting
from geoloc.io.people.groups import read_groups
from geoloc.io.tables import names
from geoloc.io.tables.counts import read_people
from geoloc.io.tables.headings import ORIGINS
from geoloc.io.tables.keys import refuse_repeats
from geoloc.io.tables.layer import Layer
from geoloc.io.tables.table import Table
from geoloc.model.demand import UNREACHABLE, Demand
from geoloc.model.matrix import ORIGINS_ALONE, Matrix


def matrix_demand(
    matrix: Matrix, source: Any, column: str | None, key: str | None, groups: Sequence[str], **options: Any
) -> Demand:
    """The people of each origin. If their layer adds places, the demand's matrix is a copy that has them."""
    if (layer := _listed(matrix, source, column)) is None:
        options |= {"layer_option": "`read_demand(layer)`", "crs_option": "`read_demand(crs)`"}
        layer = read_keyed(source, key, expect=(*filter(None, [column]), *ORIGINS), **options)
    table = layer.table
    others = {name: cells for name, cells in table.cells.items() if name != column or name == key}
    key, origins = match_rows(
        replace(table, cells=others), matrix.origins, "origin", key, "`key`", matrix.id_names[0]
    )
    refuse_repeats(table, key, origins)
    counted = without_ids(table, key)
    counts, ids = read_groups(counted, read_people(counted, column), groups), table.texts(key)
    matrix = with_shared_places(with_places(matrix, layer, origins))
    account, matched = Accounting(matrix, table.name, counts, groups=groups), origins >= 0
    stranded = matched & np.isinf(matrix.trips.min(axis=1))[origins]
    if not counts[matched & ~stranded, 0].any():
        raise InputError(f"Nobody in {table.name} lives at an origin that has a trip. Check the ids.")
    account.put_on_nodes(origins[matched & ~stranded], counts[matched & ~stranded])
    lived = counts[:, 0] > 0
    reason = f"whose ids are not among the matrix's origins: {names.listing(ids[~matched & lived], 5)}."
    account.leave_out(UNMATCHED, counts[~matched], reason)
    reason = f"for whom the matrix has no trip to any site: {names.listing(ids[stranded & lived], 5)}."
    located = stranded & matrix.located[origins]
    account.leave_out(UNREACHABLE, counts[stranded & ~located], reason)
    if located.any():
        homes = shapely.points(matrix.require_xy()[origins[located]])
        account.leave_out(UNREACHABLE, counts[located], reason, homes)
    if len(empty := np.delete(matrix.origins, origins[matched])):
        table.warnings.append(
            f"{len(empty):,} of the matrix's {len(matrix.origins):,} origins are not in {table.name}, and "
            f"count as nobody: {names.listing(empty, 5)}."
        )
    account.warnings += table.warnings
    return account.close(files=table.files)


def _listed(matrix: Matrix, source: Any, column: str | None) -> Layer | None:
    """People who are not in a table: by id in a mapping or a Series, or in the origins' order."""
    ids: Objects = matrix.origins
    if source is None:
        name, people = ORIGINS_ALONE, np.ones(len(ids))
        notes = ["No people were given, so each origin counts as one person."]
    elif isinstance(source, Mapping) or (hasattr(source, "iloc") and source.ndim == 1):
        name, notes = f"the {type(source).__name__}", []
        ids, people = as_ids(source.keys()), np.fromiter((count for _, count in source.items()), object)
    elif isinstance(source, list | tuple | np.ndarray):
        name, notes, people = f"the {type(source).__name__}", [], np.fromiter(source, object)
        if len(people) != len(ids):
            raise InputError(
                f"There are {len(people):,} counts of people, and the matrix has {len(ids):,} origins. "
                "Give one for each, in their order, or a dict by id."
            )
    else:
        return None
    if column is not None:
        raise InputError(f"`column` needs a table of people, and {name} is none. Leave it out.")
    if not len(ids):
        raise InputError(f"There are no people in {name}: it is empty.")
    people[pd.isna(people)] = np.nan
    return Layer(Table(name, {"id": ids, "people": people}, ids, "origin", warnings=notes), None, None)
