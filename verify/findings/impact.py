"""What the errors mean for each lemma and theorem. docs/findings.md defines the four standings."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from verify.audit.model import Claim
from verify.findings.cause import Cause
from verify.findings.lineage import original
from verify.findings.recompute import failed_links
from verify.language.tree import Rel
from verify.results import Finding, Impact, Standing

_RESULT = re.compile(
    r"\s*(?:proof of (?:the )?)?"
    r"((?:lemma|theorem|proposition|corollary|lema|teorema|proposici[oó]n|corolario|thm\.?|prop\.?|cor\.?)"
    r"\s*(?:[A-Z]\.?)?(?:\d+(?:\.\d+)*|(?-i:[A-Z]+)\b))",
    re.IGNORECASE,
)
_PROOF = re.compile(r"\b(proof|demostraci[oó]n|prueba)\b", re.IGNORECASE)
_WORST_FIRST: tuple[Standing, ...] = ("falls", "not checked", "stands once corrected", "stands")


def impacts(findings: Sequence[Finding], causes: Mapping[str, Cause]) -> tuple[Impact, ...]:
    by_id = {finding.claim.id: finding for finding in findings}
    explicit = any(finding.claim.states for finding in findings)
    statements: dict[str, list[Finding]] = {}
    steps: dict[str, list[Finding]] = {}
    twins: dict[str, list[Finding]] = {}
    for finding in findings:
        claim = finding.claim
        if claim.variant:
            twins.setdefault(original(claim), []).append(finding)
        elif name := claim.states or _named(claim):
            stated = claim.states or not (explicit or _PROOF.search(claim.where or ""))
            statements.setdefault(name, [])
            (statements if stated else steps).setdefault(name, []).append(finding)
    place = {name: k for k, name in enumerate(by_id)}

    def impact(name: str, stating: list[Finding]) -> Impact:
        parts = [f for f in stating if f.claim.reading != "added"]
        added = [f for f in stating if f.claim.reading == "added"]
        found = {_standing(f, twins.get(f.claim.id, []), added, causes) for f in parts} or {"not checked"}
        own = [f for f in (*parts, *steps.get(name, ())) if f.claim.reading != "added"]
        used = [by_id[other] for f in own for other in f.claim.uses if other in by_id]
        wrong = [f for f in (*own, *used) if f.result.verdict == "refuted" and f.claim.reading != "added"]
        errors = {error for f in wrong for error in (f.claim.id, *f.cause)}
        standing = next(standing for standing in _WORST_FIRST if standing in found)
        return Impact(
            name, standing, tuple(f.claim.id for f in parts), tuple(sorted(errors, key=place.__getitem__))
        )

    return tuple(impact(name, stating) for name, stating in statements.items())


def _named(claim: Claim) -> str | None:
    """The lemma or theorem in which `where` places a claim."""
    found = _RESULT.match(claim.where or "")
    return " ".join((found[1][0].upper() + found[1][1:]).split()) if found else None


def _standing(
    part: Finding, twins: Sequence[Finding], added: Sequence[Finding], causes: Mapping[str, Cause]
) -> Standing:
    """Of one part of a statement."""
    verdict = part.result.verdict
    if verdict == "proved":
        return "stands"
    varied = any(twin.result.verdict == "proved" for twin in twins)
    if verdict == "vacuous" and varied:
        return "stands once corrected"
    if verdict != "refuted" or part.claim.reading == "reconstructed":
        return "not checked"
    restated = bool(added) and all(f.result.verdict == "proved" for f in added)
    if varied or restated or causes[part.claim.id].cured or any(map(_minor, (part, *twins))):
        return "stands once corrected"
    unsettled = any(f.result.verdict in ("supported", "undecided") for f in twins)
    return "not checked" if unsettled and part.cause else "falls"


def _minor(finding: Finding) -> bool:
    """Refuted, but proved without an edge case or without one misprint in a formula."""
    result, assertion = finding.result, finding.claim.assertion
    if result.verdict != "refuted":
        return False
    if result.extent == "edge":
        return True
    equations = all(
        isinstance(link, Rel) and link.op in ("=", "~=") for link in failed_links(assertion, result)
    )
    return (
        result.repair is not None and result.repair.key in ("printed", "to", "time", "define") and equations
    )
