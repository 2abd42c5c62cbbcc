"""This module builds a sparse matrix from rows of text, without ever holding the zeros."""

from array import array
from collections.abc import Callable, Sequence
from itertools import filterfalse

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.cells.missing import is_missing
from cotaxa.read.cells.numerals import NotANumberError, NumberReader, spreadsheet_fault
from cotaxa.read.containers.sheet import Sheet
from cotaxa.read.options import TableOptions

_NEGATIVE_ADVICE = (
    "Give counts, proportions or percentages. If you transformed the values yourself, set "
    "`values: log` or `values: clr` in the study's config (on the command line, --values)."
)
_ZEROS = frozenset({"0", "0.0", "0,0", "0.00", "0,00", "0.000", "0.0000", "0.00000", "0.000000"})
_BLANKS = frozenset({"", " ", "NA", "NaN", "nan"})


class MatrixBuilder:
    """Collects rows of cells. A blank is zero unless the caller then calls `refuse_blanks`."""

    def __init__(
        self,
        sheet: Sheet,
        width: int,
        options: TableOptions,
        place: Callable[[int, int], str],
        most_rows: int | None = None,
    ) -> None:
        """`place(line, position)` names a cell in a message."""
        self.lines = array("i")
        self.first_blank: str | None = None  # the message that refuses it
        self._source = sheet.name
        self._width = width
        self._place = place
        self._most_rows = most_rows or limits.MAX_FEATURES
        self._numbers = NumberReader(sheet.separator, options.decimal, counts=True)
        self._allow_negative = options.allow_negative
        self._positions = array("i")
        self._row_starts = array("i", [0])

    def add_row(self, line: int, cells: Sequence[str]) -> None:
        # Most cells are zeros, and this passes over them twice as fast as a loop in Python.
        texts = list(filterfalse(_ZEROS.__contains__, cells))
        position = -1
        positions = [position := cells.index(text, position + 1) for text in texts]
        if not _BLANKS.isdisjoint(texts):
            first = next(at for at in positions if cells[at] in _BLANKS)
            self.first_blank = self.first_blank or self._not_a_count(line, first, cells)
            positions = [at for at in positions if cells[at] not in _BLANKS]
            texts = [cells[at] for at in positions]
        try:
            self._numbers.add(texts, lambda index: self._place(line, positions[index]))
        except NotANumberError as error:
            raise InputError(self._not_a_count(line, positions[error.index], cells)) from None
        self.lines.append(line)
        self._positions.extend(positions)
        self._row_starts.append(len(self._positions))
        limits.check_limit(self._source, len(self._positions), limits.MAX_VALUES, "non-zero values")
        limits.check_limit(self._source, len(self.lines), self._most_rows, "rows")
        limits.check_limit(
            self._source, min(len(self.lines), self._width), limits.MAX_SAMPLES, "samples"
        )

    def refuse_blanks(self) -> None:
        if self.first_blank:
            raise InputError(self.first_blank)

    def _not_a_count(self, line: int, position: int, cells: Sequence[str]) -> str:
        return f"{self._place(line, position)}: {_why_not_a_count(cells[position].strip())}"

    def finish(self) -> csr_array:
        values = self._numbers.finish()
        positions, starts = np.asarray(self._positions), np.asarray(self._row_starts)
        for index in () if self._allow_negative else np.flatnonzero(values < 0)[:1]:
            line = self.lines[np.searchsorted(starts, index, side="right") - 1]
            raise InputError(
                f"{self._place(line, positions[index])}: {values[index]:g} is negative. "
                + _NEGATIVE_ADVICE
            )
        matrix = csr_array((values, positions, starts), shape=(len(self.lines), self._width))
        matrix.eliminate_zeros()
        return matrix


def check_values(
    source: str,
    values: csr_array,
    samples: Sequence[str],
    features: Sequence[str],
    allow_negative: bool,
) -> None:
    """Refuse impossible values in a matrix of samples × features, and remove its stored zeros."""
    wrong = ~np.isfinite(values.data)
    for index in np.flatnonzero(wrong if allow_negative else wrong | (values.data < 0))[:1]:
        sample = samples[np.searchsorted(values.indptr, index, side="right") - 1]
        place = (
            f"{source}, sample {sample!r}, feature {examples([features[values.indices[index]]])}"
        )
        if wrong[index]:
            raise InputError(
                f"{place}: {values.data[index]:g} is not a finite number. Write 0 if the feature "
                "was not seen, or remove the sample."
            )
        raise InputError(f"{place}: {values.data[index]:g} is negative. {_NEGATIVE_ADVICE}")
    values.eliminate_zeros()


def _why_not_a_count(text: str) -> str:
    if is_missing(text):
        return (
            f"the cell is {f'missing ({text!r})' if text else 'empty'}, and cotaxa does not take "
            "that for zero. Write 0 if the feature was not seen, or remove the sample."
        )
    if fault := spreadsheet_fault(text):
        return fault
    if text.endswith("%"):
        return f"{examples([text])} has a percent sign. Save the table with bare numbers."
    return (
        f"{examples([text])} is not a number. Correct it, or remove its row or column if that "
        "holds no abundances."
    )
