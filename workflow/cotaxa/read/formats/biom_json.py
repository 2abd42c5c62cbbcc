"""This module reads BIOM 1.0 in pieces, since Python's lists of a whole matrix take gigabytes."""

import json
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array, csr_matrix, vstack

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.containers.source import Source, damaged
from cotaxa.read.containers.text import first_character, normalised, open_text
from cotaxa.read.formats.biom import Biom, as_entry, axis_ids

_PIECE_CHARACTERS = 1 << 20
_MATRIX_START = re.compile(r'"data"\s*:\s*\[\s*(?=\[)')
_MATRIX_END = re.compile(r"\]\s*\]")
_LONGEST_MARKER = 200
_TAKEN_OUT = "..."


class BiomJson(Biom):
    version = "BIOM 1.0 (JSON)"

    @staticmethod
    def recognises(content: Source) -> bool:
        return first_character(content) == "{"

    def load(self) -> Any:
        from biom import Table

        name = self.content.name
        document = _parse(self.content)
        rows, columns = _axis(name, document, "rows"), _axis(name, document, "columns")
        shape = [len(rows), len(columns)]
        limits.check_shape(name, len(columns), len(rows))
        if document.get("shape", shape) != shape:
            raise damaged(name, f"its shape is {document['shape']}, but its ids make it {shape}")
        matrix = _matrix(name, document.pop("data"), document.get("matrix_type"), shape)
        # biom-format insists on fields that real files leave out, and that say nothing we need.
        document.update(
            shape=shape, type=None, date=None, generated_by=None, matrix_element_type="float"
        )
        return Table.from_json(document, data_pump=csr_matrix(matrix))


def _parse(source: Source) -> dict[str, Any]:
    """Return the document, with its "data" as a matrix that has a row for each inner list."""
    name = source.name
    blocks: list[csr_array] = []
    with open_text(source) as stream:
        pieces = iter(lambda: stream.read(_PIECE_CHARACTERS), "")
        kept: list[str] = []
        pending = ""
        for piece in pieces:
            pending += piece
            if not blocks and (start := _MATRIX_START.search(pending)):
                kept.append(f'{pending[: start.start()]}"data": "{_TAKEN_OUT}"')
                blocks, pending = _parse_matrix(name, pending[start.end() :], pieces)
            kept.append(pending[:-_LONGEST_MARKER])
            pending = pending[-_LONGEST_MARKER:]
            size = len(kept) * _PIECE_CHARACTERS
            limits.check_limit(name, size, limits.MAX_BYTES_IN_MEMORY, "bytes of ids and metadata")
    text = normalised("".join([*kept, pending]))
    kept.clear()
    document = _loads(name, text)
    if "data" not in document:
        raise _not_biom(name, "data")
    if document["data"] == _TAKEN_OUT and len({block.shape[1] for block in blocks}) == 1:
        return document | {"data": csr_array(vstack(blocks))}
    if document["data"] == []:
        return document | {"data": csr_array((0, 3))}
    raise damaged(name, 'its "data" is not a list of equally long lists')


def _parse_matrix(name: str, pending: str, pieces: Iterator[str]) -> tuple[list[csr_array], str]:
    """Return the lists up to the bracket that closes "data", and the text read beyond it."""
    blocks = []
    stored = 0
    while not (end := _MATRIX_END.search(pending)):
        # The last whole list stays behind, so that the closing pair of brackets is seen together.
        cut = pending.rfind("[", 0, max(pending.rfind("]"), 0))
        if cut > 0:
            blocks.append(_block(name, pending[:cut].rstrip().removesuffix(",")))
            pending = pending[cut:]
            stored += blocks[-1].nnz // (3 if blocks[-1].shape[1] == 3 else 1)
            limits.check_limit(name, stored, limits.MAX_VALUES, "non-zero values")
        limits.check_limit(name, len(pending), 100 * limits.MAX_SAMPLES, "characters in one row")
        piece = next(pieces, None)
        if piece is None:
            raise damaged(name, 'it ends inside "data"')
        pending += piece
    return [*blocks, _block(name, pending[: end.start() + 1])], pending[end.end() :]


def _block(name: str, text: str) -> csr_array:
    lists = _loads(name, f"[{text}]")
    try:
        block = np.array(lists)
    except ValueError:
        raise damaged(name, 'the lists in its "data" differ in length') from None
    if block.ndim != 2 or block.dtype.kind not in "iuf":
        odd = (row for row in lists if np.ndim(row) != 1 or np.array(row).dtype.kind not in "iuf")
        raise InputError(
            f'{name}: "data" holds {examples([json.dumps(next(odd, lists[0]))])}, which is not a '
            "list of numbers. Write 0 where a feature was not seen, and export the table again."
        )
    return csr_array(block, dtype=np.float64)


def _loads(name: str, text: str) -> Any:
    try:
        return json.loads(text, strict=False, object_hook=_sharing_names)
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20]
        raise damaged(name, f"not valid JSON near {near!r}: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise damaged(name, error) from None


def _sharing_names(entry: dict[str, Any]) -> dict[str, Any]:
    """Lineages repeat the same few names, so keep one copy of each."""
    if isinstance(names := entry.get("taxonomy"), list):
        names[:] = [sys.intern(name) if isinstance(name, str) else name for name in names]
    return entry


def _axis(name: str, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    entries = document.get(key)
    if not isinstance(entries, list):
        raise _not_biom(name, key)
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict) or "id" not in entry:
            raise damaged(name, f'entry {number} of "{key}" has no id')
    what = "feature" if key == "rows" else "sample"
    ids = axis_ids(name, [entry["id"] for entry in entries], what)
    for entry, text in zip(entries, ids, strict=True):
        entry.update(id=text, metadata=as_entry(entry.get("metadata")))
    return entries


def _matrix(name: str, data: csr_array, matrix_type: object, shape: list[int]) -> csr_array:
    if matrix_type in ("dense", ["dense"]) or data.shape[1] != 3:
        if list(data.shape) != shape:
            raise damaged(name, f"its shape is {shape}, but its data is {list(data.shape)}")
        return data
    triples = data.toarray()
    places = triples[:, :2]
    inside = (places >= 0) & (places < shape) & (places == np.floor(places))
    for index in np.flatnonzero(~inside.all(axis=1))[:1]:
        raise damaged(name, f'entry {index + 1} of "data" lies outside the shape {shape}')
    matrix = coo_array((triples[:, 2], places.T.astype(np.int32)), shape=tuple(shape)).tocsr()
    if matrix.nnz != len(triples):
        raise damaged(name, 'its "data" gives one cell twice')
    return matrix


def _not_biom(name: str, key: str) -> InputError:
    return InputError(
        f'{name} is JSON but not a BIOM table: it has no list "{key}". Check that it is the right '
        "file."
    )
