"""What a referee reads beside the verdicts on equilibria and reproduction numbers."""

from dataclasses import replace
from pathlib import Path

import pytest

from verify.audit.loader import load
from verify.engine import judge
from verify.kinds import census
from verify.language.names import Vocabulary
from verify.language.reader import read_expression
from verify.language.tree import Sym

CASES = Path(__file__).parent / "cases"


def assertion(kind, claim_id):
    return next(claim for claim in load(CASES / f"{kind}.toml").claims if claim.id == claim_id).assertion


def test_a_caption_without_equilibria_is_refuted_by_its_discriminant():
    reason = judge(assertion("equilibria", "caption-without-equilibria"), samples=0).reason
    assert "holds no equilibrium" in reason
    assert "10*u^2 - u + 2 = 0, which has no real root: its discriminant is -79" in reason


def test_a_wrong_count_is_given_the_right_one():
    assert "holds 4 equilibria" in judge(assertion("equilibria", "shared-coordinates-miscounted"), 0).reason


def test_a_point_that_is_never_defined_earns_a_warning():
    result = judge(assertion("equilibria", "undefined-point-hides-nothing"), samples=0)
    assert any("never defined" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "fault",
    [
        lambda branches: branches[1:],
        lambda branches: [*branches, branches[0]],
        lambda branches: [*branches, replace(branches[0], values=(("u", Sym("a") + 9), ("v", Sym("b"))))],
    ],
    ids=["lost", "repeated", "invented"],
)
def test_a_faulty_reduction_gives_no_verdict(monkeypatch, fault):
    solve = census.solve
    monkeypatch.setattr(census.Census, "of", census.Census.of.__wrapped__)  # a fault must not be remembered
    monkeypatch.setattr(census, "solve", lambda locus, effort: fault(solve(locus, effort)))
    assert judge(assertion("equilibria", "merged-points-count-once"), samples=0).verdict == "undecided"


@pytest.mark.parametrize(
    "claim_id", ["sir-without-the-population", "host-vector-squared", "first-strain-only", "two-routes-added"]
)
def test_the_correction_of_a_reproduction_number_is_proved(claim_id):
    claim = assertion("reproduction", claim_id)
    correction = read_expression(judge(claim, samples=0).correction, Vocabulary(dict(claim.signs)))
    assert judge(replace(claim, printed=correction), samples=0).verdict == "proved"


def test_another_count_reuses_the_reduction(monkeypatch):
    claim = assertion("equilibria", "shared-coordinates-miscounted")
    assert judge(claim, samples=0).verdict == "refuted"
    monkeypatch.setattr(census, "solve", lambda *_, **__: pytest.fail("the equations were solved again"))
    assert judge(replace(claim, count=(4,)), samples=0).verdict == "proved"
