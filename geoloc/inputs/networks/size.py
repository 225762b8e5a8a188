"""How large a street source may be."""

from geoloc.errors import InputError

MOST_NODES = 20_000_000
MOST_EDGES = 50_000_000


def check_size(nodes: int = 0, edges: int = 0) -> None:
    """Refuse a network far larger than a country's roads."""
    for count, most, noun in ((nodes, MOST_NODES, "nodes"), (edges, MOST_EDGES, "edges")):
        if count > most:
            raise InputError(
                f"The streets have {count:,} {noun}, and the limit is {most:,}. Cut out a smaller area."
            )
