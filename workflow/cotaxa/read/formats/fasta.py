"""This module reads representative sequences in FASTA."""

import re

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.containers.source import Source
from cotaxa.read.containers.text import check_line_count, first_character, numbered_lines
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import checked_ids
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FileKind, Sequences

_ANNOTATIONS = re.compile(r";\w+=.*")  # usearch's ;size=12;
_NOT_A_BASE = re.compile(r"[^ACGTUNRYKMSWBDHV]")
_GAPS = str.maketrans("", "", "-. \t\n")  # mothur keeps its sequences aligned


class Fasta(Format[Source]):
    title = "FASTA"
    content_class = Source

    @staticmethod
    def recognises(content: Source) -> bool:
        return first_character(content) == ">"

    def kind(self, options: TableOptions) -> FileKind:
        return "sequences"

    def sequences(self) -> Sequences:
        return _read(self.content)


def _read(source: Source) -> Sequences:
    limits.check_limit(source.name, source.size, limits.MAX_BYTES_IN_MEMORY, "bytes of sequences")
    check_line_count(source)
    ids: list[str] = []
    lines: list[int] = []
    pieces: list[list[str]] = []
    for number, line in numbered_lines(source):
        line = line.strip()
        if line.startswith(">"):
            ids.append(_ANNOTATIONS.sub("", "".join(line[1:].split()[:1])))
            lines.append(number)
            pieces.append([])
            limits.check_limit(source.name, len(ids), limits.MAX_FEATURES, "sequences")
        elif line and pieces:
            bases = line.upper().translate(_GAPS)
            if stray := _NOT_A_BASE.search(bases):
                raise InputError(
                    f"{source.name}, line {number}: {stray[0]!r} is not a nucleotide. "
                    "Give the features' DNA sequences as FASTA."
                )
            pieces[-1].append(bases)

    def place(index: int) -> str:
        return f"{source.name}, line {lines[index]}"

    sequences = dict(zip(checked_ids(ids, "sequence", place), map("".join, pieces), strict=True))
    for index, (name, sequence) in enumerate(sequences.items()):
        if not sequence:
            raise InputError(
                f"{place(index)}: {examples([name])} has no sequence. "
                "Remove it; if the file was cut short, copy it again."
            )
    return Sequences(source.name, "FASTA", sequences)
