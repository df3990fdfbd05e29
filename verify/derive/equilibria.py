"""A system's equilibria: in closed form where there is one, and otherwise by their equations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm

from verify.audit.model import Assertion, Point
from verify.derive.conditions import domain, evident, simplified
from verify.derive.model import Model
from verify.derive.shapes import neat
from verify.kernel.evaluate import Evaluator
from verify.kernel.polynomials import real_roots
from verify.kinds.elimination import Branch, solve
from verify.kinds.equilibria import locus_of
from verify.kinds.factors import Irreducible, factorise
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import (
    FALSE,
    ZERO,
    And,
    Call,
    Expr,
    Operator,
    Or,
    Rel,
    Root,
    Statement,
    Sym,
    substitute,
    symbols,
)
from verify.obligations import Scope, Unsupported
from verify.provers.effort import Effort, OutOfTime
from verify.provers.points import solved_forms

SECONDS = 15
MAX_ROOT_LENGTH = 45


@dataclass(frozen=True)
class Equilibrium:
    """A point that is proved to be an equilibrium wherever it is defined and its `equations` hold."""

    point: Point
    equations: tuple[Rel, ...] = ()
    """They bind the state variables that `point` mentions."""
    conditions: tuple[Rel, ...] = ()
    """They make it real, and put it in the state space."""
    roots: tuple[Expr, ...] = ()
    """The solutions of a quadratic equation, where they are too long to be carried through the analysis."""


@dataclass(frozen=True)
class Survey:
    found: tuple[Equilibrium, ...]
    exceptions: tuple[Statement, ...]
    """What else an equilibrium may satisfy, as for special values of the parameters."""
    complete: bool
    """Whether it is proved that there is nothing more."""


def survey(model: Model) -> Survey:
    system = model.system
    locus = locus_of(Assertion("equilibria", model.signs, model.assume, system=system))
    try:
        branches = solve(locus, Effort.lasting(SECONDS))
    except (Unsupported, OutOfTime):
        branches = [Branch(system.variables, (), system.field)]
    # Where a coordinate falls to 0, an equilibrium mostly merges with another, and need not count twice.
    strict = _surveyed(model, branches, ">")
    closed = strict if strict.complete else _surveyed(model, branches, ">=")
    return closed if closed.complete else strict


def _surveyed(model: Model, branches: Sequence[Branch], op: Operator) -> Survey:
    found: list[Equilibrium] = []
    exceptions: list[Statement] = []
    for branch in branches:
        special = any(isinstance(c, Rel) and c.op == "=" for c in branch.conditions)
        options = [] if special else [e for p in _solutions(model, branch) if (e := _placed(model, p, op))]
        verdicts = [model.verdict("equilibrium", e.equations, at=e.point) for e in options]
        found += [e for e, verdict in zip(options, verdicts, strict=True) if verdict == "proved"]
        if special or set(verdicts) - {"proved", "vacuous"}:
            exceptions.append(And(branch.parts))
    found.sort(key=lambda e: (-e.point.count(ZERO), len(e.equations), len(e.conditions)))

    def listed(e: Equilibrium) -> Statement:
        pairs = zip(model.system.variables, e.point, strict=True)
        return And((*(Rel(Sym(x), "=", value) for x, value in pairs), *e.equations, *e.conditions))

    complete = model.confirms("equilibria", printed=Or((*map(listed, found), *exceptions)))
    return Survey(tuple(found), tuple(exceptions), complete)


def polynomial(model: Model, equation: Expr) -> Irreducible | None:
    """The left side of an irreducible equation, with its coefficients."""
    try:
        _, factors = factorise(equation, Scope(model.signs), Effort.lasting(SECONDS)) or (0, [])
    except (Unsupported, OutOfTime):
        return None
    return factors[0] if len(factors) == 1 else None


def _solutions(model: Model, branch: Branch) -> list[Equilibrium]:
    values = dict(branch.values)
    point = tuple(neat(values.get(x, Sym(x)), Scope(model.signs)) for x in model.system.variables)
    equations = tuple(is_(equation, "=") for equation in branch.equations)
    if len(branch.free) == len(branch.equations) == 1:
        x = branch.free[0]
        if (roots := _roots(model, branch.equations[0], x)) is not None:
            shown = tuple(neat(root, Scope(model.signs)) for root in roots)
            if len(shown) == 2 and symbols(*shown) and len(text(shown[0])) > MAX_ROOT_LENGTH:
                return [Equilibrium(point, equations, roots=shown)]
            points = ([substitute(c, {x: root}) for c in point] for root in roots)
            return [Equilibrium(tuple(neat(c, Scope(model.signs)) for c in p)) for p in points]
    return [Equilibrium(point, equations)]


def _roots(model: Model, equation: Expr, x: str) -> Sequence[Expr] | None:
    """Candidates in closed form, or as algebraic numbers. None if the equation is the best description."""
    factor = polynomial(model, equation)
    if factor is None or not factor.degree(x):
        proposals = solved_forms(Scope(model.signs, (is_(equation, "="),)))
        return next(([rel.right] for rel in proposals if rel.left == Sym(x)), None)
    coefficients = factor.coefficients[x]
    if factor.degree(x) == 2 and evident(model.scope(), is_(coefficients[2], "!=")):
        c, b, a = coefficients
        root = Call("sqrt", b**2 - 4 * a * c)
        return [(-b + root) / (2 * a), (-b - root) / (2 * a)]
    if symbols(*coefficients):
        return None
    numbers = [Evaluator({}).value(c) for c in coefficients]
    if not all(isinstance(number, Fraction) for number in numbers):
        return None
    scale = lcm(*(number.denominator for number in numbers))
    whole = tuple(int(number * scale) for number in numbers)
    return [Root(whole, k) for k in range(len(real_roots(tuple(numbers))))]


def _placed(model: Model, equilibrium: Equilibrium, op: Operator) -> Equilibrium | None:
    """With its conditions; None if it never lies in the state space."""
    point, scope = equilibrium.point, model.scope(*equilibrium.equations)
    signs = dict(model.signs)
    bounded = [c for x, c in zip(model.system.variables, point, strict=True) if signs[x] != "real"]

    def inside(sign: Operator) -> list[Rel]:
        return [*domain(*point), *(is_(c, sign) for c in bounded if c != ZERO)]

    if evident(scope.given(*inside(">=")), FALSE):
        return None
    exact = inside(">=" if evident(scope.given(*inside(op)), FALSE) else op)
    short = simplified(exact, scope) or []
    if not model.confirms("formula", equilibrium.equations, printed=And(tuple(exact)), iff=And(tuple(short))):
        short = exact
    elif domain(*(side for c in short for side in (c.left, c.right))) or not evident(
        scope.given(*short), And(tuple(exact))
    ):
        # The equivalence was judged only where its formulas are defined, so that must be said.
        short = list(dict.fromkeys([*(simplified(domain(*point), scope) or ()), *short]))
    return replace(equilibrium, conditions=tuple(short))


def reparametrised(model: Model, equilibrium: Equilibrium) -> Iterator[Rel]:
    """Its equation solved for a parameter, which makes every later formula explicit in the coordinate."""
    factor = polynomial(model, equilibrium.equations[0].left) if len(equilibrium.equations) == 1 else None
    if factor is None:
        return
    scope = model.scope(*equilibrium.equations, *equilibrium.conditions)
    for name, value, slope in solved_for(model, factor):
        if evident(scope, is_(slope, "!=")):
            yield Rel(Sym(name), "=", value)


def solved_for(model: Model, factor: Irreducible) -> list[tuple[str, Expr, Expr]]:
    """Each parameter in which the factor is linear, its value at the zero, and its slope; simplest first."""
    options = []
    for name in model.parameters:
        if factor.degree(name) == 1:
            rest, slope = factor.coefficients[name]
            options.append((name, neat(-rest / slope, Scope(model.signs)), slope))
    return sorted(options, key=lambda option: len(repr(option[2])))
