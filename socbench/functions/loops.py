"""The functions' hot loops, compiled. The NumPy versions define them, and explain the steps."""

import math
from typing import Any

import numpy as np
from numba import types

from socbench.cones import EPS, ROUNDING, TINY, Vector
from socbench.cones.loops import (
    INDICES,
    NUMBER,
    ROWS,
    VECTOR,
    WHOLE,
    divided_difference,
    inline,
    loop,
    norm,
)
from socbench.functions.distances import ENTROPY, POWER, TWO_ENTROPIES
from socbench.functions.root import CANCELS
from socbench.functions.theta_p import CANCELLED

# Between these and their reciprocals, a sum of squares, or of fourth powers, has lost nothing.
SAFE_SQUARES, SAFE_FOURTHS = 1e-290, 1e-140


@loop(INDICES, VECTOR, VECTOR, NUMBER, NUMBER[:, ::1], alone=True)
def phi_tau(bounds: Any, x: Vector, y: Vector, tau: float, out: Vector) -> None:
    phi, in_x, in_y = out[0], out[1], out[2]
    kappa, beta = (tau - 2) / 2, math.sqrt(tau * (4 - tau)) / 2
    for k in range(len(bounds) - 1):
        head = np.uint64(bounds[k])  # Unsigned indices need no test for wrap-around.
        tail = range(head + np.uint64(1), np.uint64(bounds[k + 1]))
        a1, b1, c1 = x[head] + kappa * y[head], beta * y[head], y[head] + kappa * x[head]
        w1, squares = a1 * a1 + b1 * b1, 0.0
        for i in tail:
            a, b = x[i] + kappa * y[i], beta * y[i]
            w1 += a * a + b * b
            in_x[i] = 2 * (a1 * a + b1 * b)  # w₂, until the gradient takes its place
            squares += in_x[i] * in_x[i]
        safe = SAFE_FOURTHS < w1 < 1 / SAFE_FOURTHS
        radius = math.sqrt(squares) if safe else norm(in_x, bounds[k] + 1, bounds[k + 1])
        low = w1 - radius
        if radius > CANCELS * w1:
            low = 0.0
            for i in tail:
                d = in_x[i] / radius
                low += (x[i] + kappa * y[i] - a1 * d) ** 2 + (beta * y[i] - b1 * d) ** 2
        root1, root2 = math.sqrt(low), math.sqrt(w1 + radius)
        z1 = (root1 + root2) / 2
        over_z1 = 1 / z1 if z1 > 0 else 0.0
        phi[head] = z1 - (x[head] + y[head])
        v1 = z1 * phi[head]
        for i in tail:
            in_x[i] *= over_z1 / 2  # z₂
            phi[i] = in_x[i] - (x[i] + y[i])
            v1 -= in_x[i] * phi[i]
        v1 = v1 / (root1 * root2) if root1 > ROUNDING * root2 else 0.0
        x_head, y_head = a1 * v1, c1 * v1
        for i in tail:
            a, c = x[i] + kappa * y[i], y[i] + kappa * x[i]
            v = (phi[i] - v1 * in_x[i]) * over_z1
            x_head += a * v
            y_head += c * v
            in_x[i], in_y[i] = a1 * v + v1 * a - phi[i], c1 * v + v1 * c - phi[i]
        in_x[head], in_y[head] = x_head - phi[head], y_head - phi[head]


@inline
def _polar(tail: complex) -> tuple[float, complex]:
    # abs() is slow, and needed only where a square may leave the range of doubles.
    squares = tail.real**2 + tail.imag**2
    radius = math.sqrt(squares) if SAFE_SQUARES < squares < 1 / SAFE_SQUARES else abs(tail)
    return radius, complex(tail.real / radius, tail.imag / radius) if radius >= TINY else 1 + 0j


@loop(VECTOR, VECTOR, WHOLE, WHOLE, NUMBER[::1], NUMBER[::1], alone=True)
def _plane(
    x: Vector, y: Vector, start: int, end: int, first: Vector, second: Vector
) -> tuple[complex, complex]:
    radius, along = norm(x, start, end), 0.0
    for i in range(start, end):
        first[i], second[i] = x[i] / radius if radius > 0 else 0.0, y[i]
    for _ in range(2):
        part = 0.0
        for i in range(start, end):
            part += first[i] * second[i]
        for i in range(start, end):
            second[i] -= part * first[i]
        along += part
    height = norm(second, start, end)
    if height <= EPS * abs(along):
        height = 0.0
    for i in range(start, end):
        second[i] = second[i] / height if height > 0 else 0.0
    return complex(radius), complex(along, height)


@loop(INDICES, VECTOR, VECTOR, NUMBER, NUMBER, types.boolean, alone=True)
def root(
    bounds: Any, x: Vector, y: Vector, tau: float, mu: float, derivatives: bool
) -> tuple[Vector, Vector, Vector, Vector]:
    """z; or ∂z/∂μ, with the basis, cores and rests of ∂z/∂x and ∂z/∂y."""
    count, kappa, gain = len(bounds) - 1, (tau - 2) / 2, math.sqrt(tau) / 2
    beta = math.sqrt(tau * (4 - tau)) / 2
    out, basis = np.empty(len(x)), np.zeros((3, len(x)))
    cores, rests = np.empty((2, count if derivatives else 0, 3, 3)), np.empty((2, count))
    first, second = basis[1], basis[2]
    for k in range(count):
        top, end = bounds[k], bounds[k + 1]
        x2, y2 = _plane(x, y, top + 1, end, first, second)
        scale = max(abs(x[top]), abs(y[top]), x2.real, _polar(y2)[0]) + abs(mu)
        scale = scale if scale > TINY else 1.0
        x1, y1, x2, y2, m = x[top] / scale, y[top] / scale, x2 / scale, y2 / scale, mu / scale
        a1, b1 = x1 + kappa * y1, beta * y1
        radius, d = _polar(2 * (a1 * (x2 + kappa * y2) + b1 * beta * y2))
        x2, y2 = x2 * d.conjugate(), y2 * d.conjugate()
        a, b = x2 + kappa * y2 - a1, beta * y2 - b1
        squares = a.real**2 + a.imag**2 + b.real**2 + b.imag**2 + 2 * m * m
        low, high = math.sqrt(squares), math.sqrt(squares + 2 * radius)
        middle = (low + high) / 2
        head, tail = scale * middle, scale * radius / max(2 * middle, TINY) * d
        if derivatives:
            over_low, over_high = m / max(low, TINY), m / max(high, TINY)
            head, tail = over_high + over_low, (over_high - over_low) * d
        basis[0, top], out[top] = 1.0, head
        for i in range(top + 1, end):
            out[i] = tail.real * first[i] + tail.imag * second[i]

        # Each row is a head and a complex tail, which d turns back to the plane's own axes.
        for j in range(2 if derivatives else 0):
            c1, c2 = (a1, x2 + kappa * y2) if j == 0 else (y1 + kappa * x1, y2 + kappa * x2)
            low1, high1, side1 = gain, gain, 0.0
            low2, high2, side2 = complex(-gain), complex(gain), complex(0, gain)
            if low > ROUNDING * high:
                low1, low2 = (c1 - c2.real) / low, (c2 - c1) / low
            if high > 0:
                high1, high2 = (c1 + c2.real) / high, (c2 + c1) / high
                side1, side2 = c2.imag / middle, complex(0, c1 / middle)
            along1, along2 = (high1 - low1) / 2, (high2 - low2) / 2
            rows = (
                ((high1 + low1) / 2, (high2 + low2) / 2 * d),
                (d.real * along1 - d.imag * side1, (d.real * along2 - d.imag * side2) * d),
                (d.imag * along1 + d.real * side1, (d.imag * along2 + d.real * side2) * d),
            )
            rests[j, k] = side2.imag
            for i in range(3):
                cores[j, k, i, 0] = rows[i][0]
                cores[j, k, i, 1], cores[j, k, i, 2] = rows[i][1].real, rows[i][1].imag
    return out, basis, cores, rests


@loop(INDICES, VECTOR, VECTOR, NUMBER, NUMBER, alone=True)
def phi_theta_p(
    bounds: Any, x: Vector, y: Vector, theta: float, p: float
) -> tuple[Vector, Vector, Vector]:
    phi, in_x, in_y = np.empty(len(x)), np.empty(len(x)), np.empty(len(x))
    spectral, slope, power, share = np.empty((4, 2, 3))
    axis, turn, g_tail = np.empty((3, 3), np.complex128)
    g_head, weight = np.empty(3), (theta, theta, 1 - theta)
    for k in range(len(bounds) - 1):
        top, end = bounds[k], bounds[k + 1]
        x_tail, y_tail = _plane(x, y, top + 1, end, in_x, in_y)  # The axes borrow the gradients.
        head, tail = (x[top], y[top], x[top] + y[top]), (x_tail, y_tail, x_tail + y_tail)
        scale = 0.0
        for j in range(3):
            radius, axis[j] = _polar(tail[j])
            used = 1.0 if weight[j] > 0 else 0.0
            spectral[0, j], spectral[1, j] = used * (head[j] - radius), used * (head[j] + radius)
            scale = max(scale, used * (abs(head[j]) + radius))
        scale = scale if scale >= TINY else 1.0
        s_tail, trace = 0j, 0.0
        for j in range(3):
            for i in range(2):
                value = spectral[i, j] = spectral[i, j] / scale
                slope[i, j] = weight[j] * math.copysign(abs(value) ** (p - 1), value)
                power[i, j] = slope[i, j] * value
                trace += power[i, j]
            s_tail += (power[1, j] - power[0, j]) / 2 * axis[j]
        s_radius, d = _polar(s_tail)
        low = 0.0
        for j in range(3):
            turn[j] = d * axis[j].conjugate()
            if s_radius > CANCELLED * trace:
                seen = 0j
                for i in range(3):
                    between = axis[j].conjugate() * axis[i] if i != j else 1 + 0j
                    seen += (power[1, i] - power[0, i]) / 2 * between
                turn[j] = _polar(seen)[1]
            small = turn[j].imag ** 2 / (2 + 2 * abs(turn[j].real))
            share[0, j], share[1, j] = (
                (1 - small, small) if turn[j].real > 0 else (small, 1 - small)
            )
            low += power[0, j] * share[0, j] + power[1, j] * share[1, j]
        high = low + 2 * s_radius
        t1, t2 = low ** (1 / p), high ** (1 / p)
        phi_head = scale * (t2 + t1) / 2 - head[2]
        phi_tail = scale * (t2 - t1) / 2 * d - tail[2]
        slope1 = t1 / low if t1 > ROUNDING * t2 and low > TINY else 0.0
        slope2 = t2 / high if high > TINY else 0.0
        level, seen = phi_head / scale, phi_tail * (1 / scale) * d.conjugate()
        v_low, v_high = slope1 * (level - seen.real), slope2 * (level + seen.real)
        v_across = p * divided_difference(low, high, t1, t2, slope1 / p, slope2 / p) * seen.imag
        for j in range(3):
            same, opposite, cos, sin = share[0, j], share[1, j], turn[j].real, turn[j].imag
            g_low = slope[0, j] * (same * v_low + opposite * v_high + sin * v_across)
            g_high = slope[1, j] * (opposite * v_low + same * v_high - sin * v_across)
            lower, upper = power[0, j] / p, power[1, j] / p
            rest = divided_difference(
                spectral[0, j], spectral[1, j], lower, upper, slope[0, j], slope[1, j]
            )
            g_across = rest * (sin * (v_high - v_low) / 2 + cos * v_across)
            g_head[j] = (g_high + g_low) / 2 * scale
            g_tail[j] = complex((g_high - g_low) / 2, g_across) * axis[j] * scale
        phi[top] = phi_head
        in_x[top], in_y[top] = g_head[0] + g_head[2] - phi_head, g_head[1] + g_head[2] - phi_head
        x_tail, y_tail = g_tail[0] + g_tail[2] - phi_tail, g_tail[1] + g_tail[2] - phi_tail
        for i in range(top + 1, end):
            first, second = in_x[i], in_y[i]
            phi[i] = phi_tail.real * first + phi_tail.imag * second
            in_x[i] = x_tail.real * first + x_tail.imag * second
            in_y[i] = y_tail.real * first + y_tail.imag * second
    return phi, in_x, in_y


@loop(WHOLE, NUMBER, NUMBER, alone=True)
def _kernel(which: int, a: float, t: float) -> tuple[float, float, float]:
    if which == POWER:
        k, power = a + 1.5, t ** (a + 0.5)
        return t * (power + t), k * power + 2 * t, k * (k - 1) * power / t + 2
    log = math.log(t)
    if which == ENTROPY:
        return t * log - t + 1, log, 1 / t
    if which == TWO_ENTROPIES:
        shifted = math.log1p(t) - math.log(2)
        return t * log + (1 + t) * shifted, 2 + log + shifted, 1 / t + 1 / (1 + t)
    power = t**a
    return t * (power + a * log - a), (a + 1) * power + a * log, a * ((a + 1) * power + 1) / t


@loop(INDICES, WHOLE, NUMBER, ROWS, VECTOR, VECTOR, alone=True)
def distance(
    bounds: Any, which: int, parameter: float, at_y: Vector, y: Vector, x: Vector
) -> tuple[float, Vector]:
    value, gradient = 0.0, np.empty(len(x))
    for k in range(len(bounds) - 1):
        head = np.uint64(bounds[k])
        tail = range(head + np.uint64(1), np.uint64(bounds[k + 1]))
        radius, along = norm(x, bounds[k] + 1, bounds[k + 1]), 0.0
        low, high = x[head] - radius, x[head] + radius
        if not low > 0:
            return np.inf, gradient
        over = 1 / radius if radius > TINY else 0.0
        for i in tail:
            along += x[i] * (x[i] - y[i])
        along *= over
        step1, step2 = x[head] - y[head] - along, x[head] - y[head] + along
        phi1, slope1, curvature1 = _kernel(which, parameter, low)
        phi2, slope2, curvature2 = _kernel(which, parameter, high)
        value += (at_y[0, k] - phi1) + (at_y[1, k] - phi2) + slope1 * step1 + slope2 * step2
        rest = 2 * divided_difference(low, high, slope1, slope2, curvature1, curvature2)
        gradient[head] = curvature2 * step2 + curvature1 * step1
        outward = (curvature2 * step2 - curvature1 * step1 - rest * along) * over
        for i in tail:
            gradient[i] = rest * (x[i] - y[i]) + outward * x[i]
    return value, gradient
