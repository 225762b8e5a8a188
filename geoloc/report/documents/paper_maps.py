"""The maps of a paper. Each is the map of all the options, with some of its layers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import shapely

from geoloc.arrays import Floats
from geoloc.model.answer import Answer
from geoloc.model.matrix import Matrix
from geoloc.model.network import Site
from geoloc.model.result_sets import Suitability
from geoloc.model.study import FollowUp
from geoloc.problem.question import Question
from geoloc.progress import logger
from geoloc.report.drawing.access_layers import reach_layers
from geoloc.report.drawing.blocked_layers import blocked_layers
from geoloc.report.drawing.boundary_layers import today_boundary_layers
from geoloc.report.drawing.built_matrix import built_today_layers
from geoloc.report.drawing.flows import matrix_scene
from geoloc.report.drawing.follow_up_layers import follow_up_layers
from geoloc.report.drawing.neighbourhood_layers import neighbourhood_layers
from geoloc.report.drawing.nuisance_layers import radius_layers
from geoloc.report.drawing.option_layers import today_layers
from geoloc.report.drawing.plot_layers import close_up, home_line_layers
from geoloc.report.drawing.scene import MapLayer, Pins, Scene, Shapes, Tint, around
from geoloc.report.drawing.scenes import options_scene, ranking_layers, surroundings, uncovered
from geoloc.report.pages.what_if_pin import packed_what_if
from geoloc.report.text.options import Option, Options

_EXISTING = ("existing", "existing-lines", "existing-plots", "competitors", "blocked", "blocked-lines")
_RULES = ("boundary", "within", "avoid", "sensitive", "haul-to", "plots")
_OF_AN_OPTION = ("site-{}", "closed-{}", "links-{}", "plots-{}", "path{}", "ends{}", "via{}")
_OF_CATCHMENTS = ("moving-{}", "boundaries-{}", "boundaries-today-{}", "areas-{}")
_CHANGES = ("benefit-{}", "gains-{}", "changes-{}")
_LEAST_CLOSE_UP = 220.0
"""The metres that a close-up shows on each side of its site."""


class PaperMaps:
    """Each method gives a scene, or None where there is nothing to show or no place to show it."""

    def __init__(self, options: Options, answer: Answer) -> None:
        self._options = options
        self._answer = answer

    @cached_property
    def _scene(self) -> Scene | None:
        return options_scene(self._options) if _can_be_mapped(self._options) else None

    def whole(self) -> Scene | None:
        """Every layer of every option."""
        return self._scene

    def what_if(self) -> dict[str, Any] | None:
        """The data of the pin that the reader can move."""
        return packed_what_if(self._options)

    def layers(self, *names: str) -> list[MapLayer]:
        """Those of the whole map that have these names."""
        return [layer for layer in (self._scene.layers if self._scene else ()) if layer.name in names]

    def marks_of(self, option: Option) -> list[MapLayer]:
        """What an option opens and closes."""
        return self.layers(*_named(_OF_AN_OPTION, option))

    def showing(self, layers: Iterable[MapLayer], focus: Floats | None = None) -> Scene | None:
        """The paper's streets under some layers."""
        shown = uncovered([replace(layer, shown=True) for layer in layers])
        return self._scene and replace(self._scene, layers=shown, focus=focus)

    def for_print(self) -> Scene | None:
        """What each option opens and closes. Their colourings have maps of their own."""
        scene, options = self._scene, self._options
        if scene is None:
            return None
        if not options.is_study and options.today is None:
            return close_up(scene, self._answer)
        marks = [layer for option in options.each for layer in self.marks_of(option)]
        if len(options.each) > 1:  # The table names the sites, and on one map their names would collide.
            marks = list(map(_without_labels, marks))
        if len(options.each) == 1:
            marks += self.layers("boundaries-A")
        ground = self.layers("homes", "radius", "data") if options.obnoxious else self.layers("people")
        return self.showing([*marks, *self.layers(*_EXISTING, *_RULES), *ground])

    def today(self) -> Scene | None:
        """The trip to the nearest existing site."""
        if self._scene is None:
            return None
        options = self._options
        tints = self.layers("today") or [*today_layers(options), *built_today_layers(options)]
        return self.showing([*self.layers(*_EXISTING), *tints]) if tints else None

    def catchments_today(self) -> Scene | None:
        """Each area by its site today."""
        return self.showing([*self.layers(*_EXISTING), *today_boundary_layers(self._options.lead)])

    def option(self, option: Option) -> Scene | None:
        """An option's catchments, who gains and loses, or how far people travel. All have one frame."""
        options, result = self._options, option.result
        marks, space = [*self.marks_of(option), *self.layers(*_EXISTING)], result.question.network
        if (drawn := self.showing(marks)) is None:
            return None
        if space.streets is None:
            return matrix_scene(drawn, result, cast(Matrix, space), option)
        if options.obnoxious:
            around_it = [*radius_layers([result]), *self.layers("homes", "people", "data", "sensitive")]
            return self.showing([*marks, *around_it], self._neighbours_frame(option))
        if catchments := self.layers(*_named(_OF_CATCHMENTS, option)):
            return self.showing([*marks, *catchments])
        changes = self._change(option)
        if changes is not None:
            return self.showing([*marks, *self.layers(f"losers-{option.mark}"), changes], self._frame)
        tints = self.layers(f"reach-{option.mark}", f"trips-{option.mark}")
        tints = tints or list(reach_layers(result, [each.result for each in options.measured]))
        return self.showing([*marks, *tints[:1]], self._frame)

    def _change(self, option: Option) -> Tint | None:
        """What an option changes. A line's map shows who is within its radius instead."""
        if option.result.pieces is not None and self._options.radii:
            return None
        return next((each for each in self.layers(*_named(_CHANGES, option)) if isinstance(each, Tint)), None)

    @cached_property
    def _frame(self) -> Floats | None:
        """The streets that any option changes, with every site that opens or closes."""
        scene, corners = self._scene, []
        for option in self._options.measured:
            change = self._change(option)
            if scene is None or change is None or option.result.areas or self.layers(f"losers-{option.mark}"):
                return None
            pins = [pin for layer in self.marks_of(option) if isinstance(layer, Pins) for pin in layer.pins]
            corners += [[pin.x, pin.y] for pin in pins]
            if (near := surroundings(scene, change)) is not None:
                corners += near.tolist()
        return np.array([np.min(corners, axis=0), np.max(corners, axis=0)]) if corners else None

    def _neighbours_frame(self, option: Option) -> Floats | None:
        """Where every option is one obnoxious site: a frame of one size around each, with its neighbours."""
        results = self._options.measured_results
        if any(len(result.sites) != 1 for result in results) or not self._options.question.by_air:
            return None
        half = 2.5 * max(
            max(each.radius or 0.0, each.nearest_home or 0.0, _LEAST_CLOSE_UP) for each in results
        )
        (ground,) = option.result.question.network.ground(option.result.sites)
        return np.asarray(shapely.get_coordinates(ground.centroid) + np.array([[-half], [half]]))

    def close_up(self, option: Option, site: Site) -> Scene | None:
        """The streets around a site, with their names. A plot is shown whole, with its nearest home."""
        result = option.result
        homes = [*home_line_layers([result]), *self.layers("homes")] if self._options.obnoxious else []
        drawn = self.showing([*self.marks_of(option), *self.layers(*_EXISTING), *homes])
        if drawn is None:
            return None
        (ground,) = result.question.network.ground([site])
        lines = [line for line in result.home_lines if line.distance(ground) < 1]
        low, high = np.reshape(shapely.total_bounds([ground, *lines]), (2, 2))
        x, y = (low + high) / 2
        return around(drawn, x, y, max(_LEAST_CLOSE_UP, 0.75 * float((high - low).max())))

    def neighbourhoods(self, option: Option) -> Scene | None:
        """Of their change if there is one, or else of their trips. All options' maps have one legend."""
        options = self._options
        areas = list(neighbourhood_layers(option.result, options.obnoxious, options.measured_results))
        if not areas:
            return None
        shown = areas[-1]
        if options.drew_zones:  # Their names are long, and the table has their numbers.
            shown = replace(shown, pins=[pin._replace(label=str(n)) for n, pin in enumerate(shown.pins, 1)])
        marks = [_without_labels(layer) for layer in self.marks_of(option)]
        return self.showing([*marks, shown])

    def blocked(self, scenario: Question) -> Scene | None:
        """What a scenario blocks, with today's sites and those of every option."""
        options = self._options
        if scenario.network.crs != options.question.network.crs:
            return None
        shapes = [layer for layer in blocked_layers(scenario) if isinstance(layer, Shapes)]
        marks = [_without_labels(layer) for option in options.each for layer in self.marks_of(option)]
        return self.showing([*marks, *self.layers("existing"), *shapes])

    def follow_up(self, subject: FollowUp, option: Option | None) -> Scene | None:
        """The sites in the table of a question that followed from an option."""
        marks = [layer for layer in follow_up_layers(subject, option) if isinstance(layer, Pins)]
        placed = [replace(each, pins=[pin for pin in each.pins if np.isfinite(pin.x)]) for each in marks]
        return self.showing([*placed, *map(_without_labels, self.layers("existing"))])

    def ranking(self, suitability: Suitability, option: Option) -> Scene | None:
        """The candidates by their rank, and the plots that the rules exclude."""
        if self._scene is None or suitability.question.network.streets is None:
            return None
        ground = self.layers("plots", "plots-ruled-out", "homes", *_EXISTING)
        return self.showing(
            [*map(_without_labels, self.marks_of(option)), *ranking_layers(suitability), *ground]
        )

    def suitability(self) -> Scene | None:
        """How good a site on each street would be, unless the main map shows that."""
        scene, tints = self._scene, self.layers("suitability")
        if scene is None or not tints or tints[0].shown:
            return None
        halos = [layer for layer in scene.layers if isinstance(layer, Tint) and layer.halo]
        focus = surroundings(scene, halos[0]) if halos else scene.focus
        return self.showing(self.layers("site-A", "existing", "near-best", "suitability"), focus)


def _named(patterns: Iterable[str], option: Option) -> list[str]:
    return [pattern.format(option.mark) for pattern in patterns]


def _without_labels(layer: MapLayer) -> MapLayer:
    if not isinstance(layer, Pins):
        return layer
    return replace(layer, pins=[pin._replace(label="") for pin in layer.pins])


def _can_be_mapped(options: Options) -> bool:
    """In a matrix, each question may have come with the places of other sites, or of none."""
    lead = options.question.network
    if lead.xy is None:
        return False
    for option in options.each:
        result, network = option.result, option.result.question.network
        sites = (*result.sites, *(result.closed or ()))
        if network.crs != lead.crs or not all(network.is_located(site) for site in sites):
            logger.warning(
                f'The paper has no map, since the places of the sites of "{option.title}" are not known. '
                "Ask it with `destinations`."
            )
            return False
    return True
