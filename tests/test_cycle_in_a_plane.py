"""A cycle inside an invariant plane is stable only if it attracts from outside the plane too."""

import math
import time

import pytest

from verify.audit.model import System
from verify.language.tree import Sym
from verify.provers.orbits import Field
from verify.provers.orbits.floquet import attracting_cycle
from verify.provers.orbits.flow import follow

x, y, z, k = map(Sym, "xyzk")
GAP = 1 - x**2 - y**2
SYSTEM = System("", ("x", "y", "z"), (x * GAP - y, x + y * GAP, k * z))


def cycle(rate):
    field = Field(SYSTEM, {"k": rate})
    return attracting_cycle(field, follow(field, [0.5, 0.0, 0.0], duration=80), time.monotonic() + 600)


def test_the_transverse_multiplier_is_reported():
    assert cycle(-1.0).multiplier == pytest.approx(math.exp(-2 * math.pi), rel=1e-3)


def test_a_cycle_that_can_be_invaded_is_not_stable():
    assert cycle(1.0) is None
