"""Digests that are the same in every process: of what a claim means, and of the engine that judges it."""

from __future__ import annotations

import sys
from collections.abc import Container, Iterator
from fractions import Fraction
from functools import cache
from hashlib import sha256
from pathlib import Path

from verify.audit.model import Assertion, System
from verify.language.tree import Node, children

LIBRARIES = (
    "hypothesis",
    "lark",
    "mpmath",
    "numpy",
    "python-flint",
    "scipy",
    "symengine",
    "sympy",
    "z3-solver",
)


def nodes_upward(value: object, known: Container[int] = ()) -> Iterator[Node]:
    """The nodes in an assertion, children first, but for those whose `id` is known.

    It keeps its own stack and meets a shared node once: abbreviations make trees deep, and
    exponentially large when written out.
    """
    seen: set[int] = set()
    stack: list[tuple[object, bool]] = [(value, False)]
    while stack:
        item, expanded = stack.pop()
        if isinstance(item, Node):
            if expanded:
                yield item
            elif id(item) not in seen and id(item) not in known:
                seen.add(id(item))
                stack.append((item, True))
                stack += [(child, False) for child in children(item)]
        elif isinstance(item, tuple):
            stack += [(inner, False) for inner in item]
        elif isinstance(item, Assertion | System):
            stack += [(inner, False) for inner in vars(item).values() if inner]


class Fingerprints:
    """Digests of assertions. Every field counts, so a field added to `Assertion` needs no change here."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[str, Node]] = {}  # holding the node keeps its id from being reused

    def of(self, assertion: Assertion) -> str:
        for node in nodes_upward(assertion, self._known):
            self._known[id(node)] = _digest(type(node).__name__ + self._spell(node.values())), node
        return _digest(self._spell(assertion))

    def _spell(self, value: object) -> str:
        if isinstance(value, Node):
            return self._known[id(value)][0]
        if isinstance(value, tuple):
            return f"({','.join(map(self._spell, value))})"
        if value is None or isinstance(value, str):
            return ascii(value)
        if isinstance(value, int | Fraction):
            return f"{value.numerator:x}/{value.denominator:x}"
        if isinstance(value, Assertion | System):
            return self._spell(tuple(getattr(value, name) for name in value.__match_args__))
        raise TypeError(f"no fingerprint for {type(value).__name__}")


@cache
def engine_version() -> str:
    """Changes with any source file of this package, with Python, and with any library that does algebra."""
    from importlib import metadata

    package = Path(__file__).resolve().parents[1]
    parts = [sys.version]
    for path in sorted(package.rglob("*")):
        name = path.relative_to(package)
        if path.is_file() and not {"__pycache__", "_data"}.intersection(name.parts):
            parts += [name.as_posix(), sha256(path.read_bytes()).hexdigest()]
    for library in LIBRARIES:
        parts += [f"{library} {found.version}" for found in metadata.distributions(name=library)][:1]
    return _digest(ascii(parts))[:24]


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()
