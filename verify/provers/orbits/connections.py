"""Homoclinic and heteroclinic connections of planar systems, by shooting."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from verify.audit.model import System
from verify.language.tree import Expr, Rel, symbols
from verify.provers.orbits.family import Branches, Family, Member
from verify.provers.orbits.field import Array
from verify.provers.orbits.flow import OutOfTime
from verify.provers.orbits.manifolds import ARRIVED, Section, eigendirection

_BRANCHES: tuple[Branches, ...] = ((1, 1), (1, -1), (-1, 1), (-1, -1))
_OFFSETS = (0.004, 0.02, 0.06, 0.12, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99, 1.5, 2, 3, 5, 10, 30)
"""How far a parameter is moved, in units of its starting value."""
_TIGHT = 1e-11


@dataclass(frozen=True)
class Connection:
    """An orbit from `source` to `target`, at `values`.

    `splitting`: two saddles' separatrices change sides as `parameter` crosses `bracket`. `coincident`: they
    agree to within the integration error at a starting point, as in a conservative system. `robust`: one
    end is an attractor or a repeller, so the orbit survives small changes of the values.
    """

    mechanism: Literal["splitting", "coincident", "robust"]
    values: dict[str, float]
    source: tuple[float, ...]
    target: tuple[float, ...]
    path: Array = field(compare=False, repr=False)
    parameter: str | None = None
    bracket: tuple[float, float] | None = None
    gaps: tuple[float, float] | None = None
    """The splitting at the ends of `bracket`, in units of the equilibria's coordinates."""
    sides: tuple[dict[str, float], ...] = ()
    """All the values at the ends of `bracket`."""


@dataclass(frozen=True)
class ConnectionSearch:
    """A search covers a few lines in parameter space, so it never gives evidence against a connection."""

    outcome: Literal["found", "inconclusive"]
    reason: str
    """What was observed, in a sentence for the report."""
    connection: Connection | None = None


def find_connection(
    system: System,
    source: Sequence[Expr],
    target: Sequence[Expr],
    admissible: Callable[[Mapping[str, float]], bool],
    start: Sequence[Mapping[str, float]],
    parameter: str | None = None,
    seconds: float = 20.0,
    *,
    equations: Sequence[Rel | Expr] = (),
    determined: Sequence[str] = (),
    positive: bool = False,
) -> ConnectionSearch:
    """Looks for admissible values at which an orbit runs from the equilibrium `source` to `target`.

    Each of `start` gives every symbol a value. From there `parameter` is varied; with None, each symbol
    that is not `determined`. Those follow by Newton's method on `equations` (a formula stands for
    formula = 0), so `admissible` need only test inequalities. With `positive`, the orbit must lie in the
    open quadrant. Both ends must be hyperbolic. Raises ValueError for a missing value or coordinate.
    """
    if len(system.variables) != 2:
        return ConnectionSearch("inconclusive", "Connections are sought only in planar systems.")
    if len(source) != 2 or len(target) != 2:
        raise ValueError("each end of a connection needs 2 coordinates")
    if parameter in determined:
        raise ValueError(f"{parameter} cannot be varied: the equations determine it")
    residuals = tuple(e.left - e.right if isinstance(e, Rel) else e for e in equations)
    names = symbols(*system.field).difference(system.variables) | symbols(*source, *target, *residuals)
    if parameter is not None and parameter not in names:
        raise ValueError(f"nothing depends on the parameter {parameter}")
    varied = [parameter] if parameter else sorted(names.difference(determined))
    ends, deadline = (tuple(source), tuple(target)), time.monotonic() + seconds
    family = Family(system, ends, admissible, residuals, tuple(determined), positive, deadline)
    members = [member for values in start if (member := family.member(values))]
    if not members:
        return ConnectionSearch("inconclusive", "At no admissible starting point are both ends equilibria.")
    try:
        for connection in _search(family, members, varied):
            if connection:
                return ConnectionSearch("found", _describe(connection), connection)
    except OutOfTime:
        return ConnectionSearch("inconclusive", "The search for a connection ran out of time.")
    if any(member.directions for member in members):
        reason = (
            f"The separatrices were not seen to change sides along {', '.join(varied) or 'any parameter'}."
        )
    else:
        reason = "No orbit was found between the ends ({} and {}).".format(*(e.type for e in members[0].ends))
    return ConnectionSearch("inconclusive", reason)


def _describe(connection: Connection) -> str:
    if connection.parameter and connection.bracket:
        name, (low, high) = connection.parameter, connection.bracket
        return (
            f"The separatrices change sides between {name} = {low:.8g} and {high:.8g}, "
            f"and meet at {name} = {connection.values[name]:.8g}."
        )
    if connection.mechanism == "coincident":
        return "The separatrices coincide to within the integration error."
    return "An orbit was followed from the one equilibrium to the other, at two tolerances."


def _search(family: Family, members: list[Member], varied: list[str]) -> Iterator[Connection | None]:
    """Cheap attempts first; then all lines through a start advance together, so near finds come early."""
    for member in members:
        yield _coincident(member) if member.directions else _robust(member)
    for member in members:
        lines = [_line(family, member, name, side) for name in varied for side in (1, -1)]
        for results in itertools.zip_longest(*lines):
            yield from results


def _connection(kind: Literal["coincident", "robust"], member: Member, path: Array) -> Connection:
    return Connection(kind, member.values, member.ends[0].point, member.ends[1].point, path)


def _robust(member: Member) -> Connection | None:
    """An orbit into an attractor, or backwards into a repeller."""
    backward = not member.ends[1].attracts()
    origin, goal = member.ends[::-1] if backward else member.ends
    if not goal.attracts(backward) or not (origin.type == "saddle" or origin.attracts(not backward)):
        return None
    shooter, point, end = member.shooter, np.array(origin.point), np.array(goal.point)
    if origin.type == "saddle":
        direction = eigendirection(shooter.field, point, backward, shooter.scale)
        directions = [direction, -direction]
    else:
        angles = np.arange(0.5, 16) * math.tau / 16
        directions = [shooter.scale * (math.cos(angle), math.sin(angle)) for angle in angles]
    for direction in directions:
        for tolerance in (shooter.tolerance, _TIGHT):
            orbit = member.at_tolerance(tolerance).shooter.shoot(point, direction, backward, end)
            if orbit is None or shooter.distances(orbit.points[-1], end) > 2e-6:
                break
            if shooter.positive and orbit.points.min() <= 0:
                break
        else:
            assert orbit is not None
            return _connection("robust", member, orbit.points[::-1] if backward else orbit.points)
    return None


def _coincident(member: Member) -> Connection | None:
    """A small gap alone may be mere squeezing by the flow, so each separatrix must also reach the far end."""
    for branches in _BRANCHES:
        near = member.approach(branches)
        if near is None or abs(near[0]) > 1e-5:
            continue
        fine = member.at_tolerance(1e-12)
        split, pair = fine.splitting(branches, near[1]), fine.separatrices(branches)
        if split is None or pair is None or abs(split[0]) > 1e-8:
            continue
        ends = zip(pair, member.ends[::-1], strict=True)
        if all(fine.shooter.distances(orbit.points[-1], np.array(e.point)) < ARRIVED for orbit, e in ends):
            return _connection("coincident", member, split[1])
    return None


def _line(family: Family, member: Member, name: str, side: int) -> Iterator[Connection | None]:
    """Moves one parameter one way, a step at a time."""
    origin = member.values[name]
    values = [origin + side * offset * (abs(origin) or 1.0) for offset in _OFFSETS]
    if not member.directions:
        for value in values:
            if other := family.member({**member.values, name: value}):
                member = other
                yield _robust(member)
        return
    for other in _steps(family, member, name, values):
        for branches in _BRANCHES:
            if found := _narrow(family, member, other, name, branches):
                yield found
        member = other
        yield None


def _steps(family: Family, member: Member, name: str, values: list[float]) -> Iterator[Member]:
    """The members at `values`; at the first that has none, members closing in on the edge instead."""
    for value in values:
        if other := family.moved(member, name, value):
            member = other
            yield member
            continue
        for _ in range(7):
            middle = (member.values[name] + value) / 2
            if other := family.moved(member, name, middle):
                member = other
                yield member
            else:
                value = middle
        return


def _narrow(family: Family, a: Member, b: Member, name: str, branches: Branches) -> Connection | None:
    """Bisects a change of side until both separatrices cross one section. A jump never gets that far."""
    near_a, near_b = a.approach(branches), b.approach(branches)
    attempts = 0
    for halving in range(24):
        if near_a is None or near_b is None or near_a[0] * near_b[0] > 0:
            return None
        widest = max(abs(near_a[0]), abs(near_b[0]))
        if widest < 0.1 / 4**attempts:
            attempts += 1
            if (found := _confirm(family, a, b, name, branches, near_a[1])) or attempts == 3:
                return found
        middle = family.moved(a, name, (a.values[name] + b.values[name]) / 2)
        if middle is None or (halving >= 10 and widest > 0.1):
            return None
        near = middle.approach(branches)
        if near and near[0] * near_a[0] > 0:
            a, near_a = middle, near
        else:
            b, near_b = middle, near
    return None


class _Lost(Exception):
    """A separatrix missed the section, or the values stopped being admissible."""


def _confirm(
    family: Family, a: Member, b: Member, name: str, branches: Branches, section: Section
) -> Connection | None:
    """The zero of the splitting on one fixed section, if its signs at both ends are beyond doubt."""

    def measure(value: float, tolerance: float = _TIGHT) -> tuple[float, Array, Member]:
        member = family.moved(a, name, value)
        split = member.at_tolerance(tolerance).splitting(branches, section) if member else None
        if member is None or split is None:
            raise _Lost
        return *split, member

    low, high = sorted((a.values[name], b.values[name]))
    try:
        gaps = measure(low)[0], measure(high)[0]
        errors = [abs(gap - measure(value, 1e-9)[0]) for gap, value in zip(gaps, (low, high), strict=True)]
        if gaps[0] * gaps[1] >= 0 or min(map(abs, gaps)) < max(10 * max(errors), 1e-9):
            return None
        root = brentq(lambda v: measure(v)[0], low, high, xtol=1e-8 * (high - low), maxiter=40, disp=False)
        gap, path, member = measure(root)
    except _Lost:
        return None
    if abs(gap) > min(1e-7, 1e-2 * min(map(abs, gaps))):
        return None
    source, target = (end.point for end in member.ends)
    sides = a.values, b.values
    return Connection("splitting", member.values, source, target, path, name, (low, high), gaps, sides)
