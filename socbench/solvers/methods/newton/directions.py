"""Newton's directions in the embedding.

The equations are homogeneous, so a direction is a multiple t = dτ/τ of the point itself, plus a
solution of the shared Newton system. Two solutions and the third equation fix t. Written so, no
right-hand side holds b or c, which may be huge beside the residuals.
"""

import math
from typing import NamedTuple

import numpy as np

from socbench.cones import Vector
from socbench.solvers.methods.newton import interior, settings
from socbench.solvers.methods.newton.scaling import Scaled
from socbench.solvers.parts.budget import Budget
from socbench.solvers.parts.newton_system import Singular


def _norm(v: Vector) -> float:
    return math.sqrt(v.dot(v))


class Point:
    """A point of the embedding, or a direction in it: z = (x, s, y), τ and κ."""

    __slots__ = ("kappa", "s", "tau", "x", "y", "z")

    def __init__(self, z: Vector, n: int, tau: float, kappa: float) -> None:
        self.z, self.tau, self.kappa = z, tau, kappa
        self.x, self.s, self.y = z[:n], z[n : 2 * n], z[2 * n :]

    def moved(self, step: float, d: "Point") -> "Point":
        tau, kappa = self.tau + step * d.tau, self.kappa + step * d.kappa
        return Point(self.z + step * d.z, len(self.x), tau, kappa)


class _Errors(NamedTuple):
    """By how much a solution misses the equations, over how much it may."""

    rows: float
    variables: float


class Directions:
    """The residuals at a point, and the directions that one factorisation there gives."""

    def __init__(self, scaled: Scaled, here: Point, budget: Budget) -> None:
        self.scaled, self.here, self._budget, system = scaled, here, budget, scaled.system
        x, y, s, tau = here.x, here.y, here.s, here.tau
        self.primal = tau * scaled.b - system.A @ x
        self.dual = tau * scaled.c - system.At @ y - s
        self._gap = here.kappa + scaled.c.dot(x) - scaled.b.dot(y)
        self._slope = scaled.c  # of the third equation in x
        if scaled.H is not None:
            Hx = scaled.times_H @ x
            self.dual += Hx
            self._gap += x.dot(Hx) / tau
            self._slope = scaled.c + (Hx + (Hx if scaled.symmetric else x @ scaled.H)) / tau
        self.mu = (x.dot(s) + tau * here.kappa) / (scaled.cone.count + 1)

    def factor(self, lean: float) -> None:
        """`lean` moves the system's shifts from the rows to the variables."""
        scaled, here, free = self.scaled, self.here, self.scaled.free
        self._scaling = interior.NesterovTodd(scaled.cone, here.x[free:], here.s[free:])
        x_size, y_size = _norm(here.x) or 1.0, _norm(here.z[len(here.x) :]) or 1.0
        scaled.system.balance = lean * y_size / x_size
        scaled.system.factor(scaled.H, self._scaling.D)

        terms = y_size + scaled.steepest * x_size
        self._in_rows = settings.SOLVE_ERROR * _norm(self.primal) + settings.ROUNDING * x_size
        self._in_dual = settings.SOLVE_ERROR * _norm(self.dual) + settings.ROUNDING * terms
        self._in_products = settings.CENTRE_ERROR * math.sqrt(self.mu)
        self._errors, self._rounded = _Errors(0.0, 0.0), False
        # Where κ is lost in the rounding error of xᵀHx/τ, the third equation says nothing about τ.
        self._settled = here.kappa * here.tau < settings.ROUNDING * scaled.steepest * x_size**2
        self._find_growth()

    def _find_growth(self) -> None:
        """The direction for t = 1 that leaves the residuals and the products as they are."""
        here = self.here
        dx, ds, dy = self._solve(-2 * here.s - self.dual, self.primal)
        self._growth = here.z + np.concatenate((dx, ds + self.dual, dy))
        self._pivot = 2 * here.kappa - self._gap - self._slope.dot(dx) + self.scaled.b.dot(dy)

    def _solve(self, r: Vector, p: Vector, check: bool = True) -> tuple[Vector, Vector, Vector]:
        """dx, H·dx − Aᵀdy and dy, refined until each equation is within what it is allowed."""
        system, H = self.scaled.system, self.scaled.times_H
        dx, dy, pull = system.estimate(r, p)
        least, best = _Errors(math.inf, math.inf), None
        for _ in range(settings.REFINEMENTS + 1):
            ds = -pull if H is None else H @ dx - pull
            if not check:
                return dx, ds, dy
            left, below, errors = self._misfit(r, p, dx, ds)
            progress = max(errors) < max(least) / settings.REFINED
            if max(errors) < max(least):
                least, best = errors, (dx, ds, dy)
            if max(least) < 1 or not progress:
                break
            more = system.estimate(left, below)
            dx, dy, pull = dx + more[0], dy + more[1], pull + more[2]
        if best is None:
            raise Singular
        self._errors = _Errors(*map(max, self._errors, least))
        return best

    def _misfit(
        self, r: Vector, p: Vector, dx: Vector, ds: Vector
    ) -> tuple[Vector, Vector, _Errors]:
        free, left, below = self.scaled.free, r - ds, p - self.scaled.system.A @ dx
        left[free:], in_cones = self._scaling.misfit(dx[free:], left[free:])
        in_cones /= self._in_products
        if in_cones > 1 and (in_dual := _norm(left[free:]) / self._in_dual) < in_cones:
            # Where s is below the rounding error of Hx − Aᵀy, the error is better left there.
            ds[free:] += left[free:]
            in_cones, self._rounded = in_dual, True
        in_free = _norm(left[:free]) / self._in_dual if free else 0.0
        return left, below, _Errors(_norm(below) / self._in_rows, max(in_cones, in_free))

    def rebalance(self) -> float:
        """The shifts of the rows and of the variables have a fixed product, so trade the two."""
        if max(self._errors) <= 1:
            return 1.0
        in_rows, in_variables = (error + settings.NEGLIGIBLE for error in self._errors)
        factor = math.sqrt(in_rows / in_variables)
        return min(max(factor, 1 / settings.REBALANCE), settings.REBALANCE)

    def _direction(
        self, share: float, g: Vector, g_tau: float, check: bool = True
    ) -> tuple[Point, float]:
        """It removes this share of the residuals, with D·dx + ds = g and κ·dτ + τ·dκ = g_tau.

        The longest step along it comes too.
        """
        self._budget.evaluate()
        here, cone, free = self.here, self.scaled.cone, self.scaled.free
        r = -share * self.dual
        r[free:] += g
        dx, ds, dy = self._solve(r, share * self.primal, check)
        rise = share * self._gap + g_tau / here.tau + self._slope.dot(dx) - self.scaled.b.dot(dy)
        t = 0.0 if self._settled else rise / self._pivot
        z = np.concatenate((dx, ds + share * self.dual, dy)) + t * self._growth
        d = Point(z, len(dx), t * here.tau, g_tau / here.tau - t * here.kappa)
        d.s[:free] = 0
        in_x = interior.reach(cone, here.x[free:], d.x[free:])
        in_s = interior.reach(cone, here.s[free:], d.s[free:])
        return d, 1 / max(in_x, in_s, -t, -d.kappa / here.kappa, settings.TO_BOUNDARY)

    def best(self) -> tuple[Point, float]:
        """The direction, and the step to take along it."""
        here, free = self.here, self.scaled.free
        to_zero, to_zero_tau = -here.s[free:], -here.tau * here.kappa
        # No step is taken along the predictor, so it needs checking only if the factors are poor.
        check = self._rounded or max(self._errors) > settings.TRUSTED
        predictor, step = self._direction(1.0, to_zero, to_zero_tau, check)

        sigma = (1 - min(step, 1.0)) ** settings.CENTRING_POWER
        weight, target = 1.0 if step > settings.POOR_PREDICTION else step, sigma * self.mu
        g = to_zero + self._scaling.mehrotra(predictor.x[free:], predictor.s[free:], weight, target)
        g_tau = to_zero_tau + target - weight * predictor.tau * predictor.kappa
        direction, step = self._direction(1 - sigma, g, g_tau)

        for _ in range(settings.CORRECTORS):
            if not step < settings.GOOD_STEP:
                break
            more, more_tau = self._corrector(direction, step, sigma)
            g, g_tau = g + more, g_tau + more_tau
            corrected, longer = self._direction(1 - sigma, g, g_tau)
            if not longer >= settings.GAIN * step:
                break
            direction, step = corrected, longer
        return direction, settings.TO_BOUNDARY * step

    def _corrector(self, d: Point, step: float, sigma: float) -> tuple[Vector, float]:
        """What to add to g and g_tau, so that a longer step would leave no product far out."""
        here, free = self.here, self.scaled.free
        step = min(1.0, settings.AMBITION[0] * step + settings.AMBITION[1])
        target = max(sigma, 1 - step) * self.mu
        last = (here.tau + step * d.tau) * (here.kappa + step * d.kappa)
        more = self._scaling.gondzio(d.x[free:], d.s[free:], step, target)
        return more, interior.into_band(last, target)
