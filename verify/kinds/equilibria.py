"""All the equilibria in a region: by a list, or by their number."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from verify.audit.model import Assertion, Point, System
from verify.kinds.census import SECONDS, Census
from verify.kinds.common import Site, doubled, need, primed
from verify.kinds.elimination import Locus, met
from verify.kinds.formulas import constant_parts
from verify.kinds.spectrum import is_
from verify.language.printing import text
from verify.language.tree import (
    FALSE,
    And,
    Defined,
    Expr,
    Not,
    Or,
    Pow,
    Rel,
    Statement,
    Sym,
    formulas,
    rebuild,
    symbols,
    walk,
)
from verify.obligations import Argument, Caution, Example, Obligation, Route, Scope, Unsupported, conjuncts
from verify.provers.decide import decide, proves
from verify.provers.effort import Effort
from verify.provers.points import transcendental

THEOREM = "reduction to one variable"
GAP = "the equilibrium equations could not be reduced to a count of roots that can be decided"
MAX_COPIES = 4


def locus_of(claim: Assertion) -> Locus:
    """A hypothesis on the states narrows the region; the others bound the parameters."""
    system = need(claim.system)
    states = frozenset(system.variables)
    hypotheses = conjuncts(*claim.given, *claim.assume)
    region = _declarations(claim) if claim.region is None else conjuncts(*claim.region)
    region += [h for h in hypotheses if symbols(h) & states]
    fixed = [part for tree in (*system.field, *region) for part in constant_parts(tree, states)]
    parameters = Scope(
        tuple(pair for pair in claim.signs if pair[0] not in states),
        tuple(h for h in hypotheses if not symbols(h) & states),
        tuple(dict.fromkeys([*fixed, *filter(None, [claim.iff])])),
    )
    return Locus(system, parameters, tuple(region))


def _declarations(claim: Assertion) -> list[Statement]:
    states = need(claim.system).variables
    return list(Scope(tuple(pair for pair in claim.signs if pair[0] in states)).declarations())


def equilibria(claim: Assertion) -> Argument:
    if claim.iff and symbols(claim.iff).intersection(need(claim.system).variables):
        raise Unsupported("`iff` must be a condition on the parameters; put the states' in `region`")
    locus = locus_of(claim)
    argument = _listed(claim, locus) if claim.count is None else _counted(claim, locus, claim.count)
    cautions = list(argument.cautions)
    if claim.region is not None:
        declared = Obligation(
            "the equilibria are as declared", locus.equilibria, And((*_declarations(claim),))
        )
        message = "`region` replaces the declarations, and holds an equilibrium that they exclude."
        cautions.append(Caution(declared, "fails", message))
    if claim.iff:
        never = Obligation("the condition never holds", locus.parameters.given(claim.iff), FALSE)
        cautions.append(Caution(never, "holds", "The condition of this equivalence is never true."))
    return replace(argument, cautions=tuple(cautions), gap=argument.gap or GAP)


def _assuming(locus: Locus, condition: Statement | None) -> Locus:
    return replace(locus, parameters=locus.parameters.given(condition)) if condition else locus


def _listed(claim: Assertion, locus: Locus) -> Argument:
    system, points, printed = locus.system, claim.points or (), claim.printed
    assert printed is None or isinstance(printed, Statement)
    options = [And(tuple(map(_equal, system.variables, point))) for point in points]
    listed = Or((*options, *filter(None, [printed])))
    bound = symbols(*system.field, *claim.given, *claim.assume).union(system.variables)
    if loose := sorted(symbols(listed) - bound):
        raise Unsupported(
            f"nothing ties {loose[0]} to the system; write a family of equilibria with a state variable"
        )
    for point in points:
        # Membership is tested coordinate by coordinate, which would shrink (u^2, u) to two points.
        for x, coordinate in zip(system.variables, point, strict=True):
            if x in symbols(*point) and coordinate != Sym(x):
                raise Unsupported(f"in the family {_shown(point)}, {x} must stand for its own coordinate")
    ahead = _assuming(locus, claim.iff)
    members = [_member(ahead, point) for point in points]
    complete = Obligation(
        "there is no other equilibrium",
        ahead.equilibria,
        met(listed),
        "The witness is an equilibrium in the region that the claim leaves out.",
        Site(system).velocities,
    )
    cautions = tuple(
        Caution(replace(member, goal=FALSE), "holds", f"The point {_shown(point)} is never defined.")
        for member, point in zip(members, points, strict=True)
    )
    argument = Argument(locus.parameters, (*members, complete), cautions=cautions)
    raised = replace(complete, goal=met(_or_powers(listed, _exponents(system))))
    ways = list(dict.fromkeys([argument.required, (*members, raised)]))
    if claim.iff is None:
        return replace(argument, routes=lambda: (Route("", way) for way in ways))
    if symbols(*(c for point in points for c in point)).intersection(system.variables):
        return replace(argument, routes=list, gap='"only if" is not judged for a family of equilibria')
    # A root count skips roots at which its range is undefined, so the list must be defined at each.
    states, sites = frozenset(system.variables), [Site(system, point) for point in points]
    behind = _assuming(locus, Not(claim.iff))
    behind = replace(behind, parameters=behind.parameters.defining(*constant_parts(listed, states)))
    defined = And(tuple(map(Defined, formulas(listed))))

    def goals(census: Census) -> list[Obligation]:
        whole = And((*(met(site.rests) for site in sites), census.numbers([0], Not(listed))))
        failure = '"Only if" fails: the list is right at values that do not meet the condition.'
        return [Obligation("only if", behind.parameters, Not(whole), failure)]

    provided = [Obligation("the list is defined", behind.equilibria, defined)]
    return _by_census(argument, locus, goals, provided, ways)


def _exponents(system: System) -> list[Expr]:
    powers = (node.exponent for node in walk(*system.field) if isinstance(node, Pow))
    return [e for e in dict.fromkeys(powers) if symbols(e) and symbols(e).isdisjoint(system.variables)]


def _or_powers(statement: Statement, exponents: Sequence[Expr]) -> Statement:
    """The same statement, but positive numbers may be shown equal by the powers that the field has."""
    match statement:
        case Rel(left, "=", right) if exponents and transcendental(statement):
            positive = (is_(left, ">"), is_(right, ">"))
            same = (And((*positive, is_(e, "!="), Rel(left**e, "=", right**e))) for e in exponents)
            return Or((statement, *same))
        case And() | Or():
            return rebuild(statement, lambda part: _or_powers(part, exponents))
    return statement


def _equal(name: str, coordinate: Expr) -> Statement:
    return Rel(Sym(name), "=", coordinate)


def _shown(point: Point) -> str:
    return f"({', '.join(map(text, point))})"


def _member(locus: Locus, point: Point) -> Obligation:
    """The point is an equilibrium wherever it, and the field there, are defined."""
    site, label = Site(locus.system, point), f"{_shown(point)} is an equilibrium"
    family = symbols(*point).intersection(locus.system.variables)
    scope = locus.parameters.defining(*point)
    if family:
        scope = scope.given(*(part for part in locus.region if symbols(part) <= set(scope.names)))
    if proves(scope.defining(*site.written), FALSE, Effort.lasting(SECONDS), 1):
        failure = f"The field is not defined at {_shown(point)}."
        return Obligation(label, scope, met(site.rests), failure)
    failure = f"The point {_shown(point)} is not an equilibrium."
    return Obligation(label, scope.defining(*site.written), site.rests, failure, site.velocities)


def _counted(claim: Assertion, locus: Locus, counts: tuple[int, ...]) -> Argument:
    scope, iff, ahead = locus.parameters, claim.iff, _assuming(locus, claim.iff)
    number = f"the number of equilibria is {' or '.join(map(str, counts))}"

    def goals(census: Census) -> list[Obligation]:
        statement = census.numbers(counts)
        if iff is None:
            return [Obligation(number, scope, statement, f"It is false that {number}.")]
        forward = f'"If" fails: the condition can hold while it is false that {number}.'
        backward = f'"Only if" fails: {number} at values that do not meet the condition.'
        return [
            Obligation("if", ahead.parameters, statement, forward),
            Obligation("only if", scope.given(Not(iff)), Not(statement), backward),
        ]

    argument = _by_census(Argument(scope), locus, goals)
    if (most := max(counts)) >= MAX_COPIES:
        return argument
    crowd = _distinct(ahead, most + 1)

    def routes() -> Iterator[Route]:
        yield from need(argument.routes)()
        if iff is None and set(counts) == set(range(most + 1)):
            yield Route("", (Obligation(f"there are at most {most} equilibria", crowd, FALSE),))

    def against() -> Iterator[Route]:
        reason = f"It is false that {number}: the witness gives {most + 1} different ones."
        # Roots of a transcendental function are easier to exhibit than to count.
        if transcendental(*locus.system.field):
            yield Route("", scope=crowd, reason=reason)
        yield from need(argument.against)()
        yield Route("", scope=crowd, reason=reason)

    return replace(argument, routes=routes, against=against)


def _distinct(locus: Locus, number: int) -> Scope:
    """The parameters, together with so many different equilibria in the region."""
    names, one = locus.system.variables, locus.equilibria
    scope, copies = one, [[Sym(x) for x in names]]
    for _ in range(number - 1):
        copy = primed(names, scope)
        scope = scope.given(*doubled(one, copy).hypotheses[len(one.hypotheses) :])
        copies.append([Sym(text(copy[x])) for x in names])
    pairs = (zip(a, b, strict=True) for a, b in combinations(copies, 2))
    return scope.given(*(Or(tuple(Rel(p, "!=", q) for p, q in pair)) for pair in pairs))


def _by_census(
    argument: Argument,
    locus: Locus,
    goals: Callable[[Census], list[Obligation]],
    provided: Sequence[Obligation] = (),
    ways: Sequence[Sequence[Obligation]] = ((),),
) -> Argument:
    """The argument with `goals` added. They follow from the claim only through the census's lemmas.

    Those lemmas are extended by `provided`, and each of `ways` proves the rest of the claim.
    """

    def routes() -> Iterator[Route]:
        if census := Census.of(locus):
            shared = (*goals(census), *census.lemmas(locus.parameters), *provided)
            yield from (Route(THEOREM, (*way, *shared), steps=census.steps) for way in ways)

    def against() -> Iterator[Route]:
        if not (census := Census.of(locus)):
            return
        general = (*census.lemmas(locus.parameters), *provided)
        for goal in goals(census):
            failing = goal.scope.given(Not(goal.goal))
            evidence = decide(goal.scope, goal.goal, Effort.lasting(SECONDS), 2)
            if isinstance(evidence, Example):
                # With the values fixed, the kernel itself counts the roots when it admits the witness.
                pins = tuple(Rel(Sym(name), "=", evidence.point[name]) for name in goal.scope.names)
                witness = replace(failing, hypotheses=(*pins, *failing.hypotheses))
                there = replace(goal.scope, hypotheses=(*pins, *goal.scope.hypotheses))
                reason = f"{goal.failure} {census.account(evidence.point)}".strip()
                for obligations in (general, (*census.lemmas(there), *provided)):
                    yield Route(THEOREM, obligations, witness, census.steps, reason)
                # As a hypothesis it would admit no values at which one of its branches is undefined.
                fails = Obligation("the count at the witness", there, Not(goal.goal))
                yield Route(THEOREM, (*general, fails), there, census.steps, reason)
            yield Route(THEOREM, general, failing, census.steps, goal.failure)

    return replace(argument, routes=routes, against=against)
