"""Catchments as polygons, for maps and for a GeoPackage."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from geoloc.model.catchments import AreaResult
from geoloc.model.scored import Scored
from geoloc.report.text.catchment_rows import names_by_number, rolls_today

# Gaps between the areas of one catchment are closed up to this part of a usual area's width.
_SLIVER = 0.01


def sliver(rows: Sequence[AreaResult]) -> float:
    """The width of a gap that is only an error of drawing."""
    return _SLIVER * float(np.sqrt(np.median([row.shape.area for row in rows])))


def dissolved(rows: Sequence[AreaResult], *, today: bool = False) -> dict[int, Any]:
    """The ground of each site that has any, by its number."""
    shapes = np.array([row.shape for row in rows], object)
    sites = np.array([(row.site_before or 0) if today else row.site for row in rows])
    gap, grounds = sliver(rows), {}
    for site in np.unique(sites[sites > 0]).tolist():
        wide = shapely.buffer(shapely.union_all(shapes[sites == site]), gap, join_style="mitre")
        grounds[site] = shapely.buffer(wide, -gap, join_style="mitre")
    return {site: ground for site, ground in grounds.items() if not ground.is_empty}


def catchment_records(plan: Scored, *, today: bool = False) -> Iterator[dict[str, Any]]:
    """A row for each site's catchment."""
    names, rolls = names_by_number(plan), rolls_today(plan) or {}
    added = {len(plan.sites) + each.position + 1: each.capacity for each in plan.enlarged or ()}
    for site, ground in dissolved(plan.areas or (), today=today).items():
        places = plan.capacities and plan.capacities[site - 1]
        yield {
            "site": site,
            "label": names[site],
            "people": rolls[site] if today else (plan.people_per_site or ())[site - 1],
            "capacity": places and places - added.get(site, 0.0) * today,
            "geometry": ground,
        }


def area_records(plan: Scored) -> Iterator[dict[str, Any]]:
    """A row for each area. Its columns of labels can be given back as `current` and `proposed`."""
    names = names_by_number(plan)
    for row in plan.areas or ():
        record = {
            "name": row.name,
            "people": row.people,
            "site": row.site,
            "label": names[row.site],
            "mean": row.mean,
        }
        if plan.moves is not None:
            record |= {
                "site_before": row.site_before,
                "label_before": row.site_before and names[row.site_before],
                "mean_before": row.mean_before,
                "moves": row.moves,
            }
        yield record | {"geometry": row.shape}
