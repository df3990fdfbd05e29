"""Guesses each symbol's sign from the inequalities that the manuscript prints."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from math import prod

from verify.audit.model import Sign
from verify.language.tree import Abbrev, Add, Call, Div, Expr, Mul, Neg, Num, Pow, Sym, literal_integer
from verify.manuscript.document import Document
from verify.manuscript.notation import name_of
from verify.manuscript.systems import Model

_ORDER: tuple[Sign, ...] = ("positive", "nonnegative", "real")
_MIRROR = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "="}


def guess_signs(document: Document, models: Sequence[Model]) -> dict[str, tuple[Sign, str]]:
    """Each system symbol's sign, with the reason. Where guesses differ, the one that assumes least wins."""
    guesses: dict[str, tuple[Sign, str]] = {}

    def guess(name: str, sign: Sign, reason: str) -> None:
        if name not in guesses or _ORDER.index(sign) > _ORDER.index(guesses[name][0]):
            guesses[name] = sign, reason

    for model in models:
        for name in sorted(model.parameters):
            guess(name, "positive", "parameters")
        for name in model.variables:
            guess(name, "nonnegative" if document.of_populations else "real", "state variables")
    parameters = {name for name, (sign, _) in guesses.items() if sign == "positive"}
    for clause in document.clauses:
        for left, relation, right in zip(clause.sides, clause.relations, clause.sides[1:], strict=False):
            for side, way, other in ((left, relation, right), (right, _MIRROR.get(relation), left)):
                name, sign = name_of(side) or "", _allows(way, other)
                if name in parameters and sign:
                    guess(name, sign, f"see line {clause.lines[0]}")
    return guesses


def _allows(relation: str | None, other: str) -> Sign | None:
    """The sign that a name must be allowed, if it stands in this relation to `other`."""
    if relation == "in":
        if re.fullmatch(r"\\mathbb\s*\{?\s*R\s*\}?|[(\[\]]\s*-.*", other):
            return "real"
        return "nonnegative" if re.match(r"\[\s*0\s*[,;]", other) else None
    if other == "0":
        return "real" if relation in ("<", "<=") else "nonnegative" if relation in ("=", ">=") else None
    return "real" if relation and re.fullmatch(r"-\s*[\w.\\]+", other) else None


def evident_sign(tree: Expr, signs: Mapping[str, tuple[Sign, str]]) -> int:
    """1 or -1 if the formula's shape and its symbols' positivity settle its sign, and otherwise 0."""
    match tree:
        case Num(value):
            return int(value > 0)
        case Sym(name):
            return int(name in signs and signs[name][0] == "positive")
        case Abbrev(_, body):
            return evident_sign(body, signs)
        case Neg(arg):
            return -evident_sign(arg, signs)
        case Add(terms):
            found = {evident_sign(term, signs) for term in terms}
            return found.pop() if len(found) == 1 else 0
        case Mul(factors):
            return prod(evident_sign(factor, signs) for factor in factors)
        case Div(top, bottom):
            return evident_sign(top, signs) * evident_sign(bottom, signs)
        case Pow(base, exponent):
            sign, power = evident_sign(base, signs), literal_integer(exponent)
            return max(sign, 0) if power is None else sign if power % 2 else abs(sign)
        case Call("sqrt", arg):
            return max(evident_sign(arg, signs), 0)
    return 0
