"""Measures the false findings and the power of the associations on real tables, as Markdown.

python -m benchmarks.associations.accuracy real-nulls|planted|metafor|findings --data FOLDER

FOLDER holds the public collections. `planted` and `metafor` need R with metafor and MicrobiomeStat.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.associations.markdown import Rows, print_table
from benchmarks.associations.peers import PEERS, by_cotaxa, by_peer, pooled_by_metafor
from benchmarks.associations.real import Planting, planted, shuffled, with_shallow_cases
from benchmarks.public_data import load
from cotaxa.arrays import Ints
from cotaxa.associations.constants import FINDING
from cotaxa.associations.evidence import weigh_evidence
from cotaxa.associations.tables import pooled_table

PLANTINGS = {
    "binary, counts multiplied": Planting("crc-16s", "binary", 0.7, keeps_zeros=True),
    "numeric, counts thinned, all rising": Planting("crc-16s", "numeric", 0.7, one_way=True),
    "binary, counts thinned, all rising": Planting("bmi-16s", "binary", 0.7, one_way=True),
    "numeric, counts multiplied": Planting("bmi-16s", "numeric", 0.9, keeps_zeros=True),
    "binary, counts multiplied, with subjects": Planting("ibd", "binary", 0.9, keeps_zeros=True),
}


def real_nulls(args: argparse.Namespace) -> Rows:
    yield ["null", "data sets with a false finding"]
    cases = [(name, shuffled, "responses shuffled") for name in ("crc-16s", "ibd", "bmi-16s")]
    cases.append(("crc-16s", with_shallow_cases, "random cases with a tenth of the reads"))
    for number, (name, change, words) in enumerate(cases):
        _, dataset = load(args.data, name)
        tables = (by_cotaxa(change(dataset, rng)) for rng in _draws(args, number))
        yield [f"{name}, {words}", _false_share(tables)]


def power(args: argparse.Namespace) -> Rows:
    """The peers are slow, so they get only the first data sets."""
    yield ["planted in", "method", "data sets", "found", "false"]
    for number, (words, how) in enumerate(PLANTINGS.items()):
        _, dataset = load(args.data, how.collection)
        draws = [planted(dataset, how, rng) for rng in _draws(args, number)]
        datasets, truths = zip(*draws, strict=True)
        name, ours = f"{how.collection}, {words}", [by_cotaxa(drawn) for drawn in datasets]
        first = slice(args.peer_datasets)
        yield [name, "cotaxa", *_found_and_false(ours, truths)]
        yield [name, "cotaxa", *_found_and_false(ours[first], truths[first])]
        for peer, label in PEERS.items():
            theirs = by_peer(peer, datasets[first], args.rscript)
            yield [name, label, *_found_and_false(theirs, truths[first])]


def metafor(args: argparse.Namespace) -> Rows:
    columns = ["effect", "se", "p", "q", "tau2", "i2"]
    yield ["largest difference", "taxa", *columns]
    for name in ("crc-16s", "bmi-16s"):
        _, dataset = load(args.data, name)
        ours, theirs = by_cotaxa(dataset), pooled_by_metafor(dataset, args.rscript)
        differences = (ours - theirs)[columns].abs().max()
        yield [name, str(len(theirs)), *(f"{value:.0e}" for value in differences)]


def findings(args: argparse.Namespace) -> Rows:
    yield ["collection", "tested", "findings", "surviving", "the strongest"]
    for name in ("crc-16s", "bmi-16s"):
        _, dataset = load(args.data, name)
        table = pooled_table(dataset, weigh_evidence(dataset))
        found = table[table["q"] < FINDING]
        best = ", ".join(f"{row.label} (q = {row.q:.0e})" for row in found.head(4).itertuples())
        yield [name, *map(str, (len(table), len(found), found["survives"].eq(True).sum())), best]


def _draws(args: argparse.Namespace, *place: int) -> Iterator[np.random.Generator]:
    return (np.random.default_rng([args.seed, *place, draw]) for draw in range(args.datasets))


def _false_share(tables: Iterable[pd.DataFrame]) -> str:
    is_wrong = [(table["q"] < FINDING).any() for table in tables]
    return f"{np.mean(is_wrong):.1%}"


def _found_and_false(tables: Sequence[pd.DataFrame], truths: Sequence[Ints]) -> Iterator[str]:
    """Yield the number of data sets, the share of planted taxa found and the share false."""
    yield str(len(tables))
    shares = []
    for table, truth in zip(tables, truths, strict=True):
        is_true = np.isin(table.index[table["q"] < FINDING], truth)
        shares.append([is_true.sum() / len(truth), (~is_true).sum() / max(len(is_true), 1)])
    for column in np.transpose(shares):
        yield f"{column.mean():.3f} ± {column.std(ddof=1) / np.sqrt(len(column)):.3f}"


def main() -> None:
    parts = {
        "real-nulls": real_nulls,
        "planted": power,
        "metafor": metafor,
        "findings": findings,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--datasets", type=int, default=200)
    parser.add_argument("--peer-datasets", type=int, default=15)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--rscript", default="Rscript")
    args = parser.parse_args()
    print_table(parts[args.part](args))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
