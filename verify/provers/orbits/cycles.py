"""Is there a limit cycle of a given stability around an equilibrium?"""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from verify.audit.model import System
from verify.provers.orbits.equilibria import Equilibrium, classify, extent, is_equilibrium
from verify.provers.orbits.fates import fate
from verify.provers.orbits.field import Array, Field, Vector
from verify.provers.orbits.floquet import Cycle
from verify.provers.orbits.flow import OutOfTime
from verify.provers.orbits.return_map import THOROUGH, ReturnMap


@dataclass(frozen=True)
class CycleSearch:
    """`against` is evidence that there is no such cycle; a search that only fails is `inconclusive`."""

    outcome: Literal["found", "against", "inconclusive"]
    reason: str
    """What was observed, in a sentence for the report."""
    cycle: Cycle | None = None
    """The cycle asked for, when `found`."""
    others: tuple[Cycle, ...] = ()
    """Cycles of the other stability that were met on the way."""


def find_cycle(
    system: System, values: Mapping[str, float], centre: Vector, stable: bool, seconds: float = 20.0
) -> CycleSearch:
    """Looks for a stable, or unstable, limit cycle around the equilibrium `centre`.

    Beyond the plane, "around" means in projection on the plane of a complex pair of eigenvalues, the only
    unstable cycles found are those that repel in every direction, and the outcome is never `against`.
    Raises ValueError for a missing value or a `centre` of the wrong length.
    """
    deadline = time.monotonic() + seconds
    field = Field(system, values)
    point = field.point(centre)
    if field.size == 1:
        return CycleSearch("against", "A system in one variable has no cycles.")
    if not is_equilibrium(field, point):
        return CycleSearch("inconclusive", "The point is not an equilibrium at these values.")
    try:
        search = _in_plane if field.size == 2 else _in_space
        return search(field, classify(field, point), stable, deadline)
    except OutOfTime:
        return CycleSearch("inconclusive", "The search for a cycle ran out of time.")


def _describe(cycle: Cycle) -> str:
    kind = "a stable" if cycle.stable else "an unstable"
    return f"{kind} cycle of period {cycle.period:.6g} and multiplier {cycle.multiplier:.4g}"


def _in_plane(field: Field, centre: Equilibrium, stable: bool, deadline: float) -> CycleSearch:
    survey = ReturnMap(field, centre, THOROUGH, deadline)
    others: tuple[Cycle, ...] = ()
    for cycle in survey.cycles():
        if cycle.stable == stable:
            reason = f"The return map's displacement changes sign at {_describe(cycle)}."
            return CycleSearch("found", reason, cycle, others)
        others += (cycle,)
    if obstacle := _obstacle(survey, others):
        return CycleSearch("inconclusive", f"No such cycle was found, but {obstacle}.", None, others)
    signed = sorted(radius for radius, sample in survey.samples.items() if sample.sign)
    x, y = field.system.variables
    section = f"{y} = {survey.y:.6g}, from {signed[0]:.3g} to {signed[-1]:.6g} beyond the equilibrium in {x}"
    if signed[-1] < max(survey.samples):
        section += "; orbits from further out do not return"
    if others:
        seen = f"changes sign only at {' and '.join(map(_describe, others))}"
    else:
        seen = f"is {'outward' if survey.samples[signed[0]].sign > 0 else 'inward'} at every point tried"
    return CycleSearch("against", f"The return map's displacement {seen} (on {section}).", None, others)


def _obstacle(survey: ReturnMap, cycles: tuple[Cycle, ...]) -> str | None:
    """What keeps a survey that did not find the cycle from being evidence that there is none."""
    samples = sorted(survey.samples.items())
    returning = [(radius, sample.sign) for radius, sample in samples if sample.drift is not None]
    signs = [sign for _, sign in returning if sign]
    if not returning:
        return "no orbit that was tried winds around the point"
    if not signs:
        return "the displacement is within the integration error everywhere, as around a centre"
    if survey.unresolved or np.count_nonzero(np.diff(signs)) != len(cycles):
        return "the displacement has a change of sign that could not be resolved"
    if survey.centre.attracts(backward=signs[0] < 0):
        return "the equilibrium's stability suggests a cycle too small to resolve"
    first = next(radius for radius, sign in returning if sign)
    for radius, sign in returning:
        on_cycle = any(math.isclose(radius, cycle.point[0] - survey.x, rel_tol=1e-3) for cycle in cycles)
        if radius > first and not sign and not on_cycle:
            return "in places the displacement is within the integration error"
    if not all(sample.known for _, sample in samples):
        return "some orbits could not be followed to their end"
    return None


def _in_space(field: Field, centre: Equilibrium, stable: bool, deadline: float) -> CycleSearch:
    point = np.array(centre.point)
    if not any(value.imag for value in centre.eigenvalues):
        return CycleSearch(
            "inconclusive", "The equilibrium has no plane of rotation for a cycle to go round."
        )
    eigenvalues, vectors = np.linalg.eig(field.jacobian(point))
    pair = max(np.flatnonzero(eigenvalues.imag > 0), key=lambda index: eigenvalues[index].real)
    projection = np.linalg.pinv(vectors)[pair]
    direction = vectors[:, pair].real / np.abs(vectors[:, pair].real / extent([point])).max()
    for size in (0.05, -0.3, 0.9, -0.9, 3.0, 10.0):
        start = point + size * direction
        if (start * point < 0)[list(field.invariant)].any():
            continue
        cycle = fate(field, start, deadline, backward=not stable).cycle
        if cycle and _winds((cycle.path - point) @ projection):
            reason = f"An orbit closes on a Poincaré section, as {_describe(cycle)}."
            return CycleSearch("found", reason, cycle)
    return CycleSearch("inconclusive", "No orbit that was tried settled on such a cycle around the point.")


def _winds(path: Array) -> bool:
    angles = np.unwrap(np.angle(path))
    return bool(abs(angles[-1] - angles[0]) > math.pi)
