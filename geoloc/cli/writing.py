"""Print an answer and write its files. Results go to standard output, and all else to standard error."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoloc.cli.arguments import input_files, presentation
from geoloc.cli.facilities import choices_line
from geoloc.cli.messages import reworded, with_flags
from geoloc.cli.studies import add_to_study, follow_up_keys, follow_up_text, for_files
from geoloc.errors import GeolocError, InputError
from geoloc.io.atomic import try_target
from geoloc.io.gpkg_updates import existing_layers
from geoloc.io.tables.unpacking import split_layer
from geoloc.model.presentation import Presentation
from geoloc.notices import in_units
from geoloc.progress import log
from geoloc.report.files import (
    FORMATS,
    PAPERS,
    PICTURES,
    TABLES,
    check_placed,
    check_suffix,
    read_presentation,
    save,
    save_assignments,
    save_json,
)
from geoloc.words import joined

if TYPE_CHECKING:
    from geoloc.api.studies.study import Study
    from geoloc.model.answer import Answer
    from geoloc.model.space import Space


def check_outputs(arguments: Namespace, formats: tuple[str, ...] = FORMATS, read: Iterable[str] = ()) -> None:
    """Refuse an output that cannot be written, before any time is spent.

    `read` holds the inputs that no option names, such as the table of nodes beside a table of edges.
    """
    allowed = {"out": formats, "map": (".html", *PICTURES), "report": PAPERS, "assignments": TABLES}
    allowed |= {"out_people": formats, "out_sites": formats}
    targets = [(path, suffixes) for name, suffixes in allowed.items() for path in _paths(arguments, name)]
    inputs = [*(split_layer(file)[0] for file in input_files(arguments)), *read]
    if getattr(arguments, "tiles", None) is not None:
        from geoloc.report.pages.tiles import provider

        provider(arguments.tiles)
    read_presentation(**presentation(arguments))
    seen: set[str] = set()
    for path, suffixes in targets:
        suffix = check_suffix(path, suffixes)
        target = try_target(path, inputs)
        if suffix == ".gpkg":
            existing_layers(target)
        # On Windows and macOS, names that differ only by letter case are one file.
        if (name := str(target.resolve()).casefold()) in seen:
            raise InputError(f"Two outputs are both named {path}. Give each a name of its own.")
        seen.add(name)


def check_drawable(arguments: Namespace, network: "Space") -> None:
    """Refuse an output that these streets cannot give, before the search."""
    has_paper = arguments.command in ("compare", "curve", "evaluate")
    for path in _outputs(arguments):
        suffix = Path(path).suffix.lower()
        if not (has_paper and suffix in PAPERS and path != arguments.map):  # A paper can do without a map.
            check_placed(network, suffix)


def _outputs(arguments: Namespace) -> list[str]:
    return [path for name in ("report", "map", "assignments", "out") for path in _paths(arguments, name)]


def _paths(arguments: Namespace, name: str) -> list[str]:
    """The files that one of the output options names."""
    paths = getattr(arguments, name, None)
    return [paths] if isinstance(paths, str) else paths or []


def show(
    arguments: Namespace, keys: Callable[[], dict[str, Any]], summary: object, warnings: Iterable[str]
) -> None:
    """Print the JSON or the summary, and then those warnings that an earlier command has not given."""
    chosen, said = choices_line(arguments), set(map(with_flags, arguments.said))
    if chosen and arguments.json:
        log(chosen.replace("\n", ". "))
    with Presentation(**presentation(arguments)).wording():
        summary = "" if arguments.json else joined("\n\n", str(summary), choices_line(arguments))
        warnings = [in_units(warning) for warning in warnings if warning not in said]
    try:
        print(json.dumps(keys(), indent=2) if arguments.json else summary, flush=True)
    except OSError as error:
        _abandon_stdout()
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"Cannot print the answer: {error.strerror or error}. Send it elsewhere.") from error
    finally:
        for warning in warnings:
            log(f"Warning: {warning}")


def _abandon_stdout() -> None:
    """Python would try what is left in the buffer again as it exits, and complain."""
    with suppress(OSError), Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def do_each(steps: Iterable[Callable[[], object]]) -> None:
    """Let no output that fails cost another, and then raise the gravest failure."""
    failures: list[Exception] = []
    for step in steps:
        try:
            step()
        except (GeolocError, BrokenPipeError) as error:
            failures.append(error)
    if messages := [str(error) for error in failures if isinstance(error, GeolocError)]:
        raise InputError(" ".join(messages))
    if failures:
        raise failures[0]


def deliver(
    arguments: Namespace, answer: Any, questions: Mapping[str, Callable[[], Any]] | None = None
) -> None:
    """Ask any `questions` that follow from the answer, print it all, and write each of its files."""
    follow_ups: dict[str, Any] = {}
    flagged = reworded(answer._passed_on())

    def ask(kind: str, question: Callable[[], Any]) -> None:
        follow_ups[kind] = question()

    def keys() -> dict[str, Any]:
        return {**flagged.to_dict(), **follow_up_keys(follow_ups)}

    def show_all() -> None:
        with Presentation(**presentation(arguments)).wording():
            summary = "\n\n".join([str(flagged), *follow_up_text(follow_ups)]) if follow_ups else flagged
        show(arguments, keys, summary, flagged.warnings)

    def write(path: str) -> None:
        suffix = Path(path).suffix.lower()
        if path == getattr(arguments, "assignments", None):
            save_assignments(reworded(answer), path)
        elif not follow_ups:
            _write(arguments, answer if suffix in PAPERS else flagged, path)  # These word their warnings.
        elif suffix == ".json":
            save_json(keys(), path, answer.question.files)
        else:
            _write(arguments, for_files(answer, follow_ups), path)
        log(f"Wrote {path}")

    steps: list[Callable[[], object]] = [partial(ask, *each) for each in (questions or {}).items()]
    steps += [show_all, *(partial(write, path) for path in _outputs(arguments))]
    if getattr(arguments, "study", None) is not None:
        steps.append(partial(add_to_study, arguments, answer, follow_ups))
    do_each(steps)


def _write(arguments: Namespace, answer: "Answer | Study", path: str) -> None:
    """--map writes an answer's map, where any other flag would write its paper."""
    from geoloc.model.answer import Answer

    if path == arguments.map and isinstance(answer, Answer):
        save(answer._passed_on(), path, read_presentation(**presentation(arguments)), as_map=True)
    else:
        answer.save(path, **presentation(arguments))
