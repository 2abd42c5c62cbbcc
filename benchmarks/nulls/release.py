"""How often release 1b584f0 said yes to the planted signals. It had no verdicts.tsv.

PYTHONPATH=RELEASE/workflow python -m benchmarks.nulls.release [--datasets N]

A yes is a report that claims the signal, and not just "if the samples are independent".
"""

import argparse
from importlib import import_module
from typing import Any

import pandas as pd

from benchmarks.nulls.designs import SIGNALS
from benchmarks.nulls.simulation import simulate


def answers(result: Any, config: Any) -> tuple[bool, bool]:
    """Return whether the release's report says that the taxa predict, and that they carry over."""
    analysis, verdicts, carry_over = (
        import_module(f"cotaxa.report.{name}")
        for name in ("analysis", "answers.verdicts", "answers.carry_over")
    )
    fields = analysis.Analysis.__dataclass_fields__
    tables = {name: getattr(result, name, pd.DataFrame()) for name in fields}
    found = analysis.Analysis(**tables | {"provenance": {"config": config}})
    if found.dependence:
        return False, False
    predicts = verdicts.predicted_responses(verdicts.judge(found))
    return bool(predicts), not carry_over.carry_over(found).short.startswith("Not")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--datasets", type=int, default=200)
    count = parser.parse_args().datasets
    print("| design | data sets | predicts | carries over |\n|---|---|---|---|")
    for name, design in SIGNALS.items():
        drawn = (simulate(design, seed) for seed in range(count))
        found = pd.DataFrame(answers(data.analyse(), data.read()[0]) for data in drawn)
        print("", name, count, *found.sum(), "", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
