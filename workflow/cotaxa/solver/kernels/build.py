"""Compile the kernels into one object file that needs only the C library.

Usage: python -m cotaxa.solver.kernels.build FILE
"""

import gc
import os
import sys
from pathlib import Path
from typing import Any, cast

import llvmlite.binding as llvm

from cotaxa.solver import native


def object_code() -> bytes:
    """Return machine code that exports `solve_path` as ENTRY, in numba's calling convention."""
    gc.disable()  # Collections would take a fifth of the time, and the process ends soon.
    # The whole program is optimised once at the end, so numba need not optimise each kernel.
    os.environ["NUMBA_OPT"] = "0"
    from cotaxa.solver.kernels.path import solve_path

    [compiled] = cast(Any, solve_path).overloads.values()
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    for symbol in (*module.functions, *module.global_variables):
        if symbol.name == compiled.fndesc.mangled_name:
            symbol.name = native.ENTRY
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
    machine = native.target_machine()
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    # Long loops are vectorised by hand. The others run over a group's few members.
    options.loop_vectorization = options.loop_interleaving = options.loop_unrolling = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    needed = {function.name for function in module.functions if function.is_declaration}
    if foreign := sorted(n for n in needed if n.startswith(("numba", "NRT", "Py", "_Py"))):
        raise RuntimeError(f"The kernels must not need numba or Python, but they call {foreign}.")
    return bytes(machine.emit_object(module))


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(object_code())
