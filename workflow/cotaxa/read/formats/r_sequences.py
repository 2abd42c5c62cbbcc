"""This module reads a DNAStringSet of R's Biostrings."""

from cotaxa.read.containers.r_file import RValue
from cotaxa.read.formats.base import Format
from cotaxa.read.layout.r_tables import read_sequence_set
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FileKind, Sequences


class RSequences(Format[RValue]):
    title = "a DNAStringSet"
    content_class = RValue

    @staticmethod
    def recognises(content: RValue) -> bool:
        return "DNAStringSet" in content.classes

    def kind(self, options: TableOptions) -> FileKind:
        return "sequences"

    def sequences(self) -> Sequences:
        if sequences := read_sequence_set(self.content):
            return Sequences(self.content.name, "DNAStringSet (R)", sequences)
        raise self.lacks("named sequences", "them as FASTA")
