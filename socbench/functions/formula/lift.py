"""A scalar function g(t, μ) at a vector's two spectral values, as expressions."""

import math
from typing import NamedTuple

from socbench.cones import EPS
from socbench.expressions.derivatives import derivative
from socbench.expressions.graph import Expression, Node, make, substitute, variable

T = variable("t")
Pair = tuple[Expression, Expression]

_CLOSE = 1e-6  # Spectral values this near, relatively, count as equal in a divided difference.


class Lifted(NamedTuple):
    """g, ∂g/∂t and ∂g/∂μ at λ₁ and λ₂, and the divided difference of g between them.

    A slope that is not finite is given as 0: where ½‖φ‖² is differentiable, it meets a factor that
    vanishes faster. `steep` says whether there is one.
    """

    g: Pair
    slope: Pair
    in_mu: Pair
    across: Expression
    steep: Expression


def lifted(g: Expression, t: Pair) -> Lifted:
    def at_both(f: Expression) -> Pair:
        return substitute(f, {"t": t[0]}), substitute(f, {"t": t[1]})

    values, raw = at_both(g), derivative(g, "t")
    slope = at_both(make("finite", raw))
    if t[0] is t[1]:
        across = slope[0]
    elif isinstance(g, Node) and g.op == "sqrt" and derivative(g.args[0], "t") == 1:
        across = make("finite", make("/", 1.0, values[0] + values[1]))
    else:
        across = _divided_difference(t, values, slope)
    steep = 1.0 - make("and", *at_both(make("<", make("abs", raw), math.inf)))
    return Lifted(values, slope, at_both(make("finite", derivative(g, "mu"))), across, steep)


def _divided_difference(t: Pair, g: Pair, slope: Pair) -> Expression:
    """The twin of `cones.divided_difference`, which explains it."""
    gap, rise, mean = t[1] - t[0], g[1] - g[0], 0.5 * (slope[0] + slope[1])
    near = make("<=", gap, _CLOSE * make("abs", t[1]))
    agree = make("<=", make("abs", rise - mean * gap), 4 * EPS * make("abs", g[1]))
    return make("if", make("or", near, agree), mean, make("/", rise, gap))
