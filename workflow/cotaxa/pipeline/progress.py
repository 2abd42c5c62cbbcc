"""Tells how far a long job has come."""

import logging
import time
from collections.abc import Iterator

logger = logging.getLogger(__name__)
SECONDS_BETWEEN_LINES = 30


def with_progress(steps: range, what: str) -> Iterator[int]:
    """Yield the steps, and log a line of progress now and then."""
    last_line = time.monotonic()
    for done, step in enumerate(steps):
        if time.monotonic() - last_line >= SECONDS_BETWEEN_LINES:
            logger.info("%s: %d of %d", what, done, len(steps))
            last_line = time.monotonic()
        yield step
