"""Ending other processes, and saying how one ended."""

import signal
import time
from contextlib import suppress

import psutil

# What keeps a process, and the numerical libraries in it, to one thread.
ONE_THREAD = {
    **{f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA")},
    "VECLIB_MAXIMUM_THREADS": "1",
}
# The environment variable that names a folder which is deleted when a worker ends, even by a kill.
SCRATCH = "SOCBENCH_SCRATCH"

_PATIENCE_SECONDS = 5.0  # A process that waits for a lost disk cannot die.
_DYING_SECONDS = 0.002


def end_descendants(pid: int) -> None:
    """Kill all that a process has started, and whatever those start meanwhile."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    with suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        while sum(map(_kill, root.children(recursive=True))) and time.monotonic() < give_up:
            time.sleep(_DYING_SECONDS)


def _kill(process: psutil.Process) -> bool:
    """Whether it was still alive. One whose first thread alone has ended looks like a zombie."""
    with suppress(psutil.Error):
        alive = process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1
        process.kill()
        return alive
    return False


def ending(code: int) -> str:
    """An exit code in words, to follow a subject. A negative one is a signal."""
    if code >= 0:
        return f"exited with code {code}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    cause = ", most often for running out of memory" if name == "SIGKILL" else ""
    return f"was killed by {name}{cause}"
