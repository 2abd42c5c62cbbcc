"""This module reads BIOM 2.0 and 2.1, which are HDF5 files."""

import json
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.containers.child_process import survives_in_child
from cotaxa.read.containers.source import Source, damaged
from cotaxa.read.formats.biom import Biom, as_entry, axis_ids

_MATRIX = tuple(f"observation/matrix/{part}" for part in ("data", "indices", "indptr"))
_AXES = {"observation": "feature", "sample": "sample"}
_CPU_SECONDS = 5.0
_SLOWEST_BYTES_PER_SECOND = 500_000


class BiomHdf5(Biom):
    version = "BIOM 2 (HDF5)"

    @staticmethod
    def recognises(content: Source) -> bool:
        return content.start.startswith(b"\x89HDF")

    def load(self) -> Any:
        import h5py
        from biom import Table

        source = self.content

        def read() -> Any:
            with source.seekable() as stream, h5py.File(stream, "r") as file:
                _check_sizes(source.name, file)
                return _load(source.name, file, Table)

        # HDF5 has no checksums here, and its library crashes or never ends on some wrong bytes.
        if not survives_in_child(read, _CPU_SECONDS + source.size / _SLOWEST_BYTES_PER_SECOND):
            raise damaged(source.name, "the HDF5 library crashed, hung or ran out of memory on it")
        try:
            return read()
        except InputError:
            raise
        except Exception as error:  # h5py and biom-format raise many kinds for a bad file
            raise damaged(source.name, error) from None


def _check_sizes(name: str, file: Any) -> None:
    """Check the limits before anything is loaded, since a tiny file can declare any size."""
    for path in (*_MATRIX, "observation/ids", "sample/ids"):
        if path not in file:
            raise InputError(
                f"{name} is HDF5 but not a BIOM table: it has no {path!r}. "
                "Check that it is the right file."
            )
    limits.check_shape(name, file["sample/ids"].size, file["observation/ids"].size)
    limits.check_limit(name, file[_MATRIX[0]].size, limits.MAX_VALUES, "non-zero values")
    sizes: dict[str | bytes, int] = {}
    file.visititems(lambda path, item: sizes.update({path: getattr(item, "nbytes", 0)}))
    limits.check_limit(name, sum(sizes.values()), limits.MAX_BYTES, "bytes after decompression")
    if not all(isinstance(path, str) for path in sizes):
        raise damaged(name, "a name in it is not UTF-8")


def _load(name: str, file: Any, table_class: Any) -> Any:
    ids = [axis_ids(name, file[f"{axis}/ids"][:], what) for axis, what in _AXES.items()]
    shape = [len(ids[0]), len(ids[1])]
    declared = [int(size) for size in file.attrs.get("shape", shape)]
    if declared != shape:
        raise damaged(name, f"its shape is {declared}, but its ids make it {shape}")
    # biom-format trusts the indices, and scipy crashes on one that is out of range.
    matrix = csr_matrix(tuple(file[path][:] for path in _MATRIX), shape=tuple(shape))
    matrix.check_format(full_check=True)
    if matrix.nnz != file[_MATRIX[0]].size or np.any(np.diff(matrix.indptr) < 0):
        raise damaged(name, "its matrix does not match its index")
    try:
        # Its own parser drops an empty rank, which would move the names below it up.
        parsers = dict.fromkeys(("taxonomy", "Taxonomy"), lambda names: names)
        return table_class.from_hdf5(file, axis="observation", parse_fs=parsers)
    except (KeyError, AttributeError, TypeError, UnicodeError):
        # It needs every optional attribute and group, and cannot read 2.0's metadata.
        return table_class(matrix, *ids, *(_metadata(file[axis]) for axis in _AXES))


def _metadata(axis: Any) -> list[Any] | None:
    stored = axis.get("metadata")
    if stored is None:
        return None
    if hasattr(stored, "dtype"):  # version 2.0: one JSON text for the whole axis
        entries = json.loads(np.ravel(stored[()])[0])
        return [as_entry(entry) for entry in entries] if entries else None
    columns = {key: stored[key][:] for key in stored}
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows] or None
