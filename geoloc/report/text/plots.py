"""Plots in words: the size and frontage of each, their ranking, and why the others are ruled out."""

from collections import Counter
from collections.abc import Iterator

from geoloc.model.answer import RuledOut
from geoloc.model.network import PlotSite, Site
from geoloc.model.result_sets import Suitability
from geoloc.model.space import Space
from geoloc.notices import in_units
from geoloc.problem.question import Question
from geoloc.report.blocks import Fact, Row, Table
from geoloc.report.text.addresses import named, own_name
from geoloc.words import capital, counted, joined, listing, reach, square_metres, trip

MOST_LISTED = 200
"""A summary or a page lists so many plots in a table. The exports have all."""
MOST_MISSES = 12
"""So many of the excluded plots are marked on a map, and listed in the body of a paper."""
NEAREST_HOME = "Nearest home by air"

_RULES = {
    "boundary": "the boundary of the place",
    "within": "the allowed area",
    "avoid": "the areas to avoid",
    "clearance": "the clearance",
    "sensitive": "the sensitive places",
    "inset": "the edge of the data",
    "min_area": "the least area",
    "max_haul": "the limit on the haul",
    "frontage": "the distance from a street",
    "blocked": "the blocked streets",
}


def plot_figures(site: Site) -> dict[str, str]:
    """A plot's area. Any other site has none."""
    return {"Area": square_metres(site.area)} if isinstance(site, PlotSite) else {}


def plot_label(network: Space, site: Site) -> str:
    """What a map prints beside a site: its name, and a plot's area."""
    return joined(", ", own_name(network, site), *plot_figures(site).values())


def frontage_remark(site: Site) -> str:
    """A sentence for a plot that has no frontage."""
    if not isinstance(site, PlotSite) or site.has_frontage:
        return ""
    return f"It has no frontage: the nearest street is {trip(site.to_street)} away."


def plot_facts(site: Site) -> Iterator[Fact]:
    """The lines on a single site that is a plot."""
    if isinstance(site, PlotSite):
        yield "Area of the plot", joined(". ", square_metres(site.area), frontage_remark(site))


def why_not(plot: RuledOut) -> str:
    """Every rule that a candidate breaks, as a sentence."""
    return f"{capital('; '.join(map(in_units, plot.reasons)))}."


def marked(plots: tuple[RuledOut, ...]) -> list[tuple[str, RuledOut]]:
    """The plots that are ruled out, the nearest misses first, each after its mark on tables and maps."""
    in_order = sorted(plots, key=lambda each: each.shortfall)
    return [(f"×{number}", each) for number, each in enumerate(in_order, 1)]


def ruled_out_row(question: Question, mark: str, plot: RuledOut) -> Row:
    """Its figures, and every rule that it breaks."""
    figures = {} if plot.nearest_home is None else {NEAREST_HOME: trip(plot.nearest_home)}
    remark = joined(" ", why_not(plot), "" if "frontage" in plot.rules else frontage_remark(plot.site))
    return Row(mark, named(question.network, plot.site), figures | plot_figures(plot.site), remark)


def rule_facts(question: Question) -> Iterator[Fact]:
    """Among plots, the rules and how many keep them."""
    if not question.has_plots:
        return
    rules = list(map(in_units, question.plot_rules))
    if question.rules.max_haul is not None:
        rules.append(f"within an average haul of {reach(question.rules.max_haul, question.haul_unit)}")
    allowed = len(question.candidates)
    given = counted(allowed + len(question.ruled_out), "plot")
    if rules:
        yield "Rules", f"A plot must be {listing(rules)}"
    yield "Chosen from", f"the {allowed:,} of {given} that the rules allow" if question.ruled_out else given


def ruled_out_table(question: Question, plots: tuple[RuledOut, ...]) -> Table | None:
    """A row for each candidate that is ruled out."""
    if not plots:
        return None
    rows = [ruled_out_row(question, mark, each) for mark, each in marked(plots)[:MOST_LISTED]]
    tally = Counter(rule for each in plots for rule in dict.fromkeys(each.rules))
    causes = listing([f"{count:,} by {_RULES[rule]}" for rule, count in tally.most_common()])
    several = "A plot may break several rules." if tally.total() > len(plots) else ""
    note = joined(
        " ", f"Ruled out: {causes}.", several, "The nearest misses come first.", left_off(len(plots))
    )
    return Table(f"{counted(len(plots), 'plot')} that the rules exclude, and why", rows, note, heading="Plot")


def left_off(count: int) -> str:
    """A sentence for a table that is cut short."""
    if count <= MOST_LISTED:
        return ""
    return f"The first {MOST_LISTED:,} are listed here, and an exported table has all {count:,}."


def screening(suitability: Suitability) -> str:
    """How many of the plots keep every rule."""
    allowed = len(suitability.ranking)
    if not suitability.ruled_out:
        return ""
    given = counted(allowed + len(suitability.ruled_out), "plot")
    return f"Of the {given}, {allowed:,} {'keeps' if allowed == 1 else 'keep'} every rule."
