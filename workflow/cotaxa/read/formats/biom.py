"""This module turns biom-format's table into ours, for both versions of BIOM."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.cells.matrix import check_values
from cotaxa.read.containers.excel import cell_text
from cotaxa.read.containers.source import Source
from cotaxa.read.containers.text import decode_cell
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import checked_ids, heading, heads_lineages, is_sequence, without_size
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.ranks import find_ranks
from cotaxa.read.lineages import clean_lineage, join_names, lineages_in_ids
from cotaxa.read.options import SAMPLES_IN_ROWS, TableOptions
from cotaxa.read.tables import FeatureTable, Metadata

_UNNAMED = "(no id)"


class Biom(Format[Source]):
    title = "a BIOM table"
    content_class = Source
    version: ClassVar[str]

    def __init__(self, content: Source) -> None:
        super().__init__(content)
        self._name = content.name
        self._table = self.load()

    @abstractmethod
    def load(self) -> Any:
        """Return the file as a biom.Table."""

    def table(self, options: TableOptions) -> FeatureTable:
        # R's make_biom() takes DADA2's table as it comes, with the samples as observations.
        table = self._table.transpose() if options.orientation == SAMPLES_IN_ROWS else self._table
        samples = axis_ids(self._name, table.ids("sample"), "sample")
        features = axis_ids(self._name, table.ids("observation"), "feature")
        limits.check_shape(self._name, len(samples), len(features))
        values = csr_array(table.matrix_data.T, dtype=np.float64)
        limits.check_limit(self._name, values.nnz, limits.MAX_VALUES, "non-zero values")
        check_values(self._name, values, samples, features, options.allow_negative)
        lineages, sequences = _annotations(features, table.metadata(axis="observation"))
        note = f"{self._name}: one feature has an empty id, and is called {_UNNAMED!r}."
        notes = (note,) if _UNNAMED in features else ()
        table = FeatureTable(
            self._name, self.version, samples, features, values, lineages, sequences, notes
        )
        return without_extras(table)

    def metadata(self) -> Metadata:
        entries = self._table.metadata(axis="sample") or ()
        names = list(dict.fromkeys(name for entry in entries for name in entry))
        if not names:
            return super().metadata()
        samples = axis_ids(self._name, self._table.ids("sample"), "sample")
        limits.check_limit(self._name, len(samples) * len(names), limits.MAX_TEXT_CELLS, "cells")
        rows = tuple(
            (sample, *(_text(entry.get(name)) for name in names))
            for sample, entry in zip(samples, entries, strict=True)
        )
        lines = tuple(range(1, len(rows) + 1))
        return Metadata(self._name, self.version, ("sample-id", *names), rows, lines, None)


def axis_ids(source: str, ids: Sequence[object], what: str) -> tuple[str, ...]:
    if len(ids) == 0:
        raise InputError(f"{source} has no {what}s. Check the filters that made it.")
    texts = [without_size(_text(name)) for name in ids]
    # biom-format pads every id to the longest, at four bytes a character.
    padded = 4 * len(texts) * max(map(len, texts))
    limits.check_limit(source, padded, limits.MAX_BYTES, f"bytes of {what} ids")
    if what == "feature" and texts.count("") == 1:  # usearch 8 writes such a row, with counts
        texts[texts.index("")] = _UNNAMED
    return checked_ids(texts, what, lambda index: f"{source}, {what} {index + 1}")


def as_entry(metadata: object) -> Mapping[str, object] | None:
    """Return an id's metadata as biom-format wants it. R writes a lineage there with no key."""
    if isinstance(metadata, Mapping) or metadata is None:
        return metadata
    return {"taxonomy": metadata} if metadata else None


def _annotations(
    features: Sequence[str], entries: Sequence[Mapping[str, object]] | None
) -> tuple[dict[str, str], dict[str, str]]:
    """Return the lineages and the sequences that the features' metadata holds, by id."""
    entries = entries or [{}] * len(features)
    keys = list(dict.fromkeys(key for entry in entries for key in entry))
    lineage_key = next(filter(heads_lineages, keys), None)
    sequence_key = next((key for key in keys if heading(key) in ("sequence", "seq")), "")
    ranks = find_ranks(dict(enumerate(map(heading, keys))))
    lineages, sequences = {}, {}
    for feature, entry in zip(features, entries, strict=True):
        if lineage_key is not None:
            lineages[feature] = _lineage(entry.get(lineage_key))
        elif ranks.prefixes:
            lineages[feature] = ranks.lineage_of([_text(entry.get(key)) for key in keys])
        if is_sequence(sequence := _text(entry.get(sequence_key))):
            sequences[feature] = sequence.upper()
    return lineages if any(lineages.values()) else lineages_in_ids(features), sequences


def _lineage(value: object) -> str:
    if isinstance(value, list | np.ndarray):
        names = [_text(name) for name in value]
        if any(names[1:]):
            return join_names(names)
        value = names[0] if names else ""
    return clean_lineage(_text(value))


def _text(value: object) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, list) and len(value) == 1:  # R boxes single values
        value = value[0]
    if isinstance(value, bytes):
        value = decode_cell(value)
    return cell_text(value).strip()
