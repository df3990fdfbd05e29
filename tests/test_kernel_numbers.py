"""The second evaluator: exact signs, domains as written, and doubt that is never taken for an answer."""

from fractions import Fraction

import pytest

from verify.kernel.evaluate import Evaluator
from verify.kernel.numbers import Undefined, Unknown, approximate
from verify.kernel.truth import count_roots, truth
from verify.language.reader import Vocabulary, read
from verify.language.tree import TRUE, Rel, RootCount, Zero, lift, substitute

NAMES = Vocabulary(["x", "a"])


def at(**values):
    return Evaluator({name: Fraction(value) for name, value in values.items()})


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("sqrt(3 + 2 sqrt(2)) = 1 + sqrt(2)", True),
        ("sqrt(2) sqrt(3) = sqrt(6)", True),
        ("sqrt(10^40 + 1) = 10^20", False),
        ("sqrt(10^200 + 1) + sqrt(10^200 - 1) < 2 * 10^100", True),
        ("CRootOf(x^3 - 2, 0)^3 = 2", True),
        ("CRootOf(x^3 - 2, 0) = 2^(1/3)", True),
        ("CRootOf(x^3 - 3x + 1, 1) < CRootOf(x^3 - 3x + 1, 2)", True),
        ("exp(-log(2)) = 1/2", True),
        ("log(2)/log(2) = 1", True),
        ("exp(1/10^30) > 1 + 1/10^30", True),
        ("sin(1)^2 + cos(1)^2 = 1", None),
        ("sin(1)^2 + cos(1)^2 != 1", None),
        ("1/0 = 1", None),
        ("1/0 = 1 and 1 = 2", False),
    ],
)
def test_closed_statements(statement, expected):
    assert truth(read(statement, NAMES), at()) is expected


@pytest.mark.parametrize(
    "formula", ["x^2/x", "0 * log(x)", "x^x", "(x - 1)^(1/3)", "sqrt(x - 1)^2", "x^(-1)"]
)
def test_undefined_as_written(formula):
    with pytest.raises(Undefined):
        at(x=0).value(read(formula, NAMES))


@pytest.mark.parametrize(
    ("formula", "slope"),
    [("x x^a", 0), ("x abs(x)", 0), ("sqrt(x) sqrt(x)", 1), ("sqrt(x^4) + 3x", 3), ("sin(x^a)^2", 1)],
)
def test_derivative_where_its_formula_is_singular(formula, slope):
    assert at(x=0, a="1/2").value(read(f"diff({formula}, x)", NAMES)) == slope


@pytest.mark.parametrize("formula", ["x^a", "abs(x)", "sqrt(x^2)"])
def test_no_derivative(formula):
    with pytest.raises(Undefined):
        at(x=0, a="1/2").value(read(f"diff({formula}, x)", NAMES))


@pytest.mark.parametrize(
    ("of", "within", "count"),
    [
        ("(x - sqrt(2))^2 (x + 1)", None, 2),
        ("x^2 - 2", "x > sqrt(2)", 0),
        ("x^2 - 2", "x >= sqrt(2)", 1),
        ("(x^2 - 2)/(x - sqrt(2))", None, 1),
        ("x^(1/3) - x", None, 2),
        ("x - 11/9 + sqrt(1 - x)", "0 < x < 1", 2),
        ("exp(x) - 3x", "-9 < x < 9", 2),
    ],
)
def test_root_counts(of, within, count):
    claim = RootCount(read(of, NAMES), "x", read(within, NAMES) if within else TRUE, (count,))
    assert count_roots(claim, at()) == (count, True)


def test_a_zero_without_a_closed_form_meets_its_equation():
    of = read("x exp(x) - 1", NAMES)
    zero = Zero(of, "x", Fraction(1, 2), Fraction(1))
    assert truth(Rel(substitute(of, {"x": zero}), "=", lift(0)), at()) is True
    assert float(approximate(at().value(zero))) == pytest.approx(0.5671432904097838, abs=1e-15)


@pytest.mark.parametrize(("of", "low", "high"), [("1/x", -1, 1), ("x^3 - x", -2, 2), ("x - 5", 0, 1)])
def test_an_interval_that_isolates_no_zero_is_refused(of, low, high):
    with pytest.raises(Unknown):
        at().value(Zero(read(of, NAMES), "x", Fraction(low), Fraction(high)))


def test_a_huge_exponent_on_an_edge_is_unknown_and_no_crash():
    assert truth(read("diff(x^a, x) = 0", NAMES), at(x=0, a=10**400)) is None
