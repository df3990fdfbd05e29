import math

import numpy as np
import pytest
from orbit_models import ALLEE, LORENZ, LOTKA_VOLTERRA, ROSENZWEIG, VAN_DER_POL, formulas, radial, system

from verify.audit.model import System
from verify.language.tree import Abbrev, Diff, Root, Subs, Sym
from verify.provers.orbits import Field, evaluate, find_equilibria, long_run
from verify.provers.orbits.equilibria import Equilibrium, _without_strays
from verify.provers.orbits.flow import follow

x, y = Sym("x"), Sym("y")


def test_every_kind_of_formula_is_evaluated():
    exprs = [
        *formulas("sqrt(x) + exp(y) - log(x)", "abs(y - x)*sin(x)/cos(y)", "x^y", "diff(abs(y - x), x)"),
        Abbrev("G", x * y),
        Subs(x - y, ("x", "y"), (y, x)),
        Subs(Diff(x**3, "x"), ("x",), (y,)),
        Root((-2, 0, 1), 0),
    ]
    expected = [2 + math.exp(0.5) - math.log(4), 3.5 * math.sin(4) / math.cos(0.5), 2, 1, 2, -3.5, 0.75]
    assert evaluate(exprs, {"x": 4, "y": 0.5}) == pytest.approx([*expected, -math.sqrt(2)])


def test_undefined_formulas_are_not_finite():
    assert not np.isfinite(evaluate(formulas("1/0", "sqrt(-1)", "log(x)", "1/(x + 1)"), {"x": -1})).any()


def test_names_are_never_parsed():
    names = ("E", "I", "__import__('os')")
    field = Field(System("s", names[:2], (Sym("I") * Sym(names[2]), Sym("E"))), {names[2]: 3})
    assert field((1, 2)).tolist() == [6, 1]


@pytest.mark.parametrize(("values", "message"), [({}, "no value for a"), ({"a": math.nan}, "not finite")])
def test_bad_values_are_named(values, message):
    with pytest.raises(ValueError, match=message):
        Field(VAN_DER_POL, values)


def test_fractional_powers_at_the_axes():
    field = Field(system("x^2*(1 - x - y^a)", "y*(x - 1/2 + y^a)"), {"a": 0.5})
    assert field.jacobian((0, 0)).tolist() == [[0, 0], [0, -0.5]]
    types = {e.point: e.type for e in find_equilibria(field, positive=True)}
    assert (types[0, 0], types[1, 0]) == ("non-hyperbolic", "non-smooth")


def test_slow_equilibria_are_still_hyperbolic():
    found = find_equilibria(Field(ALLEE, {"Q": 0.3775}), positive=True)
    types = ["saddle", "stable node", "unstable node", "saddle", "unstable focus", "saddle"]
    assert [e.type for e in found] == types
    assert found[1].point == pytest.approx((0, 0.001))


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        (("(x - 1)^2", "-y"), ["non-hyperbolic"]),
        (("(x - 1)^2 + 0.00000001", "-y"), []),
        (("y", "x^2"), ["non-hyperbolic"]),
        (("y", "x - x^3"), ["non-hyperbolic", "saddle", "non-hyperbolic"]),
        (("1 - x", "0.000000001*(2 - y)"), ["stable node"]),
        (("1/(x - 1)", "-y"), []),
        (("50000 - x", "x/1000000 - y"), ["stable node"]),
    ],
)
def test_types(rates, expected):
    assert [e.type for e in find_equilibria(Field(system(*rates), {}))] == expected


def test_a_line_of_equilibria():
    assert {e.type for e in find_equilibria(Field(system("-3*x*y", "3*x*y - y"), {}))} == {"non-isolated"}


@pytest.mark.parametrize(
    ("model", "values", "start", "kind", "vanishing"),
    [
        (ROSENZWEIG, {"K": 2}, (1, 2), "equilibrium", ()),
        (ROSENZWEIG, {"K": 0.5}, (1, 2), "equilibrium", ("y",)),
        (ROSENZWEIG, {"K": 4}, (1, 2), "cycle", ()),
        (ALLEE, {"Q": 0.3785}, (0.6, 0.5), "equilibrium", ("x",)),
        (system("-x^3", "-y"), {}, (1, 1), "equilibrium", ("x", "y")),
        (system("x^2", "-y"), {}, (1, 1), "infinity", ()),
        (system("x"), {}, (1,), "infinity", ()),
        (system("x*(y - 1)", "-y"), {}, (1, 100), "unknown", ()),
        (system("y", "(1 - x^2)*y - x", "-z"), {}, (1, 1, 1), "boundary", ("z",)),
        (LORENZ, {"a": 10}, (1, 1, 1), "equilibrium", ()),
        # Starting next to a saddle, or a degenerate point, is not tending to it.
        (system("x*(1 - x)", "-y"), {}, (1e-200, 1), "equilibrium", ("y",)),
        (system("x^3*(1 - x)", "-y"), {}, (1e-9, 1), "unknown", ()),
    ],
)
def test_long_run(model, values, start, kind, vanishing):
    (fate,) = long_run(model, values, [start])
    assert (fate.kind, fate.vanishing) == (kind, vanishing)


@pytest.mark.parametrize("model", [LOTKA_VOLTERRA, radial("-0.00001"), radial("-R/100")])
def test_closed_orbits_and_slow_spirals_have_no_known_fate(model):
    assert long_run(model, {}, [(0.5, 0.5)], seconds=0.7)[0].kind == "unknown"


def test_the_integrator_does_not_leap_over_the_end_of_a_dive():
    """x^2/2 - log x + y - log y is conserved, and starts below 500."""
    orbit = follow(Field(system("x*(1 - y)", "y*(x^2 - 1)"), {}), (1 / 13, 8550 / 17), steps=600)
    assert (orbit.end, orbit.points[:, 0].max()) == ("exhausted", pytest.approx(31.7, abs=0.1))


def test_a_deep_dive_is_not_extinction():
    assert long_run(ROSENZWEIG, {"K": 2000}, [(1, 1)], seconds=1)[0].vanishing == ()


def test_a_degenerate_point_far_beyond_all_others_is_left_out():
    stray = Equilibrium((3.5e12, 1e-12), "non-hyperbolic")
    near, far = Equilibrium((1.0, 0.0), "non-hyperbolic"), Equilibrium((1e9, 1.0), "saddle")
    assert _without_strays([near, far, stray]) == [near, far]
