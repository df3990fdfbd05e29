"""Checking one claim without paying for the whole paper."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from verify.audit.model import Claim, Paper
from verify.findings.lineage import original
from verify.findings.trees import abbreviations
from verify.results import Audit, Finding, Result
from verify.runner.run import Runner


def check_one(runner: Runner, paper: Paper, claim: Claim) -> Audit:
    """The claim and, if it fails, its possible causes. Impact is left out: it needs the whole paper."""
    results = {claim.id: runner.judge([(paper, claim)])[0]}
    if results[claim.id].verdict != "refuted":
        return Audit(paper, (Finding(claim, results[claim.id]),))
    while wanted := set(_needed(paper, results)).difference(results):
        batch = [(paper, other) for other in paper.claims if other.id in wanted]
        results |= {other.id: result for (_, other), result in zip(batch, runner.judge(batch), strict=True)}
    judged = tuple(other for other in paper.claims if other.id in results)
    part = runner.relate(replace(paper, claims=judged), [results[other.id] for other in judged])
    return Audit(paper, part.findings)


def _needed(paper: Paper, results: Mapping[str, Result]) -> Iterator[str]:
    """Ids of the claims whose verdicts bear on the causes of those judged so far (see `findings.cause`)."""
    ids = {claim.id for claim in paper.claims}
    suspect_names: set[str] = set()
    cured: dict[str, int] = {}  # for each variant, the last place where it puts a refuted claim right
    for place, claim in enumerate(paper.claims):
        base = results.get(original(claim))
        failed = base is not None and base.verdict == "refuted"
        if failed:
            yield claim.id  # the same claim under a variant
        if claim.id not in results:
            continue
        yield original(claim)
        yield from claim.uses
        if claim.variant:
            yield from ids.intersection(f"{used}@{claim.variant}" for used in claim.uses)
            if failed and results[claim.id].verdict in ("proved", "supported"):
                cured[claim.variant] = place
        elif failed:
            suspect_names.update(abbreviations(claim.assertion))
    for place, claim in enumerate(paper.claims):
        if claim.variant:
            if place < cured.get(claim.variant, 0):  # the error is filed under the first that it cures
                yield original(claim)
        elif suspect_names.intersection(abbreviations(claim.assertion)):
            yield claim.id
