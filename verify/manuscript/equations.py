"""The equations of motion in a clause, including those of kinds that cannot be checked."""

from __future__ import annotations

import re
from dataclasses import dataclass

from verify.manuscript.document import Clause
from verify.manuscript.notation import NAME, derivative, name_of, names_in, respell
from verify.manuscript.typography import grid

_MAP = "it is a map, not a differential equation"
_FRACTIONAL = "it is of fractional or higher order"
_SPATIAL = "it is a partial differential equation"
_SCRIPT = r"(?:\s*[_^]\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|\w))"
_OPERATOR = rf"(?:{_SCRIPT}|[{{}}\s]){{0,12}}(?:\\math[a-z]+\s*)?\{{?D\}}?{_SCRIPT}?(?=\s*\^){_SCRIPT}+"
_OTHER_HEADS = (
    (r"(?P<name>.{1,12}?)\s*(?:_\s*\{|\()\s*[ntk]\s*\+\s*1\s*[})]", _MAP),
    (rf"{_OPERATOR}\s*[(\[]?\s*(?P<name>{NAME})\s*[)\]]?", _FRACTIONAL),
    (rf"\\frac\s*\{{\s*(?:d|\\partial){_SCRIPT}\s*(?P<name>{NAME})\s*\}}\s*\{{.*t.*\}}", _FRACTIONAL),
    (rf"d\s*(?P<name>{NAME})", "it is written in differentials, as a stochastic equation is"),
    (r"(?P<name>[A-Za-z])\s*_\s*(?:t|\{\s*t\s*\})", _SPATIAL),
)
_PLACE = re.compile(r"\(\s*(?:[^(),]+,\s*t|t\s*,[^(),]+)\s*\)")
_LAPLACIAN = re.compile(r"\\(?:Delta|nabla|triangle|partial)(?![A-Za-z])")


@dataclass(frozen=True)
class Equation:
    variable: str
    factor: str
    """What multiplies the derivative, as in a slow-fast system."""
    bodies: tuple[str, ...]
    clause: Clause
    doubt: str | None = None
    """Why it is no ordinary differential equation of first order."""


def equations(clause: Clause) -> list[Equation]:
    head, *bodies = clause.equal
    head = respell(head)
    whole = re.fullmatch(r"\\frac\s*\{\s*d\s*\}\s*\{\s*d\s*t\s*\}\s*(⟦.*⟧)|\{?(⟦.*⟧)\}?\s*'", head)
    column = grid(whole[1] or whole[2] if whole else head)
    if column is None:
        rest = tuple(body for body in bodies if not derivative(body))
        return _scalar(head, rest, clause) if rest else []
    heads = [derivative(row[0] + "'" * bool(whole)) for row in column]
    columns = [rows for rows in map(grid, bodies) if rows and [len(row) for row in rows] == [1] * len(heads)]
    cells = [tuple(rows[n][0] for rows in columns) for n in range(len(heads))]
    return [Equation(*each, cell, clause) for each, cell in zip(heads, cells, strict=True) if each and cell]


def _scalar(head: str, bodies: tuple[str, ...], clause: Clause) -> list[Equation]:
    bare = _PLACE.sub("", head).strip()
    if found := derivative(bare):
        spatial = bare != head or ("\\partial" in head and _LAPLACIAN.search(respell(bodies[0])))
        return [Equation(*found, bodies, clause, _SPATIAL if spatial else None)]
    for pattern, doubt in _OTHER_HEADS if len(bare) < 120 else ():
        other = re.fullmatch(pattern, bare)
        name = name_of(other["name"]) if other else None
        # Unlike `f_t = ...` or `dI = ...` in a calculation, an equation of motion holds its own variable.
        if name and (doubt in (_MAP, _FRACTIONAL) or (clause.display and name in names_in(bodies[0]))):
            return [Equation(name, "", bodies, clause, doubt)]
    return []
