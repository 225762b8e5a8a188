"""Format 4: every record that a study's file may hold, with its keys.

The types and keys are the file's own, and never change. A class may be renamed or rebuilt freely, as long as
its layout still makes it from those keys. Every key is always written, so a default may change too. A new key
goes under `added`, with the value that it has in the files that lack it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from geoloc.api.studies.earlier_shares import completed, restated_target
from geoloc.io.people.beyond_reach import with_too_far_inside
from geoloc.io.single_people import with_privacy
from geoloc.io.tables.table import Table
from geoloc.model import (
    access_result,
    answer,
    catchments,
    count_results,
    demand,
    result,
    result_sets,
    scored,
    sensitivity,
)
from geoloc.model.assignments import Assigned, AssignedRows, Assignments
from geoloc.model.course import Course
from geoloc.model.demand import Demand
from geoloc.model.matrix import Flows, Matrix, MatrixStreets, new_matrix
from geoloc.model.network import Detached, LineSite, Network, PlotSite, Site, Stretch
from geoloc.model.profile import Fit, FittedTrips, Profile, Slopes
from geoloc.model.scenario import Scenario
from geoloc.model.standard import ReadStandard, StandardResult
from geoloc.model.study import Measurements, NestedStudy, StudyOption
from geoloc.model.transit import Journeys, Transit
from geoloc.model.what_if import Formula, WhatIf
from geoloc.objectives.median import Median
from geoloc.objectives.registry import described, from_description
from geoloc.problem.plan import ONE, Plan
from geoloc.problem.question import Question
from geoloc.problem.rules import InPlane, Neighbourhoods, Provenance, Rules
from geoloc.problem.street_meter import MetricMeter


@dataclass(frozen=True, eq=False)
class Layout:
    """How the values of one class are stored."""

    kind: type
    plain: str = ""
    """The keys, with spaces between them, that hold plain data, arrays, shapes or records with a type."""
    nested: Mapping[str, "Layout"] = field(default_factory=dict)
    """The keys that hold records with no type, alone or in a tuple or a mapping."""
    added: Mapping[str, Any] = field(default_factory=dict)
    """The keys that some files lack, each with the value that it then has."""
    make: Callable[..., Any] | None = None
    """What makes a value from the keys, unless its class does."""
    worked_out: Callable[[Any], Mapping[str, Any]] = lambda _: {}
    """The values of the keys that are not attributes of the same name."""
    has_files: bool = False
    """Whether it holds the paths of inputs. They are not stored, since the study takes their place."""

    @cached_property
    def keys(self) -> list[str]:
        """All that it stores."""
        return list(dict.fromkeys([*self.plain.split(), *self.nested, *self.added]))


# The town.

_PLACE = "u v key offset lon lat street label"
_ROW = {"row": None}
_STRETCH = Layout(Stretch, "u v key start end")
_TALLY = Layout(demand.Tally, "read placed left_out", added={"too_far_inside": 0.0})
_ALONG = Layout(demand.Along, "edge start end people")
_SOURCE = "source credits warnings"

_STREETS = Layout(
    Network,
    f"{_SOURCE} node_ids u v keys length names through direction xy drawn crs twins node_data edge_data "
    "twin_data share mode downloaded bridges off_street direction_warning rows",
    {"detached": Layout(Detached, "components nodes edges length shapes node_data edge_data may_hold_homes")},
    added={"boundary": None},
    has_files=True,
)


def _matrix(origins: Any, destinations: Any, trips: Any, unit: str, streets: Any, **others: Any) -> Matrix:
    return replace(new_matrix(origins, destinations, trips, unit), built=streets, **others)


_MATRIX = Layout(
    Matrix,
    f"{_SOURCE} origins destinations trips unit names xy located crs site_rows id_names mode",
    {
        "site_table": Layout(Table, "name cells rows row_word decimal separator warnings", has_files=True),
        "streets": Layout(
            MatrixStreets,
            "network edge offset motorways chosen direction profile has_own_speeds blocked blocked_names",
            added={"has_ways": False, "people": None, "speed_rules": {}},
        ),
        "transit": Layout(
            Transit,
            "feeds lines stops stop_names",
            {"journeys": Layout(Journeys, "departure window percentile max_rides max_walk")},
        ),
    },
    make=_matrix,
    worked_out=lambda matrix: {"streets": matrix.built},
    has_files=True,
)
_EARLIER = {"has_population": False}
"""In a record without it, the shares are of the people who were placed, and `earlier_shares` completes it."""


def _people(has_population: bool, **values: Any) -> Demand:
    people = with_privacy(Demand(**values))
    return people if has_population else with_too_far_inside(people)


_PEOPLE = Layout(
    Demand,
    f"{_SOURCE} network on_nodes noun homes tolerance home_people snap_distances extent not_kept",
    {
        "along": _ALONG,
        "tally": _TALLY,
        "dropped": Layout(demand.Dropped, "shapes people cause"),
        "all_homes": Layout(demand.Homes, "given people cell"),
        "groups": Layout(demand.Group, "on_nodes in_homes", {"along": _ALONG, "tally": _TALLY}),
        "gathered": Layout(demand.Gathered, "fingerprint parts has_ways"),
    },
    added=_EARLIER | {"ways": None, "private": None, "gathered": None},
    make=_people,
    worked_out=lambda people: {"has_population": True, "private": bool(people.private)},
    has_files=True,
)

# The question, by the keywords of `locate` and `locate_path`. A rule that is null does not apply.

_PROFILE = Layout(
    Profile,
    "name speed_factor junction_delay signal_delay start_up elevation scatter",
    {
        "fit": Layout(
            Fit,
            "source trips set_aside median_error error_at_limits warnings",
            {"times": Layout(FittedTrips, "observed modelled is_outlier")},
        )
    },
    added={"elevation_unit": None},
    worked_out=lambda profile: {"elevation": profile.elevation and Path(profile.elevation).name},
    has_files=True,
)
_SHAPES = Layout(InPlane, "shapes names")
_SENSITIVE = Layout(answer.SensitivePlaces, "kind metres shapes")
_COURSE = Layout(
    Course,
    "max_length start end via obey_one_way along max_detour seed",
    added={"max_turn": None, "stop_spacing": None},
)
_SCENARIO = Layout(
    Scenario,
    "demand weight group without mode cost speed_column time_column speed_unit time_unit profile direction "
    "gtfs departure window percentile max_rides max_walk existing_capacity",
    {"blocked": _SHAPES},
    worked_out=lambda each: {"gtfs": each.gtfs and tuple(Path(feed).name for feed in each.gtfs)},
)


def _rules(profile: Any, slopes: Any, sites_column: Any, **others: Any) -> Rules:
    """The slopes stand in for the profile's raster, which is not read again. Nor are the sites' files."""
    if slopes is not None:
        slopes = replace(slopes, raster=profile.elevation)
    return Rules(profile=profile, slopes=slopes, **others)


RULES: Layout = Layout(
    Rules,
    "existing fixed candidates competitors motorways bridges cost speed_column time_column speed_unit "
    "time_unit profile direction inset max_haul haul_cost haul_to min_area sites_column name_column",
    {
        **dict.fromkeys(("within", "avoid", "clearance", "blocked", "links"), _SHAPES),
        "sensitive": _SENSITIVE,
        "course": _COURSE,
        "by": Layout(Neighbourhoods, "names shapes"),
        "standards": Layout(ReadStandard, "names radii shares group shapes"),
        "areas": Layout(catchments.CatchmentAreas, "names shapes borders current sites drawn"),
        "slopes": Layout(
            Slopes, "factors warnings", added={"unit": None}, make=lambda **values: Slopes("", **values)
        ),
        "provenance": Layout(Provenance, "warnings credits", added={"chosen": ()}, has_files=True),
    },
    added={
        "frontage": None,
        "counts_margin": False,
        "areas": None,
        "current": None,
        "proposed": None,
        "links": None,
        "standards": None,
        "scenarios": None,
        "combine": "pooled",
    },
    make=_rules,
)
_ENLARGEMENT = Layout(catchments.Enlargement, "site capacity cost position")
_PLAN = Layout(
    Plan,
    "count capacity existing_capacity split site_cost budget close closable separation existing_units "
    "attraction existing_attraction competitor_attraction fixed_attraction fixed_capacity fixed_cost "
    "warnings",
    {
        "enlarge": _ENLARGEMENT,
        "decided": Layout(catchments.Decided, "sites owners", {"enlarged": _ENLARGEMENT}),
    },
    dict.fromkeys(("max_moved", "min_load", "existing_min_load", "fixed_min_load", "enlarge", "decided")),
    has_files=True,
    make=lambda count, **others: Plan(ONE if count is None else count, **others),
    worked_out=lambda plan: {"count": plan.count if plan.has_count else None},
)


def _question(objective: str, parameters: Any, traits: Any, has_population: bool, **others: Any) -> Question:
    if not has_population:
        parameters = restated_target(objective, parameters, others["demand"])
    return Question(objective=from_description(objective, parameters, traits), **others)


_QUESTION = Layout(
    Question,
    "demand objective parameters traits",
    {"rules": RULES, "plan": _PLAN},
    added=_EARLIER,
    make=_question,
    worked_out=lambda question: described(question.objective) | {"has_population": True},
)

# The figures, by their keys in an answer's JSON.

_SHARE = {"share_within": None}
_EXPECTED = _SHARE | {"expected_within": None}
_PART = _SHARE | {"beyond_reach": 0.0}
_SPREAD = "mean min max p10 p25 p50 p75 p90 p95 gini percentiles"
_DISTANCES = Layout(answer.Distances, f"{_SPREAD} std kolm_pollak kappa")
_SUPPLY = Layout(answer.SupplyFigures, f"{_SPREAD} people_without")
_BEFORE = Layout(
    scored.Change,
    "value people_nearer mean_saving max_saving within_radius people_farther mean_loss max_loss unserved",
    {"distances": _DISTANCES},
    _EXPECTED | {"expected_in_time": None},
)
_GROUP = Layout(
    scored.GroupResult,
    "people within_radius value",
    {"distances": _DISTANCES, "before": _BEFORE, "supply": _SUPPLY},
    _PART,
)
_ZONE = Layout(
    answer.ZoneResult,
    "name people shape mean max within_radius value",
    {
        "supply": _SUPPLY,
        "before": Layout(answer.ZoneTrips, "mean max within_radius value", {"supply": _SUPPLY}, _SHARE),
    },
    _PART | {"lacks_beyond_reach": True},
)
_STANDARD = Layout(
    StandardResult, "name radius share reached met people beyond_reach group reached_before met_before"
)
_OF_ANY_ANSWER = _EARLIER | {"standards": None}
_ALONE = Layout(answer.OwnEffect, "value within_radius", {"distances": _DISTANCES}, _SHARE)
_SEARCH = Layout(answer.SearchWork, "trees edges")
_RULED_OUT = Layout(answer.RuledOut, "site rules reasons shortfall nearest_home haul")
_STEP = "lambda_from lambda_to site mean max min nearest_home"

# What an answer's map shows beside its figures.

_RULES_ON_A_MAP = ("existing", "competitors", "haul_to", "sensitive", "bridges", "direction")
_PLAIN_RULES_ON_A_MAP = ("motorways", "inset", "max_haul", "min_area", "frontage", "course")


def _map_of(question: Question) -> SimpleNamespace:
    rules = question.rules
    values = {name: getattr(rules, name) for name in _PLAIN_RULES_ON_A_MAP}
    values |= {
        "demand": question.served,
        "credits": rules.provenance.credits,
        "chosen": rules.provenance.chosen,
    }
    return SimpleNamespace(
        **{key: values[key] if key in values else getattr(question, key) for key in MAP.keys}
    )


def _question_of_map(
    network: Any, demand: Demand, blocked: Any, blocked_names: Any, **values: Any
) -> Question:
    """A map holds only the rules that it shows, and no objective or plan."""
    rules = Rules(
        **{name: values.pop(name) for name in (*_RULES_ON_A_MAP, *_PLAIN_RULES_ON_A_MAP)},
        blocked=None if blocked is None else InPlane(blocked, blocked_names),
        provenance=Provenance(credits=values.pop("credits"), chosen=values.pop("chosen")),
    )
    return Question(demand, Median(), rules, Plan(), can_be_asked=False, narrowed=demand, **values)


def _whole(shown: Question, asked: Question | None) -> Question:
    """A record's map and its question are one. Its figures refer to the existing sites of the map."""
    if asked is None:
        return shown
    rules = replace(asked.rules, existing=shown.existing or None, max_haul=shown.rules.max_haul)
    return replace(
        shown, demand=asked.demand, objective=asked.objective, rules=rules, plan=asked.plan, can_be_asked=True
    )


MAP: Layout = Layout(
    SimpleNamespace,
    "network demand unit existing candidates within avoid clearances motorways bridges direction credits "
    "counted inset data_area max_haul haul_unit haul_to min_area plot_rules competitors profile "
    "has_own_speeds blocked blocked_names",
    {
        "sensitive": _SENSITIVE,
        "ruled_out": _RULED_OUT,
        "course": _COURSE,
        "meter": Layout(MetricMeter, "demand served", {"rules": RULES}),
    },
    {"frontage": None, "chosen": ()},
    make=_question_of_map,
    has_files=True,
)
_WHAT_IF = Layout(
    WhatIf,
    "round_trip edge start u v forward backward allowed along existing_level on_nodes to_existing start_up "
    "served",
    {"formula": Layout(Formula, "mean far near variance within kappa")},
)


def _made(kind: type, has_population: bool, **values: Any) -> Any:
    question = _whole(values.pop("map"), values.pop("question", None))
    return kind(question=question, **(values if has_population else completed(values, question)))


def _answer(kind: type, plain: str, **nested: Layout) -> Layout:
    return Layout(
        kind,
        f"warnings {plain}",
        {"demand": _TALLY, "zones": _ZONE, "standards": _STANDARD, "map": MAP, **nested},
        added=_OF_ANY_ANSWER,
        make=partial(_made, kind),
        worked_out=lambda each: {
            "map": _map_of(each.question),
            "question": each.question if each.question.can_be_asked else None,
            "has_population": True,
        },
    )


_FIGURES: dict[str, Any] = {
    **dict.fromkeys(
        [
            "objective",
            "value",
            "unit",
            "bound",
            "proven",
            "farthest",
            "lam",
            "kappa",
            "radius",
            "target",
            "within_radius",
            "share_within",
            "expected_within",
            "expected_in_time",
            "nearest_home",
            "cost",
            "counted",
            "data_edge",
            "suggested_inset",
            "inset",
            "haul",
            "onward_haul",
            "haul_unit",
            "max_haul",
            "alone",
            "near_both",
            "nearest_sensitive",
            "before",
            "people_per_site",
            "capacities",
            "unserved",
            "unreachable",
            "closed",
            "people_per_closed",
            "spent",
            "enlarged",
            "min_loads",
            "areas",
            "moved",
            "moves",
            "links",
            "people_by_units",
            "units",
            "market",
            "nearest",
            "supply",
            "node_levels",
            "assigned",
            "catchments",
            "trip_changes",
            "pieces",
            "length",
            "streets",
            "stops",
        ]
    ),
    "parameters": {},
    "combine": None,
    "scenarios": {},
    "home_lines": (),
    "on_rim": False,
    "near_unknown": False,
    "breaches": (),
}
"""The keys of every scored plan, each with its value in a record that lacks it. A new figure goes here."""


def _scored(kind: type, plain: str, later: str = "", **nested: Layout) -> Layout:
    """`plain` has the keys that no record of its type lacks. Those of `later` are None where one does."""
    layout = _answer(
        kind,
        f"question sites {plain}",
        distances=_DISTANCES,
        groups=_GROUP,
        before=_BEFORE,
        alone=_ALONE,
        pieces=_STRETCH,
        breaches=_RULED_OUT,
        enlarged=_ENLARGEMENT,
        areas=Layout(catchments.AreaResult, "name people site site_before mean mean_before shape"),
        moves=Layout(catchments.Move, "site_before site people"),
        links=Layout(scored.Link, "name length shape"),
        near_both=Layout(scored.NearBoth, "radius people"),
        market=Layout(
            scored.Market,
            "people_per_competitor taken_from_competitors taken_from_existing attraction "
            "competitor_attraction",
        ),
        supply=Layout(scored.Supply, f"{_SUPPLY.plain} total per_site people_in_reach decay name at_nodes"),
        **nested,
    )
    figures = {key: value for key, value in _FIGURES.items() if key not in plain.split()}
    return replace(layout, added=_OF_ANY_ANSWER | figures | dict.fromkeys(later.split()))


def _access(**values: Any) -> Any:
    """A record with no objective is of the average trip."""
    if values["objective"] is None:
        values |= {"objective": "median", "value": values["distances"].mean}
    return _made(access_result.Access, **values)


def _evaluation(scores: tuple[dict[str, Any], ...], **values: Any) -> Any:
    """A score with no map of its own has its evaluation's, with the people and the objective."""
    shared = {key: values[key] for key in ("map", "demand", "objective", "unit", "has_population")}

    def whole(own: dict[str, Any]) -> Any:
        if own["map"] is None:
            own = own | shared | {"radius": own["question"] and own["question"].objective.radius}
        return _made(result_sets.Score, **own)

    return _made(result_sets.Evaluation, scores=tuple(map(whole, scores)), **values)


_SCORE = _scored(result_sets.Score, "label value worse_by")
_OF_AN_EVALUATION = replace(
    _SCORE, added={**_SCORE.added, "map": None, "demand": None, "warnings": ()}, make=dict
)
_TRADEOFF = _answer(
    result_sets.Tradeoff,
    "question objective unit steps sites gap proven haul_unit radius",
    search=_SEARCH,
    ends=_SCORE,
)

TYPES: dict[str, Layout] = {
    "site": Layout(Site, _PLACE, added=_ROW),
    "line": Layout(LineSite, f"{_PLACE} length unmatched", {"pieces": _STRETCH}, _ROW),
    "plot": Layout(PlotSite, f"{_PLACE} outline area to_street", added=_ROW),
    "streets": _STREETS,
    "matrix": _MATRIX,
    "people": _PEOPLE,
    "profile": _PROFILE,
    "question": _QUESTION,
    "scenario": _SCENARIO,
    "score": _SCORE,
    "street trips": Layout(
        Assignments,
        "places xy people site trip trip_before",
        make=lambda **columns: AssignedRows(Assigned(**columns)),
        worked_out=lambda assigned: assigned.rows()._asdict(),
    ),
    "matrix trips": Layout(Flows, "matrix origin site people trip trip_before", added={"counted": None}),
    "step": Layout(result_sets.Step, _STEP),
    "haul step": Layout(result_sets.HaulStep, f"{_STEP} haul value"),
    "result": _scored(
        result.Result,
        "objective value unit bound proven searched efficient_only fixed fixed_value best_mean budget "
        "separation",
        ties=_STRETCH,
        search=_SEARCH,
        rank=Layout(result.Rank, "position behind apart is_last", added={"stopped": False}),
        phase=Layout(
            result.Phase,
            "number phases opens order_proven best_value best_proven gives_up",
            added={"stopped": False},
        ),
    ),
    "access": replace(
        _scored(
            access_result.Access,
            "unit people_per_site catchments node_trips",
            "best worse_by",
            worst_served=Layout(access_result.Neighbourhood, "streets place people mean max supply"),
        ),
        make=_access,
    ),
    "evaluation": replace(
        _answer(result_sets.Evaluation, "objective unit together best", scores=_OF_AN_EVALUATION),
        make=_evaluation,
    ),
    "comparison": replace(
        _answer(
            result_sets.Comparison,
            "title obnoxious radius results tradeoff suitability command values lead order haul_curve by_air",
            what_if=_WHAT_IF,
        ),
        added=_OF_ANY_ANSWER | {"chose_radius": False},
    ),
    "count curve": _answer(count_results.CountCurve, "objective unit counts results"),
    "suitability": _answer(
        result_sets.Suitability,
        "objective unit best margin node_values edge_values worse_by allowed near_best own_values by_gain",
        ranking=Layout(result_sets.Ranked, "site value worse_by near_best nearest_home haul"),
        ruled_out=_RULED_OUT,
    ),
    "tradeoff": replace(_TRADEOFF, added=_OF_ANY_ANSWER | {"ends": ()}),
    "districts": _answer(
        result_sets.Districts,
        "question objective unit",
        districts=Layout(result_sets.District, "name shape result error reused"),
    ),
    "sensitivity": _answer(
        sensitivity.Sensitivity,
        "result objective unit sites people_error speed_error road_classes seed worst_regret mean_regret "
        "worst_gain_lost firm proven",
        runs=Layout(
            sensitivity.Run,
            "sites closed best_value value regret gain_lost unserved proven",
            added={"draw": None},
        ),
    ),
    "measurements": Layout(
        Measurements,
        "questions answers results radii drew_zones inner",
        {
            "options": Layout(
                StudyOption,
                "name result travel values reached as_first",
                added={"values_today": {}},
                make=lambda travel, **keys: StudyOption(scenario=travel, **keys),
                worked_out=lambda option: {"travel": option.scenario},
            )
        },
    ),
    "study": Layout(NestedStudy, "title answers"),
}
"""The records that have a type, since they may stand under several keys or beside other types."""
