"""Whom an output thanks for its data, and under which licence."""

from collections.abc import Iterable

OSM_CREDIT = "© OpenStreetMap contributors"
_LICENCES = {OSM_CREDIT: ", under the Open Database License (ODbL): openstreetmap.org/copyright"}


def sentences_of_credit(thanked: Iterable[str]) -> tuple[str, ...]:
    """Each distinct credit as a sentence, with the licence where that has to be named."""
    names = dict.fromkeys(credit.rstrip(".") for credit in thanked)
    return tuple(f"{name}{_LICENCES.get(name, '')}." for name in names)
