"""This module generates the bundled example: three simulated treatment plants with a known truth.

Run `python -m cotaxa.simulate.example DIR` to write it again.
"""

import hashlib
import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cotaxa.arrays import Floats, Ints
from cotaxa.files.tsv import write_rows
from cotaxa.files.writing import write_text

SEED = 20
SAMPLES = {"plant_a": 48, "plant_b": 40, "plant_c": 32}
TYPICAL_DEPTH = {"plant_a": 30_000, "plant_b": 8_000, "plant_c": 15_000}
SHARED, SPECIFIC, RARE = 60, 20, 40  # genera in all plants, in one only, and too rare to keep
GUILDS = 8
RESPONSES = {"ammonia_removal": (70.0, 4.0), "phosphate_removal": (55.0, 5.0)}  # centre, unit
NOISE = 0.6
# Effects are per standard deviation of a genus's log abundance. A specific effect belongs to the
# plant's first specific genus.
COMMON_EFFECTS = {
    "ammonia_removal": {1: 1.0, 2: -0.8, 3: 0.7},
    "phosphate_removal": {4: 1.0, 5: -0.9},
}
SPECIFIC_EFFECTS = {"ammonia_removal": {"plant_a": 0.9}, "phosphate_removal": {"plant_b": -0.9}}
# Foaming is seen where this score is high, and a trace of it where the score is middling.
FOAM_EFFECTS = {22: 1.0, 36: -0.9}
FOAM_LEVELS = {"no": -np.inf, "trace": 0.1, "yes": 0.3}
_PHYLA = ("Pseudomonadota", "Bacteroidota", "Actinomycetota", "Chloroflexota")


@dataclass(frozen=True)
class Plant:
    name: str
    samples: list[str]
    genera: Ints  # of each feature
    counts: Ints  # samples × features
    responses: dict[str, list[float] | list[str]]
    effects: dict[str, dict[int, float]]


def genus_name(genus: int) -> str:
    return f"Simgenus{genus:03d}"


def lineage(genus: int) -> list[str]:
    family = genus % 24
    ranks = [f"Simclass{family % 4 + 1}", f"Simorder{family % 12 + 1}", f"Simfamily{family + 1}"]
    return ["Bacteria", _PHYLA[family % 4], *ranks, genus_name(genus)]


def simulate_plants(seed: int = SEED) -> list[Plant]:
    rng = np.random.default_rng(seed)
    typical = rng.normal(0, 1.3, SHARED)
    typical[:5] = 1.0  # planted genera are abundant enough to be counted well
    return [_simulate_plant(index, name, typical, rng) for index, name in enumerate(SAMPLES)]


def _simulate_plant(index: int, name: str, typical: Floats, rng: np.random.Generator) -> Plant:
    n, first_specific = SAMPLES[name], SHARED + 1 + SPECIFIC * index
    first_rare = SHARED + 1 + SPECIFIC * len(SAMPLES)
    genera = np.r_[
        1 : SHARED + 1, first_specific : first_specific + SPECIFIC, first_rare : first_rare + RARE
    ]
    level = np.r_[
        typical + rng.normal(0, 0.4, SHARED), 1, rng.normal(-1, 1, SPECIFIC - 1), [-8] * RARE
    ]
    guilds = rng.normal(size=(n, GUILDS))[:, genera % GUILDS]
    variation = 0.5 * guilds + np.sqrt(0.75) * rng.normal(size=guilds.shape)
    of_feature = np.repeat(np.arange(len(genera)), rng.integers(1, 4, len(genera)))
    abundance = np.exp(level + variation)[:, of_feature] * rng.lognormal(-1, 1, len(of_feature))
    # Minor variants come and go, which makes the table sparse.
    is_minor = np.r_[False, of_feature[1:] == of_feature[:-1]]
    abundance[:, is_minor] *= 0.2 * (rng.random((n, is_minor.sum())) < 0.3)
    depths = rng.lognormal(np.log(TYPICAL_DEPTH[name]), 0.5, n).astype(int)
    counts = rng.multinomial(depths, abundance / abundance.sum(axis=1, keepdims=True))

    responses: dict[str, list[float] | list[str]] = {}
    effects = {}
    for response, (centre, unit) in RESPONSES.items():
        sizes = {g: size * rng.uniform(0.8, 1.2) for g, size in COMMON_EFFECTS[response].items()}
        if name in SPECIFIC_EFFECTS[response]:
            sizes[first_specific] = SPECIFIC_EFFECTS[response][name]
        signal = variation[:, np.searchsorted(genera, list(sizes))] @ np.array(list(sizes.values()))
        responses[response] = (centre + unit * (signal + rng.normal(0, NOISE, n))).round(1).tolist()
        effects[response] = sizes
    foam = variation[:, np.searchsorted(genera, list(FOAM_EFFECTS))] @ list(FOAM_EFFECTS.values())
    foam += rng.spawn(1)[0].normal(0, NOISE, n)
    levels = np.searchsorted(list(FOAM_LEVELS.values()), foam) - 1
    responses["foaming"] = [list(FOAM_LEVELS)[level] for level in levels]
    effects["foaming"] = FOAM_EFFECTS
    samples = [f"{name[-1].upper()}{number:02d}" for number in range(1, n + 1)]
    seen = counts.any(axis=0)
    return Plant(name, samples, genera[of_feature][seen], counts[:, seen], responses, effects)


def write_example(folder: Path, seed: int = SEED) -> None:
    plants = simulate_plants(seed)
    for plant, write in zip(
        plants, (_write_biom, _write_classic, _write_with_taxonomy), strict=True
    ):
        write(folder, plant)
        rows = zip(plant.samples, *plant.responses.values(), strict=True)
        write_rows(folder / f"{plant.name}.metadata.tsv", ["sample-id", *plant.responses], rows)
    truth = [
        (
            plant.name,
            response,
            genus_name(genus),
            "common" if genus <= SHARED else "specific",
            round(size, 2),
        )
        for plant in plants
        for response, effects in plant.effects.items()
        for genus, size in effects.items()
    ]
    write_rows(folder / "truth.tsv", ["study", "response", "label", "role", "effect"], truth)


def _prefixed(genus: int, prefixes: str) -> list[str]:
    return [f"{prefix}__{name}" for prefix, name in zip(prefixes, lineage(genus), strict=True)]


def _write_biom(folder: Path, plant: Plant) -> None:
    features, samples = np.nonzero(plant.counts.T)
    table = {
        "id": f"{plant.name}, simulated",
        "format": "Biological Observation Matrix 1.0.0",
        "format_url": "http://biom-format.org",
        "type": "OTU table",
        "generated_by": "cotaxa.simulate.example",
        "date": "2026-01-01T00:00:00",
        "matrix_type": "sparse",
        "matrix_element_type": "int",
        "shape": list(plant.counts.T.shape),
        "rows": [
            {"id": f"OTU_{number}", "metadata": {"taxonomy": _prefixed(genus, "kpcofg")}}
            for number, genus in enumerate(plant.genera, 1)
        ],
        "columns": [{"id": sample, "metadata": None} for sample in plant.samples],
        "data": np.column_stack([features, samples, plant.counts[samples, features]]).tolist(),
    }
    write_text(folder / f"{plant.name}.biom", json.dumps(table, separators=(",", ":")) + "\n")


def _write_classic(folder: Path, plant: Plant) -> None:
    rows = [
        (f"OTU_{number}", *counts, "; ".join(_prefixed(genus, "dpcofg")))
        for number, (genus, counts) in enumerate(zip(plant.genera, plant.counts.T, strict=True), 1)
    ]
    write_rows(folder / f"{plant.name}.table.tsv", ["#OTU ID", *plant.samples, "taxonomy"], rows)


def _write_with_taxonomy(folder: Path, plant: Plant) -> None:
    ids = [hashlib.sha256(bytes([number])).hexdigest()[:32] for number in range(len(plant.genera))]
    rows = [(sample, *counts) for sample, counts in zip(plant.samples, plant.counts, strict=True)]
    write_rows(folder / f"{plant.name}.table.tsv", ["sample-id", *ids], rows)
    lineages = [";".join(_prefixed(genus, "dpcofg")) for genus in plant.genera]
    taxonomy = zip(ids, lineages, strict=True)
    write_rows(folder / f"{plant.name}.taxonomy.tsv", ["Feature ID", "Taxon"], taxonomy)


if __name__ == "__main__":
    write_example(Path(sys.argv[1]))
