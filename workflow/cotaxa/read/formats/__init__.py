"""This package lists every format that cotaxa reads, and chooses among them."""

from typing import Any

from cotaxa.errors import InputError
from cotaxa.read.containers.delimited import read_delimited
from cotaxa.read.containers.r_file import RValue
from cotaxa.read.containers.sheet import Sheet
from cotaxa.read.containers.source import Source
from cotaxa.read.formats.ampvis2 import Ampvis2
from cotaxa.read.formats.base import Format
from cotaxa.read.formats.biom_hdf5 import BiomHdf5
from cotaxa.read.formats.biom_json import BiomJson
from cotaxa.read.formats.bracken import Bracken
from cotaxa.read.formats.cami import Cami
from cotaxa.read.formats.clade_profile import CladeProfile
from cotaxa.read.formats.emu import Emu
from cotaxa.read.formats.fasta import Fasta
from cotaxa.read.formats.kaiju import Kaiju
from cotaxa.read.formats.kraken_report import KrakenReport
from cotaxa.read.formats.lefse import Lefse
from cotaxa.read.formats.lineage_list import LineageList
from cotaxa.read.formats.long_table import LongTable
from cotaxa.read.formats.mothur_compressed import MothurCompressed
from cotaxa.read.formats.mothur_shared import MothurShared
from cotaxa.read.formats.mothur_summary import MothurSummary
from cotaxa.read.formats.motus import Motus
from cotaxa.read.formats.phyloseq import Phyloseq
from cotaxa.read.formats.plain import PlainSheet
from cotaxa.read.formats.r_matrix import RMatrix
from cotaxa.read.formats.r_sequences import RSequences
from cotaxa.read.formats.summarized_experiment import SummarizedExperiment
from cotaxa.read.formats.taxpasta import Taxpasta
from cotaxa.read.layout.grid import CellGrid, find_grid
from cotaxa.read.layout.r_tables import frame_as_grid, is_frame, read_frame

# Of those that read one kind of container, the first to recognise the content is used.
FORMATS: tuple[type[Format[Any]], ...] = (
    # bytes
    BiomHdf5,
    BiomJson,
    Fasta,
    # an R object
    Phyloseq,
    SummarizedExperiment,
    Ampvis2,
    RMatrix,
    RSequences,
    # rows of cells
    Cami,
    KrakenReport,
    CladeProfile,
    MothurCompressed,
    LineageList,
    # rows of cells below a header
    MothurShared,
    MothurSummary,
    Bracken,
    Kaiju,
    Motus,
    Taxpasta,
    LongTable,
    Emu,
    Lefse,
    PlainSheet,  # takes any, so it is last
)


def find_format(content: Source | RValue | Sheet | CellGrid) -> Format[Any]:
    """Return the content's reader. What no format knows is split into cells and tried again."""
    for candidate in FORMATS:
        if isinstance(content, candidate.content_class) and candidate.recognises(content):
            return candidate(content)
    if isinstance(content, Source):
        return find_format(read_delimited(content))
    if isinstance(content, Sheet):
        return find_format(find_grid(content))
    assert isinstance(content, RValue), "PlainSheet takes any grid"
    if is_frame(content):
        return find_format(frame_as_grid(content.name, read_frame(content)))
    raise InputError(
        f"{content.name} is an R object of the class {content.description!r}, which cotaxa does "
        "not read. Save a phyloseq, ampvis2 or SummarizedExperiment object, a matrix or a data "
        "frame."
    )
