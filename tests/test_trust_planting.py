"""A seeded slice of benchmarks/trust.py, and checks that its oracle and its marking tell right from wrong."""

import subprocess
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

import pytest

import verify
from verify.audit.loader import loads
from verify.engine import judge
from verify.results import Result

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
sys.path.append(str(BENCHMARKS))

from planting import oracle, trial  # noqa: E402
from planting.case import Case  # noqa: E402

HEADER = """format = 1
[paper]
title = 'Oracle'
[symbols]
positive = ['a']
real = ['x', 'y']
[system.S]
x = 'x(1 - x - y)'
y = 'y(x - a)'
[[claim]]
id = 'it'
"""
SLOW_KINDS = ("connection", "limit-cycle", "global-stability", "permanent", "bounded", "local", "equilibria")


@pytest.fixture(name="papers", scope="module")
def one_paper_without_its_slow_claims():
    paper = verify.load("reyes2025")
    return [replace(paper, claims=tuple(claim for claim in paper.claims if claim.kind not in SLOW_KINDS))]


def unsettled(cases):
    answers = [trial.mark(case, judge(case.assertion, samples=0)) for case in cases]
    return [(a.mark, a.case.name, a.result.verdict) for a in answers if a.mark != "right"]


def test_false_mutants_are_refuted(papers):
    cases = [case for case in islice(trial.planted(papers, seed=1), 50) if case.truth]
    assert len(cases) >= 30
    assert unsettled(cases) == []


def test_rewrites_keep_their_verdicts(papers):
    cases = list(islice(trial.rewritten(papers, seed=1), 30))
    assert {case.truth for case in cases} >= {"proved", "refuted"}
    assert unsettled(cases) == []


def test_generated_models_get_their_known_answers():
    cases = trial.generated(each=2, seed=1)
    assert {case.truth for case in cases} == {"proved", "refuted"}
    assert unsettled(cases) == []


def claim(keys):
    return loads(HEADER + keys.replace("; ", "\n")).claims[0].assertion


@pytest.mark.parametrize(
    ("keys", "true", "false"),
    [
        ("printed = '{}'", "x^4/x^2 > 0", "x^2 > 0"),
        ("given = ['x^3 + x = a']; printed = '{}'", "x^4 + x^2 = a x", "x < 1"),
        ("printed = 'x^2 > a'; iff = '{}'", "abs(x) > sqrt(a)", "x > sqrt(a)"),
        ("kind = 'roots'; of = 'x (x - a)^2'; in = 'x'; range = 'x > 0'; count = {}", 1, 2),
        ("kind = 'trace'; system = 'S'; at = ['a', '1 - a']; printed = '{}'", "-x", "x"),
        ("kind = 'stability'; system = 'S'; at = ['1', '0']; is = 'saddle'; iff = '{}'", "a < 1", "a <= 1"),
        ("kind = 'invariant'; system = 'S'; region = ['y >= 0', '0 <= x <= {}']", 1, 0.5),
        ("kind = 'equilibria'; system = 'S'; printed = '{}'", "y = 0 or x = a", "y = 0"),
    ],
)
def test_the_oracle_finds_a_counterexample_only_to_the_false_claim(keys, true, false):
    assert not oracle.is_false(claim(keys.format(true)))
    assert oracle.is_false(claim(keys.format(false)))


@pytest.mark.parametrize(
    ("truth", "result", "mark"),
    [
        ("refuted", Result("refuted", witness={"x": "-sqrt(2)"}), "right"),
        ("refuted", Result("refuted", witness={"x": "1"}), "wrong"),
        ("refuted", Result("refuted", witness={"x": "2*zero(x*exp(x) - 1, x, 1/2, 3/4) - 1"}), "wrong"),
        (None, Result("refuted", witness={"x": "1"}), "wrong"),
        ("refuted", Result("proved"), "wrong"),
        ("refuted", Result("vacuous"), "wrong"),
        ("refuted", Result("supported"), "wrong"),
        ("proved", Result("refuted"), "wrong"),
        ("refuted", Result("doubted"), "open"),
        ("refuted", Result("undecided"), "open"),
        ("refuted", Result("undecided", reason="No answer: the engine raised KeyError."), "crash"),
        (None, Result("proved"), "apart"),
    ],
)
def test_marking(truth, result, mark):
    assert trial.mark(Case("", "", claim("printed = 'x > 0'"), truth), result).mark == mark


def test_the_answers_are_known_without_the_engine():
    code = "import sys, planting.mutants, planting.models, planting.rewrites; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=BENCHMARKS, text=True).split()
    assert "planting.oracle" in loaded
    assert not {"verify.kernel", "verify.provers", "verify.kinds", "z3"}.intersection(loaded)
