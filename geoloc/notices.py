"""Warnings as data, so that no code has to read their English.

A warning is a plain `str` unless it gives advice on options, or some code treats it specially. Then it is a
`Notice`, which is a `str` too.
"""

from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum, auto
from typing import Any, Self

from geoloc.words import is_imperial, joined, lengths_in


class Code(StrEnum):
    """What a notice is about. Files store these and the names of their values, so neither may change."""

    SITES_WITHOUT_LOCATION = auto()
    SITES_TOO_FAR = auto()
    SITES_CUT_OFF = auto()
    UNSHOWN_MEASURE = auto()
    FLAT_SPEED = auto()
    ASSUMED_SPEED = auto()
    SPEED_GAPS = auto()
    SPEED_UNIT_GUESSED = auto()
    UNLIKELY_SPEED = auto()
    LITTLE_SERVICE = auto()
    DAY_WITHOUT_SERVICE = auto()
    WEEKS_WITHOUT_SERVICE = auto()
    HOUR_WITHOUT_SERVICE = auto()
    FEED_WITHOUT_SERVICE = auto()
    SERVICE_LOST = auto()
    BRIDGES_BLOCKED = auto()
    AGAINST_ONE_WAY = auto()
    ONE_WAY_IGNORED = auto()
    NO_ONE_WAY = auto()
    ESTIMATED = auto()
    RANKING_STOPPED = auto()
    PHASES_STOPPED = auto()
    NAMED_ORIGINS = auto()
    ROUNDED_TRIPS = auto()
    SITE_BREAKS_RULE = auto()


class Gravity(StrEnum):
    """How much a notice matters."""

    REMARK = auto()
    """It is listed among the warnings."""
    CAUTION = auto()
    """It could change a decision, so a report also opens with it."""


_REMARKS = {
    Code.NO_ONE_WAY,
    Code.ESTIMATED,
    Code.RANKING_STOPPED,
    Code.PHASES_STOPPED,
    Code.NAMED_ORIGINS,
    Code.ROUNDED_TRIPS,
}


class Notice(str):
    """A warning whose text is its `fact`, and then its `advice` on options, which a report leaves out.

    `values` are plain data by name. Any notice may have these, beside those of its `code`:

    - `columns`, the columns or groups that it names. A private answer drops it if one is of a few people.
    - `keyword`, the option whose sites it is about. `as_read` is then its text without that name.
    - `imperial`, its `fact` and those of its values that differ in miles and feet. `with_lengths` gives it.
    """

    fact: str
    advice: str
    code: Code | None
    values: Mapping[str, Any]

    def __new__(
        cls, fact: str, advice: str = "", code: str | None = None, values: Mapping[str, Any] | None = None
    ) -> Self:
        notice = super().__new__(cls, joined(" ", fact, advice))
        notice.fact, notice.advice, notice.values = str(fact), str(advice), dict(values or {})
        notice.code = Code(code) if code in tuple(Code) else None  # A later release may have more codes.
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.fact, self.advice

    @classmethod
    def coded(cls, code: Code, template: str, advice: str = "", /, **values: Any) -> Self:
        """A notice whose fact is a template, filled in with its values."""
        return cls(template.format(**values), advice, code, values)

    @classmethod
    def of(cls, warning: str) -> Self:
        """Any warning as a notice. A plain string is all fact."""
        return warning if isinstance(warning, cls) else cls(warning)

    @property
    def gravity(self) -> Gravity:
        """That of its code. One with no code is a remark."""
        return Gravity.REMARK if self.code is None or self.code in _REMARKS else Gravity.CAUTION

    def in_units(self) -> Self:
        """The same notice in the units in which lengths are being worded."""
        if not is_imperial() or "imperial" not in self.values:
            return self
        values = {**self.values, **self.values["imperial"]}
        return type(self)(values.pop("fact"), self.advice, self.code, values)

    def with_values(self, **values: Any) -> Self:
        """The same notice with some more values."""
        return type(self)(self.fact, self.advice, self.code, {**self.values, **values})

    def reworded(self, change: Callable[[str], str]) -> Self:
        """The same notice in other words."""
        advice = self.advice and change(self.advice)
        return type(self)(change(self.fact), advice, self.code, self._reworded_values(change))

    def _reworded_values(self, change: Callable[[str], str]) -> dict[str, Any]:
        values = dict(self.values)
        if imperial := values.get("imperial"):
            values["imperial"] = {**imperial, "fact": change(imperial["fact"])}
        return values

    def to_dict(self) -> dict[str, Any]:
        """The keywords that make it again, as JSON can hold them."""
        return {"fact": self.fact, "advice": self.advice, "code": self.code, "values": self.values}


def with_lengths(word: Callable[[], str]) -> str:
    """A text that is kept with an answer and holds lengths. It is worded once in each kind of units."""
    with lengths_in("metric"):
        metric = Notice.of(word())
    with lengths_in("imperial"):
        imperial = Notice.of(word())
    values = {name: value for name, value in imperial.values.items() if value != metric.values[name]}
    return metric.with_values(imperial={**values, "fact": imperial.fact}) if imperial != metric else metric


def in_units(text: str) -> str:
    """A text that was kept, in the units in which lengths are being worded."""
    return text.in_units() if isinstance(text, Notice) else text


def with_code(warnings: Iterable[str], *codes: Code) -> list[Notice]:
    """Those of some warnings that have one of the codes."""
    return [notice for notice in map(Notice.of, warnings) if notice.code in codes]


def without_code(warnings: Iterable[str], code: Code) -> tuple[str, ...]:
    """The warnings that do not have a code."""
    return tuple(warning for warning in warnings if Notice.of(warning).code is not code)


def about_columns(warning: str, *columns: str) -> Notice:
    """A warning that names some columns or groups."""
    notice = Notice.of(warning)
    return notice.with_values(columns=(*notice.values.get("columns", ()), *columns))


def about_sites(warning: str, keyword: str) -> Notice:
    """A warning from reading the sites of an option, which then begins with that option's name."""
    notice, subject = Notice.of(warning), keyword.capitalize().replace("_", " ")
    values = notice._reworded_values(lambda fact: f"{subject}: {fact}")
    values |= {"keyword": keyword, "as_read": str(warning)}
    return Notice(f"{subject}: {notice.fact}", notice.advice, notice.code, values)
