"""Kills, failed writes, neighbours and the user's own files."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

from workflow.harness import (
    COTAXA,
    NO_REPORT,
    assert_one_error,
    cluster_flags,
    cotaxa_run,
    jobs,
    read,
    run,
    start,
    tables,
    write_config,
)


def test_a_run_that_is_interrupted_and_then_killed_resumes_to_the_same_results(baseline, tmp_path):
    process = start(tmp_path, baseline.config)
    os.killpg(process.pid, signal.SIGINT)
    shown = process.communicate()[0]
    assert process.returncode == 130
    assert shown.splitlines()[-1] == "cotaxa: interrupted. Run the same command to go on."
    assert not any(word in shown for word in ("Traceback", "failed", "Error")), shown

    for log in tmp_path.glob("results/cotaxa-work/logs/folds/*.log"):
        log.unlink()
    process = start(tmp_path, baseline.config)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    assert "once with --unlock" in cotaxa_run(tmp_path, baseline.config, status=1)
    cotaxa_run(tmp_path, baseline.config, "--unlock")
    planned = jobs(cotaxa_run(tmp_path, baseline.config, *NO_REPORT))
    assert "fit_fold" in planned
    assert "read_inputs" not in planned
    assert tables(tmp_path / "results") == baseline.tables


def test_a_second_run_into_one_output_is_refused(baseline, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    first.mkdir()
    second.mkdir()
    settings = baseline.settings | {"output": str(first / "results"), "seed": 2}
    other = write_config(baseline.config.with_name("second.yaml"), settings)
    process = start(first, baseline.config, *NO_REPORT)
    os.killpg(process.pid, signal.SIGSTOP)
    try:
        assert_one_error(cotaxa_run(second, other, status=2), "another run", "first/results")
    finally:
        os.killpg(process.pid, signal.SIGCONT)
        process.communicate()
    assert tables(first / "results") == baseline.tables


def test_damaged_intermediate_files_are_made_again_but_a_dry_run_keeps_them(baseline, finished):
    work = finished / "results/cotaxa-work"
    os.truncate(work / "folds/1-1.npz", 500)
    content = bytearray((work / "stability.npz").read_bytes())
    content[200] ^= 1
    (work / "stability.npz").write_bytes(content)
    before = {path: path.read_bytes() for path in work.parent.rglob("*") if path.is_file()}
    assert "would make unreadable files again" in cotaxa_run(finished, baseline.config, "--dry-run")
    assert before == {path: path.read_bytes() for path in work.parent.rglob("*") if path.is_file()}
    shown = cotaxa_run(finished, baseline.config, *NO_REPORT)
    assert "making unreadable files again" in shown
    assert (jobs(shown)["fit_fold"], jobs(shown)["fit_subsamples"]) == (1, 1)
    assert "fit_final" not in jobs(shown)
    assert tables(finished / "results") == baseline.tables


def test_a_write_that_fails_gets_one_line_and_leaves_no_earlier_report(baseline, finished):
    output = finished / "results"
    # Room for every table, but not for the page.
    kilobytes = (output / "report.html").stat().st_size // 2048
    command = (*COTAXA, "run", baseline.config, "--cores=1", "--forcerun", "gather")
    limited = ("bash", "-c", f'ulimit -f {kilobytes} && exec "$@"', "-", *command)
    shown = run(finished, *limited, status=2)
    assert_one_error(shown, "cannot write this file")
    assert "failed" not in shown
    assert not [*output.glob("report.html"), *output.glob("figures/*"), *output.rglob("*.partial")]


def test_two_analyses_share_a_directory_and_spare_the_users_files(baseline, tmp_path):
    users_files = [
        tmp_path / "a" / name for name in ("notes.tsv", "models/mine.json", "figures/mine.svg")
    ]
    for path in users_files:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    configs = [
        write_config(baseline.config.with_name(f"{name}.yaml"), baseline.settings | settings)
        for name, settings in {"a": {"output": "a"}, "b": {"output": "b", "seed": 2}}.items()
    ]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda config: cotaxa_run(tmp_path, config, *NO_REPORT), configs))
    assert tables(tmp_path / "a") == baseline.tables | {"notes.tsv": b"mine"}
    assert not read(tmp_path / "b", "predictions").equals(read(tmp_path / "a", "predictions"))
    assert [path.read_text() for path in users_files] == ["mine"] * 3


def test_a_users_file_with_a_results_name_stops_the_run(baseline, tmp_path):
    users_file = tmp_path / "results/samples.tsv"
    users_file.parent.mkdir()
    users_file.write_text("mine")
    shown = cotaxa_run(tmp_path, baseline.config, "--forceall", "results/samples.tsv", status=2)
    assert_one_error(shown, "samples.tsv", "did not write")
    assert users_file.read_text() == "mine"


def test_a_fault_in_a_job_names_its_log_and_leaves_no_result_behind(baseline, finished):
    work = finished / "results/cotaxa-work"
    (work / "folds/1-1.npz").write_bytes((work / "dataset.npz").read_bytes())
    shown = cotaxa_run(finished, baseline.config, status=1)
    assert shown.splitlines()[-1] == "gather failed. See results/cotaxa-work/logs/gather.log"
    assert [path.name for path in work.parent.glob("[!.]*") if path.is_file()] == []


def test_a_cluster_job_refuses_a_config_that_was_edited_during_the_run(baseline, finished):
    config = write_config(baseline.config.with_name("edited.yaml"), baseline.settings)
    flags = cluster_flags(finished, before=f"echo 'seed: 2' >> {config}")
    cotaxa_run(finished, config, *flags, "--forcerun", "fit_subsamples", *NO_REPORT, status=1)
    assert "changed during the run" in (finished / "cluster.log").read_text()
