"""The flags that add an answer to a study, and those that ask what follows from a result."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geoloc
from geoloc.cli.arguments import input_files, is_given, presentation, refuse
from geoloc.errors import InputError
from geoloc.io.atomic import try_target
from geoloc.io.tables.unpacking import split_layer
from geoloc.options import OPTIONS, checked
from geoloc.progress import log
from geoloc.words import counted, listing

if TYPE_CHECKING:
    from geoloc.model.demand import Demand
    from geoloc.model.result import Result
    from geoloc.model.space import Space

FOLLOW_UPS = ("alternatives", "phases", "sensitivity")
_OF_SENSITIVITY = ("people_error", "speed_error", "runs", "seed")
ON_WORKERS = ("workers", "scheduler")


def check_study(arguments: Namespace, demand: "Demand | None" = None) -> None:
    """Refuse a study that cannot take the answer: before the inputs are read, and again before the search."""
    if not is_given(arguments, OPTIONS["study"]):
        refuse(arguments, [OPTIONS["name"]], "goes with --study. Add that, or leave this out")
        return
    from geoloc.api.studies.study import check_name, town_in
    from geoloc.io.studies.file import check_study_file

    if arguments.name is None:
        raise InputError("--study needs --name: what the paper is to call this answer.")
    check_name(arguments.name)
    inputs = [split_layer(file)[0] for file in input_files(arguments)]
    town = demand and town_in(Path(arguments.study).expanduser(), [demand])
    target = try_target(check_study_file(arguments.study, town, inputs))
    outputs = [*(arguments.out or ()), getattr(arguments, "assignments", None)]
    if any(path and Path(path).resolve() == target.resolve() for path in outputs):
        raise InputError(f"Two outputs are both named {arguments.study}. Give each a name of its own.")


def sites_from_study(given: dict[str, Any], network: "Space") -> dict[str, Any]:
    """A function's keywords, where a study's file in `existing` stands for the study's existing sites."""
    from geoloc.io.prepared_file import is_study
    from geoloc.problem.same_town import sites_on

    sources = given.get("existing") or []
    if not isinstance(sources, list) or len(sources) != 1 or not is_study(sources[0]):
        return given
    study = geoloc.read_study(sources[0])
    if not (sites := study.existing):
        raise InputError(f"No answer in {sources[0]} has existing sites. Give `existing` as a file of them.")
    return given | {"existing": sites_on(network, study.network, sites)}


def follow_up_names(name: str) -> dict[str, str]:
    """By its kind, what each question that followed from an answer is called in a study."""
    return {kind: f"{name}: {kind}" for kind in FOLLOW_UPS}


def add_to_study(arguments: Namespace, answer: Any, follow_ups: dict[str, Any]) -> None:
    """An answer of the same name is replaced, and what followed from that one goes with it."""
    from geoloc.io.prepared_file import is_study

    file, name = Path(arguments.study).expanduser(), arguments.name
    study = (
        geoloc.read_study(file) if is_study(file) else geoloc.Study(demand=_street_people(arguments, answer))
    )
    names = follow_up_names(name)
    outdated = [f"its {kind}" for kind in FOLLOW_UPS if study.pop(names[kind], None) is not None]
    replaces, theirs = name in study, len(study.existing)
    study[name] = answer
    study.update({names[kind]: each for kind, each in follow_ups.items()})
    shown = presentation(arguments)
    if arguments.site_noun is None and "site_noun" in study._presentation:
        del shown["site_noun"]  # The word that --for would give does not replace the study's own.
    study.save(file, **shown)
    if replaces:
        log(f"Replaced {listing([f'“{name}”', *outdated])} in {arguments.study}")
    else:
        log(f"Added “{name}” to {arguments.study}")
    own = len(answer.question.existing)
    if theirs and own != theirs and arguments.command != "access":
        log(
            f"Warning: The study has {counted(theirs, 'existing site')}, and this answer has {own:,}. "
            f"To take the study's, ask again with --existing {arguments.study}."
        )


def _street_people(arguments: Namespace, answer: Any) -> "Demand | None":
    """A study that begins with a timetable holds its streets and people too, for the next command."""
    built = answer.question.network.built
    return built.people if built is not None and is_given(arguments, OPTIONS["gtfs"]) else None


def check_follow_ups(arguments: Namespace) -> None:
    """Refuse a slip in these flags before the search."""
    if arguments.per is not None:
        reason = "does not go with --per. Solve each district with --within"
        refuse(arguments, [OPTIONS[name] for name in FOLLOW_UPS], reason)
    if arguments.alternatives is None:
        refuse(arguments, [OPTIONS["apart"]], "goes with --alternatives. Add that, or leave this out")
    if not arguments.sensitivity:
        reason = "goes with --sensitivity. Add that, or leave this out"
        refuse(arguments, [OPTIONS[name] for name in _OF_SENSITIVITY], reason)
    for name in ("alternatives", "apart", *_OF_SENSITIVITY):
        if is_given(arguments, OPTIONS[name]):
            checked(OPTIONS[name].keyword, getattr(arguments, name))
    if arguments.phases and arguments.count is not None:
        from geoloc.api.studies.phases import checked_sizes

        checked_sizes(arguments.phases, arguments.count)


def follow_up_questions(arguments: Namespace, result: "Result") -> dict[str, Callable[[], Any]]:
    """By its name, what asks each question that the flags name."""
    limit = arguments.time_limit
    questions: dict[str, Callable[[], Any]] = {}
    if arguments.alternatives is not None:
        count, apart = arguments.alternatives, arguments.apart
        questions["alternatives"] = partial(result.alternatives, count, apart=apart, time_limit=limit)
    if arguments.phases is not None:
        questions["phases"] = partial(result.phases, arguments.phases, time_limit=limit)
    if arguments.sensitivity:
        options = [OPTIONS[name] for name in (*_OF_SENSITIVITY, *ON_WORKERS)]
        given = {each.keyword: getattr(arguments, each.name) for each in options if is_given(arguments, each)}
        questions["sensitivity"] = partial(result.sensitivity, **given, time_limit=limit)
    return questions


def follow_up_keys(follow_ups: dict[str, Any]) -> dict[str, Any]:
    """What the JSON of a result gains: a list of results for each study, and the sensitivity's own keys."""
    return {
        kind: each.to_dict() if kind == "sensitivity" else [result.to_dict() for result in each.values()]
        for kind, each in follow_ups.items()
    }


def follow_up_text(follow_ups: dict[str, Any]) -> list[str]:
    """What the summary of a result gains."""
    from geoloc.api.studies.contents import contents_of
    from geoloc.api.studies.private_answers import private
    from geoloc.report.summary import as_text
    from geoloc.report.text.follow_ups import follow_up_account

    return [as_text(follow_up_account(each)) for each in contents_of(private(follow_ups)).follow_ups]


def for_files(result: "Result", follow_ups: dict[str, Any]) -> Any:
    """What --map and --out write: the answer to the one follow-up question, or the study of several."""
    if len(follow_ups) == 1:
        return next(iter(follow_ups.values()))
    return geoloc.Study({"The plan": result, **follow_ups})
