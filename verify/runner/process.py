"""A worker process, seen from its parent.

It is a fresh interpreter, not a `multiprocessing` child: a fork would inherit a notebook's threads and
hash seed, and a spawn would run the user's script again.
"""

from __future__ import annotations

import contextlib
import io
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, cast

import verify
from verify.runner.fingerprint import nodes_upward
from verify.runner.jobs import Job

JUDGE = "verify.engine:judge"
EXAMINE = "verify.findings.examine:examine"
JOBS_PER_PICKLER = 200

# The package is loaded from the parent's own copy, without putting the folder around it on the path.
BOOTSTRAP = """\
import importlib.util, json, sys
package, path, arguments = json.loads(sys.argv[1])
sys.path += [entry for entry in path if entry not in sys.path]
spec = importlib.util.spec_from_file_location("verify", package)
sys.modules["verify"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["verify"])
from verify.runner.worker import serve
serve(*arguments)
"""


class Process:
    """Calls `post(tag, body)`, from another thread, for each message, and last with the tag `ended`."""

    def __init__(self, memory: int, post: Callable[[str, Any], None]) -> None:
        setup = json.dumps([verify.__file__, _elsewhere(sys.path), [JUDGE, EXAMINE, memory]])
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-c", BOOTSTRAP, setup],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("ERRATA_DEBUG") else subprocess.DEVNULL,
            env=environment(),
        )
        self.pid = self._popen.pid
        self._pipe = cast(IO[bytes], self._popen.stdin)
        self._buffer = io.BytesIO()
        self._pickler = pickle.Pickler(self._buffer)
        self._sent = 0
        threading.Thread(target=self._listen, args=(post,), daemon=True).start()

    def prepare(self, job: Job) -> None:
        """Get a job ready for `send`, which can be done while the process is busy.

        One pickler serves many jobs, so that a system that they share travels once and is one object to
        the engine's caches. It is renewed now and then, as both ends keep all that it has sent.
        """
        if self._sent == JOBS_PER_PICKLER:
            self._renew()
        self._sent += 1
        try:
            self._pickler.dump(job)
        except RecursionError:
            # With children sent before parents, pickle never has to go deep.
            self._buffer.seek(0)
            self._buffer.truncate()
            self._renew()
            self._pickler.dump(list(nodes_upward(job.assertion)))
            self._pickler.dump(job)

    def send(self) -> None:
        """Only to an idle process, as one in native code reads nothing. `OSError` if it has ended."""
        self._pipe.write(self._buffer.getvalue())
        self._pipe.flush()
        self._buffer.seek(0)
        self._buffer.truncate()

    def megabytes(self) -> float:
        import psutil

        try:
            return psutil.Process(self.pid).memory_info().rss / 2**20
        except psutil.Error:
            return 0.0

    def kill(self) -> str:
        """End the process, if it has not ended, and say how it did."""
        self._popen.kill()
        status = self._popen.wait()
        with contextlib.suppress(OSError):
            self._pipe.close()
        with contextlib.suppress(ValueError):
            return f"signal {signal.Signals(-status).name}"
        return f"exit status {status}"

    def _renew(self) -> None:
        self._buffer.write(pickle.dumps(None))
        self._pickler, self._sent = pickle.Pickler(self._buffer), 0

    def _listen(self, post: Callable[[str, Any], None]) -> None:
        with cast(IO[bytes], self._popen.stdout) as lines:
            for line in lines:
                # Not JSON: a line cut off by a kill, or printed by a start-up hook before `serve` ran.
                with contextlib.suppress(ValueError, TypeError):
                    post(*json.loads(line[max(0, line.find(b'["')) :]))
        post("ended", None)


def _elsewhere(entries: list[str]) -> list[str]:
    """The import path without the current folder, where a manuscript's `sympy.py` may lie."""
    absolute = [entry for entry in entries if isinstance(entry, str) and os.path.isabs(entry)]
    try:
        here = Path.cwd().resolve()
    except OSError:
        return absolute
    return [entry for entry in absolute if Path(entry).resolve() != here]


def environment() -> dict[str, str]:
    threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in ("PYTHONINSPECT", "PYTHONOPTIMIZE", "PYTHONWARNINGS")
    }
    return inherited | {
        **dict.fromkeys(threads, "1"),
        "PYTHONHASHSEED": "0",
        # Each call to Z3 takes and frees megabytes; glibc would hand them back and fault them in again.
        "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
        "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
        "PYTHONPATH": os.pathsep.join(_elsewhere(os.environ.get("PYTHONPATH", "").split(os.pathsep))),
        "HYPOTHESIS_STORAGE_DIRECTORY": os.devnull,  # or it leaves a folder wherever the user stands
    }
