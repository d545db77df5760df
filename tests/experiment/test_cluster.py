"""A real Dask scheduler and two worker processes, on loopback."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.experiment.test_faults import gone
from tests.support import cli, rows, start, wait_until, without_seconds, write


@pytest.fixture
def cluster(tmp_path_factory):
    home, processes = tmp_path_factory.mktemp("cluster"), []

    def dask(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    file = home / "scheduler.json"
    try:
        dask("scheduler", "--port", "0", "--scheduler-file", file)
        for nanny in ("--nanny", "--no-nanny"):
            dask("worker", "--scheduler-file", file, "--nthreads", "1", nanny)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
            process.kill()
            process.wait()


def test_a_sweep_on_a_cluster(cluster, faults):
    address, processes = cluster

    # The same rows as on one machine, and each reuses the other's.
    np.save("M.npy", [[2.0, 1], [-1, 3]])
    stored = "{family: soclcp, M: M.npy, q: [-1, 2], cones: 2}"
    problems = f"[{stored}, {{family: random_socp, n: 20, seed: [0, 1]}}]"
    typed = "{kind: complementarity, formula: sqrt(x^2 + y^2) - x - y}"
    config = write(
        "a.yaml", f"problem: {problems}\nfunction: [fb, {typed}]\nsolver: [merit_lbfgs, newton]"
    )
    cli("run", config, "--scheduler", address, "--out", "there")
    cli("run", config, "--out", "here")
    assert without_seconds("there/runs.csv") == without_seconds("here/runs.csv")
    assert "0 run and 9 reused" in cli("run", config, "--out", "there").stdout

    # A hang and a crash. Then, while two runs wait at a gate, the inputs vanish and a worker dies.
    config = faults.config("fault: [gil, segfault, none]", "timeout: 0.5")
    cli("run", config, "--scheduler", address, code=1)
    assert [row["status"] for row in rows("results/c/runs.csv")] == [
        "timeout",
        "error",
        "converged",
    ]
    Path("calls").unlink()
    runner = start(
        "run", faults.config("fault: gate, number: {range: [0, 6]}"), "--scheduler", address
    )
    wait_until(lambda: len(faults.calls()) == 2)
    Path("faults.py").unlink()
    (child,) = (pid for _, _, pid, parent in faults.calls() if parent == processes[2].pid)
    processes[2].kill()
    wait_until(lambda: gone(child), 10)
    Path("open").touch()
    assert "6 of 6 solved" in runner.communicate(timeout=90)[0]
    assert [row["iterations"] for row in rows("results/c/runs.csv")] == list("012345")

    # Without its scheduler a sweep ends with a message, and does not hang.
    Path("open").unlink()
    runner = start("run", faults.config("fault: gate, number: 7"), "--scheduler", address)
    wait_until(lambda: faults.calls()[-1][1] == 7)
    processes[0].kill()
    errors = runner.communicate(timeout=90)[1]
    assert (runner.returncode, "lost the scheduler" in errors) == (1, True)


def test_input_files_travel_as_data():
    from socbench.experiment.planning.config import load
    from socbench.experiment.planning.plan import Plan
    from socbench.experiment.running.cluster import _Station

    data = write("q.csv", "-4").read_bytes()
    plan = Plan(
        load(
            write(
                "c.yaml", "problem: {family: soclcp, M: [[2]], q: q.csv, cones: 1}\nsolver: newton"
            )
        )
    )
    Path("q.csv").unlink()
    station = _Station()
    try:
        assert station.run(plan.task(next(iter(plan))), (data,))["solved"]
    finally:
        station._rest()


def test_a_bad_address_is_bad_input():
    config = write("c.yaml", "problem: sun_hao_1\nsolver: newton")
    assert (
        "no Dask scheduler"
        in cli("run", config, "--scheduler", "nonsense://127.0.0.1:1", code=2).stderr
    )
