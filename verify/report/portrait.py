"""Planar phase portraits as SVG. Importing this module loads Matplotlib and SciPy.

Nothing is told by colour alone: each kind of curve has its own dashes and width, and each type of
equilibrium its own marker.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any
from xml.sax.saxutils import quoteattr

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle
from matplotlib.ticker import MaxNLocator

from verify.audit.model import System
from verify.provers.orbits.equilibria import is_equilibrium
from verify.provers.orbits.field import Array, Field
from verify.provers.orbits.scene import Scene, View, compose

_SETTINGS = {
    "svg.fonttype": "none",
    "svg.hashsalt": "errata",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans"],
    "text.parse_math": False,
    "path.simplify_threshold": 0.2,
    "axes.linewidth": 0.6,
    "axes.edgecolor": "#777777",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
}
_NULLCLINES = (
    {"color": "#d98c00", "linewidth": 1.3, "linestyle": (0, (5, 2))},
    {"color": "#00916a", "linewidth": 1.5, "linestyle": (0, (1, 1.4))},
)
_CURVES: dict[str, dict[str, Any]] = {
    "orbit": {"color": "#969ca3", "linewidth": 0.7},
    "stable separatrix": {"color": "#0066b3", "linewidth": 1.3, "linestyle": (0, (7, 1.2, 1, 1.2))},
    "unstable separatrix": {"color": "#cc4a1b", "linewidth": 1.2},
    "stable cycle": {"color": "#111111", "linewidth": 2.3},
    "unstable cycle": {"color": "#8a2d91", "linewidth": 2.3, "linestyle": (0, (2.5, 1.2))},
}
_MARKERS = {
    "stable node": ("s", "black", 7),
    "stable focus": ("o", "black", 7.5),
    "unstable node": ("s", "white", 7),
    "unstable focus": ("o", "white", 7.5),
    "saddle": ("X", "black", 9),
    "non-hyperbolic": ("D", "#bbbbbb", 6.5),
    "non-smooth": ("^", "#bbbbbb", 8),
    "non-isolated": (".", "black", 5),
    "point of the claim": ("o", "none", 15),
    "not an equilibrium": ("+", "none", 6),
}
_RESTING = {"color": "#555555", "linewidth": 3.5, "alpha": 0.55, "zorder": 2}
_WIDTH, _HEIGHT = 7.2, 4.6
"""In inches."""


def portrait_svg(
    system: System,
    values: Mapping[str, float],
    marked: Sequence[Sequence[float]] = (),
    *,
    quadrant: bool | None = None,
) -> str:
    """The phase portrait at `values`, with a ring round each of `marked`, as one `<svg>` element.

    It shows the quadrant if `quadrant`; by default, if that is invariant and holds an equilibrium other
    than the origin. The same input gives the same text. Raises ValueError if there can be no portrait.
    """
    buffer = io.StringIO()
    save_portrait(buffer, "svg", system, values, marked, quadrant)
    return _compact(buffer.getvalue(), "Phase portrait in {} and {}".format(*system.variables))


def save_portrait(
    file: Any,
    format: str,
    system: System,
    values: Mapping[str, float],
    marked: Sequence[Sequence[float]] = (),
    quadrant: bool | None = None,
) -> None:
    """Writes the portrait to a path or an open file, in one of Matplotlib's formats, such as `png`."""
    if len(system.variables) != 2:
        raise ValueError(
            f"no portrait: it needs 2 state variables, and the system has {len(system.variables)}"
        )
    field = Field(system, values)
    scene = compose(field, [field.point(point) for point in marked], quadrant)
    moving = [
        point
        for point in scene.marked
        if np.isfinite(field(point)).all() and not is_equilibrium(field, point)
    ]
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) if format == "svg" else None
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the reader's own fonts set the text
        _figure(scene, system.variables, moving).savefig(file, format=format, dpi=130, metadata=metadata)


def _figure(scene: Scene, names: Sequence[str], moving: list[Array]) -> Figure:
    """The main view and its legend, with the close-ups in a row below. `moving` are marked non-equilibria."""
    extra = 2.5 if len(scene.views) > 1 else 0.0
    height = _HEIGHT + extra
    figure = Figure(figsize=(_WIDTH, height))

    def panel(left: float, bottom: float, width: float, tall: float) -> Axes:
        return figure.add_axes((left / _WIDTH, bottom / height, width / _WIDTH, tall / height))

    main = panel(0.75, extra + 0.5, 4.5, 3.9)
    legend = _draw(main, scene, scene.views[0], names, moving)
    for index, view in enumerate(scene.views[1:]):
        axes, letter = panel(0.75 + 3.1 * index, 0.5, 2.1, 1.8), "AB"[index]
        legend |= _draw(axes, scene, view, names, moving, ticks=3)
        axes.set_title(f"Detail {letter}", fontsize=9, loc="right", pad=3, y=1.0)
        size = np.maximum(view.high - view.low, 0.07 * (scene.views[0].high - scene.views[0].low))
        x, y = (view.low + view.high - size) / 2
        # Dotted, or a small frame would pass for the marker of an unstable node.
        main.add_patch(Rectangle((x, y), *size, fill=False, lw=0.7, ls=":", zorder=6, clip_on=False))
        main.annotate(letter, (x + size[0], y + size[1]), (2, 2), textcoords="offset points", weight="bold")
    main.legend(
        legend.values(), legend, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handlelength=2.6
    )
    return figure


def _draw(
    axes: Axes, scene: Scene, view: View, names: Sequence[str], moving: list[Array], ticks: int = 6
) -> dict[str, Line2D]:
    """Draws one view, and returns a legend entry for each kind of thing in it."""
    margin = 0.025 * (view.high - view.low) * (view.low == 0)  # curves on an axis stay clear of the frame
    axes.set_xlim(view.low[0] - margin[0], view.high[0])
    axes.set_ylim(view.low[1] - margin[1], view.high[1])
    axes.set_xlabel(names[0], style="italic")
    axes.set_ylabel(names[1], style="italic", rotation=0, labelpad=8)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    legend = {}
    for name, curves, style in zip(names, view.nullclines, _NULLCLINES, strict=True):
        if curves:
            legend[f"{name}\N{PRIME} = 0"] = _plot(axes, view, curves, {**style, "zorder": 2.1})
    if lines := [
        np.array([view.low, view.high]) * (np.arange(2) != k)
        for k in scene.resting
        if view.low[k] <= 0 <= view.high[k]
    ]:
        legend["line of equilibria"] = _plot(axes, view, lines, _RESTING)
    kinds = {
        "orbit": view.orbits,
        "stable separatrix": [s.path for s in view.separatrices if s.stable],
        "unstable separatrix": [s.path for s in view.separatrices if not s.stable],
        "stable cycle": [cycle.path for cycle in scene.cycles if cycle.stable],
        "unstable cycle": [cycle.path for cycle in scene.cycles if not cycle.stable],
    }
    arrows = [view.unit(np.array(e.point)) for e in scene.equilibria]
    for layer, (label, curves) in reversed(list(enumerate(kinds.items()))):
        if curves := [curve for curve in curves if view.shows(curve).any()]:
            style = {**_CURVES[label], "zorder": 2 + layer / 2}
            legend[label] = _plot(axes, view, curves, style)
            for curve in curves:
                _arrow(axes, view, curve, style, arrows)
            if label.endswith("cycle"):  # its thick line would hide other curves' arrowheads
                arrows.extend(view.unit(np.vstack(curves)))
    claimed = {"point of the claim": scene.marked, "not an equilibrium": moving}
    for label, (marker, fill, size) in _MARKERS.items():
        points = claimed.get(label) or [np.array(e.point) for e in scene.equilibria if e.type == label]
        if shown := [point for point in points if view.shows(point)]:
            edge = "white" if fill == "black" and marker != "." else "black"
            look: dict[str, Any] = {"marker": marker, "mfc": fill, "mec": edge, "ms": size, "mew": 0.9}
            name = "curve of equilibria" if label == "non-isolated" else label
            (legend[name],) = axes.plot(*np.array(shown).T, linestyle="", zorder=7, clip_on=False, **look)
    return legend


def _plot(axes: Axes, view: View, curves: list[Array], style: Mapping[str, Any]) -> Line2D:
    """All the curves as one path, without the points that are too close together to see."""
    rows = []
    for curve in curves:
        cells = np.floor(_lengths(view.unit(curve)) / 0.004)
        keep = np.append(np.diff(cells, prepend=-1)[:-1] > 0, True)
        rows += [curve[keep], np.full((1, 2), np.nan)]
    return axes.plot(*np.vstack(rows).T, solid_capstyle="butt", **style)[0]


def _lengths(curve: Array) -> Array:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1)))


def _arrow(axes: Axes, view: View, curve: Array, style: Mapping[str, Any], taken: list[Array]) -> None:
    """An arrowhead on the visible part of the curve, clear of the markers and arrowheads in `taken`."""
    unit = view.unit(curve)
    lengths = _lengths(unit)
    visible = lengths[view.shows(curve)]
    if np.ptp(visible) < 0.06:
        return

    def at(length: float) -> Array:
        return np.array([np.interp(length, lengths, column) for column in unit.T])

    others = np.array(taken).reshape(-1, 2)

    def clearance(length: float) -> float:
        point = at(length)
        inside = 0.55 - np.abs(point - 0.5).max()
        return min(0.1, inside, np.linalg.norm(others - point, axis=1).min(initial=1.0))

    shares = (0.3, 0.2, 0.45, 0.1, 0.6, 0.8, 0.05, 0.92)
    best = max((visible[0] + share * np.ptp(visible) for share in shares), key=clearance)
    point, heading = at(best), at(best + 0.005) - at(best - 0.005)
    if not heading.any() or np.abs(point - 0.5).max() > 0.505:
        return
    taken.append(point)
    inches = axes.get_position().width * _WIDTH
    heading *= (0.032 + 0.02 * style["linewidth"]) / inches / np.linalg.norm(heading)
    across = 0.6 * np.array([-heading[1], heading[0]])
    corners = np.array([point + heading, point - heading + across, point - heading - across])
    shape = view.low + corners * (view.high - view.low)
    axes.add_artist(Polygon(shape, facecolor=style["color"], linewidth=0, zorder=style["zorder"]))


def _compact(svg: str, title: str) -> str:
    """Fit for a page: no prologue, no style sheet, which would apply to the whole page, and no group ids,
    which would clash between portraits. The other ids are hashes of what they name."""

    def tag(match: re.Match[str]) -> str:
        text = re.sub(r"\s+", " ", match[0])
        text = re.sub(r'^<g id="[^"]*"', "<g", text)
        return re.sub(r'(?<= d=")[^"]*', path, text)

    def path(match: re.Match[str]) -> str:
        text = re.sub(r"-?\d+\.\d+", lambda number: f"{round(float(number[0]), 1):g}", match[0])
        return re.sub(r" ?([A-Za-z]) ?", r"\1", text)

    svg = re.sub(r"<defs>\s*<style.*?</style>\s*</defs>", "", svg[svg.index("<svg") :], count=1, flags=re.S)
    svg = re.sub(r">\s+<", "><", re.sub(r"<[^>]*>", tag, svg))
    return svg.replace("<svg", f'<svg role="img" aria-label={quoteattr(title)} stroke-linejoin="round"', 1)
