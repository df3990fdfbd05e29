"""Each formula is read as its writer meant it, or refused with the cause."""

import random
import subprocess
import sys
from fractions import Fraction

import pytest

from verify.language import tree as t
from verify.language.names import canonical
from verify.language.printing import text
from verify.language.reader import (
    FormulaError,
    Vocabulary,
    read,
    read_expression,
    read_matrix,
    read_statement,
)

NAMES = (
    r"A B C P a b c e p q t u v x y sigma phi Delta u_e u_1 a_1 x_1 a12 lambda_SI u^* S_* S^0 x' \bar{u} R_0"
)
PLAIN = Vocabulary(NAMES.split())
WORDS = Vocabulary(NAMES.split(), {"G": read_expression("u^2 + A", PLAIN)})


def table(rows):
    return [tuple(part.strip() for part in row.split(" :: ")) for row in rows.strip().splitlines()]


READINGS = table(r"""
    Bpq :: B*p*q
    P(1+A) :: P*(1 + A)
    u^2[B + 2Cv(u + A)] :: u^2*(B + 2*C*v*(u + A))
    a\left\{b + c\right\} :: a*(b + c)
    a \Bigl( b+c \Bigr) :: a*(b + c)
    x^23 :: x^23
    x^2 3 :: x^2*3
    u^2v :: u^2*v
    x^-1y :: x^(-1)*y
    -x^2 :: -x^2
    (-x)^2 :: (-x)^2
    2^3^2 :: 2^(3^2)
    x**2**y :: x^(2^y)
    a/b*c :: (a/b)*c
    a/b/c :: (a/b)/c
    a/-b :: a/(-b)
    a - (b - c) :: a - (b - c)
    a--b :: a - (-b)
    x^3/2 :: x^3/2
    y^\sigma x :: y^sigma*x
    y^sigma :: y^sigma
    x^a b :: x^a*b
    x^{ab} :: x^(a*b)
    x^2e+1 :: x^2*e + 1
    a_1u :: a_1*u
    u_ev :: u_e*v
    u _ {\mathrm{e}} :: u_e
    a_{12} + a_12 + a₁₂ :: a12 + a12 + a12
    x1 :: x_1
    λ_{SI} + \lambda_{\text{SI}} + lambda_SIx :: lambda_SI + lambda_SI + lambda_SI*x
    \varphi + ϕ :: phi + phi
    \mathcal{R}_0 + ℛ₀ :: R_0 + R_0
    u^2_1v + u_1^2 + u^{2}_{1} + {u}_1 :: u_1^2*v + u_1^2 + u_1^2 + u_1
    u^a_e :: u_e^a
    u^{*2} + {u^*}^2 + u^{\ast} + u^\star v :: (u^*)^2 + (u^*)^2 + u^* + u^* * v
    (1 - u*)/u* :: (1 - u^*)/u^*
    S_*x + S_{*} + S^0 + S^{0} :: S_* * x + S_* + S^0 + S^0
    x'y + x^{\prime} + x′ :: x'*y + x' + x'
    \bar u + \overline{u}v + ū :: \bar{u} + \bar{u}*v + \bar{u}
    2·x³ − σ×u⁻² :: 2*x^3 - sigma*u^(-2)
    𝑥 + Α + х + ∆ :: x + A + x + Delta
    ½x :: (1/2)*x
    \frac12x + \frac a{b} + \tfrac{a}2 :: (1/2)*x + a/b + a/2
    \frac\sigma2 :: sigma/2
    \sqrt2x + \sqrt[3]{x} + \sqrt[3]x + √x :: sqrt(2)*x + x^(1/3) + x^(1/3) + sqrt(x)
    |x||y| + ||x| - 1| + a\left|b\right|c :: abs(x)*abs(y) + abs(abs(x) - 1) + a*abs(b)*c
    \ln x + \ln|x| + \ln\frac{u}{v} + \ln x^2 :: log(x) + log(abs(x)) + log(u/v) + log(x^2)
    \sin^2 x\cos x + \sin\phi :: sin(x)^2*cos(x) + sin(phi)
    log(x)^2 + xlog(x) :: log(x)^2 + x*log(x)
    exp(x) + exp :: exp(x) + e*x*p
    \frac{\partial}{\partial A}(A^2 + B) :: diff(A^2 + B, A)
    \frac{\partial^2 G}{\partial u \partial A} + \frac{dG}{du}v :: diff(diff(G, u), A) + diff(G, u)*v
    diff(G, u, 2) :: diff(diff(G, u), u)
    subs(G,u,0) + 0,7 + 0{,}25 + .5 + \sqrt{0,7} :: subs(G, u, 0) + 0.7 + 0.25 + 0.5 + sqrt(0.7)
    1e-3 + 2.5e3 + 1.5 \times 10^{-3} :: 0.001 + 25e2 + 0.0015
    a/2*10^3 :: (a/2)*10^3
    $$x = y, \tag{3.1}$$ :: x = y
    \[ x = y \qquad (12) \] :: x = y
    \begin{aligned} x &= a + \\ &+ b \\[2pt] &= c. \nonumber \\ \end{aligned} :: x = a + b = c
    x = (a + b) \times \\ \times c :: x = (a + b)*c
    x = (a + b) \\ &\quad (a + c) :: x = (a + b)*(a + c)
    a~=~b :: a = b
    x \approx -0.540 :: x ~= -0.540
    0 < x \leqslant 1 ≠ y :: 0 < x <= 1 != y
    \neg x > 0 \land y > 0 \lor a = b \implies c = 1 :: not (x > 0) and y > 0 or a = b implies c = 1
    (x > 0 or y > 0) \quad\text{and}\quad (a + b) > 0 :: (x > 0 or y > 0) and a + b > 0
    [\begin{array}{cc}1&u\\[4pt]-v&0,5\\ \end{array}] :: \begin{pmatrix} 1 & u \\ -v & 0.5 \end{pmatrix}
    1 + CRootOf(2*z**3 - z - 4, 0) :: 1 + CRootOf(2*x^3 - x - 4, 0)
""")

REFUSALS = table(r"""
    a/bc :: `a/(b*c)` or `(a/b)*c`
    1/2A :: `1/(2*A)` or `(1/2)*A`
    a/b(c + 1) :: ambiguous
    a/(2b)(c + 1) :: or `(a/(2*b))*(c + 1)`
    a/-bc :: ambiguous
    x^ab :: `^(a*b)` or `^a*b`
    x^1/2 :: `x^(1/2)`
    x^{2}^{3} :: ambiguous
    x^2{}^3 :: ambiguous
    x^a_1 :: ambiguous
    x2 :: `x*2` or `x^2`
    a_13 :: not declared
    2 3 :: two numbers
    1\,000 :: two numbers
    1,000 :: `1000` or `1.000`
    1.2.3 :: two numbers
    0·5 :: ambiguous
    2\frac12 :: `2 + 1/2`
    2e-3 :: ambiguous
    sqrt(0,7) :: one argument
    \ln xy :: `log(x*y)` or `log(x)*y`
    \sin 2x :: ambiguous
    \ln x/y :: ambiguous
    \ln 2\sqrt{x} :: ambiguous
    \ln(1 + x)^2 :: ambiguous
    \sin^{-1} x :: positive whole power
    \log_{10} x :: no subscript
    \sqrt xy :: ambiguous
    cot(x) :: unknown function
    \mathrm{e}^{x} :: exp(
    \frac{\partial}{\partial x} x \ln x :: ambiguous
    \frac{dx}{dt} :: does not contain t
    \frac{dG}{dt} :: does not contain t
    G(0) :: subs(G
    PG(u) :: subs(G
    x(0) :: ambiguous
    x(t) :: ambiguous
    P(1,0) :: ambiguous
    x^{(1)} :: ambiguous
    sqrt[3]{x} :: ambiguous
    u*-1 :: ambiguous
    u*(1 - u*) :: ambiguous
    u ∗ v :: star
    (a + b)^*c :: star
    x = a - \\ - b :: line break
    x = a \\ y = b :: second line
    x > 0 \quad y > 0 :: `and`
    x > 0 & y > 0 :: `and`
    $x > 0$ $y > 0$ :: `and`
    x > 0, y > 0 :: `and`
    x = y \text{ for } a > 0 :: is a word
    x = y (3) :: equation's number
    x ~ 0.5 :: wide space
    x ~= 1/3 :: decimal
    x > 0 implies y > 0 implies a > 0 :: ambiguous
    a \pm b :: each sign
    x! :: unexpected
    x + ... :: unexpected
    x % comment :: unexpected
    \frac{a}{}(b) :: \frac{top}{bottom}
    \fraq{a}{b} :: did you mean `\frac`
    sigmaa + sgima :: did you mean `sigma`
    (a + b] :: closed by
    (a + b :: never closed
    a + :: ends too early
    (x > 0) + 1 :: a value is needed
    x and y > 0 :: a statement is needed
    diff(x, G) :: symbol is needed
    2\begin{pmatrix} 1 \end{pmatrix} :: stand alone
    \begin{vmatrix} 1 \end{vmatrix} :: environments
    \begin{pmatrix} 1 & 2 \\ 3 \end{pmatrix} :: differ in length
    CRootOf(x^2 + 1, 0) :: 0 real root
    CRootOf(x^2 - 2*x + 1, 0) :: repeated
    CRootOf(x^2 - y, 0) :: integer polynomial
    9^9^9^9 :: too large
    2^(1/0.0000001) :: too large
    ((x^100)^100)^100 :: degree
    exp(exp(exp(9))) :: too large
    1e999999999 :: too large
""")


@pytest.mark.parametrize(("written", "meant"), READINGS)
def test_reading(written, meant):
    tree = read(written, WORDS)
    assert text(tree) == meant
    assert read(meant, WORDS) == tree


@pytest.mark.parametrize(("written", "cause"), REFUSALS)
def test_refusal(written, cause):
    with pytest.raises(FormulaError) as caught:
        read(written, WORDS)
    assert cause in caught.value.message


def test_trees_keep_what_is_written():
    x, y = t.Sym("x"), t.Sym("y")
    assert read("-x^2/x - y", WORDS) == t.Add((t.Neg(t.Div(x**2, x)), t.Neg(y)))
    assert read("0.50", WORDS) == t.Num(Fraction(1, 2), Fraction(1, 100))
    assert read("1.5·10⁻³", WORDS) == t.Num(Fraction(3, 2000), Fraction(1, 10000))
    assert read("subs(x, x, y, y, x)", WORDS) == t.Subs(x, ("x", "y"), (y, x))
    assert read("CRootOf(x^3 - 2, 0)", Vocabulary([])) == t.Root((-2, 0, 0, 1), 0)


def test_runs_are_split_by_the_declared_names():
    names = Vocabulary(["m", "u", "mu", "v", "abs"])
    assert text(read("2mu", names)) == "2*mu"
    assert text(read(r"\mu v + m u + abs", names)) == "mu*v + m*u + abs"
    for written, cause in [("muv", "`mu*v` or `m*u*v`"), ("abs(v)", "both a function"), ("e^{v}", "exp(")]:
        with pytest.raises(FormulaError) as caught:
            read(written, names)
        assert cause in caught.value.message


def test_a_death_rate_d_is_not_taken_for_a_differential():
    names = Vocabulary(["d", "x", "y"])
    assert text(read(r"\frac{d + x}{dy}", names)) == "(d + x)/(d*y)"
    with pytest.raises(FormulaError, match="ambiguous"):
        read(r"\frac{dx}{dy}", names)


def test_two_lines_are_not_fused_into_one_chain():
    assert text(read("x = (a + b)\n  (a + c)", WORDS)) == "x = (a + b)*(a + c)"
    with pytest.raises(FormulaError, match="second line"):
        read("x > 0\ny > 0", WORDS)


@pytest.mark.parametrize(
    ("spelling", "name"),
    table(r"""
        a12 :: a12
        k_on_max :: k_on_max
        \sigma :: sigma
        β₁ :: beta_1
        \lambda_{SI} :: lambda_SI
        u_{\alpha} :: u_alpha
        u^{\ast} :: u^*
        u^*_1 :: u_1^*
        u^{**} :: u^{**}
        u_{+} :: u_{+}
        a_{1,2} :: a_{1,2}
        S_\infty :: S_infty
        \tilde\theta_0 :: \tilde{theta}_0
    """),
)
def test_canonical_names_read_back(spelling, name):
    assert canonical(spelling) == canonical(name) == name
    assert read(spelling, Vocabulary([name])) == read(name, Vocabulary([spelling])) == t.Sym(name)


@pytest.mark.parametrize("spelling", ["", "2x", "x y", "x^2", "a+b", "or", "x,", "<b>", r"\overline{ab}"])
def test_what_is_no_name(spelling):
    with pytest.raises(FormulaError):
        canonical(spelling)


def test_positions_count_in_the_text_as_written():
    written = r"\left(\sigma² + \dfrac{1}{2}\right) w"
    with pytest.raises(FormulaError) as caught:
        read(written, WORDS)
    assert caught.value.position == written.index("w")


@pytest.mark.parametrize(
    "written",
    ["(" * 20_000 + "x" + ")" * 20_000, "-" * 20_000 + "x", "x/" * 5000 + "x", "x^" * 5000 + "x", "9" * 5000]
    + ["not " * 5000 + "x > 0", r"\ln " * 5000 + "x", "x" * 200_000, "x/" + "-" * 5000 + "ab", "x" * 5000],
    ids=lambda written: written[:6],
)
def test_limits(written):
    with pytest.raises(FormulaError, match="more than|longer than"):
        read(written, WORDS)


def test_limits_see_through_abbreviations():
    names = Vocabulary(["x"], {"a0": t.Sym("x")})
    with pytest.raises(FormulaError, match="too large"):
        for level in range(40):
            names.declare(f"a{level + 1}", read_expression(f"a{level} + a{level}", names))


@pytest.mark.parametrize(
    ("polynomial", "count"),
    [
        ("x", 1),
        ("-x^3 + 3x - 1", 3),
        ("x^4 + x - 1", 2),
        ("x^5 - x - 1", 1),
        ("x^200 - 20000x^2 + 400x - 2", 4),
    ],
)
def test_algebraic_numbers_are_counted_exactly(polynomial, count):
    assert read(f"CRootOf({polynomial}, {count - 1})", WORDS).index == count - 1
    with pytest.raises(FormulaError, match=f"has {count} real"):
        read(f"CRootOf({polynomial}, {count})", WORDS)


def test_a_polynomial_in_brackets_is_read_as_it_is_token_by_token():
    words = Vocabulary(["a", "b", "e", "u_1", "S^0", "n"], {"G": t.Sym("a") + 1})
    factors = "a b 2 10^3 e 2e 1e3 ab u_1 u1 S^0 a^0 b**2 G G^1 lna ln or w 0 2^2000".split()
    factors += ["(a + b)", "(a - 2*b)^2", "(-a)", "(ab)**3", "(a b)", "(a or b)", "(2)", "(a + w)", "(a^-b)"]
    chance = random.Random(0)

    def outcome(written):
        try:
            return read(written, words)
        except FormulaError as error:
            return error.message

    for _ in range(1500):
        terms = [
            "*".join(chance.choices(factors, k=chance.randint(1, 2))) for _ in range(chance.randint(1, 2))
        ]
        inside = chance.choice(["", "-"]) + chance.choice([" + ", " - "]).join(terms)
        frame = chance.choice(["({})", "a({})", "G({})", "1/({})", "a^({})", "exp({})", "1 - ({})*b"])
        assert outcome(frame.format(inside)) == outcome(frame.format(f" {inside} "))


def test_a_polynomial_follows_a_change_of_meaning():
    words = Vocabulary(["a", "G"])
    assert t.symbols(read("(2*G + 1)", words)) == {"G"}
    words.declare("G", t.Sym("a"))
    assert t.symbols(read("(2*G + 1)", words)) == {"a"}


def test_an_isolated_zero_is_read_back():
    w = t.Sym("w")
    inner = t.Zero(w * t.Call("exp", w) - 1, "w", Fraction(1, 2), Fraction(3, 4))
    outer = t.Zero(t.Sym("u_e") + inner, "u_e", Fraction(-3, 2), Fraction(0))
    assert read(text(2 * outer), Vocabulary([])) == 2 * outer


@pytest.mark.parametrize(
    "written", ["zero(x, x, 1, 0)", "zero(x - a, x, 0, 1)", "zero(x, x, 0, 1/0)", "zero(x)"]
)
def test_an_isolated_zero_is_a_constant_between_two_fractions(written):
    with pytest.raises(FormulaError, match=r"zero\(f, x, low, high\)"):
        read(written, WORDS)


def test_long_sums_stay_flat():
    assert len(read(" + ".join(["2ab"] * 3000), WORDS).terms) == 3000


@pytest.mark.parametrize(
    ("reader", "written"), [(read_expression, "x = 1"), (read_statement, "x"), (read_matrix, "x")]
)
def test_typed_readers(reader, written):
    with pytest.raises(FormulaError, match="is needed"):
        reader(written, WORDS)


def test_loading_imports_no_algebra():
    code = "import sys, verify.audit.loader; print({'sympy', 'z3', 'flint', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
