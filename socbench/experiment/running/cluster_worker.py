"""Running tasks on Dask distributed: a Dask worker's side.

A Dask task only supervises. The run itself is in a `WorkerProcess`, so timeouts and crashes are the
same as on one machine.
"""

import atexit
import multiprocessing.util
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path, PurePosixPath

from socbench.experiment import identity
from socbench.experiment.running.pool import WorkerProcess
from socbench.experiment.task import Outcome, Parcel, Task

IDLE_SECONDS = 5.0
_SHUTDOWN_SECONDS = 1.0  # by when a signal to a whole job has reached the Dask worker too
_BEFORE_CHILDREN_ARE_JOINED = 10  # Any priority from 0 up is.


def unfitness(code: dict[str, str | None]) -> str | None:
    """Why this worker may not take the runs of a runner with that code."""
    if differing := identity.differences(code):
        return (
            f"lacks the runner's version of {differing}, so its rows would differ; "
            "install the same versions there"
        )
    return None


class _Supervisor:
    """A worker process and copies of its files, for one Dask thread. Left idle, it drops both."""

    def __init__(self) -> None:
        self._lock, self._exiting = threading.Lock(), threading.Event()
        self._process = WorkerProcess(self._exiting)
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._timer: threading.Timer | None = None
        # A process that multiprocessing started, as a nanny's is, runs no atexit handlers.
        multiprocessing.util.Finalize(None, self._exit, exitpriority=_BEFORE_CHILDREN_ARE_JOINED)
        atexit.register(self._exit)

    def run(self, task: Task, contents: tuple[bytes, ...]) -> Outcome:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            try:
                pairs = zip(task.files.items(), contents, strict=True)
                copies = {name: self._copy(name, sha, data) for (name, sha), data in pairs}
                return self._process.run(replace(task, copies=copies))
            finally:
                self._timer = threading.Timer(IDLE_SECONDS, self._release)
                self._timer.daemon = True
                self._timer.start()

    def _copy(self, name: str, sha: str, data: bytes) -> str:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="socbench-")
        path = Path(self._folder.name, sha, PurePosixPath(name).name)
        if not path.exists() or path.stat().st_size != len(data):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        return str(path)

    def _release(self) -> None:
        with self._lock:
            self._process.close()
            if self._folder:
                self._folder.cleanup()
                self._folder = None

    def _exit(self) -> None:
        self._exiting.set()
        self._release()


_local = threading.local()


def supervise(packed: bytes, *contents: bytes) -> Outcome | str:
    """The outcome of a task, given the contents of its files; or this worker's `unfitness`."""
    task: Task = Parcel(packed, {}).open({})
    if reason := unfitness(task.code):
        return reason
    if not hasattr(_local, "supervisor"):
        # A nanny starts its worker as a daemon, which may not have children. Ours end with it.
        multiprocessing.current_process().daemon = False
        _local.supervisor = _Supervisor()
    outcome = _local.supervisor.run(task, contents)
    if outcome["status"] == "error" and "SIGTERM" in outcome["message"]:
        # A batch system that ends a job signals all its processes. That is no fault of the run.
        time.sleep(_SHUTDOWN_SECONDS)
        return _local.supervisor.run(task, contents)
    return outcome
