"""This package reads tables, taxonomy, metadata and sequences. It raises only InputError."""

from cotaxa.read.files import (
    DataFile,
    read_any,
    read_metadata,
    read_sequences,
    read_sheet,
    read_table,
    read_taxonomy,
)
from cotaxa.read.tables import FeatureTable, Metadata, Sequences, Taxonomy

__all__ = [
    "DataFile",
    "FeatureTable",
    "Metadata",
    "Sequences",
    "Taxonomy",
    "read_any",
    "read_metadata",
    "read_sequences",
    "read_sheet",
    "read_table",
    "read_taxonomy",
]
