"""Draws portraits in other processes, each under a time limit, and remembers them.

A drawing can hang inside an integrator, so it is never made in the caller's process. The processes are
fresh interpreters, for the reasons given in `verify.runner.process`.
"""

from __future__ import annotations

import faulthandler
import gc
import json
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import verify
from verify.audit.model import Assertion
from verify.obligations import Example, Unsupported
from verify.report.figures import Sketch, sketch_at
from verify.report.shelf import Shelf
from verify.runner.process import environment
from verify.runner.worker import private_streams

SECONDS = 45.0
# The package is loaded from the caller's own copy, whatever other copy is installed.
_SERVE = """\
import importlib.util, sys
spec = importlib.util.spec_from_file_location("verify", sys.argv[2])
sys.modules["verify"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["verify"])
sys.path += sys.argv[3:]
from verify.report.easel import serve
serve(float(sys.argv[1]))
"""


@dataclass(frozen=True)
class Drawing:
    svg: str | None
    """None where there can be no portrait."""
    values: dict[str, float]


def draw(
    sketches: Sequence[Sketch], jobs: int, shelf: Shelf, seconds: float = SECONDS
) -> dict[Sketch, Drawing]:
    """The drawings that were finished. One that ran out of time or crashed is absent, and is not cached."""
    keys = {
        s: shelf.key("portrait", s.admissible or Assertion("", system=s.system), s.values, s.marked)
        for s in sketches
    }
    done = {sketch: Drawing(**found) for sketch, key in keys.items() if (found := shelf.get(key))}
    waiting = deque(sketch for sketch in keys if sketch not in done)
    painters = [_Painter(seconds) for _ in range(min(jobs, len(waiting)))]

    def work(painter: _Painter) -> None:
        with suppress(IndexError):  # nothing is waiting
            while sketch := waiting.popleft():
                if drawing := painter.draw(sketch):
                    done[sketch] = drawing
                    shelf.put(keys[sketch], vars(drawing))

    with ThreadPoolExecutor(max(1, len(painters))) as threads:
        try:
            list(threads.map(work, painters))
        finally:
            waiting.clear()
            for painter in painters:
                painter.close()
    return done


class _Painter:
    """One process at a time, replaced when a drawing ends it."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()

    def draw(self, sketch: Sketch) -> Drawing | None:
        try:
            with self._lock:
                if self._closed:
                    return None
                process = self._process = self._process or self._start()
            assert process.stdin and process.stdout
            process.stdin.write(pickle.dumps(sketch))
            process.stdin.flush()
            return Drawing(**json.loads(process.stdout.readline()))
        except (OSError, ValueError, RecursionError):
            self._end()
            return None

    def close(self) -> None:
        self._closed = True
        self._end()

    def _start(self) -> subprocess.Popen[bytes]:
        home = str(Path(verify.__file__).resolve().parents[1])
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE, str(self._seconds), verify.__file__, home],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("ERRATA_DEBUG") else subprocess.DEVNULL,
            env=environment(),
        )

    def _end(self) -> None:
        with self._lock:
            if process := self._process:
                self._process = None
                process.kill()
                with suppress(OSError), process:  # closes the pipes, and waits
                    pass


def serve(seconds: float) -> None:
    """The other process. It ends with its input, or when a drawing overruns, even inside native code."""
    incoming, outgoing = private_streams()
    from verify.report.portrait import portrait_svg

    gc.freeze()  # or each full collection walks through all of SciPy and Matplotlib
    while sketch := pickle.load(incoming):
        faulthandler.dump_traceback_later(seconds, exit=True)
        drawing = Drawing(None, {})
        with suppress(ValueError, Unsupported):
            if settled := _settled(sketch, seconds / 2):
                values = dict(settled.values)
                drawing = Drawing(portrait_svg(settled.system, values, settled.marked), values)
        faulthandler.cancel_dump_traceback_later()
        outgoing.write(json.dumps(vars(drawing)).encode() + b"\n")
        outgoing.flush()


def _settled(sketch: Sketch, seconds: float) -> Sketch | None:
    if sketch.admissible is None:
        return sketch
    from verify.kinds import argue
    from verify.provers.decide import inhabit
    from verify.provers.effort import Effort

    found = inhabit(argue(sketch.admissible).scope, Effort.lasting(seconds))
    return sketch_at(sketch.admissible, found.point) if isinstance(found, Example) else None
