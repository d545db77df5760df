"""Running tasks on Dask distributed.

A Dask task only supervises. The run itself is in a `Slot`, a child process of the Dask worker, so
timeouts and crashes are the same as on one machine. Input files travel as data.
"""

import atexit
import logging
import multiprocessing.util
import tempfile
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from socbench.errors import InputError, Interrupted, require
from socbench.experiment import identity
from socbench.experiment.running.pool import Slot, T, windowed
from socbench.experiment.task import Outcome, Task, failure

IDLE_SECONDS = 5.0


class Cluster:
    def __init__(self, address: str, code: dict[str, str | None]) -> None:
        require("distributed", "cluster")
        from distributed import Client

        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"--scheduler: no Dask scheduler at {address} ({error})") from None
        self._counted, self._threads = 0.0, 0
        try:
            self._check(code)
        except BaseException:
            self.close()
            raise

    def _check(self, code: dict[str, str | None]) -> None:
        try:
            answers = self._client.run(_code, str(code["kernel"]))
        except Exception as error:
            raise InputError(f"--scheduler: a worker cannot import socbench ({error})") from None
        for address, theirs in answers.items():
            if differing := [name for name in code if code[name] != theirs.get(name)]:
                raise InputError(
                    f"--scheduler: worker {address} has another version of {', '.join(differing)}, "
                    "so its rows would differ; install the same versions there"
                )
        if not answers:
            warnings.warn("the scheduler has no workers yet; waiting for one", stacklevel=1)

    def workers(self) -> int:
        if time.monotonic() > self._counted + 10:
            try:
                self._threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError) as error:
                raise Interrupted(f"lost the scheduler ({error})") from None
            self._counted = time.monotonic()
        return self._threads

    def run(self, tasks: Iterable[tuple[T, Task]]) -> Iterator[tuple[T, Outcome]]:
        from distributed import KilledWorker

        client, sent = self._client, dict[str, Any]()

        def submit(task: Task) -> Any:
            if client.status != "running":
                raise Interrupted("lost the scheduler")
            for path, sha in task.files.values():
                if sha not in sent:
                    # A task, unlike scattered data, can be computed again when its worker is lost.
                    with warnings.catch_warnings(action="ignore"):
                        sent[sha] = client.submit(
                            bytes, path.read_bytes(), key=f"socbench-file-{sha}"
                        )
            contents = [sent[sha] for _, sha in task.files.values()]
            return client.submit(_supervise, _Sealed(task), *contents, pure=False)

        for tag, future in windowed(tasks, submit, lambda: 4 * self.workers() + 16):
            try:
                yield tag, future.result()
            except KilledWorker:
                yield tag, failure("error", "the run crashed: each Dask worker that took it died")
            except (CancelledError, OSError) as error:
                if future.status == "error":  # raised on the worker, by a full disk for one
                    raise Interrupted(f"a worker could not start a run ({error})") from None
                raise Interrupted(f"lost the scheduler ({type(error).__name__})") from None

    def close(self) -> None:
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._client.close()


class _Sealed:
    """Dask looks inside dataclasses and containers for its own keys, and not inside this."""

    def __init__(self, task: Task) -> None:
        self.task = task


def _code(kernel: str) -> dict[str, str | None]:
    return identity.code(kernel)


class _Station:
    """A slot and its files, for one thread of a Dask worker. It shuts down when left idle."""

    def __init__(self) -> None:
        self.slot, self._lock = Slot(), threading.Lock()
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._timer: threading.Timer | None = None
        # A process that multiprocessing started, as a nanny's is, runs no atexit handlers.
        multiprocessing.util.Finalize(None, self._shut, exitpriority=10)
        atexit.register(self._shut)

    def run(self, task: Task, contents: tuple[bytes, ...]) -> Outcome:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            try:
                pairs = zip(task.files.items(), contents, strict=True)
                files = {
                    key: (self._keep(path, sha, data), sha) for (key, (path, sha)), data in pairs
                }
                return self.slot.run(replace(task, files=files))
            finally:
                self._timer = threading.Timer(IDLE_SECONDS, self._rest)
                self._timer.daemon = True
                self._timer.start()

    def _keep(self, original: Path, sha: str, data: bytes) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="socbench-")
        path = Path(self._folder.name, sha, original.name)
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        return path

    def _rest(self) -> None:
        with self._lock:
            self._shut()

    def _shut(self) -> None:
        self.slot.cancelled = True
        self.slot.close()
        self.slot = Slot()
        if self._folder:
            self._folder.cleanup()
            self._folder = None


_local = threading.local()


def _supervise(sealed: _Sealed, *contents: bytes) -> Outcome:
    if not hasattr(_local, "station"):
        # A nanny starts its worker as a daemon, which may not have children. Ours end with it.
        multiprocessing.current_process().daemon = False
        _local.station = _Station()
    outcome = _local.station.run(sealed.task, contents)
    if outcome["status"] == "error" and "SIGTERM" in outcome["message"]:
        # A batch system that ends a job signals all its processes. That is no fault of the run.
        time.sleep(1)
        return _local.station.run(sealed.task, contents)
    return outcome
