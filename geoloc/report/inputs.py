"""What became of the inputs: the streets and people that were kept, moved or left out, and why."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike

import numpy as np
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.io.atomic import writing
from geoloc.io.gathering import passed_on
from geoloc.model.demand import NEAR_METRES, Demand
from geoloc.model.presentation import Presentation
from geoloc.model.unknown_ground import street_warnings
from geoloc.report.blocks import Document, Fact, Facts, Map, Warnings, continued
from geoloc.report.drawing.layers import people_layers
from geoloc.report.drawing.scene import Dots, MapLayer, Scene, Shapes, site_colour
from geoloc.report.files import PICTURES, check_suffix, write_document
from geoloc.report.summary import as_text
from geoloc.report.text.input_facts import cause_words, data_credits, detached, left_out, placement
from geoloc.words import amount, joined, number, trip

_LOST = tuple(site_colour(index) for index in (0, 4, 1, 7))


def summarize_inputs(demand: Demand) -> str:
    """The cleaned streets and people in words. Their warnings are left to the caller."""
    return as_text(replace(input_account(demand), credits=data_credits(demand)))


def input_warnings(demand: Demand) -> tuple[str, ...]:
    """What is doubtful about the streets and the people, before any question is asked."""
    return tuple(dict.fromkeys([*demand.network.warnings, *demand.warnings, *street_warnings(demand)]))


def save_inputs_map(demand: Demand, path: str | PathLike[str], shown: Presentation) -> None:
    """Write a page or a picture of the streets and people, with what was moved far or left out."""
    network = demand.network
    check_suffix(path, (".html", *PICTURES))
    network.require_xy()
    demand = passed_on(demand)
    with shown.wording(), writing(path, network.files + demand.files) as scratch:
        scene, told = input_scene(demand), input_account(demand)
        drawn = Map(lambda: scene, "The streets and the people", is_main=True)
        blocks = [drawn, *told.blocks, Warnings(input_warnings(demand))]
        write_document(Document(shown.title or told.title, blocks), scratch, shown)


def input_scene(demand: Demand) -> Scene:
    """The map of the streets and people, with what was moved far or left out."""
    return replace(Scene.of(demand, [*_losses(demand), *people_layers(demand)]), arrows=True)


def input_account(demand: Demand) -> Document:
    """What was read, placed and left out."""
    return Document("The streets and people, as geoloc will use them", [Facts(list(inputs_in_words(demand)))])


def inputs_in_words(demand: Demand) -> Iterator[Fact]:
    """The same as labelled lines."""
    network, tally, noun = demand.network.require_streets(), demand.tally, demand.noun
    yield "Streets", joined(": ", network.source, network.size()[1])
    if network.through.any():
        length = trip(float(network.length[network.through].sum()))
        has_others = network.off_street is not None and network.off_street.any()
        kinds = "motorway, tunnel, ferry or centroid connector" if has_others else "motorway and tunnel"
        yield "Through only", f"{length} of {kinds} carry trips, but hold no homes"
    yield "Streets left out", detached(network) or "None"
    yield "Read", joined(": ", demand.source, amount(tally.read, noun))
    if network.boundary is not None:
        yield "Margin", "Those who live outside the place are not served, and count only for a nuisance"
    yield "Placed", f"{amount(tally.placed, noun)}, {placement(demand)}"
    moves, people = demand.snap_distances, demand.home_people
    if moves is not None and people is not None and (moves * people).any():
        average, far = float(np.average(moves, weights=people)), float(people[moves > NEAR_METRES].sum())
        yield "Moved to a street", f"by {trip(average)} on average and {trip(float(moves.max()))} at most"
        if far:
            yield "", f"{amount(far, noun)} by more than {trip(NEAR_METRES)}"
    yield from continued("Left out", left_out(tally, noun) or ["Nobody"])
    groups = [
        joined(
            "; ",
            f"{name}: {number(group.tally.placed, 2)} placed of {number(group.tally.read, 2)}",
            *left_out(group.tally, noun),
        )
        for name, group in demand.groups.items()
    ]
    if groups:
        yield from continued("Groups", groups)


def _losses(demand: Demand) -> Iterator[MapLayer]:
    streets, dropped = demand.network.streets, demand.dropped
    shapes = None if streets is None else streets.detached.shapes
    if shapes is not None and len(shapes):
        title = "Streets left out: not connected"
        yield Shapes(name="detached", title=title, shapes=shapes, colour=site_colour(0), style="line")
    if demand.extent is not None:
        title, outline = "Where the population data ends", shapely.get_parts(demand.extent)
        yield Shapes(name="extent", title=title, shapes=outline, colour="#6b7280", style="outline")
    for index, cause in enumerate(dict.fromkeys(dropped.cause.tolist())):
        people = dropped.people * (dropped.cause == cause)
        title, colour = f"Left out: {cause_words(cause)}", _LOST[index % len(_LOST)]
        yield from _dots(f"left-out-{index}", title, dropped.shapes, people, colour)
    if demand.homes is not None and demand.home_people is not None and demand.snap_distances is not None:
        people = demand.home_people * (demand.snap_distances > NEAR_METRES)
        yield from _dots(
            "moved", f"Moved by more than {trip(NEAR_METRES)}", demand.homes, people, site_colour(2)
        )


def _dots(name: str, title: str, homes: Objects, people: Floats, colour: str) -> Iterator[Dots]:
    chosen = (people > 0) & np.isfinite(shapely.bounds(homes)).all(axis=1)
    if chosen.any():
        xy = shapely.get_coordinates(shapely.centroid(homes[chosen]))
        yield Dots(name=name, title=title, xy=xy, people=people[chosen], colour=colour)
