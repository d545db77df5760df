"""How worker processes come into being. It imports nothing slow.

On Linux they are forks of one server, which loads the libraries while the runner loads its own. So
a worker starts at once, also after a timeout. Forking is unsafe on macOS, and Windows has none.
"""

import atexit
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from socbench.processes import ONE_THREAD

_method = "spawn"


def context() -> Any:
    return multiprocessing.get_context(_method)


def start_server() -> None:
    """Call it early, and before any thread. Without it, each worker loads everything anew."""
    global _method
    if sys.platform != "linux" or _method == "forkserver":
        return
    from multiprocessing import forkserver, resource_tracker

    forkserver.set_forkserver_preload(["socbench.experiment.running.preload"])
    # It must import what this process would, and not a namesake in the working folder.
    paths = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with suppress(OSError):  # Its socket needs a temporary folder with a short name.
        resource_tracker.ensure_running()
        others = psutil.Process().children()
        with _inherited(ONE_THREAD | paths):
            forkserver.ensure_running()
        _method = "forkserver"
        # One that is still loading would outlast a short command, and hold its output open.
        for server in set(psutil.Process().children()) - set(others):
            atexit.register(_kill, server)


@contextmanager
def _inherited(environment: dict[str, str]) -> Iterator[None]:
    """A process started meanwhile has this environment, and is deaf to Ctrl-C."""
    before = {name: os.environ.get(name) for name in environment}
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    os.environ.update(environment)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _kill(server: psutil.Process) -> None:
    with suppress(psutil.Error):
        server.kill()
