"""Simulated studies, with and without dependence that the config leaves out."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import cotaxa
from cotaxa.config import Config, resolve_config
from cotaxa.data.dataset import Dataset
from cotaxa.intake import studies_from_frames

TAXA = 60
Studies = dict[str, cotaxa.Study]


class Simulation:
    """Log abundances are normal. With `signal`, three taxa explain 60% of the response."""

    def __init__(self, seed: int, is_binary: bool = False, signal: bool = False) -> None:
        self.rng, self.is_binary, self.signal = np.random.default_rng(seed), is_binary, signal
        self.means = self.rng.normal(size=TAXA)

    def specimens(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        logs, y = self.rng.normal(size=(count, TAXA)), self.rng.normal(size=count)
        return logs, 0.63 * y + 0.45 * logs[:, :3].sum(axis=1) if self.signal else y

    def again(self, logs: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Another sample of each subject."""
        noise = self.rng.normal
        return logs + noise(0, 0.5, logs.shape), y + noise(0, 0.3, len(y))

    def reads(self, logs: np.ndarray) -> np.ndarray:
        weights = np.exp(logs + self.means)
        depths = self.rng.integers(5000, 20000, len(logs))
        return self.rng.multinomial(depths, weights / weights.sum(axis=1, keepdims=True))

    def study(self, name: str, table: np.ndarray, y: np.ndarray, **columns: Any) -> cotaxa.Study:
        """With columns that look like subjects, cages and days, but are drawn at random."""
        count, features = len(y), [f"OTU{j}" for j in range(TAXA)]
        samples = [f"{name}{row:05d}" for row in range(count)]
        decoys = {
            "cage": self.rng.permutation(count) // 4,
            "site": self.rng.choice(list("ABCDE"), count),
            "day": self.rng.integers(0, count, count),
            "age": self.rng.integers(20, 70, count),
            "sex": self.rng.choice(["f", "m"], count),
        }
        values = {"y": (y > 0).astype(int) if self.is_binary else y}
        lineages = [f"d__Bacteria;p__P;c__C;o__O;f__F;g__Genus{j}" for j in range(TAXA)]
        return cotaxa.Study(
            pd.DataFrame(table, samples, features),
            pd.DataFrame(values | decoys | columns, samples),
            pd.Series(lineages, features),
        )

    def settings(self, **validation: Any) -> dict[str, Any]:
        classes = {"y": {"positive": 1, "negative": 0}} if self.is_binary else {}
        return {"classes": classes, "validation": validation}


def independent(simulation: Simulation, samples: int = 40) -> Studies:
    drawn = {name: simulation.specimens(samples) for name in "ab"}
    return {
        name: simulation.study(name, simulation.reads(logs), y) for name, (logs, y) in drawn.items()
    }


def same_subjects(simulation: Simulation) -> Studies:
    subjects, labels = simulation.specimens(40), [f"m{number}" for number in range(40)]
    drawn = {name: simulation.again(*subjects) for name in "ab"}
    return {
        name: simulation.study(name, simulation.reads(logs), y, subject=labels)
        for name, (logs, y) in drawn.items()
    }


def same_samples(change: Callable[[Simulation, np.ndarray], np.ndarray]) -> Callable:
    """The second table has all but four of the first one's samples, under other ids."""

    def design(simulation: Simulation) -> Studies:
        logs, y = simulation.specimens(40)
        table, kept = simulation.reads(logs), simulation.rng.permutation(40)[4:]
        return {
            "a": simulation.study("a", table, y),
            "b": simulation.study("b", change(simulation, table[kept]), y[kept]),
        }

    return design


def rarefied(simulation: Simulation, table: np.ndarray) -> np.ndarray:
    return np.array([simulation.rng.multivariate_hypergeometric(row, 1000) for row in table])


def as_proportions(_: Simulation, table: np.ndarray) -> np.ndarray:
    return table / table.sum(axis=1, keepdims=True)


def repeated_subjects(simulation: Simulation, has_column: bool = True) -> Studies:
    """30 subjects with three samples each."""
    logs, y = simulation.again(
        *(np.repeat(values, 3, axis=0) for values in simulation.specimens(30))
    )
    columns = {"subject": np.arange(90) // 3} if has_column else {}
    return {"a": simulation.study("a", simulation.reads(logs), y, **columns)}


def read(studies: Studies, settings: dict[str, Any]) -> tuple[Config, Dataset]:
    entries = {name: {"table": name, "metadata": name} for name in studies}
    config = resolve_config(settings | {"responses": ["y"], "studies": entries}, ".", "benchmark")
    return config, studies_from_frames(studies, config).dataset
