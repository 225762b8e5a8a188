"""A plan's new links in words."""

from collections.abc import Sequence

from geoloc.model.scored import Link
from geoloc.words import counted, joined, listing, trip

_MOST_NAMED = 3


def link_words(links: Sequence[Link] | None) -> str:
    """Such as "a new link of 120 m (Mill Bridge)", or nothing."""
    if not links:
        return ""
    length = trip(sum(link.length for link in links))
    what = (
        f"a new link of {length}"
        if len(links) == 1
        else f"{counted(len(links), 'new link')} of {length} in all"
    )
    names = listing(list(dict.fromkeys(link.name for link in links if link.name)), _MOST_NAMED)
    return joined(" ", what, names and f"({names})")
