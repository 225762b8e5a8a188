"""Whether a plan keeps the rules on who goes where. A search must, and drawn boundaries may not."""

from collections.abc import Iterator, Sequence

import numpy as np

from geoloc.api.outcome import Outcome
from geoloc.arrays import Bools
from geoloc.io.tables.names import listing
from geoloc.model.network import Site
from geoloc.problem.choice.by_area import AreaFlows
from geoloc.solvers.tolerances import LP_TOLERANCE
from geoloc.words import counted

_MOST_NAMES = 5


def allocation_excesses(outcome: Outcome) -> dict[str, float]:
    """By how much of each rule a plan passes it. It is 0 or less where the rule is kept."""
    model, sites, flows = outcome.model, outcome.sites, outcome.flows
    passed = {}
    if sites.min_load is not None:
        lacking = (sites.min_load - outcome.people_per_site)[sites.open_positions]
        passed["`min_load`"] = float(lacking.max()) / model.instance.people
    if sites.enlarged:
        grown = [each.position for each in sites.enlarged]
        passed["enlargements"] = float(len(set(grown)) < len(grown) or not sites.kept[grown].all())
    if isinstance(flows, AreaFlows):
        passed["catchments in one piece"] = float(_strays(outcome, flows).any() or flows.lacks_site.any())
        if model.plan.max_moved is not None:
            passed["`max_moved`"] = (flows.moved_share or 0.0) * model.placed_share - model.plan.max_moved
    return passed


def _strays(outcome: Outcome, flows: AreaFlows) -> Bools:
    from geoloc.solvers.discrete.catchments.constraints import Contiguity

    return Contiguity(outcome.model.builder.rules.areas.borders, flows.share).strays(flows.of_areas)


def area_warnings(outcome: Outcome, sites: Sequence[Site]) -> Iterator[str]:
    """Of people outside the areas, of areas with no site, and of overfull or broken catchments."""
    model, flows, today = outcome.model, outcome.flows, outcome.today
    if model.area_people is None or not isinstance(flows, AreaFlows):
        return
    yield from model.area_people.warnings
    names = np.array(model.builder.rules.areas.names, object)
    is_private = model.builder.demand.private

    def some(which: Bools) -> str:
        return f"{counted(int(which.sum()), 'area')}" + (
            "" if is_private else f": {listing(names[which], _MOST_NAMES)}"
        )

    for own, when in ((today, "today"), (flows, "under these boundaries")):
        if isinstance(own, AreaFlows) and (lacking := own.lacks_site & (own.share > 0)).any():
            yield f"People go to their nearest site where they have none {when}, which is in {some(lacking)}."
    if (strays := _strays(outcome, flows)).any():
        yield f"Not every catchment is in one piece. Cut off from the rest of theirs: {some(strays)}."
    over = np.array(outcome.people_per_site) - outcome.sites.capacity > LP_TOLERANCE * model.instance.people
    if over.any():
        labels = [site.label for site in (*sites, *model.builder.existing)]
        called = [labels[site] or f"number {site + 1}" for site in np.flatnonzero(over).tolist()]
        yield f"These boundaries overfill {counted(len(called), 'site')}: {listing(called, _MOST_NAMES)}."
