"""The public collections of docs/measurements.md, as the benchmarks use them."""

from pathlib import Path
from typing import Any

import numpy as np

from cotaxa.config import Config, load_config
from cotaxa.data.dataset import Dataset
from cotaxa.intake import load_studies

NUMERIC = ("digesters", "activated-sludge", "soils", "gut-metabolites", "infant-age", "bmi-16s")
BINARY = ("crc-16s", "ibd")
_CASE = {"classes": {"case": {"positive": 1, "negative": 0}}}


def load(folder: Path, name: str, **overrides: Any) -> tuple[Config, Dataset]:
    """`folder` holds one folder for each collection, with its config.yaml."""
    config = load_config(
        folder / name / "config.yaml", (_CASE if name in BINARY else {}) | overrides
    )
    return config, load_studies(config).dataset


def cut(dataset: Dataset, samples: int, seed: int) -> Dataset:
    """At most so many random samples of each study; 0 keeps all."""
    rng = np.random.default_rng(seed)
    orders = (rng.permutation(len(study.samples)) for study in dataset.studies)
    return dataset.with_rows([np.sort(order[: samples or None]) for order in orders])
