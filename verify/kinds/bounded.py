"""Every forward orbit from a region is bounded."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from verify.audit.model import Assertion
from verify.kinds.longterm.dissipation import Dissipation
from verify.kinds.longterm.escape import escapes
from verify.kinds.longterm.lasalle import first_integral, volterra_integral
from verify.kinds.longterm.observed import Reading, described, observe
from verify.kinds.longterm.setting import Lemma, Setting, unless_proved
from verify.kinds.specimens import Specimen
from verify.obligations import Argument, Route

if TYPE_CHECKING:
    from verify.provers.orbits import Fate


def bounded(claim: Assertion) -> Argument:
    setting = Setting.of(claim, claim.region or ())

    def prove() -> Route | None:
        hint, domain = claim.function, setting.domain
        for function in (hint, None if hint else volterra_integral(setting)):
            known, first = (function and first_integral(setting, function)) or ((), Lemma())
            if lemma := Dissipation(setting, domain, known).prove(hint):
                return (domain.lemma + first + lemma).route("dissipation inequalities")
        return None

    return replace(
        unless_proved(setting, prove, lambda: escapes(setting.given())),
        observe=partial(observe, setting, _read),
        gap="no function was found that dissipates, and no region in which orbits escape; "
        "a `function` that decreases wherever it is large would settle it",
    )


def _read(fate: Fate, _: Specimen) -> Reading:
    if fate.kind == "infinity":
        return "against", described(fate)
    return "for" if fate.kind in ("equilibrium", "cycle") else "inconclusive", described(fate)
