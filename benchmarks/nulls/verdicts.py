"""Counts how often the whole analysis says yes, under each null and with each planted signal.

    python -m benchmarks.nulls.verdicts nulls|signals [--datasets N] [--only TEXT ...]

A data set counts if any row of verdicts.tsv says yes to the question, for any response or study.
The last column counts those with a q below 0.05 in response_summary.tsv.
"""

import argparse

import numpy as np

from benchmarks.associations.markdown import Rows, print_table
from benchmarks.nulls.designs import NULLS, SIGNALS, forms_of
from benchmarks.nulls.simulation import Design, simulate
from cotaxa.validate.thresholds import VERDICT_LEVEL

QUESTIONS = ("predicts", "carries_over", "joining_helps")


def yeses(design: Design, seed: int, form: str, methods: list[str]) -> list[bool]:
    data = simulate(design, seed, form)
    data.settings.update(methods=methods, associations=False)
    result = data.analyse()
    affirmed = set(result.verdicts.query("verdict == 'yes'")["question"])
    summary = result.response_summary.query("method == @methods[0]")
    return [*(question in affirmed for question in QUESTIONS), (summary["q"] < VERDICT_LEVEL).any()]


def rows(args: argparse.Namespace) -> Rows:
    yield ["design", "table", "data sets", *QUESTIONS, "pooled score"]
    seeds = range(args.first_seed, args.first_seed + args.datasets)
    for name, design in {"nulls": NULLS, "signals": SIGNALS}[args.part].items():
        for form in forms_of(design) if any(words in name for words in args.only) else ():
            counts = np.sum([yeses(design, seed, form, args.methods) for seed in seeds], axis=0)
            yield [name, form, str(len(seeds)), *map(str, counts)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["nulls", "signals"])
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0, help="use 1000 while developing")
    parser.add_argument("--only", nargs="+", default=[""], help="texts that a design's name holds")
    parser.add_argument(
        "--methods", nargs="+", default=["ensemble"], help="joint and lasso answer `joining_helps`"
    )
    print_table(rows(parser.parse_args()))


if __name__ == "__main__":
    main()
