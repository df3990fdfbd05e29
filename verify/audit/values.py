"""TOML values as typed values and formulas, with a located problem for each one that is wrong."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NoReturn, TypeVar

from verify.audit.document import Document, Key
from verify.language import tree as t
from verify.language.errors import FormulaError, brief, suggestion
from verify.language.limits import MAX_DIGITS
from verify.language.names import Vocabulary, canonical
from verify.language.reader import read, read_expression, read_statement

T = TypeVar("T")
_TYPES = {
    str: "text",
    int: "a number",
    Decimal: "a decimal",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}


class Reported(Exception):
    """A value is unusable, and the document has been told why."""


def label(key: Key) -> str:
    return "`" + brief(next((part for part in reversed(key) if isinstance(part, str)), "")) + "`"


class Values:
    """Every method takes a value and its key, and returns what it means or raises `Reported`."""

    def __init__(self, document: Document, vocabulary: Vocabulary, context: str = "") -> None:
        self.document = document
        self.vocabulary = vocabulary
        self.context = context
        self._formulas: dict[tuple[Callable[..., Any], str], Any] = {}

    def report(self, key: Key, message: str, position: int | None = None) -> None:
        self.document.report(key, self.context + message, position)

    def fail(self, key: Key, message: str, position: int | None = 0) -> NoReturn:
        self.report(key, message, position)
        raise Reported

    def wrong(self, value: Any, key: Key, wanted: str) -> NoReturn:
        subject = label(key) if isinstance(key[-1], str) else f"an item of {label(key)}"
        self.fail(key, f"{subject} must be {wanted}, not {_TYPES.get(type(value), 'a date')}")

    def each(self, items: Iterable[tuple[Any, Key]], convert: Callable[[Any, Key], T]) -> tuple[T, ...]:
        """Convert all items, so that one bad item does not hide the next."""
        found, count = [], 0
        for value, key in items:
            count += 1
            with suppress(Reported):
                found.append(convert(value, key))
        if len(found) < count:
            raise Reported
        return tuple(found)

    def items(self, value: Any, key: Key) -> list[tuple[Any, Key]]:
        """The items of a list. A single value stands for a list of one."""
        if isinstance(value, list):
            return [(item, (*key, index)) for index, item in enumerate(value)]
        return [(value, key)]

    def table(self, value: Any, key: Key, known: Collection[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            self.wrong(value, key, "a table")
        for name in value:
            if known is not None and name not in known:
                hint = suggestion(name, known) or f"; the keys here are {', '.join(known)}"
                self.report((*key, name), f"unknown key `{brief(name)}`{hint}")
        return value

    def text(self, value: Any, key: Key) -> str:
        if type(value) in (int, Decimal):
            return str(Decimal(value))
        if not isinstance(value, str):
            self.wrong(value, key, "text in quotes")
        return value

    def choice(self, value: Any, key: Key, known: Collection[str], what: str) -> str:
        word = self.text(value, key)
        if word not in known:
            listed = f"; choose from {', '.join(known)}" if known else "; the file has none"
            self.fail(key, f"unknown {what} `{brief(word)}`{suggestion(word, known) or listed}")
        return word

    def integer(self, value: Any, key: Key, least: int = 0) -> int:
        if type(value) is not int:
            self.wrong(value, key, "a whole number")
        if not least <= value < 10**9:
            self.fail(key, f"{label(key)} must be at least {least}, and under a billion")
        return value

    def name(self, value: Any, key: Key, position: int | None = 0) -> str:
        if not isinstance(value, str):
            self.wrong(value, key, "a name in quotes")
        try:
            return canonical(value)
        except FormulaError as error:
            self.fail(key, error.message, position)

    def symbol(self, value: Any, key: Key, position: int | None = 0) -> str:
        name = self.name(value, key, position)
        meaning: t.Node | None = self.vocabulary.meanings.get(name)
        if meaning is None:
            with suppress(FormulaError):  # `x_1` may be declared as `x1`.
                meaning = read(value, self.vocabulary)
        if isinstance(meaning, t.Abbrev):
            self.fail(key, f"`{name}` is an abbreviation, but a symbol is needed here", position)
        if not isinstance(meaning, t.Sym):
            hint = suggestion(name, self.vocabulary.meanings)
            self.fail(key, f"`{name}` is not declared under [symbols]{hint}", position)
        return meaning.name

    def symbols(self, value: Any, key: Key) -> tuple[str, ...]:
        names = self.each(self.items(value, key), self.symbol)
        if len(set(names)) < len(names):
            self.fail(key, f"{label(key)} names a symbol twice")
        return names

    def formula(self, value: Any, key: Key, reader: Callable[[str, Vocabulary], T]) -> T:
        if type(value) in (int, Decimal):
            number = Decimal(value)
            if not number.is_finite() or abs(number.adjusted()) > MAX_DIGITS:
                self.fail(key, f"a number must be finite, with at most {MAX_DIGITS} digits")
            value = f"{number:f}"
        if not isinstance(value, str):
            self.wrong(value, key, "a formula in quotes")
        if (reader, value) not in self._formulas:
            try:
                self._formulas[reader, value] = reader(value, self.vocabulary)
            except FormulaError as error:
                self.fail(key, error.message, error.position)
        found: T = self._formulas[reader, value]
        return found

    def forget(self) -> None:
        """Drop the formulas read so far, because a name has changed its meaning."""
        self._formulas.clear()

    def expression(self, value: Any, key: Key) -> t.Expr:
        return self.formula(value, key, read_expression)

    def expressions(self, value: Any, key: Key) -> tuple[t.Expr, ...]:
        return self.each(self.items(value, key), self.expression)

    def statement(self, value: Any, key: Key) -> t.Statement:
        return self.formula(value, key, read_statement)

    def statements(self, value: Any, key: Key) -> tuple[t.Statement, ...]:
        return self.each(self.items(value, key), self.statement)

    def values(self, value: Any, key: Key) -> tuple[tuple[str, t.Expr], ...]:
        """A table from symbols to formulas, in its own order."""
        table = self.table(value, key)
        if not table:
            self.fail(key, f"{label(key)} is empty")

        def pair(formula: Any, place: Key) -> tuple[str, t.Expr]:
            return self.symbol(place[-1], place, None), self.expression(formula, place)

        pairs = self.each(entries(table, key), pair)
        if len(dict(pairs)) < len(pairs):
            self.fail(key, f"{label(key)} names a symbol twice, in two spellings")
        return pairs


def entries(table: dict[str, Any], key: Key) -> Iterator[tuple[Any, Key]]:
    return ((value, (*key, name)) for name, value in table.items())
