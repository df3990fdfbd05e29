"""The condition under which a property holds, in a form that a reader can use."""

from __future__ import annotations

from itertools import combinations

from verify.findings.boundaries import MIRRORED, OPPOSITE, atoms, critical, factors, mapped
from verify.findings.inquiry import Inquiry
from verify.findings.probe import product
from verify.findings.slots import negated, summed
from verify.findings.trees import rewritten, size
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import truth
from verify.language.tree import (
    FALSE,
    TRUE,
    ZERO,
    Add,
    And,
    Expr,
    Neg,
    Node,
    Not,
    Operator,
    Or,
    Rel,
    RootCount,
    SignChanges,
    Statement,
    symbols,
)
from verify.obligations import Scope, conjuncts
from verify.provers.normal import declared_only, factored

MAX_ATOMS = 10
MAX_GUESSES = 6
MAX_SIZE = 70
"""Nodes in a condition that is still worth printing."""


def derived(inquiry: Inquiry, scope: Scope, statement: Statement) -> Statement | None:
    """`statement` without the relations and factors that the scope decides. The caller proves it."""
    parts = atoms(statement)
    if len(parts) > MAX_ATOMS:
        return None
    counts: list[Statement] = [part for part in parts if isinstance(part, RootCount | SignChanges)]
    if counts:
        return _by_signs(inquiry, scope, statement, counts)

    def simple(atom: Statement, holds: bool) -> Statement:
        signed = Rel(atom.left, OPPOSITE[atom.op], atom.right) if _exact(atom) and not holds else None  # type: ignore[attr-defined]
        atom = signed or (atom if holds else Not(atom))
        if inquiry.proves(scope, atom, 1):
            return TRUE
        if inquiry.proves(scope, Not(atom), 1):
            return FALSE
        return _reduced(inquiry, scope, atom) if isinstance(atom, Rel) and _exact(atom) else atom

    kept = conjuncts(mapped(statement, simple))
    for part in sorted(kept, key=size, reverse=True) if len(kept) > 1 else ():
        others = [other for other in kept if other != part]
        if inquiry.proves(scope.given(*others), part, 1):
            kept = others
    found = kept[0] if len(kept) == 1 else And(tuple(kept))
    readable = found not in (TRUE, FALSE) and size(found) <= MAX_SIZE and all(map(_exact, atoms(found)))
    return found if readable else None


def _exact(atom: Statement) -> bool:
    return isinstance(atom, Rel) and atom.op != "~="


def _reduced(inquiry: Inquiry, scope: Scope, relation: Rel) -> Statement:
    sign, parts = _unsigned(inquiry, scope, relation.left - relation.right)
    if not parts:
        return relation
    if relation.op in ("=", "!="):
        each = tuple(balanced(factor, relation.op) for factor, power in parts if power > 0)
        return each[0] if len(each) == 1 else (Or if relation.op == "=" else And)(each)
    whole = product(factor if power % 2 else factor**2 for factor, power in parts)
    return balanced(whole, relation.op if sign > 0 else MIRRORED[relation.op])


def _unsigned(inquiry: Inquiry, scope: Scope, quantity: Expr) -> tuple[int, list[tuple[Expr, int]]]:
    """The factors whose sign varies in the scope, and the sign of the rest."""
    forms = (factored(quantity, each) for each in dict.fromkeys((declared_only(scope, quantity), scope)))
    sign, parts = factors(min(filter(None, forms), key=size, default=quantity))
    varying = []
    for factor, power in parts:
        if inquiry.proves(scope, Rel(factor, "<", ZERO), 1):
            sign *= -1 if power % 2 else 1
        elif not inquiry.proves(scope, Rel(factor, ">", ZERO), 1):
            varying.append((factor, power))
    return sign, [(rewritten(factor, _turned), power) for factor, power in varying]


def _turned(node: Node) -> Node | None:
    """`1 - u` for the normal form's `-(u - 1)`."""
    if isinstance(node, Neg) and isinstance(node.arg, Add):
        return summed(tuple(map(negated, reversed(node.arg.terms))))
    return None


def balanced(expr: Expr, op: Operator) -> Rel:
    """`expr op 0`, with the subtracted terms moved to the right."""
    terms = expr.terms if isinstance(expr, Add) else (expr,)
    left = summed(tuple(term for term in terms if not isinstance(term, Neg)))
    right = summed(tuple(negated(term) for term in terms if isinstance(term, Neg)))
    return Rel(left, op, right) if symbols(left) else Rel(right, MIRRORED[op], left)


def _by_signs(
    inquiry: Inquiry, scope: Scope, statement: Statement, counts: list[Statement]
) -> Statement | None:
    """For a count: signs of one or two of the quantities at whose zeros it can change."""
    quantities = [quantity for atom in counts for quantity in critical(atom, scope) or ()]
    varying = dict.fromkeys(factor for q in quantities for factor, _ in _unsigned(inquiry, scope, q)[1])
    ops: tuple[Operator, ...] = (">", "<", ">=", "<=", "=")
    signs = [balanced(factor, op) for factor in list(varying)[:4] if size(factor) <= MAX_SIZE for op in ops]
    points: list[Evaluator] = []
    for guess in (*signs, *map(And, combinations(signs, 2))):
        same = Or((And((guess, statement)), And((Not(guess), Not(statement)))))
        if len(points) < MAX_GUESSES and all(truth(same, at) for at in points):
            if (point := inquiry.example(scope, same)) is None:
                return guess
            points.append(Evaluator.at(point))
    return None
