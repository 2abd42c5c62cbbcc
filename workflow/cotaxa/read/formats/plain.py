"""This module reads any sheet with a header as a feature table, a taxonomy or metadata."""

from cotaxa.errors import InputError
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import is_feature_id
from cotaxa.read.layout.columns import mostly
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.layout.kinds import guess_kind
from cotaxa.read.layout.metadata import read_metadata_grid
from cotaxa.read.layout.table import read_table_grid
from cotaxa.read.layout.taxonomy import read_taxonomy_grid
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable, FileKind, Metadata, Sequences, Taxonomy


class PlainSheet(Format[CellGrid]):
    title = "a sheet of cells"
    content_class = CellGrid

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        return True

    def kind(self, options: TableOptions) -> FileKind:
        return guess_kind(self.content, options)

    def holds(self, kind: FileKind, options: TableOptions) -> bool:
        """Let a frame of numbers without features' ids pass for a table or for metadata."""
        axes = self.content.header, self.content.column(0)
        found = self.kind(options)
        if found == "table" and not any(mostly(is_feature_id, ids) for ids in axes):
            return kind in ("table", "metadata")
        return found == kind

    def table(self, options: TableOptions) -> FeatureTable:
        return read_table_grid(self.content, options)

    def taxonomy(self) -> Taxonomy:
        return read_taxonomy_grid(self.content)

    def metadata(self) -> Metadata:
        return read_metadata_grid(self.content)

    def sequences(self) -> Sequences:
        raise InputError(
            f"{self.content.name} is {self.title}, not FASTA, whose first line starts with '>'. "
            "Check that it is the right file."
        )
