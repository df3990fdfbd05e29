from xml.etree import ElementTree

import numpy as np
import pytest
from orbit_models import ALLEE, LORENZ, ROSENZWEIG, VAN_DER_POL, radial, system

from verify.audit.model import System
from verify.language.tree import Sym
from verify.provers.orbits import Field
from verify.provers.orbits.scene import compose
from verify.report.portrait import portrait_svg


def texts(svg):
    return set(ElementTree.fromstring(svg).itertext())


def test_a_portrait_is_small_reproducible_and_self_contained():
    svg = portrait_svg(ALLEE, {"Q": 0.3775}, [(0.8, 0.2)])
    assert svg == portrait_svg(ALLEE, {"Q": 0.3775}, [(0.8, 0.2)])
    assert len(svg.encode()) < 60_000
    assert {"stable cycle", "unstable focus", "saddle", "marked point", "Detail A"} <= texts(svg)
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
