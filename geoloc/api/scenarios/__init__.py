"""One plan for several futures: the question of each scenario, and the search across them."""
