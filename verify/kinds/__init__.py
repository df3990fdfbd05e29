"""Each kind of claim states obligations. It proves nothing and makes no verdict."""

from __future__ import annotations

from collections.abc import Callable

from verify.audit.model import Assertion
from verify.kinds import formulas, hopf, invariant, linearisation, orbital, stability, transform
from verify.obligations import Argument, Unsupported

KINDS: dict[str, Callable[[Assertion], Argument]] = {
    "formula": formulas.formula,
    "exists": formulas.exists,
    "roots": formulas.roots,
    "transform": transform.transform,
    "equilibrium": linearisation.equilibrium,
    "jacobian": linearisation.jacobian,
    "determinant": linearisation.determinant,
    "trace": linearisation.trace,
    "eigenvalues": linearisation.eigenvalues,
    "characteristic": linearisation.characteristic,
    "stability": stability.stability,
    "transversality": hopf.transversality,
    "hopf": hopf.hopf,
    "derivative": orbital.derivative,
    "lyapunov": orbital.lyapunov,
    "dulac": orbital.dulac,
    "invariant": invariant.invariant,
}


def argue(assertion: Assertion) -> Argument:
    if assertion.kind not in KINDS:
        raise Unsupported(f"there is no checker for the kind {assertion.kind}")
    return KINDS[assertion.kind](assertion)
