"""A search across scenarios, held against an enumeration that shares no code with it."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import geoloc
from geoloc.solvers.discrete.scenarios import best_for_all, proofs, search
from tests.scenarios.twin import PARAMETERS, RADIUS, Town

CANDIDATES = [0, 2, 3, 5, 7, 8, 10]
COSTS = dict(zip(CANDIDATES, [3, 1, 2, 4, 2, 3, 1], strict=True))
AIMS = list(product(PARAMETERS, ("pooled", "worst")))


def merit(result):
    return (
        result.value / result.population if result.objective in ("coverage", "attendance") else result.value
    )


def ask(town, objective, combine, *, as_matrix=False, of_the_last=None, **keywords):
    network, demand, scenarios = town.load(as_matrix, **of_the_last or {})
    for name in keywords.keys() & {"candidates", "existing", "fixed"}:
        keywords[name] = [str(node) if as_matrix else network.site(node) for node in keywords[name]]
    if objective == "fewest":
        keywords.pop("count", None)
    return geoloc.locate(
        network, demand, objective, **PARAMETERS[objective], **keywords, scenarios=scenarios, combine=combine
    )


def check(town, objective, combine, asked, enumerated, candidates=CANDIDATES):
    best = town.best(objective, combine, candidates, **enumerated)
    if best is None:
        with pytest.raises(geoloc.ImpossiblePlanError):
            ask(town, objective, combine, candidates=candidates, **asked)
        return
    result = ask(town, objective, combine, candidates=candidates, **asked)
    fixed = len(asked.get("fixed", ())) if objective == "fewest" else 0
    assert merit(result) == pytest.approx(best + fixed, rel=1e-7)
    assert result.proven


@pytest.mark.parametrize(("seed", "objective", "combine"), [(seed, *aim) for seed, aim in enumerate(AIMS)])
def test_plans_among_candidates_match_the_enumeration(seed, objective, combine):
    town = Town.of(seed, same_streets=seed % 3 == 0)
    apart = town.futures["a"].trips

    def keeps_apart(new, kept):
        return all(apart[one, other] >= 300 for one in new for other in (*new, *kept) if one != other)

    plans = [
        ({"count": 2, "existing": [1, 11], "close": 1}, {"count": [2], "existing": [1, 11], "close": 1}),
        ({"count": 3, "fixed": [1], "as_matrix": True}, {"count": [2], "existing": [1]}),
        (
            {"site_cost": list(COSTS.values()), "budget": 5},
            {"count": range(5), "allows": lambda new, _: sum(map(COSTS.get, new)) <= 5},
        ),
        (
            {"count": 2, "existing": [1], "separation": 300},
            {"count": [2], "existing": [1], "allows": keeps_apart},
        ),
    ]
    for asked, enumerated in plans:
        check(town, objective, combine, asked, enumerated)


@pytest.mark.parametrize(
    ("objective", "combine"),
    [("median", "worst"), ("center", "pooled"), ("coverage", "pooled"), ("fewest", "worst")],
)
def test_each_scenario_fills_the_sites_by_itself(objective, combine):
    town = Town.of(1, size=6)
    room = 0.4 * max(future.people.sum() for future in town.futures.values())
    asked = {"count": 2, "existing": [1], "capacity": room, "of_the_last": {"existing_capacity": 0.6 * room}}

    def held(name, node):
        return 0.6 * room if (name, node) == ("c", 1) else room

    check(town, objective, combine, asked, {"count": [2], "existing": [1], "held": held}, [0, 3, 5])


@pytest.mark.parametrize(
    ("objective", "combine"), [("median", "pooled"), ("coverage", "worst"), ("fewest", "pooled")]
)
def test_a_standard_holds_in_every_scenario(objective, combine):
    town = Town.of(2)

    def least_reached(new):
        return min(
            np.average(future.trips[:, new].min(axis=1) <= 200, weights=future.people)
            for future in town.futures.values()
        )

    most = max(map(least_reached, map(list, combinations(CANDIDATES, 2))))
    for share in (most - 0.03, most + 0.01):
        asked = {"count": 2, "standards": [geoloc.Standard(200, share)]}
        check(
            town,
            objective,
            combine,
            asked,
            {"count": [2], "allows": lambda new, _, share=share: least_reached(list(new)) >= share},
        )
    network, demand, scenarios = town.load()
    anywhere = geoloc.locate(
        network, demand, "fewest", standards=[geoloc.Standard(200, most)], scenarios=scenarios
    )
    assert anywhere.bound <= anywhere.value <= 2
    assert all(each.standards[0].met for each in (anywhere, *anywhere.scenarios.values()))


def test_every_destination_of_a_matrix_is_a_candidate():
    town = Town.of(3)
    result = ask(town, "median", "worst", count=2, as_matrix=True)
    assert result.value == pytest.approx(town.best("median", "worst", range(12), [2]))


@pytest.mark.parametrize("method", ["enumeration", "highs", "multipliers"])
def test_each_proof_finds_the_best_without_the_heuristics(method, monkeypatch):
    """Their only plan is the second best, so a rule that prunes too eagerly keeps it."""
    if method != "multipliers":
        monkeypatch.setattr(search._Search, "_bound_by_multipliers", lambda self: None)
    monkeypatch.setattr(search._Search, "_bound_by_each_scenario", lambda self: None)
    monkeypatch.setattr(search, "_QUICK_ENUMERATION", 0)
    monkeypatch.setattr(proofs, "_FEW_PAIRS", 0)
    monkeypatch.setattr(search, "_LONG_ENUMERATION", 0 if method == "highs" else np.inf)
    candidates = list(range(24)) if method == "multipliers" else CANDIDATES
    choices = np.array(list(combinations(range(len(candidates)), 2)))

    def second_best(self, chosen, multipliers=None):
        values = self.stack.sums(self.stack.costs[choices].min(axis=1)).max(axis=1)
        self.offer(choices[values.argsort()[1]])

    monkeypatch.setattr(best_for_all.BestForAll, "descend", second_best)
    monkeypatch.setattr(best_for_all.BestForAll, "shorten_trips", lambda self, most: None)
    for seed, objective in enumerate(["median", "centdian", "attendance", "kolm-pollak"]):
        town = Town.of(seed, size=24 if method == "multipliers" else 12)
        for future in town.futures.values():
            future.trips += 5000 * (objective == "median")
        check(town, objective, "worst", {"count": 2, "as_matrix": True}, {"count": [2]}, candidates)


def test_the_multipliers_alone_give_a_bound_that_holds(monkeypatch):
    for name in ("_QUICK_ENUMERATION", "_LONG_ENUMERATION"):
        monkeypatch.setattr(search, name, 0)
    monkeypatch.setattr(search, "solve_programs", lambda best, steps: None)
    for seed, objective in enumerate(["median", "centdian", "kolm-pollak", "median"]):
        town = Town.of(seed)
        result = ask(town, objective, "worst", count=2, candidates=CANDIDATES)
        assert (
            0.8 * result.value < result.bound <= town.best(objective, "worst", CANDIDATES, [2]) * (1 + 1e-9)
        )


@pytest.mark.parametrize(
    ("seed", "objective", "combine"), [(seed, *AIMS[seed]) for seed in (1, 2, 6, 9, 10, 13)]
)
def test_the_bound_holds_inside_the_edges(seed, objective, combine):
    """The twin's town has a node at every fifth of a street. Two futures share their streets."""
    town = Town.of(seed, size=6, same_streets=True)
    result = ask(town, objective, combine, count=2, of_the_last={"direction": "round"})
    fine = nx.Graph()
    fine.add_nodes_from(range(6))
    for u, v, length in town.futures["a"].graph.edges(data="length"):
        nx.add_path(fine, [u, *range(len(fine), len(fine) + 4), v], length=length / 5)
    trips = nx.floyd_warshall_numpy(fine, range(len(fine)), "length")
    for name, future in town.futures.items():
        future.trips = trips[:6] * (2 if name == "c" else 1)
    best = town.best(objective, combine, range(len(fine)), [2])
    sign = -1 if objective in ("coverage", "attendance") else 1
    assert sign * merit(result) * result.bound / result.value <= sign * best + 1e-9
    assert sign * merit(result) <= sign * best + 0.05 * best


@pytest.mark.parametrize("objective", ["median", "center", "coverage", "kolm-pollak"])
def test_people_along_streets_are_measured_exactly(objective):
    random = np.random.default_rng(4)
    graph = Town.of(4, size=9).futures["a"].graph
    for column in ("now", "later"):
        nx.set_edge_attributes(graph, {edge: random.integers(0, 50) for edge in graph.edges}, column)
    network = geoloc.read_network(graph)
    demands = [geoloc.Demand.from_attributes(network, edges=column) for column in ("now", "later")]
    sites, own = [network.site(node) for node in (0, 2, 4, 5, 7)], PARAMETERS[objective]

    def worst(some):
        scores = [
            geoloc.evaluate(network, each, some, objective, together=True, search=False, **own)
            for each in demands
        ]
        return max(merit(each.scores[0]) * (-1 if objective == "coverage" else 1) for each in scores)

    scenarios = {"now": geoloc.Scenario(), "later": geoloc.Scenario(demands[1])}
    result = geoloc.locate(
        network, demands[0], objective, **own, count=2, candidates=sites, scenarios=scenarios, combine="worst"
    )
    assert result.proven
    assert merit(result) == pytest.approx(abs(min(worst(list(some)) for some in combinations(sites, 2))))


def test_pooled_figures_count_each_person_by_the_weight():
    town = Town.of(5)
    network, demand, scenarios = town.load()
    sites, old = [network.site(node) for node in (0, 7)], [network.site(11)]
    scored = geoloc.access(network, demand, sites, existing=old, radius=RADIUS, scenarios=scenarios)
    people = np.concatenate([future.weight * future.people for future in town.futures.values()])
    for figures, nodes in ((scored, [0, 7, 11]), (scored.before, [11])):
        trips = np.concatenate([future.trips[:, nodes].min(axis=1) for future in town.futures.values()])
        assert figures.distances.mean == pytest.approx(np.average(trips, weights=people))
        assert figures.distances.max == trips[people > 0].max()
        assert figures.share_within == pytest.approx(np.average(trips <= RADIUS, weights=people))
    assert sum(scored.people_per_site) == pytest.approx(people.sum())
    for name, future in town.futures.items():
        own = scored.to_dict()["scenarios"][name]
        assert own["value"] == pytest.approx(
            np.average(future.trips[:, [0, 7, 11]].min(axis=1), weights=future.people)
        )
        assert own["before"]["within_radius"] == pytest.approx(
            future.people[future.trips[:, 11] <= RADIUS].sum()
        )


def test_a_curve_and_an_evaluation_take_scenarios():
    town = Town.of(6)
    network, demand, scenarios = town.load()
    options = {"scenarios": scenarios, "combine": "worst", "candidates": list(map(network.site, CANDIDATES))}
    best = [town.best("median", "worst", CANDIDATES, [count]) for count in (1, 2)]
    curve = geoloc.count_curve(network, demand, "median", [1, 2], **options)
    assert [result.value for result in curve.results] == pytest.approx(best)
    evaluation = geoloc.evaluate(network, demand, [network.site(1)], **options)
    assert evaluation.scores[0].worse_by == pytest.approx(town.value("median", "worst", [1]) / best[0] - 1)
    assert all("In each scenario" in str(answer) for answer in (curve, evaluation))
