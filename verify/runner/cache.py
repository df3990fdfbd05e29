"""Results on disk, one file each. Whatever goes wrong here costs time, never a verdict or the run."""

from __future__ import annotations

import contextlib
import json
import os
import re
import shutil
import time
from hashlib import sha256
from pathlib import Path

from verify.results import Result
from verify.runner.files import write_whole
from verify.runner.fingerprint import Fingerprints, engine_version
from verify.runner.jobs import Job, Outcome, decode, encode

STALE_SECONDS = 14 * 24 * 3600


def default_folder() -> Path:
    from platformdirs import user_cache_path

    chosen = os.environ.get("ERRATA_CACHE_DIR")
    return Path(os.path.expanduser(chosen)) if chosen else user_cache_path("errata", appauthor=False)


class Cache:
    """A file's name stands for all of a job but its time limit. It holds a checksum, a newline, and JSON."""

    def __init__(self, root: Path) -> None:
        self._folder = root / "results" / engine_version()
        self._fingerprints = Fingerprints()
        self._tidied = False

    def predates(self, path: Path) -> bool:
        """Whether a file has changed since anything was last stored. Only a hint of work to come."""
        try:
            return self._folder.stat().st_mtime < path.stat().st_mtime
        except OSError:
            return True

    def get(self, job: Job) -> Result | None:
        key = self._key(job)
        try:
            checksum, _, payload = (self._folder / key).read_bytes().partition(b"\n")
            if checksum.decode() != self._checksum(key, payload):
                return None
            entry = json.loads(payload)
            result = decode(entry["result"])
            return result if _would_stay(result, entry["limit"], job) else None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def put(self, job: Job, outcome: Outcome) -> None:
        key, result = self._key(job), outcome.result
        if _timed_out(result, job) or not outcome.complete:
            return
        payload = encode({"limit": job.seconds, "result": result})
        with contextlib.suppress(OSError):
            if not self._tidied:
                self._folder.mkdir(parents=True, exist_ok=True)
                self._tidied = True
                self._drop_old_versions()
            write_whole(self._folder / key, f"{self._checksum(key, payload.encode())}\n{payload}")

    def _key(self, job: Job) -> str:
        return f"{self._fingerprints.of(job.assertion)}-{job.samples}-{job.examine:d}"

    def _checksum(self, key: str, payload: bytes) -> str:
        """It covers the file's name, so that a sound entry in the wrong place is refused too."""
        return sha256(f"{self._folder.name}/{key}".encode() + payload).hexdigest()

    def _drop_old_versions(self) -> None:
        for other in self._folder.parent.iterdir():
            ours = other != self._folder and re.fullmatch("[0-9a-f]{24}", other.name)
            if ours and time.time() - other.stat().st_mtime > STALE_SECONDS:
                shutil.rmtree(other, ignore_errors=True)


def _exact(result: Result) -> bool:
    return result.verdict in ("proved", "refuted", "vacuous")


def _timed_out(result: Result, job: Job) -> bool:
    """Whether the engine ran out of time, not of methods: by the clock, or by its own word."""
    said = re.search("time limit|out of time", result.reason or "")
    return not _exact(result) and (said is not None or result.seconds >= 0.8 * job.seconds)


def _would_stay(result: Result, limit: float, job: Job) -> bool:
    """Whether a result found within `limit` seconds serves a job that may allow more."""
    if job.seconds <= limit:
        return True
    examined = job.examine and result.verdict == "refuted"
    return _exact(result) and not (examined and job.examine_seconds > limit)
