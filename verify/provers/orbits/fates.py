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

    `infinity`: a variable passed 1e15 at an undiminished rate, or blew up. `boundary`: a variable that
    cannot change sign reached zero or stayed below 1e-30, with no equilibrium in sight. `unknown` covers
    chaos, a centre's closed orbits, very slow spirals and lack of time.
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
            return result if _slackens(field, orbit) else replace(result, kind="infinity")
        if limit := _limit(field, orbit, scale, backward):
            gone = np.array(limit.point) == 0
            return replace(result, kind="equilibrium", equilibrium=limit, vanishing=names(gone))
        # A population may dive very deep and recover, so being tiny for a moment shows nothing.
        sunk = orbit.end == "exhausted" and _sunk(field, orbit, scale)
        if orbit.end == "boundary" or sunk:
            gone = np.array(field.invariant) & (np.abs(last) < 1e-9 * scale)
            return replace(result, kind="boundary", vanishing=names(gone))
        if orbit.end != "exhausted":
            break
        if cycle := attracting_cycle(field, orbit, deadline, backward):
            return replace(result, kind="cycle", cycle=cycle)
    return result


def _slackens(field: Field, orbit: Orbit) -> bool:
    """Whether the largest variable grows exponentially at a falling rate, so that it may yet turn back.

    With u' = u(v - 1) and v' = -v, u rises to about exp(v) and returns. Growth like a power of time is not
    meant: there the rate per head falls to a small fraction while the variable gains three digits.
    """
    index = np.abs(orbit.points[-1]).argmax()
    sizes = np.abs(orbit.points[:, index])
    earlier = np.flatnonzero((sizes > 0) & (sizes < 1e-3 * sizes[-1]))
    if not len(earlier):
        return False
    then, now = (field(point)[index] / point[index] for point in orbit.points[[earlier[-1], -1]])
    return bool(then and 0.5 < now / then < 1 - 1e-6)


def _sunk(field: Field, orbit: Orbit, scale: Array) -> bool:
    """Whether a variable stayed tiny throughout, and is still falling, while the others keep moving."""
    tiny = (np.abs(orbit.points) < 1e-30 * scale).all(axis=0) & np.array(field.invariant)
    early, late = (half.max(axis=0) for half in np.array_split(orbit.rows, 2))
    return len(orbit.rows) > 2000 and bool((tiny & (late < early - 1)).any())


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
        if orbit.end in ("rest", "boundary") and distance < 1e-4:
            return found
    return None
