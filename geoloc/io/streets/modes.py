"""What OpenStreetMap's tags allow each mode of travel: which ways, past which barriers, in which direction.

Extracts and downloads share these rules. They follow the OpenStreetMap wiki's Key:access and Key:oneway.
"""

from collections.abc import Mapping

from geoloc.errors import InputError

Tags = Mapping[str, str]

HIERARCHY = {
    "drive": ("motorcar", "motor_vehicle", "vehicle", "access"),
    "walk": ("foot", "access"),
    "bike": ("bicycle", "vehicle", "access"),
}
"""Each mode's access keys. The first that a way or a barrier has decides."""
DRIVEN = ("drive", "emergency")
"""The modes that follow a car's rules and speeds. An emergency vehicle is a car with further rights."""

_GRANTED = frozenset({
    "yes", "designated", "official", "permissive", "public", "destination", "customers", "residents",
    "discouraged", "dismount", "optional_sidepath",
})  # fmt: skip
_DENIED = frozenset({
    "no", "private", "permit", "restricted", "agricultural", "forestry", "delivery", "emergency", "military",
    "bus", "psv", "taxi", "employees", "use_sidepath",
})  # fmt: skip

_UNBUILT = (
    "abandoned", "construction", "disused", "no", "planned", "proposed", "razed", "rest_area", "services",
)  # fmt: skip
_INDOORS = ("corridor", "elevator", "escalator")
_MOTORWAYS = ("motorway", "motorway_link")
_RESERVED = ("bus_guideway", "busway", "escape", "raceway")
# Piers and platforms are walked on, although most have no `highway`.
_WALKWAYS = {"man_made": "pier", "railway": "platform", "public_transport": "platform"}
CLASS_KEYS = ("highway", "route", *_WALKWAYS)
"""Every way that a mode may use has one of these keys."""
_PAVEMENTS = ("sidewalk", "crossing")
# No tag opens these classes.
_IMPASSABLE = {
    "drive": (*_UNBUILT, *_INDOORS, "steps", "pier", "platform"),
    "walk": _UNBUILT,
    "bike": _UNBUILT,
}
# These classes are closed unless a tag for the mode opens them.
_CLOSED = {
    "drive": {
        *_RESERVED, "bridleway", "cycleway", "footway", "ladder", "path", "pedestrian", "service", "track",
        "via_ferrata", "trail", "footpath", "sidewalk", "crossing", "bus_stop",
    },
    "walk": {*_RESERVED, *_MOTORWAYS, "cycleway"},
    "bike": {*_RESERVED, *_MOTORWAYS, *_INDOORS, "footway", "ladder", "platform", "steps", "via_ferrata"},
}  # fmt: skip
_CLOSED_SERVICES = {
    "drive": {"alley", "driveway", "emergency_access", "parking", "parking_aisle", "private"},
    "walk": {"private"},
    "bike": {"private"},
}
# The values of `ferry` that make it part of a road.
_CAR_FERRIES = frozenset(
    {"motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential"}
)

_WALLS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
_STILES = {"stile", "turnstile", "full-height_turnstile", "kissing_gate"}
# What stops each mode where no access tag speaks. Gates, toll booths, kerbs and the like stop nobody.
_OBSTACLES = {
    "drive": {
        *_WALLS, *_STILES, "bollard", "block", "bus_trap", "chain", "cycle_barrier", "debris", "guard_rail",
        "horse_stile", "jersey_barrier", "log", "motorcycle_barrier", "planter", "rope", "sump_buster",
        "tank_trap", "wicket_gate",
    },
    "walk": _WALLS,
    "bike": {*_WALLS, *_STILES},
}  # fmt: skip

_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1"), 1),
    **dict.fromkeys(("-1", "reverse"), -1),
    # The last two carry traffic both ways, in turn.
    **dict.fromkeys(("no", "false", "0", "reversible", "alternating"), 0),
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_BUS_KEYS = ("bus", "psv")
_BUS_LANES = ("busway", "busway:left", "busway:right")
# A platform or a footway that is tagged for buses is only a place to wait for one.
_NO_BUS_LANES = _CLOSED["drive"] - {"busway", "pedestrian", "service"}
_ACCESS_KEYS = frozenset({"emergency", *_BUS_KEYS}).union(*HIERARCHY.values())

DIRECTION_TAGS = frozenset({
    "highway", "junction", "oneway", *_BUS_LANES, *_CYCLEWAYS, *(f"{key}:oneway" for key in _CYCLEWAYS),
    *(f"oneway:{key}" for key in _ACCESS_KEYS - {"access", "foot"}),
    *(f"{key}:{side}" for key in _ACCESS_KEYS for side in ("forward", "backward")),
})  # fmt: skip
"""The keys that `direction` reads, besides those of access."""
WAY_TAGS = DIRECTION_TAGS | _ACCESS_KEYS | {*CLASS_KEYS, "area", "ferry", "footway", "motorroad", "service"}
"""The keys of a way that these rules read."""
FACING_KEYS = ("traffic_signals:direction", "direction")
NODE_TAGS = _ACCESS_KEYS | {"barrier", "highway", "locked", *FACING_KEYS}
"""The keys of a node that these rules read."""

_PATHS = ("footway", "path", "steps", "cycleway", "pedestrian", "bridleway")
# The classes that a mode plainly cannot use, for sources that have no access tags.
UNFIT = {
    "drive": (*_PATHS, "busway"),
    "emergency": _PATHS,
    "walk": _MOTORWAYS,
    "bike": (*_MOTORWAYS, "steps"),
}


def check_mode(mode: object) -> None:
    """Refuse an unknown mode of travel."""
    if not isinstance(mode, str) or mode not in (*HIERARCHY, *DRIVEN):
        raise InputError(
            f'"{mode}" is not a mode of travel. Set `mode` to drive, walk or bike, or to emergency.'
        )


def is_ferry(tags: Tags) -> bool:
    """Whether a way with these tags is a ferry's route."""
    return tags.get("route") == "ferry"


def road_class(tags: Tags) -> str | None:
    """A way's `highway`; or else "pier" or "platform" if it is one."""
    if "highway" in tags:
        return tags["highway"]
    return next((value for key, value in _WALKWAYS.items() if tags.get(key) == value), None)


def is_open(tags: Tags, mode: str) -> bool:
    """Whether the mode may use a way with these tags, in one direction at least."""
    if mode == "emergency":
        return is_open(_with_emergency_rights(tags), "drive")
    forward, backward = _may_go(tags, mode, "forward"), _may_go(tags, mode, "backward")
    if forward == backward:
        return forward
    # A one-way sign may close the only direction that the access tags leave open.
    return _signed_direction(tags, mode) != (-1 if forward else 1)


def is_service_road(tags: Tags, mode: str) -> bool:
    """Whether a way is a service road that no tag closes. Such roads often lead to a ferry."""
    return tags.get("highway") == "service" and is_open(
        {**tags, "highway": "unclassified", "service": ""}, mode
    )


def is_signal(tags: Tags) -> bool:
    """Whether a node with these tags is a set of traffic signals."""
    return tags.get("highway") == "traffic_signals"


def signal_facing(tags: Tags) -> int:
    """1 where signals stop only the traffic along their way, -1 where only that against it, and else 0."""
    stated = next((tags[key] for key in FACING_KEYS if key in tags), "")
    return {"forward": 1, "backward": -1}.get(stated, 0)


def is_barrier(tags: Tags, mode: str) -> bool:
    """Whether a node with these tags stops the mode."""
    if mode == "emergency":
        return is_barrier(_with_emergency_rights(tags), "drive")
    if tags.get("barrier", "no") == "no":
        return False
    key, granted = _access(tags, mode)
    if key in (None, "access") and tags.get("locked") == "yes":
        return True
    return not granted if key else tags["barrier"] in _OBSTACLES[mode]


def direction(tags: Tags, mode: str) -> int:
    """1 where the mode may only follow a way as it is drawn, -1 where it may only go back, and else 0."""
    if mode == "walk":
        return 0
    if mode == "emergency":
        return direction(_with_emergency_rights(tags), "drive")
    forward, backward = _may_go(tags, mode, "forward"), _may_go(tags, mode, "backward")
    return _signed_direction(tags, mode) or int(forward) - int(backward)


def _signed_direction(tags: Tags, mode: str) -> int:
    """The direction by the one-way tags alone."""
    if mode == "walk":
        return 0
    for key in HIERARCHY[mode][:-1]:
        if (own := _ONEWAY.get(tags.get(f"oneway:{key}", ""))) is not None:
            return own
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    general = _ONEWAY.get(tags.get("oneway", ""), int(implied))
    return 0 if general and mode == "bike" and _has_contraflow(tags, general) else general


def overpass_filter(mode: str) -> str:
    """Overpass conditions that every highway and ferry open to the mode meets. `is_open` then decides."""
    if mode == "emergency":
        return overpass_filter("drive")
    keys = "highway|route" if mode == "drive" else "|".join(CLASS_KEYS)
    ways = f'[~"^({keys})$"~"."]["area"!~"^yes$"]["highway"!~"^({"|".join(_IMPASSABLE[mode])})$"]'
    return ways + (f'["footway"!~"^({"|".join(_PAVEMENTS)})$"]' if mode == "drive" else "")


def _with_emergency_rights(tags: Tags) -> Tags:
    """A way's or a barrier's tags, with an emergency vehicle's rights written as those of a car."""
    rights = {}
    if tags.get("emergency") == "no":
        rights["motorcar"] = "no"
    elif _admits_emergency_vehicles(tags):
        rights["motorcar"] = "yes"
    is_exempt = any(tags.get(f"oneway:{key}") == "no" for key in ("emergency", *_BUS_KEYS))
    if is_exempt or any(tags.get(key, "").startswith("opposite") for key in _BUS_LANES):
        rights["oneway:motorcar"] = "no"
    return {**tags, **rights}


def _admits_emergency_vehicles(tags: Tags) -> bool:
    """Whether a way or a barrier is tagged as open to them, or to buses."""
    users = {user.strip() for key in HIERARCHY["drive"] for user in tags.get(key, "").split(";")}
    users |= {key for key in ("emergency", *_BUS_KEYS) if tags.get(key) in _GRANTED}
    if "emergency" in users or tags.get("service") == "emergency_access":
        return True
    if tags.get("highway") == "busway" or tags.get("barrier") == "bus_trap":
        return True
    return not users.isdisjoint(_BUS_KEYS) and tags.get("highway") not in _NO_BUS_LANES


def _access(tags: Tags, mode: str, side: str | None = None) -> tuple[str | None, bool]:
    """The most specific key that has a known value, and whether that grants access."""
    for key in HIERARCHY[mode]:
        for value in (tags.get(f"{key}:{side}"), tags.get(key)):
            if value:
                listed = {part.strip() for part in value.split(";")}
                if listed & _GRANTED or listed & _DENIED:
                    return key, bool(listed & _GRANTED)
    return None, True


def _may_go(tags: Tags, mode: str, side: str) -> bool:
    key, granted = _access(tags, mode, side)
    if not granted or tags.get("area") == "yes":
        return False
    is_named = key not in (None, "access")
    highway = road_class(tags) or ("" if is_ferry(tags) else "no")
    if highway in _IMPASSABLE[mode] or (mode == "drive" and tags.get("footway") in _PAVEMENTS):
        return False
    if is_ferry(tags):
        return is_named or mode != "drive" or tags.get("ferry") in _CAR_FERRIES
    if mode != "drive" and (highway in _MOTORWAYS or tags.get("motorroad") == "yes"):
        return key == HIERARCHY[mode][0]
    if is_named and tags.get(key or "") != "dismount":
        return True
    # Cars are not barred from service roads and tracks, so there the general key is enough.
    is_public = highway in ("service", "track") and tags.get("access") in ("yes", "public", "permissive")
    return (is_public or highway not in _CLOSED[mode]) and tags.get("service") not in _CLOSED_SERVICES[mode]


def _has_contraflow(tags: Tags, flow: int) -> bool:
    """Whether bicycles may ride against the flow of a one-way street."""
    return tags.get("bicycle:backward" if flow > 0 else "bicycle:forward") in _GRANTED or any(
        tags.get(key, "").startswith("opposite") or _ONEWAY.get(tags.get(f"{key}:oneway", "")) in (0, -flow)
        for key in _CYCLEWAYS
    )
