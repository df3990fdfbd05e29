"""The cache saves work and never changes an answer."""

import errno
import os
import shutil
import subprocess
import sys
from dataclasses import fields, replace
from fractions import Fraction
from pathlib import Path

import pytest
from runner_support import audit_file, fake_engine  # noqa: F401

import verify
from verify.audit.model import Assertion, System
from verify.language.tree import ONE, Abbrev, Add, Mul, Num, Sym
from verify.runner import cache, fingerprint
from verify.runner.fingerprint import Fingerprints
from verify.runner.pool import Pool
from verify.runner.run import Runner

pytestmark = pytest.mark.usefixtures("calls")


def judge(*orders, extra=None, **options):
    paper = verify.load(audit_file("a.toml", *orders, **extra or {}))
    with Runner(jobs=1, **options) as runner:
        return runner.judge([(paper, claim) for claim in paper.claims])


def entries():
    return sorted(Path("cache").glob("results/*/*"))


def test_a_rerun_gives_the_same_results_and_starts_no_worker(monkeypatch):
    first = judge("fine", "wrong", "stuck")
    monkeypatch.delattr(subprocess, "Popen")
    assert judge("fine", "wrong", "stuck", extra={"fine": "where = 'moved'\nexpect = 'refuted'"}) == first


def test_a_worker_is_started_early_only_for_a_file_newer_than_the_cache(monkeypatch):
    judge("fine")
    started = []
    monkeypatch.setattr(Pool, "grow", lambda self, wanted: started.append(wanted))
    for changed, wanted in ((0, []), (2**32, [1])):
        os.utime("a.toml", (changed, changed))
        Runner(jobs=1).warm_up([Path("a.toml")])
        assert started == wanted


def test_only_what_changed_is_judged_again(calls):
    judge("x", "y")
    judge("x", "y", extra={"y": "given = ['y > 1']"})
    judge("x", samples=3)
    assert [call[1:] for call in calls()] == [("x", "20"), ("y", "20"), ("y", "20"), ("x", "3")]


def test_a_longer_limit_retries_only_what_it_might_improve(calls):
    for timeout in (5, 4, 20):
        judge("fine", "wrong", "stuck", timeout=timeout)
    assert [order for _, order, _ in calls()] == ["fine", "wrong", "stuck", "wrong", "stuck"]


def test_an_engine_that_ran_out_of_time_is_not_cached():
    assert [result.verdict for result in judge("slow", "hurried", timeout=0.1)] == ["undecided"] * 2
    assert entries() == []


def test_no_cache_neither_reads_nor_writes(calls):
    judge("x")
    judge("x", "y", cache=False)
    assert (len(calls()), len(entries())) == (3, 1)


def test_another_engine_version_shares_nothing_and_drops_only_stale_versions(calls, monkeypatch):
    judge("x")
    old, foreign = Path("cache/results", "0" * 24), Path("cache/results/mine")
    for folder in (old, foreign):
        folder.mkdir()
        os.utime(folder, (0, 0))
    monkeypatch.setattr(cache, "engine_version", lambda: "1" * 24)
    judge("x")
    assert (len(calls()), len(entries()), old.exists(), foreign.exists()) == (2, 2, False, True)


def test_the_engine_version_follows_the_sources(tmp_path, monkeypatch):
    source = tmp_path / "package/runner/fingerprint.py"
    source.parent.mkdir(parents=True)
    monkeypatch.setattr(fingerprint, "__file__", str(source))
    versions = []
    for text in ("a", "b", "a"):
        source.write_text(text)
        versions.append(fingerprint.engine_version.__wrapped__())
    assert versions[0] == versions[2] != versions[1]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data.replace(b'"refuted"', b'"proved"'),
        lambda data: data[: len(data) // 2],
        lambda data: b"",
        lambda data: b"\xff\x00" + data,
    ],
)
def test_a_corrupt_entry_is_judged_again(spoil, calls):
    judge("wrong")
    [entry] = entries()
    entry.write_bytes(spoil(entry.read_bytes()))
    assert [judge("wrong")[0].verdict for _ in range(2)] == ["refuted", "refuted"]
    assert len(calls()) == 2


def test_a_sound_entry_under_another_key_is_refused():
    judge("fine", "wrong")
    shutil.copy(*entries())
    assert [result.verdict for result in judge("fine", "wrong")] == ["proved", "refuted"]


def test_a_cache_folder_that_cannot_be_made_changes_nothing():
    Path("cache").write_text("a file")
    assert judge("wrong")[0].verdict == "refuted"


def test_a_full_disk_changes_nothing_and_leaves_nothing(monkeypatch):
    def write_half(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert judge("wrong")[0].verdict == "refuted"
    assert entries() == []


def test_every_field_and_every_detail_of_a_formula_changes_the_fingerprint():
    x, y, half = Sym("x"), Sym("y"), Fraction(1, 2)
    details = [y, Add((x, y)), Add((y, x)), Mul((x, y)), Abbrev("G", x), Abbrev("G", y), "x", ("x",), ONE]
    details += [Num(half, Fraction(1, 10)), Num(half, Fraction(1, 100)), Num(Fraction(10**5000))]
    details += [System("Y", ("x",), (x,)), System("Y", ("x",), (y,)), System("Y", ("y",), (y,))]
    plain = Assertion("formula")
    variants = [replace(plain, **{field.name: x}) for field in fields(plain)]
    variants += [replace(plain, printed=detail) for detail in details]
    assert len(set(map(Fingerprints().of, variants))) == len(variants)


def test_the_fingerprint_ignores_sharing():
    x = Sym("x")
    shared, apart = (Assertion("formula", printed=Add((x, other))) for other in (x, Sym("x")))
    assert Fingerprints().of(shared) == Fingerprints().of(apart)


def test_a_rerun_in_another_process_loads_no_algebra(calls):
    verify.check(audit_file("a.toml", "fine", "wrong"), jobs=1)
    rerun = """
import subprocess, sys, verify
from verify.cli import app
subprocess.Popen.__init__ = None
assert app(["check", "a.toml"], standalone_mode=False) == 1
assert not {"sympy", "symengine", "flint", "z3", "mpmath", "numpy", "hypothesis"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", rerun], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
