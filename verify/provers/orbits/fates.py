"""Where orbits go in the long run: evidence on boundedness, permanence and global stability."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from verify.audit.model import System
from verify.provers.orbits.equilibria import Equilibrium, extent, polish
from verify.provers.orbits.field import Array, Field, Vector
from verify.provers.orbits.floquet import Cycle, attracting_cycle
from verify.provers.orbits.flow import Orbit, OutOfTime, follow

_STAGES = (600, 1200, 2400, 5000, 10_000, 20_000)
"""Steps between looks at where the orbit has got to."""


@dataclass(frozen=True)
class Fate:
    """What became of the forward orbit from `start`.

    `infinity`: a variable passed 1e15, or blew up. `boundary`: a variable that cannot change sign fell below
    1e-280, or to zero, with no equilibrium or cycle in sight. `unknown` covers chaos, a centre's closed
    orbits, very slow spirals and lack of time.
    """

    start: tuple[float, ...]
    kind: Literal["equilibrium", "cycle", "infinity", "boundary", "unknown"]
    last: tuple[float, ...]
    """The last point computed."""
    largest: float
    """The largest absolute value of any variable along the way."""
    vanishing: tuple[str, ...] = ()
    """The variables that start away from zero and tend to it: evidence against permanence."""
    equilibrium: Equilibrium | None = None
    cycle: Cycle | None = None


def long_run(
    system: System, values: Mapping[str, float], starts: Sequence[Vector], seconds: float = 20.0
) -> list[Fate]:
    """The fate of each start, in order. No orbit may use more than its share of the time that is left.

    Raises ValueError for a missing value or a start of the wrong length.
    """
    deadline = time.monotonic() + seconds
    field = Field(system, values)
    fates = []
    for index, start in enumerate([field.point(start) for start in starts]):
        now = time.monotonic()
        try:
            fates.append(fate(field, start, now + (deadline - now) / (len(starts) - index)))
        except OutOfTime:
            point = tuple(start.tolist())
            fates.append(Fate(point, "unknown", point, max(map(abs, point))))
    return fates


def fate(field: Field, start: Array, deadline: float, backward: bool = False) -> Fate:
    """The fate of one orbit. Raises OutOfTime."""
    origin = tuple(start.tolist())
    result = Fate(origin, "unknown", origin, 0.0)
    scale = extent([start])

    def names(gone: Array) -> tuple[str, ...]:
        return tuple(name for name, x, g in zip(field.system.variables, start, gone, strict=True) if x and g)

    for steps in _STAGES:
        orbit = follow(
            field, result.last, backward=backward, scale=1e-3 * scale, steps=steps, deadline=deadline
        )
        last = orbit.points[-1]
        largest = max(result.largest, float(np.abs(orbit.points).max()))
        result = replace(result, last=tuple(last.tolist()), largest=largest)
        if orbit.end == "infinity":
            return replace(result, kind="infinity")
        if limit := _limit(field, orbit, scale, backward):
            gone = np.array(limit.point) == 0
            return replace(result, kind="equilibrium", equilibrium=limit, vanishing=names(gone))
        if orbit.end == "boundary":
            gone = np.array(field.invariant) & (np.abs(last) < 1e-9 * scale)
            return replace(result, kind="boundary", vanishing=names(gone))
        if orbit.end != "exhausted":
            break
        if cycle := attracting_cycle(field, orbit, deadline, backward):
            return replace(result, kind="cycle", cycle=cycle)
    return result


def _limit(field: Field, orbit: Orbit, scale: Array, backward: bool) -> Equilibrium | None:
    """The equilibrium at the orbit's end. Being near one is not enough: orbits linger by saddles."""
    last = orbit.points[-1]
    flattened = np.where(np.abs(last) < 1e-4 * scale, 0.0, last)
    for guess in (last, flattened):
        found = polish(field, guess)
        if found is None:
            continue
        distance = (np.abs(last - found.point) / np.maximum(scale, np.abs(found.point))).max()
        if found.attracts(backward) and distance < 1e-6:
            return found
        if orbit.end in ("rest", "boundary") and distance < 1e-4 and not _recovers(field, last, backward):
            return found
    return None


def _recovers(field: Field, point: Array, backward: bool) -> bool:
    """Whether a variable that is nearly zero is growing: then the orbit is only passing."""
    chart = field.chart_at(point)
    rates = chart.rates(chart.coordinates(point)) * (-1 if backward else 1)
    return any(
        sign and abs(x) < 1e-4 and rate > 0 for sign, x, rate in zip(chart.signs, point, rates, strict=True)
    )
