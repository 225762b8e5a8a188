"""Streets from a table of u, v and length, with an optional table of nodes."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoloc.inputs.networks import tags
from geoloc.inputs.networks.columns import from_frame
from geoloc.inputs.networks.draft import Draft, parallel_keys
from geoloc.inputs.networks.placing import place_nodes


def draft_edge_table(path: Path, nodes: Any, crs: Any) -> Draft:
    """One edge for each row."""
    edges = pd.read_csv(path)
    table = pd.read_csv(nodes or path.with_name(path.name.replace("edges", "nodes")))
    index = pd.Index(table["id"])
    u, v = index.get_indexer(edges["u"]), index.get_indexer(edges["v"])
    length = edges["length"].to_numpy(float)
    node_data, edge_data = from_frame(table, ["id"]), from_frame(edges, ["u", "v"])
    placing = place_nodes(node_data, crs, u, v, length)
    return Draft(
        np.asarray(index).astype(object), u, v, parallel_keys(u, v), length, tags.directions(edge_data, len(u)),
        xy=placing.xy, crs=placing.crs, node_data=node_data, edge_data=edge_data,
    )  # fmt: skip
