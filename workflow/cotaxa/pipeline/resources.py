"""The memory and time that each job asks a scheduler for.

These are generous estimates, since a job that asks for too little is lost. A retry doubles them.
docs/measurements.md compares them with what jobs use.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from cotaxa import methods
from cotaxa.pipeline import stages
from cotaxa.pipeline.plan import Plan
from cotaxa.simulate.scenarios import Scenario


class Cost(NamedTuple):
    megabytes: float
    seconds: float


# Every job gets enough to compile the solver, as it must on a node with another kind of processor.
BASE_COST = Cost(megabytes=1000, seconds=300)
_SECONDS_PER_CELL = 1e-5  # for a method's whole grid, per sample, taxon and response
_GRID_POINTS = 200
_UNPACKED_RATIO = 20  # how much larger a compressed or binary table is in memory
_MOST_MB_FOR_READING = 7000  # a file that would need more is mostly zeros, written out


def estimate_resources(plan: Plan, rule: str) -> dict[str, Callable[[Any, int], int]]:
    """Return the rule's `resources`, as the functions that Snakemake calls for each attempt."""

    def mem_mb(wildcards: Any, attempt: int) -> int:
        megabytes = BASE_COST.megabytes + _extra_cost(plan, rule, wildcards).megabytes
        return int(megabytes) * 2 ** (attempt - 1)

    def runtime(wildcards: Any, attempt: int) -> int:
        seconds = BASE_COST.seconds + _extra_cost(plan, rule, wildcards).seconds
        return int(seconds / 60) * 2 ** (attempt - 1)

    return {"mem_mb": mem_mb, "runtime": runtime}


def _extra_cost(plan: Plan, rule: str, wildcards: Any) -> Cost:
    """Estimate what a job needs beyond `BASE_COST`. A file yet to be made counts as empty."""
    layout, config = plan.layout, plan.config
    dataset_mb = _megabytes(layout.arrays("dataset"))
    match rule:
        case "write_settings" | "compile_solver":
            return Cost(0, 0)
        case "read_inputs":
            unpacked_mb = _UNPACKED_RATIO * _megabytes(*plan.input_files)
            return Cost(min(2 * unpacked_mb, _MOST_MB_FOR_READING), unpacked_mb)
        case "check_design" | "describe_studies":
            return Cost(10 * dataset_mb, 30 + dataset_mb)
        case "simulate_scenario":
            scenario, settings = Scenario.named(wildcards.scenario), config["simulation"]
            cells = scenario.M * scenario.n * (20 + scenario.s)
            paths = settings["repeats"] * len(settings["methods"]) * 6
            return Cost(cells / 5000, paths * (0.1 + 2 * cells * _SECONDS_PER_CELL))
        case "gather_simulation":
            rows = len(plan.scenarios) * config["simulation"]["repeats"]
            return Cost(rows / 50, rows / 50)
    try:
        size = json.loads(layout.design.read_bytes())
    except (OSError, ValueError):
        return Cost(0, 0)
    fold = _fold_cost(config, size, dataset_mb)
    match rule:
        case "gather" | "write_report":
            results_mb = _megabytes(layout.arrays("intake"), layout.arrays("final"))
            return Cost(fold.megabytes + 40 * results_mb, 300 + 20 * results_mb)
        case "test_taxa":  # It holds dense copies of most taxa, whatever the filter keeps.
            seconds = dataset_mb * size["responses"]
            return Cost(fold.megabytes + 30 * dataset_mb, fold.seconds + seconds)
    return Cost(fold.megabytes, fold.seconds * _time_in_folds(config, size, rule))


def _fold_cost(config: stages.Config, size: dict[str, int], dataset_mb: float) -> Cost:
    """Estimate the cost of one outer fold, with every method."""
    reads_all_taxa = any(methods.get(name).reads_profiles for name in config["methods"])
    cells, unfiltered = size["cells"], size["unfiltered_cells"] * reads_all_taxa
    inner, responses = config["validation"]["inner_folds"], size["responses"]
    splits = 1 + (size["samples"] if inner == "loo" else inner)
    # Each kept split is a dense copy, and a path keeps coefficients for every grid point.
    doubles = 4 * cells * min(splits, 11) + 4 * _GRID_POINTS * size["columns"] * responses
    doubles += 6 * unfiltered
    seconds = _SECONDS_PER_CELL * responses * (cells * len(config["methods"]) * splits + unfiltered)
    return Cost(10 * dataset_mb + 8 * doubles / 1e6, seconds)


def _time_in_folds(config: stages.Config, size: dict[str, int], rule: str) -> float:
    """Estimate how many outer folds would take as long as one job of this rule."""
    validation, studies = config["validation"], len(config["studies"])
    folds = size["units"] if validation["folds"] == "loo" else validation["folds"]
    left_out = -(-studies // max(stages.count_transfers(config), 1))
    own_sample_fits = 3 * left_out * len(validation["own_samples"])  # Each is drawn three times.
    return {
        "fit_subsamples": validation["subsamples"] / 10,
        "fit_optimistic": folds * validation["repeats"] / 10,
        "fit_permutations": folds * validation["repeats"] * stages.permutations_per_job(config),
        "fit_transfer": 1.5 + own_sample_fits + bool(config["same_units"]),
        "fit_influence": studies,
        "fit_forecast": len(config["forecast"]["horizons"]),
    }.get(rule, 1)


def _megabytes(*paths: Path) -> float:
    files = (file for path in paths for file in (path.iterdir() if path.is_dir() else [path]))
    return sum(file.stat().st_size for file in files if file.is_file()) / 1e6
