"""Numerical observations of orbits. They are evidence for or against a claim, never a proof.

Importing this package loads SciPy, so import it where it is used. Nothing in it is random, and `seconds`
only ever cuts a search short, which then says so.
"""

from verify.provers.orbits.connections import Connection, ConnectionSearch, find_connection
from verify.provers.orbits.cycles import CycleSearch, find_cycle
from verify.provers.orbits.equilibria import Equilibrium, find_equilibria
from verify.provers.orbits.fates import Fate, long_run
from verify.provers.orbits.field import Field, evaluate
from verify.provers.orbits.floquet import Cycle

__all__ = [
    "Connection",
    "ConnectionSearch",
    "Cycle",
    "CycleSearch",
    "Equilibrium",
    "Fate",
    "Field",
    "evaluate",
    "find_connection",
    "find_cycle",
    "find_equilibria",
    "long_run",
]
