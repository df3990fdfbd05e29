"""The textbook examples are settled as they are typed."""

from pathlib import Path

import pytest

from verify.audit.loader import load
from verify.engine import judge

MODELS = sorted((Path(__file__).parents[1] / "docs" / "examples" / "models").glob("*.toml"))
CLAIMS = {f"{path.stem}-{claim.id}": claim for path in MODELS for claim in load(path).claims}


def test_the_four_models_are_there():
    assert {path.stem for path in MODELS} >= {"brusselator", "lorenz", "rosenzweig-macarthur", "seir"}


@pytest.mark.parametrize("claim", CLAIMS.values(), ids=CLAIMS)
def test_claim_has_its_verdict(claim):
    result = judge(claim.assertion, samples=0)
    assert result.verdict == (claim.expect or "proved"), result.reason
