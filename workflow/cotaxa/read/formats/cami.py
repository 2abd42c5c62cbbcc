"""In CAMI's profiling format, each sample has a section that lists the taxa of every rank."""

from collections.abc import Iterator
from dataclasses import replace

from cotaxa.errors import InputError
from cotaxa.read.containers.sheet import Sheet, SheetRow, trimmed
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading
from cotaxa.read.layout.grid import grid_below, is_comment
from cotaxa.read.layout.long import read_long
from cotaxa.read.lineages import RANK_PREFIXES, join_names
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_COLUMNS = ("rank", "taxpathsn", "percentage")
_USUAL_RANKS = "superkingdom|phylum|class|order|family|genus|species|strain"


class Cami(Format[Sheet]):
    title = "a CAMI profile"
    content_class = Sheet
    can_be_one_sample = True

    @staticmethod
    def recognises(content: Sheet) -> bool:
        return any(row.cells[0].upper().startswith("@@TAXID") for row in content.head)

    def table(self, options: TableOptions) -> FeatureTable:
        long = replace(self.content, rows=lambda: _long_rows(self.content))
        grid = grid_below(long, 0, ["@SampleID", "TAXPATHSN", "PERCENTAGE"])
        table = read_long(
            grid, options, "CAMI", (0, 2), lambda cells: (cells[1], cells[1]), add_repeats=True
        )
        return replace(table, is_cumulative=True)


def _long_rows(sheet: Sheet) -> Iterator[SheetRow]:
    """Yield the sample, the lineage and the percentage of each taxon."""
    tags, header = dict[str, str](), list[str]()
    section_of: dict[str, int] = {}  # by sample: the line of its header
    rank_of: dict[tuple[str, ...], str] = {}  # by path, since some tools skip unnamed ranks
    for row in sheet.rows():
        cells = trimmed(row.cells)
        if cells[0].startswith("@@"):
            header = list(map(heading, cells))
            sample = tags.get("sampleid") or sample_named_by(sheet.name)
            if section_of.setdefault(sample, row.line) != row.line:
                raise InputError(
                    f"{sheet.place(row.line)}: the sample {sample!r} has a second profile. Give "
                    "each profile its own @SampleID."
                )
        elif cells[0].startswith("@"):
            tag, _, value = "\t".join(cells).partition(":")
            tags[heading(tag)] = value.strip().partition("\t")[0]
        elif not is_comment(row):
            fields = dict(zip(header, cells, strict=False))
            if not fields.keys() >= set(_COLUMNS):
                raise InputError(
                    f"{sheet.place(row.line)} lacks the RANK, TAXPATHSN or PERCENTAGE of a CAMI "
                    "profile. Export it with the names of its taxa, or copy it again."
                )
            rank, path, percentage = (fields[column] for column in _COLUMNS)
            names = tuple(trimmed(path.split("|")))
            if rank.lower() in RANK_PREFIXES:
                rank_of[names] = rank
            by_depth = dict(enumerate(tags.get("ranks", _USUAL_RANKS).split("|"), 1))
            ranks = (rank_of.get(names[:n], by_depth.get(n, "")) for n in range(1, len(names) + 1))
            prefixes = (RANK_PREFIXES.get(name.lower(), "t__") for name in ranks)
            yield SheetRow(
                row.line, [sample, join_names(map(str.__add__, prefixes, names)), percentage]
            )
