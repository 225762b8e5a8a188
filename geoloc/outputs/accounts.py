"""What there is to say about each kind of answer, before it is set as text or as a page."""

from dataclasses import dataclass, field
from functools import singledispatch

from geoloc.network import Site
from geoloc.outputs import steps
from geoloc.outputs.addresses import address, coordinates
from geoloc.outputs.facts import Fact, input_facts, result_facts
from geoloc.outputs.findings import findings, headline, leeway, measures, whereabouts
from geoloc.outputs.goals import GOALS, aim, aim_of, gap, is_obnoxious, proof, term, worth
from geoloc.outputs.words import capital, counted, letter, number, percent, trip
from geoloc.results.comparison import Comparison
from geoloc.results.evaluation import Evaluation, Score
from geoloc.results.parts import Answer, Distances, Setting
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability
from geoloc.results.tradeoff import Tradeoff


@dataclass(frozen=True)
class Row:
    """One line of a table of places. Its `mark` is also on its pin."""

    mark: str
    place: str
    figures: dict[str, str]
    remark: str = ""


@dataclass(frozen=True)
class Account:
    """An answer in words, in reading order."""

    title: str
    lead: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def columns(self) -> list[str]:
        """The names of the rows' figures."""
        return list(dict.fromkeys(name for row in self.rows for name in row.figures))


def named(setting: Setting, site: Site) -> str:
    """A site's address, after the user's own name for it."""
    return ": ".join(filter(None, [site.label, address(setting.network, site).line]))


@singledispatch
def account(answer: Answer) -> Account:
    """An answer in words."""
    raise TypeError(f"There are no words for a {type(answer).__name__}.")


@account.register
def _result(result: Result) -> Account:
    count = len(result.sites)
    thing = "path" if result.pieces is not None else "site" if count == 1 else f"{count} sites"
    if result.setting.existing and result.pieces is None:
        thing = thing.replace("site", "new site")
    title = f"Best {thing}{'' if result.proven else ' found'} for the {aim_of(result)} ({term(result)})"
    facts = result_facts(result) + input_facts(result.setting, result.demand)
    return Account(title, rows=site_rows(result), facts=facts)


def site_rows(result: Result) -> list[Row]:
    """A row for each of several new sites, and for each existing one, with the people nearest to it."""
    setting, new = result.setting, () if result.pieces is not None else result.sites
    if len(new) <= 1 and not setting.existing:
        return []
    marks = [str(index + 1) for index in range(len(new))]
    marks += [f"E{index + 1}" for index in range(len(setting.existing))]
    rows = []
    for index, (mark, site) in enumerate(zip(marks, new + setting.existing, strict=True)):
        figures = {"Status": "new" if index < len(new) else "existing"} if setting.existing else {}
        if result.people_per_site is not None and result.pieces is None:
            figures |= _served(result.people_per_site[index], result)
        remark = coordinates(setting.network, site) if index < len(new) > 1 else None
        rows.append(Row(mark, named(setting, site), figures, remark or ""))
    return rows


def _served(people: float, answer: Answer) -> dict[str, str]:
    noun = answer.setting.demand.noun
    name = "People" if noun == "people" else noun
    return {name: number(people, 2), "Share": percent(people / answer.demand.placed)}


@account.register
def _tradeoff(curve: Tradeoff) -> Account:
    average, extreme = steps.axes(curve)
    shown, count = steps.listed(curve), len(curve.steps)
    lead = f"λ is the weight on the {extreme.lower()}: at 0 only the average counts, and at 1 not at all."
    verdict = (
        "There is nothing to trade: one site is best for every λ."
        if count == 1
        else f"As λ grows, {count:,} sites take turns at being best."
    )
    notes = []
    if len(shown) < count:
        notes.append(
            f"Listed are the {len(shown)} sites that differ most. The other {count - len(shown):,} lie "
            "between them on the curve, and are in the JSON and in every exported table."
        )
    return Account(
        f"{average} against {extreme.lower()} ({curve.objective})",
        [f"{lead} {verdict}"],
        [step_row(curve, index) for index in shown],
        [("Proof", curve_proof(curve)), *input_facts(curve.setting, curve.demand)],
        notes,
    )


def step_row(curve: Tradeoff, index: int) -> Row:
    """One step of a trade-off."""
    step, unit = curve.steps[index], curve.setting.unit
    average, extreme = steps.axes(curve)
    figures = {
        "λ": steps.span(step),
        average: trip(step.mean, unit),
        extreme: trip(steps.extreme(step), unit),
    }
    if step.nearest_home is not None:
        figures["Straight line"] = trip(step.nearest_home)
    return Row(str(index + 1), named(curve.setting, step.site), figures, steps.against_first(curve, index))


def curve_proof(curve: Tradeoff) -> str:
    """Whether a trade-off is exact, or else how near."""
    if curve.proven:
        return "Proven: at every λ, no other place that is allowed does better."
    if curve.gap == float("inf"):
        return "Not proven: these are the best that the search found before it stopped."
    return f"Not exact: at any λ, no place does better by more than {trip(curve.gap, curve.setting.unit)}."


@account.register
def _evaluation(evaluation: Evaluation) -> Account:
    setting, best, objective = evaluation.setting, evaluation.best, evaluation.objective
    rows = []
    for index, score in enumerate(evaluation.scores):
        figures = _scored(evaluation, score.value, score.distances)
        rows.append(Row(letter(index), _score_place(setting, score), figures, verdict(evaluation, score)))
        for order, (site, people) in enumerate(zip(score.sites, score.people_per_site or (), strict=False)):
            if len(score.sites) > 1:
                rows.append(
                    Row(f"{letter(index)}{order + 1}", named(setting, site), _served(people, evaluation))
                )
    facts = input_facts(setting, evaluation.demand)
    if best is not None:
        figures = _scored(evaluation, best.value, best.distances)
        rows.append(Row("★", f"{capital(_rival(best))}: {whereabouts(best)}", figures))
        facts.insert(0, ("Proof of ★", proof(best)))
    count = sum(len(score.sites) for score in evaluation.scores)
    sought = f"{aim_of(best)} ({term(best)})" if best else f"{aim(objective, setting)} ({objective})"
    manner = " together" if evaluation.together and count > 1 else ""
    return Account(f"{counted(count, 'site')} scored{manner} for the {sought}", rows=rows, facts=facts)


def _score_place(setting: Setting, score: Score) -> str:
    return (
        f"{score.label}: {address(setting.network, score.sites[0])}" if len(score.sites) == 1 else score.label
    )


def _scored(evaluation: Evaluation, value: float, distances: Distances) -> dict[str, str]:
    objective, setting = evaluation.objective, evaluation.setting
    figures = {capital(GOALS[objective].measure): worth(objective, value, setting)}
    if is_obnoxious(objective):
        others = {"Average distance": distances.mean, "Distance to the nearest home": distances.min}
    else:
        others = {"Average trip": distances.mean, "Longest trip": distances.max}
    return figures | {name: trip(distance, setting.unit) for name, distance in others.items()}


def _rival(best: Result) -> str:
    sites = "site" if len(best.sites) == 1 else f"{len(best.sites)} sites"
    return f"the best {sites}{'' if best.proven else ' found'}"


def verdict(evaluation: Evaluation, score: Score) -> str:
    """A score against the best: "The old depot is 6% worse than the best site." """
    if evaluation.best is None or score.worse_by is None:
        return ""
    rival = _rival(evaluation.best)
    subject = f"{score.label} is" if len(score.sites) == 1 else "Together they are"
    if abs(score.worse_by) < 1e-9:
        return f"{subject} as good as {rival}."
    if score.worse_by < 0:
        reason = ", but a new site may not go there" if evaluation.best.proven else ""
        return f"{subject} {percent(-score.worse_by)} better than {rival}{reason}."
    return f"{subject} {percent(score.worse_by)} worse than {rival}."


@account.register
def _suitability(suitability: Suitability) -> Account:
    best = suitability.best
    title = f"How well each street gives the {aim_of(best)} ({term(best)})"
    facts = [("Best site" if label == "Site" else label, text) for label, text in result_facts(best)]
    return Account(title, [leeway(suitability)], facts=facts + input_facts(best.setting, best.demand))


@account.register
def _comparison(comparison: Comparison) -> Account:
    rows = [
        Row(
            letter(index),
            whereabouts(result),
            {measure.name: measure.texts[index] for measure in measures(comparison)},
            f"{capital(aim_of(result))} ({term(result)}); "
            + ("proven." if result.proven else f"not proven (gap: {gap(result)})."),
        )
        for index, result in enumerate(comparison.results)
    ]
    facts = input_facts(comparison.setting, comparison.demand)
    return Account(headline(comparison), findings(comparison), rows, facts)
