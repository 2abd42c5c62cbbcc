"""Skill and coverage of the forecasts on public series, as means over studies and responses.

python -m benchmarks.forecast.real FOLDER

FOLDER holds the collections of docs/measurements.md.
"""

import sys
from pathlib import Path

from benchmarks.forecast.designs import forecast
from benchmarks.public_data import load
from cotaxa.forecast.tables import scores
from cotaxa.forecast.verdict import verdict

HORIZONS = {"copenhagen-sludge": [14, 28, 56], "digesters": [1, 3, 7]}


def main(folder: Path) -> None:
    for name, horizons in HORIZONS.items():
        _, dataset = load(folder, name, forecast={"horizons": horizons})
        forecasts = forecast(dataset, ["ensemble"], horizons)
        by_horizon = scores(forecasts).groupby(["method", "horizon"])
        print(name, by_horizon[["skill", "coverage"]].mean().round(3), sep="\n")
        for response, part in forecasts[forecasts["method"] == "ensemble"].groupby("response"):
            print(response, *verdict(part, " days", len(dataset.responses)), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
