"""The one place where a user's error is printed."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from cotaxa.errors import InputError

USER_ERROR = 2
PREFIX = "cotaxa: error: "
INTERRUPTED = 130
# Set where the Snakefile's handler shows what stopped a job, which the job leaves beside its log.
HAS_HANDLER, ERROR_SUFFIX = "COTAXA_HAS_HANDLER", ".error"


def report(error: InputError, stream: TextIO | None = None) -> None:
    print(f"{PREFIX}{error}", file=stream or sys.stderr, flush=True)


@contextmanager
def exit_on_input_error() -> Iterator[None]:
    """Print a user's error and exit, where Snakemake would show it as a traceback."""
    try:
        yield
    except InputError as error:
        report(error)
        raise SystemExit(USER_ERROR) from None
