"""Edges examined for an anti-cent-dian, beside Moreno Pérez and Rodríguez Martín's.

python -m benchmarks.edges

Their networks are a minimum spanning tree with other edges added at random. They give no lengths or weights,
so these are uniform: lengths from 1 to 100 and weights from 1 to 10.
"""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

import geoloc
from benchmarks.common import print_header, print_row
from benchmarks.networks import from_arrays

LAMBDAS = (0.1, 0.3, 0.5, 0.7, 0.9)
PAPER = {
    (100, 150): (3, 4, 6, 24, 92),
    (100, 250): (11, 38, 88, 149, 215),
    (100, 700): (368, 424, 496, 574, 656),
    (500, 1000): (2, 4, 28, 308, 742),
}
NETWORKS = 20


def random_network(nodes, edges, seed):
    random = np.random.default_rng(seed)
    lengths = np.triu(random.uniform(1, 100, (nodes, nodes)), 1)
    in_tree = minimum_spanning_tree(lengths).toarray() > 0
    others = np.flatnonzero((lengths > 0) & ~in_tree)
    chosen = np.append(np.flatnonzero(in_tree), random.choice(others, edges - nodes + 1, replace=False))
    return from_arrays(*np.divmod(chosen, nodes), lengths.flat[chosen], random.uniform(1, 10, nodes))


if __name__ == "__main__":
    print(f"The paper's count / geoloc's mean over {NETWORKS} networks (its most)\n")
    print_header("Nodes, edges", *(f"λ = {lam}" for lam in LAMBDAS))
    for size, printed in PAPER.items():
        towns = [random_network(*size, seed) for seed in range(NETWORKS)]
        counts = [
            [geoloc.locate(*town, "anticentdian", lam=lam).search.edges for town in towns] for lam in LAMBDAS
        ]
        cells = (
            f"{theirs} / {np.mean(ours):.1f} ({max(ours)})"
            for theirs, ours in zip(printed, counts, strict=True)
        )
        print_row(f"{size[0]}, {size[1]}", *cells)
