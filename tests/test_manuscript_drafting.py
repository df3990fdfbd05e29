"""What `errata draft` makes a claim, what it leaves as a stub, and the two commands."""

import random
import re
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from verify.audit.loader import loads
from verify.cli import app
from verify.engine import judge
from verify.manuscript.drafting import draft_audit
from verify.manuscript.source import ManuscriptError

MANUSCRIPTS = Path(__file__).parent / "manuscripts"
SAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "manuscript.tex"
MODEL = r"Prey and predators obey \[ \dot x = x(1 - x) - axy, \quad \dot y = bxy - cy. \]" + "\n\n"


@pytest.fixture
def draft(tmp_path):
    def run(text):
        (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
        result = draft_audit(tmp_path / "paper.tex").text
        loads(result)
        return result

    return run


def matrix(*rows):
    return r"\begin{pmatrix}" + r"\\".join(rows) + r"\end{pmatrix}"


AT_ONE = matrix("-1 & -a", "0 & b - c")


def claims(text):
    return tomllib.loads(text).get("claim", [])


def verdicts(text):
    return {claim.id: judge(claim.assertion, samples=0).verdict for claim in loads(text).claims}


@pytest.mark.parametrize(
    "system",
    [
        r"\begin{align} \frac{dx}{dt} &= ax - xy \\ \frac{\mathrm{d}y}{\mathrm{d}t} &= xy - y \end{align}",
        r"\[ \begin{cases} \dot x = ax - xy, \\ \dot{y} = xy - y. \end{cases} \]",
        r"\begin{eqnarray} x'(t) &=& ax(t) - x(t)y(t) \\ y'(t) &=& x(t)y(t) - y(t) \end{eqnarray}",
        r"$$dx/dt = f(x,y) = ax - xy$$ and $$\frac{d}{d\tau} y = xy - y =: g(x,y)$$",
        r"\[ \dot x = ax - xy \] for the prey, whose growth is unchecked, and \[ \dot y = xy - y \]",
        r"\[ \dot x = f(x, y), \quad \dot y = g(x, y) \] where $f(x,y) = ax - xy$ and $g(u,v) = uv - v$.",
        r"\[" + matrix("x'", "y'") + "=" + matrix("ax - xy", "xy - y") + r"\]",
        r"\def\D#1{\frac{d#1}{dt}} \begin{gather} \D x = ax - xy \\ \D{y} = xy - y \end{gather}",
    ],
)
def test_ways_to_print_a_system(draft, system):
    assert tomllib.loads(draft(system))["system"] == {"system-1": {"x": "a*x - x*y", "y": "x*y - y"}}


@pytest.mark.parametrize(
    "right_side", [r"x - f(x)y", r"x(t - \tau) - xy", r"x(1 - x - y", r"x \sin t - y", r"9^{9^{9^9}} x - y"]
)
def test_a_system_in_doubt_takes_its_jacobian_with_it(draft, right_side):
    second = (
        rf"\section{{Next}} \[ \dot x = {right_side}, \\ \dot y = ay(b - c) - x \] \[ J(1, 0) = {AT_ONE} \]"
    )
    text = draft(MODEL + second)
    assert claims(text) == []
    assert "# [system.system-2]" in text


@pytest.mark.parametrize(
    "text",
    [
        rf"\[ J(1, 0) = {AT_ONE} \]",
        rf"\[ J(E_1) = {AT_ONE} \] with $E_1 = (1, 0)$.",
        rf"Let $E_1(1, 0)$ be given. \[ J_{{E_1}} = {AT_ONE} \]",
        rf"\[ \left. \mathbf{{J}} \right|_{{(x, y) = (1, 0)}} = {AT_ONE} \]",
        rf"At $(1, 0)$ the Jacobian is \[ {AT_ONE} \]",
        rf"En $x = 1$, $y = 0$, la matriz jacobiana es \[ A = {AT_ONE} \]",
        r"\[ Df(1, 0) = \left[\begin{array}{cc} -1 & -a \\ 0 & b - c \end{array}\right] \]",
    ],
)
def test_ways_to_name_a_point(draft, text):
    (claim,) = claims(draft(MODEL + text))
    assert (claim["kind"], claim["at"]) == ("jacobian", ["1", "0"])
    assert claim["printed"] == [["-1", "-a"], ["0", "b - c"]]


@pytest.mark.parametrize("before", [True, False])
def test_named_entries_and_abbreviations(draft, before):
    entries = r"$J_{11} = G - x$ and $J_{22} = bx - c$, where $G = 1 - x - ay$"
    jacobian = r"\[ J = " + matrix("J_{11} & -ax", "by & J_{22}") + r"\]"
    text = draft(MODEL + (f"Put {entries}. Then {jacobian}" if before else f"{jacobian} with {entries}."))
    assert tomllib.loads(text)["define"] == {"G": "1 - x - a*y"}
    assert list(verdicts(text).values()) == ["proved"] * 4


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (r"\[ x(1 - x) = axy \]", "equation to solve"),
        (r"\[ R = b/c \]", "a definition"),
        (rf"By row operations, \[ J(1, 0) = {AT_ONE} \]", "derived from"),
        (rf"\[ J(y^*, x^*) = {AT_ONE} \]", "another order"),
        (r"The Jacobian at $(1, 0)$ gives \[" + matrix("z + 1 & a", "0 & z - b + c") + r"\]", "explain z"),
        (
            r"\section{Map} \[ x_{n+1} = ax_n(1 - y_n), \quad y_{n+1} = bx_ny_n - cy_n \]"
            rf"\[ J(1, 0) = {AT_ONE} \]",
            "a map",
        ),
        (r"\[ y = (1 - x)/a = (1 - c/b)/a \]", "substituted"),
        (r"At the threshold \[ \det J(1, 0) = 0 \]", "equation to solve"),
        (rf"The Jacobian is then \[ J = {AT_ONE} \]", "no point"),
        (r"\[ J(1, 0) = " + matrix("-1 & -0.33", "0 & 0.67") + r"\]", "rounded"),
        (r"\[ J(1, 0) = " + matrix("-1 & -2", "0 & 3") + r"\]", "numerical"),
        (r"\[ J(1, 0, 0) = " + matrix("a&0&0", "0&a&0", "0&0&a") + r"\]", "3 variables"),
        (r"\[ \det J(1, 0) = c - m \]", "does not explain m"),
        (r"The next generation matrix is \[ F = " + matrix("b & 0", "0 & 0") + r"\]", "a definition"),
        (
            rf"or else \[ \dot x = x - axy, \quad \dot y = bxy - cy^2. \] \[ J(1, 0) = {AT_ONE} \]",
            "line 1 or 3",
        ),
    ],
)
def test_doubts_become_stubs(draft, text, reason):
    result = draft(MODEL + text)
    assert claims(result) == []
    assert re.search(f"# STUB: .*{reason}", result)


@pytest.mark.parametrize(
    ("text", "given"),
    [
        (r"If $b = c$, then $\operatorname{tr} J(1, 0) = -1$.", ["b = c"]),
        (r"If $b = 2c$ it is a saddle, but if $b = c$, $\operatorname{tr} J(1, 0) = -1$.", ["b = c"]),
        (r"Now $\operatorname{tr} J(1, 0) = -1$ when $b = c$, and all changes when $a = 1$.", ["b = c"]),
        (r"From now on $c = 1$. We find $\det J(1, 0) = 1 - b$.", ["c = 1"]),
        (
            r"Take $a = 2$, $b = 4$, $c = 1$. $J(1, 0) = " + matrix("-1 & -2", "0 & 3") + "$",
            ["a = 2", "b = 4", "c = 1"],
        ),
        (
            r"$\det J(x^*, y^*) = abx^*y^*$",
            ["x^* > 0", "y^* > 0", "x^* * (1 - x^*) - a*x^* * y^* = 0", "b*x^* * y^* - c*y^* = 0"],
        ),
    ],
)
def test_hypotheses_taken_as_understood_are_given(draft, text, given):
    result = draft(MODEL + text)
    assert [claim["given"] for claim in claims(result)] == [given]
    assert list(verdicts(result).values()) == ["proved"]


def test_a_sign_is_a_claim_only_if_no_hypothesis_could_matter(draft):
    text = draft(MODEL + r"$\det J(0, 0) = -c > 0$. $\det J(1, 0) = c - b < 0$ if and only if $b > c$.")
    assert list(verdicts(text).values()) == ["proved", "refuted", "proved"]
    assert "# printed = 'c - b < 0'\n# iff = 'b > c'" in text
    completed = re.sub(r"(?m)^# (?=\[\[claim|\w+ = )", "", text)
    assert list(verdicts(completed).values())[-1] == "proved"


def test_a_determinant_uses_the_matrix_that_it_follows(draft):
    text = draft(MODEL + rf"\[ J(1, 0) = {AT_ONE} \] Thus $\det J = c - b$. Also $\det J(0, 0) = -c$.")
    assert [(claim["at"], claim.get("uses")) for claim in claims(text)[1:]] == [
        (["1", "0"], ["jacobian-3"]),
        (["0", "0"], None),
    ]


def test_a_total_population_may_or_may_not_be_constant(draft):
    system = r"\[ \dot S = -bSI/N + gI, \quad \dot I = bSI/N - gI \] where $N = S + I$"
    jacobian = r"\[ J = " + matrix("-bI/N & g - bS/N", "bI/N & bS/N - g") + r"\]"
    assert list(verdicts(draft(f"{system} is constant. {jacobian}")).values()) == ["proved"]
    assert claims(draft(f"{system} is not constant. {jacobian}")) == []


def test_signs_loosen_where_the_text_allows(draft):
    declared = tomllib.loads(draft(MODEL + "Let $-1 < a < 1$. The case $b = 0$ is trivial."))["symbols"]
    assert declared == {"positive": ["c"], "nonnegative": ["b", "x", "y"], "real": ["a"], "assume": []}


def test_chains_and_derivatives(draft):
    text = (
        r"Let $w = bx + ay$. Then \[ \dot w = bx(1 - x) - acy \] and \[ D = (b - c)^2 + 4bc = (b + 2c)^2. \]"
    )
    assert verdicts(draft(MODEL + text)) == {"derivative-3": "proved", "formula-3": "refuted"}


@pytest.mark.parametrize(("name", "count"), [("chain-and-epidemic.tex", 13), ("four-systems.tex", 22)])
def test_correct_manuscripts_raise_no_alarm(name, count):
    assert list(verdicts(draft_audit(MANUSCRIPTS / name).text).values()) == ["proved"] * count


def test_the_sample_shows_its_two_errors_and_no_other():
    found = verdicts(draft_audit(SAMPLE).text)
    assert {name for name, verdict in found.items() if verdict != "proved"} == {
        "jacobian-28",
        "determinant-36",
    }
    assert found["jacobian-28"] == found["determinant-36"] == "refuted"


def test_the_tutorial_matches_the_sample():
    tutorial, text = (SAMPLE.parents[1] / "tutorial.md").read_text(), draft_audit(SAMPLE).text
    shown, added = re.findall(r"```toml\n(.*?)```", tutorial, re.S)
    assert shown in text
    assert list(verdicts(text + added).values())[-2:] == ["proved", "proved"]


@pytest.mark.parametrize("suffix", [".tex", ".md"])
def test_damaged_manuscripts_give_a_draft_that_loads(tmp_path, suffix):
    chance, path = random.Random(6), tmp_path / f"paper{suffix}"
    scraps = [
        "$",
        "{",
        "}",
        "\\\\",
        "&",
        "=",
        "(",
        ")",
        "'",
        '"',
        "\n\n",
        "\x1b",
        ",",
        "^",
        "_",
        r"\end{cases}",
    ]
    drafted = 0
    for _ in range(25):
        text = SAMPLE.read_text()
        for _ in range(6):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(scraps) + text[at + chance.randrange(4) :]
        path.write_text(text)
        try:
            drafted += len(loads(draft_audit(path).text).claims)
        except ManuscriptError as error:
            assert str(path) in str(error)
    assert drafted > 20


def errata(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_draft_overwrites_nothing_unasked(tmp_path):
    manuscript, output = tmp_path / "paper.tex", tmp_path / "audit.toml"
    manuscript.write_text(MODEL)
    output.write_text("my edits")
    assert errata("draft", manuscript, "-o", output).exit_code == 2
    assert errata("draft", manuscript, "-o", manuscript, "--force").exit_code == 2
    assert (output.read_text(), manuscript.read_text()) == ("my edits", MODEL)
    assert errata("draft", manuscript, "-o", output, "--force").exit_code == 0
    assert output.read_text() == errata("draft", manuscript).stdout
    assert output.read_text() == errata("draft", manuscript, "-o", "-").stdout
    assert sorted(tmp_path.iterdir()) == [output, manuscript]


def test_bad_input_is_exit_2(tmp_path):
    (tmp_path / "bad.toml").write_text("[[claim")
    for arguments, cause in [
        (("draft", tmp_path / "none.tex"), "no such file"),
        (("draft", tmp_path), "not a regular file"),
        (("draft", SAMPLE, "-o", tmp_path / "no" / "a.toml"), "cannot write"),
        (("derive", SAMPLE), "errata draft"),
        (("coverage", tmp_path / "bad.toml", "--source", SAMPLE), "bad.toml:1"),
    ]:
        result = errata(*arguments)
        assert (result.exit_code, cause in result.stderr) == (2, True)


def test_coverage_takes_a_bundled_papers_name():
    assert errata("coverage", "rojas-gause", "--source", SAMPLE).exit_code == 0


def test_coverage_tells_the_lines_of_an_input_from_the_main_file(tmp_path):
    (tmp_path / "part.tex").write_text(f"\n\n\\[ J(1, 0) = {AT_ONE} \\]\n")
    (tmp_path / "paper.tex").write_text(MODEL + "\\[ u = v \\]\n\\input{part}\n")
    errata("draft", tmp_path / "paper.tex", "-o", tmp_path / "a.toml")
    result = errata("coverage", tmp_path / "a.toml", "--source", tmp_path / "paper.tex")
    *listed, summary = result.stdout.splitlines()
    assert [line.split(": ")[0] for line in listed] == [f"{tmp_path / 'paper.tex'}:{n}" for n in (1, 3)]
    assert (result.exit_code, summary) == (0, "1 of 3 displayed formulas are covered; 2 are not.")


def test_the_parser_stops_at_its_ration(draft, monkeypatch):
    text = "Plain words. " * 2000
    draft(text)
    monkeypatch.setattr("verify.manuscript.tex.MAX_READINGS", 0)
    with pytest.raises(ManuscriptError, match="never closed"):
        draft(text)
