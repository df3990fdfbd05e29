"""What a run of letters means: declared names, perhaps followed by a function."""

from __future__ import annotations

import re

from verify.language.errors import FormulaError, ambiguous, brief, suggestion
from verify.language.limits import MAX_RUN
from verify.language.names import Vocabulary, parts

FUNCTIONS = ("sqrt", "exp", "log", "ln", "abs", "sin", "cos", "diff", "subs")
# With t, a and n declared, `tan(x)` would otherwise pass for a product.
_OTHER_FUNCTIONS = re.compile(
    r"(?:arc|a)?(?:tan|cot|sec|csc|sinh|cosh|tanh)|(?:arc|a)(?:sin|cos)|max|min|det|trace|sign|sgn|lim"
    r"|floor|ceil|pow|cbrt|Sqrt|Exp|Log|Abs|Sin|Cos"
)
_PROSE = ("for", "if", "iff", "when", "where", "with", "then", "all", "forall", "since", "AND", "OR", "NOT")
_OPENING = re.compile(r" ?[(\[{⦃]")
_OPERAND = re.compile(r"\^| ?(?!(?:and|or|implies)\b)[\w\\|⟦]")


def interpret(run: str, ahead: str, vocabulary: Vocabulary) -> tuple[tuple[str, ...], str | None]:
    """The spellings that make up `run`, and the function that ends it, given the text `ahead` of it.

    Positions in errors count from the start of the run.
    """
    if len(run) == 1 and run in vocabulary.spellings:
        return (run,), None
    if len(run) > MAX_RUN:
        raise FormulaError(f"a run of more than {MAX_RUN} letters")
    called = bool(_OPENING.match(ahead))
    if run in vocabulary.spellings:
        if called and run in FUNCTIONS:
            raise FormulaError(
                f"`{run}` is both a function and a declared name: write `{run}*(`, or rename it"
            )
        return (run,), None
    if run in FUNCTIONS and called:
        return (), run
    if called and _OTHER_FUNCTIONS.fullmatch(run):
        raise FormulaError(f"unknown function `{run}`; the functions are {', '.join(FUNCTIONS)}")
    if run in _PROSE:
        raise FormulaError(f"`{run}` is a word, not a formula: use `and`, `or`, `implies`, `given` or `iff`")
    readings: list[tuple[tuple[str, ...], str | None]] = [(way, None) for way in vocabulary.splits(run)]
    for function in FUNCTIONS:
        if run.endswith(function) and (called or _OPERAND.match(ahead)):
            readings += [(way, function) for way in vocabulary.splits(run.removesuffix(function))]
    if not readings:
        raise _undeclared(run, ahead, vocabulary)
    if len(readings) > 1:
        first, second = (
            "*".join([*(vocabulary.spellings[piece] for piece in way), *([f"{last}(...)"] if last else [])])
            for way, last in readings[:2]
        )
        raise ambiguous(first, second, 0)
    return readings[0]


def _undeclared(run: str, ahead: str, vocabulary: Vocabulary) -> FormulaError:
    known = vocabulary.readable(run)
    rest, name = run[known:], str(parts(run) or brief(run))
    if rest == "e" and ahead.startswith("^"):
        return FormulaError("`e` is not declared; for the exponential function write exp(...)", known)
    if run in FUNCTIONS:
        return FormulaError(f"`{run}` needs an argument in brackets")
    if rest[0].isdigit():
        stem, digits = brief(run[:known]), brief(rest)
        return FormulaError(
            f"`{name}` is not declared; declare it, or write `{stem}*{digits}` or `{stem}^{digits}`"
        )
    hint = suggestion(name, [*vocabulary.meanings, *(FUNCTIONS if _OPENING.match(ahead) else ())])
    if known and rest[0].isalpha() and not hint:
        return FormulaError(f"`{parts(rest) or brief(rest)}` in `{name}` is not declared", known)
    return FormulaError(f"`{name}` is not declared{hint}")
