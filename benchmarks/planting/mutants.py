"""One planted error in a true claim."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from planting import meaning, oracle
from planting.case import Case
from verify.audit.model import Assertion, System
from verify.language.printing import text
from verify.language.tree import Abbrev, Add, Chain, Div, Mul, Neg, Node, Num, Pow, Rel, Sym, lift

FLIPPED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
STRICT = {"<=": "<", ">=": ">"}
KEYS = ("printed", "iff", "of", "range", "at", "points", "to", "time", "function", "region")
EXCLUSIVE = {
    "stability": [
        ("saddle", "attractor", "repeller", "non-hyperbolic"),
        ("saddle", "stable node", "stable focus", "unstable node", "unstable focus", "weak focus"),
        ("saddle", "node", "focus"),
        ("saddle-node", "cusp", "weak focus"),
        ("attracting saddle-node", "repelling saddle-node", "cusp"),
        ("stable", "unstable"),
        ("asymptotically stable", "unstable"),
    ],
    "hopf": [("supercritical", "subcritical")],
    "bifurcation": [("fold", "transcritical", "pitchfork")],
    "local": [("attracting", "repelling", "neither"), ("approached", "unapproached")],
}
"""No point has two types from one row."""


def _slips(node: Node) -> Iterator[tuple[str, Node]]:
    """The errors that can be made at this node."""
    match node:
        case Neg(arg):
            yield "sign", arg
        case Num(value, unit):
            yield "coefficient", Num(value + (3 * unit if unit != 1 else 1), unit)
        case Sym() | Abbrev():
            yield "coefficient", 2 * node
            yield "exponent", node**2
        case Pow(base, exponent):
            yield (
                "exponent",
                Pow(base, lift(exponent.value + 1) if isinstance(exponent, Num) else exponent + 1),
            )
        case Add(parts) | Mul(parts):
            for k, part in enumerate(parts):
                rest = parts[:k] + parts[k + 1 :]
                dropped = type(node)(rest) if len(rest) > 1 else rest[0]
                yield "dropped term" if isinstance(node, Add) else "dropped factor", dropped
                if not isinstance(part, Neg) and (isinstance(node, Add) or k == 0):
                    yield "sign", type(node)((*parts[:k], Neg(part), *parts[k + 1 :]))
        case Div(top, _):
            yield "dropped factor", top
        case Rel(left, op, right):
            if op in FLIPPED:
                yield "flipped inequality", Rel(left, FLIPPED[op], right)  # type: ignore[arg-type]
            if op in STRICT:
                yield "strict inequality", Rel(left, STRICT[op], right)  # type: ignore[arg-type]


Edit = tuple[str, Node, Node, Callable[[Any], Any]]


def _edits(value: Any, put: Callable[[Any], Any]) -> Iterator[Edit]:
    """Every slip inside `value`: its kind, the node before and after, and how to put the latter in place."""
    if isinstance(value, System):
        yield from _edits(value.field, lambda new: put(replace(value, field=new)))
    elif isinstance(value, tuple):
        for k, item in enumerate(value):
            yield from _edits(item, lambda new, k=k: put((*value[:k], new, *value[k + 1 :])))  # type: ignore[misc]
    elif isinstance(value, Chain):
        yield from _edits(value.links, lambda new: put(_rejoined(value.links, new)))
    elif isinstance(value, Node):
        yield from ((kind, value, new, put) for kind, new in _slips(value))
        if isinstance(value, Pow):
            yield from _edits(value.base, lambda new: put(Pow(new, value.exponent)))
        elif not isinstance(value, Abbrev):
            yield from _edits(value.values(), lambda new: put(type(value)(*new)))


def _rejoined(old: tuple[Rel, ...], new: tuple[Rel, ...]) -> Chain:
    """A middle term is printed once, so a slip in it reaches both of its links."""
    terms = [new[0].left]
    for k, link in enumerate(new):
        terms.append(new[k + 1].left if link.right == old[k].right and k + 1 < len(new) else link.right)
    return Chain(tuple(Rel(terms[k], link.op, terms[k + 1]) for k, link in enumerate(new)))


def _swaps(claim: Assertion) -> Iterator[tuple[str, str, Assertion]]:
    """Claims that contradict `claim` wherever it applies."""
    rows = [row for row in EXCLUSIVE.get(claim.kind, ()) if claim.is_ in row]
    for other in sorted({name for row in rows for name in row} - {claim.is_}):
        yield "swapped type", f"{claim.is_} -> {other}", replace(claim, is_=other)
    for key in ("count", "sign_changes"):
        if counts := getattr(claim, key):
            for count in sorted({max(counts) + 1, max(min(counts) - 1, 0)} - set(counts)):
                yield "wrong count", f"{key} {counts} -> {count}", replace(claim, **{key: (count,)})  # type: ignore[arg-type]


def plant(name: str, claim: Assertion, rng: random.Random) -> Case | None:
    """A mutant of a true claim. The kind of error is drawn first, so that the rare kinds get their share."""
    edits: list[Edit] = []
    hints = ("function",) if claim.kind == "global-stability" else ()
    for key in [key for key in KEYS if key not in hints] if meaning.consequences(claim) else ():
        edits += _edits(getattr(claim, key), lambda new, key=key: replace(claim, **{key: new}))  # type: ignore[misc]
    swaps = list(_swaps(claim))
    if swaps and (not edits or rng.random() < 0.5):
        kind, change, mutant = rng.choice(swaps)
        false = claim.iff is None or oracle.applies(claim) or oracle.is_false(mutant)
    elif edits:
        kind = rng.choice(sorted({edit[0] for edit in edits}))
        _, old, new, put = rng.choice([edit for edit in edits if edit[0] == kind])
        change, mutant = f"{text(old)} -> {text(new)}", put(new)
        false = oracle.is_false(mutant)
    else:
        return None
    return Case(kind, f"{name}: {change}", mutant, "refuted" if false else None)
