"""Roots of a function that is no polynomial, from the sign of a derivative and the signs at the ends."""

from __future__ import annotations

import math
from contextlib import suppress
from copy import copy
from functools import cmp_to_key
from itertools import groupby, product
from typing import TYPE_CHECKING

import symengine as se

from verify.language.printing import text
from verify.language.tree import (
    ZERO,
    Add,
    And,
    Defined,
    Diff,
    Expr,
    Operator,
    Rel,
    Statement,
    Sym,
    substitute,
)
from verify.obligations import Unsupported
from verify.provers.lowering import isolate
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.ratio import Ratio
from verify.provers.lowering.sturm import changes
from verify.provers.lowering.translate import Nowhere
from verify.provers.real.logic import MASKS, Poly, negation
from verify.results import Step

if TYPE_CHECKING:
    from verify.provers.lowering.counting import Counter, Counts

MANY = 40
"""Stands for "any finite count" in a set of possible counts."""
_OPERATORS: dict[int, Operator] = {MASKS[op]: op for op in ("<", "=", ">")}


def _holds(counter: Counter, hypotheses: list[Statement], goal: Statement) -> bool:
    """Prove `goal` in the case at hand, for the values of the bound variable that meet `hypotheses`."""
    case = counter.case
    if case.prove is None:
        raise Unsupported("a root count of a transcendental function among the hypotheses")
    decided = [Rel(factor, _OPERATORS[mask], ZERO) for factor, mask in case.decided.items()]
    return case.prove(case.scope.given(*decided, *hypotheses).covering(goal), goal, case.effort)


def _strict_sign(counter: Counter, hypotheses: list[Statement], expr: Expr) -> int:
    if _holds(counter, hypotheses, Rel(expr, ">", ZERO)):
        return 1
    return -1 if _holds(counter, hypotheses, Rel(expr, "<", ZERO)) else 0


def _rootless(counter: Counter, where: list[Statement]) -> bool:
    return _holds(counter, [*where, Defined(counter.of)], Rel(counter.of, "!=", ZERO))


def whole(counter: Counter, within: Statement) -> Counts:
    """Where the range or the domain has no plain shape, the only count that can be shown is 0."""
    if _rootless(counter, [within]):
        return {0}
    return {*range(MANY), math.inf}


def _linear(counter: Counter, factor: Basic) -> Poly | None:
    """The base of a factor, if that is linear in the bound variable."""
    base = factor.args[0] if factor.is_Pow else factor
    if counter.symbol not in base.free_symbols or not counter.rational(base):
        return None
    ratio = counter.case.ratio(base)
    return (
        ratio.top if (ratio.top.degrees()[counter.x], ratio.bottom.degrees()[counter.x]) == (1, 0) else None
    )


def linear_factors(counter: Counter, value: Basic) -> list[Poly]:
    return [poly for factor in isolate.factors(value) if (poly := _linear(counter, factor)) is not None]


def _core(counter: Counter, piece: list[Statement]) -> Counter:
    """The counter for the function without its linear factors, which keep their sign between two cuts."""
    factors = isolate.factors(counter.case.translator.value(counter.of))
    dropped = [factor for factor in factors if _linear(counter, factor) is not None]
    if not dropped:
        return counter
    core, tree = copy(counter), counter.case.translator.tree
    core.of, rest = tree(se.Mul(1, *(f for f in factors if f not in dropped))), tree(se.Mul(*dropped))
    same_roots = And((Rel(counter.of, "=", core.of * rest), Rel(rest, "!=", ZERO)))
    return core if _holds(counter, piece, same_roots) else counter


def value_at(counter: Counter, point: Ratio) -> Ratio | None:
    """The function's value, if it is certainly defined there."""
    case = counter.case
    there = substitute(counter.of, {counter.name: case.tree(point)})
    if case.state.adding(negation(case.domain(there))).contradictory:
        return case.ratio(case.translator.value(there))
    return None


def _piece(counter: Counter, low: Ratio | None, high: Ratio | None) -> list[Statement]:
    case, x = counter.case, Sym(counter.name)
    piece: list[Statement] = [Rel(case.tree(low), "<", x)] if low else []
    return piece + ([Rel(x, "<", case.tree(high))] if high else [])


def between(counter: Counter, low: Ratio | None, high: Ratio | None) -> Counts:
    """The counts on an open interval that all the methods leave possible."""
    counts = _by_shape(counter, low, high)
    if not counter.case.thorough:
        return counts
    if len(counts) > 1 and (signed := _by_signs(counter, low, high)):
        counts &= signed
    if len(counts) > 1 and (turn := _turning_point(counter, low, high)):
        value = value_at(counter, turn)
        there = {0, 1} if value is None else {int(counter.case.sign(value) == 0)}
        sides = _by_shape(counter, low, turn), _by_shape(counter, turn, high)
        counts &= {sum(parts) for parts in product(there, *sides)}
    if len(counts) > 1 and 0 in counts and _rootless(counter, _piece(counter, low, high)):
        return {0}
    return counts


def _turning_point(counter: Counter, low: Ratio | None, high: Ratio | None) -> Ratio | None:
    """A point inside the interval at which to cut it. Any would be correct; a turning point is useful."""
    case = counter.case
    for point in isolate.turning_points(case.translator.value(counter.of), counter.symbol):
        with suppress(Nowhere):
            if _holds(counter, [], Defined(case.translator.tree(point))):
                cut = case.ratio(point)
                if (not low or case.sign(cut - low) > 0) and (not high or case.sign(high - cut) > 0):
                    return cut
    return None


def _by_signs(counter: Counter, low: Ratio | None, high: Ratio | None) -> Counts | None:
    """Descartes' rule holds for sums of real powers too (Laguerre)."""
    case, piece = counter.case, _piece(counter, low, high)
    form = isolate.power_sum(case.translator.value(counter.of), counter.symbol)
    if form is None or low is None or case.sign(low) < 0:
        return None
    (terms, bottom), tree = form, case.translator.tree
    try:
        top = Add(tuple(tree(c) * Sym(counter.name) ** tree(k) for c, k in terms))
        same_roots = And((Rel(counter.of * tree(bottom), "=", top), Rel(tree(bottom), "!=", ZERO)))
    except Nowhere:
        return None
    if not _holds(counter, piece, same_roots):
        return None

    def order(a: tuple[Basic, Basic], b: tuple[Basic, Basic]) -> int:
        return case.sign(case.ratio(a[1] - b[1]))

    by_exponent = cmp_to_key(order)
    groups = groupby(sorted(terms, key=by_exponent), key=by_exponent)
    signs = [case.sign(case.ratio(se.Add(0, *(c for c, _ in group)))) for _, group in groups]
    if not any(signs):
        return None
    case.effort.used("Descartes' rule for real exponents")
    bound = changes(signs)
    return set(range(bound % 2 if high is None and case.sign(low) == 0 else 0, bound + 1))


def _by_shape(counter: Counter, low: Ratio | None, high: Ratio | None) -> Counts:
    case, piece = counter.case, _piece(counter, low, high)
    case.effort.used("monotonicity")
    counter = _core(counter, piece)
    ends = [text(case.tree(end)) if end else side for end, side in ((low, "-inf"), (high, "inf"))]
    slope = Diff(counter.of, counter.name)
    direction = _strict_sign(counter, piece, slope)
    bend = 0 if direction else _strict_sign(counter, piece, Diff(slope, counter.name))
    left, right = _limit_sign(counter, low, 1), _limit_sign(counter, high, -1)
    if direction or bend:
        shape = (
            ("increasing" if direction > 0 else "decreasing")
            if direction
            else ("convex" if bend > 0 else "concave")
        )
        signs = " and ".join("unknown" if s is None else "0+-"[s] for s in (left, right))
        case.effort.show(
            Step(f"On ({ends[0]}, {ends[1]}) the function is strictly {shape}, with end signs {signs}.")
        )
    if direction:
        below, above = (left, right) if direction > 0 else (right, left)
        return {0} if below in (0, 1) or above in (0, -1) else {0, 1} if None in (left, right) else {1}
    crosses = left is not None and right is not None and left * right < 0
    if bend and left is not None and right is not None:
        if crosses or max(left * bend, right * bend) <= 0:
            return {int(crosses)}
        if left == 0 or right == 0:
            return _leaving_a_root(counter, slope, low if left == 0 else high, bend if left == 0 else -bend)
    # Opposite signs at the ends give a root only if no pole or gap lies between them.
    crosses = crosses and _holds(counter, piece, Defined(counter.of))
    if not (crosses or case.thorough) and _rootless(counter, piece):
        return {0}
    return {0, 1, 2} if bend else {*range(crosses, MANY), math.inf}


def _leaving_a_root(counter: Counter, slope: Expr, end: Ratio | None, away: int) -> Counts:
    """A convex function that starts at 0 and ends above it has one more root exactly if it first dips."""
    case = counter.case
    if end is not None:
        there = substitute(slope, {counter.name: case.tree(end)})
        if _holds(counter, [], Defined(there)):
            return {int(case.sign(case.ratio(case.translator.value(there))) * away < 0)}
    return {0, 1}


def _limit_sign(counter: Counter, end: Ratio | None, inward: int) -> int | None:
    """The sign of the function just inside an end; 0 if all that is known is that it vanishes at the end."""
    case = counter.case
    value = None if end is None else value_at(counter, end)
    if value is not None and case.sign(value):
        return case.sign(value)
    t = counter.symbol
    point = -inward * t if end is None else case.translator.value(case.tree(end)) + inward / t
    try:
        return _Growth(counter).of(case.translator.value(counter.of).xreplace({t: point}))[1]
    except (_Cancels, Nowhere):
        return None if value is None else 0


class _Cancels(Exception):
    """The leading terms cancel, or a term is of a kind that the comparison does not know."""


class _Growth:
    """Leading terms c exp(a t) t^b log(t)^k as t grows without bound."""

    def __init__(self, counter: Counter) -> None:
        self.case, self.t = counter.case, counter.symbol

    def sign(self, value: Basic) -> int:
        return self.case.sign(self.case.ratio(se.S(value)))

    def compare(self, a: tuple[Basic, ...], b: tuple[Basic, ...]) -> int:
        return next(filter(None, (self.sign(p - q) for p, q in zip(a, b, strict=True))), 0)

    def of(self, expr: Basic) -> tuple[tuple[Basic, ...], int]:
        order, c = self.leading(expr)
        if self.sign(c) == 0:
            raise _Cancels
        return order, self.sign(c)

    def _bounded_wave(self, term: Basic) -> bool:
        moving = [f for f in (term.args if term.is_Mul else [term]) if self.t in f.free_symbols]
        return bool(moving) and all(isinstance(factor, se.sin | se.cos) for factor in moving)

    def leading(self, expr: Basic) -> tuple[tuple[Basic, ...], Basic]:
        """(a, b, k) and c; c is zero only for a term that is identically zero."""
        flat, t = (0, 0, 0), self.t
        if t not in expr.free_symbols:
            return flat, expr
        if expr == t:
            return (0, 1, 0), se.S.One
        if expr.is_Add:
            steady = [arg for arg in expr.args if not self._bounded_wave(arg)]
            terms = [term for term in map(self.leading, steady) if self.sign(term[1])]
            top = max((order for order, _ in terms), key=cmp_to_key(self.compare), default=flat)
            total = se.Add(0, *(c for order, c in terms if self.compare(order, top) == 0))
            if (terms and self.sign(total) == 0) or (
                len(steady) < len(expr.args) and self.compare(top, flat) <= 0
            ):
                raise _Cancels
            return top, total
        if expr.is_Mul:
            orders, constants = zip(*map(self.leading, expr.args), strict=True)
            return tuple(map(sum, zip(*orders, strict=True))), se.Mul(*constants)
        if expr.is_Pow and t not in expr.args[1].free_symbols:
            order, c = self.leading(expr.args[0])
            return tuple(k * expr.args[1] for k in order), c ** expr.args[1]
        if expr.is_Pow and t not in expr.args[0].free_symbols:
            base, exponent = expr.args
            rate = se.expand(exponent.diff(t))
            if t not in rate.free_symbols:
                return (rate * se.log(base), 0, 0), base ** se.expand(exponent - rate * t)
            order, c = self.leading(exponent)
            if (size := self.compare(order, flat)) <= 0:
                return flat, base**c if size == 0 else se.S.One
        if isinstance(expr, se.log):
            (a, b, k), c = self.leading(expr.args[0])
            if self.sign(a) or self.sign(b):
                return ((0, 1, 0), se.S(a)) if self.sign(a) else ((0, 0, 1), se.S(b))
            if self.sign(k) == 0 and self.sign(c - 1):
                return flat, se.log(c)
        raise _Cancels
