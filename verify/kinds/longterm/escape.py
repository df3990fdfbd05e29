"""An unbounded orbit: a closed region that no orbit leaves, in which some quantity always grows.

A bounded orbit would stay in a compact part of it, where the quantity grows at a rate bounded away from 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from operator import mul

from verify.kinds.common import along, total
from verify.kinds.invariant import faces
from verify.kinds.longterm.setting import Setting, defined, signed_variable
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import FALSE, Expr, Rel, Sym, lift
from verify.obligations import Obligation, Route

SPECIMENS = 8
LEVELS = (1, 2, 1000)


def escapes(setting: Setting) -> Iterator[Route]:
    for pinned, _ in setting.pinned(SPECIMENS):
        for quantity, region in _regions(setting):
            setting.effort.check()
            if route := _escape(pinned, quantity, region):
                yield route


def _escape(setting: Setting, quantity: Expr, region: list[Rel]) -> Route | None:
    inside, starts = setting.states(*region), setting.scope.given(*region)
    grows = setting.lemma(
        "",
        Obligation(f"{text(quantity)} grows", inside, is_(along(setting.system, quantity), ">")),
        Obligation("the field is defined in the region", inside, defined(*setting.system.field)),
        *setting.continues(inside, faces(region)),
    )
    if not grows or setting.holds(Obligation("", starts, FALSE), rounds=1):
        return None
    if not (kept := setting.keeps(faces(region))):
        return None
    reason = (
        f"The orbit from the witness is unbounded: it stays in the region {', '.join(map(text, region))}, "
        f"throughout which {text(quantity)} has a positive rate."
    )
    return (grows + kept).route("growth in an invariant region", reason, starts)


def _regions(setting: Setting) -> Iterator[tuple[Expr, list[Rel]]]:
    states: list[Expr] = [Sym(x) for x in setting.variables]
    signed = [Sym(x) for x in setting.variables if x in map(signed_variable, setting.start)]
    orthant = [is_(x, ">=") for x in signed]
    joint = [total(states), reduce(mul, states), total(x**2 for x in states)] if len(states) > 1 else []
    for level in LEVELS:
        high, low = lift(level), lift(Fraction(1, 2 * level))
        for quantity in (*states, *(-x for x in states if x not in signed), *joint):
            yield quantity, [*(h for h in orthant if h.left != quantity), Rel(quantity, ">=", high)]
        for x in states if joint else ():
            others, large = [y for y in states if y != x], Rel(x, ">=", high)
            yield x, [large, *(Rel(y, ">=", high) for y in others)]
            yield x, [large, *(is_(y, "=") for y in others)]
            yield x, [large, *(is_(y, ">=") for y in others), *(Rel(y, "<=", low) for y in others)]
