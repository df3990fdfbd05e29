"""Numerical evidence from a spread of orbits, where no exact argument applies."""

from __future__ import annotations

import time
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import TYPE_CHECKING, Literal

from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import admits
from verify.kinds import specimens
from verify.kinds.longterm.setting import Setting, faces_among, signed_variable
from verify.kinds.specimens import Specimen, spelled
from verify.language.tree import ZERO, Rel, lift
from verify.obligations import Observation, Scope

if TYPE_CHECKING:
    from verify.provers.orbits import Fate

Reading = tuple[Literal["for", "against", "inconclusive"], str]
"""What one orbit says about a claim, and what it does, as the end of a sentence."""

METHOD = "integration of orbits"
ORBITS, SPECIMENS = 12, 4
ENOUGH = 4
"""Fewer orbits than this for each set of values do not support a claim about a region."""
_LEVELS = [Fraction(v) for v in ("7/10", "1/13", "3", "41", "1/90", "29/100", "450", "0", "-3/5", "-17")]


def described(fate: Fate) -> str:
    if fate.equilibrium:
        return f"tends to ({', '.join(f'{x:.6g}' for x in fate.equilibrium.point)})"
    if fate.cycle:
        return f"tends to a cycle of period {fate.cycle.period:.6g}"
    if fate.kind == "boundary":
        return "approaches the boundary"
    return "grows without bound" if fate.kind == "infinity" else "did not settle"


def observe(setting: Setting, read: Callable[[Fate, Specimen], Reading], seconds: float) -> Observation:
    """One orbit can speak against a claim. Orbits speak for it only if every parameter is fixed."""
    from verify.provers.orbits import long_run

    deadline = time.monotonic() + seconds
    tried, complete = specimens.every(setting.parameters)
    tried = tried if complete else [specimen for _, specimen in setting.pinned(SPECIMENS)]
    outcomes = []
    for index, specimen in enumerate(tried):
        share = (deadline - time.monotonic()) / (len(tried) - index)
        for fate in long_run(setting.system, specimen.values, _starts(setting, specimen), share):
            outcome, does = read(fate, specimen)
            if outcome == "against":
                start = dict(zip(setting.variables, fate.start, strict=True))
                at = f", at {spelled(specimen.values)}," if specimen.values else ""
                reason = f"The orbit from {spelled(start)}{at} {does}."
                return Observation("against", METHOD, reason, specimen.values | start)
            outcomes.append(outcome)
    agreeing = outcomes.count("for")
    if complete and outcomes and agreeing == len(outcomes) >= ENOUGH * len(tried):
        reason = f"Each of {agreeing} orbits from across the region settles as claimed."
        return Observation("for", METHOD, reason, {"orbits": agreeing})
    reason = f"Of {len(outcomes)} orbits followed, {agreeing} settled as claimed and none contradicted it."
    return Observation("inconclusive", METHOD, reason)


def _starts(setting: Setting, specimen: Specimen) -> list[list[float]]:
    """Points of a grid that lie in the region. The axes differ, since a diagonal is often invariant."""
    names, region = setting.variables, Scope((), setting.start, setting.system.field)
    levels = _LEVELS[: max(2, round(3000 ** (1 / len(names))))]
    axes = [[level * Fraction(17 + 2 * index, 17) for level in levels] for index in range(len(names))]
    found = [
        [float(x) for x in state]
        for state in product(*axes)
        if admits(region, Evaluator({**specimen.at.values, **dict(zip(names, state, strict=True))}))
    ]
    count = min(ORBITS, len(found))
    spread = [found[index * (len(found) - 1) // max(count - 1, 1)] for index in range(count)]
    return spread + _on_the_edge(setting, specimen)


def _on_the_edge(setting: Setting, specimen: Specimen) -> list[list[float]]:
    """A start just inside each of the region's own faces, where too large a basin fails first."""
    scope = setting.given(*specimen.pins()).scope
    own = faces_among(h for h in setting.start if not signed_variable(h))
    near = (
        specimens.one(scope, Rel(face.g, "<=", lift(Fraction(1, 1000))), Rel(face.g, ">", ZERO))
        for face in own
    )
    return [[point.values[x] for x in setting.variables] for point in near if point]
