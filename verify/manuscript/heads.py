"""The ways in which authors name a Jacobian, its determinant and its trace."""

from __future__ import annotations

import re
from dataclasses import dataclass

from verify.manuscript.notation import respell, signature
from verify.manuscript.typography import coordinates, inside

_OPERATOR = re.compile(r"\\?(?:(?P<determinant>[dD]et)|(?P<trace>[tT]r(?:ace|aza|a)?))(?![a-z])\s*(?P<of>.+)")
_EVALUATED = re.compile(r"(?P<stem>.+?)\s*\|\s*_\s*(?P<point>.+)")


@dataclass(frozen=True)
class Head:
    """What stands before `= matrix`, taken apart: `J(E_1)`, `DX(0, 0)`, `J_{E_1}`, `J|_{(K, 0)}`."""

    stem: str = ""
    point: str = ""

    @classmethod
    def of(cls, text: str) -> Head:
        text = respell(text)
        while (inner := inside(text, "([{")) is not None:
            text = inner
        if found := _EVALUATED.fullmatch(text):
            return cls(
                cls.of(found["stem"]).stem, (inside(found["point"], "{") or found["point"]).split("=")[-1]
            )
        if found := re.fullmatch(r"(.+?)_\s*\{\s*((?:\(|[EP]|\\(?:bar|hat|tilde)\s*\{?\s*E).*)\}", text):
            return cls(signature(found[1]), found[2])
        for opening in re.finditer(r"\(", text):
            if opening.start() and (inner := inside(text[opening.start() :], "(")) is not None:
                stem = signature(text[: opening.start()])
                if stem == "J" and (nested := cls.of(inner)).point and not coordinates(f"({inner})"):
                    return cls("J" + nested.stem, inner if nested.stem[0] in "EP" else nested.point)
                return cls(
                    stem, inner if coordinates(inner) or not coordinates(f"({inner})") else f"({inner})"
                )
        return cls(signature(text))

    @property
    def label(self) -> str:
        """The name of the vector field, in `DX` and `JX`."""
        return self.stem[1:] if re.match(r"[DJ][A-Za-z\\]", self.stem) else ""

    @property
    def is_jacobian(self) -> bool:
        return re.fullmatch(r"(?:\\(?:bar|hat|tilde))?J(?:ac)?(?:_\\?\w+)?(?:\^\*+)?", self.stem) is not None

    @property
    def is_generic(self) -> bool:
        """Whether it is the derivative of a field that needs no introduction, as `Df` is."""
        return re.fullmatch(r"D(?:_\w)?[fFgGXV]|\\nabla[fF]", self.stem) is not None


def invariant_of(side: str) -> tuple[str, Head, str] | None:
    """The kind of claim, the matrix and `side` itself, if it is a determinant or a trace."""
    if found := _OPERATOR.fullmatch(side):
        operand = found["of"]
        if "⟦" not in operand and not re.search(r"[-+]|\^\s*\{?\d", re.sub(r"\(.*,.*\)", "", operand)):
            return "determinant" if found["determinant"] else "trace", Head.of(operand), side
    elif (found := re.fullmatch(r"\|([^|+-]+)\|", side)) and Head.of(found[1]).is_jacobian:
        return "determinant", Head.of(found[1]), side
    return None
