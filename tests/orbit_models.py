"""Textbook systems for the numerical tests."""

from verify.audit.model import System
from verify.language.reader import Vocabulary, read_expression

NAMES = Vocabulary(["x", "y", "z", "a", "b", "c", "K", "H", "Q"])


def formulas(*texts):
    return tuple(read_expression(text, NAMES) for text in texts)


def system(*rates):
    return System("test", ("x", "y", "z")[: len(rates)], formulas(*rates))


def radial(growth):
    """r' = r * growth(r^2) and angle' = 1, with R standing for r^2."""
    growth = growth.replace("R", "(x^2 + y^2)")
    return system(f"x*({growth}) - y", f"y*({growth}) + x")


VAN_DER_POL = system("y", "a*(1 - x^2)*y - x")
LOTKA_VOLTERRA = system("x*(1 - y)", "y*(x - 1)")
# The positive equilibrium is (1, 2 - 2/K), with a Hopf bifurcation at K = 3.
ROSENZWEIG = system("x*(1 - x/K) - x*y/(1 + x)", "y*(x/(1 + x) - 1/2)")
BOGDANOV_TAKENS = system("y", "a + b*x + x^2 - x*y")
LORENZ = system("10*(y - x)", "x*(a - z) - y", "x*y - 8*z/3")
# Slow predators and an Allee effect: the cycle grows into a homoclinic loop within 0.1% of Q = 0.3775.
ALLEE = system("((1 - x)*(x - 0.1) - Q*(1 + 0.0015*y)*y)*x*(x + 0.001)", "0.015*(x + 0.001 - y)*y")
