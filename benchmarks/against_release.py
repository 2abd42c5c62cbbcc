"""Compares the CPU time and memory of whole runs with those of an earlier release.

python -m benchmarks.against_release PYTHON CONFIG [CONFIG ...] [--draws N]

PYTHON has the release installed. In place of a config, `studies` simulates 30 studies of 334
samples with a binary response, and `metabolites` three studies of 100 with 300 responses.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks import analyses
from benchmarks.whole_workflow import USAGE_LINE, VALIDATION, print_jobs, run

SIMULATED = {"studies": (30, 334, 1000, 1, True), "metabolites": (3, 100, 300, 300, False)}


def measure(python: str, name: str, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if name in SIMULATED:
            config = analyses.pooled(folder, seed, *SIMULATED[name], validation=VALIDATION)
        else:
            config = Path(name).resolve()
        wall, cpu = run(config, python=python, folder=folder)
        if name in SIMULATED and python == sys.executable:
            print_jobs(config, cpu)
        used = {
            log.stem: found
            for log in folder.glob("results/**/logs/**/*.log")
            if (found := re.search(USAGE_LINE, log.read_text()))
        }
    memory = max(int(found[2]) for found in used.values())
    return {"wall": wall, "cpu": cpu, "report": float(used["write_report"][1]), "MB": memory}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("configs", nargs="+")
    parser.add_argument("--draws", type=int, default=1)
    arguments = parser.parse_args()
    pythons = {"now": sys.executable, "release": arguments.python}
    for python in pythons.values():
        subprocess.run([python, "-c", "import cotaxa.solver as s; s.warm_up()"], check=True)
    for name in arguments.configs:
        draws = [
            pd.DataFrame({key: measure(python, name, seed) for key, python in pythons.items()})
            for seed in range(1, arguments.draws + 1)
        ]
        figures = pd.concat(draws).eval("ratio = now / release").groupby(level=0)
        print(name, figures.agg(["median", "max"]).round(2).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main()
