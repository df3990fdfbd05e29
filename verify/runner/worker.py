"""The inside of a worker process.

Pickled jobs arrive on standard input. Each line of standard output is `[tag, body]` in JSON:

    ready          the engine is loaded; the body is this process's id
    verdict        a refutation, sent ahead so that it survives whatever happens while it is examined
    done           the job's result
    failed         the job raised; the body says what
    exhausted      the same, and this process should not be used again
    contradiction  the engine raised `InternalError`
    broken         the engine cannot be loaded
"""

from __future__ import annotations

import contextlib
import faulthandler
import gc
import os
import pickle
import pkgutil
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

from verify.results import InternalError, Result
from verify.runner.jobs import Job, encode, hard_limit

RECURSION_LIMIT = 20_000
STACK_BYTES = 120 << 20
PR_SET_PDEATHSIG = 1


def serve(judge_name: str, examine_name: str, memory: int) -> None:
    """Answer jobs until the parent goes away."""
    incoming, outgoing = private_streams()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    tied = die_with_parent()
    set_limits(memory)
    jobs: SimpleQueue[Job] = SimpleQueue()
    threading.Thread(target=_receive, args=(incoming, jobs), daemon=True).start()

    def send(tag: str, body: object) -> None:
        outgoing.write(encode([tag, body]).encode() + b"\n")
        outgoing.flush()

    gc.disable()
    try:
        judge = pkgutil.resolve_name(judge_name)
    except Exception as error:
        return send("broken", _describe(error))
    # The libraries' objects live as long as the process, and the engine's trees hold no cycles.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
    gc.enable()
    send("ready", os.getpid())
    while True:
        job = jobs.get()
        if not tied:
            # Native code that holds the GIL blocks `_receive`. This timer needs no GIL, so an orphan ends.
            limit = hard_limit(job.seconds) + hard_limit(job.examine_seconds) + 5
            faulthandler.dump_traceback_later(limit, exit=True, file=2)
        _answer(job, judge, examine_name, send)
        faulthandler.cancel_dump_traceback_later()


def _answer(
    job: Job, judge: Callable[..., Result], examine_name: str, send: Callable[[str, object], None]
) -> None:
    started = time.perf_counter()

    def timed(result: Result) -> Result:
        return replace(result, seconds=round(time.perf_counter() - started, 4))

    try:
        result = judge(job.assertion, job.samples, job.seconds)
        if job.examine and result.verdict == "refuted":
            send("verdict", timed(result))
            result = pkgutil.resolve_name(examine_name)(job.assertion, result, job.examine_seconds)
        send("done", timed(result))
    except InternalError as error:
        send("contradiction", str(error))
    except MemoryError:
        send("exhausted", "it ran out of memory")
    except BaseException as error:  # a library's `sys.exit`, too, costs one claim
        send("failed", f"the engine raised {_describe(error)}")


def _describe(error: BaseException) -> str:
    """The exception and where it arose, without the paths of this machine: it may end up in a report."""
    frame, line = list(traceback.walk_tb(error.__traceback__))[-1]
    message = " ".join(str(error).split())[:300]
    place = f"{Path(frame.f_code.co_filename).name}, line {line}"
    return f"{type(error).__name__}{': ' if message else ''}{message} ({place})"


def private_streams() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off descriptors 0 and 1, where a library that prints or reads would corrupt them."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    return incoming, outgoing


def _receive(incoming: BinaryIO, jobs: SimpleQueue[Job]) -> None:
    """Pass jobs on. The pipe ends when the parent does, however it dies, and then so does this process."""
    try:
        while True:
            unpickler = pickle.Unpickler(incoming)
            while (job := unpickler.load()) is not None:  # None: the parent has begun a new pickler
                if isinstance(job, Job):
                    jobs.put(job)
    finally:
        os._exit(0)


def die_with_parent() -> bool:
    """Have Linux kill this process with its parent, even in the middle of native code."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            return ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL) == 0
    return False


def set_limits(memory: int) -> None:
    sys.setrecursionlimit(RECURSION_LIMIT)
    sys.set_int_max_str_digits(0)
    if sys.platform != "win32":
        import resource

        # The parent enforces `memory`, by looking now and then. This stops a burst between two looks.
        burst = (2 * memory + 1024) << 20
        limits = {resource.RLIMIT_DATA: burst, resource.RLIMIT_STACK: STACK_BYTES, resource.RLIMIT_CORE: 0}
        for which, soft in limits.items():
            with contextlib.suppress(ValueError, OSError, OverflowError):
                resource.setrlimit(which, (soft, resource.getrlimit(which)[1]))
