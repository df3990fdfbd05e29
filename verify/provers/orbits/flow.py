"""Following one orbit, with LSODA, which switches to an implicit method where the system is stiff."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from verify.provers.orbits.field import Array, Chart, Field, Vector

End = Literal["stopped", "rest", "infinity", "boundary", "failed", "exhausted"]
State = Sequence[float]

FAR, DEEP, FOREVER = 1e15, 1e-280, 1e15


class OutOfTime(Exception):
    """The deadline passed. Each public search turns this into an inconclusive answer."""


@dataclass(frozen=True)
class Orbit:
    """A computed piece of orbit. `times` count up from 0, also backwards in time."""

    times: Array
    points: Array
    end: End
    """`stopped` by the caller; at `rest` for all practical time; out of steps (`exhausted`); and so on."""


class Turning:
    """The angle through which a sequence of plane vectors has turned."""

    def __init__(self) -> None:
        self.angle = 0.0
        self._last: float | None = None

    def add(self, x: float, y: float) -> float:
        if x or y:
            heading = math.atan2(y, x)
            if self._last is not None:
                self.angle += math.remainder(heading - self._last, math.tau)
            self._last = heading
        return self.angle


class Spiral:
    """Tells when a planar orbit's direction has gone round `turns` times: it is circling something."""

    def __init__(self, start: Vector, turns: float) -> None:
        self._last: Vector = start
        self._limit = turns * math.tau
        self._turning = Turning()

    def __call__(self, point: State) -> bool:
        last, self._last = self._last, point
        return abs(self._turning.add(point[0] - last[0], point[1] - last[1])) > self._limit


def tolerances(chart: Chart, tolerance: float, scale: Vector | float) -> tuple[Array, Array]:
    """Relative and absolute tolerances. A logarithm's absolute error is its variable's relative error."""
    logarithm = np.array([bool(sign) for sign in chart.signs])
    return np.where(logarithm, 1e-13, tolerance), tolerance * np.where(logarithm, 1.0, scale)


def follow(
    field: Field,
    start: Vector,
    *,
    backward: bool = False,
    tolerance: float = 1e-9,
    scale: Vector | float = 1.0,
    steps: int = 10_000,
    duration: float = FOREVER,
    deadline: float = math.inf,
    stop: Callable[[State], bool] | None = None,
    onto: Callable[[State], float] | None = None,
    spacing: Vector | None = None,
) -> Orbit:
    """The orbit from `start`, until `stop` holds or it ends by itself.

    `scale` is the size below which a variable's error counts absolutely. If `onto` changes sign in the
    step that stops the orbit, the last point is its zero. Points are at most `spacing` apart, if given.
    """
    chart = field.chart_at(start)
    z = chart.coordinates(start)
    times, points = [0.0], [[float(x) for x in start]]

    def finish(end: End) -> Orbit:
        return Orbit(np.array(times), np.array(points), end)

    if not np.isfinite(chart.rates(z)).all():
        return finish("failed")
    relative, absolute = tolerances(chart, tolerance, scale)
    speed = float(np.max(np.abs(chart.rates(z)) / (absolute + relative * np.abs(z))))
    if speed == 0:
        return finish("rest")
    stiffness = float(np.nan_to_num(np.abs(chart.jacobian(z)), posinf=0.0).max())
    first = min(1 / max(speed, 1e3 * stiffness), 1e6, duration)
    rates = (lambda _, y: -chart.rates(y)) if backward else (lambda _, y: chart.rates(y))
    solver = LSODA(rates, 0.0, z, duration, first_step=first, rtol=relative, atol=absolute)
    logarithms = [index for index, sign in enumerate(chart.signs) if sign]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a failure is reported as the orbit's end
        for count in range(steps):
            if count % 128 == 0 and time.monotonic() > deadline:
                raise OutOfTime
            solver.step()
            reached = chart.point(solver.y)
            if solver.status == "failed" or math.isnan(sum(reached)) or solver.t <= times[-1] * (1 + 1e-15):
                return finish(_breakdown(points, logarithms))
            pieces: Any = ((solver.t, reached),)
            if spacing is not None:
                pieces = _refine(solver, chart, (times[-1], points[-1]), pieces[0], spacing, 12)
            for t, point in pieces:
                times.append(t)
                points.append(point)
                if stop and stop(point):
                    if onto:
                        times[-1], points[-1] = _land(solver, chart, times[-2], t, onto)
                    return finish("stopped")
            if max(map(abs, reached)) > FAR:
                return finish("infinity")
            if any(abs(reached[index]) < DEEP for index in logarithms):
                return finish("boundary")
            if solver.status == "finished":
                return finish("rest")
    return finish("exhausted")


def _breakdown(points: list[list[float]], logarithms: list[int]) -> End:
    """Why the steps shrank to nothing: a blow-up, an axis reached in finite time, or neither."""
    last, earlier = np.abs(points[-1]), np.abs(points[len(points) // 2])
    if last.max() > 30 * max(earlier.max(), np.abs(points[0]).max()):
        return "infinity"
    return "boundary" if any(last[i] < 1e-4 * earlier[i] for i in logarithms) else "failed"


def _refine(
    solver: Any, chart: Chart, a: tuple[float, State], b: tuple[float, State], spacing: Vector, depth: int
) -> Iterator[tuple[float, State]]:
    if depth and any(abs(p - q) > most for p, q, most in zip(a[1], b[1], spacing, strict=True)):
        t = (a[0] + b[0]) / 2
        middle = t, chart.point(solver.dense_output()(t))
        yield from _refine(solver, chart, a, middle, spacing, depth - 1)
        yield from _refine(solver, chart, middle, b, spacing, depth - 1)
    else:
        yield b


def _land(
    solver: Any, chart: Chart, before: float, after: float, onto: Callable[[State], float]
) -> tuple[float, list[float]]:
    dense = solver.dense_output()

    def height(t: float) -> float:
        return onto(chart.point(dense(t)))

    if height(before) * height(after) < 0:
        after = brentq(height, before, after, xtol=1e-14 * (after - before), disp=False)
    return after, chart.point(dense(after))
