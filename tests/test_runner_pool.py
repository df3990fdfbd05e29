"""Whatever one claim does to its worker, the others get their verdicts."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from fake_engine import REFUTED, REPAIR
from runner_support import FAKE_ERRATA, USE_FAKE, audit_file, fake_engine  # noqa: F401

from verify.audit.model import Assertion, Claim, Paper
from verify.language.tree import ZERO, Abbrev, Add, Rel, Sym
from verify.results import InternalError
from verify.runner import process
from verify.runner.run import Runner

pytestmark = pytest.mark.usefixtures("calls")
PAPER = Paper(Path("a.toml"), "A", ())


def claims(*lefts):
    trees = [Sym(left) if isinstance(left, str) else left for left in lefts]
    asserted = [Assertion("formula", printed=Rel(tree, ">", ZERO)) for tree in trees]
    return [(PAPER, Claim(f"claim-{n}", assertion)) for n, assertion in enumerate(asserted)]


def judge(*lefts, **options):
    with Runner(**{"jobs": 1, "cache": False} | options) as runner:
        return runner.judge(claims(*lefts))


def wait_for(condition):
    for _ in range(3000):
        if found := condition():
            return found
        time.sleep(0.01)
    pytest.fail("it never happened")


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("order", "why", "options"),
    [
        ("hang", "time limit of 0.2 s", {"timeout": 0.2}),
        ("crash", "SIGSEGV", {}),
        ("exit", "exit status 7", {}),
        ("quit", "SystemExit", {}),
        ("bug", "KeyError: 'oops' (fake_engine.py, line", {}),
        ("hog", "memory limit of 256 MB", {"memory": 256}),
        ("burst", "out of memory", {}),
    ],
)
def test_a_mishap_costs_one_undecided_and_no_refutation_and_is_not_cached(order, why, options, tmp_path):
    lost, refuted, after = judge(order, "wrong" + order, "after", cache=True, **options)
    assert (lost.verdict, after.verdict) == ("undecided", "proved")
    assert why in lost.reason
    assert (refuted.verdict, refuted.witness, refuted.repair) == ("refuted", REFUTED.witness, None)
    assert why in refuted.steps[-1].text
    assert len(list(tmp_path.glob("cache/results/*/*"))) == 1


def test_a_refutation_arrives_whole_and_examined():
    [result] = judge("wrong")
    assert result == replace(REFUTED, extent="generic", repair=REPAIR, seconds=result.seconds)


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_keep_their_order_and_workers_are_reused_then_reaped(jobs):
    orders = [f"x{n}" for n in range(2 * process.JOBS_PER_PICKLER + 50)]
    names, pids = zip(*(result.method.split() for result in judge(*orders, jobs=jobs)), strict=True)
    assert list(names) == orders
    assert len(set(pids)) <= jobs
    assert all(map(gone, set(pids)))


def test_claims_that_mean_the_same_are_judged_once(calls):
    assert [result.verdict for result in judge("x", "wrong", "x")] == ["proved", "refuted", "proved"]
    assert len(calls()) == 2


def test_a_deep_and_exponentially_large_formula_reaches_the_worker():
    tree = Sym("x")
    for n in range(1500):
        tree = Abbrev(f"a{n}", Add((tree, tree)))
    assert [result.verdict for result in judge("before", tree, "after")] == ["proved"] * 3


def test_a_contradiction_is_loud_named_and_not_cached(calls):
    for _ in range(2):
        with pytest.raises(InternalError, match=r"(?s)claim-1: a sample falsifies.*claim-2"):
            judge("fine", "contradict", "wrongcontradict", cache=True)
    assert [order for _, order, _ in calls()] == ["fine", *["contradict", "wrongcontradict"] * 2]


def test_an_engine_that_cannot_be_loaded_is_loud(monkeypatch):
    monkeypatch.setattr(process, "JUDGE", "no_such_engine:judge")
    with pytest.raises(InternalError, match="no_such_engine"):
        judge("x")


def test_a_worker_that_dies_on_starting_is_not_restarted_for_ever(monkeypatch):
    monkeypatch.setattr(process, "BOOTSTRAP", "raise SystemExit(5)")
    with pytest.raises(InternalError, match="exit status 5"):
        judge("x")


def test_a_worker_killed_while_idle_costs_nothing(calls):
    with Runner(jobs=1, cache=False) as runner:
        runner.judge(claims("x"))
        idle = psutil.Process(int(calls()[0][0]))
        idle.kill()
        wait_for(lambda: gone(idle.pid) and idle.num_threads() == 1)
        assert runner.judge(claims("y"))[0].verdict == "proved"


def test_an_interrupted_run_leaves_no_answer_for_the_next():
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with Runner(jobs=1, cache=False) as runner:
        quiet, runner.progress = runner.progress, interrupt
        with pytest.raises(KeyboardInterrupt):
            runner.judge(claims("x", "wrong"))
        runner.progress = quiet
        assert [result.verdict for result in runner.judge(claims("y", "z"))] == ["proved", "proved"]


def test_a_worker_that_prints_or_reads_disturbs_nothing(capfd):
    assert [result.verdict for result in judge("noisy", "after")] == ["proved", "proved"]
    assert capfd.readouterr() == ("", "")


def test_workers_ignore_the_current_folder_and_the_parents_settings(tmp_path, monkeypatch):
    [plain] = judge("setting")
    for module in ("colorsys", "json", "fake_engine", "sitecustomize"):
        (tmp_path / f"{module}.py").write_text("import os; os._exit(9)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([".", "", str(tmp_path)]))
    monkeypatch.setenv("PYTHONHASHSEED", "123")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    [result] = judge("setting")
    assert result.method == plain.method
    assert "'1', 5000" in result.method


def test_prose_needs_no_worker(monkeypatch):
    monkeypatch.delattr(subprocess, "Popen")
    with Runner() as runner:
        assert runner.judge([(PAPER, Claim("p", Assertion("prose")))])[0].verdict == "unchecked"


def test_a_script_without_a_main_guard_runs_once():
    audit_file("a.toml", "fine", "wrong")
    check = "import verify\nprint([f.result.verdict for f in verify.check('a.toml', jobs=2).findings])"
    Path("script.py").write_text(USE_FAKE + check)
    assert subprocess.check_output([sys.executable, "script.py"], text=True) == "['proved', 'refuted']\n"


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a busy orphan lasts until its time limit")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_workers_do_not_outlive_the_command(name, status, calls):
    with subprocess.Popen(
        [*FAKE_ERRATA, "check", audit_file("a.toml", "hang"), "--html", "out"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as parent:
        [(pid, _, _)] = wait_for(calls)
        parent.send_signal(signal.Signals[name])
        assert b"Traceback" not in parent.communicate(timeout=60)[1]
    assert parent.returncode == status
    assert wait_for(lambda: gone(pid))
    assert not Path("out").exists()
