from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy import sparse

from socbench import limits
from socbench.cones import Vector
from socbench.problems.family import Family
from socbench.problems.kinds.base import Problem
from socbench.problems.kinds.builders import socp
from socbench.problems.vector_functions import Nonlinear

FEWEST_ROWS, MOST_ROWS = 2, 10  # of each Aᵢ


class SumOfNorms(Family):
    """The sum of the k largest of r norms ‖bᵢ − Aᵢu‖, plus ⅓‖u‖₃³, over u ≥ 0: a dense convex SOCP.

    Aᵢ has 2 to 10 rows, uniform in [−1, 1]; bᵢ is uniform in [−5, 5].
    """

    name = "sum_of_norms"
    source = "Chen and Pan (2010), section 5"

    l: int = Field(500, ge=1, description="entries of u")
    r: int = Field(50, ge=1, description="norms")
    k: int = Field(10, ge=1, description="how many of the largest count; at most r")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.k > self.r:
            raise ValueError(f"k = {self.k} is more than the r = {self.r} norms")
        height = (FEWEST_ROWS + MOST_ROWS) // 2
        rows, columns = (height + 1) * self.r, self.l + (height + 2) * self.r
        limits.within(limits.ENTRIES, rows * columns, "expected entries in A")
        return self

    def build(self, rng: np.random.Generator) -> Problem:
        l, r = self.l, self.r
        heights = rng.integers(FEWEST_ROWS, MOST_ROWS + 1, size=r)
        rows = int(heights.sum())

        # The variables are u, v, and then the cones (wᵢ, sᵢ).
        n = l + 2 * r + rows
        v, w = l + np.arange(r), l + r + np.cumsum(heights + 1) - (heights + 1)
        A, b = np.zeros((rows + r - 1, n)), np.zeros(rows + r - 1)
        A[:rows, :l] = rng.uniform(-1, 1, (rows, l))
        b[:rows] = rng.uniform(-5, 5, rows)
        A[np.arange(rows), np.setdiff1d(np.arange(l + r, n), w)] = 1
        ties = np.arange(rows, rows + r - 1)  # (w₁ − v₁) − (wᵢ − vᵢ) = 0
        A[ties, w[0]], A[ties, v[0]], A[ties, w[1:]], A[ties, v[1:]] = 1, -1, -1, 1
        c, cubed = np.zeros(n), np.where(np.arange(n) < l, 1.0, 0.0)
        c[v], c[w] = 1 - self.k / r, self.k / r

        def curvature(x: Vector) -> Vector:
            return 2 * cubed * np.abs(x)

        gradient = Nonlinear(
            lambda x: c + cubed * np.abs(x) * x,
            lambda x: sparse.diags_array(curvature(x), format="csr"),
            symmetric=True,
            product=lambda x, direction: curvature(x) * direction,
        )
        return replace(
            socp(c, A, b, [1] * (l + r) + list(heights + 1)),
            F=gradient,
            objective=lambda x: float(c @ x + cubed @ np.abs(x) ** 3 / 3),
        )
