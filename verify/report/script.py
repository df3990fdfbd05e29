"""A finding as a short SymPy script, so that nobody has to take this package's word for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from verify.audit.model import Assertion
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import truth
from verify.kinds import argue, matrices
from verify.kinds.common import Site
from verify.language import tree as t
from verify.language.reader import FormulaError
from verify.obligations import Obligation, Unsupported, conjuncts
from verify.report.escaping import plain
from verify.report.numeric import numeric, witness_point
from verify.report.python import Python
from verify.report.summary import place
from verify.results import Finding

Point = Mapping[str, t.Expr]

LONGEST = 20_000
_ARGUED = (
    "exists",
    "local",
    "invariant",
    "bounded",
    "permanent",
    "global-stability",
    "connection",
    "limit-cycle",
)
"""Kinds that are refuted by an argument, which values at one point would not show. Stating it is costly."""
_RESERVED = "sp witness value sign roots root sign_changes slope field point J holds"
_HELPERS = {
    "sign": '''
def value(formula):
    """At the witness: exact if it is rational, and otherwise to 50 digits."""
    number = sp.S(formula).subs(witness)
    return number if number.is_Rational else number.evalf(50, chop=True)


def sign(formula):
    return int(sp.sign(value(formula)))
''',
    "roots": '''
def roots(formula, unknown):
    """The distinct real roots, with every other symbol at the witness."""
    others = {name: number for name, number in witness.items() if name != unknown}
    top, bottom = sp.together(formula.subs(others)).as_numer_denom()
    return sorted(set(sp.Poly(top, unknown).real_roots()) - set(sp.Poly(bottom, unknown).real_roots()))
''',
    "sign_changes": """
def sign_changes(formula, unknown):
    signs = [s for s in map(sign, sp.Poly(formula, unknown).all_coeffs()) if s]
    return sum(left != right for left, right in zip(signs, signs[1:]))
""",
    "slope": '''
def slope(formula, variable):
    """The one-sided derivative at the point, where the general formula for it is singular."""
    step = sp.Dummy(positive=True)
    moved = {**point, variable: point[variable] + step}
    rise = formula.subs(moved, simultaneous=True) - formula.subs(point, simultaneous=True)
    return sp.limit(rise.subs(witness) / step, step, 0, "+")
''',
}


def script(finding: Finding) -> str | None:
    """Source that recomputes a refutation at its witness and asserts it.

    None if the finding is no refutation, or rests on more than evaluating formulas at one point.
    """
    result, assertion = finding.result, finding.claim.assertion
    if result.verdict != "refuted" or result.witness is None or assertion.kind in _ARGUED:
        return None
    try:
        witness = witness_point(result.witness)
        failed = [o for o in argue(assertion).required if _fails(o, witness)]
        source = _source(finding, failed[0], witness) if failed else None
    except (
        FormulaError,
        Unsupported,
        RecursionError,
        ValueError,
    ):  # ValueError: an integer too long to print
        return None
    return source if source and len(source) <= LONGEST else None


def _fails(obligation: Obligation, witness: Point) -> bool:
    if not t.symbols(obligation.goal, *obligation.scope.hypotheses) <= witness.keys():
        return False
    at = Evaluator.at(witness)
    return truth(obligation.goal, at) is False and all(truth(h, at) for h in obligation.scope.hypotheses)


def _source(finding: Finding, failed: Obligation, witness: Point) -> str:
    code, at = Python(_RESERVED.split()), Evaluator.at(witness)
    broken = (part for part in conjuncts(failed.goal) if truth(part, at) is False)
    failed = replace(failed, goal=next(broken, failed.goal))
    given = conjuncts(*failed.scope.hypotheses)
    values = code.mapping(witness, witness.values())
    _system(code, finding.claim.assertion, failed, witness)
    _require_plain(code, witness, failed.goal, *given)
    shown = _quantities(code, failed, witness)
    goal = code.show(failed.goal)
    checks = [f"assert {code.show(hypothesis)}" for hypothesis in given]
    signs = dict(failed.scope.signs)
    for sign, test in (("positive", "> 0"), ("nonnegative", ">= 0")):
        if names := [code.symbols[name] for name in witness if signs.get(name) == sign]:
            checks.insert(0, f"assert all(sign(_) {test} for _ in [{', '.join(names)}])")
    names = list(code.symbols.values())
    title = ascii(plain(f"{place(finding)}: {finding.claim.says or finding.claim.id}"))
    ending = "Confirmed: the claim fails at the witness."
    if finding.claim.reading == "reconstructed":
        ending += " It was reconstructed from a damaged text: check against the PDF."
    blocks = [
        '"""Recomputes one finding from a transcription of the paper\'s formulas. It needs only SymPy."""',
        "import sympy as sp",
        f'{", ".join(names)} = sp.symbols("{" ".join(names)}", real=True)\n' * bool(names)
        + f"witness = {values}",
        *(_HELPERS[name] for name in _HELPERS if name == "sign" or name in code.helpers),
        "\n".join([f"print({title})", 'print("witness:", witness)']),
        "\n".join(code.lines),
        "\n".join(["# The witness meets the hypotheses.", *checks]) * bool(checks),
        "\n".join(["# The claim requires this, and it is false there.", *shown, f"holds = {goal}"]),
        f'assert not holds\nprint("{ending}")',
    ]
    return "\n\n".join(filter(None, blocks)).replace("\n\n\n\n", "\n\n\n") + "\n"


def _system(code: Python, assertion: Assertion, failed: Obligation, witness: Point) -> None:
    """Name the field, and its Jacobian if that is used, so that the script reads as one would write it."""
    if assertion.system is None:
        return
    site, variables = Site.of(assertion), assertion.system.variables
    used = set(t.walk(failed.goal, *(quantity for _, quantity in failed.show)))
    rates = [
        code.assign(f"d{x}_dt", rate)
        if t.children(rate) and not isinstance(rate, t.Abbrev)
        else code.symbolic(rate)
        for x, rate in zip(variables, site.system.field, strict=True)
    ]
    entries = {entry: (i, j) for i, row in enumerate(site.jacobian) for j, entry in enumerate(row)}
    if not used & entries.keys():
        return
    state = f"[{', '.join(code.name(x)[0] for x in variables)}]"
    code.lines.append(f"field = sp.Matrix([{', '.join(rates)}])")
    if site.point is not None:
        code.lines.append(f"point = {code.mapping(variables, site.point)}")
    if not _on_edge({}, witness, *entries):
        there = ".subs(point, simultaneous=True)" if site.point else ""
        code.lines.append(f"J = field.jacobian({state}){there}")
    elif site.point is not None:
        code.helpers.add("slope")
        code.lines.append(f"J = sp.Matrix([[slope(_rate, _x) for _x in {state}] for _rate in field])")
    else:
        raise Unsupported("the witness lies where the Jacobian's formula is singular")
    code.known |= {entry: f"J[{i}, {j}]" for entry, (i, j) in entries.items()}
    for name, invariant, call in (
        ("trace", matrices.trace(site.jacobian), "J.trace()"),
        ("determinant", matrices.determinant(site.jacobian), 'J.det(method="berkowitz")'),
    ):
        if invariant in used and invariant not in code.known:
            code.assign(name, invariant, call)


def _quantities(code: Python, failed: Obligation, witness: Point) -> list[str]:
    lines = []
    for label, quantity in failed.show:
        if numeric(quantity, witness) is None or _on_edge(code.known, witness, quantity):
            continue
        worded = label.replace(" ", "").isalpha() and t.children(quantity) and quantity not in code.known
        name = code.assign(label, quantity) if worded else code.show(quantity)
        lines.append(f"print({ascii(plain(label) + ':')}, value({name}).evalf(10))")
    if failed.sides and not any(map(_irrational, t.walk(failed.sides[0]))):  # radicals factor slowly
        lines.append(f'print("in general, the true formula is", sp.factor({code.show(failed.sides[0])}))')
    return lines


def _require_plain(code: Python, witness: Point, *statements: t.Statement) -> None:
    """Refuse what the script's few lines would get wrong."""
    if _on_edge(code.known, witness, *statements):
        raise Unsupported("a derivative is taken where its formula is singular")
    for node in t.walk(*statements):
        if isinstance(node, t.RootCount | t.SignChanges):
            values = [witness[name] for name in t.symbols(node.of) if name != node.variable]
            if any(_irrational(part) for part in t.walk(node.of, *values)):
                raise Unsupported("roots are counted only for rational coefficients")


def _irrational(node: t.Node) -> bool:
    fractional = isinstance(node, t.Pow) and t.literal_integer(node.exponent) is None
    return fractional or isinstance(node, t.Call | t.Root)


def _on_edge(known: Mapping[t.Node, str], witness: Point, *trees: t.Node) -> bool:
    """Whether a root, a real power or an absolute value is differentiated where its argument is zero."""

    @cache
    def bases(node: t.Node, differentiated: bool) -> frozenset[t.Expr]:
        if known.get(node, "").startswith("J["):  # `_system` has seen to these
            return frozenset()
        inner = differentiated or isinstance(node, t.Diff)
        if isinstance(node, t.Subs):
            values = dict(zip(node.names, node.to, strict=True))
            found = frozenset(t.substitute(base, values) for base in bases(node.arg, inner))
            return found.union(*(bases(value, inner) for value in node.to))
        found = frozenset().union(*(bases(child, inner) for child in t.children(node)))
        match node:
            case t.Call("sqrt" | "abs", base) | t.Pow(base) if differentiated and _irrational(node):
                return found | {base}
        return found

    return any(numeric(base, witness) == 0 for tree in trees for base in bases(tree, False))
