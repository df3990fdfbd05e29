"""Read a formula, in LaTeX as printed or plain text as typed. Nothing is evaluated, dropped or guessed."""

from __future__ import annotations

from typing import cast

from lark import Token, UnexpectedToken

from verify.language.errors import FormulaError, brief
from verify.language.grammar import parser
from verify.language.lexer import Lexer
from verify.language.limits import MAX_LENGTH, check_limits
from verify.language.names import Vocabulary
from verify.language.tree import Expr, Matrix, Statement

__all__ = ["FormulaError", "Vocabulary", "read", "read_expression", "read_matrix", "read_statement"]


def read(text: str, vocabulary: Vocabulary) -> Expr | Statement | Matrix:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"the formula is longer than {MAX_LENGTH:,} characters")
    tokens = Lexer(text, vocabulary, read_expression).scan()
    if not tokens:
        raise FormulaError("the formula is empty")
    state = parser().parse_interactive("")
    try:
        for token in tokens:
            state.feed_token(token)
        tree = state.feed_token(Token("$END", "")).node
    except UnexpectedToken as error:
        raise _unexpected(error.token, tokens[-1]) from None
    check_limits(tree)
    return cast(Expr | Statement | Matrix, tree)


def _unexpected(token: Token, last: Token) -> FormulaError:
    if token.type == "$END":
        return FormulaError(f"the formula ends too early, after `{brief(last)}`", last.start_pos or 0)
    message = f"unexpected `{brief(token)}`"
    if token.type == "COMMA":
        message += ": join statements with `and`, evaluate with subs(f, x, value), write a list as ['a', 'b']"
    return FormulaError(message, token.start_pos or 0)


def read_expression(text: str, vocabulary: Vocabulary) -> Expr:
    tree = read(text, vocabulary)
    if not isinstance(tree, Expr):
        found = "a matrix" if isinstance(tree, Matrix) else "a statement: give one side only"
        raise FormulaError(f"a value is needed here, not {found}")
    return tree


def read_statement(text: str, vocabulary: Vocabulary) -> Statement:
    tree = read(text, vocabulary)
    if not isinstance(tree, Statement):
        raise FormulaError("a statement is needed here, with a relation such as `=` or `<`")
    return tree


def read_matrix(text: str, vocabulary: Vocabulary) -> Matrix:
    tree = read(text, vocabulary)
    if not isinstance(tree, Matrix):
        raise FormulaError("a matrix is needed here: a list of rows, or \\begin{pmatrix}...\\end{pmatrix}")
    return tree
