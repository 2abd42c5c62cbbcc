"""The matched studies: all that is known before any fold is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats, Ints
from cotaxa.data.caution import Caution
from cotaxa.stats.reads import Reads


@dataclass(frozen=True)
class Covariate:
    """One column of a study's covariates: a number, or the 0/1 indicator of one category."""

    name: str
    level: str | None = None

    @property
    def term(self) -> str:
        return self.name if self.level is None else f"{self.name}={self.level}"


@dataclass(frozen=True)
class Series:
    """Every dated value of one response in one study, on the modelled scale, sorted by time.

    No value is missing or smoothed. A time can occur more than once.
    """

    times: Floats
    values: Floats
    groups: tuple[str, ...] | None = None  # each value's subject; None if it is the whole study's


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
    times: Floats | None
    link: str  # the first name among the studies that share this one's subjects and calendar
    has_separate_groups: bool = False  # `validation.separate` parts it from a study of its link
    # Copies of a specimen, and samples with equal group labels, share an id in all studies.
    # Other samples have -1.
    dependence_ids: Ints | None = None
    has_dates: bool = False  # whether `times` are days since 1970, and not plain numbers
    # One per response, if forecasts are asked for. They must use these and not `responses`,
    # since a value that is joined from a log may have been measured after the sample.
    series: tuple[Series, ...] = ()
    reads: Reads | None = None  # recovered from a processed table; None for plain counts
    # Per response, the stand-in that `responses` holds for values below a limit of detection that
    # nobody stated, or NaN. It comes from all samples, so train on `responses_known_from`.
    stand_ins: Floats | None = None

    @property
    def is_time_series(self) -> bool:
        """Tell whether folds are blocks of time. Subjects followed over time are held out whole."""
        return self.times is not None and self.groups is None

    def responses_known_from(self, training: Ints) -> Floats:
        """Return all samples' responses, with the stand-ins estimated from these rows alone.

        A stand-in is the log of half the smallest other value, or NaN if the rows have none.
        """
        if self.stand_ins is None:
            return self.responses
        is_stand_in = self.responses == self.stand_ins
        others = np.where(is_stand_in, np.nan, self.responses)[training]
        smallest = np.fmin.reduce(others, axis=0, initial=np.nan)
        return np.where(is_stand_in, smallest - np.log(2), self.responses)

    def with_rows(self, rows: Ints) -> "StudyData":
        """Return only these samples. The taxa, covariate columns and series stay whole."""

        def cut(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[rows]

        return replace(
            self,
            samples=tuple(self.samples[row] for row in rows),
            abundances=self.abundances[rows],
            depths=self.depths[rows],
            responses=self.responses[rows],
            covariates=self.covariates[rows],
            groups=None if self.groups is None else tuple(self.groups[row] for row in rows),
            times=cut(self.times),
            dependence_ids=cut(self.dependence_ids),
            reads=self.reads and self.reads.with_rows(rows),
        )

    def declared_units(self) -> tuple[tuple[str, str], np.ndarray]:
        """Return the kind and scope of what the config holds out together, and sample labels."""
        if self.groups is not None:
            scope = self.name if self.has_separate_groups else self.link
            return ("group", scope), np.array(self.groups)
        if self.times is not None:
            return ("time point", self.link), self.times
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
    cautions: tuple[Caution, ...] = ()  # about copies and shared group labels
    # The classes of each response with three or more, the reference first. `responses` holds a
    # binary response for each two of them, named by `class_pairs`.
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    guilds: dict[str, tuple[str, ...]] = field(default_factory=dict)  # members, as written
    features: str = "taxa"  # or "functions"

    def with_rows(self, rows: Sequence[Ints]) -> "Dataset":
        """Return only these rows of each study. `copies` and `cautions` describe the whole."""
        pairs = list(zip(self.studies, rows, strict=True))
        metadata = {
            study.name: columns._replace(values=columns.values[kept])
            for study, kept in pairs
            if (columns := self.metadata.get(study.name))
        }
        studies = tuple(study.with_rows(kept) for study, kept in pairs)
        return replace(self, studies=studies, metadata=metadata)
