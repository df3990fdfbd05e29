"""Each kind of claim states obligations. It makes no verdict."""

from __future__ import annotations

from importlib import import_module

from verify.audit.model import Assertion
from verify.obligations import Argument

KINDS = {
    "formula": "formulas.formula",
    "exists": "formulas.exists",
    "roots": "formulas.roots",
    "transform": "transform.transform",
    "equilibrium": "linearisation.equilibrium",
    "equilibria": "equilibria.equilibria",
    "jacobian": "linearisation.jacobian",
    "determinant": "linearisation.determinant",
    "trace": "linearisation.trace",
    "eigenvalues": "linearisation.eigenvalues",
    "characteristic": "linearisation.characteristic",
    "stability": "stability.stability",
    "reproduction": "reproduction.reproduction",
    "transversality": "hopf.transversality",
    "hopf": "hopf.hopf",
    "bifurcation": "bifurcation.bifurcation",
    "local": "local.local",
    "derivative": "orbital.derivative",
    "lyapunov": "orbital.lyapunov",
    "dulac": "orbital.dulac",
    "invariant": "invariant.invariant",
    "bounded": "bounded.bounded",
    "permanent": "permanent.permanent",
    "global-stability": "global_stability.global_stability",
    "connection": "connection.connection",
    "limit-cycle": "cycle.limit_cycle",
}
"""The module and function of each kind. They are imported when first used, since some need SciPy."""


def argue(assertion: Assertion) -> Argument:
    module, function = KINDS[assertion.kind].split(".")
    argument: Argument = getattr(import_module(f"{__name__}.{module}"), function)(assertion)
    return argument
