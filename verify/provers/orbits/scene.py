"""What a planar phase portrait shows, as curves and points. Drawing them is the report's job."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from contourpy import contour_generator
from scipy.spatial import KDTree

from verify.provers.orbits.equilibria import Equilibrium, extent, find_equilibria, same
from verify.provers.orbits.field import Array, Field
from verify.provers.orbits.floquet import Cycle
from verify.provers.orbits.flow import OutOfTime, Spiral, State, follow
from verify.provers.orbits.manifolds import eigendirection
from verify.provers.orbits.return_map import QUICK, ReturnMap

_MOST = 12
"""Equilibria that may shape the window; a periodic field has no end of them."""


@dataclass(frozen=True)
class Separatrix:
    saddle: Equilibrium
    stable: bool
    path: Array


@dataclass(frozen=True)
class View:
    """The curves within one window. Orbits run in the direction of time."""

    low: Array
    high: Array
    nullclines: tuple[list[Array], list[Array]]
    separatrices: list[Separatrix]
    orbits: list[Array]

    def unit(self, points: Array) -> Array:
        """Coordinates in which the window is the unit square."""
        return (points - self.low) / (self.high - self.low)

    def shows(self, points: Array) -> np.ndarray:
        return np.asarray((np.abs(self.unit(points) - 0.5) <= 0.5 + 1e-9).all(axis=-1))


@dataclass(frozen=True)
class Scene:
    """The first view holds everything; any others enlarge what is too small to see in it."""

    equilibria: list[Equilibrium]
    cycles: list[Cycle]
    views: list[View]
    quadrant: bool
    resting: tuple[int, ...]
    """The variables that are zero on a whole axis of equilibria. Its points are not in `equilibria`."""
    marked: list[Array]


def compose(field: Field, marked: Sequence[Array], quadrant: bool | None = None) -> Scene:
    """The scene for a planar field. Work is limited by counts, not by time, so it is reproducible."""
    quadrant, equilibria = _equilibria(field, marked, quadrant)
    isolated = [e for e in equilibria if e.type != "non-isolated"]
    if len(isolated) > _MOST:
        isolated = sorted(isolated, key=lambda e: math.hypot(*e.point))[:5]
    points = np.array([*(e.point for e in isolated), *marked] or [(0.0, 0.0)])
    cycles = _cycles(field, isolated, quadrant)
    resting = tuple(index for index in (0, 1) if _rests_on_axis(field, index))
    equilibria = [e for e in equilibria if all(e.point[index] for index in resting)]
    scene = Scene(equilibria, cycles, [], quadrant, resting, list(marked))
    low, high = _window(field, points, cycles, quadrant)
    for window in [(low, high), *_close_ups(field, scene, isolated, high - low)]:
        scene.views.append(_view(field, scene, *window))
    return scene


def _equilibria(
    field: Field, marked: Sequence[Array], quadrant: bool | None
) -> tuple[bool, list[Equilibrium]]:
    """Whether to show only the quadrant, and the equilibria in what is shown.

    By default it is the quadrant if no orbit leaves it, and nothing suggests that the rest matters.
    """
    leaves = any(point.min() < 0 for point in marked) or any((field.across(i) < 0).any() for i in (0, 1))
    if quadrant or (quadrant is None and not leaves):
        found = find_equilibria(field, True, marked)
        if quadrant or any(max(e.point) > 0 for e in found) or not np.isfinite(field((-0.37, -0.59))).all():
            return True, found
    return False, find_equilibria(field, False, marked)


def _rests_on_axis(field: Field, index: int) -> bool:
    """Whether every point at which one variable is zero is an equilibrium."""
    probes = np.outer((0.0137, 0.291, 0.773, 1.87, 13.1), np.arange(2) != index)
    return bool((field.plain.all_rates(probes) == 0).all())


def _cycles(field: Field, equilibria: list[Equilibrium], quadrant: bool) -> list[Cycle]:
    def on_axis(e: Equilibrium) -> bool:
        return any(x == 0 and (kept or quadrant) for x, kept in zip(e.point, field.invariant, strict=True))

    cycles: list[Cycle] = []
    points = np.array([e.point for e in equilibria])
    outside = [e for e in equilibria if on_axis(e)]
    centres = [
        e
        for e in equilibria
        if e.type not in ("saddle", "non-smooth")
        and not on_axis(e)
        and (e.type != "non-hyperbolic" or _index(field, e, points) > 0)
        and not _escapes(field, e, outside, extent(points))
    ]
    for centre in centres:
        reach = 8 * max(abs(centre.point[0]), extent(points)[0])
        with contextlib.suppress(OutOfTime):
            for cycle in ReturnMap(field, centre, QUICK, budget=50_000 / len(centres)).cycles(reach):
                if not any(_same_cycle(cycle, other) for other in cycles):
                    cycles.append(cycle)
    return cycles


def _index(field: Field, equilibrium: Equilibrium, points: Array) -> int:
    """How often the field turns round the point. Every cycle surrounds a point of positive index."""
    size = extent(points)
    gaps = np.abs((points - equilibrium.point) / size).max(axis=1)
    radius = min(0.01, 0.3 * gaps[gaps > 0].min(initial=1.0))
    angles = np.linspace(0, math.tau, 91)
    for _ in range(30):  # between two tangent nullclines the field turns within a sliver
        ring = equilibrium.point + radius * size * np.column_stack((np.cos(angles), np.sin(angles)))
        rates = field.plain.all_rates(ring)
        if not np.isfinite(rates).all():
            break
        turns = np.diff(np.unwrap(np.arctan2(rates[:, 1], rates[:, 0])))
        if not (abrupt := np.abs(turns) > 1).any():
            return round(turns.sum() / math.tau)
        angles = np.union1d(angles, (angles[:-1] + angles[1:])[abrupt] / 2)
    return 1


def _escapes(field: Field, centre: Equilibrium, outside: list[Equilibrium], size: Array) -> bool:
    """Whether an orbit joins the point to an axis or to far away, so that no cycle can surround it.

    That takes one orbit, where a return map takes dozens.
    """
    backward = centre.attracts()
    if not (backward or centre.attracts(backward=True)):
        return False
    (x, y), (width, height) = centre.point, size.tolist()
    # Only backwards is a degenerate point an end: a relaxation oscillation may graze one.
    sinks = [e.point for e in outside if e.attracts(backward) or (backward and e.type == "non-hyperbolic")]

    def stop(at: State) -> bool:
        far = abs(at[0] - x) > 30 * width or abs(at[1] - y) > 1000 * height
        return far or any(abs(at[0] - a) < 1e-5 * width and abs(at[1] - b) < 1e-5 * height for a, b in sinks)

    for side in (1, -1):
        start = (x + side * 0.004 * (abs(x) or 1.0), y)
        orbit = follow(
            field, start, backward=backward, tolerance=1e-5, scale=0.01 * size, steps=700, stop=stop
        )
        if orbit.end == "exhausted":
            break
        ends = (np.abs((orbit.points[-1] - e.point) / size).max() < 1e-3 for e in outside)
        if orbit.end == "stopped" or (orbit.end == "rest" and any(ends)):
            return True
    return False


def _same_cycle(a: Cycle, b: Cycle) -> bool:
    apart = np.abs(a.path.max(axis=0) - b.path.max(axis=0)) / np.ptp(a.path, axis=0)
    return a.stable == b.stable and math.isclose(a.period, b.period, rel_tol=1e-3) and apart.max() < 0.02


def _window(field: Field, points: Array, cycles: list[Cycle], quadrant: bool) -> tuple[Array, Array]:
    """Round the points; for populations also as high as the orbits that leave equilibria on the axes go."""
    held = np.vstack([points, *(cycle.path for cycle in cycles)])
    if not quadrant:
        middle, lengths = (held.max(axis=0) + held.min(axis=0)) / 2, extent(held)
        half = np.where(np.ptp(held, axis=0) > 1e-6 * lengths, 0.8 if cycles else 1.25, 1.5) * lengths
        return middle - half, middle + half
    high = extent(np.vstack((held, (0.0, 0.0))))
    # What lies inside the quadrant needs room beyond it, unless an axis has a point as far out.
    inner, outer = (held[side].max(axis=0, initial=0.0) for side in (held.all(axis=1), ~held.all(axis=1)))
    high = high * np.where(inner > outer, 1.6, 1.0)
    for point in points[:_MOST]:
        if point.min() == 0 < point.max() and np.abs(field(point)).max() < 1e-9:
            start = point + 1e-3 * high * (point == 0)
            orbit = follow(field, start, tolerance=1e-5, scale=high, steps=250)
            if orbit.end != "infinity" and (orbit.points.max(axis=0) < 6 * high).all():
                high = np.maximum(high, orbit.points.max(axis=0))
    return np.minimum(held.min(axis=0), 0.0), 1.18 * high


def _close_ups(
    field: Field, scene: Scene, equilibria: list[Equilibrium], size: Array
) -> list[tuple[Array, Array]]:
    """Windows on small or flat cycles, flat spirals, overlapping markers, and equilibria that hug an axis."""
    quadrant = scene.quadrant
    wanted = []  # the middle of each, and half its size
    for cycle in scene.cycles:
        spread = np.ptp(cycle.path, axis=0)
        if (spread / size).min() < 0.1 and (spread / size).max() < 0.4:
            wanted.append((cycle.path.min(axis=0) + spread / 2, 0.85 * spread))
    apart = [point for point in scene.marked if not any(same(point, e.point) for e in equilibria)]
    points = np.array([*(e.point for e in equilibria), *apart]).reshape(-1, 2)
    # Of the two details, the first goes to the point that a claim is about.
    for equilibrium in sorted(equilibria, key=lambda e: not _is_marked(scene, e, 0.04 * size)):
        point = np.array(equilibrium.point)
        near = points[np.abs((points - point) / size).max(axis=1) < 0.04]
        if len(near) > 1:
            spread = np.ptp(near, axis=0)
            wanted.append((near.min(axis=0) + spread / 2, 1.1 * size * (spread / size).max()))
        elif quadrant and 0 < (point / size).min() < 0.03:
            wanted.append((point, np.minimum(1.2 * point, 0.25 * size)))
        elif equilibrium.type.endswith("focus") and abs((z := equilibrium.eigenvalues[0]).imag) > abs(z.real):
            shape = np.abs(np.linalg.eig(field.jacobian(point))[1][:, 0]) / size
            if shape.max() > 3 * shape.min():
                wanted.append((point, 0.13 * size * (shape / shape.max()) ** 0.7))
    windows: list[tuple[Array, Array]] = []
    for middle, half in wanted:
        low = np.maximum(middle - half, 0.0) if quadrant else middle - half
        if not any(((a <= middle) & (middle <= b)).all() and (b - a < 12 * half).all() for a, b in windows):
            windows.append((low, low + 2 * half))
    return windows[:2]


def _is_marked(scene: Scene, equilibrium: Equilibrium, within: Array) -> bool:
    return any((np.abs(point - equilibrium.point) < within).all() for point in scene.marked)


def _view(field: Field, scene: Scene, low: Array, high: Array) -> View:
    view = View(low, high, (_nullcline(field, 0, low, high), _nullcline(field, 1, low, high)), [], [])
    size = high - low
    shown = [e for e in scene.equilibria if view.shows(np.array(e.point))]
    if scene.views:
        view.separatrices.extend(s for s in scene.views[0].separatrices if s.saddle not in shown)
    for saddle, stable in itertools.product((e for e in shown if e.type == "saddle"), (True, False)):
        direction = eigendirection(field, saddle.point, stable, size)
        for start in (saddle.point + 1e-4 * direction, saddle.point - 1e-4 * direction):
            if not (scene.quadrant and start.min() < 0):
                path = _trace(field, scene, view, start, stable, turns=4, overshoot=1.0)
                view.separatrices.append(Separatrix(saddle, stable, path))
    # Each new orbit starts in the largest space that the curves so far have left empty.
    ticks = np.linspace(0.04, 0.96, 24)
    seeds = np.array([(x, y) for x in ticks for y in ticks])
    seeds = seeds[np.isfinite(field.plain.all_rates(low + seeds * size)).all(axis=1)]
    if not len(seeds) and not scene.views:
        raise ValueError("no portrait: the field is not defined at these values")
    room = np.minimum(0.1 + 2 * np.minimum(seeds, 1 - seeds).min(axis=1), 0.5)
    fresh = [*(s.path for s in view.separatrices), *(c.path for c in scene.cycles)]
    fresh += [np.array([e.point]) for e in shown]
    # Some orbits are always wanted: one inside each cycle, one by each point with no linearisation,
    # and two by a degenerate point that a claim is about.
    starts = [0.75 * np.array(c.point) + 0.25 * c.path.mean(axis=0) for c in scene.cycles]
    starts += [e.point + 1e-4 * size for e in shown if e.type == "non-smooth"]
    for e in shown:
        if e.type == "non-hyperbolic" and _is_marked(scene, e, 1e-4 * size):
            starts += [e.point + size * offset for offset in ((0.015, 0.05), (0.05, 0.015))]
    starts = [start for start in starts if view.shows(start)]
    for _ in range(6 if scene.views else 12):
        if fresh and len(seeds):
            room = np.minimum(room, KDTree(view.unit(np.vstack(fresh))).query(seeds)[0])
        if not starts and room.max(initial=0.0) < 0.055:
            break
        start = starts.pop() if starts else low + seeds[np.argmax(room)] * size
        past = _trace(field, scene, view, start, True, turns=0.8, overshoot=0.02)
        future = _trace(field, scene, view, start, False, turns=1.6, overshoot=0.02)
        view.orbits.append(np.vstack((past, future[1:])))
        fresh = view.orbits[-1:]
    return view


def _trace(
    field: Field, scene: Scene, view: View, start: Array, backward: bool, turns: float, overshoot: float
) -> Array:
    """An orbit until it is `overshoot` windows outside the view, has circled, or has arrived."""
    size = view.high - view.low
    left, bottom = np.maximum(view.low - overshoot * size, 0.0 if scene.quadrant else -np.inf).tolist()
    right, top = (view.high + overshoot * size).tolist()
    # An orbit would creep for ever towards a degenerate point. Separatrices recur in the close-ups.
    near = 1e-5 if overshoot >= 1 else 2e-3
    sinks = [
        (*e.point, *((near if e.attracts(backward) else min(near * 10, 2e-4)) * size).tolist())
        for e in scene.equilibria
        if e.attracts(backward) or (e.type == "non-hyperbolic" and not e.eigenvalues[0].imag)
    ]
    circling = Spiral(start, turns)

    def stop(at: State) -> bool:
        if not (left <= at[0] <= right and bottom <= at[1] <= top) or circling(at):
            return True
        return any(abs(at[0] - x) < dx and abs(at[1] - y) < dy for x, y, dx, dy in sinks)

    spacing = (0.03 * size).tolist()
    orbit = follow(
        field,
        start,
        backward=backward,
        tolerance=1e-6 if overshoot >= 1 else 3e-5,
        scale=0.1 * size,
        steps=1200,
        stop=stop,
        spacing=spacing,
    )
    points = np.maximum(orbit.points, 0.0) if scene.quadrant else orbit.points
    return points[::-1] if backward else points


def _nullcline(field: Field, index: int, low: Array, high: Array) -> list[Array]:
    """Where one variable's rate is zero. A rate also changes sign across a pole, which is left out."""
    size, count = high - low, 110
    xs, ys = (np.linspace(a + 1e-7 * (b - a), b, count) for a, b in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)

    # Without the power that vanishes on the axis, the contour is accurate right up to it.
    order = 0
    if field.invariant[index]:
        probes = np.tile(low + 0.377 * size, (2, 1))
        probes[:, index] = 1e-30, 1e-31
        a, b = np.abs(field.plain.all_rates(probes)[:, index])
        order = round(math.log10(a / b)) if 0 < a < math.inf and 0 < b < math.inf else 1

    def rate(points: Array) -> Array:
        return field.plain.all_rates(points)[:, index] / points[:, index] ** order

    curves = []
    with np.errstate(all="ignore"):
        heights = np.ma.masked_invalid(rate(grid).reshape(count, count))
        for found in contour_generator(xs, ys, heights).lines(0.0):
            line = np.asarray(found, dtype=float)
            around = [
                np.abs(rate(line + step)) for step in np.vstack((np.diag(size), -np.diag(size))) * 3 / count
            ]
            zero = np.abs(rate(line)) < 0.5 * np.fmax.reduce(around)
            pieces = np.split(np.arange(len(line)), np.flatnonzero(np.diff(zero)) + 1)
            curves += [line[piece] for piece in pieces if zero[piece[0]] and len(piece) > 1]
    if field.invariant[index] and low[index] <= 0 <= high[index]:
        curves.append(np.array([low, high]) * (np.arange(2) != index))
    return curves
