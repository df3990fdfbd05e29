"""One `[[claim]]` table as an `Assertion`."""

from __future__ import annotations

import keyword
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from verify.audit.document import Key
from verify.audit.model import Assertion, Point, System
from verify.audit.schema import CLAIM_KEYS, FORMS, KINDS, SECTORS
from verify.audit.setting import Setting
from verify.audit.values import Reported, entries, label
from verify.language import tree as t
from verify.language.errors import brief, suggestion
from verify.language.reader import read, read_matrix


def assertion(setting: Setting, table: dict[str, Any], key: Key) -> Assertion:
    return _Reader(setting, table, key).assertion()


class _Reader:
    """Reads the forms of `schema.FORMS` that depend on the claim; `Setting` reads the others."""

    def __init__(self, setting: Setting, table: dict[str, Any], key: Key) -> None:
        self.setting, self.table, self.key = setting, table, key
        self.name = setting.choice(table.get("kind", "formula"), (*key, "kind"), KINDS, "kind")
        self.kind = KINDS[self.name]
        self.found: dict[str, Any] = {}

    def assertion(self) -> Assertion:
        setting, found = self.setting, self.found
        complete = self._check_keys()
        wanted = [
            name for name in (*self.kind.keys, "given") if name in self.table and name not in ("says", "note")
        ]
        for name in wanted:
            form = self.kind.printed if name == "printed" else FORMS[name]
            convert = getattr(self, form, None) or getattr(setting, form)
            with suppress(Reported):
                found[name] = convert(self.table[name], (*self.key, name))
        if not complete or len(found) < len(wanted):
            raise Reported
        if isinstance(found.get("printed"), System):
            found["to"] = found.pop("printed")
        found["given"] = setting.replaced(found.get("given", ()))
        self._check_together()
        names = frozenset().union(
            *(n for name, value in found.items() if name not in ("is", "sectors") for n in _names(value))
        )
        signs, assume = setting.reach(names)
        fields = {name + "_" * keyword.iskeyword(name): value for name, value in found.items()}
        return Assertion(self.name, signs, assume, **fields)

    def _check_keys(self) -> bool:
        report, table, known = self.setting.report, self.table, [*self.kind.keys, *CLAIM_KEYS]
        meant = ""
        for name in table:
            if name in known:
                continue
            if name in FORMS or name == "printed":
                default = "" if "kind" in table else " (the default, as `kind` is not given)"
                message = (
                    f"kind `{self.name}`{default} takes no `{name}`; its keys are {', '.join(self.kind.keys)}"
                )
            else:
                hint = suggestion(name, known)
                message, meant = f"unknown key `{brief(name)}`{hint}", meant + hint
            report((*self.key, name), message)
        missing = [
            keys.split("|") for keys in self.kind.required.split() if table.keys().isdisjoint(keys.split("|"))
        ]
        for options in missing:
            if not any(f"`{name}`" in meant for name in options):
                report(self.key, f"kind `{self.name}` needs " + " or ".join(f"`{name}`" for name in options))
        for first, second in self.kind.exclusive:
            if first in table and second in table:
                report((*self.key, second), f"give `{first}` or `{second}`, not both")
        return not missing

    def _check_together(self) -> None:
        found = self.found

        def require(condition: object, name: str, message: str) -> None:
            if not condition:
                self.setting.fail((*self.key, name), message)

        states = found["system"].variables if "system" in found else ()
        if "parameter" in found:
            require(found["parameter"] not in states, "parameter", "`parameter` must not be a state variable")
            require(
                found["parameter"] not in found.get("follows", ()),
                "follows",
                "`follows` holds the `parameter`",
            )
        if "follows" in found:
            equations = sum(n.op == "=" for n in t.walk(*found["given"]) if isinstance(n, t.Rel))
            require(
                len(found["follows"]) <= equations,
                "follows",
                "each symbol in `follows` needs an equation in `given`",
            )
        if "infected" in found:
            require(
                found["infected"] and set(found["infected"]) <= set(states),
                "infected",
                "`infected` must list state variables",
            )
            require(
                len(found["new"]) == len(found["infected"]),
                "new",
                "`new` needs one term for each of `infected`",
            )
        if "to" in found:
            place = "to" if "to" in self.table else "printed"
            require(
                len(found["to"].variables) == len(states),
                place,
                f"the new system needs {len(states)} variable(s), like the old",
            )
        if self.name == "characteristic":
            require(
                found["in"] not in t.symbols(*found["system"].field).union(states),
                "in",
                "`in` must be a symbol that the system does not use",
            )

    def _sized(self, found: tuple[Any, ...], key: Key, what: str) -> None:
        system = self.found.get("system")
        if system and len(found) != len(system.variables):
            names = ", ".join(system.variables)
            self.setting.fail(
                key,
                f"{label(key)} has {len(found)} {what}, but the system's variables are {names}",
            )

    def system(self, value: Any, key: Key) -> System:
        system = self.setting.systems[self.setting.choice(value, key, self.setting.systems, "system")]
        if system is None:
            raise Reported
        return system

    def type(self, value: Any, key: Key) -> str:
        return self.setting.choice(value, key, self.kind.types, "type")

    def condition(self, value: Any, key: Key) -> t.Statement:
        statements = self.setting.statements(value, key)
        if not statements:
            self.setting.fail(key, f"{label(key)} is empty")
        return statements[0] if len(statements) == 1 else t.And(statements)

    def point(self, value: Any, key: Key) -> Point:
        point = self.setting.expressions(value, key)
        self._sized(point, key, "coordinate(s)")
        return point

    def points(self, value: Any, key: Key) -> tuple[Point, ...]:
        return self.setting.each(self.setting.items(value, key), self.point)

    def entry(self, value: Any, key: Key) -> tuple[int, ...]:
        entry = self.setting.each(self.setting.items(value, key), lambda v, k: self.setting.integer(v, k, 1))
        if len(entry) != 2:
            self.setting.fail(key, "`entry` is a row and a column, such as [1, 2]")
        if "system" in self.found and max(entry) > (size := len(self.found["system"].variables)):
            self.setting.fail(key, f"`entry` lies outside the {size} by {size} Jacobian")
        return entry

    def counts(self, value: Any, key: Key) -> tuple[int, ...]:
        counts = self.setting.each(self.setting.items(value, key), self.setting.integer)
        if not counts:
            self.setting.fail(key, f"{label(key)} is empty")
        return counts

    def sectors(self, value: Any, key: Key) -> tuple[tuple[str, int], ...]:
        table = self.setting.table(value, key, SECTORS)
        return tuple(zip(table, self.setting.each(entries(table, key), self.setting.integer), strict=True))

    def vanishing(self, value: Any, key: Key) -> t.Expr:
        """A function whose roots matter, which may be written as an equation."""
        found = self.setting.formula(value, key, read)
        if isinstance(found, t.Rel) and found.op == "=":
            return found.left if found.right == t.ZERO else found.left - found.right
        if not isinstance(found, t.Expr):
            self.setting.fail(key, f"{label(key)} must be a formula or one equation")
        return found

    def map(self, value: Any, key: Key) -> Point:
        pairs = dict(self.setting.values(value, key))
        if "system" not in self.found:
            raise Reported
        old = self.found["system"].variables
        if set(pairs) != set(old):
            self.setting.fail(
                key,
                f"`map` must give exactly the old variables, {', '.join(old)}; "
                f"to keep one write {old[0]} = '{old[0]}'",
            )
        return tuple(pairs[name] for name in old)

    def field(self, value: Any, key: Key) -> System:
        """A table of equations, or the column of right-hand sides in which a correction gives them."""
        if not isinstance(value, str):
            return self.setting.field(value, key)
        column = self.setting.formula(value, key, read)
        if "map" not in self.found:
            raise Reported
        rows = column.rows if isinstance(column, t.Matrix) else ((column,),)
        sides = tuple(row[0] for row in rows if len(row) == 1 and isinstance(row[0], t.Expr))
        if len(sides) != len(rows) or len(sides) != len(self.found["map"]):
            self.setting.fail(
                key,
                "`printed` must be a table, { u = '...', v = '...' }, or a column of all right-hand sides",
            )
        return System("", self._new_variables(key), sides)

    def _new_variables(self, key: Key) -> tuple[str, ...]:
        """The one symbol that each entry of `map` brings in, besides the old and the new parameters."""
        old = self.found["system"]
        given = self.setting.statements(self.table.get("given", []), (*self.key, "given"))
        equations = (n for n in t.walk(*given) if isinstance(n, t.Rel) and n.op == "=")
        parameters = t.symbols(*old.field, *equations).difference(old.variables)
        held = [t.symbols(entry) - parameters for entry in self.found["map"]]
        fresh = [names.difference(*held[:k]) for k, names in enumerate(held)]
        variables = [name for names in fresh for name in sorted(names)]
        # In the chart x = 1/z, y = u/z, the order (z, u) is no more natural than (u, z).
        if any(len(names) != 1 for names in fresh) or (fresh != held and variables != sorted(variables)):
            self.setting.fail(
                key, "`map` does not show which variable each row is for: write { u = '...', v = '...' }"
            )
        return tuple(variables)

    def spectrum(self, value: Any, key: Key) -> t.Matrix:
        row = self.setting.expressions(value, key)
        self._sized(row, key, "eigenvalue(s)")
        return t.Matrix((row,))

    def jacobian(self, value: Any, key: Key) -> t.Expr | t.Matrix:
        setting = self.setting
        if "entry" in self.table:
            return setting.expression(value, key)
        if isinstance(value, list):
            rows = setting.each(setting.items(value, key), setting.expressions)
        else:
            single = setting.formula(value, key, read)
            scalar = isinstance(single, t.Expr) and (
                "system" not in self.found or len(self.found["system"].variables) == 1
            )
            if isinstance(single, t.Expr) and not scalar:
                setting.fail(
                    key, "`printed` must be a matrix; for one of its entries add `entry = [row, column]`"
                )
            if scalar and "system" not in self.found:
                raise Reported
            rows = (
                ((single,),) if isinstance(single, t.Expr) else setting.formula(value, key, read_matrix).rows
            )
        self._sized(rows, key, "row(s)")
        for row in rows:
            self._sized(row, key, "column(s)")
        return t.Matrix(rows)


def _names(value: Any) -> Iterator[frozenset[str]]:
    """The symbols that a key's value reaches."""
    if isinstance(value, t.Node):
        yield t.symbols(value)
    elif isinstance(value, System):
        yield t.symbols(*value.field).union(value.variables)
    elif isinstance(value, str):
        yield frozenset((value,))
    elif isinstance(value, tuple):
        for item in value:
            yield from _names(item)
