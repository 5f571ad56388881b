"""Adds nodes to a table until straight lines between them are good enough."""

from collections.abc import Callable

import numpy as np

from prognostics._kernels import Matrix, Vector

_TOLERANCE = 0.001
# A steep curve can cross its chord just at the middle, so a large drop is split whatever it shows.
_LARGEST_DROP = 0.1
_HALVINGS = 20
_MAX_NODES = 8000


def refined(nodes: Vector, curves: Callable[[Vector], Matrix]) -> Vector:
    """Halve each gap across which any of the curves, one to a row, is not nearly straight."""
    values = curves(nodes)
    gaps = np.arange(len(nodes) - 1)
    for _ in range(_HALVINGS):
        middles = (nodes[gaps] + nodes[gaps + 1]) / 2
        before, between, after = values[:, gaps], curves(middles), values[:, gaps + 1]
        bent = abs(between - (before + after) / 2) > _TOLERANCE
        split = (bent | (abs(after - before) > _LARGEST_DROP)).any(axis=0)
        split &= (nodes[gaps] < middles) & (middles < nodes[gaps + 1])
        if not 0 < np.count_nonzero(split) <= _MAX_NODES - len(nodes):
            break
        places = gaps[split] + 1
        nodes = np.insert(nodes, places, middles[split])
        values = np.insert(values, places, between[:, split], axis=1)
        added = places + np.arange(len(places))
        gaps = np.union1d(added - 1, added)
    return nodes
