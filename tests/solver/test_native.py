"""The cache of compiled code."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from cotaxa.solver import native, warm_up


class Compiler:
    def __init__(self):
        self.calls = 0

    def __call__(self):
        self.calls += 1
        time.sleep(0.05)  # Lets the other threads arrive.
        return b"code"


def test_jobs_that_start_together_compile_once(tmp_path):
    build = Compiler()
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: native.cached("a.bin", build, [tmp_path]), range(6)))
    assert results == [b"code"] * 6 and build.calls == 1


def test_an_unwritable_folder_is_passed_over(tmp_path):
    (tmp_path / "file").touch()
    build, unwritable = Compiler(), tmp_path / "file" / "cache"
    for _ in range(2):
        assert native.cached("a.bin", build, [unwritable, tmp_path / "user"]) == b"code"
    assert build.calls == 1
    assert native.cached("a.bin", build, [unwritable]) == b"code"


def test_a_damaged_file_is_rebuilt(tmp_path):
    build, file = Compiler(), tmp_path / "a.bin"
    native.cached(file.name, build, [tmp_path])
    file.write_bytes(file.read_bytes()[:-1])
    for _ in range(2):
        assert native.cached(file.name, build, [tmp_path]) == b"code"
    assert build.calls == 2


def test_the_chosen_folder_comes_first(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert native.cache_folders()[0] == tmp_path / "cotaxa"


def test_an_edit_to_any_kernel_or_another_processor_changes_the_name(tmp_path, monkeypatch):
    package = shutil.copytree(native.HERE, tmp_path / "solver")
    names = [native.cache_name(package)]
    assert names == [native.cache_name()]
    for source in [package / "structs.py", package / "tuning.py", *package.glob("kernels/*.py")]:
        source.write_bytes(source.read_bytes() + b"\n")
        names.append(native.cache_name(package))
    monkeypatch.setattr(native, "host", lambda: ("other", "processor", ""))
    names.append(native.cache_name(package))
    assert len(set(names)) == len(names) > 10


def test_a_later_process_solves_without_compiling_or_importing_numba():
    warm_up()
    script = (
        "import sys, cotaxa; from cotaxa.solver import native; native._compile = None;"
        "x = [[[0], [1], [2]]]; assert cotaxa.solve(x, x, x, 0.1, 0.2).B[0] > 0;"
        "print(sorted({'numba', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr
