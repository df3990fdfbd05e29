"""Formulas and systems as fast floating-point functions.

Trees are walked into SymEngine expressions over symbols that we name, so no text of a user's is parsed.
Parameters are inputs of the compiled function: a system is compiled once, however often they change.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import flint
import numpy as np
import symengine as se
from numpy.typing import ArrayLike, NDArray

from verify.audit.model import System
from verify.language import tree
from verify.language.tree import Expr

Array = NDArray[np.float64]
Vector = Sequence[float] | Array
Signs = tuple[int | None, ...]
"""Per variable: 1 or -1 for the logarithm on that side of zero, 0 for held at zero, None for itself."""

_FUNCTIONS = {
    "sqrt": se.sqrt,
    "exp": se.exp,
    "log": se.log,
    "sin": se.sin,
    "cos": se.cos,
    "abs": lambda x: se.sqrt(x**2),  # SymEngine cannot differentiate its own Abs
}
_PROBES = (0.0137, 0.291, 0.773, 1.87, 13.1, 417.0)
_NUDGE = 1e-100
FLOOR = -120.0
"""Logarithms may fall below this, but the field is evaluated, and points are reported, as if they had not.

With a lower floor, products would underflow, and a term such as xy/(x + y) would silently vanish.
"""


def _symbol(name: str) -> Any:
    return se.Symbol("s" + name.encode().hex())


@lru_cache(maxsize=4096)
def _convert(expr: Expr) -> Any:
    match expr:
        case tree.Num(value):
            return se.Rational(value.numerator, value.denominator)
        case tree.Sym(name):
            return _symbol(name)
        case tree.Abbrev(_, body):
            return _convert(body)
        case tree.Add(terms):
            return se.Add(*map(_convert, terms))
        case tree.Neg(arg):
            return -_convert(arg)
        case tree.Mul(factors):
            return se.Mul(*map(_convert, factors))
        case tree.Div(top, bottom):
            return _convert(top) / _convert(bottom)
        case tree.Pow(base, exponent):
            return _convert(base) ** _convert(exponent)
        case tree.Call(function, arg):
            return _FUNCTIONS[function](_convert(arg))
        case tree.Diff(arg, variable):
            return _convert(arg).diff(_symbol(variable))
        case tree.Subs(arg, names, to):
            return _convert(arg).subs({_symbol(n): _convert(v) for n, v in zip(names, to, strict=True)})
        case tree.Root(coefficients, index):
            roots: Any = flint.fmpz_poly(list(coefficients)).complex_roots()
            return se.RealDouble(sorted(float(r.real) for r, _ in roots if r.imag == 0)[index])
    raise TypeError(f"not a formula: {type(expr).__name__}")


def _lambdify(names: Sequence[str], outputs: Sequence[Any]) -> Any:
    """The compiled outputs. One that holds a constant such as 1/0 or sqrt(-1) is NaN everywhere."""
    inputs = [_symbol(name) for name in names] or [se.Symbol("unused")]

    def build(exprs: Sequence[Any]) -> Any:
        return se.Lambdify(inputs, list(exprs), real=True, backend="lambda")

    def real(expr: Any) -> Any:
        try:
            build([expr])
        except RuntimeError:
            return se.RealDouble(math.nan)
        return expr

    return build([real(output) for output in outputs])


def _numbers(names: Sequence[str], values: Mapping[str, float]) -> list[float]:
    if missing := [name for name in names if name not in values]:
        raise ValueError(f"no value for {', '.join(missing)}")
    numbers = [float(values[name]) for name in names]
    if bad := [name for name, number in zip(names, numbers, strict=True) if not math.isfinite(number)]:
        raise ValueError(f"the value of {', '.join(bad)} is not finite")
    return numbers


@lru_cache(maxsize=256)
def _formulas(exprs: tuple[Expr, ...]) -> tuple[list[str], Any]:
    names = sorted(tree.symbols(*exprs))
    return names, _lambdify(names, [_convert(expr) for expr in exprs])


def evaluate(exprs: Sequence[Expr], values: Mapping[str, float]) -> Array:
    """The formulas' values; NaN or infinite where there is none. Common factors may have been cancelled."""
    names, function = _formulas(tuple(exprs))
    return np.array(function(_numbers(names, values) or [0.0]), dtype=float).reshape(len(exprs))


def parameters(system: System) -> list[str]:
    """The names in the field that are not state variables, sorted."""
    return sorted(tree.symbols(*system.field).difference(system.variables))


@lru_cache(maxsize=256)
def _compile(system: System, signs: Signs) -> tuple[Any, Any]:
    """The field and its Jacobian in the chart that `signs` describes."""
    state = [_symbol(name) for name in system.variables]
    change = {x: sign * se.exp(x) for x, sign in zip(state, signs, strict=True) if sign is not None}
    rates = [
        se.Integer(0) if sign == 0 else (_convert(f) / x if sign else _convert(f)).subs(change)
        for f, x, sign in zip(system.field, state, signs, strict=True)
    ]
    names = [*system.variables, *parameters(system)]
    return _lambdify(names, rates), _lambdify(names, [rate.diff(x) for rate in rates for x in state])


class Chart:
    """The field in coordinates where some variables are replaced by their logarithms.

    A population can fall to 1e-50 and recover. Its logarithm keeps the relative accuracy that decides when,
    and no rounding error can carry it across an invariant axis.
    """

    def __init__(self, system: System, numbers: Sequence[float], signs: Signs) -> None:
        self.signs = signs
        self.size = len(signs)
        self._rates, self._jacobian = _compile(system, signs)
        self._floor = np.array([FLOOR if sign else -np.inf for sign in signs])
        self._inputs = np.array([0.0] * self.size + list(numbers))

    def coordinates(self, point: Vector) -> Array:
        return np.array([math.log(abs(x)) if s else x for x, s in zip(point, self.signs, strict=True)])

    def point(self, z: Array) -> list[float]:
        pairs = zip(z.tolist(), self.signs, strict=False)
        return [x if s is None else s * math.exp(min(max(x, FLOOR), 300.0)) for x, s in pairs]

    def rates(self, z: Vector) -> Array:
        self._inputs[: self.size] = np.maximum(z, self._floor)
        result = np.empty(self.size)
        self._rates.unsafe_real(self._inputs, result)
        return result

    def jacobian(self, z: Vector) -> Array:
        self._inputs[: self.size] = np.maximum(z, self._floor)
        result = np.empty(self.size**2)
        self._jacobian.unsafe_real(self._inputs, result)
        return result.reshape(self.size, self.size)

    def feels_floor(self, z: Array) -> bool:
        """Whether the rates depend on a variable even below `FLOOR`, as they do through a ratio x/y."""
        raised, rates = np.maximum(z, self._floor), self.rates(z)
        shifts = 20 * np.eye(self.size)[z < self._floor]
        return not all(
            (np.abs(self.rates(raised + s) - rates) <= 1e-9 * np.abs(rates) + 1e-30).all() for s in shifts
        )

    def all_rates(self, rows: ArrayLike) -> Array:
        """`rates` at each row."""
        return self._each(self._rates, rows).reshape(-1, self.size)

    def all_jacobians(self, rows: ArrayLike) -> Array:
        return self._each(self._jacobian, rows).reshape(-1, self.size, self.size)

    def _each(self, function: Any, rows: ArrayLike) -> Array:
        states = np.asarray(rows, dtype=float)
        inputs = np.tile(self._inputs, (len(states), 1))
        inputs[:, : self.size] = np.maximum(states, self._floor)
        return np.asarray(function(inputs))


class Field:
    """A system at numerical parameter values. Raises ValueError if one is missing or not finite."""

    def __init__(self, system: System, values: Mapping[str, float]) -> None:
        self.system = system
        self.size = len(system.variables)
        self._numbers = _numbers(parameters(system), values)
        self.plain = self.chart((None,) * self.size)

    def __call__(self, point: Vector) -> Array:
        return self.plain.rates(point)

    def point(self, coordinates: Vector) -> Array:
        """A caller's point, checked."""
        point = np.array(coordinates, dtype=float)
        if point.shape != (self.size,) or not np.isfinite(point).all():
            raise ValueError(f"a point of this system needs {self.size} finite coordinates")
        return point

    def jacobian(self, point: Vector) -> Array:
        """The Jacobian. Where its formula gives 0/0 on an axis, the limit from where the field is defined."""
        matrix = self.plain.jacobian(point)
        if not np.isnan(matrix).any():
            return matrix
        above, below = (self.plain.jacobian([x or h for x in point]) for h in (_NUDGE, -_NUDGE))
        limit = np.where(np.isnan(above), below, above)
        limit[~np.isnan(below) & ~np.isclose(limit, below)] = np.nan  # a corner, as of abs
        limit[np.abs(limit) < 1e-30] = 0.0
        return np.where(np.isnan(matrix), limit, matrix)

    def across(self, index: int) -> Array:
        """The rate of one variable where it is zero, at a spread of positive values of the others."""
        rows = np.array([np.resize(np.roll(_PROBES, k), self.size) for k in range(len(_PROBES))])
        rows[:, index] = 0.0
        return self.plain.all_rates(rows)[:, index]

    @cached_property
    def invariant(self) -> tuple[bool, ...]:
        """For each variable, whether it stays zero once it is zero."""
        return tuple(bool((self.across(index) == 0).all()) for index in range(self.size))

    def chart(self, signs: Signs) -> Chart:
        return Chart(self.system, self._numbers, signs)

    def chart_at(self, point: Vector) -> Chart:
        """The chart for the orbit through `point`: logarithms of the variables that cannot change sign."""
        pairs = zip(point, self.invariant, strict=True)
        return self.chart(tuple(int(np.sign(x)) if kept else None for x, kept in pairs))
