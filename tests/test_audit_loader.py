"""Audit files load as written, and each problem is reported at its place."""

import dataclasses
import pickle
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from verify.audit.errors import AuditError
from verify.audit.loader import load, loads
from verify.audit.model import Assertion
from verify.audit.schema import FORMS, KINDS
from verify.language.printing import text

ROOT = Path(__file__).parent.parent
HEAD = """format = 1
[symbols]
positive = ["A", "B", "C", "K", "z", 'beta']
real = ["u", "v", "x", "y", "M"]
assume = ['A < B', 'B < C', 'M < 1']
[define]
G = '1 - Au'
[system.Y]
u = 'uG'
v = 'u - v'
[variant.other]
says = "Reversed"
replace = { 'A<B' = 'A > B' }
define = { G = '1 + Ku' }
"""


def claim(body):
    return loads(f'{HEAD}[[claim]]\nid = "c"\n{body}').claims[0].assertion


def problems(source):
    with pytest.raises(AuditError) as caught:
        loads(source, Path("a.toml"))
    return caught.value


@pytest.mark.parametrize("name", ["as-typed", "traps"])
def test_cases_load(name):
    path = ROOT / "tests" / "cases" / f"{name}.toml"
    starts = [n for n, line in enumerate(path.read_text("utf-8").splitlines(), 1) if line == "[[claim]]"]
    assert [claim.line for claim in load(path).claims] == starts


def test_a_claim_gets_the_hypotheses_that_it_reaches():
    reached = claim("kind = 'equilibrium'\nsystem = 'Y'\nat = [0, 0.50]")
    assert [name for name, _ in reached.signs] == ["A", "B", "C", "u", "v"]
    assert list(map(text, reached.assume)) == ["A < B", "B < C"]
    assert list(map(text, reached.at)) == ["0", "0.50"]
    alone = claim("printed = 'x > 0'\ngiven = 'z > 1'")
    assert (alone.signs, alone.assume) == ((("x", "real"), ("z", "positive")), ())


def test_transform_orders_the_map_by_the_old_system():
    found = claim(
        "kind = 'transform'\nsystem = 'Y'\nmap = { v = 'y', u = 'Kx' }\nprinted = { y = '1', x = 'M' }"
    )
    assert list(map(text, found.map)) == ["K*x", "y"]
    assert (found.printed, found.to.name, found.to.variables) == (None, "", ("y", "x"))
    assert "M < 1" in map(text, found.assume)


COLUMN = r"kind = 'transform'" "\nsystem = 'Y'\n" r"printed = '\begin{pmatrix} 1 \\ M \end{pmatrix}'" "\n"


@pytest.mark.parametrize(
    ("keys", "variables"),
    [
        ("map = { v = 'x', u = 'y/A' }", ("y", "x")),
        ("map = { u = 'u', v = 'uy' }", ("u", "y")),
        ("map = { u = 'Kx', v = 'y' }\ngiven = ['K = 1/A']", ("x", "y")),
    ],
)
def test_a_transform_takes_a_column_in_the_order_of_its_map(keys, variables):
    found = claim(COLUMN + keys).to
    assert (found.variables, list(map(text, found.field))) == (variables, ["1", "M"])


@pytest.mark.parametrize("entries", ["u = '1/z', v = 'x/z'", "u = 'x + y', v = 'x - y'", "u = 'Kx', v = 'y'"])
def test_a_column_is_refused_where_its_order_is_a_guess(entries):
    assert "which variable" in str(problems(f"{HEAD}[[claim]]\nid = 'c'\n{COLUMN}map = {{ {entries} }}"))


def test_matrices_in_either_form():
    rows = claim("kind = 'jacobian'\nsystem = 'Y'\nprinted = [['G', 0], [1, -1]]")
    assert rows == claim(
        r"kind = 'jacobian'" "\nsystem = 'Y'\n" r"printed = '\begin{bmatrix}G&0\\1&-1\end{bmatrix}'"
    )


def test_roots_of_an_equation_in_a_range():
    found = claim("kind = 'roots'\nof = 'x^2 = z'\nin = 'x'\nrange = ['x > 0', 'x < 1']\ncount = 1")
    assert (text(found.of), text(found.range), found.count) == ("x^2 - z", "x > 0 and x < 1", (1,))


def test_a_variant_is_a_second_claim():
    body = "printed = 'G > A'\nexpect = 'refuted'\nalso = { other = 'proved' }"
    first, second = loads(f'{HEAD}[[claim]]\nid = "c"\n{body}').claims
    assert (second.id, second.reading, second.expect, second.variant) == (
        "c@other",
        "added",
        "proved",
        "other",
    )
    assert [text(c.assertion.assume[0]) for c in (first, second)] == ["A < B", "A > B"]
    assert [text(c.assertion.printed.left.body) for c in (first, second)] == ["1 - A*u", "1 + K*u"]


def test_all_problems_come_at_once_with_carets():
    error = problems(
        HEAD + "[[claim]]\nid = 'a'\nprinted = 'x = w'\n[[claim]]\nid = 'b'\nprinetd = 'x = 1'\n"
    )
    assert str(error).splitlines() == [
        "a.toml:17:16: claim `a`: `w` is not declared",
        "  17 | printed = 'x = w'",
        "     |                ^",
        "a.toml:20:1: claim `b`: unknown key `prinetd`; did you mean `printed`?",
        "  20 | prinetd = 'x = 1'",
        "     | ^",
    ]
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


@pytest.mark.parametrize(
    "body",
    [
        "printed = '''\nx =\n  1 + w'''",
        'printed = "\\\\beta + \\u03b2 = w"',
        "printed = 'x = 1' # ] '\ngiven = [\n 'x > 0', # 'y',\n 'w > 0',\n]",
        "kind = 'transform'\nsystem = 'Y'\nto = 'Y'\nmap.u = 'u'\nmap.\"v\" = '2w'",
        "kind = 'transform'\nsystem = 'Y'\nto = 'Y'\n[claim.map]\nu = 'u'\nv = '2w'",
        "kind = 'jacobian'\nsystem = 'Y'\nprinted = [['1', '2'], ['3', 'w']]",
    ],
)
def test_the_caret_is_under_the_cause(body):
    (problem,) = problems(f"{HEAD}[[claim]]\nid = 'c'\n{body}").problems
    assert (problem.claim, problem.source[problem.column - 1]) == ("c", "w")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (r'printed = "\frac{1}{2} = x"', "single quotes"),
        (r'printed = "x \neq 1"', "single quotes"),
        (r'printed = "\sqrt{x} = 1"', "single quotes"),
        ("printed = 'x = 1'\nsays = \"about \\beta\"", "single quotes"),
        ("printed = x", "go in quotes"),
        ("printed = “x”", "straight quotes"),
        ("printed\u00a0= 'x'", "no-break"),
        ("printed = true", "must be a formula"),
        ("printed = 'x'", "statement is needed"),
        ("kind = 'jacobain'", "did you mean `jacobian`"),
        ("kind = 'trace'\nsystem = 'Y'", "needs `printed`"),
        ("kind = 'trace'\nsystem = 'y'\nprinted = '1'", "did you mean `Y`"),
        ("kind = 'trace'\nsystem = 'Y'\nprinted = '1'\niff = 'x > 0'", "takes no `iff`"),
        ("kind = 'trace'\nsystem = 'Y'\nprinted = nan", "finite"),
        ("kind = 'equilibrium'\nsystem = 'Y'\nat = [0]", "1 coordinate"),
        ("kind = 'jacobian'\nsystem = 'Y'\nprinted = '1'", "must be a matrix"),
        ("kind = 'jacobian'\nsystem = 'Y'\nprinted = [[1, 2], [3]]", "1 column"),
        ("kind = 'jacobian'\nsystem = 'Y'\nprinted = '1'\nentry = [1, 3]", "outside"),
        ("kind = 'jacobian'\nsystem = 'Y'\nprinted = '1'\nentry = [0, 1]", "at least 1"),
        ("kind = 'stability'\nsystem = 'Y'\nat = [0, 0]\nis = 'sadle'", "did you mean `saddle`"),
        ("kind = 'transform'\nsystem = 'Y'\nto = 'Y'\nmap = { u = 'u' }", "exactly the old variables"),
        ("kind = 'hopf'\nsystem = 'Y'\nat = [0, 0]\nparameter = 'G'", "abbreviation"),
        ("kind = 'hopf'\nsystem = 'Y'\nat = [0, 0]\nparameter = 'A'\nfollows = ['B']", "needs an equation"),
        ("printed = 'x = 1'\nuses = ['cc']", "did you mean `c`"),
        ("printed = 'x = 1'\nuses = ['c']", "circle"),
        ("printed = 'x = 1'\nalso = ['othr']", "did you mean `other`"),
        ("printed = 'x = 1'\n[[claim]]\nid = 'c'\nprinted = 'x = 2'", "duplicate id"),
        ("printed = " + "[" * 5000, "nested"),
        ("printed = " + "9" * 5000, "too long"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_problem_names_its_claim_and_cause(body, cause):
    (problem,) = problems(f"{HEAD}[[claim]]\nid = 'c'\n{body}").problems
    assert problem.claim == "c"
    assert cause in problem.message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2\nfuture = 1", "newer format"),
        ('"M"]', r""""M", '\beta']""", "already declared"),
        ("G = '1 - Au'", "G = 'H'\nH = '1'", "defined after it"),
        ("G = '1 - Au'", "G = '1 - G'", "uses itself"),
        ("v = 'u - v'", "w = 'u'", "not declared"),
        ("'A<B'", "'A<=B'", "in no `assume`"),
        ("{ G =", "{ F =", "not under [define]"),
        ("[variant.other]", "[claim]", "double brackets"),
        (HEAD, "", "empty"),
    ],
)
def test_problems_outside_claims(old, new, cause):
    (problem,) = problems(HEAD.replace(old, new)).problems
    assert cause in problem.message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    source, path = HEAD + "[[claim]]\nid = 'é'\nprinted = 'x² – 2·y = 1'\n", tmp_path / "a.toml"
    path.write_bytes(source.replace("\n", newline).encode(encoding))
    assert load(path) == loads(source, path)


def test_unreadable_files(tmp_path):
    damaged = tmp_path / "a.toml"
    damaged.write_bytes("# x²\n#".encode() + b"\xff")
    for path, cause in [
        (damaged, "2:1: .*UTF-8"),
        (tmp_path, "cannot read"),
        (tmp_path / "b", "cannot read"),
    ]:
        with pytest.raises(AuditError, match=cause):
            load(path)


def test_schema_model_and_manual_agree():
    fields = {field.name.rstrip("_") for field in dataclasses.fields(Assertion)}
    assert set(FORMS) == fields - {"kind", "signs", "assume", "printed"}
    manual = (ROOT / "docs" / "kinds.md").read_text("utf-8")
    quoted = set(re.findall(r"`([a-z_ -]+)`", manual))
    for name, kind in KINDS.items():
        assert {name, *kind.keys, *kind.types} <= quoted


def test_the_manuals_example_loads():
    manual = (ROOT / "docs" / "format.md").read_text("utf-8")
    paper = loads("\n".join(re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)))
    assert any(claim.variant for claim in paper.claims)


VALUES = [
    "0",
    "2",
    "-1.5",
    "inf",
    "true",
    "2024-01-01",
    "''",
    "'x'",
    "'Y'",
    "'x > 0'",
    "'G'",
    "'saddle'",
    "[]",
]
VALUES += ["[1, 2]", "['u']", "[[1, 2], [3, 4]]", "[{}]", "{}", "{ u = 'u', v = 1 }", "{ other = 1 }"]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


def loads_or_locates(source):
    try:
        paper = loads(source)
    except AuditError as error:
        assert error.problems and all(problem.line > 0 and str(problem) for problem in error.problems)
    else:
        assert all(hash(claim) is not None and claim.line > 0 for claim in paper.claims)


@seeded
@given(st.sampled_from(sorted(KINDS)), st.data())
def test_any_value_of_any_key_is_loaded_or_reported(kind, data):
    keys = [
        *KINDS[kind].keys,
        data.draw(st.sampled_from(["given", "uses", "also", "lines", "expect", "where"])),
    ]
    lines = [f"{key} = {data.draw(st.sampled_from(VALUES))}" for key in keys if key != "system"]
    lines += ["system = 'Y'"] * ("system" in keys)
    loads_or_locates(f"{HEAD}[[claim]]\nid = 'c'\nkind = '{kind}'\n" + "\n".join(lines))


@seeded
@given(
    st.lists(
        st.tuples(st.integers(0, 300), st.integers(0, 9), st.text("[]{}='\"\\\n#.,a1 \0", max_size=3)),
        max_size=3,
    )
)
def test_any_damage_is_loaded_or_reported(edits):
    source = HEAD + "[[claim]]\nid = 'c'\nprinted = \"G > 0\"\nalso = ['other']\n"
    for start, length, new in edits:
        source = source[:start] + new + source[start + length :]
    loads_or_locates(source)
