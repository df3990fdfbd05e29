"""Trees as plain text, and the bracketing that every notation shares.

Reading the text of a tree gives that tree again if the reader built it, and one of equal value otherwise.
"""

from __future__ import annotations

from collections.abc import MutableMapping, Sequence
from decimal import Decimal
from fractions import Fraction
from weakref import WeakKeyDictionary

from verify.language import tree as t

IMPLIES, OR, AND, NOT, RELATION, SUM, SIGNED, QUOTIENT, PRODUCT, POWER, ATOM = range(11)
Printed = tuple[str, int]
"""Markup, and how tightly it binds."""


def text(node: t.Node) -> str:
    return _PLAIN.show(node)


def digits(number: t.Num) -> str | None:
    """A number with the digits it was printed with, or None if it is no decimal."""
    count = number.value / number.unit
    if count.denominator != 1:
        return None
    written = str(Decimal(count.numerator))  # Unlike `str`, this takes integers of any length.
    if number.unit == 1:
        return written
    places = len(str(max(number.unit.numerator, number.unit.denominator))) - 1
    if number.unit == 10**places:
        return f"{written}e{places}"
    if number.unit != Fraction(1, 10**places):
        return None
    written = written.rjust(places + 1, "0")
    return f"{written[:-places]}.{written[-places:]}"


def polynomial(root: t.Root) -> t.Expr:
    """The polynomial in x that defines `root`."""
    terms: list[t.Expr] = []
    for degree, coefficient in reversed(list(enumerate(root.coefficients))):
        power = t.Sym("x") ** degree if degree > 1 else t.Sym("x")
        size = t.lift(abs(coefficient))
        term = size if not degree else power if size == t.ONE else size * power
        if coefficient:
            terms.append(term if coefficient > 0 else -term)
    return t.Add(tuple(terms))


class Printer:
    """Plain text. Other notations override the methods that make markup, and inherit `layout`."""

    def __init__(self, highlight: t.Node | None = None) -> None:
        self.highlight = highlight
        self._laid_out: MutableMapping[t.Node, Printed] = {}

    def show(self, node: t.Node, needs: int = IMPLIES) -> str:
        """`node`, in brackets unless it binds at least as tightly as `needs`."""
        markup, binds = self._laid_out.get(node) or self._laid_out.setdefault(node, self.layout(node))
        if self.highlight is not None and node == self.highlight:
            markup = self.mark(markup)
        return markup if binds >= needs else self.brackets(markup)

    def layout(self, node: t.Node) -> Printed:
        match node:
            case t.Sym(name) | t.Abbrev(name):
                return self.name(name)
            case t.Num(value):
                written = digits(node) if value >= 0 else None
                return self.layout(t.lift(value)) if written is None else self.number(written)
            case t.Add(()) | t.Mul(()):
                return self.layout(t.ZERO if isinstance(node, t.Add) else t.ONE)
            case t.Add((only,)) | t.Mul((only,)) | t.And((only,)) | t.Or((only,)) | t.Chain((only,)):
                return self.layout(only)
            case t.Add():
                return self.row(self.pieces(node)), SUM
            case t.Neg(arg):
                return self.row([self.prefix("-"), self.show(arg, QUOTIENT)]), SIGNED
            case t.Mul(factors):
                return self.product(factors), PRODUCT
            case t.Div(top, bottom):
                return self.quotient(top, bottom)
            case t.Pow(base, exponent):
                return self.power(base, exponent), POWER
            case t.Call(function, arg):
                return self.call(function, arg)
            case t.Diff(arg, variable):
                return self.derivative(arg, variable)
            case t.Subs(arg, names, to):
                return self.substitution(arg, names, to) if names else self.layout(arg)
            case t.Provided(arg):
                return self.layout(arg)
            case t.Zero(of, variable, low, high):
                return self.apply("zero", of, t.Sym(variable), t.lift(low), t.lift(high)), ATOM
            case t.Root(_, index):
                return self.apply("CRootOf", polynomial(node), t.lift(index)), ATOM
            case t.Matrix(rows):
                return self.matrix([[self.show(entry) for entry in row] for row in rows]), ATOM
        return self.statement(node)

    def statement(self, node: t.Node) -> Printed:
        match node:
            case t.Rel():
                return self.row(self.pieces(node)), RELATION
            case t.Chain(links):
                if self.chained(links):
                    return self.row(self.pieces(node)), RELATION
                return self.layout(t.And(links))
            case t.And(()) | t.Or(()):
                return self.layout(t.Rel(t.ZERO, "=" if isinstance(node, t.And) else "!=", t.ZERO))
            case t.And(args):
                return self.joined("and", [self.show(arg, NOT) for arg in args]), AND
            case t.Or(args):
                return self.joined("or", [self.show(arg, AND) for arg in args]), OR
            case t.Not(arg):
                return self.row([self.prefix("not"), self.show(arg, ATOM)]), NOT
            case t.Implies(premise, conclusion):
                return self.joined("implies", [self.show(premise, OR), self.show(conclusion, OR)]), IMPLIES
            case t.Defined(arg):
                return self.apply("defined", arg), RELATION
            case t.RootCount(of, variable, within, counts):
                region = [] if within == t.TRUE else [within]
                return self.counted(self.apply("roots", of, t.Sym(variable), *region), counts)
            case t.SignChanges(of, variable, counts):
                return self.counted(self.apply("sign changes", of, t.Sym(variable)), counts)
        raise TypeError(f"cannot print {type(node).__name__}")

    def chained(self, links: Sequence[t.Rel]) -> bool:
        return bool(links) and all(a.right == b.left for a, b in zip(links, links[1:], strict=False))

    def pieces(self, node: t.Node) -> list[str]:
        """The terms and signs of a sum or a relation, between which a line may break."""
        if isinstance(node, t.Rel | t.Chain):
            links = node.links if isinstance(node, t.Chain) else (node,)
            found = [self.show(links[0].left)]
            for link in links:
                found += self.infix(link.op), self.show(link.right)
            return found
        assert isinstance(node, t.Add)
        found = []
        for term in self.terms(node):
            if not found:
                found.append(self.show(term, SUM))
            elif isinstance(term, t.Neg):
                pair = [self.infix("-"), self.show(term.arg, QUOTIENT)]
                found += [self.mark(self.row(pair))] if term == self.highlight else pair
            else:
                found += self.infix("+"), self.show(term, QUOTIENT)
        return found

    def terms(self, node: t.Add) -> list[t.Expr]:
        found: list[t.Expr] = []
        for term in node.terms:
            if isinstance(term, t.Add) and term.terms and term != self.highlight:
                found += self.terms(term)
            else:
                found.append(term)
        return found

    def counted(self, quantity: str, counts: Sequence[int]) -> Printed:
        values = self.joined("or", [self.show(t.lift(count)) for count in counts])
        return self.row([quantity, self.infix("="), values]), OR

    def joined(self, sign: str, parts: Sequence[str]) -> str:
        return self.row([piece for part in parts for piece in (self.infix(sign), part)][1:])

    # What follows is the notation.

    def row(self, pieces: Sequence[str]) -> str:
        return "".join(pieces)

    def infix(self, sign: str) -> str:
        return ", " if sign == "," else f" {sign} "

    def prefix(self, sign: str) -> str:
        return "not " if sign == "not" else sign

    def brackets(self, markup: str) -> str:
        return f"({markup})"

    def mark(self, markup: str) -> str:
        return markup

    def name(self, name: str) -> Printed:
        return name, POWER if "^" in name or name.endswith("*") else ATOM

    def number(self, written: str) -> Printed:
        return written, POWER if "e" in written else ATOM

    def product(self, factors: Sequence[t.Expr]) -> str:
        *leading, last = [self.show(factor, PRODUCT) for factor in factors] or [""]
        return "".join([part + (" * " if part.endswith("*") else "*") for part in leading]) + last

    def quotient(self, top: t.Expr, bottom: t.Expr) -> Printed:
        above = self.show(top, PRODUCT)
        # The reader refuses `x^1/2`, which is often a slip for a square root.
        return (
            f"{self.brackets(above) if above.endswith('^1') else above}/{self.show(bottom, POWER)}",
            QUOTIENT,
        )

    def power(self, base: t.Expr, exponent: t.Expr) -> str:
        raised = self.show(exponent, ATOM)
        # `S^0` may be a declared name.
        return f"{self.show(base, ATOM)}^{'(0)' if raised == '0' else raised}"

    def apply(self, function: str, *args: t.Node) -> str:
        return function + self.brackets(self.joined(",", [self.show(arg) for arg in args]))

    def call(self, function: str, arg: t.Expr) -> Printed:
        return self.apply(function, arg), ATOM

    def derivative(self, arg: t.Expr, variable: str) -> Printed:
        return self.apply("diff", arg, t.Sym(variable)), ATOM

    def substitution(self, arg: t.Expr, names: Sequence[str], to: Sequence[t.Expr]) -> Printed:
        pairs = [part for name, value in zip(names, to, strict=True) for part in (t.Sym(name), value)]
        return self.apply("subs", arg, *pairs), ATOM

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        return "\\begin{pmatrix} " + " \\\\ ".join(" & ".join(row) for row in rows) + " \\end{pmatrix}"


_PLAIN = Printer()
_PLAIN._laid_out = WeakKeyDictionary()  # a formula, its correction and its repair share most of their terms
