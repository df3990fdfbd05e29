"""Positively invariant regions.

An orbit leaves through a face g = 0 if the first derivative of g along it that is not zero is negative;
that refutes. For a proof, the faces are taken one after another, each relying on those before it
(differential cuts), or all at once by Nagumo's theorem.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain, combinations

from verify.audit.model import Assertion, System
from verify.kinds.analytic import analytic
from verify.kinds.common import along, need, scope_of, summands, total
from verify.kinds.formulas import constant_parts
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.singular import bases, singular
from verify.language.tree import (
    FALSE,
    ONE,
    ZERO,
    And,
    Call,
    Defined,
    Diff,
    Div,
    Expr,
    Not,
    Operator,
    Or,
    Pow,
    Rel,
    Statement,
    Sym,
    literal_integer,
    substitute,
    symbols,
    walk,
)
from verify.obligations import Argument, Obligation, Route, Scope, Unsupported, conjuncts
from verify.provers import identity
from verify.provers.decide import proves
from verify.provers.effort import Effort
from verify.provers.normal import declared_only, factored

ORDER = 4
"""How many derivatives along orbits are looked at where the flow is tangent to a face."""


@dataclass(frozen=True)
class Face:
    """The constraint g > 0, or g >= 0."""

    g: Expr
    strict: bool
    name: str

    @property
    def inside(self) -> Rel:
        return is_(self.g, ">" if self.strict else ">=")

    @property
    def closure(self) -> Rel:
        return is_(self.g, ">=")


def _difference(larger: Expr, smaller: Expr) -> Expr:
    """A formula with the sign of the difference. An odd power against 0 is dropped, as it only flattens the
    face.
    """

    def base(expr: Expr) -> Expr:
        odd = isinstance(expr, Pow) and (literal_integer(expr.exponent) or 0) in range(1, 1000, 2)
        return expr.base if odd and isinstance(expr, Pow) and ZERO in (larger, smaller) else expr

    return base(larger) - base(smaller)


def faces(region: Sequence[Statement]) -> list[Face]:
    found = []
    for part in conjuncts(*region):
        if not isinstance(part, Rel) or part.op in ("!=", "~="):
            raise Unsupported("a region must be a list of inequalities")
        if part.op[0] in ">=":
            found.append(Face(_difference(part.left, part.right), part.op == ">", text(part)))
        if part.op[0] in "<=":
            found.append(Face(_difference(part.right, part.left), part.op == "<", text(part)))
    return found


def _polynomial(g: Expr) -> bool:
    powers = (literal_integer(n.exponent) for n in walk(g) if isinstance(n, Pow))
    return all(k is not None and k >= 0 for k in powers) and not any(
        isinstance(n, Div | Call) for n in walk(g)
    )


class Flow:
    """A system, the scope of its parameters, and what the claim says of the states that orbits start from."""

    def __init__(self, claim: Assertion, *more: Statement) -> None:
        self.system: System = need(claim.system)
        states = set(self.system.variables)
        constants = (part for formula in more for part in constant_parts(formula, frozenset(states)))
        whole = scope_of(claim, *self.system.field, *constants, also=states | symbols(*more))
        hypotheses = conjuncts(*whole.hypotheses)
        self.starts = [h for h in (*whole.declarations(), *hypotheses) if symbols(h) & states]
        self.scope = Scope(
            tuple((name, "real" if name in states else sign) for name, sign in whole.signs),
            tuple(h for h in hypotheses if not symbols(h) & states),
            whole.written,
        )
        """All states at which the field is defined, whatever the declarations say."""

    def rates(self, g: Expr, count: int) -> list[Expr]:
        """g and its first derivatives along orbits."""
        found = [g]
        while len(found) <= count:
            rate = along(self.system, found[-1])
            found.append(rate)
        return found


def invariant(claim: Assertion) -> Argument:
    region = need(claim.region)
    flow, own = Flow(claim, *region), faces(region)
    scope = flow.scope.given(*flow.starts, *region)

    def routes() -> Iterator[Route]:
        for candidate, implied in _regions(flow, own):
            if route := invariance(flow, candidate):
                yield replace(route, obligations=(*implied, *route.obligations))

    return Argument(
        scope,
        tuple(_no_exit(flow, face, own, 1) for face in own),
        routes=routes,
        against=lambda: chain(_tangent_exits(flow, own), _extinctions(flow, own)),
        gap="no criterion for invariance applied, and no orbit was found to leave at a declared state",
    )


def _off_the_domain(flow: Flow, face: Face, effort: Effort) -> bool:
    """Whether a strict face lies where the field is undefined, so that the flow on it says nothing."""
    if not face.strict:
        return False
    moving = (
        f for x, f in zip(flow.system.variables, flow.system.field, strict=True) if x in symbols(face.g)
    )
    return proves(replace(flow.scope, written=()).given(is_(face.g, "=")).defining(*moving), FALSE, effort, 1)


def _regions(flow: Flow, own: list[Face]) -> Iterator[tuple[list[Face], list[Obligation]]]:
    """The region, then its part that the declarations allow: it is enough that either is invariant.

    A region also ends where its own formulas stop being defined. Those edges are faces like the others,
    and the obligations that come with them say that they take nothing away from the region.
    """
    inside, edges, implied = flow.scope.given(*(face.inside for face in own)), [], []
    for node in walk(*(face.g for face in own)):
        match node:
            case Div(_, g) | Call("log" | "sqrt", g) | Pow(g, _) if not _polynomial(node):
                pass
            case _:
                continue
        if symbols(g) & set(flow.system.variables):
            sides = (
                Face(side, strict, text(is_(side, ">" if strict else ">=")))
                for strict in (True, False)
                for side in (g, -g)
            )
            if face := next((f for f in sides if proves(inside, f.inside, Effort.lasting(5), 1)), None):
                edges.append(face)
                implied.append(Obligation(f"the region lies within {face.name}", inside, face.inside))
    yield own, []
    if edges:
        yield edges + own, implied
    try:
        extra = [face for face in faces(flow.starts) if face.name not in {f.name for f in own}]
    except Unsupported:
        return
    if extra:
        yield extra + own, []


def _first_sign(rates: Sequence[Expr], backwards: bool, op: str) -> Statement:
    """The first of the rates that is not zero shows g to be `op` 0 just after, or just before, now."""
    result: Statement = FALSE
    for k, rate in reversed(list(enumerate(rates))):
        positive = (op == ">") != (backwards and k % 2 == 1)
        result = Or((is_(rate, ">" if positive else "<"), And((is_(rate, "="), result))))
    return result


def _exit(flow: Flow, face: Face, region: Sequence[Face], order: int) -> tuple[Scope, Statement]:
    """The points of a face, and the statement that an orbit from the region leaves through the point."""
    rates = flow.rates(face.g, order)
    constraints = [*(f.inside for f in region), *flow.starts]
    arrives: list[Statement] = []
    for constraint in constraints:
        try:
            sides = faces([constraint])
        except Unsupported:
            arrives.append(FALSE)
            continue
        for side in sides:
            before = _first_sign(flow.rates(side.g, order), True, ">")
            arrives.append(Or((before, _stays(flow, side))))
    leaving = _first_sign(rates, False, "<")
    from_here = And((*constraints, leaving))
    from_before = And((*arrives, *([] if face.strict else [leaving])))
    # Where the field is not smooth, several orbits may pass through a point; one that leaves is enough.
    return flow.scope.given(is_(face.g, "="), *(f.closure for f in region)), Or((from_here, from_before))


def _stays(flow: Flow, face: Face) -> Statement:
    """The point lies on a closed face that the flow never leaves."""
    if face.strict or not _cofactor(flow, face):
        return FALSE
    return is_(face.g, "=")


def _cofactor(flow: Flow, face: Face) -> Expr | None:
    """c with g' = c g, if there is one without g in its denominator."""
    rate = along(flow.system, face.g)
    c = factored(rate / face.g, declared_only(flow.scope, rate, face.g).given(is_(face.g, "!=")))
    if c is not None and proves(
        flow.scope, And((Defined(c), Rel(rate, "=", c * face.g))), Effort.lasting(5), 1
    ):
        return c
    return None


def _no_exit(flow: Flow, face: Face, region: Sequence[Face], order: int) -> Obligation:
    scope, leaves = _exit(flow, face, region, order)
    failure = f"An orbit leaves the region through the boundary of {face.name}, at the witness."
    velocities = tuple((f"{x}'", f) for x, f in zip(flow.system.variables, flow.system.field, strict=True))
    show = (*velocities, ("inward rate", along(flow.system, face.g)))
    return Obligation(f"no orbit crosses {face.name} outward", scope, Not(leaves), failure, show)


def _extinctions(flow: Flow, region: Sequence[Face]) -> Iterator[Route]:
    """Where x' ~ -c x^p with c > 0 and p < 1, nearby orbits reach x = 0 in finite time, and so leave x > 0.

    The witness lies strictly inside every other constraint, and is off the zero of every other base, so that
    there are such orbits in the region.
    """
    for name, rate in zip(flow.system.variables, flow.system.field, strict=True):
        x, s = Sym(name), Sym(f"{name}#root")
        if not singular(rate) or not any(face.strict and face.g == x - ZERO for face in region):
            continue
        roots = bases(flow.system.variables, *flow.system.field)
        others = [
            g for g in (*(f.g for f in (*region, *faces(flow.starts))), *roots) if g not in (x, x - ZERO)
        ]
        for k in range(1, 6):
            ratio = substitute(rate, {name: s**6}) / s**k
            c = factored(ratio, declared_only(flow.scope, ratio).given(is_(s, ">")))
            if c is None or singular(c):
                continue
            inside = flow.scope.given(Rel(x, "=", s**6), is_(s, ">"))
            form = Obligation(f"{name}' has a fractional power as a factor", inside, Rel(rate, "=", c * s**k))
            falling = is_(substitute(c, {s.name: ZERO}), "<")
            start = flow.scope.given(is_(x, "="), falling, *(is_(g, ">") for g in others))
            reason = f"Orbits that start near the witness reach {name} = 0 in finite time, "
            reason += f"since {name}' behaves like -{name}^({Fraction(k, 6)}) there."
            yield Route("comparison with a fractional power", (form,), start, reason=reason)


def _tangent_exits(flow: Flow, region: Sequence[Face]) -> Iterator[Route]:
    for order in range(2, ORDER + 1):
        for face in region:
            scope, leaves = _exit(flow, face, region, order)
            reason = f"An orbit leaves the region through the boundary of {face.name}, at the witness, "
            reason += "where the first derivative of the constraint along the orbit vanishes."
            yield Route("higher derivatives along orbits", scope=scope.given(leaves), reason=reason)


def invariance(flow: Flow, region: Sequence[Face], seconds: float = 20) -> Route | None:
    """An argument that the region is invariant, if one of the criteria is seen to apply."""
    effort = Effort.lasting(seconds)
    kept: list[Face] = []
    chosen: list[Obligation] = []
    pending = list(region)
    hidden = [face for face in region if _off_the_domain(flow, face, effort)]

    def defined(face: Face) -> list[Obligation]:
        """An orbit that obeys `kept` cannot slip out of the face's own domain."""
        scope = flow.scope.given(*(f.inside for f in kept))
        label = f"{face.name}: the constraint is defined"
        return [] if _polynomial(face.g) else [Obligation(label, scope, Defined(face.g))]

    while pending:
        options = (
            (face, defined(face) + option)
            for face in pending
            for option in _cuts(flow, face, kept, face in hidden)
        )
        found = next(((f, o) for f, o in options if all(proves(p.scope, p.goal, effort, 1) for p in o)), None)
        if found is None:
            break
        pending.remove(found[0])
        kept.append(found[0])
        chosen += found[1]
    if not pending:
        return Route("differential inequalities on each face", tuple(chosen))
    for theorem, rest in () if set(hidden) & set(pending) else _together(flow, pending, kept):
        option = [*(obligation for face in pending for obligation in defined(face)), *rest]
        if all(proves(p.scope, p.goal, effort, 3) for p in option):
            return Route(theorem, (*chosen, *option))
    return None


def _cuts(flow: Flow, face: Face, kept: Sequence[Face], hidden: bool) -> Iterator[list[Obligation]]:
    """Reasons why an orbit that obeys `kept` cannot cross one more face. None needs unique solutions."""
    scope, rate, g = flow.scope.given(*(f.inside for f in kept)), along(flow.system, face.g), face.g
    positive = [Sym(name) for name, sign in flow.scope.signs if sign == "positive"]

    def because(words: str, where: Scope, goal: Statement) -> list[Obligation]:
        return [Obligation(f"{face.name}: {words}", where, goal)]

    if not hidden:
        if c := _cofactor(flow, face):
            yield because("the rate is a multiple of the constraint", scope, Rel(rate, "=", c * g))
        yield because("the flow points strictly inward", scope.given(is_(g, "=")), is_(rate, ">"))
    if not face.strict:
        yield because("the constraint does not decrease outside", scope.given(is_(g, "<")), is_(rate, ">="))
    for k in (k for k in positive if k.name in symbols(g)):  # dissipation: g' >= -k g keeps g from crossing 0
        yield because(f"the constraint decays at most at the rate {k.name}", scope, is_(rate + k * g, ">="))
    tame = _tame_part(flow, face) if hidden else None
    for width in (ONE, *(k for k in positive if k.name in symbols(rate))) if face.strict else ():
        near = scope.given(is_(g, ">"), Rel(g, "<", width))
        yield because("the constraint does not decrease near the face", near, is_(rate, ">="))
        if width == ONE:
            yield because("the constraint decays at most exponentially", near, is_(rate + g, ">="))
        if tame is not None:
            words = "near the face, the rate is at least a continuous multiple of the constraint"
            yield because(words, near, Rel(rate, ">=", tame * g))


def _tame_part(flow: Flow, face: Face) -> Expr | None:
    """The terms of g'/g that are polynomials, and so are bounded along an orbit."""
    rate = along(flow.system, face.g)
    scope = declared_only(flow.scope, rate, face.g).given(face.inside)
    ratio = factored(rate / face.g, scope, expand=True)
    tame = [term for term in summands(ratio) if _polynomial(term)] if ratio else []
    return total(tame) if tame else None


def _together(
    flow: Flow, pending: Sequence[Face], kept: Sequence[Face]
) -> Iterator[tuple[str, list[Obligation]]]:
    region, system = [*kept, *pending], flow.system
    closed = flow.scope.given(*(f.closure for f in region))
    inward = [
        Obligation(
            f"{f.name}: the flow does not point outward",
            closed.given(is_(f.g, "=")),
            is_(along(system, f.g), ">="),
        )
        for f in pending
    ]
    yield (
        "strictly inward flow",
        [replace(o, goal=is_(along(system, f.g), ">")) for o, f in zip(inward, pending, strict=True)],
    )
    # Nagumo's theorem needs unique solutions, and the linearised cone to be the tangent cone.
    touched = sorted(symbols(*(f.g for f in region)).intersection(system.variables))
    rough = [f for f in (*system.field, *(f.g for f in region)) if singular(f)]
    label = "the field is smooth on the closed region"
    smooth = [Obligation(label, closed, analytic(system.variables, *rough))] if rough else []
    second = [is_(Diff(Diff(f.g, x), y), "=") for f in region for x in touched for y in touched]
    if identity.holds(flow.scope, And(tuple(second))) and not any(singular(f.g) for f in region):
        yield "Nagumo's theorem", [*smooth, *inward]
        return
    tangent = [
        replace(
            o,
            label=f"{f.name}: the flow does not point outward",
            scope=closed.given(is_(f.g, "=")),
            goal=is_(along(system, f.g), ">="),
        )
        for f in kept
        for o in inward[:1]
    ]
    yield "Nagumo's theorem", [*smooth, *inward, *tangent, *_regular(closed, region, touched)]
    yield from _by_higher_rates(flow, pending, kept, smooth)


def _regular(closed: Scope, region: Sequence[Face], variables: Sequence[str]) -> Iterator[Obligation]:
    """No combination of the active gradients with positive weights vanishes (Mangasarian-Fromovitz).

    Where strict and weak faces meet, an orbit could slide along a weak one into a strict one that touches
    it, so there the weights may have any sign: the gradients must be independent.
    """
    op: Operator = "!=" if len({face.strict for face in region}) > 1 else ">"
    for size in range(1, min(len(region), len(variables) + 1) + 1):
        for active in combinations(region, size):
            weights = [Sym(f"weight_{k}#") for k in range(size)]
            sums = [total(w * Diff(f.g, x) for w, f in zip(weights, active, strict=True)) for x in variables]
            scope = closed.given(*(is_(f.g, "=") for f in active), *(is_(w, op) for w in weights))
            label = "the boundary is regular on " + ", ".join(f.name for f in active)
            yield Obligation(label, scope, Or(tuple(is_(s, "!=") for s in sums)))


def _by_higher_rates(
    flow: Flow, pending: Sequence[Face], kept: Sequence[Face], smooth: list[Obligation]
) -> Iterator[tuple[str, list[Obligation]]]:
    """Every boundary point is at rest, or its orbit moves inside; for strict faces, it came from outside."""
    closed = flow.scope.given(*(f.inside for f in kept), *(f.closure for f in pending))
    at_rest = And(tuple(is_(f, "=") for f in flow.system.field))
    for order in range(2, ORDER + 1):
        obligations = []
        for face in pending:
            rates = flow.rates(face.g, order)
            goal = Or((at_rest, _first_sign(rates, face.strict, "<" if face.strict else ">")))
            obligations.append(
                Obligation(f"{face.name}: orbits move inward", closed.given(is_(face.g, "=")), goal)
            )
        yield "higher derivatives along orbits", [*smooth, *obligations]
