"""Checking one claim without paying for the whole paper."""

from __future__ import annotations

from dataclasses import replace

from verify.audit.model import Claim, Paper
from verify.language.tree import Abbrev
from verify.results import Audit, Finding
from verify.runner.fingerprint import nodes_upward
from verify.runner.run import Runner


def check_one(runner: Runner, paper: Paper, claim: Claim) -> Audit:
    """The claim and, if it fails, its possible causes. Impact is left out: it needs the whole paper."""
    [result] = runner.judge([(paper, claim)])
    if result.verdict not in ("refuted", "doubted"):
        return Audit(paper, (Finding(claim, result),))
    needed = suspects(paper, claim)
    others = iter(runner.judge([(paper, other) for other in needed if other is not claim]))
    results = [result if other is claim else next(others) for other in needed]
    return Audit(paper, runner.relate(replace(paper, claims=needed), results).findings)


def suspects(paper: Paper, claim: Claim) -> tuple[Claim, ...]:
    """The claim and all from which it could inherit an error, by `uses` or a shared abbreviation."""
    abbreviations = {
        other.id: {node.name for node in nodes_upward(other.assertion) if isinstance(node, Abbrev)}
        for other in paper.claims
    }
    found = {claim.id}
    pending = [claim]
    for heir in pending:
        for other in paper.claims:
            used = other.id in heir.uses or other.id.partition("@")[0] in heir.uses
            if other.id not in found and (used or abbreviations[other.id] & abbreviations[heir.id]):
                found.add(other.id)
                pending.append(other)
    return tuple(other for other in paper.claims if other.id in found)
