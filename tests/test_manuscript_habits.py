"""Authors' habits that `errata draft` must follow, and those that must not lead it to a false alarm."""

import re
import tomllib

import pytest

from verify.audit.loader import loads
from verify.engine import judge
from verify.manuscript.drafting import draft_audit

MODEL = r"Prey and predators obey \[ \dot x = x(1 - x) - axy, \quad \dot y = bxy - cy. \]" + "\n\n"


@pytest.fixture
def draft(tmp_path):
    def run(text):
        (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
        return draft_audit(tmp_path / "paper.tex").text

    return run


def matrix(*rows):
    return r"\begin{pmatrix}" + r"\\".join(rows) + r"\end{pmatrix}"


def verdicts(text):
    return [(claim.kind, judge(claim.assertion, samples=0).verdict) for claim in loads(text).claims]


AT_ONE = matrix("-1 & -a", "0 & b - c")
OTHER = matrix("-1 & -a", "0 & b")


@pytest.mark.parametrize(
    ("text", "variables"),
    [
        (r"\[ \dv{x}{t} = x - xy, \quad \odv{y}{t} = xy - y \]", ["x", "y"]),
        (r"\[ \frac{\dd x}{\dd t} = x - xy, \quad \partial_t y = xy - y \]", ["x", "y"]),
        (r"\[ \dot T = 1 - TV \\ \dot{T}^* = TV - T^* \\ \dot V = T^* - V \]", ["T", "T^*", "V"]),
        (
            r"\newenvironment{sys}{\begin{equation}\begin{cases}}{\end{cases}\end{equation}}"
            r"\begin{sys} x' = x - xy \\ y' = xy - y \end{sys}",
            ["x", "y"],
        ),
        (r"$$ {dx \over dt} = x - {xy \over 1 + x}, \quad {dy \over dt} = xy - y $$", ["x", "y"]),
        (r"\let\D\dot \def\dot{?} \[ \D x = x - xy, \quad \D y = xy - y \]", ["x", "y"]),
        (r"\[ \dot x = x - xy \\ \dot y = xy - y. \] With $N = x + y$, \[ \dot N = x - y \]", ["x", "y"]),
        (r"\[ \dot x = x - xy \\ \dot y = xy - y. \] Adding, \[ \dot N = x - y \le N \]", ["x", "y"]),
    ],
)
def test_the_variables_of_a_system(draft, text, variables):
    assert [list(system) for system in tomllib.loads(draft(text))["system"].values()] == [variables]


@pytest.mark.parametrize(
    ("system", "reason"),
    [
        (r"D^\alpha x = x(1 - x) - axy \\ D^\alpha y = bxy", "fractional"),
        (r"{}^C_0D_t^{q} x(t) = x(1 - x) - axy \\ {}^C_0D_t^{q} y(t) = bxy", "fractional"),
        (r"\frac{d^q x}{dt^q} = x(1 - x) - axy \\ \frac{d^q y}{dt^q} = bxy", "fractional"),
        (r"x_t = x_{ss} + x(1 - x) - axy \\ y_t = y_{ss} + bxy", "partial"),
        (r"\pdv{x}{t} = \Delta x + x(1 - x) - axy \\ \pdv{y}{t} = \Delta y + bxy", "partial"),
        (r"\partial_t x(s, t) = \partial_s x + x(1 - x) - axy \\ \partial_t y(s, t) = bxy", "partial"),
        (r"dx = (x(1 - x) - axy) dt + x dW \\ dy = bxy dt", "stochastic"),
        (r"\dot x = x(1 - x) - axy \\ \dot y = bxy + z \\ \ddot z + \dot z = y", "cannot be read"),
    ],
)
def test_a_system_of_another_kind_hides_the_one_before_it(draft, system, reason):
    text = draft(
        MODEL + rf"\section{{Next}} \begin{{gather}} {system} \end{{gather}} \[ J(1, 0) = {OTHER} \]"
    )
    assert verdicts(text) == []
    assert re.search(f"# STUB: its system.*{reason}", text)


@pytest.mark.parametrize(
    "text",
    [
        rf"In the absence of mortality, \[ J(1, 0) = {OTHER} \]",
        rf"In logarithmic variables, \[ J(1, 0) = {OTHER} \]",
        rf"The change of variables has the Jacobian \[ J(x, y) = {OTHER} \] so $\det J = -b$.",
        rf"The Jacobian of the new infections is \[ DF(1, 0) = {OTHER} \]",
        rf"We shift $(1, 0)$ to the origin. Now \[ J(0, 0) = {AT_ONE} \]",
        r"In the order $(y, x)$, the equilibrium is $E_1 = (0, 1)$.",
        r"On the nullcline, $\operatorname{tr} J(x, y) = -x$.",
        r"Let $w = bx + ay$. On the line $y = 0$ we get $\dot w = bx(1 - x)$.",
        r"Assume $b = c$. It fails. Assume $b = 2c$. Then $\det J(1, 0) = b - 3c$.",
        r"\section{Fast} \[ e \dot x = x - y \\ \dot y = xy \] On the fast time scale, "
        rf"\[ J(x, y) = {matrix('1 & -1', 'ey & ex')} \]",
        r"Now consider dx/dt = y, dy/dt = 2 - x. The equilibrium is $(a, 0)$.",
        rf"Now consider $\ddot x + x^3 = 0$. \[ J(x, y) = {matrix('0 & 1', '-3x^2 & 0')} \]",
        rf"\section{{Next}} Let $g(x, y) = (y, x^2)$. \[ J = {matrix('0 & 1', '2x & 0')} \]",
        r"A node needs $\det J(1, 0) = a$.",
        r"It degenerates when $\det J(1, 0) = a$ and $\operatorname{tr} J(1, 0) = b$.",
        r"At the bifurcation we find $\operatorname{tr} J(1, 0) = -a$.",
        r"There is one equilibrium. The nullclines meet the axes at $P_1 = (0, 1/a)$.",
        r"To approach the equilibrium we take $x^* = 1$, $y^* = a$.",
        r"At the equilibrium $E_2 = (x_2, 0)$, $\operatorname{tr} J(E_2) = -\sqrt{1 + a}$.",
        r"\[ \dot x = x - axy \\ \dot y = bxy - yz \\ \dot z = yz - cz \] A block of the Jacobian is "
        rf"\[ J_1 = {matrix('1 - ay & -ax', 'by & bx')} \]",
    ],
)
def test_what_is_not_about_the_system_as_printed_is_no_claim(draft, text):
    assert verdicts(draft(MODEL + text)) == []


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        (r"The interior equilibrium is \[ x^* = c/b, \quad y^* = (1 - x^*)/@. \]", ["equilibrium"]),
        (r"The steady state has $y_* = (1 - x_*)/@$ and $x_* = c/b$.", ["equilibrium"]),
        (r"Assume $b = 2c$. Then $\det J(1, 0) = c - b + a - @ + b - 2c$.", ["determinant"]),
        (
            r"\begin{theorem} If $b = 2c$, it is a saddle. \end{theorem}"
            r"\begin{proof} We have $\det J(1, 0) = (b - 3c)@/a$. \end{proof}",
            ["determinant"],
        ),
        (r"The equilibria are $B(1, 0)$. So $\det J(B) = (c - b)@/a$.", ["equilibrium", "determinant"]),
        (r"With $a = c = 1$ we find $\det J(1, 0) = @ - b$.", ["determinant"]),
        (r"Let $a = c = 1$. We find $\det J(1, 0) = @ - b$.", ["determinant"]),
        (r"$$J(1, 0) = \pmatrix{-1 & -{@^2 \over {a}} \cr 0 & b - c}$$", ["jacobian"]),
        (r"The DFE is $\mathcal{E}_0 = (@/a, 0)$.", ["equilibrium"]),
        (r"In the absence of predators, the equilibrium is $E_1 = (@/a, 0)$.", ["equilibrium"]),
        (rf"The variational matrix is \[ V(1, 0) = {matrix('-1 & -@', '0 & b - c')} \]", ["jacobian"]),
        (rf"\[ J(1, 0) = {AT_ONE}, \] whose determinant is $c - b + a - @$.", ["jacobian", "determinant"]),
        (
            r"$J(1, 0) = (m_{ij})$, where $m_{11} = -1$, $m_{21} = 0$, $m_{22} = b - c$, $m_{12} = -@$.",
            ["jacobian"] * 4,
        ),
        (
            r"The only steady state is $x^* = c/b$, $y^* = (b - c)/(ab)$." + "\n\nOne.\n\nTwo.\n\n"
            rf"At the steady state the Jacobian is \[ J = {matrix('-c/b & -@c/b', '(b - c)/a & 0')} \]",
            ["equilibrium", "jacobian"],
        ),
    ],
)
def test_a_slip_is_found_and_its_correction_proved(draft, text, kinds):
    assert verdicts(draft(MODEL + text.replace("@", "a"))) == [(kind, "proved") for kind in kinds]
    found = [verdict for _, verdict in verdicts(draft(MODEL + text.replace("@", "b")))]
    assert found.count("refuted") == 1


@pytest.mark.parametrize(
    "statement",
    ["It is degenerate if and only if $b = c$.", "If $b = c$ it is degenerate; if $b > c$, a saddle."],
)
def test_one_case_of_a_theorem_is_not_assumed_throughout_its_proof(draft, statement):
    text = (
        rf"\begin{{theorem}} {statement} \end{{theorem}} \begin{{proof}} $\det J(1, 0) = b - c$ \end{{proof}}"
    )
    assert verdicts(draft(MODEL + text)) == [("determinant", "refuted")]


def test_a_jacobian_uses_its_equilibrium(draft):
    text = draft(MODEL + rf"The equilibrium is $E_1 = (1, 0)$. \[ J(E_1) = {AT_ONE} \]")
    assert tomllib.loads(text)["claim"][1]["uses"] == ["equilibrium-3"]


def test_a_function_may_have_the_name_of_an_earlier_parameter(draft):
    system = r"\section{Next} \[ \dot x = x - c(x)y \\ \dot y = c(x)y - y \] with $c(x) = ax$. "
    text = draft(MODEL + system + r"Now $\det J(1, 0) = c(1) - 1$.")
    assert verdicts(text) == [("determinant", "proved")]
