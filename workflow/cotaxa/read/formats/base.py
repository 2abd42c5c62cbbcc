"""A format is a test of a file's content, with a method for each thing that the file holds."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, Protocol, TypeVar

from cotaxa.errors import InputError
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable, FileKind, Metadata, Sequences, Taxonomy


class Container(Protocol):
    @property
    def name(self) -> str:
        """Return the name for messages: the path, and the sheet if there is one."""


Content = TypeVar("Content", bound=Container)


class Format(ABC, Generic[Content]):
    """Reads a file's content. A subclass overrides the methods for what its files can hold."""

    title: ClassVar[str]  # completes "the file is ..."
    content_class: ClassVar[type]  # Source, RValue, Sheet or CellGrid
    can_be_one_sample: ClassVar[bool] = False  # so that a folder of such files is a table

    def __init__(self, content: Content) -> None:
        self.content = content

    @staticmethod
    @abstractmethod
    def recognises(content: Content) -> bool: ...

    def kind(self, options: TableOptions) -> FileKind:
        """Return what the file is taken for when nobody has said."""
        return "table"

    def holds(self, kind: FileKind, options: TableOptions) -> bool:
        """Tell whether this object of an R file can be the one that is meant for that kind."""
        return self.kind(options) == kind

    def table(self, options: TableOptions) -> FeatureTable:
        raise self.lacks("abundances", "the feature table")

    def taxonomy(self) -> Taxonomy:
        table = self._as_table()
        if table is None or not table.lineages:
            raise self.lacks("lineages", "the taxonomy")
        return Taxonomy(table.source, table.format, table.lineages, table.sequences)

    def metadata(self) -> Metadata:
        raise self.lacks("sample metadata", "the samples' measurements")

    def sequences(self) -> Sequences:
        table = self._as_table()
        if table is None or not table.sequences:
            raise self.lacks("sequences", "them as FASTA")
        return Sequences(table.source, table.format, table.sequences)

    def lacks(self, what: str, wanted: str) -> InputError:
        """Return the error for a file that has no `what`, which asks for the `wanted` instead."""
        return InputError(
            f"{self.content.name} is {self.title}, with no {what} in it. "
            f"Name the file that holds {wanted}."
        )

    def _as_table(self) -> FeatureTable | None:
        options = TableOptions(allow_negative=True)
        return self.table(options) if self.kind(options) == "table" else None
