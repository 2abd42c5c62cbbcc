"""Starts a local run's jobs as forks of one process, which imports their libraries once.

Importing numpy and the rest takes longer than fitting a small fold. So a rule's command sends its
words and environment here, and waits for the exit status. Without a server it runs the job itself.
"""

import atexit
import gc
import marshal
import os
import selectors
import signal
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Any

from cotaxa.files.bundled import LAUNCHER

ADDRESS = "COTAXA_JOB_SERVER"  # scripts/job.py reads it


def start() -> None:
    """In Snakemake's process. The server ends with it, however that ends."""
    os.environ.pop(ADDRESS, None)
    if sys.platform != "linux":  # macOS's libraries do not survive a fork.
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = TemporaryDirectory(prefix="cotaxa-")  # which no other user can enter
        atexit.register(folder.cleanup)
        listener.bind(f"{folder.name}/jobs")
        listener.listen(socket.SOMAXCONN)
        command = [sys.executable, "-P", str(LAUNCHER), "serve", str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
        atexit.register(server.communicate)
        os.environ[ADDRESS] = listener.getsockname()


def serve(descriptor: int, preload: Callable[[list[str]], None]) -> list[str]:
    """Returns in each fork, with the words of its job. The server returns none, when it is done."""
    listener, (bell, ringer) = socket.socket(fileno=descriptor), socket.socketpair()
    ringer.setblocking(False)
    signal.set_wakeup_fd(ringer.fileno(), warn_on_full_buffer=False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    waiting: dict[int, socket.socket] = {}  # by the id of the job's process, its command
    while True:
        ready = _ready(sys.stdin, listener, bell, *waiting.values())
        if bell in ready:
            bell.recv(4096)
        for job, command in list(waiting.items()):
            # Either of these two is only ever ready because its other end has gone.
            if _has_ended(job, command, is_given_up=sys.stdin in ready or command in ready):
                waiting.pop(job).close()
        if sys.stdin in ready:
            return []
        if listener not in ready:
            continue
        command = listener.accept()[0]
        try:
            with command.makefile("rb") as sent:
                words, environment = marshal.load(sent)
        except (OSError, EOFError):
            command.close()
            continue
        with suppress(Exception):  # The job will meet the same fault, and report it.
            preload(words)
        gc.freeze()  # or each fork's collector would copy the pages that they share
        if job := os.fork():
            waiting[job] = command
            continue
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.set_wakeup_fd(-1)
        for own in (listener, bell, ringer, command, *waiting.values()):
            own.close()
        os.environ.clear()
        os.environ.update(environment)
        return list(words)


def _ready(*sources: Any) -> list[Any]:
    with selectors.PollSelector() as selector:
        for source in sources:
            selector.register(source, selectors.EVENT_READ)
        return [key.fileobj for key, _ in selector.select()]


def _has_ended(job: int, command: socket.socket, is_given_up: bool) -> bool:
    """If so, tell its command the status, as a shell would give it."""
    if is_given_up:
        os.kill(job, signal.SIGKILL)
    has_ended, how = os.waitpid(job, 0 if is_given_up else os.WNOHANG)
    if has_ended:
        status = os.waitstatus_to_exitcode(how)
        with suppress(OSError):
            command.sendall(bytes([status if status >= 0 else 128 - status]))
    return bool(has_ended)
