"""The local picture in one case of the parameters, by the simplest method that gives it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import TypeVar

from verify.kinds.common import Site, need
from verify.kinds.local import focus
from verify.kinds.local.blow_up import Names, quadrant
from verify.kinds.local.cases import Oracle
from verify.kinds.local.expansion import Expansion, keeps_sign
from verify.kinds.local.picture import IN, OUT, Picture, Ray, Tour, Turn, Unclear, retraced
from verify.kinds.local.series import NIL, Field, Truncated
from verify.obligations import Unsupported

T = TypeVar("T")
ORDERS = (4, 8)
"""How far functions other than polynomials and their quotients are expanded, at first and if need be."""

LINEAR = "linearisation"
BLOW_UP = "weighted blow-up along the Newton polygon"


def surveyed(oracle: Oracle, site: Site, real: Collection[str], question: Callable[[Survey], T]) -> T:
    for order in ORDERS[:-1]:
        try:
            return question(Survey(oracle, site, real, order))
        except Truncated:
            continue
    return question(Survey(oracle, site, real, ORDERS[-1]))


class Survey:
    """The state variables in `real` range over the line, the others over the half-line."""

    def __init__(self, oracle: Oracle, site: Site, real: Collection[str], order: int) -> None:
        self.oracle, self.site, self.order = oracle, site, order
        self.variables = site.system.variables
        point = [oracle.value(coordinate) for coordinate in need(site.point)]
        signs = [1 if name in real else oracle.sign(x) for name, x in zip(self.variables, point, strict=True)]
        if -1 in signs:
            raise Unsupported("the point lies outside the quadrant")
        self.point = [x if sign else NIL for x, sign in zip(point, signs, strict=True)]
        self.free = [sign > 0 for sign in signs]
        """For each variable, whether it ranges over both sides of its coordinate."""
        expansion = Expansion(oracle, site.system, self.point, order)
        self.field = expansion.field()
        self.analytic = not expansion.rough
        if any(self.free[k] for k in expansion.rough):
            raise Unsupported("the field is not smooth along a line through the point that is not an edge")

    def monotone(self, sign: int) -> str | None:
        """A variable that vanishes at the point, and whose derivative keeps this sign near it."""
        for k, rate in enumerate((self.field.f, self.field.g)):
            sides = [rate, rate.reflected(1 - k)] if self.free[1 - k] else [rate]
            if not self.free[k] and all(keeps_sign(self.oracle, side, sign) for side in sides):
                return self.variables[k]
        return None

    def picture(self, sectors: bool) -> Picture:
        """Unless `sectors` are wanted, a node inside the quadrant is not told from a focus."""
        if all(self.free):
            return self._inside(sectors)
        if self.analytic and (picture := self._hyperbolic_on_axis()):
            return picture
        picture = self._blown_up(self.field, self._names())
        return self._with_whole_plane(picture) if self.analytic else picture

    def _with_whole_plane(self, picture: Picture) -> Picture:
        """Where orbits cross an axis, a point that attracts or repels in the plane is still said to."""
        if picture.unclear or picture.neither() is not None:
            return picture
        whole = self._inside(sectors=False)
        sense = next((sense for sense in (IN, OUT) if whole.stable(sense)), None)
        return replace(picture, drift=sense)

    def _hyperbolic_on_axis(self) -> Picture | None:
        """The picture if the edges are invariant and the eigenvalues, then on the diagonal, are not zero."""
        oracle, field = self.oracle, self.field
        for k, rate in enumerate((field.f, field.g)):
            off = [e for e in rate.points if e[k] == 0 and not self.free[k]]
            if any(e in rate.errors or not oracle.surely(rate.terms[e], 0) for e in off):
                return None
        senses = [oracle.sign(value) for value in field.jacobian[::3]]
        if 0 in senses:
            return None
        edge = 0 if not self.free[1] else 1
        along, across = senses[edge], senses[1 - edge]
        axes = [f"along the {name}-axis" for name in self.variables]
        tour: Tour = [Ray(along, False, axes[edge]), Turn(across)]
        if self.free[edge]:
            tour = [*tour, Ray(across, where="through the interior"), *retraced(tour)]
        else:
            tour += [Ray(across, where="through the interior"), Turn(across)] * (along == across)
            tour.append(Ray(across, False, axes[1 - edge]))
        return Picture(tour, False, LINEAR)

    def _inside(self, sectors: bool) -> Picture:
        oracle = self.oracle
        a, b, c, d = self.field.jacobian
        determinant = oracle.sign(a * d - b * c)
        if determinant < 0:
            stable, unstable = Ray(IN, where="on the stable manifold"), Ray(OUT, where="on the unstable one")
            return Picture([stable, Turn(1), unstable, Turn(-1)] * 2, True, LINEAR)
        if determinant > 0:
            if not (trace := oracle.sign(a + d)):
                return self._weak_focus()
            if not sectors:
                return Picture([Unclear("a node was not told from a focus", hides=True)], True, LINEAR, trace)
            spirals = oracle.sign((a - d) ** 2 + 4 * b * c) < 0
            return Picture([Turn(1)] if spirals else [Ray(trace), Turn(1)], True, LINEAR, trace)
        if picture := self._fold():
            return picture
        if oracle.zero(a) or oracle.zero(b):
            picture = self._blown_up(self.field, self._names(), whole=True)
        else:  # with the kernel as an axis, the directions need no square root
            picture = self._blown_up(
                self.field.sheared(a / b), Names(fixed="through the interior"), whole=True
            )
        return self._returning(picture) if picture.winds else picture

    def _fold(self) -> Picture | None:
        """At determinant 0: a saddle-node or cusp, if the quadratic terms on the kernel leave the range."""
        oracle, field = self.oracle, self.field
        entries = field.jacobian
        surest = sorted(range(4), key=lambda k: not oracle.surely(entries[k], -1, 1))
        pivot = next((k for k in surest if not oracle.zero(entries[k])), None)
        if pivot is None:
            return None
        row, column = entries[pivot // 2 * 2 :], entries[pivot % 2 :: 2]
        f, g = (
            sum(rate.coefficient(2 - j, j) * row[1] ** (2 - j) * (-row[0]) ** j for j in range(3))
            for rate in (field.f, field.g)
        )
        if oracle.zero(column[0] * g - column[1] * f):
            return None
        if trace := oracle.sign(entries[0] + entries[3]):
            strong = Ray(trace, where="in a half-disc bounded by the strong manifold")
            tour: Tour = [strong, Turn(-trace), Ray(-trace, where="on the centre manifold"), Turn(trace)]
            return Picture([*tour, strong, Turn(1)], True, "the normal form of a saddle-node")
        arriving, leaving = (Ray(sense, where="tangent to the kernel") for sense in (IN, OUT))
        return Picture([arriving, Turn(1), leaving, Turn(-1)], True, "the normal form of a cusp")

    def _weak_focus(self) -> Picture:
        picture = self._returning(Picture([Turn(1)], True, "the Lyapunov coefficients"))
        if picture.drift is None:
            sign = focus.by_focal_values(self.oracle, self.field)
            # Where they all vanish, the case has narrowed, and may now be seen to be a centre.
            return replace(picture, drift=sign) if sign else self._returning(picture)
        return picture

    def _returning(self, picture: Picture) -> Picture:
        if focus.reversible(self.oracle, self.field):
            return replace(picture, method="a reversing symmetry", drift=0)
        if found := focus.by_divergence(self.oracle, self.field, self.point):
            return replace(picture, drift=found[0], method=found[1])
        return picture

    def _blown_up(self, field: Field, names: Names, whole: bool = False) -> Picture:
        left, under = (whole or free for free in self.free)

        def part(*mirrors: int) -> Tour:
            seen = field
            for axis in mirrors:
                seen = seen.reflected(axis)
            tour = quadrant(self.oracle, seen, self.order, (under, left), names)
            return retraced(tour) if len(mirrors) == 1 else tour

        tour = (part(0) if left else []) + part() + (part(1) if under else [])
        return Picture(tour + (part(0, 1) if left and under else []), left and under, BLOW_UP)

    def _names(self) -> Names:
        distances, axes = [], []
        for k, name in enumerate(self.variables):
            offset = "" if self.point[k] == 0 else f" - {name}*"
            distances.append(f"|{name}{offset}|" if self.free[k] else name)
            axes.append(f"the {name}-axis" if self.point[1 - k] == 0 else f"the direction of {name}")
        return Names((distances[0], distances[1]), (axes[0], axes[1]))
