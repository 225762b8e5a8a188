"""What a question may ask of a solver, and the pairs of these that exclude each other."""

from enum import Enum


class TaskFeature(Enum):
    """A question, a rule or a kind of input that some solvers lack."""

    EVALUATE = "Scoring", "scores for given sites", None
    SUITABILITY = "Suitability", "suitability map", None
    DISTRICTS = "Districts", "form for districts", None
    TRADEOFF = "Trade-off", "λ to trade off", None
    PATH = "Path", "path form", None
    SEVERAL = "Several sites", "form for several sites", "count"
    CAPACITY = "Capacity", "form with capacities", "capacity"
    BUDGET = "Budget", "form with the costs of sites", "site_cost"
    CLOSURES = "Closures", "form with closures", "close"
    SEPARATION = "Separation", "form with a separation", "separation"
    STANDARDS = "Standards", "form with standards", "standards"
    AREAS = "Areas", "form with catchments of whole areas", "areas"
    MIN_LOAD = "Least load", "form with a least load", "min_load"
    ENLARGEMENTS = "Enlargements", "form with enlargements", "enlarge"
    LINKS = "Links", "form with new links", "links"
    EXISTING = "Existing sites", "form with existing sites", "existing"
    LINES = "Lines as sites", "form with lines as sites", None
    PLOTS = "Plots by air", "form with plots by air", None
    CANDIDATES = "Candidates", "form with candidates", "candidates"
    TIME = "Time", "form by travel time", "cost"
    AIR = "Air", "form through the air", "cost"
    HAUL = "Haul", "form with a haul", "max_haul"
    DIRECTION = "Direction", "form with a direction", "direction"
    DENSITIES = "Density functions", "form for density functions", None
    SCENARIOS = "Scenarios", "form with scenarios", "scenarios"
    MATRIX = "Matrix", "form for a matrix", None

    def __init__(self, heading: str, lack: str, option: str | None) -> None:
        self.heading = heading
        """Its column in the manual's table."""
        self.lack = lack
        """It completes 'The objective has no ...'."""
        self.option = option
        """The keyword that asks for it, unless a function or the demand does."""


PLANS = frozenset({TaskFeature.CAPACITY, TaskFeature.BUDGET, TaskFeature.CLOSURES, TaskFeature.SEPARATION})
"""The constraints on a set of sites."""
CATCHMENTS = frozenset({TaskFeature.AREAS, TaskFeature.MIN_LOAD, TaskFeature.ENLARGEMENTS})
"""The rules under which the search for catchments decides who goes where."""

CONFLICTS = {
    **{
        (TaskFeature.DENSITIES, feature): (
            f"Density functions take no `{feature.option}`. Leave it out, or give the people of each edge as "
            "a number."
        )
        for feature in (TaskFeature.AREAS, TaskFeature.MIN_LOAD)
    },
    **{
        (
            feature,
            TaskFeature.LINES,
        ): f"Sites that are lines take no `{feature.option}`. Give their stops as points."
        for feature in (TaskFeature.AREAS, TaskFeature.MIN_LOAD)
    },
    (TaskFeature.MATRIX, TaskFeature.LINKS): "A matrix has no streets to add `links` to. Ask on the streets.",
    (TaskFeature.PATH, TaskFeature.LINKS): "A path keeps to the streets as they are. Leave out `links`.",
    (
        TaskFeature.MATRIX,
        TaskFeature.DISTRICTS,
    ): "Districts need streets. Give each district a matrix of its own.",
    (
        TaskFeature.MATRIX,
        TaskFeature.PATH,
    ): "A path needs streets, and a matrix has none. Give streets instead.",
    (
        TaskFeature.MATRIX,
        TaskFeature.TIME,
    ): "A matrix has its own trips, in its own `unit`. Leave out `cost`.",
    (TaskFeature.MATRIX, TaskFeature.DIRECTION): (
        "A matrix takes no `direction`. For trips from the sites, exchange `origin` and `destination`."
    ),
    (TaskFeature.DENSITIES, TaskFeature.CAPACITY): (
        "Density functions take no `capacity`. Leave it out, or give the people of each edge as a number."
    ),
    (TaskFeature.PATH, TaskFeature.CANDIDATES): "A path takes no candidates. Leave out `candidates`.",
    (TaskFeature.PATH, TaskFeature.DIRECTION): (
        "People reach a path along every street both ways, so leave out `direction`. "
        "To keep the path itself to one-way streets, give `obey_one_way`."
    ),
    (
        TaskFeature.CAPACITY,
        TaskFeature.LINES,
    ): "A line has no capacity. Give its stops as points, or leave out `capacity`.",
    (
        TaskFeature.CLOSURES,
        TaskFeature.LINES,
    ): "A line cannot be closed. Give its stops as points, or leave out `close`.",
    (TaskFeature.SEPARATION, TaskFeature.LINES): (
        "A `separation` is kept from points only. To keep away from a line, give it as a `clearance` instead."
    ),
    (TaskFeature.DENSITIES, TaskFeature.DIRECTION): (
        "Density functions take no `direction`. Leave it out, or give the people of each edge as a number."
    ),
    (TaskFeature.PATH, TaskFeature.AIR): 'A path is measured along the streets. Leave out `cost="air"`.',
    (
        TaskFeature.DISTRICTS,
        TaskFeature.HAUL,
    ): "Districts take no `max_haul` or `haul_to`. Solve each one with `within`.",
    (TaskFeature.DENSITIES, TaskFeature.AIR): (
        'Density functions take no `cost="air"`. Leave it out, or give the people of each edge as a number.'
    ),
    (TaskFeature.DENSITIES, TaskFeature.HAUL): (
        "Density functions take no `max_haul`. Leave it out, or give the people of each edge as a number."
    ),
    (TaskFeature.SCENARIOS, TaskFeature.DENSITIES): (
        "Density functions take no `scenarios`. Leave them out, or give the people of each edge as a number."
    ),
    (TaskFeature.SCENARIOS, TaskFeature.LINES): (
        "Sites that are lines take no `scenarios`. Give their stops as points, or compare them in a study."
    ),
    **{
        (
            TaskFeature.SCENARIOS,
            feature,
        ): f"{subject} no `scenarios`. Leave them out, or give them to a study."
        for feature, subject in {
            TaskFeature.PATH: "A path takes",
            TaskFeature.DISTRICTS: "Districts take",
            TaskFeature.TRADEOFF: "A trade-off takes",
            TaskFeature.SUITABILITY: "A suitability map takes",
        }.items()
    },
}
"""No objective takes both of a pair. Each has its error."""
