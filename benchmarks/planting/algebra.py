"""Trees to SymPy and back. SymPy forgets domains, so callers keep the tree as written for those."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from verify.language.tree import Abbrev, Add, Call, Diff, Div, Expr, Mul, Neg, Num, Pow, Subs, Sym, lift

FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "abs": sympy.Abs, "sin": sympy.sin, "cos": sympy.cos}


class Unclear(Exception):
    """The oracle cannot say."""


def symbol(name: str) -> Any:
    return sympy.Symbol(name, real=True)


@cache
def to_sympy(expr: Expr) -> Any:
    match expr:
        case Num(value):
            return sympy.Rational(value)
        case Sym(name):
            return symbol(name)
        case Abbrev(_, body):
            return to_sympy(body)
        case Add(terms):
            return sympy.Add(*map(to_sympy, terms))
        case Mul(factors):
            return sympy.Mul(*map(to_sympy, factors))
        case Neg(arg):
            return -to_sympy(arg)
        case Div(top, bottom):
            return to_sympy(top) / to_sympy(bottom)
        case Pow(base, exponent):
            return to_sympy(base) ** to_sympy(exponent)
        case Call(function, arg):
            return FUNCTIONS.get(function, sympy.sqrt)(to_sympy(arg))
        case Diff(arg, variable):
            return to_sympy(arg).diff(symbol(variable))
        case Subs(arg, names, to):
            return to_sympy(arg).xreplace({symbol(n): to_sympy(v) for n, v in zip(names, to, strict=True)})
    raise Unclear


def to_tree(value: Any) -> Expr:
    if value.is_Rational:
        return lift(Fraction(value.p, value.q))
    if value.is_Symbol:
        return Sym(value.name)
    if value.could_extract_minus_sign() and value.is_Mul:
        return Neg(to_tree(-value))
    args = tuple(map(to_tree, value.args))
    if value.is_Add or value.is_Mul:
        return Add(args) if value.is_Add else Mul(args)
    if value.is_Pow:
        return Pow(*args)
    for name, function in FUNCTIONS.items():
        if value.func is function:
            return Call(name, *args)  # type: ignore[arg-type]
    raise Unclear
