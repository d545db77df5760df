"""How a worker process ends: with its parent, or when its time is up. It imports nothing slow."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ALARM = getattr(signal, "SIGALRM", None)


def begin(kernel: str) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    # The default actions are the kernel's, so they work inside BLAS, where no handler would run.
    for number in filter(None, (signal.SIGTERM, ALARM)):
        signal.signal(number, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(1, signal.SIGKILL)  # PR_SET_PDEATHSIG
        with suppress(OSError):  # When memory runs out, lose this run and not the runner.
            Path("/proc/self/oom_score_adj").write_text("1000")

    def follow() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
    os.dup2(2, 1)  # Standard output is for results.
    threads = ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA")
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in threads})
    os.environ.update(VECLIB_MAXIMUM_THREADS="1", SOCBENCH_KERNEL=kernel)


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """End the process if the block takes longer. Without alarms, the pool's timeout does it."""
    if ALARM:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-6))
    try:
        yield
    finally:
        if ALARM:
            signal.setitimer(signal.ITIMER_REAL, 0)
