"""The return map around a planar equilibrium, on the ray from it along the first variable.

Every cycle that surrounds the equilibrium crosses that ray. An orbit has returned only once it has wound
a full turn around the equilibrium, so a fixed point is a cycle that does surround it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq, minimize_scalar

from verify.provers.orbits.equilibria import Equilibrium
from verify.provers.orbits.field import Field
from verify.provers.orbits.floquet import Cycle
from verify.provers.orbits.flow import Orbit, OutOfTime, Spiral, State, Turning, follow


@dataclass(frozen=True)
class Effort:
    """How finely to search. Radii are in units of the equilibrium's first coordinate, or 1 if that is 0."""

    tolerance: float
    radii: tuple[float, ...]
    halvings: int
    """Bisections towards each place where orbits stop returning; cycles crowd against such a loop."""
    dips: int
    """Extra samples in each dip of the displacement, where a close pair of cycles may hide."""
    steps: int
    """Integration steps allowed for one turn."""


THOROUGH = Effort(
    1e-9, (1e-4, 1e-3, 3e-3, *np.geomspace(0.01, 10, 36), *np.geomspace(15, 1e7, 16)), 22, 14, 10_000
)
QUICK = Effort(1e-7, (0.004, *np.geomspace(0.02, 8, 12)), 9, 6, 2500)


@dataclass(frozen=True)
class Sample:
    """What the orbit from one point of the ray does."""

    drift: float | None
    """How far outwards one turn moves it, in forward time; None if it makes no turn either way in time."""
    sign: int = 0
    """The sign of `drift`, or 0 where that is within the integration error."""
    known: bool = True
    """False if the integration gave out, so that the orbit might yet have returned."""


class _NoReturn(Exception):
    pass


class ReturnMap:
    """A survey of the displacement along the ray. `samples` and `unresolved` fill as `cycles` runs."""

    def __init__(
        self,
        field: Field,
        centre: Equilibrium,
        effort: Effort,
        deadline: float = math.inf,
        budget: float = math.inf,
    ) -> None:
        self.field, self.centre, self.effort, self.deadline = field, centre, effort, deadline
        self.budget = budget
        """Integration steps left. Running out raises OutOfTime, like the deadline, but reproducibly."""
        self.x, self.y = centre.point
        self.unit = abs(self.x) or 1.0
        self.samples: dict[float, Sample] = {}
        self.unresolved = 0
        """Changes of sign that could not be confirmed as cycles."""

    def cycles(self, reach: float = math.inf) -> Iterator[Cycle]:
        """The cycles that cross the ray within `reach` of the equilibrium, as they are found."""
        radii = [self.unit * r for r in self.effort.radii if self.unit * r < reach]
        if self.x == 0 and self.effort is THOROUGH:
            radii = [1e-8, 1e-6, *radii]  # nothing tells the scale, and rounding sets no limit
        while self.effort is THOROUGH and reach == math.inf and radii[-1] < 1e6:
            radii.append(2.5 * radii[-1])  # a small coordinate need not mean a small cycle
        tried: list[tuple[float, float]] = []
        for _ in self._survey([*radii, reach] if reach < math.inf else radii):
            for inner, outer in self._brackets():
                if not any(a <= inner and outer <= b for a, b in tried):
                    tried.append((inner, outer))
                    if cycle := self._confirm(inner, outer):
                        yield cycle
                    else:
                        self.unresolved += 1

    def _survey(self, radii: list[float]) -> Iterator[None]:
        """Adds samples, pausing wherever a new change of sign may have appeared."""
        for index, radius in enumerate(radii):
            if not self._sample(radius).known and radius > 100 * self.unit:
                # Polynomial fields get very stiff far out. Where orbits come inwards, the section ends here.
                inward = self.samples[radii[index - 1]].sign < 0
                radii = radii[:index]
                if inward:
                    del self.samples[radius]
                break
            yield
        for a, b in itertools.pairwise(radii):
            if (self.samples[a].drift is None) != (self.samples[b].drift is None):
                for _ in range(self.effort.halvings):
                    middle = (a + b) / 2
                    like_a = (self._sample(middle).drift is None) == (self.samples[a].drift is None)
                    a, b = (middle, b) if like_a else (a, middle)
                yield
        for a, b, c in zip(radii, radii[1:], radii[2:], strict=False):
            sign = self.samples[b].sign
            if sign and self.samples[a].sign == sign == self.samples[c].sign:
                heights = [self._height(r, sign) for r in (a, b, c)]
                if heights[1] < min(heights[::2]) and heights[1] < 0.9 * max(heights):
                    options = {"maxiter": self.effort.dips, "xatol": 1e-6 * b}
                    minimize_scalar(self._height, bounds=(a, c), args=(sign,), options=options)
                    yield

    def _height(self, radius: float, sign: int) -> float:
        drift = self._sample(radius).drift
        return 1e3 if drift is None else sign * drift / radius

    def _brackets(self) -> list[tuple[float, float]]:
        marks = [(r, s.sign) for r, s in sorted(self.samples.items()) if s.sign or s.drift is None]
        return [(a, b) for (a, first), (b, second) in itertools.pairwise(marks) if first * second < 0]

    def _sample(self, radius: float) -> Sample:
        if radius not in self.samples:
            tolerance = self.effort.tolerance
            sample = self._measure(radius, tolerance)
            if sample.sign and abs(sample.drift or 0) < 1e4 * tolerance * (abs(self.x) + radius):
                # On a long orbit the error can exceed its usual bound. Error shrinks with the tolerance.
                finer = self._measure(radius, tolerance / 100)
                agree = math.isclose(finer.drift or 0, sample.drift or 0, rel_tol=0.3)
                sample = finer if agree else Sample(finer.drift, 0, finer.known)
            self.samples[radius] = sample
        return self.samples[radius]

    def _measure(self, radius: float, tolerance: float, backward_first: bool = False) -> Sample:
        """An orbit that makes no turn forwards may make one backwards, which shows the same drift."""
        known = True
        for backward in (backward_first, not backward_first):
            reached, orbit = self._turn(radius, backward, tolerance)
            if reached is not None:
                drift = radius - reached if backward else reached - radius
                noise = 200 * tolerance * (abs(self.x) + radius)
                return Sample(drift, int(np.sign(drift)) if abs(drift) > noise else 0)
            known &= orbit.end != "exhausted" and (backward or orbit.end not in ("failed", "boundary"))
        return Sample(None, 0, known)

    def _turn(self, radius: float, backward: bool, tolerance: float) -> tuple[float | None, Orbit]:
        """The radius after one turn: 0 if the orbit falls into the equilibrium, None if it goes elsewhere."""
        x, y = self.x, self.y
        start = (x + radius, y)
        winding, circling = Turning(), Spiral(start, 4)
        winding.add(1.0, 0.0)
        close = min(1e-3 * radius, 1e-5 * self.unit) if self.centre.attracts(backward) else 0.0
        aspect = abs(y / x) if x and y else 1.0

        def fallen(point: State) -> bool:
            return abs(point[0] - x) < close and abs(point[1] - y) < close * aspect

        def stop(point: State) -> bool:
            angle = winding.add(point[0] - x, (point[1] - y) / aspect)
            away = max(abs(point[0] - x), abs(point[1] - y) / max(aspect, 1) / 10)
            gone = away > 1e4 * (radius + self.unit)
            return abs(angle) >= math.tau or gone or fallen(point) or circling(point)

        orbit = follow(
            self.field,
            start,
            backward=backward,
            tolerance=tolerance,
            scale=min(radius, self.unit),
            steps=self.effort.steps,
            deadline=self.deadline,
            stop=stop,
            onto=lambda point: point[1] - y,
        )
        self.budget -= len(orbit.times)
        if self.budget < 0:
            raise OutOfTime
        if abs(winding.angle) >= math.tau:
            return float(orbit.points[-1, 0] - x), orbit
        return (0.0 if fallen(orbit.points[-1]) else None), orbit

    def _confirm(self, inner: float, outer: float) -> Cycle | None:
        """The cycle in a bracket, if the signs survive a tighter tolerance and enclose a zero, not a jump.

        Around a centre the displacement is integration error, which shrinks with the tolerance.
        """
        loose, tight = self.effort.tolerance, self.effort.tolerance / 100
        stable = self.samples[inner].sign > 0

        def drift(radius: float, tolerance: float) -> float:
            # In the direction of time in which the cycle attracts, errors shrink along the way.
            value = self._measure(radius, tolerance, backward_first=not stable).drift
            if value is None:
                raise _NoReturn
            return value

        try:
            ends = [(drift(r, loose), drift(r, tight)) for r in (inner, outer)]
            if ends[0][1] * ends[1][1] >= 0 or any(abs(b) < 10 * abs(a - b) for a, b in ends):
                return None
            precision = tight * (abs(self.x) + inner)
            radius = brentq(drift, inner, outer, args=(tight,), xtol=precision, maxiter=50, disp=False)
        except _NoReturn:
            return None
        reached, orbit = self._turn(radius, not stable, tight)
        if not reached or abs(reached - radius) > 1000 * precision:
            return None
        period, point = float(orbit.times[-1]), (self.x + radius, self.y)
        exponent = _divergence_integral(self.field, orbit, backward=not stable)
        if not (exponent if stable else -exponent) < 1e-6:
            return None
        multiplier = math.exp(exponent) if exponent < 700 else math.inf
        return Cycle(point, period, stable, (multiplier,), orbit.points if stable else orbit.points[::-1])


def _divergence_integral(field: Field, orbit: Orbit, backward: bool) -> float:
    """By Simpson's rule on the integrator's own steps. Over a closed orbit it is the same in any chart."""
    chart = field.chart_at(orbit.points[0])
    times, first = np.unique(orbit.times, return_index=True)
    rows = orbit.rows[first]
    curve = CubicHermiteSpline(times, rows, chart.all_rates(rows) * (-1 if backward else 1))
    ends, middles = (
        chart.all_jacobians(z).trace(axis1=1, axis2=2) for z in (rows, curve((times[1:] + times[:-1]) / 2))
    )
    return float(np.diff(times) @ (ends[:-1] + 4 * middles + ends[1:]) / 6)
