"""Equilibria by Newton's method from a spread of starting points. The list may be incomplete."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from verify.provers.orbits.field import Array, Chart, Field, Vector

Type = Literal[
    "stable node",
    "stable focus",
    "unstable node",
    "unstable focus",
    "saddle",
    "non-hyperbolic",
    "non-smooth",
    "non-isolated",
]


@dataclass(frozen=True)
class Equilibrium:
    """An equilibrium and its linear type.

    `non-hyperbolic` means that a real part is zero to within the error of `point`; `non-smooth`, that there
    is no Jacobian; `non-isolated`, that it is one of many found along a curve of equilibria.
    """

    point: tuple[float, ...]
    type: Type
    eigenvalues: tuple[complex, ...] = ()

    def attracts(self, backward: bool = False) -> bool:
        """Whether it is a hyperbolic attractor, in that direction of time."""
        return self.type.startswith("unstable" if backward else "stable")


def classify(field: Field, point: Vector) -> Equilibrium:
    """The type of the equilibrium at `point`.

    A real part counts as zero if moving the point by its likely error changes it by as much as its size.
    A fixed threshold would call the slow direction of every stiff equilibrium degenerate.
    """
    at = tuple(float(x) for x in point)
    matrix = field.jacobian(at)
    if not np.isfinite(matrix).all():
        return Equilibrium(at, "non-smooth")
    eigenvalues = np.sort_complex(np.linalg.eigvals(matrix))
    doubt = np.full(field.size, 1e-14 * np.abs(matrix).max())
    for shift in np.diag(at) * 1e-7:
        for moved in (field.jacobian(at + shift), field.jacobian(at - shift)):
            if np.isfinite(moved).all():
                doubt = np.maximum(doubt, np.abs(np.sort(np.linalg.eigvals(moved).real) - eigenvalues.real))
    turns = (np.abs(eigenvalues.imag) > 1e-6 * np.abs(eigenvalues)).any()
    kind: Type = "saddle"
    if (np.abs(eigenvalues.real) <= doubt).any():
        kind = "non-hyperbolic"
    elif (eigenvalues.real < 0).all():
        kind = "stable focus" if turns else "stable node"
    elif (eigenvalues.real > 0).all():
        kind = "unstable focus" if turns else "unstable node"
    return Equilibrium(at, kind, tuple(map(complex, eigenvalues)))


def is_equilibrium(field: Field, point: Vector) -> bool:
    """Whether the field at `point` is no more than an error in its seventh digit would explain."""
    slopes = np.nan_to_num(np.abs(field.jacobian(point)), posinf=0.0)
    return bool((np.abs(field(point)) <= slopes @ (1e-7 * np.abs(point) + 1e-14) + 1e-15).all())


def same(a: Vector, b: Vector) -> bool:
    """Whether two computed equilibria are one."""
    return all(abs(p - q) <= 1e-5 * max(abs(p), abs(q)) + 1e-13 for p, q in zip(a, b, strict=True))


def extent(points: Sequence[Vector] | Array) -> Array:
    """A typical length for each variable: the points' spread, else their size, else another variable's."""
    rows = np.array(points, dtype=float)
    spread, size = np.ptp(rows, axis=0), np.abs(rows).max(axis=0)
    lengths = np.where(spread > 1e-6 * size, spread, size)
    return np.where(lengths > 1e-12, lengths, lengths.max() if lengths.max() > 1e-12 else 1.0)


def polish(field: Field, point: Vector) -> Equilibrium | None:
    """The equilibrium to which Newton's method leads from `point`, if any."""
    chart = field.chart_at(point)
    found = _solve(field, chart, chart.coordinates(point)[None, :])
    return classify(field, found[0]) if found else None


def find_equilibria(field: Field, positive: bool = False, hints: Sequence[Vector] = ()) -> list[Equilibrium]:
    """The equilibria found, in order of their coordinates; with `positive`, those with none negative.

    Each invariant axis or face is searched by itself, so that equilibria on it are exactly on it, however
    degenerate they are. The search also starts from each of `hints`.
    """
    sides = (0, 1) if positive else (0, 1, -1)
    points: list[list[float]] = []
    for signs in itertools.product(*(sides if kept else (None,) for kept in field.invariant)):
        chart = field.chart(signs)
        own = [chart.coordinates(hint) for hint in hints if field.chart_at(hint).signs == signs]
        for point in _solve(field, chart, np.array([*own, *_starts(chart, positive)])):
            if not (positive and min(point) < 0) and not any(same(point, other) for other in points):
                points.append(point)
    found = _without_strays([classify(field, point) for point in sorted(points)])
    flat = [e for e in found if e.type.startswith("non-") and min(map(abs, e.eigenvalues), default=0) < 1e-9]
    return [replace(e, type="non-isolated") if len(flat) > 8 and e in flat else e for e in found]


def _without_strays(found: list[Equilibrium]) -> list[Equilibrium]:
    """Where two nullclines converge at infinity, rounding makes them meet, in a degenerate point."""
    sizes = sorted(size for e in found if (size := math.hypot(*e.point)) > 1e-6)
    limit = next((b for a, b in itertools.pairwise(sizes) if b > 1e6 * a), math.inf)
    return [e for e in found if e.type != "non-hyperbolic" or math.hypot(*e.point) < limit]


def _starts(chart: Chart, positive: bool) -> Array:
    """Points of a low-discrepancy sequence, thickest near 1 and reaching from 1e-6 to 1e6."""
    free = sum(sign != 0 for sign in chart.signs)
    count = (1, 40, 240)[min(free, 2)]
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (chart.size + 1))
    uniform = (0.5 + np.outer(np.arange(1, count + 1), ratio ** -np.arange(1.0, chart.size + 1))) % 1
    for column, sign in zip(uniform.T, chart.signs, strict=True):
        both = sign is None and not positive
        side = np.where(column < 0.5, -1, 1) if both else 1
        centred = 2 * (2 * column % 1 if both else column) - 1
        logarithm = 3 * centred + 11 * centred**5 - 0.5
        column[:] = side * np.exp(logarithm) if sign is None else abs(sign) * logarithm
    return np.asarray(uniform, dtype=float)


def _solve(field: Field, chart: Chart, starts: Array) -> list[list[float]]:
    """The equilibria that Newton's method reaches from the rows of `starts`, all advanced at once."""
    free = [index for index, sign in enumerate(chart.signs) if sign != 0]
    logarithm = np.array([bool(chart.signs[index]) for index in free], dtype=bool)
    z, settled = starts.copy(), []
    with np.errstate(all="ignore"):
        for remaining in range(90 if free else 0, 0, -1):
            rates, matrices = chart.all_rates(z)[:, free], chart.all_jacobians(z)[:, free][:, :, free]
            sound = np.isfinite(rates).all(axis=1) & np.isfinite(matrices).all(axis=(1, 2))
            z, step = z[sound], _newton_steps(matrices[sound], rates[sound])
            length = np.where(logarithm, 1.0, np.abs(z[:, free]) + 1e-6)
            size = np.abs(step / length).max(axis=1)
            z[:, free] -= step / np.maximum(1, np.abs(step * logarithm).max(axis=1) / 1.5)[:, None]
            # At a multiple root rounding keeps the steps from shrinking further.
            done = size < (1e-11 if remaining > 1 else 1e-6)
            within = (np.abs(z[:, free]) < np.where(logarithm, 45, 1e13)).all(axis=1)
            settled.extend(z[done & within])
            z = z[~done & within]
            if not len(z):
                break
    points: list[list[float]] = []
    for row in settled if free else starts:
        point = chart.point(row)
        snapped = [0.0 if s is None and abs(x) < 1e-7 else x for x, s in zip(point, chart.signs, strict=True)]
        if snapped != point and is_equilibrium(field, snapped):
            point = snapped
        if not any(same(point, other) for other in points) and is_equilibrium(field, point):
            points.append(point)
    return points


def _newton_steps(matrices: Array, rates: Array) -> Array:
    """Rows are balanced first, so that a slow variable does not make a matrix look singular."""
    norms = np.abs(matrices).max(axis=2, keepdims=True)
    norms[norms == 0] = 1.0
    matrices, columns = matrices / norms, rates[:, :, None] / norms
    regular = np.abs(np.linalg.det(matrices)) > 1e-15
    steps = np.empty_like(columns)
    steps[regular] = np.linalg.solve(matrices[regular], columns[regular])
    if not regular.all():
        steps[~regular] = np.linalg.pinv(matrices[~regular]) @ columns[~regular]
    return steps[:, :, 0]
