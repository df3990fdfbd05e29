"""What LaTeX and MathML share: the conventions of print, as opposed to those of plain text."""

from __future__ import annotations

from collections.abc import Sequence

from verify.language import tree as t
from verify.language.names import Name, parts
from verify.language.printing import ATOM, POWER, PRODUCT, QUOTIENT, Printed, Printer
from verify.language.typography import GREEK


def _starts_with_digit(expr: t.Expr) -> bool:
    match expr:
        case t.Pow(first, _) | t.Div(first, _) | t.Mul((first, *_)):
            return _starts_with_digit(first)
    return isinstance(expr, t.Num)


def _display_name(name: str) -> Name:
    """The parts of a name as print shows them: the digits of `a12` drop to a subscript."""
    found = parts(name) or Name(name, "", "", "", "")
    letters, digits = found.stem
    if digits and not found.subscript and (len(letters) == 1 or letters in GREEK):
        return found._replace(base=letters, subscript=digits)
    return found


def _is_word(expr: t.Expr) -> bool:
    """Whether `expr` is a name of several letters, which would run into its neighbours."""
    base = expr.base if isinstance(expr, t.Pow) else expr
    if not isinstance(base, t.Sym | t.Abbrev):
        return False
    letters = _display_name(base.name).base
    return len(letters) > 1 and letters not in GREEK


class Typesetter(Printer):
    def name(self, name: str) -> Printed:
        shown = _display_name(name)
        return self.symbol(shown), POWER if shown.label or shown.primes else ATOM

    def number(self, written: str) -> Printed:
        mantissa, _, exponent = written.partition("e")
        if not exponent:
            return self.numeral(written), ATOM
        scale = self.raised(self.numeral("10"), self.numeral(exponent))
        return self.row([self.numeral(mantissa), self.infix("times"), scale]), QUOTIENT

    def product(self, factors: Sequence[t.Expr]) -> str:
        pieces = [self.show(factors[0], PRODUCT)]
        for before, factor in zip(factors, factors[1:], strict=False):
            dotted = _starts_with_digit(factor) or _is_word(before) or _is_word(factor)
            pieces += self.infix("*" if dotted else ""), self.show(factor, PRODUCT)
        return self.row(pieces)

    def quotient(self, top: t.Expr, bottom: t.Expr) -> Printed:
        return self.fraction(self.show(top), self.show(bottom)), PRODUCT

    def power(self, base: t.Expr, exponent: t.Expr) -> str:
        return self.raised(self.show(base, ATOM), self.show(exponent))

    def call(self, function: str, arg: t.Expr) -> Printed:
        if function == "sqrt":
            return self.radical(self.show(arg)), POWER
        if function == "abs":
            return self.fenced("|", self.show(arg), "|"), ATOM
        return self.apply("ln" if function == "log" else function, arg), POWER

    def apply(self, function: str, *args: t.Node) -> str:
        return self.row([self.function(function), super().apply("", *args)])

    def derivative(self, arg: t.Expr, variable: str) -> Printed:
        partial = self.prefix("partial")
        operator = self.fraction(partial, self.row([partial, self.show(t.Sym(variable))]))
        return self.row([operator, self.brackets(self.show(arg))]), QUOTIENT

    def substitution(self, arg: t.Expr, names: Sequence[str], to: Sequence[t.Expr]) -> Printed:
        values = [self.show(t.Rel(t.Sym(name), "=", value)) for name, value in zip(names, to, strict=True)]
        return self.lowered(self.fenced("[", self.show(arg), "]"), self.joined(",", values)), POWER

    def brackets(self, markup: str) -> str:
        return self.fenced("(", markup, ")")

    def symbol(self, name: Name) -> str:
        raise NotImplementedError

    def numeral(self, digits: str) -> str:
        raise NotImplementedError

    def function(self, name: str) -> str:
        raise NotImplementedError

    def fenced(self, opening: str, markup: str, closing: str) -> str:
        raise NotImplementedError

    def fraction(self, top: str, bottom: str) -> str:
        raise NotImplementedError

    def radical(self, markup: str) -> str:
        raise NotImplementedError

    def raised(self, base: str, script: str) -> str:
        raise NotImplementedError

    def lowered(self, base: str, script: str) -> str:
        raise NotImplementedError
