"""The rules that prune, rule out, fix or close by a bound, each with a test that fails if it is too eager.

Braces mark the quantity that `scripts/eager_pruning.py` lowers by 1%, or raises where the rule says so.
"""

import re
from typing import NamedTuple


class Rule(NamedTuple):
    """A text that occurs once in a file, which is named from geoloc/solvers, and the test that guards it."""

    file: str
    text: str
    test: str
    raises: bool = False

    @property
    def path(self) -> str:
        """The file, from the project's root."""
        return f"geoloc/solvers/{self.file}"

    @property
    def exact(self) -> str:
        """The text as it stands in the file."""
        return re.sub(r"[{}]", "", self.text)

    @property
    def eager(self) -> str:
        """The text with its quantity moved by 1%, whatever the sign of that."""
        function = "np.maximum" if self.raises else "np.minimum"
        return re.sub(r"{(.*)}", rf"{function}(np.multiply(0.99, \1), np.multiply(1.01, \1))", self.text)


_METHODS = "tests/solvers/discrete/test_branch_and_bound.py::"
_EACH_METHOD = _METHODS + "test_each_method_finds_and_proves_the_best_choice_without_swaps"
BRANCHING = _EACH_METHOD + "[branching-False-100]"
WHOLE_PROGRAM = _EACH_METHOD + "[highs-False-100]"
FOR_ALL = "tests/scenarios/test_search.py::test_each_proof_finds_the_best_without_the_heuristics"
STANDARDS = "tests/solvers/plans/test_standards.py::test_the_bound_counts_whole_sites"
COVERS = "tests/solvers/discrete/test_covers.py::test_a_cover_that_highs_does_not_reach_is_undecided"
NARROWING = "tests/solvers/discrete/test_narrowing.py::test_the_least_of_many_close_levels_is_found"

CATCHMENTS = "tests/solvers/discrete/test_catchments.py::test_near_ties_are_proven_without_annealing"
_TABLES = "tests/solvers/discrete/test_near_ties.py::"
PLAIN_PROGRAM = _TABLES + "test_plans_that_swaps_miss_match_a_plain_program"
PROGRAM_CUT_SHORT = _TABLES + "test_a_whole_program_that_is_cut_short_has_a_true_bound"
PLANS = _TABLES + "test_plans_are_proven_without_local_search"
PLANS_CUT_SHORT = _TABLES + "test_a_plan_that_is_cut_short_has_a_true_bound"
REGIONS = _TABLES + "test_regions_alone_prove_the_least_longest_trip"
PROMISING = _TABLES + "test_the_best_plans_sites_stay_promising"
FEWEST = _TABLES + "test_the_fewest_sites_are_found_where_the_first_bound_is_tight"
MARKETS = _TABLES + "test_the_best_market_share_is_found_without_swaps"
BACKUPS = _TABLES + "test_the_best_expected_cover_is_found_without_swaps"

_STREETS = "tests/solvers/test_near_ties.py::"
SEVERAL = _STREETS + "test_several_sites_match_enumeration"
KOLM_POLLAK = _STREETS + "test_kolm_pollak_matches_enumeration"
ROUNDS = _STREETS + "test_later_rounds_keep_the_streets_that_hold_better_sites"
POOLED = _STREETS + "test_a_pool_of_candidates_keeps_a_true_bound"
STREET_PLANS = _STREETS + "test_no_points_of_a_grid_beat_a_plan_on_streets"
CITY = _STREETS + "test_a_count_that_is_undecided_on_a_city_is_not_ruled_out"
UNITS = _STREETS + "test_units_anywhere_keep_a_true_bound_when_only_nodes_are_tried"
DISPERSION = _STREETS + "test_no_samples_beat_the_bound_for_sites_that_keep_apart"
REACHED = _STREETS + "test_plans_that_reach_as_many_people_of_a_matrix_are_all_compared"
MATRIX_TIES = _STREETS + "test_every_site_of_a_matrix_that_ties_is_listed"

ONE_SITE = "tests/solvers/test_single.py::test_optima_and_ties_match_the_twin"
EFFICIENT = "tests/solvers/test_single.py::test_efficient_optima_among_near_ties_match_a_fine_grid"
FRONTIER = "tests/solvers/test_frontier.py::test_each_step_is_best_over_its_whole_range"
DIRECTED = "tests/solvers/single/directed/test_directed_search.py::test_no_point_of_the_twin_beats_the_site"
LIPSCHITZ = "tests/objectives/test_new_objective.py::test_it_is_located_with_a_true_bound"

EXPOSURE = "tests/solvers/air/test_against_sampling.py::test_exposure"
_NUISANCES = "tests/solvers/air/test_near_ties.py::"
CURVE = _NUISANCES + "test_no_sample_beats_the_curve_over_lambda"
VALLEYS = _NUISANCES + "test_the_lowest_valley_is_found_or_bounded"
NUISANCE = _NUISANCES + "test_no_sample_beats_one_site"
CLIQUES = _NUISANCES + "test_the_cheapest_clique_is_that_of_enumeration"
ONE_PLOT = _NUISANCES + "test_the_best_single_plot_is_found_at_every_lambda"
PLOTS = _NUISANCES + "test_plots_match_enumeration"

_PATHS = "tests/solvers/path/test_near_ties.py::"
PATHS = _PATHS + "test_the_best_path_is_proven_without_annealing"
WALKS_CUT_SHORT = _PATHS + "test_walks_that_are_cut_short_have_a_true_bound"
STOPS = _PATHS + "test_a_way_through_stops_that_is_nearly_the_shortest_rules_out_no_shorter_one"
WALK_BOUND = "tests/solvers/path/test_bounds.py::test_branching_finds_and_proves_the_best_path"
SMOOTH_PATHS = "tests/solvers/path/test_rules.py::test_on_a_tree_the_best_path_is_proven"

RULES = [
    Rule("discrete/median/branch_and_bound.py", "if bound < {self._best.cutoff} else", BRANCHING),
    Rule("discrete/median/branch_and_bound.py", "if bound >= {best.cutoff}:", PLAIN_PROGRAM),
    Rule("discrete/median/branch_and_bound.py", "lower.if_left >= {cutoff}", BRANCHING),
    Rule("discrete/median/branch_and_bound.py", "lower.if_chosen < {cutoff}", BRANCHING),
    Rule("discrete/median/search.py", "lower.if_chosen < {best.fixing_cutoff}", BRANCHING),
    Rule("discrete/median/search.py", "lower.if_chosen < {best.cutoff}", WHOLE_PROGRAM),
    Rule("incumbent.py", "{self.bound} >= self.cutoff", BRANCHING, raises=True),
    Rule("discrete/median/best_choice.py", "if {value} >= (self.value", BRANCHING, raises=True),
    Rule("discrete/median/whole_program.py", "scaled = ({self._cutoff} - base)", WHOLE_PROGRAM),
    Rule("discrete/median/whole_program.py", "if bound >= {scaled} else", PROGRAM_CUT_SHORT),
    Rule("discrete/programs.py", "relaxed.bound >= {cutoff}", PLANS),
    Rule("discrete/plans/search.py", "relaxed.if_chosen[self.alive] < {self.cutoff}", PLAIN_PROGRAM),
    Rule("discrete/plans/search.py", "return {value} - max(CLOSED_GAP", PLANS),
    Rule("discrete/plans/search.py", "return self.bound >= {self.cutoff} or", PLANS),
    Rule("discrete/plans/search.py", "self.found and self.bound >= {self.cutoff}", PLANS_CUT_SHORT),
    Rule("discrete/plans/search.py", "slack = {self.cutoff} -", PLANS),
    Rule("discrete/plans/search.py", "bound if bound < {self.cutoff}", PLANS_CUT_SHORT),
    Rule("discrete/plans/formulation.py", "/ factor, {cutoff} * scale", PLANS),
    Rule("discrete/plans/formulation.py", "if bound >= {cutoff} * scale", PLANS_CUT_SHORT),
    Rule("discrete/plans/solve.py", "if best.bound >= {best.value} *", PLANS_CUT_SHORT),
    Rule("discrete/plans/solve.py", "{best.value} * (1 - CLOSED_GAP) else bound)", PLANS_CUT_SHORT),
    Rule("discrete/plans/solve.py", "ALLOWANCE**2 >= {self._plan.value}", PLANS_CUT_SHORT),
    Rule("discrete/plans/solve.py", "self._levels(center.bound, ({best.value} -", PLANS),
    Rule("discrete/plans/solve.py", "waiting[0][0] < {best.value}", PLANS),
    Rule("discrete/plans/solve.py", "searchsorted(levels, ({best.value} -", PLANS),
    Rule("discrete/plans/solve.py", "ceiling = ({best.value} -", PLANS),
    Rule("discrete/plans/solve.py", "{best.value} * (1 - CLOSED_GAP) else float(bound)", PLANS_CUT_SHORT),
    Rule("discrete/plans/solve.py", "if_chosen <= {self._scale.sum_of(value)}", PROMISING),
    Rule("discrete/plans/solve.py", "wanted = {target} - 2 * SHORTFALL", FEWEST, raises=True),
    Rule(
        "discrete/plans/allocation.py", "proven = {objective.sign * plan.bound}", PLANS_CUT_SHORT, raises=True
    ),
    Rule("discrete/plans/bottleneck.py", "while self.best.bound < {self.best.value}", REGIONS),
    Rule("discrete/plans/bottleneck.py", "{self.best.value} * (1 - CLOSED_GAP) if closing", REGIONS),
    Rule("discrete/plans/region_branches.py", "({target.value} * ALLOWANCE", REGIONS),
    Rule("discrete/plans/region_branches.py", "if longest > {radius}:", REGIONS),
    Rule("discrete/standards/bound.py", "np.ceil({self.value} - LP_TOLERANCE)", STANDARDS, raises=True),
    Rule("discrete/set_cover.py", "math.ceil({bound} - LP_TOLERANCE)", FEWEST, raises=True),
    Rule("discrete/covers.py", "if bound > {count} + 0.01", COVERS),
    Rule("discrete/narrowing.py", "while low < {high} and", NARROWING),
    Rule(
        "discrete/any_value.py", "is_better({rank}, self.best_rank)\n                if", PLOTS, raises=True
    ),
    Rule("discrete/catchments/search.py", "(prices.bound + added <= {self._cutoff})", CATCHMENTS),
    Rule("discrete/catchments/search.py", "return {self.best.value} * (1 - CLOSED_GAP)", CATCHMENTS),
    Rule("discrete/choice/swaps.py", "return {self.value} * (1 + CLOSED_GAP)", MARKETS, raises=True),
    Rule("discrete/choice/search.py", "if {bound} <= best.enough", MARKETS),
    Rule("discrete/choice/search.py", "({found.bound_with} > best.enough)", MARKETS),
    Rule("discrete/choice/market_branching.py", "if {node.bound} <= best.enough", MARKETS),
    Rule("discrete/choice/market_branching.py", "({found.bound_with} > best.enough)", MARKETS),
    Rule("discrete/choice/market_branching.py", "{table.constant} > best.enough", MARKETS),
    Rule("discrete/choice/market_branching.py", "{scores[column[0]]} <= best.enough", MARKETS),
    Rule("discrete/choice/covering_program.py", "until, -scale * ({enough} -", BACKUPS, raises=True),
    Rule("discrete/choice/covering_program.py", "least_cost >= -scale * ({enough} -", BACKUPS, raises=True),
    Rule("refine/choice/solve.py", "best.value if {bound} <= best.enough", UNITS),
    Rule("refine/choice/anywhere.py", "{found.bound_with[old:]} > self._best.enough", UNITS),
    Rule("refine/median/relaxation.py", "cutoff = min({loss},", SEVERAL),
    Rule("refine/median/relaxation.py", "min(cutoff, ({grains} - 1", SEVERAL),
    Rule("refine/median/relaxation.py", "return bound >= {loss} -", SEVERAL),
    Rule("refine/median/refinement.py", "if_chosen < {best.cutoff}", ROUNDS),
    Rule("refine/median/column_generation.py", "lower.if_chosen < {best.cutoff}", POOLED),
    Rule("refine/continuation.py", "    if bound >= {value} *", KOLM_POLLAK),
    Rule("refine/continuation.py", "or bound >= {value} *", KOLM_POLLAK),
    Rule("refine/center/p_center.py", "return {self.best.radius} * (1 - CLOSED_GAP)", SEVERAL),
    Rule("refine/center/p_center.py", "return {self.bound} >= self.cutoff", SEVERAL, raises=True),
    Rule("refine/plans/best_plan.py", "self.bound >= {self.rank.value} -", STREET_PLANS),
    Rule("refine/plans/fewest_on_city.py", "impossible = bound > {own.mark}", CITY),
    Rule("refine/plans/fewest_on_city.py", "impossible = bound > {allowed}", CITY),
    Rule("single/search.py", "return {self.best.value} + self.tie", ONE_SITE),
    Rule("single/pruning.py", "(places)\n        alive = bounds <= {site_search.ceiling}", ONE_SITE),
    Rule("single/pruning.py", "{site_search.ceiling}\n    order", ONE_SITE),
    Rule("single/pruning.py", "[size:])\n        alive = bounds <= {site_search.ceiling}", ONE_SITE),
    Rule("single/bisection.py", "below <= {site_search.ceiling}", ONE_SITE),
    Rule("single/solve.py", "VALUE] <= {site_search.ceiling}", ONE_SITE),
    Rule("single/weighted_sum.py", "if rest[index] <= {ceiling}", ONE_SITE),
    Rule("single/weighted_sum.py", "if far * lower_bound > {most}", ONE_SITE),
    Rule("single/curves.py", "** 2 / 8 > {ceiling}", ONE_SITE),
    Rule("single/curves.py", "found[index][VALUE] > {ceiling}", ONE_SITE),
    Rule("single/curves.py", "stretch[VALUE] <= {ceiling}", ONE_SITE),
    Rule("single/efficient.py", "undecided[0][0] <= {self.ceiling}", EFFICIENT),
    Rule("single/lipschitz.py", ">= {min(least, self.best.value)} - self.tie", LIPSCHITZ),
    Rule("single/frontier.py", "({average} - corners[corner, AVERAGE])", FRONTIER, raises=True),
    Rule("single/directed/search.py", "ceiling = min({ceiling}, found", DIRECTED),
    Rule("obnoxious/intervals.py", "ceiling = {best} + criterion", VALLEYS),
    Rule("obnoxious/intervals.py", "alive &= lower <= {ceiling}", VALLEYS),
    Rule("obnoxious/intervals.py", "values.min(axis=0) <= {lower} + tolerance", VALLEYS, raises=True),
    Rule("obnoxious/intervals.py", "if bound >= {best} - 2", VALLEYS),
    Rule("obnoxious/one_site.py", "take(first <= {most})", EXPOSURE),
    Rule("obnoxious/dispersion.py", "return {self.value} - _GAP", DISPERSION),
    Rule("obnoxious/dispersion.py", "self.value if bound >= {self.ceiling}", DISPERSION),
    Rule("obnoxious/dispersion.py", "cover.split(coarse, {self.ceiling} -", DISPERSION),
    Rule("obnoxious/dispersion.py", ".radius) >= {self.ceiling}", DISPERSION),
    Rule("obnoxious/balls.py", "(bounds < {ceiling})]\n        self.balls", DISPERSION),
    Rule("obnoxious/balls.py", "(bounds < {ceiling})]\n        order", DISPERSION),
    Rule("obnoxious/cliques.py", "if lower >= {min(ceiling, least)}", CLIQUES),
    Rule("obnoxious/cliques.py", "elif value < {min(ceiling, least)}", CLIQUES),
    Rule("air/air_space.py", ".max(axis=1) <= {ceiling}", NUISANCE),
    Rule("air/discs.py", "sure <= {ceiling}", NUISANCE),
    Rule("air/air_frontier.py", "{corner.at(lam)} - left.at(lam)", CURVE),
    Rule("air/plot_search.py", "is_better({best[:1]}, (bounds[row],))", ONE_PLOT),
    Rule("air/plot_search.py", "is_better({best}, (bounds[row], -nearest", ONE_PLOT),
    Rule("air/plot_search.py", "is_better((beyond,), ({self._cost},))", PLOTS),
    Rule("air/plot_search.py", "bound if is_better((bound,), ({self._cost},))", PLOTS),
    Rule("air/plot_search.py", "or bound >= {self._cost}", PLOTS),
    Rule("air/plot_search.py", "alone[order] < {self._cost}", PLOTS),
    Rule("air/plot_search.py", "({self._cost},)) and self._try_all", PLOTS),
    Rule("path/placing.py", "return {bound} >= cost", PATHS, raises=True),
    Rule("path/placing.py", "is_closed(waiting[0][0], {walk.cost})", PATHS),
    Rule("path/placing.py", "is_closed(bound, {self.cost})", PATHS),
    Rule("path/placing.py", "is_closed(bound + noise, {self.cost}):", PATHS),
    Rule("path/placing.py", "is_closed(bound + noise, {self.cost}) else", SMOOTH_PATHS),
    Rule("path/exhaustive.py", "is_closed(least[index], {self.cost})", PATHS),
    Rule("path/exhaustive.py", "is_closed(bounds[walk], {self.cost})", PATHS),
    Rule("path/exhaustive.py", "is_closed(self.bound, {self.cost})", WALKS_CUT_SHORT),
    Rule("path/solve.py", "best.bound < {goal.cost(trips)}", WALKS_CUT_SHORT),
    Rule("path/branching.py", "return {self.cost} * (1 - CLOSED_GAP / 2)", WALK_BOUND),
    Rule("path/branching.py", "self._clock.expired or is_closed(self.bound, {self.cost})", WALK_BOUND),
    Rule("path/branching.py", "not is_closed(self._waiting[0][0], {self.cost})", WALK_BOUND),
    Rule("path/branching.py", "if not is_closed(bound, {self.cost})", WALK_BOUND),
    Rule("path/branching.py", "walk is None or is_closed(bound, {self.cost})", WALK_BOUND),
    Rule("path/tree.py", "limit and bound < {enough}", PATHS),
    Rule("path/tree.py", "highest_mean**2 < {enough}", PATHS),
    Rule("path/tree.py", "variance_bound(pair) < {enough}", PATHS),
    Rule("path/terminals.py", "best.length <= {least_length(orders[0])}", STOPS, raises=True),
    Rule("discrete/scenarios/proofs.py", "stack.sums(paid).max() < {best.cutoff}", FOR_ALL + "[enumeration]"),
    Rule("discrete/scenarios/proofs.py", "following[bounds < {best.cutoff}]", FOR_ALL + "[enumeration]"),
    Rule("discrete/scenarios/proofs.py", "until, {best.cutoff} * scale)", FOR_ALL + "[highs]"),
    Rule("discrete/scenarios/search.py", "({best.cutoff} - offset)", FOR_ALL + "[multipliers]"),
    Rule("../dispatch/plots.py", "{most[row]} >= greatest", ONE_PLOT),
    Rule("../dispatch/matrices.py", "bool({most} <= table.weight", REACHED),
    Rule("../dispatch/any_objective.py", "is_better({ranks[ties[0]][:2]},", MATRIX_TIES),
]
