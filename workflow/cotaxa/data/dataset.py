"""The matched studies: all that is known before any fold is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import Caution


@dataclass(frozen=True)
class Covariate:
    """One column of a study's covariates: a number, or the 0/1 mark of one category."""

    name: str
    level: str | None = None

    @property
    def term(self) -> str:
        return self.name if self.level is None else f"{self.name}={self.level}"


@dataclass(frozen=True)
class StudyData:
    """One study's usable samples, sorted by id. Every array has one row per sample."""

    name: str
    samples: tuple[str, ...]
    taxa: Ints  # ascending positions in Dataset.taxa, one per column of `abundances`
    abundances: csr_array  # as given, less excluded lineages; no stored zeros
    depths: Floats  # reads before any exclusion; NaN where the table holds no counts
    responses: Floats  # one column per Dataset.responses, transformed; NaN is missing
    response_transforms: tuple[str, ...]  # "none", "log" or "log1p", per response
    covariate_columns: tuple[Covariate, ...]  # a category has a column for each level, sorted
    covariates: Floats
    groups: tuple[str, ...] | None
    times: Floats | None  # dates are days since 1970
    link: str  # the first name among the studies that share this one's subjects and calendar
    has_own_groups: bool = False  # `validation.separate` parts it from a study of its link
    # Equal, over all studies, for copies of a specimen and for equal group labels; else -1.
    ties: Ints | None = None

    def with_rows(self, rows: Ints) -> "StudyData":
        """Only these samples. The taxa and the covariates' columns stay, seen in them or not."""
        return replace(
            self,
            samples=tuple(self.samples[row] for row in rows),
            abundances=self.abundances[rows],
            depths=self.depths[rows],
            responses=self.responses[rows],
            covariates=self.covariates[rows],
            groups=None if self.groups is None else tuple(self.groups[row] for row in rows),
            times=None if self.times is None else self.times[rows],
            ties=None if self.ties is None else self.ties[rows],
        )

    def declared_units(self) -> tuple[tuple[str, str], np.ndarray]:
        """What the config holds out together: its kind and scope, and each sample's label."""
        if self.times is not None:
            return ("time point", self.link), self.times
        if self.groups is not None:
            return ("group", self.name if self.has_own_groups else self.link), np.array(self.groups)
        return ("sample", self.name), np.arange(len(self.samples))


class OtherColumns(NamedTuple):
    """A study's metadata that the config does not name. No model sees it."""

    names: tuple[str, ...]
    kinds: tuple[str, ...]  # "number", "date" (days since 1970) or "text" (a hash of it)
    values: Floats  # samples × columns; NaN is missing


@dataclass(frozen=True)
class Taxon:
    id: str  # unique: the feature id at feature level, else the normalised lineage
    label: str  # short and honest: "unclassified Lachnospiraceae"
    lineage: str  # normalised, as "d__Bacteria;p__Bacillota;..."; empty when unknown


@dataclass(frozen=True)
class Dataset:
    """Studies sorted by name and taxa by id, so that no input order changes a result."""

    studies: tuple[StudyData, ...]
    responses: tuple[str, ...]
    # False for a taxon that must never be common, such as a feature without a lineage.
    shareable: tuple[bool, ...]
    taxa: tuple[Taxon, ...]
    kinds: tuple[str, ...]  # of each response: a key of cotaxa.kinds.KINDS
    metadata: dict[str, OtherColumns] = field(default_factory=dict)  # by study
    copies: tuple[tuple[tuple[str, str], ...], ...] = ()  # per specimen, each study and sample
    cautions: tuple[Caution, ...] = ()  # about the ties

    def with_rows(self, rows: Sequence[Ints]) -> "Dataset":
        """Only these samples of each study. `copies` and `cautions` still describe the whole."""
        pairs = list(zip(self.studies, rows, strict=True))
        metadata = {
            study.name: columns._replace(values=columns.values[own])
            for study, own in pairs
            if (columns := self.metadata.get(study.name))
        }
        studies = tuple(study.with_rows(own) for study, own in pairs)
        return replace(self, studies=studies, metadata=metadata)
