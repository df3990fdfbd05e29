"""Global stability from the compact invariant sets, on which totals such as a population are often fixed.

If orbits are bounded and the point is the only compact invariant set, it attracts them. It is stable too:
otherwise a limit of orbits that start ever closer to it, and leave a ball, would be another such set. So a
function need decrease only within the bounds that all those sets obey, and need not be least at the point.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations

from verify.audit.model import Point
from verify.kinds.common import Site, along, total
from verify.kinds.longterm.boundary import reach
from verify.kinds.longterm.dissipation import MAX_SUBSETS, Dissipation
from verify.kinds.longterm.persistence import permanence
from verify.kinds.longterm.setting import Domain, Lemma, Setting, defined, sign_face
from verify.kinds.longterm.squeeze import only_the_point
from verify.kinds.longterm.terms import weighted
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import (
    ZERO,
    And,
    Call,
    Diff,
    Expr,
    Rel,
    Sym,
    substitute,
    symbols,
)
from verify.obligations import Obligation, Scope


def attraction(setting: Setting, point: Point, hint: Expr | None) -> Lemma | None:
    """Why the point is stable within the orthant, and attracts it."""
    orthant = setting.orthant
    if not setting.analytic:
        return None
    if any(
        setting.terms.vanishes(to)
        for x, to in zip(setting.variables, point, strict=True)
        if x in orthant.signs
    ):
        lemma = _on_the_boundary(setting, point, hint)
    else:
        lemma = _inside(setting, point, hint) if all(map(orthant.positive, setting.variables)) else None
    return lemma and orthant.lemma + lemma


def _on_the_boundary(setting: Setting, point: Point, hint: Expr | None) -> Lemma | None:
    closed = Domain({x: sign_face(x, False) for x in setting.orthant.signs})
    if not (regular := reach(setting, list(closed.signs))):
        return None
    bounds = _Bounds(setting, point, regular[1])
    alone = bounds.only_the_point([hint], _linear_sums(setting, point))
    bounded = alone and Dissipation(setting, closed).prove()
    return bounded + regular[0] + alone if alone and bounded else None


def _inside(setting: Setting, point: Point, hint: Expr | None) -> Lemma | None:
    """In a permanent system, only the invariant sets of the open orthant matter."""
    if not (permanent := permanence(setting)):
        return None
    bounds = _Bounds(setting, point, setting.states(*(face.inside for face in setting.orthant.faces)))
    alone = bounds.only_the_point([hint], _valleys(setting, point, bounds.totals))
    return alone and permanent[1] + Lemma((), ("So the system is permanent.",)) + alone


class _Bounds:
    """On a compact invariant set, a quantity is greatest and least where its rate vanishes."""

    def __init__(self, setting: Setting, point: Point, states: Scope) -> None:
        self.setting, self.point, self.level = setting, point, states
        self.found: list[Rel] = []
        self.lemma = Lemma()
        for quantity in dict.fromkeys(self._quantities()):
            self._bound(quantity)

    @property
    def totals(self) -> list[Rel]:
        return [bound for bound in self.found if bound.op == "="]

    def _quantities(self) -> Iterator[Expr]:
        """Totals, as of a population or of a nutrient in all its forms, and then single variables."""
        system, signed = self.setting.system, [Sym(x) for x in self.setting.orthant.signs]
        for size in range(len(signed), 1 if len(signed) <= MAX_SUBSETS else len(signed) - 1, -1):
            for parts in combinations(signed, size):
                yield total(parts)
                if size == len(signed):
                    yield total(
                        weighted(self.setting.terms.balanced([along(system, p) for p in parts]), parts)
                    )
        yield from signed

    def _bound(self, quantity: Expr) -> None:
        setting, level = self.setting, self.level
        there = setting.terms.tidy(setting.terms.value(Site(setting.system, self.point).here(quantity)))
        extreme = level.given(is_(along(setting.system, quantity), "="))
        for bound in (Rel(quantity, "=", there), Rel(quantity, "<=", there)):
            needs = (
                Obligation(f"{text(bound)} on a limit set", extreme, bound),
                Obligation("the bound is defined", level, defined(quantity, there)),
            )
            if setting.holds(Obligation("", level, bound), rounds=1):
                return
            if setting.holds(*needs, rounds=1):
                self.found.append(bound)
                self.level, self.lemma = level.given(bound), self.lemma + Lemma(needs)
                return

    def only_the_point(self, *functions: Iterable[Expr | None]) -> Lemma | None:
        alone = only_the_point(self.setting, self.level, self.point)
        alone = alone or next(filter(None, map(self._descent, filter(None, chain(*functions)))), None)
        words = f"Every compact invariant set has {', '.join(map(text, self.found))}."
        return alone and self.lemma + Lemma((), (words,) * bool(self.found)) + alone

    def _descent(self, function: Expr) -> Lemma | None:
        """An invariant set leads, both ways in time, to where a function that never increases on it rests.

        If that is only at the point, the function is constant on the set, and so the set is the point.
        """
        setting, rate = self.setting, along(self.setting.system, function)
        falls = Obligation(
            "the function never increases", self.level, And((defined(function), is_(rate, "<=")))
        )
        if not setting.holds(falls):
            return None
        alone = only_the_point(setting, self.level.given(is_(rate, "=")), self.point)
        return alone and Lemma((falls,), (f"The function {text(function)} never increases there.",)) + alone


def _linear_sums(setting: Setting, point: Point) -> Iterator[Expr]:
    """Sums of the variables that vanish at the point, weighted to cancel in the linearisation there."""
    terms, slopes = setting.terms, Site(setting.system, point).partials
    states = [Sym(x) for x in setting.variables]
    absent = tuple(k for k, to in enumerate(point) if terms.vanishes(to))
    for size in range(len(absent), 1, -1) if len(absent) <= MAX_SUBSETS else ():
        for group in combinations(absent, size):
            for spared in group:
                rates = [total(slopes[j][k] * states[k] for k in group if k != spared) for j in group]
                yield total(weighted(terms.balanced(rates, linear=True), [states[k] for k in group]))


def _valleys(setting: Setting, point: Point, totals: Sequence[Rel]) -> Iterator[Expr]:
    """With one variable given by a total: Volterra's function of those with a rate per head, else squares."""
    terms, centres = setting.terms, dict(zip(setting.variables, point, strict=True))
    rates = dict(zip(setting.variables, setting.system.field, strict=True))
    shapes = {
        x: Sym(x) - to * Call("log", Sym(x))
        if terms.vanishes(substitute(rates[x], {x: ZERO}))
        else (Sym(x) - to) ** 2
        for x, to in centres.items()
    }
    for bound in totals[:1]:
        for x in (x for x in setting.variables if x in symbols(bound.left)):
            solved = {x: Sym(x) - (bound.left - bound.right) / Diff(bound.left, x)}
            parts = [shape for y, shape in shapes.items() if y != x]
            reduced = [substitute(along(setting.system, part), solved) for part in parts]
            yield total(weighted(terms.balanced(reduced), parts))
