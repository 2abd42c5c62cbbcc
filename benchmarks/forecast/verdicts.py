"""How often simulated series get a yes to `forecasts`. Prints a Markdown table.

python -m benchmarks.forecast.verdicts [--datasets N] [--others N]

The first design gets `--datasets` draws and each other one `--others`. The forecasts
were developed on seeds from 1000 up.
"""

import argparse

import numpy as np

from benchmarks.forecast.designs import DESIGNS, forecast, make_plants
from cotaxa.forecast.tables import scores
from cotaxa.forecast.verdict import verdict

LEADS = (("quick taxa", 1.0), ("autocorrelated", 1.0), ("yes or no", 2.0), ("subjects", 1.0))


def measure(design: str, lead: float, seed: int) -> tuple[bool, float, float]:
    forecasts = forecast(make_plants(seed, design, lead), ["ensemble"])
    forecasts = forecasts[forecasts["method"] == "ensemble"]
    table = scores(forecasts)
    gain = table["gain"][table["horizon"] == 14].mean()
    return verdict(forecasts, "")[0] == "yes", gain, table["coverage"].mean()


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--others", type=int, default=40)
    arguments = parser.parse_args()
    print("| design | lead | data sets | yes | gain at 14 days | coverage |\n" + "|---" * 6 + "|")
    for place, (design, lead) in enumerate([*((name, 0.0) for name in DESIGNS), *LEADS]):
        count = arguments.others if place else arguments.datasets
        yes, gain, coverage = np.mean(
            [measure(design, lead, seed) for seed in range(count)], axis=0
        )
        cells = design, f"{lead:g}", count, f"{yes:.1%}", f"{gain:.2f}", f"{coverage:.0%}"
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
