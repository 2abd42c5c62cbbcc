"""Uses the methods, keys and arguments that this release added, and a saved ensemble."""

import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import cotaxa

example, output = map(Path, sys.argv[1:3])
output.mkdir(exist_ok=True)


def read(name):
    return pd.read_csv(example / f"{name}.tsv", sep="\t", index_col=0)


def metadata(plant):
    frame = read(f"plant_{plant}.metadata")
    return frame.assign(load=np.sin(np.arange(len(frame))))


def write(name, frame):
    frame.to_csv(output / f"{name}.tsv", sep="\t", index=False, float_format="%.7g")


b, c, lineages = read("plant_b.table"), read("plant_c.table"), read("plant_c.taxonomy")
studies = {
    "b": cotaxa.Study(b.drop(columns="taxonomy").T, metadata("b"), b["taxonomy"], values="counts"),
    "c": cotaxa.Study(c, metadata("c"), lineages),
}
QUICK = {"folds": 2, "inner_folds": 3, "subsamples": 2}
ANALYSES = {
    "binary": {
        "responses": ["foaming"],
        "classes": {"foaming": {"positive": "yes", "negative": "no"}},
        "methods": ["ensemble", "pooled-lasso", "pooled-forest", "joint"],
        "covariates": ["load"],
        "validation": QUICK | {"own_samples": [10]},
    },
    "variants": {
        "responses": ["ammonia_removal", "phosphate_removal"],
        "methods": ["sparse-group", "joint-covariance", "joint-mcp", "joint-scad"],
        "associations": False,
        "validation": QUICK,
    },
}
for name, settings in ANALYSES.items():
    result = cotaxa.analyse(studies, taxa={"max_taxa": 25}, **settings)
    for table in ("performance", "predictions", "transfer", "transfer_by_method", "coefficients"):
        write(f"{name}.{table}", getattr(result, table))

saved = output / "ensemble.json"
saved.write_bytes(gzip.decompress(Path(__file__).with_name("ensemble.json.gz").read_bytes()))
model = cotaxa.load_model(saved)
saved.unlink()
write("known", model.predict(c.head(6), "plant_c", taxonomy=lineages, values="counts"))
write("new-study", model.predict(c.head(12), taxonomy=lineages, new_study=True))
