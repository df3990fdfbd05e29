"""Which errors are inherited, and from which root errors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from verify.audit.model import Assertion, Claim, Paper
from verify.findings import lineage, recompute
from verify.findings.lineage import Suspect, original
from verify.findings.recompute import Test
from verify.findings.trees import abbreviations, redefined
from verify.language.names import Vocabulary
from verify.language.printing import text
from verify.language.tree import Abbrev, Expr, Rel
from verify.results import Repair, Result

Rejudge = Callable[[Sequence[Assertion]], list[Result]]
MAX_ABBREVIATIONS = 3


@dataclass(frozen=True)
class Cause:
    errors: tuple[str, ...] = ()
    confirmed: bool = False
    cured: bool = False
    """The claim, as it stands, is proved once the errors are corrected."""
    repair: Repair | None = None
    """The correction, of an abbreviation or a hypothesis, with which it is proved."""


@dataclass(frozen=True)
class Redefinition:
    """What a refuted claim says that an abbreviation should be."""

    name: str
    body: Expr
    source: str
    repair: Repair | None


def causes(paper: Paper, results: Mapping[str, Result], rejudge: Rejudge) -> dict[str, Cause]:
    """The cause of each refuted claim. `rejudge` is called at most once."""
    tracing = _Tracing(paper, results)
    direct = tracing.by_variants()
    plans = {claim.id: list(tracing.tests(claim)) for claim in tracing.refuted if claim.id not in direct}
    wanted = list(
        dict.fromkeys(a for plan in plans.values() for t in plan for a in (t.provided, t.assertion) if a)
    )
    verdicts = {a: r.verdict for a, r in zip(wanted, rejudge(wanted) if wanted else [], strict=True)}
    direct |= {name: tracing.weigh(tracing.claims[name], plan, verdicts) for name, plan in plans.items()}
    roots = lineage.roots({claim.id: direct[claim.id].errors for claim in tracing.refuted})
    place = {name: k for k, name in enumerate(tracing.claims)}
    found: dict[str, Cause] = {}
    for name, errors in roots.items():  # sources come first
        cause = direct[name]
        links = (found[source] for source in cause.errors if source in found)
        confirmed = (
            bool(errors) and cause.confirmed and all(link.confirmed or not link.errors for link in links)
        )
        found[name] = replace(cause, errors=tuple(sorted(errors, key=place.__getitem__)), confirmed=confirmed)
    return found


class _Tracing:
    def __init__(self, paper: Paper, results: Mapping[str, Result]) -> None:
        self.paper, self.results = paper, results
        self.claims = {claim.id: claim for claim in paper.claims}
        self.refuted = [claim for claim in paper.claims if results[claim.id].verdict == "refuted"]
        self.upstream = lineage.suspects(self.claims, results) if self.refuted else {}
        self.twins: dict[str, list[Claim]] = {}
        for claim in paper.claims:
            if claim.variant:
                self.twins.setdefault(original(claim), []).append(claim)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(dict(self.paper.signs), dict(self.paper.define))

    @cached_property
    def redefinitions(self) -> dict[str, Redefinition]:
        """For each abbreviation, the first claim that equates it to something else, or else that mends it."""
        found: dict[str, Redefinition] = {}
        for _, each in sorted(
            (pair for claim in self.refuted if not claim.variant for pair in self._redefinitions(claim)),
            key=lambda pair: not pair[0],
        ):
            found.setdefault(each.name, each)
        return found

    def _redefinitions(self, claim: Claim) -> Iterator[tuple[bool, Redefinition]]:
        result = self.results[claim.id]
        sides = {
            side.name: other
            for link in recompute.failed_links(claim.assertion, result)
            if isinstance(link, Rel) and link.op == "="
            for side, other in ((link.left, link.right), (link.right, link.left))
            if isinstance(side, Abbrev) and side.name not in abbreviations(other)
        }
        if result.repair and result.repair.key == "define":
            mended = recompute.formula(result.repair.formula, self.vocabulary)
            if isinstance(mended, Rel) and isinstance(mended.left, Abbrev):
                name = mended.left.name
                yield name in sides, Redefinition(name, mended.right, claim.id, result.repair)
                return
        yield from ((True, Redefinition(name, other, claim.id, None)) for name, other in sides.items())

    def by_variants(self) -> dict[str, Cause]:
        """Claims that a variant puts right share one error: the first that needs the same change."""
        found: dict[str, Cause] = {}
        first: dict[tuple[str | None, str], str] = {}
        cured = [
            (claim, twin) for claim in self.refuted if (twin := self._twin(claim, "proved", "supported"))
        ]
        for claim, twin in cured:
            for change in _changes(claim.assertion, twin.assertion):
                known = self.redefinitions.get(change)
                source = known.source if known and self._cured_by(known.source, twin.variant) else claim.id
                first.setdefault((twin.variant, change), source)
        for claim, twin in cured:
            changes = _changes(claim.assertion, twin.assertion)
            used = [s.claim.id for s in self.upstream[claim.id] if self._cured_by(s.claim.id, twin.variant)]
            errors = dict.fromkeys((*used, *(first[twin.variant, change] for change in changes)))
            errors.pop(claim.id, None)
            proved = self.results[twin.id].verdict == "proved"
            mended = (r.repair for c in changes if (r := self.redefinitions.get(c)) and _agrees(r, twin))
            repair = next(mended, None) if len(changes) == 1 else None
            repair = repair or _swapped_hypotheses(claim.assertion, twin.assertion, changes)
            found[claim.id] = Cause(tuple(errors), proved, proved, repair if proved else None)
        return found

    def _twin(self, claim: Claim, *verdicts: str) -> Claim | None:
        twins = self.twins.get(claim.id, ())
        return next((t for verdict in verdicts for t in twins if self.results[t.id].verdict == verdict), None)

    def _cured_by(self, name: str, variant: str | None) -> bool:
        twin = self.results.get(f"{name}@{variant}")
        return twin is not None and twin.verdict == "proved"

    def _may_pass_on(self, source: str, claim: Claim) -> bool:
        """A claim that still fails under a variant does not owe that to what the variant puts right."""
        twins = [claim] if claim.variant else self.twins.get(claim.id, [])
        failing = (twin.variant for twin in twins if self.results[twin.id].verdict == "refuted")
        return source not in (claim.id, original(claim)) and not any(
            self._cured_by(source, v) for v in failing
        )

    def _suspects(self, claim: Claim) -> list[Suspect]:
        return [s for s in self.upstream[claim.id] if self._may_pass_on(s.claim.id, claim)]

    def _wrong_names(self, claim: Claim) -> list[Redefinition]:
        reached = abbreviations(claim.assertion) if self.redefinitions and not claim.variant else {}
        found = (self.redefinitions.get(name) for name in reached)
        return [r for r in found if r and self._may_pass_on(r.source, claim)][:MAX_ABBREVIATIONS]

    def tests(self, claim: Claim) -> Iterator[Test]:
        heir, wrong, suspects = claim.assertion, self._wrong_names(claim), self._suspects(claim)
        mended = heir
        for each in wrong:
            mended = redefined(mended, each.name, each.body)
            if alone := recompute.declared(
                redefined(heir, each.name, each.body), [self.claims[each.source].assertion]
            ):
                yield Test((each.source,), alone, cures=each.repair is not None)
        names = tuple(each.source for each in wrong)
        together = (
            recompute.declared(mended, [self.claims[name].assertion for name in names]) if wrong else None
        )
        if together and len(wrong) > 1:
            yield Test(names, together, cures=all(each.repair for each in wrong))
        if suspects:
            yield from recompute.tests(heir, suspects, self.vocabulary)
        if together and (others := [s for s in suspects if s.claim.id not in names]):
            for test in recompute.tests(together, others, self.vocabulary):
                yield replace(test, sources=(*names, *test.sources), cures=False, clears=None)

    def weigh(self, claim: Claim, plan: Sequence[Test], verdicts: Mapping[Assertion, str]) -> Cause:
        result, suspects = self.results[claim.id], self._suspects(claim)
        plan = [test for test in plan if test.provided is None or verdicts[test.provided] == "proved"]
        wrong = self._wrong_names(claim)
        for test in plan:
            if test.confirms and verdicts[test.assertion] == "proved":
                repair = next((r.repair for r in wrong if test.cures and (r.source,) == test.sources), None)
                return Cause(test.sources, True, test.cures, repair)
        if copied := tuple(s.claim.id for s in suspects if _same_slip(s.result.repair, result.repair)):
            return Cause(copied, True)
        cleared = {name for test in plan if verdicts[test.assertion] == test.clears for name in test.sources}
        errors = [s.claim.id for s in suspects if self._plausible(s, claim)]
        errors += [r.source for r in wrong if r.repair]
        errors = [name for name in errors if name not in cleared]
        if not errors and claim.variant and self._refuted(original(claim)):
            errors = [original(claim)]  # the same slip, seen a second time
        return Cause(tuple(errors))

    def _refuted(self, name: str) -> bool:
        return name in self.results and self.results[name].verdict == "refuted"

    def _plausible(self, suspect: Suspect, claim: Claim) -> bool:
        """Whether `uses` alone is ground enough to file an error under another."""
        heir, source = claim.assertion, suspect.claim
        if suspect.screened:
            return False
        if suspect.result.extent == "edge" and self.results[claim.id].extent != "edge":
            return False  # an error on a thin set cannot explain one that may fill an open set
        if claim.reading == "printed" and source.reading != "printed":
            return False  # an erratum would vanish behind a claim that is none
        return not suspect.past_proof or _reaches_past_proof(suspect, heir)


def _reaches_past_proof(suspect: Suspect, heir: Assertion) -> bool:
    """A proved step is true whatever led to it: an error passes it only in a formula that is used again."""
    source = suspect.claim.assertion
    if source.to:
        return suspect.built_on or lineage.prints_system_of(source, heir)
    if heir.system and source.system:
        return source.system == heir.system and (heir.at is not None or heir.printed is not None)
    if heir.system and (heir.printed or heir.to):
        return False  # computed from the system and from premises that are right: the slip is at this step
    ours, theirs = (dict(each.signs).keys() for each in (heir, source))
    return theirs <= ours or ours <= theirs


def _changes(claim: Assertion, twin: Assertion) -> list[str]:
    """The abbreviations and hypotheses of a claim that a variant alters."""
    varied = abbreviations(twin)
    names = [
        n for n, old in abbreviations(claim).items() if n in varied and text(varied[n].body) != text(old.body)
    ]
    kept = {text(hypothesis) for hypothesis in (*twin.assume, *twin.given)}
    return names + [written for h in (*claim.assume, *claim.given) if (written := text(h)) not in kept]


def _swapped_hypotheses(claim: Assertion, twin: Assertion, changes: Sequence[str]) -> Repair | None:
    """A variant as a repair, if hypotheses are all that it changes."""
    pairs = zip((*claim.assume, *claim.given), (*twin.assume, *twin.given), strict=False)
    swaps = {text(old): text(new) for old, new in pairs if text(old) != text(new)}
    if not swaps or swaps.keys() != set(changes):
        return None
    old, new = " and ".join(swaps), " and ".join(swaps.values())
    return Repair(f"the hypothesis {new} in place of {old}", "given", new, old, new)


def _agrees(redefinition: Redefinition, twin: Claim) -> bool:
    return text(abbreviations(twin.assertion)[redefinition.name].body) == text(redefinition.body)


def _same_slip(first: Repair | None, second: Repair | None) -> bool:
    """The same term is mended in the same way in both."""
    if first is None or second is None or not {first.key, second.key} <= {"printed", "to", "define"}:
        return False
    return (first.old, first.new) == (second.old, second.new)
