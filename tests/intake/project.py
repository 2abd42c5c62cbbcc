"""Small studies on disk, for tests to load."""

import hashlib

import numpy as np
import pytest

from cotaxa.config import reading_settings, resolve_config
from cotaxa.errors import InputError
from cotaxa.intake import load_studies
from cotaxa.stats.reads import Reads

SAMPLES = [f"s{number:02}" for number in range(10)]
LACHNO = "k__Bacteria;p__Firmicutes;c__Clostridia;o__Clostridiales;f__Lachnospiraceae"
RUMINO = "k__Bacteria;p__Firmicutes;c__Clostridia;o__Clostridiales;f__Ruminococcaceae"
LINEAGES = [
    f"{LACHNO};g__Blautia",
    f"{LACHNO};g__Dorea",
    f"{RUMINO};g__Faecalibacterium",
    f"{RUMINO};g__",
]
OTUS = ["OTU_1", "OTU_2", "OTU_3", "OTU_4"]


def sequence(seed, length=120):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), 300)[:length])


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.studies = {}
        self.counts = {}

    def write(self, name, rows):
        lines = ("\t".join(map(str, row)) + "\n" for row in rows)
        (self.folder / name).write_text("".join(lines), encoding="utf-8")
        return name

    def add(
        self,
        name="a",
        features=OTUS,
        lineages=LINEAGES,
        *,
        samples=SAMPLES,
        ids=None,
        counts=None,
        fields=None,
        fasta=None,
        **settings,
    ):
        """A study with the response `y`. `ids` are the metadata's, `fields` its other columns."""
        if counts is None:
            rng = np.random.default_rng(list(name.encode()))
            counts = rng.integers(100, 200, (len(samples), len(features)))
        self.counts[name] = np.asarray(counts)
        ids = samples if ids is None else ids
        fields = {"y": [number + 0.5 for number in range(len(ids))]} | (fields or {})
        table = [
            [feature, *row] for feature, row in zip(features, self.counts[name].T, strict=True)
        ]
        rows = zip(ids, *fields.values(), strict=True)
        study = {
            "table": self.write(f"{name}.tsv", [["#OTU ID", *samples], *table]),
            "metadata": self.write(f"{name}.samples.tsv", [["sample", *fields], *rows]),
        }
        if lineages:
            pairs = zip(features, lineages, strict=True)
            study["taxonomy"] = self.write(f"{name}.taxa.tsv", [["Feature ID", "Taxon"], *pairs])
        if fasta:
            records = [
                [f">{feature}\n{text}"] for feature, text in zip(features, fasta, strict=True)
            ]
            study["sequences"] = self.write(f"{name}.fasta", records)
        self.studies[name] = study | settings
        return self

    def config(self, **settings):
        document = {"responses": ["y"], "studies": self.studies} | settings
        return resolve_config(document, self.folder, "config")

    def load(self, **settings):
        return load_studies(reading_settings(self.config(**settings)))

    def refusal(self, **settings):
        config = reading_settings(self.config(**settings))
        with pytest.raises(InputError) as caught:
            load_studies(config)
        return str(caught.value)


def common(intake):
    """The taxa that every study has and may share."""
    dataset = intake.dataset
    everywhere = set.intersection(*(set(study.taxa) for study in dataset.studies))
    return [dataset.taxa[at] for at in sorted(everywhere) if dataset.shareable[at]]


def common_labels(intake):
    return sorted(taxon.label for taxon in common(intake))


def abundances(intake, study=0):
    """One study's values by taxon id."""
    data = intake.dataset.studies[study]
    columns = data.abundances.toarray().T.tolist()
    return {
        intake.dataset.taxa[at].id: column for at, column in zip(data.taxa, columns, strict=True)
    }


def dropped(intake):
    return {row.sample: row.reason for row in intake.samples if not row.used}


def fingerprint(intake):
    """Everything in the dataset, with arrays as their bytes."""

    def plain(value):
        if isinstance(value, Reads):
            return list(map(plain, vars(value).values()))
        value = value.toarray() if hasattr(value, "toarray") else value
        return (value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value

    dataset = intake.dataset
    studies = [
        {key: plain(value) for key, value in vars(study).items()} for study in dataset.studies
    ]
    return studies, dataset.taxa, dataset.shareable, intake.level_reason, intake.matching
