"""A prover or a kind that lies. The kernel must refuse whatever it can check."""

import json
import subprocess
import sys

import pytest

from verify import engine
from verify.audit.loader import loads
from verify.kernel.verdict import Ledger, rule
from verify.language.reader import Vocabulary, read
from verify.language.tree import FALSE
from verify.obligations import Argument, Example, Obligation, Observation, Open, Proof, Route, Scope
from verify.provers.decide import Search
from verify.results import InternalError

HEADER = (
    "format = 1\n[paper]\ntitle = 'Lies'\n[symbols]\npositive = ['a']\nreal = ['x']\n[[claim]]\nid = 'it'\n"
)
LIE = Proof("a lie")
ALL = Scope((("a", "positive"), ("x", "real")))


def formula(source):
    return read(source, Vocabulary(["a", "x"]))


def point(**values):
    return Example({name: formula(value) for name, value in values.items()}, "a lie")


@pytest.fixture(name="judge")
def judge_with_a_faulty_prover(monkeypatch):
    """Judges with fixed evidence on the goal, or on whether the scope is empty. The rest is honest."""

    def judge(printed, *, goal=None, empty=None, given=(), kind="formula", samples=20):
        class Faulty(Search):
            def __init__(self, scope, asked, effort):
                super().__init__(scope, asked, effort)
                self.lie = empty if asked == FALSE else goal

            def run(self, rounds, effort=None):
                return self.lie or super().run(rounds, effort)

        monkeypatch.setattr(engine, "Search", Faulty)
        [claim] = loads(f"{HEADER}kind = '{kind}'\nprinted = '{printed}'\ngiven = {list(given)}").claims
        return engine.judge(claim.assertion, samples)

    return judge


@pytest.mark.parametrize(
    ("printed", "given", "offered"),
    [
        pytest.param("a + x^2 > 0", [], point(a="1", x="2"), id="no counterexample"),
        pytest.param("a + x^2 > 0", [], point(a="-1", x="0"), id="outside the declarations"),
        pytest.param("a + x^2 > 0", [], point(a="0", x="0"), id="on the edge of the declarations"),
        pytest.param("x > 0", ["x > a"], point(a="1", x="-1"), id="outside the hypotheses"),
        pytest.param("x^2 = 2", ["x = sqrt(2)"], point(x="1.4142135623730950488"), id="near an equation"),
        pytest.param("x^2 = 2", ["x = sqrt(2)"], point(x="sqrt(2)"), id="irrational and no counterexample"),
        pytest.param("x^4/x^2 > 0", [], point(x="0"), id="a denominator that cancels"),
        pytest.param("sqrt(x)^2 >= 0", [], point(x="-1"), id="a root of a negative number"),
        pytest.param("x^a >= 0", [], point(a="3", x="-1"), id="a symbolic power of a negative number"),
        pytest.param("x > 0 and log(x) < x", [], point(x="0"), id="false in one part, undefined in another"),
        pytest.param("x != 0", ["1/x^2 > 0"], point(x="0"), id="a hypothesis that is undefined"),
        pytest.param("x > 0", ["x > a"], point(x="-1"), id="incomplete"),
        pytest.param("x > 0", ["x > a"], point(), id="empty"),
        pytest.param("x^2 >= 0", [], point(x="sqrt(-1)"), id="not real"),
        pytest.param("x^2 >= 0", [], point(x="1/0"), id="not a number"),
        pytest.param("x^2 >= 0", [], point(x="a"), id="not closed"),
    ],
)
def test_a_false_counterexample_refutes_nothing(judge, printed, given, offered):
    assert judge(printed, given=given).verdict == "proved"
    result = judge(printed, given=given, goal=offered)
    assert (result.verdict, result.witness) == ("undecided", None)
    assert "did not confirm" in result.reason


def test_a_true_counterexample_is_believed_whoever_offers_it(judge):
    result = judge("x > 0", goal=point(x="-7"))
    assert (result.verdict, result.witness) == ("refuted", {"x": "-7"})


def test_a_false_example_proves_no_existence(judge):
    assert judge("x^2 < 0", kind="exists", empty=point(x="1")).verdict == "undecided"


def test_a_proof_needs_an_admissible_point(judge):
    assert judge("x = 1", given=["x^2 < 0"], goal=LIE, empty=point(x="1")).verdict == "undecided"


@pytest.mark.parametrize(
    ("printed", "given"),
    [("(x + a)^2 = x^2 + a^2", []), ("x > 0", []), ("a > 1", ["x^2 = a"]), ("log(a) > 0", [])],
)
def test_sampling_exposes_a_false_proof(judge, printed, given):
    with pytest.raises(InternalError, match="proved, yet it is false"):
        judge(printed, given=given, goal=LIE)


def test_a_proof_is_trusted_where_no_sample_contradicts_it(judge):
    """The limit that docs/trust.md states."""
    assert judge("x > 0", goal=LIE, samples=0).verdict == "proved"
    assert judge("x != 123456", goal=LIE).verdict == "proved"


def test_sampling_exposes_a_false_proof_of_emptiness(judge):
    with pytest.raises(InternalError):
        judge("x > 0", given=["x > a"], empty=LIE)


def test_sampling_exposes_a_false_proof_that_nothing_exists(monkeypatch):
    run = Search.run
    monkeypatch.setattr(Search, "run", lambda self, *how: LIE if self.scope.hypotheses else run(self, *how))
    [claim] = loads(f"{HEADER}kind = 'exists'\nprinted = 'x > a'").claims
    with pytest.raises(InternalError):
        engine.judge(claim.assertion)


def test_sampling_alone_proves_nothing(judge):
    result = judge("x^2 >= 0", goal=Open("no idea"))
    assert result.verdict == "undecided"
    assert result.samples > 0


@pytest.mark.parametrize("order", [1, -1])
def test_a_counterexample_contradicts_emptiness_in_either_order(order):
    ledger = Ledger()
    first, second = [(ALL, FALSE, LIE), (ALL, formula("x > 0"), point(a="1", x="0"))][::order]
    ledger.enter(*first)
    with pytest.raises(InternalError):
        ledger.enter(*second)


def inhabited(*scopes):
    ledger = Ledger()
    for scope in scopes:
        ledger.enter(scope, FALSE, point(a="1", x="2"))
    return ledger


def test_a_narrowed_route_proves_no_universal_claim_and_refutes_no_existential_one():
    narrow = ALL.given(formula("x > 1"))
    ledger, route = inhabited(ALL, narrow), Route("", scope=narrow)
    universal = Argument(ALL, routes=list)
    existential = Argument(ALL, routes=list, existential=True)
    assert rule(universal, ledger, routes=[route]).verdict == "undecided"
    assert rule(existential, ledger, against=[route]).verdict == "undecided"
    assert rule(universal, ledger, against=[route]).verdict == "refuted"
    assert rule(existential, ledger, routes=[route]).verdict == "proved"


def test_a_route_needs_every_obligation_and_a_point_in_its_scope():
    proved, unproved = (Obligation("", ALL, formula(goal)) for goal in ("x^2 >= 0", "x^4 >= 0"))
    ledger, argument = inhabited(ALL), Argument(ALL, routes=list)
    ledger.enter(ALL, proved.goal, Proof("squares"))
    nowhere = ALL.given(formula("x^2 < 0"))
    assert rule(argument, ledger, routes=[Route("", (proved,))]).verdict == "proved"
    assert rule(argument, ledger, routes=[Route("", (proved, unproved))]).verdict == "undecided"
    assert rule(argument, ledger, against=[Route("", (proved,), nowhere)]).verdict == "undecided"


def test_a_proof_in_a_narrower_scope_does_not_count_in_the_wider_one():
    goal, ledger = formula("x > 0"), inhabited(ALL)
    ledger.enter(ALL.given(formula("x > 1")), goal, Proof("order"))
    assert rule(Argument(ALL, (Obligation("", ALL, goal),)), ledger).verdict == "undecided"


def test_routes_for_and_against_are_a_contradiction():
    with pytest.raises(InternalError, match="both proved and refuted"):
        rule(Argument(ALL, routes=list), inhabited(ALL), [Route("for")], [Route("against")])


@pytest.mark.parametrize(
    ("outcome", "verdict"), [("for", "supported"), ("against", "doubted"), ("inconclusive", "undecided")]
)
def test_numerical_evidence_is_never_exact_and_never_overrules(outcome, verdict):
    seen, argument, ledger = Observation(outcome, "", ""), Argument(ALL, routes=list), inhabited(ALL)
    assert rule(argument, ledger, observation=seen).verdict == verdict
    assert rule(argument, ledger, routes=[Route("")], observation=seen).verdict == "proved"
    assert rule(argument, ledger, against=[Route("")], observation=seen).verdict == "refuted"


FAULTY = """
from verify.engine import judge
from verify.language.tree import FALSE
from verify.obligations import Proof
from verify.provers.decide import Search

run = Search.run
Search.run = lambda self, *how: run(self, *how) if self.goal == FALSE else Proof("a lie")
"""


def test_a_false_proof_ends_the_command_with_status_3_and_no_verdict(tmp_path):
    (tmp_path / "modules").mkdir()
    (tmp_path / "modules" / "faulty.py").write_text(FAULTY)
    (tmp_path / "a.toml").write_text(HEADER + "printed = '(x + a)^2 = x^2 + a^2'")
    start = (
        f"import sys; sys.path.append({json.dumps(str(tmp_path / 'modules'))})\n"
        "from verify.runner import process; process.JUDGE = 'faulty:judge'\n"
        "from verify.cli import main; main()"
    )
    command = [sys.executable, "-c", start, "check", "a.toml", "--json", "--no-cache", "--html", "out"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (3, "")
    assert "claim it" in run.stderr
    assert not (tmp_path / "out").exists()
