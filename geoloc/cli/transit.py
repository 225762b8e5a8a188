"""With --gtfs, a command builds the matrix of trips by public transport, and asks its question of that."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geoloc
from geoloc.cli.arguments import is_given, keywords, refuse
from geoloc.cli.studies import sites_from_study
from geoloc.errors import InputError
from geoloc.options import OPTIONS
from geoloc.options.rows.transit import TRANSIT

if TYPE_CHECKING:
    from geoloc.model.demand import Demand
    from geoloc.model.network import Network

_STREETS_ONLY = ("per", "max_length", "inset", "max_haul", "haul_cost", "haul_to", "min_area", "frontage")


def prepare_transit(arguments: Namespace) -> None:
    """Check the options of public transport before anything is read. Its streets are read for walking."""
    if not is_given(arguments, OPTIONS["gtfs"]):
        refuse(arguments, TRANSIT.options, "goes with --gtfs. Add that, or leave this out")
        return
    refuse(arguments, [OPTIONS["matrix"]], "has its own trips, and takes no --gtfs. Give one or the other")
    refuse(arguments, [OPTIONS[name] for name in _STREETS_ONLY], "does not go with --gtfs. Leave it out")
    if arguments.departure is None:
        raise InputError('--gtfs needs --departure: a date and a time, such as "2019-05-13 14:00".')
    if keywords(arguments, "build_matrix").get("cost", "time") != "time":
        raise InputError("Trips by public transport are measured in minutes. Leave out --cost.")
    if arguments.mode in (None, OPTIONS["mode"].default) and not _has_own_mode(arguments.streets):
        arguments.mode = "walk"


def _has_own_mode(streets: str | None) -> bool:
    from geoloc.io.prepared_file import is_prepared

    return streets is not None and is_prepared(Path(streets))


def ask_by_transit(arguments: Namespace, function: str, network: "Network", demand: "Demand") -> Any:
    """Build the matrix to every site that the question names, and call the function with it."""
    from geoloc.io.site_rows import ANY_FILE, columns_by_keyword

    question = sites_from_study(keywords(arguments, function), network)
    travel = keywords(arguments, "build_matrix")
    travel.pop("sites", None)
    for keyword in travel.keys() - {"sites_column"}:
        question.pop(keyword, None)
    if columns_by_keyword(travel.get("sites_column")).keys() - {ANY_FILE}:
        raise InputError("With --gtfs, --sites-column takes one name for all the files. Give just that.")
    named = [source for name in ("sites", "existing", "fixed") for source in question.get(name, ())]
    if function != "access" or question.get("search") or "candidates" in question:
        built = geoloc.build_matrix(
            network, demand, question.get("candidates"), include=named or None, **travel
        )
    else:
        built = geoloc.build_matrix(network, demand, named, **travel)
    return getattr(geoloc, function)(*built, **question)
