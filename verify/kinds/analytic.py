"""Where formulas are analytic: the hypothesis under which orbits are unique and go on from every state.

Partial derivatives, even second ones, do not give that. But a formula is analytic, on an open set, wherever
it is defined and no base of a root, a power or an absolute value vanishes.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

from verify.language.tree import (
    ZERO,
    And,
    Defined,
    Expr,
    Node,
    Rel,
    Statement,
    Subs,
    children,
    substitute,
    symbols,
)
from verify.provers.lowering.translate import base_of, singular


def bases(variables: Collection[str], *exprs: Expr) -> list[Expr]:
    """The formulas in `variables` at whose zeros one of `exprs` may fail to be analytic."""
    found = dict.fromkeys(base for expr in exprs for base in _bases(expr))
    return [base for base in found if not symbols(base).isdisjoint(variables)]


def analytic(variables: Collection[str], *exprs: Expr) -> Statement:
    """Enough for `exprs` to be analytic in `variables` around a state."""
    return And((*map(Defined, exprs), *(Rel(base, "!=", ZERO) for base in bases(variables, *exprs))))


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
