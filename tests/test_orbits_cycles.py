import math

import pytest
from orbit_models import ALLEE, LORENZ, LOTKA_VOLTERRA, ROSENZWEIG, VAN_DER_POL, radial, system

from verify.provers.orbits import Field, find_cycle, find_equilibria


@pytest.mark.parametrize(("a", "period"), [(1, 6.6632868593), (100, 162.8370710924), (-1, 6.6632868593)])
def test_van_der_pol_period(a, period):
    search = find_cycle(VAN_DER_POL, {"a": a}, (0, 0), stable=a > 0)
    assert search.outcome == "found"
    assert search.cycle.period == pytest.approx(period, rel=1e-7)


@pytest.mark.parametrize("a", [0.25, 1e-4])
def test_hopf_normal_form(a):
    cycle = find_cycle(radial("a - R"), {"a": a}, (0, 0), stable=True).cycle
    assert cycle.point[0] == pytest.approx(math.sqrt(a), rel=1e-5)
    assert math.log(cycle.multiplier) == pytest.approx(-4 * math.pi * a, rel=1e-4)


@pytest.mark.parametrize(("stable", "square"), [(False, 1.1), (True, 1.15)])
def test_nested_cycles_closer_than_the_grid(stable, square):
    search = find_cycle(radial("-(R - 1.1)*(R - 1.15)/10"), {}, (0, 0), stable)
    assert search.cycle.point[0] ** 2 == pytest.approx(square, rel=1e-6)


def test_a_small_coordinate_does_not_limit_the_search():
    model = system("y", "(1 - (x - a)^2)*y - (x - a)")
    assert find_cycle(model, {"a": 1e-9}, (1e-9, 0), stable=True).outcome == "found"


def test_only_a_cycle_of_the_other_stability():
    search = find_cycle(radial("1/4 - R"), {}, (0, 0), stable=False)
    assert (search.outcome, [cycle.stable for cycle in search.others]) == ("against", [True])


@pytest.mark.parametrize(
    ("model", "centre", "outcome"),
    [
        (LOTKA_VOLTERRA, (1, 1), "inconclusive"),
        (radial("-R"), (0, 0), "against"),
        (radial("-0.0001"), (0, 0), "against"),
        (radial("-0.000000000001"), (0, 0), "inconclusive"),
        (radial("-(R - 1)^2/10"), (0, 0), "inconclusive"),
        (system("x", "-y"), (0, 0), "inconclusive"),
        (LOTKA_VOLTERRA, (2, 1), "inconclusive"),
    ],
    ids=["centre", "weak focus", "slow spiral", "slower", "semi-stable", "saddle", "no equilibrium"],
)
def test_what_is_no_stable_cycle(model, centre, outcome):
    assert find_cycle(model, {}, centre, stable=True).outcome == outcome


@pytest.mark.parametrize(("K", "outcome"), [(3.01, "found"), (2000, "found")])
def test_rosenzweig_macarthur(K, outcome):
    """At K = 2000 the prey fall far below the smallest float."""
    assert find_cycle(ROSENZWEIG, {"K": K}, (1, 2 - 2 / K), stable=True).outcome == outcome


def test_extinction_through_a_ratio_is_no_cycle():
    model = system("x*(1 - x) - 2.2*x*y/(x + y)", "y*(x/(x + y) - 0.6)")
    assert find_cycle(model, {}, (0.12, 0.08), stable=True).outcome != "found"


@pytest.mark.parametrize(("Q", "outcome"), [(0.3775, "found"), (0.3785, "against")])
def test_either_side_of_a_canard_explosion(Q, outcome):
    (focus,) = (e for e in find_equilibria(Field(ALLEE, {"Q": Q}), True) if e.type == "unstable focus")
    assert find_cycle(ALLEE, {"Q": Q}, focus.point, stable=True).outcome == outcome


def test_floquet_multipliers_in_three_dimensions():
    model = system("x*(1/4 - x^2 - y^2) - y", "y*(1/4 - x^2 - y^2) + x", "x^2 - z/10")
    cycle = find_cycle(model, {}, (0, 0, 0), stable=True).cycle
    assert cycle.period == pytest.approx(math.tau)
    assert cycle.multipliers == pytest.approx([math.exp(-math.tau / 10), math.exp(-math.pi)], rel=1e-4)


def test_chaos_is_no_cycle():
    centre = (math.sqrt(72), math.sqrt(72), 27)
    assert find_cycle(LORENZ, {"a": 28}, centre, stable=True, seconds=0.4).outcome == "inconclusive"


def test_no_time_is_inconclusive():
    assert find_cycle(VAN_DER_POL, {"a": 1}, (0, 0), True, seconds=-1).outcome == "inconclusive"
