"""Finds which items are joined, however indirectly."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cotaxa.arrays import Ints


def components(count: int, first: Ints, second: Ints) -> Ints:
    """Return, for each of `count` items, the lowest item that the given pairs join it to."""
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return first_alike(connected_components(graph, directed=False)[1])


def first_alike(labels: np.ndarray) -> Ints:
    """Return, for each label, the position at which it first occurs."""
    _, first, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return first[numbers]
