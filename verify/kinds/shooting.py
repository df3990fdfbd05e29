"""From a claim's hypotheses and hints to a numerical search for its connection."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from verify.audit.model import Assertion
from verify.kernel.evaluate import Evaluator
from verify.kernel.truth import admits
from verify.kinds import specimens
from verify.kinds.common import Site, need
from verify.kinds.specimens import Specimen, spelled
from verify.kinds.spectrum import Spectrum
from verify.language.tree import And, Diff, Div, Or, Rel, Statement, Sym, symbols, walk
from verify.obligations import Observation, Scope, conjuncts
from verify.provers.orbits import Connection, ConnectionSearch, Field, evaluate, find_connection
from verify.provers.orbits.equilibria import classify
from verify.results import Step

SCATTERED = 12
"""How many starting points are drawn, after those from the hints and the simple ones."""


class Shooting:
    def __init__(
        self, claim: Assertion, scope: Scope, positive: Sequence[bool], examples: Sequence[Specimen]
    ) -> None:
        self.claim, self.system, self.positive = claim, need(claim.system), list(positive)
        self.ends = need(claim.from_), need(claim.toward)
        rests = conjuncts(*(Site(self.system, end).rests for end in self.ends))
        lacking = [rest for rest in dict.fromkeys(rests) if not all(s.meets(rest) for s in examples)]
        self.scope = scope.given(*lacking)
        """The admissible values at which both ends are equilibria."""
        self.examples = specimens.simple(self.scope, 4) if lacking else examples
        self.equations = specimens.equations(self.scope)
        unequal = [h for h in conjuncts(*scope.hypotheses) if not (isinstance(h, Rel) and h.op == "=")]
        self.inequalities = replace(scope, hypotheses=tuple(unequal))
        self.near = {name: value for name, value in claim.near if name in scope.names and not symbols(value)}

    def observe(self, seconds: float) -> Observation:
        deadline = time.monotonic() + seconds
        if len(self.positive) != 2:
            return Observation("inconclusive", "shooting", "Connections are sought only in planar systems.")
        reason, tried = "No admissible values were found at which both ends are equilibria.", set()
        flawed = None
        for start, parameter in self._lines():
            search = self._search(start, parameter, deadline - time.monotonic())
            flaw = search.connection and self._flaw(search.connection)
            if search.connection and not flaw:
                values = search.connection.values
                steps = (Step(f"The orbit was found at {spelled(values)}."),) if values else ()
                return Observation("for", "shooting", search.reason, values, steps)
            if time.monotonic() > deadline:
                return Observation("inconclusive", "shooting", "The search for a connection ran out of time.")
            tried.add(start)
            reason, flawed = search.reason, flaw or flawed
        if len(tried) > 1:
            reason = (
                f"Shooting from {len(tried)} admissible points found none; `near` can give a better start."
            )
        return Observation("inconclusive", "shooting", flawed or reason)

    def _lines(self) -> Iterator[tuple[Specimen, str | None]]:
        """Starting points, each with the parameter to vary; None stands for every one."""
        hinted = self.claim.parameter
        seen = []
        for start in specimens.distinct(self._starts()):
            seen.append(start)
            yield start, hinted
        if hinted:
            yield from ((start, None) for start in seen[:3])

    def _starts(self) -> Iterator[Specimen | None]:
        if self.near:
            yield from self._near()
        yield from specimens.every(self.scope)[0]
        fit = self._fit()
        yield from (example for example in self.examples if example.meets(fit))
        yield from specimens.scattered(self.scope.given(fit), SCATTERED)
        yield from self.examples

    def _fit(self) -> Statement:
        """The ends have types between which shooting can find an orbit."""
        source, target = (Spectrum(Site(self.system, end), self.scope) for end in self.ends)
        if self.ends[0] == self.ends[1]:
            return source.saddle
        return And((Or((source.saddle, source.repeller)), Or((target.saddle, target.attractor))))

    def _near(self) -> Iterator[Specimen | None]:
        """The hinted values, completed. If they are not admissible, as many as can be kept, or kept close."""
        pins = [Rel(Sym(name), "=", value) for name, value in self.near.items()]
        pinned = self.scope.given(*pins)
        if found := specimens.every(pinned)[0] or specimens.simple(pinned, 3):
            yield from found
            return
        kept: list[Statement] = []
        best = None
        for pin in pins:
            for option in (pin, _within(pin, Fraction(1, 20)), _within(pin, Fraction(1, 2))):
                if start := specimens.one(self.scope, *kept, option):
                    kept.append(option)
                    best = start
                    break
        yield best

    def _search(self, start: Specimen, parameter: str | None, seconds: float) -> ConnectionSearch:
        determined = self._determined(start.values)
        parameters = symbols(*self.system.field).difference(self.system.variables)
        moves = (parameters | symbols(*self.ends[0], *self.ends[1], *self.equations)).difference(determined)
        return find_connection(
            self.system,
            *self.ends,
            self._admissible,
            [start.values],
            parameter if parameter in moves else None,
            seconds,
            equations=self.equations,
            determined=determined,
            positive=all(self.positive),
        )

    def _determined(self, values: Mapping[str, float]) -> list[str]:
        """Symbols that the equations can be solved for, as the others move. The hinted ones come last."""
        in_field = symbols(*self.system.field).difference(self.system.variables)
        order = sorted(values, key=lambda x: (x == self.claim.parameter, x in self.near, x in in_field, x))
        chosen: dict[str, np.ndarray] = {}
        for name in order if self.equations else ():
            column = evaluate([Diff(e, name) for e in self.equations], values)
            if np.isfinite(column).all() and (size := np.abs(column).max()) > 1e-13:
                columns = np.array([*chosen.values(), column / size])
                if np.linalg.matrix_rank(columns, tol=1e-9) > len(chosen):
                    chosen[name] = column / size
        return list(chosen)

    def _admissible(self, values: Mapping[str, float]) -> bool:
        """Rounded first: a root that a strict inequality excludes must not pass by its rounding error."""
        rounded = {name: Fraction(f"{x:.11e}" if abs(x) > 1e-14 else 0) for name, x in values.items()}
        return admits(self.inequalities, Evaluator(rounded))

    def _flaw(self, connection: Connection) -> str | None:
        """Why an orbit that was found does not count.

        A zero of the splitting is known to a few digits only, so it may be a value that `c != 0` excludes.
        """
        if not (connection.path[:, self.positive] > 0).all() or self._spirals_out(connection):
            return "An orbit was found, but it does not stay positive."
        nodes = list(walk(*self.inequalities.hypotheses, *self.inequalities.written))
        edges = [n.left - n.right for n in nodes if isinstance(n, Rel)]
        edges += [n.bottom for n in nodes if isinstance(n, Div) and symbols(n) <= connection.values.keys()]
        for side in connection.sides if edges else ():
            if (np.abs(evaluate(edges, connection.values)) < 1e-5 * np.abs(evaluate(edges, side))).any():
                return "An orbit was found, but at values that the hypotheses may exclude."
        return None

    def _spirals_out(self, connection: Connection) -> bool:
        """Whether an end is a focus on an axis. The orbit crosses that, if only after it was stopped."""
        field = Field(self.system, connection.values)
        return any(
            (np.array(end)[self.positive] <= 0).any() and "focus" in classify(field, end).type
            for end in (connection.source, connection.target)
        )


def _within(pin: Rel, share: Fraction) -> Statement:
    """The symbol is off its pinned value by at most that share of it."""
    return Rel((pin.left - pin.right) ** 2, "<=", (share * pin.right) ** 2)
