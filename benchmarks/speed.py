"""Time `errata check` as whole processes: against SymPy's `simplify`, at scale, and on the five papers.

Usage: python benchmarks/speed.py [ratio] [scale] [papers]
"""

from __future__ import annotations

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ERRATA = [sys.executable, "-m", "verify"]
BARE = ["--jobs", "1", "--samples", "0", "--no-cache", "--json"]


def timed(command: list[str], scratch: Path) -> tuple[float, float, str]:
    """Seconds, the peak megabytes of the process and its children together, and the output."""
    output, peak, started = scratch / "output", 0, time.perf_counter()
    with output.open("w") as stream:
        process = psutil.Popen(
            command, stdout=stream, env={**os.environ, "ERRATA_CACHE_DIR": str(scratch / "cache")}
        )
        while True:
            try:
                status = process.wait(0.1)
                break
            except psutil.TimeoutExpired:
                peak = max(peak, _memory(process))
    seconds = time.perf_counter() - started
    if status:
        raise subprocess.CalledProcessError(status, command)
    return seconds, peak / 2**20, output.read_text()


def _memory(process: psutil.Process) -> int:
    try:
        return sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def generated(count: int, form: str, scratch: Path) -> tuple[float, float]:
    import models

    batch = list(models.claims(count, form))
    (scratch / "claims.pickle").write_bytes(pickle.dumps(batch))
    (scratch / "generated.toml").write_text(models.audit_file(batch))
    command = [*ERRATA, "check", str(scratch / "generated.toml"), *BARE]
    runs = sorted(timed(command, scratch) for _ in range(5 if count <= 600 else 1))
    seconds, memory, output = runs[len(runs) // 2]  # a short run is at the mercy of noise
    refuted = [claim for claim in json.loads(output)["papers"][0]["claims"] if claim["verdict"] == "refuted"]
    complete = sum(bool(claim["witness"] and claim["correction"]) for claim in refuted)
    print(f"errata, {count} claims ({form}): {seconds:.1f} s, {memory:.0f} MB; ", end="")
    print(f"{len(refuted)} refuted, {complete} with a witness and a correction", flush=True)
    return seconds, memory


def baseline(path: str) -> None:
    import models
    import sympy

    for claim in pickle.loads(Path(path).read_bytes()):
        gap = sympy.simplify(models.quantity(models.jacobian(claim.field), claim.what) - claim.printed)
        differs = any(gap) if claim.what == "jacobian" else gap != 0
        if differs != claim.slipped:
            print(f"simplify is wrong on m{claim.model}-{claim.what}", file=sys.stderr)


def ratio(scratch: Path) -> None:
    for form in ("derived", "expanded"):
        ours, _ = generated(600, form, scratch)
        theirs = timed([sys.executable, __file__, "--baseline", str(scratch / "claims.pickle")], scratch)[0]
        print(f"simplify loop, 600 claims ({form}): {theirs:.1f} s; ratio 1/{theirs / ours:.1f}", flush=True)


def scale(scratch: Path) -> None:
    (small, _), (large, _) = generated(600, "derived", scratch), generated(6000, "derived", scratch)
    print(f"ten times the claims take {large / small:.1f} times as long")


def papers(scratch: Path) -> None:
    folder = shutil.copytree(Path(__file__).parent.parent / "proofs", scratch / "proofs")
    command = [*ERRATA, "check", str(folder), "--jobs", "2"]
    report = [*command, "--html", str(scratch / "out")]
    seconds, memory, _ = timed(report, scratch)
    print(f"five papers, cold, with the report: {seconds:.1f} s, {memory:.0f} MB", flush=True)
    file = sorted(folder.glob("*.toml"))[0]
    for number, (label, again) in enumerate((("without", command), ("with", report))):
        with file.open("a") as stream:
            stream.write(f"\n[[claim]]\nid = 'edited-{number}'\nprinted = '{number} + 1 = 1 + {number}'\n")
        print(f"rerun with one new claim, {label} the report: {timed(again, scratch)[0]:.1f} s")
    print(f"errata --help: {timed([*ERRATA, '--help'], scratch)[0]:.2f} s")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--baseline"]:
        baseline(sys.argv[2])
    else:
        for name in sys.argv[1:] or ["ratio", "scale", "papers"]:
            with tempfile.TemporaryDirectory() as temporary:
                {"ratio": ratio, "scale": scale, "papers": papers}[name](Path(temporary))
