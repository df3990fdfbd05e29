"""Following one orbit, with LSODA, which switches to an implicit method where the system is stiff."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.integrate import LSODA
from scipy.optimize import brentq

from verify.provers.orbits.field import FLOOR, Array, Chart, Field, Vector

End = Literal["stopped", "rest", "infinity", "boundary", "failed", "exhausted"]
State = Sequence[float]

FAR, DEEP, FOREVER = 1e15, math.exp(FLOOR), 1e15


class OutOfTime(Exception):
    """The deadline passed. Each public search turns this into an inconclusive answer."""


@dataclass(frozen=True)
class Orbit:
    """A computed piece of orbit. `times` count up from 0, also backwards in time."""

    times: Array
    points: Array
    rows: Array
    """The points in the chart of the first one."""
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
    marks = [_Mark(0.0, [float(x) for x in start], chart.coordinates(start))]

    def finish(end: End) -> Orbit:
        times, points, rows = (np.array(column) for column in zip(*marks, strict=True))
        return Orbit(times, points, rows, end)

    if not np.isfinite(chart.rates(marks[0].row)).all():
        return finish("failed")
    stepper = _Stepper(chart, marks[0], backward, tolerances(chart, tolerance, scale), duration)
    logarithms = [index for index, sign in enumerate(chart.signs) if sign]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a failure is reported as the orbit's end
        for count in range(steps):
            if count % 128 == 0 and time.monotonic() > deadline:
                raise OutOfTime
            last, step = marks[-1], stepper.step()
            if step is None:
                return finish(_breakdown(marks, logarithms))
            for mark in (step,) if spacing is None else stepper.between(last, step, spacing):
                stopped = stop is not None and stop(mark.point)
                marks.append(stepper.land(marks[-1].t, mark.t, onto) if stopped and onto else mark)
                if stopped:
                    return finish("stopped")
            if max(map(abs, step.point)) > FAR:
                return finish("infinity")
            if any(abs(step.point[index]) <= DEEP for index in logarithms) and chart.feels_floor(step.row):
                return finish(_breakdown(marks, logarithms))
            if stepper.finished:
                # An orbit that creeps past a degenerate point is still growing in some variable.
                return finish("failed" if ((step.row - last.row)[logarithms] > 1e-5).any() else "rest")
    return finish("exhausted")


def _breakdown(marks: list[_Mark], logarithms: list[int]) -> End:
    """Why the orbit cannot be continued: a blow-up, an axis reached, or neither."""
    first, last = np.abs(marks[0].point), np.abs(marks[-1].point)
    if last.max() > 1e6 * max(first.max(), 1.0):
        return "infinity"
    tiny = [index for index in logarithms if last[index] < 1e-12 * first[index] or last[index] <= DEEP]
    falling = len(marks) > 1 and all(marks[-1].row[index] < marks[-2].row[index] for index in tiny)
    return "boundary" if tiny and falling else "failed"


class _Mark(NamedTuple):
    t: float
    point: State
    row: Array


class _Stepper:
    """LSODA, restarted with a fresh clock where it gives up.

    That happens when a long slow passage ends abruptly: the step has grown too large to recover from, or
    the time too large to add a small step to.
    """

    def __init__(
        self, chart: Chart, start: _Mark, backward: bool, errors: tuple[Array, Array], duration: float
    ) -> None:
        self._chart, self._errors, self._duration = chart, errors, duration
        self._rates = (lambda _, z: -chart.rates(z)) if backward else (lambda _, z: chart.rates(z))
        self._last = start
        self._stalls = 0
        self._restart()

    def _restart(self) -> None:
        self._epoch, _, z = self._last
        relative, absolute = self._errors
        speed = np.max(np.abs(self._chart.rates(z)) / (absolute + relative * np.abs(z)))
        stiffness = np.nan_to_num(np.abs(self._chart.jacobian(z)), posinf=0.0).max()
        left = max(self._duration - self._epoch, 1e-300)
        first = min(1 / float(max(1e-6, min(speed, 1e300), 1e3 * stiffness)), left)
        self._solver = LSODA(self._rates, 0.0, z, left, first_step=first, rtol=relative, atol=absolute)

    @property
    def finished(self) -> bool:
        return bool(self._solver.status == "finished")

    def step(self) -> _Mark | None:
        """The next point, or None if restarting does not help."""
        while True:
            solver, before = self._solver, self._solver.t
            solver.step()
            point = self._chart.point(solver.y)
            if solver.status != "failed" and not math.isnan(sum(point)) and not self._leapt(point):
                if solver.t > before * (1 + 1e-15):
                    self._last = _Mark(self._epoch + solver.t, point, solver.y)
                    return self._last
                self._stalls += 1
            if before == 0 or self._stalls > 2:
                return None
            self._restart()

    def _leapt(self, point: State) -> bool:
        """Whether the last step ran far past a turn. LSODA accepts that if its trial rates overflow."""
        if not any(abs(new) > 1e4 * abs(old) for new, old in zip(point, self._last.point, strict=True)):
            return False
        solver = self._solver
        implied = solver.step_size * np.abs(self._chart.rates(solver.y))
        return bool((implied > 1e6 * (1 + np.abs(solver.y - self._last.row))).any())

    def at(self, t: float) -> _Mark:
        """The orbit at a time within the last step."""
        solver = self._solver
        row = solver.dense_output()(min(max(t - self._epoch, solver.t_old), solver.t))
        return _Mark(t, self._chart.point(row), row)

    def between(self, a: _Mark, b: _Mark, spacing: Vector, depth: int = 12) -> Iterator[_Mark]:
        if depth and any(abs(p - q) > most for p, q, most in zip(a.point, b.point, spacing, strict=True)):
            middle = self.at((a.t + b.t) / 2)
            yield from self.between(a, middle, spacing, depth - 1)
            yield from self.between(middle, b, spacing, depth - 1)
        else:
            yield b

    def land(self, before: float, after: float, onto: Callable[[State], float]) -> _Mark:
        def height(t: float) -> float:
            return onto(self.at(t).point)

        if height(before) * height(after) < 0:
            after = brentq(height, before, after, xtol=1e-14 * (after - before), disp=False)
        return self.at(after)
