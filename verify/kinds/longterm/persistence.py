"""Why all positive orbits end up in one compact set away from the boundary."""

from __future__ import annotations

from dataclasses import replace

from verify.kinds.longterm.boundary import Orthant, reach
from verify.kinds.longterm.dissipation import Dissipation
from verify.kinds.longterm.invasion import Invasion
from verify.kinds.longterm.setting import Domain, Lemma, Setting, sign_face


def permanence(setting: Setting) -> tuple[str, Lemma] | None:
    """The theorems need a flow on the closed orthant, so the field may have no root or absolute value."""
    names = setting.variables
    if not setting.analytic:
        return None
    regular, limits = reach(setting, names) or (Lemma(), None)
    orthant = Orthant(setting, names, limits)
    if not orthant.extends:
        return None
    theorem = "acyclicity on the boundary (Butler-McGehee)"
    repels = orthant.repels_in_the_plane() if len(names) <= 2 else None
    if not repels and len(names) > 1:
        theorem, repels = "average Lyapunov functions (Hutson, Jansen)", Invasion(orthant).repels()
    if not repels:
        return None
    closed = Domain({x: sign_face(x, False) for x in names})
    bounded = Dissipation(replace(setting, system=orthant.system), closed, uniform=True).prove()
    return (theorem, regular + orthant.extends + bounded + repels) if bounded else None
