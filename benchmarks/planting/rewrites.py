"""Other ways to write a claim that keep both its truth and the domain of its formulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import sympy

from planting.algebra import to_sympy, to_tree
from verify.audit.model import Assertion, System
from verify.language import tree as t

MIRRORED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
TIMELESS = (
    *("equilibrium", "equilibria", "stability", "hopf", "bifurcation", "local", "lyapunov", "invariant"),
    *("bounded", "permanent", "global-stability", "connection", "limit-cycle"),
)
"""The kinds whose truth does not depend on the unit of time."""


def _everywhere(value: Any, change: Callable[[Any], Any]) -> Any:
    """`change` applied to each outermost formula of a claim."""
    if isinstance(value, Assertion | System):
        return replace(value, **{f.name: _everywhere(getattr(value, f.name), change) for f in fields(value)})
    if isinstance(value, tuple):
        return tuple(_everywhere(item, change) for item in value)
    return change(value) if isinstance(value, t.Node) else value


def rename(claim: Assertion) -> Assertion:
    """Fresh names in the opposite alphabetical order, which is the order that solvers are given."""
    fresh = {name: f"z_{900 - k}" for k, (name, _) in enumerate(claim.signs)}

    def names(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(names, value))
        if isinstance(value, t.Abbrev | t.Call):
            return t.rebuild(value, names)
        if isinstance(value, t.Node):
            return type(value)(*names(value.values()))
        if isinstance(value, System):
            return System(value.name, names(value.variables), names(value.field))
        return fresh.get(value, value) if isinstance(value, str) else value

    words = ("kind", "is_", "sectors", "signs")
    renamed = {f.name: names(getattr(claim, f.name)) for f in fields(claim) if f.name not in words}
    return replace(claim, **renamed, signs=tuple(sorted((fresh[name], sign) for name, sign in claim.signs)))


def reorder(claim: Assertion) -> Assertion:
    """Terms, factors, sides and hypotheses backwards. With `follows`, the order of `given` has a meaning."""

    def backwards(node: Any) -> Any:
        if isinstance(node, t.Rel) and node.op == "~=":
            return node
        match node := t.rebuild(node, backwards):
            case t.Add(parts) | t.Mul(parts) | t.And(parts) | t.Or(parts) | t.Chain(parts):
                return type(node)(parts[::-1])
            case t.Rel(left, op, right):
                return t.Rel(right, MIRRORED.get(op, op), left)  # type: ignore[arg-type]
        return node

    claim = _everywhere(claim, backwards)
    return replace(claim, assume=claim.assume[::-1], given=claim.given[:: 1 if claim.follows else -1])


def _polynomial(node: t.Node) -> bool:
    if isinstance(node, t.Pow):
        return (t.literal_integer(node.exponent) or 0) > 0 and _polynomial(node.base)
    plain = isinstance(node, t.Num | t.Sym | t.Abbrev | t.Add | t.Mul | t.Neg)
    return plain and all(map(_polynomial, t.children(node)))


def _polynomials(operation: Callable[[Any], Any]) -> Callable[[Assertion], Assertion]:
    """Only polynomial parts are touched: cancelling anything else could widen the domain."""

    def change(node: Any) -> Any:
        if isinstance(node, t.Rel) and node.op == "~=":
            return node
        if _polynomial(node):
            return to_tree(operation(to_sympy(node))) if t.symbols(node) else node
        return t.Pow(change(node.base), node.exponent) if isinstance(node, t.Pow) else t.rebuild(node, change)

    return lambda claim: _everywhere(claim, change)


def scale(claim: Assertion) -> Assertion:
    """Both sides of every relation times 3/2; so too a function with roots, and the speed of orbits."""
    factor = t.lift(Fraction(3, 2))

    def change(node: Any) -> Any:
        if isinstance(node, t.Rel):
            return node if node.op == "~=" else t.Rel(factor * node.left, node.op, factor * node.right)
        return t.rebuild(node, change) if isinstance(node, t.Statement) else node

    claim = _everywhere(claim, change)
    if claim.system and claim.kind in TIMELESS:
        return replace(claim, system=_everywhere(claim.system, lambda f: factor * f))
    return replace(claim, of=claim.of and factor * claim.of)


REWRITES = {
    "rename": rename,
    "reorder": reorder,
    "expand": _polynomials(sympy.expand),
    "factor": _polynomials(sympy.factor),
    "scale": scale,
}
