"""How far the verdicts can be trusted: planted errors, rewrites, and models with known answers.

    python benchmarks/trust.py [--seed N] [--mutants N] [--rewrites N] [--models N] [--jobs N]

The exit status is 1 if any verdict is wrong or the engine crashes. docs/trust.md explains the table.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from itertools import islice
from typing import get_args

from planting import trial
from planting.trial import Answer

import verify
from verify.audit.model import System
from verify.language.printing import text
from verify.language.tree import Node
from verify.runner.files import bundled
from verify.runner.run import Runner

MARKS = get_args(trial.Mark)
BATCH = 200


def table(title: str, answers: Sequence[Answer]) -> None:
    print(f"\n| {title} | known | right | undecided | wrong | crashed | truth unknown |\n{'| --- ' * 7}|")
    for group in (*sorted({answer.case.group for answer in answers}), "all"):
        chosen = [answer for answer in answers if group in (answer.case.group, "all")]
        marks = Counter(answer.mark for answer in chosen)
        known = sum(answer.case.truth is not None for answer in chosen)
        print(f"| {group} | {known} | {' | '.join(str(marks[mark]) for mark in MARKS)} |", flush=True)


def written(value: object) -> str:
    if isinstance(value, System):
        return written(tuple(zip(value.variables, value.field, strict=True)))
    if isinstance(value, tuple):
        return f"[{', '.join(map(written, value))}]"
    return text(value) if isinstance(value, Node) else str(value)


def show(answer: Answer, whole: bool) -> None:
    case, result = answer.case, answer.result
    print(f"{answer.mark}: {case.assertion.kind}, {case.group}, {case.name[:150]}")
    print(f"    should be {case.truth}, is {result.verdict}: {result.reason} {result.witness or ''}")
    for field in fields(case.assertion) if whole else ():
        if value := getattr(case.assertion, field.name):
            print(f"    {field.name.rstrip('_')} = {written(value)}")


def summary(mutants: Sequence[Answer], answers: Sequence[Answer]) -> None:
    false = [answer for answer in mutants if answer.case.truth]
    caught = sum(answer.result.verdict == "refuted" for answer in false)
    print(f"\nDetection: {caught} of {len(false)} false mutants refuted ({caught / (len(false) or 1):.1%})")
    apart = Counter(
        answer.result.verdict + " at a witness that the oracle confirms" * bool(answer.confirmed)
        for answer in mutants
        if answer.mark == "apart"
    )
    print(
        "Mutants of unknown truth:", ", ".join(f"{n} {what}" for what, n in sorted(apart.items())) or "none"
    )
    witnesses = Counter(answer.confirmed for answer in answers if answer.result.verdict == "refuted")
    print(
        f"Witnesses: {witnesses[True]} confirmed, {witnesses[False]} rejected, {witnesses[None]} not judged"
    )
    marks = Counter(answer.mark for answer in answers)
    print(f"Wrong verdicts: {marks['wrong']} of {len(answers)}; crashes: {marks['crash']}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--mutants", type=int, default=700)
    parser.add_argument("--rewrites", type=int, default=400)
    parser.add_argument("--models", type=int, default=9, help="models of each family")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--samples", type=int, default=0, help="off, so that it cannot hide a false proof")
    parser.add_argument("--verbose", action="store_true", help="print undecided claims in full too")
    options = parser.parse_args()
    started, seed = time.monotonic(), options.seed
    papers = [verify.load(path) for path in bundled()]
    sections = {
        "planted error": islice(trial.planted(papers, seed), options.mutants),
        "rewrite": islice(trial.rewritten(papers, seed), options.rewrites),
        "generated model": iter(trial.generated(options.models, seed)),
    }
    found: dict[str, list[Answer]] = {title: [] for title in sections}
    with (
        tempfile.TemporaryDirectory() as cache,
        Runner(jobs=options.jobs, timeout=options.timeout, samples=options.samples, cache=cache) as runner,
    ):
        for title, cases in sections.items():
            while batch := list(islice(cases, BATCH)):
                found[title] += trial.ask(runner, batch)
            table(title, found[title])
            for answer in found[title]:
                if answer.mark not in ("right", "apart"):
                    show(answer, options.verbose or answer.mark != "open")
    answers = [answer for some in found.values() for answer in some]
    summary(found["planted error"], answers)
    print(f"{time.monotonic() - started:.0f} s with {runner.jobs} jobs")
    return any(answer.mark in ("wrong", "crash") for answer in answers)


if __name__ == "__main__":
    sys.exit(main())
