"""Words with formulas among them, in no notation yet; and what each kind of claim says, as such a passage."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from verify.audit.model import Assertion, Sign, System
from verify.language.tree import Abbrev, Add, Div, Expr, Matrix, Node, Num, Rel, Statement, Sym, children


@dataclass(frozen=True)
class Formula:
    node: Node
    highlight: Node | None = None


@dataclass(frozen=True)
class Verbatim:
    """A formula that could not be read back, and so is shown as it is."""

    text: str


Piece = str | Formula | Verbatim
Passage = tuple[Piece, ...]

_AT = "| at {at}"
_SAYS = {
    "formula": "{printed}",
    "exists": "For some admissible values, {printed}",
    "roots": "For {of} as a function of {in_},| the number of distinct real roots{count:}"
    "| with {range}{count:}| is {count}| and{count:}{sign_changes:}"
    "| the number of sign changes is {sign_changes}",
    "transform": "The change {map}|, with time factor {time},| turns {system} into {to}",
    "derivative": "Along orbits of {system}, the derivative of {function} is {printed}",
    "equilibrium": "{at} is an equilibrium of {system}",
    "equilibria": "The equilibria of {system}| with {region}| number {count}| are {points}"
    "| or{points:}{printed:}| satisfy {printed}",
    "jacobian": "The Jacobian of {system}" + _AT + "|, in entry {entry},| is {printed}",
    "determinant": "The determinant of the Jacobian of {system}" + _AT + "| is {printed}",
    "trace": "The trace of the Jacobian of {system}" + _AT + "| is {printed}",
    "eigenvalues": "The eigenvalues of {system} at {at} are {printed}",
    "characteristic": "The characteristic polynomial of {system}" + _AT + "|, in {in_}, is {printed}",
    "stability": "The equilibrium {at} of {system} is {is_}",
    "reproduction": "At {at}, with {infected} infected at the rates {new}, "
    "the reproduction number of {system} is {printed}",
    "transversality": "The trace of {system} at {at}|, with {follows} moving too,"
    "| has the derivative {printed} by {parameter}",
    "hopf": "As {parameter} varies|, and {follows} with it|, {system} has a| {is_}| Hopf bifurcation at {at}",
    "bifurcation": "As {parameter} varies, {system} has a {is_} bifurcation at {at}",
    "local": "Within the quadrant, the equilibrium {at} of {system}| is {is_}| and{is_:}{sectors:}"
    "| has these sectors: {sectors}",
    "lyapunov": "{function} is a strict Lyapunov function of {system} at {at}",
    "dulac": "For {system}, {function} is a Dulac multiplier|, with divergence {printed}",
    "invariant": "No orbit of {system} leaves the region {region}",
    "bounded": "Every forward orbit of {system}| from {region}| is bounded",
    "permanent": "All positive orbits of {system} end in one compact set away from the boundary",
    "global-stability": "The equilibrium {at} of {system} is stable and attracts every orbit| from {region}",
    "connection": "For some admissible values, an orbit of {system} in the open quadrant "
    "runs from {from_} to {toward}",
    "limit-cycle": "In {system}, a limit cycle that is {is_} surrounds {at}",
    "prose": "",
}
"""Clauses between bars. One is left out if a key that it names is absent; `{key:}` names it silently."""

_SLOT = re.compile(r"\{(\w+)(:?)\}")
_NOUNS = ("attractor", "repeller", "saddle", "node", "focus", "cusp")
_LOCAL = {
    "neither": "neither attracting nor repelling",
    "approached": "approached by an interior orbit",
    "unapproached": "approached by no interior orbit",
}


def statement(assertion: Assertion) -> Passage:
    """The claim as it was read, without its hypotheses."""
    found: list[Piece] = []
    clauses = _SAYS.get(assertion.kind, "{printed}") + "| if and only if {iff}"
    for clause in clauses.split("|"):
        values = {key: value_of(assertion, key) for key, _ in _SLOT.findall(clause)}
        if all(values.values()):
            first, *rest = _SLOT.split(clause)
            found.append(first)
            for key, silent, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
                found += *(() if silent else values[key]), after
    return tuple(piece for piece in found if piece != "")


def value_of(assertion: Assertion, key: str) -> Passage:
    """One field of the assertion; empty if it is absent."""
    value = getattr(assertion, key, None)
    if value is None:
        return ()
    match key, value:
        case "printed", Matrix(rows) if assertion.kind == "eigenvalues":
            return listed(rows[0])
        case _, Node():
            return (Formula(value),)
        case _, System(name):
            return (
                (name if name.lower().startswith("system") else f"system {name}",)
                if name
                else equations(value)
            )
        case "at" | "from_" | "toward", _:
            return point(value)
        case "points", _:
            return joined(map(point, value))
        case "map", _ if assertion.system:
            return assignments(zip(assertion.system.variables, value, strict=False))
        case "is_", _:
            return (type_in_words(value),)
        case "in_" | "parameter", _:
            return (Formula(Sym(value)),)
        case "follows" | "infected", _:
            return listed(map(Sym, value))
        case "entry", (row, column):
            return (f"({row}, {column})",)
        case "count" | "sign_changes", _:
            return (" or ".join(map(str, value)),)
        case "sectors", _:
            return (", ".join(f"{count} {name}" for name, count in value) or "none",)
        case _, tuple() if all(isinstance(item, Node) for item in value):
            return listed(value)
    return ()


def type_in_words(name: str) -> str:
    """What follows "is": `a saddle`, `an unstable node`, `stable`."""
    if name.endswith(_NOUNS):
        return f"{'an' if name[0] in 'aeiou' else 'a'} {name}"
    return _LOCAL.get(name, name)


def joined(passages: Iterable[Passage], separator: str = ", ") -> Passage:
    return tuple(piece for passage in passages for piece in (separator, *passage))[1:]


def listed(nodes: Iterable[Node]) -> Passage:
    return joined((Formula(node),) for node in nodes)


def point(coordinates: Iterable[Expr]) -> Passage:
    return ("(", *listed(coordinates), ")")


def assignments(pairs: Iterable[tuple[str, Expr]]) -> Passage:
    return listed(Rel(Sym(name), "=", value) for name, value in pairs)


def declarations(signs: Sequence[tuple[str, Sign]]) -> Passage:
    groups = {sign: [Sym(name) for name, found in signs if found == sign] for sign in get_args(Sign)}
    return joined(((*listed(names), f" {sign}") for sign, names in groups.items() if names), "; ")


def equations(system: System) -> Passage:
    return assignments((f"{name}'", rate) for name, rate in zip(system.variables, system.field, strict=True))


def sentence(words: str | None) -> str:
    """With a full stop, if it has none."""
    words = (words or "").strip()
    return words if words[-1:] in ".?!…" else words + "."


def width(node: Node, breakable: bool = True) -> int:
    """Roughly how many glyphs wide `node` is when typeset, if lines break at its outermost signs."""
    if isinstance(node, Sym | Abbrev):
        return 1 + len(node.name) // 3
    if isinstance(node, Num):
        return 1 + node.value.numerator.bit_length() // 4
    if isinstance(node, Matrix):
        return max((sum(width(entry, False) + 2 for entry in row) for row in node.rows), default=0)
    breaks = breakable and isinstance(node, Statement | Add)
    parts = [width(child, breaks) for child in children(node)]
    if breaks or isinstance(node, Div):
        return max(parts, default=0)
    return sum(parts) + (len(parts) + 1) * isinstance(node, Add)


def is_short(passage: Passage) -> bool:
    """Whether it is one formula that fits within a line of text."""
    match passage:
        case (Formula(node),):
            return not isinstance(node, Matrix) and width(node, breakable=False) <= 16
    return False


def render(
    passage: Passage | str,
    words: Callable[[str], str],
    formula: Callable[[Formula], str],
    verbatim: Callable[[str], str],
) -> str:
    """The passage in one notation, given how that writes each kind of piece."""
    return "".join(
        words(piece)
        if isinstance(piece, str)
        else verbatim(piece.text)
        if isinstance(piece, Verbatim)
        else formula(piece)
        for piece in ((passage,) if isinstance(passage, str) else passage)
    )
