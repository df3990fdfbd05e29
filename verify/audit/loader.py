"""An audit file as a `Paper`, or every reason why it is not one."""

from __future__ import annotations

import gc
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from verify.audit.claims import assertion
from verify.audit.document import Document, Key
from verify.audit.encoding import read_text
from verify.audit.model import Assertion, Claim, Paper, Reading, Verdict
from verify.audit.schema import FILE_KEYS, FORMAT, PAPER_KEYS
from verify.audit.setting import Setting
from verify.audit.values import Reported, entries
from verify.language.errors import brief, suggestion

_SUGGESTED_IDS = 20
"""Each suggestion searches all ids, so a large file gets only this many."""


def load(path: str | PathLike[str]) -> Paper:
    """Read an audit file. Raises `AuditError` with all of its problems."""
    return loads(read_text(Path(path)), Path(path))


def loads(text: str, path: Path = Path("<text>")) -> Paper:
    """Read the text of an audit file; `path` names it in messages."""
    document = Document(text, path)
    version = document.data.get("format", FORMAT)
    if version is True or version not in (FORMAT, str(FORMAT)):
        newer = type(version) is int and version > FORMAT
        cause = "this file is in a newer format: upgrade ode-errata" if newer else "write `format = 1`"
        document.report(("format",), f"{cause} (this version reads format {FORMAT})", 0)
        document.check()
    if not document.data:
        document.report((), "the file is empty: an audit file has [symbols] and [[claim]] tables")
    # Loading makes many lasting objects, and the collector's passes over them would outgrow the work itself.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return _Loader(document).paper()
    finally:
        if collecting:
            gc.enable()


class _Loader:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.setting = Setting(document)
        # A variant reads the shared part again, and would repeat each of its problems.
        sound = not document.problems
        self.variants = {
            name: Setting(document, name) if sound else None for name in self.setting.section(("variant",))
        }
        self.places: dict[str, Key] = {}
        self.uses: dict[str, list[tuple[str, Key]]] = {}

    def paper(self) -> Paper:
        setting, document = self.setting, self.document
        setting.table(document.data, (), FILE_KEYS)
        about: dict[str, Any] = {"title": document.path.stem}
        for value, key in entries(setting.section(("paper",), PAPER_KEYS), ("paper",)):
            with suppress(Reported):
                if key[-1] in PAPER_KEYS:
                    about[str(key[-1])] = ", ".join(setting.each(setting.items(value, key), setting.text))
        claims: list[Claim] = []
        tables = document.data.get("claim", [])
        if not isinstance(tables, list):
            setting.report(("claim",), "each claim starts with [[claim]], in double brackets")
            tables = []
        for table, key in setting.items(tables, ("claim",)):
            with suppress(Reported):
                claims += self._claims(setting.table(table, key), key)
        self._check_uses()
        document.check()
        variants = {name: variant for name, variant in self.variants.items() if variant}
        for variant in variants.values():
            for claim in claims if variant.unused else ():
                variant.replaced(claim.assertion.given)
            for old in sorted(variant.unused):
                variant.report(
                    variant.replacements[old][1], f"`{brief(old)}` is in no `assume` and no `given`"
                )
        document.check()
        return Paper(
            document.path,
            claims=tuple(claims),
            signs=tuple(sorted(setting.signs.items())),
            assume=setting.assume,
            define=tuple(setting.define.items()),
            systems=tuple(system for system in setting.systems.values() if system),
            variants=tuple((name, variant.says) for name, variant in variants.items()),
            **about,
        )

    def _claims(self, table: dict[str, Any], key: Key) -> list[Claim]:
        """The claim in `table`, followed by its readings under variants."""
        setting, before = self.setting, len(self.document.problems)
        readers: dict[str, Callable[[Any, Key], Any]] = {
            "id": self._id,
            **dict.fromkeys(("where", "says", "note", "states"), setting.text),
            "lines": lambda value, at: setting.each(setting.items(value, at), setting.integer),
            "uses": lambda value, at: setting.each(
                setting.items(value, at), lambda v, k: (setting.text(v, k), k)
            ),
            "reading": lambda value, at: setting.choice(value, at, get_args(Reading), "reading"),
            "expect": self._verdict,
            "also": self._also,
        }
        fields: dict[str, Any] = {}
        for name in filter(readers.__contains__, table):
            with suppress(Reported):
                fields[name] = readers[name](table[name], (*key, name))
        if "id" not in table:
            setting.report(key, "this claim needs an `id`")
        uses = fields.pop("uses", ())
        self.uses.setdefault(fields.get("id", ""), []).extend(uses)
        asserted = assertion(setting, table, key)
        if len(self.document.problems) > before:
            raise Reported
        also = fields.pop("also", ())
        claim = Claim(assertion=asserted, uses=tuple(dict(uses)), line=self.document.line(key), **fields)
        found = [claim]
        for name, expect in also:
            if variant := self.variants[name]:
                varied: Assertion = assertion(variant, table, key)
                new_id = self._id(f"{claim.id}@{name}", (*key, "also"))
                found.append(
                    replace(claim, id=new_id, assertion=varied, reading="added", expect=expect, variant=name)
                )
        return found

    def _id(self, value: Any, key: Key) -> str:
        name = self.setting.text(value, key)
        if not name.strip() or not name.isprintable():
            self.setting.fail(key, "`id` must be one line of text, and not empty")
        if name in self.places:
            self.setting.fail(key, f"duplicate id: line {self.document.line(self.places[name])} has it too")
        self.places[name] = key
        return name

    def _verdict(self, value: Any, key: Key) -> str:
        return self.setting.choice(value, key, get_args(Verdict), "verdict")

    def _also(self, value: Any, key: Key) -> tuple[tuple[str, str | None], ...]:
        setting = self.setting

        def variant(name: Any, at: Key) -> str:
            return setting.choice(name, at, self.variants, "variant")

        if isinstance(value, dict):
            return setting.each(
                entries(value, key), lambda v, at: (variant(at[-1], at), self._verdict(v, at))
            )
        return setting.each(setting.items(value, key), lambda v, at: (variant(v, at), None))

    def _check_uses(self) -> None:
        unknown = [
            (name, key) for uses in self.uses.values() for name, key in uses if name not in self.places
        ]
        for count, (name, key) in enumerate(unknown):
            hint = suggestion(name, self.places) if count < _SUGGESTED_IDS else ""
            self.setting.report(key, f"`uses` names no claim: `{brief(name)}`{hint}", 0)
        try:
            TopologicalSorter({name: dict(uses) for name, uses in self.uses.items()}).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            self.setting.report(
                dict(self.uses[cycle[0]])[cycle[1]],
                f"`uses` goes in a circle: {brief(' -> '.join(cycle))}",
                0,
            )
