"""Limits that keep a formula's cost in proportion to its length.

They are far above what papers print. They apply with abbreviations written out, because a few short
lines can stand for a formula of any size.
"""

from __future__ import annotations

import math
from typing import NamedTuple, cast

from verify.language import tree as t
from verify.language.errors import FormulaError

MAX_LENGTH = 100_000
MAX_RUN = 500
MAX_BRACKETS = 100
MAX_DEPTH = 120
MAX_SIZE = 200_000
MAX_DIGITS = 1000
MAX_EXPONENT = 1000
MAX_DEGREE = 10_000
MAX_EXP = 100_000


class _Measure(NamedTuple):
    depth: int
    size: int
    degree: float
    """Bounds both the degree and the number of digits, once powers are multiplied out."""
    value: float
    """For a constant, roughly its value. Otherwise its order of magnitude with every symbol near 1."""


def check_limits(tree: t.Node) -> None:
    _measure(tree, MAX_DEPTH)


def _measure(tree: t.Node, room: int) -> _Measure:
    found = cast(_Measure | None, tree.__dict__.get("_measure"))
    if room < (found.depth if found else 1):
        raise FormulaError(f"the formula is nested more than {MAX_DEPTH} operations deep")
    if found is None:
        inner = [_measure(child, room - 1) for child in t.children(tree)]
        depth, size = 1, 1
        for measure in inner:
            depth, size = max(depth, measure.depth + 1), size + measure.size
        if size > MAX_SIZE:
            raise FormulaError(
                f"the formula is too large: over {MAX_SIZE:,} parts, abbreviations written out"
            )
        found = tree.__dict__["_measure"] = _Measure(depth, size, *_growth(tree, inner))
        if found.degree > MAX_DEGREE:
            raise FormulaError(
                f"powers and products reach a degree, or a number of digits, over {MAX_DEGREE:,}"
            )
    return found


def _growth(tree: t.Node, inner: list[_Measure]) -> tuple[float, float]:
    if isinstance(tree, t.Num):
        digits = math.log10(max(tree.value.numerator, tree.value.denominator))
        return digits, 1e300 if digits > 300 and tree.value > 1 else float(tree.value)
    if not inner:
        return 1, 1
    degrees, values = [m.degree for m in inner], [m.value for m in inner]
    match tree:
        case t.Add():
            return max(degrees), sum(values)
        case t.Neg(arg):
            return degrees[0], values[0] if t.symbols(arg) else -values[0]
        case t.Mul():
            return sum(degrees), math.prod(values)
        case t.Div(_, bottom):
            return sum(degrees), values[0] / (1 if t.symbols(bottom) else values[1] or 1)
        case t.Pow(_, exponent):
            # A symbolic exponent such as 5000*a costs nothing until a has a value.
            power = min(abs(values[1]), 10) if t.symbols(exponent) and degrees[1] < 8 else values[1]
            if not abs(power) <= MAX_EXPONENT:
                raise FormulaError(f"an exponent is too large: the limit is {MAX_EXPONENT}")
            return degrees[0] * max(1, abs(power)), _exp(math.log(abs(values[0]) or 1) * power)
        case t.Call("exp", arg):
            if t.symbols(arg):
                return degrees[0], 1
            if not abs(values[0]) <= MAX_EXP:
                raise FormulaError(f"an exponent is too large: the limit for exp is {MAX_EXP:,}")
            return degrees[0], _exp(values[0])
        case t.Call("sqrt"):
            return degrees[0], math.sqrt(abs(values[0]))
        case t.Call("log"):
            return degrees[0], math.log(abs(values[0]) or 1)
        case t.Call("sin" | "cos"):
            return degrees[0], 1
        case t.Subs():
            return degrees[0] * max([1, *degrees[1:]]), max(map(abs, values))
    return max(degrees), values[0]


def _exp(value: float) -> float:
    return math.exp(max(-690, min(value, 690)))
