"""Where a statement can change its truth value: the quantities that vanish there, and their factors."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from math import factorial, prod

from verify.kinds.common import total
from verify.language.tree import (
    ONE,
    ZERO,
    Abbrev,
    Add,
    And,
    Call,
    Chain,
    Defined,
    Diff,
    Div,
    Expr,
    Implies,
    Mul,
    Neg,
    Node,
    Not,
    Operator,
    Or,
    Pow,
    Rel,
    Root,
    RootCount,
    SignChanges,
    Statement,
    Sym,
    children,
    lift,
    literal_integer,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Scope, tolerance
from verify.provers.normal import declared_only, factored

MAX_DEGREE = 5
MIRRORED: dict[str, Operator] = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}
OPPOSITE: dict[str, Operator] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "="}


def atoms(statement: Node) -> list[Statement]:
    """The relations, root counts and the like of which a statement is built."""
    if isinstance(statement, Rel | Defined | RootCount | SignChanges):
        return [statement]
    return list(dict.fromkeys(atom for part in children(statement) for atom in atoms(part)))


def mapped(
    statement: Statement, change: Callable[[Statement, bool], Statement], holds: bool = True
) -> Statement:
    """The statement (or, if not `holds`, its negation) in `and` and `or` alone.

    `change(atom, holds)` gives what stands for an atom, or for its negation.
    """
    match statement:
        case Not(arg):
            return mapped(arg, change, not holds)
        case Implies(premise, conclusion):
            return mapped(Or((Not(premise), conclusion)), change, holds)
        case And(parts) | Chain(parts) | Or(parts):
            join, other = (Or, And) if isinstance(statement, Or) == holds else (And, Or)
            kept: dict[Statement, None] = {}
            for part in parts:
                inner = mapped(part, change, holds)
                if inner == other(()):
                    return inner
                kept.update(dict.fromkeys(children(inner) if isinstance(inner, join) else [inner]))  # type: ignore[arg-type]
            return next(iter(kept)) if len(kept) == 1 else join(tuple(kept))
    return change(statement, holds)


def critical(atom: Statement, scope: Scope) -> list[Expr] | None:
    """Quantities such that the atom keeps its truth value nearby wherever none vanishes; None if unknown."""
    match atom:
        case Rel(left, "~=", right):
            return [left - right - tolerance(atom), left - right + tolerance(atom)]
        case Rel(left, _, right):
            return [left if right == ZERO else left - right]
        case SignChanges(of, x):
            return coefficients(of, x, scope)
        case RootCount(of, x, within):
            a, ends = coefficients(of, x, scope), [_end(bound, x) for bound in atoms(within)]
            if a is None or None in ends:
                return None
            # Roots appear or vanish only at infinity, in pairs, or across an end of the range.
            return [a[-1], *_discriminant(a), *(substitute(of, {x: end}) for end in ends if end)]
    return None


def coefficients(of: Expr, x: str, scope: Scope) -> list[Expr] | None:
    """Those of a polynomial in `x`, from the constant term up."""
    if any(x in symbols(part) for part in _restrictions(of)):
        return None
    form = factored(of, declared_only(scope, of).covering(of))
    degree = None if form is None else _degree(form, x)
    if form is None or degree is None or degree > MAX_DEGREE:
        return None
    found = []
    for k in range(degree + 1):
        found.append(substitute(form, {x: ZERO}) / factorial(k))
        form = Diff(form, x)
    return found


def _restrictions(expr: Expr) -> Iterator[Expr]:
    """The parts that keep a formula from being a polynomial, defined everywhere."""
    for node in walk(expr):
        match node:
            case Div(_, bottom):
                yield bottom
            case Pow(_, exponent) if (literal_integer(exponent) or -1) < 0:
                yield node
            case Call():
                yield node


def _degree(expr: Node, x: str) -> int | None:
    if x not in symbols(expr):
        return 0
    if isinstance(expr, Sym):
        return 1
    parts = [_degree(child, x) for child in children(expr)]
    degrees = [part for part in parts if part is not None]
    if len(degrees) < len(parts) or not isinstance(expr, Add | Mul | Neg | Div | Pow | Abbrev):
        return None
    if isinstance(expr, Pow):
        return degrees[0] * (literal_integer(expr.exponent) or 0)
    return max(degrees) if isinstance(expr, Add) else sum(degrees)


def _end(bound: Statement, x: str) -> Expr | None:
    if isinstance(bound, Rel):
        for variable, end in ((bound.left, bound.right), (bound.right, bound.left)):
            if variable == Sym(x) and x not in symbols(end):
                return end
    return None


def _discriminant(a: list[Expr]) -> list[Expr]:
    if len(a) < 3:
        return []
    terms = (
        prod((c**k for c, k in zip(a, powers, strict=True) if k), start=lift(weight))
        for powers, weight in _discriminant_terms(len(a) - 1)
    )
    return [total(terms)]


@cache
def _discriminant_terms(degree: int) -> list[tuple[tuple[int, ...], int]]:
    from sympy import ZZ, ring

    _, x, *a = ring(["x", *(f"a{k}" for k in range(degree + 1))], ZZ)
    general = sum((c * x**k for k, c in enumerate(a)), start=0 * x)
    return [(powers, int(weight)) for powers, weight in general.discriminant().terms()]


def factors(expr: Expr) -> tuple[int, list[tuple[Expr, int]]]:
    """A factored formula's numerical sign, and its other factors with their (signed) multiplicities."""
    match expr:
        case Neg(arg):
            sign, found = factors(arg)
            return -sign, found
        case Mul(parts):
            split = [factors(part) for part in parts]
            return prod(sign for sign, _ in split), [pair for _, found in split for pair in found]
        case Div(top, bottom):
            return factors(Mul((top, Pow(bottom, -ONE))))
        case Pow(base, exponent) if k := literal_integer(exponent):
            sign, found = factors(base)
            return sign ** abs(k), [(factor, n * k) for factor, n in found]
    return 1, [] if (literal_integer(expr) or 0) > 0 else [(expr, 1)]


def polynomial(expr: Expr) -> bool:
    """Whether a factor from a normal form is a polynomial that is not constant."""
    radicals = any(isinstance(node, Root) for node in walk(expr))
    return bool(symbols(expr)) and not radicals and not any(map(symbols, _restrictions(expr)))
