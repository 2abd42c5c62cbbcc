"""A study's values as they were read, before any filter."""

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import StudyData


class Abundances:
    """One study's table, arranged for the many subsets that validation draws."""

    def __init__(self, study: StudyData) -> None:
        table, self.taxa, self.depths = study.abundances, study.taxa, study.depths
        samples, self._width = table.shape
        self._values, self._columns = table.data, table.indices
        self._rows = np.repeat(np.arange(samples), np.diff(table.indptr))
        self.totals: Floats = np.bincount(self._rows, self._values, samples).astype(float)
        self._proportions = self._values / self.totals[self._rows]

    def prevalence_and_abundance(self, rows: Ints) -> tuple[Floats, Floats]:
        entries = _places(rows, len(self.totals))[self._rows] >= 0
        columns, count = self._columns[entries], max(len(rows), 1)
        present = np.bincount(columns, minlength=self._width)
        return present / count, np.bincount(
            columns, self._proportions[entries], self._width
        ) / count

    def dense(self, rows: Ints, columns: Ints) -> Floats:
        places = _places(columns, self._width)[self._columns]
        entries = np.flatnonzero(places >= 0)
        values = np.zeros((len(self.totals), len(columns)))
        values[self._rows[entries], places[entries]] = self._values[entries]
        return values[rows]


def _places(chosen: Ints, count: int) -> Ints:
    """For each of `count` positions, its place among the chosen ones, or -1."""
    places = np.full(count, -1)
    places[chosen] = np.arange(len(chosen))
    return places


class Profiles:
    """Some samples of one study, and no others, for a method that looks past the filter."""

    def __init__(self, table: Abundances, rows: Ints) -> None:
        self._table, self._rows = table, rows
        self.taxa = table.taxa  # of each column, as positions in Dataset.taxa
        self.totals, self.depths = table.totals[rows], table.depths[rows]

    def prevalence_and_abundance(self) -> tuple[Floats, Floats]:
        return self._table.prevalence_and_abundance(self._rows)

    def dense(self, columns: Ints) -> Floats:
        return self._table.dense(self._rows, columns)
