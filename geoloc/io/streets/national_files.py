"""The words of national road files, as OpenStreetMap's classes. A new file is one more row of `SCHEMES`."""

import re
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Objects
from geoloc.io.streets.columns import each_distinct, find
from geoloc.io.streets.draft import Columns
from geoloc.io.tables.table import as_text

NO_ROAD = "no"
STRUCTURES = ("bridge", "tunnel")


class Scheme(NamedTuple):
    """One attribute of a road file."""

    columns: tuple[str, ...]
    """Its names in the file's formats."""
    values: dict[str, str]
    """For each class or structure, a pattern of its values in lower case. Those under "" say nothing."""
    replaces: tuple[str, ...] = ()
    """The only classes of an earlier attribute that this one overrules. By default it overrules any."""


SCHEMES = (
    # The US Census Bureau's TIGER/Line. Its files of all edges have rivers, railways and borders too.
    Scheme(("mtfcc",), {
        "motorway": "s1100", "motorway_link": "s1630", "primary": "s1200", "residential": "s1400|s1640",
        "track": "s1500|s1810", "service": "s1730|s1740|s1750|s1780", "footway": "s1710", "steps": "s1720",
        "cycleway": "s1820", "bridleway": "s1830", "ferry": "l4165", NO_ROAD: r"[chklpr]\d{4}|s2000",
    }),
    # France's BD TOPO, troncon_de_route.
    Scheme(("nature",), {
        "motorway": "type autoroutier|(quasi-)?autoroute", "motorway_link": "bretelle",
        "primary": "route . 2 chauss.es", "unclassified": "route . 1 chauss.e|rond-point",
        "track": "route empierr.e|chemin", "path": "sentier", "steps": "escalier",
        "cycleway": "piste cyclable", "ferry": "bac (ou liaison maritime|auto|pi.ton)",
    }),
    Scheme(
        ("acces_vehicule_leger", "acces_vl"),
        {"path": "physiquement impossible", "": "libre|. p.age|restreint .*"},
        replaces=("primary", "unclassified", "track"),
    ),
    Scheme(("etat_de_l_objet", "etat"), {NO_ROAD: "en (projet|construction)", "": "en service"}),
    Scheme(("position_par_rapport_au_sol", "pos_sol"), {
        "": "0|gu. ou radier", "bridge": r"[\d.]+", "tunnel": r"-[\d.]+",
    }),
    # Ordnance Survey's Open Roads and Highways Network.
    Scheme(("road_function", "roadfunction", "function", "route_hierarchy", "routehierarchy"), {
        "motorway": "motorway", "trunk": "a road primary", "primary": "a road",
        "secondary": "b road( primary)?", "unclassified": "minor road",
        "residential": "local road|shared use road", "service": "(restricted )?(local|secondary) access road",
    }),
    Scheme(("form_of_way", "formofway"), {
        "busway": "guided busway", "": ".*carriageway|roundabout|slip road",
    }),
    # Canada's National Road Network, in English and in French.
    Scheme(("roadclass", "road_class", "functionalroadclass", "functional_road_class"), {
        "motorway": "freeway", "motorway_link": "ramp", "trunk": "expressway / highway",
        "primary": "arterial", "tertiary": "collector", "residential": "local / (street|strata|unknown)",
        "service": "alleyway / lane(way)?|service( lane)?", "track": "resource / recreation|winter",
        "busway": "rapid transit",
    }),
    Scheme(("classroute", "classroutierefonctionnelle"), {
        "motorway": "autoroute", "motorway_link": "bretelle", "trunk": "route express", "primary": "art.re",
        "tertiary": "route collectrice", "residential": "local / .*", "service": "ruelle / voie|service",
        "track": "route d.acc.s .*|hiver", "busway": "r.serv.e transport.*",
    }),
    Scheme(("ferrysegid", "ferrysegmentid", "idsegmltr"), {"ferry": r"[1-9]\d*"}),
    Scheme(("typestruct",), {"bridge": "pont( .*)?", "tunnel": "tunnel", "": "aucune?|barrage|paraneige"}),
    # That network's structures, which many other files word alike.
    Scheme((
        "structtype", "structure_type", "structuretype", "structure", "road_structure", "roadstructure",
        "brunnel",
    ), {
        "": "(no|not|under) .*", "bridge": r"bridge( .*)?|.* bridge", "tunnel": r"tunnel( .*)?|.* tunnel",
    }),
)  # fmt: skip

NAME_COLUMNS = (
    "name1", "name_1", "l_stname_c", "r_stname_c", "nom_collaboratif_gauche", "nom_coll_g", "nom_1_gauche",
    "nom_1_g", "nom_voie_g", "nomrue_c_g", "nomrue_c_d",
)  # fmt: skip
"""The same files' columns of street names, where those are not called as usual."""

CLASS_COLUMNS = tuple(name for scheme in SCHEMES if "motorway" in scheme.values for name in scheme.columns)
"""The columns that hold the files' own classes."""


def standard_classes(columns: Columns, count: int) -> tuple[Objects, Objects]:
    """Each row's class, and the column that decided it. Both are None in a file of no known kind."""
    classes, sources = np.full(count, None), np.full(count, None)
    for scheme in SCHEMES:
        if (column := find(columns, scheme.columns)) is None or scheme.values.keys() & STRUCTURES:
            continue
        found = _meanings(scheme, columns[column])
        filled = each_distinct(as_text, columns[column]).astype(bool)
        # Other files give other things such names as "function", so most values must be the scheme's.
        if 2 * np.not_equal(found, np.array(None)).sum() > filled.sum():
            decided = found.astype(bool)
            if scheme.replaces:
                decided &= each_distinct(scheme.replaces.__contains__, classes).astype(bool)
            classes[decided], sources[decided] = found[decided], column
    return classes, sources


def structures(columns: Columns, count: int) -> Objects:
    """Each row's "bridge" or "tunnel", or else None."""
    kinds = np.full(count, None)
    for scheme in SCHEMES:
        if scheme.values.keys() & STRUCTURES and (column := find(columns, scheme.columns)) is not None:
            found = _meanings(scheme, columns[column])
            kinds = np.where(found.astype(bool), found, kinds)
    return kinds


def _meanings(scheme: Scheme, cells: Objects) -> Objects:
    def meaning(cell: object) -> str | None:
        text = as_text(cell).casefold()
        return next((kind for kind, pattern in scheme.values.items() if re.fullmatch(pattern, text)), None)

    return each_distinct(meaning, cells)
