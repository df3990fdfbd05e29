"""Exported scripts recompute their finding, and only a real one."""

import re
import subprocess
import sys
from dataclasses import replace

import pytest
from report_support import HOSTILE, paper

from verify.audit.loader import loads
from verify.engine import judge
from verify.report.script import script
from verify.results import Finding, Result

WRONG = {
    "identity": "printed = '(lambda + u^*)^2 = lambda^2 + (u^*)^2'",
    "fractions": "printed = '1/3 + 2^(-1) + 0.1 + (1 + 1)/(3 + 4) = 1'",
    "rounded": "printed = 'sqrt(2) ~= 1.416'",
    "iff": "printed = 'a^2 > b^2'\niff = 'a > 2b'",
    "logic": "printed = 'a > 1 implies (b > 1 or not (a < 3))'",
    "algebraic witness": "printed = 'a > 2'\ngiven = ['a^3 + a = 1']",
    "derivative": "printed = 'subs(diff(x^2 y, x), x, y) = y^2'",
    "roots": "kind = 'roots'\nof = 'x^2 - a x + b'\nin = 'x'\nrange = 'x > 0'\ncount = 2",
    "signs": "kind = 'roots'\nof = 'x^2 - a x + b'\nin = 'x'\nsign_changes = 1",
    "jacobian": "kind = 'jacobian'\nsystem = 'S'\nprinted = [['a - 2x - y', 'x'], ['y', 'x - b']]",
    "determinant": "kind = 'determinant'\nsystem = 'S'\nat = ['b', 'a - b']\nprinted = 'ab'",
    "equilibrium": "kind = 'equilibrium'\nsystem = 'S'\nat = ['b', 'a']",
    "stability": "kind = 'stability'\nsystem = 'S'\nat = ['0', '0']\nis = 'attractor'",
    "orbital": "kind = 'derivative'\nsystem = 'S'\nfunction = 'log(x) + y'\nprinted = 'a - x - y'",
}


def refuted(read):
    [claim] = read.claims
    finding = Finding(claim, judge(claim.assertion, samples=0))
    assert finding.result.verdict == "refuted"
    return finding


def run(source):
    exec(source, {})


@pytest.mark.parametrize("keys", WRONG.values(), ids=WRONG)
def test_a_script_shows_its_finding(keys, capsys):
    source = script(refuted(paper(f"id = 'c'\n{keys}")))
    run(source)
    assert "Confirmed" in capsys.readouterr().out
    assert re.findall(r"^(?:import|from) .*", source, re.M) == ["import sympy as sp"]
    assert source.count("\n") < 60


def test_a_script_fails_once_the_formula_is_put_right():
    source = script(refuted(paper("id = 'c'\nkind = 'trace'\nsystem = 'S'\nprinted = 'a - x - y + b'")))
    assert "field.jacobian([x, y])" in source
    with pytest.raises(AssertionError):
        run(source.replace("a - x - y + b", "a - x - y - b"))


def test_a_singular_jacobian_is_taken_as_a_limit(capsys):
    read = loads(
        "format = 1\n[symbols]\npositive = ['s']\nnonnegative = ['v']\n[system.V]\nv = '(v + v^2) v^s'\n"
        "[[claim]]\nid = 'c'\nkind = 'trace'\nsystem = 'V'\nat = ['0']\nprinted = '1'\ngiven = ['s = 1/2']"
    )
    run(script(refuted(read)))
    assert "true: 0\n" in capsys.readouterr().out


def test_names_and_text_cannot_become_code(tmp_path):
    names = ["sp", "print", "value", "J", "witness", "holds", "None", "x'", "x_prime"]
    read = loads(
        f"format = 1\n[symbols]\npositive = {names!r}\n"
        f"[[claim]]\nid = 'c'\nprinted = \"{' + '.join(names)} = 0\""
    )
    finding = refuted(read)
    source = script(replace(finding, claim=replace(finding.claim, says=HOSTILE, where=HOSTILE)))
    (tmp_path / "check.py").write_text(source, encoding="ascii")
    command = [sys.executable, "-I", "-X", "utf8", "check.py"]
    out = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout.decode()
    assert "{{ 7*191 }}" in out and "\x1b" not in out and "Confirmed" in out


@pytest.mark.parametrize(
    "result",
    [
        Result("proved"),
        Result("refuted"),
        Result("refuted", witness={"a": "3"}),
        Result("refuted", witness={"a": "?"}),
    ],
)
def test_there_is_no_script_without_a_counterexample(result):
    [claim] = paper("id = 'c'\nprinted = 'a > 2'").claims
    assert script(Finding(claim, result)) is None
