"""This module reads the indented reports of Kraken, KrakenUniq and Bracken, alone or combined."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

from cotaxa.errors import InputError, examples
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.containers.sheet import Sheet, SheetRow, used_width
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import heading
from cotaxa.read.layout.grid import CellGrid, grid_below
from cotaxa.read.layout.tree import Clade, read_tree
from cotaxa.read.lineages import RANK_PREFIXES, prefix_of_code
from cotaxa.read.options import TableOptions
from cotaxa.read.sample_names import sample_named_by
from cotaxa.read.tables import FeatureTable

_CODE = re.compile(r"[URDKPCOFGS]\d*|-")
_KRAKENUNIQ = ["", "reads", "taxreads"]
_COMBINED = ["perc", "totall", "totlvl"]
_COMBINED_TITLE = "#Number of Samples:"
# Since NCBI renamed the rank of these, Kraken 2 gives them a minor code, such as R2.
_DOMAINS = ("Bacteria", "Archaea", "Eukaryota", "Viruses")


class _Layout(NamedTuple):
    grid: CellGrid
    samples: dict[int, str]  # by column of clade counts
    rank: int
    taxid: int


class KrakenReport(Format[Sheet]):
    title = "a Kraken report"
    content_class = Sheet
    can_be_one_sample = True

    @staticmethod
    def recognises(content: Sheet) -> bool:
        has_title = any(row.cells[0].startswith(_COMBINED_TITLE) for row in content.head[:1])
        starts = [_first_headings(row.cells) for row in content.head]
        if has_title or _KRAKENUNIQ in starts or _COMBINED in starts:
            return True
        taxa = [row for row in content.head if _is_taxon(row.cells)]
        # Rows of metadata may look like these, with F for a sex, but they have a header.
        is_report = taxa[:1] == content.head[:1] or any("root" in row.cells for row in taxa)
        return 2 * len(taxa) > len(content.head) and is_report

    def table(self, options: TableOptions) -> FeatureTable:
        grid, samples, rank, taxid = _layout(self.content)
        width = len(grid.header)
        above: list[tuple[int, str]] = []  # the indent and id of each clade that is still open
        deepest = count = direct_reads = 0

        def rows() -> Iterator[SheetRow]:
            for row in grid.rows(needed=width):
                if not row.cells[-1].strip():
                    raise InputError(
                        f"{grid.sheet.place(row.line)}: the taxon has no name. Copy the report "
                        "again."
                    )
                yield row

        def clade_of(row: SheetRow) -> Clade:
            nonlocal deepest, count, direct_reads
            name = row.cells[-1].strip()
            indent = len(row.cells[-1]) - len(row.cells[-1].lstrip())
            while above and above[-1][0] >= indent:
                above.pop()
            parent = above[-1][1] if above else None
            above.append((indent, row.cells[taxid].strip()))
            deepest, count = max(deepest, indent), count + 1
            direct_reads += int(direct) if (direct := row.cells[2].strip()).isdecimal() else 0
            prefix = _prefix(row.cells[rank].strip(), name)
            return Clade(above[-1][1], parent, prefix and prefix + name)

        table = read_tree(grid, options, "Kraken report", samples, rows(), clade_of)
        if not deepest and len({row[rank] for row in grid.head} - {"U", "R"}) > 1:
            raise InputError(
                f"{grid.name} is a Kraken report whose names have lost their indentation, which "
                "shows what contains what. Give the report as Kraken wrote it."
            )
        if (lacking := table.values.sum() - direct_reads) > count:
            note = (
                f"{grid.name} lacks the rows of {lacking:,.0f} reads, so it was filtered or cut "
                "short. They count for the nearest clade that is listed."
            )
            return replace(table, notes=(*table.notes, note))
        return table


def _first_headings(cells: list[str]) -> list[str]:
    return [heading(cell) for cell in cells[:3]]


def _is_taxon(cells: list[str]) -> bool:
    if any(cells[8:]):
        return False
    cells = cells[: used_width(cells)]
    return (
        len(cells) in (6, 8)  # two more with --report-minimizer-data
        and bool(_CODE.fullmatch(cells[-3]))
        and all(map(is_number, [cells[0].removesuffix("%"), *cells[1:-3], cells[-2]]))
    )


def _layout(sheet: Sheet) -> _Layout:
    """Find the columns of the samples, the rank and the taxon id in any variant of the report."""
    one_sample = {1: sample_named_by(sheet.name)}
    # A combined report has a line for each sample above its header, so that may be far down.
    preamble = list(takewhile(_is_preamble, sheet.rows()))
    every_row = sheet.rows
    sheet = replace(sheet, rows=lambda: islice(every_row(), len(preamble), None))
    for row in sheet.head:
        header = row.cells[: used_width(row.cells)]
        last = len(header) - 1
        if _first_headings(header) == _KRAKENUNIQ and last > 4:
            return _Layout(grid_below(sheet, row.line, header), one_sample, last - 1, last - 2)
        if _first_headings(header) == _COMBINED and last > 4:
            samples = _combined_samples(preamble, header) or one_sample
            return _Layout(grid_below(sheet, row.line, header), samples, last - 2, last - 1)
    first = next((row for row in sheet.head if _is_taxon(row.cells)), None)
    if first is None:
        raise InputError(f"{sheet.name}: the report's header is cut short. Copy it again.")
    earlier = [row for row in sheet.head if row.line < first.line and is_number(row.cells[0])]
    if earlier:
        raise InputError(
            f"{sheet.place(earlier[0].line)}: {examples([' '.join(earlier[0].cells)])} is no line "
            "of a Kraken report. Copy the report again."
        )
    width = used_width(first.cells)
    grid = grid_below(sheet, first.line - 1, [""] * width)
    return _Layout(grid, one_sample, width - 3, width - 2)


def _is_preamble(row: SheetRow) -> bool:
    return row.cells[0].startswith("#") and _first_headings(row.cells) != _COMBINED


def _combined_samples(preamble: list[SheetRow], header: list[str]) -> dict[int, str]:
    """Return the samples by column. Lines above the header give each one's name and file."""
    columns = [at for at, name in enumerate(header) if at > 2 and name.lower().endswith("all")]
    names = [header[at][: -len("_all")] for at in columns]
    # Where the table was saved with commas, these lines may have kept their tabs.
    listed = ["\t".join(row.cells).strip().split("\t") for row in preamble]
    listed = [cells for cells in listed if len(cells) == 2]
    if len(listed) == len(columns):
        names = [name.removeprefix("#") for name, _ in listed]
        if names == [f"S{number + 1}" for number in range(len(names))]:  # none were given
            names = [sample_named_by(file) for _, file in listed]
    return dict(zip(columns, names, strict=True))


def _prefix(rank: str, name: str) -> str:
    if name in _DOMAINS and rank != "K" and rank != "kingdom":
        return "d__"
    return prefix_of_code(rank) or RANK_PREFIXES.get(rank, "")
