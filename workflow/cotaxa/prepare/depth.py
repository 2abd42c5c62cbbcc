"""A study's reads and read depths, whatever form its table has."""

import numpy as np

from cotaxa.data.dataset import StudyData
from cotaxa.stats.reads import Reads, recover_reads


def reads_of(study: StudyData) -> Reads:
    """Return the study's whole reads, with the same rows and columns as its abundances."""
    if study.reads is not None:
        return study.reads
    if np.isfinite(study.depths).all():  # the table holds plain counts
        return Reads(study.abundances, study.depths, np.ones(len(study.depths), dtype=bool))
    return recover_reads(study.abundances)
