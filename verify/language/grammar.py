"""The grammar, and the tree that each of its rules builds.

Formulas and statements share one grammar, so that a bracket needs no lookahead; the rules check which of
the two they were given. Where conventions disagree (`a/bc`), a rule refuses and shows both readings.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer

from verify.language import tree as t
from verify.language.errors import FormulaError, ambiguous, brief
from verify.language.lexer import Operation
from verify.language.limits import MAX_DEPTH, check_limits
from verify.language.numbers import multiply
from verify.language.printing import text

GRAMMAR = """
?start: disjunction | disjunction (IMPLIES disjunction)+     -> implication
?disjunction: conjunction (OR conjunction)*
?conjunction: negation (AND negation)*
?negation: relation | NOT negation
?relation: sum (REL sum)*
?sum: term (SIGN term)*
?term: product | SIGN term                                   -> signed
?product: juxtaposition (TIMES operand)*
?operand: juxtaposition | SIGN operand                       -> signed
?juxtaposition: factor+
?factor: atom
    | atom POWER exponent                                    -> power
    | PREFIX factor                                          -> prefixed
?exponent: factor | SIGN exponent                            -> signed
?atom: VALUE                                                 -> value
    | group
    | FRAC group group                                       -> fraction
    | RADICAL group group                                    -> radical
    | DERIVATIVE group                                       -> derivative
    | CALL OPEN start (COMMA start)* CLOSE                   -> call
    | BEGIN row (ROW row)* END                               -> matrix
group: OPEN start CLOSE
row: sum (CELL sum)*
%declare IMPLIES OR AND NOT REL SIGN TIMES POWER PREFIX VALUE FRAC RADICAL DERIVATIVE CALL
%declare OPEN CLOSE COMMA BEGIN END ROW CELL
"""


class Piece(NamedTuple):
    """A tree, where it starts, and what its shape on the page was, for the rules that must know."""

    node: Any
    position: int
    shape: str = ""
    """Empty for a name or a number; a bracket; `open` or `operator` for a function or a derivative whose
    argument has no visible end; or what it is, such as `fraction`."""
    factors: tuple[t.Expr, ...] = ()
    """Those of a product that is written without signs."""


def _at(token: Token) -> int:
    return token.start_pos or 0


def _expr(piece: Piece) -> t.Expr:
    if not isinstance(piece.node, t.Expr):
        found = "a matrix must stand alone" if isinstance(piece.node, t.Matrix) else "this is a statement"
        raise FormulaError(f"a value is needed here, but {found}", piece.position)
    return piece.node


def _statement(piece: Piece) -> t.Statement:
    if not isinstance(piece.node, t.Statement):
        raise FormulaError("a statement is needed here, such as `x > 0`", piece.position)
    return piece.node


def _unclear(first: t.Node, second: t.Node, position: int) -> FormulaError:
    check_limits(first)
    return ambiguous(text(first), text(second), position)


def _is_number(expr: t.Expr) -> bool:
    while isinstance(expr, t.Neg | t.Abbrev):
        expr = expr.arg if isinstance(expr, t.Neg) else expr.body
    return isinstance(expr, t.Num)


def _apply(operation: Operation, arg: t.Expr, position: int) -> t.Expr:
    if operation.variables:
        check_limits(arg)
        # A total derivative, or that of a symbol, assumes a dependence that the file does not state.
        implicit = isinstance(arg, t.Sym) or operation.name == "d"
        if implicit and operation.variables[0] not in t.symbols(arg):
            raise FormulaError(
                f"`{brief(text(arg))}` does not contain {operation.variables[0]}: "
                "write diff(f, x) for a partial derivative, or use the kind `derivative` along orbits",
                position,
            )
        for variable in operation.variables:
            arg = t.Diff(arg, variable)
        return arg
    if operation.name in ("diff", "subs"):
        raise FormulaError("write diff(f, x) or subs(f, x, value)", position)
    call = t.Call(operation.name, arg)  # type: ignore[arg-type]
    return call if operation.power == 1 else call**operation.power


def _variable(piece: Piece) -> str:
    if not isinstance(piece.node, t.Sym):
        raise FormulaError(
            "a declared symbol is needed here, not a formula or an abbreviation", piece.position
        )
    return piece.node.name


class _Builder(Transformer[Token, Piece]):
    """Each method gets the pieces and tokens of its rule, in order."""

    def implication(self, items: list[Any]) -> Piece:
        if len(items) > 3:
            raise ambiguous("p implies (q implies r)", "(p implies q) and (q implies r)", _at(items[3]))
        return Piece(t.Implies(_statement(items[0]), _statement(items[2])), items[0].position)

    def disjunction(self, items: list[Any]) -> Piece:
        return Piece(t.Or(tuple(map(_statement, items[::2]))), items[0].position)

    def conjunction(self, items: list[Any]) -> Piece:
        return Piece(t.And(tuple(map(_statement, items[::2]))), items[0].position)

    def negation(self, items: list[Any]) -> Piece:
        return Piece(t.Not(_statement(items[1])), _at(items[0]))

    def relation(self, items: list[Any]) -> Piece:
        sides = [_expr(item) for item in items[::2]]
        links = tuple(t.Rel(sides[i], sign.value, sides[i + 1]) for i, sign in enumerate(items[1::2]))
        for link, sign in zip(links, items[1::2], strict=True):
            if link.op == "~=" and not (_is_number(link.left) or _is_number(link.right)):
                raise FormulaError(
                    "`~=` needs a decimal on one side: its last digit is the tolerance", _at(sign)
                )
        return Piece(links[0] if len(links) == 1 else t.Chain(links), items[0].position)

    def sum(self, items: list[Any]) -> Piece:
        terms: list[t.Expr] = []
        for sign, item in zip(["+", *(token.value for token in items[1::2])], items[::2], strict=True):
            term = _expr(item) if sign == "+" else t.Neg(_expr(item))
            terms += term.terms if isinstance(term, t.Add) else [term]
        return Piece(t.Add(tuple(terms)), items[0].position)

    def signed(self, items: list[Any]) -> Piece:
        sign, piece = items
        if sign.value == "+":
            return Piece(_expr(piece), _at(sign), piece.shape, piece.factors)
        factors = (-piece.factors[0], *piece.factors[1:]) if piece.factors else ()
        return Piece(-_expr(piece), _at(sign), piece.shape, factors)

    def product(self, items: list[Any]) -> Piece:
        factors = [_expr(items[0])]
        for before, sign, piece in zip(items[:-1:2], items[1::2], items[2::2], strict=True):
            right = _expr(piece)
            if sign.value == "*":
                factors.append(right)
                continue
            top = multiply(factors)
            if piece.factors:
                first, *rest = piece.factors
                raise _unclear(t.Div(top, right), multiply([t.Div(top, first), *rest]), _at(sign))
            if before.shape in ("open", "operator"):
                raise ambiguous("f(x/y)", "f(x)/y", _at(sign))
            if before.shape == "first power":
                raise _unclear(t.Sym("x") ** (1 / right), t.Sym("x") ** 1 / right, _at(sign))
            factors = [t.Div(top, right)]
        return Piece(multiply(factors), items[0].position)

    def juxtaposition(self, items: list[Piece]) -> Piece:
        factors = [_expr(item) for item in items]
        for left, right in zip(items, items[1:], strict=False):
            another_function = right.shape in ("open", "call", "logarithm")
            if left.shape == "operator" or (left.shape == "open" and not another_function):
                raise self._extent(left.node, right)
            if right.shape == "(" and left.shape in ("", "derivative"):
                self._refuse_application(left, right)
            match left, right:
                case Piece(t.Num(), _, ""), Piece(t.Div(t.Num(), t.Num()), _, "fraction"):
                    raise _unclear(left.node * right.node, left.node + right.node, right.position)
        return Piece(multiply(factors), items[0].position, items[-1].shape, tuple(factors))

    @staticmethod
    def _extent(applied: t.Expr, after: Piece) -> FormulaError:
        """The error for `\\ln xy`, where the argument may or may not take in the next factor."""
        check_limits(applied)
        wide = applied.base if isinstance(applied, t.Pow) else applied
        if not isinstance(wide, t.Call | t.Diff):
            return ambiguous("f(x*y)", "f(x)*y", after.position)
        return _unclear(t.rebuild(wide, lambda arg: arg * after.node), applied * after.node, after.position)

    @staticmethod
    def _refuse_application(left: Piece, right: Piece) -> None:
        """`G(0)` would be read as zero, where its writer meant the abbreviation G at 0."""
        if isinstance(left.node, t.Sym) and right.node in (t.ZERO, t.Sym("t")):
            name, value = left.node.name, text(right.node)
            raise FormulaError(
                f"ambiguous: write `{name}*{value}` for a product, or declare a name for this value",
                right.position,
            )
        if isinstance(left.node, t.Abbrev | t.Diff) and (
            isinstance(right.node, t.Sym | t.Abbrev) or _is_number(right.node)
        ):
            check_limits(left.node)
            if t.symbols(left.node):
                name, value = text(left.node), text(right.node)
                raise ambiguous(f"{name}*{value}", f"subs({name}, variable, {value})", right.position)

    def power(self, items: list[Any]) -> Piece:
        base, sign, exponent = items
        if base.shape == "logarithm" and isinstance(base.node, t.Call):
            inside = t.Call("log", base.node.arg ** _expr(exponent))
            raise _unclear(inside, base.node**exponent.node, _at(sign))
        if exponent.shape == "braced power":
            raise ambiguous("(x^a)^b", "x^(a^b)", _at(sign))
        shape = "power"
        if base.shape == "{":
            shape = "braced power"
        elif exponent.shape in ("open", "operator"):
            shape = exponent.shape
        elif not exponent.shape and exponent.node == t.ONE:
            shape = "first power"
        return Piece(t.Pow(_expr(base), _expr(exponent)), base.position, shape)

    def prefixed(self, items: list[Any]) -> Piece:
        token, arg = items
        shape = "operator" if token.value.variables or arg.shape == "operator" else "open"
        return Piece(_apply(token.value, _expr(arg), _at(token)), _at(token), shape)

    def value(self, items: list[Token]) -> Piece:
        return Piece(items[0].value, _at(items[0]))

    def group(self, items: list[Any]) -> Piece:
        bracket, inner, _ = items
        if bracket.value in "|⟦":
            return Piece(t.Call("abs", _expr(inner)), _at(bracket), "|")
        return Piece(inner.node, _at(bracket), "{" if bracket.value == "{" else "(")

    def fraction(self, items: list[Any]) -> Piece:
        return Piece(t.Div(_expr(items[1]), _expr(items[2])), _at(items[0]), "fraction")

    def radical(self, items: list[Any]) -> Piece:
        token, index, arg = items
        return Piece(t.Pow(_expr(arg), t.Div(t.ONE, _expr(index))), _at(token), "radical")

    def derivative(self, items: list[Any]) -> Piece:
        token, arg = items
        return Piece(_apply(token.value, _expr(arg), _at(token)), _at(token), "derivative")

    def call(self, items: list[Any]) -> Piece:
        operation, position, (first, *rest) = items[0].value, _at(items[0]), items[2::2]
        result = _expr(first)
        if operation[:2] == ("diff", 1) and rest:
            for variable in self._orders(rest):
                result = t.Diff(result, variable)
        elif operation[:2] == ("subs", 1) and rest and len(rest) % 2 == 0:
            names = tuple(map(_variable, rest[::2]))
            if len(set(names)) < len(names):
                raise FormulaError("subs gives one symbol two values", position)
            result = t.Subs(result, names, tuple(map(_expr, rest[1::2])))
        elif rest and operation.name not in ("diff", "subs"):
            raise FormulaError(
                f"{operation.name} takes one argument; write decimals with a point", _at(items[3])
            )
        else:
            result = _apply(operation, result, position)
        if operation.name == "log" and operation.typeset:
            return Piece(result, position, "logarithm")
        return Piece(result, position, "radical" if operation.name == "sqrt" else "call")

    @staticmethod
    def _orders(arguments: list[Piece]) -> list[str]:
        """The variables of `diff(f, x, y)` or `diff(f, x, 2)`, one for each differentiation."""
        variables: list[str] = []
        for before, piece in zip([None, *arguments], arguments, strict=False):
            order = t.literal_integer(piece.node) if isinstance(piece.node, t.Num) else None
            if order and order < MAX_DEPTH and before and isinstance(before.node, t.Sym):
                variables += variables[-1:] * (order - 1)
            else:
                variables.append(_variable(piece))
        return variables

    def row(self, items: list[Any]) -> Piece:
        return Piece(tuple(map(_expr, items[::2])), items[0].position)

    def matrix(self, items: list[Any]) -> Piece:
        rows = items[1::2]
        for row in rows:
            if len(row.node) != len(rows[0].node):
                raise FormulaError("the rows of this matrix differ in length", row.position)
        return Piece(t.Matrix(tuple(row.node for row in rows)), _at(items[0]))


@cache
def parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder(), maybe_placeholders=False)
