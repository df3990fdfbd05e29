"""Showing that a compact invariant set is one point, coordinate by coordinate."""

from __future__ import annotations

from verify.audit.model import Point
from verify.kinds.longterm.setting import Lemma, Setting
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import Rel, Sym
from verify.obligations import Obligation, Scope


def only_the_point(setting: Setting, level: Scope, point: Point) -> Lemma | None:
    """On a compact invariant set, a variable is greatest and least where its own rate vanishes."""
    pending = dict(zip(setting.variables, zip(point, setting.system.field, strict=True), strict=True))
    obligations: list[Obligation] = []
    order: list[str] = []
    while pending:
        options = (
            (x, Obligation(f"{x} is fixed on a limit set", scope, Rel(Sym(x), "=", centre)))
            for x, (centre, rate) in pending.items()
            for scope in (level, level.given(is_(rate, "=")))
        )
        if (found := next((pair for pair in options if setting.holds(pair[1], rounds=1)), None)) is None:
            return None
        x, fixed = found
        centre, rate = pending.pop(x)
        level = Scope(level.signs, (fixed.goal, *level.hypotheses, is_(rate, "=")), level.written)
        obligations.append(fixed)
        order.append(f"{x} = {text(centre)}")
    return Lemma(tuple(obligations), (f"On a limit set, {', then '.join(order)}.",))
