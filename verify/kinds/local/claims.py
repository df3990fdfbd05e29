"""From the picture in each case of the parameters to a criterion, with its explanation."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from verify.audit.model import Assertion
from verify.kinds.common import Criterion, Site, characterised, localised, scope_of
from verify.kinds.local.cases import Case, Oracle
from verify.kinds.local.picture import IN, OUT, Picture
from verify.kinds.local.survey import Survey, surveyed
from verify.language.tree import And, Not, Or, Rel, Statement
from verify.obligations import Argument, Scope, Unsupported
from verify.results import Step

MAX_ROWS = 12
MAX_FORMULA = 160


def _negated(answer: bool | None) -> bool | None:
    return None if answer is None else not answer


PROPERTIES: dict[str, tuple[str, Callable[[Picture], bool | None]]] = {
    "attracting": ("the point attracts all nearby orbits", lambda p: p.stable(IN)),
    "repelling": ("the point repels all nearby orbits", lambda p: p.stable(OUT)),
    "neither": ("the point is neither attracting nor repelling", Picture.neither),
    "approached": ("some interior orbit tends to the point", lambda p: p.approached(IN)),
    "unapproached": ("no interior orbit tends to the point", lambda p: _negated(p.approached(IN))),
}


@dataclass(frozen=True)
class Answer:
    holds: bool | None
    method: str
    reason: str
    """The picture in words, or why it leaves the question open."""


@dataclass(frozen=True)
class Question:
    """A property from PROPERTIES, sector counts, or both; about the reversed flow if `backwards`."""

    name: str | None
    sectors: Mapping[str, int] | None = None
    backwards: bool = False

    def __call__(self, survey: Survey) -> Answer:
        about_approach = self.name in ("approached", "unapproached") and self.sectors is None
        if about_approach and (variable := survey.monotone(-1 if self.backwards else 1)):
            return Answer(self.name == "unapproached", "a monotone coordinate", self._moving(variable))
        picture = survey.picture(self.sectors is not None)
        answers = [] if self.sectors is None else [picture.has_sectors(self.sectors)]
        if self.name:
            answers.append(picture.approached(OUT) if self.backwards else PROPERTIES[self.name][1](picture))
        if None in answers and False not in answers:
            return Answer(None, picture.method, picture.obstacle())
        return Answer(all(answers), picture.method, picture.described())

    def _moving(self, x: str) -> str:
        sign, moves, fate = (
            ("negative", "decreases", "comes from")
            if self.backwards
            else ("positive", "increases", "tends to")
        )
        return (
            f"The leading terms of {x}' are {sign}, so {x} {moves} along every interior orbit near the "
            f"point. Since {x} = 0 at the point, no interior orbit {fate} it."
        )

    def __str__(self) -> str:
        parts = [PROPERTIES[self.name][0]] if self.name else []
        if self.sectors is not None:
            counts = " and ".join(f"{n} {kind}" for kind, n in self.sectors.items() if n)
            parts.append(f"the sectors at the point are {counts}" if counts else "the point has no sectors")
        return " and ".join(parts)


class Study:
    """One question, answered in every case that the scope allows. The point is taken to be an equilibrium."""

    def __init__(self, site: Site, scope: Scope, real: Collection[str], question: Question) -> None:
        if len(site.system.variables) != 2:
            raise Unsupported("the local picture is defined for planar systems only")
        self.oracle = oracle = Oracle.of(scope.defining(*site.written))
        self.cases = [
            Case(case.conditions, case.forks, _as_answer(case.outcome))
            for case in oracle.cases(lambda: surveyed(oracle, site, real, question))
        ]

    def _where(self, holds: bool) -> Statement:
        return Or(tuple(And(case.conditions) for case in self.cases if case.outcome.holds is holds))

    def criterion(self) -> Criterion:
        if all(case.outcome.holds is None for case in self.cases):
            return Criterion(Or(()), And(()))
        return Criterion(self._where(True), Not(self._where(False)))

    def reasons(self, holds: bool | None) -> list[str]:
        return list(dict.fromkeys(c.outcome.reason for c in self.cases if c.outcome.holds is holds))

    def methods(self) -> str:
        return ", ".join(dict.fromkeys(c.outcome.method for c in self.cases if c.outcome.holds is not None))

    def _shown(self, fork: Rel) -> str:
        formula = self.oracle.shown(fork.left)
        return f"{formula if len(formula) <= MAX_FORMULA else '(a long formula)'} {fork.op} 0"

    def steps(self) -> tuple[Step, ...]:
        settled = [case for case in self.cases if case.outcome.holds is not None]
        if not settled:
            return ()
        opening = f"The picture at the point follows from {self.methods()}."
        if len(settled) == len(self.cases) and len({case.outcome.reason for case in settled}) == 1:
            return Step(opening), Step(settled[0].outcome.reason)
        rows = [(", ".join(map(self._shown, case.forks)), case.outcome.reason) for case in settled[:MAX_ROWS]]
        more = f" The table shows {len(rows)} of the {len(self.cases)} cases." * (len(rows) < len(self.cases))
        return (Step(f"{opening} It depends on the parameters.{more}", (("Where", "Picture"), *rows)),)


def _as_answer(outcome: Answer | Unsupported) -> Answer:
    return outcome if isinstance(outcome, Answer) else Answer(None, "", str(outcome))


def _real(signs: Collection[tuple[str, str]]) -> list[str]:
    return [name for name, sign in signs if sign == "real"]


def approach(site: Site, scope: Scope, backwards: bool = False) -> tuple[Criterion, tuple[Step, ...]]:
    """When some orbit inside the open quadrant tends to the equilibrium (in backward time if `backwards`).

    A state variable that `scope` declares real ranges over the whole line.
    """
    study = Study(site, scope, _real(scope.signs), Question("approached", backwards=backwards))
    criterion = study.criterion()
    return replace(criterion, sufficient=And((site.rests, criterion.sufficient))), study.steps()


def local(claim: Assertion) -> Argument:
    claim = localised(claim)
    site = Site.of(claim)
    scope = scope_of(claim, *site.written)
    question = Question(claim.is_, None if claim.sectors is None else dict(claim.sectors))
    study = Study(site, scope, _real(claim.signs), question)
    argument = characterised(
        scope,
        study.criterion(),
        claim.iff,
        str(question),
        first=[site.equilibrium(scope)],
        theorem=study.methods(),
        steps=study.steps(),
        gap=next(iter(study.reasons(None)), ""),
    )
    # Where every counterexample has one picture, the failure can say what it is.
    pictures = {
        str(question): study.reasons(False),
        "if": study.reasons(False),
        "only if": study.reasons(True),
    }
    required = tuple(
        replace(o, failure=f"{o.failure} {pictures[o.label][0]}")
        if len(pictures.get(o.label, ())) == 1
        else o
        for o in argument.required
    )
    return replace(argument, required=required)
