"""What `expect` cannot say of long-term claims: their grounds, and that hard false ones are never proved."""

from dataclasses import replace
from pathlib import Path

import pytest

from verify.audit.loader import load, loads
from verify.engine import judge
from verify.kinds import argue
from verify.language.tree import Sym

CASES = {c.id: c.assertion for c in load(Path(__file__).parent / "cases" / "long-term.toml").claims}


def claim(system, keys):
    symbols = "[symbols]\nnonnegative = ['x', 'y']\nreal = ['u', 'v']\n"
    text = f"format = 1\n[paper]\ntitle = 'T'\n{symbols}[system.s]\n{system}\n"
    return loads(f"{text}[[claim]]\nid = 'c'\nsystem = 's'\n{keys}").claims[0].assertion


@pytest.mark.parametrize(
    ("name", "verdict", "theorem", "words"),
    [
        ("rosenzweig-bounded", "proved", "dissipation", "y + k*x decreases"),
        ("rosenzweig-coexistence", "proved", "Dulac", "no cycle"),
        ("seir-endemic", "proved", "LaSalle", "arithmetic and geometric means"),
        ("sirs-endemic", "proved", "global attractor", "Every compact invariant set has S + I + R ="),
        ("seir-invades-together", "proved", "average Lyapunov", "feed one another"),
        ("chain-permanent", "proved", "average Lyapunov", "z"),
        ("mutualism-unbounded", "refuted", "invariant region", "x*y has a positive rate"),
        ("bistable-not-permanent", "refuted", "stable manifold", "rate per head"),
        ("predation-condition-too-strong", "refuted", "Butler-McGehee", '"Only if" fails'),
        ("may-leonard-heteroclinic", "refuted", "monotone function", "never decreases"),
        ("ring-hides-a-cycle", "doubted", "integration", "cycle of period 6.28"),
    ],
)
def test_the_grounds_name_a_theorem_and_its_ingredients(name, verdict, theorem, words):
    result = judge(CASES[name], samples=0)
    assert result.verdict == verdict
    assert theorem in result.method
    assert words in " ".join([result.reason or "", *(step.text for step in result.steps)])


@pytest.mark.parametrize(
    ("system", "keys"),
    [
        pytest.param(
            "x = '10(y - 1) - (x - 1)(1 + sqrt(x))'\ny = '-10(x - 1) - (y - 1)'",
            "at = ['1', '1']\nregion = ['x >= 0']\nfunction = '(x - 1)^2 + (y - 1)^2'",
            id="orbits end where a root does",
        ),
        pytest.param(
            "u = 'u - u(u^2 + v^2) - v(1 - u)'\nv = 'v - v(u^2 + v^2) + u(1 - u)'",
            "at = ['1', '0']\nregion = ['u^2 + v^2 > 0']",
            id="attractive but unstable",
        ),
        pytest.param(
            "x = '(1 - x)(x - 1/2)/x'\ny = '1 - y'",
            "at = ['1', '1']\nregion = ['x > 0', 'y > 0', 'x != 1/2']",
            id="orbits reach a singular axis",
        ),
        pytest.param("u = 'u^2'", "at = ['0']\nregion = ['u < 0']", id="stable from one side only"),
        pytest.param(
            "u = '-u'\nv = 'v'",
            "at = ['0', '0']\nregion = ['u > -1']\nfunction = 'u^2'",
            id="the function ignores a variable",
        ),
        pytest.param(
            "u = '-u^2'", "at = ['0']\nregion = ['sqrt(u) < 1']", id="a root gives the region an edge"
        ),
        pytest.param(
            "u = '-u^2'",
            "at = ['0']\nregion = ['subs(sqrt(v), v, u) < 1']",
            id="a root inside a substitution",
        ),
        pytest.param(
            "u = '10v - u(1 + sqrt(u + 1))'\nv = '-10u - v'",
            "at = ['0', '0']\nregion = ['(u + 1)(u + 1)^2 >= 0']\nfunction = 'u^2 + v^2'",
            id="orbits end on a face without a gradient",
        ),
        pytest.param(
            "x = '1 - x'\ny = 'y(y - 1)(2 - y)'",
            "at = ['1', '0']\nregion = ['x = 0', 'y != 1', 'y != 2']",
            id="every orbit leaves the region at once",
        ),
        pytest.param(
            "x = '1 - x - 9x y^2'\ny = '9x y^2 - y'", "at = ['1', '0']", id="a backward bifurcation"
        ),
        pytest.param("x = 'x(y - x)(1 + y^2)'\ny = 'y(y - 2x)'", "at = ['0', '0']", id="an axis escapes"),
        pytest.param(
            "x = 'x(1 - x/4) - xy/(1 + x)'\ny = 'y(x/(1 + x) - 1/2)'",
            "at = ['1', '3/2']",
            id="permanent with a cycle",
        ),
    ],
)
def test_no_proof_is_offered_for_a_false_global_stability(system, keys):
    assert list(argue(claim(system, f"kind = 'global-stability'\n{keys}")).routes()) == []


@pytest.mark.parametrize(
    ("system", "keys"),
    [
        pytest.param("x = 'y - x'\ny = 'x - y'", "kind = 'permanent'", id="equilibria run into the boundary"),
        pytest.param("u = 'uv - u'\nv = '-v'", "kind = 'bounded'", id="a high peak is no escape"),
        pytest.param(
            "x = '(xy)^(1/4)'\ny = '(xy)^(1/4)'",
            "kind = 'bounded'\nregion = ['x + y <= 0']",
            id="a single start",
        ),
    ],
)
def test_misleading_orbits_give_no_verdict(system, keys):
    assert judge(claim(system, keys), samples=0).verdict == "undecided"


def test_variables_that_do_not_feed_each_other_do_not_invade_together():
    system = "x = 'x(1 - x) + y'\ny = '-y'"
    assert list(argue(claim(system, "kind = 'permanent'")).routes()) == []


def test_no_proof_is_sought_for_a_point_that_is_no_equilibrium(monkeypatch):
    monkeypatch.delattr("verify.kinds.global_stability._Search.proofs")
    assert list(argue(CASES["no-equilibrium-on-a-transcendental-curve"]).routes()) == []


def test_a_wrong_hint_does_not_spoil_a_true_claim():
    result = judge(replace(CASES["predation-coexistence"], function=Sym("x"), multiplier=Sym("y")), samples=0)
    assert result.verdict == "proved"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("kind = 'permanent'\ngiven = ['x < 1']", "state variable"),
        ("kind = 'global-stability'\nat = ['x']", "other names"),
    ],
)
def test_a_claim_without_a_clear_meaning_says_why_it_is_open(keys, cause):
    result = judge(claim("x = 'x(1 - x)'", keys), samples=0)
    assert result.verdict == "undecided"
    assert cause in result.reason
