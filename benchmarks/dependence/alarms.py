"""How often the warnings of dependence fire, and how noise scores.

python -m benchmarks.dependence.alarms scores [--draws 10]
python -m benchmarks.dependence.alarms simulated [--draws 100]
python -m benchmarks.dependence.alarms collections --data FOLDER
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import public_data
from benchmarks.dependence import designs
from benchmarks.dependence.designs import Simulation, read
from cotaxa.config import Config
from cotaxa.data.dataset import Dataset
from cotaxa.intake import load_studies
from cotaxa.validate.dependence import undeclared_dependence
from cotaxa.validate.nested import fit_fold, outer_places, pool
from cotaxa.validate.procedure import Procedure, Settings
from cotaxa.validate.scores import Squares

NOISE = {
    "independent": (designs.independent, {}),
    "same subjects, `group` set": (designs.same_subjects, {"group": "subject"}),
    "same samples": (designs.same_samples(lambda _, table: table), {}),
    "same samples, rarefied": (designs.same_samples(designs.rarefied), {}),
    "same samples, as proportions": (designs.same_samples(designs.as_proportions), {}),
}
WARNED = {
    "independent, 2 × 15": (partial(designs.independent, samples=15), {}),
    "independent, 2 × 40": (designs.independent, {}),
    "independent, 2 × 200": (partial(designs.independent, samples=200), {}),
    "30 subjects × 3, `group` set": (designs.repeated_subjects, {"group": "subject"}),
    "30 subjects × 3, with a column": (designs.repeated_subjects, {}),
    "30 subjects × 3, no column": (partial(designs.repeated_subjects, has_column=False), {}),
    "same subjects in two tables": (designs.same_subjects, {}),
}


def mean_r2(config: Config, dataset: Dataset) -> float:
    procedure = Procedure(dataset, Settings.of(config))
    pooled = pool(dataset, (fit_fold(procedure, *place) for place in outer_places(procedure)))
    return float(Squares.of(dataset, pooled).r2("consensus").mean())


def scores(draws: int) -> None:
    print("| data | R² if nothing were tied | R² |\n|---|---|---|")
    for name, (design, validation) in NOISE.items():
        found = []
        for seed in range(draws):
            simulation = Simulation(seed)
            settings = simulation.settings(**validation, inner_folds=3) | {"methods": ["consensus"]}
            config, dataset = read(design(simulation), settings)
            untied = replace(
                dataset, studies=[replace(s, dependence_ids=None) for s in dataset.studies]
            )
            found.append([mean_r2(config, untied), mean_r2(config, dataset)])
        means, errors = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / np.sqrt(draws)
        print("", name, *map("{:.2f} ± {:.2f}".format, means, errors), "", sep=" | ", flush=True)


def simulated(draws: int) -> None:
    """A quarter of the draws each: numeric or binary, and noise or a real signal."""
    print("| data | copies | a column | neighbours |\n|---|---|---|---|")
    for name, (design, validation) in WARNED.items():
        found = []
        for seed in range(draws):
            simulation = Simulation(seed, is_binary=seed % 2 == 1, signal=seed % 4 > 1)
            config, dataset = read(design(simulation), simulation.settings(**validation))
            procedure = Procedure(dataset, Settings.of(config))
            said = " ".join(caution.message for caution in undeclared_dependence(procedure))
            signs = dataset.copies, "the column" in said, "most similar" in said
            found.append(list(map(bool, signs)))
        print("", name, *np.sum(found, axis=0), "", sep=" | ", flush=True)


def collections(folder: Path) -> None:
    for name in (*public_data.NUMERIC, *public_data.BINARY):
        config, dataset = public_data.load(folder, name)
        runs = {"as configured": (config, dataset)}
        if config["validation"]["group"] or config["validation"]["time"]:
            config = config | {"validation": config["validation"] | {"group": None, "time": None}}
            dataset = load_studies(config).dataset
            runs["undeclared"] = config, dataset
            runs["undeclared, and no column"] = config, replace(dataset, metadata={})
        for label, (config, dataset) in runs.items():
            cautions = list(undeclared_dependence(Procedure(dataset, Settings.of(config))))
            print(f"{name}, {label}: {len(dataset.copies)} copies, {len(cautions)} warnings")
            for caution in (*dataset.cautions, *cautions):
                print(f"    {caution.message}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["scores", "simulated", "collections"])
    parser.add_argument("--draws", type=int)
    parser.add_argument("--data", type=Path, help="one folder for each collection")
    arguments = parser.parse_args()
    if arguments.part == "collections":
        collections(arguments.data)
    elif arguments.part == "scores":
        scores(arguments.draws or 10)
    else:
        simulated(arguments.draws or 100)


if __name__ == "__main__":
    main()
