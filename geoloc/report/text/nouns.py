"""What is sited, in the user's own word for it."""

import re

from geoloc.words import NAMES, counted


def site_noun(usual: str = "site") -> str:
    """Such as "station"."""
    return NAMES.get().site_noun or usual


def plural(noun: str) -> str:
    """The regular English plural: stations, libraries, branches."""
    if re.search("[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "ch", "sh")) else f"{noun}s"


def a_site(kind: str = "", usual: str = "site") -> str:
    """A station, an ambulance post; or with a `kind` such as "new", a new station."""
    words = f"{kind} {site_noun(usual)}".lstrip()
    begins_with_a_vowel = re.match("(?!uni|eu|one)[aeiou]", words, re.IGNORECASE)
    return f"{'an' if begins_with_a_vowel else 'a'} {words}"


def sites(count: int, kind: str = "") -> str:
    """1 station, or 2 new stations."""
    noun = f"{kind} {site_noun()}".lstrip()
    return counted(count, noun, plural(noun))
