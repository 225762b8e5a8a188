"""The rows of a study's table: each has a kind, a name and a text."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from geoloc.io.streets.geopackage import StoredLayer
from geoloc.io.studies.encoding import digest

Key = tuple[str, str]
"""A row's kind and its name."""

OPTION = "option"
"""The kind of row that holds a named answer."""
NOTE = "note"
"""What another program keeps about the answer of the same name. It goes when that answer does."""
METADATA = "metadata"
"""What another program keeps about the whole study."""
SCENARIO = "scenario"
"""A named scenario that the study was given."""

TITLE = ("study", "title")
PRESENTATION = ("study", "presentation")
"""What the user says in its paper, such as their own sections and the author."""
SUPERSEDED = ("study", "superseded")
"""The digests of the answers that were replaced or removed on purpose."""
MEASUREMENTS = ("study", "measurements")
"""What a private study keeps of its paper."""
SCORES = ("study", "scores")
"""The options' figures in those scenarios that cannot be measured again from the study alone."""
MATRIX = ("town", "matrix")
FINGERPRINT = ("town", "fingerprint")


class Row(NamedTuple):
    """A row's text, and the parts that it names."""

    text: str
    parts: Mapping[str, bytes] = {}
    layer: Callable[[], StoredLayer] | None = None
    """What a GIS is to show of it."""


def row_digest(key: Key, text: str) -> str:
    """It tells one version of a row from another, and shows an edit."""
    return digest("\0".join((*key, text)).encode(errors="backslashreplace"))
