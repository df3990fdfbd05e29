"""What a kind of claim states, and what a prover answers. Inert data between kinds, provers and kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Literal

from verify.audit.model import Sign
from verify.language.tree import (
    ZERO,
    Abbrev,
    And,
    Chain,
    Expr,
    Mul,
    Neg,
    Node,
    Num,
    Pow,
    Rel,
    Statement,
    Sym,
    formulas,
    literal_integer,
    symbols,
)
from verify.results import Step

Assignment = Mapping[str, Expr]
"""Exact values for symbols, each a formula without symbols."""


class Unsupported(Exception):
    """The claim lies outside what a method covers. The message says why, for an `undecided` verdict."""


@dataclass(frozen=True)
class Scope:
    """The admissible values: they meet the declarations and hypotheses, and define every formula here."""

    signs: tuple[tuple[str, Sign], ...]
    hypotheses: tuple[Statement, ...] = ()
    written: tuple[Node, ...] = ()
    """Formulas that must be defined, besides the hypotheses."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.signs)

    def declarations(self) -> list[Rel]:
        return [_declaration(name, sign) for name, sign in self.signs if sign != "real"]

    @cached_property
    def formulas(self) -> list[Expr]:
        """Everything that must be defined."""
        return list(dict.fromkeys(formulas(*self.hypotheses, *self.written)))

    def given(self, *statements: Statement) -> Scope:
        """Narrowed by more hypotheses. Any new symbol in them is real."""
        return replace(self, hypotheses=self.hypotheses + statements).covering(*statements)

    def defining(self, *formulas: Node) -> Scope:
        """Narrowed to where `formulas` are defined."""
        return replace(self, written=self.written + formulas).covering(*formulas)

    def covering(self, *formulas: Node) -> Scope:
        """With the symbols of `formulas` that are not yet declared added as real."""
        new = sorted(symbols(*formulas).difference(self.names))
        return replace(self, signs=self.signs + tuple((name, "real") for name in new)) if new else self


@cache
def _declaration(name: str, sign: Sign) -> Rel:
    return Rel(Sym(name), ">" if sign == "positive" else ">=", ZERO)


@dataclass(frozen=True)
class Obligation:
    """`goal` holds at every admissible value of `scope`.

    Where a formula of the goal is undefined at an admissible value, the goal is neither true nor false
    there: that blocks a proof, and gives no witness. So a derived formula can never shrink a claim.
    """

    label: str
    scope: Scope
    goal: Statement
    failure: str = ""
    """What a counterexample means, as a sentence."""
    show: tuple[tuple[str, Expr], ...] = ()
    """Labelled quantities to evaluate at a witness."""
    sides: tuple[Expr, Expr] | None = None
    """For a printed formula: the true quantity and the printed one, from which a correction is made."""
    gate: bool = False
    """The obligations after it mean nothing where it fails, so they are not tried once it does."""


@dataclass(frozen=True)
class Route:
    """An argument that is complete once its obligations hold and its scope has an admissible value."""

    theorem: str
    """The result relied on, by name; empty if the obligations are the claim itself."""
    obligations: tuple[Obligation, ...] = ()
    scope: Scope | None = None
    """Where it applies, if narrower than the claim: a counterexample, or the example of an existence claim.
    """
    steps: tuple[Step, ...] = ()
    reason: str = ""
    """For a route against the claim: why the claim fails, as a sentence."""


@dataclass(frozen=True)
class Observation:
    """Numerical evidence. It can never make more than `supported` or `doubted`."""

    outcome: Literal["for", "against", "inconclusive"]
    method: str
    reason: str
    measured: dict[str, float] = field(default_factory=dict)
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Caution:
    """A warning, given when `obligation` is shown to hold or, if `when` is "fails", to fail."""

    obligation: Obligation
    when: Literal["holds", "fails"]
    message: str


@dataclass(frozen=True)
class Argument:
    """Everything that a kind states about one claim.

    The callables are run only if what comes before them has not settled the claim.
    """

    scope: Scope
    required: tuple[Obligation, ...] = ()
    """Each follows from the claim, so a counterexample to any one refutes it."""
    routes: Callable[[], Iterable[Route]] | None = None
    """Each proves the claim. None means that `required`, all together, is the claim."""
    against: Callable[[], Iterable[Route]] | None = None
    """Each refutes the claim."""
    observe: Callable[[float], Observation] | None = None
    """Seeks numerical evidence, within so many seconds."""
    existential: bool = False
    """The claim is about some admissible values, not all: a proof has a witness, a refutation none."""
    theorem: str = ""
    steps: tuple[Step, ...] = ()
    cautions: tuple[Caution, ...] = ()
    warnings: tuple[str, ...] = ()
    gap: str = ""
    """Why the claim stays open if nothing fails and no route succeeds."""
    assemble: Callable[[Mapping[str, Expr]], Node] | None = None
    """Builds the corrected `printed` from the corrections of the failed obligations, by label."""


@dataclass(frozen=True)
class Proof:
    """A prover's word that an obligation holds. The kernel must trust it; sampling cross-checks it."""

    method: str
    rests_on_z3: bool = False
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class Example:
    """A point that a prover offers. The kernel evaluates it before believing anything."""

    point: Assignment
    method: str


@dataclass(frozen=True)
class Open:
    reason: str


Evidence = Proof | Example | Open


def conjuncts(*statements: Statement) -> list[Statement]:
    """The statements with `and` and chains taken apart."""
    found: list[Statement] = []
    for statement in statements:
        match statement:
            case And(parts) | Chain(parts):
                found += conjuncts(*parts)
            case _:
                found.append(statement)
    return found


def tolerance(relation: Rel) -> Fraction:
    """How far apart the sides of `~=` may be: one unit of the last printed digit."""
    sides = (relation.left, relation.right)
    units = [unit for side in sides if (unit := _last_digit(side))]
    # An abbreviation for a number sets the tolerance only when no number is printed in the relation itself.
    units = units or [unit for side in sides if (unit := _last_digit(side, named=True))]
    if not units:
        raise Unsupported("`~=` needs a printed number on one side, whose last digit sets the tolerance")
    return max([unit for unit in units if unit != 1] or units)


def _last_digit(expr: Expr, named: bool = False) -> Fraction | None:
    match expr:
        case Num(_, unit):
            return unit
        case Neg(inner):
            return _last_digit(inner, named)
        case Abbrev(_, inner) if named:
            return _last_digit(inner, named)
        case Mul((digits, Pow(Num(base), exponent))) if base == 10:
            unit_, power = _last_digit(digits, named), literal_integer(exponent)
            return None if unit_ is None or power is None else unit_ * base**power
    return None
