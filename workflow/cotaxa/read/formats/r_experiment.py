"""This module reads what R's microbiome classes share: a matrix, and a frame for each axis."""

from abc import abstractmethod
from functools import cached_property

from scipy.sparse import csr_array

from cotaxa.errors import InputError
from cotaxa.read import limits
from cotaxa.read.cells.matrix import check_values
from cotaxa.read.containers.r_file import RValue
from cotaxa.read.formats.base import Format
from cotaxa.read.ids import checked_ids
from cotaxa.read.layout.columns import find_columns
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.r_tables import NamedMatrix, RFrame, frame_as_grid, read_sequence_set
from cotaxa.read.lineages import lineages_in_ids
from cotaxa.read.options import TableOptions
from cotaxa.read.tables import FeatureTable, FileKind, Metadata, Sequences, Taxonomy


class RExperiment(Format[RValue]):
    content_class = RValue
    short_title: str

    @abstractmethod
    def abundances(self, options: TableOptions) -> tuple[NamedMatrix, str]:
        """Return samples × features, and which matrix that is if the object has several."""

    @abstractmethod
    def feature_frame(self) -> RFrame | None: ...

    @abstractmethod
    def sample_frame(self) -> RFrame | None: ...

    @abstractmethod
    def sequence_set(self) -> RValue: ...

    def holds(self, kind: FileKind, options: TableOptions) -> bool:
        if kind == "metadata":
            return self.sample_frame() is not None
        lineages, sequences, _ = self._annotations
        return kind == "table" or bool(lineages if kind == "taxonomy" else sequences)

    def table(self, options: TableOptions) -> FeatureTable:
        matrix, choice = self.abundances(options)
        samples, features = checked_axes(self.content.name, matrix, options)
        lineages, sequences, notes = self._annotations
        table = FeatureTable(
            self.content.name,
            f"{self.short_title} (R{choice})",
            samples,
            features,
            matrix.values,
            {name: lineages.get(name, "") for name in features}
            if lineages
            else lineages_in_ids(features),
            {name: sequences[name] for name in features if name in sequences},
            notes,
        )
        return without_extras(table)

    def taxonomy(self) -> Taxonomy:
        lineages, sequences, notes = self._annotations
        if not lineages:
            return super().taxonomy()
        return Taxonomy(self.content.name, f"{self.short_title} (R)", lineages, sequences, notes)

    def sequences(self) -> Sequences:
        if sequences := self._annotations[1]:
            return Sequences(self.content.name, f"{self.short_title} (R)", sequences)
        return super().sequences()

    def metadata(self) -> Metadata:
        frame = self.sample_frame()
        if frame is None:
            return super().metadata()
        rows = tuple(zip(frame.row_names, *frame.columns, strict=True))
        return Metadata(
            self.content.name,
            f"{self.short_title} (R)",
            ("sample-id", *frame.names),
            rows,
            tuple(range(1, len(rows) + 1)),
            None,
            categorical=frame.factors,
        )

    @cached_property
    def _annotations(self) -> tuple[dict[str, str], dict[str, str], tuple[str, ...]]:
        """Return the lineages and the sequences by feature id, and the notes on them."""
        sequences = read_sequence_set(self.sequence_set())
        frame = self.feature_frame()
        if frame is None:
            return {}, sequences, ()
        grid = frame_as_grid(self.content.name, frame, "feature-id")
        columns = find_columns(grid)
        lineages = {}
        for _, cells, _ in grid.sheet.rows():
            lineages[cells[0]] = columns.lineage_of(cells)
            if sequence := columns.sequence_of(cells):
                sequences.setdefault(cells[0], sequence)
        return lineages if any(lineages.values()) else {}, sequences, columns.notes


def transposed(matrix: NamedMatrix) -> NamedMatrix:
    return NamedMatrix(csr_array(matrix.values.T), matrix.column_names, matrix.row_names)


def checked_axes(
    name: str, matrix: NamedMatrix, options: TableOptions
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Check a matrix of samples × features, and return the ids of both axes."""
    if (len(matrix.row_names), len(matrix.column_names)) != matrix.values.shape or not all(
        matrix.values.shape
    ):
        raise InputError(
            f"{name} is empty, or lacks the names of its samples or features. In R, set its "
            "rownames() and colnames(), and save it again."
        )
    limits.check_shape(name, *matrix.values.shape)
    samples = checked_ids(matrix.row_names, "sample", lambda at: f"{name}, sample {at + 1}")
    features = checked_ids(matrix.column_names, "feature", lambda at: f"{name}, feature {at + 1}")
    check_values(name, matrix.values, samples, features, options.allow_negative)
    return samples, features
