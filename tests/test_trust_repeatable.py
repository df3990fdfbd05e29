"""The real engine gives the same answers for any number of jobs, order of claims and hash seed."""

import json
import os
import signal
import subprocess
import sys

import pytest

from verify.audit.loader import loads
from verify.report import html
from verify.runner.run import Runner

HEADER = """format = 1
[paper]
title = 'Mixed'
[symbols]
positive = ['a', 'b', 'h']
nonnegative = ['x', 'y']
[system.S]
x = 'x(1 - x) - x y/(x + a)'
y = 'b y(x - y)'
"""
CLAIMS = {
    "entry": "kind = 'jacobian'; system = 'S'; entry = [1, 2]; printed = 'x/(x + a)'",
    "trace": "kind = 'trace'; system = 'S'; at = ['1', '0']; printed = 'b - 1'",
    "type": "kind = 'stability'; system = 'S'; at = ['1', '0']; is = 'saddle'",
    "roots": "kind = 'roots'; of = 'x^2 - a x + b'; in = 'x'; range = 'x > 0'; count = 2",
    "narrow": "given = ['h^3 + a h = b', '7 < b < 7.01', 'a^2 > 11 h']; printed = 'a h < 3'",
    "irrational": "given = ['h^3 + h = 1']; printed = 'h > 0.7'",
    "means": "printed = 'a^2 + b^2 + h^2 >= a b + b h + a h'",
    "logarithm": "printed = 'log(a) < a - 1'",
    "empty": "given = ['a + b < 1', 'a b > 1']; printed = 'a = b'",
    "example": "kind = 'exists'; printed = 'a b = 5 and a^2 + b^2 < 10.1'",
    "region": "kind = 'invariant'; system = 'S'; region = ['x >= 0', 'y >= 0', 'x <= 1']",
}
# Workers fix their own hash seed. Here it is varied too, so that no answer comes to depend on that.
ERRATA = """
import os
from verify.runner import process
fixed = process.environment
process.environment = lambda: fixed() | {"PYTHONHASHSEED": os.environ["PYTHONHASHSEED"]}
from verify.cli import main
main()
"""


def audit_file(ids):
    return HEADER + "".join(f"[[claim]]\nid = '{i}'\n{CLAIMS[i]}\n".replace("; ", "\n") for i in ids)


def check(folder, ids, jobs, seed, *options):
    folder.mkdir(exist_ok=True)
    (folder / "a.toml").write_text(audit_file(ids))
    run = subprocess.run(
        [sys.executable, "-c", ERRATA, "check", "a.toml", "--json", "--no-cache", f"--jobs={jobs}", *options],
        cwd=folder,
        env={**os.environ, "PYTHONHASHSEED": str(seed)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1, run.stderr
    return json.loads(run.stdout, object_hook=lambda o: {k: v for k, v in o.items() if k != "seconds"})


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(name="first", scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    return check(folder, CLAIMS, 1, 0, "--html", "out"), files(folder / "out")


def test_jobs_and_hash_seed_change_neither_the_json_nor_the_report(first, tmp_path):
    document, report = first
    assert {claim["verdict"] for claim in document["papers"][0]["claims"]} == {"proved", "refuted", "vacuous"}
    assert json.dumps(check(tmp_path, CLAIMS, 3, 1, "--html", "out")) == json.dumps(document)
    assert len(report) > 1
    assert files(tmp_path / "out") == report


def test_a_claim_does_not_depend_on_those_judged_before_it(first, tmp_path):
    def by_id(document):
        return {claim["id"]: claim | {"line": 0} for claim in document["papers"][0]["claims"]}

    assert by_id(check(tmp_path, reversed(CLAIMS), 1, 2)) == by_id(first[0])


def test_ctrl_c_while_the_report_is_written_leaves_every_file_whole(tmp_path, monkeypatch):
    with Runner(jobs=1, samples=0, cache=False) as runner:
        audits = runner.check([loads(audit_file(["trace"]))])
    html.write_report(audits, tmp_path)
    before = files(tmp_path)
    monkeypatch.setattr(os, "replace", lambda *paths: signal.default_int_handler(signal.SIGINT, None))
    with pytest.raises(KeyboardInterrupt):
        html.write_report(audits, tmp_path)
    assert files(tmp_path) == before
