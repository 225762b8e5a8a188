"""Plans in which who goes where is decided too: whole areas in one piece, least loads, and enlargements."""
