"""Simulates studies whose design sets a trap, and writes their tables in several forms.

The taxa tell nothing about the response that the design does not, unless a signal is planted.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

import cotaxa
from cotaxa.arrays import Floats
from cotaxa.config import Config, resolve_config
from cotaxa.intake import Intake, studies_from_frames

GUILDS = 3  # sets of taxa that rise and fall together
BATCHES = 4
BLOOMING, PLANTED = 0, range(1, 11)  # the numbers of these taxa
TYPICAL_LOG_DEPTH = 8.5


@dataclass(frozen=True)
class Design:
    """A slope below is in log units for each standard deviation of the response."""

    studies: int = 3
    samples: int = 40
    taxa: int = 80
    responses: int = 1  # further ones are pure noise
    cases: float = 0.5  # the share of cases, if the response is binary
    skewed: bool = False  # whether a numeric response is log-normal
    dependence: str = ""  # "subjects", "visits" (whose response drifts too) or "series"
    visits: int = 5  # of each subject
    memory: tuple[float, float] = (0.3, 0.95)  # the range of the taxa's correlation over one step
    trend: bool = False  # whether the response and a third of the taxa rise or fall steadily
    linked: bool = False  # whether the studies share 80% of the variance of every subject or day
    confounder: str = ""  # "line", "curve" or "batch": how it moves the response and some taxa
    covariate: float = 0.0  # the effect of a column that moves the response alone
    declared: tuple[str, ...] = ()  # which of `subject`, `day` and `other` the config names
    hidden: tuple[str, ...] = ()  # which of them the metadata lack
    depth: float = 0.0  # the slope of the read depth
    contaminants: int = 0  # taxa whose reads do not grow with depth
    absent: float = 0.0  # the chance that a sample lacks a taxon, however deep it is
    bloom: float = 0.0  # the slope of one taxon that has a fifth of the reads
    scatter: float = 0.0  # how much the planted slopes differ between studies
    planted: float = 0.0  # the slope of ten taxa
    lost: float = 0.0  # the share of its taxa that a sample with a high response has lost


def _proportions(counts: Floats) -> Floats:
    return counts / counts.sum(axis=1, keepdims=True)


def _over_size_factors(counts: Floats) -> Floats:
    """Divide each sample by its median ratio to the taxa's geometric means."""
    logs = np.log(np.where(counts > 0, counts, np.nan)[:, counts.any(axis=0)])
    return counts / np.exp(np.nanmedian(logs - np.nanmean(logs, axis=0), axis=1, keepdims=True))


FORMS: dict[str, Callable[[Floats], Floats]] = {
    "counts": lambda counts: counts,
    "proportions": _proportions,
    "counts per million": lambda counts: 1e6 * _proportions(counts),
    "size factors": _over_size_factors,
    "rounded to 0.01%": lambda counts: _proportions(counts).round(4),
    "CLR": lambda counts: np.log1p(counts) - np.log1p(counts).mean(axis=1, keepdims=True),
    "under 5 removed": lambda counts: np.where(counts < 5, 0, counts),
}


@dataclass(frozen=True)
class Simulated:
    """The arguments of `cotaxa.analyse`. Taxon number 7 is the genus `Genus007`."""

    studies: dict[str, cotaxa.Study]
    responses: list[str]
    settings: dict[str, Any]

    def analyse(self) -> cotaxa.Result:
        return cotaxa.analyse(self.studies, self.responses, **self.settings)

    def read(self) -> tuple[Config, Intake]:
        """Return the config and the matched studies, without fitting anything."""
        entries = {
            name: {"table": name, "metadata": name, "values": study.values or "auto"}
            for name, study in self.studies.items()
        }
        document = self.settings | {"responses": self.responses, "studies": entries}
        config = resolve_config(document, ".", "benchmark")
        return config, studies_from_frames(self.studies, config)


def simulate(design: Design, seed: int, form: str = "counts") -> Simulated:
    """Draw one data set. Odd seeds have a binary response, and the form changes no read."""
    rng = np.random.default_rng([seed, crc32(repr(design).encode())])
    community, is_binary = _Community(design, rng), seed % 2 == 1
    genera = [f"Genus{taxon:03d}" for taxon in range(design.taxa)]
    taxonomy = pd.Series([f"d__Bacteria;p__P;c__C;o__O;f__F;g__{name}" for name in genera], genera)
    studies = {}
    for name in (f"study{index:02d}" for index in range(design.studies)):
        counts, metadata = community.draw(name, is_binary)
        table = pd.DataFrame(FORMS[form](counts), metadata.index, genera)
        studies[name] = cotaxa.Study(
            table, metadata, taxonomy, values="clr" if form == "CLR" else None
        )
    validation: dict[str, Any] = {"folds": 3, "inner_folds": 3, "subsamples": 0}
    validation |= {
        key: column
        for key, column in [("group", "subject"), ("time", "day")]
        if column in design.declared
    }
    if design.linked and design.studies > 1:
        validation["linked"] = [list(studies)]
    settings = {
        "methods": ["ensemble"],
        "covariates": ["other"] * ("other" in design.declared),
        "classes": {"y": {"positive": 1, "negative": 0}} if is_binary else {},
        "validation": validation,
    }
    return Simulated(studies, ["y", *(f"y{k}" for k in range(1, design.responses))], settings)


class _Community:
    """What the studies of one data set have in common."""

    def __init__(self, design: Design, rng: np.random.Generator) -> None:
        self.design, self.rng = design, rng
        self.levels = rng.normal(0, 2, design.taxa)
        self.levels[BLOOMING] = np.log(np.exp(self.levels[1:] + 1).sum() / 4)
        self.loadings = rng.normal(0, 0.4, (GUILDS, design.taxa))
        is_moved = rng.random(design.taxa) < 1 / 3
        self.trends, self.confounded = rng.normal(size=(2, design.taxa)) * is_moved
        slow = np.full(1 + GUILDS, max(0.8, design.memory[0]))
        self.memory = np.r_[slow, rng.uniform(*design.memory, design.taxa)]
        self.shared_noise = self._noise()

    def _noise(self) -> Floats:
        """Return samples × (the response, the guilds, the taxa), each with variance 1."""
        design, memory = self.design, self.memory
        noise = self.rng.normal(size=(design.samples, len(memory)))
        if design.dependence in ("series", "visits"):
            for row in range(1, design.samples):
                if design.dependence == "series" or row % design.visits:
                    noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
        if design.dependence in ("subjects", "visits"):
            of_subject = self.rng.normal(size=noise.shape)[np.arange(len(noise)) // design.visits]
            share = np.r_[1.0, memory[1:]] if design.dependence == "subjects" else 0.4
            noise = np.sqrt(share) * of_subject + np.sqrt(1 - share) * noise
        return noise

    def _other_column(self) -> tuple[Floats, Floats]:
        """Return the column as it is written in the metadata, and its effect."""
        count = self.design.samples
        if self.design.confounder == "batch":
            batches = self.rng.integers(BATCHES, size=count)
            return batches + 1, np.array([-1.3, 1.3, -0.5, 0.5])[batches]
        if self.design.confounder == "curve":
            ages = self.rng.uniform(0.005, 1, count)
            return ages, np.log(ages) + 1
        values = self.rng.normal(size=count)
        return values, values

    def draw(self, name: str, is_binary: bool) -> tuple[Floats, pd.DataFrame]:
        """Return one study's read counts and its metadata."""
        design, rng, noise = self.design, self.rng, self._noise()
        if design.linked:
            noise = np.sqrt(0.8) * self.shared_noise + np.sqrt(0.2) * noise
        other, effect = self._other_column()
        clock = np.linspace(-1.7, 1.7, design.samples) * design.trend
        response = noise[:, 0] + clock + (1.5 if design.confounder else design.covariate) * effect
        if is_binary:
            response = (response > np.quantile(response, 1 - design.cases)).astype(float)
        elif design.skewed:
            response = np.exp(response)
        logs = self.levels + rng.normal(0, 0.5, design.taxa) + 1.2 * noise[:, 1 + GUILDS :]
        logs += noise[:, 1 : 1 + GUILDS] @ self.loadings + np.outer(clock, self.trends)
        logs += bool(design.confounder) * np.outer(effect, self.confounded)
        counts = self._reads(logs, (response - response.mean()) / (response.std() or 1))
        return counts, self._metadata(name, response, other)

    def _reads(self, logs: Floats, response: Floats) -> Floats:
        design, rng = self.design, self.rng
        logs[:, BLOOMING] += design.bloom * response
        slopes = design.planted + rng.normal(0, design.scatter, len(PLANTED))
        logs[:, PLANTED] += np.outer(response, slopes)
        logs[rng.random(logs.shape) < design.absent + design.lost * (response[:, None] > 0)] = -99
        log_depths = rng.normal(0, 0.5, len(logs)) + design.depth * response
        expected = _proportions(np.exp(logs)) * np.exp(TYPICAL_LOG_DEPTH + log_depths)[:, None]
        expected[:, design.taxa - design.contaminants :] /= np.exp(log_depths)[:, None]
        return rng.poisson(expected).astype(float)

    def _metadata(self, name: str, response: Floats, other: Floats) -> pd.DataFrame:
        design, rows = self.design, np.arange(self.design.samples)
        columns = {"y": response, "other": other}
        columns |= {f"y{k}": self._noise()[:, 0] for k in range(1, design.responses)}
        if design.dependence == "series":
            columns["day"] = rows
        elif design.dependence:
            prefix = "" if design.linked else name
            columns["subject"] = [f"{prefix}m{row // design.visits}" for row in rows]
            columns["day"] = rows % design.visits
        samples = [f"{name}-{row:04d}" for row in rows]
        return pd.DataFrame(columns, samples).drop(columns=list(design.hidden))
