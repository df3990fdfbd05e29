"""The smallest change that makes a refuted claim true. Only a change that is then proved is reported."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from verify.audit.model import Assertion
from verify.audit.schema import KINDS, SECTORS
from verify.findings.boundaries import MIRRORED, atoms, coefficients
from verify.findings.conditions import balanced, derived
from verify.findings.extent import Reach
from verify.findings.formulas import repair_bound, repair_formulas, trivial
from verify.findings.inquiry import Inquiry
from verify.findings.trees import rewritten
from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import approximate
from verify.kinds import argue
from verify.language.printing import text
from verify.language.tree import And, Neg, Num, Operator, Rel, Statement, Sym
from verify.obligations import tolerance
from verify.results import Repair

Proposal = tuple[Assertion, Repair]

MAX_COUNT = 5
_OTHER_STRICTNESS: dict[str, Operator] = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
_COARSE = ("attractor", "repeller", "saddle")
_TYPES = (
    *("stable node", "stable focus", "unstable node", "unstable focus", *_COARSE, "weak focus", "cusp"),
    *("attracting saddle-node", "repelling saddle-node", "saddle-node", "non-hyperbolic", "unstable"),
)
"""The types to offer, the most telling first."""
_VAGUE = ("non-hyperbolic", "unstable")
_SADDLE_NODES = ("attracting saddle-node", "repelling saddle-node")
_COVERS = {
    "attractor": ("stable node", "stable focus"),
    "repeller": ("unstable node", "unstable focus"),
    "saddle-node": _SADDLE_NODES,
    "non-hyperbolic": ("weak focus", "cusp", "saddle-node", *_SADDLE_NODES),
    "unstable": ("saddle", "repeller", "unstable node", "unstable focus", "repelling saddle-node"),
}


def repair(inquiry: Inquiry, reach: Reach) -> Repair | None:
    claim = inquiry.assertion
    edge = reach.extent == "edge"
    if not edge and not claim.iff and (found := repair_formulas(inquiry)):
        return found
    for edited, found in _edge_cases(inquiry, reach) if edge else _proposals(inquiry):
        proved = reach.restated and found.key == "given"
        if not trivial(edited) and (proved or inquiry.proved(edited)) and _can_hold(inquiry, edited):
            return found
    return None if edge or claim.iff else repair_bound(inquiry)


def _can_hold(inquiry: Inquiry, edited: Assertion) -> bool:
    """An equivalence between two things that never happen is proved, but mends nothing."""
    ahead = (o.scope for o in argue(edited).required if o.label == "if") if edited.iff else ()
    return all(inquiry.admissible(scope) is not None for scope in ahead)


def _proposals(inquiry: Inquiry) -> Iterator[Proposal]:
    claim = inquiry.assertion
    if claim.iff:
        yield from _relations(inquiry, "iff", claim.iff, atoms(claim.iff))
    elif claim.kind == "formula" and isinstance(claim.printed, Statement):
        failed = [failure.obligation.goal for failure in inquiry.failures]
        yield from _relations(inquiry, "printed", claim.printed, failed)
        yield from _digits(inquiry)
    if any(failure.obligation.label == "the field vanishes at the point" for failure in inquiry.failures):
        return  # no type, and no condition worth printing, mends a point that is no equilibrium
    yield from _types(claim, weaker=False)
    yield from _counts(inquiry, 1)
    yield from _sectors(claim)
    if claim.iff or claim.kind == "stability":
        yield from _conditions(inquiry)
    yield from _counts(inquiry, 2)
    yield from _types(claim, weaker=True)
    if claim.iff and _failing(inquiry) == ["only if"]:
        says = 'only "if" holds: the condition is sufficient, but not necessary'
        given = (*claim.given, claim.iff)
        yield (
            replace(claim, iff=None, given=given),
            Repair(says, "given", text(_all(given)), None, text(claim.iff)),
        )


def _edge_cases(inquiry: Inquiry, reach: Reach) -> Iterator[Proposal]:
    claim = inquiry.assertion
    if claim.iff:
        yield from _relations(inquiry, "iff", claim.iff, atoms(claim.iff), flips=False)
    elif claim.kind == "formula" and isinstance(claim.printed, Statement):
        yield from _relations(inquiry, "printed", claim.printed, atoms(claim.printed), flips=False)
    signs = dict(claim.signs)
    added = tuple(
        balanced(factor, ">" if isinstance(factor, Sym) and signs.get(factor.name) == "nonnegative" else "!=")
        for factor in reach.excluded
    )
    given, new = (*claim.given, *added), text(_all(added))
    says = _direction(inquiry) + f"it needs the hypothesis {new}"
    yield replace(claim, given=given), Repair(says, "given", text(_all(given)), None, new)


def _all(statements: tuple[Statement, ...]) -> Statement:
    return statements[0] if len(statements) == 1 else And(statements)


def _failing(inquiry: Inquiry) -> list[str]:
    labels = (failure.obligation.label for failure in inquiry.failures)
    return sorted({"only if" if label == "only if" else "if" for label in labels})


def _direction(inquiry: Inquiry) -> str:
    """For an equivalence, the start of a sentence that names the direction that fails."""
    failing = _failing(inquiry) if inquiry.assertion.iff else []
    return "both directions fail: " if len(failing) > 1 else "".join(f'"{name}" fails: ' for name in failing)


def _relations(
    inquiry: Inquiry, key: str, statement: Statement, suspects: list[Statement], flips: bool = True
) -> Iterator[Proposal]:
    """One inequality reversed, or made strict or weak; then all the strict ones made weak."""
    relations = [r for r in suspects if isinstance(r, Rel) and r.op in _OTHER_STRICTNESS]
    changes = [{r: _OTHER_STRICTNESS[r.op]} for r in relations]
    if flips:
        changes = [{r: MIRRORED[r.op]} for r in relations] + changes
        changes += [{r: _OTHER_STRICTNESS[MIRRORED[r.op]]} for r in relations]
    if len(strict := [r for r in relations if r.op in ("<", ">")]) > 1:
        changes.append({r: _OTHER_STRICTNESS[r.op] for r in strict})
    for change in changes:
        new = {old: replace(old, op=op) for old, op in change.items()}
        edited = rewritten(statement, new.get)  # type: ignore[arg-type]
        swaps = " and ".join(dict.fromkeys(f"{op} in place of {old.op}" for old, op in change.items()))
        reversed_ = any(op[0] != old.op[0] for old, op in change.items())
        what = "the direction of the inequality" if reversed_ else "the case of equality"
        says = f"{_direction(inquiry)}{what}{' in the condition' * (key == 'iff')} ({swaps})"
        first = next(iter(new))
        claim = replace(inquiry.assertion, **{key: edited})  # type: ignore[arg-type]
        yield claim, Repair(says, key, text(edited), text(first), text(new[first]))


def _digits(inquiry: Inquiry) -> Iterator[Proposal]:
    """A rounded value, to as many digits as were printed."""
    claim = inquiry.assertion
    for failure in inquiry.failures[:1]:
        link = failure.obligation.goal
        if isinstance(link, Rel) and link.op == "~=" and claim.printed:
            for true, printed in ((link.left, link.right), (link.right, link.left)):
                if isinstance(printed.arg if isinstance(printed, Neg) else printed, Num):
                    unit, value = tolerance(link), approximate(Evaluator.at(failure.point).value(true), 200)
                    digits = Num(Fraction(round(abs(value) / unit)) * unit, unit)
                    new = digits if value >= 0 else Neg(digits)
                    fixed = Rel(true, "~=", new) if true is link.left else Rel(new, "~=", true)
                    edited = rewritten(claim.printed, {link: fixed}.get)  # type: ignore[arg-type]
                    says = f"{text(new)} in place of {text(printed)}"
                    yield (
                        replace(claim, printed=edited),
                        Repair(says, "printed", text(edited), text(printed), text(new)),
                    )
                    break


def _types(claim: Assertion, weaker: bool) -> Iterator[Proposal]:
    """Other types; or those `weaker` ones that the printed type would have implied."""
    if claim.is_ is None or claim.kind == "limit-cycle":  # a cycle is only ever observed, never proved
        return
    names = KINDS[claim.kind].types
    if claim.kind == "stability":
        coarse = not any(word in claim.is_ for word in ("node", "focus"))
        names = tuple(dict.fromkeys((*_COARSE * coarse, *_TYPES)))
    elif claim.kind == "local":  # how the point attracts, and whether an orbit reaches it, are two questions
        names = tuple(name for name in names if ("approached" in name) == ("approached" in str(claim.is_)))
    for name in names:
        covers = claim.kind == "stability" and claim.is_ in _COVERS.get(name, ())
        if name != claim.is_ and covers == weaker and not (covers and name in _VAGUE):
            says = f"the type: {name}, {'but not always' if weaker else 'not'} {claim.is_}"
            yield replace(claim, is_=name), Repair(says, "is", name, claim.is_, name)


def _conditions(inquiry: Inquiry) -> Iterator[Proposal]:
    claim = inquiry.assertion
    plain = argue(replace(claim, iff=None))
    if plain.routes or not plain.required:
        return
    holds = And(tuple(obligation.goal for obligation in plain.required))
    necessary = _failing(inquiry) == ["if"] and claim.kind != "formula"
    if claim.iff and necessary and (extra := derived(inquiry, plain.scope.given(claim.iff), holds)):
        whole, says = And((claim.iff, extra)), f'"if" fails: the condition also needs {text(extra)}'
        yield replace(claim, iff=whole), Repair(says, "iff", text(whole), None, text(extra))
    if condition := derived(inquiry, plain.scope, holds):
        new = text(condition)
        says = f"{_direction(inquiry)}the right condition is" if claim.iff else "it holds exactly when"
        yield (
            replace(claim, iff=condition),
            Repair(f"{says} {new}", "iff", new, text(claim.iff) if claim.iff else None, new),
        )


def _counts(inquiry: Inquiry, n: int) -> Iterator[Proposal]:
    """The true count, or the two that occur. Never all that the degree permits, which would say nothing."""
    claim = inquiry.assertion
    terms = coefficients(claim.of, claim.in_, inquiry.argument.scope) if claim.of and claim.in_ else None
    possible = range(len(terms) if terms else MAX_COUNT)
    for counts in combinations(possible, n) if n < len(possible) else ():
        for key in ("count", "sign_changes"):
            if (old := getattr(claim, key)) not in (None, counts):
                was, new = (" or ".join(map(str, each)) for each in (old, counts))
                what = "sign changes" if key != "count" else "roots" if claim.of else "equilibria"
                says = f"the number of {what}: {new}, not {was}"
                yield replace(claim, **{key: counts}), Repair(says, key, new, was, new)  # type: ignore[arg-type]


def _sectors(claim: Assertion) -> Iterator[Proposal]:
    def spelt(counts: dict[str, int]) -> str:
        return " and ".join(f"{n} {name}" for name, n in counts.items() if n) or "none"

    if claim.sectors is not None:
        for numbers in (
            (0, 1, 0),
            (0, 0, 1),
            (0, 2, 0),
            (0, 1, 1),
            (0, 0, 2),
            (1, 0, 0),
            (0, 2, 1),
            (1, 0, 1),
        ):
            counts = {name: n for name, n in zip(SECTORS, numbers, strict=True) if n}
            if counts != dict(claim.sectors):
                was, new = spelt(dict(claim.sectors)), spelt(counts)
                edited = replace(claim, sectors=tuple(counts.items()))
                yield edited, Repair(f"the sectors: {new}, not {was}", "sectors", new, was, new)
