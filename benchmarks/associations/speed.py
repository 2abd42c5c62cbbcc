"""Measures the CPU time of the associations and their tables, beside that of one fit.

python -m benchmarks.associations.speed [--studies N] [--samples N] [--taxa N] [--responses N]
"""

import argparse
import resource
from time import process_time

from threadpoolctl import threadpool_limits

from benchmarks.nulls.simulation import Design, simulate
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.tables import by_study_table, pooled_table
from cotaxa.config import resolve_config
from cotaxa.validate.nested import fit_final
from cotaxa.validate.procedure import Procedure, Settings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"studies": 30, "samples": 100, "taxa": 5000, "responses": 10}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--dependence", choices=["visits", "series"], default="")
    parser.add_argument("--method", default="joint", help="the method to fit, or none")
    args = parser.parse_args()
    declared = {"visits": ("subject",), "series": ("day",), "": ()}[args.dependence]
    sizes = args.studies, args.samples, args.taxa, args.responses
    design = Design(*sizes, dependence=args.dependence, declared=declared, planted=0.5)
    dataset = simulate(design, seed=0).read()[1].dataset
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
