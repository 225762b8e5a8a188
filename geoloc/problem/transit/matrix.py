"""The matrix of trips by public transport."""

from dataclasses import replace
from typing import cast

import numpy as np

from geoloc.graph.directed import DirectedGraph
from geoloc.graph.raptor import MINUTE
from geoloc.io.transit.service import read_service
from geoloc.model.demand import Demand
from geoloc.model.matrix import Matrix, MatrixStreets
from geoloc.model.transit import Journeys, Transit
from geoloc.notices import Code, without_code
from geoloc.problem.rules import Rules
from geoloc.problem.tabulation.destinations import Landmarks
from geoloc.problem.tabulation.tables import FEW_ORIGINS, Tabulation
from geoloc.problem.transit.router import Walking, ride_where_faster
from geoloc.problem.transit.stops import place_lines, place_stops
from geoloc.words import listing


def transit_matrix(
    demand: Demand, rules: Rules, sites: object, include: object, gtfs: object, journeys: Journeys
) -> tuple[Matrix, Demand]:
    """The matrix, and the people on it. The rules are those of a walk to the site, in minutes."""
    network = demand.network.require_streets()
    service = read_service(gtfs, journeys.departure, MINUTE * journeys.window)
    stops, off_the_map = place_stops(network, service)
    tabulation = Tabulation(demand, rules, sites, include, Landmarks(stops.marks, stops.names), FEW_ORIGINS)
    # The graph measures outward from the site, so its reverse runs the way that people walk.
    arcs = cast(DirectedGraph, tabulation.problem.graph).inward.arcs
    pace = MINUTE * float(tabulation.metric.costs.sum() / (network.length.sum() or np.inf))
    walking = Walking(
        arcs, pace, tabulation.problem.start_up, tabulation.origins, tabulation.stops, tabulation.sites
    )
    trips = tabulation.trips()
    quiet = ride_where_faster(trips, service, stops, walking, journeys)

    matrix = tabulation.matrix(trips)
    transit = Transit(
        journeys=journeys,
        feeds=service.names,
        lines=place_lines(network, service),
        stops=stops.xy,
        stop_names=stops.names,
    )
    on_foot = without_code(matrix.warnings, Code.NO_ONE_WAY)
    # Reports speak neither of one-way streets, nor of a profile that the user did not give.
    streets = cast(MatrixStreets, matrix.built)
    matrix = replace(
        matrix,
        built=replace(
            streets, direction="ignore", profile=None if rules.profile is None else streets.profile
        ),
        transit=transit,
        files=matrix.files + service.files,
        credits=(*matrix.credits, f"Timetables: {listing(service.agencies or service.names, 5)}"),
        warnings=(*service.warnings, *quiet, *off_the_map, *on_foot),
    )
    return matrix, tabulation.people(matrix)
