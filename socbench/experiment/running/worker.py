"""What a worker process does with a task."""

import gc
import os
import pickle
import statistics
import traceback
import warnings
from pathlib import Path

import numpy as np

from socbench.errors import InputError, Unsupported
from socbench.experiment import identity, plugins
from socbench.experiment.running import measure, verdict
from socbench.experiment.running.lifetime import deadline
from socbench.experiment.task import Outcome, Task, failure
from socbench.problems import Problem
from socbench.problems.maps import freeze
from socbench.solvers import Stop

_built: dict[str, Problem] = {}  # the last instance alone; runs come instance by instance


def ready() -> int:
    warnings.simplefilter("ignore")  # The runner has shown those that are about the input.
    measure.warm_up()
    gc.freeze()
    return os.getpid()


def execute(task: Task) -> Outcome:
    settings, known = task.settings, dict[str, int]()
    try:
        _same_code(task)
        plugins.load(task.plugins)
        solver, function = pickle.loads(task.method)
        measure.prepare(solver, function)
        with measure.one_thread():
            with deadline(settings["timeout"]):
                problem = _instance(task)
            known["n"], times = verdict.size(problem), []
            for _ in range(settings["repeats"]):
                published = settings["stop"] == "published"
                with deadline(settings["timeout"]):
                    stop = Stop(problem, settings["accuracy"], published, settings["history"])
                    result, seconds = measure.timed(problem, solver, function, stop)
                times.append(seconds)
            return verdict.judge(problem, result, stop, statistics.median(times))
    except Unsupported as error:
        return failure("unsupported", _plain(error, task), **known)
    except InputError as error:
        return failure("error", _plain(error, task), **known)
    except MemoryError as error:
        _built.clear()
        return failure("error", f"out of memory (MemoryError): {error}", **known)
    except BaseException as error:  # A plug-in may even call exit().
        frames = traceback.extract_tb(error.__traceback__)
        theirs = [
            frame for frame in frames if frame.filename in {str(p.path) for p in task.plugins}
        ]
        frame = (theirs or frames)[-1]
        place = f"{Path(frame.filename).name}:{frame.lineno}"
        return failure("error", f"{type(error).__name__}: {error} ({place})", **known)


def _plain(error: Exception, task: Task) -> str:
    """The message without folders, which differ from one worker to another."""
    message = str(error)
    for path, _ in task.files.values():
        message = message.replace(str(path), path.name)
    return message


def _same_code(task: Task) -> None:
    here = identity.code(str(task.code["kernel"]))
    if differing := [name for name in task.code if task.code[name] != here[name]]:
        raise InputError(
            f"this worker's {', '.join(differing)} is not the version that the runner has"
        )


def _instance(task: Task) -> Problem:
    key = identity.digest(task.family.hex(), [sha for _, sha in task.files.values()])
    if key not in _built:
        _built.clear()
        moved = {field: path for field, (path, _) in task.files.items()}
        with np.errstate(all="ignore"):
            problem = pickle.loads(task.family).model_copy(update=moved).instance()
        if not isinstance(problem, Problem):
            raise TypeError("build() must return a problem, such as socbench.soclcp() makes")
        for path, sha in task.files.values():
            if identity.file_digest(path) != sha:
                raise InputError(f"{path} changed while the sweep ran; run it again")
        # A solver that wrote to the data would spoil the next run, and its own verdict.
        freeze(problem.A, problem.b, problem.start, *vars(problem.F).values())
        _built[key] = problem
    return _built[key]
