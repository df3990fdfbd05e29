"""What a file's claims share: declarations, abbreviations, standing hypotheses and systems."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, cast, get_args

from verify.audit.document import Document, Key
from verify.audit.model import Sign, System
from verify.audit.schema import VARIANT_KEYS
from verify.audit.values import Reported, Values, entries
from verify.language import tree as t
from verify.language.errors import suggestion
from verify.language.names import Vocabulary
from verify.language.printing import text


class Setting(Values):
    """The shared part of a file, as printed or under one variant."""

    def __init__(self, document: Document, variant: str | None = None) -> None:
        super().__init__(document, Vocabulary(()), f"under variant `{variant}`: " if variant else "")
        self.variant = variant
        self.signs: dict[str, Sign] = {}
        self.define: dict[str, t.Expr] = {}
        self.systems: dict[str, System | None] = {}
        """None for a system with a problem, so that its claims do not report it again."""
        self.replacements: dict[str, tuple[t.Statement, Key]] = {}
        self.unused: set[str] = set()
        self.says = ""
        self._reached: dict[frozenset[str], tuple[tuple[tuple[str, Sign], ...], tuple[t.Statement, ...]]] = {}

        symbols = self.section(("symbols",), (*get_args(Sign), "assume"))
        self._declare(symbols)
        self._abbreviate()
        if variant is not None:
            self._vary(("variant", variant))
        assume = []
        for value, key in self.items(symbols.get("assume", []), ("symbols", "assume")):
            with suppress(Reported):
                assume.append(self.statement(value, key))
        self.assume = self.replaced(assume)
        for value, key in entries(self.section(("system",)), ("system",)):
            name = str(key[-1])
            self.systems[name] = None
            with suppress(Reported):
                self.systems[name] = self.field(value, key, name)

    def section(self, key: Key, known: tuple[str, ...] | None = None) -> dict[str, Any]:
        """The table at `key`; an empty one if it is missing or is no table."""
        parent = self.section(key[:-1]) if len(key) > 1 else self.document.data
        try:
            return self.table(parent.get(str(key[-1]), {}), key, known)
        except Reported:
            return {}

    def field(self, value: Any, key: Key, name: str = "") -> System:
        pairs = dict(self.values(value, key))
        return System(name, tuple(pairs), tuple(pairs.values()))

    def replaced(self, hypotheses: Iterable[t.Statement]) -> tuple[t.Statement, ...]:
        if not self.replacements:
            return tuple(hypotheses)
        written = [(text(hypothesis), hypothesis) for hypothesis in hypotheses]
        self.unused.difference_update(key for key, _ in written)
        return tuple(self.replacements[key][0] if key in self.replacements else old for key, old in written)

    def reach(self, names: frozenset[str]) -> tuple[tuple[tuple[str, Sign], ...], tuple[t.Statement, ...]]:
        """The declarations and standing hypotheses that apply to a claim about `names`."""
        if names not in self._reached:
            reached, size = set(names), -1
            while size < len(reached):
                size = len(reached)
                # A hypothesis without symbols is about nothing in particular, so it applies everywhere.
                assume = tuple(h for h in self.assume if not t.symbols(h) or t.symbols(h) & reached)
                reached.update(*map(t.symbols, assume))
            signs = tuple((name, self.signs[name]) for name in sorted(reached) if name in self.signs)
            self._reached[names] = signs, assume
        return self._reached[names]

    def _new_name(self, value: Any, key: Key, position: int | None) -> str:
        name = self.name(value, key, position)
        if name in self.vocabulary.meanings:
            earlier = f"as {self.signs[name]}" if name in self.signs else "under [define]"
            self.fail(key, f"`{name}` is already declared, {earlier}", position)
        self.vocabulary.declare(name)
        return name

    def _declare(self, symbols: dict[str, Any]) -> None:
        for sign in filter(get_args(Sign).__contains__, symbols):
            for value, key in self.items(symbols[sign], ("symbols", sign)):
                with suppress(Reported):
                    self.signs[self._new_name(value, key, 0)] = cast(Sign, sign)

    def _abbreviate(self) -> None:
        # All names come first, so that a run of letters is split in one way throughout the file.
        written: dict[str, tuple[Any, Key]] = {}
        for value, key in entries(self.section(("define",)), ("define",)):
            with suppress(Reported):
                written[self._new_name(key[-1], key, None)] = value, key
        if self.variant is not None:
            place = ("variant", self.variant, "define")
            for value, key in entries(self.section(place), place):
                with suppress(Reported):
                    name = self.name(key[-1], key, None)
                    if name not in written:
                        self.fail(key, f"`{name}` is not under [define]{suggestion(name, written)}", None)
                    written[name] = value, key
        pending = set(written)
        for name, (value, key) in written.items():
            with suppress(Reported):
                body = self.expression(value, key)
                if early := sorted(
                    n.name for n in t.walk(body) if isinstance(n, t.Sym) and n.name in pending
                ):
                    cause = "itself" if early[0] == name else f"`{early[0]}`, which is defined after it"
                    self.fail(key, f"`{name}` uses {cause}")
                self.define[name] = body
                self.vocabulary.declare(name, body)
            pending.discard(name)
            self.forget()

    def _vary(self, key: Key) -> None:
        variant = self.section(key, VARIANT_KEYS)
        with suppress(Reported):
            self.says = self.text(variant.get("says", ""), (*key, "says"))
        for value, place in entries(self.section((*key, "replace")), (*key, "replace")):
            with suppress(Reported):
                old = text(self.statement(place[-1], (*place, "")))
                self.replacements[old] = self.statement(value, place), place
        self.unused = set(self.replacements)
