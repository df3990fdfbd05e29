"""Conditions on parameters, made as short as a paper would print them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from verify.derive.shapes import balanced
from verify.kinds.elimination import product
from verify.kinds.factors import factorise
from verify.kinds.spectrum import is_
from verify.language.tree import (
    FALSE,
    Call,
    Div,
    Expr,
    Operator,
    Pow,
    Rel,
    Statement,
    literal_integer,
    walk,
)
from verify.obligations import Scope, Unsupported
from verify.provers.decide import proves
from verify.provers.effort import Effort, OutOfTime

_MIRROR: dict[Operator, Operator] = {">": "<", ">=": "<=", "!=": "!=", "=": "="}


def evident(scope: Scope, goal: Statement) -> bool:
    """Whether a brief attempt proves the goal."""
    with suppress(OutOfTime):
        return proves(scope, goal, Effort.lasting(2), 1)
    return False


def domain(*formulas: Expr) -> list[Rel]:
    """Where formulas without `subs` or `diff` are defined, inner conditions first."""
    found = []
    for node in reversed(list(walk(*formulas))):
        match node:
            case Div(_, bottom):
                found.append(is_(bottom, "!="))
            case Call("sqrt", arg):
                found.append(is_(arg, ">="))
            case Call("log", arg):
                found.append(is_(arg, ">"))
            case Pow(base, exponent) if literal_integer(exponent) is None:
                found.append(is_(base, ">"))
    return found


def simplified(conditions: Sequence[Rel], scope: Scope) -> list[Rel] | None:
    """Conditions `formula > 0`, `>= 0` or `!= 0`, without what the scope or the others imply.

    None if they never hold together. The result is a proposal, to be judged as part of a claim.
    """
    if evident(scope.given(*conditions), FALSE):
        return None
    kept: list[Rel] = []
    for condition in dict.fromkeys(conditions):
        if not evident(scope.given(*kept), condition):
            kept += _without_signed_factors(condition, scope.given(*kept))
    kept = list(dict.fromkeys(kept))
    for condition in list(kept):
        others = [other for other in kept if other != condition]
        if evident(scope.given(*others), condition):
            kept = others
    return kept


def _without_signed_factors(condition: Rel, scope: Scope) -> Iterator[Rel]:
    try:
        found = factorise(condition.left - condition.right, scope, Effort.lasting(2))
    except (Unsupported, OutOfTime):
        found = None
    if not found or not found[0]:
        yield condition
        return
    sign, unknown = found[0], []
    for factor in found[1]:
        if evident(scope, is_(factor.tree, "<")):
            sign *= (-1) ** abs(factor.power)
        elif not evident(scope, is_(factor.tree, ">")):
            odd = factor.power % 2 and condition.op != "!="
            if odd or (condition.op == ">=" and factor.power > 0):
                unknown.append(factor.tree if odd else factor.tree**2)
            if factor.power < 0 or (not odd and condition.op != ">="):
                yield balanced(factor.tree, "!=")
    if unknown:
        yield balanced(product(unknown), condition.op if sign > 0 else _MIRROR[condition.op])
