"""A ruling put into words and formulas: method, steps, witness, values and correction."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import mpmath

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Number, Undefined, Unknown, approximate, sign
from verify.kernel.truth import count_roots, truth
from verify.kernel.verdict import Ledger, Ruling
from verify.language.printing import text
from verify.language.tree import Expr, Rel, RootCount, walk
from verify.obligations import Argument, Assignment, Example, Obligation, Observation, Open, Proof
from verify.provers.correction import correction
from verify.results import Part, Result, Step, Value

MAX_STEPS = 12


def describe(argument: Argument, ledger: Ledger, ruling: Ruling, observation: Observation | None) -> Result:
    if ruling.verdict == "vacuous":
        proof = ledger.get(argument.scope)
        assert isinstance(proof, Proof)
        reason = "No values meet the hypotheses with the formulas defined."
        return Result("vacuous", proof.method, reason, rests_on_z3=proof.rests_on_z3)
    shown = ruling.route.obligations if ruling.route else argument.required
    fixes = {o.label: fix for o in ruling.failed if (fix := _correction(o, ledger))}
    parts = tuple(_part(o, ledger, fixes.get(o.label)) for o in shown if len(shown) > 1 or ruling.failed)
    if ruling.verdict == "refuted" and ruling.failed:
        first = next(part for part in parts if part.verdict == "refuted")
        whole = argument.assemble and len(fixes) == len(ruling.failed) and argument.assemble(fixes)
        return Result(
            "refuted",
            first.method,
            " ".join(dict.fromkeys(o.failure for o in ruling.failed if o.failure)) or None,
            first.witness,
            first.values,
            text(whole) if whole else None,
            parts if len(parts) > 1 or fixes else (),
            argument.steps,
        )
    if ruling.route:
        return replace(_by_route(argument, ledger, ruling), parts=parts if len(parts) > 1 else ())
    steps = (*argument.steps, *(observation.steps if observation else ()))
    if observation and ruling.verdict != "undecided":
        return Result(
            ruling.verdict, observation.method, observation.reason, steps=steps, measured=observation.measured
        )
    reason = " ".join(
        filter(None, [_why_open(argument, ledger), observation.reason if observation else None])
    )
    return Result("undecided", reason=reason, parts=parts if len(parts) > 1 else (), steps=steps)


def _by_route(argument: Argument, ledger: Ledger, ruling: Ruling) -> Result:
    route = ruling.route
    assert route is not None
    proofs = [p for o in route.obligations if isinstance(p := ledger.get(o.scope, o.goal), Proof)]
    tactics = dict.fromkeys(tactic for proof in proofs for tactic in proof.method.split(", "))
    method = "; ".join(filter(None, [route.theorem, ", ".join(tactics)])) or "exact example"
    found = list(dict.fromkeys(step for proof in proofs for step in proof.steps))
    if len(found) > MAX_STEPS:
        found[MAX_STEPS:] = [Step(f"{len(found) - MAX_STEPS} more cases go the same way.")]
    return Result(
        ruling.verdict,
        method,
        route.reason or None,
        None if ruling.witness is None else _written(ruling.witness),
        steps=(*argument.steps, *route.steps, *found),
        rests_on_z3=any(proof.rests_on_z3 for proof in proofs),
    )


def _why_open(argument: Argument, ledger: Ledger) -> str:
    evidence = ledger.get(argument.scope)
    if isinstance(evidence, Open):
        return sentence(f"no admissible values were found, nor shown not to exist: {evidence.reason}")
    for obligation in argument.required:
        if isinstance(evidence := ledger.get(obligation.scope, obligation.goal), Open):
            return sentence(f"{obligation.label}: {evidence.reason}")
    return sentence(
        argument.gap or "no counterexample was found, and none of the known criteria could be proved"
    )


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:].rstrip(".") + "."


def _correction(obligation: Obligation, ledger: Ledger) -> Expr | None:
    example = ledger.counterexample(obligation)
    if obligation.sides is None or example is None:
        return None
    true = obligation.sides[0]
    fix = correction(true, obligation.sides[1], obligation.scope)
    return fix if fix and truth(Rel(true, "=", fix), Evaluator.at(example.point)) is not False else None


def _part(obligation: Obligation, ledger: Ledger, fix: Expr | None) -> Part:
    evidence = ledger.get(obligation.scope, obligation.goal)
    printed = text(obligation.sides[1]) if obligation.sides else None
    if isinstance(evidence, Example):
        values = (*values_at(obligation.show, evidence.point), *_root_counts(obligation, evidence.point))
        witness = _written(evidence.point)
        return Part(
            obligation.label, "refuted", evidence.method, witness, values, printed, text(fix) if fix else None
        )
    if isinstance(evidence, Proof):
        return Part(obligation.label, "proved", evidence.method, printed=printed)
    return Part(obligation.label, "undecided" if evidence else "unchecked", printed=printed)


def _written(point: Assignment) -> dict[str, str]:
    return {name: text(point[name]) for name in sorted(point)}


def values_at(quantities: Sequence[tuple[str, Expr]], point: Assignment) -> Iterable[Value]:
    at = Evaluator.at(point)
    for label, quantity in quantities:
        try:
            number = at.value(quantity)
            number = number if isinstance(number, Fraction) or _nonzero(number) else Fraction(0)
            near = approximate(number, 512)
        except (Undefined, Unknown) as error:
            if isinstance(error, Undefined):
                yield Value(label, None, "undefined")
            continue
        exact = (
            str(number)
            if isinstance(number, Fraction)
            and number.numerator.bit_length() + number.denominator.bit_length() < 200
            else None
        )
        decimal = mpmath.nstr(mpmath.mpf(near.numerator) / near.denominator, 10).removesuffix(".0")
        yield Value(label, exact, decimal)


def _nonzero(number: Number) -> bool:
    try:
        return sign(number) != 0
    except Unknown:
        return True


def _root_counts(obligation: Obligation, point: Assignment) -> Iterable[Value]:
    claims = [node for node in walk(obligation.goal) if isinstance(node, RootCount)]
    for claim in [] if obligation.show else claims[:1]:
        try:
            found, complete = count_roots(claim, Evaluator.at(point))
        except (Undefined, Unknown):
            return
        yield Value("distinct roots in the range", None, f"{found:g}" if complete else f"at least {found:g}")
