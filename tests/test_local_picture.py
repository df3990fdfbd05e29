"""The local picture against what must not change it, and against integration."""

import random
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from verify.audit.model import Assertion, System
from verify.engine import judge
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import truth
from verify.kinds.common import Site
from verify.kinds.local import approach
from verify.kinds.local.cases import Oracle
from verify.kinds.local.picture import IN, OUT
from verify.kinds.local.survey import surveyed
from verify.language.reader import Vocabulary, read_expression
from verify.language.tree import ZERO, lift
from verify.obligations import Scope

x, y = sympy.symbols("x y")


def origin(*field):
    formulas = (read_expression(str(f).replace("**", "^"), Vocabulary("xyk")) for f in field)
    return Site(System("s", ("x", "y"), tuple(formulas)), (ZERO, ZERO))


def picture(f, g, real="xy"):
    oracle = Oracle(Scope(()))
    (case,) = oracle.cases(lambda: surveyed(oracle, origin(f, g), real, lambda s: s.picture(sectors=True)))
    return case.outcome


def pulled_back(f, g, change):
    """The field in other coordinates, up to a positive factor."""
    jacobian = sympy.Matrix(change).jacobian([x, y])
    assert jacobian.det().subs({x: 0, y: 0}) > 0
    moved = sympy.Matrix([f, g]).subs(dict(zip((x, y), change, strict=True)), simultaneous=True)
    return (jacobian.adjugate() * moved).expand()


def polynomial(rng, lowest):
    degrees = [rng.randint(lowest, lowest + 1) for _ in range(3)]
    return sum(rng.choice([-2, -1, 1, 3]) * x ** (i := rng.randint(0, d)) * y ** (d - i) for d in degrees)


def isolated_field(seed):
    rng = random.Random(seed)
    while True:
        f, g = polynomial(rng, 1 + seed % 2), polynomial(rng, 2)
        if f != 0 and g != 0 and sympy.gcd(f, g).is_number:
            return f, g


@pytest.mark.parametrize("seed", range(12))
def test_sectors_do_not_depend_on_coordinates(seed):
    f, g = isolated_field(seed)
    before, after = picture(f, g), picture(*pulled_back(f, g, (x + y + y**2, y - x)))
    assert not before.unclear
    assert not after.unclear
    assert before.counts() == after.counts()
    assert [before.approached(s) for s in (IN, OUT)] == [after.approached(s) for s in (IN, OUT)]


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("sense", [IN, OUT])
def test_a_disguised_weak_focus_keeps_its_sense(order, sense):
    radial = sense * (x**2 + y**2) ** order
    field = pulled_back(-y + x * radial, x + y * radial, (2 * x + y + y**2, y - x * y))
    assert picture(*field).drift == sense


def test_a_resonant_fan_is_found():
    """The orbits y = x (c + log(1/x)) tend to the origin backwards in time, tangent to the y-axis."""
    assert picture(x**2, x * y - x**2).approached(OUT)
    assert picture(x * (x + y), y * (y + 2 * x), real="").sectors == ["parabolic"]


@pytest.mark.parametrize("seed", range(8))
def test_attraction_at_a_corner_agrees_with_integration(seed):
    rng = random.Random(seed)
    f, g = (
        v * (rng.choice([-1, 4]) * x * y - x**2 - y**2 - rng.choice([0, 1]) * v**2 + v**3) for v in (x, y)
    )
    rates = sympy.lambdify([x, y], [sympy.cancel(f / x), sympy.cancel(g / y)])

    def logarithmic(_, z):
        return np.array(rates(*np.exp(z))) / np.exp(2 * z).sum()

    def escapes(_, z):
        return max(z) + 3

    escapes.terminal = True
    ends = [
        solve_ivp(logarithmic, (0, 60), [-8, -8 + s], events=escapes, max_step=1).y[:, -1]
        for s in (-2, -0.3, 0.4, 2)
    ]
    assert picture(f, g, real="").stable(IN) == all(end.max() < -10 for end in ends)


@pytest.mark.parametrize(("backwards", "expected"), [(False, [True, False]), (True, [False, True])])
def test_approach_is_exact_in_the_parameter(backwards, expected):
    criterion, steps = approach(origin("k*x^2", "k*y*(x + y)"), Scope((("k", "real"),)), backwards)
    for k, answer in zip((-1, 1), expected, strict=True):
        at = Evaluator.at({"k": lift(Fraction(k))})
        assert truth(criterion.sufficient, at) is truth(criterion.necessary, at) is answer
    assert steps


def test_a_rising_coordinate_is_the_reason_given():
    site = origin("x^2*(1 - x - y)", "y*(x - y)")
    signs = (("x", "nonnegative"), ("y", "nonnegative"))
    result = judge(Assertion("local", signs, system=site.system, at=site.point, is_="approached"), samples=0)
    assert result.verdict == "refuted"
    assert "x increases along every interior orbit" in result.reason


def test_another_question_reuses_the_signs(monkeypatch):
    site = origin("x*(k + x)", "y*(k^2 + 1 + y)")
    signs = (("k", "positive"), ("x", "nonnegative"), ("y", "nonnegative"))

    def verdict(name):
        return judge(Assertion("local", signs, system=site.system, at=site.point, is_=name), 0).verdict

    assert verdict("attracting") == "refuted"
    monkeypatch.setattr(Oracle, "_narrowed", lambda *_: pytest.fail("a sign was proved again"))
    assert verdict("repelling") == "proved"
