"""An object of R's ampvis2 is a list of the data frames abund, tax and metadata."""

from cotaxa.read.containers.r_file import RValue
from cotaxa.read.formats.r_experiment import RExperiment, transposed
from cotaxa.read.layout.r_tables import NamedMatrix, RFrame, read_frame, read_matrix
from cotaxa.read.options import TableOptions


class Ampvis2(RExperiment):
    title = "an ampvis2 object"
    short_title = "ampvis2"

    @staticmethod
    def recognises(content: RValue) -> bool:
        return "ampvis2" in content.classes

    def abundances(self, options: TableOptions) -> tuple[NamedMatrix, str]:
        return transposed(read_matrix(self.content.element("abund"))), ""

    def feature_frame(self) -> RFrame | None:
        return read_frame(self.content.element("tax"))

    def sample_frame(self) -> RFrame | None:
        # ampvis2 takes the first column for the ids. The row names do not survive a filter.
        frame = read_frame(self.content.element("metadata"))
        return frame._replace(row_names=frame.columns[0])

    def sequence_set(self) -> RValue:
        return self.content.element("refseq")
