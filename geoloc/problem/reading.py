"""Read every source that the rules name, so that the question needs no file again."""

from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from geoloc.errors import InputError, concerning
from geoloc.io.osm_tags import is_osm
from geoloc.io.profiles.costing import slopes_for
from geoloc.io.profiles.files import read_profile
from geoloc.io.site_rows import SiteColumns, SiteRow, SiteRows
from geoloc.io.tables.unpacking import split_layer
from geoloc.model.answer import SensitivePlaces
from geoloc.model.course import Course
from geoloc.model.credits import OSM_CREDIT
from geoloc.model.demand import Demand, people_needed
from geoloc.model.matrix import Matrix
from geoloc.model.network import LineSite, Network, Site, any_plot
from geoloc.model.profile import Profile
from geoloc.model.space import Space
from geoloc.notices import about_sites
from geoloc.options import checked
from geoloc.problem.areas import with_areas
from geoloc.problem.course import onto_streets, streets_of
from geoloc.problem.features import CONFLICTS, TaskFeature
from geoloc.problem.metrics.base import Metric
from geoloc.problem.metrics.matrix import MatrixMetric
from geoloc.problem.rules import SITE_KEYWORDS, InPlane, Neighbourhoods, Provenance, Rules, clearance_pairs
from geoloc.problem.same_places import with_rows

_MAY_BE_LINES = ("existing", "sites")
_HELD_TO_RULES = ("candidates", "fixed", "sites")


@dataclass(frozen=True, eq=False)
class Inputs:
    """The people and the rules, as they were read."""

    demand: Demand
    rules: Rules
    site_rows: dict[str, SiteRows]
    """By the keywords for sites that were given, and "sites" for those to measure."""
    metric: Metric | None = None
    """That of trips which are measured already. Otherwise the rules choose one."""

    def sites(self, keyword: str) -> tuple[Site, ...] | None:
        """The sites of a keyword, or None if it was not given."""
        found = self.site_rows.get(keyword)
        return None if found is None else tuple(row.site for row in found.rows)


def check_network(network: Space, demand: Demand) -> None:
    """Refuse streets or people that have not been read, or not for each other."""
    if not isinstance(network, Space):
        raise InputError(
            f"The streets are a {type(network).__name__}. Read them with geoloc.read_network first."
        )
    if not isinstance(demand, Demand):
        raise InputError(
            f"The people are a {type(demand).__name__}. Read them with geoloc.read_demand first."
        )
    if demand.gathered is not None:
        raise people_needed(demand, "A new question")
    if isinstance(network, Matrix):
        # The people's layer may have given their matrix further places.
        if not isinstance(demand.network, Matrix) or demand.network.trips is not network.trips:
            raise InputError("The demand was read for another matrix or network. Read it again for this one.")
    elif demand.network is not network:
        raise InputError("The demand was read for another network. Read it again for this one.")


def check_matrix(network: Space, demand: Demand, work: str) -> None:
    """As `check_network`, for work that streets will not do for."""
    if not isinstance(network, Matrix):
        raise InputError(f"{work} takes a matrix. Make one with geoloc.build_matrix first.")
    check_network(network, demand)


def space_features(network: Space) -> tuple[TaskFeature, ...]:
    """What every question on some streets or a matrix asks of a solver."""
    return MatrixMetric.kind if isinstance(network, Matrix) else ()


def read_inputs(
    network: Space, demand: Demand, rules: Rules, sites: Any = None, *, units: bool = False
) -> Inputs:
    """Read the rules, and any sites to measure. Rules that were read before stay as they are.

    `units` says that the sites are units, of which several may share one destination of a matrix.
    """
    check_network(network, demand)
    columns = SiteColumns(rules.sites_column)
    if isinstance(demand.network, Matrix):
        inputs = _read_for_matrix(demand.network, demand, rules, sites, units, columns)
    else:
        inputs = _StreetReader(network.require_streets(), rules, columns).read(demand, sites)
    if rules.candidates is not None and not inputs.sites("candidates"):
        raise InputError("`candidates` holds no site: it is empty. Give one at least, or leave it out.")
    provenance = inputs.rules.provenance
    provenance = replace(provenance, warnings=(*provenance.warnings, *columns.checked()))
    inputs = _with_rows_told_apart(inputs)
    read: dict[str, Any] = {name: inputs.sites(name) or None for name in SITE_KEYWORDS}
    read |= {"sites_column": None, "provenance": provenance}
    read |= {
        name: checked(name, getattr(rules, name)) for name in ("inset", "max_haul", "min_area", "frontage")
    }
    network = inputs.demand.network
    rules, warnings = with_areas(network, replace(inputs.rules, **read), inputs.site_rows)
    provenance = noted(replace(provenance, warnings=(*provenance.warnings, *warnings)), inputs.rules.areas)
    return replace(inputs, rules=_with_neighbourhoods(network, replace(rules, provenance=provenance)))


def _with_rows_told_apart(inputs: Inputs) -> Inputs:
    found = inputs.site_rows.get("candidates")
    if found is None:
        return inputs
    sites = with_rows([row.site for row in found.rows], (row.position for row in found.rows))
    rows = [row._replace(site=site) for row, site in zip(found.rows, sites, strict=True)]
    return replace(inputs, site_rows=inputs.site_rows | {"candidates": found._replace(rows=rows)})


def _with_neighbourhoods(network: Space, rules: Rules) -> Rules:
    if rules.by is None and rules.areas is None and rules.name_column is not None:
        raise InputError("`name_column` names a column of the polygons in `by`. Give those too.")
    if rules.by is None or isinstance(rules.by, Neighbourhoods):
        return rules
    from geoloc.io.features import read_districts

    if network.xy is None:
        raise InputError("`by` needs to know where people live, and there are no coordinates. Give some.")
    with concerning("by"):
        polygons, warnings = read_districts(network, rules.by, rules.name_column)
    if not polygons:
        raise InputError("`by` holds no polygon. Give one at least, or leave it out.")
    provenance = noted(rules.provenance, rules.by)
    provenance = replace(provenance, warnings=(*provenance.warnings, *warnings))
    names, shapes = zip(*polygons, strict=True)
    return replace(rules, by=Neighbourhoods(names, shapes), provenance=provenance)


def noted(provenance: Provenance, source: Any) -> Provenance:
    """With the files of one more source, or with whom to credit for it."""
    for item in source if isinstance(source, list | tuple) else [source]:
        if is_osm(item):
            provenance = replace(provenance, credits=(OSM_CREDIT,))
        elif isinstance(item, str | PathLike):
            path = str(Path(split_layer(item)[0]).expanduser().absolute())
            provenance = replace(provenance, files=(*provenance.files, path))
    return provenance


def _read_for_matrix(
    matrix: Matrix, demand: Demand, rules: Rules, sites: Any, units: bool, columns: SiteColumns
) -> Inputs:
    from geoloc.problem.matrix_reading import MatrixSites

    if rules.course is not None:
        raise InputError(CONFLICTS[TaskFeature.MATRIX, TaskFeature.PATH])
    found = MatrixSites(matrix, rules, sites, columns, units=units)
    if found.network is not demand.network:
        demand = replace(demand, network=found.network)
    if matrix.built is not None:
        rules = _StreetReader(matrix.built.network, rules, columns).with_zones()
    earlier = rules.provenance
    provenance = replace(
        earlier, warnings=(*earlier.warnings, *found.warnings), files=(*earlier.files, *found.files)
    )
    metric = MatrixMetric(found.network, demand)
    return Inputs(demand, replace(rules, provenance=provenance), found.rows, metric)


class _StreetReader:
    def __init__(self, network: Network, rules: Rules, columns: SiteColumns) -> None:
        self._columns = columns
        self._network = network
        self._rules = rules
        self._provenance = rules.provenance
        self._as_plots = {"candidates", "haul_to"}
        """The keywords whose polygons are plots."""
        if rules.cost == "air":
            self._as_plots |= {"existing", "fixed", "sites"}

    def read(self, demand: Demand, given: Any) -> Inputs:
        rules = self._rules
        sources = rules.site_sources | {"sites": given}
        rows: dict[str, SiteRows] = {}
        for name, source in sources.items():
            if source is not None:
                rows[name] = self._sites(source, name)
                if name == "candidates" and any_plot(row.site for row in rows[name].rows):
                    self._as_plots |= {"fixed", "sites"}  # They are held against the candidates.
        return Inputs(demand, self.with_zones(), rows)

    def with_zones(self) -> Rules:
        """The rules with their shapes read."""
        rules = self._rules
        course = None if rules.course is None else self._course(rules.course)
        within = self._shapes(rules.within, "within", polygons_only=True)
        avoid = self._shapes(rules.avoid, "avoid", polygons_only=True)
        clearance = tuple(
            (self._shapes(features, "clearance", polygons_only=False, named=True), metres)
            for features, metres in clearance_pairs(rules.clearance)
        )
        sensitive = self._sensitive(rules.sensitive)
        haul_to = self._haul_to(rules.haul_to)
        blocked = self._shapes(rules.blocked, "blocked", polygons_only=False, named=True)
        profile = self._profile(rules.profile)
        return replace(
            rules,
            profile=profile,
            slopes=slopes_for(self._network, profile, rules.slopes),
            blocked=blocked,
            links=self._shapes(rules.links, "links", polygons_only=False, named=True),
            course=course,
            within=within,
            avoid=avoid,
            clearance=clearance or None,
            sensitive=sensitive or None,
            haul_to=haul_to,
            provenance=self._provenance,
        )

    def _note(self, source: Any, warnings: list[str]) -> None:
        provenance = noted(self._provenance, source)
        self._provenance = replace(provenance, warnings=(*provenance.warnings, *warnings))

    def _sites(self, source: Any, name: str) -> SiteRows:
        network = self._network
        if isinstance(source, list | tuple) and all(isinstance(item, Site) for item in source):
            found = SiteRows([SiteRow(site, position) for position, site in enumerate(source)], len(source))
        else:
            from geoloc.io.features import read_site_rows

            motorways = bool(self._rules.motorways)
            with concerning(name):
                found, warnings = read_site_rows(
                    network,
                    source,
                    motorways=motorways,
                    lines=name in _MAY_BE_LINES,
                    plots=name in self._as_plots,
                    pieces=name == "candidates",
                    marks=partial(self._columns.marked, name),
                )
            self._note(source, [about_sites(warning, name) for warning in warnings])
        if name not in _MAY_BE_LINES and any(isinstance(row.site, LineSite) for row in found.rows):
            raise InputError(
                f"`{name}` takes points, and a line is given. Give its stops instead.", option=name
            )
        sites = [network.checked(row.site) for row in found.rows]
        if name in _HELD_TO_RULES and self._rules.frontage is not None:
            from geoloc.io.plot_sites import frontage_streets, fronting

            kind = checked("frontage", self._rules.frontage)
            sites = fronting(frontage_streets(network, kind, motorways=bool(self._rules.motorways)), sites)
        return found._replace(
            rows=[row._replace(site=site) for row, site in zip(found.rows, sites, strict=True)]
        )

    def _haul_to(self, source: Any) -> tuple[Site, ...] | None:
        if source is None:
            return None
        sites = tuple(row.site for row in self._sites(source, "haul_to").rows)
        if not sites:
            raise InputError(
                "`haul_to` holds no place. Give one at least, or leave it out.", option="haul_to"
            )
        return sites

    def _course(self, course: Course) -> Course:
        streets = streets_of(course, self._network)
        if streets is not None:
            streets &= self._network.site_edges(motorways=bool(self._rules.motorways), bridges=True)

        def places(keyword: str) -> list[Site]:
            source = getattr(course, keyword)
            sites = [] if source is None else [row.site for row in self._sites(source, keyword).rows]
            if source is not None and keyword != "via" and len(sites) != 1:
                raise InputError(f"`{keyword}` holds {len(sites):,} places. Give one.", option=keyword)
            if streets is None or not streets.any():
                return sites
            moved = [onto_streets(self._network, site, keyword, streets) for site in sites]
            self._note(None, [warning for _, warnings in moved for warning in warnings])
            return [site for site, _ in moved]

        start, end = (next(iter(places(keyword)), None) for keyword in ("start", "end"))
        return replace(course, start=start, end=end, via=tuple(places("via")))

    def _shapes(
        self, source: Any, keyword: str, *, polygons_only: bool, named: bool = False
    ) -> InPlane | None:
        if source is None or isinstance(source, InPlane):
            return source
        from geoloc.io.features import read_named_shapes

        with concerning(keyword):
            shapes, names, warnings = read_named_shapes(self._network, source, polygons_only=polygons_only)
        self._note(source, warnings)
        return InPlane(shapes, tuple(names) if named and any(names) else ())

    def _profile(self, source: Any) -> Profile | None:
        if source is None:
            return None
        with concerning("profile"):
            profile = read_profile(source, self._network.mode)
        self._note([*profile.files, profile.elevation], [])
        return profile

    def _sensitive(self, sensitive: Any) -> tuple[SensitivePlaces, ...]:
        if sensitive is None:
            return ()
        if isinstance(sensitive, tuple) and all(isinstance(item, SensitivePlaces) for item in sensitive):
            return sensitive
        from geoloc.io.sensitive import read_sensitive, sensitive_pairs

        found: list[SensitivePlaces] = []
        for source, clearances in sensitive_pairs(sensitive):
            with concerning("sensitive"):
                places, warnings = read_sensitive(self._network, source, clearances)
            self._note(source, warnings)
            found += places
        return tuple(found)
