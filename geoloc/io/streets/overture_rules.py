"""Overture's classes and rules, put as OpenStreetMap's tags, so that the rules for extracts apply to them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Rule = Mapping[str, Any]

RULE_COLUMNS = ("access_restrictions", "speed_limits", "road_flags", "level_rules", "subclass_rules")
_SERVICES = ("alley", "driveway", "parking_aisle")
_PAVEMENTS = {"sidewalk": "sidewalk", "crosswalk": "crossing"}
_FLAG_TAGS = {
    "is_bridge": {"bridge": "yes"},
    "is_tunnel": {"tunnel": "yes"},
    "is_under_construction": {"highway": "construction"},
    "is_abandoned": {"highway": "abandoned"},
}
_LINKED_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary")
_CAR_MODES = {"vehicle", "motor_vehicle", "car"}
_MODES = {
    "drive": _CAR_MODES,
    "emergency": {*_CAR_MODES, "emergency"},
    "bike": {"vehicle", "bicycle"},
    "walk": {"foot"},
}
"""Overture's modes that take in each of geoloc's."""
_SIGNS = {(True, True): "no", (True, False): "yes", (False, True): "-1"}
_PUBLIC_PURPOSES = {"at_destination", "as_customer"}


class Segment(NamedTuple):
    """What Overture says of one segment."""

    subtype: str | None
    road_class: str | None
    subclass: str | None
    rules: Mapping[str, Sequence[Rule]]
    """The rules in each of `RULE_COLUMNS`."""

    def breaks(self) -> set[float]:
        """The shares of its length at which a rule begins or ends."""
        return {
            float(at) for rules in self.rules.values() for rule in rules for at in _items(rule, "between")
        }

    def tags_at(self, share: float, mode: str) -> dict[str, str]:
        """The tags at a share of its length, as they bear on a mode."""
        here = {name: [rule for rule in rules if _covers(rule, share)] for name, rules in self.rules.items()}
        flags = [flag for rule in here["road_flags"] for flag in _items(rule, "values")]
        subclass = next((rule["value"] for rule in here["subclass_rules"]), self.subclass)
        tags = self._class_tags("link" if "is_link" in flags else subclass)
        for flag in flags:
            tags |= _FLAG_TAGS.get(flag, {})
        for rule in here["level_rules"]:
            tags["z_level"] = str(int(rule["value"]))
        return tags | _access_tags(here["access_restrictions"], mode) | _speed_tags(here["speed_limits"])

    def _class_tags(self, subclass: str | None) -> dict[str, str]:
        if self.subtype == "water":
            return {"route": "ferry"}
        if self.subtype == "rail":
            return {"railway": "rail"}
        # Earlier releases have as classes what are now subclasses.
        for kind in (subclass, self.road_class):
            if kind in _SERVICES:
                return {"highway": "service", "service": kind}
            if kind in _PAVEMENTS:
                return {"highway": "footway", "footway": _PAVEMENTS[kind]}
        if subclass == "link" and self.road_class in _LINKED_CLASSES:
            return {"highway": f"{self.road_class}_link"}
        return {"highway": self.road_class or "unknown"}


def _items(rule: Rule, key: str) -> list[Any]:
    """A list in a rule. Parquet gives an array, or None for an absent one."""
    value = rule.get(key)
    return [] if value is None else [value] if isinstance(value, str) else list(value)


def _covers(rule: Rule, share: float) -> bool:
    """Whether a rule holds at a place, at all hours and for vehicles of any size."""
    when = rule.get("when") or {}
    start, end = _items(rule, "between") or (0, 1)
    return bool(start <= share <= end) and not when.get("during") and not _items(when, "vehicle")


def _access_tags(rules: Sequence[Rule], mode: str) -> dict[str, str]:
    forward, backward = (_grants(rules, mode, heading) for heading in ("forward", "backward"))
    if forward is None and backward is None:
        return {"access": "no"}
    # Overture states every one-way rule, so a motorway implies none.
    sign = _SIGNS[forward is not None, backward is not None]
    return {"oneway": sign} | dict.fromkeys([*(forward or ()), *(backward or ())], "yes")


def _grants(rules: Sequence[Rule], mode: str, heading: str) -> set[str] | None:
    """None where a heading is closed to the mode, and else the access keys of the rules that allow it.

    The last rule that matches decides. But only a rule for a heading lifts the closing of that heading:
    Overture writes a one-way street with a cycle lane as closed backwards, and then designated for bicycles.
    """
    keys: set[str] | None = set()
    is_against_sign = False
    for rule in rules:
        when = rule.get("when") or {}
        named = set(_items(when, "mode"))
        users = {*_items(when, "using"), *_items(when, "recognized")}
        is_denied = rule["access_type"] == "denied"
        is_public = not users or bool(users & _PUBLIC_PURPOSES)
        # An emergency vehicle may also go wherever a bus may.
        with_buses = mode == "emergency" and is_public and not is_denied
        own = named & (_MODES[mode] | {"bus"} if with_buses else _MODES[mode])
        if (named and not own) or when.get("heading") not in (None, heading) or (is_denied and users):
            continue
        if when.get("heading") and not named and mode == "walk":
            continue  # A one-way sign does not bind walkers.
        if not is_public:
            # What is opened only to some, as a private road is, is closed unless it was opened to all.
            is_opened = bool(keys) and (not named or keys != {"access"})
            keys = keys if is_opened else None
            continue
        if when.get("heading"):
            is_against_sign = is_denied
        granted = {"motorcar" if name == "car" else name for name in own} or {"access"}
        keys = None if is_denied else (keys or set()) | granted
    return None if is_against_sign else keys


def _speed_tags(rules: Sequence[Rule]) -> dict[str, str]:
    tags: dict[str, str] = {}
    for rule in rules:
        when, limit = rule.get("when") or {}, rule.get("max_speed")
        if limit and _CAR_MODES.intersection(_items(when, "mode") or _CAR_MODES):
            key = f"maxspeed:{when['heading']}" if when.get("heading") else "maxspeed"
            tags = tags if when.get("heading") else {}  # The last rule decides.
            tags[key] = f"{float(limit['value']):g} {limit.get('unit') or 'km/h'}"
    return tags
