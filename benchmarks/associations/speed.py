"""The CPU time of the associations and their tables, beside that of one fit.

python -m benchmarks.associations.speed [--studies N] [--samples N] [--taxa N] [--responses N]
"""

import argparse
import resource
from dataclasses import replace
from time import process_time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.associations.simulated import Scenario, simulate
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.tables import by_study_table, pooled_table
from cotaxa.config import resolve_config
from cotaxa.data.dataset import Dataset
from cotaxa.validate.nested import fit_final
from cotaxa.validate.procedure import Procedure, Settings


def large_dataset(scenario: Scenario, responses: int) -> Dataset:
    """Every response is the simulated one plus its own noise."""
    rng = np.random.default_rng(0)
    dataset = simulate(scenario, "numeric", rng)
    studies = tuple(
        replace(
            study,
            responses=study.responses + rng.normal(size=(scenario.samples, responses)),
            response_transforms=("none",) * responses,
        )
        for study in dataset.studies
    )
    names = tuple(f"y{number}" for number in range(responses))
    return replace(dataset, studies=studies, responses=names, kinds=("numeric",) * responses)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"studies": 30, "samples": 100, "taxa": 5000, "responses": 10}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--dependence", choices=["visits", "series"], default="")
    parser.add_argument("--method", default="joint", help="the method to fit, or none")
    args = parser.parse_args()
    scenario = Scenario(args.studies, args.samples, args.taxa, dependence=args.dependence)
    dataset = large_dataset(replace(scenario, planted=0.5), args.responses)
    start = process_time()
    evidence = weigh_evidence(dataset)
    tables = pooled_table(dataset, evidence), by_study_table(dataset, evidence)
    ours = process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{len(tables[1])} effects in {ours:.1f} s, with {megabytes:.0f} MB at most", flush=True)
    if args.method != "none":
        config = resolve_config({"methods": [args.method]}, ".", "speed", needs_studies=False)
        start = process_time()
        fit_final(Procedure(dataset, Settings.of(config)))
        theirs = process_time() - start
        print(f"One tuned fit of {args.method} in {theirs:.1f} s: a ratio of {ours / theirs:.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
