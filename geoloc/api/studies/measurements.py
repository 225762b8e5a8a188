"""What a private study keeps of its paper, which could not be measured again without the exact people."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from geoloc.api.studies.people import everyone_in, other_people
from geoloc.api.studies.private_answers import private
from geoloc.api.studies.stored import Writer
from geoloc.io.studies.fingerprints import fingerprint
from geoloc.model.answer import Answer
from geoloc.model.demand import Demand, people_needed
from geoloc.model.study import Measurements, StudyOption


def private_measurements(found: Measurements, demand: Demand) -> Measurements:
    """As they may be passed on. A group or a neighbourhood that one option hides is hidden in all."""
    found = private(found)
    results = [each for option in found.options for each in (option.result, option.as_first) if each]
    results = [each for each in results if not other_people(everyone_in(each), demand)]
    if not (demand.private and results):
        return found
    groups = set.intersection(*(set(result.groups) for result in results))
    named = [
        {zone.name for zone in (option.as_first or option.result).zones or ()} for option in found.options
    ]
    zones = set.intersection(*filter(None, named)) if any(named) else set()

    def alike(result: Any) -> Any:
        if result not in results:
            return result
        return replace(
            result,
            groups={name: group for name, group in result.groups.items() if name in groups},
            zones=result.zones and tuple(zone for zone in result.zones if zone.name in zones),
        )

    options = [
        replace(each, result=alike(each.result), as_first=alike(each.as_first)) for each in found.options
    ]
    return replace(found, options=tuple(options))


class Kept:
    """Finds in a study's file what its paper would otherwise measure. What it lacks needs the people."""

    def __init__(self, demand: Demand, whole: Measurements) -> None:
        self.whole = whole
        self._demand = demand
        self._writer = Writer(demand, is_private=False)
        self._results = self._by_text(self.whole.questions, self.whole.answers)
        self._options = self._by_text(self.whole.results, self.whole.options)

    def result(self, question: Any) -> Any:
        """That of a question whose sites are all given."""
        return self._find(self._results, question)

    def option(self, result: Any) -> StudyOption:
        """A result with its further figures."""
        option: StudyOption = self._find(self._options, result)
        return option

    def _text(self, value: Any) -> str:
        """A result's figures, or a question with only the fingerprint of its people."""
        if isinstance(value, Answer):
            return json.dumps(value.to_dict())
        people = json.dumps(fingerprint(value.demand), sort_keys=True)
        return people + self._writer.row(replace(value, demand=self._demand)).text

    def _by_text(self, keys: Sequence[Any], values: Sequence[Any]) -> dict[str, Any]:
        return {self._text(key): value for key, value in zip(keys, values, strict=True)}

    def _find(self, known: dict[str, Any], key: Any) -> Any:
        if (text := self._text(key)) not in known:
            raise people_needed(self._demand, "This paper")
        return known[text]
