from xml.etree import ElementTree

import numpy as np
import pytest
from orbit_models import ALLEE, LORENZ, ROSENZWEIG, VAN_DER_POL, radial, system

from verify.audit.model import System
from verify.language.tree import Sym
from verify.provers.orbits import Field, scene
from verify.provers.orbits.scene import compose
from verify.report.portrait import portrait_svg


def texts(svg):
    return set(ElementTree.fromstring(svg).itertext())


def test_a_portrait_is_small_reproducible_and_self_contained():
    svg = portrait_svg(ALLEE, {"Q": 0.3775}, [(0.8, 0.2)])
    assert svg == portrait_svg(ALLEE, {"Q": 0.3775}, [(0.8, 0.2)])
    assert len(svg.encode()) < 60_000
    assert {"stable cycle", "unstable focus", "saddle", "point of the claim", "Detail A"} <= texts(svg)
    assert svg.count('href="') == svg.count('href="#')
    assert "<style" not in svg and "<metadata" not in svg


def test_names_stay_text():
    a, b = "$\\frac{x$", '_<script>"&'
    assert {a, b, f"{b}′ = 0"} <= texts(portrait_svg(System("s", (a, b), (Sym(b), -Sym(a))), {}))


def test_the_window_suits_the_model():
    population = compose(Field(ROSENZWEIG, {"K": 4}), [np.array([9.0, 1.0])]).views[0]
    assert population.low.tolist() == [0, 0] and population.high[0] > 9
    plane = compose(Field(VAN_DER_POL, {"a": 1}), [])
    assert plane.views[0].shows(plane.cycles[0].path).all()


def test_nested_cycles_are_both_drawn():
    assert [c.stable for c in compose(Field(radial("-(R - 1)*(R - 4)/10"), {}), []).cycles] == [False, True]


def test_a_pole_is_no_nullcline():
    points = np.vstack(compose(Field(system("1/(x - 1) + y", "x - y"), {}), []).views[0].nullclines[0])
    assert np.abs(points[:, 1] * (points[:, 0] - 1) + 1).max() < 0.01


@pytest.mark.parametrize(
    ("model", "values", "marked", "message"),
    [
        (LORENZ, {"a": 28}, (), "2 state variables"),
        (VAN_DER_POL, {}, (), "no value for a"),
        (VAN_DER_POL, {"a": 1}, [(1, 2, 3)], "2 finite coordinates"),
        (system("sqrt(a)*x", "y"), {"a": -1}, (), "not defined"),
    ],
)
def test_no_portrait(model, values, marked, message):
    with pytest.raises(ValueError, match=message):
        portrait_svg(model, values, marked)


def test_a_relaxation_cycle_is_drawn():
    (cycle,) = compose(Field(VAN_DER_POL, {"a": 100}), []).cycles
    assert cycle.period == pytest.approx(162.837, rel=1e-4)


def test_an_axis_of_equilibria_is_a_line_and_not_a_row_of_dots():
    model = system("x*(1 - x - y)", "x*y*(x - 1/2)")
    assert all(e.point[0] for e in compose(Field(model, {}), []).equilibria)
    assert "line of equilibria" in texts(portrait_svg(model, {}))


def test_a_claimed_point_that_misses_the_equilibrium_is_enlarged_and_named():
    model = system("x*(1 - x - y)", "y*(x - y)")
    assert {"not an equilibrium", "Detail A"} <= texts(portrait_svg(model, {}, [(0.505, 0.5)]))
    assert not {"not an equilibrium", "Detail A"} & texts(portrait_svg(model, {}, [(0.5, 0.5)]))


@pytest.mark.parametrize("model", [system("x*(1 - x - y)", "y*(x - y)"), system("y - x^2", "-y")])
def test_no_cycle_is_sought_round_a_point_that_an_orbit_joins_to_afar_or_round_a_saddle_node(
    model, monkeypatch
):
    monkeypatch.setattr(scene, "ReturnMap", None)
    found = compose(Field(model, {}), [])
    assert found.equilibria and not found.cycles


def test_a_slow_passage_keeps_its_small_cycle_until_the_loop_breaks():
    with_cycle, without = (compose(Field(ALLEE, {"Q": q}), []) for q in (0.3775, 0.3785))
    assert [round(c.period) for c in with_cycle.cycles] == [278] and not without.cycles
