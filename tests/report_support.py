"""Audits with given results, so that tests of the report do not depend on the engine."""

from dataclasses import replace
from pathlib import Path

from verify.audit.loader import loads
from verify.results import Audit, Finding, Impact, Part, Repair, Result, Step, Value

HEAD = """
format = 1
[paper]
title = "Ecología of two species"
[symbols]
positive = ["a", "b", "lambda", "u^*"]
nonnegative = ["x", "y"]
[define]
G = 'a - b'
[system.S]
x = 'x(a - x - y)'
y = 'y(x - b)'
"""
LONG_SUM = " + ".join(f"{k} a^{k} b x" for k in range(2, 40))
MEDIUM_SUM = " + ".join(f"{k} a^{k} b x" for k in range(2, 18))
HOSTILE = (
    "</title></script><img src=x onerror=alert(1)><script>alert(1)</script>\"' onclick=alert(1) "
    "{{ 7*191 }} [bold]tag[/nothing] :smile: \x1b[2J\x9b\x00\u202e\n# \\input{none} $x_ ^^5c %&~ `c` "
    '[a](javascript:alert(1)) """ é ñ σ ≤ 漢 😀 \u0301 ' + "W" * 200
)


def paper(*claims, path="two.toml"):
    """Each claim is the text of its table."""
    return loads(HEAD + "".join(f"[[claim]]\n{claim}\n" for claim in claims), Path(path))


def sample():
    """One claim of every class. The graver erratum comes second in the paper."""
    point = {"a": "1", "b": "1/2", "x": "1", "y": "1"}
    sides = (Value("true", "-1", "-1"), Value("printed", "1", "1"))
    refuted = Result("refuted", "normal form", "They differ.", point, sides, extent="generic")
    sign = Repair("the sign of the last term", "printed", "a - 2*x - y", "y", "-y")
    rows = [
        ("slip", f"printed = '({LONG_SUM})/b = {LONG_SUM}'\ngiven = ['({MEDIUM_SUM})/a > 0']", refuted, ()),
        (
            "entry",
            "kind = 'jacobian'\nsystem = 'S'\nentry = [1, 1]\nprinted = 'a - 2x + y'\nwhere = 'Section 2'",
            replace(refuted, repair=sign),
            (),
        ),
        ("heir", "printed = 'a = 2a'", refuted, ("entry",)),
        ("grandchild", "printed = 'a = 3a'\nstates = 'Theorem 1'\nwhere = 'Theorem 1'", refuted, ("heir",)),
        ("edge", "printed = 'x > 0'", replace(refuted, extent="edge"), ()),
        ("damaged", "printed = 'b = 2b'\nreading = 'reconstructed'", refuted, ()),
        ("restored", "printed = 'b = b'\nreading = 'reconstructed'", Result("proved"), ()),
        ("ours", "printed = 'b < 0'\nreading = 'added'", refuted, ()),
        ("doubt", "printed = 'a > b'", Result("doubted", measured={"period": 6.25}), ()),
        ("empty", "printed = 'a > b'\ngiven = ['a < 0']", Result("vacuous"), ()),
        (
            "fine",
            "printed = 'lambda > 0'\nsays = 'Ecología'\nwhere = 'Lemma 3'",
            Result("proved", samples=20),
            (),
        ),
        ("seen", "printed = 'a > 0'\nwhere = 'Lemma 1'\nlines = [3]", Result("supported"), ()),
        ("open", "printed = 'a > 0'", Result("undecided", reason="Out of time."), ()),
        ("words", "kind = 'prose'\nsays = 'Nice'\nnote = 'No formula'", Result("unchecked"), ()),
    ]
    expected = {"open": "proved"}
    read = paper(
        *(f"id = '{id}'\nexpect = '{expected.get(id, r.verdict)}'\n{keys}" for id, keys, r, _ in rows)
    )
    findings = tuple(Finding(claim, *row[2:], True) for claim, row in zip(read.claims, rows, strict=True))
    impacts = (
        Impact("Theorem 1", "falls", ("grandchild",), ("entry", "grandchild")),
        Impact("Lemma 3", "stands", ("fine",)),
    )
    return Audit(read, findings, impacts)


def hostile():
    """`HOSTILE` in every field that holds text."""
    x, base = HOSTILE, sample()
    template = base.findings[1].claim
    system = replace(template.assertion.system, name=x)
    values = (Value(x, x, x),)
    part = Part(x, "refuted", x, {x: x}, values, x, x)
    steps = (Step(x, ((x, x), (x,))),)
    result = Result("refuted", x, x, {x: x}, values, x, (part, part), steps, (x,), 1, True, {x: 1.0})
    assertion = replace(template.assertion, system=system)
    claim = replace(
        template, id=x, assertion=assertion, where=x, says=x, note=x, states=x, variant=x, uses=(x,)
    )
    findings = (
        Finding(claim, result),
        Finding(
            replace(claim, id="../" + x, expect=None), replace(result, repair=Repair(x, x, x, x, x)), (x,)
        ),
    )
    fields = dict.fromkeys(("title", "authors", "year", "venue", "doi", "source"), x)
    read = replace(
        base.paper, path=Path(x[:90].replace("/", "")), systems=(system,), variants=((x, x),), **fields
    )
    return Audit(read, findings, (Impact(x, "falls", (x,), (x,)), Impact(x + "2", "stands", (x,))))
