"""Which phase portraits a paper gets: where its parameters are given, and where its dynamics fail."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from verify.audit.model import Assertion, System
from verify.language.reader import FormulaError
from verify.language.tree import Expr, Rel, Sym, substitute, symbols
from verify.obligations import conjuncts
from verify.report.numeric import numeric, witness_point
from verify.results import Audit, Finding

DYNAMIC = ("stability", "local", "hopf", "connection", "global-stability")
"""The kinds whose counterexample is worth a picture."""


@dataclass(frozen=True)
class Sketch:
    """All that decides what a portrait looks like."""

    system: System
    values: tuple[tuple[str, float], ...]
    marked: tuple[tuple[float, ...], ...] = ()
    admissible: Assertion | None = None
    """For a claim that fails at all values: draw at any that it admits, in place of `values`."""


@dataclass
class Figure:
    sketch: Sketch
    given_by: list[Finding] = field(default_factory=list)
    """Claims that fix these parameters themselves, as a caption does."""
    refutes: list[Finding] = field(default_factory=list)


def figures(audit: Audit) -> list[Figure]:
    """One for each system and set of values, those that the paper gives first."""
    found: dict[object, Figure] = {}
    for finding in audit.findings:
        assertion = finding.claim.assertion
        if assertion.system is None or len(assertion.system.variables) != 2:
            continue
        fixed = _fixed(assertion)
        given = sketch_at(assertion, fixed)
        refuted = finding.result.verdict == "refuted" and assertion.kind in DYNAMIC
        sketch = given
        if refuted:
            sketch = sketch_at(assertion, fixed | _witness(finding)) or Sketch(
                assertion.system, (), (), assertion
            )
        if sketch is None:
            continue
        bare = Sketch(sketch.system, sketch.values, (), sketch.admissible)
        figure = found.setdefault(bare, Figure(bare))
        if given:
            figure.given_by.append(finding)
        if refuted:
            figure.refutes.append(finding)
            marked = tuple(dict.fromkeys(figure.sketch.marked + sketch.marked))
            figure.sketch = Sketch(sketch.system, sketch.values, marked, sketch.admissible)
    return sorted(found.values(), key=lambda figure: not figure.given_by)


def sketch_at(assertion: Assertion, point: Mapping[str, Expr]) -> Sketch | None:
    """The claim's system at `point`, with the claim's own points marked. None if a parameter is open."""
    system = assertion.system
    assert system is not None
    names = sorted(symbols(*system.field).difference(system.variables))
    values = tuple((name, value) for name in names if (value := numeric(Sym(name), point)) is not None)
    if len(values) < len(names):
        return None
    marked = []
    for place in filter(None, (assertion.at, assertion.from_, assertion.toward)):
        coordinates = tuple(x for coordinate in place if (x := numeric(coordinate, point)) is not None)
        if len(coordinates) == len(place):
            marked.append(coordinates)
    return Sketch(system, values, tuple(dict.fromkeys(marked)))


def _fixed(assertion: Assertion) -> dict[str, Expr]:
    """The symbols that the hypotheses set to numbers, directly or through one another."""
    equations = [
        pair
        for link in conjuncts(*assertion.given, *assertion.assume)
        if isinstance(link, Rel) and link.op == "="
        for pair in ((link.left, link.right), (link.right, link.left))
    ]
    known: dict[str, Expr] = {}
    while True:
        count = len(known)
        for name, value in equations:
            if isinstance(name, Sym) and name.name not in known and symbols(value) <= known.keys():
                known[name.name] = substitute(value, known)
        if len(known) == count:
            return known


def _witness(finding: Finding) -> dict[str, Expr]:
    try:
        return witness_point(finding.result.witness or {})
    except FormulaError:
        return {}
