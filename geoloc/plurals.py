"""Counts in words, for warnings and reports alike."""


def counted(count: int, thing: str, plural: str = "") -> str:
    """One site, or 2 sites."""
    return f"{count:,} {thing if count == 1 else plural or thing + 's'}"
