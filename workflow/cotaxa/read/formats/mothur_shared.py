"""This module reads mothur's shared file, which holds a whole table for each label."""

from collections.abc import Iterator

from cotaxa.errors import InputError, examples
from cotaxa.read import limits
from cotaxa.read.cells.matrix import MatrixBuilder
from cotaxa.read.cells.numerals import readings
from cotaxa.read.containers.sheet import Sheet, SheetRow, trimmed, used_width
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import checked_ids, heading
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.grid import CellGrid
from cotaxa.read.lineages import lineages_in_ids
from cotaxa.read.options import SAMPLES_IN_COLUMNS, TableOptions, setting
from cotaxa.read.tables import FeatureTable

_LEADING = 3  # label, Group, numOtus


class MothurShared(Format[CellGrid]):
    title = "a mothur shared file"
    content_class = CellGrid

    @staticmethod
    def recognises(content: CellGrid) -> bool:
        names = {name.casefold() for name in content.header}
        return _is_header(content.header) or {"label", "numotus"} <= names

    def table(self, options: TableOptions) -> FeatureTable:
        grid = self.content
        if not _is_header(grid.header):
            raise InputError(
                f"{grid.sheet.place(grid.header_line)}: this is a mothur shared file whose columns "
                "have moved. Make label, Group and numOtus the first three."
            )
        return _read(grid, options)


def _read(grid: CellGrid, options: TableOptions) -> FeatureTable:
    sheet = grid.sheet
    if options.orientation == SAMPLES_IN_COLUMNS:
        raise InputError(
            f"{grid.name} is a mothur shared file, whose samples are always in rows. "
            "Remove `orientation` (--orientation)."
        )
    grid.check_rows(limits.MAX_FEATURES, "rows")
    label = _choose_label(grid, options.label)
    samples: list[str] = []
    features: list[str] = []
    builder = None
    for header, row in _rows(grid):
        if row.cells[0].strip() != label:
            continue
        values = _values(sheet, row)
        if builder is None:
            features = _feature_ids(sheet, header, len(values))
            builder = _builder(sheet, features, options)
        if len(values) != len(features):
            raise InputError(
                f"{sheet.place(row.line)} has {len(values)} OTUs, but the first row of its label "
                f"has {len(features)}. Export the file again."
            )
        builder.add_row(row.line, values)
        samples.append(row.cells[1].strip())
    assert builder is not None, "the label was taken from a row"
    builder.refuse_blanks()
    lines = builder.lines
    limits.check_shape(grid.name, len(samples), len(features))
    table = FeatureTable(
        grid.name,
        f"mothur shared (label {label})",
        checked_ids(samples, "sample", lambda index: sheet.place(lines[index])),
        tuple(features),
        builder.finish(),
        lineages_in_ids(features),
        {},
        grid.notes(),
    )
    return without_extras(table)


def _is_header(cells: list[str]) -> bool:
    names = [heading(cell) for cell in cells[:_LEADING]]
    return len(names) == _LEADING and names[:2] == ["label", "group"] and names[2].startswith("num")


def _rows(grid: CellGrid) -> Iterator[tuple[SheetRow, SheetRow]]:
    """Yield each row with its header, which may be written again for every label."""
    header = SheetRow(grid.header_line, grid.header)
    for row in grid.ragged_rows():
        if _is_header(row.cells):
            header = row
        else:
            yield header, row


def _choose_label(grid: CellGrid, wanted: str | None) -> str:
    labels = list(dict.fromkeys(row.cells[0].strip() for _, row in _rows(grid)))
    if not labels:
        raise grid.sheet.no_rows()
    if wanted is None and len(labels) == 1:
        return labels[0]
    if wanted is not None:
        if wanted in labels:
            return wanted
        for label in labels:  # YAML turns 0.10 into 0.1
            if set(readings(label).values()) & set(readings(wanted).values()):
                return label
    problem = "holds one table for each label" if wanted is None else f"has no label {wanted!r}"
    raise InputError(
        f"{grid.name} {problem}. Its labels are {examples(labels, most=30)}. "
        f"Choose one with {setting('label', 'LABEL')}."
    )


def _values(sheet: Sheet, row: SheetRow) -> list[str]:
    values = row.cells[_LEADING : used_width(row.cells)]
    declared = "".join(row.cells[_LEADING - 1 : _LEADING]).strip()
    if not values or len(values) not in readings(declared).values():
        raise InputError(
            f"{sheet.place(row.line)} has {len(values)} values, but its numOtus is "
            f"{examples([declared])}. Correct numOtus if you removed OTUs; if the file was cut "
            "short, copy it again."
        )
    return values


def _feature_ids(sheet: Sheet, header: SheetRow, count: int) -> list[str]:
    names = trimmed(header.cells[_LEADING : _LEADING + count])
    names += [""] * (count - len(names))
    place = sheet.place(header.line)
    return list(checked_ids(names, "feature", lambda i: f"{place}, column {_LEADING + i + 1}"))


def _builder(sheet: Sheet, features: list[str], options: TableOptions) -> MatrixBuilder:
    def place(line: int, position: int) -> str:
        return f"{sheet.place(line)}, column {examples([features[position]])}"

    return MatrixBuilder(sheet, len(features), options, place)
