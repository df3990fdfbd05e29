"""What there is to say about one finding, as passages: the same in the page, the letters and the terminal."""

from __future__ import annotations

import keyword
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache

from verify.language import tree as t
from verify.language.errors import FormulaError
from verify.language.names import Vocabulary
from verify.language.printing import text
from verify.report.difference import contrast
from verify.report.passages import (
    Formula,
    Passage,
    Verbatim,
    assignments,
    declarations,
    joined,
    listed,
    sentence,
    statement,
    type_in_words,
    value_of,
)
from verify.report.summary import counted
from verify.results import Audit, Finding, Part, Repair, Value
from verify.runner.fingerprint import nodes_upward

LONGEST_EXACT = 24
"""Characters. Beyond that a fraction is no help with a calculator."""

LONGEST_CORRECTION = 1000
"""Characters. Nobody would print a longer one; the values at the witness make the point."""

_EXTENTS = {
    "generic": "It fails on a whole region of admissible values.",
    "edge": "It fails only on a boundary or in a degenerate case.",
}
_OPENING = re.compile(r'^"?[a-z](?=[a-z]*"? (?!in place of))')
"""The letter to capitalise, unless it starts a symbol: Q is not q."""
_SUBJECTS = {"printed": "", "iff": "condition", "is": "type", "define": "definition", "count": "number"}


@dataclass(frozen=True)
class Contrast:
    """What is printed, beside what should be."""

    subject: str
    printed: Passage
    correct: Passage


@dataclass(frozen=True)
class Witness:
    subject: str
    point: Passage
    values: tuple[tuple[Passage, Passage], ...]


class Reader:
    """Takes the formulas in an audit's results back to trees."""

    def __init__(self, audit: Audit) -> None:
        self._vocabulary = _vocabulary(tuple(name for name, _ in audit.paper.signs), audit.paper.define)

    def __call__(self, text: str) -> Formula | Verbatim:
        return _read(text, self._vocabulary)


@lru_cache(maxsize=4096)
def _read(text: str, vocabulary: Vocabulary) -> Formula | Verbatim:
    """The page and both letters ask for the same formulas."""
    from verify.language.reader import read

    try:
        return Formula(read(text, vocabulary))
    except (FormulaError, RecursionError):
        return Verbatim(text)


@lru_cache(maxsize=1)
def _vocabulary(symbols: tuple[str, ...], define: tuple[tuple[str, t.Expr], ...]) -> Vocabulary:
    return Vocabulary(symbols, dict(define))


class Account:
    def __init__(self, finding: Finding, reader: Reader) -> None:
        self.finding, self.claim, self.result = finding, finding.claim, finding.result
        self.assertion = finding.claim.assertion
        self._read = reader

    @cached_property
    def statement(self) -> Passage:
        return statement(self.assertion)

    @property
    def hypotheses(self) -> Passage:
        return listed((*self.assertion.given, *self.assertion.assume))

    @property
    def declarations(self) -> Passage:
        return declarations(self.assertion.signs)

    @cached_property
    def abbreviations(self) -> dict[str, t.Expr]:
        """Those that the claim uses, as it defines them: a variant may differ from the paper."""
        used = nodes_upward(replace(self.assertion, system=None))
        return {node.name: node.body for node in used if isinstance(node, t.Abbrev)}

    @property
    def grounds(self) -> Passage:
        """The engine's reason. That for an existence claim names what cannot be satisfied."""
        result, printed = self.result, value_of(self.assertion, "printed")
        if self.assertion.kind == "exists" and result.verdict == "refuted" and printed:
            return ("No admissible values satisfy ", *printed, ".")
        return (result.reason,) if result.reason else ()

    def outcome(self, part: Part) -> str:
        if part.verdict != "unchecked":
            return part.verdict
        return "not examined" + ", because another part fails" * (self.result.verdict == "refuted")

    @property
    def reason(self) -> Passage:
        """Why it fails, unless the values at the witness already say so."""
        result, assertion = self.result, self.assertion
        compared = [value.label for value in result.values] == ["true", "printed"] and self.contrasts
        single = assertion.kind == "formula" and isinstance(assertion.printed, t.Rel) and not assertion.iff
        return () if compared or (single and result.values) else self.grounds

    @property
    def extent(self) -> str | None:
        assertion = self.assertion
        if self.result.extent == "generic":
            if assertion.kind in ("exists", "connection"):
                return "It fails at all admissible values."
            equations = [link for link in assertion.given if isinstance(link, t.Rel) and link.op == "="]
            fixed = {e.left.name for e in equations if isinstance(e.left, t.Sym) and not t.symbols(e.right)}
            states = assertion.system.variables if assertion.system else ()
            if fixed and all(name in fixed or name in states for name, _ in assertion.signs):
                return "It fails at the given values."
        return _EXTENTS.get(self.result.extent or "")

    @property
    def fix(self) -> str | None:
        """The repair in words."""
        repair = self.result.repair
        if repair is None:
            return None
        if repair.key == "is":
            return f"In fact it is {type_in_words(repair.formula)}."
        return sentence(_OPENING.sub(lambda start: start[0].upper(), repair.says))

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """The proved repair if there is one; otherwise the true formulas, for the whole or for each part."""
        result, printed = self.result, value_of(self.assertion, "printed")
        if result.repair:
            return self._repaired(result.repair)
        parts = [part for part in result.parts if part.correction and part.printed]
        piecewise = isinstance(self.assertion.printed, t.Matrix) and len(parts) > 1
        if result.correction and printed and not piecewise:
            return [self._contrast("", printed, result.correction)]
        return [self._contrast(p.label, (self._read(p.printed or ""),), p.correction or "") for p in parts]

    @property
    def restated(self) -> bool:
        """Whether the contrast already shows the whole statement."""
        return (
            self.assertion.kind == "formula"
            and not self.assertion.iff
            and any(not c.subject for c in self.contrasts)
        )

    def _repaired(self, repair: Repair) -> list[Contrast]:
        assertion, key = self.assertion, repair.key
        subject = _SUBJECTS.get(key, key.replace("_", " "))
        before = value_of(assertion, key + "_" * keyword.iskeyword(key))
        after = self._read(repair.formula)
        match key, after.node if isinstance(after, Formula) else None:
            case "given", _:  # the repair's own words name the missing hypothesis
                return []
            case "is", _:
                return [Contrast(subject, before, (type_in_words(repair.formula),))]
            case "count" | "sign_changes" | "sectors", _:
                return [Contrast(subject, before, (repair.formula,))]
            case "define", t.Rel(t.Abbrev(name) as defined):
                used = (n for n in nodes_upward(assertion) if isinstance(n, t.Abbrev) and n.name == name)
                before = assignments([(name, next(used, defined).body)])
            case _, t.Matrix(rows) if assertion.kind == "eigenvalues":
                return [Contrast(subject, before, listed(rows[0]))]
            case _, t.Matrix(rows) if assertion.to:
                rates = zip(assertion.to.variables, assertion.to.field, rows, strict=False)
                changed = [(x, old, text(new)) for x, old, (new, *_) in rates if text(old) != text(new)]
                return [self._contrast(f"equation for {x}", (Formula(old),), new) for x, old, new in changed]
        return [self._contrast(subject, before or ("none",), repair.formula)]

    def _contrast(self, subject: str, printed: Passage, correction: str) -> Contrast:
        if len(correction) > LONGEST_CORRECTION:
            return Contrast(
                subject, printed, (f"a formula of {len(correction):,} characters, given in the JSON output",)
            )
        correct = self._read(correction)
        match printed, correct:
            case (Formula(old),), Formula(new):
                # Read again, both have the same abbreviations, even under a variant that redefines some.
                again = self._read(text(old))
                first, second = contrast(again.node if isinstance(again, Formula) else old, new)
                return _uncircled(subject, first, second)
        return Contrast(subject, printed, (correct,))

    @cached_property
    def witnesses(self) -> list[Witness]:
        """The claim's witness, and those of its other failing parts."""
        result = self.result
        failed: Sequence[Part] = [p for p in result.parts if p.verdict == "refuted" and p.witness is not None]
        if len(failed) > 1 or (failed and len(result.parts) > 1 and failed[0].printed):
            return [self._witness(part.label, part.witness or {}, part.values) for part in failed]
        if result.witness or result.values:
            return [self._witness("", result.witness or {}, result.values)]
        return []

    def _witness(self, subject: str, point: Mapping[str, str], values: Sequence[Value]) -> Witness:
        def assigned(name: str, written: str) -> Passage:
            match self._read(written):
                case Formula(t.Expr() as value) if not t.symbols(value):
                    return _exactly(name, value)
            return (Verbatim(f"{name} = {written}"),)

        return Witness(
            subject,
            joined(assigned(*pair) for pair in point.items()),
            tuple((self._label(value.label), (number(value),)) for value in values),
        )

    def _label(self, label: str) -> Passage:
        """A quantity is named in words, or by its own formula."""
        if re.search(r"[-+*/^_(']", label) and isinstance(found := self._read(label), Formula):
            return (found,)
        return (label,)

    @property
    def method(self) -> str:
        result = self.result
        notes = [result.method, "the proof rests on Z3" * result.rests_on_z3]
        if result.samples:
            notes.append(f"tried at {counted(result.samples, 'sample point', 'sample points')}")
        return "; ".join(filter(None, notes))

    @property
    def measured(self) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in self.result.measured.items())


def _uncircled(subject: str, printed: Formula, correct: Formula) -> Contrast:
    """A bound that is exact once mended would read "x <= x", so only the side that changes is shown."""
    match printed.node, correct.node:
        case t.Rel() as old, t.Rel() as new if text(new.left) == text(new.right):
            for side, kept in (("right", "left"), ("left", "right")):
                if text(getattr(old, kept)) == text(getattr(new, kept)):
                    before, after = (replace(f, node=getattr(f.node, side)) for f in (printed, correct))
                    return Contrast(f"{subject} {side} side".strip(), (before,), (after,))
    return Contrast(subject, (printed,), (correct,))


def _exactly(name: str, value: t.Expr) -> Passage:
    """An irrational value comes with its decimals, so that a calculator is enough."""
    if not any(isinstance(node, t.Root | t.Call | t.Pow) for node in t.walk(value)):
        return (Formula(t.Sym(name)), f"\xa0=\xa0{text(value)}".replace("-", "−"))
    from verify.report.numeric import numeric

    exact, near = Formula(t.Rel(t.Sym(name), "=", value)), numeric(value, {})
    return (exact,) if near is None else (exact, f" ≈ {near:.10g}".replace("-", "−"))


def number(value: Value) -> str:
    """Exactly and in decimals, as far as each helps."""
    exact = value.exact
    if exact is None or len(exact) > LONGEST_EXACT:
        shown = f"≈ {value.decimal}" if "." in value.decimal else value.decimal
    else:
        sign = "=" if _equal(exact, value.decimal) else "≈"
        shown = exact if exact == value.decimal else f"{exact} {sign} {value.decimal}"
    return shown.replace("-", "−")


def _equal(exact: str, decimal: str) -> bool:
    try:
        return Fraction(exact) == Decimal(decimal)
    except (ValueError, ArithmeticError):
        return False
