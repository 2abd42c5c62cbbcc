"""What `cotaxa check` says of samples and of the design."""

import numpy as np
import pytest
import yaml

from cotaxa.cli.main import main
from dependent import TAXA, of_subjects, unrelated
from intake.project import Project

FEATURES = [f"OTU_{number}" for number in range(TAXA)]


def add(project, name, table, **fields):
    samples = [f"{name}-{row:02d}" for row in range(len(table))]
    lineages = [f"d__Bacteria;p__P;c__C;o__O;f__F;g__Genus{at}" for at in range(TAXA)]
    return project.add(name, FEATURES, lineages, samples=samples, counts=table, fields=fields)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture
def check(project, capsys):
    def run(**settings):
        path = project.folder / "config.yaml"
        document = {
            "responses": ["y"],
            "studies": project.studies,
            "output": str(path.parent / "out"),
        }
        path.write_text(yaml.safe_dump(document | settings))
        main(["check", str(path)])
        return "".join(capsys.readouterr())

    return run


def test_classes_and_shallow_samples_get_one_line_each(project, check):
    table = unrelated(np.random.default_rng(0))
    table[:3] = 0
    table[:3, 0] = 5, 17, 99
    add(project, "a", table, y=["no"] * 12 + ["CD"] * 6 + ["UC"] * 4 + ["polyp"] * 2)
    lines = check(classes={"y": {"positive": ["CD", "UC"], "negative": "no"}}).splitlines()
    assert "    3, under 100 reads (`taxa.min_reads`): 'a-00', 'a-01', 'a-02'" in lines
    assert "  y: 10 positive (6 'CD', 4 'UC'), 9 negative ('no'), 2 left out ('polyp')" in lines


def test_copies_and_undeclared_subjects_are_told(project, check):
    subjects = np.arange(60) // 3
    table, y = of_subjects(np.random.default_rng(0), subjects)
    add(project, "a", table, y=y, subject=subjects)
    add(project, "b", table[:30:3], y=y[:30:3])
    output = check()
    assert "10 specimens occur more than once, with the same profile: 'a-00' = 'b-00';" in output
    assert "`group: subject` under `validation`. A study without that column needs" in output
    assert output.endswith("No problem stops a run.\n")


def test_transfer_folds_are_suggested_above_ten_studies(project, check):
    rng = np.random.default_rng(0)
    for number in range(10):
        add(project, f"s{number}", unrelated(rng, 10))
    assert "validation.transfer_folds" not in check()
    add(project, "eleventh", unrelated(rng, 10))
    assert "Set `validation.transfer_folds` to 5" in check()
    assert "validation.transfer_folds" not in check(validation={"transfer_folds": 3})


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({}, "there is no column 'age'"), ({"age": ["NA"] * 24}, "missing for all of its 24 samples")],
)
def test_a_covariate_that_one_study_lacks(project, check, fields, cause):
    rng = np.random.default_rng(0)
    add(project, "a", unrelated(rng), age=rng.normal(size=24))
    add(project, "b", unrelated(rng), **fields)
    message = project.refusal(covariates=["age"])
    assert message.startswith("Study 'b'")
    assert cause in message
    assert "did not record the covariate, add `columns: {age: null}`" in message
    project.studies["b"]["columns"] = {"age": None}
    assert "No problem stops a run." in check(covariates=["age"])


@pytest.mark.parametrize("scale", [1e300, 1e-300])
def test_a_covariate_too_large_or_small_to_square_is_refused(project, scale):
    add(project, "a", unrelated(np.random.default_rng(0)), dose=scale * np.arange(24))
    message = project.refusal(covariates=["dose"])
    assert "(sample 'a-23'), column 'dose'" in message
    assert "Change the column's unit" in message


def test_levels_logs_and_forecasts_are_described(project, check):
    table = unrelated(np.random.default_rng(0))
    labels = ["no"] * 12 + ["CD"] * 6 + ["UC"] * 4 + ["polyp"] * 2
    add(project, "a", table, y=labels, day=range(24), dsvi=["NA"] * 24)
    log = project.write("log.tsv", [["day", "DSVI_A"], *([day, day % 7] for day in range(30))])
    project.studies["a"] |= {"measurements": log, "columns": {"dsvi": "DSVI_A"}}
    lines = check(
        responses=["y", "dsvi"],
        classes={"y": {"levels": {"CD": "CD", "UC": "UC", "healthy": "no"}}},
        validation={"time": "day"},
        forecast={"horizons": [7, 1]},
        taxa={"guilds": {"foam": ["Genus1", "Gneus2"]}, "also_test": ["species"]},
    ).splitlines()
    assert "  y: 6 CD ('CD'), 4 UC ('UC'), 12 healthy ('no'), 2 left out ('polyp')" in lines
    assert "  dsvi (column 'DSVI_A'): 24 values, 0 to 6" in lines
    assert "    to forecast from: 30 dated values, 0 to 29" in lines
    assert (
        "guild foam: 1 of its 2 names found; not found: 'Gneus2'. Did you mean 'Genus2'?" in lines
    )
    assert "evidence also by species" not in lines
    assert any(line.startswith("warning: `taxa.also_test` lists 'species', but") for line in lines)
    assert "forecasts: 1, 7 of 'day' ahead, fitted 8 times" in lines
