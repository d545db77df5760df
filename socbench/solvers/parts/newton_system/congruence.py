"""A·W·Aᵀ for a dense A and a positive definite W, which is most of a dense iteration's cost."""

import numpy as np

from socbench.cones import Cone, Indices, Jacobian, Loops, Vector, multiply_columns
from socbench.solvers.parts.newton_system import settings

loops = Loops("socbench.solvers.parts.loops")


def stretch(cone: Cone, d: Vector, along: Vector, across: Vector, V: Vector, out: Vector) -> None:
    """Scale the blocks of V's columns by `along` in the direction d, and by `across` otherwise."""
    if cone.compiled:
        return loops.stretch(cone.bounds, d, along, across, V, out)
    parts = (along - across)[:, None] * np.add.reduceat(d[:, None] * V, cone.heads)
    np.add(cone.spread(across)[:, None] * V, d[:, None] * parts[cone.block], out=out)


class _Group:
    """Some of the cones, perhaps without their heads, and their columns of A."""

    def __init__(self, At: Vector, cone: Cone, blocks: Indices, headless: bool) -> None:
        self.blocks, self.headless = blocks, headless
        chosen = np.isin(cone.block, blocks)
        chosen[cone.heads] &= not headless
        self.entries = np.flatnonzero(chosen)
        self.cone = Cone(cone.sizes[blocks] - headless, compiled=cone.compiled)
        self.At = At if chosen.all() else At[self.entries]
        self.work = np.empty_like(self.At)

    def product(self, W: Jacobian) -> Vector:
        values, d = W.values.take(self.blocks, axis=1), W.direction[self.entries]
        if self.headless:
            along = np.sqrt((values[0] + values[1]) / 2)
            stretch(self.cone, d, along, np.sqrt(values[2]), self.At, self.work)
        else:
            multiply_columns(Jacobian(self.cone, d, np.sqrt(values)), self.At, self.work)
        return self.work.T @ self.work


class Congruence:
    """The rows of `At` are the columns of A. Two kinds of cone cost less than the others.

    A block of W is a·I plus rank two, so a long cone's Gram matrix is formed only once. And a cone
    that stands for a norm in the objective has no head in A, so needs only the tails' part of W.
    """

    def __init__(self, At: Vector, cone: Cone) -> None:
        self._m = m = At.shape[1]
        long = (cone.sizes >= 2 * m) & (cone.sizes * m * m >= settings.LONG_CONE_WORK)
        spans = {k: slice(*cone.bounds[k : k + 2]) for k in np.flatnonzero(long)}
        self._long = [(k, span, At[span], At[span].T @ At[span]) for k, span in spans.items()]
        bare = ~long & (cone.sizes > 1) & ~At[cone.heads].any(axis=1)
        self._groups = [
            _Group(At, cone, np.flatnonzero(blocks), headless)
            for blocks, headless in ((~long & ~bare, False), (bare, True))
            if blocks.any()
        ]

    def __call__(self, W: Jacobian) -> Vector:
        S = np.zeros((self._m, self._m))
        for group in self._groups:
            S += group.product(W)
        for k, span, columns, gram in self._long:
            along, rest = W.direction[span] @ columns, W.values[2, k]
            ends = np.array((columns[0] - along, columns[0] + along))
            S += rest * gram + (ends.T * (W.values[:2, k] - rest) / 2) @ ends
        return S
