"""Simulated weekly series for forecasts. The taxa tell of the future only if `lead` is set."""

from dataclasses import replace

import numpy as np
from scipy.signal import lfilter
from scipy.sparse import csr_array

from cotaxa.config import resolve_config
from cotaxa.data.dataset import Covariate, Dataset, Series, StudyData, Taxon
from cotaxa.forecast.origins import fit_origin
from cotaxa.forecast.tables import gather
from cotaxa.validate.procedure import Procedure, Settings

HORIZONS = (14, 28)
LEAD_WEEKS = 2
_WARM_UP = 30  # weeks
DESIGNS = (
    "autocorrelated",
    "quick taxa",
    "random walks",
    "trend",
    "linked lines",
    "taxa echo the past",
    "a covariate leads",
    "yes or no",
    "subjects",
    "a shared season",
)


def drifting(rng, shape, memory):
    """An autoregressive series along the first axis, with a spread of about 1."""
    steps = rng.normal(size=shape) * np.sqrt(max(1 - memory**2, 0.05))
    return lfilter([1], [1, -memory], steps, axis=0)


def make_plants(seed, design="autocorrelated", lead=0.0, weeks=104, studies=2, taxa=20):
    """With `lead`, the first taxon moves the response two weeks later."""
    rng = np.random.default_rng(seed)
    subjects, weeks = (15, weeks // 10) if design == "subjects" else (1, weeks)
    memory = 1.0 if design in ("random walks", "trend") else 0.8
    shape, made = (_WARM_UP + weeks, subjects), []
    for index in range(studies):
        if index == 0 or design != "linked lines":
            logs = drifting(rng, (*shape, taxa), 0.3 if design == "quick taxa" else memory)
            level = drifting(rng, shape, memory)
        driver = drifting(rng, shape, 0.5)
        values = level + lead * np.roll(logs[..., 0], LEAD_WEEKS, 0) + 0.3 * rng.normal(size=shape)
        if design == "trend":
            values += 0.08 * np.arange(len(values))[:, None]
        elif design == "taxa echo the past":
            logs[..., 1:6] += lfilter([0.4], [1, -0.6], values, axis=0)[..., None]
        elif design == "a covariate leads":
            values += np.roll(driver, LEAD_WEEKS, 0)
            logs[..., 1:6] += driver[..., None]
        elif design == "a shared season":
            angles = 2 * np.pi * np.arange(len(values))[:, None] / 52
            values += np.sin(angles)
            logs += np.sin(angles + np.arange(taxa))[:, None]
        elif design == "yes or no":
            values = (values > 0.4).astype(float)
        elif design == "subjects":
            values += rng.normal(size=subjects)
        study = _study(rng, f"line{index}", logs[_WARM_UP:], values[_WARM_UP:], driver[_WARM_UP:])
        if design != "a covariate leads":
            study = replace(study, covariate_columns=(), covariates=study.covariates[:, :0])
        made.append(study)
    names = tuple(Taxon(f"t{j:04d}", f"t{j:04d}", "") for j in range(taxa))
    kind = "binary" if design == "yes or no" else "numeric"
    return Dataset(tuple(made), ("y",), (True,) * taxa, names, (kind,))


def _study(rng, name, logs, values, driver):
    """The response is measured every week, and a sixth of the samples are missing."""
    weeks, subjects, taxa = logs.shape
    times = np.repeat(7.0 * np.arange(weeks), subjects)
    groups = tuple(f"{name}-{s}" for s in range(subjects)) * weeks if subjects > 1 else None
    shares = np.exp(logs.reshape(-1, taxa))
    counts = rng.multinomial(250 * taxa, shares / shares.sum(axis=1, keepdims=True)).astype(float)
    study = StudyData(
        name=name,
        samples=tuple(f"{name}-{row:05d}" for row in range(len(times))),
        taxa=np.arange(taxa),
        abundances=csr_array(counts),
        depths=counts.sum(axis=1),
        responses=values.reshape(-1, 1),
        response_transforms=("none",),
        covariate_columns=(Covariate("driver"),),
        covariates=driver.reshape(-1, 1),
        groups=groups,
        times=times,
        link=name,
        series=(Series(times, values.ravel(), groups),),
    )
    return study.with_rows(np.flatnonzero(rng.random(len(times)) > 1 / 6))


def forecast(dataset, methods, horizons=HORIZONS, origins=8):
    """Return the forecasts of these methods, with the default filter and tuning."""
    studies = {study.name: {"table": "-", "metadata": "-"} for study in dataset.studies}
    config = resolve_config({"responses": ["y"], "studies": studies, "methods": methods}, ".", "-")
    procedure = Procedure(dataset, Settings.of(config))
    jobs = [fit_origin(procedure, horizons, origins, index) for index in range(origins)]
    return gather(dataset, horizons, jobs)
