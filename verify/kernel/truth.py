"""Whether a statement holds at a point: True, False, or None where the evaluator cannot say."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from verify.kernel import numbers, polynomials
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Number, Undefined, Unknown, sign
from verify.kernel.varying import NIL, UNIT, Box, NotRational, Quotient
from verify.language.tree import (
    ZERO,
    And,
    Chain,
    Defined,
    Diff,
    Implies,
    Not,
    Or,
    Rel,
    RootCount,
    SignChanges,
    Statement,
    formulas,
)
from verify.obligations import Scope, tolerance

SIGNS = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_DECLARED = {"positive": SIGNS[">"], "nonnegative": SIGNS[">="]}


def admits(scope: Scope, at: Evaluator) -> bool:
    """Whether the point is certainly admissible."""
    try:
        for name, declared in scope.signs:
            allowed = _DECLARED.get(declared)
            if allowed and not (name in at.values and _signs(at.values[name]) <= allowed):
                return False
        if not all(truth(statement, at) for statement in scope.hypotheses):
            return False
        for formula in scope.formulas:
            at.value(formula)
    except (Undefined, Unknown):
        return False
    return True


def truth(statement: Statement, at: Evaluator) -> bool | None:
    """Kleene's three-valued logic. A relation between undefined formulas is None, not False."""
    try:
        match statement:
            case Rel(left, "~=", right):
                gap, unit = left - right, tolerance(statement)
                return truth(And((Rel(gap - unit, "<=", ZERO), Rel(gap + unit, ">=", ZERO))), at)
            case Rel(left, op, right):
                a, b = at.value(left), at.value(right)
                possible = (
                    {0} if a is b and not isinstance(a, Box) else _signs(a if right is ZERO else a + -b)
                )
                return True if possible <= SIGNS[op] else None if possible & SIGNS[op] else False
            case And(parts) | Chain(parts):
                return _until(False, parts, at)
            case Or(options):
                return _until(True, options, at)
            case Not(arg):
                inner = truth(arg, at)
                return None if inner is None else not inner
            case Implies(premise, conclusion):
                return _until(True, (Not(premise), conclusion), at)
            case Defined(formula):
                value = at.value(formula)
                return None if isinstance(value, Box) and not value.total else True
            case RootCount(counts=counts):
                least, complete = count_roots(statement, at)
                return least in counts if complete else (False if least > max(counts) else None)
            case SignChanges(of, variable, counts):
                return (
                    polynomials.sign_changes(coefficients(at.setting(variable, _unknown(1)).value(of)))
                    in counts
                )
    except Undefined:
        return False if isinstance(statement, Defined) else None
    except (Unknown, NotRational, OverflowError):
        return None
    raise TypeError(f"not a statement: {statement!r}")


def _signs(x: Any) -> set[int]:
    if isinstance(x, Box):
        return x.signs() if x.total else {-1, 0, 1}
    return {sign(x)}


def _until(decisive: bool, parts: Iterable[Statement], at: Evaluator) -> bool | None:
    result: bool | None = not decisive
    for part in parts:
        answer = truth(part, at)
        if answer is decisive:
            return decisive
        if answer is None:
            result = None
    return result


def _unknown(step: int) -> Quotient:
    return Quotient((NIL,) * step + (UNIT,), step=step)


def coefficients(value: Any) -> list[Number]:
    quotient = Quotient.of(value)
    bottom = polynomials.trimmed(quotient.bottom)
    whole, rest = polynomials.divide(polynomials.trimmed(quotient.top), bottom)
    if rest:
        raise NotRational
    return whole


def count_roots(claim: RootCount, at: Evaluator) -> tuple[float, bool]:
    """How many roots were found, and whether those are certainly all."""
    step = 1
    while True:
        try:
            top = polynomials.trimmed(
                Quotient.of(at.setting(claim.variable, _unknown(step)).value(claim.of)).top
            )
            break
        except NotRational as error:
            if error.root is None or error.root > 12:
                return _count_by_intervals(claim, at)
            step = error.root
    if not top:
        return _count_by_intervals(claim, at, vanishes=True)
    roots = [t for t in polynomials.real_roots(tuple(top)) if step == 1 or sign(t) >= 0]
    answers = [_counts(claim, at, numbers.integer_power(t, step)) for t in roots]
    return answers.count(True), None not in answers


def _counts(claim: RootCount, at: Evaluator, x: Number) -> bool | None:
    """Whether the zero `x` lies in the range and in the domain."""
    return truth(And((_range(claim), Defined(claim.of))), at.setting(claim.variable, x))


def _range(claim: RootCount) -> Statement:
    return And((*map(Defined, formulas(claim.within)), claim.within))


def _count_by_intervals(claim: RootCount, at: Evaluator, vanishes: bool = False) -> tuple[float, bool]:
    """Bisect the line. A piece is settled when it has no root, or when the function is monotone on it."""
    x, of = claim.variable, claim.of
    pieces: list[tuple[Any, Any]] = [(-math.inf, -UNIT), (-UNIT, NIL), (NIL, UNIT), (UNIT, math.inf)]
    crossings, exact, complete = 0, set[Fraction](), True
    for index, (low, high) in enumerate(pieces):
        if index > 600:
            complete = False
            break
        finite = math.inf not in (-low, high)
        over = at.setting(x, Box.over(low, high))
        inside = truth(_range(claim), over)
        if inside is False:
            continue
        try:
            box = Box.of(over.value(of))
        except Undefined:
            continue
        if vanishes and inside and box.total:
            return math.inf, True
        if 0 not in box.signs():
            continue
        if finite and box.total and truth(Rel(Diff(of, x), "!=", ZERO), over):
            signs = [sign(at.setting(x, end).value(of)) for end in (low, high)]
            exact.update(end for end, s in zip((low, high), signs, strict=True) if s == 0)
            if inside or signs[0] * signs[1] >= 0:
                crossings += signs[0] * signs[1] < 0
                continue
        if finite and high - low < Fraction(1, 2**60) or not finite and min(abs(low), abs(high)) > 2**24:
            complete = False
            continue
        middle = (low + high) / 2 if finite else 4 * (low if high == math.inf else high)
        pieces += [(low, middle), (middle, high)]
    answers = [_counts(claim, at, root) for root in exact]
    return crossings + answers.count(True), complete and None not in answers
