"""A study's values as they were read, before any filter."""

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import StudyData


class Abundances:
    """One study's sparse table, from which validation draws many subsets of samples."""

    def __init__(self, study: StudyData) -> None:
        self._table, self.taxa = study.abundances, study.taxa
        self.totals: Floats = self._table @ np.ones(len(self.taxa))

    def prevalence_and_abundance(self, rows: Ints) -> tuple[Floats, Floats]:
        """Return, per taxon, the share of these samples that hold it, and its mean proportion."""
        table, width, count = self._table[rows], len(self.taxa), max(len(rows), 1)
        proportions = table.data / np.repeat(self.totals[rows], np.diff(table.indptr))
        holders = np.bincount(table.indices, minlength=width)
        return holders / count, np.bincount(table.indices, proportions, width) / count

    def dense(self, rows: Ints, columns: Ints) -> Floats:
        return np.asarray(self._table[rows][:, columns].toarray(), dtype=float)


class Profiles:
    """Some samples of one study, for a method that chooses its taxa without the filter.

    It gives no access to the study's other samples, which may be held out.
    """

    def __init__(self, table: Abundances, rows: Ints) -> None:
        self._table, self._rows = table, rows
        self.taxa = table.taxa  # of each column, as positions in Dataset.taxa
        self.totals = table.totals[rows]

    def prevalence_and_abundance(self) -> tuple[Floats, Floats]:
        return self._table.prevalence_and_abundance(self._rows)

    def values_of(self, taxa: Ints) -> Floats:
        """Return samples × these taxa of the dataset, with zero for one that the table lacks."""
        _, places, columns = np.intersect1d(taxa, self.taxa, return_indices=True)
        values = np.zeros((len(self._rows), len(taxa)))
        values[:, places] = self._table.dense(self._rows, columns)
        return values
