"""This module reads a bare matrix of numbers from R, such as DADA2's sequence table."""

from cotaxa.read.containers.r_file import RValue
from cotaxa.read.formats.base import Format
from cotaxa.read.formats.r_experiment import checked_axes, transposed
from cotaxa.read.layout.extras import without_extras
from cotaxa.read.layout.orientation import find_orientation
from cotaxa.read.layout.r_tables import is_matrix, read_matrix
from cotaxa.read.lineages import lineages_in_ids
from cotaxa.read.options import SAMPLES_IN_ROWS, TableOptions
from cotaxa.read.tables import FeatureTable


class RMatrix(Format[RValue]):
    title = "an R matrix of numbers"
    content_class = RValue

    @staticmethod
    def recognises(content: RValue) -> bool:
        return is_matrix(content)

    def table(self, options: TableOptions) -> FeatureTable:
        name = self.content.name
        matrix = read_matrix(self.content)
        orientation = SAMPLES_IN_ROWS
        if matrix.row_names and matrix.column_names:  # else the check below says what it lacks
            orientation = find_orientation(name, *matrix[1:], options, None)
        if orientation != SAMPLES_IN_ROWS:
            matrix = transposed(matrix)
        samples, features = checked_axes(name, matrix, options)
        title = f"matrix (R, {orientation})"
        lineages = lineages_in_ids(features)
        table = FeatureTable(name, title, samples, features, matrix.values, lineages, {})
        return without_extras(table, orientation)
