"""Runs one job with the package that lies beside this script, whether that is installed or not."""

import gc
import os
import signal
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a job at once, and without a word.

# Jobs use their cores for folds. BLAS threads would oversubscribe them, and change last digits.
for library in ("OMP", "OPENBLAS", "MKL", "BLIS"):
    os.environ[f"{library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

# Most of a short job is imports, which make many objects and next to no garbage.
gc.set_threshold(100_000)

# In a checkout the package is inside the workflow; in a wheel it is the other way round.
workflow = Path(__file__).resolve().parents[1]
package = workflow / "cotaxa" if (workflow / "cotaxa").is_dir() else workflow.parents[1]
spec = spec_from_file_location("cotaxa", package / "__init__.py")
sys.modules["cotaxa"] = module_from_spec(spec)
spec.loader.exec_module(sys.modules["cotaxa"])

from cotaxa.cli.job import main  # noqa: E402

status = main(sys.argv[1:])
gc.freeze()  # Python would otherwise search all those objects for garbage once more as it exits.
sys.exit(status)
