"""Simulated studies, each kind with one trap. No taxon is associated unless one is planted."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from cotaxa.arrays import Floats
from cotaxa.data.dataset import Covariate, Dataset, StudyData, Taxon

VISITS = 5
GUILDS = 3
PLANTED = slice(1, 11)  # taxon 0 is the one that blooms


@dataclass(frozen=True)
class Scenario:
    studies: int = 4
    samples: int = 40
    taxa: int = 100
    cases: float = 0.5  # the share of cases, if the response is binary
    skewed: bool = False  # whether a numeric response is log-normal
    dependence: str = ""  # "subjects", "visits" (which also drift within a subject), or "series"
    memory: tuple[float, float] = (0.3, 0.95)  # the range of the taxa's correlation over one step
    trend: bool = False  # a series' response and a third of its taxa rise or fall steadily
    linked: bool = False  # the studies share 80% of the variance of every unit
    depth: float = 0.0  # the slope of log depth on the standardised response
    contaminants: int = 0  # taxa whose reads do not grow with depth
    bloom: float = 0.0  # that of taxon 0, which has a fifth of the reads
    confounder: float = 0.0  # its slope on the response and on a third of the taxa
    proportions: bool = False
    decimals: int = 16  # to which proportions are rounded
    absent: float = 0.0  # the chance that a sample lacks a taxon, however deep it is
    scatter: float = 0.0  # how much the planted slopes differ between studies
    planted: float = 0.0  # the slope of ten taxa's log abundance on the standardised response


def simulate(scenario: Scenario, kind: str, rng: np.random.Generator) -> Dataset:
    n, p = scenario.samples, scenario.taxa
    typical = rng.normal(0, 2, p)
    typical[0] = np.log(np.exp(typical[1:] + 1).sum() / 4)
    loadings = rng.normal(0, 0.4, (GUILDS, p))
    is_moved = rng.random(p) < 1 / 3
    memory = np.r_[
        np.full(1 + GUILDS, max(0.8, scenario.memory[0])), rng.uniform(*scenario.memory, p)
    ]
    shared, studies = _noise(scenario, memory, rng), []
    trends, confounded = rng.normal(0, 1, (2, p)) * is_moved
    for index in range(scenario.studies):
        noise = _noise(scenario, memory, rng)
        if scenario.linked:
            noise = np.sqrt(0.8) * shared + np.sqrt(0.2) * noise
        confounder, clock = rng.normal(size=n), np.linspace(-1.7, 1.7, n) * scenario.trend
        response = noise[:, 0] + scenario.confounder * confounder + clock
        if kind == "binary":
            response = (response > np.quantile(response, 1 - scenario.cases)).astype(float)
        elif scenario.skewed:
            response = np.exp(response)
        standard = (response - response.mean()) / (response.std() or 1)
        logs = typical + rng.normal(0, 0.5, p) + noise[:, 1 : 1 + GUILDS] @ loadings
        logs += 1.2 * noise[:, 1 + GUILDS :] + np.outer(clock, trends)
        logs += scenario.confounder * np.outer(confounder, confounded)
        logs[:, 0] += scenario.bloom * standard
        slope = scenario.planted + (scenario.scatter and rng.normal(0, scenario.scatter, 10))
        logs[:, PLANTED] += slope * standard[:, None]
        if scenario.absent:
            logs[rng.random((n, p)) < scenario.absent] = -np.inf
        depths = np.exp(rng.normal(8.5, 0.5, n) + scenario.depth * standard)
        shares = np.exp(logs) / np.exp(logs).sum(axis=1, keepdims=True)
        expected = shares * depths[:, None]
        expected[:, p - scenario.contaminants :] *= (np.exp(8.5) / depths)[:, None]
        counts = rng.poisson(expected).astype(float)
        studies.append(_study(scenario, f"study{index:02d}", counts, response, confounder))
    taxa = tuple(Taxon(f"t{taxon:04d}", f"t{taxon:04d}", "") for taxon in range(p))
    return Dataset(tuple(studies), ("y",), (True,) * p, taxa, (kind,))


def _noise(scenario: Scenario, memory: Floats, rng: np.random.Generator) -> Floats:
    """Samples × columns of unit variance. Column 0 is the response's."""
    n, columns = scenario.samples, len(memory)
    values = rng.normal(size=(n, columns))
    if scenario.dependence in ("series", "visits"):
        for row in range(1, n):
            if scenario.dependence == "series" or row % VISITS:
                values[row] = memory * values[row - 1] + np.sqrt(1 - memory**2) * values[row]
    if scenario.dependence in ("subjects", "visits"):
        own = rng.normal(size=(n, columns))[np.arange(n) // VISITS]
        alike = np.r_[1.0, memory[1:]] if scenario.dependence == "subjects" else 0.4
        values = np.sqrt(alike) * own + np.sqrt(1 - alike) * values
    return values


def _study(
    scenario: Scenario, name: str, counts: Floats, response: Floats, confounder: Floats
) -> StudyData:
    rows, depths = np.arange(len(counts)), counts.sum(axis=1)
    is_grouped = scenario.dependence in ("subjects", "visits")
    shares = (counts / depths[:, None]).round(scenario.decimals)
    owner = "study00" if scenario.linked else name
    return StudyData(
        name=name,
        samples=tuple(f"{name}-{row:04d}" for row in rows),
        taxa=np.arange(counts.shape[1]),
        abundances=csr_array(shares if scenario.proportions else counts),
        depths=np.full(len(rows), np.nan) if scenario.proportions else depths,
        responses=response[:, None],
        response_transforms=("none",),
        covariate_columns=(Covariate("confounder"),) if scenario.confounder else (),
        covariates=confounder[:, None] if scenario.confounder else np.empty((len(rows), 0)),
        groups=tuple(f"{owner}-{row // VISITS:03d}" for row in rows) if is_grouped else None,
        times=rows.astype(float) if scenario.dependence == "series" else None,
        link=owner,
    )


NULLS = {
    "independent samples": Scenario(),
    "repeated subjects": Scenario(samples=60, dependence="subjects"),
    "only six subjects": Scenario(samples=30, dependence="subjects"),
    "visits that drift within subjects": Scenario(samples=60, dependence="visits"),
    "autocorrelated series": Scenario(dependence="series"),
    "series that drift slowly": Scenario(dependence="series", memory=(0.95, 0.99)),
    "series with trends": Scenario(dependence="series", trend=True),
    "linked by subjects": Scenario(samples=60, dependence="subjects", linked=True),
    "linked by days": Scenario(dependence="series", linked=True),
    "depth follows the response": Scenario(depth=1.0),
    "the same, as proportions": Scenario(depth=1.0, proportions=True),
    "the same, rounded to 0.01%": Scenario(depth=1.0, proportions=True, decimals=4),
    "the same, with 70% of taxa absent": Scenario(depth=1.0, absent=0.7),
    "the same, with few cases or a skewed response": Scenario(depth=-0.5, cases=0.1, skewed=True),
    "the same, with contaminants": Scenario(depth=0.5, contaminants=5),
    "one bloom": Scenario(bloom=2.0),
    "a confounder": Scenario(confounder=1.0),
    "few cases or a skewed response": Scenario(cases=0.1, skewed=True),
    "11 samples a study": Scenario(samples=11, cases=0.64),
}
# Ten taxa have an effect in each study, but none on average. Few studies cannot show that.
SCATTERED = {"effects that differ by study and average zero": Scenario(scatter=0.3)}
