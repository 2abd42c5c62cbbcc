"""Regression trees as plain arrays, which are saved and applied without scikit-learn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cotaxa.arrays import Floats, Ints

LEAF = -1
_SMALLEST_LEAF = 3  # so that no leaf holds one sample's response
_SAMPLES_PER_LEAF_SIZE = 400  # larger tables get larger leaves, which bounds a saved tree's size
_THRESHOLD_DIGITS, _LEAF_DECIMALS = 4, 3
_WALKS_AT_ONCE = 20_000
LookUp = Callable[[Ints, Ints], Floats]  # from walks and taxa to abundances


def smallest_leaf(samples: int) -> int:
    return max(_SMALLEST_LEAF, samples // _SAMPLES_PER_LEAF_SIZE)


@dataclass(frozen=True)
class Trees:
    """The nodes of all trees in a row.

    A *walk* takes one sample from one tree's root to a leaf. It only moves forward, and so it ends.
    """

    roots: Ints
    taxa: Ints  # the column that a node asks about, or LEAF
    values: Floats  # a leaf's prediction, or the threshold: at or under it, go to the next node
    skips: Ints  # over the threshold, go this many nodes on

    @classmethod
    def none(cls) -> "Trees":
        nothing = np.empty(0, dtype=np.int64)
        return cls(nothing, nothing, np.empty(0), nothing)

    @classmethod
    def of(
        cls, grown: Sequence[Any], to_abundance: Callable[[Floats], Floats] = np.asarray
    ) -> "Trees":
        """Convert scikit-learn's trees, in which a left child directly follows its parent."""
        trees = [estimator.tree_ for estimator in grown]
        taxa, thresholds, leaves, skips = map(
            np.concatenate,
            (
                [tree.feature for tree in trees],
                [tree.threshold for tree in trees],
                [tree.value[:, 0, 0] for tree in trees],
                [tree.children_right - np.arange(tree.node_count) for tree in trees],
            ),
        )
        is_leaf = taxa < 0
        return cls(
            np.cumsum([0, *(tree.node_count for tree in trees[:-1])]),
            np.where(is_leaf, LEAF, taxa),
            np.where(is_leaf, leaves.round(_LEAF_DECIMALS), _rounded(to_abundance(thresholds))),
            np.where(is_leaf, 0, skips),
        )

    @classmethod
    def joined(cls, parts: Sequence["Trees"]) -> "Trees":
        starts = np.cumsum([0, *(len(part.taxa) for part in parts)])
        return cls(
            np.concatenate([part.roots + at for part, at in zip(parts, starts, strict=False)]),
            np.concatenate([part.taxa for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.skips for part in parts]),
        )

    def predict(self, abundances: Floats) -> Floats:
        """Return the mean of the trees for each sample, or 0 if there is no tree."""
        predicted = np.zeros(len(abundances))
        for rows, nodes in self._starts(len(abundances)):
            leaves, _ = self._walk(nodes, _reader(abundances, rows))
            predicted += np.bincount(rows, self.values[leaves], len(abundances))
        return predicted / max(len(self.roots), 1)

    def changes(self, abundances: Floats, others: Floats) -> Floats:
        """Return samples × taxa: how a prediction moves when that taxon is read from `others`."""
        changes = np.zeros(abundances.shape)
        for rows, nodes in self._starts(len(abundances)):
            self._add_changes(changes, rows, nodes, abundances, others)
        return changes / max(len(self.roots), 1)

    def _add_changes(
        self, changes: Floats, rows: Ints, roots: Ints, abundances: Floats, others: Floats
    ) -> None:
        """Walk on from the first node at which each taxon's other value takes the other branch."""
        leaves, steps = self._walk(roots, _reader(abundances, rows))
        walks, nodes = np.hstack([np.empty((2, 0), dtype=np.int64), *steps])
        place, thresholds = (rows[walks], self.taxa[nodes]), self.values[nodes]
        turns = np.flatnonzero((abundances[place] > thresholds) != (others[place] > thresholds))
        keys = walks[turns] * abundances.shape[1] + place[1][turns]
        first = turns[np.unique(keys, return_index=True)[1]]
        row, swapped = place[0][first], place[1][first]

        def look_up(detours: Ints, taxa: Ints) -> Floats:
            cells = row[detours], taxa
            return np.where(taxa == swapped[detours], others[cells], abundances[cells])

        ends, _ = self._walk(nodes[first], look_up)
        np.add.at(changes, (row, swapped), self.values[ends] - self.values[leaves[walks[first]]])

    def _starts(self, samples: int) -> Iterator[tuple[Ints, Ints]]:
        """Yield the sample and the root of every walk, for a few samples at a time."""
        step = max(_WALKS_AT_ONCE // max(len(self.roots), 1), 1)
        for first in range(0, samples, step):
            rows = np.arange(first, min(first + step, samples))
            yield np.repeat(rows, len(self.roots)), np.tile(self.roots, len(rows))

    def _walk(self, starts: Ints, look_up: LookUp) -> tuple[Ints, list[tuple[Ints, Ints]]]:
        """Return each walk's leaf and, for each step, the moving walks and their nodes."""
        nodes, steps = starts.copy(), []
        walks = np.flatnonzero(self.taxa[nodes] != LEAF)
        while len(walks):
            at = nodes[walks]
            steps.append((walks, at))
            is_over = look_up(walks, self.taxa[at]) > self.values[at]
            nodes[walks] = at + np.where(is_over, self.skips[at], 1)
            walks = walks[self.taxa[nodes[walks]] != LEAF]
        return nodes, steps


def _reader(abundances: Floats, rows: Ints) -> LookUp:
    return lambda walks, taxa: abundances[rows[walks], taxa]


def _rounded(thresholds: Floats) -> Floats:
    """Keep a few significant digits, so that files are small and hold no exact abundance."""
    size = np.floor(np.log10(np.maximum(np.abs(thresholds), 1e-15)))
    scale = 10.0 ** (_THRESHOLD_DIGITS - 1 - size)
    return np.asarray((thresholds * scale).round() / scale)
