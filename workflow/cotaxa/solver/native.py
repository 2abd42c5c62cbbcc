"""Load the solver's machine code, compiling it only if no cache holds it.

numba's own cache misses edits to a callee, and using it means importing numba, which takes longer
than a typical fold's fits. So the kernels are kept as one object file, named by a hash of their
source and of the processor, and loaded with llvmlite alone.
"""

import ctypes
import hashlib
import os
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from cotaxa.solver.structs import Solver

HERE = Path(__file__).parent
ENTRY = "cotaxa_solve_path"
CHOICE = "COTAXA_SOLVER"  # "plain" in this environment variable leaves the compiled solver out
_loading = threading.Lock()


class SlowSolverWarning(UserWarning):
    """The compiled solver cannot run here, so a slower one takes its place."""


def warm_up() -> bool:
    """Compile the solver or load it from the cache, and say whether it can run."""
    if os.environ.get(CHOICE) == "plain":
        return False
    with _loading:
        return _is_loaded()


def run(solver: Solver) -> None:
    """Solve a whole path, without holding the GIL. `warm_up` must have succeeded."""
    malloc, free = allocator()
    heap = solver.heap
    heap.malloc, heap.free = (ctypes.cast(f, ctypes.c_void_p).value or 0 for f in (malloc, free))
    unused = ctypes.c_void_p()
    # The one exception that a kernel raises is for a failed allocation.
    if _entry()(ctypes.byref(unused), ctypes.byref(unused), ctypes.addressof(solver)) > 0:
        while block := heap.top:
            heap.top = ctypes.c_int64.from_address(block).value
            free(ctypes.c_void_p(block))
        raise MemoryError("The solver ran out of memory. Give it more, or keep fewer taxa.")


@cache
def allocator() -> tuple[Any, Any]:
    """Return the C functions that give the kernels memory and take it back."""
    library = ctypes.CDLL(None)
    return library.malloc, library.free


def cache_folders() -> list[Path]:
    """Return the folders where compiled code may be kept, the preferred one first."""
    folders = [HERE / "__pycache__"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        folders.insert(0, Path(chosen) / "cotaxa")
    with suppress(RuntimeError):  # A container's user may have no home.
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "cotaxa")
    return folders


def cached(name: str, build: Callable[[], bytes], folders: list[Path]) -> bytes:
    """Return a file's content from any of the folders. If none has it, one process builds it."""
    for folder in folders:
        if content := _read(folder / name):
            return content
    for folder in folders:
        with _locked(folder) as writable:
            if writable:
                return _read(folder / name) or _write(folder / name, build())
    return build()


def host() -> tuple[str, str, str]:
    """Return LLVM's names for this platform, its processor and that processor's features."""
    llvm, features = _llvm(), ""
    with suppress(RuntimeError):  # Not every platform lists them.
        features = llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    llvm = _llvm()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, cpu, features = host()
    return llvm.Target.from_triple(triple).create_target_machine(cpu, features, opt=3, jit=True)


def cache_name(package: Path = HERE) -> str:
    """Return a file name that changes with the kernels' source, the processor and the compiler."""
    key = hashlib.sha256(repr((host(), _llvm().llvm_version_info)).encode())
    shared = [package / name for name in ("native.py", "structs.py", "tuning.py")]
    for source in shared + sorted(package.glob("kernels/*.py")):
        key.update(source.read_bytes())
    return f"solver-{key.hexdigest()[:24]}.bin"


def _llvm() -> Any:
    """Import llvmlite on first use, since the plain solver must work without it."""
    import llvmlite.binding

    return llvmlite.binding


@cache
def _is_loaded() -> bool:
    try:
        _entry()
    except Exception as error:  # numba, llvmlite and the system each fail in their own ways.
        cause = (str(error).strip() or type(error).__name__).splitlines()[-1]
        warnings.warn(
            f"The compiled solver cannot run here ({cause}). A plain one takes its place, with the "
            "same tolerance and about 50 times the time. Reinstall numba and llvmlite, or set "
            f"{CHOICE}=plain to accept this.",
            SlowSolverWarning,
            stacklevel=1,
        )
        return False
    return True


@cache
def _entry() -> Any:
    llvm = _llvm()
    llvm.check_jit_execution()
    code = cached(cache_name(), _compile, cache_folders())
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    # numba's convention: places for the result and for an exception come first; a status returns.
    signature = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)
    entry: Any = signature(engine.get_function_address(ENTRY))
    entry.engine = engine  # The code lives as long as its engine.
    return entry


def _compile() -> bytes:
    """Run numba in a process of its own, whose settings are ours and not the caller's."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    settings["PYTHONPATH"] = os.pathsep.join([str(HERE.parents[1]), *sys.path])
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "solver.o"
        command = [sys.executable, "-P", "-m", "cotaxa.solver.kernels.build", str(output)]
        done = subprocess.run(command, env=settings, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"compiling ended with status {done.returncode}\n{done.stderr}")
        return output.read_bytes()


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Hold the folder's lock, and yield whether the folder can be written."""
    import fcntl  # Windows has none, and runs the plain solver.

    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "solver.lock").open("a")
    except OSError:
        yield False
        return
    with lock:
        with suppress(OSError):  # Without locks, jobs only repeat each other's work.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield True


def _read(path: Path) -> bytes | None:
    """Return the file's content, or None if it is absent, damaged or still being written."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def _write(path: Path, content: bytes) -> bytes:
    with suppress(OSError):  # A full disk costs the next job a compilation, no more.
        path.write_bytes(hashlib.sha256(content).digest() + content)
    return content
