"""This module builds R's matrices, data frames and sets of sequences from their slots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.containers.r_file import RValue
from cotaxa.read.containers.sheet import Sheet, SheetRow
from cotaxa.read.layout.grid import CellGrid

# Biostrings gives each base one bit, and an ambiguous base the bits of those it may be.
_BASES = bytes.maketrans(bytes(range(1, 16)), b"ACMGRSVTWYHKDBN")
_GAPS = bytes([16, 32, 64])
# ape does the same in the upper four bits of a byte, which are all zero for a gap.
_APE_BASES = bytes(b"-TCYGKSBAWMHRDVN"[code >> 4] for code in range(256))
_MATRIX_CLASSES = {"dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix"}


class NamedMatrix(NamedTuple):
    values: csr_array
    row_names: list[str]  # empty where it has none
    column_names: list[str]


class RFrame(NamedTuple):
    row_names: list[str]  # empty where the rows are only numbered
    names: list[str]
    columns: list[list[str]]
    factors: frozenset[str]


def is_matrix(value: RValue) -> bool:
    """Tell whether the value is a matrix of numbers, dense or sparse."""
    is_dense = len(value["dim"].texts()) == 2 and value.is_numeric
    return is_dense or not _MATRIX_CLASSES.isdisjoint(value.classes)


def is_frame(value: RValue) -> bool:
    """Tell whether the value is a data frame of any class, or a matrix of text."""
    return bool(value["row.names"] or value["nrows"]) or len(value["dim"].texts()) == 2


def read_matrix(value: RValue) -> NamedMatrix:
    """Read a data frame of numbers, a dense matrix, or a sparse one of the Matrix package."""
    if value["row.names"] and all(column.is_numeric for column in value.items()):
        values = np.column_stack([column.numbers() for column in value.items()])
        return NamedMatrix(csr_array(values), _row_names(value), value["names"].texts())
    if not is_matrix(value):
        raise InputError(
            f"{value.name}: the abundances are held as {value.description!r}, not as a matrix of "
            "numbers. In R, convert them with as.matrix(), and save the object again."
        )
    shape = tuple((value["dim"] or value["Dim"]).integers().tolist())
    limits.check_shape(value.name, *sorted(shape))
    if value["p"]:
        layout = csc_array if value["i"] else csr_array
        indices = (value["i"] or value["j"]).integers()
        matrix = layout((value["x"].numbers(), indices, value["p"].integers()), shape=shape)
        matrix.check_format(full_check=True)  # scipy crashes on an index that is out of range
        if np.any(np.diff(matrix.indptr) < 0):
            raise ValueError("its columns start out of order")
    elif value["i"]:
        places = (value["i"].integers(), value["j"].integers())
        matrix = coo_array((value["x"].numbers(), places), shape=shape)
    else:
        matrix = csr_array((value["x"] or value).numbers().reshape(shape, order="F"))
    limits.check_limit(value.name, matrix.nnz, limits.MAX_VALUES, "non-zero values")
    return NamedMatrix(csr_array(matrix), *_dimension_names(value))


def read_frame(value: RValue) -> RFrame:
    if value["dim"]:
        height, width = value["dim"].integers().tolist()
        cells = value.texts()
        if not 0 < width <= len(cells) == height * width:
            raise ValueError("its shape does not fit its cells")
        row_names, names = _dimension_names(value)
        columns = [cells[at * height : (at + 1) * height] for at in range(width)]
        return RFrame(row_names, names or [""] * width, columns, frozenset())
    holder = value["listData"] if value["nrows"] else value  # Bioconductor's DataFrame
    names, columns, factors = [], [], set()
    for name, column in zip(holder["names"].texts(), holder.items(), strict=True):
        if column.type in ("VEC", "S4") and not column["lengths"]:
            continue  # a list or a table within a column has no single value per row
        if len(column["dim"].texts()) > 1 and column["dim"].integers()[1] != 1:
            continue
        names.append(name)
        columns.append(_expanded(column) if column["lengths"] else column.texts())
        limits.check_limit(
            value.name, len(columns) * len(columns[0]), limits.MAX_TEXT_CELLS, "cells"
        )
        if (column["values"] or column)["levels"]:
            factors.add(name)
    return RFrame(_row_names(value), names, columns, frozenset(factors))


def frame_as_grid(name: str, frame: RFrame, corner: str = "") -> CellGrid:
    """Return the frame as cells, with `corner` above its row names. Rows count from 1, as in R."""
    header = [corner] * bool(frame.row_names) + frame.names
    columns = [frame.row_names] * bool(frame.row_names) + frame.columns
    if not columns or not columns[0]:
        raise InputError(f"{name} has no rows or no columns. Check the steps that made it.")
    if len(set(map(len, columns))) > 1 or len(header) != len(columns):
        raise ValueError("its columns differ in length")

    def rows() -> Iterator[SheetRow]:
        for line, cells in enumerate(zip(*columns, strict=True), 1):
            yield SheetRow(line, list(cells))

    sheet = Sheet(name, "R", None, rows)
    head = [row.cells for row in sheet.head]
    return CellGrid(sheet, header, 0, 0, head, frame.factors)


def read_sequence_set(value: RValue) -> dict[str, str]:
    """Return the sequences of a DNAStringSet, or of a list of ape's class DNAbin, by name."""
    if "DNAbin" in value.classes and value.type == "VEC":
        return {
            name: codes.raw().translate(_APE_BASES, bytes(range(16))).decode("ascii")
            for name, codes in value.named_items().items()
        }
    if "DNAStringSet" not in value.classes:
        return {}
    pools = [pointer.items()[1].raw() for pointer in value["pool"]["xp_list"].items()]
    ranges = value["ranges"]
    groups, starts, widths = (ranges[slot].integers() for slot in ("group", "start", "width"))
    limits.check_limit(value.name, widths.sum(), limits.MAX_BYTES_IN_MEMORY, "bytes of sequences")
    codes = (
        pools[group - 1][start - 1 : start - 1 + width]
        for group, start, width in zip(groups, starts, widths, strict=True)
    )
    sequences = (bases.translate(_BASES, _GAPS).decode("ascii") for bases in codes)
    return dict(zip(ranges["NAMES"].texts(), sequences, strict=False))


def _dimension_names(value: RValue) -> tuple[list[str], list[str]]:
    names = [axis.texts() for axis in (value["dimnames"] or value["Dimnames"]).items()]
    rows, columns = names or ([], [])
    return rows, columns


def _row_names(frame: RValue) -> list[str]:
    names = (frame["rownames"] or frame["row.names"]).texts()
    is_numbered = frame["row.names"].is_numeric and names[:1] == [""]  # stored as NA and a count
    return [] if is_numbered else names


def _expanded(runs: RValue) -> list[str]:
    """Expand Bioconductor's Rle, which has each value with the number of times that it repeats."""
    lengths = runs["lengths"].integers()
    limits.check_limit(runs.name, lengths.sum(), limits.MAX_TEXT_CELLS, "cells")
    return np.repeat(np.array(runs["values"].texts(), dtype=object), lengths).tolist()
