"""A tour of one quadrant, by weighted blow-ups along the Newton polygon (see docs/local.md).

The polygon is that of the per-capita rates x'/x and y'/y. The tour crosses the curves y = c x^slope in
order of rising slope, and of falling c for each slope, and so runs from the y-axis to the x-axis.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import symengine as se
from symengine import Basic

from verify.kinds.local.cases import Oracle
from verify.kinds.local.coefficients import tidy
from verify.kinds.local.directions import Powers, positive_roots
from verify.kinds.local.picture import Ray, Tour, Turn, Unclear, retraced
from verify.kinds.local.series import NIL, UNIT, Exponents, Field, Series, Truncated
from verify.obligations import Unsupported

MAX_DEPTH = 7
_FAN = " for a range of c > 0"
_NOT_ISOLATED = Unclear("the equilibrium is not isolated", hides=False, rests=True)


@dataclass(frozen=True)
class Term:
    """x^i y^j has the coefficient a in x'/x, and b in y'/y."""

    i: Basic
    j: Basic
    a: Basic
    b: Basic

    def across(self, slope: Basic) -> Basic:
        """Its part in the growth rate of y/x^slope."""
        return tidy(self.b - slope * self.a)


@dataclass(frozen=True)
class Names:
    """Words for the places in a chart. A repeated blow-up has only the direction that it resolves."""

    distances: tuple[str, str] | None = None
    axes: tuple[str, str] = ("", "")
    fixed: str = ""

    def swapped(self) -> Names:
        return Names(self.distances and self.distances[::-1], self.axes[::-1], self.fixed)


class Chart:
    """The quadrant x, y > 0 of a field. Its x-axis is a `seam` if the field is analytic across it."""

    def __init__(self, oracle: Oracle, field: Field, order: int, seam: bool, names: Names, depth: int = 0):
        self.oracle, self.field, self.order = oracle, field, order
        self.seam, self.names, self.depth = seam, names, depth
        self.p, self.q = field.f.times(1, -1, 0), field.g.times(1, 0, -1)

    def face(self, slope: Basic, p: Series, q: Series) -> list[Term]:
        """The non-zero terms of least order along y = c x^slope, by falling power of y."""
        return list(self._rising(slope, p, q))[::-1]

    def _rising(self, slope: Basic, p: Series, q: Series) -> Iterator[Term]:
        """The face from its lower end, which is all that greater slopes need of it."""
        oracle, found = self.oracle, False
        points = list(dict.fromkeys((*p.points, *q.points)))
        while points and not found:
            group = oracle.least(points, lambda e: tidy(e[0] + slope * e[1]))
            points = [e for e in points if e not in group]
            while group:
                alike = oracle.least(group, lambda e: e[1])
                if any(e in p.errors or e in q.errors for e in alike):
                    raise Truncated
                group = [e for e in group if e not in alike]
                a, b = (se.Add(NIL, *(s.terms.get(e, NIL) for e in alike)) for s in (p, q))
                if not oracle.zero(a, b):
                    found = True
                    yield Term(*alike[0], a, b)

    def along(self, slope: Basic) -> Tour:
        """The curves y = c x^slope, for all c > 0: the exceptional divisor of one blow-up."""
        face = self.face(slope, self.p, self.q)
        if not face:
            return [_NOT_ISOLATED]
        across = self._live([(term.j, term.across(slope)) for term in face])
        try:
            if not across:
                return self._dicritical(slope, self._live([(term.j, term.a) for term in face]))
            tour = self._between_roots(slope, face, across)
        except Truncated:
            raise
        except Unsupported as error:
            return [Unclear(str(error), hides=True)]
        return (
            self._resonant(slope, face[0], across[0], -1)
            + tour
            + self._resonant(slope, face[-1], across[-1], 1)
        )

    def below(self, slope: Basic) -> Tour:
        """The curves of every greater slope, and then the x-axis."""
        oracle, tour = self.oracle, Tour()
        while vertex := next(self._rising(slope, self.p, self.q), None):
            first = -oracle.sign(vertex.across(slope)) or oracle.sign(vertex.a)
            tour.append(Turn(first))
            if self.seam and oracle.zero(vertex.j) and (sense := self._near_seam(vertex, slope)):
                return [*tour, Ray(sense, where=self._axis())]
            following = self._next_edge(vertex, slope)
            if following is None:
                last = oracle.sign(vertex.a) or -oracle.sign(vertex.b)
            else:
                last = -oracle.sign(vertex.across(following)) or -oracle.sign(vertex.a)
            if last != first:
                tour += [
                    Ray(oracle.sign(vertex.a), where=self._curve(vertex.b / vertex.a, note=_FAN)),
                    Turn(last),
                ]
            if following is None:
                return tour + self._last(vertex, last)
            tour += self.along(slope := following)
        return [_NOT_ISOLATED]

    def _live(self, powers: Powers) -> Powers:
        return [(j, c) for j, c in powers if not self.oracle.zero(c)]

    def _between_roots(self, slope: Basic, face: Sequence[Term], across: Powers) -> Tour:
        turn = -self.oracle.sign(across[0][1])
        tour: Tour = [Turn(turn)]
        if (sense := self._only_direction(across, face)) is not None:
            return [*tour, Ray(sense, where=self._curve(slope)), Turn(-turn)]
        for height, times in positive_roots(self.oracle, across):
            turn *= (-1) ** times
            # At a multiple root, terms beyond the face could still turn the orbits aside.
            sense = self._radial(face, height) or (times == 1 and self._slow(slope, height))
            tour += [Ray(sense, where=self._curve(slope, height))] if sense else self._near(slope, height)
            tour.append(Turn(turn))
        return tour

    def _resonant(self, slope: Basic, end: Term, nearest: tuple[Basic, Basic], side: int) -> Tour:
        """An end of the divisor is semi-hyperbolic if its term has no part across. It may then be a node."""
        if end.j == nearest[0] or (sense := self.oracle.sign(end.a)) * side != self.oracle.sign(nearest[1]):
            return []
        return [Ray(sense, where=self._curve(slope, note=" with c slowly varying"))]

    def _only_direction(self, across: Powers, face: Sequence[Term]) -> int | None:
        """By Descartes' rule, the sense of the ray at a sole root that would be awkward to solve for."""
        oracle = self.oracle
        if len(across) > 2 and sum(a != b for a, b in pairwise(oracle.sign(c) for _, c in across)) == 1:
            for rates in ([term.a for term in face], [term.b for term in face]):
                for sense in (1, -1):
                    if all(oracle.surely(c, 0, sense) for c in rates) and not oracle.zero(*rates):
                        return sense
        return None

    def _radial(self, face: Sequence[Term], height: Basic) -> int:
        terms = (term.a * height ** (term.j - face[-1].j) for term in face)
        return self.oracle.sign(se.Add(NIL, *terms))

    def _slow(self, slope: Basic, height: Basic) -> int:
        """The sign of x' on a centre manifold, if the first terms of x' give it."""
        return self._radial(self.face(slope, self.p, Series()), height)

    def _dicritical(self, slope: Basic, radial: Powers) -> Tour:
        """Every curve of this slope carries an orbit, except where the radial rate vanishes."""
        sense, where = self.oracle.sign(radial[0][1]), self._curve(slope, note=_FAN)
        tour: Tour = [Ray(sense, where=where)]
        for height, times in positive_roots(self.oracle, radial):
            sense *= (-1) ** times
            tour += [*self._near(slope, height), Ray(sense, where=where)]
        return tour

    def _near(self, slope: Basic, height: Basic) -> Tour:
        """Blow up again, on both sides of the curve y = height x^slope."""
        self.oracle.effort.check()
        if self.depth == MAX_DEPTH:
            return [Unclear(f"{MAX_DEPTH} blow-ups do not resolve the point", hides=True)]
        above, names = self.field.about(height, slope, self.order), Names(fixed=self._curve(slope, height))
        upper, lower = (
            Chart(self.oracle, side, self.order, True, names, self.depth + 1).below(slope)
            for side in (above, above.reflected(1))
        )
        return upper + retraced(lower)

    def _next_slope(self, vertex: Term, beyond: Basic) -> Basic | None:
        """The least slope past `beyond` at which a term, zero or not, catches up with the vertex."""
        oracle = self.oracle
        lower = (e for e in (*self.p.points, *self.q.points) if oracle.sign(e[1] - vertex.j) < 0)
        slopes = dict.fromkeys(tidy((i - vertex.i) / (vertex.j - j)) for i, j in lower)
        later = [slope for slope in slopes if oracle.sign(slope - beyond) > 0]
        return oracle.least(later, lambda slope: slope)[0] if later else None

    def _next_edge(self, vertex: Term, slope: Basic) -> Basic | None:
        while (slope := self._next_slope(vertex, slope)) is not None:
            if len(self.face(slope, self.p, self.q)) > 1:
                return slope
        return None

    def _near_seam(self, vertex: Term, slope: Basic) -> int:
        """The sense of the one ray near a seam, if x' keeps its sign there. The ray need not be located."""
        if sense := self.oracle.sign(vertex.a):
            return sense
        if (following := self._next_slope(vertex, slope)) is not None:
            face = self.face(following, self.p, Series())
            if len(face) == 1 and self.oracle.zero(face[0].j):
                return self.oracle.sign(face[0].a)
        return 0

    def _last(self, vertex: Term, turn: int) -> Tour:
        """The x-axis, and the orbits that cling to it."""
        oracle = self.oracle
        if oracle.zero(vertex.j + 1):
            return []

        def level(e: Exponents) -> bool:
            return oracle.zero(e[1] - vertex.j)

        on_axis = Series(
            {e: c for e, c in self.p.terms.items() if level(e)}, tuple(filter(level, self.p.errors))
        )
        leading = self.face(UNIT, on_axis, Series())
        sense = oracle.sign(leading[0].a) if leading else 0
        tour: Tour = (
            [Ray(sense, where=self._axis("in a fan tangent to")), Turn(turn)] if sense * turn < 0 else []
        )
        if oracle.sign(vertex.j) < 0:
            return [*tour, Unclear("solutions through an axis are not unique", hides=False)]
        if oracle.sign(vertex.j) > 0 or not sense:
            return [*tour, _NOT_ISOLATED]
        return [*tour, Ray(sense, self.seam, self._axis())]

    def _axis(self, how: str = "") -> str:
        how = how or ("tangent to" if self.seam else "along")
        return f"{how} {self.names.axes[0]}" if self.names.distances else self.names.fixed

    def _curve(self, slope: Basic, height: Basic | None = None, note: str = "") -> str:
        if self.names.distances is None:
            return self.names.fixed

        def shown(value: Basic) -> str:
            words = self.oracle.shown(self.oracle.tree(value))
            return words if words.isalnum() else f"({words})"

        x, y = self.names.distances
        size = "c" if height is None else shown(height)
        size = "c" if len(size) > 32 else size
        curve = f"{y} ~ {'' if size == '1' else size + '*'}{x}{'' if slope == 1 else '^' + shown(slope)}"
        return f"along {curve}{note}"


def quadrant(oracle: Oracle, field: Field, order: int, seams: Sequence[bool], names: Names) -> Tour:
    """From the y-axis to the x-axis. `seams` tells whether the x-axis, and the y-axis, is one."""
    low = Chart(oracle, field, order, seams[0], names)
    high = Chart(oracle, field.swapped(), order, seams[1], names.swapped())
    return retraced(high.below(UNIT)) + low.along(UNIT) + low.below(UNIT)
