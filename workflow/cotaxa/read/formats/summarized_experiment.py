"""This module reads Bioconductor's SummarizedExperiment, and so TreeSummarizedExperiment too."""

from cotaxa.errors import InputError, examples
from cotaxa.read.containers.r_file import RValue
from cotaxa.read.formats.r_experiment import RExperiment, transposed
from cotaxa.read.layout.r_tables import NamedMatrix, RFrame, read_frame, read_matrix
from cotaxa.read.options import TableOptions, setting

_PREFERRED_ASSAYS = ("counts", "relabundance", "relative_abundance")


class SummarizedExperiment(RExperiment):
    title = "a SummarizedExperiment"
    short_title = "SummarizedExperiment"

    @staticmethod
    def recognises(content: RValue) -> bool:
        return bool(content["assays"] and content["colData"])

    def abundances(self, options: TableOptions) -> tuple[NamedMatrix, str]:
        assays = self._assays()
        name = self._choose(list(assays), options.label)
        values, rows, columns = read_matrix(assays[name])
        # The object's own names overrule those that an assay may have kept.
        rows = self._feature_ids() or rows
        columns = self.content["colData"]["rownames"].texts() or columns
        return transposed(NamedMatrix(values, rows, columns)), f", assay {name}"

    def feature_frame(self) -> RFrame | None:
        stored = (self.content["rowRanges"] or self.content)["elementMetadata"]
        frame = read_frame(stored)._replace(row_names=self._feature_ids())
        return frame if frame.columns and frame.row_names else None

    def sample_frame(self) -> RFrame | None:
        frame = read_frame(self.content["colData"])
        return frame if frame.columns and frame.row_names else None

    def sequence_set(self) -> RValue:
        return self.content["referenceSeq"]

    def _feature_ids(self) -> list[str]:
        ranges = self.content["rowRanges"]
        return (ranges["partitioning"] or ranges["ranges"] or self.content)["NAMES"].texts()

    def _assays(self) -> dict[str, RValue]:
        holder = self.content["assays"]
        # Older releases keep the list in the environment of a reference class.
        fields = holder[".xData"].named_items()
        listed = (fields.get(".->data") or fields.get("data") or holder["data"])["listData"]
        names = dict(enumerate(listed["names"].texts()))
        return {names.get(at) or str(at + 1): assay for at, assay in enumerate(listed.items())}

    def _choose(self, names: list[str], wanted: str | None) -> str:
        if not names:
            raise self.lacks("abundances", "the feature table")
        if wanted is None:
            usual = [
                name
                for preferred in _PREFERRED_ASSAYS
                for name in names
                if name.casefold() == preferred
            ]
            if usual or len(names) == 1:
                return (usual or names)[0]
        elif wanted in names:
            return wanted
        problem = "has no assay named 'counts'" if wanted is None else f"has no assay {wanted!r}"
        raise InputError(
            f"{self.content.name} {problem}. Its assays are {examples(names, most=30)}. "
            f"Choose one with {setting('label', 'NAME')}."
        )
