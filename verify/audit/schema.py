"""The keys of each kind of claim. A new kind is one row of `KINDS`.

A key's value has the same form in every kind (`FORMS`), except for `printed`, whose form the row gives.
Each form is read by the method of that name in `verify.audit.claims`.
"""

from __future__ import annotations

from dataclasses import dataclass

FORMAT = 1
FILE_KEYS = ("format", "paper", "symbols", "define", "system", "variant", "claim")
PAPER_KEYS = ("title", "authors", "year", "venue", "doi", "source")
VARIANT_KEYS = ("says", "replace", "define")
CLAIM_KEYS = (
    "id",
    "kind",
    "given",
    "where",
    "lines",
    "says",
    "note",
    "uses",
    "reading",
    "expect",
    "states",
    "also",
)
SECTORS = ("elliptic", "hyperbolic", "parabolic")

FORMS = {
    "system": "system",
    "to": "system",
    "given": "statements",
    "region": "statements",
    "iff": "condition",
    "range": "condition",
    "at": "point",
    "from": "point",
    "toward": "point",
    "points": "points",
    "entry": "entry",
    "is": "type",
    "of": "vanishing",
    "in": "symbol",
    "parameter": "symbol",
    "follows": "symbols",
    "infected": "symbols",
    "count": "counts",
    "sign_changes": "counts",
    "map": "map",
    "time": "expression",
    "function": "expression",
    "multiplier": "expression",
    "new": "expressions",
    "sectors": "sectors",
    "near": "values",
}


@dataclass(frozen=True)
class Kind:
    required: str
    """Keys, separated by spaces. `a|b` asks for at least one of the two."""
    optional: str = ""
    printed: str = "expression"
    types: tuple[str, ...] = ()
    """The values of `is`."""
    exclusive: tuple[tuple[str, str], ...] = ()

    @property
    def keys(self) -> list[str]:
        return f"{self.required} {self.optional}".replace("|", " ").split()


_STABILITY = (
    *("attractor", "repeller", "saddle", "node", "focus", "non-hyperbolic", "weak focus", "cusp"),
    *("stable node", "unstable node", "stable focus", "unstable focus"),
    *("saddle-node", "attracting saddle-node", "repelling saddle-node"),
    *("stable", "asymptotically stable", "unstable"),
)
_LOCAL = ("attracting", "repelling", "neither", "approached", "unapproached")

KINDS = {
    "formula": Kind("printed", "iff", printed="condition"),
    "exists": Kind("printed", printed="condition"),
    "roots": Kind("of in count|sign_changes", "range iff"),
    "transform": Kind("system map printed|to", "time", printed="field", exclusive=(("printed", "to"),)),
    "derivative": Kind("system function printed"),
    "prose": Kind("says|note"),
    "equilibrium": Kind("system at"),
    "equilibria": Kind(
        "system points|printed|count",
        "region iff",
        printed="condition",
        exclusive=(("points", "count"), ("printed", "count")),
    ),
    "jacobian": Kind("system printed", "at entry", printed="jacobian"),
    "determinant": Kind("system printed", "at"),
    "trace": Kind("system printed", "at"),
    "eigenvalues": Kind("system at printed", printed="spectrum"),
    "characteristic": Kind("system in printed", "at", printed="vanishing"),
    "stability": Kind("system at is", "iff", types=_STABILITY),
    "reproduction": Kind("system at infected new printed"),
    "transversality": Kind("system at parameter printed", "follows"),
    "hopf": Kind("system at parameter", "follows is", types=("supercritical", "subcritical")),
    "bifurcation": Kind("system at parameter is", types=("fold", "transcritical", "pitchfork")),
    "local": Kind("system at is|sectors", "iff", types=_LOCAL),
    "lyapunov": Kind("system function at"),
    "dulac": Kind("system function", "printed"),
    "invariant": Kind("system region"),
    "bounded": Kind("system", "region function"),
    "permanent": Kind("system", "iff"),
    "global-stability": Kind("system at", "region function multiplier"),
    "connection": Kind("system from toward", "parameter near"),
    "limit-cycle": Kind("system at is", types=("stable", "unstable")),
}
