"""Running tasks on Dask distributed: the runner's side. Input files travel as data."""

import hashlib
import logging
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from socbench.errors import InputError, Interrupted, require
from socbench.experiment.running.pool import T, windowed
from socbench.experiment.task import Outcome, Parcel, Task, failure

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 10  # Workers come and go.
# Tasks that are out at once: enough to hide the network's delay, and to feed a worker that joins.
TASKS_A_THREAD, SPARE_TASKS = 4, 16


def _remote() -> Callable[..., Any]:
    """What Dask is given to call: a function of `cluster_worker`, by name.

    A local function is pickled by value. So a scheduler needs no socbench, and a worker without it
    can still answer. An answer in text is the reason why that worker is unfit.
    """

    def socbench(name: str, *arguments: Any, dask_worker: Any = None) -> Any:
        from importlib import import_module

        from distributed import get_worker

        try:
            module = import_module("socbench.experiment.running.cluster_worker")
        except ImportError as error:
            answer = f"cannot import this version of socbench ({error}); install it there"
        else:
            answer = getattr(module, name)(*arguments)
        if not isinstance(answer, str):
            return answer
        return f"worker {(dask_worker or get_worker()).address} {answer}"

    return socbench


class Cluster:
    """`code` is what each worker must have, as `identity.differences` takes it."""

    def __init__(self, address: str, code: dict[str, str | None]) -> None:
        require("distributed", "cluster")
        from distributed import Client

        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"--scheduler: no Dask scheduler at {address} ({error})") from None
        self._remote, self._counted, self._threads = _remote(), -math.inf, 0
        try:
            self._check(code)
        except BaseException:
            self.close()
            raise

    def _check(self, code: dict[str, str | None]) -> None:
        try:
            answers = self._client.run(self._remote, "unfitness", code)
        except Exception as error:
            raise InputError(f"--scheduler: a worker cannot run socbench ({error})") from None
        if unfit := [f"--scheduler: {answer}" for answer in answers.values() if answer]:
            raise InputError("\n".join(unfit))
        if not answers:
            warnings.warn("the scheduler has no workers yet; waiting for one", stacklevel=1)

    def workers(self) -> int:
        if time.monotonic() > self._counted + RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError, AttributeError, CancelledError) as error:
                raise Interrupted(f"lost the scheduler ({error})") from None
            if self._threads and not threads:
                warnings.warn("the scheduler has no workers left; waiting for one", stacklevel=1)
            self._counted, self._threads = time.monotonic(), threads
        return self._threads

    def run(self, tasks: Iterable[tuple[T, Task]]) -> Iterator[tuple[T, Outcome]]:
        client, sent = self._client, dict[str, Any]()

        def submit(task: Task) -> Any:
            if client.status != "running":
                raise Interrupted("lost the scheduler")
            for name, sha in task.files.items():
                if sha not in sent:
                    sent[sha] = self._send(Path(name), sha)
            contents = [sent[sha] for sha in task.files.values()]
            packed = Parcel.of(task).pickled
            return client.submit(self._remote, "supervise", packed, *contents, pure=False)

        finished = windowed(tasks, submit, lambda: TASKS_A_THREAD * self.workers() + SPARE_TASKS)
        return ((tag, _outcome(future)) for tag, future in finished)

    def _send(self, path: Path, sha: str) -> Any:
        """A task, unlike scattered data, can be computed again when its worker is lost."""
        try:
            data = path.read_bytes()
        except OSError as error:
            raise Interrupted(f"cannot read {path}: {error.strerror}") from None
        if hashlib.sha256(data).hexdigest() != sha:  # Dask would keep it under the wrong key.
            raise Interrupted(f"{path} changed while the sweep ran")
        with warnings.catch_warnings(action="ignore"):
            return self._client.submit(bytes, data, key=f"socbench-file-{sha}")

    def close(self) -> None:
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        self._client.close()


def _outcome(future: Any) -> Outcome:
    from distributed import KilledWorker

    try:
        answer = future.result()
    except KilledWorker:
        return failure("error", "the run crashed: each Dask worker that took it died")
    except (CancelledError, OSError) as error:
        if future.status == "error":  # raised on the worker, by a full disk for one
            raise Interrupted(f"a worker could not start a run ({error})") from None
        raise Interrupted(f"lost the scheduler ({type(error).__name__})") from None
    if isinstance(answer, str):  # from a worker that joined late
        raise Interrupted(answer)
    return answer
