"""Complementarity, smoothing, penalty and distance functions, with their derivatives."""

from socbench.functions.base import (
    ComplementarityFunction,
    Distance,
    Function,
    MeritFunction,
    PenaltyFunction,
    SmoothingFunction,
)

__all__ = [
    "ComplementarityFunction",
    "Distance",
    "Function",
    "MeritFunction",
    "PenaltyFunction",
    "SmoothingFunction",
]
