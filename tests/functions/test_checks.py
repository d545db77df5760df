import pytest

from socbench.functions import distances, penalty
from socbench.functions.checks import check
from socbench.functions.formula.typed import TYPED
from socbench.functions.smoothing import Chks, HuangHanChen
from socbench.functions.tau import FischerBurmeister, NaturalResidual, Tau
from socbench.functions.theta_p import ThetaP

BUILT_IN = [
    Tau(tau=0.05),
    Tau(tau=3.9),
    FischerBurmeister(),
    NaturalResidual(),
    ThetaP(theta=0.1, p=1.1),
    ThetaP(theta=1, p=1.5),
    ThetaP(theta=0.5, p=3),
    Chks(),
    HuangHanChen(),
    *(getattr(penalty, name)() for name in ("Minus", *(f"Phi{k}" for k in range(1, 7)))),
    distances.D1(),
    distances.D2(),
    distances.D3(r=0),
    distances.D3(r=0.49),
    distances.D4(a=1),
    distances.D4(a=0.05),
]


def failures(function, required=True):
    return [f.claim for f in check(function) if f.counter_example and f.required == required]


@pytest.mark.parametrize("function", BUILT_IN, ids=repr)
def test_built_in_functions_pass(function):
    assert [f for f in check(function) if f.counter_example and f.required] == []
    assert bool(failures(function, required=False)) == (function.name == "phi6")


@pytest.mark.parametrize(
    ("kind", "formula", "claim"),
    [
        ("complementarity", "sqrt(x^2 + y^2) - x + y", "is zero on"),
        ("complementarity", "(1.5*(|x|^4 + |y|^4) - 0.5*|x + y|^4)^(1/4) - x - y", "is defined"),
        ("complementarity", "x*y", "nowhere else"),
        ("complementarity", "sqrt(x^2 + y^2) - x - y + 0.3*plus(x)*plus(y)", "nowhere else"),
        ("smoothing", "x + y - sqrt((x - y)^2 + (mu + 0.01)*e)", "tends to zero on"),
        ("penalty", "(sqrt(t^2 + mu^2) + t)/2", "tends to"),
        ("penalty", "0 if t > 0 else mu - t", "continuous"),
        ("distance", "-log(t)", "C.1"),
        ("distance", "sqrt(t)", "C.1"),
        ("distance", "t^2", "C.2"),
        ("distance", "-sqrt(t)", "C.3"),
        ("distance", "t*log(t) + t^3", "C.4"),
    ],
)
def test_false_claims_are_caught(kind, formula, claim):
    function = TYPED[kind](label="mine", formula=formula, constants={})
    assert any(claim in failure for failure in failures(function))


@pytest.mark.parametrize(
    ("kind", "formula"),
    [
        ("complementarity", "sqrt(x^2 + y^2) - x - y"),
        ("smoothing", "x + y - sqrt(x^2 + y^2 + 2*mu^2*e)"),
        ("penalty", "-t + mu*log(1 + exp(t/mu))"),
        ("penalty", "(sqrt(4*mu^2 + t^2) - t)/2"),
        ("distance", "t*log(t) - t + 1"),
    ],
)
def test_sound_formulas_pass(kind, formula):
    assert failures(TYPED[kind](label="mine", formula=formula, constants={})) == []


def test_a_gradient_one_part_in_a_thousand_off_is_caught():
    class Wrong(Tau):
        def evaluate(self, cone, x, y):
            phi, in_x, in_y = super().evaluate(cone, x, y)
            return phi, in_x, 1.001 * in_y

    (claim,) = failures(Wrong())
    assert "gradients" in claim
