"""Bautin's planar formula and the projection method are separate derivations; they must agree."""

import random
from fractions import Fraction

import pytest

from verify.audit.model import System
from verify.kernel.evaluate import Evaluator
from verify.kinds.common import Site
from verify.kinds.normal_forms import planar_lyapunov, projected_lyapunov
from verify.kinds.spectrum import Spectrum
from verify.language.tree import ZERO, Sym, lift
from verify.obligations import Scope

x, y = Sym("x"), Sym("y")


def coefficients(linear, chance):
    field = []
    for a, b in linear:
        terms = [chance.randint(-5, 5) * x**i * y**j for i in range(4) for j in range(4) if 2 <= i + j <= 3]
        field.append(sum(terms, a * x + b * y))
    site = Site(System("", ("x", "y"), tuple(field)), (ZERO, ZERO))
    spectrum, at = Spectrum(site, Scope(())), Evaluator({})
    projected = projected_lyapunov(spectrum, spectrum.polynomial[2])
    return at.value(planar_lyapunov(site)), [at.value(multiple) for multiple in projected]


@pytest.mark.parametrize("linear", [((0, -1), (1, 0)), ((2, 5), (-3, -2)), ((-1, -4), (2, 1))])
def test_the_two_formulas_are_proportional(linear):
    chance = random.Random(1)
    ratios = set()
    for _ in range(6):
        planar, projected = coefficients(linear, chance)
        ratios.add(tuple(multiple / planar for multiple in projected))
    assert len(ratios) == 1
    assert all(ratio > 0 for ratio in ratios.pop())


def test_the_normal_form_is_supercritical():
    radius = x**2 + y**2
    site = Site(System("", ("x", "y"), (-y - x * radius, x - y * radius)), (ZERO, ZERO))
    assert Evaluator({}).value(planar_lyapunov(site) / lift(8)) == Fraction(-1)
