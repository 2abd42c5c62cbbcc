"""This module reads a phyloseq object, or its otu_table alone."""

from cotaxa.read.containers.r_file import RValue
from cotaxa.read.formats.r_experiment import RExperiment, transposed
from cotaxa.read.ids import heading, heads_lineages
from cotaxa.read.layout.r_tables import NamedMatrix, RFrame, read_frame, read_matrix
from cotaxa.read.layout.ranks import find_ranks
from cotaxa.read.options import SAMPLES_IN_ROWS, TableOptions


class Phyloseq(RExperiment):
    title = "a phyloseq object"
    short_title = "phyloseq"

    @staticmethod
    def recognises(content: RValue) -> bool:
        return bool((content["otu_table"] or content)["taxa_are_rows"])

    def abundances(self, options: TableOptions) -> tuple[NamedMatrix, str]:
        stored = self.content["otu_table"] or self.content
        taxa_are_rows = stored["taxa_are_rows"].texts() == ["TRUE"]
        if options.orientation is not None:
            taxa_are_rows = options.orientation != SAMPLES_IN_ROWS
        matrix = read_matrix(stored)
        return transposed(matrix) if taxa_are_rows else matrix, ""

    def feature_frame(self) -> RFrame | None:
        if not self.content["tax_table"]:
            return None
        frame = read_frame(self.content["tax_table"])
        headings = dict(enumerate(map(heading, frame.names)))
        if find_ranks(headings).prefixes or any(map(heads_lineages, frame.names)):
            return frame
        # Whatever they are called, phyloseq takes its columns as ranks from the top down.
        names = [f"rank{at + 1}" for at in headings] if len(headings) > 1 else frame.names
        return frame._replace(names=names)

    def sample_frame(self) -> RFrame | None:
        return read_frame(self.content["sam_data"]) if self.content["sam_data"] else None

    def sequence_set(self) -> RValue:
        return self.content["refseq"]
