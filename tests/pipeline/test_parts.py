import argparse
import errno
import logging
import tomllib
from pathlib import Path

import numpy as np
import pytest
import yaml

import cotaxa
from cotaxa.cli import run
from cotaxa.files.bundled import PROFILES, ROOT
from cotaxa.files.writing import file_stems, whole_file
from cotaxa.pipeline import progress, store
from cotaxa.pipeline.ownership import is_damaged


def test_the_store_keeps_containers_and_arrays(tmp_path):
    value = {"names": ("genus", None, ["array", 1.5]), (1, 2): np.arange(3)}
    store.save(tmp_path / "value.npz", value)
    np.testing.assert_equal(store.load(tmp_path / "value.npz"), value)


def test_the_store_builds_only_our_own_records(tmp_path):
    outline = np.frombuffer(b'["pathlib:Path", "x"]', dtype=np.uint8)
    np.savez(tmp_path / "other.npz", outline=outline)
    with pytest.raises(TypeError, match="not one of cotaxa's records"):
        store.load(tmp_path / "other.npz")


def test_an_interrupted_write_keeps_the_earlier_file(tmp_path):
    path = tmp_path / "table.tsv"
    path.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_file_stems_stay_apart_and_inside_their_folder():
    names = ["plant a", "Gut", "gut", "a/b", "a_b", "..", "{x}", "é" * 300, "é" * 301]
    stems = file_stems(names)
    assert stems["plant a"] == "plant a"
    assert len({stem.casefold() for stem in stems.values()}) == len(names)
    assert not any(set(stem) & set("/{}") or len(stem.encode()) > 120 for stem in stems.values())


def test_a_long_job_tells_its_progress(monkeypatch):
    lines, handler = [], logging.Handler()
    handler.emit = lambda record: lines.append(record.getMessage())
    monkeypatch.setattr(progress, "logger", logging.Logger("progress"))
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
    progress.logger.addHandler(handler)
    assert list(progress.with_progress(range(5, 7), "repeats")) == [5, 6]
    assert lines == ["repeats: 0 of 2", "repeats: 1 of 2"]


def test_a_file_that_is_cut_or_altered_anywhere_counts_as_damaged_or_still_reads(tmp_path):
    path, value = tmp_path / "fold.npz", {"values": np.arange(5.0)}
    store.save(path, value)
    whole = path.read_bytes()
    assert not is_damaged(path)
    for at in range(0, len(whole), 3):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            path.write_bytes(content)
            if not is_damaged(path):
                np.testing.assert_equal((store.load(path), store.label(path)), (value, None))


def test_a_passing_read_error_is_no_damage(tmp_path, monkeypatch):
    def fail(path):
        raise OSError(errno.EIO, "Input/output error")

    store.save(tmp_path / "fold.npz", [1])
    monkeypatch.setattr(Path, "read_bytes", fail)
    assert not is_damaged(tmp_path / "fold.npz")


def test_a_job_that_meets_a_damaged_file_says_so(tmp_path):
    (tmp_path / "cut.npz").write_bytes(b"PK")
    with pytest.raises(cotaxa.InputError, match="damaged"):
        store.load(tmp_path / "cut.npz")


def command(*words):
    parser = argparse.ArgumentParser(allow_abbrev=False)
    run.add_arguments(parser)
    arguments, arguments.snakemake_flags = parser.parse_known_args(["my.yaml", *words])
    return [word for word in run.snakemake_arguments(arguments)[1:] if "timespan" not in word]


def test_run_passes_flags_on_and_uses_all_cores_unless_told(monkeypatch):
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    assert command("simulation", "-n") == ["--cores=all", "simulation", "-n"]
    assert command("-c2", "--config", "seed=2") == ["--cores=2", "--config", "seed=2"]
    assert command("-j", "3") == ["-j", "3"]


def test_slurm_means_the_bundled_profile_unless_the_user_has_one(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr(run, "find_spec", lambda name: None)
    with pytest.raises(cotaxa.InputError, match="pip install snakemake-executor-plugin-slurm"):
        command("--profile", "slurm")
    monkeypatch.setattr(run, "find_spec", lambda name: True)
    assert command("--profile", "slurm") == [f"--profile={PROFILES / 'slurm'}"]
    Path("snakemake/slurm").mkdir(parents=True)
    Path("snakemake/slurm/config.yaml").touch()
    assert command("--profile", "slurm") == ["--profile=slurm"]


def test_the_conda_environment_and_its_lock_follow_pyproject():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = yaml.safe_load((ROOT / "envs/cotaxa.yaml").read_text())["dependencies"]
    as_in_pip = {entry.replace("-base", "").replace(" ", "") for entry in listed[1:]}
    assert as_in_pip == {entry for entry in needed if not entry.startswith("snakemake")}
    lock = (ROOT / "envs/cotaxa.linux-64.pin.txt").read_text().partition("@EXPLICIT")[2].split()
    locked = {url.rpartition("/")[2].rsplit("-", 2)[0] for url in lock}
    assert {entry.split()[0] for entry in listed} <= locked


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == cotaxa.__version__
