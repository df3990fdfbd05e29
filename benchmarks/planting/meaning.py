"""What each kind of claim says about a point, written anew from docs/kinds.md."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from verify.audit.model import Assertion
from verify.language import tree as t
from verify.language.tree import ZERO, Add, And, Diff, Expr, Implies, Not, Rel, Statement

OPS: tuple[t.Operator, ...] = ("=", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Consequence:
    """The claim implies `goal` wherever `hypotheses` hold and `written` is defined."""

    hypotheses: tuple[Statement, ...]
    written: tuple[Expr, ...]
    goal: Statement
    whole: bool = True
    """Whether this is all that the claim says, so that every counterexample must break `goal`."""


def localise(claim: Assertion, formula: Any) -> Any:
    """A state variable that `at` does not mention stands for its coordinate."""
    if not (claim.at and claim.system) or claim.kind in ("lyapunov", "global-stability"):
        return formula
    pairs = zip(claim.system.variables, claim.at, strict=True)
    return formula and t.substitute(formula, {x: to for x, to in pairs if x not in t.symbols(*claim.at)})


def hypotheses(claim: Assertion) -> tuple[Statement, ...]:
    return (*(localise(claim, h) for h in claim.given), *claim.assume)


def consequences(claim: Any) -> list[Consequence]:
    """Empty for the kinds that the oracle does not know."""
    given, printed, iff = hypotheses(claim), localise(claim, claim.printed), localise(claim, claim.iff)
    xs, field = (claim.system.variables, claim.system.field) if claim.system else ((), ())

    def here(expr: Expr, point: Sequence[Expr] | None = claim.at or claim.map) -> Expr:
        return t.substitute(expr, dict(zip(xs, point, strict=True))) if point else expr

    def along(function: Expr, variables: Sequence[str] = xs, speeds: Sequence[Expr] = field) -> Expr:
        return Add(tuple(Diff(function, x) * f for x, f in zip(variables, speeds, strict=True)))

    def says(goal: Statement, whole: bool = True, *also: Expr) -> list[Consequence]:
        if iff:
            goal = And((Implies(iff, goal), Implies(goal, iff))) if whole else Implies(iff, goal)
        return [Consequence(given, (*map(here, field), *also), goal, whole)]

    jacobian = [[here(Diff(f, x)) for x in xs] for f in field]
    trace = Add(tuple(row[k] for k, row in enumerate(jacobian)))
    rests = _equal([here(f) for f in field], [ZERO] * len(xs))
    match claim.kind:
        case "formula":
            return says(printed)
        case "roots":
            of, x = claim.of, claim.in_
            count = [t.RootCount(of, x, claim.range or t.TRUE, claim.count)] if claim.count else []
            changes = [t.SignChanges(of, x, claim.sign_changes)] if claim.sign_changes else []
            return says(And((*count, *changes)))
        case "transform":
            time, new = claim.time or t.ONE, claim.to
            pushed = [along(old, new.variables, new.field) * time for old in claim.map]
            volume = _determinant([[Diff(old, y) for y in new.variables] for old in claim.map])
            return says(_equal(pushed, [here(f) for f in field]), True, 1 / volume, 1 / time)
        case "derivative":
            return says(Rel(along(claim.function), "=", printed))
        case "equilibrium":
            return says(rests)
        case "jacobian" if claim.entry:
            return says(Rel(jacobian[claim.entry[0] - 1][claim.entry[1] - 1], "=", printed))
        case "jacobian":
            return says(_equal(sum(jacobian, []), sum(printed.rows, ())))
        case "trace":
            return says(Rel(trace, "=", printed))
        case "determinant":
            return says(Rel(_determinant(jacobian), "=", printed))
        case "stability" | "hopf":
            name = claim.is_ if claim.kind == "stability" else "weak focus"
            criterion, exact = (
                _planar(name, trace, _determinant(jacobian)) if len(xs) == 2 else (t.TRUE, False)
            )
            # The second consequence still decides where the Jacobian's general formula is singular.
            return says(And((rests, criterion)), exact and claim.kind == "stability") + says(rests, False)
        case "global-stability":
            return says(rests, False)
        case "equilibria" if not claim.count:
            points, state = claim.points or (), [t.Sym(x) for x in xs]
            speeds = [here(f, point) for point in points for f in field]
            listed = t.Or((*(_equal(state, point) for point in points), printed or t.FALSE))
            among = (*given, rests, *(claim.region or ()), iff or t.TRUE)
            return [*says(_equal(speeds, [ZERO] * len(speeds)), False), Consequence(among, (), listed, False)]
        case "lyapunov":
            function, there = claim.function, _equal([t.Sym(x) for x in xs], claim.at)
            falls = And((Rel(function, ">", here(function)), Rel(along(function), "<", ZERO)))
            return says(And((rests, Implies(Not(there), falls))))
        case "dulac" if printed:
            terms = tuple(Diff(claim.function * f, x) for x, f in zip(xs, field, strict=True))
            return says(Rel(Add(terms), "=", printed))
        case "invariant":
            # An orbit leaves at a point of one face, strictly inside the others, where the field points out.
            faces = [n for n in t.walk(*claim.region) if isinstance(n, Rel)]
            gaps = [f.left - f.right if f.op in (">", ">=") else f.right - f.left for f in faces]
            return [
                Consequence(
                    (*given, *(Rel(g, "=" if g == gap else ">", ZERO) for g in gaps)),
                    field,
                    Rel(along(gap), ">=", ZERO),
                    whole=False,
                )
                for gap in gaps
            ]
    return []


def _equal(left: Sequence[Expr], right: Sequence[Expr]) -> Statement:
    return And(tuple(Rel(a, "=", b) for a, b in zip(left, right, strict=True)))


def _determinant(rows: list[list[Any]]) -> Expr:
    if not rows:
        return t.ONE
    minors = (_determinant([row[:k] + row[k + 1 :] for row in rows[1:]]) for k in range(len(rows)))
    return Add(tuple((-1) ** k * rows[0][k] * minor for k, minor in enumerate(minors)))


def _planar(name: str, trace: Expr, det: Expr) -> tuple[Statement, bool]:
    """A condition that the type needs, and whether it is enough too."""
    T, D, Q = ({op: Rel(e, op, ZERO) for op in OPS} for e in (trace, det, trace**2 - 4 * det))
    exact = {
        "saddle": (D["<"],),
        "attractor": (D[">"], T["<"]),
        "repeller": (D[">"], T[">"]),
        "node": (D[">"], Q[">="]),
        "focus": (Q["<"], T["!="]),
        "stable node": (D[">"], T["<"], Q[">="]),
        "unstable node": (D[">"], T[">"], Q[">="]),
        "stable focus": (T["<"], Q["<"]),
        "unstable focus": (T[">"], Q["<"]),
        "weak focus": (D[">"], T["="]),
        "non-hyperbolic": (t.Or((D["="], And((D[">"], T["="])))),),
    }
    needed = {
        "saddle-node": (D["="], T["!="]),
        "attracting saddle-node": (D["="], T["<"]),
        "repelling saddle-node": (D["="], T[">"]),
        "cusp": (D["="], T["="]),
        "stable": (D[">="], T["<="]),
        "asymptotically stable": (D[">="], T["<="]),
        "unstable": (Not(And((D[">"], T["<"]))),),
    }
    return And((exact | needed)[name]), name in exact
