"""Apply `blocked` to a question's people and sites."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoloc import words
from geoloc.arrays import Ints
from geoloc.errors import InputError
from geoloc.io.streets.draft import components
from geoloc.io.tables.names import listing
from geoloc.model.blocks import bridges_in, closing
from geoloc.model.network import LineSite, Network, Site
from geoloc.notices import Code, Notice
from geoloc.problem.blocking import Blockage, closed_stretches
from geoloc.problem.reading import Inputs
from geoloc.words import counted

_MOST_BRIDGES = 12


def with_blocks(inputs: Inputs, *, together: bool) -> tuple[Inputs, Blockage | None]:
    """The inputs without the people and the sites that are cut off; and the blockage, if a street is closed.

    `together` says whether the sites that are to be measured are all open at once.
    """
    rules, demand = inputs.rules, inputs.demand
    if rules.blocked is None:
        return inputs, None
    if rules.cost == "air":
        raise InputError(
            "`blocked` closes streets, and a distance by air follows none. "
            'Leave it out, or give `cost="length"`.'
        )
    if demand.densities:
        raise InputError("`blocked` cannot be used with density functions. Give the people along edges.")
    if any(isinstance(row.site, LineSite) for found in inputs.site_rows.values() for row in found.rows):
        raise InputError("`blocked` cannot be used with sites that are lines. Give their stops as points.")
    network, shapes = demand.network.require_streets(), rules.blocked.shapes
    closed = closed_stretches(network, shapes)
    if idle := len(shapes) - len(closing(network, shapes)):
        given_shapes = counted(len(shapes), "shape")
        inputs = _warned(
            inputs, f"Of the {given_shapes} that should block streets, {idle:,} closed no street."
        )
    if len(bridges := np.intersect1d(bridges_in(network, shapes), closed.edge)):
        inputs = _warned(inputs, _closed_bridges(network, bridges))
    if not len(closed.edge):
        return inputs, None

    given = inputs.sites("sites") or ()
    fixed = rules.fixed or ()
    # Beside existing sites, a part with only new ones would have no trips today to compare with.
    open_sites = rules.existing or ((*fixed, *given) if together else fixed)
    blockage = Blockage(demand, closed, open_sites, given or rules.candidates or fixed)
    inputs = _without_cut_off(inputs, blockage, "existing")
    inputs = _without_cut_off(inputs, blockage, "competitors")
    if together and not rules.existing:
        inputs = _without_cut_off(inputs, blockage, "sites")
    _check_reached(blockage, inputs.sites("sites") or (), "sites")
    _check_reached(blockage, fixed, "fixed")
    rules = replace(
        inputs.rules,
        existing=inputs.sites("existing") or None,
        competitors=inputs.sites("competitors") or None,
    )
    return replace(inputs, demand=blockage.without_cut_off(demand), rules=rules), blockage


def _closed_bridges(network: Network, edges: Ints) -> Notice:
    """A flood map covers the river's own channel, and so the bridges above it."""
    bridge = components(len(network.node_ids), network.u[edges], network.v[edges])[network.u[edges]]
    named = {
        part: str(name) for part, name in zip(bridge.tolist(), network.names[edges], strict=True) if name
    }
    # The two carriageways of a bridge have one name.
    names = sorted(set(named.values()))
    if unnamed := len(set(bridge.tolist()) - named.keys()):
        names.append(f"{unnamed:,} without a name")
    return Notice.coded(
        Code.BRIDGES_BLOCKED,
        "The blocked areas close bridges, which may stand above them: {names}.",
        "To keep one open, cut it out of `blocked`.",
        names=words.listing(names, _MOST_BRIDGES),
    )


def _warned(inputs: Inputs, warning: str) -> Inputs:
    provenance = inputs.rules.provenance
    provenance = replace(provenance, warnings=(*provenance.warnings, warning))
    return replace(inputs, rules=replace(inputs.rules, provenance=provenance))


def _without_cut_off(inputs: Inputs, blockage: Blockage, keyword: str) -> Inputs:
    sites = inputs.sites(keyword) or ()
    reached = blockage.reaches(sites)
    if reached.all():
        return inputs
    found = inputs.site_rows[keyword]
    kept = found._replace(rows=[row for row, stays in zip(found.rows, reached, strict=True) if stays])
    kind = {"existing": "existing site", "competitors": "competitor"}.get(keyword, "site")
    return _warned(
        replace(inputs, site_rows={**inputs.site_rows, keyword: kept}),
        Notice.coded(
            Code.SITES_CUT_OFF,
            "The blocked streets cut off {cut_off:,} of the {sites}, which the figures leave out: {names}.",
            cut_off=len(sites) - len(kept.rows),
            sites=counted(len(sites), kind),
            names=_cut_off_names(blockage, sites),
        ),
    )


def _check_reached(blockage: Blockage, sites: Sequence[Site], keyword: str) -> None:
    if not blockage.reaches(sites).all():
        raise InputError(
            f"`blocked` cuts off {_cut_off_names(blockage, sites)} in `{keyword}` from the people who are "
            "counted. Leave that out, or measure all the sites together, with none as `existing`."
        )


def _cut_off_names(blockage: Blockage, sites: Sequence[Site]) -> str:
    numbered = zip(enumerate(sites, start=1), blockage.reaches(sites), strict=True)
    return listing([site.label or f"site {number}" for (number, site), reached in numbered if not reached], 5)
