"""The compiled loops against NumPy, and a whole evaluation against its projections."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.timing import best, dimacs, show
from socbench import Cone, Stop
from socbench.functions.distances import D1, D2, D3, D4
from socbench.functions.tau import Tau
from socbench.functions.theta_p import ThetaP
from socbench.problems.families.random import RandomSoclcp
from socbench.solvers.methods.merit_descent import MeritDescent
from socbench.solvers.methods.merit_lbfgs import MeritLbfgs

# Hu, Huang and Lu's cones, those of nb, and Tang, Dong, Fang and Sun's at scale.
SHAPES = {100: [10] * 10, 2383: [1] * 4 + [3] * 793, 1_000_000: [5] * 200_000}


def run() -> None:
    rng = np.random.default_rng(0)
    for n, sizes in SHAPES.items():
        cones, (x, y) = [Cone(sizes, compiled=c) for c in (False, True)], rng.normal(size=(2, n))
        for function, target in (
            (Tau(tau=2.5), 20 if n == 100 else 5),
            (ThetaP(theta=0.5, p=1.5), 0),
        ):
            slow, fast = best(*(partial(function.evaluate, cone, x, y) for cone in cones))
            what = f"{function.name} with gradients, n = {n:,}: NumPy over compiled"
            show(what, slow / fast, target, detail=f"{fast * 1e6:,.1f} µs")
        x, y = (cones[0].project(v) + cones[0].identity() for v in (x, y))
        for distance in (D1(), D2(), D3(), D4()):
            slow, fast = best(*(partial(distance.towards(cone, y), x) for cone in cones), rounds=5)
            what = f"{distance.name} with gradient, n = {n:,}: NumPy over compiled"
            show(what, slow / fast, detail=f"{fast * 1e6:,.1f} µs")
    _descent()
    _evaluation()


def _descent() -> None:
    example, solver, function = RandomSoclcp().instance(), MeritDescent(), ThetaP(theta=0.5, p=1.5)
    problems = [replace(example, cone=Cone(example.cone.sizes, compiled=c)) for c in (False, True)]
    solves = [partial(solver.solve, p, function, Stop(p, 1e-4, published=True)) for p in problems]
    slow, fast = (
        t / solve().iterations for t, solve in zip(best(*solves, rounds=3), solves, strict=True)
    )
    show("merit_descent on Example 5.1, an iteration: NumPy over compiled", slow / fast, 5)


def _evaluation() -> None:
    problem = dimacs("nb")
    basis = np.ascontiguousarray(np.linalg.qr(problem.A.toarray().T)[0].T)
    v = np.ones(problem.n)

    def solve(evaluations: int) -> None:
        result = MeritLbfgs(max_evaluations=evaluations).solve(
            problem, Tau(tau=1), Stop(problem, 1e-9)
        )
        assert result.evaluations == evaluations

    def project() -> None:
        for _ in range(2000):
            (basis @ v) @ basis

    whole, setup, projections = best(partial(solve, 1001), partial(solve, 1), project)
    what = "merit_lbfgs on nb: an evaluation over two dense projections"
    show(what, (whole - setup) / projections, most=1.25, detail=f"{(whole - setup) * 1e3:.0f} µs")
