"""A study's reads and read depths, whatever form its table has."""

import numpy as np

from cotaxa.data.dataset import StudyData
from cotaxa.stats.reads import Reads, recover_reads


def reads_of(study: StudyData) -> Reads:
    """Return the study's whole reads, with the same rows and columns as its abundances."""
    return recover_reads(study.abundances, are_counts=bool(np.isfinite(study.depths).all()))
