"""The best catchments: a linear relaxation, a search for the sites, annealing, and a proof by HiGHS."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Bools, Floats, Ints
from geoloc.solvers.discrete.catchments.annealing import anneal
from geoloc.solvers.discrete.catchments.causes import check_catchments, no_catchments
from geoloc.solvers.discrete.catchments.formulation import Formulation
from geoloc.solvers.discrete.catchments.problem import CatchmentProblem, Catchments, SiteChoice, whole_shares
from geoloc.solvers.discrete.catchments.relaxation import Relaxation, relax
from geoloc.solvers.discrete.catchments.site_search import SiteSearch
from geoloc.solvers.discrete.plans.formulation import any_choice
from geoloc.solvers.tolerances import CLOSED_GAP
from geoloc.solvers.work_budget import WorkBudget

# Sizes, in pairs of a site and a client. A table of the first size goes to HiGHS at once.
_STRAIGHT_TO_HIGHS = 150
_MOST_FOR_HIGHS = 1_500
_MOST_SPLIT_FOR_HIGHS = 8_000
# Branching takes so many times the work that `Program` counts for it.
_HARDER = 10
# In the first round, the sites and one annealing each get so many steps for a client. Every round doubles it.
_STEPS_PER_CLIENT = 3e5
_MOST_FIRST_STEPS = 5e8
# A round allocates the clients at so many choices of sites.
_CHOICES_PER_ROUND = 3
# Without a time limit, the search ends once so many rounds in a row have gained less than this share.
_PATIENCE = 2
_LEAST_GAIN = 1e-4
# So many choices of sites, for each that is allocated, may turn out to be of no use.
_TRIES_PER_CHOICE = 10
_NOTHING = np.empty(0, np.int64)


@dataclass
class _Trial:
    """One choice of sites, and how its allocation has gone."""

    sites: SiteChoice
    problem: CatchmentProblem
    relaxation: Relaxation
    best: float = np.inf


class CatchmentSearch:
    """Seeks the plan with the least value. `bound` holds for every plan."""

    def __init__(self, problem: CatchmentProblem, budget: WorkBudget, enough: float = 0.0) -> None:
        """A plan whose value is `enough` ends the search."""
        self._problem, self._budget, self._enough = problem, budget, enough
        self.best: Catchments | None = None
        self.bound = 0.0
        self._root: Relaxation | None = None
        self._sites: SiteSearch | None = None
        self._trials: dict[bytes, _Trial | None] = {}

    @property
    def _cutoff(self) -> float:
        return self.best.value * (1 - CLOSED_GAP) if self.best else self._problem.ceiling

    @property
    def settled(self) -> bool:
        """Whether there is nothing more to seek."""
        return self.bound >= self._cutoff or bool(self.best and self.best.value <= self._enough)

    @property
    def _over(self) -> bool:
        return self.settled or self._budget.spent

    def run(self, start: Ints = _NOTHING) -> "CatchmentSearch":
        """Search until the plan is proven, or the work is spent. Some columns may be a good start."""
        problem, budget = self._problem, self._budget
        check_catchments(problem)
        if problem.usable.size <= _STRAIGHT_TO_HIGHS:
            self._prove(problem.usable, budget.share(0.5))
        if not self.settled:
            self._begin(start)
        steps = min(_MOST_FIRST_STEPS, _STEPS_PER_CLIENT * max(problem.load.shape[1], 30))
        fruitless = 0
        while self._root and not self._over and (fruitless < _PATIENCE or np.isinf(budget.allowed)):
            held = self._cutoff
            self._run_round(min(steps, budget.affordable / (2 + _CHOICES_PER_ROUND)))
            fruitless = fruitless + 1 if self.best and self._cutoff > held * (1 - _LEAST_GAIN) else 0
            steps *= 2
        if self._root and not self._over:
            self._prove(self._promising_pairs(self._root), budget.allowed - budget.steps)
        if self.best and self.bound >= self._cutoff:
            self.bound = self.best.value
        return self

    def require_best(self) -> Catchments:
        """The best plan. Raises `NoPlanError`, which names the cause."""
        problem, stray, clock = self._problem, None, self._budget.clock
        if self.best is None and not self.settled and clock.expired and not clock.interrupted:
            # A plan that is a little late is worth more than none.
            late = CatchmentSearch(problem, WorkBudget(clock.overtime(), 0), enough=np.inf).run()
            self._note(late.bound)
            if late.best:
                self.offer(late.best.sites, late.best.shares)
        if self.best is None and problem.contiguity:
            loose = CatchmentSearch(replace(problem, contiguity=None), self._budget.part(0.2), enough=np.inf)
            if plan := loose.run().best:
                self.offer(plan.sites, plan.shares)
                strays = problem.contiguity.strays(plan.shares.argmax(axis=0))
                stray = int(np.where(strays, problem.contiguity.weight, -1.0).argmax())
        if self.best is None:
            raise no_catchments(problem, self._budget, stray, proven=self.settled)
        return self.best

    def offer(self, sites: SiteChoice, shares: Floats) -> float:
        """Keep a plan if it is the best so far. Returns its value, which is infinite if it is not allowed."""
        plan = self._problem.checked(sites, shares)
        if plan is None:
            return np.inf
        if self.best is None or plan.value < self.best.value:
            self.best = plan
            self._note(self.bound)
        return plan.value

    def _note(self, bound: float) -> None:
        # HiGHS may find the best plan again, a hair under its value.
        self.bound = max(self.bound, bound if bound < self._cutoff * (1 - 2 * CLOSED_GAP) else self._cutoff)
        if self.best:
            self._budget.note(self.best.value, self.bound, on_streets=True)

    def _begin(self, start: Ints) -> None:
        """Relax the problem, and begin the search for sites at those that the relaxation uses most."""
        problem, budget, limits = self._problem, self._budget, self._problem.limits
        drawn = np.random.default_rng(0).permutation(len(limits.cost))[: 30 + 3 * limits.most]
        columns = np.unique(np.concatenate([start, drawn, np.flatnonzero(limits.existing)]))
        self._root = root = relax(problem, columns, budget, budget.steps + budget.share(0.3))
        if root is None:
            if any_choice(limits, budget, budget.allowed)[1]:
                self._note(np.inf)
            return
        self._note(root.prices.bound)
        if not problem.has_choice or self.settled:
            return
        self._sites = SiteSearch(problem, root.prices, budget)
        by_usage = np.lexsort((root.prices.of_sites, -root.usage))
        choices = [limits.first_fit(order) for order in (by_usage, np.append(start, by_usage))]
        if choices[0] is None:
            choices.append(any_choice(limits, budget, budget.allowed)[0])
        for chosen in choices:
            if chosen is not None:
                self._sites.offer(SiteChoice(np.sort(chosen), _NOTHING))

    def _run_round(self, steps: float) -> None:
        assert self._root is not None
        choices = [SiteChoice(np.arange(len(self._problem.min_load)), _NOTHING)]
        if self._sites:
            self._sites.run(self._budget.steps + 2 * steps)
            choices = self._sites.ranked()
        for trial in self._next_trials(choices):
            if trial.relaxation.prices.bound < self._cutoff and not self._over:
                self._anneal(trial, steps)
        if not self._over:
            self._prove(self._promising_pairs(self._root), max(steps, self._budget.share(0.05)))
        self._budget.spend(steps / 10)

    def _next_trials(self, choices: list[SiteChoice]) -> list[_Trial]:
        """The choice that has done best, and those whose bounds are best, some of which may be new."""
        fresh = [sites for sites in choices if _key(sites) not in self._trials]
        useful = 0
        for sites in fresh[: _CHOICES_PER_ROUND * _TRIES_PER_CHOICE]:
            if useful == _CHOICES_PER_ROUND or self.settled or self._budget.clock.expired:
                break
            trial = self._trials[_key(sites)] = self._relaxed(sites)
            useful += trial is not None
        alive = [
            each for each in self._trials.values() if each and each.relaxation.prices.bound < self._cutoff
        ]
        alive.sort(key=lambda trial: trial.relaxation.prices.bound)
        tried = sorted((each for each in alive if each.best < np.inf), key=lambda trial: trial.best)
        untried = [each for each in alive if each.best == np.inf]
        kept = max(1, _CHOICES_PER_ROUND - len(untried))
        return (tried[:kept] + untried)[:_CHOICES_PER_ROUND]

    def _relaxed(self, sites: SiteChoice) -> _Trial | None:
        """A trial of some sites, unless their relaxation shows that it is of no use."""
        problem = self._problem.at(sites)
        relaxation = self._root
        if self._problem.has_choice:
            relaxation = relax(problem, np.arange(len(sites.columns)), self._budget, np.inf)
        if relaxation is None or relaxation.prices.bound >= self._cutoff:
            return None
        if problem.limits.split:
            self.offer(sites, relaxation.shares)
            return None
        return _Trial(sites, problem, relaxation)

    def _anneal(self, trial: _Trial, steps: float) -> None:
        """From the rounded relaxation, whose stray areas are given to their neighbours."""
        problem, (prices, _, shares, _) = trial.problem, trial.relaxation
        owner: Ints | None = np.where(
            shares.any(axis=0), shares.argmax(axis=0), prices.of_pairs.argmin(axis=0)
        )
        assert owner is not None
        if problem.contiguity:
            owner = problem.contiguity.joined(owner, prices.of_pairs)
        owner = anneal(problem, owner, prices, steps, self._budget)
        value = (
            problem.ceiling if owner is None else self.offer(trial.sites, whole_shares(owner, len(shares)))
        )
        trial.best = min(trial.best, value, problem.ceiling)

    def _promising_pairs(self, root: Relaxation) -> Bools:
        """Those that a better plan may use. Part of a client costs only part of a pair's price."""
        prices = root.prices
        added = prices.of_sites.clip(min=0)[:, None]
        if not self._problem.limits.split:
            added = added + prices.of_pairs.clip(min=0)
        return np.asarray(self._problem.usable & (prices.bound + added <= self._cutoff))

    def _prove(self, pairs: Bools, steps: float) -> None:
        """Solve the integer program on some pairs, again and again while its catchments are in pieces."""
        budget, is_split = self._budget, self._problem.limits.split
        if pairs.sum() > (_MOST_SPLIT_FOR_HIGHS if is_split else _MOST_FOR_HIGHS):
            return
        until = budget.steps + steps
        while not self.settled and budget.steps < until and not budget.clock.expired:
            problem, began = self._problem, budget.steps
            formulation = Formulation(problem, pairs, elastic=False)
            integers = formulation.choices + (0 if is_split else int(pairs.sum()))
            cutoff = self._cutoff * formulation.scale
            values, bound = formulation.program(budget).solve(
                integers, began + (until - began) / _HARDER, cutoff
            )
            budget.spend((_HARDER - 1) * (budget.steps - began))
            bound = self._cutoff if bound >= cutoff else bound / formulation.scale
            if values is None:
                self._note(bound)
                return
            sites = formulation.sites(values)
            shares = formulation.shares(values)[sites.columns]
            owner = shares.argmax(axis=0)
            self.offer(sites, shares / shares.sum(axis=0) if is_split else whole_shares(owner, len(shares)))
            self._note(bound)
            if not (problem.contiguity and problem.contiguity.strays(owner).any()):
                return
            joined = problem.contiguity.joined(owner, problem.cost.sum(axis=0)[sites.columns])
            self.offer(sites, whole_shares(joined, len(shares)))
            self._problem = replace(problem, contiguity=problem.contiguity.cutting_off(owner))


def _key(sites: SiteChoice) -> bytes:
    return sites.columns.tobytes() + b"+" + sites.built.tobytes()
