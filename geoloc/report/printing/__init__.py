"""Documents on sheets of paper: PDF and Word."""
