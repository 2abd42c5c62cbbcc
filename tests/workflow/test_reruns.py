"""A change reruns what depends on it, and no more."""

import os
import shutil

from workflow.harness import (
    NO_REPORT,
    SMALL,
    assert_as_in_python,
    assert_one_error,
    cotaxa_run,
    jobs,
    make_frames,
    read,
    tables,
    write_config,
)

RESULTS = {"gather": 1, "write_report": 1}


def changed(baseline, name, **settings):
    return write_config(baseline.config.with_name(f"{name}.yaml"), baseline.settings | settings)


def test_a_second_run_does_nothing_even_if_an_input_has_a_new_date(baseline, finished):
    baseline.config.with_name("table0.tsv").touch()
    shown = cotaxa_run(finished, baseline.config)
    assert "Nothing to be done" in shown
    assert shown.splitlines()[-1].endswith("results/report.html")


def test_other_folds_and_permutations_leave_the_final_model_alone(baseline, finished):
    config = changed(baseline, "permuted", validation=SMALL | {"permutations": 3})
    assert jobs(cotaxa_run(finished, config, "--dry-run")) == {"fit_permutations": 1} | RESULTS
    config = changed(baseline, "folds", validation=SMALL | {"folds": 3})
    final = finished / "results/cotaxa-work/final.npz"
    before = final.stat().st_mtime_ns
    assert jobs(cotaxa_run(finished, config, *NO_REPORT))["fit_fold"] == 3
    assert final.stat().st_mtime_ns == before
    assert read(finished / "results", "predictions").fold.nunique() == 3
    config = changed(baseline, "too-many", validation=SMALL | {"folds": 15})
    first_fold = "results/cotaxa-work/folds/1-1.npz"
    assert_one_error(cotaxa_run(finished, config, first_fold, status=2), "too few samples")


def test_a_dry_run_shows_the_fits_that_a_change_needs(baseline, finished):
    planned = jobs(cotaxa_run(finished, changed(baseline, "seed", seed=2), "--dry-run"))
    assert (planned["prepare_matrices"], planned["fit_final"], planned["fit_fold"]) == (1, 1, 2)
    assert "read_inputs" not in planned


def test_a_change_that_was_cut_short_is_not_forgotten_at_the_next(baseline, finished):
    cotaxa_run(finished, changed(baseline, "seed", seed=2), "--until", "fit_final")
    validation = SMALL | {"subsamples": 3}
    cotaxa_run(finished, changed(baseline, "both", seed=2, validation=validation), *NO_REPORT)
    assert_as_in_python(finished / "results", make_frames(), seed=2, validation=validation)


def test_nothing_stale_outlives_a_change_or_its_undoing(baseline, finished):
    output = finished / "results"
    fewer = {"north": baseline.settings["studies"]["north"]}
    cotaxa_run(finished, changed(baseline, "lasso", methods=["lasso"], studies=fewer), *NO_REPORT)
    assert [path.name for path in (output / "models").iterdir()] == ["lasso.json"]
    assert not [*output.glob("matrices/south*"), *output.glob("report.html")]
    assert set(read(output, "performance").method) == {"lasso", "mean"}

    shutil.rmtree(finished / ".snakemake")  # Without its records, all is fitted again.
    cotaxa_run(finished, baseline.config, "results/performance.tsv")
    assert tables(output) == baseline.tables


def test_a_change_is_noticed_when_snakemake_is_told_to_ignore_params(baseline, tmp_path):
    flags = ("results/cotaxa-work/intake.npz", "--rerun-triggers", "mtime")
    cotaxa_run(tmp_path, baseline.config, *flags)
    assert "Nothing to be done" in cotaxa_run(tmp_path, baseline.config, *flags)
    config = changed(baseline, "fewer", responses=["ph"])
    assert jobs(cotaxa_run(tmp_path, config, *flags)) == {"read_inputs": 1}


def test_a_changed_input_is_noticed_under_its_old_date(baseline, finished):
    metadata = baseline.config.with_name("metadata0.tsv")
    content, status = metadata.read_bytes(), metadata.stat()
    try:
        metadata.write_bytes(content.replace(b"\t10.", b"\t11.", 1))
        os.utime(metadata, ns=(status.st_atime_ns, status.st_mtime_ns))
        planned = jobs(cotaxa_run(finished, baseline.config, "--dry-run"))
    finally:
        metadata.write_bytes(content)
    assert (planned["read_inputs"], planned["fit_fold"], planned["fit_final"]) == (1, 2, 1)
    assert "compile_solver" not in planned
