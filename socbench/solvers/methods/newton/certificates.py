"""Rays that prove a problem has no solution, by Farkas' lemma.

In scaled units a solution is of about size 1. A ray that is wrong by ε times its gain rules out
every solution smaller than 1/ε.
"""

import numpy as np

from socbench.cones import Vector
from socbench.solvers.base import Ending
from socbench.solvers.methods.newton.scaling import Scaled

TOLERANCE = 1e-8

INFEASIBLE: Ending = ("infeasible", "found y with bᵀy > 0 and −Aᵀy in the cone")
UNBOUNDED: Ending = ("unbounded", "found a ray in the cone along which the objective falls")
NO_COMPLEMENT: Ending = ("infeasible", "no x in the cone has Mx + q in the cone")


def certificate(problem: Scaled, x: Vector, y: Vector) -> Ending | None:
    """What the direction (x, y) proves, if anything."""
    cone, free, system = problem.cone, problem.free, problem.system

    def outside_dual(v: Vector) -> float:
        return float(np.hypot(np.linalg.norm(v[:free]), np.linalg.norm(cone.project(-v[free:]))))

    def proves(error: float, gain: float, ray: Vector) -> bool:
        return bool(gain > 1e-11 * np.linalg.norm(ray) and error <= TOLERANCE * gain)

    if len(y) and proves(outside_dual(-(system.At @ y)), float(problem.b @ y), y):
        return INFEASIBLE
    if not problem.affine:
        return None
    ray, H = np.concatenate((x[:free], cone.project(x[free:]))), problem.jacobian(x)
    gain = -float(problem.F(np.zeros(len(x))) @ ray)
    if problem.problem.objective is None:
        assert H is not None
        return NO_COMPLEMENT if proves(outside_dual(-(H.T @ ray)), gain, ray) else None
    error = np.linalg.norm(system.A @ ray) + (0 if H is None else np.linalg.norm(H @ ray))
    return UNBOUNDED if proves(float(error), gain, ray) else None
