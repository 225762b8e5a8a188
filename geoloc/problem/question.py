"""A whole question as frozen data, which an answer keeps for its maps and to ask it again."""

from collections.abc import Collection, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from operator import is_
from typing import Any

from geoloc.arrays import Objects
from geoloc.model.answer import RuledOut, SensitivePlaces
from geoloc.model.credits import sentences_of_credit
from geoloc.model.demand import Demand
from geoloc.model.network import Site, any_plot
from geoloc.model.profile import Profile
from geoloc.model.space import Space
from geoloc.model.street_trips import StreetMeter
from geoloc.objectives.base import Objective
from geoloc.problem.plan import Plan
from geoloc.problem.rules import Rules
from geoloc.problem.same_places import same_rows, with_rows

_OF_CANDIDATES = ("capacity", "site_cost", "attraction", "min_load")
_OF_EXISTING = ("existing_capacity", "closable", "existing_units", "existing_attraction", "existing_min_load")
"""The fields of a plan that may have a value for each candidate, or for each existing site."""


@dataclass(frozen=True, eq=False)
class Question:
    """The people on their streets or matrix, what is good, the rules and the plan.

    In an answer the rules and the plan have been read, and the objective is calibrated. So it holds no path
    and nothing that the user could change. Shapes lie in the network's plane.

    The fields after `plan` are what reading found, for maps and reports. Asking again takes none of them.
    """

    demand: Demand
    objective: Objective
    rules: Rules
    plan: Plan
    _: KW_ONLY
    can_be_asked: bool = True
    """False where the four above are not the whole question, as for one district."""
    narrowed: Demand | None = None
    """Read it as `served`."""
    unit: str = "m"
    """The unit of trips: "m" or "min"."""
    candidates: tuple[Site, ...] = ()
    """Those that the rules allow."""
    within: Any = None
    """The zones to stay within, as one shape or None."""
    avoid: Any = None
    """The zones to avoid, as one shape or None."""
    clearances: tuple[tuple[Objects, float], ...] = ()
    """Features, and the metres that a site keeps from them."""
    files: tuple[str, ...] = ()
    """Every file that was read, which no output may overwrite."""
    counted: float | None = None
    """Where distances run through the air, the people in every home that was read. Otherwise None."""
    data_area: Any = None
    """For an obnoxious site or an inset, the ground inside both the streets and the population data."""
    haul_unit: str = "m"
    plot_rules: tuple[str, ...] = ()
    """Where any candidate is a plot, the zones, clearances and least area in words."""
    ruled_out: tuple[RuledOut, ...] = ()
    """Where any candidate is a plot, those that the rules exclude. They are not among `candidates`."""
    profile: Profile | None = None
    """How the streets' speeds became minutes, or None where nothing is measured so."""
    has_own_speeds: bool = False
    """Whether those speeds or times come from a column that the user named."""
    meter: StreetMeter | None = None
    """What finds the trips from every street. There is none by air, or in a matrix."""

    @property
    def credits(self) -> tuple[str, ...]:
        """Whom to thank for all its data, as sentences."""
        return sentences_of_credit(
            [*self.network.credits, *self.served.credits, *self.rules.provenance.credits]
        )

    @property
    def served(self) -> Demand:
        """The people whom the figures count. A block or a district narrows them; a margin adds some."""
        return self.demand if self.narrowed is None else self.narrowed

    @property
    def network(self) -> Space:
        """The streets or the matrix."""
        return self.served.network

    @property
    def existing(self) -> tuple[Site, ...]:
        """The sites that are there today."""
        return self.rules.existing or ()

    @property
    def competitors(self) -> tuple[Site, ...]:
        """The sites that are not ours."""
        return self.rules.competitors or ()

    @property
    def haul_to(self) -> tuple[Site, ...]:
        """Where the haul goes on to."""
        return self.rules.haul_to or ()

    @property
    def sensitive(self) -> tuple[SensitivePlaces, ...]:
        """The places that a site keeps away from, by kind."""
        return self.rules.sensitive or ()

    @property
    def bridges(self) -> bool:
        """Whether a site may stand on a bridge, as a path always may."""
        return bool(self.rules.bridges) or self.rules.course is not None

    @property
    def direction(self) -> str:
        """Whether trips obey one-way streets, on their way "to" the site, "from" it, or "round"."""
        return (self.network.built or self.rules).direction or "ignore"

    @property
    def blocked(self) -> Objects | None:
        """The polygons and lines where nobody may pass."""
        if (built := self.network.built) is not None:
            return built.blocked
        return None if self.rules.blocked is None else self.rules.blocked.shapes

    @property
    def blocked_names(self) -> tuple[str, ...]:
        """If any of `blocked` has a name: that of each, or else ""."""
        if (built := self.network.built) is not None:
            return built.blocked_names
        return () if self.rules.blocked is None else self.rules.blocked.names

    @property
    def has_plots(self) -> bool:
        """Whether any candidate is a plot."""
        return any_plot(self.candidates) or bool(self.ruled_out)

    @property
    def lists_sites(self) -> bool:
        """Whether new sites are chosen among candidates or a matrix's destinations, and not anywhere."""
        return bool(self.candidates) or self.network.site_nodes is not None

    @property
    def ranks_streets(self) -> bool:
        """Whether a suitability has a value for every street, and not just for some listed sites."""
        return self.network.site_nodes is None and not self.has_plots

    @property
    def by_air(self) -> bool:
        """Whether distances are straight lines."""
        return self.counted is not None

    @property
    def population(self) -> float:
        """The people of whom every share is."""
        return population_of(self.served, self.counted)

    def beyond_reach(self, group: str | None = None) -> float:
        """Those of them, or of a group's members, whom no site can reach. By air there are none."""
        tally = self.served.tally if group is None else self.served.groups[group].tally
        return 0.0 if self.by_air else tally.beyond_reach

    def with_existing(self, sites: Sequence[Site]) -> "Question":
        """The same question for a map that draws other sites as the existing ones."""
        return replace(self, rules=replace(self.rules, existing=tuple(sites)), can_be_asked=False)

    def with_fixed(self, sites: Sequence[Site], count: int | None = None) -> "Question":
        """The same question with these new sites decided, and with `count` in all, or else just these."""
        plan = replace(
            self.plan,
            count=len(sites) if count is None else count,
            fixed_capacity=self._values_of(sites, self.plan.fixed_capacity, self.plan.capacity),
            fixed_min_load=self._values_of(sites, self.plan.fixed_min_load, self.plan.min_load),
            fixed_cost=self._values_of(sites, self.plan.fixed_cost, self.plan.site_cost),
            fixed_attraction=self._values_of(sites, self.plan.fixed_attraction, self.plan.attraction),
        )
        return replace(self, rules=replace(self.rules, fixed=tuple(sites) or None), plan=plan)

    def positions_of(self, sites: Sequence[Site]) -> list[int]:
        """For each site, its position among the candidates, or -1."""
        return same_rows(self.demand.network, sites, self.rules.candidates or ())

    def _values_of(self, sites: Sequence[Site], of_fixed: Any, of_new: Any) -> tuple[float, ...] | None:
        """A site that was fixed before keeps its value, and any other has that of its candidate."""
        values: list[Any]
        if isinstance(of_new, tuple):
            values = [of_new[position] if position >= 0 else None for position in self.positions_of(sites)]
        else:
            values = [of_new] * len(sites)
        if of_fixed:
            for index, position in self._fixed_among(sites).items():
                values[index] = of_fixed[position]
        return tuple(values) if values and None not in values else None

    def _fixed_among(self, sites: Sequence[Site]) -> dict[int, int]:
        """By their positions in `sites`, those that are fixed already, with their positions among these.

        Fixed sites may equal each other, or a candidate. So each is given out once, and first to itself.
        """
        left = dict(enumerate(self.rules.fixed or ()))
        candidates = set(map(id, self.rules.candidates or ()))
        found: dict[int, int] = {}
        for is_same in (is_, lambda site, fixed: id(site) not in candidates and site.is_same_row(fixed)):
            for index, site in enumerate(sites):
                position = next((at for at, fixed in left.items() if is_same(site, fixed)), None)
                if position is not None and index not in found:
                    found[index] = position
                    del left[position]
        return found

    def with_rows(self) -> "Question":
        """The same question, in which equal candidates have their rows even if its study kept none."""
        candidates = self.rules.candidates
        numbered = candidates and with_rows(candidates, range(len(candidates)))
        return replace(self, rules=replace(self.rules, candidates=numbered))

    def with_candidates(self, positions: Sequence[int]) -> "Question":
        """The same question among only some of its candidates."""
        rules = replace(self.rules, candidates=_some(self.rules.candidates, positions))
        values = {name: _some(getattr(self.plan, name), positions) for name in _OF_CANDIDATES}
        return replace(self, rules=rules, plan=replace(self.plan, **values))

    def with_closures(self, closed: Collection[int], staying: Collection[int]) -> "Question":
        """The same question with some existing sites gone already, and others bound to stay."""
        if not (closed or staying):
            return self
        left = [position for position in range(len(self.rules.existing)) if position not in closed]
        values = {name: _some(getattr(self.plan, name), left) for name in _OF_EXISTING}
        close, closable = self.plan.close - len(closed), values["closable"]
        if not isinstance(closable, tuple):
            closable = (1.0 if closable is None else closable,) * len(left)
        may_close = tuple(0.0 if at in staying else may for at, may in zip(left, closable, strict=True))
        values["closable"] = may_close if close else None
        rules = replace(self.rules, existing=_some(self.rules.existing, left))
        return replace(self, rules=rules, plan=replace(self.plan, close=close, **values))


def population_of(demand: Demand, counted: float | None) -> float:
    """All who live in the mapped area, or by air the `counted`, whose homes are known."""
    return demand.tally.population if counted is None else counted


def _some(values: Any, positions: Sequence[int]) -> Any:
    """The values of some sites, or None where there are none. One number for all stays as it is."""
    if not positions:
        return None
    return tuple(values[position] for position in positions) if isinstance(values, tuple) else values
