"""Persistent workers under hard limits. A hang, a crash or a flood of memory costs one `undecided`."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from verify.results import InternalError, Result, Step
from verify.runner.jobs import Job, Outcome, decode, hard_limit
from verify.runner.process import Process

WATCH_SECONDS = 0.1
START_SECONDS = 120.0
START_ATTEMPTS = 3
RESERVE_FROM = 8

Answer = tuple[int, Outcome | InternalError]


class Worker:
    """A process and the job that it holds."""

    def __init__(self, memory: int, inbox: SimpleQueue[tuple[Worker, str, Any]]) -> None:
        self.ready = False
        self.bloated = False
        self.index = 0
        self.job: Job | None = None
        self.reserved: tuple[int, Job] | None = None
        """The next job, prepared while this one runs."""
        self.verdict: Result | None = None
        self.started = time.monotonic()
        self.deadline = self.started + START_SECONDS
        self.process = Process(memory, lambda tag, body: inbox.put((self, tag, body)))

    def reserve(self, index: int, job: Job) -> None:
        self.process.prepare(job)
        self.reserved = index, job

    def begin(self) -> None:
        assert self.reserved
        self.process.send()
        (self.index, self.job), self.reserved, self.verdict = self.reserved, None, None
        self.started = time.monotonic()
        self.deadline = self.started + hard_limit(self.job.seconds)

    def cut_short(self, why: str) -> Outcome:
        """What is left of the job: its refutation if that has arrived, and otherwise no answer."""
        if self.verdict is not None:
            step = Step(f"The search for the error's extent and a repair was abandoned: {why}.")
            return Outcome(replace(self.verdict, steps=(*self.verdict.steps, step)), complete=False)
        seconds = round(time.monotonic() - self.started, 4)
        return Outcome(Result("undecided", reason=f"No answer: {why}.", seconds=seconds), complete=False)


class Pool:
    """At most `size` workers, started when there is work for them. Use it from one thread, and close it."""

    def __init__(self, size: int, memory: int) -> None:
        self._size, self._memory = size, memory
        self._workers: list[Worker] = []
        self._inbox: SimpleQueue[tuple[Worker, str, Any]] = SimpleQueue()
        self._waiting: deque[tuple[int, Job]] = deque()
        self._failed_starts = 0

    def grow(self, wanted: int) -> None:
        while len(self._workers) < min(wanted, self._size):
            try:
                self._workers.append(Worker(self._memory, self._inbox))
            except OSError as error:
                if not self._workers:
                    raise InternalError(f"cannot start a worker process: {error}") from error
                self._size = len(self._workers)

    def run(self, jobs: Sequence[Job]) -> Generator[Answer, None, None]:
        """Each job's position and outcome, as they finish."""
        self._waiting = deque(enumerate(jobs))
        unanswered = len(jobs)
        next_watch = time.monotonic() + WATCH_SECONDS
        try:
            while unanswered:
                self.grow(unanswered)
                self._hand_out()
                answers = self._listen()
                if time.monotonic() >= next_watch:
                    while not self._inbox.empty():  # an answer that is already here is not late
                        answers += self._listen()
                    answers += self._watch()
                    next_watch = time.monotonic() + WATCH_SECONDS
                self._hand_out()  # before the caller stores the answers, so that no worker waits
                unanswered -= len(answers)
                yield from answers
        finally:
            if unanswered:  # interrupted: a late answer must never be taken for the next run's
                self.close()

    def close(self) -> None:
        for worker in list(self._workers):
            self._retire(worker)

    def _hand_out(self) -> None:
        for worker in [worker for worker in self._workers if worker.ready]:
            if worker.job is None:
                if self._waiting and not worker.reserved:
                    worker.reserve(*self._waiting.popleft())
                try:
                    if worker.reserved:
                        worker.begin()
                except OSError:  # it died while idle, which is no fault of this job
                    self._retire(worker)
                    continue
            # Near the end, a job must not be left waiting behind a slow one.
            if not worker.reserved and len(self._waiting) > RESERVE_FROM * self._size:
                worker.reserve(*self._waiting.popleft())

    def _listen(self) -> list[Answer]:
        """Act on the next message, if one comes soon."""
        try:
            worker, tag, body = self._inbox.get(timeout=WATCH_SECONDS)
        except Empty:
            return []
        if worker not in self._workers:
            return []
        match tag:
            case "ready":
                # On Windows the process that was started is only a launcher of this one.
                worker.ready, worker.process.pid, self._failed_starts = True, body, 0
            case "broken":
                raise InternalError(f"the engine cannot be loaded: {body}")
            case "verdict" if worker.job:
                worker.verdict = decode(body)
                worker.deadline = time.monotonic() + hard_limit(worker.job.examine_seconds)
            case "done":
                return self._release(worker, Outcome(decode(body)))
            case "failed":
                return self._release(worker, worker.cut_short(body))
            case "contradiction":
                return self._release(worker, InternalError(body))
            case "exhausted":
                return self._abandon(worker, body)
            case "ended":
                return self._abandon(worker, f"the worker process crashed ({worker.process.kill()})")
        return []

    def _watch(self) -> list[Answer]:
        answers: list[Answer] = []
        for worker in list(self._workers):
            job, late = worker.job, time.monotonic() > worker.deadline
            if job is None:
                if late and not worker.ready:
                    self._abandon(worker, f"it took over {START_SECONDS:g} s")
            elif late:
                limit = job.examine_seconds if worker.verdict else job.seconds
                answers += self._abandon(worker, f"it reached the time limit of {limit:g} s")
            elif (used := worker.process.megabytes()) > self._memory:
                answers += self._abandon(worker, f"it reached the memory limit of {self._memory} MB")
            elif used > self._memory / 2:
                worker.bloated = True
        return answers

    def _release(self, worker: Worker, outcome: Outcome | InternalError) -> list[Answer]:
        worker.job = None
        if worker.bloated:  # what one claim left behind is not charged to the next
            self._retire(worker)
        return [(worker.index, outcome)]

    def _abandon(self, worker: Worker, why: str) -> list[Answer]:
        self._retire(worker)
        if not worker.ready:
            self._failed_starts += 1
            if self._failed_starts >= START_ATTEMPTS * self._size:
                raise InternalError(f"no worker would start: {why}; set ERRATA_DEBUG=1 to see its output")
        return [(worker.index, worker.cut_short(why))] if worker.job else []

    def _retire(self, worker: Worker) -> None:
        worker.process.kill()
        self._workers.remove(worker)
        if worker.reserved:
            self._waiting.appendleft(worker.reserved)
