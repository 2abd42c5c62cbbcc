"""Generates the example of a forecast: two simulated lines, with weekly samples and a daily log.

Run `python -m cotaxa.simulate.plant_log DIR` to write it again.
"""

import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from cotaxa.arrays import Floats
from cotaxa.files.tsv import write_rows
from cotaxa.simulate.example import lineage

SEED = 1
FIRST_DAY, DAYS = date(2023, 1, 2), 730
LINES, GENERA, READS = ("a", "b"), 30, 10_000
LEAD = 28  # days from a rise of the first genus to worse settling


def _drift(rng: np.random.Generator, days: float, columns: int) -> Floats:
    """Return daily series with a spread of 1, which forget their past in about so many days."""
    memory = np.exp(-1 / days)
    steps = rng.normal(0, np.sqrt(1 - memory**2), (2 * DAYS, columns))
    return np.asarray(lfilter([1], [1, -memory], steps, axis=0)[-(LEAD + DAYS) :])


def write_plant_log(folder: Path, seed: int = SEED) -> None:
    rng = np.random.default_rng(seed)
    dates = [FIRST_DAY + timedelta(day) for day in range(DAYS)]
    temperature = 15 - 5 * np.cos(2 * np.pi * np.arange(DAYS) / 365) + rng.normal(0, 0.5, DAYS)
    log = {"Date": [f"{day:%d-%m-%Y}" for day in dates], "Temperature": temperature.round(1)}
    typical = np.r_[0.5, rng.normal(0, 1, GENERA - 1)]
    lineages = [";".join(lineage(genus)) for genus in range(1, GENERA + 1)]
    for line in LINES:
        genera, other_causes = _drift(rng, 20, GENERA), _drift(rng, 40, 1)[LEAD:, 0]
        index = 120 + 20 * genera[:-LEAD, 0] + 8 * other_causes - 1.5 * (temperature - 15)
        is_measured = [day.weekday() in (0, 2, 4) for day in dates]
        measured = (index + rng.normal(0, 4, DAYS)).round().astype(int).astype(str)
        log[f"DSVI_{line.upper()}"] = np.where(is_measured, measured, "NA")
        days = [day for day in range(0, DAYS, 7) if rng.random() > 0.1]
        shares = np.exp(typical + genera[LEAD:][days])
        counts = rng.multinomial(READS, shares / shares.sum(axis=1, keepdims=True))
        samples = [f"{line.upper()}{day // 7 + 1:03d}" for day in days]
        rows = [(f"OTU_{j + 1}", *counts[:, j], lineages[j]) for j in range(GENERA)]
        write_rows(folder / f"line_{line}.table.tsv", ["#OTU ID", *samples, "taxonomy"], rows)
        dated = zip(samples, (dates[day].isoformat() for day in days), strict=True)
        write_rows(folder / f"line_{line}.samples.tsv", ["sample-id", "date"], dated)
    write_rows(folder / "log.tsv", list(log), zip(*log.values(), strict=True))


if __name__ == "__main__":
    write_plant_log(Path(sys.argv[1]))
