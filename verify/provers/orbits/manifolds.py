"""The separatrices of planar saddles, and the signed gap between two of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from verify.provers.orbits.field import Array, Field, Vector
from verify.provers.orbits.flow import Orbit, Spiral, State, follow

ARRIVED = 1e-3
"""The scaled distance at which a separatrix counts as having reached a saddle."""


def eigendirection(field: Field, saddle: Vector, stable: bool, scale: Array) -> Array:
    """The stable or unstable eigenvector, of length 1 in units of `scale`, without rounding dust."""
    eigenvalues, vectors = np.linalg.eig(field.jacobian(saddle))
    vector = vectors[:, np.argsort(eigenvalues.real)[0 if stable else -1]].real / scale
    vector /= np.linalg.norm(vector)
    return np.where(np.abs(vector) < 1e-12, 0.0, vector) * scale


@dataclass(frozen=True)
class Section:
    """The line through `point` across the flow there. `along` is the flow's scaled unit direction."""

    point: Array
    along: Array


@dataclass(frozen=True)
class Shooter:
    """Follows orbits of one field, and measures in units of `scale`."""

    field: Field
    scale: Array
    positive: bool
    """Whether orbits count only while they are inside the open quadrant."""
    deadline: float = math.inf
    tolerance: float = 1e-8

    def shoot(
        self, point: Array, direction: Array, backward: bool, goal: Array | None = None
    ) -> Orbit | None:
        """The orbit from just off `point`; None if that is outside the quadrant.

        It is followed until it reaches `goal`, or, with no goal, until it has begun to circle.
        """
        start = point + 1e-5 * direction
        if self.positive and start.min() <= 0:
            return None
        circling = Spiral(start, 2.5 if goal is None else 400)
        (x, y), (width, height) = (point if goal is None else goal).tolist(), self.scale.tolist()

        def stop(at: State) -> bool:
            distance = max(abs(at[0] - x) / width, abs(at[1] - y) / height)
            arrived = goal is not None and distance < 1e-6
            return arrived or distance > 300 or (self.positive and min(at) <= 0) or circling(at)

        return follow(
            self.field,
            start,
            backward=backward,
            tolerance=self.tolerance,
            scale=1e-2 * self.scale,
            steps=5000 if goal is None else 20_000,
            deadline=self.deadline,
            stop=stop,
        )

    def distances(self, points: Array, point: Array) -> Array:
        return np.linalg.norm((points - point) / self.scale, axis=-1)

    def until(self, orbit: Orbit, saddle: Array) -> Orbit:
        """The orbit up to its arrival next to `saddle`. Which way it leaves again may be down to rounding."""
        distances = self.distances(orbit.points, saddle)
        arrived = np.flatnonzero((distances < ARRIVED) & (np.maximum.accumulate(distances) > 3 * ARRIVED))
        part = slice(arrived[0] + 1 if len(arrived) else None)
        return Orbit(orbit.times[part], orbit.points[part], orbit.rows[part], orbit.end)

    def approach(self, leaving: Orbit, arriving: Orbit) -> tuple[float, Section] | None:
        """Where two separatrices run closest in the same direction, and the signed gap there.

        The gap is relative to the distance from the saddles, and positive if `leaving` passes on the left.
        That sign belongs to the flow, not to a section, so it compares between distant parameter values.
        """
        room = np.minimum(*(self.distances(arriving.points, o.points[0]) for o in (leaving, arriving)))
        chosen = np.flatnonzero((room > 3 * ARRIVED) & (room < 30))
        if not len(chosen) or len(leaving.points) < 2:
            return None
        chosen = chosen[:: 1 + len(chosen) // 80]
        marks = _complex(arriving.points[chosen] / self.scale)
        path = _complex(leaving.points / self.scale)
        with np.errstate(all="ignore"):
            flow = _complex(self.field.plain.all_rates(arriving.points[chosen]) / self.scale)
            flow /= np.abs(flow)
            chords = np.diff(path)
            share = np.clip(((marks[:, None] - path[:-1]) / chords).real, 0, 1)
            offsets = (path[:-1] + share * chords - marks[:, None]) / flow[:, None]
            aligned = (chords / flow[:, None]).real > 0.5 * np.abs(chords)
            gaps = np.where(aligned & np.isfinite(offsets), np.abs(offsets) / room[chosen, None], np.inf)
        mark, chord = np.unravel_index(np.argmin(gaps), gaps.shape)
        if not np.isfinite(gaps[mark, chord]):
            return None
        section = Section(arriving.points[chosen[mark]], np.array([flow[mark].real, flow[mark].imag]))
        # Chords cut corners, so a small gap is measured on the orbit itself.
        if gaps[mark, chord] < 0.02 and (crossing := self.cross(leaving, section, backward=False)):
            return crossing[0] / room[chosen[mark]], section
        return math.copysign(gaps[mark, chord], offsets[mark, chord].imag), section

    def cross(self, orbit: Orbit, section: Section, backward: bool) -> tuple[float, Array] | None:
        """How far left of the section's point the orbit crosses it, at its nearest; and the path to there."""
        normal = section.along / self.scale * (-1 if backward else 1)
        left = np.array([-section.along[1], section.along[0]]) / self.scale
        heights = (orbit.points - section.point) @ normal
        before = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
        if not len(before):
            return None
        chords = orbit.points[before + 1] - orbit.points[before]
        share = heights[before] / (heights[before] - heights[before + 1])
        misses = self.distances(orbit.points[before] + share[:, None] * chords, section.point)
        # A tight spiral's passes differ by less than a chord's error; then the first is the one meant.
        index = before[np.argmax(misses <= 2 * misses.min() + 0.1 * self.distances(chords, np.zeros(2)))]

        def height(at: State) -> float:
            return float((at - section.point) @ normal)

        rest = follow(
            self.field,
            orbit.points[index],
            backward=backward,
            tolerance=self.tolerance / 10,
            scale=1e-2 * self.scale,
            steps=500,
            stop=lambda at: height(at) >= 0,
            onto=height,
        )
        if rest.end != "stopped" or (self.positive and rest.points[-1].min() <= 0):
            return None
        path = np.vstack((orbit.points[: index + 1], rest.points[-1]))
        return float((path[-1] - section.point) @ left), path


def _complex(rows: Array) -> np.ndarray:
    return rows[:, 0] + 1j * rows[:, 1]
