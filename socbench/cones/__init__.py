"""The kernel: a product of cones, the spectral lift, and Jacobians that keep their structure."""

from socbench.cones.cone import EPS, ROUNDING, Cone, Indices, Spectrum, Vector, divided_difference
from socbench.cones.jacobian import BlockMatrix, Jacobian, PlaneJacobian, multiply_columns
from socbench.cones.kernel import Loops, kernel_name
from socbench.cones.plane import TINY, Plane, Points, polar

__all__ = [
    "EPS",
    "ROUNDING",
    "TINY",
    "BlockMatrix",
    "Cone",
    "Indices",
    "Jacobian",
    "Loops",
    "Plane",
    "PlaneJacobian",
    "Points",
    "Spectrum",
    "Vector",
    "divided_difference",
    "kernel_name",
    "multiply_columns",
    "polar",
]
