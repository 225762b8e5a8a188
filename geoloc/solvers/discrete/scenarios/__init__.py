"""One choice of columns for several scenarios: pooled, or for the worst of them."""
