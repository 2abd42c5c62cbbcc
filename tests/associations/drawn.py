"""Draws the designs of the benchmark of nulls without the intake, which would take longest."""

import numpy as np
from scipy.sparse import csr_array

from benchmarks.nulls.simulation import simulate
from cotaxa.data.dataset import Covariate, Dataset, StudyData, Taxon

KINDS = ["numeric", "binary"]
PLANTED = {f"Genus{taxon:03d}" for taxon in range(1, 11)}


def draw(design, kind="numeric", seed=0):
    """Taxon number 7 is `Genus007`, in the family `F2`: each family has five genera."""
    frames = simulate(design, 2 * seed + KINDS.index(kind)).studies
    taxa = tuple(
        Taxon(name, name, f"d__Bacteria;p__P;c__C;o__O;f__F{(number + 4) // 5};g__{name}")
        for number, name in enumerate(frames["study00"].table)
    )
    studies = tuple(_study(design, name, study) for name, study in frames.items())
    return Dataset(studies, ("y",), (True,) * len(taxa), taxa, (kind,))


def _study(design, name, frames):
    counts, metadata = frames.table.to_numpy(), frames.metadata
    covariates = ["other"] * ("other" in design.declared)
    return StudyData(
        name=name,
        samples=tuple(metadata.index),
        taxa=np.arange(design.taxa),
        abundances=csr_array(counts),
        depths=counts.sum(axis=1),
        responses=metadata[["y"]].to_numpy(float),
        response_transforms=("none",),
        covariate_columns=tuple(map(Covariate, covariates)),
        covariates=metadata[covariates].to_numpy(float),
        groups=tuple(metadata["subject"]) if "subject" in design.declared else None,
        times=metadata["day"].to_numpy(float) if "day" in design.declared else None,
        link="study00" if design.linked else name,
    )
