"""A planar system with two chosen equilibria, followed as one parameter moves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from verify.audit.model import System
from verify.language.tree import Diff, Expr
from verify.provers.orbits.equilibria import Equilibrium, classify, extent, is_equilibrium, same
from verify.provers.orbits.field import Array, Field, evaluate
from verify.provers.orbits.flow import Orbit
from verify.provers.orbits.manifolds import Section, Shooter, eigendirection

Branches = tuple[int, int]
"""Which half (1 or -1) of the source's unstable manifold, and which of the target's stable one."""


@dataclass
class Member:
    """The system at one admissible set of values."""

    values: dict[str, float]
    shooter: Shooter
    ends: tuple[Equilibrium, Equilibrium]
    directions: tuple[Array, ...] = ()
    """If both ends are saddles: the source's unstable direction and the target's stable one."""
    _orbits: dict[tuple[int, int], Orbit | None] = field(default_factory=dict)

    def at_tolerance(self, tolerance: float) -> Member:
        return replace(self, shooter=replace(self.shooter, tolerance=tolerance), _orbits={})

    def separatrices(self, branches: Branches) -> tuple[Orbit, Orbit] | None:
        for end, side in enumerate(branches):
            if (end, side) not in self._orbits:
                here, there = np.array(self.ends[end].point), np.array(self.ends[1 - end].point)
                orbit = self.shooter.shoot(here, side * self.directions[end], backward=end == 1)
                self._orbits[end, side] = self.shooter.until(orbit, there) if orbit else None
        leaving, arriving = self._orbits[0, branches[0]], self._orbits[1, branches[1]]
        return (leaving, arriving) if leaving and arriving else None

    def approach(self, branches: Branches) -> tuple[float, Section] | None:
        pair = self.separatrices(branches)
        return self.shooter.approach(*pair) if pair else None

    def splitting(self, branches: Branches, section: Section) -> tuple[float, Array] | None:
        """The gap between the separatrices on `section`, and the path that they make together."""
        pair = self.separatrices(branches)
        if pair is None:
            return None
        out, back = self.shooter.cross(pair[0], section, False), self.shooter.cross(pair[1], section, True)
        return (out[0] - back[0], np.vstack((out[1], back[1][::-1]))) if out and back else None


@dataclass(frozen=True)
class Family:
    """`residuals` vanish, and so fix the `determined` symbols, which `ends` and the system may use."""

    system: System
    ends: tuple[tuple[Expr, ...], tuple[Expr, ...]]
    admissible: Callable[[Mapping[str, float]], bool]
    residuals: tuple[Expr, ...]
    determined: tuple[str, ...]
    positive: bool
    deadline: float

    def member(self, values: Mapping[str, float], neighbour: Member | None = None) -> Member | None:
        """None if the values are not admissible or an end is no equilibrium. Branches keep the names that
        they have in `neighbour`."""
        solved = self._solve(dict(values))
        if solved is None or not self.admissible(solved):
            return None
        flow = Field(self.system, solved)
        points = [evaluate(end, solved) for end in self.ends]
        if not all(np.isfinite(point).all() and is_equilibrium(flow, point) for point in points):
            return None
        source, target = (classify(flow, point) for point in points)
        scale = neighbour.shooter.scale if neighbour else extent([*points, (0.0, 0.0)])
        member = Member(solved, Shooter(flow, scale, self.positive, self.deadline), (source, target))
        if source.type == target.type == "saddle":
            directions = [eigendirection(flow, points[end], end == 1, scale) for end in (0, 1)]
            for direction, old in zip(directions, neighbour.directions if neighbour else (), strict=False):
                direction *= np.copysign(1, (direction / scale) @ (old / scale))
            member.directions = tuple(directions)
        return member

    def moved(self, member: Member, parameter: str, value: float) -> Member | None:
        """The member at another value of `parameter`, if its ends are still saddles, and as distinct."""
        other = self.member({**member.values, parameter: value}, member)
        if other is None or not other.directions:
            return None
        return other if _is_loop(other) == _is_loop(member) else None

    def _solve(self, values: dict[str, float]) -> dict[str, float] | None:
        """Newton's method on the determined symbols, from their present values."""
        if not self.residuals:
            return values
        slopes = [Diff(residual, name) for residual in self.residuals for name in self.determined]
        for _ in range(25):
            errors = evaluate(self.residuals, values)
            if not self.determined:
                return values if np.abs(errors).max() < 1e-12 else None
            matrix = evaluate(slopes, values).reshape(len(errors), -1)
            if not (np.isfinite(errors).all() and np.isfinite(matrix).all()):
                return None
            now = np.array([values[name] for name in self.determined], dtype=float)
            met = (np.abs(errors) <= 1e-11 * np.abs(matrix) @ np.abs(now) + 1e-15).all()
            now -= np.linalg.lstsq(matrix, errors, rcond=None)[0]
            if not np.isfinite(now).all():
                return None
            values.update(zip(self.determined, now.tolist(), strict=True))
            if met:
                return values
        return None


def _is_loop(member: Member) -> bool:
    """Whether source and target are one point."""
    return same(member.ends[0].point, member.ends[1].point)
