"""Running tasks in supervised processes, so that no run can take the sweep down with it."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from queue import SimpleQueue
from typing import Any, Protocol, TypeVar

from pebble import ProcessExpired, ProcessPool

from socbench.errors import Interrupted
from socbench.experiment.running import lifetime, worker
from socbench.experiment.task import Outcome, Task, failure

T = TypeVar("T")


class Backend(Protocol):
    def run(self, tasks: Iterable[tuple[T, Task]]) -> Iterator[tuple[T, Outcome]]:
        """Each task's tag with its outcome, as they finish."""

    def workers(self) -> int: ...

    def close(self) -> None: ...


class Slot:
    """One worker process, started when needed and replaced when it dies.

    Each has a pool to itself: in a shared pool, a process killed while idle breaks the whole.
    """

    def __init__(self) -> None:
        self._pool: Any = None
        self._pid, self._kernel, self.cancelled = 0, "", False

    def run(self, task: Task) -> Outcome:
        timeout, kernel = task.settings["timeout"], str(task.code["kernel"])
        if self._pool is None or self._gone() or kernel != self._kernel:
            self._start(kernel)
        # The worker's own alarm comes first. This is for when there is none, or a run masks it.
        backstop = timeout * (task.settings["repeats"] + bool(lifetime.ALARM)) + 5
        try:
            return self._call(worker.execute, task, timeout=backstop)
        except (ProcessExpired, TimeoutError, BrokenProcessPool) as error:
            self.close()
            code = getattr(error, "exitcode", None)
            if isinstance(error, TimeoutError) or (lifetime.ALARM and code == -lifetime.ALARM):
                return failure(
                    "timeout", f"stopped at the timeout of {timeout:g} s", seconds=timeout
                )
            return failure("error", _crash(code))

    def _start(self, kernel: str) -> None:
        self.close()
        context: Any = multiprocessing.get_context("spawn")
        self._pool, self._kernel = ProcessPool(1, 0, lifetime.begin, (kernel,), context), kernel
        try:
            self._pid = self._call(worker.ready)
        except Exception as error:
            self.close()
            raise Interrupted(f"a worker process could not start: {error}") from None

    def _gone(self) -> bool:
        return self._pid not in [child.pid for child in multiprocessing.active_children()]

    def _call(
        self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None
    ) -> Any:
        future, missing = self._pool.schedule(function, arguments, timeout=timeout), 0
        while not futures.wait([future], 0.2).done:
            if self.cancelled:
                raise Interrupted("cancelled")
            # Pebble takes exit code 0 for a planned exit, and would wait for the timeout.
            missing += bool(self._pid and self._gone())
            if missing > 5:
                raise ProcessExpired("exit", code=0)
        return future.result()

    def close(self) -> None:
        pool, self._pool, self._pid = self._pool, None, 0
        if pool is not None:
            pool.stop()
            pool.join()


def _crash(code: int | None) -> str:
    if code is None or code >= 0:
        return f"the run crashed: its process exited{'' if code is None else f' with code {code}'}"
    name = signal.Signals(-code).name if -code in set(signal.Signals) else f"signal {-code}"
    cause = ", most often for running out of memory" if name == "SIGKILL" else ""
    return f"the run crashed: its process was killed by {name}{cause}"


def windowed(
    tasks: Iterable[tuple[T, Task]], submit: Callable[[Task], Any], width: Callable[[], int]
) -> Iterator[tuple[T, Any]]:
    """Finished futures with their tags. Only `width()` are out at once, so memory stays flat."""
    waiting, out = iter(tasks), 0
    finished: SimpleQueue[tuple[T, Any]] = SimpleQueue()
    while True:
        for tag, task in islice(waiting, max(0, width() - out)):
            submit(task).add_done_callback(lambda future, tag=tag: finished.put((tag, future)))
            out += 1
        if not out:
            return
        yield finished.get()
        out -= 1


class Local:
    """`jobs` worker processes on this machine, each fed by a thread."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._slots = jobs, dict[int, Slot]()
        self._threads = futures.ThreadPoolExecutor(jobs)
        self._closing = False

    def _run(self, task: Task) -> Outcome:
        slot = self._slots.setdefault(threading.get_ident(), Slot())
        slot.cancelled = self._closing
        return slot.run(task)

    def run(self, tasks: Iterable[tuple[T, Task]]) -> Iterator[tuple[T, Outcome]]:
        finished = windowed(
            tasks, lambda task: self._threads.submit(self._run, task), lambda: 2 * self._jobs
        )
        return ((tag, future.result()) for tag, future in finished)

    def workers(self) -> int:
        return self._jobs

    def close(self) -> None:
        self._closing = True
        for slot in list(self._slots.values()):
            slot.cancelled = True
        self._threads.shutdown(cancel_futures=True)
        with futures.ThreadPoolExecutor(self._jobs) as closing:
            closing.map(Slot.close, self._slots.values())
