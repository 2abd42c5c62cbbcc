"""How often intervals hold the truth, in simulated studies where fresh samples are free.

The true score is that of the saved model on thousands of fresh samples. For a left-out study it
is that of the model fitted to the other studies.
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import cotaxa
from cotaxa.kinds.auc import auc

TAXA, EFFECTS, FRESH = 40, 6, 2000
RESPONSES = {"number": "r2", "case": "auc"}


class Population:
    """A study whose taxa have their own levels, and whose effects depart from the shared ones."""

    def __init__(self, shared: np.ndarray, rng: np.random.Generator) -> None:
        self._rng, self._levels = rng, rng.normal(scale=1.5, size=TAXA)
        self._effects = shared * (1 + 0.5 * rng.normal(size=TAXA))

    def draw(self, name: str, samples: int) -> cotaxa.Study:
        rng, ids = self._rng, [f"{name}{row}" for row in range(samples)]
        logs = rng.normal(size=(samples, TAXA))
        shares = np.exp(logs + self._levels)
        counts = rng.multinomial(5000, shares / shares.sum(axis=1, keepdims=True))
        genera = [f"d__Bacteria;p__P;c__C;o__O;f__F;g__Genus{taxon}" for taxon in range(TAXA)]
        noisy = (logs @ self._effects)[:, None] + rng.normal(size=(samples, 2))
        metadata = pd.DataFrame({"number": noisy[:, 0], "case": (noisy[:, 1] > 0) * 1}, ids)
        table = pd.DataFrame(counts, ids, [f"OTU_{taxon}" for taxon in range(TAXA)])
        return cotaxa.Study(table, metadata, pd.Series(genera, table.columns))


def analyse(studies: dict[str, cotaxa.Study], method: str, seed: int) -> cotaxa.Result:
    return cotaxa.analyse(
        studies,
        list(RESPONSES),
        classes={"case": {"positive": 1, "negative": 0}},
        methods=[method],
        validation={"subsamples": 0},
        associations=False,
        seed=seed,
    )


def truth(model: cotaxa.Model, fresh: cotaxa.Study, study: str | None) -> dict[str, float]:
    rows = model.predict(fresh.table, study, taxonomy=fresh.taxonomy, new_study=study is None)
    number, case = (rows[rows["response"] == name] for name in RESPONSES)
    observed = fresh.metadata["number"].to_numpy()
    observed = observed if study else (observed - observed.mean()) / observed.std()
    return {
        "r2": 1 - np.mean((observed - number["predicted"]) ** 2) / observed.var(),
        "auc": auc(fresh.metadata["case"].to_numpy(float), case["predicted"].to_numpy())[0],
        "prediction": np.mean((number["lower"] <= observed) & (observed <= number["upper"])),
    }


def one_draw(seed: int, samples: int, method: str) -> Iterator[tuple[str, str, float]]:
    rng = np.random.default_rng(seed)
    shared = np.r_[rng.normal(scale=0.4, size=EFFECTS), np.zeros(TAXA - EFFECTS)]
    populations = {name: Population(shared, rng) for name in "abcd"}
    studies = {name: population.draw(name, samples) for name, population in populations.items()}
    all_four = analyse(studies, method, seed)
    without_d = analyse({name: studies[name] for name in "abc"}, method, seed)
    cases = [("known", name, all_four, all_four.performance) for name in populations]
    for where, name, result, table in [
        *cases,
        ("new", "d", without_d, all_four.transfer_by_method),
    ]:
        fresh = populations[name].draw(name, FRESH)
        true = truth(result.models[method], fresh, name if where == "known" else None)
        yield where, "90% prediction", true["prediction"]
        rows = table[(table["method"] == method) & (table["study"] == name)].set_index("response")
        for response, score in RESPONSES.items():
            low, high = rows.loc[response, [f"{score}_low", f"{score}_high"]]
            yield where, f"95% {score}", low <= true[score] <= high
            yield where, f"97.5% {score}, lower end", low <= true[score]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100)
    parser.add_argument("--samples", type=int, default=50, help="in each of four studies")
    parser.add_argument("--method", default="ensemble")
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    rows = [
        (seed, *row)
        for seed in range(1, given.draws + 1)
        for row in one_draw(seed, given.samples, given.method)
    ]
    table = pd.DataFrame(rows, columns=["seed", "study", "interval", "covers"])
    by_draw = table.astype({"covers": float}).groupby(["study", "interval", "seed"]).mean()
    print(by_draw.groupby(["study", "interval"]).agg(["mean", "sem"]).round(3))


if __name__ == "__main__":
    main()
