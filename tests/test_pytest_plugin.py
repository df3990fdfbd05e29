"""pytest on a user's own audit files, in a process of its own."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from runner_support import USE_FAKE, audit_file, fake_engine  # noqa: F401

pytestmark = pytest.mark.usefixtures("calls")
PROSE = "[[claim]]\nid = 'words'\nkind = 'prose'\nsays = 'It is nice'\nnote = 'a matter of taste'\n"
OUTCOMES = "4 failed, 1 passed, 2 skipped, 1 xfailed"


def run_pytest(*arguments):
    command = [sys.executable, "-m", "pytest", "-v", "-ra", "-p", "no:hypothesispytest", *arguments]
    environment = os.environ | {"COLUMNS": "200"}
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment).stdout


@pytest.fixture
def proofs():
    Path("proofs").mkdir()
    Path("conftest.py").write_text(USE_FAKE)
    known = dict.fromkeys(("wrongknown", "mended"), "expect = 'refuted'")
    orders = ("fine", "wrongknown", "wrongnew", "mended", "crash", "contradict", "stuck")
    audit_file("proofs/a.toml", *orders, fine=PROSE, stuck="expect = 'undecided'", **known)


def test_each_claim_is_an_item_with_its_outcome(proofs):
    output = run_pytest("proofs")
    assert OUTCOMES in output
    assert "proofs/a.toml::fine PASSED" in output
    assert "XFAIL proofs/a.toml::wrongknown - refuted; should be -x" in output
    assert "witness: x = 1/2" in output
    assert "proved, but expected refuted" in output
    assert "a matter of taste" in output
    assert "internal error in errata" in output


def test_only_selected_claims_are_judged_with_the_given_options(proofs, calls):
    assert "1 passed, 7 deselected" in run_pytest("proofs", "-k", "fine", "--errata-samples=3")
    assert [call[1:] for call in calls()] == [("fine", "3")]


def test_a_bad_audit_file_is_a_collection_error_without_a_traceback():
    audit_file("bad.toml", "x", x="kind = 'jacobain'")
    output = run_pytest()
    assert "ERROR collecting bad.toml" in output
    assert "jacobain" in output
    assert "loader.py" not in output


def test_other_projects_are_left_alone():
    Path("tokens.toml").write_text("[[claim]]\nname = 'issuer'")
    Path("printer.toml").write_text("format = 1\n[paper]\nsize = 'A4'")
    Path("broken.toml").write_bytes(b"\xff[[[")
    Path("test_own.py").write_text(
        "import sys\ndef test_light():\n"
        "    assert 'verify.pytest_plugin' in sys.modules\n"
        "    assert not {'verify.audit', 'lark', 'sympy', 'z3', 'typer'} & set(sys.modules)\n"
    )
    assert "= 1 passed in" in run_pytest()


def test_xdist_spreads_claims_over_local_workers(proofs):
    pytest.importorskip("xdist")
    output = run_pytest("proofs", "-n", "2")
    assert OUTCOMES in output
    assert "[gw0]" in output and "[gw1]" in output


def test_xdist_sends_claims_to_a_socket_worker(proofs, calls):
    pytest.importorskip("xdist")
    serve = [sys.executable, "-u", "-m", "execnet.script.socketserver", "127.0.0.1:0"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = next(found[1] for line in server.stdout if (found := re.search(r"0\.1', (\d+)", line)))
            worker = f"socket=127.0.0.1:{port}//chdir={Path.cwd()}"
            output = run_pytest("-o", "testpaths=proofs", "-d", "--tx", worker)
        finally:
            server.kill()
    assert OUTCOMES in output
    assert len(calls()) == 7
