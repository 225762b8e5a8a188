"""`geoloc prepare`."""

from argparse import Namespace
from dataclasses import replace

import geoloc
from geoloc.cli.arguments import presentation
from geoloc.cli.command import COMMON_INPUTS, STREETS_AND_PEOPLE, Command
from geoloc.cli.messages import with_flags
from geoloc.cli.reading import read_inputs
from geoloc.cli.writing import do_each, show
from geoloc.errors import InputError
from geoloc.options.rows.outputs import OUT, USUAL
from geoloc.progress import log
from geoloc.report.files import read_presentation
from geoloc.words import lengths_in


def _prepare(arguments: Namespace) -> None:
    from geoloc.model.answer import plain
    from geoloc.report.inputs import input_warnings, save_inputs_map, summarize_inputs

    if len(arguments.out) > 1:
        raise InputError("geoloc prepare writes one file. Give --out once.")
    space, demand = read_inputs(arguments, (".gpkg",), draws=arguments.map is not None)
    network = space.require_streets("A prepared file")
    geoloc.save_prepared(demand, arguments.out[0])
    lost = network.detached
    warnings = [with_flags(warning) for warning in input_warnings(demand)]
    keys = {
        "network": {
            "nodes": len(network.node_ids),
            "edges": len(network.u),
            "length": float(network.length.sum()),
        },
        "detached": {
            "components": lost.components,
            "nodes": lost.nodes,
            "edges": lost.edges,
            "length": lost.length,
        },
        "demand": plain(demand.tally),
        "warnings": warnings,
    }

    def draw() -> None:
        log(f"Wrote {arguments.out[0]}")
        if arguments.map:
            save_inputs_map(demand, arguments.map, read_presentation(**presentation(arguments)))
            log(f"Wrote {arguments.map}")

    with lengths_in(arguments.report_units):
        summary = summarize_inputs(demand)
    do_each([lambda: show(arguments, lambda: keys, summary, warnings), draw])


PREPARE = Command(
    "prepare",
    "save cleaned streets and people in one file",
    _prepare,
    readers=STREETS_AND_PEOPLE,
    own=(*USUAL, replace(OUT, help="the .gpkg file to write", required=True)),
    common=f"{COMMON_INPUTS} groups on where direction_column out map",
    example=(
        "# Read a town once, and then ask about it.\n"
        "geoloc prepare streets.osm.pbf --population blocks.gpkg --for fire \\\n"
        "    --out town.gpkg\n"
        "geoloc locate town.gpkg --for fire"
    ),
)
