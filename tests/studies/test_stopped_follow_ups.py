"""Follow-up questions that are stopped at a counted step claim only what enumeration confirms."""

import json
import signal
from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate, combinations, permutations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import geoloc
from geoloc import progress
from geoloc.api import count_curve as curves
from geoloc.api.scoring import Scorer
from geoloc.api.solving import measure
from geoloc.api.studies import alternatives as ranking
from geoloc.api.studies import building_order
from geoloc.api.studies import sensitivity as testing
from geoloc.app.comparing import part_view
from geoloc.app.proposals import StudyPart
from geoloc.cli.studies import follow_up_keys, follow_up_text
from tests.studies.test_follow_ups import NODES, Town, loss_of

WAYS = ("ctrl-c", "app", "time limit")
COUNT = 4


class Mixture:
    """A seeded question with some of the options, and the losses of all its plans in order."""

    def __init__(self, seed, plots=range(2, 9)):
        random = np.random.default_rng(seed)
        has_capacity, has_budget, closes, keeps_apart, as_matrix = random.random(5) < (
            0.6,
            0.5,
            0.4,
            0.4,
            0.4,
        )
        self.town = town = Town(seed, as_matrix)
        self.objective = "median" if has_capacity else ("median", "center", "coverage")[seed % 3]
        old = [0, 1] if closes else []
        holds = random.uniform(0.22, 0.45, NODES) * town.people.sum()
        costs = random.integers(2, 6, NODES)
        separation = 3.0 if keeps_apart and not as_matrix else 0.0
        self.keywords = {"count": 3, "candidates": plots, "existing": old, "close": int(closes)}
        if has_capacity:
            self.keywords["capacity"] = holds[plots].tolist()
        if has_capacity and closes:
            self.keywords["existing_capacity"] = holds[old].tolist()
        if has_budget:
            self.keywords |= {"site_cost": costs[plots].tolist(), "budget": 11}
        if separation:
            self.keywords["separation"] = separation
        self.losses = {}
        for new in combinations(plots, 3):
            for kept in combinations(old, int(closes)):
                pairs = [*combinations(new, 2), *((one, other) for one in new for other in kept)]
                if (has_budget and costs[list(new)].sum() > 11) or any(
                    town.trips[pair] < separation for pair in pairs
                ):
                    continue
                stands = frozenset((*new, *kept))
                if not has_capacity:
                    self.losses[stands] = town.loss(self.objective, stands)
                elif mean := town.mean_under({node: holds[node] for node in stands}):
                    self.losses[stands] = mean

    def locate(self):
        return self.town.locate(self.objective, **self.keywords)

    def check(self, plans):
        """The plans are allowed, distinct and in order, and every claim is true."""
        left = dict(self.losses)
        for plan in plans:
            nodes = self.town.nodes
            stands = nodes(plan.sites) | nodes(plan.question.existing) - nodes(plan.closed)
            best = min(left.values())
            assert loss_of(plan) == pytest.approx(left.pop(stands))
            assert (-plan.bound if self.objective == "coverage" else plan.bound) <= best + 1e-6
            assert not plan.proven or loss_of(plan) == pytest.approx(best)
        assert (np.diff([loss_of(plan) for plan in plans]) >= -1e-6).all()
        rank = plans[-1].rank
        assert not (rank and rank.is_last and left)
        if left and not (len(plans) == COUNT and all(plan.proven for plan in plans)):
            assert rank.stopped
            assert any("stopped" in warning for warning in plans[-1].warnings)


@contextmanager
def stopping(way, step):
    """Stop at one of the looks at a clock, which are the steps. Gives a list with an item for each look."""
    looks, watcher, remaining = [], progress.Watcher(), progress.Clock.remaining.fget

    def look(clock):
        looks.append(None)
        if len(looks) == step and way == "ctrl-c":
            signal.raise_signal(signal.SIGINT)
        elif len(looks) == step:
            watcher.stopped = way == "app"
        return remaining(clock)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.MonkeyPatch.context() as patch, watcher.watching():
        patch.setattr(progress.Clock, "remaining", property(look))
        if way == "time limit":
            # Each look takes a second, so a limit is a number of steps.
            patch.setattr(progress, "_now", lambda: float(len(looks)))
        try:
            yield looks
        finally:
            signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("seed", range(8))
def test_a_stopped_ranking_is_in_order_and_claims_only_what_is_true(seed):
    mixture = Mixture(seed)
    if not mixture.losses:
        with pytest.raises(geoloc.ImpossiblePlanError):
            mixture.locate()
        return
    result = mixture.locate()
    with stopping("app", 0) as looks:
        whole = list(result.alternatives(COUNT).values())
    assert [loss_of(plan) for plan in whole] == pytest.approx(sorted(mixture.losses.values())[:COUNT])
    assert all(plan.proven and not (plan.rank and plan.rank.stopped) for plan in whole)
    steps = np.random.default_rng(seed).integers(1, len(looks) + 2, 4).tolist()
    for way, step in [*zip(WAYS[:2] * 2, steps, strict=True), ("time limit", 1), ("time limit", 6)]:
        with stopping(way, step):
            ranked = result.alternatives(COUNT, time_limit=step if way == "time limit" else None)
        mixture.check(list(ranked.values()))


def searches_that(monkeypatch, change):
    """Pass each search of a ranking through `change(number, search, question)`. Gives a list of the calls."""
    calls, search = [], ranking.search

    def changed(question, clock):
        calls.append(None)
        return change(len(calls), lambda asked: search(asked, clock), question)

    monkeypatch.setattr(ranking, "search", changed)
    return calls


def test_a_part_whose_search_finds_nothing_is_not_taken_for_empty(monkeypatch):
    mixture = Mixture(0, plots=range(2, 7))
    result = mixture.locate()
    for failing in (1, 3):

        def change(number, search, question, failing=failing):
            if number == failing:
                raise geoloc.PlanNotFoundError
            return search(question)

        with monkeypatch.context() as patch:
            searches_that(patch, change)
            plans = list(result.alternatives(200).values())
        mixture.check(plans)
        assert (plans[-1].rank.stopped, plans[-1].rank.is_last, plans[-1].proven) == (True, False, False)


@pytest.mark.parametrize("poor", [1, 2, 3])
def test_a_plan_that_is_found_late_goes_before_worse_ones(monkeypatch, poor):
    town = Town(3)
    result = town.locate("median", count=2, candidates=range(5))

    def change(number, search, question):
        """One search ends with the worst plan of its part, and no useful bound."""
        found = search(question)
        if number != poor:
            return found
        fixed = question.rules.fixed or ()
        free = [site for site in question.rules.candidates if site not in fixed]
        plans = [measure(question.with_fixed([*fixed, *new])) for new in combinations(free, 2 - len(fixed))]
        return SimpleNamespace(result=lambda: replace(max(plans, key=loss_of), bound=0.0, proven=False))

    searches_that(monkeypatch, change)
    plans = list(result.alternatives(99).values())
    every = sorted(town.loss("median", plan) for plan in combinations(range(5), 2))
    assert [plan.value for plan in plans] == pytest.approx(every)
    assert all(plan.bound <= plan.value for plan in plans)
    assert not all(plan.proven for plan in plans)


@pytest.mark.parametrize("way", WAYS[:2])
def test_no_search_begins_after_a_stop(monkeypatch, way):
    result = Town(0).locate("median", count=3, candidates=range(NODES))
    calls = searches_that(monkeypatch, lambda _, search, question: search(question))
    with stopping(way, 1):
        result.alternatives(200)
    assert len(calls) == 1


@pytest.mark.parametrize("plans", [1, 3])
def test_every_output_says_that_a_ranking_was_stopped(monkeypatch, town, tmp_path, plans):
    network, demand = town
    result = geoloc.locate(network, demand, candidates=list(map(network.site, network.node_ids)))
    watcher = progress.Watcher()

    def change(number, search, question):
        watcher.stopped = number == plans
        return search(question)

    searches_that(monkeypatch, change)
    with watcher.watching():
        ranked = result.alternatives(9)
    assert len(ranked) == plans
    assert "stopped" not in json.dumps(ranked["Choice 1"].alternatives(1).to_dict())
    geoloc.Study({"Plan": result, "Others": ranked}).save(tmp_path / "study.gpkg")
    read = geoloc.read_study(tmp_path / "study.gpkg")
    read.save(tmp_path / "paper.html")
    assert follow_up_keys({"alternatives": read["Others"]})["alternatives"][-1]["rank"]["stopped"] is True
    for text in (
        str(ranked.paper()),
        *follow_up_text({"alternatives": ranked}),
        (tmp_path / "paper.html").read_text(encoding="utf-8"),
        json.dumps(part_view(StudyPart.of("Others", ranked, {}))),
    ):
        assert "was stopped" in " ".join(text.split())


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("step", [1, 12, 45])
def test_stopped_phases_build_the_plan_and_claim_only_what_is_true(way, step):
    town, sizes = Town(step, as_matrix=step % 2), [1, 2, 2]
    result = town.locate("median", count=5, candidates=range(NODES))
    with stopping(way, step) as looks:
        study = result.phases(sizes, time_limit=step if way == "time limit" else None)
    steps = list(study.values())
    assert [len(each.phase.opens) for each in steps] == sizes
    assert town.nodes(site for each in steps for site in each.phase.opens) == town.nodes(result.sites)
    best = min(
        sum(town.loss("median", order[:size]) for size in accumulate(sizes))
        for order in permutations(town.nodes(result.sites))
    )
    first = steps[0].phase
    assert first.stopped == (not first.order_proven if way == "time limit" else len(looks) >= step)
    assert not first.order_proven or sum(each.value for each in steps) == pytest.approx(best)
    assert first.stopped == ("was stopped" in follow_up_text({"phases": study})[0])
    for each in steps:
        assert each.value == pytest.approx(town.loss("median", town.nodes(each.sites)))
        least = min(town.loss("median", plan) for plan in combinations(range(NODES), len(each.sites)))
        assert not each.phase.best_proven or each.phase.best_value == pytest.approx(least)


def test_the_order_of_many_sites_measures_few_sets_and_none_after_the_limit(monkeypatch):
    graph = nx.path_graph(240)
    nx.set_edge_attributes(graph, 10.0, "length")
    network = geoloc.read_network(graph)
    demand = geoloc.read_demand(network, dict(enumerate(np.random.default_rng(0).uniform(1, 99, 240))))
    result = geoloc.locate(network, demand, fixed=[network.site(node) for node in range(0, 240, 3)])
    sets, usual = [], Scorer.measure
    monkeypatch.setattr(Scorer, "measure", lambda *given, **more: sets.append(None) or usual(*given, **more))
    monkeypatch.setattr(building_order, "_MOST_SWAPPED_SETS", 0)
    result.phases([70, 10])
    assert 80 < len(sets) < 80 * 14
    sets.clear()
    with stopping("time limit", 0):
        first = result.phases([70, 10], time_limit=20)["Phase 1"].phase
    assert len(sets) <= 20
    assert (first.stopped, first.order_proven) == (True, False)


def test_a_run_that_finds_no_plan_does_not_say_that_there_is_none(monkeypatch):
    def find_nothing(*_):
        raise geoloc.PlanNotFoundError

    result = Town(0).locate("median", count=2, candidates=range(6))
    monkeypatch.setattr(testing, "find_solution", find_nothing)
    tested = result.sensitivity(runs=2)
    text = " ".join(str(tested).split())
    assert not (tested.proven or tested.firm)
    assert "cannot tell" in text
    assert "no plan at all" not in text


def test_a_curve_says_that_a_count_would_not_do_only_where_that_is_proven(monkeypatch):
    town, best_plan = Town(0), curves.best_plan

    def give_up_on_two(builder, objective, plan, clock):
        if plan.count == 2:
            raise geoloc.PlanNotFoundError("There may be one.")
        return best_plan(builder, objective, plan, clock)

    def curve(counts):
        capacity = 0.6 * town.people.sum()
        return geoloc.count_curve(town.network, town.demand, counts=counts, capacity=capacity)

    monkeypatch.setattr(curves, "best_plan", give_up_on_two)
    one, two = curve([1, 2, 3]).warnings[-2:]
    assert one.startswith("1 new site would not do.")
    assert two.startswith("The curve has no plan for 2 new sites.")
    with pytest.raises(geoloc.ImpossiblePlanError):
        curve([1])
    with pytest.raises(geoloc.PlanNotFoundError):
        curve([1, 2])
