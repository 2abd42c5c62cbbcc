"""Runs cotaxa and its peers on the same data sets. Each gives tables indexed by taxon number."""

import subprocess
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.observed import is_held_enough
from cotaxa.associations.pooling import q_values
from cotaxa.data.dataset import Dataset, StudyData
from cotaxa.prepare.depth import reads_of

PEERS = {"linda": "LinDA", "clr": "CLR"}


def by_cotaxa(dataset: Dataset) -> pd.DataFrame:
    (evidence,) = weigh_evidence(dataset)
    pooled = evidence.taxa.pooled()
    table = pd.DataFrame(pooled._asdict(), evidence.taxa.positions)
    return table.assign(p=pooled.p, q=q_values(pooled.p))


def by_peer(peer: str, datasets: Sequence[Dataset], rscript: str) -> list[pd.DataFrame]:
    """Run a peer with the covariates and cotaxa's filter. It treats samples as independent."""
    with TemporaryDirectory() as folder:
        for number, dataset in enumerate(datasets):
            (place := Path(folder, str(number))).mkdir()
            for index, study in enumerate(dataset.studies):
                _study_table(study).to_csv(place / f"{index}.tsv", sep="\t", index=False)
        return _run(rscript, peer, folder)


def pooled_by_metafor(dataset: Dataset, rscript: str) -> pd.DataFrame:
    """Let metafor pool cotaxa's effects in each study."""
    (evidence,) = weigh_evidence(dataset)
    cells = np.nonzero(evidence.taxa.is_tested)
    columns = {
        "taxon": [f"t{taxon}" for taxon in evidence.taxa.positions[cells[1]]],
        "effect": evidence.taxa.effects[cells],
        "se": np.sqrt(evidence.taxa.variances[cells]),
    }
    with TemporaryDirectory() as folder:
        pd.DataFrame(columns).to_csv(Path(folder, "0"), sep="\t", index=False)
        return _run(rscript, "pool", folder)[0]


def _study_table(study: StudyData) -> pd.DataFrame:
    rows = np.isfinite(study.responses[:, 0])
    counts = reads_of(study).counts[rows].toarray()
    tested = is_held_enough((counts > 0).sum(axis=0), len(counts))
    covariates = [f"x{column + 1}" for column in range(study.covariates.shape[1])]
    values = np.hstack([study.responses[rows], study.covariates[rows], counts[:, tested]])
    names = ["y", *covariates, *(f"t{taxon}" for taxon in study.taxa[tested])]
    return pd.DataFrame(values[counts[:, tested].any(axis=1)], columns=names)


def _run(rscript: str, method: str, folder: str) -> list[pd.DataFrame]:
    with TemporaryDirectory() as other:
        script, output = Path(__file__).with_suffix(".R"), Path(other, "pooled.tsv")
        command = [rscript, str(script), method, folder, str(output)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        table = pd.read_csv(output, sep="\t")
    table.index = table.pop("taxon").str[1:].astype(int)
    return [rows.sort_index() for _, rows in table.groupby("dataset")]
