import numpy as np
import pandas as pd
import pytest

from cotaxa.errors import InputError
from cotaxa.intake import Study, studies_from_frames, table_from_frame, taxonomy_from_frame
from intake.project import LINEAGES, OTUS, SAMPLES, fingerprint


def frames_of(project, name):
    table = pd.DataFrame(project.counts[name], index=SAMPLES, columns=OTUS)
    metadata = pd.read_csv(project.folder / f"{name}.samples.tsv", sep="\t", index_col=0)
    return table, metadata


def test_frames_give_what_their_files_give(project):
    fields = {
        "y": [1.234, "NA", 1e-7, *range(7)],
        "day": [f"2024-03-{day:02}" for day in range(1, 11)],
        "sex": "mf" * 5,
    }
    project.add("a", fields=fields).add("b", fields=fields)
    settings = {"covariates": ["sex"], "validation": {"time": "day"}}
    table, metadata = frames_of(project, "b")
    ranks = pd.DataFrame(
        [[name[3:] or None for name in lineage.split(";")] for lineage in LINEAGES],
        index=OTUS,
        columns=["Kingdom", "Phylum", "Class", "Order", "Family", "Genus"],
    )
    studies = {
        "a": Study(*frames_of(project, "a"), pd.Series(LINEAGES, index=OTUS)),
        "b": Study(
            table.astype(pd.SparseDtype(int, 0)),
            metadata.assign(day=pd.to_datetime(metadata["day"])),
            ranks,
        ),
    }
    intake = studies_from_frames(studies, project.config(**settings))
    assert fingerprint(intake) == fingerprint(project.load(**settings))


def test_one_frame_in_two_studies_is_one_table(project):
    project.add("a", where={"site": 0}).add("b", where={"site": 1})
    table = pd.DataFrame(np.arange(100, 180).reshape(20, 4), columns=OTUS)
    metadata = pd.DataFrame({"y": np.arange(20) / 7, "site": [0, 1] * 10})
    studies = dict.fromkeys("ab", Study(table, metadata))
    intake = studies_from_frames(studies, project.config())
    second = intake.dataset.studies[1]
    assert (intake.level, second.link) == ("feature", "a")
    assert second.responses[:, 0].tolist() == [int(sample) / 7 for sample in second.samples]


def test_a_transposed_frame_is_named(project):
    table, metadata = frames_of(project.add(), "a")
    with pytest.raises(InputError, match=r"Pass `table\.T`"):
        studies_from_frames({"a": Study(table.T, metadata)}, project.config())


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (
            pd.DataFrame({"f": [1, 2], "g": [3, -1]}, index=["a", "b"]),
            "'b', feature 'g': -1 is neg",
        ),
        (pd.DataFrame({"f": [np.nan, 2]}, index=["a", "b"]), "'a', feature 'f': nan is not"),
        (pd.DataFrame({"f": [np.nan, 2]}, dtype="Sparse[float]"), "stand for nan"),
        (pd.DataFrame({"id": ["a", "b"], "f": [1, 2]}), "'id' are not numbers"),
        (pd.DataFrame({"f": [1, 2]}, index=["a", "a "]), "duplicate sample ids: 'a'"),
        (np.ones((2, 2)), "not as ndarray"),
    ],
)
def test_bad_tables(frame, cause):
    with pytest.raises(InputError, match=cause):
        table_from_frame(frame)


def test_a_taxonomy_frame_needs_ranks_or_lineages():
    frame = pd.DataFrame({"Taxon": LINEAGES, "Confidence": 0.9}, index=OTUS)
    assert taxonomy_from_frame(frame).lineages == dict(zip(OTUS, LINEAGES, strict=True))
    with pytest.raises(InputError, match="no column is named after a rank"):
        taxonomy_from_frame(frame[["Confidence"]])
