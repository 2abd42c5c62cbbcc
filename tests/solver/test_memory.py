"""The kernels stay inside their memory, read none before writing it, and survive its lack.

Each block ends at a page that cannot be touched, and has NaN before it. A stray access then kills
the process or spoils the result, so these bounds checks run in a child process.
"""

import ctypes
import mmap
import os
import subprocess
import sys

import numpy as np
import pytest

from cotaxa.solver import Penalties, Problem, columns, design, native, precision, structs, warm_up
from solver.cases import as_classes, make_case, precisions

FRACTIONS = np.geomspace(1, 0.02, 4)
PENALTIES = [{}, {"tau": 5, "kappa": 0.5}, {"tau": 0.1}, {"lam1": 0.02}, {"penalty": "mcp"}]
SHAPES = [
    ((7, 18, 1), 45, 30),
    ((70, 9), 6, 3),
    ((24, 41, 0), 60, 0),
    ((33,), 0, 70),
    ((8,), 0, 200),
]
Malloc = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_size_t)
Free = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


def solve_everything():
    """Every loss, penalty and algorithm. Returns the algorithms that ran."""
    used = set()
    for shape in SHAPES:
        case = make_case(0, *shape, covariates=1)
        case.Y[0][:2, 1] = np.nan
        for problem in (
            Problem(*case),
            Problem(*as_classes(case), "logistic"),
            Problem(*case, precision=precisions(len(case.X), 2)),
        ):
            levels = FRACTIONS * problem.column_max.max()
            for more in PENALTIES:
                path = problem.solve(Penalties(levels, levels, **more))
                assert path.gaps.max() <= 1e-6
                used |= {name for name, count in path.steps.items() if count}
    return used


class Fence:
    """Gives out blocks that are full of NaN, between two inaccessible pages."""

    def __init__(self):
        self.live, self.spare = {}, {}
        self.functions = Malloc(self.malloc), Free(self.free)

    def malloc(self, size):
        page = mmap.PAGESIZE
        room = -(-size // page) * page
        memory = self.spare[room].pop() if self.spare.get(room) else self._map(room)
        start = ctypes.addressof(ctypes.c_char.from_buffer(memory)) + page
        ctypes.memset(start, 0xFF, room)
        address = start + room - size
        self.live[address] = room, memory
        return address

    def _map(self, room):
        memory = mmap.mmap(-1, room + 2 * mmap.PAGESIZE)
        start = ctypes.addressof(ctypes.c_char.from_buffer(memory))
        for edge in (start, start + mmap.PAGESIZE + room):
            assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(edge), mmap.PAGESIZE, 0) == 0
        return memory

    def free(self, address):
        room, memory = self.live.pop(address)
        self.spare.setdefault(room, []).append(memory)

    def array(self, like):
        block = (ctypes.c_char * like.nbytes).from_address(self.malloc(max(like.nbytes, 8)))
        fenced = np.frombuffer(block, like.dtype).reshape(like.shape)
        fenced[...] = like
        return fenced


def run_fenced(overrun):
    fence, point_at, run = Fence(), structs.Struct.point_at, native.run
    pairs = []

    def point_at_copies(self, **arrays):
        fenced = {name: fence.array(array) for name, array in arrays.items()}
        pairs.extend(zip(arrays.values(), fenced.values(), strict=True))
        return point_at(self, **fenced)

    def run_and_copy_back(solver):
        solver.full.studies += overrun
        run(solver)
        while pairs:
            np.copyto(*pairs.pop())

    packed = columns.packed
    design.packed = precision.packed = lambda *shape: fence.array(packed(*shape))
    structs.Struct.point_at, native.run = point_at_copies, run_and_copy_back
    native.allocator = lambda: fence.functions
    print(*sorted(solve_everything()))


def child(*arguments):
    assert warm_up()
    path = os.pathsep.join(sys.path)
    command = [sys.executable, "-P", __file__, *arguments]
    return subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": path}
    )


def test_every_access_is_in_bounds():
    done = child()
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == ["admm", "dual", "full_checks", "newton"]


def test_the_fence_catches_an_access_past_the_end():
    assert child("overrun").returncode < 0


def test_a_failed_allocation_raises_and_frees_the_rest(monkeypatch):
    library, live, calls, failing = ctypes.CDLL(None), set(), [0], 0
    library.malloc.restype = ctypes.c_void_p

    def malloc(size):
        calls[0] += 1
        if calls[0] == failing:
            return None
        live.add(address := library.malloc(ctypes.c_size_t(size)))
        return address

    def free(address):
        live.remove(address)
        library.free(ctypes.c_void_p(address))

    functions = Malloc(malloc), Free(free)
    monkeypatch.setattr(native, "allocator", lambda: functions)
    problem = Problem(*as_classes(make_case(1, responses=1)), "logistic")
    penalties = Penalties([0.1, 0.05], [0.1, 0.05], 0, [0, 0.5])
    expected = problem.solve(penalties).gaps
    for failing in np.linspace(1, calls[0], 25, dtype=int):  # noqa: B007
        calls[0] = 0
        with pytest.raises(MemoryError, match="ran out of memory"):
            problem.solve(penalties)
        assert not live
    np.testing.assert_equal(problem.solve(penalties).gaps, expected)


if __name__ == "__main__":
    run_fenced(overrun="overrun" in sys.argv)
