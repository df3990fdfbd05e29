"""`errata derive`: what it works out, what it will not claim, and what it refuses."""

import multiprocessing
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from verify.audit.loader import load, loads
from verify.cli import app
from verify.derive import equilibria
from verify.derive.derivation import written
from verify.derive.model import Model, read_values

MODELS = Path(__file__).parents[1] / "docs" / "examples" / "models"
BRUSSELATOR, LORENZ = MODELS / "brusselator.toml", MODELS / "lorenz.toml"


def paper(*field, name="model"):
    symbols = 'positive = ["a", "b", "u"]\nnonnegative = ["v"]\nreal = ["x", "m"]\nassume = ["b < 5"]'
    equations = "\n".join("{} = '{}'".format(*equation.split(" = ")) for equation in field)
    return f"format = 1\n[paper]\ntitle = 'T'\n[symbols]\n{symbols}\n[system.'{name}']\n{equations}\n"


def derived(source, at=(), latex=False):
    """The derivation on one line, made in this process."""
    audit = load(source) if isinstance(source, Path) else loads(source)
    model = Model.of(audit, audit.systems[0], read_values(at, audit, audit.systems))
    return " ".join(" ".join(written(model, latex)).split())


def run(*arguments):
    return CliRunner().invoke(app, ["derive", *map(str, arguments)])


def test_the_brusselator_as_in_the_textbook():
    output = derived(BRUSSELATOR)
    assert "E_1 = (a, b/a) There is no other equilibrium." in output
    assert "J = [[b - 1, a^2], [-b, -a^2]]" in output
    assert "attractor exactly when a^2 + 1 > b" in output
    assert "supercritical Hopf bifurcation in b at b = a^2 + 1" in output


def test_three_dimensions_with_one_parameter_left():
    output = derived(LORENZ, ["sigma=10, b=8/3"])
    assert "attractor exactly when r < 1" in output
    assert output.count("subcritical Hopf bifurcation in r at r = 470/19") == 2


def test_the_boundary_counts_even_for_positive_variables_and_a_degenerate_line_is_named():
    output = derived(paper("u = u(1 - u - av)", "v = v(1 - v - bu)"))
    assert all(f"= {point}" in output for point in ("(0, 0)", "(1, 0)", "(0, 1)"))
    assert "Any other equilibrium satisfies" in output and "a*b - 1 = 0" in output
    assert "There is no other" not in output


def test_an_equilibrium_without_a_closed_form_is_given_by_its_equation():
    output = derived(paper("u = a - u - bu^5"))
    assert "b*u^5 - a + u = 0" in output and "exactly one solution" in output
    assert "It is a stable node." in output


def test_numbers_give_algebraic_equilibria_and_their_types():
    output = derived(paper("x = m + x - x^3"), ["m=0,1"])
    assert output.count("CRootOf(10*x^3 - 10*x - 1, ") == 3
    assert (output.count("a stable node"), output.count("an unstable node")) == (2, 1)


def test_a_root_is_admissible_only_where_it_is_real():
    assert "(sqrt(m)) It is admissible when m >= 0" in derived(paper("x = m - x^2"))


def test_an_equilibrium_that_reaches_the_boundary_alone_is_admissible_there():
    assert "E_1 = (m) It is admissible when m >= 0 There is no other" in derived(paper("v = m - v"))


def test_a_lost_equilibrium_is_not_covered_up(monkeypatch):
    solve = equilibria.solve
    monkeypatch.setattr(equilibria, "solve", lambda locus, effort: solve(locus, effort)[1:])
    output = derived(paper("x = x(1 - x)"))
    assert "not proved complete" in output and "There is no other" not in output


def test_no_jacobian_is_invented_where_there_is_none():
    assert "No Jacobian was confirmed" in derived(paper("v = -sqrt(v)"))


def test_latex_keeps_a_name_as_text():
    output = derived(paper("x = -ax", name=r"\input{x}%"), latex=True)
    assert r"\section*{System \textbackslash{}input\{x\}\%}" in output
    assert r"\[ x' = -a x \]" in output


def test_the_command_draws_a_portrait(tmp_path):
    result = run(BRUSSELATOR, "--at", "a=1", "--at", "b=1", "--portrait", tmp_path / "out.svg")
    assert result.exit_code == 0 and "It is a stable focus." in result.stdout
    assert ElementTree.parse(tmp_path / "out.svg").getroot().tag.endswith("svg")


def test_the_time_limit_stops_it_and_leaves_no_process():
    before = set(multiprocessing.active_children())
    result = run(LORENZ, "--timeout", "0.01")
    assert result.exit_code == 1 and "unfinished: the time limit of 0.01 s ran out" in result.stdout
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([MODELS / "missing.toml"], "missing.toml"),
        ([MODELS], "models"),
        ([BRUSSELATOR, "--system", "other"], "it has model"),
        ([BRUSSELATOR, "--at", "a"], "NAME=NUMBER"),
        ([BRUSSELATOR, "--at", "a=b"], "NAME=NUMBER"),
        ([BRUSSELATOR, "--at", "q=1"], "`q=1`"),
        ([BRUSSELATOR, "--at", "x=1"], "x is no parameter"),
        ([BRUSSELATOR, "--at", "a=1, a=2"], "two values"),
        ([BRUSSELATOR, "--at", "a=1/0"], "not a real number"),
        ([BRUSSELATOR, "--at", "a=-1"], "a > 0"),
        ([BRUSSELATOR, "--timeout", "nan"], "--timeout"),
        ([BRUSSELATOR, "--at", "a=1", "--portrait", "out.svg"], "add to --at: b"),
        ([BRUSSELATOR, "--at", "a=1,b=1", "--portrait", "paper.toml"], "SVG"),
        ([LORENZ, "--portrait", "out.svg"], "2 state variables"),
    ],
)
def test_bad_input_is_refused(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(*arguments)
    assert result.exit_code == 2 and message in result.stderr
    assert not result.stdout and not list(tmp_path.iterdir())
