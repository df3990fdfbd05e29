"""Small audit files, judged and examined in this process."""

from verify.audit.loader import loads
from verify.engine import judge
from verify.findings.examine import examine
from verify.findings.relate import relate

HEAD = """
format = 1
[symbols]
positive = ["a", "b", "c"]
nonnegative = ["u", "v"]
real = ["x", "y", "m"]
[system.S]
u = 'u(1 - u) - a u v/(u + b)'
v = 'c v(u - v)'
[system.L]
x = '-m x + y'
y = '-a y'
"""


def paper(*claims, head=HEAD):
    """Each claim is its keys, separated by semicolons; one without an id is named by its position."""
    tables = (claim if claim.startswith("id") else f"id = 'c{k}'; {claim}" for k, claim in enumerate(claims))
    return loads(head + "".join("\n[[claim]]\n" + table.replace("; ", "\n") for table in tables))


def checked(assertion):
    return examine(assertion, judge(assertion, 0, 120), 120)


def refuted(claim, head=HEAD):
    result = checked(paper(claim, head=head).claims[0].assertion)
    assert result.verdict == "refuted"
    return result


def audit(*claims, head=HEAD):
    loaded = paper(*claims, head=head)
    results = [checked(claim.assertion) for claim in loaded.claims]
    return relate(loaded, results, lambda assertions: [judge(a, 0, 120) for a in assertions])
