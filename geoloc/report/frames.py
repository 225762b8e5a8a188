"""An answer as a table, with a row for each site, path or street."""

from collections.abc import Iterator, Mapping
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from geoloc.model.answer import Answer, Distances, plain
from geoloc.model.count_results import CountCurve
from geoloc.model.network import LineSite, Network, PlotSite, Site
from geoloc.model.result_sets import (
    Comparison,
    Districts,
    Evaluation,
    Suitability,
    Tradeoff,
)
from geoloc.model.scored import GroupResult, Scored
from geoloc.model.sensitivity import Sensitivity
from geoloc.model.space import Space
from geoloc.model.study import Paper
from geoloc.report.geometry import line_shape, path_shape, site_point
from geoloc.report.text.addresses import address
from geoloc.report.text.facts import further_columns
from geoloc.report.text.options import choice, options_of
from geoloc.report.text.plan_table import PlanTable
from geoloc.report.text.plans import statuses
from geoloc.report.text.site_facts import route
from geoloc.words import letter

Record = dict[str, Any]

_ONLY_IF_KNOWN = ("lon", "lat", "label")


def to_geodataframe(answer: Answer) -> Any:
    """The table with its shapes: in longitude and latitude, or in the network's plane if that has no CRS."""
    answer.question.network.require_xy()
    return georeferenced(table(answer), answer.question.network)


def georeferenced(frame: Any, network: Space) -> Any:
    """A GeoDataFrame from a table whose `geometry` lies in a network's plane."""
    import geopandas

    shapes = geopandas.GeoSeries(frame["geometry"], crs=network.crs)
    return geopandas.GeoDataFrame(
        frame.drop(columns="geometry"), geometry=shapes.to_crs(4326) if network.crs else shapes
    )


def table(answer: Answer) -> Any:
    """A DataFrame whose last column, `geometry`, lies in the network's plane or else is empty."""
    if isinstance(answer, Suitability) and answer.question.ranks_streets:
        frame = _suitability(answer)
    else:
        frame = _of_records(answer)
    if answer.profile is not None:
        frame.insert(len(frame.columns) - 1, "profile", answer.profile)
    return frame


def _of_records(answer: Answer) -> Any:
    rows = list(_records(answer))
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if name != "geometry"]
    columns = {name: typed_column([row.get(name) for row in rows]) for name in names}
    known = {name: each for name, each in columns.items() if name not in _ONLY_IF_KNOWN or each.notna().any()}
    return pd.DataFrame(known | {"geometry": pd.Series([row.get("geometry") for row in rows], dtype=object)})


def typed_column(values: Any) -> Any:
    """Whole numbers and flags keep their type beside gaps, so that a node id never turns into a float."""
    column = pd.Series(values, dtype=object)
    given = column.dropna().infer_objects()
    if len(given) == len(column):
        return given
    gappy = {"i": "Int64", "b": "boolean", "f": float}
    return column.astype(gappy.get(given.dtype.kind, object))


def street_table(network: Network, **columns: Any) -> Any:
    """A row for every edge, with some columns of its own."""
    names = {"u": network.node_ids[network.u], "v": network.node_ids[network.v], "key": network.keys}
    shapes = None if network.xy is None else network.shapes
    frame = pd.DataFrame(
        {**names, "street": network.names, "length": network.length, **columns, "geometry": shapes}
    )
    return frame.infer_objects()


def _suitability(suitability: Suitability) -> Any:
    return street_table(
        suitability.question.network.require_streets(),
        objective=suitability.objective,
        value=np.where(np.isfinite(suitability.edge_values), suitability.edge_values, np.nan),
        unit=suitability.unit,
        worse_by=np.where(np.isfinite(suitability.worse_by), suitability.worse_by, np.nan),
        allowed=np.where(hidden, np.nan, suitability.allowed)
        if (hidden := suitability.withheld).any()
        else suitability.allowed,
        near_best=suitability.near_best,
    )


def _site(network: Space, site: Site) -> Record:
    shape = site_point(network, site) if network.is_located(site) else None
    if isinstance(site, LineSite):
        drawn = None if shape is None else line_shape(network, site)
        return {"label": site.label, "length": site.length, "unmatched": site.unmatched, "geometry": drawn}
    known = vars(site) | {"address": str(address(network, site))}
    record = {name: known[name] for name in network.site_columns} | {"geometry": shape}
    if isinstance(site, PlotSite):
        record |= {"area": site.area, "to_street": site.to_street, "geometry": site.outline}
    return record


def _trips(distances: Distances, unit: str) -> Record:
    return {**plain(distances), "trip_unit": unit}


def _further(plan: Scored | None) -> Record:
    """A column for each measure that has none of its own above."""
    if plan is None:
        return {}
    return {column.measure.key: column.values[0] for column in further_columns(PlanTable.of(plan))}


def _groups(groups: Mapping[str, GroupResult]) -> Record:
    """Numbered columns, since a user's name may not be fit to head one."""
    record: Record = {}
    for order, (name, group) in enumerate(groups.items(), 1):
        now, before = group.distances, group.before
        figures = {
            "name": name,
            "people": group.people,
            "mean": now and now.mean,
            "max": now and now.max,
            "within": group.within_radius,
            "share": group.share_within,
            "before": before and before.distances.mean,
        }
        record |= {f"g{order}_{part}": value for part, value in figures.items() if value is not None}
    return record


@singledispatch
def _records(answer: Answer) -> Iterator[Record]:
    raise TypeError(f"There is no table of a {type(answer).__name__}.")


def export_marks(result: Scored) -> list[str]:
    """The ids of the sites in a file: 1, 2 and so on for the new ones, and E1, E2 for the existing ones."""
    new, existing = range(1, len(result.sites) + 1), range(1, len(result.question.existing) + 1)
    return [*map(str, new), *(f"E{number}" for number in existing)]


def _figures(result: Scored) -> Record:
    figures = {name: getattr(result, name) for name in ("objective", "value", "unit")}
    if result.proven is not None:
        figures |= {"bound": result.bound, "proven": result.proven}
    figures |= _trips(result.distances, result.question.unit)
    for name in (
        "lam",
        "kappa",
        "radius",
        "within_radius",
        "share_within",
        "best_mean",
        "nearest_home",
        "cost",
        "data_edge",
        "haul",
        "onward_haul",
        "haul_unit",
        "target",
        "spent",
        "unserved",
        "unreachable",
        "expected_in_time",
    ):
        if getattr(result, name, None) is not None:
            figures[name] = getattr(result, name)
    if alone := result.alone:
        figures |= {
            "own_value": alone.value,
            "own_min": alone.distances.min,
            "own_within": alone.within_radius,
            "own_share": alone.share_within,
        }
    if before := result.before:
        figures |= {"value_before": before.value, "people_nearer": before.people_nearer}
        figures |= {"mean_saving": before.mean_saving}
        if before.people_farther is not None:
            figures |= {"people_farther": before.people_farther, "mean_loss": before.mean_loss}
    return figures | _further(result) | _groups(result.groups)


@_records.register
def _plan(result: Scored) -> Iterator[Record]:
    network, figures = result.question.network, _figures(result)
    if result.pieces is not None:
        start, end = (str(address(network, site)) for site in (result.sites[0], result.sites[-1]))
        course = {"start": start, "end": end, "streets": route(result), "length": result.length}
        yield {"site": 1, **course, **figures, "geometry": None if network.xy is None else path_shape(result)}
        return
    # A plan that closes or fills existing sites, or has no others, lists them too.
    old = result.question.existing if result.closed or result.passes_nearest or not result.sites else ()
    status, marks = statuses(result), export_marks(result)
    for index, site in enumerate(result.sites + old):
        reached = result.people
        if result.unreachable:
            reached = result.question.served.tally.placed - result.unreachable
        people = result.people_per_site[index] if result.people_per_site else reached
        role: Record = {"mark": marks[index], "status": status[index]} if old else {}
        load: Record = {"people": people}
        if result.capacities and (capacity := result.capacities[index]) is not None:
            load |= {"capacity": capacity, "full": people / (capacity or 1.0)}
        yield {"site": index + 1, **role, **_site(network, site), **load, **figures}


@_records.register
def _ranking(suitability: Suitability) -> Iterator[Record]:
    for rank, each in enumerate(suitability.ranking, 1):
        value, loss = (figure if np.isfinite(figure) else np.nan for figure in (each.value, each.worse_by))
        figures = {
            "objective": suitability.objective,
            "value": value,
            "unit": suitability.unit,
            "worse_by": loss,
        }
        if suitability.question.has_plots:
            own = {"nearest_home": each.nearest_home, "haul": each.haul, "allowed": True}
            figures |= {name: figure for name, figure in own.items() if figure is not None}
        yield {
            "site": rank,
            **_site(suitability.question.network, each.site),
            **figures,
            "near_best": each.near_best,
            **_further(each.scored),
        }
    for plot in suitability.ruled_out:
        own = {"nearest_home": plot.nearest_home, "haul": plot.haul, "allowed": False}
        why: Record = {name: figure for name, figure in own.items() if figure is not None}
        why |= {"rules": ", ".join(dict.fromkeys(plot.rules)), "reasons": "; ".join(plot.reasons)}
        yield {**_site(suitability.question.network, plot.site), "objective": suitability.objective, **why}


@_records.register
def _counts(curve: CountCurve) -> Iterator[Record]:
    for count, result in zip(curve.counts, curve.results, strict=True):
        yield from ({"count": count, **record} for record in _records(result))


@_records.register
def _tradeoff(curve: Tradeoff) -> Iterator[Record]:
    shared = {"objective": curve.objective, "unit": curve.unit, "proven": curve.proven}
    shared |= {"haul_unit": curve.haul_unit} if curve.haul_unit else {}
    for index, step in enumerate(curve.steps):
        figures = {name: value for name, value in plain(step).items() if name != "site"} | _further(
            step.scored
        )
        yield {"site": index + 1, **figures, **_site(curve.question.network, step.site), **shared}


@_records.register
def _evaluation(evaluation: Evaluation) -> Iterator[Record]:
    given = [(score, record) for score in evaluation.scores for record in _plan(score)]
    for number, (score, record) in enumerate(given, 1):
        loss = np.nan if score.worse_by is None else score.worse_by
        yield {"option": "given", **record, "site": number, "worse_by": loss}
    if evaluation.best is not None:
        yield from ({"option": "best", **record, "worse_by": 0.0} for record in _records(evaluation.best))


@_records.register
def _comparison(comparison: Comparison) -> Iterator[Record]:
    marks = {choice(option.result): option.mark for option in options_of(comparison).each}
    for result in comparison.results:
        mark = marks.setdefault(choice(result), letter(len(marks)))  # As in the report, and then the others.
        yield from ({"option": mark, **record} for record in _records(result))


@_records.register
def _paper(paper: Paper) -> Iterator[Record]:
    marks = {position: each.mark for each in options_of(paper).each for position in each.positions}
    for position, option in enumerate(paper.options):
        yield from (
            {"option": marks[position], "name": option.name, **record} for record in _records(option.result)
        )


@_records.register
def _sensitivity(tested: Sensitivity) -> Iterator[Record]:
    """A row for each site of each run's best plan."""
    for number, run in enumerate(tested.runs, 1):
        figures = {"objective": tested.objective, "value": run.value, "best_value": run.best_value}
        figures |= {"unit": tested.unit, "regret": run.regret, "proven": run.proven} | _further(run.scored)
        places = [_site(tested.question.network, site) for site in run.sites or run.closed or ()]
        yield from ({"run": number, **place, **figures} for place in places or [{}])


@_records.register
def _districts(answer: Districts) -> Iterator[Record]:
    for district in answer.districts:
        for record in [{}] if district.result is None else _records(district.result):
            yield {"district": district.name, "error": district.error, **record}
