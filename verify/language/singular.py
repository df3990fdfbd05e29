"""What a formula holds: roots and powers, at the zeros of whose bases it may not be smooth, and the like."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import lru_cache, wraps

from verify.language.tree import (
    Call,
    Diff,
    Div,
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


def _anywhere(own: Callable[[Node], bool]) -> Callable[[Node], bool]:
    """Whether some node of a tree has a property. The answer is remembered on each node."""
    key = f"_{own.__name__}"

    @wraps(own)
    def found(node: Node) -> bool:
        known: bool | None = node.__dict__.get(key)
        if known is None:
            known = node.__dict__[key] = own(node) or any(map(found, children(node)))
        return known

    return found


@_anywhere
def singular(node: Node) -> bool:
    """Holds a root, a power that is no literal integer, or an absolute value."""
    return base_of(node) is not None


@_anywhere
def irrational(node: Node) -> bool:
    """Holds a root, a power that is no literal integer, or a function."""
    return isinstance(node, Call | Root | Zero) or base_of(node) is not None


@_anywhere
def computed(node: Node) -> bool:
    """Asks for a derivative or a substitution, and so is no printed result."""
    return isinstance(node, Diff | Subs)


@_anywhere
def restricted(node: Node) -> bool:
    """May be undefined somewhere."""
    if isinstance(node, Pow):
        return (n := literal_integer(node.exponent)) is None or n < 0
    return isinstance(node, Call | Div | Provided)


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
