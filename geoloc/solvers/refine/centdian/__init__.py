"""Several cent-dians anywhere in a city, by branching on the longest trip."""
