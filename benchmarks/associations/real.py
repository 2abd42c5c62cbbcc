"""Gives real tables a made-up response, so that the truth is known."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from benchmarks.public_data import cut
from cotaxa.arrays import Floats, Ints
from cotaxa.data.dataset import Dataset, StudyData

SAMPLES = 60  # a study, at most
PLANTED_SHARE = 0.2  # of the taxa that are in a tenth of all samples
COMMON = 0.1


@dataclass(frozen=True)
class Planting:
    collection: str
    kind: str
    slope: float  # of log abundance on the standardised response
    one_way: bool = False  # whether all planted taxa rise
    keeps_zeros: bool = False  # multiply the counts, rather than thin them


def shuffled(dataset: Dataset, rng: np.random.Generator) -> Dataset:
    """Every sample takes the responses of another sample of its study."""
    studies = [
        replace(study, responses=rng.permutation(study.responses)) for study in dataset.studies
    ]
    return replace(dataset, studies=tuple(studies))


def with_shallow_cases(dataset: Dataset, rng: np.random.Generator) -> Dataset:
    """Draw samples of each study, and make half of them cases with a tenth of their reads."""
    dataset, studies = cut(dataset, SAMPLES, int(rng.integers(2**31))), []
    for study in dataset.studies:
        response = _random_response("binary", len(study.samples), rng)
        counts = rng.binomial(_counts(study), np.where(response, 0.1, 1)[:, None])
        studies.append(_with(study, counts, response))
    return replace(dataset, studies=tuple(studies), responses=("y",), kinds=("binary",))


def planted(dataset: Dataset, how: Planting, rng: np.random.Generator) -> tuple[Dataset, Ints]:
    """Return samples of each study with a random response, and the taxa made to follow it."""
    present = np.zeros(len(dataset.taxa))
    for study in dataset.studies:
        present[study.taxa] += np.bincount(study.abundances.indices, minlength=len(study.taxa))
    common = np.flatnonzero(
        present >= COMMON * sum(len(study.samples) for study in dataset.studies)
    )
    chosen = rng.choice(common, round(PLANTED_SHARE * len(common)), replace=False)
    slopes = np.zeros(len(dataset.taxa))
    slopes[chosen] = how.slope * (1 if how.one_way else rng.choice([-1, 1], len(chosen)))
    studies = []
    for study in cut(dataset, SAMPLES, int(rng.integers(2**31))).studies:
        response = _random_response(how.kind, len(study.samples), rng)
        logs = np.outer((response - response.mean()) / response.std(), slopes[study.taxa])
        if how.keeps_zeros:
            counts = np.rint(_counts(study) * np.exp(logs - logs.min(axis=0)))
        else:
            counts = rng.binomial(_counts(study), np.exp(logs - logs.max(axis=0)))
        studies.append(_with(study, counts, response))
    return replace(dataset, studies=tuple(studies), responses=("y",), kinds=(how.kind,)), chosen


def _random_response(kind: str, samples: int, rng: np.random.Generator) -> Floats:
    if kind == "binary":
        return rng.permutation(np.arange(samples) % 2).astype(float)
    return rng.normal(size=samples)


def _counts(study: StudyData) -> Ints:
    return np.rint(study.abundances.toarray()).astype(np.int64)


def _with(study: StudyData, counts: Ints | Floats, response: Floats) -> StudyData:
    return replace(
        study,
        abundances=csr_array(counts.astype(float)),
        depths=counts.sum(axis=1).astype(float),
        responses=response[:, None],
    )
