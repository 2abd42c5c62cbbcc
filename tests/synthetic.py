"""Small simulated studies with a known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

import cotaxa
from cotaxa.data.dataset import Dataset, StudyData, Taxon
from cotaxa.prepare.settings import Preparation
from cotaxa.validate.nested import fit_fold, outer_places, pool
from cotaxa.validate.procedure import Procedure, Settings

SHARED, SPECIFIC = 12, 4
PREPARATION = Preparation(0.2, 0.0, 1000, "all", "clr", True)


def draw(rng, n, signal=1.0):
    """Counts, and two responses: the first follows taxa 0 and 1, the second taxon 2."""
    logs = rng.normal(size=(n, SHARED + SPECIFIC))
    proportions = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
    counts = rng.multinomial(rng.integers(2000, 6000, n), proportions).astype(float)
    counts[:, 6:] *= rng.random((n, SHARED + SPECIFIC - 6)) < 0.7
    effects = np.column_stack([logs[:, 0] - logs[:, 1], 1.5 * logs[:, 2]])
    return counts, 10 + signal * effects + 0.4 * rng.normal(size=(n, 2))


def make_dataset(sizes=(24, 20), seed=0, signal=1.0):
    rng = np.random.default_rng(seed)
    studies = []
    for index, n in enumerate(sizes):
        counts, responses = draw(rng, n, signal)
        first_specific, name = SHARED + SPECIFIC * index, f"study{index}"
        study = StudyData(
            name=name,
            samples=tuple(f"{name}-{row:03d}" for row in range(n)),
            taxa=np.r_[:SHARED, first_specific : first_specific + SPECIFIC],
            abundances=csr_array(counts),
            depths=counts.sum(axis=1),
            responses=responses,
            response_transforms=("none", "none"),
            covariate_columns=(),
            covariates=np.empty((n, 0)),
            groups=None,
            times=None,
            link=name,
        )
        studies.append(study)
    taxa = tuple(Taxon(f"t{j:02d}", f"t{j:02d}", "") for j in range(SHARED + SPECIFIC * len(sizes)))
    return Dataset(tuple(studies), ("y1", "y2"), (True,) * len(taxa), taxa, ("numeric",) * 2)


def with_classes(dataset, columns=(0, 1), share=0.5):
    """These responses become 1 in the top `share` of each study's values, and otherwise 0."""

    def classes(study):
        responses, chosen = study.responses.copy(), list(columns)
        responses[:, chosen] = responses[:, chosen] > np.quantile(
            responses[:, chosen], 1 - share, axis=0
        )
        return {"responses": responses}

    kinds = tuple("binary" if k in columns else "numeric" for k in range(len(dataset.responses)))
    return replace(every_study(dataset, classes), kinds=kinds)


def changed(dataset, index, **fields):
    studies = list(dataset.studies)
    studies[index] = replace(studies[index], **fields)
    return replace(dataset, studies=tuple(studies))


def every_study(dataset, change):
    """`change` gives the fields to replace in a study."""
    return replace(dataset, studies=tuple(replace(s, **change(s)) for s in dataset.studies))


def make_procedure(dataset, methods=("joint",), preparation=PREPARATION, threads=1, **keys):
    keys = {"inner_folds": 3, "rule": "best", "seed": 1, "folds": 3, "repeats": 1} | keys
    return Procedure(dataset, Settings(preparation, methods=methods, **keys), threads)


def out_of_fold(procedure):
    results = [fit_fold(procedure, *place) for place in outer_places(procedure)]
    return pool(procedure.dataset, results)


def make_frames(name, n, seed, signal=1.0):
    """A table, metadata and taxonomy, with the genera of `draw`."""
    rng = np.random.default_rng(seed)
    counts, responses = draw(rng, n, signal)
    genera = [f"Shared{j}" for j in range(SHARED)] + [f"Own{name}{j}" for j in range(SPECIFIC)]
    features = [f"OTU_{j + 1}" for j in range(len(genera))]
    samples = [f"{name}{row:02d}" for row in range(n)]
    lineages = [f"d__Bacteria;p__P;c__C;o__O;f__F{j % 4};g__{g}" for j, g in enumerate(genera)]
    return (
        pd.DataFrame(counts, samples, features),
        pd.DataFrame(responses, samples, ["y1", "y2"]),
        pd.Series(lineages, features),
    )


def make_studies(names="ab", n=24, signal=1.0):
    return {
        name: cotaxa.Study(*make_frames(name, n, seed, signal)) for seed, name in enumerate(names)
    }


def analyse(studies, methods=("joint", "lasso"), validation=None, **settings):
    validation = {"folds": 3, "inner_folds": 3, "subsamples": 0} | (validation or {})
    return cotaxa.analyse(studies, ["y1", "y2"], methods=methods, validation=validation, **settings)
