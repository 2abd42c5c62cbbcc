"""Measures the associations' false findings under each null, and their power with a signal.

    python -m benchmarks.nulls.associations nulls|signals|classes [--datasets N] [--only TEXT ...]

It prints a Markdown table. No model is fitted, so this is far quicker than the whole analysis.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.associations.markdown import Rows, print_table
from benchmarks.nulls.designs import NULLS, NULLS_OF_ASSOCIATIONS, SIGNALS, forms_of
from benchmarks.nulls.drawing import KINDS, declares_all, draw
from benchmarks.nulls.simulation import BLOOMING, PLANTED, Design, simulate
from cotaxa.associations.clades import clades_of
from cotaxa.associations.constants import FINDING
from cotaxa.associations.contrasts import contrasts_table
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.tables import by_clade_table, pooled_table
from cotaxa.data.dataset import Dataset
from cotaxa.data.declared import class_pairs
from cotaxa.validate.dependence import undeclared_dependence
from cotaxa.validate.procedure import Procedure, Settings

PLAIN_FORMS = ("counts", "under 5 removed")  # the intake passes these on as they are
GUILD_SIZE = 5  # clades are tested as guilds are, so these stand for both


def labels_of(taxa: Sequence[int]) -> tuple[str, ...]:
    return tuple(f"Genus{taxon:03d}" for taxon in taxa)


def tables(design: Design, seed: int, form: str) -> tuple[pd.DataFrame, pd.DataFrame, bool]:
    """Return the first response's taxa and guilds, and whether any study was withheld."""
    if declares_all(design) and form in PLAIN_FORMS and not (design.planted or design.lost):
        # This leaves out the check for dependence, which could only withhold findings.
        dataset, withheld = draw(design, KINDS[seed % 2], seed // 2, form), set()
    else:
        config, intake = simulate(design, seed, form).read()
        dataset = intake.dataset
        warnings = undeclared_dependence(Procedure(dataset, Settings.of(config)))
        withheld = set().union(*warnings.values())
    starts = range(BLOOMING + 1, design.taxa - GUILD_SIZE + 2, GUILD_SIZE)
    guilds = {str(start): labels_of(range(start, start + GUILD_SIZE)) for start in starts}
    dataset = replace(dataset, guilds=guilds, kinds=dataset.kinds[:1])
    first = weigh_evidence(dataset)[0].without(withheld)
    by_guild = by_clade_table(dataset, [first], clades_of(dataset, ()))
    return pooled_table(dataset, [first]), by_guild, bool(withheld)


def nulls(args: argparse.Namespace) -> Rows:
    """Give the share of data sets with a false finding, for each kind of q."""
    yield ["null", "table", "`q`", "`q_replicated`", "guilds", "withheld"]
    for name, design in _chosen(NULLS | NULLS_OF_ASSOCIATIONS, args):
        associated = labels_of([BLOOMING] * bool(design.bloom))
        for form in (form for form in forms_of(design) if not args.forms or form in args.forms):
            outcomes = []
            for seed in _seeds(args):
                taxa, guilds, is_withheld = tables(design, seed, form)
                taxa = taxa[~taxa["label"].isin(associated)]
                q_values = taxa["q"], taxa["q_replicated"], guilds["q"]
                outcomes.append([*((q < FINDING).any() for q in q_values), is_withheld])
            yield [name, form, *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))]


def signals(args: argparse.Namespace) -> Rows:
    """Give the mean numbers of planted and of other taxa that are found."""
    yield ["signal", "planted taxa found", "other taxa found", "withheld"]
    for name, design in _chosen(SIGNALS, args):
        outcomes = []
        for seed in _seeds(args):
            taxa, _, is_withheld = tables(design, seed, "counts")
            is_true = taxa["label"][taxa["q"] < FINDING].str.startswith(labels_of(PLANTED))
            is_true = is_true.astype(bool)
            is_true |= bool(design.lost)
            outcomes.append([is_true.sum(), (~is_true).sum(), is_withheld])
        true, false, withheld = np.mean(outcomes, axis=0)
        yield [name, f"{true:.2f}", f"{false:.2f}", f"{withheld:.1%}"]


def classes(args: argparse.Namespace) -> Rows:
    """Split the cases at random into two diseases, so that no taxon differs between those."""
    yield ["cases split at random", "a false `q`", "a false pattern", "taxa called shared"]
    for name, planted in {"no signal": 0.0, "ten taxa follow both diseases": 0.5}.items():
        outcomes = []
        for seed in _seeds(args):
            dataset = draw(Design(samples=90, cases=2 / 3, planted=planted), "binary", seed)
            dataset = _with_two_diseases(dataset, np.random.default_rng(seed))
            table = contrasts_table(pooled_table(dataset, weigh_evidence(dataset)), dataset.levels)
            is_true = table["label"].isin(labels_of(PLANTED)) & bool(planted)
            is_shared = table["pattern"] == "shared"
            is_wrong = (table["pattern"] != "unclear") & ~(is_shared & is_true)
            outcomes.append([(table["q"] < FINDING).any(), is_wrong.any(), is_shared.sum()])
        false_q, false_pattern, shared = np.mean(outcomes, axis=0)
        yield [name, f"{false_q:.1%}", f"{false_pattern:.1%}", f"{shared:.2f}"]


def _with_two_diseases(dataset: Dataset, rng: np.random.Generator) -> Dataset:
    levels, studies = ("0", "1", "2"), []
    pairs = class_pairs("y", levels)
    for study in dataset.studies:
        classes = (study.responses[:, 0] * rng.integers(1, 3, len(study.samples))).astype(int)
        columns = [
            np.select([classes == int(level) for level in pair], [0, 1], np.nan)
            for pair in pairs.values()
        ]
        studies.append(replace(study, responses=np.column_stack(columns)))
    return replace(
        dataset,
        studies=tuple(studies),
        responses=tuple(pairs),
        kinds=("binary",) * len(pairs),
        levels={"y": levels},
    )


def _chosen(designs: dict[str, Design], args: argparse.Namespace) -> list[tuple[str, Design]]:
    return [item for item in designs.items() if any(words in item[0] for words in args.only)]


def _seeds(args: argparse.Namespace) -> range:
    return range(args.first_seed, args.first_seed + args.datasets)


def main() -> None:
    parts = {"nulls": nulls, "signals": signals, "classes": classes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0, help="use 1000 while developing")
    parser.add_argument("--only", nargs="+", default=[""], help="texts that a design's name holds")
    parser.add_argument("--forms", nargs="+", help="the forms of table, if not all that matter")
    args = parser.parse_args()
    print_table(parts[args.part](args))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
