"""From papers to audits: the cache first, workers for the rest, then each paper's causes and impact."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Self

from verify import defaults
from verify.audit.model import Assertion, Claim, Paper
from verify.results import Audit, InternalError, Result
from verify.runner.cache import Cache, default_folder
from verify.runner.jobs import Job
from verify.runner.pool import Pool

REJUDGE_SECONDS = 5.0
LONGEST_TIMEOUT = 1e6
LEAST_MEMORY = 256

Progress = Callable[[int, int], None]
"""Told how many claims of the current batch are done, and of how many."""


class BadOption(ValueError):
    def __init__(self, name: str, wanted: str, value: object) -> None:
        super().__init__(f"{name} must be {wanted}, not {value!r}")


class Runner:
    """Keeps its workers from one call to the next; use it in a `with` block."""

    def __init__(
        self,
        *,
        jobs: int | None = None,
        timeout: float = defaults.TIMEOUT,
        samples: int = defaults.SAMPLES,
        cache: bool | str | Path = True,
        memory: int = defaults.MEMORY,
    ) -> None:
        self.jobs = _cores() if jobs is None else jobs
        whole_numbers = (("jobs", self.jobs, 1), ("samples", samples, 0), ("memory", memory, LEAST_MEMORY))
        for name, value, least in whole_numbers:
            if not isinstance(value, int) or value < least:
                raise BadOption(name, f"a whole number, at least {least}", value)
        if not isinstance(timeout, int | float) or not 0 < timeout <= LONGEST_TIMEOUT:
            raise BadOption("timeout", f"a number of seconds above 0, at most {LONGEST_TIMEOUT:.0f}", timeout)
        self.cache_folder = default_folder() if cache is True else Path(cache) if cache else None
        self.progress: Progress = lambda done, total: None
        self._timeout, self._samples = timeout, samples
        self._cache = Cache(self.cache_folder) if self.cache_folder else None
        self._pool = Pool(self.jobs, memory)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._pool.close()

    def warm_up(self, paths: Iterable[Path]) -> None:
        """If these files are likely to need a worker, it can load its algebra while they are read."""
        if self._cache is None or any(map(self._cache.predates, paths)):
            self._pool.grow(1)

    def check(self, papers: Sequence[Paper]) -> list[Audit]:
        results = iter(self.judge([(paper, claim) for paper in papers for claim in paper.claims]))
        return [self.relate(paper, [next(results) for _ in paper.claims]) for paper in papers]

    def judge(self, claims: Sequence[tuple[Paper, Claim]]) -> list[Result]:
        """Each claim's own result. `InternalError` names all on which the engine contradicted itself."""
        jobs = [Job(claim.assertion, self._samples, self._timeout, examine=True) for _, claim in claims]
        return self._run(jobs, lambda i: f"{claims[i][0].path}:{claims[i][1].line}: claim {claims[i][1].id}")

    def relate(self, paper: Paper, results: Sequence[Result]) -> Audit:
        from verify.findings.relate import relate

        return relate(paper, results, partial(self._rejudge, paper))

    def _rejudge(self, paper: Paper, assertions: Sequence[Assertion]) -> list[Result]:
        seconds = min(self._timeout, REJUDGE_SECONDS)
        jobs = [Job(assertion, 0, seconds, examine=False) for assertion in assertions]
        return self._run(jobs, lambda i: f"{paper.path}: a corrected {assertions[i].kind} claim")

    def _run(self, jobs: Sequence[Job], name: Callable[[int], str]) -> list[Result]:
        results: dict[int, Result] = {}
        wanted: dict[Job, list[int]] = {}  # claims that mean the same are judged once
        for index, job in enumerate(jobs):
            if job.assertion.kind == "prose":
                results[index] = Result("unchecked")
            elif self._cache and (found := self._cache.get(job)):
                results[index] = found
            else:
                wanted.setdefault(job, []).append(index)

        distinct = list(wanted)
        contradictions: dict[int, str] = {}
        self.progress(len(results), len(jobs))
        with closing(self._pool.run(distinct)) as answers:
            for position, outcome in answers:
                job = distinct[position]
                if isinstance(outcome, InternalError):
                    contradictions |= {index: f"{name(index)}: {outcome}" for index in wanted[job]}
                    continue
                results |= dict.fromkeys(wanted[job], outcome.result)
                if self._cache:
                    self._cache.put(job, outcome)
                self.progress(len(results), len(jobs))
        if contradictions:
            raise InternalError("\n".join(message for _, message in sorted(contradictions.items())))
        return [results[index] for index in range(len(jobs))]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
