"""`geoloc report`."""

from argparse import Namespace
from dataclasses import replace
from functools import partial

import geoloc
from geoloc.cli.arguments import is_given, keywords, presentation, refuse
from geoloc.cli.command import Command
from geoloc.cli.studies import follow_up_names
from geoloc.cli.writing import check_outputs, do_each, show
from geoloc.errors import InputError
from geoloc.options import OPTIONS, taken_by
from geoloc.options.rows.outputs import BY, JSON, OUT, PRESENTATION
from geoloc.options.rows.studies import DROP, EACH_SITE_OUT, ONLY, STUDY_FILE
from geoloc.progress import log
from geoloc.words import listing


def _select(study: "geoloc.Study", only: list[str] | None, dropped: list[str]) -> None:
    """Keep those that are named, in order, but not the dropped. What followed from each goes with it."""
    unknown = [name for name in (*(only or ()), *dropped) if name not in study]
    if unknown:
        names = listing([f'"{name}"' for name in study])
        raise InputError(f'The study has no "{unknown[0]}". Its answers are {names}.')

    def with_follow_ups(names: list[str]) -> list[str]:
        return [each for name in names for each in (name, *follow_up_names(name).values()) if each in study]

    gone = with_follow_ups(dropped)
    kept = {name: study[name] for name in (with_follow_ups(only) if only else study) if name not in gone}
    notes = {name: note for name, note in study.notes.items() if name in kept}
    study.clear()
    study.update(kept)
    study.notes = notes


def _report(arguments: Namespace) -> None:
    from geoloc.report.files import check_format

    if arguments.study_file is None:
        raise InputError("Name the study: geoloc report STUDY.gpkg --out paper.html")
    check_outputs(arguments)
    study = geoloc.read_study(arguments.study_file)
    if is_given(arguments, OPTIONS["population"]):
        study.take_people(geoloc.read_demand(study.network, **keywords(arguments, "read_demand")))
    else:
        refuse(arguments, taken_by("read_demand"), "goes with --population. Add that, or leave this out")
    study.title = arguments.title or study.title
    _select(study, arguments.only, arguments.drop or [])
    if arguments.scenarios is not None:
        study._add_scenarios(arguments.scenarios)
    paper = study.paper(arguments.by, arguments.name_column, each_site_out=arguments.each_site_out)

    def write(path: str) -> None:
        (study if check_format(path) == ".gpkg" else paper).save(path, **presentation(arguments))
        log(f"Wrote {path}")

    steps = [partial(write, path) for path in arguments.out or ()]
    do_each([partial(show, arguments, study.to_dict, paper, ()), *steps])


REPORT = Command(
    "report",
    "write the paper of a study",
    _report,
    readers=("read_demand",),
    own=(
        STUDY_FILE,
        replace(
            OUT,
            help="write the paper (.html, .pdf, .docx), its table (.csv, .json), its map (.png, .svg), "
            "its sites (.geojson, .shp, .kml) or the study (.gpkg); repeatable",
        ),
        ONLY,
        DROP,
        replace(OPTIONS["scenarios"], help="measure every option in these futures: a TOML file, or a table"),
        EACH_SITE_OUT,
        *PRESENTATION,
        BY,
        OPTIONS["name_column"],
        JSON,
    ),
    operands="STUDY --out FILE",
    common="study_file out title text only drop by name_column population",
    example=(
        "# Write the paper on two of a study's answers, with figures for each ward.\n"
        "geoloc report study.gpkg --only North --only South --by wards.gpkg --out paper.pdf"
    ),
)
