"""Identities, decided in SymPy's polynomial rings: the quick way, which needs no hypotheses."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from sympy.polys.domains import QQ
from sympy.polys.rings import PolyRing

from verify.language.tree import Rel, Statement, formulas
from verify.obligations import Scope, conjuncts
from verify.provers.lowering.edge import Basic
from verify.provers.lowering.translate import NeedsCases, Translator, definitions

MAX_WORK = 40_000
"""Term products in one multiplication. Beyond it, FLINT's normal form is the faster way."""


class _GiveUp(Exception):
    pass


@lru_cache(maxsize=16)
def _translated(scope: Scope) -> tuple[Translator, set[object], set[object]]:
    """A translator for the scope, and the conditions that its formulas are known to meet."""
    translator, seen = Translator(scope.names), set[object]()
    translator.define(definitions(scope.hypotheses))
    return translator, seen, {c for formula in scope.formulas for c in translator.conditions(formula, seen)}


def holds(scope: Scope, goal: Statement) -> bool:
    """True if the goal's equations are identities, and the scope says that they are defined."""
    equations = [part for part in conjuncts(goal) if isinstance(part, Rel) and part.op == "="]
    if len(equations) < len(conjuncts(goal)):
        return False
    try:
        translator, assumed, met = _translated(scope)
        seen = set(assumed)
        for formula in formulas(goal):
            for need in translator.conditions(formula, seen):
                if need not in met and not (need.value.is_Rational and need.value > 0):
                    return False
        return all(_vanishes(translator.value(e.left) - translator.value(e.right)) for e in equations)
    except (NeedsCases, _GiveUp):
        return False


@lru_cache(maxsize=64)
def _ring(size: int) -> Any:
    return PolyRing([f"x{i}" for i in range(size)], QQ)


def _vanishes(expr: Basic) -> bool:
    """Roots, logarithms and the like count as independent variables, which can only miss an identity."""
    if expr == 0:
        return True
    leaves: dict[Basic, int] = {}
    _collect(expr, leaves, set())
    ring = _ring(len(leaves) or 1)
    known = {leaf: (ring.gens[index], dict[Any, int]()) for leaf, index in leaves.items()}

    def times(a: Any, b: Any) -> Any:
        if len(a) * len(b) > MAX_WORK:
            raise _GiveUp
        return a * b

    def scaled(top: Any, powers: dict[Any, int]) -> Any:
        for base, k in powers.items():
            for _ in range(k):
                top = times(top, base)
        return top

    def quotient(e: Basic) -> tuple[Any, dict[Any, int]]:
        """A numerator and the denominator's factors as written; no gcd is ever needed."""
        if e not in known:
            if e.is_Rational:
                known[e] = ring(QQ(int(e.p), int(e.q))), {}
            elif e.is_Pow:
                (top, bottom), k = quotient(e.args[0]), int(e.args[1])
                if k < 0 and not top:
                    raise _GiveUp
                above, below = ({top: 1}, bottom) if k > 0 else (bottom, {top: 1})
                raised = scaled(ring.one, {base: n * abs(k) for base, n in above.items()})
                known[e] = raised, {base: n * abs(k) for base, n in below.items()}
            else:
                parts = [quotient(arg) for arg in e.args]
                bases = dict.fromkeys(base for _, bottom in parts for base in bottom)
                join = max if e.is_Add else sum
                common = {base: join(bottom.get(base, 0) for _, bottom in parts) for base in bases}
                total = ring.zero if e.is_Add else ring.one
                for top, bottom in parts:
                    missing = {base: k - bottom.get(base, 0) for base, k in common.items()}
                    total = total + scaled(top, missing) if e.is_Add else times(total, top)
                known[e] = total, common
        return known[e]

    return not quotient(expr)[0]


def _collect(expr: Basic, leaves: dict[Basic, int], seen: set[Basic]) -> None:
    if expr in seen or expr.is_Rational:
        return
    seen.add(expr)
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.args[1].is_Integer and abs(expr.args[1]) <= 50):
        for arg in expr.args:
            _collect(arg, leaves, seen)
    elif expr.is_Number:  # an infinity, or the like: the formula is undefined
        raise _GiveUp
    else:
        leaves[expr] = len(leaves)
