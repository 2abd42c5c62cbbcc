"""In LEfSe's layout, rows that describe the samples, such as a class, stand above the taxa."""

from dataclasses import replace

from cotaxa.errors import examples
from cotaxa.read.cells.missing import is_missing
from cotaxa.read.cells.numerals import is_number
from cotaxa.read.containers.sheet import SheetRow
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import (
    count_known,
    heads_ids,
    heads_lineages,
    heads_samples,
    is_feature_id,
    names_a_bin,
)
from cotaxa.read.layout.columns import find_columns, mostly
from cotaxa.read.layout.extras import describes_samples
from cotaxa.read.layout.grid import CellGrid, grid_below, is_comment
from cotaxa.read.layout.table import read_table_grid
from cotaxa.read.lineages import clean_lineage, is_lineage
from cotaxa.read.options import SAMPLES_IN_COLUMNS, SAMPLES_IN_ROWS, TableOptions
from cotaxa.read.tables import FeatureTable, FileKind, Metadata

_CODES = frozenset("01234")
_FEWEST_CODED = 8
_TOP_TAXA = ("root", "viruses", "fungi", "chloroplast", "mitochondria", "uncultured")


class Lefse(Format[CellGrid]):
    title = "a LEfSe table"
    content_class = CellGrid

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        return _count_descriptions(content) > 0 or _is_headed_by_classes(content)

    def holds(self, kind: FileKind, options: TableOptions) -> bool:
        return kind in ("table", "metadata")

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        names = grid.column(0)
        are_samples = 2 * count_known(names, options.sample_ids) > len(names)
        if options.orientation == SAMPLES_IN_ROWS or (are_samples and not options.orientation):
            return read_table_grid(grid, options)
        rows = self._descriptions()
        columns = self._sample_columns()
        id_row = _id_row(rows, columns, options)
        header = ["id", *grid.header[1:]]
        for number, column in enumerate(columns, 1):
            header[column] = id_row.cells[column] if id_row else f"sample{number}"
        below = grid_below(grid.sheet, rows[-1].line, header, grid.margin)
        table = read_table_grid(below, replace(options, orientation=SAMPLES_IN_COLUMNS))
        notes = []
        if others := [row.cells[0] for row in rows if row is not id_row]:
            notes.append(f"taken as sample metadata, not as features: {examples(others, 10)}.")
        if id_row is None:
            notes.append(
                "no row has a different value for every sample, so the samples are called "
                "'sample1', 'sample2' and so on. Name this file as the study's `metadata` too."
            )
        return replace(
            table,
            format=f"table with class rows, as for LEfSe ({grid.sheet.container})",
            notes=(*table.notes, *(f"{grid.name}: {note}" for note in notes)),
        )

    def metadata(self) -> Metadata:
        grid, rows, columns = self.content, self._descriptions(), self._sample_columns()
        id_row = _id_row(rows, columns, TableOptions())
        cells = tuple(
            (id_row.cells[at] if id_row else f"sample{number}", *(row.cells[at] for row in rows))
            for number, at in enumerate(columns, 1)
        )
        return Metadata(
            grid.name,
            f"class rows, as for LEfSe ({grid.sheet.container})",
            ("sample-id", *(row.cells[0] for row in rows)),
            cells,
            (grid.header_line,) * len(cells),
            grid.sheet.separator,
        )

    def _descriptions(self) -> list[SheetRow]:
        """Return the header, any full rows above it, and the describing rows below it."""
        grid, width = self.content, len(self.content.header)
        above, below = [], []
        for row in grid.sheet.head:
            cells = (row.cells[grid.margin :] + [""] * width)[:width]
            if row.line < grid.header_line and all(cells) and not is_comment(row):
                above.append(SheetRow(row.line, cells))
            elif row.line > grid.header_line and not is_comment(row):
                below.append(SheetRow(row.line, cells))
        return [
            *above,
            SheetRow(grid.header_line, grid.header),
            *below[: _count_descriptions(grid)],
        ]

    def _sample_columns(self) -> list[int]:
        grid = self.content
        features = replace(grid, head=grid.head[_count_descriptions(grid) :])
        return [
            at
            for at in find_columns(features, id_column=0).rest
            if mostly(is_number, features.column(at))
        ]


def _count_descriptions(grid: CellGrid) -> int:
    """Count the rows below the header that describe the samples."""
    ids = [cells[0] for cells in grid.head]
    clades = {name for text in ids if is_lineage(text) for name in clean_lineage(text).split(";")}
    count = 0
    for name, *cells in grid.head:
        later = ids[max(count + 1, len(ids) // 2) :]
        if _is_a_feature(name, clades) or not _is_description(name, cells, later):
            break
        count += 1
    if count in (0, len(ids)) or mostly(is_feature_id, grid.header[1:]):
        return 0
    has_counts = mostly(lambda cell: is_number(cell) or not cell, grid.head[count][1:])
    is_clear = clades or any(map(describes_samples, ids[:count]))
    return count if has_counts and (is_clear or not heads_samples(grid.header[0])) else 0


def _is_a_feature(name: str, clades: set[str]) -> bool:
    is_word = any(map(str.isalpha, name))
    is_top = name in clades or names_a_bin(name) or name.casefold().startswith(_TOP_TAXA)
    return not is_word or is_top or is_feature_id(name)


def _is_description(name: str, cells: list[str], later: list[str]) -> bool:
    """Tell whether a row stands out from the features, whose ids are `later`."""
    among_genera = name.islower() and mostly(lambda text: text.isalpha() and text.istitle(), later)
    if not (describes_samples(name) or among_genera or mostly(is_feature_id, later)):
        return False
    values = [cell for cell in cells if not is_missing(cell)]
    if not values or any(map(is_lineage, values)):
        return False
    if describes_samples(name) or heads_ids(name) or not mostly(is_number, values):
        return True
    is_coded = all(cell in _CODES for cell in values)
    if mostly(is_lineage, later):
        return is_coded or not _is_like_a_taxon(name)
    # Beside ids such as OTU_1, a name with counts may well be a spiked-in taxon.
    return is_coded and len(values) >= _FEWEST_CODED


def _is_like_a_taxon(name: str) -> bool:
    return len(name) > 4 and name[0].isupper() and name[1:5].islower()


def _is_headed_by_classes(grid: CellGrid) -> bool:
    corner, *labels = grid.header
    return (
        len(labels) >= 4
        and 2 * len(set(labels)) <= len(labels)
        and not (heads_ids(corner) or heads_lineages(corner))
        and (describes_samples(corner) or mostly(is_lineage, [cells[0] for cells in grid.head]))
        and mostly(is_number, grid.head[0][1:] if grid.head else [])
    )


def _id_row(rows: list[SheetRow], columns: list[int], options: TableOptions) -> SheetRow | None:
    """Of the rows that tell all samples apart, return the one that is most like their ids."""

    def merit(row: SheetRow) -> tuple[bool, bool, bool]:
        ids = [row.cells[at] for at in columns]
        is_known = 2 * count_known(ids, options.sample_ids) > len(ids)
        return is_known, heads_ids(row.cells[0]), not mostly(is_number, ids)

    distinct = [
        row for row in rows if len({row.cells[at] for at in columns} - {""}) == len(columns)
    ]
    return max(distinct, key=merit, default=None)
