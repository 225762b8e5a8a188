"""Exact searches on arrays. Nothing here knows of files, coordinates or names."""
