"""The rules of differentiation, on trees. The provers differentiate with SymEngine instead."""

from __future__ import annotations

from functools import lru_cache

from verify.language.tree import (
    ONE,
    ZERO,
    Abbrev,
    Add,
    Call,
    Diff,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    Provided,
    Subs,
    Sym,
    literal_integer,
    symbols,
)


@lru_cache(maxsize=20_000)
def derivative(expr: Expr, x: str) -> Expr:
    """A formula that is the derivative wherever both it and `expr` are defined.

    It divides by every base that moves with `x`, so it is undefined where the rules might not apply.
    """
    if x not in symbols(expr):
        return ZERO
    match expr:
        case Sym():
            return ONE
        case Abbrev(_, body):
            return derivative(body, x)
        case Provided(arg, condition):
            return Provided(derivative(arg, x), condition)
        case Neg(arg):
            return -derivative(arg, x)
        case Add(terms):
            return Add(tuple(derivative(term, x) for term in terms if x in symbols(term)))
        case Mul(factors):
            moving = [i for i, factor in enumerate(factors) if x in symbols(factor)]
            return Add(
                tuple(Mul((*factors[:i], derivative(factors[i], x), *factors[i + 1 :])) for i in moving)
            )
        case Div(top, bottom):
            return (derivative(top, x) - expr * derivative(bottom, x)) / bottom
        case Pow(base, exponent) if (n := literal_integer(exponent)) is not None:
            return n * base ** (n - 1) * derivative(base, x) if n else ZERO
        case Pow(base, exponent):
            rate = exponent * derivative(base, x) / base
            return expr * (
                rate + derivative(exponent, x) * Call("log", base) if x in symbols(exponent) else rate
            )
        case Call(function, arg):
            outer = {
                "sqrt": 1 / (2 * expr),
                "abs": arg / expr,
                "exp": expr,
                "log": 1 / arg,
                "sin": Call("cos", arg),
                "cos": -Call("sin", arg),
            }
            return outer[function] * derivative(arg, x)
        case Diff(arg, variable):
            return derivative(derivative(arg, variable), x)
        case Subs(arg, names, to):
            direct = [] if x in names else [Subs(derivative(arg, x), names, to)]
            chained = [
                Subs(derivative(arg, name), names, to) * derivative(value, x)
                for name, value in zip(names, to, strict=True)
                if x in symbols(value)
            ]
            return Add((*direct, *chained))
    raise TypeError(f"not a formula: {expr!r}")
