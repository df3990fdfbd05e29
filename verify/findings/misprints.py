"""Edits that turn a printed formula into the true quantity, the likeliest slips first."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise

from flint import fmpq

from verify.findings.probe import Probe, close, product
from verify.findings.slots import Slot, is_long, negated, slots, summed
from verify.findings.trees import size
from verify.language.printing import text
from verify.language.singular import singular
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
    lift,
    literal_integer,
    symbols,
    walk,
)
from verify.obligations import Scope
from verify.provers.normal import declared_only, factored

MAX_COST = 30
MAX_SOLVED = 12
"""Places for which the needed formula is worked out symbolically, when no simple slip fits."""
MAX_WORK = 700
"""A bound on those places times the size of the formulas."""
INSIDE_ABBREVIATION = 6
"""The extra cost of changing a definition, on which other claims rest, and not the claim itself."""


@dataclass(frozen=True)
class Edit:
    """`new` in the place `slot`. In `says`, `{}` stands for the term that holds the place."""

    cost: int
    slot: Slot
    new: Expr
    says: str
    added: Expr | None = None
    """A term that was missing."""

    @property
    def abbreviation(self) -> str | None:
        within = self.slot.within
        return within.node.name if within and isinstance(within.node, Abbrev) else None

    @property
    def rank(self) -> int:
        return self.cost + INSIDE_ABBREVIATION * (self.slot.within is not None)

    @property
    def formula(self) -> Expr:
        """The whole edited formula, or the new body of the abbreviation."""
        return self.slot.put(self.new)

    @property
    def words(self) -> str:
        words = self.says.replace("{}", self.slot.words()).replace(" in the whole formula", "")
        return f"{words}, in the definition of {self.abbreviation}" if self.abbreviation else words

    @property
    def terms(self) -> tuple[Expr | None, Expr | None]:
        """The differing term, before and after."""
        if self.added:
            return None, self.added
        term = self.slot.term
        return term.node, None if self.new == ZERO and term is self.slot else self.slot.put(self.new, term)


class Misprint:
    """The ways in which `printed` could be a slip for `true`, judged by their values at one point."""

    def __init__(self, true: Expr, printed: Expr, scope: Scope, probe: Probe) -> None:
        self.true, self.printed, self.scope, self.probe = true, printed, scope, probe
        self.slots = self._places(skim=True)

    def _places(self, skim: bool) -> list[Slot]:
        found = slots(self.printed, self.probe.value(self.true), self.probe, skim)
        if close(found[0].value, found[0].needed):
            return []
        # A side that is just a name says that the name's definition is right.
        return found[1:] if isinstance(self.printed, Abbrev) else found

    def slips(self) -> list[Edit]:
        """A sign, a number, an exponent, a symbol, a factor, a term or a bracket."""
        edits = [edit for slot in self.slots for edit in self._simple(slot)]
        edits = edits or [edit for slot in self._places(skim=False) for edit in self._simple(slot)]
        expanded = any(is_long(slot.node) for slot in self.slots)
        if not edits or (min(edit.rank for edit in edits) > 3 and not expanded):
            edits += [edit for slot in self.slots for edit in self._brackets(slot)]
        return edits or [edit for slot in self.slots[:MAX_SOLVED] for edit in self._quotients(slot)]

    def _quotients(self, slot: Slot) -> Iterator[Edit]:
        """A missing term over a power of a denominator that is at hand, as differentiation leaves them."""
        if isinstance(slot.node, Add) or slot.outermost:
            for bracket in self.probe.brackets:
                for k in (1, 2, 3):
                    top = self.probe.formula((slot.needed - slot.value) * self.probe.value(bracket) ** k)
                    if top and symbols(top) and not isinstance(plain := _unsigned(top), Div | Add):
                        term = Div(plain, bracket**k if k > 1 else bracket)
                        yield _extended(slot, term if plain is top else Neg(term), 3)

    def _simple(self, slot: Slot) -> Iterator[Edit]:
        node, value, needed, above = slot.node, slot.value, slot.needed, slot.above
        is_term = above is None or isinstance(above, Add)
        is_exponent = (isinstance(above, Pow) and slot.index == 1) or (
            isinstance(above, Call) and above.function == "exp"
        )
        if close(needed, -value):
            if is_term:
                yield Edit(1, slot, negated(node), "the sign of {}")
            elif is_exponent or isinstance(above, Call):
                what = "exponent" if is_exponent else "argument"
                yield Edit(1, slot, negated(node), f"the sign of the {what} in {{}}")
            return
        if isinstance(above, Add) and abs(needed) * 10**10 <= abs(value):
            yield Edit(2, slot, ZERO, "{} is extra")
            return
        is_factor = isinstance(above, Mul) or (isinstance(above, Div) and slot.index == 1)
        if is_factor and close(needed, fmpq(1)):
            yield Edit(
                2,
                slot,
                ONE,
                f"an extra {'factor' if isinstance(above, Mul) else 'divisor'} {_shown(node)} in {{}}",
            )
        elif isinstance(node, Num):
            number = self.probe.formula(needed)
            if isinstance(number, Num | Div) and not symbols(number):
                yield Edit(2, slot, number, f"{text(number)} in place of {text(node)} in {{}}")
        if isinstance(node, Sym | Abbrev) and isinstance(other := self.probe.named(needed), Sym | Abbrev):
            yield Edit(2, slot, other, f"{text(other)} in place of {text(node)} in {{}}")
        if not isinstance(node, Num | Neg | Mul | Div) and not isinstance(above, Pow):
            yield from self._exponents(slot)
        if above is None and isinstance(node, Div) and close(needed * value, fmpq(1)):
            inverse = node.bottom if node.top == ONE else Div(node.bottom, node.top)
            yield Edit(2, slot, inverse, f"{text(inverse)} in place of its reciprocal {text(node)}")
        is_product = not isinstance(node, Neg) and (is_term or isinstance(above, Neg | Div))
        if value and is_product and (factor := self.probe.formula(needed / value)):
            yield _scaled(slot, factor, 2)
        is_sum = isinstance(node, Add) or above is None or is_exponent or isinstance(above, Div)
        if is_sum and (term := self.probe.formula(needed - value)):
            yield _extended(slot, term, 2 if is_exponent else 3)

    def _exponents(self, slot: Slot) -> Iterator[Edit]:
        base, k = slot.node, 1
        if isinstance(base, Pow) and (n := literal_integer(base.exponent)) is not None:
            base, k = base.base, n
        if value := self.probe.value(base):
            for n in (k + 1, k - 1, k + 2, k - 2):
                if n * k > 0 and close(slot.needed, value**n):
                    says = f"the exponent of {_shown(base)} in {{}}: {n}, not {k}"
                    yield Edit(2, slot, base if n == 1 else Pow(base, lift(n)), says)

    def _brackets(self, slot: Slot) -> Iterator[Edit]:
        for new in islice(_rebracketed(slot.node), 40):
            if close(slot.needed, self.probe.value(new)):
                yield Edit(3, slot, new, "a misplaced bracket in {}")

    def solved(self) -> Iterator[Edit]:
        """Larger changes: one term or factor worked out from the rest, if it is short beside the whole."""
        whole = size(self.printed.body if isinstance(self.printed, Abbrev) else self.printed)
        limit = min(max(8, 3 + whole // 2), MAX_COST)
        places = (s for s in self.slots if isinstance(s.node, Add) or isinstance(s.above, Add) or s.outermost)
        work = (whole + len(list(walk(self.true)))) * (3 if singular(self.true) else 1)
        for slot in islice(places, min(MAX_SOLVED, MAX_WORK // work)):
            if (wanted := slot.wanted(self.true)) is None:
                continue
            edits = []
            if (isinstance(slot.node, Add) or slot.outermost) and (term := self._normal(wanted - slot.node)):
                edits.append(_extended(slot, term, 3))
            if slot.value and (factor := self._normal(wanted / slot.node)):
                edits.append(_scaled(slot, factor, 2))
            if not slot.outermost and (new := self._normal(wanted)):
                cost = 2 + max(size(new), size(slot.node))
                edits.append(Edit(cost, slot, new, f"{_shown(new)} in place of {_shown(slot.node)} in {{}}"))
            yield from sorted((e for e in edits if e.cost <= limit or self._lost(e)), key=lambda e: e.cost)

    def _normal(self, expr: Expr) -> Expr | None:
        """Its factored form, if that is short enough to be a slip."""
        form = factored(expr, self.scope if self.scope.hypotheses else declared_only(self.scope, expr))
        return form if form and size(form) <= MAX_COST else None

    def _lost(self, edit: Edit) -> bool:
        """A long term may be missing from a short formula, if it is still just a part of the true one."""
        if edit.added is None or not edit.slot.outermost or not edit.slot.value or edit.cost > MAX_COST:
            return False
        true = factored(self.true, self.scope)
        return true is not None and 3 * size(edit.added) <= 2 * size(true)


def _scaled(slot: Slot, factor: Expr, cost: int) -> Edit:
    node, plain = _unsigned(slot.node), _unsigned(factor)
    flipped = isinstance(factor, Neg) != isinstance(slot.node, Neg)
    (top, bottom), (above, below) = (
        (e.top, e.bottom) if isinstance(e, Div) else (e, ONE) for e in (node, plain)
    )
    top, bottom = product([above, top]), product([below, bottom])
    new = top if bottom == ONE else Div(top, bottom)
    what = f"divisor {_shown(below)}" if above == ONE and plain is factor else f"factor {_shown(factor)}"
    holder = slot.container() if isinstance(slot.above, Div) else ""
    place = (
        f"{holder.replace(' of ', '', 1)} of {{}}"
        if holder and not slot.term.outermost
        else holder[4:] or "{}"
    )
    return Edit(cost + size(factor), slot, Neg(new) if flipped else new, f"a missing {what} in {place}")


def _extended(slot: Slot, term: Expr, cost: int) -> Edit:
    place = slot.container().replace(" of ", " in ", 1)
    return Edit(
        cost + size(term), slot, summed((slot.node, term)), f"a missing term {text(term)}{place}", term
    )


def _unsigned(expr: Expr) -> Expr:
    return expr.arg if isinstance(expr, Neg) else expr


def _shown(expr: Expr) -> str:
    return f"({text(expr)})" if isinstance(expr, Add) else text(expr)


def _rebracketed(node: Expr) -> Iterator[Expr]:
    """The formulas that differ from `node` only in where one bracket opens or closes."""
    if isinstance(node, Add):
        terms = node.terms
        for k, term in enumerate(terms):
            for inner, around in _brackets_of(term):
                for j in range(len(terms)):
                    taken = terms[k + 1 : j + 1] if j > k else terms[j:k]
                    for moved in (taken, tuple(map(negated, taken))) if taken else ():
                        grown = summed((inner, *moved) if j > k else (*moved, inner))
                        yield summed((*terms[: min(j, k)], around(grown), *terms[max(j, k) + 1 :]))
    for inner, around in _brackets_of(node):
        terms = inner.terms if isinstance(inner, Add) else ()
        for k in range(1, len(terms)):
            yield summed((around(summed(terms[:k])), *terms[k:]))
            yield summed((*terms[:k], around(summed(terms[k:]))))
    parts = node.factors if isinstance(node, Mul) else ()
    for k, (left, right) in enumerate(pairwise(parts)):  # a factor beside a bracket belongs inside it
        if isinstance(left, Add):
            inside = summed((*left.terms[:-1], _among((), (right,), left.terms[-1])))
            yield product((*parts[:k], inside, *parts[k + 2 :]))
        if isinstance(right, Add):
            inside = summed((_among((left,), (), right.terms[0]), *right.terms[1:]))
            yield product((*parts[:k], inside, *parts[k + 2 :]))


def _brackets_of(term: Expr) -> Iterator[tuple[Expr, Callable[[Expr], Expr]]]:
    """The parts of a term that are, or could be, in brackets, each with the way to put another there."""
    match term:
        case Neg(arg):
            yield arg, negated
            for inner, around in _brackets_of(arg):
                yield inner, partial(_signed, around)
        case Mul(parts):
            for k, part in enumerate(parts):
                if isinstance(part, Add) or k in (0, len(parts) - 1):
                    yield part, partial(_among, parts[:k], parts[k + 1 :])
        case Div(top, bottom):
            yield top, lambda new: Div(new, bottom)
            yield bottom, lambda new: Div(top, new)


def _signed(around: Callable[[Expr], Expr], new: Expr) -> Expr:
    return negated(around(new))


def _among(before: tuple[Expr, ...], after: tuple[Expr, ...], new: Expr) -> Expr:
    return Neg(_among(before, after, new.arg)) if isinstance(new, Neg) else product((*before, new, *after))
