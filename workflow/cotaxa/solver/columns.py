"""The kernels read each study's columns packed in memory, and listed group by group."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.solver.structs import PAD

UNGROUPED = np.iinfo(np.int64).max  # the label of a column that is a group of its own


def packed(count: int, samples: int) -> Floats:
    """Return zeros for `count` columns, one per row, each padded and aligned for SIMD loads."""
    stride = -(-samples // PAD) * PAD
    memory = np.zeros(count * stride + PAD)
    skip = -(memory.ctypes.data // memory.itemsize) % PAD
    return memory[skip : skip + count * stride].reshape(count, stride)


class GroupedColumns:
    """This is a flat list of columns, ordered so that each group is a contiguous range.

    Study m takes the rows `positions[m]` of the packed array `arrays[m]`. Those with equal `labels`
    form a common group, and these groups come first. `longest` is the largest length of a column,
    and `longest_dropped` that of the columns that were left out as far shorter.
    """

    def __init__(
        self,
        arrays: Sequence[Floats],
        positions: Sequence[Ints],
        labels: Sequence[Ints],
        longest: float,
        longest_dropped: float,
    ) -> None:
        self.arrays, self.longest, self.longest_dropped = arrays, longest, longest_dropped
        self.rows = np.array([array.shape[1] for array in arrays], dtype=np.int64)
        self.start = np.append(0, np.cumsum(self.rows))
        label = np.concatenate(labels)
        order = np.argsort(label, kind="stable")
        label = label[order]
        counts = [len(taken) for taken in positions]
        self.study = np.repeat(np.arange(len(arrays), dtype=np.int64), counts)[order]
        self.position = np.concatenate(positions)[order]
        begins = np.ones(len(label) + 1, dtype=bool)
        begins[1:-1] = (label[1:] != label[:-1]) | (label[1:] == UNGROUPED)
        self.first = np.flatnonzero(begins)
        self.common_groups = int(np.count_nonzero(label[self.first[:-1]] != UNGROUPED))

    def __len__(self) -> int:
        return len(self.study)

    @property
    def has_common(self) -> bool:
        return self.common_groups > 0

    @property
    def has_specific(self) -> bool:
        return len(self.first) - 1 > self.common_groups

    def scaled(self, exponent: int) -> "GroupedColumns":
        """Return these columns times 2 to that power."""
        if exponent == 0:
            return self
        scaled = copy(self)
        scaled.arrays = [np.ldexp(A, exponent, out=packed(*A.shape)) for A in self.arrays]
        return scaled

    def addresses(self) -> Ints:
        """Return where each column lies in memory."""
        starts = np.array([array.ctypes.data for array in self.arrays], dtype=np.int64)
        return starts[self.study] + self.position * self.rows[self.study] * np.float64().itemsize

    def by_column(self, by_study: Sequence[np.ndarray]) -> np.ndarray:
        """Put values that are given for the rows of each study's array into this list's order."""
        offsets = np.cumsum([0, *map(len, self.arrays)])
        return np.concatenate(by_study)[offsets[self.study] + self.position]

    def correlate(self, vectors: Floats) -> Floats:
        """Return Aᵀv for each row v of `vectors`, with shape (columns, vectors)."""
        parts = zip(self.arrays, np.split(vectors, self.start[1:-1], axis=1), strict=True)
        return self.by_column([np.einsum("ji,ki->jk", array, part) for array, part in parts])
