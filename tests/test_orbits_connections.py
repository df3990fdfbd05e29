import math

import pytest
from orbit_models import ALLEE, BOGDANOV_TAKENS, ROSENZWEIG, formulas, system

from verify.provers.orbits import find_connection

ORIGIN, ONE = formulas("0", "0"), formulas("1", "0")


def anything(values):
    return True


def test_bogdanov_takens_homoclinic():
    saddle = formulas("(-b + sqrt(b^2 - 4*a))/2", "0")
    search = find_connection(BOGDANOV_TAKENS, saddle, saddle, anything, [{"a": -1e-4, "b": -0.02}], "a")
    assert search.connection.values["a"] == pytest.approx(-6 / 25 * 0.02**2, rel=0.01)


NAGUMO = system("y", "c*y - x*(1 - x)*(x - a)")


def test_nagumo_front_speed():
    found = find_connection(NAGUMO, ORIGIN, ONE, anything, [{"a": 0.25, "c": 0.36}], "c").connection
    assert found.values["c"] == pytest.approx(math.sqrt(2) / 4, rel=1e-6)
    assert found.gaps[0] * found.gaps[1] < 0


def test_inadmissible_values_are_not_used():
    search = find_connection(
        NAGUMO, ORIGIN, ONE, lambda v: 0.355 < v["c"] < 0.37, [{"a": 0.25, "c": 0.36}], "c"
    )
    assert search.outcome == "inconclusive"


def test_stiff_connection_to_an_implicit_saddle():
    search = find_connection(
        ALLEE,
        formulas("1", "0"),
        formulas("H", "H + 0.001"),
        lambda values: values["H"] > 0,
        [{"Q": 0.3775, "H": 0.15}],
        equations=formulas("(1 - H)*(H - 0.1) - Q*(1 + 0.0015*(H + 0.001))*(H + 0.001)"),
        determined=["H"],
        positive=True,
    )
    assert search.connection.values["Q"] == pytest.approx(0.377881, abs=1e-6)
    assert search.connection.path.min() > 0
    assert search.connection.path[0] == pytest.approx(search.connection.source, abs=1e-4)


def test_conservative_loop_is_found_but_not_in_the_quadrant():
    arguments = system("y", "x - x^3"), ORIGIN, ORIGIN, anything, [{}]
    assert find_connection(*arguments).connection.mechanism == "coincident"
    assert find_connection(*arguments, positive=True).outcome == "inconclusive"


def test_damping_leaves_no_loop():
    model = system("y", "x - x^3 - c*y")
    search = find_connection(model, ORIGIN, ORIGIN, lambda v: 0 < v["c"] < 0.051, [{"c": 0.05}])
    assert search.outcome == "inconclusive"


def test_saddle_to_attractor():
    ends = formulas("K", "0"), formulas("1", "2 - 2/K")
    found = find_connection(ROSENZWEIG, *ends, anything, [{"K": 2.0}], positive=True).connection
    assert found.mechanism == "robust"
    assert found.path[-1] == pytest.approx((1, 1), abs=1e-4)


def test_repeller_to_saddle_runs_forwards():
    model = system("x*(3 - x - 2*y)", "y*(2 - x - y)")
    found = find_connection(model, ORIGIN, formulas("1", "1"), anything, [{}], positive=True).connection
    assert [*found.path[0], *found.path[-1]] == pytest.approx([0, 0, 1, 1], abs=1e-4)


def test_an_orbit_along_an_axis_is_not_inside_the_quadrant():
    search = find_connection(
        ROSENZWEIG, ORIGIN, formulas("K", "0"), lambda v: 1.9 < v["K"] < 2.1, [{"K": 2.0}], positive=True
    )
    assert search.outcome == "inconclusive"


def test_ends_must_be_equilibria():
    search = find_connection(NAGUMO, ORIGIN, formulas("1.01", "0"), anything, [{"a": 0.25, "c": 1.0}])
    assert (search.outcome, "equilibria" in search.reason) == ("inconclusive", True)
