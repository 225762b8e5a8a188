"""Writers: summaries, maps, reports and files."""
