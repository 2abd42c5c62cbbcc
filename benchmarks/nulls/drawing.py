"""Draws a design's counts straight into a Dataset, since the intake would take most of the time."""

import numpy as np
from scipy.sparse import csr_array

import cotaxa
from benchmarks.nulls.simulation import Design, simulate
from cotaxa.data.dataset import Covariate, Dataset, StudyData, Taxon

KINDS = ["numeric", "binary"]


def declares_all(design: Design) -> bool:
    """Tell whether the config names the design's confounder, subjects or series."""
    unit = "day" if design.dependence == "series" else "subject"
    needed = [unit] * bool(design.dependence) + ["other"] * bool(design.confounder)
    return set(needed) <= set(design.declared)


def draw(design: Design, kind: str = "numeric", seed: int = 0, form: str = "counts") -> Dataset:
    """Return a data set in which genera 1 to 5 are the family `F1`, 6 to 10 are `F2`, and so on."""
    frames = simulate(design, 2 * seed + KINDS.index(kind), form).studies
    taxa = tuple(
        Taxon(name, name, f"d__Bacteria;p__P;c__C;o__O;f__F{(number + 4) // 5};g__{name}")
        for number, name in enumerate(frames["study00"].table)
    )
    studies = tuple(_study(design, name, study) for name, study in frames.items())
    return Dataset(studies, ("y",), (True,) * len(taxa), taxa, (kind,))


def _study(design: Design, name: str, frames: cotaxa.Study) -> StudyData:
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
