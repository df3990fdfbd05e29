"""Periodic orbits in any dimension: closing an orbit on a Poincaré section, and its Floquet multipliers."""

from __future__ import annotations

import math
import time
import warnings
from dataclasses import dataclass
from dataclasses import field as dataclass_field

import numpy as np
from scipy.integrate import odeint

from verify.provers.orbits.equilibria import extent
from verify.provers.orbits.field import Array, Chart, Field, Vector
from verify.provers.orbits.flow import DEEP, Orbit, OutOfTime, follow, tolerances


@dataclass(frozen=True)
class Cycle:
    """An isolated periodic orbit through `point`."""

    point: tuple[float, ...]
    period: float
    stable: bool
    multipliers: tuple[complex, ...]
    """The Floquet multipliers in forward time, without the trivial 1, largest modulus first."""
    path: Array = dataclass_field(compare=False, repr=False)
    """Points along one period, one a row, in the direction of time."""

    @property
    def multiplier(self) -> float:
        """The largest modulus; in the plane, the exponential of the divergence's integral."""
        return abs(self.multipliers[0])


def _linearised(chart: Chart, z: Array, span: float, tolerance: float, scale: Vector) -> tuple[Array, Array]:
    """After time `span` (negative for backwards): the state, and its derivative by `z`."""
    n = chart.size

    def rates(y: Array, _: float) -> Array:
        matrix = chart.jacobian(y[:n])
        return np.concatenate((chart.rates(y[:n]), (matrix @ y[n:].reshape(n, n)).ravel()))

    relative, absolute = (np.append(t, [1e-8] * (n * n)) for t in tolerances(chart, tolerance, scale))
    start = np.concatenate((z, np.eye(n).ravel()))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rows, report = odeint(
            rates, start, [0, span], rtol=relative, atol=absolute, mxstep=30_000, full_output=True
        )
    end = rows[-1] if "successful" in report["message"] else np.full_like(start, np.nan)
    return end[:n], end[n:].reshape(n, n)


def attracting_cycle(field: Field, orbit: Orbit, deadline: float, backward: bool = False) -> Cycle | None:
    """The hyperbolic cycle to which `orbit` seems to tend, if Newton's method closes it and it attracts.

    The closing error is measured against the cycle's own size, so a slow spiral does not pass; a centre's
    orbits close, but have a second multiplier 1.
    """
    chart = field.chart_at(orbit.points[0])
    tail = slice(len(orbit.times) // 2, None)
    rows = orbit.rows[tail]
    period = _recurrence(rows, orbit.times[tail])
    if period is None or (np.abs(orbit.points[-1]) == DEEP).any():
        return None
    n, z, width, scale = field.size, rows[-1], np.ptp(rows, axis=0), extent(orbit.points[tail])
    width = np.maximum(width, 1e-3 * width.max())
    sense = -1 if backward else 1
    held = np.array([sign == 0 for sign in chart.signs])
    for tolerance in (1e-9, 1e-11):
        for _ in range(10):
            if time.monotonic() > deadline:
                raise OutOfTime
            end, monodromy = _linearised(chart, z, sense * period, tolerance, scale)
            bordered = np.zeros((n + 1, n + 1))
            bordered[:n, :n] = monodromy - np.diag(1.0 + held)  # a variable held at zero stays there
            bordered[:n, n], bordered[n, :n] = sense * chart.rates(end), chart.rates(z) / width**2
            if not np.isfinite(bordered).all():
                return None
            step = np.linalg.lstsq(bordered, np.append(z - end, 0.0), rcond=None)[0]
            size = max(np.abs(step[:n] / width).max(), abs(step[n]) / period)
            if size > 0.5:
                return None
            z, period = z + step[:n], period + step[n]
            if size < 1e-6 and np.abs((z - end) / width).max() < 1e-5:
                break
        else:
            return None
    if held.any():  # a cycle in an invariant plane must also attract from outside that plane
        monodromy = _linearised(field.plain, np.array(chart.point(z)), sense * period, 1e-11, scale)[1]
        if not np.isfinite(monodromy).all():
            return None
    multipliers = sorted(np.linalg.eigvals(monodromy), key=lambda m: abs(m - 1))
    if len(multipliers) < 2 or abs(multipliers[0] - 1) > 1e-3 or max(map(abs, multipliers[1:])) > 1 - 1e-3:
        return None
    point = chart.point(z)
    path = follow(field, point, backward=backward, scale=scale, duration=period).points[::sense]
    if (np.ptp(path, axis=0) / scale).max() < 0.05:
        return None
    forward = [complex(1 / m if m else math.inf) if backward else complex(m) for m in multipliers[1:]]
    return Cycle(tuple(point), float(period), not backward, tuple(sorted(forward, key=abs)[::-1]), path)


def _recurrence(rows: Array, times: Array) -> float | None:
    """The time since the orbit last crossed the section through its end, close to that end."""
    width = np.ptp(rows, axis=0)
    if len(rows) < 10 or width.max() < 1e-7 * (1 + np.abs(rows).max()):
        return None
    offsets = (rows - rows[-1]) / np.maximum(width, 1e-3 * width.max())
    heights = offsets @ -offsets[-2]
    index = np.flatnonzero((heights[:-3] < 0) & (heights[1:-2] >= 0))
    if not len(index):
        return None
    share = heights[index] / (heights[index] - heights[index + 1])
    misses = np.abs(offsets[index] + share[:, None] * (offsets[index + 1] - offsets[index])).max(axis=1)
    if misses.min() > 0.1:
        return None
    # The latest crossing that is about as close as any: an earlier one would give a multiple of the period.
    best = np.flatnonzero(misses <= max(2 * misses.min(), 0.004))[-1]
    return float(times[-1] - np.interp(index[best] + share[best], np.arange(len(times)), times))
