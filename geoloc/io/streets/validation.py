"""What the user should know about streets that were read without error."""

from collections.abc import Iterator

import numpy as np
import shapely

from geoloc.io.streets import modes, tags
from geoloc.io.streets.columns import find, is_missing
from geoloc.io.streets.earth import could_be_degrees
from geoloc.model.network import Network
from geoloc.notices import Notice, with_lengths
from geoloc.words import counted, short_length, trip

# Streets wind, but not so much that metres could be taken for feet.
_PLAUSIBLE_DETOUR = (0.7, 3.0)
_MILES_OR_KM_PER_DEGREE = (35, 140)
_WIDEST_REGION_DEGREES = 1.0


def doubts(network: Network, *, is_filtered: bool) -> Iterator[str]:
    """Warnings of streets left out, of lengths in another unit, and of streets closed to the mode."""
    if network.detached.components:
        yield with_lengths(lambda: _left_out(network))
    if (
        network.crs is not None
        and not _PLAUSIBLE_DETOUR[0] < (ratio := _length_per_metre(network)) < _PLAUSIBLE_DETOUR[1]
    ):
        yield (
            f"The edges' lengths are about {ratio:.3g} times what their coordinates give in metres. "
            "They were taken as metres; check their unit, and the CRS."
        )
    if network.crs is None and _seem_kilometres_or_miles(network):
        yield (
            "If the nodes' x and y are degrees, the edges' lengths are in kilometres or miles. They were "
            'taken as metres: name their column "length_km" or "length_mi".'
        )
    yield from _off_street(network)
    if not is_filtered:
        yield from _unfit_classes(network)


def _unfit_classes(network: Network) -> Iterator[str]:
    """A warning of classes that the mode cannot use, with the condition that drops those and no others."""
    column = find(network.edge_data, ["highway", "fclass", "link_type", "class", "road_class"])
    if column is None:
        return
    cells, unfit = network.edge_data[column], modes.UNFIT[network.mode]
    is_unfit = tags.says({"class": cells}, ("class",), len(cells), unfit.__contains__)
    if not is_unfit.any():
        return
    spellings = dict.fromkeys([*unfit, *sorted(set(map(str, cells[is_unfit])))])
    listed = ", ".join("'" + text.replace("'", "''") + "'" for text in spellings)
    condition = f"{column} NOT IN ({listed})"
    if any(map(is_missing, cells)):
        condition = f"{column} IS NULL OR {condition}"
    yield (
        Notice(
            f"The streets were used as given, with {counted(int(is_unfit.sum()), 'edge')} "
            f'of a class closed to "{network.mode}".',
            f'Change `mode`, or leave them out with `where` "{condition}".',
        )
    )


def _seem_kilometres_or_miles(network: Network) -> bool:
    """Whether a plain drawing looks like a region in degrees with such lengths, as a GMNS network has."""
    xy = network.xy
    if xy is None or not could_be_degrees(xy) or np.ptp(xy, axis=0).max() >= _WIDEST_REGION_DEGREES:
        return False
    return _MILES_OR_KM_PER_DEGREE[0] < _length_per_metre(network) < _MILES_OR_KM_PER_DEGREE[1]


def _off_street(network: Network) -> Iterator[str]:
    afloat = tags.ferries(network.edge_data, len(network.u))
    if afloat.any():
        yield (
            with_lengths(
                lambda: (
                    f"Trips may use {trip(float(network.length[afloat].sum()))} of ferry routes, "
                    "with no time for waiting. No home or site is put on them."
                )
            )
        )
    if count := int(tags.connectors(network.edge_data, len(network.u)).sum()):
        yield f"Trips may use {counted(count, 'centroid connector')}, but no site is put on one."


def _left_out(network: Network) -> str:
    detached = network.detached
    pieces = "1 piece that does" if detached.components == 1 else f"{detached.components:,} pieces that do"
    amount = f"{counted(detached.nodes, 'node')} and {counted(detached.edges, 'edge')}"
    if detached.length > 0:
        share = f"{detached.length / (detached.length + network.length.sum()):.1%} of the length"
        amount += (
            f", {share}" if network.crs is None else f", {short_length(round(detached.length))}, {share}"
        )
    return f"Left out {pieces} not connect to the main network ({amount})."


def _length_per_metre(network: Network) -> float:
    if network.drawn is None:
        xy = network.require_xy()
        metres = np.hypot(*(xy[network.u] - xy[network.v]).T)
    else:
        metres = shapely.length(network.drawn)
    apart = metres > 0
    return float(np.median(network.length[apart] / metres[apart])) if apart.any() else 1.0
