"""Homoclinic and heteroclinic orbits.

The claim is that *some* admissible values have the orbit, so a refutation shows that a necessary condition
fails at all of them. The orbit is not constant, and its variables stay positive unless declared real.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from verify.audit.model import Assertion
from verify.kinds import matrices, specimens
from verify.kinds.common import Site, along, need, scope_of, total
from verify.kinds.energy import energy
from verify.kinds.local import approach
from verify.kinds.loops import States
from verify.kinds.orbital import divergence
from verify.kinds.specimens import Specimen, spelled
from verify.kinds.spectrum import Spectrum, is_
from verify.language.printing import text
from verify.language.singular import bases
from verify.language.tree import (
    ONE,
    And,
    Expr,
    Not,
    Operator,
    Or,
    Rel,
    Statement,
    Sym,
)
from verify.obligations import Argument, Obligation, Observation, Proof, Route, Scope, Unsupported
from verify.provers import identity
from verify.provers.decide import decide
from verify.provers.effort import Effort
from verify.results import Step


def connection(claim: Assertion) -> Argument:
    system = need(claim.system)
    source, target = Site(system, need(claim.from_)), Site(system, need(claim.toward))
    scope = scope_of(claim, *source.written, *target.written)
    signs = dict(claim.signs)
    positive = [signs.get(x, "real") != "real" for x in system.variables]
    ends = _Ends(source, target, scope, positive)

    def observe(seconds: float) -> Observation:
        from verify.kinds.shooting import Shooting

        return Shooting(claim, scope, positive, ends.examples).observe(seconds)

    return Argument(
        scope,
        routes=tuple,
        against=ends.obstacles,
        observe=observe,
        existential=True,
        gap="no necessary condition was shown to fail at all admissible values",
    )


@dataclass(frozen=True)
class _Need:
    """A condition on the parameters without which there is no connection."""

    statement: Statement
    theorem: str
    failure: str
    """Its negation, as a clause."""
    steps: tuple[Step, ...] = ()


def _joint(needs: list[_Need]) -> Statement:
    return And(tuple(n.statement for n in needs))


def _named(site: Site) -> str:
    return f"({', '.join(map(text, need(site.point)))})"


class _Ends:
    def __init__(self, source: Site, target: Site, scope: Scope, positive: list[bool]) -> None:
        self.source, self.target, self.scope, self.positive = source, target, scope, positive
        self.planar = len(positive) == 2
        states = States.of(source.system, scope)
        self.states = states.keeping(
            *(x for x, p in zip(states.system.variables, positive, strict=True) if p)
        )
        pairs = zip(need(source.point), need(target.point), strict=True)
        self.loop = all(a == b or identity.holds(scope, Rel(a, "=", b)) for a, b in pairs)

    @cached_property
    def examples(self) -> list[Specimen]:
        return specimens.simple(self.scope, 4)

    def obstacles(self) -> Iterator[Route]:
        """Each condition alone, which gives the plainest reason, and then all together."""
        needs: list[_Need] = []
        for condition in self._needs():
            needs.append(condition)
            if not self._met([condition]):
                yield self._never([condition])
        if self.loop and self.planar:
            yield from self._no_loop()
        yield from self._monotone()
        if not self._met(needs):
            yield self._never(self._pruned(needs))

    def _met(self, needs: list[_Need]) -> bool:
        return any(specimen.meets(_joint(needs)) for specimen in self.examples)

    def _pruned(self, needs: list[_Need]) -> list[_Need]:
        """Only the conditions that a refutation needs, so that its reason is short."""

        def incompatible(some: list[_Need]) -> bool:
            effort = Effort.lasting(specimens.SECONDS)
            return not self._met(some) and isinstance(decide(self.scope, Not(_joint(some)), effort, 1), Proof)

        for condition in reversed(needs) if incompatible(needs) else ():
            if incompatible(others := [n for n in needs if n is not condition]):
                needs = others
        return needs

    def _never(self, needs: list[_Need]) -> Route:
        clause = ", or ".join(n.failure for n in needs)
        return Route(
            ", ".join(dict.fromkeys(n.theorem for n in needs if n.theorem)),
            (Obligation(clause, self.scope, Not(_joint(needs))),),
            steps=tuple(step for n in needs for step in n.steps),
            reason=f"At all admissible values, {clause}. So no orbit makes this connection.",
        )

    def _needs(self) -> Iterator[_Need]:
        source, target = self.source, self.target
        for site in (source,) if self.loop else (source, target):
            yield _Need(site.rests, "", f"{_named(site)} is not an equilibrium", self._velocities(site))
            kept = [is_(x, ">=") for x, p in zip(need(site.point), self.positive, strict=True) if p]
            if kept:
                yield _Need(And(tuple(kept)), "", f"{_named(site)} has a negative coordinate")
        repels, attracts = Spectrum(target, self.scope).repeller, Spectrum(source, self.scope).attractor
        yield _Need(Not(repels), "linearisation", f"{_named(target)} is a repeller, which no orbit tends to")
        yield _Need(
            Not(attracts), "linearisation", f"{_named(source)} is an attractor, which no orbit leaves"
        )
        if self.loop and self.planar and not bases(source.system.variables, *source.system.field):
            failure = f"{_named(source)} is a node, a focus or a centre, none of which has a loop"
            yield _Need(is_(matrices.determinant(source.jacobian), "<="), "linearisation", failure)
        if self.planar and all(self.positive):
            yield from self._approach(target, backwards=False)
            yield from self._approach(source, backwards=True)
        for site in ((source,) if self.loop else (source, target)) if self.planar else ():
            edges = [is_(x, "=") for x, p in zip(need(site.point), self.positive, strict=True) if p]
            if edges:
                failure = f"{_named(site)} lies on an axis, and orbits near it turn and cross that axis"
                fit = Or((Not(Or(tuple(edges))), Spectrum(site, self.scope).real))
                yield _Need(fit, "linearisation", failure)

    def _velocities(self, site: Site) -> tuple[Step, ...]:
        """The field at an end that is no equilibrium, for the reader to check with a calculator."""
        for specimen in self.examples[:1]:
            for name, rate in site.velocities:
                if specimen.meets(is_(rate, "!=")):
                    example = f"For example, with {spelled(specimen.values)}: " if specimen.values else ""
                    return (Step(f"{example}{name} = {specimen.number(rate):.6g} at {_named(site)}."),)
        return ()

    def _approach(self, site: Site, backwards: bool) -> Iterator[_Need]:
        """An end on an axis may be reached along the axis alone, or not at all."""
        if not any(identity.holds(self.scope, is_(x, "=")) for x in need(site.point)):
            return
        try:
            criterion, steps = approach(site, self.scope, backwards)
        except Unsupported:
            return
        failure = f"no orbit inside the quadrant {'comes from' if backwards else 'tends to'} {_named(site)}"
        yield _Need(And((site.rests, criterion.necessary)), "the local phase portrait", failure, steps)

    def _plausible(self, *obligations: Obligation) -> bool:
        point = need(self.source.point)
        return all(self.states.plausible(obligations, specimen, point) for specimen in self.examples)

    def _at(self, site: Site, quantity: Expr) -> Expr:
        return Site(self.states.system, site.point).here(quantity)

    def _monotone(self) -> Iterator[Route]:
        """A quantity that moves one way along orbits, while the connection would take it the other."""
        system = self.states.system
        moving = self.states.scope.defining(*system.field)
        ways: tuple[tuple[Operator, Operator, str, str], ...] = (
            ("<=", ">", "increases", "greater"),
            (">=", "<", "decreases", "less"),
        )
        for quantity in self._quantities():
            rate, name = along(system, quantity), text(quantity)
            change = self._at(self.target, quantity) - self._at(self.source, quantity)
            for op, against, verb, word in ways:
                steady = Obligation(f"{name} never {verb} along orbits", moving, is_(rate, op))
                ends = f"at {_named(self.target)} than at {_named(self.source)}"
                beyond = Obligation(f"it is {word} {ends}", self.scope, is_(change, against))
                start = f"In {self.states.name}, {name} never {verb} along an orbit"
                if self._plausible(beyond, steady):
                    yield Route(
                        "a monotone quantity", (beyond, steady), reason=f"{start}, yet {beyond.label}."
                    )
                    continue
                level = Obligation("it has not changed that way", self.scope, Not(is_(-change, against)))
                rates = (rate, second := along(system, rate), along(system, second))
                goal = Or((*(is_(r, "!=") for r in rates), Site(system).rests))
                strict = Obligation("it is constant along no orbit but an equilibrium", moving, goal)
                if self._plausible(level, steady, strict):
                    other = "less" if word == "greater" else "greater"
                    yet = "a loop returns to its value" if self.loop else f"it is no {other} {ends}"
                    reason = f"{start}, and is constant only at equilibria, yet {yet}."
                    yield Route("a monotone quantity", (level, steady, strict), reason=reason)

    def _quantities(self) -> Iterator[Expr]:
        """The variables, their sums, and in the plane the energy of the field's Hamiltonian part."""
        system = self.states.system
        variables = [Sym(x) for x in system.variables]
        for size in sorted({1, 2, len(variables)}):
            yield from map(total, combinations(variables, size))
        yield from filter(None, [energy(system, self.states.scope)])

    def _no_loop(self) -> Iterator[Route]:
        region, site = self.states, self.source
        inside = Obligation("the point is inside the region", self.scope, region.holds(need(site.point)))
        if not self._plausible(inside):
            return
        for multiplier in region.multipliers():
            spread = divergence(region.system, multiplier)
            there = self._at(site, spread)
            needs = (
                Obligation("the divergence is not zero at the point", self.scope, is_(there, "!=")),
                Obligation("it does not change sign", region.scope, is_(spread * there, ">=")),
                *region.weighs(multiplier),
            )
            if self._plausible(*needs):
                weighted = "" if multiplier == ONE else f" times {text(multiplier)}"
                reason = (
                    f"The divergence of the field{weighted} keeps one sign in {region.name}, and is not zero "
                    f"at {_named(site)}; but its integral over the inside of a loop would vanish."
                )
                yield Route("the Bendixson-Dulac criterion", (inside, *needs), reason=reason)
        reason = f"Every equilibrium in {region.name} is a saddle, but a loop would enclose one that is not."
        yield Route("index theory", (inside, *region.only_saddles()), reason=reason)
