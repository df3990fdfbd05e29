"""What the inequality of the means adds to a problem must be true at every point of it."""

import random
from fractions import Fraction
from itertools import product

import pytest

from verify.provers.effort import Effort
from verify.provers.real import means
from verify.provers.real.logic import NEG, POS, ZERO, Ring
from verify.provers.real.state import State

RING = Ring(3)
x, y, z = RING.gens


def problem(poly, mask, variables=POS):
    return State(RING, [*(RING.sign_in(variables, v) for v in RING.gens), RING.sign_in(mask, poly)])


def test_motzkin_is_never_negative():
    motzkin = x**4 * y**2 + x**2 * y**4 + z**6 - 3 * x**2 * y**2 * z**2
    assert means.bounded(problem(motzkin, NEG), Effort.lasting(30)).contradictory


def test_a_term_that_is_not_covered_proves_nothing():
    state = problem(x**2 + y**2 + z - 3 * x * y, NEG)
    assert means.bounded(state, Effort.lasting(30)) is state


@pytest.mark.parametrize("variables", [POS, POS | ZERO])
def test_no_solution_is_lost(variables):
    chance, changed = random.Random(variables), 0

    def monomial():
        return x ** chance.randrange(3) * y ** chance.randrange(2) * z ** chance.randrange(2)

    for _ in range(80):
        squares = sum(monomial() * (monomial() - monomial()) ** 2 for _ in range(2))
        poly = chance.choice([1, -1]) * (squares + chance.choice([0, 0, 1, -1]) * monomial())
        state = problem(poly, chance.choice([NEG | ZERO, POS | ZERO, ZERO]), variables)
        after = means.bounded(state, Effort.lasting(30))
        changed += after is not state
        for values in product(map(Fraction, ("0", "1/2", "1", "2")), repeat=3):
            point = RING.arguments(dict(enumerate(values)))
            assert state.holds_at(point) == after.holds_at(point)
    assert changed > 5
