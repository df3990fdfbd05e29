"""Exact numbers: decimals, and the algebraic numbers and isolated zeros of witnesses."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from verify.language.errors import FormulaError
from verify.language.limits import MAX_DIGITS, MAX_EXPONENT
from verify.language.names import Vocabulary, canonical
from verify.language.tree import Abbrev, Expr, Mul, Num, Pow, Root, Zero, literal_integer, walk

MAX_ROOT_DEGREE = 200
MAX_ROOT_WORK = 500_000
_ROOT = re.compile(r"CRootOf\(([^(),]+),([0-9]{1,4})\)")
_TERM = re.compile(r"([-+])(?:([0-9]{1,1000})(?:\*(?=[A-Za-z]))?)?(?:([A-Za-z])(?:\^([0-9]{1,9}))?)?")
_END = r" ?(-?[0-9]{1,1000}(?:\.[0-9]{1,1000}|/[1-9][0-9]{0,999})?) ?"
_ZERO = re.compile(rf"(.+),([^,]+),{_END},{_END}")


def decimal(whole: str, fraction: str = "", exponent: str = "") -> Num:
    if len(whole) + len(fraction) > MAX_DIGITS:
        raise FormulaError(f"a number has more than {MAX_DIGITS} digits")
    if not fraction and not exponent:
        return Num(Fraction(int(whole)))
    if len(exponent) > 9 or abs(int(exponent or 0) - len(fraction)) > MAX_EXPONENT:
        raise FormulaError(f"an exponent is too large: the limit is {MAX_EXPONENT}")
    unit = Fraction(10) ** (int(exponent or 0) - len(fraction))
    return Num(int(whole + fraction) * unit, unit)


def multiply(factors: Sequence[Expr]) -> Expr:
    """A flat product."""
    flat = [part for factor in factors for part in (factor.factors if isinstance(factor, Mul) else [factor])]
    match flat:
        case [only]:
            return only
        case [Num(value, unit), Pow(Num(base, one), exponent)] if (base, one) == (10, 1):
            # 1.5 \times 10^{-3} is one number, whose last digit `~=` needs to know.
            power = None if any(isinstance(n, Abbrev) for n in walk(exponent)) else literal_integer(exponent)
            if power is not None and abs(power) <= MAX_EXPONENT:
                scale = Fraction(10) ** power
                if Fraction(1, 10 ** (MAX_DIGITS // 2)) < unit * scale < 10 ** (MAX_DIGITS // 2):
                    return Num(value * scale, unit * scale)
    return Mul(tuple(flat))


def algebraic(text: str) -> Root:
    """`CRootOf(x^3 - 2, 0)`. Its variable is bound, so it needs no declaration."""
    usage = FormulaError("write CRootOf(x^3 - 2, 0): an expanded integer polynomial, and an index from 0")
    match = _ROOT.fullmatch(re.sub(r"(?<![0-9]) | (?![0-9])", "", text).replace("**", "^"))
    if not match:
        raise usage
    coefficients = [0] * (MAX_ROOT_DEGREE + 1)
    variables = set()
    for part in re.findall(r"[-+][^-+]*", match[1] if match[1][0] in "+-" else "+" + match[1]):
        term = _TERM.fullmatch(part)
        if not term or not (term[2] or term[3]):
            raise usage
        degree = int(term[4] or 1) if term[3] else 0
        if degree > MAX_ROOT_DEGREE:
            raise FormulaError(f"CRootOf takes a polynomial of degree at most {MAX_ROOT_DEGREE}")
        coefficients[degree] += int(term[1] + (term[2] or "1"))
        variables.add(term[3])
    if len(variables - {None}) != 1 or not any(coefficients[1:]):
        raise usage
    while not coefficients[-1]:
        coefficients.pop()
    real = _count_real_roots(coefficients)
    if int(match[2]) >= real:
        raise FormulaError(f"this polynomial has {real} real root(s), and CRootOf counts them from 0")
    return Root(tuple(coefficients), int(match[2]))


def isolated_zero(arguments: str, read: Callable[[str, Vocabulary], Expr]) -> Zero:
    """`zero(x*exp(x) - 1, x, 1/2, 3/4)`. Its variable is bound. The kernel checks that there is one zero."""
    match = _ZERO.fullmatch(arguments)
    if not match or Fraction(match[3]) >= Fraction(match[4]):
        raise FormulaError("write zero(f, x, low, high): f in x alone, and two fractions with low < high")
    try:
        variable = canonical(match[2])
        return Zero(read(match[1], Vocabulary([variable])), variable, Fraction(match[3]), Fraction(match[4]))
    except FormulaError as error:
        raise FormulaError(f"in zero(f, x, low, high), where f may hold only x: {error}") from None


def _count_real_roots(coefficients: list[int]) -> int:
    """By Sturm's theorem: isolating the roots instead takes minutes when two of them are very close."""
    from flint import fmpq_poly

    if len(coefficients) ** 2 * len(str(max(abs(c) for c in coefficients))) > MAX_ROOT_WORK:
        raise FormulaError("the coefficients of this CRootOf are too large for its degree")
    before = fmpq_poly(coefficients)
    current, count = before.derivative(), 0
    while current.degree() >= 0:
        if (before.degree() - current.degree()) % 2:
            count += 1 if before[before.degree()] * current[current.degree()] > 0 else -1
        before, current = current, -(before % current)
        if current.degree() >= 0:
            current /= abs(current[current.degree()])
    if before.degree() > 0:
        raise FormulaError("CRootOf takes a polynomial without repeated roots")
    return count
