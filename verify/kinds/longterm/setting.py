"""A system, the states that its orbits start from, and a region that they are known not to leave."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from verify.audit.model import Assertion, System
from verify.kinds import specimens
from verify.kinds.analytic import analytic
from verify.kinds.common import Site, along, need, scope_of
from verify.kinds.energy import energy
from verify.kinds.formulas import constant_parts
from verify.kinds.invariant import Face, Flow, faces, invariance
from verify.kinds.longterm.terms import Terms
from verify.kinds.specimens import Specimen
from verify.kinds.spectrum import is_
from verify.language.singular import bases
from verify.language.tree import (
    And,
    Defined,
    Expr,
    Num,
    Or,
    Rel,
    Statement,
    Sym,
    formulas,
    symbols,
)
from verify.obligations import Argument, Obligation, Route, Scope, Unsupported, conjuncts
from verify.provers.decide import proves
from verify.provers.effort import Effort, OutOfTime
from verify.provers.points import Space, solved_forms, transcendental
from verify.results import Step

ATTEMPT, SEARCH = 5, 25
"""Seconds for one attempt at an ingredient, and for a whole search. Rounds normally end them sooner."""


@dataclass(frozen=True)
class Lemma:
    """Part of an argument: what must be proved, and what the reader is told."""

    obligations: tuple[Obligation, ...] = ()
    words: tuple[str, ...] = ()

    def __add__(self, other: Lemma) -> Lemma:
        return Lemma(
            tuple(dict.fromkeys(self.obligations + other.obligations)),
            tuple(dict.fromkeys(self.words + other.words)),
        )

    def route(self, theorem: str, reason: str = "", scope: Scope | None = None) -> Route:
        return Route(theorem, self.obligations, scope, tuple(map(Step, self.words)), reason)


@dataclass(frozen=True)
class Domain:
    """Constraints that every orbit obeys at all positive times, and why."""

    signs: dict[str, Face]
    others: tuple[Face, ...] = ()
    lemma: Lemma = Lemma()

    @property
    def faces(self) -> list[Face]:
        return [*self.signs.values(), *self.others]

    def positive(self, x: str) -> bool:
        return x in self.signs and self.signs[x].strict


def sign_face(x: str, strict: bool) -> Face:
    return Face(Sym(x), strict, f"{x} > 0" if strict else f"{x} >= 0")


def signed_variable(statement: Statement) -> str | None:
    """x, if the statement is x > 0 or x >= 0."""
    match statement:
        case Rel(Sym(x), ">" | ">=", Num(value)) | Rel(Num(value), "<" | "<=", Sym(x)) if value == 0:
            return x
    return None


def defined(*exprs: Expr) -> Statement:
    return And(tuple(map(Defined, exprs)))


@dataclass(frozen=True)
class Setting:
    system: System
    parameters: Scope
    start: tuple[Statement, ...]
    """What is said of the states that orbits start from."""
    _tried: dict[tuple[Scope, Statement], bool] = field(default_factory=dict, compare=False)

    @staticmethod
    def of(claim: Assertion, region: Sequence[Statement]) -> Setting:
        system = need(claim.system)
        states = frozenset(system.variables)
        if states & symbols(*(claim.at or ())):
            raise Unsupported("`at` must not use the state variables: give its coordinates other names")
        point = Site.of(claim).written if claim.at else ()
        hints = symbols(*filter(None, (claim.function, claim.multiplier)))
        whole = scope_of(claim, *system.field, *region, *point, also=states | hints)
        said = conjuncts(*whole.declarations(), *whole.hypotheses, *region)
        start = dict.fromkeys(h for h in said if symbols(h) & states)
        written = formulas(*whole.written, *start)
        parameters = Scope(
            tuple(pair for pair in whole.signs if pair[0] not in states),
            tuple(h for h in conjuncts(*whole.hypotheses, *region) if h not in start),
            tuple(dict.fromkeys(part for f in written for part in constant_parts(f, states))),
        )
        bare = Setting(system, parameters, ())
        # A condition such as x^2 >= 0 is a way to say "everywhere", and has no edge.
        needed = (
            h
            for h in start
            if signed_variable(h) or not bare.holds(Obligation("", bare.states(), h), rounds=1)
        )
        return replace(bare, start=tuple(needed))

    @property
    def variables(self) -> tuple[str, ...]:
        return self.system.variables

    @property
    def analytic(self) -> bool:
        """Whether the field is analytic, on an open set, wherever it is defined."""
        return not bases(self.variables, *self.system.field)

    @property
    def fills_orthant(self) -> bool:
        """Whether every positive state is a start."""
        return all(map(signed_variable, self.start))

    def states(self, *conditions: Statement) -> Scope:
        """The states that meet the conditions, whether or not the field is defined there."""
        return self.parameters.covering(*map(Sym, self.variables)).given(*conditions)

    def moving(self, *conditions: Statement) -> Scope:
        """The states that meet the conditions and can lie on an orbit."""
        return self.states(*conditions).defining(*self.system.field)

    @property
    def scope(self) -> Scope:
        return self.moving(*self.start)

    def given(self, *hypotheses: Statement) -> Setting:
        return replace(self, parameters=self.parameters.given(*hypotheses))

    def solved(self) -> tuple[Setting, Lemma]:
        """The same setting, with a transcendental equation among its hypotheses solved for a parameter."""
        scope = self.parameters
        for form in islice(solved_forms(scope), 2) if transcendental(*scope.hypotheses) else ():
            simpler, follows = self.given(form), Obligation("the hypothesis can be solved", scope, form)
            if len(Space(simpler.parameters).free) < len(Space(scope).free) and self.holds(follows):
                return simpler, Lemma((follows,))
        return self, Lemma()

    def pinned(self, count: int) -> Iterator[tuple[Setting, Specimen]]:
        """The setting at some admissible values of the parameters, simple ones first."""
        scope = self.parameters
        found, complete = specimens.every(scope)
        if not complete:
            found += specimens.simple(scope, count - count // 2) + specimens.scattered(scope, count // 2)
            found += specimens.borderline(scope, count // 2)
        for specimen in specimens.distinct(found):
            yield self.given(*specimen.pins()), specimen

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.states(), self.variables)

    @cached_property
    def energies(self) -> tuple[Expr, ...]:
        """An oscillator's energy, of either sign. Populations have none."""
        found = None if self.orthant.signs else energy(self.system, self.states())
        return () if found is None else (found, -found)

    @cached_property
    def effort(self) -> Effort:
        return Effort.lasting(SEARCH)

    def holds(self, *obligations: Obligation, rounds: int = 2) -> bool:
        """Whether a modest attempt proves them all. It only guides a search: the engine proves them anew."""
        for o in obligations:
            if (o.scope, o.goal) not in self._tried:
                self.effort.check()
                try:
                    self._tried[o.scope, o.goal] = proves(o.scope, o.goal, Effort.lasting(ATTEMPT), rounds)
                except OutOfTime:
                    self._tried[o.scope, o.goal] = False
            if not self._tried[o.scope, o.goal]:
                return False
        return True

    def lemma(self, words: str, *obligations: Obligation) -> Lemma | None:
        return Lemma(obligations, (words,) if words else ()) if self.holds(*obligations) else None

    def keeps(self, region: Sequence[Face]) -> Lemma | None:
        """Why no orbit leaves the region."""
        flow = Flow(Assertion("invariant", system=self.system))
        flow.scope = self.moving()
        self.effort.check()
        try:
            route = invariance(flow, region, ATTEMPT)
        except OutOfTime:
            return None
        words = f"No orbit leaves the region {', '.join(face.name for face in region)}."
        return Lemma(route.obligations, (words,) if region else ()) if route else None

    def continues(self, closed: Scope, region: Iterable[Face]) -> list[Obligation]:
        """No orbit ends on a face. It could where the field is defined up to the face but not beyond.

        A rate of zero shows the field to be tangent to a flat face only: x^3 >= 0 has no gradient at 0.
        """
        found = []
        for face in () if self.analytic else region:
            rate, value = along(self.system, face.g), self.terms.value(face.g)
            goal: Statement = is_(rate, ">=")
            slopes = (value.diff(self.terms.symbols[x]) for x in self.variables)
            if any(self.terms.involves(slope, self.variables) for slope in slopes):
                goal = And((goal, Or((is_(rate, ">"), analytic(self.variables, *self.system.field)))))
            label = f"orbits go on from the edge of {face.name}"
            found.append(Obligation(label, closed.given(is_(face.g, "=")), goal))
        return found

    @property
    def inequalities(self) -> list[Face] | None:
        """The start as faces, if it is nothing else."""
        plain = all(isinstance(h, Rel) and h.op in ("<", "<=", ">", ">=") for h in self.start)
        return faces(self.start) if plain else None

    def smooth(self, scope: Scope, *more: Expr) -> Obligation:
        goal = analytic(self.variables, *self.system.field, *more)
        return Obligation("the formulas are smooth in the region", scope, goal)

    @cached_property
    def _kept_signs(self) -> Domain:
        """The signs that the variables start with and keep."""
        starts = {x: found for x in self.variables if (found := self._starting_sign(x))}
        strict = {x: face for x, (face, _) in starts.items()}
        weak = {x: sign_face(x, False) for x in strict}
        alone = ({x: face} for option in (strict, weak) for x, face in option.items())
        signs, lemma = dict[str, Face](), Lemma()
        for more in (strict, weak, *alone):
            if more.keys() - signs.keys() and (kept := self.keeps(list((more | signs).values()))):
                signs, lemma = more | signs, kept
        return Domain(signs, (), lemma + Lemma(tuple(starts[x][1] for x in signs)))

    @cached_property
    def orthant(self) -> Domain:
        """The signs at positive times: a variable with an inflow leaves 0 at once."""
        signs, lemma = dict(self._kept_signs.signs), self._kept_signs.lemma
        for x, rate in zip(self.variables, self.system.field, strict=True):
            if x in signs and not signs[x].strict:
                on_face = self.states(*(face.closure for face in signs.values()), is_(Sym(x), "="))
                inward = Obligation(f"{x} grows where it is 0", on_face, is_(rate, ">"))
                if entering := self.lemma(f"{x} is positive at all positive times.", inward):
                    signs[x], lemma = sign_face(x, True), lemma + entering
        return Domain(signs, (), lemma)

    def _starting_sign(self, x: str) -> tuple[Face, Obligation] | None:
        for face in (sign_face(x, True), sign_face(x, False)):
            if self.holds(starts := Obligation(f"orbits start with {face.name}", self.scope, face.inside)):
                return face, starts
        return None

    @cached_property
    def domain(self) -> Domain:
        """The orthant, cut down by those of the claim's own constraints that orbits keep.

        The invariant region must hold the starts, so it has the signs of time 0, not the stricter ones of
        later. A constraint must be analytic everywhere, to say anything of the limits of orbits.
        """
        orthant, everywhere = self.orthant, self.states()
        regular = {
            face: Obligation(f"{face.name} is smooth", everywhere, analytic(self.variables, face.g))
            for face in faces_among(h for h in self.start if not signed_variable(h))
        }
        own = [face for face in regular if self.holds(regular[face], rounds=1)]
        for others in [own, *([face] for face in own if len(own) > 1)] if own else []:
            if kept := self.keeps([*self._kept_signs.faces, *others]):
                kept += Lemma(tuple(regular[face] for face in others))
                return Domain(orthant.signs, tuple(others), orthant.lemma + kept)
        return orthant


def unless_proved(
    setting: Setting, prove: Callable[[], Route | None], refute: Callable[[], Iterable[Route]]
) -> Argument:
    """An argument that spends nothing on a search for counterexamples once it has found a proof."""
    found: list[Route] = []

    def routes() -> list[Route]:
        found.extend(filter(None, [prove()]))
        return found

    return Argument(setting.scope, routes=routes, against=lambda: () if found else refute())


def faces_among(statements: Iterable[Statement]) -> Iterator[Face]:
    for statement in statements:
        if isinstance(statement, Rel) and statement.op not in ("!=", "~="):
            yield from faces([statement])
