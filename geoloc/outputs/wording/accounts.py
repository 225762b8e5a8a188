"""The account of each kind of answer."""

from functools import singledispatch

from geoloc.outputs.wording.districts import districts_account
from geoloc.outputs.wording.facts import input_facts, result_facts, site_rows, whereabouts
from geoloc.outputs.wording.findings import alternatives, finding, headline, leeway
from geoloc.outputs.wording.goals import sought, standing
from geoloc.outputs.wording.measures import measures
from geoloc.outputs.wording.parts import Account, Row
from geoloc.outputs.wording.scores import evaluation_account
from geoloc.outputs.wording.steps import curve_account
from geoloc.outputs.wording.words import capital, letter
from geoloc.results.comparison import Comparison
from geoloc.results.parts import Answer
from geoloc.results.result import Result
from geoloc.results.suitability import Suitability


@singledispatch
def account(answer: Answer) -> Account:
    """An answer in words."""
    raise TypeError(f"There are no words for a {type(answer).__name__}.")


account.register(curve_account)
account.register(districts_account)
account.register(evaluation_account)


@account.register
def _result(result: Result) -> Account:
    count, new = len(result.sites), "new " if result.setting.existing else ""
    thing = "path" if result.pieces is not None else f"{new}site" if count == 1 else f"{count} {new}sites"
    title = f"Best {thing}{'' if result.proven else ' found'} for the {sought(result)}"
    facts = result_facts(result) + input_facts(result.setting, result.demand)
    return Account(
        title, rows=site_rows(result), facts=facts, facts_first=count == 1 or result.pieces is not None
    )


@account.register
def _suitability(suitability: Suitability) -> Account:
    best = suitability.best
    facts = [("Best site" if label == "Site" else label, text) for label, text in result_facts(best)]
    facts += input_facts(best.setting, best.demand)
    return Account(
        f"Every street scored for the {sought(best)}", [leeway(suitability)], facts=facts, facts_first=True
    )


@account.register
def _comparison(comparison: Comparison) -> Account:
    columns = measures(comparison)
    rows = [
        Row(
            letter(index),
            whereabouts(result),
            {measure.name: measure.texts[index] for measure in columns},
            f"{capital(sought(result))}; {standing(result)}.",
        )
        for index, result in enumerate(comparison.results)
    ]
    lead = [finding(comparison), *(point.text for point in alternatives(comparison))]
    return Account(headline(comparison), lead, rows, input_facts(comparison.setting, comparison.demand))
