"""The `errata` command and the Python API, as a user meets them."""

import json
import os
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from runner_support import FAKE_ERRATA, audit_file, fake_engine  # noqa: F401
from typer.testing import CliRunner

import verify
from verify.cli import app
from verify.runner import files

pytestmark = pytest.mark.usefixtures("calls")


def errata(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def refused(*arguments):
    done = errata(*arguments)
    assert (done.exit_code, done.stdout) == (2, "")
    return done.stderr


def test_help_and_version_load_no_algebra():
    command = [sys.executable, "-X", "importtime", "-m", "verify"]
    for option, shown in (("--help", "explain"), ("--version", verify.__version__)):
        done = subprocess.run([*command, option], capture_output=True, text=True, check=True)
        loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
        assert shown in done.stdout
        assert "typer" in loaded
        assert not loaded & {"sympy", "symengine", "flint", "z3", "mpmath", "numpy", "lark", "hypothesis"}


@pytest.mark.parametrize(
    ("order", "expect", "status"),
    [
        ("fine", None, 0),
        ("wrong", None, 1),
        ("stuck", None, 1),
        ("wrong", "refuted", 0),
        ("fine", "refuted", 1),
        ("fine", "supported", 0),
        ("wrong", "doubted", 0),
        ("fine", "doubted", 1),
    ],
)
def test_exit_status_says_whether_verdicts_are_as_expected(order, expect, status):
    audit_file("a.toml", order, **{order: f"expect = '{expect}'" if expect else ""})
    assert errata("check", "a.toml").exit_code == status


def test_json_is_one_strict_document_with_every_field():
    audit_file("a.toml", "noisy", "wrong", wrong="where = 'Lemma 1'\nlines = [202]")
    done = subprocess.run([*FAKE_ERRATA, "check", "a.toml", "--json"], capture_output=True)
    assert (done.returncode, done.stderr) == (1, b"")
    document = json.loads(done.stdout.decode("ascii"), parse_constant=pytest.fail)
    [paper] = document["papers"]
    assert (document["format"], paper["file"], paper["title"]) == (1, "a.toml", "Orders σ")
    assert {"summary", "impact"} <= set(paper)
    proved, refuted = paper["claims"]
    assert (proved["witness"], proved["correction"], proved["expected"]) == (None, None, True)
    wanted = {"id": "wrong", "kind": "formula", "where": "Lemma 1", "lines": [202], "verdict": "refuted"}
    wanted |= {"witness": {"x": "1/2"}, "correction": "-x", "warnings": [], "cause": [], "expected": False}
    assert {name: refuted[name] for name in wanted} == wanted
    assert refuted["repair"]["formula"] == "-x"
    assert refuted["measured"] == {"period": 6.25, "multiplier": None}
    names = {
        field.name for record in (verify.Result, verify.Claim, verify.Finding) for field in fields(record)
    }
    assert names - set(refuted) == {"assertion", "claim", "result"}
    manual = (Path(__file__).parents[1] / "docs/usage.md").read_text(encoding="utf-8")
    assert [name for name in [*paper, *paper["summary"], *refuted] if f"`{name}`" not in manual] == []


def test_a_folder_stands_for_its_audit_files_each_once():
    Path("papers").mkdir()
    Path("papers/pyproject.toml").write_text("[project]\nname = 'x'")
    for name in ("b.toml", "a.toml", ".a.toml"):
        audit_file(f"papers/{name}", "fine")
    papers = json.loads(errata("check", "papers", "papers/b.toml", "--json").stdout)["papers"]
    assert [Path(paper["file"]).name for paper in papers] == ["a.toml", "b.toml"]


def test_no_file_means_the_bundled_papers_and_a_name_means_one(tmp_path, monkeypatch):
    (tmp_path / "proofs").mkdir()
    monkeypatch.setattr(files, "folder", tmp_path.joinpath)
    audit_file("proofs/one.toml", "x")
    audit_file("proofs/two.toml", "y")
    assert len(json.loads(errata("check", "--json").stdout)["papers"]) == 2
    assert errata("explain", "two", "y").exit_code == 0
    assert verify.load("one").claims[0].id == "x"


def test_the_problems_of_all_files_come_at_once_and_nothing_is_judged(calls):
    audit_file("good.toml", "fine")
    audit_file("bad.toml", "x", x="given = ['undeclared > 0']")
    Path("broken.toml").write_text("[[claim]\n")
    Path("empty").mkdir()
    message = refused("check", "good.toml", "bad.toml", "broken.toml", "missing.toml", "empty")
    assert all(name in message for name in ("bad.toml", "broken.toml", "missing.toml", "empty"))
    assert calls() == []


@pytest.mark.parametrize(
    "option",
    ["--jobs=0", "--jobs=x", "--samples=-1", "--memory=1", "--timeout=0", "--timeout=nan", "--timeout=inf"],
)
def test_a_bad_option_is_named(option):
    assert option.partition("=")[0] in refused("check", audit_file("a.toml", "fine"), option)


@pytest.mark.parametrize("folder", ["a.toml", "a.toml/out"])
def test_an_impossible_report_folder_is_refused_before_the_run(folder, calls):
    assert "a.toml is not a folder" in refused("check", audit_file("a.toml", "fine"), "--html", folder)
    assert calls() == []


def test_the_report_is_written_beside_clean_json():
    done = errata("check", audit_file("a.toml", "fine"), "--html", "new/out", "--json")
    assert json.loads(done.stdout)["papers"]
    assert "Orders σ" in Path("new/out/index.html").read_text(encoding="utf-8")


def test_a_contradiction_is_status_3_and_no_verdict():
    done = errata("check", audit_file("a.toml", "fine", "contradict"), "--json")
    assert (done.exit_code, done.stdout) == (3, "")
    assert "claim contradict: a sample falsifies the proof" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    command = [*FAKE_ERRATA, "check", audit_file("a.toml", "fine"), "--json"]
    assert json.loads(subprocess.check_output(command, stderr=terminal))["papers"]
    assert b"Checking" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


def test_explain_checks_only_the_claim_and_its_possible_causes(calls):
    uses = {"wrongheir": "uses = ['wrongroot']", "fine": "uses = ['other']"}
    audit_file("a.toml", "other", "wrongroot", "wrongheir", "fine", **uses)
    assert "proved" in errata("explain", "a.toml", "fine").stdout
    done = errata("explain", "a.toml", "wrongheir")
    assert (done.exit_code, "wrongroot" in done.stdout) == (0, True)
    assert {order for _, order, _ in calls()} == {"fine", "wrongheir", "wrongroot"}


def test_explain_suggests_near_ids():
    assert "did you mean jacobian?" in refused("explain", audit_file("a.toml", "jacobian", "x"), "jacobain")


@pytest.mark.parametrize("form", ["markdown", "latex"])
def test_export_prints_or_writes_the_same_letter(form):
    audit_file("a.toml", "wrong", "wrongtoo", wrong="where = 'Lemma 71'", wrongtoo="where = 'Lemma 82'")
    letter = errata("export", "a.toml", "--as", form).stdout
    assert "71" in letter and "82" in letter
    assert errata("export", "a.toml", "--as", form, "-o", "new/letter").exit_code == 0
    assert Path("new/letter").read_text(encoding="utf-8") == letter
    one = errata("export", "a.toml", "--as", form, "--id", "wrong").stdout
    assert "71" in one and "82" not in one


def test_export_refuses_what_it_cannot_do():
    command = ["export", audit_file("a.toml", "fine"), "--as"]
    assert "--id" in refused(*command, "script")
    assert "no finding" in refused(*command, "script", "--id", "fine")
    assert "audit file itself" in refused(*command, "latex", "-o", "./a.toml")
    assert "cannot write" in refused(*command, "latex", "-o", "a.toml/letter")


def test_the_python_api():
    audit = verify.check(verify.load(audit_file("a.toml", "fine")), samples=5, cache="elsewhere")
    assert isinstance(audit, verify.Audit)
    assert audit.findings[0].result.samples == 5
    assert Path("elsewhere/results").is_dir()
    verify.write_report(audit, "out")
    assert Path("out/index.html").is_file()
    assert all(getattr(verify, name).__name__ == name for name in verify.__all__)
    with pytest.raises(verify.AuditError, match="missing.toml"):
        verify.check("missing.toml")
    with pytest.raises(ValueError, match="timeout"):
        verify.check("a.toml", timeout=-1)


def test_every_subcommand_is_registered():
    for name in ("check", "explain", "export", "draft", "coverage", "derive"):
        assert f"{name} [OPTIONS]" in errata(name, "--help").stdout
