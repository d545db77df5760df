"""Both kernels take the same input, and refuse the same."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from socbench import Cone, InputError, Jacobian
from socbench.experiment.planning.catalogue import Catalogue

SIZES, X, Y = [3, 1], np.array([6.0, 3, 4, 2]), np.array([3.0, 1, -2, 1])


def exponential(cone):
    spectrum = cone.spectrum(X)
    return Jacobian.of_lift(spectrum, np.exp(spectrum.values), np.exp(spectrum.values))


# Each takes a cone and two vectors, and gives numbers.
CALLS = {
    "product": Cone.product,
    "minimum": Cone.minimum,
    "natural_residual": Cone.natural_residual,
    "project": lambda cone, x, y: [cone.project(x), cone.project(y)],
    "margin": lambda cone, x, y: [cone.margin(x), cone.margin(y)],
    "lift": lambda cone, x, y: [cone.lift(lambda t: t > 2, x), cone.lift(np.float32, y)],
    "multiply": lambda cone, x, y: [exponential(cone) @ x, exponential(cone) @ y],
}


def calls_of(function):
    def applied(*parts):
        return np.hstack([part @ X if hasattr(part, "cone") else part for part in parts])

    if function.kind in ("complementarity", "merit"):
        yield "evaluate", lambda *given: applied(*function.evaluate(*given))
    if function.kind == "complementarity":
        yield "jacobians", lambda *given: applied(*function.jacobians(*given))
    if function.kind == "smoothing":
        yield "value", lambda cone, x, y: function.value(cone, 1, x, y)
        yield "derivatives", lambda cone, x, y: applied(*function.derivatives(cone, 1, x, y))
    if function.kind == "distance":
        yield "towards", lambda cone, x, y: applied(*function.towards(cone, y)(x))


for name, cls in Catalogue().classes["function"].items():
    function = cls(p=1.5) if name == "theta_p" else cls()
    CALLS |= {f"{name}.{method}": call for method, call in calls_of(function)}

TAKEN = [
    list,
    lambda v: v.astype(np.int32),
    lambda v: v.astype(np.float32),
    lambda v: v.astype(">f8"),
    lambda v: np.repeat(v, 2)[::2],
    lambda v: np.frombuffer(v.tobytes()),  # read-only
]
REFUSED = [X[:3], np.append(X, 1), X[:1], X[:, None], X[None], 1.0, X + 1j, ["6"] * 4, None]


@pytest.mark.parametrize("name", CALLS)
def test_any_real_vector_of_the_right_length_is_taken_and_nothing_else(name):
    call = CALLS[name]
    truth = call(Cone(SIZES, compiled=False), X, Y)
    for cone in (Cone(SIZES, compiled=False), Cone(SIZES, compiled=True)):
        for form in TAKEN:
            assert_allclose(call(cone, form(X), form(Y)), truth, rtol=1e-12, atol=1e-13)
        for bad in REFUSED:
            for pair in ((bad, Y), (X, bad)):
                with pytest.raises(InputError, match=r"has the shape|real numbers"):
                    call(cone, *pair)


def test_arrays_of_spectral_values_are_checked_alike(compiled):
    cone = Cone(SIZES)
    spectrum, twice = cone.spectrum(X), np.full((2, 3), 2).T
    assert_allclose(spectrum.compose([[1, 2], [11, 2]]), X)
    assert_allclose(Jacobian(cone, list(spectrum.direction), twice) @ Y, 2 * Y)
    assert_allclose(Jacobian.of_lift(spectrum, [[2, 4], [22, 4]], twice[:2]) @ Y, 2 * Y)
    for call in (
        lambda: spectrum.compose(np.ones((2, 1))),
        lambda: cone.lift(lambda t: 1.0, X),
        lambda: Jacobian.of_lift(spectrum, spectrum.values, 1.0),
        lambda: Jacobian(cone, spectrum.direction, np.ones((2, 2))),
        lambda: Jacobian(cone, np.zeros(3), twice),
    ):
        with pytest.raises(InputError, match="has the shape"):
            call()
