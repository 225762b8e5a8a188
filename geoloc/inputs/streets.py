"""Read streets from any source."""

from pathlib import Path
from typing import Any

from geoloc.inputs.networks.assemble import assemble
from geoloc.network import Network


def read_network(
    source: Any, mode: str = "drive", *, layer: str | None = None, crs: Any = None, nodes: Any = None
) -> Network:
    """Read streets from a networkx graph or a table of edges."""
    if hasattr(source, "is_multigraph"):
        from geoloc.inputs.networks.graphs import draft_graph

        return assemble(draft_graph(source, crs), mode, "the graph")
    from geoloc.inputs.networks.edge_tables import draft_edge_table

    path = Path(source)
    return assemble(draft_edge_table(path, nodes, crs), mode, path.name, (str(path.resolve()),))
