"""An answer as a table, with a row for each site, path or street."""

from collections.abc import Iterator
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from geoloc.network import Network, Site
from geoloc.outputs.geometry import path_shape, site_point
from geoloc.outputs.wording.addresses import address
from geoloc.outputs.wording.facts import route
from geoloc.outputs.wording.words import letter
from geoloc.results.comparison import Comparison
from geoloc.results.evaluation import Evaluation
from geoloc.results.parts import Answer, Distances, plain
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability
from geoloc.results.tradeoff import Tradeoff

Record = dict[str, Any]


def to_geodataframe(answer: Answer) -> Any:
    """The table with its shapes: in longitude and latitude, or in the network's plane if that has no CRS."""
    import geopandas

    network = answer.setting.network
    network.require_xy()
    frame = geopandas.GeoDataFrame(table(answer), geometry="geometry", crs=network.crs)
    return frame if network.crs is None else frame.to_crs("EPSG:4326")


def table(answer: Answer) -> Any:
    """A DataFrame whose `geometry`, if the network has coordinates, lies in its plane."""
    frame = _streets(answer) if isinstance(answer, Suitability) else pd.DataFrame(list(records(answer)))
    empty = [
        name for name in ("geometry", "lon", "lat", "label") if name in frame and frame[name].isna().all()
    ]
    frame = frame.drop(columns=empty)
    return frame[sorted(frame.columns, key=lambda name: name == "geometry")]


def _streets(suitability: Suitability) -> Any:
    network = suitability.setting.network
    columns = {
        "u": network.node_ids[network.u],
        "v": network.node_ids[network.v],
        "key": network.keys,
        "street": network.names,
        "length": network.length,
        "objective": suitability.objective,
        "value": suitability.edge_values,
        "unit": suitability.unit,
        "worse_by": suitability.worse_by,
        "allowed": suitability.allowed,
        "near_best": suitability.near_best,
        "geometry": None if network.xy is None else network.shapes,
    }
    return pd.DataFrame(columns).infer_objects()


def _site(network: Network, site: Site) -> Record:
    return {
        "label": site.label,
        "street": site.street,
        "address": str(address(network, site)),
        **{name: getattr(site, name) for name in ("lon", "lat", "u", "v", "key", "offset")},
        "geometry": None if network.xy is None else site_point(network, site),
    }


def _trips(distances: Distances, unit: str) -> Record:
    return {**plain(distances), "trip_unit": unit}


@singledispatch
def records(answer: Answer) -> Iterator[Record]:
    """An answer's rows."""
    raise TypeError(f"There is no table of a {type(answer).__name__}.")


@records.register
def _result(result: Result) -> Iterator[Record]:
    network = result.setting.network
    shared = {name: getattr(result, name) for name in ("objective", "value", "unit", "bound", "proven")}
    shared |= _trips(result.distances, result.setting.unit)
    for name in ("lam", "radius", "within_radius", "best_mean", "nearest_home"):
        if getattr(result, name) is not None:
            shared[name] = getattr(result, name)
    if before := result.before:
        shared |= {
            "value_before": before.value,
            "people_nearer": before.people_nearer,
            "mean_saving": before.mean_saving,
        }
    if result.pieces is not None:
        shape = None if network.xy is None else path_shape(result)
        ends = {
            name: str(address(network, site))
            for name, site in zip(("start", "end"), result.sites, strict=False)
        }
        yield {
            "site": 1,
            **ends,
            "streets": route(result),
            "length": result.length,
            **shared,
            "geometry": shape,
        }
        return
    for index, site in enumerate(result.sites):
        people = result.people_per_site[index] if result.people_per_site else result.demand.placed
        yield {"site": index + 1, **_site(network, site), "people": people, **shared}


@records.register
def _tradeoff(curve: Tradeoff) -> Iterator[Record]:
    for index, step in enumerate(curve.steps):
        figures = {name: value for name, value in plain(step).items() if name != "site"}
        shared = {"objective": curve.objective, "unit": curve.unit, "proven": curve.proven}
        yield {"site": index + 1, **figures, **_site(curve.setting.network, step.site), **shared}


@records.register
def _evaluation(evaluation: Evaluation) -> Iterator[Record]:
    setting = evaluation.setting
    for index, score in enumerate(evaluation.scores):
        shared = {"objective": evaluation.objective, "value": score.value, "unit": evaluation.unit}
        shared |= {"worse_by": np.nan if score.worse_by is None else score.worse_by}
        for order, site in enumerate(score.sites):
            people = score.people_per_site[order] if score.people_per_site else evaluation.demand.placed
            named = _site(setting.network, site) | {"label": site.label or score.label, "people": people}
            yield {
                "option": letter(index),
                "site": order + 1,
                **named,
                **shared,
                **_trips(score.distances, setting.unit),
            }
    if evaluation.best is not None:
        yield from ({"option": "best", **record, "worse_by": 0.0} for record in records(evaluation.best))


@records.register
def _comparison(comparison: Comparison) -> Iterator[Record]:
    for index, result in enumerate(comparison.results):
        yield from ({"option": letter(index), **record} for record in records(result))
