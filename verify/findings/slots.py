"""The places in a printed formula, each with the value that it would need for the whole to come out right.

Working that value out from the top down takes one pass, and then each possible edit costs one comparison.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from verify.findings.probe import Probe, product
from verify.language.tree import (
    ONE,
    ZERO,
    Abbrev,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Num,
    Pow,
    Sym,
    children,
    literal_integer,
)

MAX_SLOTS = 1500
LONG = 8
"""Terms in a sum that is worth skimming before it is searched."""
_ORDINALS = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"]


@dataclass(slots=True)
class Slot:
    node: Expr
    value: fmpq
    needed: fmpq
    parent: Slot | None = None
    index: int = 0
    within: Slot | None = None
    """The innermost abbreviation whose body holds this place."""

    @property
    def outermost(self) -> bool:
        return self.parent is None or self.parent is self.within

    @property
    def above(self) -> Expr | None:
        return None if self.outermost or self.parent is None else self.parent.node

    @property
    def term(self) -> Slot:
        """The term of a sum, or else the whole formula, that holds this place."""
        slot = self
        while slot.parent and not slot.outermost and not isinstance(slot.above, Add):
            slot = slot.parent
        return slot

    def put(self, new: Expr, until: Slot | None = None) -> Expr:
        """The formula at `until` (by default all of it, or of the abbreviation) with `new` in this place."""
        slot = self
        while slot is not until and slot.parent and not slot.outermost:
            new, slot = _with_child(slot.parent.node, slot.index, new), slot.parent
        return new

    def wanted(self, true: Expr) -> Expr | None:
        """`needed` as a formula, where sums, products and quotients alone lead here."""
        if self.parent is None:
            return true
        outer = self.parent.wanted(true)
        if outer is None or isinstance(self.parent.node, Pow | Call):
            return None
        return _undone(self.parent.node, self.index, outer, lambda part: part)

    def words(self) -> str:
        """The term that holds this place, as a referee would point to it."""
        term = self.term
        if term.outermost or term.parent is None:
            return "the whole formula"
        k, holder = term.index, term.parent
        name = f"the {_ORDINALS[k]} term" if k < len(_ORDINALS) else f"term {k + 1}"
        return name + holder.container()

    def container(self) -> str:
        match self.above:
            case None:
                return ""
            case Div():
                return " of the denominator" if self.index else " of the numerator"
            case Call("sqrt"):
                return " under the root"
            case Pow() if self.index:
                return " of the exponent"
        return " in the bracket"


def slots(printed: Expr, needed: fmpq, probe: Probe, skim: bool = False) -> list[Slot]:
    """Outer places first. With `skim`, none inside a long sum's terms that are far from right."""
    found = [Slot(printed, probe.value(printed), needed)]
    for slot in found:
        within = slot if isinstance(slot.node, Abbrev) else slot.within
        if len(found) < MAX_SLOTS and not (skim and _far_off(slot, probe)):
            for index, child, value in _inner(slot, probe):
                found.append(Slot(child, probe.value(child), value, slot, index, within))
    return found


def is_long(expr: Expr | None) -> bool:
    return isinstance(expr, Add) and len(expr.terms) > LONG


def _is_monomial(expr: Expr) -> bool:
    match expr:
        case Mul(parts):
            return all(map(_is_monomial, parts))
        case Neg(inner) | Pow(inner, Num()):
            return _is_monomial(inner)
    return isinstance(expr, Sym | Num)


def _far_off(slot: Slot, probe: Probe) -> bool:
    """A slip inside a monomial nearly always leaves it wrong by a short number or a monomial factor."""
    if not (is_long(slot.above) and slot.value and _is_monomial(slot.node)):
        return False
    ratio = slot.needed / slot.value
    return ratio.q > 10**4 and probe.formula(ratio) is None


def _inner(slot: Slot, probe: Probe) -> Iterator[tuple[int, Expr, fmpq]]:
    node, needed = slot.node, slot.needed
    try:
        match node:
            case Add(terms):
                gap = needed - slot.value
                yield from ((k, term, probe.value(term) + gap) for k, term in enumerate(terms))
            case Mul(parts) if slot.value:
                ratio = needed / slot.value
                yield from ((k, part, probe.value(part) * ratio) for k, part in enumerate(parts))
            case Mul() | Neg() | Div() | Abbrev():
                for k, child in enumerate(children(node)):
                    if isinstance(child, Expr) and (slot.value or not probe.value(child)):
                        yield k, child, _undone(node, k, needed, probe.value)
            case Pow(base, exponent):
                n = literal_integer(exponent)
                if needed > 0 or (n and n % 2):
                    root = _root(abs(needed), probe.value(exponent))
                    signs = (1,) if n is None else (1, -1) if n % 2 == 0 else (1 if needed > 0 else -1,)
                    yield from ((0, base, sign * root) for sign in signs)
                if n is None:
                    yield 1, exponent, _exact(math.log(float(needed), float(probe.value(base))))
            case Call("sqrt", arg) if needed > 0:
                yield 0, arg, needed**2
            case Call("exp" | "log" as function, arg):
                yield 0, arg, _exact((math.log if function == "exp" else math.exp)(float(needed)))
    except (ArithmeticError, ValueError):  # no value in this place gives the one needed
        return


def _undone(node: Expr, index: int, needed: Any, value: Callable[[Expr], Any]) -> Any:
    """What a child must be for `node` to be `needed`: for numbers and for formulas alike."""
    match node:
        case Add(parts) | Mul(parts):
            rest = parts[:index] + parts[index + 1 :]
            return needed - value(Add(rest)) if isinstance(node, Add) else needed / value(Mul(rest))
        case Neg():
            return -needed
        case Div(top, bottom):
            return value(top) / needed if index else needed * value(bottom)
    return needed


def _root(value: fmpq, degree: fmpq) -> fmpq:
    if degree.q == 1 and 0 < abs(degree) <= 12:
        n = abs(int(degree.p))
        root = fmpq(value.p.root(n), value.q.root(n))
        if root**n == value:
            return root if degree > 0 else 1 / root
    return _exact(float(value) ** (1 / float(degree)))


def _exact(number: float) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def negated(expr: Expr) -> Expr:
    return expr.arg if isinstance(expr, Neg) else Neg(expr)


def summed(terms: tuple[Expr, ...]) -> Expr:
    flat = tuple(t for term in terms for t in (term.terms if isinstance(term, Add) else (term,)) if t != ZERO)
    return Add(flat) if len(flat) > 1 else flat[0] if flat else ZERO


def _with_child(node: Expr, index: int, new: Expr) -> Expr:
    match node:
        case Add(terms):
            return summed((*terms[:index], new, *terms[index + 1 :]))
        case Mul(parts):
            kept = [part for part in (*parts[:index], new, *parts[index + 1 :]) if part != ONE]
            return product(kept) if isinstance(new, Mul) or len(kept) < 2 else Mul(tuple(kept))
        case Neg():
            return negated(new)
        case Div(top, bottom):
            return Div(new, bottom) if index == 0 else top if new == ONE else Div(top, new)
        case Pow(base, exponent):
            return Pow(base, new) if index else Pow(new, exponent)
    assert isinstance(node, Call)
    return Call(node.function, new)
