"""A paper's results, seen together. This runs on every check, cached or not, so it imports no algebra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from verify.audit.model import Claim, Paper
from verify.findings.cause import Cause, Rejudge, causes
from verify.findings.impact import impacts
from verify.results import Audit, Finding, Result


def relate(paper: Paper, results: Sequence[Result], rejudge: Rejudge) -> Audit:
    """Each claim with its result and cause, and each theorem's standing. `rejudge` is called at most once."""
    by_id = {claim.id: result for claim, result in zip(paper.claims, results, strict=True)}
    found = causes(paper, by_id, rejudge)
    findings = tuple(_finding(claim, by_id[claim.id], found.get(claim.id, Cause())) for claim in paper.claims)
    return Audit(paper, findings, impacts(findings, found))


def _finding(claim: Claim, result: Result, cause: Cause) -> Finding:
    """A claim that is proved once an abbreviation or a hypothesis is corrected needs no other repair."""
    mended = replace(result, repair=cause.repair) if cause.repair else result
    return Finding(claim, mended, cause.errors, cause.confirmed)
