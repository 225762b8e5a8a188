"""Standards on a table of sites: the constraint, a search that meets it, and a bound on the count."""
