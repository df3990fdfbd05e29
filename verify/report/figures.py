"""Which phase portraits a paper gets: where its parameters are given, and where its dynamics fail."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from verify.audit.model import Assertion, System
from verify.language.reader import FormulaError
from verify.language.tree import Expr, Rel, Sym, substitute, symbols
from verify.obligations import Scope, conjuncts
from verify.report.numeric import holds, numeric, witness_point
from verify.results import Audit, Finding

DYNAMIC = ("stability", "local", "hopf", "connection", "global-stability", "permanent")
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
    found: dict[Sketch, Figure] = {}
    points: dict[Sketch, dict[str, Expr]] = {}
    everywhere = []

    def add(finding: Finding, sketch: Sketch, given: bool) -> Sketch:
        bare = replace(sketch, marked=())
        figure = found.setdefault(bare, Figure(bare))
        if given:
            figure.given_by.append(finding)
        if finding.result.verdict == "refuted":
            figure.refutes.append(finding)
            figure.sketch = replace(sketch, marked=tuple(dict.fromkeys(figure.sketch.marked + sketch.marked)))
        return bare

    for finding in audit.findings:
        assertion = finding.claim.assertion
        if assertion.system is None or len(assertion.system.variables) != 2:
            continue
        point = _fixed(assertion)
        given = sketch_at(assertion, point) is not None
        refuted = finding.result.verdict == "refuted" and assertion.kind in DYNAMIC
        if refuted:
            point |= _witness(finding)
        if sketch := sketch_at(assertion, point):
            points.setdefault(add(finding, sketch, given), point)
        elif refuted:
            everywhere.append(finding)
    # What fails at all values shares a portrait: the first caption's, or else the last premise's.
    for finding in everywhere:
        assertion = finding.claim.assertion
        assert assertion.system is not None
        variant = f"@{finding.claim.variant}" if finding.claim.variant else ""
        premises = (*finding.cause, *(used + variant for used in finding.claim.uses))
        own = [sketch for sketch in points if sketch.system == assertion.system]
        drawn = [sketch for sketch in own if found[sketch].given_by]
        own.reverse()
        drawn += sorted(own, key=lambda s: all(f.claim.id not in premises for f in found[s].refutes))
        fitting = (sketch_at(assertion, points[s]) for s in drawn if _admits(assertion, points[s]))
        add(finding, next(fitting, None) or Sketch(assertion.system, (), (), assertion), given=False)
    return sorted(found.values(), key=lambda figure: not figure.given_by)


def _admits(assertion: Assertion, point: Mapping[str, Expr]) -> bool:
    """Whether the values are known to meet the claim's hypotheses, and to define its points."""
    assert assertion.system is not None
    parameters = {name: value for name, value in point.items() if name not in assertion.system.variables}
    signs = tuple(pair for pair in assertion.signs if pair[0] in parameters)
    hypotheses = (*assertion.given, *assertion.assume, *Scope(signs).declarations())
    places = (*(assertion.at or ()), *(assertion.from_ or ()), *(assertion.toward or ()))
    return (
        assertion.iff is None
        and all(holds(hypothesis, parameters) for hypothesis in hypotheses)
        and all(numeric(coordinate, parameters) is not None for coordinate in places)
    )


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
