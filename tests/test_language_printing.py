"""Printing keeps a formula's meaning, and no text breaks the reader."""

import operator
from contextlib import suppress
from fractions import Fraction
from math import prod
from xml.etree import ElementTree

from hypothesis import given, settings
from hypothesis import strategies as st

from verify.language import tree as t
from verify.language.latex import latex
from verify.language.mathml import mathml
from verify.language.printing import text
from verify.language.reader import FormulaError, Vocabulary, read

NAMES = ["a", "e", "x", "ax", "sigma", "u", "u_1", "u^*", "S", "S^0", "S_*", "x'", r"\bar{u}", "u^{-}"]
WORDS = Vocabulary(NAMES)
POINT = {name: Fraction(2 * index + 3, 7) for index, name in enumerate(NAMES)}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)

numbers = st.builds(
    lambda digits, unit: t.Num(digits * unit, unit),
    st.sampled_from([0, 1, 2, 10, 150]),
    st.sampled_from([Fraction(1), Fraction(1), Fraction(1, 100), Fraction(1000), Fraction(1, 3)]),
)
names = st.sampled_from(NAMES)


def several(inner):
    return st.lists(inner, min_size=1, max_size=3).map(tuple)


def arithmetic(inner):
    return (
        st.builds(t.Add, several(inner))
        | st.builds(t.Mul, several(inner))
        | st.builds(t.Neg, inner)
        | st.builds(t.Div, inner, inner)
        | st.builds(t.Pow, inner, st.integers(-2, 3).map(t.lift))
        | st.builds(t.Call, st.just("abs"), inner)
    )


def analysis(inner):
    return (
        arithmetic(inner)
        | st.builds(t.Pow, inner, inner)
        | st.builds(t.Call, st.sampled_from(["sqrt", "exp", "log", "sin"]), inner)
        | st.builds(t.Diff, inner, names)
        | st.builds(t.Subs, inner, st.just(("x", "u^*")), st.tuples(inner, inner))
    )


def logic(inner):
    return (
        st.builds(t.Not, inner)
        | st.builds(t.And, several(inner))
        | st.builds(t.Or, several(inner))
        | st.builds(t.Implies, inner, inner)
    )


leaves = numbers | names.map(t.Sym)
rational = st.recursive(leaves, arithmetic, max_leaves=8)
expressions = st.recursive(leaves | st.just(t.Root((-2, 0, 1), 1)), analysis, max_leaves=8)
relations = st.builds(t.Rel, expressions, st.sampled_from(["=", "!=", "<", ">="]), expressions)
trees = expressions | st.recursive(relations, logic, max_leaves=3)

FRAGMENTS = r"""
    a e x u S σ u_1 u^* 0 1 2 10 0.5 , . + - * ** / ^ _ ( ) [ ] { } | = < ~= ~ & \\ ' $ ² ₁ ∗ and or not
    implies sqrt exp diff subs CRootOf \frac \sqrt \ln \sin \left \right \partial \bar \text \quad \tag
    \begin{pmatrix} \end{pmatrix} \frac{\partial}{\partial x} \frac{d \ (x) {x} (2)
"""
soup = st.lists(st.sampled_from([*FRAGMENTS.split(), " ", "\n"]) | st.characters(), max_size=10).map("".join)


def value(tree):
    if isinstance(tree, t.Num | t.Sym):
        return tree.value if isinstance(tree, t.Num) else POINT[tree.name]
    args = [value(child) for child in t.children(tree)]
    if isinstance(tree, t.Add | t.Mul):
        return sum(args) if isinstance(tree, t.Add) else prod(args)
    return {t.Neg: operator.neg, t.Div: operator.truediv, t.Pow: pow, t.Call: abs}[type(tree)](*args)


def value_or_none(tree):
    with suppress(ZeroDivisionError):
        return value(tree)


@seeded
@given(rational)
def test_text_and_latex_keep_value_and_domain(tree):
    assert value_or_none(read(text(tree), WORDS)) == value_or_none(tree)
    assert value_or_none(read(latex(tree), WORDS)) == value_or_none(tree)


@seeded
@given(trees)
def test_print_then_read_is_the_identity(tree):
    try:
        built = read(text(tree), WORDS)
    except FormulaError as error:
        assert "too large" in error.message or "degree" in error.message
    else:
        assert read(text(built), WORDS) == built


@settings(seeded, max_examples=1000)
@given(soup)
def test_any_text_is_read_or_refused(written):
    try:
        tree = read(written, WORDS)
    except FormulaError as error:
        assert 0 <= error.position <= len(written)
    else:
        assert read(text(tree), WORDS) == tree


@settings(seeded, max_examples=100)
@given(trees)
def test_mathml_is_well_formed(tree):
    arity = {"mfrac": 2, "msup": 2, "msub": 2, "mover": 2, "msubsup": 3}
    for element in ElementTree.fromstring(mathml(tree, t.Sym("x"))).iter():
        assert len(element) == arity.get(element.tag, len(element))


def test_typeset_forms():
    tree = read("u_1^2 - 2*3*sigma/(1 + u^*) <= (a/x)^2", WORDS)
    assert latex(tree) == r"u_{1}^{2} - \frac{2 \cdot 3 \sigma}{1 + u^{*}} \leq \left(\frac{a}{x}\right)^{2}"
    assert "".join(ElementTree.fromstring(mathml(tree)).itertext()) == "u12−2⋅3\u2062σ1+u∗≤(ax)2"


def test_highlight_takes_in_a_terms_sign():
    tree, term = read("a - 2x", WORDS), read("-2x", WORDS)
    assert latex(tree, term) == r"a\boxed{ - 2 x}"
    marked = ElementTree.fromstring(mathml(tree, term)).findall(".//*[@class='highlight']")
    assert ["".join(element.itertext()) for element in marked] == ["−2\u2062x"]


def test_names_stay_text():
    hostile = t.Sym('<b a="1">\\input{x}')
    assert "<b" not in mathml(hostile)
    assert "\\input" not in latex(hostile)


def test_statements_that_only_kinds_make():
    x = t.Sym("x")
    count = t.RootCount(x**2 - 1, "x", t.Rel(x, ">", t.ZERO), (0, 2))
    tree = t.And((t.Defined(1 / x), count, t.SignChanges(x, "x", (1,)), t.TRUE))
    assert (
        text(tree)
        == "defined(1/x) and (roots(x^2 - 1, x, x > 0) = 0 or 2) and (sign changes(x, x) = 1) and 0 = 0"
    )
    assert r"\operatorname{roots}" in latex(tree)
    assert ElementTree.fromstring(mathml(tree)).tag == "math"


def test_a_starred_factor_does_not_look_like_a_power():
    words = Vocabulary(["x^*", "y^*", "a"])
    product = read("x^* y^* a", words)
    assert text(product) == "x^* * y^* * a"
    assert read(text(product), words) == product
