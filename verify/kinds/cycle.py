"""A limit cycle around an equilibrium: ruled out exactly where a theorem allows, and otherwise observed."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from verify.audit.model import Assertion
from verify.kinds import matrices, specimens
from verify.kinds.common import Site, localised, need, scope_of
from verify.kinds.loops import States
from verify.kinds.orbital import divergence
from verify.kinds.specimens import Specimen, spelled
from verify.kinds.spectrum import Spectrum, is_
from verify.language.printing import text
from verify.language.singular import bases
from verify.language.tree import ONE, ZERO, And, Defined, Expr, Not, Operator, Rel, Statement, Sym
from verify.obligations import Argument, Obligation, Observation, Route, Scope
from verify.provers.normal import declared_only, factored
from verify.results import Step

_SIGNS: dict[Operator, str] = {"=": "zero", "<=": "nowhere positive", ">=": "nowhere negative"}


def limit_cycle(claim: Assertion) -> Argument:
    claim = localised(claim)
    site = Site.of(claim)
    scope = scope_of(claim, *site.written)
    search = _Search(site, scope, claim.is_ == "stable")
    return Argument(
        scope,
        (site.equilibrium(scope),),
        routes=tuple,
        against=search.obstacles,
        observe=search.observe,
        gap="no exact criterion rules the cycle out",
    )


class _Search:
    """The claim is about all admissible values, so one at which there is no cycle defeats it."""

    def __init__(self, site: Site, scope: Scope, stable: bool) -> None:
        self.site, self.scope, self.stable = site, scope, stable

    @cached_property
    def solutions(self) -> tuple[list[Specimen], bool]:
        return specimens.every(self.scope)

    @cached_property
    def tried(self) -> list[Specimen]:
        """All admissible points if they are few. Otherwise some, starting where a cycle is least likely."""
        found, complete = self.solutions
        if complete:
            return found
        scope = self.scope
        suspects = (specimens.one(scope, condition) for condition in self._unpromising())
        return list(
            specimens.distinct(
                [*found, *suspects, *specimens.simple(scope, 3), *specimens.scattered(scope, 4)]
            )
        )

    def _unpromising(self) -> list[Statement]:
        """A cycle is usually born from a focus of the other stability."""
        spectrum = Spectrum(self.site, self.scope)
        alike = spectrum.attractor if self.stable else spectrum.repeller
        return [alike, spectrum.saddle, spectrum.non_hyperbolic] if spectrum.size == 2 else [alike]

    def obstacles(self) -> Iterator[Route]:
        size = len(self.site.system.variables)
        if size == 1:
            yield Route("monotone orbits", reason="A system in one variable has no cycles.")
        for specimen in self.tried:
            scope = self.scope if self.solutions == ([specimen], True) else self.scope.given(*specimen.pins())
            # Rounding would hide a near miss from the numerical search.
            if specimen.meets(Not(self.site.rests)):
                missed = scope.given(Not(self.site.rests))
                yield Route("", scope=missed, reason="The point is not an equilibrium.")
            for route in _Plane(self.site, scope, specimen).obstacles() if size == 2 else ():
                yield replace(route, scope=scope)

    def observe(self, seconds: float) -> Observation:
        from verify.provers.orbits import find_cycle

        deadline = time.monotonic() + seconds
        system, point = self.site.system, need(self.site.point)
        method = "return map" if len(point) == 2 else "Poincaré section and Floquet multipliers"
        cycles, failures = [], []
        for index, specimen in enumerate(self.tried):
            values = specimen.values
            centre = [specimen.number(x) for x in point]
            share = (deadline - time.monotonic()) / min(len(self.tried) - index, 2)
            search = find_cycle(system, values, centre, self.stable, share)
            reason = f"At {spelled(values)}: {search.reason}" if len(self.tried) > 1 else search.reason
            if search.outcome == "against":
                return Observation("against", method, reason, values)
            if search.cycle:
                cycles.append((values, search.cycle, reason))
            else:
                failures.append(reason)
        if failures or not cycles:
            tally = f"A cycle was found at {len(cycles)} of {len(self.tried)} admissible points. "
            reason = failures[0] if failures else "There are no values at which to follow orbits."
            return Observation("inconclusive", method, (tally if cycles else "") + reason)
        rows = [(spelled(values), f"{c.period:.6g}", f"{c.multiplier:.4g}") for values, c, _ in cycles]
        table = Step("The cycles found.", (("values", "period", "multiplier"), *rows))
        _, first, reason = cycles[0]
        measured = {"period": first.period, "multiplier": first.multiplier}
        return Observation("for", method, self._coverage() + reason, measured, (table,) * (len(rows) > 1))

    def _coverage(self) -> str:
        count = len(self.tried)
        if not self.solutions[1]:
            points = f"each of the {count} admissible points" if count > 1 else "the one admissible point"
            return f"A cycle was found at {points} tried; the hypotheses may allow others. "
        return f"The hypotheses have {count} solutions, and a cycle was found at each. " if count > 1 else ""


class _Plane:
    """The theorems that exclude a planar cycle, at one admissible point."""

    def __init__(self, site: Site, scope: Scope, specimen: Specimen) -> None:
        self.site, self.point, self.specimen = site, need(site.point), specimen
        self.states = States.of(site.system, scope)

    def _plausible(self, *obligations: Obligation) -> bool:
        return self.states.plausible(obligations, self.specimen, self.point)

    def obstacles(self) -> Iterator[Route]:
        yield from self._lines()
        region, fences = self._region()
        confined = Step(f"Orbits cannot leave {region.name}, so a cycle around the point lies in it.")
        steps = (confined,) if fences else ()
        if self.specimen.meets(is_(matrices.determinant(self.site.jacobian), "<")):
            reason = (
                f"Every equilibrium in {region.name} is a saddle, of index -1, "
                "but the indices inside a cycle add up to 1."
            )
            yield Route("index theory", (*region.only_saddles(), *fences), steps=steps, reason=reason)
        for multiplier in region.multipliers():
            spread = divergence(region.system, multiplier)
            for op, word in _SIGNS.items():
                signed = Obligation(f"the divergence is {word}", region.scope, is_(spread, op))
                if self._plausible(*(needs := (signed, *region.weighs(multiplier)))):
                    # Green's theorem makes such a divergence vanish inside a cycle, so a weak sign is enough.
                    weighted = "" if multiplier == ONE else f" times {text(multiplier)}"
                    reason = (
                        f"The divergence of the field{weighted} is {word} in {region.name}. Inside a closed "
                        "orbit the flow would preserve an area, so none can attract or repel."
                    )
                    yield Route(
                        "the Bendixson-Dulac criterion", (*needs, *fences), steps=steps, reason=reason
                    )
                    break

    def _lines(self) -> Iterator[Route]:
        for index, x in enumerate(self.site.system.variables):
            if fence := self._fence(self.states, index, self.point[index], (">=", "<=")):
                reason = (
                    f"A cycle around the point would cross the line {x} = {text(self.point[index])} "
                    "in both directions, which no orbit does."
                )
                yield Route("a line that orbits cannot cross", (fence,), reason=reason)

    def _region(self) -> tuple[States, list[Obligation]]:
        """The plane, cut down by each axis that orbits cannot cross from the point's side."""
        region, fences = self.states, []
        for index in (0, 1, 0):
            x, inside = region.system.variables[index], is_(self.point[index], ">")
            if x in region.positive or not self.specimen.meets(inside):
                continue
            if fence := self._fence(region, index, ZERO, (">=",)):
                fences += [fence, Obligation(f"the point has {x} > 0", region.parameters, inside)]
                region = region.keeping(x)
        return region, fences

    def _fence(self, region: States, index: int, level: Expr, ops: tuple[Operator, ...]) -> Obligation | None:
        """Why one side of the line where a variable is `level` cannot be left, if a reason is plausible.

        With a root in the rate, orbits may reach the line in finite time unless it has a bounded cofactor.
        """
        x, rate = Sym(region.system.variables[index]), region.system.field[index]
        scope, label = region.scope.defining(rate), f"orbits do not cross {x.name} = {text(level)} both ways"
        options = [Obligation(label, scope.given(Rel(x, "=", level)), is_(rate, op)) for op in ops]
        fence = next(filter(self._plausible, options), None)
        if fence is None or not bases([x.name], rate):
            return fence
        gap = x - level
        cofactor = factored(rate / gap, declared_only(scope, rate, gap).given(Not(is_(gap, "="))))
        if cofactor is None:
            return None
        fence = Obligation(label, scope, And((Defined(cofactor), Rel(rate, "=", cofactor * gap))))
        return fence if self._plausible(fence) else None
