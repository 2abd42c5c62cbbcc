"""Studies whose samples repeat, as data frames."""

import numpy as np
import pandas as pd

import cotaxa
from cotaxa.config import resolve_config
from cotaxa.intake import studies_from_frames
from cotaxa.validate.procedure import Procedure, Settings

TAXA = 30
BINARY = {"classes": {"y": {"positive": 1, "negative": 0}}}


def reads(rng, logs, depth=8000):
    weights = np.exp(logs + np.linspace(0, 3, logs.shape[1]))
    return rng.multinomial(depth, weights / weights.sum(axis=1, keepdims=True))


def unrelated(rng, count=24):
    return reads(rng, rng.normal(size=(count, TAXA)))


def rarefied(rng, table, depth=1500):
    return np.array([rng.multivariate_hypergeometric(row, depth) for row in table])


def of_subjects(rng, subjects):
    """A table and a response of pure noise, both alike within a subject."""
    count, total = subjects.max() + 1, len(subjects)
    logs = rng.normal(size=(count, TAXA))[subjects] + rng.normal(0, 0.5, (total, TAXA))
    return reads(rng, logs), rng.normal(size=count)[subjects] + rng.normal(0, 0.3, total)


def study(name, table, y=None, genera=None, settings=None, **columns):
    """Features are named after the study, so that only their genera match between studies."""
    samples = [f"{name}{row:03d}" for row in range(len(table))]
    genera = range(table.shape[1]) if genera is None else genera
    lineages = [f"d__Bacteria;p__P;c__C;o__O;f__F;g__Genus{genus}" for genus in genera]
    features = [f"{name}-otu{column}" for column in range(table.shape[1])]
    y = np.random.default_rng(list(name.encode())).normal(size=len(table)) if y is None else y
    return cotaxa.Study(
        pd.DataFrame(table, samples, features),
        pd.DataFrame({"y": y, **columns}, samples),
        pd.Series(lineages, features),
        **(settings or {}),
    )


def procedure_of(studies, validation=None, **settings):
    entries = {
        name: {"table": name, "metadata": name, "columns": given.columns, "where": given.where}
        for name, given in studies.items()
    }
    document = {"responses": ["y"], "studies": entries, "validation": validation or {}}
    config = resolve_config(document | settings, ".", "config")
    return Procedure(studies_from_frames(studies, config).dataset, Settings.of(config))
