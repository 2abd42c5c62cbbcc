"""The CPU time and memory of an analysis at ten times its size, as ratios to the usual size.

python -m benchmarks.growth [classes] [response-table]

Each size is read, fitted and tabulated in one fresh process, whose imports are not counted.
"""

import json
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
import sklearn.tree  # noqa: F401 (The ensemble would import it while it is timed.)
from threadpoolctl import threadpool_limits

from benchmarks import analyses
from benchmarks.solver.growth import megabytes
from cotaxa.config import load_config
from cotaxa.intake import load_studies
from cotaxa.pipeline.computing import result_tables, run_stages
from cotaxa.solver import warm_up

USUAL = {"studies": 3, "samples": 100, "taxa": 300}
VALIDATION = {"folds": 3, "transfer_folds": 3, "subsamples": 10}
LEVELS = ("low", "middle", "high")


def with_three_classes(folder: Path, **size: int) -> Path:
    """Cut a simulated response into thirds."""
    levels = {"y0": {"levels": dict(zip(LEVELS, LEVELS, strict=True))}}
    config = analyses.pooled(folder, 1, responses=1, classes=levels, validation=VALIDATION, **size)
    for path in folder.glob("metadata*.tsv"):
        metadata = pd.read_csv(path, sep="\t")
        metadata.assign(y0=pd.qcut(metadata.y0, 3, LEVELS)).to_csv(path, sep="\t", index=False)
    return config


def with_response_tables(folder: Path, **size: int) -> Path:
    """Move the simulated responses from the metadata to tables of their own."""
    config = analyses.pooled(folder, 1, validation=VALIDATION, **size)
    settings = json.loads(config.read_text()) | {"responses": {"min_studies": 2}}
    for name, study in settings["studies"].items():
        study["response_table"], study["metadata"] = study["metadata"], f"{name}.tsv"
        samples = pd.read_csv(folder / study["response_table"], sep="\t", usecols=[0])
        samples.assign(site=name).to_csv(folder / study["metadata"], sep="\t", index=False)
    config.write_text(json.dumps(settings))
    return config


CASES = {
    "classes": (with_three_classes, USUAL, ("samples", "taxa", "studies")),
    "response-table": (with_response_tables, USUAL | {"responses": 20}, ("responses", "samples")),
}


def cost(path: Path) -> tuple[float, float]:
    """Return the CPU seconds, and the peak MB beyond those of the loaded libraries."""
    warm_up()
    config, before, start = load_config(path), megabytes("VmRSS"), time.process_time()
    with threadpool_limits(1):
        result_tables(run_stages(config, load_studies(config), path.name))
    return time.process_time() - start, megabytes("VmHWM") - before


def measure(case: str, size: dict[str, int]) -> tuple[float, float]:
    spawning = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, spawning.Pool(1) as fresh_process:
        return fresh_process.apply(cost, [CASES[case][0](Path(folder), **size)])


def main() -> None:
    for case in sys.argv[1:] or CASES:
        _, usual, grown = CASES[case]
        seconds, memory = measure(case, usual)
        print(f"{case}, usual: {seconds:.1f} s, {memory:.0f} MB", flush=True)
        for name in grown:
            larger = measure(case, usual | {name: 10 * usual[name]})
            growth = f"{larger[0] / seconds:.1f}× time, {larger[1] / memory:.1f}× memory"
            print(f"{case}, {name}: {growth}", flush=True)


if __name__ == "__main__":
    main()
