"""Column names as people type them, and the names that geoloc looks for."""

import re
import unicodedata
from collections.abc import Iterable

LONGITUDE = (
    *("lon", "longitude", "lng", "long", "longitud", "longitudine", "längengrad", "долгота"),
    *("经度", "経度", "경도", "intptlon", "intptlong", "intptlon10", "intptlon20"),
)
LATITUDE = (
    *("lat", "latitude", "latitud", "latitudine", "breitengrad", "широта"),
    *("纬度", "緯度", "위도", "intptlat", "intptlat10", "intptlat20"),
)
X = ("x", "easting", "point_x", "x_coord", "coord_x", "x_coordinate", "centroid_x", "rechtswert", "xkoord")
Y = ("y", "northing", "point_y", "y_coord", "coord_y", "y_coordinate", "centroid_y", "hochwert", "ykoord")
WKT = ("geometry", "wkt", "geom", "the_geom", "wkt_geom", "geometry_wkt", "shape")
PLACE = (*LONGITUDE, *LATITUDE, *X, *Y, *WKT)
NODE = ("node", "node_id", "osmid", "id")
LABEL = ("name", "label", "title", "nome", "nombre", "nom", "naam", "nimi", "namn", "navn", "nazwa")
WEIGHT = ("demand", "weight")
POPULATION = (
    *("population", "pop", "people", "persons", "residents", "inhabitants"),
    *("einwohner", "bevölkerung", "habitants", "habitantes", "población", "população", "popolazione"),
    *("abitanti", "moradores", "inwoners", "asukkaita", "väestö", "befolkning", "ludność", "население"),
    *("人口", "인구"),
)
TIER = " \u203a "
"""Joins the tiers of a heading into one name."""

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")


def fold(name: object) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", str(name)).casefold()))


def stem(name: object) -> str:
    """A folded name without a unit in brackets: "length" for "Length (m)"."""
    return fold(_UNIT.sub("", unicodedata.normalize("NFKC", str(name))))


def words(name: str) -> list[str]:
    """A name's words and numbers in lower case: "origin" and "oid" for "OriginOID"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", parted.casefold())


def matching(name: str, choices: Iterable[str]) -> list[str]:
    """The choices that spell a name most closely: exactly, or else ever more loosely."""
    choices = list(choices)
    for spell in (str, fold, stem):
        wanted = name if spell is str else fold(name)
        if wanted and (found := [choice for choice in choices if spell(choice) == wanted]):
            return found
    for tier in (-1, 0):
        found = [
            choice for choice in choices if TIER in choice and stem(choice.split(TIER)[tier]) == fold(name)
        ]
        if found:
            return found
    return []


def listing(names: Iterable[object], most: int = 20) -> str:
    """Names in quotes for a message, cut short where there are many."""
    quoted = [f'"{str(name)[:60]}"' for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest if quoted else "none"
