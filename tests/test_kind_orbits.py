"""What `expect` cannot say of cycles and connections: the grounds, the measurements, and honest silence."""

import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from verify.audit.loader import load
from verify.engine import judge
from verify.language.reader import Vocabulary, read_statement
from verify.language.tree import lift

CASES = {
    (name, claim.id): claim.assertion
    for name in ("limit-cycles", "connections")
    for claim in load(Path(__file__).parent / "cases" / f"{name}.toml").claims
}


def judged(file, name, *given, seconds=60, **changes):
    assertion = CASES[file, name]
    if given:
        changes["given"] = tuple(read_statement(text, Vocabulary(dict(assertion.signs))) for text in given)
    return judge(replace(assertion, **changes), samples=0, seconds=seconds)


@pytest.mark.parametrize(
    ("file", "name", "theorem"),
    [
        ("limit-cycles", "centre-stable", "Bendixson-Dulac"),
        ("limit-cycles", "epidemic-dulac", "Bendixson-Dulac"),
        ("limit-cycles", "brusselator-range-too-wide", "Bendixson-Dulac"),
        ("limit-cycles", "lone-saddle", "index theory"),
        ("limit-cycles", "axis-with-a-root", "cannot cross"),
        ("connections", "duffing-damped-either-way", "Bendixson-Dulac"),
        ("connections", "soft-spring-damped", "monotone"),
        ("connections", "lone-saddle", "index theory"),
        ("connections", "into-a-repeller", "linearisation"),
        ("connections", "degenerate-origin", "local phase portrait"),
    ],
)
def test_exact_refutations_name_their_theorem(file, name, theorem):
    result = judged(file, name)
    assert result.verdict == "refuted"
    assert theorem in result.method


def test_the_witness_is_the_solution_without_a_cycle():
    assert judged("limit-cycles", "one-solution-of-two").witness == {"a": "-sqrt(2)"}


def test_a_joint_refutation_names_only_the_conditions_it_needs():
    reason = judged("connections", "negative-end-or-repeller").reason
    assert "negative coordinate, or (1, 2 - 2/K) is a repeller" in reason
    assert "(K, 0)" not in reason


def test_period_and_multiplier_are_measured():
    measured = judged("limit-cycles", "weak-focus", "a = 1/4").measured
    assert measured == pytest.approx({"period": math.tau, "multiplier": math.exp(-math.pi)}, rel=1e-5)


def test_the_reason_says_how_many_values_were_covered():
    assert "have 2 solutions" in judged("limit-cycles", "both-solutions").reason
    assert "may allow others" in judged("limit-cycles", "weak-focus", "a = 1 or a = 2").reason


@pytest.mark.parametrize(("given", "stability"), [("a = 0", "stable"), ("a = 1/4", "unstable")])
def test_a_failed_search_in_space_is_undecided(given, stability):
    assert judged("limit-cycles", "in-space", given, is_=stability, seconds=1.5).verdict == "undecided"


def test_the_values_of_a_connection_are_measured():
    measured = judged("connections", "nagumo-hint-not-admissible").measured
    assert measured == pytest.approx({"a": 0.25, "c": math.sqrt(2) / 4}, rel=1e-6)


def test_a_connection_at_an_excluded_value_does_not_count():
    given = "a = 1/4", "0.35 < c < 0.36", "8c^2 != 1"
    result = judged("connections", "nagumo-hint-not-admissible", *given, near=())
    assert (result.verdict, "may exclude" in result.reason) == ("undecided", True)


def test_a_front_that_turns_negative_does_not_count():
    result = judged("connections", "fisher-off-the-axis", "c = 1")
    assert (result.verdict, "does not stay positive" in result.reason) == ("undecided", True)


def test_a_front_that_turns_negative_too_late_to_see_does_not_count():
    """At the hinted speed the front first crosses the axis within 1e-13 of its end."""
    near = (("c", lift(Fraction("1.99"))),)
    assert judged("connections", "fisher", "1.9 < c < 3", near=near).measured["c"] >= 2
