"""One claim checked alone, by the real engine, gets the cause that the whole paper gives it."""

from verify.audit.loader import loads
from verify.runner.focus import check_one
from verify.runner.run import Runner

PAPER = """
format = 1
symbols = { positive = ["x", "y", "b"], assume = ['b > 2'] }
define = { G = 'x^2 + 2x + 2' }
variant.intended = { says = "With b small", replace = { 'b > 2' = 'b < 2' } }
claim = [
    { id = "definition", printed = 'G = (x + 1)^2' },
    { id = "through-definition", printed = 'G - 1 = x(x + 2)' },
    { id = "first-cured", printed = 'b^2 < 4', also = ["intended"] },
    { id = "second-cured", printed = 'b^3 < 8', also = ["intended"] },
    { id = "unrelated", printed = 'y + y = 2y' },
]
"""


def test_a_claim_alone_has_the_same_cause(tmp_path):
    paper = loads(PAPER)
    with Runner(jobs=1, samples=0, cache=tmp_path) as runner:
        whole = {finding.claim.id: finding for finding in runner.check([paper])[0].findings}
        assert whole["through-definition"].cause == ("definition",)
        assert whole["second-cured"].cause == ("first-cured",)
        for claim in paper.claims:
            alone = {finding.claim.id: finding for finding in check_one(runner, paper, claim).findings}
            assert alone[claim.id].cause == whole[claim.id].cause
            assert ("unrelated" in alone) == (claim.id == "unrelated")
