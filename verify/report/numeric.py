"""Values at a witness, for decimals, drawings and scripts. No verdict depends on them."""

from __future__ import annotations

from collections.abc import Mapping

from verify.language.reader import Vocabulary, read_expression
from verify.language.tree import Expr, Statement, symbols


def witness_point(witness: Mapping[str, str]) -> dict[str, Expr]:
    return {name: read_expression(value, Vocabulary(())) for name, value in witness.items()}


def numeric(formula: Expr, point: Mapping[str, Expr]) -> float | None:
    """None if the point leaves a symbol open, or the formula has no value there."""
    from verify.kernel.evaluate import Evaluator
    from verify.kernel.numbers import Undefined, Unknown, approximate

    if not symbols(formula) <= point.keys():
        return None
    try:
        return float(approximate(Evaluator.at(point).value(formula), 128))
    except (Undefined, Unknown, OverflowError):
        return None


def holds(statement: Statement, point: Mapping[str, Expr]) -> bool:
    """False also if the point leaves a symbol open, or the truth is in doubt."""
    from verify.kernel.evaluate import Evaluator
    from verify.kernel.numbers import Undefined, Unknown
    from verify.kernel.truth import truth

    try:
        return symbols(statement) <= point.keys() and truth(statement, Evaluator.at(point)) is True
    except (Undefined, Unknown):
        return False
