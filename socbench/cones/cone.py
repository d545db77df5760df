"""A product of second-order cones and its Jordan algebra, with no Python loop over the cones.

A vector is its blocks end to end. A block is (x₁, x₂): its *head* and its *tail*.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from socbench import limits
from socbench.cones.kernel import Loops, kernel_name
from socbench.errors import InputError

Vector = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
EPS = float(np.finfo(float).eps)

# Spectral values this close, relative to their size, leave a difference quotient under ten digits.
CLOSE = 1e-6
ROUNDING = 4 * EPS  # the relative error of a few operations
_DOUBLE = np.dtype(float)

loops = Loops("socbench.cones.loops")


def doubles(values: ArrayLike, shape: tuple[int, ...], name: str) -> Vector:
    """Contiguous doubles of this shape. Compiled loops take nothing else, and check no index."""
    if type(values) is np.ndarray and values.dtype is _DOUBLE and values.shape == shape:
        return np.ascontiguousarray(values)
    try:
        array = np.asarray(values).astype(float, order="C", casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a rectangular array of real numbers") from None
    if array.shape != shape:
        raise InputError(f"{name} has the shape {array.shape}, but these cones need {shape}")
    return array


class Cone:
    """K = K^n₁ × … × K^n_N for any sizes from 1 up. K¹ is the nonnegative half-line."""

    def __init__(self, sizes: ArrayLike, *, compiled: bool | None = None) -> None:
        given = np.asarray(sizes, dtype=float).ravel()
        if not np.all((given >= 1) & (given == np.floor(given))):
            raise InputError("cone sizes must be whole numbers from 1 up")
        limits.within(limits.VARIABLES, given.sum(), "variables")
        self.sizes = given.astype(np.int64)
        self.bounds = np.concatenate(([0], np.cumsum(self.sizes)))
        self.heads = self.bounds[:-1]
        self.n = int(self.bounds[-1])
        self.count = len(self.sizes)
        self.block = np.repeat(np.arange(self.count), self.sizes)
        self.compiled = kernel_name() == "numba" if compiled is None else compiled

    def vector(self, x: ArrayLike, name: str = "x") -> Vector:
        """x as both kernels take it, or an InputError."""
        return doubles(x, (self.n,), name)

    def pair(self, x: ArrayLike, y: ArrayLike) -> tuple[Vector, Vector]:
        shape = (self.n,)
        return doubles(x, shape, "x"), doubles(y, shape, "y")

    def total(self, v: Vector) -> Vector:
        """The sum of each block's entries."""
        return np.add.reduceat(v, self.heads)

    def spread(self, per_block: NDArray[Any]) -> NDArray[Any]:
        """Each block's number at every entry of the block."""
        return per_block.take(self.block)

    def join(self, heads: Vector | float, tails: Vector) -> Vector:
        """`tails` with its head entries overwritten."""
        tails[self.heads] = heads
        return tails

    def tails(self, x: Vector) -> Vector:
        """x with every head set to 0."""
        return self.join(0.0, x.astype(float))

    def identity(self) -> Vector:
        """e = (1, 0, …, 0) in every block."""
        return self.join(1.0, np.zeros(self.n))

    def polar(self, v: Vector) -> tuple[Vector, Vector]:
        """Each block's norm, and the block over its norm (0 for a zero block), at any scale."""
        try:
            with np.errstate(over="raise", under="raise"):
                norm = np.sqrt(self.total(v * v))
        except FloatingPointError:
            peak = np.maximum.reduceat(np.abs(v), self.heads)
            scaled = v / self.spread(np.where(peak > 0, peak, 1.0))
            norm = peak * np.sqrt(self.total(scaled * scaled))
        return norm, v / self.spread(np.where(norm > 0, norm, 1.0))

    def product(self, x: Vector, y: Vector) -> Vector:
        """The Jordan product x∘y = (⟨x, y⟩, x₁y₂ + y₁x₂)."""
        x, y = self.pair(x, y)
        tails = self.spread(x[self.heads]) * y + self.spread(y[self.heads]) * x
        return self.join(self.total(x * y), tails)

    def spectrum(self, x: Vector) -> "Spectrum":
        """λ₁,₂ = x₁ ∓ ‖x₂‖, and the direction x₂/‖x₂‖."""
        x = self.vector(x)
        if self.compiled:
            return Spectrum(self, *loops.spectrum(self.bounds, x))
        radius, direction = self.polar(self.tails(x))
        head = x[self.heads]
        return Spectrum(self, np.array((head - radius, head + radius)), direction)

    def lift(self, g: Callable[[Vector], Vector], x: Vector) -> Vector:
        """g(λ₁)u₁ + g(λ₂)u₂."""
        spectrum = self.spectrum(x)
        return spectrum.compose(g(spectrum.values))

    def project(self, x: Vector) -> Vector:
        """The nearest point of the cone."""
        return self.lift(lambda t: np.maximum(t, 0.0), x)

    def margin(self, x: Vector) -> float:
        """The least spectral value of all: positive inside the cone, negative outside."""
        return float(self.spectrum(x).values[0].min(initial=np.inf))

    def natural_residual(self, x: Vector, y: Vector) -> float:
        """‖x − Π(x − y)‖, which is zero exactly on complementary pairs."""
        x, y = self.pair(x, y)
        if self.compiled:
            return loops.natural_residual(self.bounds, x, y)
        return float(np.linalg.norm(self.minimum(x, y)))

    def minimum(self, x: Vector, y: Vector) -> Vector:
        """x − Π(x − y). Where x − y is in the cone this is y itself, which a huge x would hide."""
        x, y = self.pair(x, y)
        spectrum = self.spectrum(x - y)
        outside = x - spectrum.compose(np.maximum(spectrum.values, 0.0))
        return np.where(self.spread(spectrum.values[0]) >= 0, y, outside)


@dataclass(frozen=True, slots=True)
class Spectrum:
    """x = λ₁u₁ + λ₂u₂ with u₁,₂ = ½(1, ∓d).

    `values` has the rows λ₁ and λ₂. `direction` holds d, with 0 at the heads. Where x₂ = 0 it is
    0 throughout: λ₁ = λ₂ there, so no formula depends on d.
    """

    cone: Cone
    values: Vector
    direction: Vector

    def compose(self, values: Vector) -> Vector:
        """The vector with these spectral vectors and other spectral values."""
        cone = self.cone
        values = doubles(values, (2, cone.count), "the array of spectral values")
        if cone.compiled:
            return loops.compose(cone.bounds, values, self.direction)
        low, high = 0.5 * values
        return cone.join(high + low, cone.spread(high - low) * self.direction)


def divided_difference(t: Vector, g: Vector, slope: Vector) -> Vector:
    """(g(λ₂) − g(λ₁))/(λ₂ − λ₁), from the rows of λ, g(λ) and g′(λ).

    The quotient cancels as λ₁ → λ₂. The mean slope replaces it where the two agree to within the
    quotient's own rounding error, which keeps the relative error near 1e-11 at worst.
    """
    gap, rise = t[1] - t[0], g[1] - g[0]
    mean = 0.5 * (slope[0] + slope[1])
    close = (gap <= CLOSE * np.abs(t[1])) | (np.abs(rise - mean * gap) <= ROUNDING * np.abs(g[1]))
    return np.where(close, mean, rise / np.where(close, 1.0, gap))
