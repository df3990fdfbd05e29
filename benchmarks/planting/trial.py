"""Makes the cases, puts them to the product's runner, and marks its answers."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from planting import models, mutants, oracle
from planting.case import Case
from planting.rewrites import REWRITES
from verify.audit.model import Claim, Paper
from verify.results import InternalError, Result
from verify.runner.run import Runner

Mark = Literal["right", "open", "wrong", "crash", "apart"]
EXACT = {"supported": "proved", "doubted": "refuted"}
NO_PAPER = Paper(Path("generated"), "Generated", ())


@dataclass(frozen=True)
class Answer:
    case: Case
    result: Result
    mark: Mark
    confirmed: bool | None = None
    """The oracle's word on the witness, if it has one."""


def _drawn(papers: Sequence[Paper], seed: int, *expected: str) -> Iterator[tuple[str, Claim, random.Random]]:
    """The claims in a seeded order, round after round. A claim's draws do not depend on the other claims."""
    claims = {
        f"{paper.path.stem} {claim.id}": claim
        for paper in papers
        for claim in paper.claims
        if claim.kind != "prose" and (claim.expect or "proved") in expected
    }
    for turn in range(20):
        streams = {name: random.Random(f"{seed} {turn} {name}") for name in claims}
        for name in sorted(claims, key=lambda name: streams[name].random()):
            yield name, claims[name], streams[name]


def planted(papers: Sequence[Paper], seed: int) -> Iterator[Case]:
    seen = set()
    for name, claim, rng in _drawn(papers, seed, "proved"):
        case = mutants.plant(name, claim.assertion, rng)
        if case and case.assertion not in seen:
            seen.add(case.assertion)
            yield case


def rewritten(papers: Sequence[Paper], seed: int) -> Iterator[Case]:
    seen = set()
    for name, claim, rng in _drawn(papers, seed, "proved", "refuted", "vacuous"):
        how = rng.choice(list(REWRITES))
        assertion = REWRITES[how](claim.assertion)
        if assertion != claim.assertion and assertion not in seen:
            seen.add(assertion)
            yield Case(how, name, assertion, claim.expect or "proved")


def generated(each: int, seed: int) -> list[Case]:
    return [c for family in models.FAMILIES for n in range(each) for c in models.generate(family, n, seed)]


def ask(runner: Runner, cases: Sequence[Case]) -> list[Answer]:
    results = _results(runner, cases)
    return [mark(case, result) for case, result in zip(cases, results, strict=True)]


def _results(runner: Runner, cases: Sequence[Case]) -> list[Result]:
    """A contradiction spoils a whole batch, so halve it until the culprit is alone."""
    claims = [(NO_PAPER, Claim(case.name, case.assertion)) for case in cases]
    if len(cases) > 1:
        with suppress(InternalError):
            return runner.judge(claims)
        return _results(runner, cases[: len(cases) // 2]) + _results(runner, cases[len(cases) // 2 :])
    try:
        return runner.judge(claims)
    except InternalError as error:
        return [Result("undecided", reason=f"The engine raised InternalError: {error}")]


def mark(case: Case, result: Result) -> Answer:
    """A refutation is wrong, even of a false claim, if the oracle finds its witness to be none."""
    confirmed = None
    if result.verdict == "refuted" and result.witness is not None:
        confirmed = oracle.confirms(case.assertion, result.witness)
    said = " ".join([result.reason or "", *(step.text for step in result.steps)])
    leaning = EXACT.get(result.verdict, result.verdict)
    found: Mark
    if confirmed is False or (case.truth and leaning not in (case.truth, "undecided")):
        found = "wrong"
    elif "engine raised" in said or "process crashed" in said:
        found = "crash"
    elif case.truth is None:
        found = "apart"
    else:
        numerical = case.assertion.kind in ("connection", "limit-cycle")
        found = "right" if (leaning if numerical else result.verdict) == case.truth else "open"
    return Answer(case, result, found, confirmed)
