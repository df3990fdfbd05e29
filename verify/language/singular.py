"""Where a formula may fail to be smooth: at the zeros of the bases of its roots and powers."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

from verify.language.tree import (
    Call,
    Diff,
    Expr,
    Node,
    Pow,
    Provided,
    Root,
    Subs,
    Zero,
    children,
    literal_integer,
    substitute,
    symbols,
)


def base_of(expr: Node) -> Expr | None:
    """The part of `expr` at whose zeros it may fail to be smooth."""
    if isinstance(expr, Pow) and literal_integer(expr.exponent) is None:
        return expr.base
    return expr.arg if isinstance(expr, Call) and expr.function in ("sqrt", "abs") else None


def singular(expr: Node) -> bool:
    """Whether `expr` holds a root, a power or an absolute value. Remembered on the node."""
    if "_singular" not in expr.__dict__:
        expr.__dict__["_singular"] = base_of(expr) is not None or any(map(singular, children(expr)))
    return bool(expr.__dict__["_singular"])


def rational(expr: Node) -> bool:
    """Whether `expr` holds no root, symbolic power or function: it is smooth wherever it is defined."""
    if "_rational" not in expr.__dict__:
        own = not isinstance(expr, Call | Root | Zero) and base_of(expr) is None
        expr.__dict__["_rational"] = own and all(map(rational, children(expr)))
    return bool(expr.__dict__["_rational"])


def arithmetic(expr: Node) -> bool:
    """Whether `expr` is rational, with no derivative or substitution left to carry out."""
    if "_arithmetic" not in expr.__dict__:
        own = not isinstance(expr, Diff | Subs | Provided) and rational(expr)
        expr.__dict__["_arithmetic"] = own and all(map(arithmetic, children(expr)))
    return bool(expr.__dict__["_arithmetic"])


def bases(variables: Collection[str], *exprs: Expr) -> list[Expr]:
    """The formulas in `variables` at whose zeros one of `exprs` may fail to be analytic."""
    found = dict.fromkeys(base for expr in exprs for base in _bases(expr))
    return [base for base in found if not symbols(base).isdisjoint(variables)]


@lru_cache(maxsize=4096)
def _bases(node: Node) -> tuple[Expr, ...]:
    if not singular(node):
        return ()
    if isinstance(node, Subs):
        values = dict(zip(node.names, node.to, strict=True))
        own, parts = [substitute(base, values) for base in _bases(node.arg)], list[Node](node.to)
    else:
        own, parts = list(filter(None, [base_of(node)])), list(children(node))
    return tuple(dict.fromkeys((*own, *(base for part in parts for base in _bases(part)))))
