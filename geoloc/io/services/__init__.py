"""Outside services: OpenStreetMap's servers, and the GHS-POP population grid."""

import os
from pathlib import Path

import platformdirs

from geoloc import __version__

REMEDY = "Try again later, or read an extract from a file, such as those of download.geofabrik.de."
POLICIES = {
    "Overpass": "https://dev.overpass-api.de/overpass-doc/en/preface/commons.html",
    "Nominatim": "https://operations.osmfoundation.org/policies/nominatim/",
}
"""What the public servers ask of their users."""
USER_AGENT = f"geoloc/{__version__} (Python package geoloc-streets)"


def cache_folder() -> Path:
    """Where downloads are kept."""
    return Path(os.environ.get("GEOLOC_CACHE") or platformdirs.user_cache_dir("geoloc")).expanduser()
