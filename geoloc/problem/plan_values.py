"""Read what each site holds and costs, and whether it may close: from numbers, sequences, ids or columns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf, isnan, nan
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError, concerning
from geoloc.io.site_rows import NO, YES, SiteRows
from geoloc.model.catchments import Enlargement
from geoloc.notices import Notice
from geoloc.problem.builder import ProblemBuilder
from geoloc.problem.plan import Plan
from geoloc.problem.same_places import same_places

if TYPE_CHECKING:
    from geoloc.io.tables.table import Table

# What the existing sites have where an option gives values only for the new ones.
_OTHERWISE = {
    "capacity": "have no capacity, so they take any number",
    "attraction": "have an attraction of 1",
    "min_load": "have no `min_load`, so they may have any number",
}
_MOST_UNITS = 1000

Values = float | tuple[float | None, ...] | None
"""One number for all sites, or one for each. A candidate that the zones rule out may have None."""


def read_plan(builder: ProblemBuilder, plan: Plan, decided: str = "fixed") -> Plan:
    """The plan with plain numbers for its sites. One that was read before stays as it is.

    `decided` is the keyword of the new sites whose place is decided: "fixed", or "sites" to score.
    """
    for option in (
        "close",
        "closable",
        "existing_capacity",
        "existing_units",
        "existing_attraction",
        "enlarge",
    ):
        value = getattr(plan, option)
        if not builder.existing and value is not None and not (option == "close" and value == 0):
            raise InputError(f"`{option}` needs `existing`: the sites that are already there.")
    if plan.competitor_attraction is not None and not builder.competitors:
        raise InputError("`competitor_attraction` needs `competitors`: the sites that are not ours.")
    if plan.max_moved is not None and builder.rules.current is None:
        raise InputError("`max_moved` needs `areas` and `current`: the column with each area's site today.")
    return _PlanReader(builder, plan, decided).read()


def checked_units(units: Values, option: str) -> Values:
    """Numbers of units that have been read, if each is a whole number from 1 up."""
    counts = np.array(1 if units is None else units, np.float64).ravel()
    if len(wrong := counts[(counts < 1) | (counts > _MOST_UNITS) | (counts % 1 != 0)]):
        raise InputError(
            f"`{option}` has the value {wrong[0]:g}. Give whole numbers from 1 to {_MOST_UNITS:,}, "
            "and leave out a site that has no unit."
        )
    return units


def read_site_values(builder: ProblemBuilder, value: Any, option: str, keyword: str) -> Values:
    """An option's values for the sites of a keyword, given in any of the forms that `capacity` takes."""
    return _Sites(builder, keyword).values(
        _plain(value, option, builder.network.site_nodes is not None), option
    )


class _Sites:
    """The sites of one keyword, with the rows that they came from."""

    def __init__(self, builder: ProblemBuilder, name: str, needed: Ints | None = None) -> None:
        self.name = name
        self.rows, self.given = builder.site_rows.get(name, SiteRows([], 0))
        self.sites = [row.site for row in self.rows]
        self._needed = range(len(self.rows)) if needed is None else set(needed.tolist())

    def has(self, column: str) -> bool:
        return any(row.table is not None and row.table.find(column) for row in self.rows)

    def values(self, value: Any, option: str, *, flags: bool = False) -> Values:
        """From a number, a sequence in the order given, values by id, or the name of a column."""
        if value is None:
            return None
        if isinstance(value, str):
            return self._column(value, option, flags)
        if isinstance(value, Mapping):
            return self._by_id(value, option, flags)
        if not isinstance(value, tuple):
            return _number(value, option, flags)
        if len(value) != self.given:
            raise InputError(
                f"`{option}` has {len(value):,} values, and `{self.name}` has {self.given:,} sites. "
                "Give one for each, in their order."
            )
        items = [value[row.position] for row in self.rows]
        return tuple(
            None if item is None and index not in self._needed else _number(item, option, flags)
            for index, item in enumerate(items)
        )

    def _by_id(self, keyed: Mapping[Any, Any], option: str, flags: bool) -> Values:
        from geoloc.io.matrices.ids import as_ids
        from geoloc.io.tables.keys import key_positions

        positions = key_positions(as_ids(site.label for site in self.sites), as_ids(keyed.keys()))
        if (positions < 0).any():
            raise InputError(
                f'`{option}` has no value for "{self.sites[int(positions.argmin())].label}". '
                f"Give one for each of the {self.name}."
            )
        values = list(keyed.values())
        return tuple(_number(values[position], option, flags) for position in positions.tolist())

    def _column(self, name: str, option: str, flags: bool) -> Values:
        parsed: dict[int, Any] = {}
        values: list[float | None] = []
        for index, (_, _, table, row) in enumerate(self.rows):
            if table is None:
                raise InputError(
                    f'`{option}` names the column "{name}", but `{self.name}` is not a file or a table. '
                    "Give a number, or one for each site."
                )
            column = table.require(name, f"`{option}`")
            if id(table) not in parsed:
                parsed[id(table)] = table.texts(column) if flags else self._numbers(table, column)
            value = parsed[id(table)][row]
            if flags:
                value = 1.0 if value.lower() in YES else 0.0 if value.lower() in NO else nan
            if (isnan(value) or value < 0) and index in self._needed:
                raise InputError(
                    f'{table.where(row)}: "{table.texts(column)[row]}" in column "{column}" '
                    f"cannot be used for `{option}`. Give {'yes or no' if flags else 'a number from 0 up'}."
                )
            values.append(float(value) if value >= 0 else None)
        return tuple(values)

    def _numbers(self, table: "Table", column: str) -> Floats:
        """A column of which only the rows of the sites that are needed must hold numbers."""
        needed = [self.rows[index].row for index in self._needed if self.rows[index].table is table]
        return replace(table, is_used=lambda rows: np.isin(rows, table.rows[needed])).numbers(
            column, counts=True
        )


def _plain(value: Any, option: str, has_ids: bool) -> Any:
    """An option's value, with any sequence as a tuple, and any values by id as a dict."""
    # A Series that is merely numbered is a sequence.
    is_series = hasattr(value, "iloc") and value.ndim == 1 and type(value.index).__name__ != "RangeIndex"
    if has_ids and (is_series or isinstance(value, Mapping)):
        return dict(value.items())
    if isinstance(value, Mapping | set | frozenset):
        raise InputError(f"`{option}` is a {type(value).__name__}. Give a list, in the sites' order.")
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(value) if getattr(value, "ndim", 1) else np.asarray(value).item()
    return value


def _number(value: Any, option: str, flags: bool) -> float:
    if flags and isinstance(value, Real | np.bool_) and value in (0, 1):
        return float(value)
    numeric = not flags and isinstance(value, Real) and not isinstance(value, bool)
    if numeric and value >= 0 and (value < inf or "capacity" in option):
        return float(value)
    wanted = "True or False" if flags else "a number from 0 up"
    raise InputError(
        f"`{option}` has the value {value!r}. Give {wanted}, one for each site, or a column's name."
    )


class _PlanReader:
    def __init__(self, builder: ProblemBuilder, plan: Plan, decided: str) -> None:
        self._plan = plan
        self._network = builder.network
        self._has_ids = builder.network.site_nodes is not None
        self._anywhere = builder.candidates is None
        self._new = _Sites(builder, "candidates", builder.region.allowed)
        self._old = _Sites(builder, "existing")
        self._decided = _Sites(builder, decided)
        self._competitors = _Sites(builder, "competitors")
        self._warnings = list(plan.warnings)
        self._files = list(plan.files)

    def read(self) -> Plan:
        plan = self._plan
        new, old = self._new_and_old("capacity")
        capacity, fixed_capacity = self._for_new(new, "capacity", plan.fixed_capacity)
        site_cost, fixed_cost = self._for_new(self._given("site_cost"), "site_cost", plan.fixed_cost)
        new_pull, old_pull = self._new_and_old("attraction")
        attraction, fixed_attraction = self._for_new(new_pull, "attraction", plan.fixed_attraction)
        new_least, old_least = self._new_and_old("min_load")
        min_load, fixed_min_load = self._for_new(new_least, "min_load", plan.fixed_min_load)
        existing_capacity = self._old.values(old, "existing_capacity")
        return replace(
            plan,
            min_load=min_load,
            existing_min_load=self._old.values(old_least, "min_load"),
            fixed_min_load=fixed_min_load,
            enlarge=self._enlargements(existing_capacity),
            existing_units=checked_units(
                self._old.values(self._given("existing_units"), "existing_units"), "existing_units"
            ),
            attraction=attraction,
            existing_attraction=self._old.values(old_pull, "existing_attraction"),
            competitor_attraction=self._competitors.values(
                self._given("competitor_attraction"), "competitor_attraction"
            ),
            fixed_attraction=fixed_attraction,
            capacity=capacity,
            existing_capacity=existing_capacity,
            site_cost=site_cost,
            closable=self._old.values(self._given("closable"), "closable", flags=True),
            fixed_capacity=fixed_capacity,
            fixed_cost=fixed_cost,
            warnings=tuple(dict.fromkeys(self._warnings)),
            files=tuple(self._files),
        )

    def _enlargements(self, capacity: Values) -> tuple[Enlargement, ...] | None:
        source = self._plan.enlarge
        if source is None or (
            isinstance(source, tuple) and all(isinstance(row, Enlargement) for row in source)
        ):
            return source
        from geoloc.io.catchments import read_enlargements

        if capacity is None:
            raise InputError("`enlarge` adds places to the existing sites. Give `existing_capacity`.")
        with concerning("enlarge"):
            needs_costs = self._plan.budget is not None
            rows, table = read_enlargements(self._network, source, self._old.rows, needs_costs=needs_costs)
        self._warnings += table.warnings
        self._files += table.files
        return rows

    def _given(self, option: str) -> Any:
        return _plain(getattr(self._plan, option), option, self._has_ids)

    def _new_and_old(self, option: str) -> tuple[Any, Any]:
        """The values of the new sites and of the existing ones, where an option may serve for both."""
        new, old = self._given(option), self._given(f"existing_{option}")
        existing, candidates = self._old, self._new
        if old is not None or new is None or not existing.sites:
            return new, old
        if isinstance(new, str) and (existing.has(new) or (self._anywhere and not self._decided.has(new))):
            return new, new
        if not isinstance(new, str | tuple):
            return new, new
        if isinstance(new, tuple) and not self._warnings:
            if candidates.given > len(candidates.rows) and self._has_ids and len(new) == candidates.given:
                # With no `candidates`, a matrix's values follow all its destinations, the existing ones too.
                first = len(self._network.node_ids) - candidates.given
                return new, tuple(new[self._network.position(site)[0] - first] for site in existing.sites)
            own = self._decided if self._anywhere else candidates
            if len(new) == own.given + existing.given:
                return new[: own.given] or None, new[own.given :]
        advice = "Give their file that column." if option == "min_load" else f"Give `existing_{option}`."
        self._warnings.append(Notice(f"The existing sites {_OTHERWISE[option]}.", advice))
        return new, None

    def _for_new(
        self, value: Any, option: str, known: tuple[float, ...] | None
    ) -> tuple[Values, tuple[float, ...] | None]:
        """An option's values for the sites to be found, and for those whose place is decided."""
        decided, candidates = self._decided, self._new
        if value is None:
            return None, known
        if not isinstance(value, str | tuple | Mapping):
            number = _number(value, option, False)
            return number, known or (number,) * len(decided.sites) or None
        is_own = decided.has(value) if isinstance(value, str) else self._is_in_own_order(value)
        own: Any = known or (decided.values(value, option) if is_own else None)
        if self._anywhere:
            return self._for_anywhere(own, option), own
        if own and decided.name == "sites" and not self._describes_candidates(value):
            return self._for_anywhere(own, option), own
        of_candidates: Any = candidates.values(value, option)
        return of_candidates, own or self._of_their_candidates(of_candidates, option)

    def _is_in_own_order(self, value: Any) -> bool:
        """Whether a sequence follows the decided sites. The candidates come first, but for sites to score."""
        decided = self._decided
        fits = isinstance(value, tuple) and len(value) == decided.given > 0
        return fits and (self._anywhere or decided.name == "sites")

    def _describes_candidates(self, value: Any) -> bool:
        return isinstance(value, str) and self._new.has(value)

    def _for_anywhere(self, own: tuple[float, ...] | None, option: str) -> Values:
        """What the decided sites have, if all have the same. None stands for a value that is not known."""
        if own and len(set(own)) == 1:
            return own[0]
        plan, decided = self._plan, self._decided
        if decided.name == "sites" and own:
            return None
        nothing_to_find = plan.count <= len(decided.sites) and not plan.count_is_free
        if nothing_to_find and (own or not decided.sites):
            return None
        others = ""
        if option in ("capacity", "attraction") and self._old.sites:
            others = f" Give those of the existing sites as `existing_{option}`."
        raise InputError(f"Without `candidates`, `{option}` is one number for any new site.{others}")

    def _of_their_candidates(self, values: Sequence[Any], option: str) -> tuple[float, ...] | None:
        """The values of the candidates at which the decided sites stand."""
        decided = self._decided
        matches = same_places(self._network, decided.sites, self._new.sites).tolist()
        own: list[Any] = [values[match] if match >= 0 else None for match in matches]
        if None in own:
            raise InputError(
                f"Site {own.index(None) + 1} of `{decided.name}` is not one of the `candidates`, so it has "
                f"no `{option}`. Add it to them, or give one number, or name a column that both files have.",
                option=option,
            )
        return tuple(own) or None
