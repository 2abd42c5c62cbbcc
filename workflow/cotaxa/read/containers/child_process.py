"""This module tries a call in a child process, since bad input can crash or hang native code."""

import faulthandler
import os
import signal
import warnings
from collections.abc import Callable


def survives_in_child(call: Callable[[], object], cpu_seconds: float) -> bool:
    """Tell whether the call returns or raises in time. Without `fork`, it is taken to."""
    if not hasattr(os, "fork"):
        return True
    import resource

    try:
        with warnings.catch_warnings():
            # Python warns of any other thread, and numpy's idle workers count.
            warnings.simplefilter("ignore", DeprecationWarning)
            child = os.fork()
    except OSError:
        return True
    if child == 0:
        try:
            faulthandler.disable()
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            signal.signal(signal.SIGPROF, signal.SIG_DFL)
            signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
            call()
        finally:
            os._exit(0)  # an exception will come again when the parent makes the call
    return not os.WIFSIGNALED(os.waitpid(child, 0)[1])
